//! A number during a run: known exactly, or enclosed. Never merely approximated.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use super::stop::{Step, Stop};
use crate::number::{self, Int, Interval, Rat};

/// Integers below this are doubles too.
const SAFE_INTEGER: u64 = 1 << 53;

#[derive(Clone, Debug)]
pub enum Num {
    /// In lowest terms, with a positive denominator and no `i64::MIN`.
    Ratio(i64, i64),
    /// Between two doubles. Copies share the tag, which is how a number is known to equal itself.
    Near(u32, f64, f64),
    /// A long fraction, or an enclosure of an irrational number.
    Wide(Rc<Interval>),
}

impl Num {
    pub const ZERO: Num = Num::Ratio(0, 1);
    pub const ONE: Num = Num::Ratio(1, 1);

    /// `above / below` for `below > 0`, if it is short.
    pub fn ratio(above: i128, below: i128) -> Option<Num> {
        let short = |x: i128| i64::try_from(x).ok().filter(|&x| x != i64::MIN);
        let (above, below) = (short(above)?, short(below)?);
        if below == 1 {
            return Some(Num::Ratio(above, 1));
        }
        let common = dashu_base::Gcd::gcd(above.unsigned_abs(), below.unsigned_abs()) as i64;
        Some(Num::Ratio(above / common, below / common))
    }

    pub fn count(n: usize) -> Num {
        Num::Ratio(n as i64, 1)
    }

    pub fn exact(&self) -> Option<Rat> {
        match self {
            Num::Ratio(above, below) => {
                Some(Rat::from_parts_signed((*above).into(), (*below).into()))
            }
            Num::Near(..) => None,
            Num::Wide(interval) => interval.exact().cloned(),
        }
    }

    pub fn integer(&self) -> Step<Int> {
        self.exact().map(|x| x.floor()).ok_or(Stop::Undecided)
    }

    /// An integer, where everything beyond 64 bits is as good as the last value within.
    pub fn saturated(&self) -> Step<i64> {
        if let Num::Ratio(n, 1) = self {
            return Ok(*n);
        }
        Ok(if self.integer()? < Int::ZERO {
            i64::MIN
        } else {
            i64::MAX
        })
    }

    pub fn enclosure(&self) -> Step<Interval> {
        let end = |x: f64| Rat::try_from(x).map_err(|_| Stop::Undecided);
        match self {
            Num::Ratio(..) => self.exact().map(Interval::point).ok_or(Stop::Undecided),
            Num::Near(_, lo, hi) => Ok(Interval {
                lo: end(*lo)?,
                hi: end(*hi)?,
            }),
            Num::Wide(interval) => Ok((**interval).clone()),
        }
    }

    /// Doubles that enclose it. They may be infinite.
    #[inline]
    pub fn ends(&self) -> (f64, f64) {
        match *self {
            Num::Ratio(n, 1) if n.unsigned_abs() < SAFE_INTEGER => (n as f64, n as f64),
            Num::Ratio(above, below) => {
                // Three roundings, each of half a unit in the last place.
                let x = above as f64 / below as f64;
                let error = x.abs() * 2.0 * f64::EPSILON;
                (x - error, x + error)
            }
            Num::Near(_, lo, hi) => (lo, hi),
            Num::Wide(ref x) => (
                number::to_f64(&x.lo).next_down(),
                number::to_f64(&x.hi).next_up(),
            ),
        }
    }

    pub fn approximate(&self) -> f64 {
        match self {
            Num::Ratio(above, below) => *above as f64 / *below as f64,
            Num::Near(_, lo, hi) => lo / 2.0 + hi / 2.0,
            Num::Wide(x) => number::to_f64(&x.lo) / 2.0 + number::to_f64(&x.hi) / 2.0,
        }
    }
}

impl From<Interval> for Num {
    fn from(interval: Interval) -> Num {
        let short = |x: &Rat| {
            let above = i64::try_from(x.numerator())
                .ok()
                .filter(|&n| n != i64::MIN)?;
            Some(Num::Ratio(above, x.denominator().try_into().ok()?))
        };
        interval
            .exact()
            .and_then(short)
            .unwrap_or_else(|| Num::Wide(Rc::new(interval)))
    }
}

impl From<Rat> for Num {
    fn from(x: Rat) -> Num {
        Interval::point(x).into()
    }
}

/// Surely the same number. Two with the same enclosure need not be.
impl PartialEq for Num {
    #[inline]
    fn eq(&self, other: &Num) -> bool {
        match (self, other) {
            (Num::Ratio(a, b), Num::Ratio(c, d)) => (a, b) == (c, d),
            (Num::Near(i, a, b), Num::Near(j, c, d)) => (i, a, b) == (j, c, d),
            (Num::Wide(a), Num::Wide(b)) => Rc::ptr_eq(a, b) || (a.exact().is_some() && a == b),
            _ => false,
        }
    }
}

impl Eq for Num {}

impl Hash for Num {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Num::Ratio(above, below) => (above, below).hash(state),
            Num::Near(tag, ..) => tag.hash(state),
            Num::Wide(interval) => interval.lo.hash(state),
        }
    }
}
