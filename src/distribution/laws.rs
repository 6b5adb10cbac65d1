//! The masses of the discrete distributions and the tails of the continuous ones, as enclosures.

use std::iter::successors;

use super::Outcomes;
use crate::number::{Int, Interval, Rat};

/// Unbounded noise is listed out to this many scales, or the root of it for a Gaussian.
const REACH: usize = 64;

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

fn geometric(first: Interval, ratio: Interval) -> impl Iterator<Item = Interval> {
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
    let masses = geometric(peak, ratio).take(at_most(p[1].hi.ceil() * REACH, limit));
    Some(mirrored(&integer(&p[0])?, masses, limit))
}

pub fn discrete_exponential(p: &[Interval], limit: usize) -> Option<Outcomes> {
    let (start, ratio) = (integer(&p[0])?, p[1].recip()?.neg().exp()?);
    let masses = geometric(complement(&ratio), ratio).take(at_most(p[1].hi.ceil() * REACH, limit));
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
    let ratios = geometric(first_ratio.clone(), first_ratio.mul(&first_ratio));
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
