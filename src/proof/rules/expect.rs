//! A potential across a sample: one sum of terms `c·g` bounds all that follows, and costs its mean.

use super::schema::{Meaning, Schema, misfit};
use super::summand::Centred;
use crate::distribution::{Law, Mean};
use crate::program::Site;
use crate::proof::law::{cases, formula, weighted_mean, weights};
use crate::proof::malformed::Malformed;
use crate::term::{Op, Term};
use crate::types::Type;

/// A range with at most this many values has its mean written out.
const MAX_WRITTEN_OUT: i32 = 64;

/// A function of a sample `v`, whose distance from its centre is `d`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Moment<R> {
    One,
    /// `d`.
    First,
    /// `d²`.
    Second,
    /// `exp(s·d)`.
    Exp(Term),
    /// `exp(s·(v - mean))`, bounded through the spread, as in Hoeffding's lemma.
    Spread(Term),
    /// The indicator of `v < end`, or of `v <= end`. That of an interval is a difference of two.
    Below {
        end: Term,
        strict: bool,
    },
    /// Any term over the sample and the state before it, for a coin, a set, a range of integers or weights.
    Any(Term),
    /// The indicator that the good event of another rule is missed.
    Misses(R),
}

/// A function of the sample, and its mean where `requires` holds.
#[derive(Clone, Copy)]
pub struct Averaged {
    pub value: Term,
    pub mean: Term,
    /// Otherwise `mean` is an upper bound.
    pub exact: bool,
    pub defined: Term,
    pub requires: Term,
}

impl Averaged {
    fn new(value: Term, mean: Term, exact: bool) -> Averaged {
        let (defined, requires) = (Term::bool(true), Term::bool(true));
        Averaged {
            value,
            mean,
            exact,
            defined,
            requires,
        }
    }

    /// The indicator of missing a good event. Refunds are not negative, so the cost bounds its mean.
    pub(super) fn missing(event: Meaning) -> Averaged {
        Averaged {
            defined: event.defined,
            requires: event.requires,
            ..Averaged::new((!event.good).indicator(), event.cost, false)
        }
    }
}

impl<R: Schema> Moment<R> {
    pub fn averaged(&self, site: &Site) -> Result<Averaged, Malformed> {
        match self {
            // A call may never return, and then counts as 0.
            Moment::One => Ok(Averaged::new(
                Term::int(1),
                Term::int(1),
                site.distribution().is_some(),
            )),
            Moment::Misses(event) => event.event(site).map(Averaged::missing),
            _ => self.of_distribution(site).ok_or_else(|| misfit(site)),
        }
    }

    fn of_distribution(&self, site: &Site) -> Option<Averaged> {
        let distribution = site.distribution()?;
        let (moments, v) = (&distribution.moments, site.values[0]);
        let d = || v - formula(site, distribution.axioms.centre, &[]);
        let entry = |mean: Mean, value: Term, extra: &[(&str, Term)]| Averaged {
            requires: formula(site, mean.when, extra),
            ..Averaged::new(value, formula(site, mean.value, extra), mean.exact)
        };
        match *self {
            Moment::First => moments.first.map(|mean| entry(mean, d(), &[])),
            Moment::Second => moments.second.map(|mean| entry(mean, d() * d(), &[])),
            Moment::Exp(s) => {
                (moments.generating).map(|it| entry(it, (s * d()).exp(), &[("t", s)]))
            }
            Moment::Spread(s) if !v.ty().is_array() => {
                let sample = Centred::sample(site)?;
                let (offset, spread) = (sample.value - sample.mean, sample.kind.spread()?);
                let most = (s * s * spread / 2).exp();
                Some(Averaged::new((s * offset).exp(), most, false))
            }
            Moment::Below { end, strict } => {
                // Only a continuous sample gives its end no weight.
                let continuous = matches!(distribution.law, Law::Continuous { .. });
                let fits = end.ty().fits(v.ty()) && (strict || continuous);
                let mean = moments.below.filter(|_| fits)?;
                let event = if strict { v.lt(end) } else { v.le(end) };
                Some(entry(mean, event.indicator(), &[("x", end)]))
            }
            Moment::Any(g) => Some(Averaged::new(g, finite_mean(site, g)?, true)),
            _ => None,
        }
    }
}

pub(super) fn finite_mean(site: &Site, g: Term) -> Option<Term> {
    let (distribution, v) = (site.distribution()?, site.values[0]);
    if let Some(weights) = weights(site) {
        return Some(weighted_mean(weights, v, g));
    }
    if v.ty() == Type::BOOL || matches!(distribution.law, Law::Choice) {
        let list = cases(site, &[])?.list.into_iter();
        return Some(Term::sum(
            list.map(|it| it.chance * g.replace(v, it.example)),
        ));
    }
    (distribution.axioms.flat && v.ty() == Type::INT).then_some(())?;
    let (start, end) = (site.arguments[0], site.arguments[1]);
    let total = match (end - start).as_small() {
        Some(count @ ..=MAX_WRITTEN_OUT) => {
            Term::sum((0..i64::from(count)).map(|k| g.replace(v, start + k)))
        }
        _ => Term::bind(&Op::Sum, v, &[start, end], g),
    };
    Some(total / (end - start))
}

/// Each coefficient `c` with its function `g`.
pub struct Expect<'a, R>(pub &'a [(Term, Moment<R>)]);

impl<R: Schema> Schema for Expect<'_, R> {
    fn terms(&self) -> Vec<(Term, Option<Type>)> {
        let number = |term: Term| (term, Some(Type::REAL));
        let mut terms = Vec::new();
        for (coefficient, moment) in self.0 {
            terms.push(number(*coefficient));
            match *moment {
                Moment::Exp(term) | Moment::Spread(term) | Moment::Below { end: term, .. } => {
                    terms.push(number(term))
                }
                Moment::Misses(ref event) => terms.extend(event.terms()),
                Moment::One | Moment::First | Moment::Second | Moment::Any(_) => {}
            }
        }
        terms
    }

    fn terms_of_sample(&self) -> Vec<Term> {
        let any = |(_, moment): &(Term, Moment<R>)| match moment {
            Moment::Any(g) => Some(*g),
            _ => None,
        };
        self.0.iter().filter_map(any).collect()
    }

    fn meaning(&self, site: &Site) -> Result<Meaning, Malformed> {
        let mut all = Meaning::free();
        for &(c, ref moment) in self.0 {
            let g = moment.averaged(site)?;
            all.defined = all.defined & g.defined;
            all.requires = all.requires & g.requires & (Term::bool(g.exact) | c.ge(0));
            all.cost = all.cost + c * g.mean;
            all.refund = all.refund + c * g.value;
        }
        all.potential = Some(all.refund);
        Ok(all)
    }

    fn uses_independence(&self) -> bool {
        true
    }
}
