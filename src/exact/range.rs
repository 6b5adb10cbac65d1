//! Intervals that may be unbounded. Each operation holds every result, and rounds outward.

use crate::number::{self, Int, Interval, Rat};
use dashu_base::BitTest;

/// An end with more bits than this is given up, which bounds the time of each operation.
const MAX_BITS: usize = 1 << 13;

/// The reals from `lo` to `hi`, both included. `None` is no end.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Range {
    pub lo: Option<Rat>,
    pub hi: Option<Rat>,
}

impl From<Interval> for Range {
    fn from(Interval { lo, hi }: Interval) -> Range {
        Range::new(Some(lo), Some(hi))
    }
}

impl Range {
    pub const ALL: Range = Range { lo: None, hi: None };

    pub fn new(lo: Option<Rat>, hi: Option<Rat>) -> Range {
        let [lo, hi] = [lo, hi].map(|end| end.filter(|x| number::bits(x) <= MAX_BITS));
        Range { lo, hi }
    }

    pub fn point(x: Rat) -> Range {
        Interval::point(x).into()
    }

    /// The one number inside, if there is only one.
    pub fn exact(&self) -> Option<&Rat> {
        self.lo.as_ref().filter(|_| self.lo == self.hi)
    }

    pub fn bounded(&self) -> Option<Interval> {
        let (lo, hi) = self.lo.clone().zip(self.hi.clone())?;
        Some(Interval { lo, hi })
    }

    pub fn width(&self) -> Option<Rat> {
        Some(self.hi.as_ref()? - self.lo.as_ref()?)
    }

    /// Whether all of it is below all of `other`, or equal if `weakly`.
    pub fn is_below(&self, other: &Range, weakly: bool) -> bool {
        let ends = self.hi.as_ref().zip(other.lo.as_ref());
        ends.is_some_and(|(a, b)| a < b || (weakly && a == b))
    }

    pub fn is_nonnegative(&self) -> bool {
        self.lo.as_ref().is_some_and(|lo| *lo >= Rat::ZERO)
    }

    pub fn neg(&self) -> Range {
        let [lo, hi] = [&self.hi, &self.lo].map(|end| end.as_ref().map(|x| -x));
        Range { lo, hi }
    }

    pub fn add(&self, other: &Range) -> Range {
        if let Some((a, b)) = self.bounded().zip(other.bounded()) {
            return a.add(&b).into();
        }
        let sum = |a: &Option<Rat>, b: &Option<Rat>| Some(a.as_ref()? + b.as_ref()?);
        Range::new(sum(&self.lo, &other.lo), sum(&self.hi, &other.hi))
    }

    pub fn mul(&self, other: &Range) -> Range {
        match (self.bounded(), other.bounded()) {
            (Some(a), Some(b)) => a.mul(&b).into(),
            (Some(factor), None) => other.stretched(&factor),
            (None, Some(factor)) => self.stretched(&factor),
            (None, None) if self.is_nonnegative() && other.is_nonnegative() => {
                let least = self.lo.as_ref().zip(other.lo.as_ref());
                Range::new(least.map(|(a, b)| a * b), None)
            }
            (None, None) => Range::ALL,
        }
    }

    /// A product is linear in the factor, so it is extreme at the factor's ends.
    fn stretched(&self, factor: &Interval) -> Range {
        let times = |c: &Rat| {
            let [lo, hi] = [&self.lo, &self.hi].map(|end| end.as_ref().map(|x| x * c));
            match *c >= Rat::ZERO {
                true => Range::new(lo, hi),
                false => Range::new(hi, lo),
            }
        };
        times(&factor.lo).hull(&times(&factor.hi))
    }

    pub fn recip(&self) -> Range {
        let zero = Range::point(Rat::ZERO);
        if !self.is_below(&zero, false) && !zero.is_below(self, false) {
            return Range::ALL;
        }
        let inverse = |end: &Option<Rat>| Some(end.as_ref().map_or(Rat::ZERO, |x| Rat::ONE / x));
        Range::new(inverse(&self.hi), inverse(&self.lo))
    }

    pub fn hull(&self, other: &Range) -> Range {
        Range {
            lo: self.lo.clone().min(other.lo.clone()),
            hi: self.max(other).hi,
        }
    }

    pub fn max(&self, other: &Range) -> Range {
        let highest = self.hi.as_ref().zip(other.hi.as_ref());
        Range {
            lo: self.lo.clone().max(other.lo.clone()),
            hi: highest.map(|(a, b)| a.max(b).clone()),
        }
    }

    pub fn min(&self, other: &Range) -> Range {
        self.neg().max(&other.neg()).neg()
    }

    pub fn abs(&self) -> Range {
        self.max(&self.neg()).max(&Range::point(Rat::ZERO))
    }

    pub fn floor(&self) -> Range {
        let [lo, hi] = [&self.lo, &self.hi].map(|end| end.as_ref().map(|x| x.floor().into()));
        Range { lo, hi }
    }

    pub fn exp(&self) -> Range {
        if self.lo.is_some() {
            return self.increasing(Interval::exp);
        }
        let top = self.hi.clone().and_then(|hi| Interval::point(hi).exp());
        Range::new(Some(Rat::ZERO), top.map(|it| it.hi))
    }

    pub fn quantile(&self) -> Range {
        (self.bounded().and_then(|it| it.normal_quantile())).map_or(Range::ALL, Range::from)
    }

    /// The image under a function that increases on a half-line, and is anything off it.
    pub fn increasing(&self, function: fn(&Interval) -> Option<Interval>) -> Range {
        let at = |end: &Option<Rat>| function(&Interval::point(end.clone()?));
        if self.exact().is_some() {
            return at(&self.lo).map_or(Range::ALL, Range::from);
        }
        match at(&self.lo) {
            Some(low) => Range::new(Some(low.lo), at(&self.hi).map(|high| high.hi)),
            None => Range::ALL,
        }
    }

    /// With its ends moved out to multiples of `2^place`.
    pub fn widened(&self, place: isize) -> Range {
        let unit = power_of_two(place);
        let down = |x: &Rat| (x / &unit).floor() * &unit;
        let hi = self.hi.as_ref().map(|x| -down(&-x));
        Range::new(self.lo.as_ref().map(down), hi)
    }
}

pub fn power_of_two(exponent: isize) -> Rat {
    Rat::from(Int::from(2)).pow(exponent)
}

/// The exponent of the greatest power of two that is at most the positive `x`.
pub fn leading_place(x: &Rat) -> isize {
    let place = x.numerator().bit_len() as isize - x.denominator().bit_len() as isize;
    place - isize::from(power_of_two(place) > *x)
}
