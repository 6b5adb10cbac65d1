//! Rational bounds on terms without variables.

use crate::number::{Interval, Rat};
use crate::term::{Op, Term};

/// An interval that holds the value of `term`, if it is a constant within every function's domain.
pub fn enclose(term: Term) -> Option<Interval> {
    if !term.is_constant() || term.size() > 500 {
        return None;
    }
    let args: Vec<Interval> = term
        .args()
        .iter()
        .map(|&arg| enclose(arg))
        .collect::<Option<_>>()?;
    let greater = |a: &Interval, b: &Interval| Interval {
        lo: (&a.lo).max(&b.lo).clone(),
        hi: (&a.hi).max(&b.hi).clone(),
    };
    match (term.op(), &args[..]) {
        (Op::Number(value), _) => Some(Interval::point(value.clone())),
        (Op::Add, _) => Some(
            args.iter()
                .fold(Interval::point(Rat::ZERO), |a, b| a.add(b)),
        ),
        (Op::Mul, _) => Some(args.iter().fold(Interval::point(Rat::ONE), |a, b| a.mul(b))),
        (Op::Whole, [x]) => Some(x.clone()),
        (Op::Inv, [x]) => x.recip(),
        (Op::Log, [x]) => x.log(),
        (Op::Exp, [x]) => x.exp(),
        (Op::Quantile, [x]) => x.normal_quantile(),
        (Op::Sqrt, [x]) => x.sqrt(),
        (Op::Pow, [x, n]) if n.lo == n.hi && n.lo.is_int() && n.lo >= Rat::ZERO => {
            x.pow(&n.lo.floor())
        }
        (Op::Floor, [x]) => Some(Interval {
            lo: x.lo.floor().into(),
            hi: x.hi.floor().into(),
        }),
        (Op::Ceil, [x]) => Some(Interval {
            lo: x.lo.ceil().into(),
            hi: x.hi.ceil().into(),
        }),
        (Op::Max, [x, y]) => Some(greater(x, y)),
        (Op::Min, [x, y]) => Some(greater(&x.neg(), &y.neg()).neg()),
        (Op::Abs, [x]) => Some(x.abs()),
        _ => None,
    }
}
