//! From paths to loops: the edges back to each loop's head, and the labels that justify them.

pub mod recurrence;

use super::algebra::{expand, simplify};
use super::interpolate::{Advice, Guesses, Induction, Stuck, guess, regroup};
use super::normalize::Problem;
use super::plan::{Instrumented, Plan};
use super::trace::{Failure, Trial};
use crate::proof::{Automaton, Duty, blocks, spent};
use crate::solver::Solver;
use crate::term::{Map, Op, Set, Term};
use crate::theory::Effort;
use crate::types::Type;
use recurrence::Counter;

/// Rounds for which a fact about a sum is said one by one, and facts that are.
const MAX_WRITTEN_OUT: u32 = 12;
const MAX_SUM_FACTS: usize = 4;

/// A priced plan, and the states that its runs reached.
pub struct Candidate {
    pub plan: Plan,
    pub total: Term,
    pub instrumented: Instrumented,
    pub trial: Trial,
}

/// An automaton for the program as written. If the labelling gets stuck, it has the labels so far.
pub fn label(
    problem: &Problem,
    candidate: &Candidate,
    effort: Effort,
    solver: &mut Solver,
    log: &dyn Fn(&str),
) -> Result<(Automaton, Advice), (Stuck, Box<Automaton>)> {
    let (program, flow) = (problem.original, &problem.flow);
    let (plan, total) = (
        candidate.plan.map_terms(|term| problem.as_written(term)),
        problem.as_written(candidate.total),
    );
    let mut automaton = plan.automaton(flow, total, &vec![Term::bool(true); program.loops.len()]);
    if program.loops.is_empty() {
        return Ok((automaton, Advice::default()));
    }
    let mut by_node: Map<usize, Guesses> = Map::default();
    for (id, guesses) in guesses(problem, candidate, effort).into_iter().enumerate() {
        if let Some(&node) = flow
            .heads
            .get(&id)
            .filter(|&&node| automaton.labels[node].is_some())
        {
            log(&format!(
                "generalize: {} guesses at the label of line {} hold on every run",
                guesses.all.len(),
                program.loops[id]
            ));
            // The checker follows only the ghosts that some label mentions.
            automaton.labels[node] = Some(Term::all(guesses.all.iter().copied()));
            by_node.insert(node, guesses);
        }
    }
    let Ok(blocks) = blocks(program, flow, &automaton) else {
        let failure = Failure {
            duty: Duty::Axiom,
            line: program.line,
        };
        return Err((Stuck::Open(failure, Vec::new()), Box::new(automaton)));
    };
    let nodes: Vec<usize> = by_node.keys().copied().collect();
    let mut induction = Induction::new(program, &blocks, by_node, effort, solver);
    let (labels, stuck) = match induction.labels() {
        Ok(labels) => (labels, None),
        Err(stuck) => (induction.so_far(), Some(stuck)),
    };
    for (&id, node) in flow.heads.iter().filter(|(_, node)| nodes.contains(node)) {
        let label = regroup(labels.get(node).map_or(&[], Vec::as_slice));
        if stuck.is_none() {
            log(&format!(
                "generalize: the edge back to line {} keeps {label}",
                program.loops[id]
            ));
        }
        automaton.labels[*node] = Some(label);
    }
    match stuck {
        Some(stuck) => Err((stuck, Box::new(automaton))),
        None => Ok((automaton, induction.advice)),
    }
}

