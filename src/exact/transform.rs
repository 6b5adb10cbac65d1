//! What Fourier inversion needs to know of each [`Unit`].

use dashu_base::BitTest;

use crate::distribution::Unit;
use crate::number::{Ball, Int, Interval, Rat};

/// A Gaussian is a sum of this many small ones, whose product of envelopes is nearly exact.
const GAUSSIAN_PIECES: u8 = 64;

fn fraction(above: i64, below: i64) -> Rat {
    Rat::from(above) / Rat::from(below)
}

/// `E exp(s·(x - origin))`, for a real or an imaginary `s`. `None` where it may be infinite.
pub fn generating(unit: &Unit, s: &Ball) -> Option<Ball> {
    let one = Ball::whole(1);
    let before_pole = |gap: Ball| gap.has_positive_real_part().then(|| gap.recip())?;
    Some(match unit {
        Unit::Gaussian => s.mul(s).mul(&Ball::whole(2).recip()?).exp()?,
        Unit::Square => before_pole(one.sub(&s.add(s)))?.sqrt()?,
        Unit::Exponential => before_pole(one.sub(s))?,
        Unit::Flat => s.exp()?.sub(&one).mul(&s.recip()?),
        Unit::Range(count) => {
            let (z, size) = (s.exp()?, Ball::real(&Interval::point(count.clone().into())));
            // The quotient is 0/0 at `z = 1`, so the sum is built by doubling.
            let (mut sum, mut power) = (Ball::whole(0), one.clone());
            z.pow(count)?;
            for place in (0..count.bit_len()).rev() {
                (sum, power) = (sum.mul(&one.add(&power)), power.mul(&power));
                if count.bit(place) {
                    (sum, power) = (sum.add(&power), power.mul(&z));
                }
            }
            sum.mul(&size.recip()?)
        }
        Unit::Geometric(ratio) => {
            let q = Ball::real(ratio);
            before_pole(one.sub(&q.mul(&s.exp()?)))?.mul(&one.sub(&q))
        }
        Unit::Poisson(rate) => Ball::real(rate).mul(&s.exp()?.sub(&one)).exp()?,
        Unit::Listed(_, masses) => {
            let z = s.exp()?;
            z.pow(&masses.len().into())?;
            let horner = |sum: Ball, mass| sum.mul(&z).add(&Ball::real(mass));
            masses.iter().rev().fold(Ball::whole(0), horner)
        }
    })
}

pub fn origin(unit: &Unit) -> Rat {
    match unit {
        Unit::Listed(first, _) => first.clone().into(),
        _ => Rat::ZERO,
    }
}

pub fn is_discrete(unit: &Unit) -> bool {
    !matches!(
        unit,
        Unit::Gaussian | Unit::Square | Unit::Exponential | Unit::Flat
    )
}

/// A `k` and an `m` with `abs(φ(u))² <= (1 + k·w²)^-m` for a sum of `count` copies. Here `w` is `u`
/// for a continuous law, and `2·sin(u/2)` on the integers.
pub fn envelope(unit: &Unit, count: &Int) -> (Rat, Int) {
    let of_run = |length: Rat| ((length.sqr() - Rat::ONE) / Rat::from(12)).max(Rat::ZERO);
    let k = match unit {
        Unit::Gaussian => return (fraction(1, GAUSSIAN_PIECES.into()), count * GAUSSIAN_PIECES),
        Unit::Square => return (Rat::from(4), count / 2),
        Unit::Exponential => Rat::ONE,
        Unit::Flat => fraction(1, 12),
        Unit::Range(size) => of_run(size.clone().into()),
        Unit::Geometric(ratio) if ratio.lo < Rat::ONE => &ratio.lo / (Rat::ONE - &ratio.lo).sqr(),
        Unit::Geometric(_) => Rat::ZERO,
        Unit::Poisson(rate) => rate.lo.clone(),
        // Its level sets are runs of integers, whose mean length is 1 over the sum of its rises.
        Unit::Listed(_, masses) => {
            let rise = |pair: &[Interval]| (&pair[1].hi - &pair[0].lo).max(Rat::ZERO);
            let rises = (masses.windows(2)).fold(masses[0].hi.clone(), |sum, it| sum + rise(it));
            of_run(Rat::ONE / rises)
        }
    };
    (Interval::point(k).rounded(12).lo, count.clone())
}

/// Near the mean and the variance. No bound rests on them.
pub fn moments(unit: &Unit) -> (Rat, Rat) {
    match unit {
        Unit::Gaussian => (Rat::ZERO, Rat::ONE),
        Unit::Square => (Rat::ONE, Rat::from(2)),
        Unit::Exponential => (Rat::ONE, Rat::ONE),
        Unit::Flat => (fraction(1, 2), fraction(1, 12)),
        Unit::Range(size) => (
            Rat::from(size - 1) / Rat::from(2),
            Rat::from(size * size) / Rat::from(12),
        ),
        Unit::Geometric(ratio) => {
            let tries = Rat::ONE / (Rat::ONE - &ratio.lo);
            (&tries - Rat::ONE, tries.sqr() * &ratio.lo)
        }
        Unit::Poisson(rate) => (rate.lo.clone(), rate.lo.clone()),
        Unit::Listed(first, masses) => {
            let moment = |power: u32| {
                let term = |(k, mass): (usize, &Interval)| &mass.lo * Rat::from(k.pow(power));
                let terms = masses.iter().enumerate().map(term).map(Interval::point);
                terms.fold(Interval::point(Rat::ZERO), |a, b| a.add(&b)).lo
            };
            let mean = moment(1);
            (&mean + first, (moment(2) - mean.sqr()).max(Rat::ZERO))
        }
    }
}
