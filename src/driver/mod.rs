//! One claim, from its source to its verdict.

mod design;
mod enumerate;
mod explain;
mod frontier;
mod infer;
mod sizes;
#[cfg(test)]
mod tests;
mod tightest;

pub use explain::CANCELLED;

use crate::claim::Claim;
use crate::interrupt::{self, Cancellation};
use crate::outcome::{Outcome, Verdict};
use crate::program::Program;
use crate::proof::{Certificate, Proved, ProvedClaim, Rejection, Subject};
use crate::refute::{Effort, refute};
use crate::script::Nearness;
use crate::search::{Length, Search, Stage, complaint};
use crate::solver::{Solver, SolverError, SolverSpec};
use crate::syntax::ast;
use crate::term::Kept;
use std::time::{Duration, Instant};

/// Each stage of the search, and the turns of the enumerator and of the refuter after it.
const STAGES: [(Stage, Length, Option<Effort>); 3] = [
    (Stage::Quick, Length::Short, Some(Effort::Quick)),
    (Stage::Whole, Length::Medium, Some(Effort::Thorough)),
    (Stage::Thorough, Length::Long, None),
];

#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub claim: &'a Claim,
    /// The proved claims of earlier procedures of this file.
    pub proved: &'a [ProvedClaim],
    /// An input for which a `?` also gets a number of its own.
    pub input: Option<&'a serde_json::Value>,
    pub timeout: Duration,
    pub cross_check: &'a [SolverSpec],
    pub log: &'a (dyn Fn(&str) + Sync),
    pub cancellation: &'a Cancellation,
    /// Whether trial runs and the refuter may stop a false claim before the checker does. Only
    /// tests of the checker turn this off.
    pub screens: bool,
    /// Whether a claim that is not proved comes with the attempt that came nearest.
    pub keeps_attempts: bool,
}

/// Does `work` unless it is interrupted, which is then the same as a solver's running out of time.
fn timely<T>(work: impl FnOnce() -> Result<T, SolverError>) -> Result<T, SolverError> {
    interrupt::catch(work)?
}

/// A task under way.
struct Job<'a> {
    task: &'a Task<'a>,
    subject: &'a Subject,
    search: Search<'a>,
    deadline: Instant,
    inferred: Option<String>,
    exact: Option<String>,
    tightest: Option<f64>,
    warnings: Vec<String>,
}

pub fn verify(task: &Task, solver: &mut Solver) -> Outcome {
    run(task, solver, |job, program| job.verify(program))
}

/// A claim without a `?` is verified.
pub fn infer(task: &Task, solver: &mut Solver) -> Outcome {
    run(task, solver, |job, program| match task.clause().hole {
        // An answer that is proved in time stands, so these say which of their parts may be cut short.
        Some(hole) => interrupt::defer(|| job.infer(program, hole)),
        None => match task.claim.procedure().question {
            Some(question) => interrupt::defer(|| job.design(question)),
            None => job.verify(program),
        },
    })
}

pub fn check(task: &Task, certificate: &Certificate, solver: &mut Solver) -> Outcome {
    run(task, solver, |job, program| {
        let watch = |_| interrupt::check();
        match certificate.check(program, job.subject, job.search.solver, &watch) {
            Ok(proved) => job.conclude(proved, None),
            Err(Rejection::Solver(error)) => Err(error),
            Err(rejection) => {
                job.search
                    .nearest
                    .offer_rejected(Nearness::Checked, &rejection);
                Ok(Verdict::Rejected(rejection.to_string()))
            }
        }
    })
}

/// `earlier` is a proof of the same claim in another version of its file. It counts as it is if the
/// program is the same, line for line. Otherwise it is checked, and only if that fails is there a search.
pub fn recall(task: &Task, earlier: &ProvedClaim, solver: &mut Solver) -> Outcome {
    let same = run(task, solver, |job, _| {
        let carried = job.subject.carry_over(earlier);
        Ok(carried.map_or(Verdict::Unknown(String::new()), Verdict::Proved))
    });
    let proved = |outcome: Outcome| outcome.proof().is_some().then_some(outcome);
    proved(same)
        .or_else(|| proved(check(task, &Certificate::new([earlier]), solver)))
        .unwrap_or_else(|| infer(task, solver))
}

impl Task<'_> {
    fn clause(&self) -> &ast::Claim {
        self.claim.clause()
    }

    fn label(&self) -> String {
        format!(
            "{}-{}",
            self.claim.procedure().name,
            self.clause().span.line
        )
    }
}

fn run(
    task: &Task,
    solver: &mut Solver,
    decide: impl FnOnce(&mut Job, &Program) -> Result<Verdict, SolverError>,
) -> Outcome {
    let started = Instant::now();
    interrupt::within(task.timeout, task.cancellation, || {
        run_from(started, task, solver, decide)
    })
}

