//! Proofs by potentials, where the union bound is too dear.
//!
//! `heads` finds the invariants. `backward` carries the chance of failure from the exit to the entry,
//! and `recurrence` solves the loops on its way. Where that fails, `candidates` guesses the potential
//! of one loop. `screen` holds each result against concrete rounds, and `advice` finds its lemmas.

mod advice;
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
mod knots;
mod majorant;
mod markov;
mod martingale;
mod pieces;
mod recurrence;
mod restart;
mod rounds;
mod screen;
mod series;

#[cfg(test)]
mod tests;
mod thresholds;

pub use averaging::averaged;
pub use expectation::{Expectation, Quantity, by_flags};

use super::Search;
use super::normalize::Problem;
use super::plan::Plan;
use crate::program::{Program, hole};
use crate::proof::{self, Evidence, Proof, Proved, Region, Rejection};
use crate::solver::SolverError;
use crate::term::{Set, Term};
use backward::{Backward, Candidate};
use blocks::Trial;
use candidates::Origin;
use choices::Choices;
use facts::Facts;
use heads::Heads;
use majorant::Style;

use std::ops::ControlFlow;
use std::time::Instant;

/// Steps of algebra for finding the candidates, and for the lemmas of each.
const FUEL: usize = 40_000;
/// Candidates that are put to the checker.
const MAX_CHECKS: usize = 3;
/// Closed forms that are offered for an open bound.
const MAX_BOUNDS: usize = 24;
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

/// A search for the proof of what is left of `whole` around its `regions`.
struct Attempt<'a, 'b> {
    search: &'a mut Search<'b>,
    whole: &'a Program,
    regions: Vec<Region>,
}

impl Attempt<'_, '_> {
    fn around(&mut self, may_outline: bool) -> Result<Option<Proved>, SolverError> {
        match proof::summarized(self.whole, &self.regions, self.search.callees) {
            Ok(outer) => self.on(&Problem::new(&outer, 1), may_outline),
            Err(_) => Ok(None),
        }
    }

    fn on(&mut self, problem: &Problem, may_outline: bool) -> Result<Option<Proved>, SolverError> {
        let Some(mut heads) = heads(problem, Some(self.search.deadline)) else {
            return Ok(None);
        };
        heads.confirm(self.search.solver)?;
        let mut found = self.guessed(&heads)?;
        if found.is_none() {
            found = heads.given.with_fuel(FUEL, || self.fitted(&heads))?;
        }
        match Trial::find(&heads).filter(|_| found.is_none() && may_outline) {
            Some(trial) => self.outlined(&trial),
            None => Ok(found),
        }
    }

    fn guessed(&mut self, heads: &Heads) -> Result<Option<Proved>, SolverError> {
        let (total, mut checks) = (Some(heads.problem.program.bound), 0);
        let mut doubts = if self.search.trust_runs {
            0
        } else {
            MAX_CHECKS
        };
        let mut accept = |candidate| {
            let flaw = screen::flaw(heads, &candidate, total);
            match flaw {
                Some(_) if doubts == 0 => return ControlFlow::Continue(()),
                Some(_) => doubts -= 1,
                None => checks += 1,
            }
            match self.judge(heads, &candidate) {
                Ok(None) if checks < MAX_CHECKS => ControlFlow::Continue(()),
                done => ControlFlow::Break(done),
            }
        };
        let found = Origin::ALL
            .into_iter()
            .find_map(|it| it.offer(heads, total, &mut accept));
        found.unwrap_or(Ok(None))
    }

    fn fitted(&mut self, heads: &Heads) -> Result<Option<Proved>, SolverError> {
        let (Some((&id, head)), choices) = (heads.loops.first(), Choices::default()) else {
            return Ok(None);
        };
        let mut inside = Backward::inside(heads, &choices, head, Style::Exact);
        let potential = knots::fit(&mut inside, head, self.search.solver)?;
        let mut backward = Backward::new(heads, &choices);
        backward.given.extend(potential.map(|it| (id, it)));
        match potential.and_then(|_| backward.candidate()) {
            Some(candidate) => self.judge(heads, &candidate),
            None => Ok(None),
        }
    }

    /// Gives the trial of each round a proof of its own, at a chance that would be enough.
    fn outlined(&mut self, trial: &Trial) -> Result<Option<Proved>, SolverError> {
        let Ok(before) = proof::summarized(self.whole, &self.regions, self.search.callees) else {
            return Ok(None);
        };
        let mut safe = None;
        for claim in trial.claims(before.bound) {
            let total = Some(before.bound);
            let is_enough = trial
                .around(&before, &claim)
                .is_some_and(|it| !screened(&Problem::new(&it, 1), total, 1).is_empty());
            if is_enough && let Some(region) = trial.region(self.search, &claim, &mut safe)? {
                self.regions.push(region);
                return self.around(false);
            }
        }
        Ok(None)
    }

    fn judge(
        &mut self,
        heads: &Heads,
        candidate: &Candidate,
    ) -> Result<Option<Proved>, SolverError> {
        let (Problem { program, flow, .. }, search) = (heads.problem, &mut *self.search);
        let axioms = (0..program.sites.len())
            .map(|id| candidate.axioms.get(&id).cloned().unwrap_or_default());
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
        let (proof, regions) = (
            Proof {
                automata: vec![automaton],
            },
            self.regions.clone(),
        );
        let advise = |obligation: &_, solver: &mut _| advice::advise(heads, obligation, solver);
        let checked = heads.given.with_fuel(FUEL, || {
            proof::check_with(
                self.whole,
                regions,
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
}

/// The values of at most `most` candidates that pass the concrete rounds, all of one origin.
fn screened(problem: &Problem, total: Option<Term>, most: usize) -> Vec<Term> {
    let Some(heads) = heads(problem, None) else {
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
    let trial = heads(problem, None)
        .filter(|_| found.is_empty())
        .and_then(|it| Trial::find(&it));
    for trial in trial.iter() {
        let outer = trial
            .claims(hopeful.bound)
            .into_iter()
            .filter_map(|it| trial.around(&hopeful, &it));
        found.extend(outer.flat_map(|it| screened(&Problem::new(&it, 1), None, 1)));
    }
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
    hints::complaint(&heads(&Problem::new(&closed, 1), None)?, total)
}
