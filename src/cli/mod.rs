//! The `tamp` command. This is the only part of the crate that prints.

mod args;
mod artifacts;
mod bridge;
mod console;
mod encode;
mod examples;
mod exit;
mod files;
mod given;
mod input;
mod lsp;
mod prove;
mod run;
mod solvers;
mod sources;

use std::process::ExitCode;
use std::{panic, thread};

use anyhow::Result;
use clap::{CommandFactory, Parser};

use crate::api::Mode;
use crate::term::STACK_BYTES;
use args::{Cli, Command};
use exit::Status;

/// Runs the command line of this process.
pub fn main() -> ExitCode {
    let command = Cli::parse().command;
    // Simulation and reports recurse over the program, so they too need a large stack.
    let status = exit::handle_signals()
        .and_then(|()| {
            thread::Builder::new()
                .stack_size(STACK_BYTES)
                .spawn(|| execute(command))
        })
        .map_err(anyhow::Error::from)
        .and_then(|thread| {
            thread
                .join()
                .unwrap_or_else(|bug| panic::resume_unwind(bug))
        })
        .unwrap_or_else(|error| {
            console::error(&error);
            Status::BadInput
        });
    exit::now(status.code())
}

fn execute(command: Command) -> Result<Status> {
    match command {
        Command::Verify { paths, options } => prove::prove(Mode::Verify, &paths, None, &options),
        Command::Infer { paths, options } => prove::prove(Mode::Infer, &paths, None, &options),
        Command::Check {
            file,
            stored,
            options,
        } => prove::check(file, &stored, &options),
        Command::Encode(options) => encode::encode(&options),
        Command::Run(options) => run::run(&options),
        Command::Lsp { solving, .. } => lsp::serve(&solving),
        Command::Bridge => bridge::serve(),
        Command::Solvers { json } => Ok(solvers::list(json)),
        Command::Example { name } => examples::show(name.as_deref()),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "tamp", &mut script);
            console::print(&String::from_utf8(script)?);
            Ok(Status::Success)
        }
    }
}
