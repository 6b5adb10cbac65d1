//! A postcondition read as `error <= radius`, to show how tight the radius is.

use super::machine::Machine;
use super::node::{Kind, Node};
use super::stop::{Step, Stop};
use super::value::Value;
use crate::distribution::Rng;
use crate::interrupt;
use crate::syntax::ast::{Binder, Operator, Span};

/// A quantile with fewer runs beyond it is mostly chance.
const TELLING_FAILURES: u64 = 10;

/// The simulated errors of a claim.
#[derive(Clone, Debug)]
pub struct Accuracy {
    /// The comparison in the postcondition that gives the radius. Without one, no run has an error.
    pub comparison: Option<Span>,
    /// The radius on this input, unless it is a `?`.
    pub radius: Option<f64>,
    /// The worst error of each run that has one, in rising order. The run fails if it is above the radius.
    pub errors: Vec<f64>,
    /// The runs that fail for another reason, such as a fault.
    pub other_failures: u64,
    /// All runs, also those of which the claim says nothing and those cut off.
    pub runs: u64,
}

impl Accuracy {
    pub fn failures(&self) -> u64 {
        let is_over = |error: &&f64| self.radius.is_some_and(|radius| **error > radius);
        self.errors.iter().filter(is_over).count() as u64 + self.other_failures
    }

    /// The least radius that keeps the share of failed runs within `chance`, if the runs can tell.
    pub fn quantile(&self, chance: f64) -> Option<f64> {
        let allowed = ((chance * self.runs as f64) as u64).checked_sub(self.other_failures);
        let allowed = allowed.filter(|&allowed| allowed >= TELLING_FAILURES)?;
        self.errors.iter().rev().nth(allowed as usize).copied()
    }
}

/// A comparison as it must come out: the sum of `error` is at most the sum of `radius`.
struct Comparison<'c> {
    node: &'c Node,
    error: Vec<(bool, &'c Node)>,
    radius: Vec<(bool, &'c Node)>,
}

fn is_hole((_, term): &(bool, &Node)) -> bool {
    matches!(term.kind, Kind::Hole)
}

/// An interruption ends it with the runs that it has.
pub(super) fn measure(
    machine: &mut Machine<'_>,
    post: &Node,
    runs: u64,
    work: u64,
    rng: &mut Rng,
) -> Accuracy {
    let mut all = Vec::new();
    collect(post, true, &mut all);
    all.retain(|it| {
        it.node
            .reads()
            .any(|slot| machine.code.proc.results.contains(&slot))
    });
    let mut start = machine.start.slots.clone();
    machine.evaluator.begin(machine.steps, false);
    let mut found: Vec<_> = all
        .into_iter()
        .filter_map(|it| match it.radius.iter().any(is_hole) {
            true => Some((None, it)),
            false => Some((Some(total(machine, &it.radius, &mut start).ok()?), it)),
        })
        .filter(|(radius, _)| radius.is_none_or(f64::is_finite))
        .collect();

    // A `?`, or else the most elaborate radius, is the point of the claim. Its mirror image belongs with it.
    let size = |it: &Comparison<'_>| {
        it.radius
            .iter()
            .map(|term| term.1.descendants().count())
            .sum::<usize>()
    };
    let main = (found.iter().rev())
        .max_by_key(|(radius, it)| (radius.is_none(), *radius != Some(0.0), size(it)));
    let (radius, comparison) = (main.and_then(|it| it.0), main.map(|it| it.1.node.span));
    found.retain(|(other, _)| match (*other, radius) {
        (Some(other), Some(radius)) => (other - radius).abs() <= 1e-9 * radius.abs(),
        _ => *other == radius,
    });
    let chosen: Vec<_> = found.into_iter().map(|it| it.1).collect();

    let mut accuracy = Accuracy {
        comparison,
        radius,
        errors: Vec::new(),
        other_failures: 0,
        runs: 0,
    };
    while accuracy.runs < runs && machine.work() < work {
        let error = interrupt::catch(|| {
            let mut run = machine.run(rng);
            (run.ending).and_then(|()| worst(machine, post, true, &chosen, &mut run.state.slots))
        });
        let Ok(error) = error else { break };
        accuracy.runs += 1;
        match error {
            Ok(error) if error.is_finite() => accuracy.errors.push(error),
            Ok(f64::INFINITY) | Err(Stop::Fault(_)) => accuracy.other_failures += 1,
            _ => {}
        }
    }
    accuracy.errors.sort_by(f64::total_cmp);
    accuracy
}

