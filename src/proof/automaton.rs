//! The checker's input. Nothing here is believed until it has been checked.

use super::axiom::Axiom;
use super::rules::{Concentration, Rule};
use crate::term::{Map, Term};

#[derive(Clone, Debug)]
pub struct Proof {
    pub automata: Vec<Automaton>,
}

/// A deterministic automaton over control-flow edges. Node 0 is its entry.
#[derive(Clone, Debug)]
pub struct Automaton {
    /// The inputs that it is for. Automata with one `when` must together include every trace.
    pub when: Term,
    /// κ: the most that a run may spend, over the inputs.
    pub total: Term,
    /// A node without a label has the strongest one that its incoming edges allow.
    pub labels: Vec<Option<Term>>,
    /// Φ, by labelled node: what a run that reaches the node counts as. Elsewhere that is `κ - ω`.
    pub potentials: Map<usize, Term>,
    pub transitions: Vec<Transition>,
    pub concentrations: Vec<Concentration>,
    /// Whether a conjunct `v == t` of a label, or of `requires` at the entry, puts `t` for the
    /// variable `v` in what follows. That changes no value, and spares the solver products of `v`.
    pub substitutes: bool,
}

#[derive(Clone, Debug)]
pub struct Transition {
    pub from: usize,
    pub edge: usize,
    pub to: usize,
    /// Empty unless the edge samples.
    pub axiom: Axiom,
}

impl Automaton {
    /// What it adds to the chance of failure.
    pub fn share(&self) -> Term {
        self.when.ite(self.total, Term::int(0))
    }

    /// Whether a label, a potential or an axiom mentions `ghost`.
    pub fn mentions(&self, ghost: Term) -> bool {
        let parts = self.transitions.iter().flat_map(|it| &it.axiom);
        let of_parts = parts.flat_map(|part| {
            let terms = part.rule.terms().into_iter().map(|(term, _)| term);
            terms
                .chain(part.rule.schema().terms_of_sample())
                .chain([part.when])
        });
        let of_nodes = self.labels.iter().flatten().chain(self.potentials.values());
        of_nodes
            .copied()
            .chain(of_parts)
            .any(|it| it.mentions(ghost))
    }

    /// Whether a run may fail once it counts as 1.
    pub fn uses_potentials(&self) -> bool {
        let mut parts = self.transitions.iter().flat_map(|it| &it.axiom);
        !self.potentials.is_empty() || parts.any(|part| matches!(part.rule, Rule::Expect(_)))
    }

    /// For each node, the transitions that leave it.
    pub fn outgoing(&self) -> Vec<Vec<&Transition>> {
        let mut outgoing = vec![Vec::new(); self.labels.len()];
        for transition in &self.transitions {
            outgoing[transition.from].push(transition);
        }
        outgoing
    }
}
