//! Proves how accurate a randomized program is.
//!
//! A claim says that a program's result is good except with some probability. [`verify`] answers
//! with a checked proof for all inputs, a counterexample, or the reason that it has neither.
//!
//! ```
//! let source = "
//!     proc release(x: real, eps: real, p: real) -> (y: real)
//!         requires eps > 0 && 0 < p <= 1
//!         ensures abs(y - x) <= log(1 / p) / eps except with probability p
//!     {
//!         y ~ laplace(x, 1 / eps);
//!     }";
//! let file = tamp::parse("release.tamp", source)?;
//! let outcomes = tamp::verify(&file, &tamp::Options::default())?;
//! assert_eq!(outcomes[0].verdict.name(), "proved");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! [`infer`] fills a `?` in a claim, [`check`] checks a stored [`Certificate`], and
//! [`Proved::obligations`] gives a proof's formulas as SMT-LIB2.

#![warn(missing_docs)]

// Each module imports only from those above it.
mod interrupt;

mod global;

mod types;

mod number;

mod sexp;

mod json;

mod distribution;

mod syntax;

mod claim;

mod term;

mod solver;

mod theory;

mod program;

mod exact;

mod proof;

mod script;

mod search;

mod simulate;

mod refute;

mod outcome;

mod driver;

mod schedule;

mod report;

mod api;

mod lsp;

#[doc(hidden)]
pub mod cli;

#[cfg(test)]
mod respelling;

pub use api::{Error, Options, check, infer, parse, verify};
pub use claim::ParsedFile;
pub use interrupt::Cancellation;
pub use outcome::{Outcome, Verdict};
pub use proof::{Certificate, CertificateError, ProvedClaim as Proved};
pub use refute::{Method, Witness};
pub use script::{Form, Script};
pub use solver::{DiscoveryError, SolverKind, SolverSpec};
pub use syntax::Diagnostic;
