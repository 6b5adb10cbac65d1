//! The range of a term, and the comparisons that it decides.

use super::context::Context;
use crate::distribution::Law;
use crate::exact::Range;
use crate::number::{Interval, Rat};
use crate::term::{Map, Op, Term};

/// A sum of terms that are not random is added up one by one if it has at most this many.
pub const MAX_TERMS: i32 = 4096;

/// The literal factor of `variable` among the summands of `term`, if no other mentions it.
pub fn slope(term: Term, variable: Term) -> Option<Rat> {
    let mut users = term.parts(&Op::Add).filter(|it| it.mentions(variable));
    let (factor, base) = users.next()?.split_coefficient();
    (base == variable && users.next().is_none()).then_some(factor)
}

impl Context<'_> {
    /// It holds the value of the closed number `term`, in every run that gets as far as to use it.
    pub fn range(&mut self, term: Term) -> Range {
        self.range_with(term, &mut Map::default())
    }

    fn range_with(&mut self, term: Term, known: &mut Map<Term, Range>) -> Range {
        if let Some(value) = term.as_number() {
            return Range::point(value.clone());
        }
        if let Some(range) = self.ranges.get(&term).or(known.get(&term)) {
            return range.clone();
        }
        self.work += 1;
        let range = self.computed(term, known);
        known.insert(term, range.clone());
        range
    }

    fn computed(&mut self, term: Term, known: &mut Map<Term, Range>) -> Range {
        let (op, args) = term.view();
        match op {
            Op::Select => return self.support(term).unwrap_or(Range::ALL),
            Op::Len => return Range::new(Some(Rat::ZERO), None),
            Op::Sum => return self.total(term),
            Op::Var(..) | Op::Prefix => return Range::ALL,
            _ => {}
        }
        let numbers = args.iter().filter(|it| it.ty().is_number());
        let of: Vec<Range> = numbers.map(|&it| self.range_with(it, known)).collect();
        match (op, &of[..]) {
            (Op::Add, [first, rest @ ..]) => rest.iter().fold(first.clone(), |a, b| a.add(b)),
            (Op::Mul, [a, _]) if args[0] == args[1] => a.abs().mul(&a.abs()),
            (Op::Mul, [first, rest @ ..]) => rest.iter().fold(first.clone(), |a, b| a.mul(b)),
            (Op::Ite, [a, b]) => a.hull(b),
            (Op::Min, [a, b]) => a.min(b),
            (Op::Max, [a, b]) => a.max(b),
            (Op::Inv, [a]) => a.recip(),
            (Op::Abs, [a]) => a.abs(),
            (Op::Floor, [a]) => a.floor(),
            (Op::Ceil, [a]) => a.neg().floor().neg(),
            (Op::Exp, [a]) => a.exp(),
            (Op::Log, [a]) => a.increasing(Interval::log),
            (Op::Quantile, [a]) => a.quantile(),
            (Op::Sqrt, [a]) => a.increasing(Interval::sqrt),
            (Op::Pow, [a, n]) => power(a, n).map_or(Range::ALL, Range::from),
            (Op::Div, [a, b]) if is_positive(b) => a.mul(&b.recip()).floor(),
            (Op::Mod, [_, b]) if is_positive(b) => {
                Range::new(Some(Rat::ZERO), b.hi.as_ref().map(|hi| hi - Rat::ONE))
            }
            _ => Range::ALL,
        }
    }

    pub fn intervals(&mut self, terms: &[Term]) -> Option<Vec<Interval>> {
        terms.iter().map(|&it| self.range(it).bounded()).collect()
    }

    fn support(&mut self, term: Term) -> Option<Range> {
        let draw = self.draw(term)?;
        let arguments = self.intervals(&draw.arguments)?;
        let exact: Option<Vec<Rat>> = arguments.iter().map(|it| it.exact().cloned()).collect();
        draw.distribution.is_valid(&arguments).then_some(())?;
        if draw.distribution.is_weighted() {
            let last = Rat::from(arguments.len() - 1);
            return Some(Range::new(Some(Rat::ZERO), Some(last)));
        }
        let shape = (draw.distribution.shape?)(&exact?);
        Some(Range::new(shape.least, shape.greatest))
    }

    fn total(&mut self, sum: Term) -> Range {
        let (start, count) = (sum.args()[0], sum.args()[1] - sum.args()[0]);
        match count.as_small() {
            Some(count @ ..=MAX_TERMS) if self.is_fixed(sum) && self.work < self.max_work => {
                let terms = (0..count).map(|k| sum.open(start + i64::from(k)));
                self.range(Term::sum(terms))
            }
            _ => {
                let index = self.name_for(sum, crate::types::Type::INT);
                let each =
                    self.with_index(index, Some(count), |it| it.range(sum.open(start + index)));
                each.mul(&self.range(count.greater(Term::int(0))))
            }
        }
    }

    /// Whether `term < 0` holds almost surely, or `term <= 0` if `weakly`.
    pub fn is_negative(&mut self, term: Term, weakly: bool) -> bool {
        // A linear term is greatest where each index is at an end of its range.
        let mut greatest = Term::sum([term]);
        for &(index, end) in self.indices.iter().rev() {
            let last = |slope: Rat| match slope > Rat::ZERO {
                true => end.map(|end| end - 1),
                false => Some(Term::int(0)),
            };
            if let Some(extreme) = slope(greatest, index).and_then(last) {
                greatest = greatest.replace(index, extreme);
            }
        }
        let (range, zero) = (self.range(greatest), Range::point(Rat::ZERO));
        range.is_below(&zero, weakly)
            || (range.is_below(&zero, true) && self.misses_its_end(greatest, true))
    }

    /// Whether `term` is at the upper or the lower end of its range only if some continuous
    /// quantity is at an end of its own, which has no chance.
    fn misses_its_end(&self, term: Term, upper: bool) -> bool {
        let is_continuous = |law: &Law| matches!(law, Law::Continuous { .. });
        match term.view() {
            (Op::Add, parts) => parts.iter().any(|&it| self.misses_its_end(it, upper)),
            (Op::Mul, &[factor, rest]) => (factor.as_number())
                .is_some_and(|it| self.misses_its_end(rest, upper == (*it > Rat::ZERO))),
            (Op::Abs, &[x]) => {
                upper && self.misses_its_end(x, true) && self.misses_its_end(x, false)
            }
            (Op::Select, _) => {
                (self.draw(term)).is_some_and(|it| is_continuous(&it.distribution.law))
            }
            _ => self.quantities.get(&term) == Some(&true),
        }
    }
}

fn is_positive(range: &Range) -> bool {
    Range::point(Rat::ZERO).is_below(range, false)
}

fn power(base: &Range, exponent: &Range) -> Option<Interval> {
    base.bounded()?.pow(&exponent.exact()?.floor())
}
