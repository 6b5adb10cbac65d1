//! What the table of distributions says of one sample, as terms. The rules share this.

use crate::distribution::{Arguments, Distribution, Law, Side};
use crate::program::Site;
use crate::term::{Map, Op, Scope, Term};
use crate::types::Type;
use std::cell::RefCell;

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
        .map(|p| Term::var(p.name, p.ty))
        .zip(site.arguments.iter().copied());
    let extra = extra
        .iter()
        .map(|&(name, value)| (Term::var(name, Type::REAL), value));
    let values: Map<Term, Term> = named.chain(extra).collect();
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

/// How far out on `side` a value is that lies `offset` above the centre.
pub fn distance(side: Side, offset: Term) -> Term {
    match side {
        Side::Both => offset.abs(),
        Side::Above => offset,
        Side::Below => -offset,
    }
}

/// What is true of every sample.
pub fn support(site: &Site) -> Term {
    match (site.distribution(), &site.values[..]) {
        (Some(distribution), &[value]) if !value.ty().is_array() => match distribution.arguments {
            Arguments::Set => {
                Term::any(site.arguments.iter().map(|&element| value.equals(element)))
            }
            _ => formula(site, distribution.axioms.support, &[("v", value)]),
        },
        _ => Term::bool(true),
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Case {
    pub event: Term,
    /// For a count, it may be only an upper bound.
    pub chance: Term,
    /// A value of the sample that lies in the case, unless that is empty.
    pub example: Term,
}

/// Where `requires` holds, a sample falls in exactly one case, the first whose event is true.
pub struct Cases {
    pub requires: Term,
    pub list: Vec<Case>,
}

/// A coin is true or false; a set gives one case for each element as written, a repeated one
/// having no chance; a count is positive or 0; a flat range is split before each of `cuts`.
pub fn cases(site: &Site, cuts: &[Term]) -> Option<Cases> {
    let (distribution, value) = (site.distribution()?, *site.values.first()?);
    let certain = |list| {
        cuts.is_empty().then(|| Cases {
            requires: Term::bool(true),
            list,
        })
    };
    if let Arguments::Set = distribution.arguments {
        let first = first_occurrences(site)?;
        let count = Term::sum(first.iter().map(|&f| f.indicator()));
        let case = |(&example, &first): (&Term, &Term)| Case {
            event: first & value.equals(example),
            chance: first.indicator() / count,
            example,
        };
        return certain(site.arguments.iter().zip(&first).map(case).collect());
    }
    if value.ty() == Type::BOOL {
        let chance = formula(site, distribution.axioms.centre, &[]);
        let heads = Case {
            event: value,
            chance,
            example: Term::bool(true),
        };
        return certain(vec![
            heads,
            Case {
                event: !value,
                chance: -chance + 1,
                example: Term::bool(false),
            },
        ]);
    }
    if !distribution.has_location() {
        let below = distribution.moments.below?;
        let none = formula(site, below.value, &[("x", Term::int(1))]);
        // Failing that, Markov's inequality.
        let some = match below.exact {
            true => -none + 1,
            false => formula(site, distribution.axioms.centre, &[]),
        };
        let case = |event, chance, example| Case {
            event,
            chance,
            example: Term::int(example),
        };
        return certain(vec![
            case(value.ge(1), some, 1),
            case(value.equals(0), none, 0),
        ]);
    }
    if !distribution.axioms.flat || !cuts.iter().all(|cut| cut.ty().fits(value.ty())) {
        return None;
    }
    let (start, end) = (site.arguments[0], site.arguments[1]);
    let ends = [&[start], cuts, &[end]].concat();
    let case = |(k, pair): (usize, &[Term])| {
        // The support already keeps the sample between the outer ends.
        let above = if k == 0 {
            Term::bool(true)
        } else {
            pair[0].le(value)
        };
        let below = if k == cuts.len() {
            Term::bool(true)
        } else {
            value.lt(pair[1])
        };
        let example = if value.ty() == Type::INT {
            pair[0]
        } else {
            (pair[0] + pair[1]) / 2
        };
        Case {
            event: above & below,
            chance: (pair[1] - pair[0]) / (end - start),
            example,
        }
    };
    let requires = Term::all(ends.windows(2).map(|pair| pair[0].le(pair[1])));
    Some(Cases {
        requires,
        list: ends.windows(2).enumerate().map(case).collect(),
    })
}

/// For each element of a set, that it differs from those before it.
fn first_occurrences(site: &Site) -> Option<Vec<Term>> {
    let elements = &site.arguments;
    let first = |k: usize| {
        Term::all(
            elements[..k]
                .iter()
                .map(|&earlier| !earlier.equals(elements[k])),
        )
    };
    (!site.values[0].ty().is_array()).then(|| (0..elements.len()).map(first).collect())
}

/// The array that a sample is an index of.
pub fn weights(site: &Site) -> Option<Term> {
    site.distribution()?
        .is_weighted()
        .then(|| site.arguments[0])
}

pub fn total_weight(weights: Term) -> Term {
    let j = Term::fresh_index(&[weights]);
    Term::bind(
        &Op::Sum,
        j,
        &[Term::int(0), weights.len()],
        weights.select(j),
    )
}

/// The mean of `g`, a term over the index `v` that is drawn in proportion to `weights`.
pub fn weighted_mean(weights: Term, v: Term, g: Term) -> Term {
    let (zero, weight) = (Term::int(0), weights.select(v));
    let sum = |body| Term::bind(&Op::Sum, v, &[zero, weights.len()], body);
    let total = match g.view() {
        _ if !g.mentions(v) => return g,
        (Op::Ite, &[test, then, otherwise]) if !then.mentions(v) && !otherwise.mentions(v) => {
            let passing = match test.view() {
                (Op::Eq, &[a, b]) if (a == v || b == v) && is_index(a + b - v, v) => {
                    let at = a + b - v;
                    at.within(zero, weights.len()).ite(weights.select(at), zero)
                }
                _ => sum(test.ite(weight, zero)),
            };
            return otherwise + (then - otherwise) * passing / total_weight(weights);
        }
        _ => sum(weight * g),
    };
    total / total_weight(weights)
}

fn is_index(at: Term, v: Term) -> bool {
    at.ty() == Type::INT && !at.mentions(v)
}

/// The most that any one value can weigh.
pub fn point_mass(site: &Site) -> Option<Term> {
    let distribution = site.distribution()?;
    match distribution.arguments {
        Arguments::Set => {
            Some(Term::sum(first_occurrences(site)?.into_iter().map(Term::indicator)).inv())
        }
        _ if matches!(distribution.law, Law::Continuous { .. }) => Some(Term::int(0)),
        _ => distribution
            .axioms
            .flat
            .then(|| (site.arguments[1] - site.arguments[0]).inv()),
    }
}
