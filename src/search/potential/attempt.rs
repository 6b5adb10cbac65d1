//! The ways to find a proof by potentials, in the order in which they are tried.

use super::backward::{Backward, Candidate};
use super::blocks::Trial;
use super::candidates::Origin;
use super::choices::Choices;
use super::heads::Heads;
use super::majorant::Style;
use super::{FUEL, advice, heads, knots, screen, screened};
use crate::program::Program;
use crate::proof::{self, Evidence, Proof, Proved, Region, Rejection};
use crate::script::Nearness;
use crate::search::Search;
use crate::search::normalize::Problem;
use crate::search::plan::Plan;
use crate::solver::SolverError;
use std::ops::ControlFlow;

/// Candidates that are put to the checker.
const MAX_CHECKS: usize = 6;
/// No further candidate is checked once those that failed have taken this many queries.
const MAX_QUERIES: usize = 100;

/// A search for the proof of what is left of `whole` around its `regions`.
pub struct Attempt<'a, 'b> {
    pub search: &'a mut Search<'b>,
    pub whole: &'a Program,
    pub regions: Vec<Region>,
}

impl Attempt<'_, '_> {
    pub fn around(&mut self, may_outline: bool) -> Result<Option<Proved>, SolverError> {
        match proof::summarized(self.whole, &self.regions, self.search.callees) {
            Ok(outer) => self.on(&Problem::new(&outer, 1), may_outline),
            Err(_) => Ok(None),
        }
    }

    pub fn on(
        &mut self,
        problem: &Problem,
        may_outline: bool,
    ) -> Result<Option<Proved>, SolverError> {
        let Some(mut heads) = heads(problem) else {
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
        let limit = self.search.solver.queries() + MAX_QUERIES;
        let (total, mut checks) = (Some(heads.problem.program.bound), 0);
        let mut doubts = if self.search.trust_runs {
            0
        } else {
            MAX_CHECKS / 2
        };
        let mut accept = |candidate| {
            let flaw = screen::flaw(heads, &candidate, total);
            match flaw {
                Some(_) if doubts == 0 => return ControlFlow::Continue(()),
                Some(_) => doubts -= 1,
                None => checks += 1,
            }
            match self.judge(heads, &candidate) {
                Ok(None)
                    if checks == 0
                        || (checks < MAX_CHECKS && self.search.solver.queries() < limit) =>
                {
                    ControlFlow::Continue(())
                }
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
                search.nearest.offer_rejected(Nearness::Checked, &rejection);
                Ok(None)
            }
        }
    }
}
