//! Running programs on small inputs in floating point, to discard wrong guesses before a solver
//! is asked. Nothing here is trusted.

mod inputs;
mod runs;
mod state;

pub use inputs::Inputs;
pub use runs::{Failure, Runner, Trial};
pub use state::State;
