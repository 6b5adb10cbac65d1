//! The reference interpreter. Every number in a run is exact or enclosed, so rounding can leave a
//! run undecided but can never make it fail.

mod accuracy;
pub(crate) mod arithmetic;
pub(crate) mod code;
pub(crate) mod draw;
mod evaluate;
pub(crate) mod json;
pub(crate) mod machine;
pub(crate) mod node;
pub(crate) mod num;
mod simulator;
pub(crate) mod statistics;
pub(crate) mod stop;
#[cfg(test)]
mod tests;
pub(crate) mod value;

pub use accuracy::Accuracy;
pub use simulator::{Estimate, Simulation, Simulator};
