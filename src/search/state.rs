//! What the search for one claim works with, and its dealings with the checker.

use super::generalize::{Candidate, label};
use super::interpolate::{Advice, Stuck};
use super::normalize::Problem;
use super::obstacle::Obstacle;
use super::plan::Plan;
use super::trace::{Failure, Trial};
use crate::interrupt;
use crate::number::Rat;
use crate::program::{self, Program};
use crate::proof::{Automaton, Duty, Evidence, Obligation, Proof, Proved, Rejection, check};
use crate::script::{Attempt, Nearest, Nearness};
use crate::solver::{Solver, SolverError};
use crate::term::{Map, Set, Term};
use crate::theory::Effort;
use std::ops::ControlFlow;

/// A ration grows with the statements of a program that has more than this.
const SHORT_PROGRAM: u64 = 50;
/// The ration for the labels of one plan.
const LABEL_STEPS: u64 = 1_000_000;

/// The stages take turns with the refuter, so that neither a true nor a false claim waits long.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    /// The likeliest plans of the rules that the loop prices.
    Quick,
    /// The rules that search for a whole proof by themselves.
    Whole,
    /// More runs and more lemmas, and the solver's word on a plan that runs have faulted.
    Thorough,
}

impl Stage {
    /// Plans of one rule that are put to the solver.
    pub(super) fn attempts(self) -> usize {
        if self == Stage::Thorough { 1 } else { 2 }
    }

    pub(super) fn effort(self) -> Effort {
        if self == Stage::Thorough {
            Effort::Full
        } else {
            Effort::Normal
        }
    }
}

pub struct Search<'a> {
    pub solver: &'a mut Solver,
    pub callees: &'a [Proved],
    pub log: &'a dyn Fn(&str),
    /// Whether a failing run may keep a plan from the checker. Tests of the checker turn it off.
    pub trust_runs: bool,
    /// The path that is left.
    pub obstacle: Option<Obstacle>,
    /// The proof that is left, if its open obligation is to be shown.
    pub nearest: Nearest,
    /// The solver's models of the obligations that failed.
    pub models: Vec<Vec<(Term, Rat)>>,
    pub(super) stage: Stage,
    /// Plans of the present rule that may still be put to the solver.
    pub(super) attempts: usize,
    /// The plans that have been, each with the claim that it was for and the effort.
    pub(super) attempted: Set<(Vec<Term>, Effort)>,
    /// The cases of the inputs that have been proved, by `requires`, postcondition and bound.
    pub(super) cases: Map<[Term; 3], Proved>,
    /// The same for the claims that were proved by sums, of which a `min` is made.
    pub(super) sums: Map<[Term; 3], Proved>,
}

/// Ends the search, with a result or with the reason that it was stopped.
pub(super) type Done<T, C = ()> = ControlFlow<Result<T, SolverError>, C>;

impl<'a> Search<'a> {
    pub fn new(solver: &'a mut Solver, callees: &'a [Proved], log: &'a dyn Fn(&str)) -> Search<'a> {
        Search {
            solver,
            callees,
            log,
            trust_runs: true,
            obstacle: None,
            nearest: Nearest::default(),
            models: Vec::new(),
            stage: Stage::Quick,
            attempts: 0,
            attempted: Set::default(),
            cases: Map::default(),
            sums: Map::default(),
        }
    }

    /// A search with the same means, whose findings are its own.
    pub fn inner(&mut self) -> Search<'_> {
        Search {
            trust_runs: self.trust_runs,
            ..Search::new(self.solver, self.callees, self.log)
        }
    }

    /// An error once the time is up or the caller has cancelled.
    pub fn poll(&self) -> Result<(), SolverError> {
        Ok(interrupt::check()?)
    }

    pub(super) fn may_go_on<T>(&self) -> Done<T, bool> {
        match self.poll() {
            Ok(()) => ControlFlow::Continue(self.attempts > 0),
            Err(stopped) => ControlFlow::Break(Err(stopped)),
        }
    }

    /// Gives up on `work` after so many `steps`, or more for a long program. A search that fails
    /// takes far longer than one that succeeds, and another way may be waiting.
    pub(super) fn rationed<T>(
        &mut self,
        program: &Program,
        steps: u64,
        work: impl FnOnce(&mut Self) -> T,
    ) -> Option<T> {
        let mut statements = 0;
        program::visit(&program.body, &mut |_| statements += 1);
        let steps = steps * statements.max(SHORT_PROGRAM) / SHORT_PROGRAM;
        let done = interrupt::ration(steps, || work(self));
        if done.is_none() {
            (self.log)("search: that way has had its share of the work");
        }
        done
    }

