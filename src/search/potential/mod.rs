//! Proofs by potentials, where the union bound is too dear.
//!
//! `heads` finds the invariants. `backward` carries the chance of failure from the exit to the entry,
//! and `recurrence` solves the loops on its way. Where that fails, `candidates` guesses the potential
//! of one loop. `screen` holds each result against concrete rounds, and `advice` finds its lemmas.

mod advice;
mod attempt;
mod averaging;
mod backward;
mod blocks;
mod candidates;
mod choices;
mod expectation;
mod exponential;
mod facts;
mod heads;
mod hints;
mod invariants;
mod jumps;
mod knots;
mod majorant;
mod markov;
mod martingale;
mod pieces;
mod recurrence;
mod restart;
mod rounds;
mod rows;
mod screen;
mod series;
mod staircase;

#[cfg(test)]
mod tests;
mod thresholds;

pub use averaging::averaged;
pub use facts::{Facts, is_curved};

use super::Search;
use super::normalize::Problem;
use crate::program::{Program, hole};
use crate::proof::Proved;
use crate::solver::SolverError;
use crate::term::{Op, Set, Term};
use attempt::Attempt;
use blocks::Trial;
use candidates::Origin;
use heads::Heads;

use std::ops::ControlFlow;

/// Steps of algebra for the candidates of one origin, and for the lemmas of each candidate.
const FUEL: usize = 25_000;
/// Closed forms that are offered for an open bound.
const MAX_BOUNDS: usize = 24;
/// A closed form for more samples or loops than this would be too large to check.
const MAX_SITES: usize = 32;
const MAX_LOOPS: usize = 8;

fn heads<'a>(problem: &'a Problem) -> Option<Heads<'a>> {
    let program = problem.program;
    let fits = program.sites.len() <= MAX_SITES && program.loops.len() <= MAX_LOOPS;
    let samples: Vec<_> = problem.inputs.0.iter().map(|it| it.0.clone()).collect();
    let applies = fits && !samples.is_empty();
    applies.then(|| Heads::new(problem, Facts::new(&program.inputs, samples, FUEL)))
}

/// A proof of the whole claim, which the checker has accepted.
pub fn prove(search: &mut Search, problem: &Problem) -> Result<Option<Proved>, SolverError> {
    let regions = blocks::faultless_calls(search, problem.program)?;
    let found = match regions.is_empty() {
        true => Attempt {
            search,
            whole: problem.program,
            regions,
        }
        .on(problem, true)?,
        false => Attempt {
            search,
            whole: problem.program,
            regions,
        }
        .around(true)?,
    };
    if found.is_none() {
        search.poll()?;
    }
    Ok(found)
}

/// By loop, simple facts that the solver has found inductive.
pub fn invariants(search: &mut Search, problem: &Problem) -> Result<Vec<Term>, SolverError> {
    let Some(mut heads) = heads(problem) else {
        return Ok(Vec::new());
    };
    heads.confirm(search.solver)?;
    Ok(heads.labels())
}

/// The values of at most `most` candidates that pass the concrete rounds, all of one origin.
fn screened(problem: &Problem, total: Option<Term>, most: usize) -> Vec<Term> {
    let Some(heads) = heads(problem) else {
        return Vec::new();
    };
    let values = |origin: Origin| {
        let mut found = Set::default();
        origin.offer(&heads, total, &mut |candidate| {
            if screen::flaw(&heads, &candidate, total).is_none() {
                found.extend(
                    heads
                        .given
                        .with_fuel(FUEL, || heads.given.closed_form(candidate.value)),
                );
            }
            if found.len() < most {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        });
        Some(Vec::from_iter(found)).filter(|it| !it.is_empty())
    };
    Origin::ALL.into_iter().find_map(values).unwrap_or_default()
}

/// Closed forms for an open bound.
pub fn bounds(problem: &Problem) -> Vec<Term> {
    let hopeful = blocks::without_faults(problem.program);
    let problem = &Problem::new(&hopeful, 1);
    let mut found = screened(problem, None, MAX_BOUNDS);
    let trial = heads(problem)
        .filter(|_| found.is_empty())
        .and_then(|it| Trial::find(&it));
    for trial in trial.iter() {
        let outer = trial
            .claims(hopeful.bound)
            .into_iter()
            .filter_map(|it| trial.around(&hopeful, &it));
        found.extend(outer.flat_map(|it| screened(&Problem::new(&it, 1), None, 1)));
    }
    // Powers of powers are exact, but nobody would print them.
    let is_power = |t: Term| *t.op() == Op::Pow;
    found.retain(|it| {
        it.find(|t| is_power(t) && t.args()[0].parts(&Op::Mul).any(is_power))
            .is_empty()
    });
    found
}

/// What is wrong with the program's `potential` hints, if a concrete round shows that.
pub fn complaint(program: &Program) -> Option<String> {
    program.potentials.first()?;
    let bound = if program.bound == hole() {
        Term::int(0)
    } else {
        program.bound
    };
    let total = Some(bound).filter(|&it| it == program.bound);
    let closed = blocks::without_faults(&Program {
        bound,
        ..program.clone()
    });
    hints::complaint(&heads(&Problem::new(&closed, 1))?, total)
}
