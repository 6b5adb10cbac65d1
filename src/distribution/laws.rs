//! The masses of the discrete distributions and the tails of the continuous ones, as enclosures.

use std::iter::successors;

use super::Outcomes;
use crate::number::{Int, Interval, Rat};

/// Unbounded noise is listed out to this many scales, or the root of it for a Gaussian.
const REACH: usize = 64;
/// The most factors that are multiplied for the first mass of a list.
const MAX_FACTORS: usize = 4096;

fn number(x: impl Into<Rat>) -> Interval {
    Interval::point(x.into())
}

fn complement(p: &Interval) -> Interval {
    number(1).sub(p)
}

fn integer(x: &Interval) -> Option<Int> {
    x.exact().map(Rat::floor)
}

fn at_most(count: Int, limit: usize) -> usize {
    usize::try_from(count).map_or(limit, |count| count.min(limit))
}

fn progression(first: Interval, ratio: Interval) -> impl Iterator<Item = Interval> {
    successors(Some(first), move |mass| Some(mass.mul(&ratio)))
}

/// Gives the `k`th mass to both `centre + k` and `centre - k`.
fn mirrored(centre: &Int, masses: impl Iterator<Item = Interval>, limit: usize) -> Outcomes {
    let pairs = masses
        .enumerate()
        .flat_map(|(k, mass)| [(centre - k, mass.clone()), (centre + k, mass)]);
    pairs.skip(1).take(limit).collect()
}

pub fn bernoulli(p: &[Interval], limit: usize) -> Option<Outcomes> {
    let both = [(Int::ZERO, complement(&p[0])), (Int::ONE, p[0].clone())];
    Some(both.into_iter().take(limit).collect())
}

pub fn uniform(ends: &[Interval], limit: usize) -> Option<Outcomes> {
    let start = integer(&ends[0])?;
    let count = integer(&ends[1])? - &start;
    let mass = number(count.clone()).recip()?;
    Some(
        (0..at_most(count, limit))
            .map(|k| (&start + k, mass.clone()))
            .collect(),
    )
}

pub fn binomial(p: &[Interval], limit: usize) -> Option<Outcomes> {
    let n = integer(&p[0])?;
    // Count the rarer event, so that the list starts at the heavier end.
    let flipped = &p[1].lo * Rat::from(2) > Rat::ONE;
    let rare = if flipped {
        complement(&p[1])
    } else {
        p[1].clone()
    };
    let odds = rare.mul(&complement(&rare).recip()?);
    let mut mass = complement(&rare).pow(&n)?;
    let outcomes = (0..at_most(&n + 1, limit)).map(|k| {
        let next = mass
            .mul(&odds)
            .mul(&number(Rat::from(&n - k) / Rat::from(k + 1)));
        let value = if flipped { &n - k } else { k.into() };
        (value, std::mem::replace(&mut mass, next))
    });
    Some(outcomes.collect())
}

pub fn discrete_laplace(p: &[Interval], limit: usize) -> Option<Outcomes> {
    let ratio = p[1].recip()?.neg().exp()?;
    let peak = complement(&ratio).mul(&number(1).add(&ratio).recip()?);
    let masses = progression(peak, ratio).take(at_most(p[1].hi.ceil() * REACH, limit));
    Some(mirrored(&integer(&p[0])?, masses, limit))
}

pub fn discrete_exponential(p: &[Interval], limit: usize) -> Option<Outcomes> {
    let (start, ratio) = (integer(&p[0])?, p[1].recip()?.neg().exp()?);
    let masses =
        progression(complement(&ratio), ratio).take(at_most(p[1].hi.ceil() * REACH, limit));
    Some(
        masses
            .enumerate()
            .map(|(k, mass)| (&start + k, mass))
            .collect(),
    )
}

pub fn discrete_gaussian(p: &[Interval], limit: usize) -> Option<Outcomes> {
    let s = &p[1];
    let last = at_most((&s.hi * Rat::from(2 * REACH.isqrt())).ceil(), limit);
    let first_ratio = s.mul(s).mul(&number(-2)).recip()?.exp()?;
    let ratios = progression(first_ratio.clone(), first_ratio.mul(&first_ratio));
    let mut weights = vec![number(1)];
    for (k, ratio) in ratios.take(last).enumerate() {
        weights.push(weights[k].mul(&ratio));
    }
    // The weights past the last add up to less than their integral, which is below 2·s times the last.
    let rest = Interval {
        lo: Rat::ZERO,
        hi: &weights[last].hi * &s.hi * Rat::from(2),
    };
    let side = weights[1..]
        .iter()
        .fold(rest, |sum, weight| sum.add(weight));
    let peak = number(1).add(&side).add(&side).recip()?;
    Some(mirrored(
        &integer(&p[0])?,
        weights.iter().map(|weight| weight.mul(&peak)),
        limit,
    ))
}

