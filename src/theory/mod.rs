//! Validity of formulas, by asking a solver only ground, linear questions.
//!
//! `refine`, `eliminate` and `widen` only choose lemmas, so they cannot make a false formula valid,
//! and `shortest` and `spelling` only propose terms. The rest of this module is trusted.

mod egraph;
mod eliminate;
mod enclose;
mod encode;
mod laws;
mod library;
mod model;
mod normal;
mod poly;
mod quantifiers;
mod query;
mod refine;
mod rewrite;
mod shortest;
mod spelling;
mod sums;
#[cfg(test)]
mod tests;
mod transcript;
mod validity;
mod widen;

pub use enclose::enclose;
pub use library::Lemma;
pub use normal::{normalize, normalize_keeping_logs};
pub use poly::{Mono, Needs, Poly};
pub use query::{Query, by_cases};
pub use shortest::shortest;
pub use transcript::{Reason, Role, Transcript};
pub use validity::{Dialogue, Effort, Reply, replay};
