//! The search for proofs: trace abstraction modulo probability. It is untrusted, and whatever it
//! finds goes to the checker.

mod abstraction;
mod algebra;
mod axioms;
mod cases;
mod design;
mod enumerate;
mod generalize;
mod infer;
mod interpolate;
mod merge;
mod normalize;
mod obstacle;
mod plan;
mod potential;
mod priced;
mod quantiles;
mod rules;
mod state;
mod sums;
#[cfg(test)]
mod tests;
mod trace;
mod vacuity;

pub use design::Design;
pub use enumerate::{Enumerated, Length, Number, PROGRESS, with_number};
pub use infer::Proposals;
pub use normalize::is_written_out;
pub use obstacle::Obstacle;
pub use plan::formulas;
pub use potential::complaint;
pub use quantiles::with_quantiles;
pub use state::{Search, Stage};
pub use sums::is_likely as is_about_a_sum;
pub use trace::Failure;

use abstraction::Abstraction;
use axioms::Sides;
use normalize::Problem;
use priced::Accept;
use rules::Base;
use state::Done;
use std::ops::ControlFlow;

impl Search<'_> {
    /// The loop. Each round takes a trace that the axioms so far do not cover, and merges what it
    /// needs with the needs of the others. When no run fails, the axioms are priced and handed to
    /// `accept`, which generalizes them to the loops and asks the checker, or reads off an answer.
    fn abstract_traces<T>(&mut self, problem: &Problem, base: &Base, accept: Accept<T>) -> Done<T> {
        let sides = Sides::new(problem, &base.settled);
        let Some(mut abstraction) = Abstraction::new(problem, &sides, base, self.stage) else {
            return ControlFlow::Continue(());
        };
        while self.may_go_on()? && abstraction.merge(self.log) {
            let need = match abstraction.next_trace() {
                Some(trace) => Some(abstraction.need(trace)),
                None => self.price(&mut abstraction, accept)?,
            };
            match need {
                Some(need) if !need.options.is_empty() => abstraction.add(need, self.log),
                // No side would rule this trace out, so the union bound cannot.
                Some(need) => {
                    (self.log)(&format!(
                        "trace: {} fails, and no side would rule it out",
                        need.trace
                    ));
                    self.note(problem, &base.plan, || {
                        Obstacle::unpayable(&mut abstraction, need.trace)
                    });
                    abstraction.give_up();
                }
                None => abstraction.refine(),
            }
        }
        ControlFlow::Continue(())
    }
}
