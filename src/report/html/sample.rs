//! Chooses the input for a plot when the user gives none.

use serde_json::{Value as Json, json};

use crate::claim::Claim;
use crate::refute;
use crate::simulate::Simulator;

const TRIAL_RUNS: u64 = 200;
/// With this many different errors, a histogram has a shape.
const ENOUGH_VARIETY: usize = 12;
const MAX_PARAMETERS_TRIED: usize = 6;

/// A valid input, with a number changed here and there if that makes the error more varied.
pub fn input(claim: &Claim) -> Option<Json> {
    let mut best = refute::sample_input(claim.program.file(), claim.proc, claim.index)?;
    let mut most = variety(claim, &best).unwrap_or(0);
    let names: Vec<String> = best.as_object()?.keys().cloned().collect();
    for value in [json!(0.3), json!(100)] {
        for name in names.iter().take(MAX_PARAMETERS_TRIED) {
            if most >= ENOUGH_VARIETY {
                return Some(best);
            }
            let changed = with(&best, name, &value);
            if let Some(more) = variety(claim, &changed).filter(|&count| count > most) {
                (best, most) = (changed, more);
            }
        }
    }
    Some(best)
}

pub fn with(input: &Json, name: &str, value: &Json) -> Json {
    let mut changed = input.clone();
    changed[name] = value.clone();
    changed
}

/// How many different errors a few runs give, if the claim says something on this input.
fn variety(claim: &Claim, input: &Json) -> Option<usize> {
    let simulator = Simulator::new(claim.program.file(), claim.proc, input)
        .ok()?
        .admitted()?;
    if simulator.bound(claim.index).is_some_and(|it| it > 0.5) {
        return None;
    }
    let mut errors = simulator.accuracy(claim.index, TRIAL_RUNS).ok()?.errors;
    errors.dedup();
    Some(errors.len())
}
