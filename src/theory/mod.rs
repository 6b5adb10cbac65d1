//! Validity of formulas, by asking a solver only ground, linear questions.
//!
//! `refine` and `widen` only choose instances of theorems, so they cannot make a false formula
//! valid. The rest of this module is trusted.

mod enclose;
mod encode;
mod library;
mod model;
mod normal;
mod poly;
mod quantifiers;
mod query;
mod refine;
mod rewrites;
mod shortest;
mod sums;
#[cfg(test)]
mod tests;
mod validity;
mod widen;

pub use enclose::enclose;
pub use library::{Instance, Lemma};
pub use normal::normalize;
pub use poly::{Mono, Needs, Poly};
pub use query::{Query, by_cases};
pub use shortest::shortest;
pub use validity::{Dialogue, Effort, Reply, replay};
