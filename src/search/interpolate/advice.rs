//! The lemmas that the labelling found, so that the checker need not look for them again.

use crate::proof::Obligation;
use crate::term::{Op, Set, Term};
use crate::theory::Lemma;

#[derive(Default)]
pub struct Advice(Vec<(usize, Term, Vec<Lemma>)>);

impl Advice {
    pub fn add(&mut self, line: usize, goal: Term, lemmas: Vec<Lemma>) {
        self.0.push((line, goal, lemmas));
    }

    /// Those of the goals that are part of this one, as far as they speak of its terms.
    pub fn on(&self, obligation: &Obligation) -> Vec<Lemma> {
        let own: Set<Term> = obligation.goal.vars().into_iter().collect();
        let is_part = |line: usize, goal: Term| line == obligation.line && goal.is_over(&own);
        let mut known = own.clone();
        known.extend(obligation.hypotheses.iter().flat_map(|it| it.vars()));
        let curved = |term: Term| {
            term.find(|t| t.is_closed() && matches!(t.op(), Op::Log | Op::Pow | Op::Exp | Op::Sqrt))
        };
        let is_known =
            |v: &Term| known.contains(v) || v.name().is_some_and(|name| name.contains('!'));
        let bears = |lemma: &&Lemma| match lemma {
            Lemma::Theorem(instance) => instance
                .args()
                .iter()
                .all(|arg| arg.vars().iter().all(is_known)),
            _ => true,
        };
        let shown = Set::from_iter(curved(obligation.goal));
        let parts = self.0.iter().filter(|(line, goal, _)| {
            is_part(*line, *goal) && curved(*goal).iter().all(|t| shown.contains(t))
        });
        parts
            .flat_map(|(.., lemmas)| lemmas)
            .filter(bears)
            .cloned()
            .collect()
    }
}
