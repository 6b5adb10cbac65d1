//! The checker's input. Nothing here is believed until it has been checked.

use super::axiom::Axiom;
use super::rules::Concentration;
use crate::term::Term;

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
    pub transitions: Vec<Transition>,
    pub concentrations: Vec<Concentration>,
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

    /// For each node, the transitions that leave it.
    pub fn outgoing(&self) -> Vec<Vec<&Transition>> {
        let mut outgoing = vec![Vec::new(); self.labels.len()];
        for transition in &self.transitions {
            outgoing[transition.from].push(transition);
        }
        outgoing
    }
}
