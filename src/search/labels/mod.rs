//! Labels for loop heads: many guesses, cut down by concrete runs and then by the solver.

mod bench;
mod goals;
mod guesses;
mod induction;
mod interpolants;
mod pool;
mod sieve;
mod templates;
mod trace;

pub use guesses::guess;
pub use induction::{Guesses, Induction, Stuck};
pub use pool::regroup;
