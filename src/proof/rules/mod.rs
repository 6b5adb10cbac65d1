//! The rules that a proof may apply to a sample. Each is a [`Schema`] in a file of its own.

mod average;
mod avoid;
mod avoid_cells;
mod avoid_light;
mod avoid_value;
mod concentration;
mod expect;
mod join;
mod promise;
mod schema;
mod summand;
mod tail;

pub use concentration::{Concentration, Form, Inequality};
pub use expect::Moment;
pub use schema::{Meaning, Schema};
pub use summand::{Centred, Kind, Summand};
pub use tail::{QUANTILE, TailBound, exact_tail, scale};

use crate::distribution::Side;
use crate::program::Site;
use crate::proof::malformed::Malformed;
use crate::term::Term;
use crate::types::Type;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Rule {
    Tail {
        bound: TailBound,
        side: Side,
        radius: Term,
        cost: Term,
    },
    /// The sample falls in none of the cases that are `excluded`. See [`cases`](super::law::cases) for `cuts`.
    Avoid {
        cuts: Vec<Term>,
        excluded: Vec<bool>,
    },
    /// The sample differs from this value.
    AvoidValue(Term),
    /// The sample differs from the cells `start..end` of an array.
    AvoidCells { array: Term, start: Term, end: Term },
    /// The index drawn does not have a small share of the weight.
    AvoidLight { cost: Term, of_total: bool },
    /// A claim of the callee, by position.
    Promise(usize),
    /// Averaging: pay the mean of `remaining` over the cases, and get back that of the case drawn.
    Average {
        cuts: Vec<Term>,
        remaining: Vec<Term>,
    },
    /// The sample joins a concentrated sum, with this weight.
    Weigh { sum: usize, weight: Term },
    /// A term over the sample joins in its place.
    WeighTerm {
        sum: usize,
        weight: Term,
        term: Summand,
    },
    /// That the good event of another rule is missed joins a concentrated sum, as a coin.
    Count {
        sum: usize,
        weight: Term,
        event: Box<Rule>,
    },
    /// What follows the sample counts as at most this sum of terms `c·g`, and its mean is paid.
    Expect(Vec<(Term, Moment<Box<Rule>>)>),
}

/// A rule inside another.
impl Schema for Box<Rule> {
    fn terms(&self) -> Vec<(Term, Option<Type>)> {
        self.schema().terms()
    }

    fn meaning(&self, site: &Site) -> Result<Meaning, Malformed> {
        self.schema().meaning(site)
    }
}

impl Rule {
    pub fn terms(&self) -> Vec<(Term, Option<Type>)> {
        self.schema().terms()
    }

    /// The sum that it joins, and its weight there.
    pub fn joins(&self) -> Option<(usize, Term)> {
        match *self {
            Rule::Weigh { sum, weight }
            | Rule::WeighTerm { sum, weight, .. }
            | Rule::Count { sum, weight, .. } => Some((sum, weight)),
            _ => None,
        }
    }

    /// The rules whose good events it uses as coins.
    pub fn events(&self) -> Vec<&Rule> {
        fn missed((_, moment): &(Term, Moment<Box<Rule>>)) -> Option<&Rule> {
            match moment {
                Moment::Misses(event) => Some(event),
                _ => None,
            }
        }
        match self {
            Rule::Count { event, .. } => vec![event],
            Rule::Expect(sum) => sum.iter().filter_map(missed).collect(),
            _ => Vec::new(),
        }
    }

    pub fn schema(&self) -> Box<dyn Schema + '_> {
        match *self {
            Rule::Tail {
                ref bound,
                side,
                radius,
                cost,
            } => Box::new(tail::Tail {
                bound,
                side,
                radius,
                cost,
            }),
            Rule::Avoid {
                ref cuts,
                ref excluded,
            } => Box::new(avoid::Avoid { cuts, excluded }),
            Rule::AvoidValue(value) => Box::new(avoid_value::AvoidValue(value)),
            Rule::AvoidCells { array, start, end } => {
                Box::new(avoid_cells::AvoidCells { array, start, end })
            }
            Rule::AvoidLight { cost, of_total } => {
                Box::new(avoid_light::AvoidLight { cost, of_total })
            }
            Rule::Promise(claim) => Box::new(promise::Promise(claim)),
            Rule::Average {
                ref cuts,
                ref remaining,
            } => Box::new(average::Average { cuts, remaining }),
            Rule::Weigh { weight, .. } => Box::new(join::Weigh(weight, None)),
            Rule::WeighTerm { weight, term, .. } => Box::new(join::Weigh(weight, Some(term))),
            Rule::Count {
                weight, ref event, ..
            } => Box::new(join::Count { weight, event }),
            Rule::Expect(ref sum) => Box::new(expect::Expect(sum)),
        }
    }
}
