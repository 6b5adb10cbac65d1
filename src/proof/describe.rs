//! Puts a proof into the user's names and the language's syntax.

use super::abbreviate::abbreviate;
use super::automaton::{Automaton, Proof, Transition};
use super::axiom::Part;
use super::ghost::{deviation, rounds, spent, variance};
use super::law::support;
use super::malformed::Malformed;
use super::premises::Premises;
use super::region::Extent;
use super::rules::{Form, Inequality, Meaning, Moment, Rule};
use super::summary::{
    AutomatonSummary, AxiomSummary, BlockSummary, ConcentrationSummary, EdgeSummary, LoopSummary,
    NodeSummary, Summary,
};
use crate::program::{ASSERTION, Action, Flow, Program, Site};
use crate::term::{Map, Op, Set, Term};
use crate::theory::shortest;
use crate::types::Type;

pub fn describe(
    program: &Program,
    flow: &Flow,
    proof: &Proof,
    premises: &Premises,
    blocks: Vec<BlockSummary>,
) -> Result<Summary, Malformed> {
    let automata = proof
        .automata
        .iter()
        .map(|automaton| Describer::new(program, flow, automaton).summary());
    Ok(Summary {
        automata: automata.collect::<Result<_, _>>()?,
        enumerated: Vec::new(),
        bound: abbreviate(program, program.bound).to_string(),
        assumes: premises.externs.iter().cloned().collect(),
        independence: premises.independence,
        blocks,
        rewrites: Vec::new(),
    })
}

/// `claim` is about a region of `whole`, and `proof` is its proof.
pub fn describe_block(
    extent: Extent,
    claim: &Program,
    whole: &Program,
    proof: &Summary,
) -> BlockSummary {
    let callee = Some(claim.name.clone()).filter(|it| *it != whole.name);
    let is_new =
        |it: &Term| callee.is_none() && !whole.requires.conjuncts().any(|known| known == *it);
    let predicate = claim.requires.conjuncts().filter(is_new);
    BlockSummary {
        line: claim.line,
        is_lemma: matches!(extent, Extent::Prefix(_)),
        predicate: predicate
            .map(|it| abbreviate(claim, it).to_string())
            .collect(),
        callee,
        event: abbreviate(claim, claim.post).to_string(),
        proof: proof.clone(),
    }
}

/// How the means of an axiom's potentials were found. Each completes "averaged …".
fn methods(axiom: &[Part]) -> Vec<String> {
    let sums = axiom.iter().filter_map(|part| match &part.rule {
        Rule::Expect(sum) => Some(sum),
        _ => None,
    });
    let method = |(_, moment): &(Term, Moment<_>)| match moment {
        Moment::One => None,
        Moment::First => Some("by its mean"),
        Moment::Second => Some("by its variance"),
        Moment::Exp(_) => Some("by its moment generating function"),
        Moment::Spread(_) => Some("by Hoeffding's lemma"),
        Moment::Below { .. } => Some("by its distribution function"),
        Moment::Any(_) => Some("over its outcomes"),
        Moment::Misses(_) => Some("as a coin"),
    };
    let used: Set<&str> = sums.flatten().filter_map(method).collect();
    used.into_iter().map(String::from).collect()
}

/// `term` with the targets of `site` for its values. One that it also reads keeps its prime.
fn as_targets(site: &Site, term: Term) -> Term {
    let pairs = site
        .values
        .iter()
        .copied()
        .zip(site.targets.iter().copied());
    term.substitute(
        &pairs
            .filter(|(_, target)| !term.mentions(*target))
            .collect(),
    )
}

/// Each case of a potential as a person would write it.
fn by_leaves(potential: Term) -> Term {
    match potential.view() {
        (Op::Ite, &[test, then, otherwise]) => test.ite(by_leaves(then), by_leaves(otherwise)),
        _ => shortest(potential),
    }
}