/// The parts of a formula, each with the truth value that helps it come out as `wanted`.
fn parts(node: &Node, wanted: bool) -> Vec<(&Node, bool)> {
    let children = &node.children;
    match node.kind {
        Kind::Apply(Operator::Not) => vec![(&children[0], !wanted)],
        Kind::Apply(Operator::And | Operator::Or) => {
            vec![(&children[0], wanted), (&children[1], wanted)]
        }
        Kind::Apply(Operator::Implies) => vec![(&children[0], !wanted), (&children[1], wanted)],
        Kind::Apply(Operator::If) => vec![(&children[1], wanted), (&children[2], wanted)],
        Kind::Bind(..) => vec![(&children[2], wanted)],
        _ => Vec::new(),
    }
}

fn collect<'c>(node: &'c Node, wanted: bool, found: &mut Vec<Comparison<'c>>) {
    for (part, wanted) in parts(node, wanted) {
        collect(part, wanted, found);
    }
    if !node.is_order_comparison() {
        return;
    }
    let terms = node
        .terms()
        .into_iter()
        .map(|(added, term)| (added == wanted, term));
    let (mut radius, mut error): (Vec<_>, Vec<_>) = terms.partition(|(_, term)| term.fixed);
    // In `x <= mean + r`, the mean is what the error is measured from.
    let is_datum = |term: &Node| {
        matches!(
            term.kind,
            Kind::Variable(_) | Kind::Bind(..) | Kind::Apply(Operator::Index)
        )
    };
    let is_open = radius.iter().any(is_hole);
    while radius.len() > 1
        && let Some(datum) =
            (radius.iter()).position(|it| !is_hole(it) && (is_open || is_datum(it.1)))
    {
        error.push(radius.remove(datum));
    }
    let error = error
        .into_iter()
        .map(|(added, term)| (!added, term))
        .collect();
    found.push(Comparison {
        node,
        error,
        radius,
    });
}

fn total(machine: &mut Machine<'_>, terms: &[(bool, &Node)], slots: &mut [Value]) -> Step<f64> {
    terms.iter().try_fold(0.0, |sum, (added, term)| {
        let x = machine.evaluator.number(term, slots)?.approximate();
        Ok(if *added { sum + x } else { sum - x })
    })
}

/// The least radius for which `node` comes out as `wanted`; infinite where the radius plays no part.
fn worst(
    machine: &mut Machine<'_>,
    node: &Node,
    wanted: bool,
    chosen: &[Comparison<'_>],
    slots: &mut [Value],
) -> Step<f64> {
    if let Some(comparison) = chosen.iter().find(|it| std::ptr::eq(it.node, node)) {
        return total(machine, &comparison.error, slots);
    }
    let mut parts = parts(node, wanted);
    let needs_all = wanted
        == matches!(
            node.kind,
            Kind::Apply(Operator::And) | Kind::Bind(Binder::Forall, _)
        );
    let neutral = if needs_all {
        f64::NEG_INFINITY
    } else {
        f64::INFINITY
    };
    let combine = if needs_all { f64::max } else { f64::min };
    let mut result = neutral;
    match node.kind {
        Kind::Bind(_, slot) => {
            for index in machine.evaluator.range(node, slots)? {
                machine.evaluator.bind(slot, index, slots)?;
                result = combine(result, worst(machine, parts[0].0, wanted, chosen, slots)?);
            }
            return Ok(result);
        }
        Kind::Apply(Operator::If) => {
            _ = parts.remove(usize::from(
                machine.evaluator.truth(&node.children[0], slots)?,
            ))
        }
        _ if parts.is_empty() => {
            let good = machine.evaluator.truth(node, slots)? == wanted;
            return Ok(if good {
                f64::NEG_INFINITY
            } else {
                f64::INFINITY
            });
        }
        _ => {}
    }
    for (part, wanted) in parts {
        if result != -neutral {
            result = combine(result, worst(machine, part, wanted, chosen, slots)?);
        }
    }
    Ok(result)
}
