//! Each law's distribution function, in a time that does not grow with its parameters.
//!
//! At every point, each of these functions is monotone in each parameter while the others are
//! fixed. So over a box of parameters its extremes are at the corners.

use std::rc::Rc;

use super::laws;
use crate::number::{Int, Interval, Rat};

/// From this scale on, integrals give a discrete Gaussian's tail to a few parts in a thousand.
const WIDE_GAUSSIAN: u32 = 100;

/// One law, with exact and valid arguments.
pub struct Shape {
    /// The ends of the support, where it has them.
    pub least: Option<Rat>,
    pub greatest: Option<Rat>,
    /// Near the mean and the variance. No bound rests on them.
    pub middle: Rat,
    pub spread: Rat,
    pub function: Function,
}

/// `Pr[v > t]`, for `least <= t < greatest`. For a law on the integers, `t` is one.
pub type Above = Rc<dyn Fn(&Rat) -> Option<Interval>>;
/// The mass of `k + 1` over that of `k`, as a fraction, where both are in the support. It is
/// positive, and does not grow with `k`.
pub type Ratio = Box<dyn Fn(&Int) -> (Int, Int)>;

pub enum Function {
    Above(Above),
    Ratio(Ratio),
    /// Only by adding up the list of [`Law::Discrete`](super::Law::Discrete).
    Listed,
}

fn point(x: Rat) -> Interval {
    Interval::point(x)
}

fn unbounded(middle: &Rat, scale: &Rat, function: Function) -> Shape {
    Shape {
        least: None,
        greatest: None,
        middle: middle.clone(),
        spread: scale.sqr(),
        function,
    }
}

/// `p[0] + p[1]·z`, where `above` is the tail of `z`.
fn stretched(p: &[Rat], above: fn(&Rat) -> Option<Interval>) -> Shape {
    let (m, scale) = (p[0].clone(), p[1].clone());
    let tail = move |t: &Rat| above(&((t - &m) / &scale));
    unbounded(&p[0], &p[1], Function::Above(Rc::new(tail)))
}

/// A law on the integers that is symmetric about `p[0]`. `from(k)` is `Pr[d >= k]`, for `k >= 1`.
fn symmetric(p: &[Rat], from: impl Fn(Rat) -> Option<Interval> + 'static) -> Shape {
    let m = p[0].clone();
    let tail = move |t: &Rat| match *t >= m {
        true => from(t - &m + Rat::ONE),
        false => Some(from(&m - t)?.complement()),
    };
    unbounded(&p[0], &p[1], Function::Above(Rc::new(tail)))
}

pub fn uniform_real(p: &[Rat]) -> Shape {
    let width = &p[1] - &p[0];
    Shape {
        least: Some(p[0].clone()),
        greatest: Some(p[1].clone()),
        middle: (&p[0] + &p[1]) / Rat::from(2),
        spread: width.sqr() / Rat::from(12),
        ..stretched(&[p[0].clone(), width], laws::uniform_real)
    }
}

pub fn uniform(p: &[Rat]) -> Shape {
    Shape {
        least: Some(p[0].clone()),
        ..uniform_real(&[&p[0] - Rat::ONE, &p[1] - Rat::ONE])
    }
}

pub fn laplace(p: &[Rat]) -> Shape {
    stretched(p, laws::laplace)
}

pub fn exponential(p: &[Rat]) -> Shape {
    Shape {
        least: Some(p[0].clone()),
        middle: &p[0] + &p[1],
        ..stretched(p, laws::exponential)
    }
}

pub fn gaussian(p: &[Rat]) -> Shape {
    stretched(p, laws::gaussian)
}

pub fn gumbel(p: &[Rat]) -> Shape {
    stretched(p, laws::gumbel)
}

pub fn discrete_exponential(p: &[Rat]) -> Shape {
    Shape {
        least: Some(p[0].clone()),
        ..exponential(&[&p[0] - Rat::ONE, p[1].clone()])
    }
}

pub fn discrete_laplace(p: &[Rat]) -> Shape {
    let b = p[1].clone();
    symmetric(p, move |k| {
        let total = laws::exponential(&(Rat::ONE / &b))?.add(&point(Rat::ONE));
        Some(laws::exponential(&(k / &b))?.mul(&total.recip()?))
    })
}

/// With `f` the weight, the midpoint rule gives `f(k) <= exp(1/(8s²))·∫f` over the unit around `k`,
/// and the trapezoid rule the reverse for `(f(k) + f(k + 1))/2`. By Poisson summation, the total
/// is between 1 and `1 + 1/s²` times the integral.
pub fn discrete_gaussian(p: &[Rat]) -> Shape {
    let s = p[1].clone();
    if s < Rat::from(WIDE_GAUSSIAN) {
        return unbounded(&p[0], &s, Function::Listed);
    }
    symmetric(p, move |k| {
        let (half, slack) = (Rat::ONE / Rat::from(2), Rat::ONE + Rat::ONE / s.sqr());
        let tail = |t: Rat| point(t / &s).normal_tail();
        let (from, next) = (tail(k.clone()).lo, tail(&k + Rat::ONE).hi);
        Some(Interval {
            lo: (&from + (&from - next).max(Rat::ZERO) * &half) / slack.sqr(),
            hi: tail(k - half).hi * slack,
        })
    })
}

pub fn binomial(p: &[Rat]) -> Shape {
    let (n, failure) = (p[0].floor(), Rat::ONE - &p[1]);
    let hit = p[1].numerator().clone();
    let miss = p[1].denominator().as_ibig() - &hit;
    Shape {
        least: Some(&p[0] * p[1].floor()),
        greatest: Some(&p[0] * p[1].ceil()),
        middle: &p[0] * &p[1],
        spread: &p[0] * &p[1] * failure,
        function: Function::Ratio(Box::new(move |k| ((&n - k) * &hit, (k + 1) * &miss))),
    }
}

pub fn bernoulli(p: &[Rat]) -> Shape {
    binomial(&[Rat::ONE, p[0].clone()])
}

pub fn poisson(p: &[Rat]) -> Shape {
    let (above, below) = (p[0].numerator().clone(), p[0].denominator().clone());
    Shape {
        least: Some(Rat::ZERO),
        greatest: p[0].is_zero().then_some(Rat::ZERO),
        middle: p[0].clone(),
        spread: p[0].clone(),
        function: Function::Ratio(Box::new(move |k| (above.clone(), (k + 1) * &below))),
    }
}

pub fn geometric(p: &[Rat]) -> Shape {
    let (miss, tries) = (point(Rat::ONE - &p[0]), Rat::ONE / &p[0]);
    let function = Function::Above(Rc::new(move |t| miss.pow(&t.floor())));
    Shape {
        least: Some(Rat::ONE),
        greatest: p[0].is_one().then_some(Rat::ONE),
        ..unbounded(&tries, &tries, function)
    }
}

pub fn hypergeometric(p: &[Rat]) -> Shape {
    let [total, marked, draws] = [0, 1, 2].map(|k| p[k].floor());
    let (excess, size) = (&marked + &draws - total, p[0].clone().max(Rat::ONE));
    let middle = &p[1] * &p[2] / &size;
    Shape {
        least: Some(excess.clone().max(Int::ZERO).into()),
        greatest: Some((&p[1]).min(&p[2]).clone()),
        spread: &middle * (&p[0] - &p[1]) * (&p[0] - &p[2]) / size.sqr(),
        middle,
        function: Function::Ratio(Box::new(move |k| {
            ((&marked - k) * (&draws - k), (k + 1) * (k + 1 - &excess))
        })),
    }
}
