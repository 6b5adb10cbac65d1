//! One draw from each distribution, in floating point. Invalid arguments give a meaningless number.

use rand::RngExt;
use rand::distr::weighted::WeightedIndex;
use rand_distr::{Binomial, Exp1, Open01, Poisson, StandardNormal};

use super::Rng;

/// Below this chance, a double has too few bits for the last digits of a count of tries.
const LEAST_CHANCE: f64 = 1e-13;

pub fn bernoulli(p: &[f64], rng: &mut Rng) -> f64 {
    f64::from(rng.random::<f64>() < p[0])
}

pub fn uniform(ends: &[f64], rng: &mut Rng) -> f64 {
    let count = (ends[1] - ends[0]) as u64;
    ends[0] + rng.random_range(0..count.max(1)) as f64
}

pub fn choice(values: &[f64], rng: &mut Rng) -> f64 {
    let mut distinct = values.to_vec();
    distinct.sort_by(f64::total_cmp);
    distinct.dedup();
    distinct[rng.random_range(0..distinct.len())]
}

pub fn uniform_real(ends: &[f64], rng: &mut Rng) -> f64 {
    ends[0] + (ends[1] - ends[0]) * rng.sample::<f64, _>(Open01)
}

pub fn binomial(p: &[f64], rng: &mut Rng) -> f64 {
    Binomial::new(p[0] as u64, p[1]).map_or(f64::NAN, |law| rng.sample(law) as f64)
}

pub fn laplace(p: &[f64], rng: &mut Rng) -> f64 {
    let scale = if rng.random() { p[1] } else { -p[1] };
    exponential(&[p[0], scale], rng)
}

pub fn discrete_laplace(p: &[f64], rng: &mut Rng) -> f64 {
    discrete_exponential(p, rng) - discrete_exponential(&[0.0, p[1]], rng)
}

pub fn exponential(p: &[f64], rng: &mut Rng) -> f64 {
    p[0] + p[1] * rng.sample::<f64, _>(Exp1)
}

pub fn discrete_exponential(p: &[f64], rng: &mut Rng) -> f64 {
    p[0] + exponential(&[0.0, p[1]], rng).floor()
}

pub fn gaussian(p: &[f64], rng: &mut Rng) -> f64 {
    p[0] + p[1] * rng.sample::<f64, _>(StandardNormal)
}

/// Rejection from a discrete Laplace: the ratio of the two masses is itself a bell.
pub fn discrete_gaussian(p: &[f64], rng: &mut Rng) -> f64 {
    let (s, b) = (p[1], p[1].floor() + 1.0);
    if !(b.is_finite() && s > 0.0) {
        return p[0];
    }
    loop {
        let noise = discrete_laplace(&[0.0, b], rng);
        let distance = noise.abs() / s - s / b;
        if rng.sample::<f64, _>(Exp1) >= distance * distance / 2.0 {
            return p[0] + noise;
        }
    }
}

pub fn gumbel(p: &[f64], rng: &mut Rng) -> f64 {
    p[0] - p[1] * (-rng.sample::<f64, _>(Open01).ln()).ln()
}

pub fn poisson(p: &[f64], rng: &mut Rng) -> f64 {
    match p[0] {
        0.0 => 0.0,
        rate => Poisson::new(rate).map_or(f64::NAN, |law| rng.sample(law)),
    }
}

pub fn geometric(p: &[f64], rng: &mut Rng) -> f64 {
    match p[0] {
        ..LEAST_CHANCE => f64::NAN,
        chance => discrete_exponential(&[1.0, -(-chance).ln_1p().recip()], rng),
    }
}

/// The first `draws` items of a random order, which is found one bit of each item's key at a time.
pub fn hypergeometric(p: &[f64], rng: &mut Rng) -> f64 {
    let (mut marked, mut plain, mut draws, mut found) = (p[1], p[0] - p[1], p[2], 0.0);
    while draws > 0.0 && marked > 0.0 && plain > 0.0 {
        let [early, others] = [marked, plain].map(|count| binomial(&[count, 0.5], rng));
        if early + others > draws {
            (marked, plain) = (early, others);
        } else {
            (marked, plain) = (marked - early, plain - others);
            (draws, found) = (draws - early - others, found + early);
        }
    }
    found + draws.min(marked)
}

pub fn categorical(weights: &[f64], rng: &mut Rng) -> f64 {
    let law = WeightedIndex::new(weights);
    law.map_or(f64::NAN, |law| rng.sample(law) as f64)
}
