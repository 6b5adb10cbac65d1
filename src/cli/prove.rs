//! `verify`, `infer` and `check`: from paths to printed verdicts and written files.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde_json::Value as Json;

use super::args::ProofOptions;
use super::artifacts::{self, Artifacts};
use super::console::{self, Progress};
use super::exit::Status;
use super::files::Inputs;
use super::{given, input, sources};
use crate::api::{Mode, Options};
use crate::claim::Claim;
use crate::outcome::{Outcome, Verdict};
use crate::report::{self, Finding};
use crate::schedule::{self, Event, Job, Plan};
use crate::search::PROGRESS;
use crate::solver::{DiscoveryError, SolverSpec};

pub fn check(file: PathBuf, stored: &Path, options: &ProofOptions) -> Result<Status> {
    ensure!(
        !file.is_dir(),
        "{} is a folder; a certificate is for one file",
        file.display()
    );
    ensure!(
        !(sources::is_dash(&file) && sources::is_dash(stored)),
        "the program and the certificate cannot both be standard input"
    );
    let mode = Mode::Check(sources::certificate(stored)?);
    prove(mode, &[file], Some(stored), options)
}

/// `also_read` is an input besides the sources, which no output may replace.
pub fn prove(
    mode: Mode,
    paths: &[PathBuf],
    also_read: Option<&Path>,
    options: &ProofOptions,
) -> Result<Status> {
    let paths = sources::expand(paths);
    let inputs = Inputs::new(
        paths
            .iter()
            .flatten()
            .map(PathBuf::as_path)
            .chain(also_read)
            .chain(given::files(&options.input)),
    )?;
    let artifacts = Artifacts::new(&options.outputs, inputs, paths.len())?;
    if artifacts.take_stdout() {
        ensure!(
            !options.json,
            "--json and `-` would both write to standard output"
        );
        console::print_on_stderr();
    }
    let (claims, errors) = load(paths, &mode);
    let mut status = if errors.is_empty() {
        Status::Success
    } else {
        Status::BadInput
    };
    if claims.is_empty() {
        return Ok(status);
    }
    let input = (!options.input.is_empty())
        .then(|| input::for_claims(given::read(&options.input)?, &claims));
    let input = input.transpose()?;
    let plan = match plan(mode, options) {
        Ok(plan) => Plan {
            input: input.clone(),
            ..plan
        },
        Err(error) => {
            let misused = matches!(
                error,
                DiscoveryError::UnknownName(_) | DiscoveryError::BadCommand(_)
            );
            console::error(&error.into());
            return Ok(status.max(if misused {
                Status::BadInput
            } else {
                Status::NoSolver
            }));
        }
    };
    artifacts.make_folders()?;
    let jobs = artifacts::jobs(claims);
    let outcomes = settle(plan, &jobs, input.as_ref(), options)?;
    for outcome in &outcomes {
        status = status.max(Status::of(&outcome.verdict));
    }
    if !options.json && outcomes.len() > 1 {
        let tally = report::tally(outcomes.iter().map(|outcome| &outcome.verdict));
        console::print(&format!("\n{tally}\n"));
    }
    for error in artifacts.write(&jobs, &outcomes, input.as_ref(), &errors, options.timeout) {
        console::error(&error);
        status = Status::BadInput;
    }
    Ok(status)
}

/// The claims of the good files. Each bad file is reported, and does not stop the others.
fn load(paths: Vec<Result<PathBuf>>, mode: &Mode) -> (Vec<Claim>, Vec<String>) {
    let (mut claims, mut errors) = (Vec::new(), Vec::new());
    for path in paths {
        match path.and_then(|path| Ok(sources::program(&path)?.claims(mode.holes())?)) {
            Ok(more) => claims.extend(more),
            Err(error) => {
                console::error(&error);
                errors.push(format!("{error:#}"));
            }
        }
    }
    (claims, errors)
}

fn plan(mode: Mode, options: &ProofOptions) -> Result<Plan, DiscoveryError> {
    let custom = options.solver_cmd.as_deref().map(SolverSpec::custom);
    let chosen = Options {
        solver: custom
            .or_else(|| options.solver.map(SolverSpec::find))
            .transpose()?,
        timeout: options.timeout,
        jobs: options.jobs,
        cross_check: options.cross_check,
        ..Options::default()
    };
    let mut plan = chosen.plan(mode)?;
    plan.log_dir.clone_from(&options.outputs.log_smt);
    if options.cross_check && plan.cross_check.is_empty() {
        console::warning("there is no other solver to cross-check with; see `tamp solvers`");
    }
    Ok(plan)
}

fn settle(
    plan: Plan,
    jobs: &[Job],
    input: Option<&Json>,
    options: &ProofOptions,
) -> Result<Vec<Outcome>> {
    let mut progress = Progress::new(jobs.len() as u64);
    let mut separator = "";
    // By claim, how far the enumeration that is under way has come.
    let mut explored = std::collections::BTreeMap::<String, String>::new();
    let observe = |event: Event| match event {
        Event::Progress { done, current } => {
            let (name, place) = (&current.procedure().name, current.place());
            let detail = explored.get(&place).map_or("", String::as_str);
            progress.show(done as u64, &format!("{name} ({place}){detail}"));
        }
        Event::Log(claim, line) if options.verbose => {
            progress.suspend(|| console::trace(&claim.place(), line));
        }
        Event::Log(claim, line) => match line.strip_prefix(PROGRESS) {
            Some(states) => drop(explored.insert(claim.place(), format!(": {states}"))),
            None => drop(explored.remove(&claim.place())),
        },
        Event::Settled(job, outcome) => {
            let finding = Finding::new(&job.claim, outcome, input);
            progress
                .suspend(|| announce(&finding, std::mem::replace(&mut separator, "\n"), options));
        }
    };
    schedule::run(plan, jobs, observe).context("cannot start a thread")
}

fn announce(finding: &Finding, separator: &str, options: &ProofOptions) {
    let (outcome, place) = (finding.outcome, finding.place());
    if options.verbose {
        let (
            seconds,
            Outcome {
                queries, solver, ..
            },
        ) = (outcome.elapsed.as_secs_f64(), outcome);
        console::trace(
            &place,
            &format!("{seconds:.3} s, {queries} queries to {solver}"),
        );
    }
    if options.json {
        console::print(&report::json::finding(finding));
    } else {
        console::print(&format!("{separator}{}", report::text::finding(finding)));
        for warning in &outcome.warnings {
            console::warning(&format!("{place}: {warning}"));
        }
    }
    if let Verdict::SolverFailed(reason) = &outcome.verdict {
        console::error(&anyhow::anyhow!("{place}: {reason}"));
    }
}
