//! Probabilities that are computed in integers, and rounded in a chosen direction.

use crate::number::{self, Int, Interval, Rat};
use dashu_base::BitTest;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Round {
    Down,
    Up,
}

impl Round {
    /// The end of `interval` that lies this way.
    pub fn end(self, interval: &Interval) -> &Rat {
        match self {
            Round::Down => &interval.lo,
            Round::Up => &interval.hi,
        }
    }
}

/// A number from 0 to 1. A result beyond either is cut back to it.
pub trait Weight: Clone + Ord {
    const ZERO: Self;
    const ONE: Self;

    fn new(x: &Rat, round: Round) -> Self;

    fn fraction(&self) -> Rat;

    /// `self + a·b`.
    fn add_product(&self, a: &Self, b: &Self, round: Round) -> Self;
}

/// The bits of a mantissa after its leading 1.
const PLACES: i32 = 52;
/// The stored exponent of 1. That of the least positive chance is 1.
const BIAS: i32 = 4095;

/// An exponent above a mantissa, so that chances are ordered as their bits are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Chance(u64);

impl Chance {
    /// `2^-halvings`, rounded down.
    pub fn halved(halvings: u16) -> Chance {
        Chance::rounded(1, -i32::from(halvings), Round::Down)
    }

    /// `mantissa · 2^exponent`.
    fn rounded(mantissa: u128, exponent: i32, round: Round) -> Chance {
        if mantissa == 0 {
            return Chance(0);
        }
        let spare = mantissa.leading_zeros() as i32;
        let (aligned, stored) = (mantissa << spare, exponent + 127 - spare + BIAS);
        if stored >= BIAS {
            return Chance::ONE;
        }
        if stored < 1 {
            return Chance(u64::from(round == Round::Up) << PLACES);
        }
        let kept = (aligned << 1 >> (128 - PLACES)) as u64;
        let is_short = round == Round::Up && aligned << (PLACES + 1) != 0;
        // A carry out of the mantissa goes into the exponent, where it belongs.
        Chance(((stored as u64) << PLACES | kept) + u64::from(is_short))
    }

    /// The `m` and `e` of `m · 2^e`.
    pub fn parts(self) -> (u64, i32) {
        let leading = u64::from(self.0 != 0) << PLACES;
        let mantissa = leading | self.0 & ((1 << PLACES) - 1);
        (mantissa, (self.0 >> PLACES) as i32 - BIAS - PLACES)
    }

    pub fn add(self, other: Chance, round: Round) -> Chance {
        let ((large, high), (small, low)) = (self.max(other).parts(), self.min(other).parts());
        // Further down than this, `small` is below the last place, and only decides the rounding.
        let gap = (high - low).min(64);
        let sum = (u128::from(large) << gap) + u128::from(small);
        Chance::rounded(sum, high - gap, round)
    }

    pub fn mul(self, other: Chance, round: Round) -> Chance {
        let ((a, i), (b, j)) = (self.parts(), other.parts());
        Chance::rounded(u128::from(a) * u128::from(b), i + j, round)
    }
}

impl Weight for Chance {
    const ZERO: Chance = Chance(0);
    const ONE: Chance = Chance((BIAS as u64) << PLACES);

    fn new(x: &Rat, round: Round) -> Chance {
        if *x <= Rat::ZERO || *x >= Rat::ONE {
            return if *x <= Rat::ZERO {
                Self::ZERO
            } else {
                Self::ONE
            };
        }
        let (above, below) = (x.numerator(), Int::from(x.denominator().clone()));
        let shift = 64 + below.bit_len() - above.bit_len();
        let lift = if round == Round::Up {
            &below - 1
        } else {
            Int::ZERO
        };
        let mantissa = u128::try_from(((above << shift) + lift) / below);
        let mantissa = mantissa.expect("the quotient has at most 66 bits");
        Chance::rounded(mantissa, -(shift as i32), round)
    }

    fn fraction(&self) -> Rat {
        let (mantissa, exponent) = self.parts();
        Rat::from_parts_signed(
            mantissa.into(),
            Int::ONE << exponent.unsigned_abs() as usize,
        )
    }

    fn add_product(&self, a: &Chance, b: &Chance, round: Round) -> Chance {
        self.add(a.mul(*b, round), round)
    }
}

/// A longer fraction is rounded after all, so that each operation takes a bounded time.
const EXACT_BITS: usize = 1 << 14;

impl Weight for Rat {
    const ZERO: Rat = Rat::ZERO;
    const ONE: Rat = Rat::ONE;

    fn new(x: &Rat, round: Round) -> Rat {
        match number::bits(x) <= EXACT_BITS {
            true => x.clone().clamp(Rat::ZERO, Rat::ONE),
            false => <Chance as Weight>::new(x, round).fraction(),
        }
    }

    fn fraction(&self) -> Rat {
        self.clone()
    }

    fn add_product(&self, a: &Rat, b: &Rat, round: Round) -> Rat {
        Weight::new(&(self + a * b), round)
    }
}
