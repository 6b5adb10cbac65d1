//! From text to a typed program.
//!
//! `source` decodes the bytes, `lexer` splits the text into tokens, `grammar` builds the untyped
//! `tree`, and `check` resolves its names and types into the [`ast`].

pub mod ast;
mod check;
mod diagnostic;
mod grammar;
mod lexer;
pub mod limits;
mod source;
mod spelling;
#[cfg(test)]
mod tests;
mod tree;
pub mod vocabulary;

use std::{panic, thread};

pub use diagnostic::Diagnostic;
pub use lexer::{Kind as TokenKind, Token, tokens};
pub use source::{SourceFile, decode};

/// Enough for a program at the [`limits`] in a build without optimization.
const STACK_BYTES: usize = 128 << 20;

/// Parses and type-checks a file, stopping at its first mistake.
pub fn parse(source: &SourceFile) -> Result<ast::File, Diagnostic> {
    let read = || {
        let tokens = lexer::tokens(source)?;
        let procs = grammar::file(source, &tokens)?;
        check::file(source, &procs)
    };
    // The caller's stack may be small, so the recursion gets one of its own.
    thread::scope(|scope| {
        let builder = thread::Builder::new().stack_size(STACK_BYTES);
        let reader = builder.spawn_scoped(scope, read).map_err(|error| {
            Diagnostic::for_file(source.name(), format!("cannot start the parser: {error}"))
        })?;
        reader.join().unwrap_or_else(|e| panic::resume_unwind(e))
    })
}
