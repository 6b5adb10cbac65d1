//! `run`: simulation on one input.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result};
use serde_json::Value as Json;

use super::args::RunOptions;
use super::console::{self, Progress};
use super::exit::Status;
use super::files::Inputs;
use super::{given, input, sources};
use crate::claim::{Claim, ParsedFile};
use crate::interrupt::{self, Cancellation};
use crate::report;
use crate::simulate::Simulation;

/// What is to be simulated.
pub struct Experiment<'a> {
    pub program: &'a ParsedFile,
    pub proc: usize,
    pub input: &'a Json,
    pub runs: u64,
    pub seed: u64,
    pub timeout: Duration,
}

#[derive(Debug, thiserror::Error)]
#[error("timed out after {0} s, before the first run")]
pub struct NoRun(f64);

pub fn run(options: &RunOptions) -> Result<Status> {
    Inputs::new(given::files(&options.input).chain([options.file.as_path()]))?;
    let program = sources::program(&options.file)?;
    let index = procedure(&program, options.proc.as_deref())?;
    let proc = &program.file().procs[index];
    let experiment = Experiment {
        program: &program,
        proc: index,
        input: &given::read(&options.input)?,
        runs: options.runs.get(),
        seed: options.seed,
        timeout: options.timeout,
    };
    let (simulation, warning) = match with_progress(&proc.name, || experiment.conduct()) {
        Err(error) if error.is::<NoRun>() => {
            console::error(&error);
            return Ok(Status::Unknown);
        }
        ended => ended?,
    };
    warning.iter().for_each(|it| console::warning(it));
    console::print(&if options.json {
        let objects = report::json::simulation(&program, proc, &simulation);
        objects.iter().map(|it| format!("{it}\n")).collect()
    } else {
        let claims: Vec<Claim> = program.claims_of(index).collect();
        report::text::simulation(&proc.name, &claims, &simulation)
    });
    Ok(Status::Success)
}

/// The one of that name, or else the last.
pub fn procedure(program: &ParsedFile, wanted: Option<&str>) -> Result<usize> {
    let names: Vec<&str> = (program.file().procs.iter())
        .map(|it| it.name.as_str())
        .collect();
    let index = (names.iter()).rposition(|&name| wanted.is_none_or(|wanted| wanted == name));
    index.with_context(|| {
        let (wanted, file, names) = (wanted.unwrap_or_default(), program.name(), names.join(", "));
        format!("{file} has no procedure `{wanted}`; it has {names}")
    })
}

impl Experiment<'_> {
    /// With a warning if it has fewer runs than were asked for.
    pub fn conduct(&self) -> Result<(Simulation, Option<String>)> {
        let simulate = || {
            let simulator = input::simulator(self.program, self.proc, self.input)?;
            let simulation = simulator.run(self.runs, self.seed)?;
            anyhow::Ok((simulation, interrupt::check().is_err()))
        };
        let (never, seconds) = (Cancellation::default(), self.timeout.as_secs_f64());
        let ended = interrupt::within(self.timeout, &never, || interrupt::catch(simulate));
        let (simulation, is_late) = ended.map_err(|_| NoRun(seconds))??;
        let (made, runs) = (simulation.runs, self.runs);
        let warning = match is_late {
            true => Some(format!(
                "timed out after {seconds} s, in run {made} of {runs}"
            )),
            false => (made < runs)
                .then(|| format!("stopped after {made} of {runs} runs, which take too long")),
        };
        Ok((simulation, warning))
    }
}

fn with_progress<T>(activity: &str, work: impl FnOnce() -> T) -> T {
    let (working, finished) = mpsc::channel::<()>();
    thread::scope(|scope| {
        scope.spawn(move || {
            let mut progress = Progress::new(1);
            while finished.recv_timeout(Duration::from_millis(100))
                == Err(RecvTimeoutError::Timeout)
            {
                progress.show(0, activity);
            }
        });
        let _working = working;
        work()
    })
}
