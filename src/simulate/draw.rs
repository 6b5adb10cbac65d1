//! Samples as values of a run. Only the noise is drawn in floating point: the location and the
//! scale are applied afterwards, so that a huge mean cannot swallow a tiny noise.

use rand::RngExt;

use super::arithmetic::Arithmetic;
use super::code::Site;
use super::evaluate::Evaluator;
use super::num::Num;
use super::stop::{Fault, Step, Stop, ensure};
use super::value::Value;
use crate::distribution::{Distribution, Domain, Law, Rng};
use crate::number::{Int, Rat};
use crate::types::Type;

/// Past this argument, doubles no longer give a discrete distribution faithfully.
const MAX_DISCRETE_ARGUMENT: f64 = 1e9;
/// What the shares of an array of weights may be off by, all together.
const MAX_SHARE_ERROR: f64 = 1e-11;
/// The steps charged for each weight.
const WEIGHT_COST: u64 = 6;
/// A continuous sample keeps this many bits of its double, and gets random ones after them.
const TRUSTED_BITS: usize = 50;

/// A sample about to be drawn, with valid arguments.
#[derive(Debug)]
pub struct Draw<'c> {
    pub site: &'c Site,
    location: Num,
    /// Those of the noise, whose location is 0. For a set, its distinct elements, and for weights,
    /// their shares.
    pub arguments: Vec<Value>,
}

impl<'c> Draw<'c> {
    /// Evaluates the site's arguments into `arguments`, an empty buffer.
    pub fn prepare(
        site: &'c Site,
        evaluator: &mut Evaluator,
        slots: &mut [Value],
        mut arguments: Vec<Value>,
    ) -> Step<Draw<'c>> {
        let distribution = site.distribution;
        let mut location = Num::ZERO;
        if let Law::Choice = distribution.law {
            for node in &site.arguments {
                let value = evaluator.value(node, slots)?;
                evaluator.charge(arguments.len() as u64)?;
                let mut earlier = arguments.iter();
                if !earlier.try_fold(false, |seen, other| {
                    Ok(seen || evaluator.equal(&value, other)?)
                })? {
                    arguments.push(value);
                }
            }
        }
        for (node, parameter) in site.arguments.iter().zip(distribution.parameters()) {
            if parameter.domain == Domain::Weights {
                let weights = evaluator.value(node, slots)?;
                evaluator.charge(WEIGHT_COST * weights.cells().len() as u64)?;
                arguments.extend(shares(weights.cells(), &mut evaluator.arithmetic)?);
                continue;
            }
            let mut x = evaluator.number(node, slots)?;
            let arithmetic = &mut evaluator.arithmetic;
            if arguments.is_empty() && distribution.has_location() {
                location = std::mem::replace(&mut x, Num::ZERO);
            } else if parameter.domain == Domain::AboveFirst {
                x = arithmetic.subtract(&x, &location)?;
            }
            let valid = match parameter.domain {
                Domain::Any | Domain::Weights => true,
                Domain::Positive | Domain::AboveFirst => arithmetic.less(&Num::ZERO, &x)?,
                Domain::NonNegative => !arithmetic.less(&x, &Num::ZERO)?,
                Domain::Probability => {
                    !arithmetic.less(&x, &Num::ZERO)? && !arithmetic.less(&Num::ONE, &x)?
                }
                Domain::PositiveProbability => {
                    arithmetic.less(&Num::ZERO, &x)? && !arithmetic.less(&Num::ONE, &x)?
                }
                Domain::UpToFirst => {
                    let total = arguments[0].number().ok_or(Stop::Undecided)?;
                    !arithmetic.less(&x, &Num::ZERO)? && !arithmetic.less(total, &x)?
                }
            };
            ensure(valid, Fault::Parameter)?;
            arguments.push(Value::Number(x));
        }
        Ok(Draw {
            site,
            location,
            arguments,
        })
    }

    pub fn numbers(&self) -> impl Iterator<Item = &Num> {
        self.arguments.iter().filter_map(Value::number)
    }

    /// The sample, given the noise: for a continuous law, a value of its standard member, and for
    /// a set, an element's position.
    pub fn realize(&self, noise: Num, arithmetic: &mut Arithmetic) -> Step<Value> {
        let distribution = self.site.distribution;
        let offset = match (&distribution.law, self.numbers().last()) {
            (Law::Choice, _) => return Ok(self.arguments[noise.saturated()? as usize].clone()),
            _ if distribution.result == Some(Type::BOOL) => {
                return Ok(Value::Bool(noise != Num::ZERO));
            }
            (Law::Continuous { .. }, Some(scale)) => arithmetic.multiply(scale, &noise)?,
            _ => noise,
        };
        arithmetic.add(&self.location, &offset).map(Value::Number)
    }

    /// Takes the same random bits at either precision, so that a run can be repeated precisely.
    pub fn noise(&self, arithmetic: &mut Arithmetic, rng: &mut Rng) -> Step<Num> {
        let distribution = self.site.distribution;
        match distribution.law {
            Law::Choice => Ok(Num::count(rng.random_range(0..self.arguments.len()))),
            Law::Continuous { .. } => continuous(distribution, arithmetic, rng),
            Law::Discrete(_) if distribution.is_weighted() => self.index(rng),
            Law::Discrete(_) => self.discrete(rng),
        }
    }

    fn index(&self, rng: &mut Rng) -> Step<Num> {
        let widths = self.numbers().map(Num::ends).map(|(lo, hi)| hi - lo);
        let shares: Vec<f64> = self.numbers().map(Num::approximate).collect();
        let index = (self.site.distribution.sample)(&shares, rng);
        let is_faithful = widths.sum::<f64>() < MAX_SHARE_ERROR && index.is_finite();
        is_faithful
            .then(|| Num::count(index as usize))
            .ok_or(Stop::Undecided)
    }

    fn discrete(&self, rng: &mut Rng) -> Step<Num> {
        let distribution = self.site.distribution;
        let mut doubles = [0.0; 4];
        for ((double, x), parameter) in doubles
            .iter_mut()
            .zip(self.numbers())
            .zip(distribution.parameters())
        {
            let (lo, hi) = x.ends();
            if hi > MAX_DISCRETE_ARGUMENT && parameter.domain == Domain::AboveFirst {
                return Ok(Rat::from(below(&x.integer()?, rng)).into());
            }
            if hi > MAX_DISCRETE_ARGUMENT {
                return Err(Stop::Exhausted);
            }
            *double = x.approximate();
            if hi - lo > 1e-13 * hi.abs() + f64::MIN_POSITIVE
                || (parameter.ty == Type::INT && lo != hi)
            {
                return Err(Stop::Undecided);
            }
        }
        let noise = (distribution.sample)(&doubles[..self.arguments.len()], rng);
        if noise.is_finite() {
            Ok(Num::Ratio(noise as i64, 1))
        } else {
            Err(Stop::Undecided)
        }
    }
}

