//! An enumeration in a certificate. It says how to enumerate, and the checker does so again.

use super::checker::Rejection;
use super::enumeration::{Cases, Enumeration, Step};
use super::malformed::Malformed;
use crate::exact::{Bound, Case, Level, Model, Obstacle, Plan, Range, Watch, Way};
use crate::number::{self, Rat};
use crate::solver::SolverError;
use crate::term::{Scope, Term};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct StoredEnumeration {
    /// Each is a term and the two ends of its range.
    inputs: Vec<(String, Option<String>, Option<String>)>,
    steps: Vec<StoredStep>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
enum StoredStep {
    Split(String, String),
    Skip,
    Chain {
        plan: Plan,
        /// Numbers with spaces between them.
        #[serde(default, skip_serializing_if = "String::is_empty")]
        table: String,
    },
    Closed {
        level: Level,
        target: String,
    },
}

/// A multiple of a power of two is `MANTISSA p EXPONENT`, where that is shorter.
fn write(x: &Rat) -> String {
    let below = x.denominator();
    match below.trailing_zeros() {
        Some(places @ 10..) if (below >> places).is_one() => format!("{}p-{places}", x.numerator()),
        _ => x.to_string(),
    }
}

fn read(text: &str) -> Result<Rat, Malformed> {
    let (mantissa, places) = text.split_once("p-").unwrap_or((text, "0"));
    let (above, below) = mantissa.split_once('/').unwrap_or((mantissa, "1"));
    let value = || {
        let [above, below] = [above, below].map(|it| it.parse::<number::Int>().ok());
        let below = below.filter(|it| !it.is_zero())? << usize::from(places.parse::<u16>().ok()?);
        Some(Rat::from_parts_signed(above?, below))
    };
    value().ok_or_else(|| Malformed(format!("`{text}` is not a number")))
}

impl StoredEnumeration {
    pub fn new(enumeration: &Enumeration) -> StoredEnumeration {
        let input = |(place, Range { lo, hi }): (&Term, &Range)| {
            (
                place.to_sexp().to_string(),
                lo.as_ref().map(write),
                hi.as_ref().map(write),
            )
        };
        let step = |step: &Step| match step {
            Step::Split(place, at) => StoredStep::Split(place.to_sexp().to_string(), write(at)),
            Step::Skip => StoredStep::Skip,
            Step::Bound(bound) => match &bound.way {
                Way::Chain { plan, table } => StoredStep::Chain {
                    plan: *plan,
                    table: table.iter().map(write).collect::<Vec<_>>().join(" "),
                },
                Way::Closed { level, target } => StoredStep::Closed {
                    level: *level,
                    target: write(target),
                },
            },
        };
        StoredEnumeration {
            inputs: enumeration.inputs.0.iter().map(input).collect(),
            steps: enumeration.steps.iter().map(step).collect(),
        }
    }

    pub fn replay(&self, model: &Arc<Model>, watch: Watch) -> Result<Enumeration, Rejection> {
        let scope: Scope = model
            .program
            .inputs
            .iter()
            .map(|&it| (it.to_string(), it))
            .collect();
        let place = |text: &str| {
            let unfit = |error| {
                Malformed(format!(
                    "the certificate does not fit this program: {error}"
                ))
            };
            Term::parse(text, &scope).map_err(unfit)
        };
        let mut inputs = Case::default();
        for (name, lo, hi) in &self.inputs {
            let [lo, hi] = [lo, hi].map(|end| end.as_deref().map(read).transpose());
            inputs.0.insert(place(name)?, Range::new(lo?, hi?));
        }
        let (mut cases, mut steps) = (Cases::new(&inputs)?, Vec::new());
        for step in &self.steps {
            let way = match step {
                StoredStep::Split(name, at) => {
                    let (place, at) = (place(name)?, read(at)?);
                    cases.split(place, &at)?;
                    steps.push(Step::Split(place, at));
                    continue;
                }
                StoredStep::Skip => {
                    cases.take()?;
                    steps.push(Step::Skip);
                    continue;
                }
                StoredStep::Closed { level, target } => Way::Closed {
                    level: *level,
                    target: read(target)?,
                },
                StoredStep::Chain { plan, table } => Way::Chain {
                    plan: *plan,
                    table: table
                        .split_whitespace()
                        .map(read)
                        .collect::<Result<_, _>>()?,
                },
            };
            match Bound::replay(model, &cases.take()?, &way, watch) {
                Ok(bound) => steps.push(Step::Bound(Box::new(bound))),
                Err(Obstacle::Interrupted(_)) => return Err(SolverError::Timeout.into()),
                Err(why) => return Err(Malformed(format!("it cannot be enumerated: {why}")).into()),
            }
        }
        Ok(Enumeration { inputs, steps })
    }
}