/// The name of an inequality, and what its ghost `V` adds up.
fn wording(inequality: Inequality) -> (&'static str, &'static str) {
    const SPREAD: &str = "a bound on the variance";
    match inequality {
        Inequality::Gaussian => ("the law of a sum of Gaussians", "the variance"),
        Inequality::Azuma => ("the Azuma-Hoeffding inequality", SPREAD),
        Inequality::Laplace | Inequality::LaplaceSmallSteps => {
            ("Chernoff's bound for Laplace noise", "the squared scales")
        }
        Inequality::Bernstein { .. } => ("Bernstein's inequality", "the variance"),
        Inequality::Multiplicative { .. } => (
            "the multiplicative Chernoff bound",
            "the means, times the squared weights",
        ),
        Inequality::Poisson { .. } => (
            "Chernoff's bound through the mean",
            "the mean times exp(s) - 1 - s, for s the weight",
        ),
        Inequality::Exact { .. } => ("Chernoff's bound", "the cumulant generating functions"),
    }
}

/// Names for the ghosts that clash with none of the user's.
pub fn ghost_names(program: &Program, automaton: &Automaton) -> Map<Term, Term> {
    let sums = automaton.concentrations.len();
    let suffix = |k: usize| {
        if sums > 1 {
            (k + 1).to_string()
        } else {
            String::new()
        }
    };
    let named = (0..sums).flat_map(|k| {
        [
            (deviation(k), format!("M{}", suffix(k))),
            (variance(k), format!("V{}", suffix(k))),
        ]
    });
    let rename = |(ghost, mut name): (Term, String)| {
        while program.variables.iter().any(|v| v.name() == Some(&name)) {
            name.push('_');
        }
        (ghost, Term::var(&name, ghost.ty()))
    };
    let counted: Vec<usize> = (0..program.loops.len())
        .filter(|&id| automaton.mentions(rounds(id)))
        .collect();
    let counters = counted
        .iter()
        .zip(1..)
        .map(|(&id, number)| match counted.len() {
            1 => (rounds(id), "round".into()),
            _ => (rounds(id), format!("round{number}")),
        });
    named
        .chain(counters)
        .chain([(spent(), "ω".into())])
        .map(rename)
        .collect()
}

struct Describer<'a> {
    program: &'a Program,
    flow: &'a Flow,
    automaton: &'a Automaton,
    ghosts: Map<Term, Term>,
}

