//! Proofs that average over outcomes, where the union bound is too dear.

mod averaging;
mod expectation;

pub use averaging::averaged;
pub use expectation::{Expectation, Quantity, by_flags};