/// Each weight over their total, which keeps huge and tiny weights within the range of doubles.
fn shares(weights: &[Value], arithmetic: &mut Arithmetic) -> Step<Vec<Value>> {
    let weights = || weights.iter().filter_map(Value::number);
    let mut total = Num::ZERO;
    for weight in weights() {
        ensure(!arithmetic.less(weight, &Num::ZERO)?, Fault::Parameter)?;
        total = arithmetic.add(&total, weight)?;
    }
    ensure(arithmetic.less(&Num::ZERO, &total)?, Fault::Parameter)?;
    let share = |weight| arithmetic.divide(weight, &total).map(Value::Number);
    weights().map(share).collect()
}

fn continuous(
    distribution: &Distribution,
    arithmetic: &mut Arithmetic,
    rng: &mut Rng,
) -> Step<Num> {
    let (coarse, fine) = ((distribution.sample)(&[0.0, 1.0], rng), rng.random::<u64>());
    // Moving toward 0 stays inside the support.
    if arithmetic.precise {
        let shrink =
            Rat::ONE - Rat::from_parts_signed(fine.into(), Int::ONE << (64 + TRUSTED_BITS));
        arithmetic.work += super::arithmetic::WIDE_COST;
        return Ok((Rat::try_from(coarse).map_err(|_| Stop::Undecided)? * shrink).into());
    }
    let least = coarse * (1.0 - 2.0 / (1u64 << TRUSTED_BITS) as f64);
    arithmetic.between(least.min(coarse), least.max(coarse))
}

/// Uniform below `count`, to within one part in 2^64.
fn below(count: &Int, rng: &mut Rng) -> Int {
    let words = count.as_sign_words().1.len() + 1;
    (0..words).fold(Int::ZERO, |sum, _| (sum << 64) + rng.random::<u64>()) % count
}
