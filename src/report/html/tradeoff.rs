//! How a claim trades its radius against its probability, as one of its inputs varies.

use serde_json::{Value as Json, json};

use super::sample::with;
use crate::claim::Claim;
use crate::number;
use crate::simulate::{Accuracy, Simulator};
use crate::types::Type;

/// Each step of a sweep multiplies the input by this.
const RATIO: f64 = 1.15;
const MAX_STEPS: i32 = 120;
/// Beyond the claim's own bound, a sweep ends at this probability.
const RAREST: f64 = 1e-4;
/// Enough to tell whether an input changes the runs.
const TRIAL_RUNS: u64 = 20;
/// Where it does, so many points of the sweep get so many runs each.
const RERUN_POINTS: usize = 6;
const RERUNS: u64 = 2000;

/// A probability of failure, and a radius.
pub type Point = (f64, f64);
/// Values of one input, each with what the claim says there.
type Sweep = Vec<(Json, Point)>;

/// Both lists are in the order of the sweep.
pub struct Tradeoff {
    /// The input that varies. Without one, `claimed` is empty.
    pub input: Option<String>,
    pub claimed: Vec<Point>,
    pub simulated: Vec<Point>,
    /// Whether the input changes the runs, so that each simulated point has its own.
    pub is_rerun: bool,
}

/// `accuracy` is the claim's on `input`. An input that only the claim reads is preferred.
pub fn find(claim: &Claim, input: &Json, accuracy: &Accuracy) -> Tradeoff {
    let proc = claim.procedure();
    let errors = |input: &Json| measure(claim, input, TRIAL_RUNS).map(|(_, it)| it.errors);
    let usual = errors(input);
    let mut best: Option<(&String, Sweep, bool)> = None;
    for variable in proc.inputs.iter().map(|&id| &proc.variables[id]) {
        let sweep = sweep(claim, input, &variable.name, variable.ty).unwrap_or_default();
        let [(low, first), _, .., (high, last)] = &sweep[..] else {
            continue;
        };
        if first.0 == last.0 || first.1 == last.1 {
            continue;
        }
        let at = |value: &Json| errors(&with(input, &variable.name, value));
        let is_rerun = at(low) != usual || at(high) != usual;
        if best.is_none() || !is_rerun {
            best = Some((&variable.name, sweep, is_rerun));
        }
        if !is_rerun {
            break;
        }
    }
    let simulated = match &best {
        Some((name, sweep, true)) => {
            let is_seen = |it: &&(Json, Point)| (0.01..1.0).contains(&it.1.0);
            let seen: Vec<_> = sweep.iter().filter(is_seen).collect();
            let chosen = seen
                .iter()
                .step_by(seen.len().div_ceil(RERUN_POINTS).max(1));
            let rerun = |(value, _): &&(Json, Point)| {
                let (bound, runs) = measure(claim, &with(input, name, value), RERUNS)?;
                Some((bound, runs.quantile(bound)?))
            };
            chosen.filter_map(rerun).collect()
        }
        _ => {
            let chances = (1..MAX_STEPS).map(|step| RATIO.powi(-step));
            (chances.filter_map(|chance| Some((chance, accuracy.quantile(chance)?)))).collect()
        }
    };
    let mut claimed: Vec<Point> = best.iter().flat_map(|it| &it.1).map(|it| it.1).collect();
    if best
        .as_ref()
        .is_some_and(|(_, sweep, is_rerun)| !is_rerun && sweep.iter().all(|it| it.0.is_i64()))
    {
        claimed = staircase(&claimed);
    }
    Tradeoff {
        input: best.as_ref().map(|it| it.0.clone()),
        claimed,
        simulated,
        is_rerun: best.is_some_and(|it| it.2),
    }
}

/// Between two values of an integer, a claim gives only the radius of the one with the lesser bound.
fn staircase(points: &[Point]) -> Vec<Point> {
    let step = |pair: &[Point]| {
        let (rare, common) = if pair[0].0 < pair[1].0 {
            (pair[0], pair[1])
        } else {
            (pair[1], pair[0])
        };
        [pair[0], (common.0, rare.1), pair[1]]
    };
    points.windows(2).flat_map(step).collect()
}

/// The bound, and the errors of so many runs, if the claim is about this input.
fn measure(claim: &Claim, input: &Json, runs: u64) -> Option<(f64, Accuracy)> {
    let simulator = Simulator::new(claim.program.file(), claim.proc, input)
        .ok()?
        .admitted()?;
    Some((
        simulator.bound(claim.index)?,
        simulator.accuracy(claim.index, runs).ok()?,
    ))
}

/// Values of one input on both sides of its own, as far as the bound stays of interest.
fn sweep(claim: &Claim, input: &Json, name: &str, ty: Type) -> Option<Sweep> {
    ty.is_number().then_some(())?;
    let given = &input[name];
    let middle =
        (given.as_f64()).or_else(|| Some(number::to_f64(&number::parse(given.as_str()?)?)))?;
    let middle = if middle == 0.0 { 1.0 } else { middle };
    let point = |value: &Json| {
        let (bound, accuracy) = measure(claim, &with(input, name, value), 0)?;
        Some((bound, accuracy.radius?))
    };
    let own = point(given)?;
    let rarest = RAREST.min(own.0 / 10.0);
    let towards = |direction: i32| {
        let values = (1..MAX_STEPS).map(|step| middle * RATIO.powi(direction * step));
        let values = values.map(|x| {
            if ty == Type::INT {
                json!(x.round() as i64)
            } else {
                json!(x)
            }
        });
        let mut points = Vec::new();
        for (step, value) in values.enumerate() {
            let Some(point) = point(&value) else { break };
            let is_flat = step > 8 && point.0 == own.0;
            if is_flat || point.0 < rarest || (point.0 > 1.0 && point.0 > own.0) {
                break;
            }
            points.push((value, point));
        }
        points
    };
    let mut points: Vec<_> = towards(-1).into_iter().rev().collect();
    points.push((given.clone(), own));
    points.extend(towards(1));
    points.retain(|(_, (bound, _))| 0.0 < *bound && *bound <= 1.0);
    points.dedup_by_key(|it| it.1);
    Some(points)
}
