//! The search for proofs. It is untrusted: whatever it finds goes to the checker.

mod algebra;
mod attempt;
mod axioms;
mod candidates;
mod concrete;
mod drift;
mod infer;
mod labels;
mod ledger;
mod problem;
mod strategy;
mod survey;
#[cfg(test)]
mod tests;
mod vacuity;

pub use candidates::Stage;
pub use concrete::Failure;
pub use infer::proposals;
pub use strategy::Search;
