//! The distributions of the language. Each is one entry of [`ALL`].

mod laws;
#[cfg(test)]
pub(crate) mod reference;
mod samplers;
mod table;
#[cfg(test)]
mod tests;

pub use table::ALL;

use crate::number::{Int, Interval, Rat};
use crate::types::Type;

/// The source of every random choice.
pub type Rng = rand_pcg::Pcg64Mcg;

/// Values, each with an enclosure of its probability.
pub type Outcomes = Vec<(Int, Interval)>;

#[derive(Debug)]
pub struct Distribution {
    pub name: &'static str,
    pub arguments: Arguments,
    /// `None` for the type of the arguments.
    pub result: Option<Type>,
    /// One draw, for valid arguments. A `bool` is 0 or 1.
    pub sample: fn(&[f64], &mut Rng) -> f64,
    pub law: Law,
}

/// The probabilities of a distribution, without floating point.
#[derive(Debug)]
pub enum Law {
    /// Lists at most the given number of outcomes, for valid arguments. A `bool` is 0 or 1.
    Discrete(fn(&[Interval], usize) -> Option<Outcomes>),
    /// Each distinct argument is as likely as the others.
    Choice,
    /// A shifted and stretched copy of the standard member, whose arguments are 0 and 1.
    Continuous {
        /// `Pr[v > t]` for the standard member, and a `t` in `window`.
        above: fn(&Rat) -> Option<Interval>,
        /// The standard member's support, cut short where next to no mass is left.
        window: (f64, f64),
    },
}

/// How a distribution's arguments are written.
#[derive(Debug)]
pub enum Arguments {
    List(&'static [Parameter]),
    /// `a..b`.
    Range(&'static [Parameter; 2]),
    /// `{e1, ..., en}`.
    Set,
}

#[derive(Debug)]
pub struct Parameter {
    pub name: &'static str,
    pub ty: Type,
    pub domain: Domain,
}

/// The values of a parameter for which a sample does not fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Domain {
    Any,
    Positive,
    NonNegative,
    /// From 0 to 1, both included.
    Probability,
    /// Greater than the first parameter.
    AboveFirst,
}

impl Distribution {
    /// Whether the first parameter only shifts the values, along with any end that lies above it.
    pub fn has_location(&self) -> bool {
        self.parameters()
            .first()
            .is_some_and(|first| first.domain == Domain::Any)
    }

    /// Empty for a set.
    pub fn parameters(&self) -> &'static [Parameter] {
        match self.arguments {
            Arguments::List(parameters) => parameters,
            Arguments::Range(ends) => ends,
            Arguments::Set => &[],
        }
    }
}
