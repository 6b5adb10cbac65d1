//! One claim, with what the search works out about it before it tries any axioms.

use super::concrete::{Inputs, Runner, State};
use super::drift::{Counter, Drift, Style};
use super::ledger::{Ledger, Plan};
use super::survey::Survey;
use crate::program::Source;
use crate::program::{Flow, Program};
use crate::proof::{Axiom, Rule, spent};
use crate::term::{Map, Term};
use std::cell::OnceCell;

pub struct Problem<'a> {
    pub program: &'a Program,
    pub flow: Flow,
    pub survey: Survey,
    pub inputs: Inputs,
    free_states: OnceCell<Vec<Vec<State>>>,
    counters: OnceCell<Map<usize, Counter>>,
}

impl<'a> Problem<'a> {
    pub fn new(program: &'a Program, rounds: usize) -> Problem<'a> {
        Problem {
            program,
            flow: Flow::new(program),
            survey: Survey::new(program),
            inputs: Inputs::new(program, rounds),
            free_states: OnceCell::new(),
            counters: OnceCell::new(),
        }
    }

    /// By loop.
    pub fn counters(&self) -> &Map<usize, Counter> {
        self.counters.get_or_init(|| {
            let ledger = Ledger::new(self.program, &self.least_plan(), None);
            ledger
                .map(|ledger| self.drift(&ledger, Style::default()).counters)
                .unwrap_or_default()
        })
    }

    /// By loop, states that runs reach when nothing is assumed or claimed.
    pub fn free_states(&self) -> &[Vec<State>] {
        self.free_states.get_or_init(|| {
            let unclaimed = Program {
                post: Term::bool(true),
                post_defined: Vec::new(),
                ..self.program.clone()
            };
            let trial = Ledger::new(&unclaimed, &self.least_plan(), None).and_then(|ledger| {
                Runner::new(self.program, &self.inputs, 2)
                    .trial(&ledger)
                    .ok()
            });
            trial.map_or_else(
                || vec![Vec::new(); self.program.loops.len()],
                |trial| trial.heads,
            )
        })
    }

    pub fn drift<'b>(&'b self, ledger: &'b Ledger, style: Style) -> Drift<'b> {
        Drift::new(self.program, &self.survey, &self.inputs, ledger, style)
    }

    /// The plan that assumes as little as it may: nothing of a sample, and a callee's cheapest claim.
    pub fn least_plan(&self) -> Plan {
        let least = |source: &Source| -> Axiom {
            let Source::Call { promises, .. } = source else {
                return Vec::new();
            };
            let cheapest = promises.iter().min_by(|a, b| {
                self.inputs
                    .mean(a.cost)
                    .total_cmp(&self.inputs.mean(b.cost))
            });
            cheapest
                .map(|promise| Rule::Promise(promise.claim).into())
                .into_iter()
                .collect()
        };
        Plan {
            axioms: self
                .program
                .sites
                .iter()
                .map(|site| least(&site.source))
                .collect(),
            ..Plan::default()
        }
    }

    /// Closed forms for the most that `plan` spends, the least first.
    pub fn totals(&self, plan: &Plan) -> Vec<Term> {
        let Some(ledger) = Ledger::new(self.program, plan, None) else {
            return Vec::new();
        };
        let mut totals: Vec<Term> = self
            .drifts(&ledger, true)
            .iter()
            .filter_map(|drift| drift.most(spent()))
            .collect();
        totals.sort_by(|a, b| self.inputs.mean(*a).total_cmp(&self.inputs.mean(*b)));
        totals.dedup();
        totals
    }

    /// The analysis in each style that can make a difference.
    pub fn drifts<'b>(&'b self, ledger: &'b Ledger, keep_branches: bool) -> Vec<Drift<'b>> {
        let first = self.drift(ledger, Style::default());
        let styles = [
            (
                first.met_meter,
                Style {
                    metered: true,
                    ..Style::default()
                },
            ),
            (
                keep_branches && first.intervals.met_branch.get(),
                Style {
                    keep_branches: true,
                    ..Style::default()
                },
            ),
        ];
        [first]
            .into_iter()
            .chain(
                styles
                    .into_iter()
                    .filter(|(met, _)| *met)
                    .map(|(_, style)| self.drift(ledger, style)),
            )
            .collect()
    }
}
