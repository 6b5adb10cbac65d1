//! Leaves the radius of a finished claim open again.

use crate::program::{Program, hole};
use crate::term::{Op, Set, Term};
use crate::types::Type;

/// The claim with a `?` for what its errors must stay within, and the figure that it had there.
pub fn open_radius(program: &Program) -> Option<(Program, Term)> {
    let mut gaps = Set::default();
    promised(program.post, true, &mut |lesser, greater| {
        gaps.insert(split(program, lesser, greater));
        lesser.le(greater)
    });
    gaps.retain(|(error, _)| !error.is_zero());
    // Beside an error, a comparison of integers says that an index is in range.
    if gaps.iter().any(|(error, _)| error.ty() == Type::REAL) {
        gaps.retain(|(error, _)| error.ty() == Type::REAL);
    }
    let figures: Set<Term> = gaps.iter().map(|(_, figure)| *figure).collect();
    // Different figures share a `?` for what is added to each.
    let common = Some(*figures.first()?).filter(|_| figures.len() == 1);
    let post = promised(program.post, true, &mut |lesser, greater| match split(
        program, lesser, greater,
    ) {
        gap if !gaps.contains(&gap) => lesser.le(greater),
        (error, _) if common.is_some() => error.le(hole()),
        (error, figure) => (error - figure).le(hole()),
    });
    Some((
        Program {
            post,
            ..program.clone()
        },
        common.unwrap_or(Term::int(0)),
    ))
}

/// `lesser <= greater` as `error <= figure`, where the figure is over the inputs.
fn split(program: &Program, lesser: Term, greater: Term) -> (Term, Term) {
    let is_fixed = |it: &Term| it.is_closed() && it.is_over(&program.inputs);
    let (fixed, error): (Vec<Term>, Vec<Term>) =
        (lesser - greater).parts(&Op::Add).partition(is_fixed);
    (Term::sum(error), -Term::sum(fixed))
}

/// `formula`, or its negation, with `change` applied to the sides of each `<=` that it promises.
fn promised(formula: Term, truth: bool, change: &mut dyn FnMut(Term, Term) -> Term) -> Term {
    let as_is = if truth { formula } else { !formula };
    match formula.view() {
        (Op::Not, &[inner]) => promised(inner, !truth, change),
        (Op::And | Op::Or, parts) => {
            let parts: Vec<Term> = parts
                .iter()
                .map(|&it| promised(it, truth, change))
                .collect();
            if (*formula.op() == Op::And) == truth {
                Term::all(parts)
            } else {
                Term::any(parts)
            }
        }
        (Op::Implies, &[given, then]) if truth => given.implies(promised(then, truth, change)),
        (Op::Forall | Op::Exists, &[start, end, body]) => {
            let op = if (*formula.op() == Op::Forall) == truth {
                Op::Forall
            } else {
                Op::Exists
            };
            Term::apply(&op, &[start, end, promised(body, truth, change)])
        }
        (Op::Le | Op::Lt, &[a, b]) => {
            let (lesser, greater) = if truth { (a, b) } else { (b, a) };
            let is_strict = (*formula.op() == Op::Lt) == truth;
            change(
                lesser + i64::from(is_strict && (a - b).ty() == Type::INT),
                greater,
            )
        }
        _ => as_is,
    }
}
