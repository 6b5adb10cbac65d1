//! Sums, as differences of prefix sums. Splitting a range is then plain arithmetic.

use super::normal::normalize;
use crate::term::{Op, Set, Term};
use crate::types::Type;

/// An end that is this close to another is unfolded term by term.
const MAX_UNFOLDING: i32 = 16;

/// The value of a `sum` without one.
pub fn unfold(sum: Term) -> Term {
    let (start, end) = (sum.args()[0], sum.args()[1]);
    let index = Term::fresh_index(&[sum]);
    start
        .le(end)
        .ite(over(index, start, end, sum.open(index), 8), Term::int(0))
}

/// Equal to the sum of `body` when `start <= end`.
fn over(index: Term, start: Term, end: Term, body: Term, splits: u32) -> Term {
    let again = |body| over(index, start, end, body, splits - 1);
    let conditions = body
        .find(|t| *t.op() == Op::Ite)
        .into_iter()
        .map(|t| t.args()[0]);
    for condition in conditions.filter(|c| c.is_closed() && splits > 0) {
        let when = |value| body.replace(condition, Term::bool(value));
        if !condition.mentions(index) {
            return condition.ite(again(when(true)), again(when(false)));
        }
        // A write to an array changes one term.
        if let (Op::Eq, &[read, at]) = condition.view()
            && read == index
            && at.ty() == Type::INT
            && !at.mentions(index)
        {
            let change = (body - when(false)).replace(index, at);
            return again(when(false)) + at.within(start, end).ite(change, Term::int(0));
        }
    }
    let between = |body| prefix(index, end, body) - prefix(index, start, body);
    let form = normalize(with_indicators(body));
    let needs = Term::all(form.needs.iter().copied());
    if needs.mentions(index) {
        return between(body);
    }
    let linear = Term::sum(form.poly.terms().map(|(mono, c)| {
        let (varying, fixed) = mono.partition(|base| base.mentions(index));
        let total = if varying.is_one() {
            end - start
        } else {
            between(varying.to_term())
        };
        Term::number(c.clone()) * fixed.to_term() * total
    }));
    needs.ite(linear, between(body))
}

/// Writes a choice between two constants with 0 and 1, so that sums over one condition agree.
fn with_indicators(body: Term) -> Term {
    body.rewrite(&mut |term, _| match term.view() {
        (Op::Ite, &[c, a, b])
            if term.is_closed() && a.ty().is_number() && a.is_constant() && b.is_constant() =>
        {
            Some(b + (a - b) * c.indicator())
        }
        (Op::Add | Op::Mul, _) => None,
        _ => Some(term),
    })
}

/// The prefix sum up to `end`, with a small constant offset in `end` unfolded.
fn prefix(index: Term, end: Term, body: Term) -> Term {
    let at = |j: Term| body.replace(index, j);
    if body == index {
        return end * (end - 1) / 2;
    }
    let offset = end.parts(&Op::Add).last().and_then(Term::as_small);
    let offset = i64::from(offset.filter(|k| k.abs() <= MAX_UNFOLDING).unwrap_or(0));
    let base = end - offset;
    let ahead = Term::sum((0..offset).map(|k| at(base + k)));
    let behind = Term::sum((offset..0).map(|k| at(base + k)));
    Term::bind(&Op::Prefix, index, &[base], body) + ahead - behind
}

/// A prefix sum as a function, and the numbers that it takes besides its end.
pub fn shape(prefix: Term) -> (Term, Vec<Term>) {
    let mut parameters = Set::default();
    let placeholder = |k: usize, ty| Term::var(&format!("%{k}"), ty);
    let body = prefix.args()[1].rewrite(&mut |term, _| {
        let parameter = term.is_closed() && term.ty().is_number() && !term.is_constant();
        parameter.then(|| placeholder(parameters.insert_full(term).0 + 1, term.ty()))
    });
    (
        Term::apply(&Op::Prefix, &[placeholder(0, Type::INT), body]),
        parameters.into_iter().collect(),
    )
}

