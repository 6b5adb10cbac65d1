//! Uniform draws that are equal, which no split into ranges can tell.

use super::chance::Effort;
use super::context::{Context, Draw};
use super::odds::{both, power};
use crate::distribution::Arguments;
use crate::exact::Range;
use crate::number::{Int, Interval, Rat};
use crate::term::{Op, Term};
use crate::types::Type;

/// A longer product of falling factors is bounded in this many stretches, to a few parts in a million.
const STRETCHES: u32 = 256;

/// The chance that `count` draws from `size` values all differ.
fn all_differ(count: &Int, size: &Int) -> Interval {
    if count > size {
        return Interval::point(Rat::ZERO);
    }
    let factor = |taken: Rat| Interval::point(Rat::ONE - taken / size);
    let stretch = |k: u32| {
        let [start, end] = [k, k + 1].map(|k| count * k / STRETCHES);
        let (length, last) = (&end - &start, Rat::from(end - 1));
        let middle = factor((&last + &start) / Rat::from(2));
        // Two factors that mirror each other have a product between that of the ends and the middle's square.
        let ends = both(&factor(start.into()), &factor(last));
        let odd = power(&middle, &(&length % Int::from(2)));
        Interval {
            lo: both(&power(&ends, &(&length / 2)), &odd).lo,
            hi: power(&middle, &length).hi,
        }
    };
    (0..STRETCHES)
        .map(stretch)
        .fold(Interval::point(Rat::ONE), |a, b| both(&a, &b))
}

impl Context<'_> {
    pub fn by_collision(&mut self, formula: Term, _: Effort) -> Option<Interval> {
        match formula.view() {
            (Op::Eq, &[a, b]) => self.hit(a - b),
            (Op::Forall, &[_, _, inner]) if *inner.op() == Op::Forall => self.distinct(formula),
            _ => None,
        }
    }

    /// A draw from a range of integers, and how many the range has.
    fn uniform(&mut self, term: Term) -> Option<(Draw, Int)> {
        let draw = self.plain_draw(term)?;
        matches!(draw.distribution.arguments, Arguments::Range(_)).then_some(())?;
        let size = draw.arguments[1].as_number()?.floor();
        (size > Int::ZERO).then_some((draw, size))
    }

    /// That a uniform draw is equal to a random integer in its range, which does not depend on it.
    fn hit(&mut self, difference: Term) -> Option<Interval> {
        difference.parts(&Op::Add).find_map(|part| {
            let (factor, draw) = part.split_coefficient();
            let (size, target) = (
                self.uniform(draw)?.1,
                Term::sum([(part - difference) / Term::number(factor)]),
            );
            let Interval { lo, hi } = self.range(target).bounded()?;
            let is_inside = target.ty() == Type::INT && lo >= Rat::ZERO && hi < size.clone().into();
            let is_apart =
                !self.has_unknown(target) && self.independent(&[draw, target]).len() == 2;
            (is_inside && is_apart).then(|| Interval::point(Rat::ONE / size))
        })
    }

    /// Two quantifiers that compare every pair among the first few rounds of one uniform draw.
    fn distinct(&mut self, outer: Term) -> Option<Interval> {
        let (count, [a, b]) = (self.count(outer)?, [(); 2].map(|()| self.fresh(Type::INT)));
        let inner = outer.open(a);
        let (width, clash) = (
            inner.args()[1] - inner.args()[0],
            !inner.open(b + inner.args()[0]),
        );
        let (tests, guard): (Vec<Term>, Vec<Term>) =
            clash.conjuncts().partition(|&it| !self.is_fixed(it));
        let [test] = tests[..] else { return None };
        let (size, rounds) = self.compared_rounds(test, [a, b])?;
        let is = |x: Term, y: Term| (x - y).is_zero();
        let drawn = [rounds, [rounds[1], rounds[0]]]
            .into_iter()
            .find_map(|[first, second]| {
                let whole = |term: Term| term.as_number().map(Rat::floor);
                if !guard.is_empty() {
                    let is_square = is(first, a) && is(second, b) && whole(width)? == count;
                    let is_apart =
                        is_square && self.skips_only_the_diagonal(Term::all(guard.clone()), [a, b]);
                    is_apart.then(|| count.clone())
                } else if is(second, b) && is(width, first) {
                    let skipped = whole(first - a).filter(|it| it.is_zero() || it.is_one())?;
                    Some(&count + skipped)
                } else {
                    let is_later = is(first, a) && is(second, a + b + 1);
                    whole(width + a + 1).filter(|drawn| is_later && drawn - 1 <= count)
                }
            })?;
        Some(all_differ(&drawn.max(Int::ZERO), &size))
    }

    /// For `z[i] == z[j]`, the size of the range, and `i` and `j`. Nothing else in it may vary with `indices`.
    fn compared_rounds(&mut self, test: Term, indices: [Term; 2]) -> Option<(Int, [Term; 2])> {
        let (Op::Eq, &[left, right]) = test.view() else {
            return None;
        };
        let parts: Vec<_> = (left - right)
            .parts(&Op::Add)
            .map(Term::split_coefficient)
            .collect();
        let [(c, x), (d, y)] = &parts[..] else {
            return None;
        };
        let ((x, size), (y, other)) = (self.uniform(*x)?, self.uniform(*y)?);
        let varies = |term: Term| indices.iter().any(|&it| term.mentions(it));
        let pairs = x.rounds.into_iter().zip(y.rounds);
        let differing: Vec<_> = pairs
            .filter(|&(i, j)| i != j || varies(i) || !self.is_fixed(i))
            .collect();
        let [(i, j)] = differing[..] else { return None };
        (x.family == y.family && size == other && (c + d).is_zero()).then_some((size, [i, j]))
    }

    /// Whether `guard` is false where `a == b`, and true on one whole side of that.
    fn skips_only_the_diagonal(&mut self, guard: Term, [a, b]: [Term; 2]) -> bool {
        let gap = self.fresh(Type::INT);
        let mut at =
            |range| self.with_range(gap, range, |it| it.simplify(guard.replace(a, b + gap)));
        let beyond = Range::new(Some(Rat::ONE), None);
        at(Range::point(Rat::ZERO)).is_false()
            && (at(beyond.neg()).is_true() || at(beyond).is_true())
    }
}
