//! Each law as a sum of independent parts whose transforms are known. The location is 0, and a
//! continuous law is its standard member.

use crate::number::{Int, Interval, Rat};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Unit {
    Gaussian,
    /// The square of a standard Gaussian.
    Square,
    Exponential,
    /// Uniform between 0 and 1.
    Flat,
    /// Uniform on this many integers, from 0 on.
    Range(Int),
    /// On the integers from 0 on, each this many times as likely as the one before.
    Geometric(Interval),
    Poisson(Interval),
    /// The masses of the integers from this one on. They add up to 1.
    Listed(Int, Vec<Interval>),
}

/// `weight` times the sum of `count` independent copies of `unit`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Part {
    pub weight: Interval,
    pub count: Int,
    pub unit: Unit,
}

impl Unit {
    pub fn once(self) -> Vec<Part> {
        self.times(Int::ONE)
    }

    fn times(self, count: Int) -> Vec<Part> {
        let weight = Interval::point(Rat::ONE);
        vec![Part {
            weight,
            count,
            unit: self,
        }]
    }

    /// One copy less another.
    fn difference(self) -> Vec<Part> {
        let mut parts = [self.clone().once(), self.once()].concat();
        parts[1].weight = parts[1].weight.neg();
        parts
    }
}

pub fn binomial(p: &[Interval]) -> Option<Vec<Part>> {
    let coin = Unit::Listed(Int::ZERO, vec![p[1].complement(), p[1].clone()]);
    Some(coin.times(p[0].exact()?.floor()))
}

pub fn uniform(ends: &[Interval]) -> Option<Vec<Part>> {
    Some(Unit::Range(ends[1].exact()?.floor()).once())
}

pub fn uniform_real(_: &[Interval]) -> Option<Vec<Part>> {
    Some(Unit::Flat.once())
}

pub fn laplace(_: &[Interval]) -> Option<Vec<Part>> {
    Some(Unit::Exponential.difference())
}

pub fn exponential(_: &[Interval]) -> Option<Vec<Part>> {
    Some(Unit::Exponential.once())
}

pub fn gaussian(_: &[Interval]) -> Option<Vec<Part>> {
    Some(Unit::Gaussian.once())
}

pub fn discrete_laplace(p: &[Interval]) -> Option<Vec<Part>> {
    Some(Unit::Geometric(p[1].recip()?.neg().exp()?).difference())
}

pub fn discrete_exponential(p: &[Interval]) -> Option<Vec<Part>> {
    Some(Unit::Geometric(p[1].recip()?.neg().exp()?).once())
}

/// In pieces of a rate up to 1, whose transforms stay small.
pub fn poisson(p: &[Interval]) -> Option<Vec<Part>> {
    let pieces = p[0].hi.ceil().max(Int::ONE);
    Some(Unit::Poisson(p[0].scaled(&(Rat::ONE / &pieces))).times(pieces))
}

/// The failures, and then the success.
pub fn geometric(p: &[Interval]) -> Option<Vec<Part>> {
    let success = Unit::Listed(Int::ONE, vec![Interval::point(Rat::ONE)]);
    Some([Unit::Geometric(p[0].complement()).once(), success.once()].concat())
}
