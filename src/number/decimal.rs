//! Numbers as text.

use dashu_base::Abs;

use super::{Int, Rat, magnitude};

/// The most digits, and the largest exponent, that [`parse`] reads.
const MAX_DIGITS: usize = 1000;

/// Reads `-3`, `0.25`, `1e-7` or `1/3` exactly. `None` for other text, or a number too long.
pub fn parse(text: &str) -> Option<Rat> {
    let Some((above, below)) = text.split_once('/') else {
        return parse_decimal(text);
    };
    let (above, below) = (parse_decimal(above)?, parse_decimal(below)?);
    (!below.is_zero()).then(|| above / below)
}

fn parse_decimal(text: &str) -> Option<Rat> {
    let text = text.trim();
    let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
    let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
    let exponent: isize = exponent.parse().ok()?;
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = [whole, fraction].concat();
    if digits.len().max(exponent.unsigned_abs()) > MAX_DIGITS
        || !digits.bytes().all(|byte| byte.is_ascii_digit())
    {
        return None;
    }
    let value = digits.parse::<Int>().ok()? * power_of_ten(exponent - fraction.len() as isize);
    Some(if text.starts_with('-') { -value } else { value })
}

/// Writes `x` exactly, as the language would: `3`, `0.25`, `1.4e-6` or `1 / 3`.
pub fn show(x: &Rat) -> String {
    if x.is_int() {
        return x.numerator().to_string();
    }
    let Some(places) = decimal_places(x) else {
        return format!("{} / {}", x.numerator(), x.denominator());
    };
    let sign = if *x < Rat::ZERO { "-" } else { "" };
    let digits = (x.clone().abs() * power_of_ten(places as isize)).to_string();
    match places.checked_sub(digits.len()) {
        None => {
            let (whole, fraction) = digits.split_at(digits.len() - places);
            format!("{sign}{whole}.{fraction}")
        }
        Some(zeros @ 0..4) => format!("{sign}0.{}{digits}", "0".repeat(zeros)),
        Some(zeros) => {
            let (first, rest) = digits.split_at(1);
            let point = if rest.is_empty() { "" } else { "." };
            format!("{sign}{first}{point}{rest}e-{}", zeros + 1)
        }
    }
}

/// `None` if the expansion of `x` never ends.
fn decimal_places(x: &Rat) -> Option<usize> {
    let twos = x.denominator().trailing_zeros()?;
    let mut rest = x.denominator() >> twos;
    let mut fives = 0;
    while &rest % 5u8 == 0 {
        rest /= 5u8;
        fives += 1;
    }
    rest.is_one().then_some(twos.max(fives))
}

/// The greatest decimal of `digits` significant digits that is at most `x`.
pub(super) fn round_down(x: &Rat, digits: usize) -> Rat {
    if x.is_zero() {
        return Rat::ZERO;
    }
    let size = x.clone().abs();
    let mut exponent = magnitude(x) * 30103 / 100_000 + 2;
    while power_of_ten(exponent) > size {
        exponent -= 1;
    }
    let unit = power_of_ten(exponent + 1 - digits.max(1) as isize);
    (x / &unit).floor() * unit
}

fn power_of_ten(exponent: isize) -> Rat {
    Rat::from(10).pow(exponent)
}
