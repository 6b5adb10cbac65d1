//! Terms and axioms as a certificate holds them.

use super::malformed::Malformed;
use super::rules::{Moment, Rule, Summand, TailBound};
use crate::distribution::Side;
use crate::number;
use crate::term::{Scope, Term};
use serde::{Deserialize, Serialize};

pub fn write(term: Term) -> String {
    term.to_sexp().to_string()
}

pub fn infallibly<T>(Ok(value): Result<T, std::convert::Infallible>) -> T {
    value
}

pub fn write_all(terms: &[Term]) -> Vec<String> {
    terms.iter().copied().map(write).collect()
}

pub fn read(text: &str, scope: &Scope) -> Result<Term, Malformed> {
    Term::parse(text, scope).map_err(|error| {
        Malformed(format!(
            "the certificate does not fit this program: {error}"
        ))
    })
}

pub fn read_all(texts: &[String], scope: &Scope) -> Result<Vec<Term>, Malformed> {
    texts.iter().map(|text| read(text, scope)).collect()
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum StoredRule {
    Tail {
        name: String,
        side: Side,
        radius: String,
        cost: String,
    },
    ExactTail {
        reach: String,
        side: Side,
        radius: String,
        cost: String,
    },
    Avoid {
        cuts: Vec<String>,
        excluded: Vec<bool>,
    },
    AvoidValue(String),
    AvoidLight {
        cost: String,
        of_total: bool,
    },
    AvoidCells {
        array: String,
        start: String,
        end: String,
    },
    /// Counted from 1. Claim 0 is that the callee does not fault.
    CalleeClaim(usize),
    Average {
        cuts: Vec<String>,
        remaining: Vec<String>,
    },
    Weigh {
        sum: usize,
        weight: String,
    },
    WeighTerm {
        sum: usize,
        weight: String,
        term: Summand<String>,
    },
    Count {
        sum: usize,
        weight: String,
        event: Box<StoredRule>,
    },
    Expect(Vec<(String, StoredMoment)>),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum StoredMoment {
    One,
    First,
    Second,
    Exp(String),
    Spread(String),
    Below(String),
    AtMost(String),
    Any(String),
    Misses(Box<StoredRule>),
}

impl StoredMoment {
    pub fn new(moment: &Moment<Box<Rule>>) -> StoredMoment {
        match *moment {
            Moment::One => StoredMoment::One,
            Moment::First => StoredMoment::First,
            Moment::Second => StoredMoment::Second,
            Moment::Exp(slope) => StoredMoment::Exp(write(slope)),
            Moment::Spread(slope) => StoredMoment::Spread(write(slope)),
            Moment::Below { end, strict: true } => StoredMoment::Below(write(end)),
            Moment::Below { end, strict: false } => StoredMoment::AtMost(write(end)),
            Moment::Any(term) => StoredMoment::Any(write(term)),
            Moment::Misses(ref event) => StoredMoment::Misses(Box::new(StoredRule::new(event))),
        }
    }

    pub fn open(&self, scope: &Scope) -> Result<Moment<Box<Rule>>, Malformed> {
        Ok(match self {
            StoredMoment::One => Moment::One,
            StoredMoment::First => Moment::First,
            StoredMoment::Second => Moment::Second,
            StoredMoment::Exp(slope) => Moment::Exp(read(slope, scope)?),
            StoredMoment::Spread(slope) => Moment::Spread(read(slope, scope)?),
            StoredMoment::Below(end) | StoredMoment::AtMost(end) => Moment::Below {
                end: read(end, scope)?,
                strict: matches!(self, StoredMoment::Below(_)),
            },
            StoredMoment::Any(term) => Moment::Any(read(term, scope)?),
            StoredMoment::Misses(event) => Moment::Misses(Box::new(event.open(scope)?)),
        })
    }
}

impl StoredRule {
    pub fn new(rule: &Rule) -> StoredRule {
        match rule {
            Rule::Tail {
                bound,
                side,
                radius,
                cost,
            } => {
                let (side, radius, cost) = (*side, write(*radius), write(*cost));
                match bound {
                    TailBound::Named(name) => StoredRule::Tail {
                        name: name.clone(),
                        side,
                        radius,
                        cost,
                    },
                    TailBound::Exact(reach) => StoredRule::ExactTail {
                        reach: write(Term::number(reach.clone())),
                        side,
                        radius,
                        cost,
                    },
                }
            }
            Rule::Avoid { cuts, excluded } => StoredRule::Avoid {
                cuts: write_all(cuts),
                excluded: excluded.clone(),
            },
            &Rule::AvoidLight { cost, of_total } => StoredRule::AvoidLight {
                cost: write(cost),
                of_total,
            },
            Rule::AvoidValue(value) => StoredRule::AvoidValue(write(*value)),
            Rule::AvoidCells { array, start, end } => StoredRule::AvoidCells {
                array: write(*array),
                start: write(*start),
                end: write(*end),
            },
            Rule::Promise(claim) => StoredRule::CalleeClaim(claim.wrapping_add(1)),
            Rule::Average { cuts, remaining } => StoredRule::Average {
                cuts: write_all(cuts),
                remaining: write_all(remaining),
            },
            Rule::Weigh { sum, weight } => StoredRule::Weigh {
                sum: *sum,
                weight: write(*weight),
            },
            Rule::WeighTerm { sum, weight, term } => StoredRule::WeighTerm {
                sum: *sum,
                weight: write(*weight),
                term: infallibly(term.try_map(|&it| Ok(write(it)))),
            },
            Rule::Count { sum, weight, event } => StoredRule::Count {
                sum: *sum,
                weight: write(*weight),
                event: Box::new(StoredRule::new(event)),
            },
            Rule::Expect(sum) => StoredRule::Expect(
                sum.iter()
                    .map(|(c, g)| (write(*c), StoredMoment::new(g)))
                    .collect(),
            ),
        }
    }

    pub fn open(&self, scope: &Scope) -> Result<Rule, Malformed> {
        let tail = |bound, side: &Side, radius: &str, cost: &str| {
            Ok(Rule::Tail {
                bound,
                side: *side,
                radius: read(radius, scope)?,
                cost: read(cost, scope)?,
            })
        };
        Ok(match self {
            StoredRule::Tail {
                name,
                side,
                radius,
                cost,
            } => tail(TailBound::Named(name.clone()), side, radius, cost)?,
            StoredRule::ExactTail {
                reach,
                side,
                radius,
                cost,
            } => {
                let reach = number::parse(reach)
                    .ok_or_else(|| Malformed(format!("`{reach}` is not a number")))?;
                tail(TailBound::Exact(reach), side, radius, cost)?
            }
            StoredRule::Avoid { cuts, excluded } => Rule::Avoid {
                cuts: read_all(cuts, scope)?,
                excluded: excluded.clone(),
            },
            StoredRule::AvoidLight { cost, of_total } => Rule::AvoidLight {
                cost: read(cost, scope)?,
                of_total: *of_total,
            },
            StoredRule::AvoidValue(value) => Rule::AvoidValue(read(value, scope)?),
            StoredRule::AvoidCells { array, start, end } => Rule::AvoidCells {
                array: read(array, scope)?,
                start: read(start, scope)?,
                end: read(end, scope)?,
            },
            StoredRule::CalleeClaim(claim) => Rule::Promise(claim.wrapping_sub(1)),
            StoredRule::Average { cuts, remaining } => Rule::Average {
                cuts: read_all(cuts, scope)?,
                remaining: read_all(remaining, scope)?,
            },
            StoredRule::Weigh { sum, weight } => Rule::Weigh {
                sum: *sum,
                weight: read(weight, scope)?,
            },
            StoredRule::WeighTerm { sum, weight, term } => Rule::WeighTerm {
                sum: *sum,
                weight: read(weight, scope)?,
                term: term.try_map(|it| read(it, scope))?,
            },
            StoredRule::Count { sum, weight, event } => Rule::Count {
                sum: *sum,
                weight: read(weight, scope)?,
                event: Box::new(event.open(scope)?),
            },
            StoredRule::Expect(sum) => {
                let terms = sum
                    .iter()
                    .map(|(c, g)| Ok((read(c, scope)?, g.open(scope)?)));
                Rule::Expect(terms.collect::<Result<_, _>>()?)
            }
        })
    }
}
