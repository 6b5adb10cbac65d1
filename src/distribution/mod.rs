//! The distributions of the language. Each is one entry of [`ALL`].

mod laws;
mod moments;
mod parts;
#[cfg(test)]
pub(crate) mod reference;
mod samplers;
mod shapes;
mod table;
#[cfg(test)]
mod tests;

pub use moments::{Mean, Moments};
pub use parts::{Part, Unit};
pub use shapes::{Function, Ratio, Shape};
pub use table::ALL;

use crate::number::{Int, Interval, Rat};
use crate::types::Type;

/// The source of every random choice.
pub type Rng = rand_pcg::Pcg64Mcg;

/// Values, each with an enclosure of its probability.
pub type Outcomes = Vec<(Int, Interval)>;

/// Independent parts that add up to a law, given its arguments.
pub type Parts = fn(&[Interval]) -> Option<Vec<Part>>;

#[derive(Debug)]
pub struct Distribution {
    pub name: &'static str,
    pub arguments: Arguments,
    /// `None` for the type of the arguments.
    pub result: Option<Type>,
    /// One draw, for valid arguments. A `bool` is 0 or 1.
    pub sample: fn(&[f64], &mut Rng) -> f64,
    pub law: Law,
    /// Its distribution function. Without one, a discrete law's list is added up.
    pub shape: Option<fn(&[Rat]) -> Shape>,
    /// Its transform. Without one, a discrete law's list gives it.
    pub parts: Option<Parts>,
    pub moments: Moments,
    pub axioms: Axioms,
}

/// Two entries of the table may share a name.
impl PartialEq for Distribution {
    fn eq(&self, other: &Distribution) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Eq for Distribution {}

impl std::hash::Hash for Distribution {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.name.hash(state);
    }
}

/// What a proof may assume of a sample `v`. Formulas are s-expressions over the parameters' names.
#[derive(Debug)]
pub struct Axioms {
    /// True of every sample.
    pub support: &'static str,
    /// What tails are measured from. Where there is a `spread`, it is the mean.
    pub centre: &'static str,
    pub tails: &'static [Tail],
    pub spread: Option<Spread>,
    /// Whether a stretch of the support is as likely as its share of it.
    pub flat: bool,
}

/// A sample is within `radius` of the centre, on each of `sides`, except with probability `f`.
#[derive(Debug)]
pub struct Tail {
    pub name: &'static str,
    pub sides: &'static [Side],
    /// In terms of `f`, for `0 < f < 1` and where `when` holds.
    pub radius: &'static str,
    pub when: &'static str,
    /// Whether the radius itself is excluded.
    pub strict: bool,
    /// The `f` for a radius `r`.
    pub cost: &'static str,
    /// Where `cost` is an axiom in its own right. Elsewhere it only guides the search.
    pub cost_when: &'static str,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Side {
    Both,
    Above,
    Below,
}

/// A bound on the moment generating function of `d = v - centre`.
#[derive(Clone, Copy, Debug)]
pub enum Spread {
    /// An `s` with `E exp(t·d) <= exp(t²·s / 2)`.
    Gaussian(&'static str),
    /// A `b > 0` with `E exp(t·d) <= 1 / (1 - t²·b²)` for `abs(t)·b < 1`.
    Laplace(&'static str),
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
    /// Above 0, and at most 1.
    PositiveProbability,
    /// Greater than the first parameter.
    AboveFirst,
    /// From 0 to the first parameter, both included.
    UpToFirst,
    /// An array with no negative cell and a positive total. The sampler and the law take its cells
    /// as their arguments.
    Weights,
}

impl Distribution {
    /// Whether the first parameter only shifts the values, along with any end that lies above it.
    pub fn has_location(&self) -> bool {
        self.parameters()
            .first()
            .is_some_and(|first| first.domain == Domain::Any)
    }

    /// Whether no arguments within these intervals make a sample fault.
    pub fn is_valid(&self, arguments: &[Interval]) -> bool {
        let admits = |(parameter, value): (&Parameter, &Interval)| match parameter.domain {
            Domain::Any => true,
            Domain::Positive => value.lo > Rat::ZERO,
            Domain::NonNegative => value.lo >= Rat::ZERO,
            Domain::Probability => value.lo >= Rat::ZERO && value.hi <= Rat::ONE,
            Domain::PositiveProbability => value.lo > Rat::ZERO && value.hi <= Rat::ONE,
            Domain::AboveFirst => value.lo > arguments[0].hi,
            Domain::UpToFirst => value.lo >= Rat::ZERO && value.hi <= arguments[0].lo,
            Domain::Weights => {
                let least = || arguments.iter().map(|weight| &weight.lo);
                least().all(|it| *it >= Rat::ZERO) && least().any(|it| *it > Rat::ZERO)
            }
        };
        !arguments.is_empty() && self.parameters().iter().zip(arguments).all(admits)
    }

    /// Whether its one argument is an array of weights.
    pub fn is_weighted(&self) -> bool {
        matches!(self.parameters(), [only] if only.domain == Domain::Weights)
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
