//! Proofs by potentials, where the union bound is too dear.
//!
//! `heads` finds the invariants. `backward` carries the chance of failure from the exit to the entry,
//! and `recurrence` solves the loops on its way. Where that fails, `candidates` guesses the potential
//! of one loop. `screen` holds each result against concrete rounds, and `advice` finds its lemmas.

mod advice;
mod averaging;
mod backward;
mod candidates;
mod choices;
mod expectation;
mod exponential;
mod facts;
mod heads;
mod majorant;
mod markov;
mod martingale;
mod pieces;
mod recurrence;
mod restart;
mod rounds;
mod screen;
mod series;
mod signs;
mod thresholds;

pub use averaging::averaged;
pub use expectation::{Expectation, Quantity, by_flags};

use super::Search;
use super::normalize::Problem;
use super::plan::Plan;
use crate::program::{Program, Source};
use crate::proof::{self, Evidence, Extent, Proof, Proved, Region, Rejection};
use crate::solver::SolverError;
use crate::term::{Set, Term};
use candidates::Candidate;
use facts::Facts;
use heads::Heads;
use std::ops::ControlFlow;
use std::time::Instant;

/// Steps of algebra for finding the candidates, and for the lemmas of each.
const FUEL: usize = 40_000;
/// Candidates that are put to the checker.
const MAX_CHECKS: usize = 3;
/// A closed form for more samples or loops than this would be too large to check.
const MAX_SITES: usize = 32;
const MAX_LOOPS: usize = 8;

fn heads<'a>(problem: &'a Problem, deadline: Option<Instant>) -> Option<Heads<'a>> {
    let program = problem.program;
    let fits = program.sites.len() <= MAX_SITES && program.loops.len() <= MAX_LOOPS;
    let samples: Vec<_> = problem.inputs.0.iter().map(|it| it.0.clone()).collect();
    let applies = fits && !samples.is_empty();
    applies.then(|| {
        Heads::new(
            problem,
            Facts::new(&program.inputs, samples, FUEL, deadline),
        )
    })
}

/// A proof of the whole claim, which the checker has accepted.
pub fn prove(search: &mut Search, problem: &Problem) -> Result<Option<Proved>, SolverError> {
    let regions = faultless_calls(search, problem.program)?;
    let found = match proof::summarized(problem.program, &regions, search.callees) {
        Ok(outer) if !regions.is_empty() => {
            around(search, problem.program, &regions, &Problem::new(&outer, 1))?
        }
        _ => around(search, problem.program, &[], problem)?,
    };
    if found.is_none() {
        search.poll()?;
    }
    Ok(found)
}

/// A fault cannot be averaged away, so a call is only a coin once its body is proved to have none.
fn faultless_calls(search: &mut Search, program: &Program) -> Result<Vec<Region>, SolverError> {
    let mut regions = Vec::new();
    for (id, site) in program.sites.iter().enumerate() {
        let extent = Extent::Callee(id);
        if let Source::Call { promises, .. } = &site.source
            && promises.iter().all(|it| !it.cost.is_zero())
            && let Ok(body) = extent.program(program, &proof::programs(search.callees))
            && let Some(proved) = prove(search, &Problem::new(&body, 1))?
        {
            regions.push(Region {
                extent,
                claims: vec![proved],
            });
        }
    }
    Ok(regions)
}

/// `problem` is what is left of `whole` around its `regions`.
fn around(
    search: &mut Search,
    whole: &Program,
    regions: &[Region],
    problem: &Problem,
) -> Result<Option<Proved>, SolverError> {
    let Some(mut heads) = heads(problem, Some(search.deadline)) else {
        return Ok(None);
    };
    heads.confirm(search.solver)?;
    let (total, mut checks) = (Some(problem.program.bound), 0);
    let found = candidates::each(&heads, total, &mut |candidate| {
        let flaw = screen::flaw(&heads, &candidate, total);
        if flaw.is_some() && search.trust_runs {
            return ControlFlow::Continue(());
        }
        checks += 1;
        match judge(search, whole, regions, &heads, &candidate) {
            Ok(None) if checks < MAX_CHECKS => ControlFlow::Continue(()),
            done => ControlFlow::Break(done),
        }
    });
    found.unwrap_or(Ok(None))
}

fn judge(
    search: &mut Search,
    whole: &Program,
    regions: &[Region],
    heads: &Heads,
    candidate: &Candidate,
) -> Result<Option<Proved>, SolverError> {
    let Problem { program, flow, .. } = heads.problem;
    let axioms =
        (0..program.sites.len()).map(|id| candidate.axioms.get(&id).cloned().unwrap_or_default());
    let plan = Plan {
        axioms: axioms.collect(),
        ..Plan::default()
    };
    let mut automaton = plan.automaton(flow, program.bound, &heads.labels());
    for (id, &potential) in &candidate.potentials {
        (search.log)(&format!(
            "potential: line {} counts as {potential}",
            program.loops[*id]
        ));
        automaton.potentials.insert(flow.heads[id], potential);
    }
    let proof = Proof {
        automata: vec![automaton],
    };
    let advise = |obligation: &_, solver: &mut _| advice::advise(heads, obligation, solver);
    let checked = heads.given.with_fuel(FUEL, || {
        proof::check_with(
            whole,
            regions.to_vec(),
            proof,
            search.callees,
            Evidence::Advised(&advise),
            search.solver,
        )
    });
    match checked {
        Ok(proved) => Ok(Some(proved)),
        Err(Rejection::Solver(error)) => Err(error),
        Err(rejection) => {
            (search.log)(&format!("check: {rejection}"));
            Ok(None)
        }
    }
}

/// Closed forms for an open bound.
pub fn bounds(problem: &Problem) -> Vec<Term> {
    let Some(heads) = heads(problem, None) else {
        return Vec::new();
    };
    let mut found = Set::default();
    candidates::each(&heads, None, &mut |candidate| {
        if screen::flaw(&heads, &candidate, None).is_none() {
            found.extend(heads.given.pieces(candidate.value));
        }
        ControlFlow::<()>::Continue(())
    });
    found.into_iter().collect()
}