    /// Keeps the first obstacle, which is a run that `plan` does not rule out.
    pub(super) fn note(
        &mut self,
        problem: &Problem,
        plan: &Plan,
        obstacle: impl FnOnce() -> Obstacle,
    ) {
        let failure = self.obstacle.get_or_insert_with(obstacle).failure;
        self.nearest.offer(Nearness::Faulted, || {
            let (program, plan) = (
                problem.original,
                plan.map_terms(|it| problem.as_written(it)),
            );
            let labels = vec![Term::bool(true); program.loops.len()];
            Attempt::Abandoned {
                automaton: Box::new(plan.automaton(&problem.flow, program.bound, &labels)),
                program: Box::new(program.clone()),
                failure: (failure.duty, failure.line),
                is_labelled: labels.is_empty(),
            }
        });
    }

    /// Generalizes a plan to the loops, and has the checker judge it.
    pub(super) fn attempt(
        &mut self,
        problem: &Problem,
        mut candidate: Candidate,
        survived: bool,
    ) -> Done<Proved> {
        // A plan that a run has faulted is nearly always wrong, and failing to prove it takes longest.
        let stage = if survived { self.stage } else { Stage::Quick };
        let (program, effort) = (problem.original, stage.effort());
        let claim = [program.requires, program.post, program.bound];
        let key = claim
            .into_iter()
            .chain(candidate.instrumented.signature())
            .collect();
        if !self.attempted.insert((key, effort)) {
            return ControlFlow::Continue(());
        }
        self.attempts -= 1;
        let nearness = if survived {
            Nearness::Survived
        } else {
            Nearness::Labelled
        };
        let labelled = self.rationed(program, LABEL_STEPS, |search| {
            label(problem, &candidate, effort, search.solver, search.log)
        });
        // The checker can use the memory of the runs.
        candidate.trial = Trial::default();
        let Some(labelled) = labelled else {
            return ControlFlow::Continue(());
        };
        let outcome = match labelled {
            Ok((automaton, advice)) => self.judge(program, vec![automaton], &advice, nearness),
            Err((Stuck::Open(..), automaton)) if !self.trust_runs => {
                self.judge(program, vec![*automaton], &Advice::default(), nearness)
            }
            Err((stuck, automaton)) => {
                if let Stuck::Open(failure, _) = &stuck {
                    self.nearest.offer(nearness, || Attempt::Abandoned {
                        program: Box::new(program.clone()),
                        automaton,
                        failure: (failure.duty, failure.line),
                        is_labelled: true,
                    });
                }
                Err(stuck)
            }
        };
        match outcome {
            Ok(proved) => ControlFlow::Break(Ok(proved)),
            Err(Stuck::Solver(error)) => ControlFlow::Break(Err(error)),
            Err(Stuck::Open(failure, model)) => {
                (self.log)(&format!("generalize: {failure}"));
                // A plan that no run could fault came closer than any that one did.
                if self
                    .obstacle
                    .as_ref()
                    .is_none_or(|known| survived && known.is_run)
                {
                    self.obstacle = Some(Obstacle::open(problem, &candidate, failure, &model));
                }
                self.models.push(model);
                ControlFlow::Continue(())
            }
        }
    }

    pub(super) fn judge(
        &mut self,
        program: &Program,
        automata: Vec<Automaton>,
        advice: &Advice,
        nearness: Nearness,
    ) -> Result<Proved, Stuck> {
        // Labels have been through the solver already, so their lemmas are there to be found.
        let effort = if program.loops.is_empty() {
            self.stage.effort()
        } else {
            Effort::Full
        };
        let advise = |obligation: &Obligation, _: &mut Solver| Ok((advice.on(obligation), effort));
        let verdict = check(
            program,
            Proof { automata },
            self.callees,
            Evidence::Advised(&advise),
            self.solver,
        );
        (self.log)(&match &verdict {
            Ok(_) => "check: every trace is included, and the totals are within the bound".into(),
            Err(rejection) => format!("check: {rejection}"),
        });
        let verdict = verdict.inspect_err(|it| self.nearest.offer_rejected(nearness, it));
        verdict.map_err(|rejection| match rejection {
            Rejection::Solver(error) => Stuck::Solver(error),
            Rejection::Open {
                obligation, model, ..
            } => Stuck::Open(
                Failure {
                    duty: obligation.duty,
                    line: obligation.line,
                },
                model,
            ),
            Rejection::Malformed(_) => Stuck::Open(
                Failure {
                    duty: Duty::Axiom,
                    line: program.line,
                },
                Vec::new(),
            ),
        })
    }
}
