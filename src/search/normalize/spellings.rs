//! The spellings of a program that the laws of [`rewrite`](crate::program::rewrite) lead to.

use crate::program::Program;
use crate::program::rewrite::{Law, Step};

/// Each step searches the whole program again.
const MAX_STEPS: usize = 24;

/// After these every rule has less to do.
const TIDYING: [Law; 6] = [
    Law::RollFirst,
    Law::RollLast,
    Law::RollWhile,
    Law::JoinRanges,
    Law::Coin,
    Law::Guard,
];
/// These may as well make a proof harder, and take it further from the source.
const REORDERING: [Law; 5] = [
    Law::Fuse,
    Law::Scalar,
    Law::Threshold,
    Law::Defer,
    Law::CountUp,
];

#[derive(Clone)]
pub struct Spelling {
    pub program: Program,
    /// What leads to it from the program as written.
    pub steps: Vec<Step>,
}

impl Spelling {
    /// `None` if no law applies.
    fn further(&self, laws: &[Law]) -> Option<Spelling> {
        let mut spelling: Option<Spelling> = None;
        for _ in 0..MAX_STEPS {
            let last = spelling.as_ref().unwrap_or(self);
            let Some((step, rewritten)) = Step::first(&last.program, laws) else {
                break;
            };
            spelling = Some(Spelling {
                program: rewritten.program,
                steps: [&last.steps[..], &[step]].concat(),
            });
        }
        spelling
    }
}

/// The likeliest to be proved first. The program as written is always among them, since the checks
/// that a law adds may fail.
pub fn spellings(program: &Program) -> Vec<Spelling> {
    let written = Spelling {
        program: program.clone(),
        steps: Vec::new(),
    };
    let tidied = written.further(&TIDYING);
    // A guard that has taken in a `break` no longer shows its range, so it comes last.
    let (guard, others) = (&TIDYING[5..], &TIDYING[..5]);
    let all = [others, &REORDERING, guard].concat();
    let is_new = |it: &Spelling| it.steps.iter().any(|it| REORDERING.contains(&it.law));
    let reordered = written.further(&all).filter(is_new);
    // With an array gone, there is less to prove than in any other spelling.
    let is_smaller = |it: &Spelling| it.steps.iter().any(|it| it.law == Law::Scalar);
    let order = match (tidied, reordered) {
        (tidied, Some(reordered)) if is_smaller(&reordered) => {
            [Some(reordered), tidied, Some(written)]
        }
        (None, reordered) => [Some(written), reordered, None],
        (tidied, reordered) => [tidied, reordered, Some(written)],
    };
    order.into_iter().flatten().collect()
}
