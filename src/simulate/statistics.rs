//! Clopper–Pearson bounds on a probability.

use statrs::function::factorial::ln_binomial;

/// A number that exceeds the true probability with a chance of at most `error`.
pub fn at_least(hits: u64, trials: u64, error: f64) -> f64 {
    if hits == 0 {
        return 0.0;
    }
    let (mut lo, mut hi) = (0.0, hits as f64 / trials as f64);
    for _ in 0..60 {
        let middle = (lo + hi) / 2.0;
        if middle < hi && upper_tail(hits, trials, middle) <= error {
            lo = middle;
        } else {
            hi = middle;
        }
    }
    lo
}

/// A number that the true probability exceeds with a chance of at most `error`.
pub fn at_most(hits: u64, trials: u64, error: f64) -> f64 {
    1.0 - at_least(trials - hits, trials, error)
}

/// At 95%. Its upper end allows that each of the `undecided` trials was a hit.
pub fn interval(hits: u64, undecided: u64, trials: u64) -> (f64, f64) {
    (
        at_least(hits, trials, 0.025),
        at_most(hits + undecided, trials, 0.025),
    )
}

/// The chance of `hits` or more, for a `p` below their share, where the terms only fall.
fn upper_tail(hits: u64, trials: u64, p: f64) -> f64 {
    let misses = (trials - hits) as f64;
    let mut term = (ln_binomial(trials, hits) + hits as f64 * p.ln() + misses * (-p).ln_1p()).exp();
    let mut sum = term;
    for k in hits..trials {
        term *= (trials - k) as f64 / (k + 1) as f64 * p / (1.0 - p);
        sum += term;
        if term <= sum * f64::EPSILON {
            break;
        }
    }
    sum
}
