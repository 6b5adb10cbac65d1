//! The rewrites for `log`, `exp`, `sqrt` and `pow`, each with its side conditions.

use super::poly::{Needs, Poly};
use crate::number::{Int, Rat};
use crate::term::{Op, Term};

/// Trial division stops here; a larger cofactor stays whole.
const LARGEST_PRIME: u32 = 1000;
/// Powers are multiplied out up to this exponent.
const MAX_EXPANSION: i32 = 8;
const MAX_BASE_SIZE: u32 = 60;

/// A term equal to `op(args)` wherever `needs` hold, unless that is already in normal form.
pub fn apply(op: &Op, args: &[&Poly], needs: &mut Needs) -> Option<Term> {
    match (op, args) {
        (Op::Log, [x]) => Some(Term::sum(
            powers(x, needs, log_is_rewritten)?
                .into_iter()
                .map(|(b, e)| log(b, needs) * i64::from(e)),
        )),
        (Op::Sqrt, [x]) => Some(Term::product(
            powers(x, needs, |_| false)?
                .into_iter()
                .map(|(b, e)| sqrt(b, e, needs)),
        )),
        (Op::Exp, [x]) => exp(x, needs),
        (Op::Pow, [x, n]) => {
            let count = n
                .to_term()
                .as_small()
                .filter(|n| (0..=MAX_EXPANSION).contains(n))?;
            Some(x.to_term())
                .filter(|base| base.size() <= MAX_BASE_SIZE)
                .map(|base| power(base, count))
        }
        _ => None,
    }
}

/// Splits the root or logarithm of a product of sums, which would not factor again once multiplied out.
pub fn of_product(op: &Op, factors: &[&Poly], needs: &mut Needs) -> Option<Term> {
    let is_sum =
        |p: &Poly| p.term_count() > 1 || (p.leading() < Rat::ZERO && p.as_constant().is_none());
    let (sums, others): (Vec<&Poly>, Vec<&Poly>) = factors.iter().partition(|p| is_sum(p));
    if sums.len() < 2 || !matches!(op, Op::Log | Op::Sqrt) {
        return None;
    }
    let rest = Term::product(others.iter().map(|p| p.to_term()));
    let parts = sums.iter().map(|p| p.to_term()).chain([rest]);
    needs.extend(parts.clone().map(|part| {
        if *op == Op::Log {
            part.gt(0)
        } else {
            part.ge(0)
        }
    }));
    Some(if *op == Op::Log {
        Term::sum(parts.map(Term::log))
    } else {
        Term::product(parts.map(Term::sqrt))
    })
}

fn power(base: Term, exponent: i32) -> Term {
    let base = if exponent < 0 { base.inv() } else { base };
    Term::product(std::iter::repeat_n(base, exponent.unsigned_abs() as usize))
}

fn log_is_rewritten(base: Term) -> bool {
    matches!(base.op(), Op::Exp | Op::Sqrt | Op::Pow)
}

/// `log(x·y) = log x + log y` is used factor by factor; this is one factor's share.
fn log(base: Term, needs: &mut Needs) -> Term {
    match base.view() {
        (Op::Exp, &[x]) => x,
        (Op::Sqrt, &[x]) => {
            needs.insert(x.gt(0));
            x.log() / 2
        }
        (Op::Pow, &[x, n]) => {
            needs.extend([x.gt(0), n.ge(0)]);
            n * x.log()
        }
        _ => {
            needs.insert(base.gt(0));
            base.log()
        }
    }
}

/// The square root of `base` to the power `e`.
fn sqrt(base: Term, e: i32, needs: &mut Needs) -> Term {
    needs.insert(base.ge(0));
    power(base, e.div_euclid(2)) * power(base.sqrt(), e.rem_euclid(2))
}

/// `exp(k·log x + y) = x^k · exp(y)` for an integer `k`.
fn exp(x: &Poly, needs: &mut Needs) -> Option<Term> {
    let mut factors = Vec::new();
    let mut rest = Poly::default();
    for (mono, c) in x.terms() {
        let count = Term::number(c.clone()).as_small().filter(|k| k.abs() <= 64);
        match (mono.as_leaf().map(Term::view), count) {
            (Some((Op::Log, &[base])), Some(k)) => {
                needs.insert(base.gt(0));
                factors.push(power(base, k));
            }
            _ => rest.extend([(mono.clone(), c.clone())]),
        }
    }
    (!factors.is_empty()).then(|| Term::product(factors) * rest.to_term().exp())
}

/// `x` as a product of powers of primes and of terms that are likely to be positive.
/// `None` if that is `x` itself and `inspect` has no interest in it.
fn powers(x: &Poly, needs: &mut Needs, inspect: fn(Term) -> bool) -> Option<Vec<(Term, i32)>> {
    let (mut coefficient, mut factors) = x.factored(needs);
    if coefficient < Rat::ZERO {
        // The sign most likely belongs to a logarithm: `log(1 / p)` is `-log(p)`.
        let odd = factors.iter_mut().filter(|(_, e)| e % 2 != 0);
        let (base, _) = odd.max_by_key(|(base, _)| *base.op() == Op::Log)?;
        (*base, coefficient) = (-*base, -coefficient);
    }
    if coefficient.is_zero() {
        return None;
    }
    factors.extend(primes(coefficient.numerator().clone(), 1));
    factors.extend(primes(coefficient.denominator().clone().into(), -1));
    match factors[..] {
        [(base, 1)] if !inspect(base) => None,
        _ => Some(factors),
    }
}

fn primes(mut n: Int, sign: i32) -> Vec<(Term, i32)> {
    let mut factors = Vec::new();
    for prime in (2..LARGEST_PRIME).map(Int::from) {
        if n < prime {
            break;
        }
        let mut count = 0;
        while (&n % &prime).is_zero() {
            n /= &prime;
            count += sign;
        }
        factors.extend((count != 0).then(|| (Term::number(prime.into()), count)));
    }
    factors.extend((!n.is_one()).then(|| (Term::number(n.into()), sign)));
    factors
}
