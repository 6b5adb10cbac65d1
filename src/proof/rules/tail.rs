//! Tail axioms: a sample stays within a radius of its centre.

use super::schema::{Meaning, Schema, numbers};
use crate::distribution::{Law, Side};
use crate::exact::Recipe;
use crate::number::{Interval, Rat};
use crate::program::Site;
use crate::proof::law::{distance, formula};
use crate::proof::malformed::Malformed;
use crate::term::Term;
use crate::theory::enclose;
use crate::types::Type;

/// Outcomes that are added up for an exact tail.
const MAX_OUTCOMES: usize = 20_000;
/// With no larger argument, a law is listed, which keeps a tail that is a short decimal exact.
const LISTED_SIZE: u16 = 512;

/// The name of the exact tail of `gaussian`, which has no entry in the table since its cost has no formula.
pub const QUANTILE: &str = "quantile";

/// Why a radius is enough for a cost.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum TailBound {
    /// An entry of the distribution's table.
    Named(String),
    /// The exact tail this far out: in scales for continuous noise, else in units.
    Exact(Rat),
}

pub struct Tail<'a> {
    pub bound: &'a TailBound,
    pub side: Side,
    pub radius: Term,
    pub cost: Term,
}

impl Schema for Tail<'_> {
    fn terms(&self) -> Vec<(Term, Option<Type>)> {
        numbers(&[self.radius, self.cost])
    }

    fn meaning(&self, site: &Site) -> Result<Meaning, Malformed> {
        let unknown = || Malformed(format!("`{site}` has no such tail axiom"));
        let distribution = site.distribution().ok_or_else(unknown)?;
        let (requires, strict) = match self.bound {
            TailBound::Named(name) if name == QUANTILE => self.quantile(site),
            TailBound::Named(name) => self.named(site, name),
            TailBound::Exact(reach) => self.exact(site, reach),
        }
        .ok_or_else(unknown)?;
        let offset = site.values[0] - formula(site, distribution.axioms.centre, &[]);
        let distance = distance(self.side, offset);
        let good = if strict {
            distance.lt(self.radius)
        } else {
            distance.le(self.radius)
        };
        Ok(Meaning::plain(requires, good, self.cost))
    }
}

/// Each bound gives its side conditions, and whether the radius itself is excluded.
impl Tail<'_> {
    fn named(&self, site: &Site, name: &str) -> Option<(Term, bool)> {
        let mut tails = site.distribution()?.axioms.tails.iter();
        let tail = tails.find(|tail| tail.name == name && tail.sides.contains(&self.side))?;
        let [needed, when] =
            [tail.radius, tail.when].map(|text| formula(site, text, &[("f", self.cost)]));
        // Any event at all may be assumed at a cost of 1.
        let enough = self.cost.ge(1) | (when & needed.le(self.radius));
        let [chance, priced] =
            [tail.cost, tail.cost_when].map(|text| formula(site, text, &[("r", self.radius)]));
        let is_paid = priced & chance.le(self.cost);
        Some(((self.cost.gt(0) & enough) | is_paid, tail.strict))
    }

    fn quantile(&self, site: &Site) -> Option<(Term, bool)> {
        (site.distribution()?.name == "gaussian").then_some(())?;
        let each = self.cost / if self.side == Side::Both { 2 } else { 1 };
        let needed = site.arguments[1] * (-each + 1).quantile();
        Some((
            self.cost.gt(0) & (self.cost.ge(1) | needed.le(self.radius)),
            true,
        ))
    }

    fn exact(&self, site: &Site, reach: &Rat) -> Option<(Term, bool)> {
        let tail = Term::number(exact_tail(site, self.side, reach)?);
        let needed = Term::number(reach.clone()) * scale(site);
        let strict = matches!(site.distribution()?.law, Law::Continuous { .. });
        Some((needed.le(self.radius) & tail.le(self.cost), strict))
    }
}

/// The unit of [`TailBound::Exact`].
pub fn scale(site: &Site) -> Term {
    match site.distribution().map(|d| &d.law) {
        Some(Law::Continuous { .. }) => site.arguments[1],
        _ => Term::int(1),
    }
}

/// An upper bound on the probability of lying more than `reach` from the centre.
pub fn exact_tail(site: &Site, side: Side, reach: &Rat) -> Option<Rat> {
    let distribution = site.distribution()?;
    let has_lower = distribution
        .axioms
        .tails
        .iter()
        .any(|tail| tail.sides.contains(&Side::Below));
    if distribution.axioms.tails.is_empty() || (side != Side::Above && !has_lower) {
        return None;
    }
    let one = Interval::point(Rat::ONE);
    let outside = match distribution.law {
        Law::Continuous { above, .. } if *reach >= Rat::ZERO => match side {
            Side::Above => above(reach)?,
            Side::Below => one.sub(&above(&-reach)?),
            Side::Both => above(reach)?.add(&one.sub(&above(&-reach)?)),
        },
        Law::Discrete(outcomes) => {
            let mut centred = site.clone();
            if distribution.has_location() {
                centred.arguments[0] = Term::int(0);
            }
            let arguments: Vec<Interval> = centred
                .arguments
                .iter()
                .map(|&a| enclose(a))
                .collect::<Option<_>>()?;
            distribution.is_valid(&arguments).then_some(())?;
            let centre = formula(&centred, distribution.axioms.centre, &[]).as_number()?;
            let inside = |offset: Rat| {
                (side == Side::Below || offset <= *reach)
                    && (side == Side::Above || -offset <= *reach)
            };
            if arguments.iter().any(|it| it.hi > LISTED_SIZE.into()) {
                let lo = (side != Side::Above).then(|| centre - reach);
                let hi = (side != Side::Below).then(|| centre + reach);
                one.sub(
                    &Recipe::Draw(distribution, arguments)
                        .masses()?
                        .between(lo.as_ref(), hi.as_ref()),
                )
            } else {
                let listed = outcomes(&arguments, MAX_OUTCOMES)?;
                let good = listed
                    .iter()
                    .filter(|(value, _)| inside(Rat::from(value.clone()) - centre));
                good.fold(one, |rest, (_, mass)| rest.sub(mass))
            }
        }
        _ => return None,
    };
    Some(outside.rounded(12).hi)
}
