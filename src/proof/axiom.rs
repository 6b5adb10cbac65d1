//! What may be assumed of a sample, and at what cost.

use super::Malformed;
use super::tail::{self, TailBound, formula};
use crate::distribution::{Arguments, Law, Side};
use crate::program::{Site, Source};
use crate::term::Term;
use crate::types::Type;

/// A conjunction; the costs add. The support is always assumed as well, for nothing.
pub type Axiom = Vec<Part>;

/// Every term in a part is over the state before the sample.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Part {
    pub when: Term,
    pub rule: Rule,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Rule {
    Tail {
        bound: TailBound,
        side: Side,
        radius: Term,
        cost: Term,
    },
    /// The sample falls in none of the cases that are `excluded`. See [`cases`] for `cuts`.
    Avoid {
        cuts: Vec<Term>,
        excluded: Vec<bool>,
    },
    /// The sample differs from this value.
    AvoidValue(Term),
    /// The sample differs from the cells `start..end` of an array.
    AvoidCells { array: Term, start: Term, end: Term },
    /// A claim of the callee, by position.
    Promise(usize),
    /// Averaging: pay the mean of `remaining` over the cases, and get back that of the case drawn.
    /// A case that gets back 1 or more can pay for any failure, and so is assumed away.
    Average {
        cuts: Vec<Term>,
        remaining: Vec<Term>,
    },
    /// The sample joins a concentrated sum, with this weight.
    Weigh { sum: usize, weight: Term },
}

impl From<Rule> for Part {
    fn from(rule: Rule) -> Part {
        Part {
            when: Term::bool(true),
            rule,
        }
    }
}

/// Where `requires` holds, `Pr[!good] + E[refund; good] <= cost` and `refund >= 0`.
#[derive(Clone, Copy, Debug)]
pub struct Meaning {
    pub requires: Term,
    pub good: Term,
    pub cost: Term,
    pub refund: Term,
}

impl Meaning {
    fn plain(requires: Term, good: Term, cost: Term) -> Meaning {
        Meaning {
            requires,
            good,
            cost,
            refund: Term::int(0),
        }
    }

    pub fn of(site: &Site, axiom: &[Part]) -> Result<Meaning, Malformed> {
        let covers_faults =
            |part: &Part| matches!(part.rule, Rule::Promise(_)) && part.when.is_true();
        if site.distribution().is_none() && !axiom.iter().any(covers_faults) {
            return Err(Malformed(format!(
                "no claim is paid for at `{site}`, so nothing covers the callee's faults"
            )));
        }
        let zero = Term::int(0);
        axiom.iter().try_fold(
            Meaning::plain(Term::bool(true), Term::bool(true), zero),
            |all, Part { when, rule }| {
                let one = rule.meaning(site)?;
                Ok(Meaning {
                    requires: all.requires & when.implies(one.requires & one.cost.ge(0)),
                    good: all.good & when.implies(one.good),
                    cost: all.cost + when.ite(one.cost, zero),
                    refund: all.refund + when.ite(one.refund, zero),
                })
            },
        )
    }
}

impl Rule {
    /// Its terms, each with the type that it must fit. `None` leaves that to [`Meaning::of`].
    pub fn terms(&self) -> Vec<(Term, Option<Type>)> {
        let numbers = |terms: &[Term]| {
            terms
                .iter()
                .map(|&t| (t, Some(Type::REAL)))
                .collect::<Vec<_>>()
        };
        match self {
            Rule::Tail { radius, cost, .. } => numbers(&[*radius, *cost]),
            Rule::Avoid { cuts, .. } => numbers(cuts),
            Rule::AvoidValue(value) => vec![(*value, None)],
            Rule::AvoidCells { array, start, end } => vec![
                (*array, Some(Type::REAL.array())),
                (*start, Some(Type::INT)),
                (*end, Some(Type::INT)),
            ],
            Rule::Promise(_) => Vec::new(),
            Rule::Average { cuts, remaining } => [numbers(cuts), numbers(remaining)].concat(),
            Rule::Weigh { weight, .. } => numbers(&[*weight]),
        }
    }

    fn meaning(&self, site: &Site) -> Result<Meaning, Malformed> {
        let misfit = || Malformed(format!("the axiom does not apply to `{site}`"));
        let (yes, zero) = (Term::bool(true), Term::int(0));
        match self {
            Rule::Tail {
                bound,
                side,
                radius,
                cost,
            } => tail::meaning(site, bound, *side, *radius, *cost),
            Rule::Avoid { cuts, excluded } => {
                let cases = cases(site, cuts)
                    .filter(|c| c.list.len() == excluded.len())
                    .ok_or_else(misfit)?;
                let bad = cases
                    .list
                    .iter()
                    .zip(excluded)
                    .filter(|(_, excluded)| **excluded)
                    .map(|(case, _)| case);
                Ok(Meaning::plain(
                    cases.requires,
                    Term::all(bad.clone().map(|c| !c.event)),
                    Term::sum(bad.map(|c| c.chance)),
                ))
            }
            Rule::AvoidValue(value) => {
                let chance = point_mass(site).filter(|_| {
                    !value.ty().is_array() && value.ty().join(site.values[0].ty()).is_some()
                });
                let chance = chance.ok_or_else(misfit)?;
                Ok(Meaning::plain(yes, !site.values[0].equals(*value), chance))
            }
            Rule::AvoidCells { array, start, end } => {
                let chance = point_mass(site)
                    .filter(|_| site.values[0].ty().is_number())
                    .ok_or_else(misfit)?;
                let j = Term::fresh_index(&[*array, site.values[0]]);
                let good = Term::forall(j, *start, *end, !site.values[0].equals(array.select(j)));
                Ok(Meaning::plain(
                    (*start).le(*end),
                    good,
                    (*end - *start) * chance,
                ))
            }
            Rule::Promise(claim) => {
                let Source::Call { promises, callee } = &site.source else {
                    return Err(misfit());
                };
                let unproved = || {
                    Malformed(format!(
                        "claim {} of `{callee}` has not been proved",
                        claim.saturating_add(1)
                    ))
                };
                let promise = promises
                    .iter()
                    .find(|p| p.claim == *claim)
                    .ok_or_else(unproved)?;
                Ok(Meaning::plain(yes, promise.good, promise.cost))
            }
            Rule::Average { cuts, remaining } => {
                let cases = cases(site, cuts)
                    .filter(|c| c.list.len() == remaining.len())
                    .ok_or_else(misfit)?;
                let paired = || cases.list.iter().zip(remaining.iter().copied());
                let refund = paired()
                    .rev()
                    .map(|(c, r)| (c.event, r))
                    .reduce(|(_, rest), (e, r)| (e, e.ite(r, rest)));
                Ok(Meaning {
                    requires: cases.requires & Term::all(remaining.iter().map(|&r| r.ge(0))),
                    good: Term::all(paired().map(|(case, left)| case.event.implies(left.lt(1)))),
                    cost: Term::sum(paired().map(|(case, left)| case.chance * left)),
                    refund: refund.map_or(zero, |(_, refund)| refund),
                })
            }
            Rule::Weigh { .. } => Ok(Meaning::plain(yes, yes, zero)),
        }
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
/// having no chance; a flat range is split before each of `cuts`.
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

/// The most that any one value can weigh.
fn point_mass(site: &Site) -> Option<Term> {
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
