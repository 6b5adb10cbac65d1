//! Rational enclosures of real numbers. The checker trusts them, so every rounding goes outward.

use dashu_base::{Abs, BitTest, SquareRoot};

use super::{Int, Rat, bits, decimal, magnitude, power_of_two, series};

/// The significant bits that survive a rounding.
const PRECISION: usize = 116;
/// Arithmetic is exact on fractions of up to this many bits.
const EXACT_BITS: usize = 1024;
/// `exp` gives up above this argument, and `pow` above this many bits.
const MAX_EXPONENT: isize = 4096;

/// The reals from `lo` to `hi`, both included.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Interval {
    pub lo: Rat,
    pub hi: Rat,
}

impl Interval {
    /// From 0 to 1.
    pub const UNIT: Interval = Interval {
        lo: Rat::ZERO,
        hi: Rat::ONE,
    };

    pub fn pi() -> Interval {
        series::PI.clone()
    }

    pub fn point(x: Rat) -> Interval {
        Interval {
            lo: x.clone(),
            hi: x,
        }
    }

    /// The one number inside, if there is only one.
    pub fn exact(&self) -> Option<&Rat> {
        (self.lo == self.hi).then_some(&self.lo)
    }

    pub fn add(&self, other: &Interval) -> Interval {
        Interval {
            lo: &self.lo + &other.lo,
            hi: &self.hi + &other.hi,
        }
        .trimmed(PRECISION)
    }

    pub fn sub(&self, other: &Interval) -> Interval {
        self.add(&other.neg())
    }

    /// 1 less this, with no rounding, so that a small number can be had back from it.
    pub fn complement(&self) -> Interval {
        Interval {
            lo: Rat::ONE - &self.hi,
            hi: Rat::ONE - &self.lo,
        }
    }

    /// The least interval that holds both.
    pub fn hull(&self, other: &Interval) -> Interval {
        Interval {
            lo: (&self.lo).min(&other.lo).clone(),
            hi: (&self.hi).max(&other.hi).clone(),
        }
    }

    pub fn neg(&self) -> Interval {
        Interval {
            lo: -&self.hi,
            hi: -&self.lo,
        }
    }

    pub fn mul(&self, other: &Interval) -> Interval {
        let product = if self.lo >= Rat::ZERO && other.lo >= Rat::ZERO {
            Interval {
                lo: &self.lo * &other.lo,
                hi: &self.hi * &other.hi,
            }
        } else {
            let (a, b) = (self.scaled(&other.lo), self.scaled(&other.hi));
            Interval {
                lo: a.lo.min(b.lo),
                hi: a.hi.max(b.hi),
            }
        };
        product.trimmed(PRECISION)
    }

    pub fn abs(&self) -> Interval {
        Interval {
            lo: self.lo.clone().max(-&self.hi).max(Rat::ZERO),
            hi: self.hi.clone().max(-&self.lo),
        }
    }

    /// `None` if 0 is inside.
    pub fn recip(&self) -> Option<Interval> {
        (self.lo > Rat::ZERO || self.hi < Rat::ZERO).then(|| self.inverted())
    }

    /// `None` unless all of it is positive.
    pub fn log(&self) -> Option<Interval> {
        (self.lo > Rat::ZERO).then(|| self.increasing(log))
    }

    /// `None` if the result is too large to write down.
    pub fn exp(&self) -> Option<Interval> {
        (self.hi <= Rat::from(MAX_EXPONENT)).then(|| self.increasing(exp))
    }

    /// `None` if any of it is negative.
    pub fn sqrt(&self) -> Option<Interval> {
        (self.lo >= Rat::ZERO).then(|| self.increasing(sqrt))
    }

    /// `None` for a negative `n`, or if `n` or the result is too large to write down.
    pub fn pow(&self, n: &Int) -> Option<Interval> {
        if *n < Int::ZERO || n.bit_len() > EXACT_BITS / 2 {
            return None;
        }
        let base = if n.bit(0) { self.clone() } else { self.abs() };
        Some(Interval {
            lo: pow(&base.lo, n)?.lo,
            hi: pow(&base.hi, n)?.hi,
        })
    }

    /// `Pr[N(0, 1) > x]`.
    pub fn normal_tail(&self) -> Interval {
        self.neg().increasing(|x| normal_tail(&-x))
    }

    /// Widened to decimals with this many significant digits.
    pub fn rounded(&self, digits: usize) -> Interval {
        self.widened(|x| decimal::round_down(x, digits))
    }

    pub fn scaled(&self, factor: &Rat) -> Interval {
        let (lo, hi) = (&self.lo * factor, &self.hi * factor);
        if *factor >= Rat::ZERO {
            Interval { lo, hi }
        } else {
            Interval { lo: hi, hi: lo }
        }
    }

