//! The numbers in which a table is looked for.

use crate::exact::chance::{Chance, Round, Weight};
use crate::exact::range::power_of_two;
use crate::number::{self, Rat};

pub trait Field: Clone + PartialOrd {
    const ZERO: Self;
    const ONE: Self;
    /// Sweeps only approach a solution, which is no use for a bound with no slack.
    const IS_EXACT: bool;

    /// `self + a·b`.
    fn plus(&self, a: &Self, b: &Self) -> Self;

    /// `1 / (1 - self)`, the expected number of rounds of a cycle with this chance.
    fn rounds(&self) -> Option<Self>;

    /// The time of an operation on it.
    fn cost(&self) -> usize;

    /// A factor and a summand for `P·x`, which leave room for the rounding of so many terms.
    fn margin(round: Round, terms: usize) -> (Self, Self);
}

impl Field for f64 {
    const ZERO: f64 = 0.0;
    const ONE: f64 = 1.0;
    const IS_EXACT: bool = false;

    #[inline]
    fn plus(&self, a: &f64, b: &f64) -> f64 {
        self + a * b
    }

    fn rounds(&self) -> Option<f64> {
        (*self < 1.0).then(|| 1.0 / (1.0 - self))
    }

    fn cost(&self) -> usize {
        1
    }

    fn margin(round: Round, terms: usize) -> (f64, f64) {
        let sign = if round == Round::Up { 1.0 } else { -1.0 };
        (
            1.0 + sign * 4.0 * (terms + 32) as f64 * f64::EPSILON,
            sign * 1e-290,
        )
    }
}

impl Field for Rat {
    const ZERO: Rat = Rat::ZERO;
    const ONE: Rat = Rat::ONE;
    const IS_EXACT: bool = true;

    fn plus(&self, a: &Rat, b: &Rat) -> Rat {
        self + a * b
    }

    fn rounds(&self) -> Option<Rat> {
        (*self < Rat::ONE).then(|| Rat::ONE / (Rat::ONE - self))
    }

    fn cost(&self) -> usize {
        100 + number::bits(self) * (1 + number::bits(self) / 4096) * 4
    }

    /// A bound from below needs a strict inequality.
    fn margin(round: Round, _: usize) -> (Rat, Rat) {
        match round {
            Round::Up => (Rat::ONE, Rat::ZERO),
            Round::Down => (Rat::ONE - power_of_two(-160), Rat::ZERO),
        }
    }
}

/// A weight whose tables can be found.
pub trait Solvable: Weight {
    type Field: Field;

    fn to_field(&self) -> Self::Field;

    fn from_field(x: &Self::Field, round: Round) -> Self;
}

impl Solvable for Chance {
    type Field = f64;

    fn to_field(&self) -> f64 {
        let (mantissa, exponent) = self.parts();
        mantissa as f64 * f64::EPSILON * 2f64.powi(exponent + 52)
    }

    fn from_field(x: &f64, round: Round) -> Chance {
        Chance::new(&Rat::try_from(*x).unwrap_or(Rat::ONE), round)
    }
}

impl Solvable for Rat {
    type Field = Rat;

    fn to_field(&self) -> Rat {
        self.clone()
    }

    fn from_field(x: &Rat, round: Round) -> Rat {
        Weight::new(x, round)
    }
}