/// By loop, with each size as it was written.
fn guesses(problem: &Problem, candidate: &Candidate, effort: Effort) -> Vec<Guesses> {
    let Candidate {
        plan,
        total,
        instrumented,
        trial,
    } = candidate;
    // Following branches on inputs gives long labels, so it waits until the worse side is too dear.
    let mut analyses = problem.all_recurrences(instrumented, false);
    let mut totals = analyses
        .iter()
        .filter_map(|analysis| analysis.most(spent()));
    if effort == Effort::Full || !totals.any(|most| !problem.values(most.le(*total)).contains(&0.0))
    {
        analyses = problem.all_recurrences(instrumented, true);
    }
    let mut given = vec![Set::default(); problem.program.loops.len()];
    for (id, facts) in given.iter_mut().enumerate() {
        facts.extend(analyses.iter().flat_map(|analysis| &analysis.facts[id]));
        facts.extend(
            plan.hints
                .iter()
                .filter(|(at, _)| *at == id)
                .flat_map(|(_, hint)| hint.conjuncts()),
        );
    }
    let mut guesses = guess(
        problem,
        instrumented,
        trial,
        &given,
        &analyses[0].counters,
        effort == Effort::Full,
    );
    for (id, guesses) in guesses.iter_mut().enumerate() {
        if let Some(counter) = analyses[0].counters.get(&id) {
            let holds = |&fact: &Term| trial.heads[id].iter().all(|state| state.holds(fact));
            let more = budget_guesses(&given[id], counter, *total)
                .into_iter()
                .filter(holds);
            guesses.all.extend(
                more.filter(|fact| !guesses.all.contains(fact))
                    .collect::<Vec<_>>(),
            );
        }
        if let Some(counter) = analyses[0].counters.get(&id) {
            guesses.all.extend(round_by_round(&guesses.all, counter));
        }
        // In an averaged stretch, runs count as spent what is only set aside.
        let credit = plan.credit.get(&id).copied().unwrap_or(Term::int(0));
        for fact in &mut guesses.all {
            *fact = problem.as_written(match fact.args() {
                &[ghost, most] if ghost == spent() => ghost.le(most - credit),
                _ => *fact,
            });
        }
    }
    guesses
}

/// Steps towards showing that a loop's costs stay within `total`: that they still do when it ends,
/// if they add up to a polynomial, and if they add up to a `sum`, that it spends no faster than
/// evenly, or than the sums of `total` grow.
fn budget_guesses(facts: &Set<Term>, counter: &Counter, total: Term) -> Vec<Term> {
    let Some(end) = counter.end else {
        return Vec::new();
    };
    let mut found = Vec::new();
    for most in facts
        .iter()
        .filter_map(|fact| fact.args().strip_prefix(&[spent()])?.first().copied())
    {
        if !most.find(|t| *t.op() == Op::Sum).is_empty() {
            let pace = simplify(total * counter.trips(counter.variable) / counter.trips(end));
            let partial = |clamped: bool| {
                total.rewrite(&mut |t, _| {
                    let (Op::Sum, &[start, end, body]) = t.view() else {
                        return None;
                    };
                    let range = match counter.rising {
                        true if clamped => [start, counter.variable.lesser(end)],
                        true => [start, counter.variable],
                        false => [counter.variable + 1, end],
                    };
                    Some(Term::apply(&Op::Sum, &[range[0], range[1], body]))
                })
            };
            // A loop that starts late may start beyond the end of the sum.
            let is_late = !counter.start.is_zero();
            found.extend([pace, partial(false), partial(is_late)].map(|most| spent().le(most)));
        }
        let at_end = simplify(most.replace(counter.variable, end));
        let is_curved = |t: Term| {
            t.vars()
                .iter()
                .any(|&v| v.ty() == Type::INT && expand(t).monos().any(|m| m.exponent(v) > 1))
        };
        found.extend(
            (is_curved(at_end) && !at_end.is_over(&total.vars().into_iter().collect()))
                .then(|| at_end.le(total)),
        );
    }
    found
}

/// The solver is given a `sum` with the terms of a constant offset written out, and then no longer
/// links it to one that ends at the counter. These say each fact about such a sum for the rounds
/// in question: all of a short loop, or the last of one that stops early.
fn round_by_round(facts: &[Term], counter: &Counter) -> Vec<Term> {
    let Some(end) = counter.end else {
        return Vec::new();
    };
    let rounds: Vec<Term> = match [counter.start, end].map(Term::as_small) {
        [Some(first), Some(last)] if first.abs_diff(last) <= MAX_WRITTEN_OUT => (first.min(last)
            ..=first.max(last))
            .map(|round| Term::int(round.into()))
            .collect(),
        _ if counter.rising
            && *end.op() == Op::Add
            && end.parts(&Op::Add).any(Term::is_constant) =>
        {
            vec![end]
        }
        _ => Vec::new(),
    };
    let is_partial = |t: Term| {
        *t.op() == Op::Sum
            && t.args()[..2]
                .iter()
                .any(|end| end.mentions(counter.variable))
    };
    let about_sums = facts
        .iter()
        .filter(|fact| !fact.find(is_partial).is_empty());
    let in_round = |fact: Term, round: Term| {
        counter
            .variable
            .equals(round)
            .implies(fact.replace(counter.variable, round))
    };
    about_sums
        .take(MAX_SUM_FACTS)
        .flat_map(|&fact| rounds.iter().map(move |&round| in_round(fact, round)))
        .collect()
}
