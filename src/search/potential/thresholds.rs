//! The points at which tests of one variable change, and a tree's value between each two.

use super::facts::{Facts, difference};
use crate::search::algebra::solve;
use crate::term::{Op, Term};
use crate::types::Type;

/// `test` is equivalent to `variable < end`, or to its negation unless `holds_below`. Only for a
/// real variable can the comparison be `<=` instead.
#[derive(Clone, Copy)]
pub struct Threshold {
    pub test: Term,
    pub end: Term,
    pub strict: bool,
    pub holds_below: bool,
}

impl Threshold {
    pub fn new(facts: &Facts, test: Term, variable: Term) -> Option<Threshold> {
        let (gap, open) = difference(test)?;
        let (at, slope) = solve(gap, variable)?;
        let holds_below = !facts.decide(slope.gt(0))?;
        let strict = open == holds_below;
        let (end, strict) = match (variable.ty(), strict) {
            (Type::INT, true) => (Term::apply(&Op::Ceil, &[at]), true),
            (Type::INT, false) => (at.floor() + 1, true),
            _ => (at, strict),
        };
        Some(Threshold {
            test,
            end,
            strict,
            holds_below,
        })
    }

    /// The same test, of the negation of an integer variable.
    pub fn mirrored(self) -> Threshold {
        Threshold {
            end: -self.end + 1,
            holds_below: !self.holds_below,
            ..self
        }
    }

    /// That whatever is below it is below `other`.
    fn precedes(&self, other: &Threshold) -> Term {
        match !self.strict && other.strict {
            true => self.end.lt(other.end),
            false => self.end.le(other.end),
        }
    }
}

/// Puts the least first, or gives a comparison that must be settled before that can be done.
pub fn sort(facts: &Facts, thresholds: &mut [Threshold]) -> Result<(), Term> {
    let is_known = |a: &Threshold, b: &Threshold| facts.decide(a.precedes(b)) == Some(true);
    for next in 1..thresholds.len() {
        for k in (1..=next).rev() {
            let (a, b) = (thresholds[k - 1], thresholds[k]);
            if is_known(&a, &b) {
                break;
            }
            is_known(&b, &a).then_some(()).ok_or(a.precedes(&b))?;
            thresholds.swap(k - 1, k);
        }
    }
    Ok(())
}

/// The value of `tree` below the first of the sorted `thresholds`, and after each.
pub fn steps(tree: Term, thresholds: &[Threshold]) -> Vec<Term> {
    let after = |passed: usize| {
        let truth = |k: usize, it: &Threshold| Term::bool(it.holds_below == (k >= passed));
        let each = thresholds.iter().enumerate();
        each.fold(tree, |tree, (k, it)| tree.replace(it.test, truth(k, it)))
    };
    (0..=thresholds.len()).map(after).collect()
}
