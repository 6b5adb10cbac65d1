//! `encode`: the obligations of a file as one script on standard output.

use std::path::Path;

use anyhow::{Result, anyhow, ensure};

use super::args::EncodeOptions;
use super::exit::Status;
use super::{artifacts, console, prove, sources};
use crate::api::Mode;
use crate::outcome::{Outcome, Verdict};
use crate::report::{self, Finding};
use crate::schedule::{Job, Plan};
use crate::script::{Writing, Written, comment};
use crate::solver::SolverError;

pub fn encode(options: &EncodeOptions) -> Result<Status> {
    let EncodeOptions { file, stored, .. } = options;
    ensure!(
        !file.is_dir(),
        "{} is a folder; `encode` takes one file",
        file.display()
    );
    let mode = mode(file, stored.as_deref())?;
    let jobs = artifacts::jobs(sources::program(file)?.claims(mode.holes())?);
    let plan = match prove::plan(mode, &options.solving) {
        Ok(plan) => Plan {
            keeps_attempts: true,
            ..plan
        },
        Err(status) => return Ok(status),
    };
    let writing = Writing::new(options.form, plan.solver.clone(), plan.timeout);
    console::print_on_stderr();
    let outcomes = prove::settle(plan, &jobs, options.verbose, |job, outcome| {
        if outcome.proof().is_none() {
            console::print(&report::text::finding(&Finding::new(
                &job.claim, outcome, None,
            )));
        }
        for warning in &outcome.warnings {
            console::warning(&format!("{}: {warning}", job.claim.place()));
        }
    })?;
    Ok(print(writing, &jobs, &outcomes, stored.is_some()))
}

fn mode(file: &Path, stored: Option<&Path>) -> Result<Mode> {
    stored.map_or(Ok(Mode::Verify), |stored| prove::checking(file, stored))
}

fn print(mut writing: Writing, jobs: &[Job], outcomes: &[Outcome], is_stored: bool) -> Status {
    let (mut status, mut is_first, mut has_script) = (Status::Success, true, false);
    for (job, outcome) in jobs.iter().zip(outcomes) {
        let written = write(&mut writing, job, outcome);
        status = status.max(Status::of(&outcome.verdict));
        // A script that was to be trimmed and is not must not pass for a snapshot.
        match written.trouble.filter(|_| outcome.proof().is_some()) {
            Some(SolverError::Timeout) => status = status.max(Status::Unknown),
            Some(SolverError::Broke { .. }) => status = status.max(Status::NoSolver),
            None => {}
        }
        if is_stored
            && outcome
                .proof()
                .is_some_and(|it| it.questions() < outcome.queries)
        {
            console::warning(&format!(
                "{}: the certificate lacks lemmas, and those that were found may depend on the solver; \
                 `tamp check --certificate` writes one that has them",
                job.claim.place()
            ));
        }
        let name = &job.claim.procedure().name;
        let mut text = String::from(if std::mem::take(&mut is_first) {
            ""
        } else {
            "\n"
        });
        text += &format!(";{}\n", "=".repeat(99));
        text += &comment(&format!("Claim of `{name}`: {}", job.claim.text()));
        if written.scripts.is_empty() {
            text += &comment(&format!("There is no script: {}.", why_not(outcome)));
        }
        for script in written.scripts {
            // Unlike `pop`, this needs no option of a solver's.
            let reset = if std::mem::replace(&mut has_script, true) {
                "\n(reset)"
            } else {
                ""
            };
            text += &format!("{reset}\n{}", script.text);
        }
        console::print_verbatim(&text);
    }
    status
}

/// The scripts of one claim. It says so if there are none, or if the solver could not do its part.
pub fn write(writing: &mut Writing, job: &Job, outcome: &Outcome) -> Written {
    let written = writing.scripts(
        &job.claim,
        outcome.proof(),
        outcome.attempt.as_ref(),
        outcome.elapsed,
    );
    let place = job.claim.place();
    match (&written.trouble, outcome.proof()) {
        _ if written.scripts.is_empty() => {
            console::warning(&format!(
                "{place}: there is no script: {}",
                why_not(outcome)
            ));
        }
        (Some(SolverError::Timeout), Some(_)) => {
            console::warning(&format!(
                "{place}: the time ran out before every script was trimmed"
            ));
        }
        (Some(error), Some(_)) => {
            console::error(&anyhow!("{place}: not every script was trimmed: {error}"));
        }
        _ => {}
    }
    written
}

fn why_not(outcome: &Outcome) -> &'static str {
    match (&outcome.verdict, &outcome.attempt) {
        (Verdict::Proved(_), _) => "the proof needs no solver",
        (Verdict::Refuted(_), _) => "the claim is refuted",
        (Verdict::Rejected(_), None) => {
            "the certificate was rejected before any obligation was tried"
        }
        (Verdict::SolverFailed(_), None) => "the solver failed before an obligation was left open",
        (_, None) => "the search did not get as far as an obligation",
        (_, Some(_)) => "no obligation of the nearest attempt was found to be open",
    }
}