    pub fn shortened(&self) -> Interval {
        self.widened(|x| round_down(x, PRECISION))
    }

    /// Rounds only the ends that have grown long.
    fn trimmed(self, precision: usize) -> Interval {
        if bits(&self.lo).max(bits(&self.hi)) <= EXACT_BITS {
            return self;
        }
        self.widened(|x| round_down(x, precision))
    }

    fn widened(&self, down: impl Fn(&Rat) -> Rat) -> Interval {
        Interval {
            lo: down(&self.lo),
            hi: -down(&-&self.hi),
        }
    }

    /// The reciprocal, where 0 is known to be outside.
    fn inverted(&self) -> Interval {
        Interval {
            lo: Rat::ONE / &self.hi,
            hi: Rat::ONE / &self.lo,
        }
    }

    /// The image under an increasing function, given its enclosure at a point.
    fn increasing(&self, at: impl Fn(&Rat) -> Interval) -> Interval {
        match self.exact() {
            Some(x) => at(x),
            None => Interval {
                lo: at(&self.lo).lo,
                hi: at(&self.hi).hi,
            },
        }
    }
}

fn round_down(x: &Rat, precision: usize) -> Rat {
    let unit = power_of_two(magnitude(x) - precision as isize);
    (x / &unit).floor() * unit
}

fn log(x: &Rat) -> Interval {
    // Halving only what is far from 1 keeps the two terms from cancelling.
    let halvings = if magnitude(x).abs() <= 1 && (x - Rat::ONE).abs() * Rat::from(2) <= Rat::ONE {
        0
    } else {
        magnitude(x)
    };
    series::log_near_one(&(x * power_of_two(-halvings)))
        .add(&series::LOG_2.scaled(&halvings.into()))
        .shortened()
}

fn exp(x: &Rat) -> Interval {
    let least = Rat::from(-MAX_EXPONENT);
    if x.is_zero() {
        return Interval::point(Rat::ONE);
    }
    if *x < least {
        return Interval {
            lo: Rat::ZERO,
            hi: exp(&least).hi,
        };
    }
    // The end of `log 2` that leaves a remainder in [0, 1], whichever value it really has.
    let log_2 = &*series::LOG_2;
    let divisor = if *x > Rat::ZERO { &log_2.hi } else { &log_2.lo };
    let doublings = isize::try_from((x / divisor).floor()).expect("the argument is bounded");
    let taken = log_2.scaled(&doublings.into());
    let lo = series::exp_near_zero(&(x - taken.hi)).lo;
    let hi = series::exp_near_zero(&(x - taken.lo)).hi;
    Interval { lo, hi }
        .shortened()
        .scaled(&power_of_two(doublings))
}

fn sqrt(x: &Rat) -> Interval {
    // sqrt(a / b) is sqrt(a * b) / b, and a * b is a square exactly when a / b is.
    let (above, below) = x.clone().into_parts();
    let square = (above.into_parts().1 * &below) << (2 * PRECISION);
    let root = square.sqrt();
    let over = |n| Rat::from_parts(Int::from(n), &below << PRECISION);
    if root.sqr() == square {
        return Interval::point(over(root));
    }
    Interval {
        hi: over(&root + 1u8),
        lo: over(root),
    }
    .shortened()
}

fn pow(x: &Rat, n: &Int) -> Option<Interval> {
    // Each squaring doubles the relative error, so each gets a bit of its own.
    let precision = PRECISION + n.bit_len();
    let base = x.clone().abs();
    let mut power = Interval::point(Rat::ONE);
    for place in (0..n.bit_len()).rev() {
        power = Interval {
            lo: power.lo.sqr(),
            hi: power.hi.sqr(),
        };
        if n.bit(place) {
            power = power.scaled(&base);
        }
        power = power.trimmed(precision);
        if magnitude(&power.hi) > MAX_EXPONENT {
            return None;
        }
        if magnitude(&power.hi) < -MAX_EXPONENT {
            power = Interval {
                lo: Rat::ZERO,
                hi: power_of_two(1 - MAX_EXPONENT),
            };
        }
    }
    Some(if *x < Rat::ZERO && n.bit(0) {
        power.neg()
    } else {
        power
    })
}

fn normal_tail(x: &Rat) -> Interval {
    if *x < Rat::ZERO {
        return normal_tail(&-x).complement();
    }
    let half = power_of_two(-1);
    let area = series::PI.scaled(&Rat::from(2)).increasing(sqrt);
    let density = exp(&(-x.sqr() * &half)).mul(&area.inverted());
    let tail = if *x <= Rat::from(5) {
        Interval::point(half).sub(&density.mul(&series::normal_body_ratio(x)))
    } else {
        density.mul(&series::normal_hazard(x).inverted())
    };
    tail.shortened()
}
