//! The ways to prove a trace. A new rule of the checker gets its place here.

use super::enumerate::{Enumerated, Length};
use super::normalize::{Problem, Spelling, View, spellings};
use super::plan::Plan;
use super::potential;
use super::priced::{Accept, Priced};
use super::state::{Done, Search, Stage};
use super::sums;
use crate::program::Program;
use crate::proof::Proved;
use crate::solver::SolverError;
use crate::term::Term;
use std::ops::ControlFlow;

/// The ration of a rule that searches for a whole proof.
const RULE_STEPS: u64 = 3_000_000;

/// What a rule has decided before the loop starts. The union bound covers the other sites.
pub struct Base {
    pub plan: Plan,
    pub settled: Vec<usize>,
    /// What the whole plan may spend; `None` if that is to be inferred.
    pub bound: Option<Term>,
}

/// Plans for some of the sites, each with the sites that it settles.
type Rule = fn(&Problem, Option<Term>) -> Vec<(Plan, Vec<usize>)>;

/// For when the union bound alone will not do.
const RULES: [Rule; 2] = [
    |problem, bound| {
        let mut plans = potential::averaged(problem);
        // Powers of powers are exact, but nobody would print them.
        plans.retain(|(plan, _)| bound.is_some() || plan.credit.len() <= 1);
        plans
    },
    sums::concentrated,
];

fn put_to_checker(search: &mut Search, priced: Priced) -> Done<Proved> {
    search.attempt(priced.problem, priced.candidate, priced.survived)
}

impl Search<'_> {
    /// Tries each spelling. What is left open is told of the program as written.
    pub fn prove(
        &mut self,
        program: &Program,
        stage: Stage,
    ) -> Result<Option<Proved>, SolverError> {
        let count = if stage == Stage::Thorough {
            1
        } else {
            usize::MAX
        };
        for Spelling {
            program: spelt,
            steps,
        } in spellings(program).into_iter().take(count)
        {
            let found = if steps.is_empty() {
                self.prove_as_spelt(program, stage)?
            } else {
                let laws: Vec<_> = steps.iter().map(|it| it.law).collect();
                (self.log)(&format!("normalize: rewritten by {laws:?}"));
                self.inner().prove_as_spelt(&spelt, stage)?
            };
            if let Some(proved) = found.and_then(|it| it.for_source(program, &steps).ok()) {
                return Ok(Some(proved));
            }
        }
        match stage {
            Stage::Whole => self.by_enumerated_blocks(program),
            _ => Ok(None),
        }
    }

    pub(super) fn prove_as_spelt(
        &mut self,
        program: &Program,
        stage: Stage,
    ) -> Result<Option<Proved>, SolverError> {
        self.stage = stage;
        let problem = Problem::new(program, if stage == Stage::Thorough { 2 } else { 1 });
        // A claim that is plainly about a sum need not wait for the union bound to fail.
        let is_sum = stage == Stage::Quick && sums::is_likely(program);
        if is_sum && let Some(proved) = self.by_whole_rule(&problem, sums::prove)? {
            return Ok(Some(proved));
        }
        if stage != Stage::Whole {
            let (bound, attempts) = (Some(program.bound), stage.attempts());
            let attempt: Accept<Proved> = &mut put_to_checker;
            let found = match self.by_union_bound(&problem, bound, attempts, attempt) {
                ControlFlow::Continue(()) => {
                    self.by_other_rules(&problem, bound, attempts, attempt)
                }
                done => done,
            };
            if let ControlFlow::Break(found) = found {
                return found.map(Some);
            }
        }
        let mut found = match is_sum {
            true => None,
            false => self.by_whole_rule(&problem, sums::prove)?,
        };
        if found.is_none() && stage == Stage::Whole {
            found = self.by_whole_rule(&problem, potential::prove)?;
        }
        found.map_or_else(|| self.by_cases(program), |proved| Ok(Some(proved)))
    }

    fn by_whole_rule(
        &mut self,
        problem: &Problem,
        rule: fn(&mut Search, &Problem) -> Result<Option<Proved>, SolverError>,
    ) -> Result<Option<Proved>, SolverError> {
        self.rationed(problem.program, RULE_STEPS, |search| rule(search, problem))
            .unwrap_or(Ok(None))
    }

    /// Proves a claim about a part of the program. What is tried or left open on the way says
    /// nothing about the claim around it.
    pub(super) fn aside(
        &mut self,
        claim: &Program,
        stages: &[Stage],
    ) -> Result<Option<Proved>, SolverError> {
        let mut inner = self.inner();
        let mut found = stages
            .iter()
            .map(|&stage| inner.prove_as_spelt(claim, stage));
        let found = found.find_map(Result::transpose).transpose()?;
        if found.is_some() || !stages.contains(&Stage::Whole) {
            return Ok(found);
        }
        Ok(match inner.enumerate(claim, Length::Short)? {
            Enumerated::Proved(proved) => Some(proved),
            _ => None,
        })
    }

    /// A proof from the first plans of the union bound.
    pub(super) fn by_union_bound_alone(
        &mut self,
        program: &Program,
    ) -> Result<Option<Proved>, SolverError> {
        let (problem, attempts) = (Problem::new(program, 1), Stage::Quick.attempts());
        let found =
            self.by_union_bound(&problem, Some(program.bound), attempts, &mut put_to_checker);
        found.break_value().transpose()
    }

    /// Runs the loop with no other rule, on the normalized program.
    pub(super) fn by_union_bound<T>(
        &mut self,
        problem: &Problem,
        bound: Option<Term>,
        attempts: usize,
        accept: Accept<T>,
    ) -> Done<T> {
        let view = View::of(problem);
        let normalized = view.as_ref().map(|view| view.problem(problem));
        let union = normalized.as_ref().unwrap_or(problem);
        self.attempts = attempts;
        let own_bound = bound.map(|_| union.program.bound);
        self.abstract_traces(
            union,
            &Base {
                plan: union.least_plan(),
                settled: Vec::new(),
                bound: own_bound,
            },
            accept,
        )
    }

    /// Runs the loop on top of each plan that another rule gives.
    pub(super) fn by_other_rules<T>(
        &mut self,
        problem: &Problem,
        bound: Option<Term>,
        attempts: usize,
        accept: Accept<T>,
    ) -> Done<T> {
        for rule in RULES {
            self.attempts = attempts;
            for (plan, settled) in rule(problem, bound) {
                if self.may_go_on()? {
                    self.abstract_traces(
                        problem,
                        &Base {
                            plan,
                            settled,
                            bound,
                        },
                        accept,
                    )?;
                }
            }
        }
        ControlFlow::Continue(())
    }
}