fn ending_at(prefix: Term, end: Term) -> Term {
    Term::apply(&Op::Prefix, &[end, prefix.args()[1]])
}

/// What the terms of `prefix` add up to, when `other` is its end, or next to it.
pub fn neighbours(prefix: Term, other: Term) -> Term {
    let (end, there) = (prefix.args()[0], ending_at(prefix, other));
    end.equals(other).implies(prefix.equals(there))
        & end
            .equals(other + 1)
            .implies(prefix.equals(there + prefix.open(other)))
        & other
            .equals(end + 1)
            .implies(there.equals(prefix + prefix.open(end)))
}

/// Bounds on the terms from `start` to `end`, given fresh names for the least and the greatest.
pub fn bounds(prefix: Term, start: Term, end: Term, [least, greatest]: [Term; 2]) -> Term {
    let total = ending_at(prefix, end) - ending_at(prefix, start);
    let (low, high) = (prefix.open(least), prefix.open(greatest));
    let (others, mean) = (end - start - 1, total / (end - start));
    let apart = |at: Term| {
        let term = prefix.open(at);
        low.le(term)
            & term.le(high)
            & (term + others * low).le(total)
            & total.le(term + others * high)
    };
    start.lt(end).implies(Term::all([
        least.within(start, end),
        greatest.within(start, end),
        low.le(mean) & mean.le(high),
        apart(start),
        apart(end - 1),
    ]))
}

/// A law of finite sums, applied to terms of the right types, and so true.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum SumLaw {
    Sign([Term; 1]),
    /// The sum, and what is added to its index.
    Shift([Term; 2]),
    /// The sum, and what its index is taken from.
    Reverse([Term; 2]),
}

impl SumLaw {
    pub fn new(name: &str, args: &[Term]) -> Option<SumLaw> {
        let (first, others) = args.split_first()?;
        let is_sum = *first.op() == Op::Sum && first.is_of(Type::REAL);
        (is_sum && others.iter().all(|it| it.is_of(Type::INT))).then_some(())?;
        match (name, args) {
            ("sum_sign", &[sum]) => Some(SumLaw::Sign([sum])),
            ("sum_shift", &[sum, by]) => Some(SumLaw::Shift([sum, by])),
            ("sum_reverse", &[sum, from]) => Some(SumLaw::Reverse([sum, from])),
            _ => None,
        }
    }

    pub fn name(&self) -> &'static str {
        match self {
            SumLaw::Sign(_) => "sum_sign",
            SumLaw::Shift(_) => "sum_shift",
            SumLaw::Reverse(_) => "sum_reverse",
        }
    }

    pub fn args(&self) -> &[Term] {
        match self {
            SumLaw::Sign(args) => args,
            SumLaw::Shift(args) | SumLaw::Reverse(args) => args,
        }
    }

    pub fn meaning(&self) -> &'static str {
        match self {
            SumLaw::Sign(_) => "a sum that is not 0 has a term of its own sign",
            SumLaw::Shift(_) => "a sum with its index shifted",
            SumLaw::Reverse(_) => "a sum in reverse order",
        }
    }

    /// It holds for some value of `fresh`, a variable that occurs nowhere else.
    pub fn formula(&self, fresh: Term) -> Term {
        let sum = self.args()[0];
        let (start, end) = (sum.args()[0], sum.args()[1]);
        let moved = |range: [Term; 2], old: Term| {
            sum.equals(Term::bind(&Op::Sum, fresh, &range, sum.open(old)))
        };
        match *self {
            SumLaw::Sign(_) => {
                let (inside, term) = (fresh.within(start, end), sum.open(fresh));
                sum.gt(0).implies(inside & term.gt(0)) & sum.lt(0).implies(inside & term.lt(0))
            }
            SumLaw::Shift([_, by]) => moved([start + by, end + by], fresh - by),
            SumLaw::Reverse([_, from]) => moved([from - end + 1, from - start + 1], from - fresh),
        }
    }
}
