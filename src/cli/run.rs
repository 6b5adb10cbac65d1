//! `run`: simulation on one input.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result};

use super::args::RunOptions;
use super::console::{self, Progress};
use super::exit::Status;
use super::files::Inputs;
use super::{given, input, sources};
use crate::claim::Claim;
use crate::interrupt::{self, Cancellation};
use crate::report;

pub fn run(options: &RunOptions) -> Result<Status> {
    Inputs::new(given::files(&options.input).chain([options.file.as_path()]))?;
    let program = sources::program(&options.file)?;
    let procs = &program.file().procs;
    let names: Vec<&str> = procs.iter().map(|proc| proc.name.as_str()).collect();
    let wanted = options.proc.as_deref();
    let index = names
        .iter()
        .rposition(|&name| wanted.is_none_or(|wanted| wanted == name));
    let index = index.with_context(|| {
        let (wanted, file) = (wanted.unwrap_or_default(), program.name());
        format!(
            "{file} has no procedure `{wanted}`; it has {}",
            names.join(", ")
        )
    })?;
    let (given, runs) = (given::read(&options.input)?, options.runs.get());
    let simulate = || {
        let simulator = input::simulator(&program, index, &given)?;
        let simulation = simulator.run(runs, options.seed)?;
        anyhow::Ok((simulation, interrupt::check().is_err()))
    };
    let ended = with_progress(names[index], || {
        let never = Cancellation::default();
        interrupt::within(options.timeout, &never, || interrupt::catch(simulate))
    });
    let timed_out = format!("timed out after {} s", options.timeout.as_secs_f64());
    let Ok(ended) = ended else {
        console::error(&anyhow::anyhow!("{timed_out}, before the first run"));
        return Ok(Status::Unknown);
    };
    let (simulation, is_late) = ended?;
    let made = simulation.runs;
    if is_late {
        console::warning(&format!("{timed_out}, in run {made} of {runs}"));
    } else if made < runs {
        console::warning(&format!(
            "stopped after {made} of {runs} runs, which take too long"
        ));
    }
    console::print(&if options.json {
        report::json::simulation(&program, &procs[index], &simulation)
    } else {
        let claims: Vec<Claim> = program.claims_of(index).collect();
        report::text::simulation(names[index], &claims, &simulation)
    });
    Ok(Status::Success)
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
