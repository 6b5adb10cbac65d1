//! What a test says of an index, and the algebra of `div` and `%` that this takes.

use crate::number::Rat;
use crate::search::algebra::{Inequality, expand, linear_in, simplify, solve};
use crate::search::potential::Facts;
use crate::term::{Op, Term};
use crate::theory::{Mono, Poly};
use crate::types::Type;

pub enum Cut {
    At(Term),
    /// From the first end on, and below the second.
    Within([Option<Term>; 2]),
    /// The index is `period·q + phase` for some `q`.
    Every {
        period: Term,
        phase: Term,
    },
}

pub fn cut(facts: &Facts, test: Term, index: Term) -> Option<Cut> {
    let is_digit = |it: Term| matches!(it.op(), Op::Div | Op::Mod) && it.mentions(index);
    let &[digit] = &test.find(is_digit)[..] else {
        return linear_cut(facts, test, index);
    };
    let (period, stand_in) = (digit.args()[1], Term::var("%digit", Type::INT));
    let (slope, offset) = linear_in(digit.args()[0], index)?;
    let about = test.replace(digit, stand_in);
    let is_plain = slope == Term::int(1) && !about.mentions(index) && !period.mentions(index);
    (is_plain && digit.is_closed() && facts.entails(period.gt(0))).then_some(())?;
    let first = |quotient: Term| simplify(period * quotient - offset);
    match (digit.op(), linear_cut(facts, about, stand_in)?) {
        (Op::Div, Cut::At(it)) => Some(Cut::Within([Some(first(it)), Some(first(it + 1))])),
        (Op::Div, Cut::Within(ends)) => Some(Cut::Within(ends.map(|it| it.map(first)))),
        (Op::Mod, Cut::At(rest)) if facts.entails(rest.within(Term::int(0), period)) => {
            let phase = simplify(rest - offset);
            Some(Cut::Every { period, phase })
        }
        _ => None,
    }
}

fn linear_cut(facts: &Facts, test: Term, index: Term) -> Option<Cut> {
    if let (Op::Eq, &[a, b]) = test.view() {
        (a.ty() == Type::INT && b.ty() == Type::INT).then_some(())?;
        let (zero, slope) = solve(a - b, index)?;
        return (slope.as_small()?.abs() == 1).then_some(Cut::At(zero));
    }
    let [Inequality { gap, strict }] = Inequality::of(test)[..] else {
        return None;
    };
    let (slope, rest) = linear_in(gap - i64::from(strict), index)?;
    (gap.ty() == Type::INT).then_some(())?;
    if facts.entails(slope.gt(0)) {
        return Some(Cut::Within([Some(rounded_up(facts, -rest, slope)), None]));
    }
    let last = || divided(facts, &Op::Div, rest, simplify(-slope));
    (facts.entails(slope.lt(0))).then(|| Cut::Within([None, Some(last() + 1)]))
}

/// The least `q` with `d·q >= n`, for a positive `d`.
pub fn rounded_up(facts: &Facts, n: Term, d: Term) -> Term {
    divided(facts, &Op::Div, n + d - 1, d)
}

/// `n div d` or `n % d`, with the multiples of `d` taken out of `n`.
pub fn divided(facts: &Facts, op: &Op, n: Term, d: Term) -> Term {
    let Some((whole, rest)) = multiples(n, d).filter(|_| facts.entails(d.gt(0))) else {
        return Term::apply(op, &[simplify(n), d]);
    };
    let is_quotient = |k: &i64| facts.entails(rest.within(d * *k, d * (k + 1)));
    match ([0, -1].into_iter().find(is_quotient), op) {
        (Some(k), Op::Div) => simplify(whole + k),
        (Some(k), _) => simplify(rest - d * k),
        (None, Op::Div) => simplify(whole + rest.quotient(d)),
        (None, _) => rest.remainder(d),
    }
}

/// `(m, rest)` with `n = d·m + rest`, if `d` is one product.
fn multiples(n: Term, d: Term) -> Option<(Term, Term)> {
    let divisor = expand(d);
    let (unit, size) = divisor
        .terms()
        .next()
        .filter(|_| divisor.term_count() == 1)?;
    let part = |(mono, c): (&Mono, &Rat)| {
        let (factor, times) = (mono.without(unit)?, c / size);
        let is_whole = (times.is_int() || mono.is_one()) && factor.is_int();
        is_whole.then(|| (factor, Rat::from(times.floor())))
    };
    let whole = expand(n)
        .terms()
        .filter_map(part)
        .collect::<Poly>()
        .to_term();
    Some((whole, simplify(n - d * whole)))
}

/// `facts` with what holds of the quotients in `term`, which elimination takes for unknowns.
pub fn with_quotients(facts: &Facts, term: Term) -> Facts {
    let is_quotient = |it: Term| *it.op() == Op::Div && it.is_closed();
    let mut quotients = term.find(is_quotient);
    quotients.retain(|it| facts.entails(it.args()[1].gt(0)));
    let mut known = Vec::new();
    for &q in &quotients {
        let (n, d) = (q.args()[0], q.args()[1]);
        known.push(n.within(d * q, d * q + d));
        known.extend(facts.entails(n.ge(0)).then(|| q.ge(0) & (d * q).ge(0)));
        let is_above = |it: &&Term| it.args()[1] == d && facts.entails(n.le(it.args()[0]));
        let above = quotients.iter().filter(is_above);
        known.extend(above.map(|&it| q.le(it) & (d * q).le(d * it)));
    }
    facts.and(Term::all(known))
}
