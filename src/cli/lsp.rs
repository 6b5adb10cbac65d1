//! `lsp`: the language server, on the standard streams.

use std::io::{self, IsTerminal};

use anyhow::{Context, Result};
use lsp_server::Connection;

use super::args::Solving;
use super::exit::{self, Status};
use super::{console, prove};

/// The status that the protocol asks for when the client did not say `shutdown`.
const ABANDONED: u8 = 1;

pub fn serve(solving: &Solving) -> Result<Status> {
    let options = match solving.options() {
        Ok(options) => options,
        Err(error) => return Ok(prove::without_solver(error)),
    };
    if io::stdin().is_terminal() {
        console::warning("this command waits for an editor to speak to it; Ctrl-C ends it");
    }
    let (connection, threads) = Connection::stdio();
    let served = crate::lsp::serve(&connection, options);
    drop(connection);
    threads.join().context("lost the editor")?;
    match served.context("lost the editor")? {
        true => Ok(Status::Success),
        false => exit::now(ABANDONED),
    }
}
