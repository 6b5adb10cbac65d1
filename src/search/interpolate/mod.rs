//! Labels for loop heads: many guesses, cut down by concrete runs and then by the solver.

mod advice;
mod candidates;
mod goals;
mod guesses;
mod induction;
mod interpolants;
mod postcondition;
mod query;
mod reachable;
mod templates;

pub use advice::Advice;
pub use candidates::regroup;
pub use guesses::guess;
pub use induction::{Guesses, Induction, Stuck};
