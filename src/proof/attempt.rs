//! A proof that fell short, kept so that a person can see where.

use super::automaton::{Automaton, Proof};
use super::checker::obligations;
use super::inclusion::check_shape;
use super::obligation::{Duty, Obligation};
use crate::program::{Flow, Program};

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

impl Attempt {
    pub fn is_labelled(&self) -> bool {
        !matches!(self, Attempt::Abandoned { is_labelled: false, .. })
    }

    /// The obligations that may be open, by name, and how many at the front are where it failed.
    pub fn suspects(&self) -> (Vec<(String, Obligation)>, usize) {
        let (program, automaton, failure) = match self {
            Attempt::Rejected(name, it) => return (vec![(name.clone(), (**it).clone())], 1),
            Attempt::Abandoned {
                program,
                automaton,
                failure,
                ..
            } => (program, automaton, *failure),
        };
        let flow = Flow::new(program);
        let proof = Proof {
            automata: vec![(**automaton).clone()],
        };
        let all = check_shape(program, &flow, automaton)
            .and_then(|()| obligations(program, &flow, &proof))
            .unwrap_or_default();
        let (likely, others): (Vec<_>, Vec<_>) = all
            .into_iter()
            .partition(|(_, it)| (it.duty, it.line) == failure);
        let count = likely.len();
        ([likely, others].concat(), count)
    }
}
