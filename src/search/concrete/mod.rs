//! Running programs on small inputs in floating point, to discard wrong guesses before a solver
//! is asked. Nothing here is trusted.

mod runs;
mod satisfy;
mod state;

pub use runs::{Failure, Runner, Trial};
pub use satisfy::Inputs;
pub use state::State;
