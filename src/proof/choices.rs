//! Moves `if`, `min`, `max` and `abs` out of products and powers, where a solver cannot see them.

use crate::term::{Op, Term};
use crate::theory::by_cases;

/// Each choice that is moved doubles the term.
const MAX_DEPTH: usize = 8;

/// A term with the same value as `term`.
pub fn lift_choices(term: Term) -> Term {
    lift(term, MAX_DEPTH)
}

fn lift(term: Term, depth: usize) -> Term {
    term.rewrite(&mut |t, _| match t.view() {
        (Op::Mul, &[factor, _]) if factor.as_number().is_some() => None,
        (Op::Mul | Op::Inv | Op::Pow | Op::Exp | Op::Log | Op::Sqrt, _) => {
            let Some((choice, [test, then, otherwise])) = first_choice(t).filter(|_| depth > 0)
            else {
                return Some(t);
            };
            let side = |value: Term, truth: bool| {
                lift(
                    t.replace(choice, value).replace(test, Term::bool(truth)),
                    depth - 1,
                )
            };
            Some(test.ite(side(then, true), side(otherwise, false)))
        }
        (op, _) => (op.binds() || *op == Op::Select).then_some(t),
    })
}

/// The first choice that only arithmetic separates from the root, with its test and two values.
fn first_choice(term: Term) -> Option<(Term, [Term; 3])> {
    let mut found = None;
    term.visit(&mut |t| {
        if matches!(t.op(), Op::Ite | Op::Min | Op::Max | Op::Abs) && found.is_none() {
            found = by_cases(t).map(|cases| (t, cases));
        }
        let is_arithmetic = matches!(
            t.op(),
            Op::Add | Op::Mul | Op::Inv | Op::Pow | Op::Exp | Op::Log | Op::Sqrt
        );
        is_arithmetic && found.is_none()
    });
    found
}
