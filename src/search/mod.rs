//! The search for proofs. It is untrusted: whatever it finds goes to the checker.

mod algebra;
mod axioms;
mod candidates;
mod generalize;
mod infer;
mod interpolate;
mod normalize;
mod plan;
mod potential;
mod strategy;
mod sums;
#[cfg(test)]
mod tests;
mod trace;
mod vacuity;

pub use candidates::Stage;
pub use infer::proposals;
pub use strategy::Search;
pub use trace::Failure;
