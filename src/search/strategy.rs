//! The order in which plans are tried.

use super::attempt::{Candidate, label};
use super::axioms::{Menu, averaged, concentrated};
use super::concrete::{Failure, Runner};
use super::drift::Counter;
use super::drift::Style;
use super::labels::Stuck;
use super::ledger::{Ledger, Plan};
use super::problem::Problem;
use crate::number::Rat;
use crate::program::{self, Program, Stmt};
use crate::proof::{Automaton, Duty, Evidence, Meaning, Proof, Proved, Rejection, check};
use crate::solver::{Solver, SolverError};
use crate::term::{Map, Op, Set, Term};
use crate::theory::{Effort, by_cases};
use std::ops::ControlFlow;
use std::time::Instant;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    /// Only plans that share the bound evenly, and whose radii look like the claim's.
    Likeliest,
    /// The first few plans of every kind.
    Quick,
    Thorough,
}

impl Stage {
    /// Plans that are run concretely, and plans that are put to the solver, for each kind of plan.
    fn limits(self) -> (usize, usize) {
        match self {
            Stage::Likeliest => (40, 2),
            Stage::Quick => (250, 2),
            Stage::Thorough => (4000, 5),
        }
    }

    pub(super) fn effort(self) -> Effort {
        if self != Stage::Thorough {
            Effort::Normal
        } else {
            Effort::Full
        }
    }
}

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
        let half = super::algebra::simplify(problem.program.bound / 2);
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
        let mut runner = Runner::new(
            problem.program,
            &problem.inputs,
            if stage != Stage::Thorough { 2 } else { 4 },
        );
        let mut tried: Set<Vec<Term>> = Set::default();
        let mut consider = |search: &mut Self, plans: &mut dyn Iterator<Item = Plan>| {
            let (trials, mut attempts) = stage.limits();
            let most_steps = runner.steps + 2000 * trials;
            for plan in plans.take(trials) {
                if Instant::now() >= search.deadline {
                    return ControlFlow::Break(Err(SolverError::Timeout));
                }
                if attempts == 0 || runner.steps > most_steps {
                    break;
                }
                let plan = Plan { without, ..plan };
                let Some(ledger) = Ledger::new(problem.program, &plan, Some(total))
                    .filter(|ledger| tried.insert(ledger.signature()))
                else {
                    continue;
                };
                // The very first plan is so often right that it goes straight to the solver.
                let wary = !search.attempted.is_empty() || stage != Stage::Likeliest;
                match runner.trial(&ledger).and_then(|trial| {
                    if wary {
                        runner
                            .provoke(&ledger, problem.program.post)
                            .map(|()| trial)
                    } else {
                        Ok(trial)
                    }
                }) {
                    Ok(_)
                        if !search.attempted.insert((
                            [
                                vec![
                                    problem.program.requires,
                                    without.map_or(total, |(_, side)| side),
                                ],
                                ledger.signature(),
                            ]
                            .concat(),
                            stage.effort(),
                        )) => {}
                    Ok(trial) => {
                        attempts -= 1;
                        accept(
                            search,
                            Candidate {
                                plan,
                                total,
                                ledger,
                                trial,
                            },
                        )?;
                    }
                    Err(failure) => search.note(failure, false),
                }
            }
            ControlFlow::Continue(())
        };

        let least = problem.least_plan();
        let menus = [false, true].map(|wide| {
            (!wide || stage != Stage::Likeliest)
                .then(|| Menu::new(problem, &least, &[], Some(total), wide))
        });
        // Radii that look like the claim's come first, from either menu.
        for familiar in [true, false] {
            for menu in menus.iter().flatten() {
                let picks = menu
                    .themed()
                    .into_iter()
                    .chain(menu.combinations(problem).take(4 * stage.limits().0));
                consider(
                    self,
                    &mut picks
                        .filter(|picks| menu.is_familiar(picks) == familiar)
                        .map(|picks| menu.plan(&picks)),
                )?;
            }
            if stage == Stage::Likeliest {
                return ControlFlow::Continue(());
            }
            if familiar {
                let counters = counters(problem);
                let independent = [
                    averaged(problem, &counters),
                    concentrated(problem, &counters, Some(total)),
                ];
                for bases in &independent {
                    let completions = |(base, settled): &(Plan, Vec<usize>)| {
                        let menu = Menu::new(
                            problem,
                            base,
                            settled,
                            Some(total),
                            stage == Stage::Thorough,
                        );
                        let picks = menu
                            .themed()
                            .into_iter()
                            .chain(menu.combinations(problem).take(stage.limits().0 / 25));
                        picks.map(move |picks| menu.plan(&picks))
                    };
                    consider(self, &mut bases.iter().flat_map(completions))?;
                }
            }
        }
        ControlFlow::Continue(())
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
        (self.log)(&format!(
            "check: could not show that {} at line {}",
            failure.duty.statement(),
            failure.line
        ));
        self.note(failure, true);
        ControlFlow::Continue(())
    }
}

pub(super) fn counters(problem: &Problem) -> Map<usize, Counter> {
    let ledger = Ledger::new(problem.program, &problem.least_plan(), None);
    ledger
        .map(|ledger| problem.drift(&ledger, Style::default()).counters)
        .unwrap_or_default()
}
