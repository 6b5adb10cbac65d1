//! The entry points of the library.

use std::num::NonZeroUsize;
use std::time::Duration;
use std::{io, thread};

use crate::claim::{Claim, Holes, ParsedFile};
use crate::driver;
use crate::interrupt::Cancellation;
use crate::outcome::Outcome;
use crate::proof::Certificate;
use crate::schedule::{self, Job, Plan, Settle};
use crate::solver::{DiscoveryError, SolverSpec};
use crate::syntax::{Diagnostic, SourceFile};

/// A longer timeout could overflow the clock.
const LONGEST_TIMEOUT: Duration = Duration::from_secs(365 * 24 * 60 * 60);

/// How claims are worked on. Start from [`Options::default`] and set the fields that matter.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// By default, the one that [`SolverSpec::discover`] finds.
    pub solver: Option<SolverSpec>,
    /// For each claim. By default, a minute.
    pub timeout: Duration,
    /// How many claims are worked on at once. By default, one for each core.
    pub jobs: Option<NonZeroUsize>,
    /// Whether every other installed solver must accept each proof too.
    pub cross_check: bool,
    /// Keep a clone of it, to stop the work from another thread.
    pub cancellation: Cancellation,
}

impl Default for Options {
    fn default() -> Self {
        Options {
            solver: None,
            timeout: Duration::from_secs(60),
            jobs: None,
            cross_check: false,
            cancellation: Cancellation::default(),
        }
    }
}

/// Why no claim was worked on. What goes wrong with one claim is in its [`Outcome`] instead.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The program has a mistake, no claim, or a `?` outside [`infer`].
    #[error(transparent)]
    Source(#[from] Diagnostic),
    /// There is no solver to run.
    #[error(transparent)]
    Solver(#[from] DiscoveryError),
    /// The system refused a thread.
    #[error("cannot start a thread")]
    Thread(#[source] io::Error),
}

/// Parses and type-checks `text`. Diagnostics call it `name`.
pub fn parse(name: &str, text: &str) -> Result<ParsedFile, Diagnostic> {
    ParsedFile::new(SourceFile::new(name, text))
}

/// Proves or refutes every claim that is not `extern`, and returns the outcomes in source order.
pub fn verify(program: &ParsedFile, options: &Options) -> Result<Vec<Outcome>, Error> {
    settle(program, Mode::Verify, options)
}

/// Like [`verify`], but finds an expression for each `?`, which goes in [`Outcome::inferred`].
pub fn infer(program: &ParsedFile, options: &Options) -> Result<Vec<Outcome>, Error> {
    settle(program, Mode::Infer, options)
}

/// Like [`verify`], but takes the proofs from `certificate` and does not search.
pub fn check(
    program: &ParsedFile,
    certificate: &Certificate,
    options: &Options,
) -> Result<Vec<Outcome>, Error> {
    settle(program, Mode::Check(certificate.clone()), options)
}

fn settle(program: &ParsedFile, mode: Mode, options: &Options) -> Result<Vec<Outcome>, Error> {
    let claims = program.claims(mode.holes())?;
    let jobs: Vec<Job> = claims.into_iter().map(Job::from).collect();
    schedule::run(options.plan(mode)?, &jobs, |_| {}).map_err(Error::Thread)
}

pub(crate) enum Mode {
    Verify,
    Infer,
    Check(Certificate),
}

impl Mode {
    pub fn holes(&self) -> Holes {
        match self {
            Mode::Infer => Holes::Allowed,
            Mode::Verify | Mode::Check(_) => Holes::Refused,
        }
    }
}

impl Options {
    pub(crate) fn workers(&self) -> NonZeroUsize {
        let cores = || thread::available_parallelism().unwrap_or(NonZeroUsize::MIN);
        self.jobs.unwrap_or_else(cores)
    }

    /// What `infer` finds for the `?` of one claim. The timeout is for it and its callees together.
    pub(crate) fn answer(&self, claim: &Claim) -> Option<String> {
        let all: Vec<Job> = claim
            .program
            .claims(Holes::Allowed)
            .ok()?
            .into_iter()
            .map(Job::from)
            .collect();
        let number = all.iter().position(|it| it.claim.is(claim))?;
        let needed = schedule::needs(&all, number).into_iter().chain([number]);
        let jobs: Vec<Job> = needed.map(|it| all[it].clone()).collect();
        let mut plan = self.plan(Mode::Infer).ok()?;
        plan.timeout /= u32::try_from(jobs.len()).ok()?;
        schedule::run(plan, &jobs, |_| {}).ok()?.pop()?.inferred
    }

    pub(crate) fn plan(&self, mode: Mode) -> Result<Plan, DiscoveryError> {
        let solver = self.solver.clone().map_or_else(SolverSpec::discover, Ok)?;
        let mut others = if self.cross_check {
            SolverSpec::installed()
        } else {
            Vec::new()
        };
        others.retain(|other| *other != solver);
        let settle: Settle = match mode {
            Mode::Verify => Box::new(driver::verify),
            Mode::Infer => Box::new(driver::infer),
            Mode::Check(stored) => {
                Box::new(move |task, solver| driver::check(task, &stored, solver))
            }
        };
        Ok(Plan {
            settle,
            solver,
            cross_check: others,
            timeout: self.timeout.min(LONGEST_TIMEOUT),
            cancellation: self.cancellation.clone(),
            jobs: self.workers(),
            log_dir: None,
            input: None,
            keeps_attempts: false,
        })
    }
}
