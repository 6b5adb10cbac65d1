//! The search's outer loop: one merged automaton first, then cases, then a split.

use super::algebra::simplify;
use super::candidates::{Screen, Stage};
use super::generalize::{Candidate, label};
use super::interpolate::Stuck;
use super::normalize::Problem;
use super::trace::Failure;
use crate::number::Rat;
use crate::program::{self, Program, Stmt};
use crate::proof::{Automaton, Duty, Evidence, Meaning, Proof, Proved, Rejection, check};
use crate::solver::{Solver, SolverError};
use crate::term::{Op, Set, Term};
use crate::theory::{Effort, by_cases};
use std::ops::ControlFlow;
use std::time::Instant;

/// Statements that the runs of one family may take, for each plan that it may have.
const STEPS_PER_TRIAL: usize = 2000;

pub struct Search<'a> {
    pub solver: &'a mut Solver,
    pub callees: &'a [Proved],
    pub deadline: Instant,
    pub log: &'a dyn Fn(&str),
    /// Where the likeliest plan came to grief: in the solver if any got that far, else on a run.
    pub obstacle: Option<(Failure, bool)>,
    /// The solver's models of the obligations that failed.
    pub models: Vec<Vec<(Term, Rat)>>,
    attempted: Set<(Vec<Term>, Effort)>,
}

/// Ends the search, with a proof or with the solver's failure.
pub(super) type Done<T> = ControlFlow<Result<T, SolverError>>;

