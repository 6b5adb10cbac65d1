//! A postcondition read as `error <= radius`, to show how tight the radius is.

use super::machine::Machine;
use super::node::{Kind, Node};
use super::stop::{Step, Stop};
use super::value::Value;
use crate::distribution::Rng;
use crate::syntax::ast::{Binder, Operator, Span};

/// The simulated errors of a claim that bounds one.
#[derive(Clone, Debug)]
pub struct Accuracy {
    /// The comparison in the postcondition that gives the radius.
    pub comparison: Span,
    /// The radius on this input.
    pub radius: f64,
    /// The worst error of each run that has one. The run fails if it is above the radius.
    pub errors: Vec<f64>,
    /// The runs that fail for another reason, such as a fault.
    pub other_failures: u64,
    /// All runs, also those of which the claim says nothing and those cut off.
    pub runs: u64,
}

/// A comparison as it must come out: the sum of `error` is at most the sum of `radius`.
struct Comparison<'c> {
    node: &'c Node,
    error: Vec<(bool, &'c Node)>,
    radius: Vec<(bool, &'c Node)>,
}

pub(super) fn measure(
    machine: &mut Machine<'_>,
    post: &Node,
    runs: u64,
    work: u64,
    rng: &mut Rng,
) -> Option<Accuracy> {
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
        .filter_map(|it| Some((total(machine, &it.radius, &mut start).ok()?, it)))
        .collect();

    // The most elaborate radius is the point of the claim. Its mirror image belongs with it.
    let size = |it: &Comparison<'_>| {
        it.radius
            .iter()
            .map(|term| term.1.descendants().count())
            .sum::<usize>()
    };
    let (radius, main) = found
        .iter()
        .rev()
        .max_by_key(|(radius, it)| (*radius != 0.0, size(it)))?;
    let (radius, comparison) = (*radius, main.node.span);
    found.retain(|(other, _)| (other - radius).abs() <= 1e-9 * radius.abs());
    let chosen: Vec<_> = found.into_iter().map(|it| it.1).collect();

    let mut accuracy = Accuracy {
        comparison,
        radius,
        errors: Vec::new(),
        other_failures: 0,
        runs: 0,
    };
    while accuracy.runs < runs && machine.work() < work {
        accuracy.runs += 1;
        let mut run = machine.run(rng);
        match run
            .ending
            .and_then(|()| worst(machine, post, true, &chosen, &mut run.state.slots))
        {
            Ok(error) if error.is_finite() => accuracy.errors.push(error),
            Ok(f64::INFINITY) | Err(Stop::Fault(_)) => accuracy.other_failures += 1,
            _ => {}
        }
    }
    Some(accuracy)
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
    while radius.len() > 1
        && let Some(datum) = radius.iter().position(|(_, term)| is_datum(term))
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
