//! Operations on [`Num`]. Short fractions stay exact; the rest is enclosed by doubles, or on
//! request by long fractions.

use std::cmp::Ordering;

use dashu_base::{BitTest, DivRemEuclid};

use super::num::Num;
use super::stop::{Fault, Step, Stop, ensure};
use crate::number::{Int, Interval, Rat, bits, exact_log2};

/// The longest number that a run may hold.
const MAX_BITS: usize = 1 << 15;
/// Fractions stay exact up to this length, and integers always.
const EXACT_BITS: usize = 1 << 12;
/// The steps charged for an operation on long fractions, and for a series.
pub const WIDE_COST: u64 = 100;
const SERIES_COST: u64 = 2000;

#[derive(Debug, Default)]
pub struct Arithmetic {
    /// Whether to use long fractions, which are slow and leave far less undecided.
    pub precise: bool,
    /// The steps taken so far. A step is about one operation on short numbers.
    pub work: u64,
    tags: u32,
}

impl Arithmetic {
    /// A number of its own between `lo` and `hi`.
    #[inline]
    pub fn between(&mut self, lo: f64, hi: f64) -> Step<Num> {
        self.tags = self.tags.wrapping_add(1);
        if (hi - lo).is_finite() {
            Ok(Num::Near(self.tags, lo, hi))
        } else {
            Err(Stop::Undecided)
        }
    }

    #[inline]
    fn outward(&mut self, lo: f64, hi: f64) -> Step<Num> {
        self.between(lo.next_down(), hi.next_up())
    }

    /// For the ends that a library function gave, which may be off by a few units in the last place.
    fn generously(&mut self, lo: f64, hi: f64) -> Step<Num> {
        let slack = |x: f64| x.abs() * 4.0 * f64::EPSILON + f64::MIN_POSITIVE;
        self.between(lo - slack(lo), hi + slack(hi))
    }

    #[inline]
    fn hull(&mut self, [a, b, c, d]: [f64; 4]) -> Step<Num> {
        if (a + b + c + d).is_nan() {
            return Err(Stop::Undecided);
        }
        self.outward(a.min(b).min(c.min(d)), a.max(b).max(c.max(d)))
    }

    fn wide(&mut self, result: Interval) -> Step<Num> {
        let length = bits(&result.lo).max(bits(&result.hi));
        self.work += WIDE_COST + length as u64 / 4;
        if length > MAX_BITS {
            Err(Stop::Exhausted)
        } else {
            Ok(result.into())
        }
    }

    fn precisely(
        &mut self,
        (a, b): (&Num, &Num),
        exact: fn(&Rat, &Rat) -> Rat,
        enclosed: fn(&Interval, &Interval) -> Option<Interval>,
    ) -> Step<Num> {
        let (a, b) = (a.enclosure()?, b.enclosure()?);
        let short = |x: &Rat| x.is_int() || bits(x) <= EXACT_BITS;
        self.wide(match (a.exact(), b.exact()) {
            (Some(a), Some(b)) if short(a) && short(b) => Interval::point(exact(a, b)),
            _ => enclosed(&a, &b).ok_or(Stop::Undecided)?,
        })
    }

    fn series(&mut self, x: &Num, f: impl Fn(&Interval) -> Option<Interval>) -> Step<Num> {
        self.work += SERIES_COST;
        self.wide(f(&x.enclosure()?).ok_or(Stop::Exhausted)?)
    }

    /// The least and the greatest way in which `a` may compare with `b`.
    #[inline]
    fn orderings(&mut self, a: &Num, b: &Num) -> Step<(Ordering, Ordering)> {
        if let (&Num::Ratio(a, b), &Num::Ratio(c, d)) = (a, b) {
            let order = product(a, d).cmp(&product(c, b));
            return Ok((order, order));
        }
        if a == b {
            return Ok((Ordering::Equal, Ordering::Equal));
        }
        if self.precise {
            self.work += WIDE_COST;
            let (a, b) = (a.enclosure()?, b.enclosure()?);
            return Ok((a.lo.cmp(&b.hi), a.hi.cmp(&b.lo)));
        }
        let ((a_lo, a_hi), (b_lo, b_hi)) = (a.ends(), b.ends());
        a_lo.partial_cmp(&b_hi)
            .zip(a_hi.partial_cmp(&b_lo))
            .ok_or(Stop::Undecided)
    }

    #[inline]
    pub fn less(&mut self, a: &Num, b: &Num) -> Step<bool> {
        match self.orderings(a, b)? {
            (_, Ordering::Less) => Ok(true),
            (Ordering::Less, _) => Err(Stop::Undecided),
            _ => Ok(false),
        }
    }

    pub fn equal(&mut self, a: &Num, b: &Num) -> Step<bool> {
        match self.orderings(a, b)? {
            (least, greatest) if least == greatest => Ok(least.is_eq()),
            _ => Err(Stop::Undecided),
        }
    }

