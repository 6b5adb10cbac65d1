//! Labels for loop heads: many guesses, cut down by concrete runs and then by the solver.

mod goals;
mod guesses;
mod induction;
mod interpolants;
mod pool;
mod sieve;
mod trace;

pub use guesses::guess;
pub use induction::{Induction, Stuck};
pub use pool::regroup;
