//! Choosing axioms. Each site gets a ranked list of choices, and plans are combinations of them.

mod budget;
mod finite;
mod menu;
mod offer;
mod tails;

pub use budget::{Budget, divide};
pub use finite::{cuts, missing_cuts};
pub use menu::Menu;
