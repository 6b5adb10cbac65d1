//! Choosing axioms. Each site gets a ranked list of choices, and plans are combinations of them.

mod averaging;
mod budget;
mod choices;
mod expectation;
mod finite;
mod sums;
mod tails;

pub use averaging::averaged;
pub use budget::Budget;
pub use choices::Menu;
pub use sums::concentrated;
