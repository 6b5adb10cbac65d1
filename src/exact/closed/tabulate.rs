//! The law of a summand that is no draw, from the chance that it is at most each of some values.

use super::chance::Effort;
use super::context::Context;
use super::law::{Copies, Summands};
use super::odds::tidy;
use crate::exact::{Range, leading_place};
use crate::number::{Int, Interval, Rat, common_unit, power_of_two};
use crate::term::{Op, Term};
use crate::types::Type;

/// The most values that are listed, and the work that pays for each where a summand is rounded.
const MAX_VALUES: u64 = 4096;
const VALUE_WORK: u64 = 256;
/// The ends of a summand are looked for within 2 to this power, and no nearer than its inverse.
const MAX_PLACE: isize = 40;
const MAX_STEPPED_SIZE: u32 = 4096;

impl Context<'_> {
    /// A summand whose values are too many is rounded up to a grid. What that adds is unknown, but less than a step.
    pub fn tabulate(
        &mut self,
        term: Term,
        copies: &Copies,
        into: &mut Summands,
        effort: Effort,
    ) -> Option<()> {
        let (range, effort) = (self.range(term), effort.repeated(&copies.1));
        let lo = range.lo.or_else(|| Some(-self.far_end(-term, effort)?))?;
        let hi = range.hi.or_else(|| self.far_end(term, effort))?;
        let fits = |step: &Rat| !step.is_zero() && (&hi - &lo) / step <= MAX_VALUES.into();
        let step = match step(term).filter(fits) {
            Some(step) => step,
            None => {
                (lo < hi).then_some(())?;
                let values = (effort.work / VALUE_WORK).clamp(2, MAX_VALUES);
                let step = power_of_two(1 + leading_place(&((&hi - &lo) / Rat::from(values))));
                into.shift(
                    copies,
                    self.new_slack(Range::new(Some(-&step), Some(Rat::ZERO))),
                );
                step
            }
        };
        let (first, last) = ((lo / &step).ceil(), (hi / &step).ceil());
        let length = usize::try_from(last - &first).ok()?;
        let effort = effort.shared(length as u64);
        let end = |k: usize| Term::number((&first + k - Int::ONE) * &step);
        let totals: Vec<Interval> = (0..length + 2)
            .map(|k| self.remembered(term.le(end(k)), effort))
            .collect();
        let mass = |pair: &[Interval]| {
            let (lo, hi) = (&pair[1].lo - &pair[0].hi, &pair[1].hi - &pair[0].lo);
            tidy(Interval { lo, hi })
        };
        let masses: Vec<Interval> = totals.windows(2).map(mass).collect();
        let unlisted = &totals[0].hi + totals[length + 1].complement().hi;
        let copies = Copies(copies.0 * Term::number(step), copies.1.clone());
        into.add_list(&copies, first, &masses, unlisted)
    }

    /// A power of two that `term` has next to no chance to pass.
    fn far_end(&mut self, term: Term, effort: Effort) -> Option<Rat> {
        let negligible = power_of_two(-(effort.depth as isize));
        let effort = Effort {
            goal: Term::number(negligible.clone()).as_number(),
            ..effort.shared(8)
        };
        let places: Vec<isize> = (-MAX_PLACE..=MAX_PLACE).collect();
        let passes = |&place: &isize| {
            self.remembered(term.gt(Term::number(power_of_two(place))), effort)
                .hi
                > negligible
        };
        places
            .get(places.partition_point(passes))
            .map(|&place| power_of_two(place))
    }

    /// The chance of a formula, which is found once if no range bears on it.
    fn remembered(&mut self, formula: Term, effort: Effort) -> Interval {
        let key = (formula, effort.work, effort.precision);
        if !formula.find(|it| self.ranges.contains_key(&it)).is_empty() {
            return self.chance_of(formula, effort);
        }
        if !self.chances.contains_key(&key) {
            let chance = self.chance_of(formula, effort);
            self.chances.insert(key, chance);
        }
        self.chances[&key].clone()
    }
}

/// A number of which every value of `term` is a whole multiple.
fn step(term: Term) -> Option<Rat> {
    let numbers = || term.args().iter().filter(|it| it.ty().is_number());
    let steps = || numbers().map(|&it| step(it)).collect::<Option<Vec<Rat>>>();
    match term.op() {
        Op::Number(value) => Some(common_unit([value])),
        _ if term.size() > MAX_STEPPED_SIZE => None,
        Op::Ite | Op::Add | Op::Min | Op::Max | Op::Abs => Some(common_unit(&steps()?)),
        Op::Mul => Some(steps()?.into_iter().fold(Rat::ONE, |a, b| a * b)),
        _ => (term.ty() == Type::INT).then_some(Rat::ONE),
    }
}
