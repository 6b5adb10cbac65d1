//! Exact numbers, and enclosures of the irrational ones.

mod ball;
mod decimal;
mod interval;
mod quantile;
mod series;
#[cfg(test)]
mod tests;

pub use ball::Ball;
pub use dashu_int::IBig as Int;
pub use dashu_ratio::RBig as Rat;
pub use decimal::{parse, show};
pub use interval::Interval;

use dashu_base::{BitTest, Gcd};

/// The nearest double, which may be infinite. For display and simulation, never for a proof.
pub fn to_f64(x: &Rat) -> f64 {
    x.to_f64().value()
}

/// The standard Gaussian's quantile, to about 12 digits, or NaN. For search and simulation, never for a proof.
pub fn rough_quantile(p: f64) -> f64 {
    match 0.0 < p && p < 1.0 {
        true => -std::f64::consts::SQRT_2 * statrs::function::erf::erfc_inv(2.0 * p),
        false => f64::NAN,
    }
}

/// How many bits it takes to write `x` as a fraction.
pub fn bits(x: &Rat) -> usize {
    x.numerator().bit_len() + x.denominator().bit_len()
}

/// The `n` with `x = 2^n`, if there is one.
pub fn exact_log2(x: &Rat) -> Option<isize> {
    Some(magnitude(x)).filter(|&n| power_of_two(n) == *x)
}

/// Within 1 of `log2(abs(x))`, for `x != 0`.
fn magnitude(x: &Rat) -> isize {
    x.numerator().bit_len() as isize - x.denominator().bit_len() as isize
}

/// The greatest number that each of `numbers` is a whole multiple of, or 0 if all are 0.
pub fn common_unit<'a>(numbers: impl IntoIterator<Item = &'a Rat>) -> Rat {
    let numbers = numbers.into_iter().filter(|x| !x.is_zero());
    numbers.fold(Rat::ZERO, |a, b| {
        let above = (a.numerator() * b.denominator()).gcd(b.numerator() * a.denominator());
        Rat::from_parts(above.into(), a.denominator() * b.denominator())
    })
}

pub fn power_of_two(exponent: isize) -> Rat {
    let power = Int::ONE << exponent.unsigned_abs();
    if exponent >= 0 {
        power.into()
    } else {
        Rat::from_parts_signed(Int::ONE, power)
    }
}
