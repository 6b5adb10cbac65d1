//! Laws that turn one spelling of a program into another. On each input, the new program fails at
//! least as often as the old, so a proof of it is a proof of the old. A condition that the text
//! does not settle becomes a check in the new program.

mod alike;
mod counted;
mod effects;
mod fuse;
mod liveness;
mod loops;
mod roll;
mod samples;
#[cfg(test)]
mod tests;

use super::outline::{Stretch, first_line, renumber, splice};
use super::{Loop, Program, Site, Stmt, visit};
use crate::term::{Set, Term};
use std::borrow::Cow;
use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Law {
    RollFirst,
    RollLast,
    RollWhile,
    JoinRanges,
    Guard,
    CountUp,
    Fuse,
    Scalar,
    Defer,
    Coin,
    Threshold,
}

/// One use of a law, at the statement with this position in the order of [`visit`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Step {
    pub law: Law,
    pub at: usize,
}

/// What a step gives.
pub struct Rewritten {
    pub program: Program,
    /// What it did, as a sentence.
    pub remark: String,
}

/// A law's place in a block, and the program, to which it may add sites and variables.
struct Place<'a> {
    program: Cow<'a, Program>,
    block: &'a [Stmt],
    k: usize,
}

/// New statements for some of a block's. Afterwards only the `stale` variables may differ.
struct Edit {
    range: Range<usize>,
    with: Vec<Stmt>,
    stale: Set<Term>,
}

impl Law {
    fn edit(self, place: &mut Place) -> Option<Edit> {
        match self {
            Law::RollFirst => roll::first(place),
            Law::RollLast => roll::last(place),
            Law::RollWhile => roll::while_loop(place),
            Law::JoinRanges => roll::ranges(place),
            Law::Guard => loops::guard(place),
            Law::CountUp => loops::count_up(place),
            Law::Fuse => fuse::loops(place),
            Law::Scalar => fuse::scalar(place),
            Law::Defer => samples::defer(place),
            Law::Coin => samples::coin(place),
            Law::Threshold => samples::threshold(place),
        }
    }

    fn remark(self, line: usize) -> String {
        match self {
            Law::RollFirst | Law::RollWhile => {
                format!("the code before the loop at line {line} is its first round")
            }
            Law::RollLast => format!("the code after the loop at line {line} is its last round"),
            Law::JoinRanges => format!("the loop at line {line} also runs the next loop's rounds"),
            Law::Guard => format!("the loop at line {line} has its leading `break` as its guard"),
            Law::CountUp => format!("the loop at line {line} counts its rounds up from 0"),
            Law::Fuse => format!("the loop at line {line} is fused with the next"),
            Law::Scalar => {
                format!("a round uses one cell of the array of line {line}, written `.cell`")
            }
            Law::Defer => format!("the sample at line {line} is drawn where it is used"),
            Law::Coin => format!("the one trial at line {line} is a coin"),
            Law::Threshold => format!("the test of the sample at line {line} is a coin"),
        }
    }
}

impl Step {
    /// `None` unless the law's conditions hold there.
    pub fn apply(self, program: &Program) -> Option<Rewritten> {
        self.apply_in(program, *places(program).get(self.at)?)
    }

    /// The first use of one of `laws`, in their order and then in the program's.
    pub fn first(program: &Program, laws: &[Law]) -> Option<(Step, Rewritten)> {
        let places = places(program);
        let steps = |&law| (0..places.len()).map(move |at| Step { law, at });
        laws.iter()
            .flat_map(steps)
            .find_map(|step| Some((step, step.apply_in(program, places[step.at])?)))
    }

    fn apply_in(self, old: &Program, (block, k): (&[Stmt], usize)) -> Option<Rewritten> {
        let program = Cow::Borrowed(old);
        let mut place = Place { program, block, k };
        let Edit { range, with, stale } = self.law.edit(&mut place)?;
        // What a block promises may be about any variable, and the laws would not see those reads.
        (!old.sites.iter().any(Site::is_block)).then_some(())?;
        let mut before = 0;
        visit(&block[range.start..k], &mut |_| before += 1);
        let stretch = Stretch {
            first: self.at - before,
            count: range.len(),
        };
        liveness::are_dead_after(old, stretch, &stale).then_some(())?;
        let mut program = place.program.into_owned();
        program.body = splice(&old.body, stretch, &mut 0, &mut |_| with.clone());
        // A counter's first value may be set on a line of its own.
        let named = match self.law {
            Law::Scalar | Law::Defer | Law::Coin | Law::Threshold | Law::Guard => k,
            _ => k + 1,
        };
        Some(Rewritten {
            program: renumber(program),
            remark: self.law.remark(first_line(old, &block[named..])?),
        })
    }
}

/// Each statement's block and its index there, in the order of [`visit`].
fn places(program: &Program) -> Vec<(&[Stmt], usize)> {
    fn walk<'a>(block: &'a [Stmt], found: &mut Vec<(&'a [Stmt], usize)>) {
        for (k, stmt) in block.iter().enumerate() {
            found.push((block, k));
            match stmt {
                Stmt::If {
                    then, otherwise, ..
                } => [then, otherwise].iter().for_each(|it| walk(it, found)),
                Stmt::Loop(Loop { body, .. }) | Stmt::Scope(_, body) => walk(body, found),
                _ => {}
            }
        }
    }
    let mut found = Vec::new();
    walk(&program.body, &mut found);
    found
}