    #[inline]
    pub fn add(&mut self, a: &Num, b: &Num) -> Step<Num> {
        match (a, b) {
            (Num::Ratio(0, _), x) | (x, Num::Ratio(0, _)) => return Ok(x.clone()),
            (&Num::Ratio(a, b), &Num::Ratio(c, d)) => {
                if let Some(sum) = Num::ratio(product(a, d) + product(c, b), product(b, d)) {
                    return Ok(sum);
                }
            }
            _ => {}
        }
        if self.precise {
            return self.precisely((a, b), |a, b| a + b, |a, b| Some(a.add(b)));
        }
        let ((a_lo, a_hi), (b_lo, b_hi)) = (a.ends(), b.ends());
        self.outward(a_lo + b_lo, a_hi + b_hi)
    }

    #[inline]
    pub fn negate(&mut self, x: &Num) -> Step<Num> {
        match x {
            &Num::Ratio(above, below) => Ok(Num::Ratio(-above, below)),
            &Num::Near(_, lo, hi) => self.between(-hi, -lo),
            Num::Wide(interval) => self.wide(interval.neg()),
        }
    }

    pub fn subtract(&mut self, a: &Num, b: &Num) -> Step<Num> {
        if a == b {
            return Ok(Num::ZERO);
        }
        let negated = self.negate(b)?;
        self.add(a, &negated)
    }

    #[inline]
    pub fn multiply(&mut self, a: &Num, b: &Num) -> Step<Num> {
        match (a, b) {
            (Num::Ratio(0, _), _) | (_, Num::Ratio(0, _)) => return Ok(Num::ZERO),
            (Num::Ratio(1, 1), x) | (x, Num::Ratio(1, 1)) => return Ok(x.clone()),
            (&Num::Ratio(a, b), &Num::Ratio(c, d)) => {
                if let Some(result) = Num::ratio(product(a, c), product(b, d)) {
                    return Ok(result);
                }
            }
            _ => {}
        }
        if self.precise {
            return self.precisely((a, b), |a, b| a * b, |a, b| Some(a.mul(b)));
        }
        let ((a_lo, a_hi), (b_lo, b_hi)) = (a.ends(), b.ends());
        self.hull([a_lo * b_lo, a_lo * b_hi, a_hi * b_lo, a_hi * b_hi])
    }

    pub fn divide(&mut self, a: &Num, b: &Num) -> Step<Num> {
        ensure(!self.equal(b, &Num::ZERO)?, Fault::Division)?;
        if let Num::Ratio(above, below) = *b {
            return self.multiply(a, &Num::Ratio(below * above.signum(), above.abs()));
        }
        if a == b || *a == Num::ZERO {
            return Ok(if a == b { Num::ONE } else { Num::ZERO });
        }
        if self.precise {
            return self.precisely((a, b), |a, b| a / b, |a, b| Some(a.mul(&b.recip()?)));
        }
        let ((a_lo, a_hi), (b_lo, b_hi)) = (a.ends(), b.ends());
        self.hull([a_lo / b_lo, a_lo / b_hi, a_hi / b_lo, a_hi / b_hi])
    }

    /// The Euclidean quotient and remainder of two integers.
    pub fn euclid(&mut self, a: &Num, b: &Num) -> Step<(Num, Num)> {
        ensure(*b != Num::ZERO, Fault::Division)?;
        if let (&Num::Ratio(a, _), &Num::Ratio(b, _)) = (a, b) {
            return Ok((
                Num::Ratio(a.div_euclid(b), 1),
                Num::Ratio(a.rem_euclid(b), 1),
            ));
        }
        let (quotient, remainder) = a.integer()?.div_rem_euclid(b.integer()?);
        let quotient = self.wide(Interval::point(quotient.into()))?;
        Ok((quotient, self.wide(Interval::point(remainder.into()))?))
    }

    pub fn abs(&mut self, x: &Num) -> Step<Num> {
        match (self.less(x, &Num::ZERO), x) {
            (Ok(false), _) => Ok(x.clone()),
            (Ok(true), _) => self.negate(x),
            (Err(_), &Num::Near(_, lo, hi)) => self.between(0.0, hi.max(-lo)),
            (Err(_), _) => self.wide(x.enclosure()?.abs()),
        }
    }

    /// The greater of the two, or else the lesser.
    pub fn extreme(&mut self, a: &Num, b: &Num, greater: bool) -> Step<Num> {
        if let Ok(rising) = self.less(a, b) {
            return Ok(if rising == greater { b } else { a }.clone());
        }
        if self.precise {
            let (a, b) = (a.enclosure()?, b.enclosure()?);
            let pick = if greater { Rat::max } else { Rat::min };
            return self.wide(Interval {
                lo: pick(a.lo, b.lo),
                hi: pick(a.hi, b.hi),
            });
        }
        let ((a_lo, a_hi), (b_lo, b_hi)) = (a.ends(), b.ends());
        let pick = if greater { f64::max } else { f64::min };
        self.between(pick(a_lo, b_lo), pick(a_hi, b_hi))
    }

