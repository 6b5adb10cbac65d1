//! Whether two programs behave alike in the simulator.

use std::collections::BTreeMap;

use serde_json::Value as Json;

use super::corpus::Example;

const RUNS: u64 = 300;
/// Two samples of one law are further apart than the threshold with a chance of about this much.
const FALSE_ALARM: f64 = 1e-9;

/// For each cell of each result, and for the failure of each claim, its values over the runs.
type Observed = BTreeMap<String, Vec<f64>>;

/// A result or claim whose distribution differs on the first input of `respelt`, by the test of
/// Kolmogorov and Smirnov. A program that calls an `extern` shows none.
pub fn difference(original: &Example, respelt: &Example) -> Option<String> {
    let input = respelt.inputs.first()?;
    let (before, after) = (observe(original, input)?, observe(respelt, input)?);
    let threshold = (RUNS as f64 * (2.0 / FALSE_ALARM).ln()).sqrt();
    let differs = |name: &&String| {
        let [a, b] = [&before, &after].map(|it| it.get(*name).map_or(&[][..], Vec::as_slice));
        let below = |values: &[f64], x: f64| values.partition_point(|&it| it <= x);
        a.iter()
            .chain(b)
            .any(|&x| below(a, x).abs_diff(below(b, x)) as f64 > threshold)
    };
    before.keys().chain(after.keys()).find(differs).cloned()
}

fn observe(example: &Example, input: &Json) -> Option<Observed> {
    let (simulator, mut observed) = (example.simulator(input), Observed::new());
    for seed in 0..RUNS {
        let run = simulator.run(1, seed).ok()?;
        let failures: Json = run.claims.iter().map(|it| it.failures).collect();
        record("failures", &failures, &mut observed);
        record("results", &run.results.unwrap_or_default(), &mut observed);
    }
    observed
        .values_mut()
        .for_each(|it| it.sort_by(f64::total_cmp));
    Some(observed)
}

fn record(name: &str, value: &Json, observed: &mut Observed) {
    let number = match value {
        Json::Object(fields) => {
            return fields
                .iter()
                .for_each(|(key, it)| record(&format!("{name}.{key}"), it, observed));
        }
        Json::Array(cells) => {
            return cells
                .iter()
                .enumerate()
                .for_each(|(k, it)| record(&format!("{name}[{k}]"), it, observed));
        }
        Json::Null => return,
        Json::Bool(truth) => f64::from(*truth),
        Json::Number(number) => number.as_f64().unwrap_or(f64::INFINITY),
        Json::String(text) => {
            crate::number::parse(text).map_or(f64::INFINITY, |it| crate::number::to_f64(&it))
        }
    };
    observed.entry(name.into()).or_default().push(number);
}
