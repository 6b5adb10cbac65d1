//! Arithmetic on chances, in fixed point, so that one near 1 is as precise as one near 0.

use dashu_base::BitTest;

use crate::number::{Int, Interval, Rat, power_of_two};

/// A fraction with a longer denominator is rounded to this many places, which is about `1e-154`.
const PLACES: usize = 512;

/// Widened to short fractions.
pub fn shortened(Interval { lo, hi }: Interval) -> Interval {
    let down = |x: Rat| match x.denominator().bit_len() > PLACES + 1 {
        true => (x * power_of_two(PLACES as isize)).floor() * power_of_two(-(PLACES as isize)),
        false => x,
    };
    Interval {
        lo: down(lo),
        hi: -down(-hi),
    }
}

/// Bounds on a chance, shortened, and between 0 and 1.
pub fn tidy(bounds: Interval) -> Interval {
    let Interval { lo, hi } = shortened(bounds);
    let [lo, hi] = [lo, hi].map(|x| x.clamp(Rat::ZERO, Rat::ONE));
    Interval { lo, hi }
}

/// Of two independent events.
pub fn both(a: &Interval, b: &Interval) -> Interval {
    tidy(Interval {
        lo: &a.lo * &b.lo,
        hi: &a.hi * &b.hi,
    })
}

/// Of `count` independent events, for `count >= 0`.
pub fn power(chance: &Interval, count: &Int) -> Interval {
    let step = |power: Interval, place: usize| match (both(&power, &power), count.bit(place)) {
        (square, true) => both(&square, chance),
        (square, false) => square,
    };
    (0..count.bit_len())
        .rev()
        .fold(Interval::point(Rat::ONE), step)
}
