//! One claim, with what the search works out about it before it tries any axioms.

mod dataflow;

use super::generalize::recurrence::{Counter, Recurrences, Style};
use super::plan::{Instrumented, Plan};
use super::trace::{Inputs, Runner, State};
use crate::program::Source;
use crate::program::{Flow, Program};
use crate::proof::{Axiom, Rule, spent};
use crate::term::{Map, Term};
pub use dataflow::Dataflow;
use std::cell::OnceCell;

pub struct Problem<'a> {
    pub program: &'a Program,
    pub flow: Flow,
    pub dataflow: Dataflow,
    pub inputs: Inputs,
    free_states: OnceCell<Vec<Vec<State>>>,
    counters: OnceCell<Map<usize, Counter>>,
}

impl<'a> Problem<'a> {
    pub fn new(program: &'a Program, rounds: usize) -> Problem<'a> {
        Problem {
            program,
            flow: Flow::new(program),
            dataflow: Dataflow::new(program),
            inputs: Inputs::new(program, rounds),
            free_states: OnceCell::new(),
            counters: OnceCell::new(),
        }
    }

    /// By loop.
    pub fn counters(&self) -> &Map<usize, Counter> {
        self.counters.get_or_init(|| {
            let instrumented = Instrumented::new(self.program, &self.least_plan(), None);
            instrumented
                .map(|instrumented| self.recurrences(&instrumented, Style::default()).counters)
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
            let trial =
                Instrumented::new(&unclaimed, &self.least_plan(), None).and_then(|instrumented| {
                    Runner::new(self.program, &self.inputs, 2)
                        .trial(&instrumented)
                        .ok()
                });
            trial.map_or_else(
                || vec![Vec::new(); self.program.loops.len()],
                |trial| trial.heads,
            )
        })
    }

    pub fn recurrences<'b>(
        &'b self,
        instrumented: &'b Instrumented,
        style: Style,
    ) -> Recurrences<'b> {
        Recurrences::new(
            self.program,
            &self.dataflow,
            &self.inputs,
            instrumented,
            style,
        )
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
        let Some(instrumented) = Instrumented::new(self.program, plan, None) else {
            return Vec::new();
        };
        let mut totals: Vec<Term> = self
            .all_recurrences(&instrumented, true)
            .iter()
            .filter_map(|recurrences| recurrences.most(spent()))
            .collect();
        totals.sort_by(|a, b| self.inputs.mean(*a).total_cmp(&self.inputs.mean(*b)));
        totals.dedup();
        totals
    }

    /// The analysis in each style that can make a difference.
    pub fn all_recurrences<'b>(
        &'b self,
        instrumented: &'b Instrumented,
        keep_branches: bool,
    ) -> Vec<Recurrences<'b>> {
        let first = self.recurrences(instrumented, Style::default());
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
                    .map(|(_, style)| self.recurrences(instrumented, style)),
            )
            .collect()
    }
}
