//! A counterexample as plain data.

use crate::number::{self, Interval, Rat};

/// An input that satisfies `requires`, and on which a claim is false.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Witness {
    /// An object by parameter name, as `tamp run --input` takes it.
    pub input: serde_json::Value,
    /// The claim's bound on this input, or `None` if it is undefined there.
    pub bound: Option<f64>,
    /// A run fails with at least this probability. It is 0 where the bound is negative or undefined.
    pub failure_at_least: f64,
    /// How that is known.
    pub method: Method,
    /// In words: one failing run, the line that faults, or what is wrong with the bound.
    pub explanation: String,
}

/// How a counterexample was confirmed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// By adding up the probabilities of outcomes that surely fail.
    Exact,
    /// By fresh random runs. The chance that they mislead is at most 1e-9.
    Sampled {
        /// How many were made.
        runs: u64,
        /// How many of them failed.
        failures: u64,
    },
}

impl Method {
    /// `exact` or `sampled`.
    pub fn name(self) -> &'static str {
        match self {
            Method::Exact => "exact",
            Method::Sampled { .. } => "sampled",
        }
    }
}

/// `failure` rounded down to `digits`, or to as many more as it takes to stay above `bound`.
pub(super) fn shorten(failure: &Rat, bound: &Rat, digits: usize) -> f64 {
    let mut rounded =
        (digits..17).map(|digits| Interval::point(failure.clone()).rounded(digits).lo);
    number::to_f64(
        &rounded
            .find(|short| short > bound)
            .unwrap_or_else(|| failure.clone()),
    )
}
