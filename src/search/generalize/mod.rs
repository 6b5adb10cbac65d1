//! From a choice of axioms to a labelled automaton.

pub mod recurrence;

use super::interpolate::{Guesses, Induction, Stuck, guess, regroup};
use super::normalize::Problem;
use super::plan::{Instrumented, Plan};
use super::trace::Failure;
use super::trace::Trial;
use crate::proof::{Automaton, Duty, blocks, spent};
use crate::solver::Solver;
use crate::term::{Map, Set, Term};
use crate::theory::Effort;

/// A plan that concrete runs could not fault.
pub struct Candidate {
    pub plan: Plan,
    pub total: Term,
    pub instrumented: Instrumented,
    pub trial: Trial,
}

pub fn label(
    problem: &Problem,
    candidate: &Candidate,
    effort: Effort,
    solver: &mut Solver,
    log: &dyn Fn(&str),
) -> Result<Automaton, Stuck> {
    let Problem { program, flow, .. } = problem;
    let Candidate {
        plan,
        total,
        instrumented,
        trial,
    } = candidate;
    let mut automaton = plan.automaton(flow, *total, &vec![Term::bool(true); program.loops.len()]);
    if program.loops.is_empty() {
        return Ok(automaton);
    }

    // Following branches on inputs gives long labels, so it waits until the worse side is too dear.
    let mut all_recurrences = problem.all_recurrences(instrumented, false);
    let affordable = all_recurrences
        .iter()
        .filter_map(|recurrences| recurrences.most(spent()))
        .any(|most| problem.inputs.always(most.le(*total)));
    if effort == Effort::Full || !affordable {
        all_recurrences = problem.all_recurrences(instrumented, true);
    }
    let mut given = vec![Set::default(); program.loops.len()];
    for (id, facts) in given.iter_mut().enumerate() {
        facts.extend(
            all_recurrences
                .iter()
                .flat_map(|recurrences| &recurrences.facts[id]),
        );
        facts.extend(
            plan.hints
                .iter()
                .filter(|(at, _)| *at == id)
                .flat_map(|(_, hint)| hint.conjuncts()),
        );
    }
    let guesses = guess(
        problem,
        instrumented,
        trial,
        &given,
        &all_recurrences[0].counters,
        effort == Effort::Full,
    );
    let mut by_node: Map<usize, Guesses> = Map::default();
    for (&id, &node) in flow
        .heads
        .iter()
        .filter(|(_, node)| automaton.labels[**node].is_some())
    {
        log(&format!(
            "trace: {} guesses at the label of line {} hold on the traces that were run",
            guesses[id].all.len(),
            program.loops[id]
        ));
        // In an averaged stretch the instrumented counts as spent what is only set aside.
        let credit = plan.credit.get(&id).copied().unwrap_or(Term::int(0));
        let settle = |&fact: &Term| match fact.args() {
            &[ghost, most] if ghost == spent() => ghost.le(most - credit),
            _ => fact,
        };
        by_node.insert(
            node,
            Guesses {
                all: guesses[id].all.iter().map(settle).collect(),
                ..guesses[id]
            },
        );
    }

    let malformed = |_| {
        Stuck::Open(
            Failure {
                duty: Duty::Axiom,
                line: program.line,
            },
            Vec::new(),
        )
    };
    let blocks = blocks(program, flow, &automaton).map_err(malformed)?;
    let labels = Induction::new(program, &blocks, by_node, effort, solver).labels()?;
    for (&id, node) in &flow.heads {
        if let Some(conjuncts) = labels.get(node) {
            let label = regroup(conjuncts);
            log(&format!(
                "generalize: the edge back to line {} keeps {label}",
                program.loops[id]
            ));
            automaton.labels[*node] = Some(label);
        }
    }
    Ok(automaton)
}