/// `count` masses from that of `start` on. `ratio(k)` leads from the `k`th to the next.
fn chained(
    (start, first): (Int, Interval),
    count: usize,
    ratio: impl Fn(usize) -> Interval,
) -> Outcomes {
    let next = |(k, mass): &(usize, Interval)| Some((k + 1, mass.mul(&ratio(*k))));
    let masses = successors(Some((0, first)), next).take(count);
    masses.map(|(k, mass)| (&start + k, mass)).collect()
}

pub fn poisson(p: &[Interval], limit: usize) -> Option<Outcomes> {
    let rate = &p[0];
    let reach = &rate.hi + rate.sqrt()?.hi * Rat::from(2 * REACH.isqrt());
    let count = at_most(
        reach.ceil() + if rate.hi.is_zero() { 1 } else { REACH },
        limit,
    );
    let ratio = |k: usize| rate.mul(&number(Rat::ONE / Rat::from(k + 1)));
    Some(chained((Int::ZERO, rate.neg().exp()?), count, ratio))
}

pub fn geometric(p: &[Interval], limit: usize) -> Option<Outcomes> {
    let (chance, ratio) = (&p[0], complement(&p[0]));
    let count = match ratio.hi.is_zero() {
        true => Int::ONE,
        false => chance.recip()?.hi.ceil() * REACH,
    };
    let first = (Int::ONE, chance.clone());
    Some(chained(first, at_most(count, limit), |_| ratio.clone()))
}

pub fn hypergeometric(p: &[Interval], limit: usize) -> Option<Outcomes> {
    let (total, marked, draws) = (integer(&p[0])?, integer(&p[1])?, integer(&p[2])?);
    // Above its least value, the count is that of the plain items that are left behind.
    let least = (&marked + &draws - &total).max(Int::ZERO);
    let (a, b) = match least.is_zero() {
        true => (marked, draws),
        false => (&total - marked, &total - draws),
    };
    let (few, many) = (a.clone().min(b.clone()), a.max(b));
    let factors = usize::try_from(&few)
        .ok()
        .filter(|&n| n <= MAX_FACTORS.max(limit))?;
    let fraction = |above: Int, below: Int| number(Rat::from_parts_signed(above, below));
    let misses = (0..factors).map(|k| fraction(&total - &many - k, &total - k));
    let first = misses.fold(number(1), |all, miss| all.mul(&miss));
    let ratio = |k: usize| {
        fraction(
            (&few - k) * (&many - k),
            (&total - &few - &many + k + 1) * (k + 1),
        )
    };
    Some(chained((least, first), limit.min(factors + 1), ratio))
}

pub fn categorical(weights: &[Interval], limit: usize) -> Option<Outcomes> {
    let total = weights.iter().fold(number(0), |sum, it| sum.add(it));
    let unit = total.recip()?;
    let possible = weights
        .iter()
        .enumerate()
        .filter(|(_, it)| !it.hi.is_zero());
    let outcomes = possible.map(|(k, weight)| (Int::from(k), weight.mul(&unit)));
    Some(outcomes.take(limit).collect())
}

pub fn uniform_real(t: &Rat) -> Option<Interval> {
    Some(number(Rat::ONE - t))
}

pub fn laplace(t: &Rat) -> Option<Interval> {
    if *t < Rat::ZERO {
        return Some(laplace(&-t)?.complement());
    }
    Some(exponential(t)?.mul(&number(2).recip()?))
}

pub fn exponential(t: &Rat) -> Option<Interval> {
    number(-t).exp()
}

pub fn gaussian(t: &Rat) -> Option<Interval> {
    Some(number(t.clone()).normal_tail())
}

pub fn gumbel(t: &Rat) -> Option<Interval> {
    Some(complement(&exponential(t)?.neg().exp()?))
}
