//! Terms as a textbook would print them.

use crate::number::Rat;
use crate::term::{Map, Op, Term};
use crate::theory::{Mono, Needs, Poly, normalize};
use dashu_base::Abs;

/// `term` as a person would write it. Not trusted: it takes every logarithm, root and divisor to be defined.
pub fn shortest(term: Term) -> Term {
    match term.ty().is_number() {
        true => factor(tidy(term)),
        false => term,
    }
}

/// The shorter of `term` and its normal form with logarithms and roots gathered up again.
fn tidy(term: Term) -> Term {
    let gathered = gather(&normalize(term).poly);
    // `2 * log(n / p) + log(1 / p)` reads better than `2 * log(n) - 3 * log(p)`.
    let is_whole = |t: Term| {
        t.find(|t| {
            *t.op() == Op::Mul
                && t.args().iter().any(|f| {
                    *f.op() == Op::Add
                        && f.args()
                            .iter()
                            .all(|s| *s.split_coefficient().1.op() == Op::Log)
                })
        })
        .is_empty()
    };
    let scattered = |t: Term| {
        t.find(|t| matches!(t.op(), Op::Log | Op::Sqrt | Op::Exp))
            .len()
    };
    if (scattered(gathered), gathered.size()) <= (scattered(term), term.size())
        && is_whole(gathered)
    {
        gathered
    } else {
        term
    }
}

/// `term` with what its summands share taken out, if that is shorter to write.
fn factor(term: Term) -> Term {
    let (coefficient, factors) = Poly::assuming_defined(term).factored(&mut Needs::new());
    let whole = |base: Term| match base.op() {
        Op::Add => (
            Poly::assuming_defined(base).leading()
                / Poly::assuming_defined(base).primitive().leading(),
            Poly::assuming_defined(base).primitive().to_term(),
        ),
        _ => (Rat::ONE, base),
    };
    let power = |&(base, e): &(Term, i32)| {
        let (scale, base) = if e == 1 {
            whole(base)
        } else {
            (Rat::ONE, base)
        };
        Term::number(scale) * Mono::power(base, e).to_term()
    };
    let factored = Term::number(coefficient) * Term::product(factors.iter().map(power));
    if *term.op() == Op::Add && factored.to_string().len() < term.to_string().len() {
        factored
    } else {
        term
    }
}

fn gather(poly: &Poly) -> Term {
    let mut logs: Map<Mono, Poly> = Map::default();
    let mut parts = Vec::new();
    for (mono, c) in poly.terms().rev() {
        match mono.partition(|base| *base.op() == Op::Log) {
            (log, factor) if log.as_leaf().is_some() => {
                logs.entry(factor).or_default().extend([(log, c.clone())])
            }
            _ => parts.push(product(c, mono)),
        }
    }
    let gathered = logs.iter().map(|(factor, logs)| {
        let (scale, argument) = one_log(logs);
        match argument {
            Some(argument) => product(&scale, factor) * argument.log(),
            None => {
                product(&Rat::ONE, factor) * Term::sum(logs.terms().map(|(log, c)| product(c, log)))
            }
        }
    });
    Term::sum(gathered.chain(parts))
}

/// A sum of logarithms as a positive multiple of one, unless that takes large powers.
fn one_log(logs: &Poly) -> (Rat, Option<Term>) {
    let variable: Poly = logs.partition(|mono, _| !mono.to_term().is_constant()).0;
    let guide = if variable.is_zero() { logs } else { &variable };
    let scale = (guide.leading() / guide.primitive().leading()).abs();
    let power = |(log, c): (&Mono, &Rat)| {
        let base = gather(&Poly::assuming_defined(log.as_leaf()?.args()[0]));
        let count = Term::number(c / &scale)
            .as_small()
            .filter(|k| k.abs() <= if base.is_constant() { 24 } else { 1 })?;
        let power = base.pow(Term::int(count.abs().into()));
        Some(if count < 0 { power.inv() } else { power })
    };
    let argument = logs
        .terms()
        .map(power)
        .collect::<Option<Vec<Term>>>()
        .map(Term::product);
    (scale, argument)
}

/// One term, with its roots under one sign and whatever else cancels against them.
fn product(coefficient: &Rat, mono: &Mono) -> Term {
    let (roots, rest) = mono.partition(|base| *base.op() == Op::Sqrt);
    let inside = |leaf: Term| gather(&Poly::assuming_defined(leaf.args()[0]));
    let (mut coefficient, mut outside, mut under) = (coefficient.clone(), rest, Vec::new());
    for &(root, _) in roots.factors() {
        let square = root.args()[0];
        let divides = square.as_number().is_some_and(|n| {
            !coefficient.is_int() && (&coefficient * n).denominator() < coefficient.denominator()
        });
        match outside.without(&Mono::power(square, -1)) {
            Some(fewer) => {
                outside = fewer;
                under.push(inside(root).inv());
            }
            None if divides => {
                coefficient *= square.split_coefficient().0;
                under.push(square.inv());
            }
            None => under.push(inside(root)),
        }
    }
    let factor = |&(base, e): &(Term, i32)| {
        let base = match base.op() {
            Op::Exp | Op::Log | Op::Ceil | Op::Floor => {
                Term::apply(base.op(), &[gather(&normalize(base.args()[0]).poly)])
            }
            Op::Add => gather(&Poly::assuming_defined(base)),
            _ => base,
        };
        Mono::power(base, e).to_term()
    };
    Term::number(coefficient)
        * Term::product(outside.factors().iter().map(factor))
        * Term::product(under).sqrt()
}
