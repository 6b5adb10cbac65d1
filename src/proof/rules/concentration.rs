//! Concentration: a weighted sum of centred samples stays small at all times.

use super::schema::{Meaning, Schema, numbers};
use crate::distribution::{Arguments, Side, Spread};
use crate::program::Site;
use crate::proof::law::{cases, distance, formula};
use crate::proof::malformed::Malformed;
use crate::term::Term;
use crate::types::Type;

/// A sample joins a sum with this weight. That is free, since the entry pays for the whole sum;
/// [`Concentration::step`] says what it does to the ghosts.
pub struct Weigh(pub Term);

impl Schema for Weigh {
    fn terms(&self) -> Vec<(Term, Option<Type>)> {
        numbers(&[self.0])
    }

    fn meaning(&self, _: &Site) -> Result<Meaning, Malformed> {
        Ok(Meaning::free())
    }

    fn uses_independence(&self) -> bool {
        true
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Inequality {
    /// For bounded and Gaussian samples.
    Azuma,
    Laplace,
    /// For Laplace samples, none of which has a large share of the variance.
    LaplaceSmallSteps,
}

impl Inequality {
    /// What `M` stays below except with probability `cost`, if `V` never exceeds `limit`.
    pub fn radius(self, limit: Term, cost: Term) -> Term {
        let confidence = cost.inv().log();
        match self {
            Inequality::Azuma => (limit * 2 * confidence).sqrt(),
            Inequality::Laplace => (limit * 2).sqrt() * (confidence + 1),
            Inequality::LaplaceSmallSteps => (limit * 8 * confidence).sqrt(),
        }
    }
}

/// Its terms are over the inputs.
#[derive(Clone, Debug)]
pub struct Concentration {
    pub inequality: Inequality,
    pub side: Side,
    /// `V*`.
    pub limit: Term,
    pub radius: Term,
    /// For each tail.
    pub cost: Term,
}

impl Concentration {
    /// What the entry pays.
    pub fn price(&self) -> Term {
        self.cost * if self.side == Side::Both { 2 } else { 1 }
    }

    pub fn requires(&self) -> Term {
        let enough = self.limit.gt(0)
            & self
                .inequality
                .radius(self.limit, self.cost)
                .le(self.radius);
        self.cost.gt(0) & (self.cost.ge(1) | enough)
    }

    pub fn good(&self, deviation: Term) -> Term {
        distance(self.side, deviation).lt(self.radius)
    }

    /// What one sample adds to `M` and to `V`, and what must hold of it.
    pub fn step(&self, site: &Site, weight: Term) -> Result<[Term; 3], Malformed> {
        let fits =
            |&(.., laplace): &(Term, Term, bool)| laplace == (self.inequality != Inequality::Azuma);
        let misfit = || {
            Malformed(format!(
                "the concentration inequality does not apply to `{site}`"
            ))
        };
        let (offset, spread, _) = spread(site).filter(fits).ok_or_else(misfit)?;
        let growth = weight * weight * spread;
        let requires = match self.inequality {
            Inequality::LaplaceSmallSteps => (self.cost.inv().log() * growth).le(self.limit),
            _ => Term::bool(true),
        };
        Ok([weight * offset, growth, requires])
    }
}

/// A sample less its mean, its spread, and whether that is of the Laplace kind.
pub fn spread(site: &Site) -> Option<(Term, Term, bool)> {
    let distribution = site.distribution()?;
    let value = site.values[0].indicator();
    if let Arguments::Set = distribution.arguments {
        let mean = Term::sum(
            cases(site, &[])?
                .list
                .iter()
                .map(|case| case.chance * case.example.indicator()),
        );
        let elements = || site.arguments.iter().map(|&element| element.indicator());
        let width = elements().reduce(Term::greater)? - elements().reduce(Term::lesser)?;
        return Some((value - mean, width * width / 4, false));
    }
    let offset = value - formula(site, distribution.axioms.centre, &[]);
    Some(match distribution.axioms.spread? {
        Spread::Gaussian(text) => (offset, formula(site, text, &[]), false),
        Spread::Laplace(text) => (offset, formula(site, text, &[]), true),
    })
}
