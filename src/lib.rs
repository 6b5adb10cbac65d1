//! Proves how accurate a randomized program is.

pub mod types;

pub mod number;

pub mod distribution;

pub mod syntax;

pub mod sexp;

pub mod solver;

pub use solver::{DiscoveryError, SolverKind, SolverSpec};

pub mod simulate;

pub mod refute;

pub mod term;

pub mod theory;

pub mod program;

pub mod search;

mod api;
mod claim;
#[doc(hidden)]
pub mod cli;
pub mod driver;
pub mod outcome;
pub mod proof;
mod report;
mod schedule;

pub use api::{Error, Options, check, infer, parse, verify};
pub use claim::ParsedFile;
pub use outcome::{Outcome, Verdict};
pub use proof::{Certificate, CertificateError, Proved, Script};
pub use refute::{Method, Witness};
pub use syntax::Diagnostic;
