//! `x ^ y` and `log2` in the operators that terms have.

use super::signs::Signs;
use crate::number::exact_log2;
use crate::term::Term;
use crate::types::Type;

/// Where `x ^ y` is defined.
pub fn is_defined(x: Term, y: Term, signs: &Signs) -> Term {
    if signs.is_positive(x) {
        return Term::bool(true);
    }
    let is_whole = y.floor().equals(y);
    (x.ge(0) | is_whole) & (!x.equals(0) | y.ge(0))
}

/// `x ^ y`, where it is defined.
pub fn power(x: Term, y: Term, signs: &Signs) -> Term {
    if y.ty() == Type::INT {
        return whole_power(x, y, signs);
    }
    if y.as_number().is_some() && (y * 2).ty() == Type::INT {
        return whole_power(x.sqrt(), y * 2, signs);
    }
    let through_log = (y * x.log()).exp();
    if signs.is_positive(x) {
        return through_log;
    }
    // Here `y` is whole, or `x` is 0 and only the sign of `y` counts.
    let otherwise = match y.as_number() {
        Some(_) => Term::int(0),
        None => whole_power(x, -(-y).floor(), signs),
    };
    x.gt(0).ite(through_log, otherwise)
}

fn whole_power(x: Term, n: Term, signs: &Signs) -> Term {
    let reciprocal = match x.as_number() {
        Some(_) => x.inv().pow(-n),
        None => x.pow(-n).inv(),
    };
    match (signs.is_not_negative(n), signs.is_not_negative(-n)) {
        (true, _) => x.pow(n),
        (_, true) => reciprocal,
        _ => n.ge(0).ite(x.pow(n), reciprocal),
    }
}

pub fn log2(x: Term) -> Term {
    match x.as_number().and_then(exact_log2) {
        Some(n) => Term::int(n as i64),
        None => x.log() / Term::int(2).log(),
    }
}
