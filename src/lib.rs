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
