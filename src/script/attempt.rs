//! A proof that fell short, kept so that a person can see where.

use crate::program::Program;
use crate::proof::{Automaton, Duty, Obligation, Rejection, obligations_of};

#[derive(Clone, Debug)]
pub enum Attempt {
    /// The checker left this obligation open.
    Rejected(String, Box<Obligation>),
    /// The search gave up on this automaton.
    Abandoned {
        program: Box<Program>,
        automaton: Box<Automaton>,
        /// The duty that it could not meet, and the line.
        failure: (Duty, usize),
        /// Whether it had looked for the invariants of the loops, if there are any.
        is_labelled: bool,
    },
}

/// How near an [`Attempt`] came, in rising order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Nearness {
    /// A run fails inside its good events.
    Faulted,
    /// The same, but it has invariants.
    Labelled,
    /// A rule that makes no trial runs put it to the checker.
    Checked,
    /// No run faults it.
    Survived,
}

/// The first of the attempts that came nearest. By default it keeps none, and none is built.
#[derive(Default)]
pub struct Nearest {
    pub is_wanted: bool,
    best: Option<(Nearness, Attempt)>,
}

impl Nearest {
    pub fn offer(&mut self, nearness: Nearness, attempt: impl FnOnce() -> Attempt) {
        if self.is_wanted && self.best.as_ref().is_none_or(|it| it.0 < nearness) {
            self.best = Some((nearness, attempt()));
        }
    }

    pub fn offer_rejected(&mut self, nearness: Nearness, rejection: &Rejection) {
        if let Rejection::Open {
            name, obligation, ..
        } = rejection
        {
            self.offer(nearness, || {
                Attempt::Rejected(name.clone(), obligation.clone())
            });
        }
    }

    pub fn absorb(&mut self, other: Nearest) {
        if let Some((nearness, attempt)) = other.best {
            self.offer(nearness, || attempt);
        }
    }

    pub fn take(&mut self) -> Option<Attempt> {
        self.best.take().map(|it| it.1)
    }
}

impl Attempt {
    pub(super) fn is_labelled(&self) -> bool {
        !matches!(
            self,
            Attempt::Abandoned {
                is_labelled: false,
                ..
            }
        )
    }

    /// The obligations that may be open, by name, and how many at the front are where it failed.
    pub(super) fn suspects(&self) -> (Vec<(String, Obligation)>, usize) {
        let (all, failure) = match self {
            Attempt::Rejected(name, it) => return (vec![(name.clone(), (**it).clone())], 1),
            Attempt::Abandoned {
                program,
                automaton,
                failure,
                ..
            } => (
                obligations_of(program, automaton).unwrap_or_default(),
                *failure,
            ),
        };
        let (likely, others): (Vec<_>, Vec<_>) = all
            .into_iter()
            .partition(|(_, it)| (it.duty, it.line) == failure);
        let count = likely.len();
        ([likely, others].concat(), count)
    }
}
