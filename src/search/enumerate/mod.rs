//! The search for a proof by enumeration, which finds counterexamples and open bounds as well.

mod bisection;
mod blocks;
mod closed;
mod cover;
mod inputs;
mod narrow;
mod number;
mod stretches;

pub use number::{Number, bounds_integers, with_number};

use super::Search;
use crate::exact::{Floor, Interrupted, Limit, MAX_STATES, Model, Obstacle};
use crate::number::Rat;
use crate::program::Program;
use crate::proof::{self, Enumeration, Evidence, Obligation, Proved, Rejection, check_enumeration};
use crate::solver::{Solver, SolverError};
use crate::term::Term;
use crate::theory::Effort;
use cover::{Cover, Gap};
use narrow::Narrower;
use std::cell::Cell;

/// A line is logged each time that an enumeration has come this many states further.
const PROGRESS_STATES: usize = 100_000;
/// Where an input that matters is unbounded, the states seldom end. Such a claim gets this work at most.
const UNBOUNDED_WORK: u64 = 300_000;
/// The digits of a number for a `?`.
const ANSWER_DIGITS: usize = 4;
/// How a line of the log begins that tells the progress of an enumeration.
pub const PROGRESS: &str = "enumerate: exploring, ";

/// How long an enumeration may be. Each is a count of steps, so the result does not depend on the machine.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Length {
    /// About a tenth of a second.
    Short,
    /// A second or two.
    Medium,
    /// Enough to reach the limit on states.
    Long,
}

impl Length {
    fn work(self) -> u64 {
        match self {
            Length::Short => 40_000_000,
            Length::Medium => 500_000_000,
            Length::Long => 4_000_000_000,
        }
    }
}

pub enum Enumerated {
    Proved(Proved),
    /// A chance of failure that seems to be above the bound.
    Exceeded(Box<Floor>),
    /// More work may help. It says where it stopped.
    Unfinished(String),
    /// No more work will help. It says why, if that is a limit.
    Finished(Option<String>),
}

/// A number for an open bound.
pub struct Answer {
    pub chance: Rat,
    /// Whether no formula could be much better.
    pub is_tight: bool,
}

impl Search<'_> {
    pub fn enumerate(
        &mut self,
        program: &Program,
        length: Length,
    ) -> Result<Enumerated, SolverError> {
        let is_credulous = !self.trust_runs;
        let covered = self.covering(program, length, |mut cover| {
            cover.is_credulous = is_credulous;
            let (ended, is_bounded) = (cover.run(), cover.is_bounded());
            Ok((ended, cover.enumeration, is_bounded, cover.narrower.limit))
        });
        let Ok((ended, enumeration, is_bounded, limit)) = covered else {
            return Ok(Enumerated::Finished(None));
        };
        match ended {
            Err(Gap::Stopped(Obstacle::Interrupted(_))) => return Err(SolverError::Timeout),
            Err(Gap::Stopped(Obstacle::Unfit(_))) => return Ok(Enumerated::Finished(None)),
            Err(Gap::Exceeded(floor)) => return Ok(Enumerated::Exceeded(floor)),
            Err(Gap::Undecided) => {}
            Ok(()) => {
                if let Some(proved) = self.judge_enumeration(program, enumeration)? {
                    return Ok(Enumerated::Proved(proved));
                }
            }
        }
        let Some((limit, states)) = limit.filter(|_| is_bounded) else {
            return Ok(Enumerated::Finished(None));
        };
        let note = match limit {
            Limit::Work => format!("an enumeration was given up after {states} states"),
            Limit::Memory => {
                format!("an enumeration reached its limit of {MAX_STATES} states, or their memory")
            }
        };
        (self.log)(&format!("enumerate: {note}; going on with other methods"));
        Ok(match limit == Limit::Work && !is_credulous {
            true => Enumerated::Unfinished(note),
            false => Enumerated::Finished(Some(note)),
        })
    }

    /// A short decimal below 1 that bounds the chance of failure of `program`, whose own bound is ignored.
    pub fn enumerated_bound(
        &mut self,
        program: &Program,
        length: Length,
    ) -> Result<Option<Answer>, SolverError> {
        self.bound_to(program, length, ANSWER_DIGITS)
    }

    fn bound_to(
        &mut self,
        program: &Program,
        length: Length,
        digits: usize,
    ) -> Result<Option<Answer>, SolverError> {
        let open = Program {
            bound: Term::int(0),
            bound_defined: Vec::new(),
            ..program.clone()
        };
        let found = self.covering(&open, length, |mut cover| {
            (cover.answer, cover.digits) = (Some(Rat::ZERO), digits);
            cover.run()?;
            let is_tight = cover.is_fixed() && cover.narrower.limit.is_none();
            Ok(cover
                .answer
                .filter(|it| *it < Rat::ONE)
                .map(|chance| Answer { chance, is_tight }))
        });
        match found {
            Err(Gap::Stopped(Obstacle::Interrupted(_))) => Err(SolverError::Timeout),
            found => Ok(found.unwrap_or(None)),
        }
    }

    /// Whether `requires` fixes every input that a run depends on.
    fn is_fixed(&self, program: &Program) -> bool {
        (self.covering(program, Length::Short, |cover| Ok(cover.is_fixed()))).unwrap_or(false)
    }

    fn covering<T>(
        &self,
        program: &Program,
        length: Length,
        task: impl FnOnce(Cover) -> Result<T, Gap>,
    ) -> Result<T, Gap> {
        let shown = Cell::new(0);
        let watch = |states: usize| {
            if shown.replace(states / PROGRESS_STATES) < states / PROGRESS_STATES {
                (self.log)(&format!("{PROGRESS}{states} states"));
            }
            self.poll().map_err(|_| Interrupted)
        };
        let narrower = Narrower {
            model: Model::new(program, &proof::programs(self.callees)),
            watch: &watch,
            log: self.log,
            work: length.work(),
            limit: None,
        };
        let mut cover = Cover::new(program, narrower)?;
        if !cover.is_bounded() {
            cover.narrower.work = UNBOUNDED_WORK;
        }
        task(cover)
    }

    fn judge_enumeration(
        &mut self,
        program: &Program,
        enumeration: Enumeration,
    ) -> Result<Option<Proved>, SolverError> {
        let advise = |_: &Obligation, _: &mut Solver| Ok((Vec::new(), Effort::Normal));
        match check_enumeration(
            program,
            enumeration,
            self.callees,
            Evidence::Advised(&advise),
            self.solver,
        ) {
            Ok(proved) => {
                (self.log)("check: every input is in a case, and each chance is within the bound");
                Ok(Some(proved))
            }
            Err(Rejection::Solver(error)) => Err(error),
            Err(rejection) => {
                (self.log)(&format!("check: {rejection}"));
                Ok(None)
            }
        }
    }
}
