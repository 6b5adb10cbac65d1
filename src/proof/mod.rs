//! Failure automata, and the checker that alone can call a claim proved.

mod automaton;
mod axiom;
mod blocks;
mod certificate;
mod checker;
mod concentration;
mod describe;
mod inclusion;
mod obligation;
pub mod summary;
mod tail;
#[cfg(test)]
mod tests;

pub use automaton::{Automaton, Proof, Transition, spent};
pub use axiom::{Axiom, Case, Meaning, Part, Rule, cases, support};
pub use blocks::{Block, Point, blocks};
pub use certificate::{Certificate, CertificateError};
pub use checker::{Evidence, Proved, Rejection, Script, check};
pub use concentration::{Concentration, Inequality, deviation, spread, variance};
pub use obligation::{Duty, context};
pub use tail::{TailBound, exact_tail, formula, scale};

/// A proof that does not have the shape of one.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct Malformed(pub String);
