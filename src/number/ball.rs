//! Discs of the complex plane, in fixed point. The checker trusts them, so every rounding widens.

use dashu_base::{Abs, BitTest, SquareRoot, UnsignedAbs};

use super::{Int, Interval, Rat, power_of_two};

/// Enough to lose 64 bits to a power and 64 to a quotient, and still match an [`Interval`].
const PLACES: usize = 256;
/// A power gives up on a number with more bits before the point.
const MAX_WHOLE_BITS: usize = 256;
/// The series of `exp` is summed within `2^-SMALL` of 0, where `TERMS` terms leave under one unit.
const SMALL: usize = 8;
const TERMS: usize = 24;
/// What a product counts as, against a ration.
const STEPS_IN_PRODUCT: u64 = 3;

/// The numbers within `radius` of `re + i·im`, all in units of the last place.
#[derive(Clone, Debug)]
pub struct Ball {
    re: Int,
    im: Int,
    radius: Int,
}

fn fixed(x: &Rat) -> Int {
    (x.numerator() << PLACES) / x.denominator().as_ibig()
}

impl Ball {
    pub fn real(x: &Interval) -> Ball {
        let (lo, hi) = (fixed(&x.lo), fixed(&x.hi));
        Ball {
            re: (&lo + &hi) >> 1,
            im: Int::ZERO,
            radius: ((hi - lo) >> 1) + 3,
        }
    }

    pub fn whole(n: i64) -> Ball {
        Ball {
            re: Int::from(n) << PLACES,
            im: Int::ZERO,
            radius: Int::ZERO,
        }
    }

    pub fn times_i(self) -> Ball {
        Ball {
            re: -self.im,
            im: self.re,
            radius: self.radius,
        }
    }

    pub fn real_part(&self) -> Interval {
        self.around(&self.re)
    }

    pub fn imaginary_part(&self) -> Interval {
        self.around(&self.im)
    }

    fn around(&self, centre: &Int) -> Interval {
        let unit = power_of_two(-(PLACES as isize));
        Interval {
            lo: (centre - &self.radius) * &unit,
            hi: (centre + &self.radius) * &unit,
        }
    }

    /// At least the modulus of the centre, and close to it, so that long products stay narrow.
    fn modulus(&self) -> Int {
        let dropped = (self.re.bit_len().max(self.im.bit_len())).saturating_sub(48);
        let [re, im] = [&self.re, &self.im].map(|x| (x.unsigned_abs() >> dropped) + 1u8);
        Int::from((re.sqr() + im.sqr()).sqrt() + 1u8) << dropped
    }

    pub fn add(&self, other: &Ball) -> Ball {
        Ball {
            re: &self.re + &other.re,
            im: &self.im + &other.im,
            radius: &self.radius + &other.radius,
        }
    }

    pub fn sub(&self, other: &Ball) -> Ball {
        Ball {
            re: &self.re - &other.re,
            im: &self.im - &other.im,
            radius: &self.radius + &other.radius,
        }
    }

    pub fn mul(&self, other: &Ball) -> Ball {
        crate::interrupt::spend(STEPS_IN_PRODUCT);
        let spread =
            (self.modulus() + &self.radius) * &other.radius + other.modulus() * &self.radius;
        Ball {
            re: (&self.re * &other.re - &self.im * &other.im) >> PLACES,
            im: (&self.re * &other.im + &self.im * &other.re) >> PLACES,
            radius: (spread >> PLACES) + 3,
        }
    }

    /// For a positive `divisor`.
    fn over(&self, divisor: &Int) -> Ball {
        Ball {
            re: &self.re / divisor,
            im: &self.im / divisor,
            radius: &self.radius / divisor + 3,
        }
    }

    /// `None` if 0 is inside, or nearly so.
    pub fn recip(&self) -> Option<Ball> {
        let least = self.re.clone().abs().max(self.im.clone().abs());
        let gap = Some(&least - &self.radius).filter(|gap| *gap > Int::ZERO)?;
        let square = &self.re * &self.re + &self.im * &self.im;
        // abs(1/z - 1/c) is abs(z - c) / (abs(z)·abs(c)).
        Some(Ball {
            re: (&self.re << (2 * PLACES)) / &square,
            im: (-&self.im << (2 * PLACES)) / &square,
            radius: (&self.radius << (2 * PLACES)) / (least * gap) + 3,
        })
    }

    pub fn has_positive_real_part(&self) -> bool {
        self.re > self.radius
    }

    /// The root whose real part is positive. `None` unless this one's is.
    pub fn sqrt(&self) -> Option<Ball> {
        self.has_positive_real_part().then_some(())?;
        let modulus = (self.re.sqr() + self.im.sqr()).sqrt();
        let re = Int::from(((modulus + (&self.re).unsigned_abs()) << (PLACES - 1)).sqrt());
        let guess = Ball {
            im: (&self.im << (PLACES - 1)) / &re,
            re,
            radius: Int::ZERO,
        };
        // abs(root - guess) is abs(z - guess²) / abs(root + guess), and both real parts are positive.
        let miss = self.sub(&guess.mul(&guess));
        let radius = ((miss.modulus() + miss.radius) << PLACES) / &guess.re + 1;
        Some(Ball { radius, ..guess })
    }

    /// For `n >= 0`. `None` if the result is too large to write down.
    pub fn pow(&self, n: &Int) -> Option<Ball> {
        let mut power = Ball::whole(1);
        for place in (0..n.bit_len()).rev() {
            power = power.mul(&power);
            if n.bit(place) {
                power = power.mul(self);
            }
            (power.bits() <= PLACES + MAX_WHOLE_BITS).then_some(())?;
        }
        Some(power)
    }

    /// `None` if the result is too large to write down.
    pub fn exp(&self) -> Option<Ball> {
        let halvings = (self.bits() + SMALL).saturating_sub(PLACES);
        let parts = Int::ONE << halvings;
        let (small, one) = (self.over(&parts), Ball::whole(1));
        let horner = |sum: Ball, n: usize| one.add(&sum.mul(&small).over(&n.into()));
        let mut sum = (1..=TERMS).rev().fold(one.clone(), horner);
        sum.radius += 1;
        sum.pow(&parts)
    }

    /// Every number inside has a modulus below 2 to this power, in units of the last place.
    fn bits(&self) -> usize {
        (self.modulus() + &self.radius).bit_len()
    }
}