    pub fn floor(&mut self, x: &Num) -> Step<Num> {
        match x {
            &Num::Ratio(above, below) => Ok(Num::Ratio(above.div_euclid(below), 1)),
            &Num::Near(_, lo, hi) if lo.floor() == hi.floor() && lo.abs() < 1e18 => {
                Ok(Num::Ratio(lo.floor() as i64, 1))
            }
            &Num::Near(_, lo, hi) => self.between(lo.floor(), hi.floor()),
            Num::Wide(x) => self.wide(Interval {
                lo: x.lo.floor().into(),
                hi: x.hi.floor().into(),
            }),
        }
    }

    pub fn ceil(&mut self, x: &Num) -> Step<Num> {
        let negated = self.negate(x)?;
        let floor = self.floor(&negated)?;
        self.negate(&floor)
    }

    pub fn log(&mut self, x: &Num) -> Step<Num> {
        ensure(self.less(&Num::ZERO, x)?, Fault::Log)?;
        match x {
            Num::Ratio(1, 1) => Ok(Num::ZERO),
            _ if self.precise => self.series(x, Interval::log),
            _ => self.generously(x.ends().0.ln(), x.ends().1.ln()),
        }
    }

    pub fn log2(&mut self, x: &Num) -> Step<Num> {
        if let Some(n) = x.exact().as_ref().and_then(exact_log2) {
            return Ok(Num::Ratio(n as i64, 1));
        }
        let (above, below) = (self.log(x)?, self.log(&Num::count(2))?);
        self.divide(&above, &below)
    }

    pub fn exp(&mut self, x: &Num) -> Step<Num> {
        match x {
            Num::Ratio(0, _) => Ok(Num::ONE),
            _ if self.precise => self.series(x, Interval::exp),
            _ => self.generously(x.ends().0.exp(), x.ends().1.exp()),
        }
    }

    pub fn normal_quantile(&mut self, p: &Num) -> Step<Num> {
        // Far more than the error of the rough quantile, where a double holds `p` well.
        const SLACK: f64 = 1e-9;
        ensure(
            self.less(&Num::ZERO, p)? && self.less(p, &Num::ONE)?,
            Fault::Quantile,
        )?;
        let (lo, hi) = p.ends();
        match p {
            Num::Ratio(1, 2) => Ok(Num::ZERO),
            _ if self.precise || lo < 1e-300 || hi > 1.0 - 1e-12 => {
                self.work += 50 * SERIES_COST;
                self.series(p, Interval::normal_quantile)
            }
            _ => self.between(
                crate::number::rough_quantile(lo) - SLACK,
                crate::number::rough_quantile(hi) + SLACK,
            ),
        }
    }

    pub fn sqrt(&mut self, x: &Num) -> Step<Num> {
        ensure(!self.less(x, &Num::ZERO)?, Fault::Sqrt)?;
        match *x {
            Num::Ratio(a, b) if a.isqrt().pow(2) == a && b.isqrt().pow(2) == b => {
                Ok(Num::Ratio(a.isqrt(), b.isqrt()))
            }
            _ if self.precise => self.series(x, Interval::sqrt),
            _ => self.outward(x.ends().0.sqrt(), x.ends().1.sqrt()),
        }
    }

    pub fn pow(&mut self, x: &Num, n: &Num) -> Step<Num> {
        let n = n.integer()?;
        ensure(n >= Int::ZERO, Fault::Exponent)?;
        if self.precise
            && !x
                .exact()
                .is_some_and(|x| x.is_int() || &n * bits(&x) <= EXACT_BITS.into())
        {
            return self.series(x, |x| x.pow(&n));
        }
        let mut power = Num::ONE;
        for place in (0..n.bit_len()).rev() {
            self.work += 2;
            power = self.multiply(&power, &power)?;
            if n.bit(place) {
                power = self.multiply(&power, x)?;
            }
        }
        Ok(power)
    }

    /// `x ^ y`.
    pub fn power(&mut self, x: &Num, y: &Num) -> Step<Num> {
        if self.equal(x, &Num::ZERO).unwrap_or(false) {
            ensure(!self.less(y, &Num::ZERO)?, Fault::ZeroBase)?;
            return Ok(Num::count(self.equal(y, &Num::ZERO)?.into()));
        }
        if let Some(n) = y.exact().filter(Rat::is_int) {
            return match n < Rat::ZERO {
                true => self
                    .divide(&Num::ONE, x)
                    .and_then(|x| self.pow(&x, &(-n).into())),
                false => self.pow(x, y),
            };
        }
        if self.less(x, &Num::ZERO)? {
            let y = y.enclosure()?;
            ensure(y.lo.ceil() <= y.hi.floor(), Fault::NegativeBase)?;
            return Err(Stop::Undecided);
        }
        // A root may be exact, and a logarithm never is.
        if let Num::Ratio(halves, 2) = *y {
            let root = self.sqrt(x)?;
            return self.power(&root, &Num::Ratio(halves, 1));
        }
        let log = self.log(x)?;
        let exponent = self.multiply(y, &log)?;
        self.exp(&exponent)
    }
}

#[inline]
fn product(a: i64, b: i64) -> i128 {
    i128::from(a) * i128::from(b)
}