impl<'a> Describer<'a> {
    fn new(program: &'a Program, flow: &'a Flow, automaton: &'a Automaton) -> Describer<'a> {
        let ghosts = ghost_names(program, automaton);
        Describer {
            program,
            flow,
            automaton,
            ghosts,
        }
    }

    fn show(&self, term: Term) -> String {
        abbreviate(self.program, term.substitute(&self.ghosts)).to_string()
    }

    fn draw(&self, site: &Site) -> String {
        let mut site = site.clone();
        for argument in &mut site.arguments {
            *argument = abbreviate(self.program, *argument);
        }
        site.to_string()
    }

    fn samples(&self) -> impl Iterator<Item = (&'a Site, &'a Transition)> {
        let (program, flow) = (self.program, self.flow);
        self.automaton
            .transitions
            .iter()
            .filter_map(move |transition| match flow.edges[transition.edge].action {
                Action::Sample(site) => Some((&program.sites[site], transition)),
                _ => None,
            })
    }

    fn summary(&self) -> Result<AutomatonSummary, Malformed> {
        let mut axioms = self
            .samples()
            .map(|(site, transition)| self.axiom(site, transition))
            .collect::<Result<Vec<_>, _>>()?;
        axioms.sort_by_key(|axiom| axiom.line);
        let (nodes, edges) = self.graph();
        let mut loops: Vec<LoopSummary> = Vec::new();
        for (node, line) in self.heads() {
            let (invariant, cost) = self.label(node);
            loops.push(LoopSummary {
                line,
                invariant,
                cost,
                potential: self.potential(node),
                counter: self.counter(node),
            });
        }
        loops.sort_by_key(|summary| summary.line);
        let concentration = (0..self.automaton.concentrations.len())
            .map(|k| self.concentration(k))
            .collect();
        Ok(AutomatonSummary {
            case: Some(self.automaton.when)
                .filter(|when| !when.is_true())
                .map(|when| self.show(when)),
            total: self.show(self.automaton.total),
            axioms,
            concentration,
            loops,
            nodes,
            edges,
        })
    }

    fn axiom(&self, site: &Site, transition: &Transition) -> Result<AxiomSummary, Malformed> {
        let meaning = Meaning::of(site, &transition.axiom)?;
        let assumed = if site.values.iter().all(|v| v.ty() != Type::BOOL) {
            support(site) & meaning.good
        } else {
            meaning.good
        };
        // A target that the formulas also read keeps its prime, which marks the new value.
        let pairs = site
            .values
            .iter()
            .copied()
            .zip(site.targets.iter().copied());
        let targets: Map<Term, Term> = pairs
            .filter(|(_, target)| !assumed.mentions(*target) && !meaning.refund.mentions(*target))
            .collect();
        let averaged = transition
            .axiom
            .iter()
            .any(|part| matches!(part.rule, Rule::Average { .. } | Rule::Expect(_)));
        let events = transition.axiom.iter().flat_map(|part| part.rule.events());
        let coin = |event: Meaning| {
            (
                self.show(as_targets(site, event.good)),
                self.show(event.cost),
            )
        };
        let coins: Set<_> = events
            .filter_map(|it| it.schema().event(site).ok())
            .map(coin)
            .collect();
        Ok(AxiomSummary {
            line: site.line,
            statement: self.draw(site),
            assumed: self.show(assumed.substitute(&targets)),
            cost: self.show(meaning.cost),
            averaged: methods(&transition.axiom),
            coins: coins.into_iter().collect(),
            remaining: averaged.then(|| self.show(meaning.refund.substitute(&targets))),
        })
    }

    fn concentration(&self, k: usize) -> ConcentrationSummary {
        let sum = &self.automaton.concentrations[k];
        let (mut lines, mut shifts) = (Vec::new(), Vec::new());
        for (site, transition) in self.samples() {
            for part in &transition.axiom {
                if let Ok(Some((joined, [shift, ..]))) =
                    part.step(site, &self.automaton.concentrations)
                    && joined == k
                {
                    let targets = site
                        .values
                        .iter()
                        .copied()
                        .zip(site.targets.iter().copied());
                    lines.push(site.line);
                    shifts.push(self.show(shift.substitute(&targets.collect())));
                }
            }
        }
        let [m, v, limit] = [deviation(k), variance(k), sum.limit].map(|term| self.show(term));
        let (mut inequality, measure) = wording(sum.inequality);
        if sum.form == Form::Tracked {
            let mut potentials = self.automaton.potentials.values();
            inequality = match potentials.any(|it| it.mentions(variance(k))) {
                true => "Chebyshev's inequality, as a potential",
                false => "Markov's inequality, as a potential",
            };
        }
        let mut ghosts = format!(
            "{m} adds up {}; {v} adds up {measure}",
            shifts.join(" and ")
        );
        if let Inequality::Poisson { slope } | Inequality::Exact { slope } = sum.inequality {
            ghosts += &format!(" at the slope {}", self.show(slope));
        }
        if sum.form == Form::Limited {
            ghosts += &format!(", and stays within {limit}");
        }
        ConcentrationSummary {
            lines,
            inequality,
            ghosts,
            assumed: self.show(sum.assumed(k)),
            cost: self.show(sum.price()),
        }
    }

    /// Each labelled node, with the line that it is at.
    fn heads(&self) -> Map<usize, usize> {
        let labelled = self
            .automaton
            .transitions
            .iter()
            .filter(|t| self.automaton.labels[t.to].is_some());
        labelled
            .map(|t| (t.to, self.flow.edges[t.edge].line))
            .collect()
    }

    fn potential(&self, node: usize) -> Option<String> {
        self.automaton
            .potentials
            .get(&node)
            .map(|&it| self.show(by_leaves(it)))
    }

    fn counter(&self, node: usize) -> Option<String> {
        let arrival = self.automaton.transitions.iter().find(|it| it.to == node)?;
        let mut heads = self.flow.heads.iter();
        let (&id, _) = heads.find(|(_, head)| **head == self.flow.edges[arrival.edge].to)?;
        self.ghosts.get(&rounds(id)).map(Term::to_string)
    }

    fn label(&self, node: usize) -> (Vec<String>, Option<String>) {
        let (mut predicate, mut cost) = (Vec::new(), None);
        for conjunct in self.automaton.labels[node]
            .iter()
            .flat_map(|label| label.conjuncts())
        {
            match conjunct.view() {
                (Op::Le, &[ghost, most]) if ghost == spent() && cost.is_none() => {
                    cost = Some(self.show(most))
                }
                _ => predicate.push(self.show(conjunct)),
            }
        }
        (predicate, cost)
    }

    fn statement(&self, action: &Action) -> Option<String> {
        let is_drawn = |v: Term| {
            self.program
                .sites
                .iter()
                .any(|site| site.values.contains(&v))
        };
        match action {
            Action::Assign(_, value) if value.vars().into_iter().any(is_drawn) => None,
            Action::Assign(variable, value) => {
                let (mut target, mut value) = (*variable, *value);
                while let (Op::Store, &[array, index, cell]) = value.view()
                    && array == target
                {
                    (target, value) = (array.select(index), cell);
                }
                Some(format!("{target} = {}", self.show(value)))
            }
            Action::Assume(condition) => {
                (!condition.is_true()).then(|| format!("[{}]", self.show(*condition)))
            }
            Action::Pass(check) => {
                (check.what == ASSERTION).then(|| format!("assert {}", self.show(check.condition)))
            }
            Action::Fault(_) => None,
            Action::Sample(site) => Some(self.draw(&self.program.sites[*site])),
        }
    }

    /// The automaton without its fault edges, and with straight-line code as single edges.
    fn graph(&self) -> (Vec<NodeSummary>, Vec<EdgeSummary>) {
        let mut outgoing = self.automaton.outgoing();
        outgoing
            .iter_mut()
            .for_each(|out| out.retain(|t| self.flow.edges[t.edge].to != Flow::FAULT));
        let mut incoming = vec![0; outgoing.len()];
        outgoing.iter().flatten().for_each(|t| incoming[t.to] += 1);
        let heads = self.heads();
        let mut shown = Set::from_iter([0]);
        let (mut nodes, mut edges) = (Vec::new(), Vec::new());
        while let Some(&node) = shown.get_index(nodes.len()) {
            for mut transition in outgoing[node].iter().copied() {
                let mut statements =
                    Vec::from_iter(self.statement(&self.flow.edges[transition.edge].action));
                while let ([next], 1, false) = (
                    &outgoing[transition.to][..],
                    incoming[transition.to],
                    heads.contains_key(&transition.to),
                ) {
                    transition = next;
                    statements.extend(self.statement(&self.flow.edges[transition.edge].action));
                }
                edges.push(EdgeSummary {
                    from: nodes.len(),
                    to: shown.insert_full(transition.to).0,
                    statements,
                });
            }
            let is_exit = self
                .automaton
                .transitions
                .iter()
                .any(|t| t.to == node && self.flow.edges[t.edge].to == Flow::EXIT);
            let conjuncts = |term: Term| term.conjuncts().map(|c| self.show(c)).collect();
            let paid = Term::sum(self.automaton.concentrations.iter().map(|sum| sum.price()));
            let (title, (predicate, cost)) = match heads.get(&node) {
                _ if node == 0 => (
                    "entry".into(),
                    (conjuncts(self.program.requires), Some(self.show(paid))),
                ),
                _ if is_exit => (
                    "exit".into(),
                    (
                        conjuncts(self.program.post),
                        Some(self.show(self.automaton.total)),
                    ),
                ),
                Some(line) => (format!("loop at line {line}"), self.label(node)),
                None => Default::default(),
            };
            nodes.push(NodeSummary {
                title,
                predicate,
                cost: cost.filter(|_| !self.automaton.uses_potentials()),
                potential: self.potential(node),
            });
        }
        (nodes, edges)
    }
}
