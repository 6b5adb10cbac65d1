//! The axioms against the laws of the distributions, and the checker on proofs written by hand.

mod axiom;
mod blocks;
mod checker;
mod draft;
mod enumeration;
mod inclusion;
mod laws;
mod lemmas;
mod lowering;
mod potentials;
mod premises;
mod regions;
mod rounds;
mod rows;
mod rules;
mod subject;
mod substitution;

use crate::program::{Program, lower};
use crate::syntax::{self, SourceFile};

/// The first claim of the last procedure. No callee's claim counts as proved.
fn program(text: &str) -> Program {
    let file = syntax::parse(&SourceFile::new("test", text));
    let file = file.unwrap_or_else(|error| panic!("{error}"));
    lower(&file, file.procs.len() - 1, 0, &|_, _| false).unwrap()
}
