//! The distribution function of a sum of independent parts, by Fourier inversion.
//!
//! A square wave of half period `T` is the sign of `S - t` while `abs(S - t) < T`. Its series turns
//! the mean of that sign into values of the characteristic function `φ`. Chernoff's bound covers
//! the other half periods, and an envelope of `φ` the terms that are left out.

use dashu_base::{Abs, BitTest};

use super::transform::{envelope, generating, is_discrete, moments, origin};
use crate::distribution::{Part, Unit};
use crate::number::{Ball, Int, Interval, Rat, common_unit, power_of_two};

/// Products of balls that one sum may spend on its series, which is about half a second.
const MAX_WORK: usize = 600_000;
/// About the products that one part takes at one frequency, besides those of a list or a power.
const PART_WORK: usize = 60;
/// Slopes that are tried for Chernoff's bound, each half the one before.
const SLOPES: isize = 24;

pub struct Sum {
    /// Everything else is measured in this. A discrete sum is a multiple of it.
    unit: Rat,
    is_discrete: bool,
    centre: Rat,
    /// The sum is further than this from the centre with a chance of at most `outside`.
    reach: Rat,
    outside: Rat,
    half_period: Int,
    /// One for each odd harmonic, and a bound on all the rest.
    coefficients: Vec<Ball>,
    left_out: Rat,
    deviation: Rat,
}

/// A part in the sum's unit, less `mean` for each copy.
struct Centred<'a> {
    part: &'a Part,
    weight: Interval,
    mean: Rat,
}

fn point(x: impl Into<Rat>) -> Interval {
    Interval::point(x.into())
}

/// `E exp(s·(S - centre))`.
fn transform(parts: &[Centred], s: &Ball) -> Option<Ball> {
    parts.iter().try_fold(Ball::whole(1), |product, it| {
        let start = it.weight.mul(&point(origin(&it.part.unit)));
        let shift = s.mul(&Ball::real(&start.sub(&point(it.mean.clone()))));
        let one = generating(&it.part.unit, &s.mul(&Ball::real(&it.weight)))?;
        Some(product.mul(&one.mul(&shift.exp()?).pow(&it.part.count)?))
    })
}

/// An `r` such that `sign·(S - centre) >= r` has a chance of at most `chance`.
fn chernoff(parts: &[Centred], sign: i8, deviation: &Rat, chance: &Rat) -> Option<Rat> {
    let mut best: Option<Rat> = None;
    for halvings in 0..SLOPES {
        let slope = power_of_two(4 - halvings) / deviation.clone().max(Rat::ONE);
        let mean = transform(parts, &Ball::real(&point(&slope * Rat::from(sign))));
        let Some(log) = mean.and_then(|it| point(it.real_part().hi / chance).log()) else {
            continue;
        };
        let reach = log.hi / slope;
        if best.as_ref().is_some_and(|best| *best < reach) {
            break;
        }
        best = Some(reach);
    }
    best
}

impl Sum {
    /// Its bounds are about `2^-bits` apart, if the work allows.
    pub fn new(parts: &[Part], bits: usize) -> Option<Sum> {
        let size = |part: &Part| part.weight.abs().hi;
        let variance = parts.iter().fold(Rat::ZERO, |sum, part| {
            sum + point(size(part).sqr() * moments(&part.unit).1 * &part.count)
                .rounded(3)
                .hi
        });
        let deviation = point(variance).sqrt()?.rounded(2).hi;
        // Any other sum is taken to have no atoms, so some continuous part must surely be there.
        let smooths = |it: &Part| {
            !is_discrete(&it.unit) && it.count > Int::ZERO && it.weight.abs().lo > Rat::ZERO
        };
        let is_smooth = parts.iter().any(smooths);
        let is_discrete = parts.iter().all(|part| is_discrete(&part.unit));
        (is_discrete || is_smooth).then_some(())?;
        let unit = match is_discrete {
            true => {
                let weights = parts.iter().map(|part| part.weight.exact());
                common_unit(weights.collect::<Option<Vec<_>>>()?)
            }
            false => deviation.clone(),
        };
        let scale = point(unit.clone()).recip()?;
        let centred = parts.iter().map(|part| {
            let weight = part.weight.mul(&scale);
            let mean = point(&weight.lo * moments(&part.unit).0).rounded(30).lo;
            Centred { part, weight, mean }
        });
        let parts: Vec<Centred> = centred.collect();
        let outside = power_of_two(-(bits as isize));
        let side = |sign| {
            chernoff(
                &parts,
                sign,
                &(&deviation / &unit),
                &(&outside / Rat::from(2)),
            )
        };
        let reach = side(1)?.max(side(-1)?).ceil();
        let mut sum = Sum {
            centre: (parts.iter()).fold(Rat::ZERO, |sum, it| sum + &it.mean * &it.part.count),
            half_period: (&reach + 1) * 2,
            reach: reach.into(),
            coefficients: Vec::new(),
            left_out: Rat::ONE,
            unit,
            is_discrete,
            outside,
            deviation,
        };
        sum.expand(&parts)?;
        Some(sum)
    }

