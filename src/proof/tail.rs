//! Tail axioms: a sample stays within a radius of its centre.

use super::Malformed;
use super::axiom::Meaning;
use crate::distribution::{Distribution, Domain, Law, Parameter, Side};
use crate::number::{Interval, Rat};
use crate::program::Site;
use crate::term::{Map, Scope, Term};
use crate::theory::enclose;
use crate::types::Type;
use std::cell::RefCell;

/// Outcomes that are added up for an exact tail.
const MAX_OUTCOMES: usize = 20_000;

/// Why a radius is enough for a cost.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum TailBound {
    /// An entry of the distribution's table.
    Named(String),
    /// The exact tail this far out: in scales for continuous noise, else in units.
    Exact(Rat),
}

thread_local! {
    static PARSED: RefCell<Map<(&'static str, Vec<Term>), Term>> = RefCell::default();
}

/// A formula of the distribution table, for the arguments of `site` and the `extra` names.
pub fn formula(site: &Site, text: &'static str, extra: &[(&str, Term)]) -> Term {
    let parameters = site
        .distribution()
        .map_or(&[][..], Distribution::parameters);
    let named = parameters
        .iter()
        .map(|p| p.name)
        .zip(site.arguments.iter().copied())
        .chain(extra.iter().copied());
    let values: Map<Term, Term> = named
        .map(|(name, value)| (Term::var(name, Type::REAL), value))
        .collect();
    let generic = PARSED.with_borrow_mut(|parsed| {
        *parsed
            .entry((text, values.keys().copied().collect()))
            .or_insert_with(|| {
                let scope: Scope = values
                    .keys()
                    .map(|name| (name.to_string(), *name))
                    .collect();
                Term::parse(text, &scope).expect("the distribution table holds well-formed terms")
            })
    });
    generic.substitute(&values)
}

/// The unit of [`TailBound::Exact`].
pub fn scale(site: &Site) -> Term {
    match site.distribution().map(|d| &d.law) {
        Some(Law::Continuous { .. }) => site.arguments[1],
        _ => Term::int(1),
    }
}

pub fn meaning(
    site: &Site,
    bound: &TailBound,
    side: Side,
    radius: Term,
    cost: Term,
) -> Result<Meaning, Malformed> {
    let unknown = || Malformed(format!("`{site}` has no such tail axiom"));
    let distribution = site.distribution().ok_or_else(unknown)?;
    let (requires, strict) = match bound {
        TailBound::Named(name) => {
            let mut tails = distribution.axioms.tails.iter();
            let tail = tails
                .find(|t| t.name == name && t.sides.contains(&side))
                .ok_or_else(unknown)?;
            let [needed, when] =
                [tail.radius, tail.when].map(|text| formula(site, text, &[("f", cost)]));
            // Any event at all may be assumed at a cost of 1.
            (
                cost.gt(0) & (cost.ge(1) | (when & needed.le(radius))),
                tail.strict,
            )
        }
        TailBound::Exact(reach) => {
            let tail = exact_tail(site, side, reach).ok_or_else(unknown)?;
            let requires = (Term::number(reach.clone()) * scale(site)).le(radius)
                & Term::number(tail).le(cost);
            (requires, matches!(distribution.law, Law::Continuous { .. }))
        }
    };
    let offset = site.values[0] - formula(site, distribution.axioms.centre, &[]);
    let distance = match side {
        Side::Both => offset.abs(),
        Side::Above => offset,
        Side::Below => -offset,
    };
    let good = if strict {
        distance.lt(radius)
    } else {
        distance.le(radius)
    };
    Ok(Meaning {
        requires,
        good,
        cost,
        refund: Term::int(0),
    })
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
            let valid = |(p, a): (&Parameter, &Interval)| in_domain(p.domain, a);
            distribution
                .parameters()
                .iter()
                .zip(&arguments)
                .all(valid)
                .then_some(())?;
            let centre = formula(&centred, distribution.axioms.centre, &[]).as_number()?;
            let inside = |offset: Rat| {
                (side == Side::Below || offset <= *reach)
                    && (side == Side::Above || -offset <= *reach)
            };
            let listed = outcomes(&arguments, MAX_OUTCOMES)?;
            let good = listed
                .iter()
                .filter(|(value, _)| inside(Rat::from(value.clone()) - centre));
            good.fold(one, |rest, (_, mass)| rest.sub(mass))
        }
        _ => return None,
    };
    Some(outside.rounded(12).hi)
}

fn in_domain(domain: Domain, value: &Interval) -> bool {
    match domain {
        Domain::Any => true,
        Domain::Positive => value.lo > Rat::ZERO,
        Domain::NonNegative => value.lo >= Rat::ZERO,
        Domain::Probability => value.lo >= Rat::ZERO && value.hi <= Rat::ONE,
        Domain::AboveFirst => false,
    }
}