fn run_from(
    started: Instant,
    task: &Task,
    solver: &mut Solver,
    decide: impl FnOnce(&mut Job, &Program) -> Result<Verdict, SolverError>,
) -> Outcome {
    let deadline = started
        .checked_add(task.timeout)
        .unwrap_or(started + Duration::from_secs(1 << 30));
    solver.begin(&task.label(), deadline);
    solver.warm_up();
    let subject = Subject::new(task.claim, task.proved);
    let mut search = Search::new(solver, subject.callees(), task.log);
    search.trust_runs = task.screens;
    search.nearest.is_wanted = task.keeps_attempts;
    let mut job = Job {
        task,
        subject: &subject,
        search,
        deadline,
        inferred: None,
        exact: None,
        tightest: None,
        warnings: Vec::new(),
    };
    let mut wrong_hint = None;
    let decided = timely(|| {
        let program = match subject.program() {
            Ok(program) => program,
            Err(too_large) => return Ok(Verdict::Unknown(too_large.to_string())),
        };
        wrong_hint = complaint(&program);
        match task.claim.unfinished_callee() {
            Some(callee) => Ok(Verdict::Unknown(explain::unfinished(callee))),
            None => decide(&mut job, &program),
        }
    });
    let mut verdict = decided.unwrap_or_else(|error| match error {
        SolverError::Timeout => Verdict::Unknown(explain::timeout(task, &job.search)),
        error => Verdict::SolverFailed(error.to_string()),
    });
    match (wrong_hint, &mut verdict) {
        (Some(wrong_hint), Verdict::Unknown(reason)) => *reason = format!("{wrong_hint}\n{reason}"),
        (wrong_hint, _) => job.warnings.extend(wrong_hint),
    }
    Outcome {
        proc: task.claim.procedure().name.clone(),
        line: task.clause().span.line,
        obstacle: job
            .search
            .obstacle
            .take()
            .filter(|_| matches!(verdict, Verdict::Unknown(_))),
        attempt: (job.search.nearest.take())
            .filter(|_| !matches!(verdict, Verdict::Proved(_) | Verdict::Refuted(_)))
            .map(Kept::new),
        verdict,
        inferred: job.inferred,
        exact: job.exact,
        tightest: job.tightest,
        warnings: job.warnings,
        solver: job.search.solver.name().into(),
        queries: job.search.solver.queries(),
        elapsed: started.elapsed(),
    }
}

impl Job<'_> {
    /// Proof and refutation take turns, so that neither kind of claim waits for the other search to end.
    fn verify(&mut self, program: &Program) -> Result<Verdict, SolverError> {
        let claim = self.task.claim;
        let (file, proc, claim) = (claim.program.file(), claim.proc, claim.index);
        let general = self.general(program);
        let mut enumeration = enumerate::Turns::default();
        for (stage, length, effort) in STAGES {
            if let Some(proved) = self.prove(program, general.as_ref(), stage)? {
                self.warn_if_vacuous(program)?;
                return self.conclude(proved, None);
            }
            if let Some(verdict) = enumeration.take(self, program, length)? {
                return Ok(verdict);
            }
            (self.task.log)("refute: looking for a counterexample");
            if let Some(witness) = self.rare_failure(program, stage) {
                return Ok(Verdict::Refuted(witness));
            }
            let seeds = explain::seeds(program, &self.search);
            let lacks_a_label = self.search.obstacle.as_ref().is_some_and(|it| !it.is_run);
            let effort = match effort.filter(|_| self.task.screens) {
                Some(Effort::Thorough) if lacks_a_label => Some(Effort::Moderate),
                effort => effort,
            };
            if let Some(witness) =
                effort.and_then(|effort| refute(file, proc, claim, effort, &seeds))
            {
                return Ok(Verdict::Refuted(explain::offer_power(
                    self.task.claim,
                    witness,
                )));
            }
        }
        let obstacle = self.search.obstacle.clone();
        // What follows is about other claims.
        self.search.nearest.is_wanted = false;
        // More room in the bound is no help where a label or a lemma is missing.
        let is_dear = obstacle.as_ref().is_none_or(|obstacle| obstacle.is_run);
        let weaker = if is_dear {
            self.weaker_bound(program)?
        } else {
            None
        };
        self.search.obstacle = obstacle;
        let failure = self
            .search
            .obstacle
            .as_ref()
            .map(|obstacle| obstacle.failure);
        let reason = [explain::reason(program, failure, weaker)]
            .into_iter()
            .chain(enumeration.limit);
        Ok(Verdict::Unknown(reason.collect::<Vec<_>>().join("\n")))
    }

    fn warn_if_vacuous(&mut self, program: &Program) -> Result<(), SolverError> {
        match timely(|| self.search.vacuity(program)) {
            Ok(warning) => self.warnings.extend(warning.map(String::from)),
            // The proof stands, with or without time for this.
            Err(SolverError::Timeout) => {}
            Err(error) => return Err(error),
        }
        Ok(())
    }

    /// The verdict that `proved` supports, for the claim with `answer` in place of its `?`.
    fn conclude(&mut self, proved: Proved, answer: Option<String>) -> Result<Verdict, SolverError> {
        let accept = || self.subject.accept(proved.clone(), answer.as_deref());
        let Some(mut claim) = interrupt::defer(accept) else {
            let reason = "a bug in tamp: the proof that it found is of another program";
            return Ok(Verdict::Unknown(reason.into()));
        };
        self.inferred = answer;
        let first = &self.search.solver;
        claim.means = Some((first.spec().clone(), self.task.timeout));
        for spec in self
            .task
            .cross_check
            .iter()
            .filter(|spec| spec.path() != first.spec().path())
        {
            let mut other = first.sibling(spec.clone());
            other.begin(&self.task.label(), self.deadline);
            match interrupt::catch(|| proved.confirm(&mut other))? {
                Ok(()) => (self.task.log)(&format!("check: {} agrees", spec.name())),
                Err(Rejection::Solver(error)) => return Err(error),
                Err(rejection) => {
                    self.search.nearest.take();
                    self.search
                        .nearest
                        .offer_rejected(Nearness::Checked, &rejection);
                    return Ok(Verdict::Unknown(format!(
                        "{} accepts the proof, but on {} {rejection}",
                        first.name(),
                        spec.name()
                    )));
                }
            }
        }
        Ok(Verdict::Proved(claim))
    }
}