impl<'a> Search<'a> {
    pub fn new(
        solver: &'a mut Solver,
        callees: &'a [Proved],
        deadline: Instant,
        log: &'a dyn Fn(&str),
    ) -> Search<'a> {
        Search {
            solver,
            callees,
            deadline,
            log,
            obstacle: None,
            models: Vec::new(),
            attempted: Set::default(),
        }
    }

    pub fn prove(
        &mut self,
        program: &Program,
        stage: Stage,
    ) -> Result<Option<Proved>, SolverError> {
        let problem = Problem::new(program, if stage != Stage::Thorough { 1 } else { 3 });
        let found = self.each_candidate(
            &problem,
            program.bound,
            None,
            stage,
            &mut |search, candidate| search.finish(&problem, &[candidate], stage),
        );
        if found.is_continue()
            && stage != Stage::Thorough
            && let Some(proved) = super::potential::prove(self, &problem)?
        {
            return Ok(Some(proved));
        }
        let found = match found {
            ControlFlow::Continue(()) if stage != Stage::Likeliest => self.by_cases(program, stage),
            done => done,
        };
        match found {
            ControlFlow::Continue(()) if stage == Stage::Thorough => {
                self.split(&problem).break_value().transpose()
            }
            _ => found.break_value().transpose(),
        }
    }

    /// Where the claim chooses between two figures by its inputs, proves each for those inputs.
    pub(super) fn by_cases(&mut self, program: &Program, stage: Stage) -> Done<Proved> {
        let is_choice = |t: Term| {
            matches!(t.op(), Op::Min | Op::Max | Op::Ite)
                && t.is_closed()
                && t.ty().is_number()
                && t.is_over(&program.inputs)
        };
        let choices = [program.bound, program.post]
            .map(|term| term.find(is_choice))
            .concat();
        let Some([condition, then, otherwise]) = choices
            .first()
            .filter(|_| choices.len() <= 3)
            .and_then(|&choice| by_cases(choice))
        else {
            return ControlFlow::Continue(());
        };
        let mut automata = Vec::new();
        for (when, value) in [(condition, then), (!condition, otherwise)] {
            (self.log)(&format!(
                "trace: the inputs with {when} get automata of their own"
            ));
            let [post, bound] =
                [program.post, program.bound].map(|term| term.replace(choices[0], value));
            match self.prove(
                &Program {
                    requires: program.requires & when,
                    post,
                    bound,
                    ..program.clone()
                },
                stage,
            ) {
                Ok(Some(proved)) => {
                    automata.extend(proved.proof().automata.iter().map(|a| Automaton {
                        when: when & a.when,
                        ..a.clone()
                    }))
                }
                Ok(None) => return ControlFlow::Continue(()),
                Err(error) => return ControlFlow::Break(Err(error)),
            }
        }
        self.judge(program, automata, stage)
    }

    /// Proves the two sides of a branch by two automata, each with its own axioms and half the bound.
    pub(super) fn split(&mut self, problem: &Problem) -> Done<Proved> {
        let mut branches = Vec::new();
        let top_level = problem.program.body.iter().flat_map(|stmt| {
            if let Stmt::Scope(_, body) = stmt {
                &body[..]
            } else {
                std::slice::from_ref(stmt)
            }
        });
        branches.extend(top_level.filter_map(|stmt| {
            if let Stmt::If {
                condition, line, ..
            } = stmt
            {
                Some((*line, *condition))
            } else {
                None
            }
        }));
        let half = simplify(problem.program.bound / 2);
        for (line, condition) in branches
            .into_iter()
            .take(2)
            .filter(|_| !program::sites(&problem.program.body).is_empty())
        {
            let mut sides = Vec::new();
            for without in [!condition, condition] {
                match self.each_candidate(
                    problem,
                    half,
                    Some((line, without)),
                    Stage::Quick,
                    &mut |_, candidate| ControlFlow::Break(Ok(candidate)),
                ) {
                    ControlFlow::Break(Ok(candidate)) => sides.push(candidate),
                    ControlFlow::Break(Err(error)) => return ControlFlow::Break(Err(error)),
                    ControlFlow::Continue(()) => break,
                }
            }
            if sides.len() == 2 {
                (self.log)(&format!(
                    "trace: the two sides of line {line} get automata of their own, whose totals add"
                ));
                self.finish(problem, &sides, Stage::Thorough)?;
            }
        }
        ControlFlow::Continue(())
    }

    /// Offers `accept` the plans that spend at most `total` and survive concrete runs.
    fn each_candidate<T>(
        &mut self,
        problem: &Problem,
        total: Term,
        without: Option<(usize, Term)>,
        stage: Stage,
        accept: &mut dyn FnMut(&mut Self, Candidate) -> Done<T>,
    ) -> Done<T> {
        let mut screen = Screen::new(problem, total, without, stage);
        for (position, family) in stage.families().enumerate() {
            let most_steps = screen.runner.steps + STEPS_PER_TRIAL * stage.trials();
            let mut attempts = stage.attempts();
            for plan in screen.plans(family) {
                if Instant::now() >= self.deadline {
                    return ControlFlow::Break(Err(SolverError::Timeout));
                }
                // The very first plan is so often right that it goes straight to the solver.
                match screen.run(plan, position > 0 || !self.attempted.is_empty()) {
                    Err(failure) => self.note(failure, false),
                    Ok(Some(candidate)) if self.is_new(problem.program, &candidate, stage) => {
                        attempts -= 1;
                        accept(self, candidate)?;
                    }
                    Ok(_) => {}
                }
                if attempts == 0 || screen.runner.steps > most_steps {
                    break;
                }
            }
        }
        ControlFlow::Continue(())
    }

    /// Whether the solver has yet to be asked about this plan with this much effort.
    fn is_new(&mut self, program: &Program, candidate: &Candidate, stage: Stage) -> bool {
        let scope = [program.requires]
            .into_iter()
            .chain(candidate.plan.without.map(|(_, side)| side));
        self.attempted.insert((
            scope.chain(candidate.instrumented.signature()).collect(),
            stage.effort(),
        ))
    }

    fn note(&mut self, failure: Failure, by_solver: bool) {
        if self.obstacle.is_none_or(|(_, known)| by_solver && !known) {
            self.obstacle = Some((failure, by_solver));
        }
    }

    /// Labels one automaton for each candidate, and has the checker judge them together.
    pub(super) fn finish(
        &mut self,
        problem: &Problem,
        candidates: &[Candidate],
        stage: Stage,
    ) -> Done<Proved> {
        let program = problem.program;
        let mut automata: Vec<Automaton> = Vec::new();
        for candidate in candidates {
            for (site, axiom) in program.sites.iter().zip(&candidate.plan.axioms) {
                if let Ok(Meaning { good, cost, .. }) = Meaning::of(site, axiom) {
                    (self.log)(&format!(
                        "trace: line {} assumes {good} at cost {cost}",
                        site.line
                    ));
                }
            }
            (self.log)(&format!(
                "merge: traces that agree on these axioms share one automaton, and spend at most {}",
                candidate.total
            ));
            match label(problem, candidate, stage.effort(), self.solver, self.log) {
                Ok(automaton) => automata.push(automaton),
                Err(Stuck::Solver(error)) => return ControlFlow::Break(Err(error)),
                Err(Stuck::Open(failure, model)) => return self.give_up(failure, model),
            }
        }
        self.judge(program, automata, stage)
    }

    pub(super) fn judge(
        &mut self,
        program: &Program,
        automata: Vec<Automaton>,
        stage: Stage,
    ) -> Done<Proved> {
        match check(
            program,
            Proof { automata },
            self.callees,
            Evidence::Find(if program.loops.is_empty() {
                stage.effort()
            } else {
                Effort::Full
            }),
            self.solver,
        ) {
            Ok(proved) => {
                (self.log)("check: every trace is included, and the totals are within the bound");
                ControlFlow::Break(Ok(proved))
            }
            Err(Rejection::Solver(error)) => ControlFlow::Break(Err(error)),
            Err(Rejection::Open {
                obligation, model, ..
            }) => self.give_up(
                Failure {
                    duty: obligation.duty,
                    line: obligation.line,
                },
                model,
            ),
            Err(Rejection::Malformed(why)) => {
                (self.log)(&format!("check: {why}"));
                self.give_up(
                    Failure {
                        duty: Duty::Axiom,
                        line: program.line,
                    },
                    Vec::new(),
                )
            }
        }
    }

    fn give_up<T>(&mut self, failure: Failure, model: Vec<(Term, Rat)>) -> Done<T> {
        self.models.push(model);
        (self.log)(&format!("check: {failure}"));
        self.note(failure, true);
        ControlFlow::Continue(())
    }
}