    /// Adds harmonics until the rest is negligible, or the work is spent.
    fn expand(&mut self, parts: &[Centred]) -> Option<()> {
        let work = |it: &Centred| match &it.part.unit {
            Unit::Listed(_, masses) => masses.len(),
            _ => 0,
        } + PART_WORK + 2 * it.part.count.bit_len();
        let most = MAX_WORK / parts.iter().map(work).sum::<usize>().max(1);
        let envelopes = self.envelopes(parts);
        while self.left_out > self.outside && self.coefficients.len() < most {
            let known = self.coefficients.len();
            for k in (known..known + 4 + known / 4).map(|index| 2 * index + 1) {
                if self.is_discrete && Int::from(k) > self.half_period {
                    self.left_out = Rat::ZERO;
                    return Some(());
                }
                self.coefficients.push(self.coefficient(parts, k)?);
            }
            let last = self.frequency(Rat::from(2 * self.coefficients.len() - 1));
            self.left_out = rest(&envelopes, &last.lo).unwrap_or(Rat::ONE);
        }
        Some(())
    }

    fn frequency(&self, harmonic: Rat) -> Interval {
        Interval::pi().mul(&point(harmonic / &self.half_period))
    }

    /// `2·φ(u) / (T·w)`, where `w` is `u`, or `2·sin(u/2)` on the integers.
    fn coefficient(&self, parts: &[Centred], harmonic: usize) -> Option<Ball> {
        let u = self.frequency(harmonic.into());
        let mut half = u.mul(&point(power_of_two(-1)));
        if self.is_discrete {
            half = Ball::real(&half).times_i().exp()?.imaginary_part();
        }
        let divisor = Ball::real(&half.mul(&point(self.half_period.clone())));
        Some(transform(parts, &Ball::real(&u).times_i())?.mul(&divisor.recip()?))
    }

    /// Pairs of `k` and `m`, such that `abs(φ(u))²` is at most the product of `(1 + k·u²)^-m`.
    fn envelopes(&self, parts: &[Centred]) -> Vec<(Rat, Int)> {
        let of_part = |it: &Centred| {
            let ((k, copies), size) = (envelope(&it.part.unit, &it.part.count), it.weight.abs());
            match (self.is_discrete, is_discrete(&it.part.unit)) {
                (false, false) => Some((k * size.lo.sqr(), copies)),
                // Up to π, `2·sin(u/2)` is at least `2u/π`, whose square is over `2u²/5`.
                (true, _) if size.hi.is_one() => Some((k * Rat::from(2) / Rat::from(5), copies)),
                // Its transform comes back to 1 within the range of the series.
                _ => None,
            }
        };
        parts.iter().filter_map(of_part).collect()
    }

    /// For a quantity that is this sum, except with a chance of `lost`.
    pub fn but_for(mut self, lost: &Rat) -> Sum {
        self.outside = (self.outside + lost).min(Rat::ONE);
        self
    }

    /// `Pr[S <= t]`.
    pub fn at_most(&self, t: &Rat) -> Option<Interval> {
        let mut t = t / &self.unit;
        if self.is_discrete {
            t = t.floor() + power_of_two(-1);
        }
        let offset = t - &self.centre;
        if offset.clone().abs() > self.reach {
            let (lo, hi) = (Rat::ZERO, self.outside.clone());
            let tail = Interval { lo, hi };
            return Some(if offset < Rat::ZERO {
                tail
            } else {
                tail.complement()
            });
        }
        let mut phase = Ball::real(&self.frequency(-offset)).times_i().exp()?;
        let (step, mut series) = (phase.mul(&phase), Ball::whole(0));
        for coefficient in &self.coefficients {
            series = series.add(&coefficient.mul(&phase));
            phase = phase.mul(&step);
        }
        let (series, error) = (series.imaginary_part(), &self.outside + &self.left_out);
        Some(Interval {
            lo: (power_of_two(-1) - series.hi - &error).max(Rat::ZERO),
            hi: (power_of_two(-1) - series.lo + &error).min(Rat::ONE),
        })
    }

    /// What a discrete sum is a multiple of.
    pub fn step(&self) -> Option<&Rat> {
        self.is_discrete.then_some(&self.unit)
    }

    /// Near the mean and the deviation.
    pub fn bulk(&self) -> (Rat, Rat) {
        (&self.centre * &self.unit, self.deviation.clone())
    }
}

/// At least the sum of `abs(φ)/k` over the odd harmonics `k` after the one of frequency `u`.
///
/// `log(1 + k·u²)` is convex in `log(u)`, so from `u` on the envelope falls at least as fast as
/// the power `a` of the frequency. The sum is at most half of the integral.
fn rest(envelopes: &[(Rat, Int)], u: &Rat) -> Option<Rat> {
    let (mut square, mut a) = (point(1), point(0));
    for (k, copies) in envelopes {
        let factor = point(Rat::ONE / (Rat::ONE + k * u.sqr())).rounded(30);
        square = square.mul(&factor.pow(copies)?);
        a = a.add(&factor.complement().mul(&point(copies.clone())));
    }
    let rest = square.sqrt()?.mul(&a.add(&a).recip()?);
    Some(rest.rounded(2).hi.min(Rat::ONE))
}
