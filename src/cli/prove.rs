//! `verify`, `infer` and `check`: from paths to printed verdicts and written files.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::args::{ProofOptions, Solving};
use super::artifacts::{self, Artifacts};
use super::console::{self, Progress};
use super::exit::Status;
use super::files::Inputs;
use super::{given, input, sources};
use crate::api::Mode;
use crate::claim::Claim;
use crate::outcome::{Outcome, Verdict};
use crate::report::{self, Finding};
use crate::schedule::{self, Event, Job, Plan};
use crate::script::Writing;
use crate::search::PROGRESS;
use crate::solver::DiscoveryError;

pub fn check(file: PathBuf, stored: &Path, options: &ProofOptions) -> Result<Status> {
    prove(checking(&file, stored)?, &[file], Some(stored), options)
}

pub fn checking(file: &Path, stored: &Path) -> Result<Mode> {
    ensure!(
        !file.is_dir(),
        "{} is a folder; a certificate is for one file",
        file.display()
    );
    ensure!(
        !(sources::is_dash(file) && sources::is_dash(stored)),
        "the program and the certificate cannot both be standard input"
    );
    Ok(Mode::Check(sources::certificate(stored)?))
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
    let plan = match plan(mode, &options.solving) {
        Ok(plan) => Plan {
            input: input.clone(),
            log_dir: options.outputs.log_smt.clone(),
            keeps_attempts: options.outputs.dump_smt.is_some(),
            ..plan
        },
        Err(failure) => return Ok(status.max(failure)),
    };
    artifacts.make_folders()?;
    let jobs = artifacts::jobs(claims);
    let writing = Writing::new(options.outputs.form, plan.solver.clone(), plan.timeout);
    let mut separator = "";
    let outcomes = settle(plan, &jobs, options.verbose, |job, outcome| {
        let finding = Finding::new(&job.claim, outcome, input.as_ref());
        announce(
            &finding,
            std::mem::replace(&mut separator, "\n"),
            options.json,
        );
    })?;
    for outcome in &outcomes {
        status = status.max(Status::of(&outcome.verdict));
    }
    if !options.json && outcomes.len() > 1 {
        let tally = report::tally(outcomes.iter().map(|outcome| &outcome.verdict));
        console::print(&format!("\n{tally}\n"));
    }
    for error in artifacts.write(
        &jobs,
        &outcomes,
        input.as_ref(),
        &errors,
        &options.solving,
        writing,
    ) {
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

/// If there is no solver to run, it says why.
pub fn plan(mode: Mode, options: &Solving) -> Result<Plan, Status> {
    let plan = (options.options().and_then(|it| it.plan(mode))).map_err(without_solver)?;
    if options.cross_check && plan.cross_check.is_empty() {
        console::warning("there is no other solver to cross-check with; see `tamp solvers`");
    }
    Ok(plan)
}

/// Says why there is none.
pub fn without_solver(error: DiscoveryError) -> Status {
    let status = match error {
        DiscoveryError::UnknownName(_) | DiscoveryError::BadCommand(_) => Status::BadInput,
        _ => Status::NoSolver,
    };
    console::error(&error.into());
    status
}

/// Runs the jobs, and has `announce` tell of each in turn.
pub fn settle(
    plan: Plan,
    jobs: &[Job],
    is_verbose: bool,
    mut announce: impl FnMut(&Job, &Outcome),
) -> Result<Vec<Outcome>> {
    let mut progress = Progress::new(jobs.len() as u64);
    // By claim, how far the enumeration that is under way has come.
    let mut explored = std::collections::BTreeMap::<String, String>::new();
    let observe = |event: Event| match event {
        Event::Progress { done, current } => {
            let (name, place) = (&current.procedure().name, current.place());
            let detail = explored.get(&place).map_or("", String::as_str);
            progress.show(done as u64, &format!("{name} ({place}){detail}"));
        }
        Event::Log(claim, line) if is_verbose => {
            progress.suspend(|| console::trace(&claim.place(), line));
        }
        Event::Log(claim, line) => match line.strip_prefix(PROGRESS) {
            Some(states) => drop(explored.insert(claim.place(), format!(": {states}"))),
            None => drop(explored.remove(&claim.place())),
        },
        Event::Settled(job, outcome) => progress.suspend(|| {
            let place = job.claim.place();
            if is_verbose {
                let (seconds, queries) = (outcome.elapsed.as_secs_f64(), outcome.queries);
                console::trace(
                    &place,
                    &format!("{seconds:.3} s, {queries} queries to {}", outcome.solver),
                );
            }
            announce(job, outcome);
            if let Verdict::SolverFailed(reason) = &outcome.verdict {
                console::error(&anyhow::anyhow!("{place}: {reason}"));
            }
        }),
    };
    schedule::run(plan, jobs, observe).context("cannot start a thread")
}

fn announce(finding: &Finding, separator: &str, as_json: bool) {
    let (outcome, place) = (finding.outcome, finding.place());
    if as_json {
        console::print(&format!("{}\n", report::json::finding(finding)));
    } else {
        console::print(&format!("{separator}{}", report::text::finding(finding)));
        for warning in &outcome.warnings {
            console::warning(&format!("{place}: {warning}"));
        }
    }
}
