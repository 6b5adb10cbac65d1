//! Series and a continued fraction in fixed point, each with its remainder enclosed.

use super::{Int, Interval, Rat, power_of_two};
use crate::global::Global;
use crate::interrupt;

const PLACES: usize = 128;

pub(super) static LOG_2: Global<Interval> = Global::new(|| log_near_one(&Rat::from(2)).shortened());

pub(super) static PI: Global<Interval> = Global::new(|| {
    // π/2 is the sum of n! / (2n + 1)!!.
    sum(&Rat::ONE, |n| (n, 2 * n + 1)).scaled(&Rat::from(2))
});

/// `x >= 0` in units of the last place, rounded down and up.
fn fixed(x: &Rat) -> (Int, Int) {
    let lo = (x.numerator() << PLACES) / x.denominator().as_ibig();
    let hi = &lo + 1;
    (lo, hi)
}

fn unfixed(lo: Int, hi: Int) -> Interval {
    Interval {
        lo: lo.into(),
        hi: hi.into(),
    }
    .scaled(&power_of_two(-(PLACES as isize)))
}

/// The series that starts at 1, and whose `n`th term is the one before times `x * factor(n)`.
/// That ratio must fall to 1/2 and stay there: the terms left out then add up to less than the last.
fn sum(x: &Rat, factor: impl Fn(u64) -> (u64, u64)) -> Interval {
    interrupt::poll();
    let (x_lo, x_hi) = fixed(x);
    let one = Int::ONE << PLACES;
    let (mut term_lo, mut term_hi) = (one.clone(), one.clone());
    let (mut lo, mut hi) = (one.clone(), one.clone());
    for n in 1.. {
        let (above, below) = factor(n);
        term_lo = ((term_lo * &x_lo * above) >> PLACES) / below;
        term_hi = ((term_hi * &x_hi * above) >> PLACES) / below + 1;
        lo += &term_lo;
        hi += &term_hi;
        if term_hi <= Int::from(2) && &x_hi * (2 * above) <= &one * below {
            break;
        }
    }
    unfixed(lo, hi + term_hi)
}

/// For `0 <= x <= 1`.
pub(super) fn exp_near_zero(x: &Rat) -> Interval {
    sum(x, |n| (1, n))
}

/// For `1/2 <= x <= 2`, as `2 * atanh((x - 1) / (x + 1))`.
pub(super) fn log_near_one(x: &Rat) -> Interval {
    let z = (x - Rat::ONE) / (x + Rat::ONE);
    sum(&z.sqr(), |n| (2 * n - 1, 2 * n + 1)).scaled(&(z * Rat::from(2)))
}

/// `Pr[0 < N(0, 1) < x]` over the density at `x`, for a small `x >= 0`.
pub(super) fn normal_body_ratio(x: &Rat) -> Interval {
    sum(&x.sqr(), |n| (1, 2 * n + 1)).scaled(x)
}

/// The density at `x` over `Pr[N(0, 1) > x]`, for a large `x`: `x + 1 / (x + 2 / (x + ...))`.
pub(super) fn normal_hazard(x: &Rat) -> Interval {
    const DEPTH: u64 = 64;
    let (x_lo, x_hi) = fixed(x);
    let over = |n: u64, divisor: &Int| (Int::from(n) << (2 * PLACES)) / divisor;
    // Every level is at least `x`, which also bounds the level above it.
    let (mut lo, mut hi) = (x_lo.clone(), &x_hi + over(DEPTH, &x_lo) + 1);
    for n in (1..DEPTH).rev() {
        (lo, hi) = (&x_lo + over(n, &hi), &x_hi + over(n, &lo) + 1);
    }
    unfixed(lo, hi)
}
