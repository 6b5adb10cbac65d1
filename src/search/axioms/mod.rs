//! Choosing axioms. Each site gets a ranked list of choices, and plans are combinations of them.

mod averaging;
mod budget;
mod expectation;
mod finite;
mod menu;
mod offer;
mod sums;
mod tails;

pub use averaging::averaged;
pub use budget::Budget;
pub use menu::Menu;
pub use sums::concentrated;
