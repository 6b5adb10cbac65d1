//! Chances that are computed rather than bounded by a rule. Every rounding goes outward.
//!
//! All of it is trusted, except `agenda`, `cuts` and `solve`, which only make choices.

// The laws.
mod masses;
mod store;
mod sum;
mod transform;
mod weights;

// A program, compiled and run on intervals.
mod case;
mod code;
mod expression;
mod live;
mod machine;
mod pack;
mod range;
mod value;

// Its states.
mod agenda;
mod cuts;
mod draw;
mod explore;
mod graph;
mod split;
mod states;

// Its chance of failure.
mod bound;
mod chain;
mod chance;
mod components;
mod plan;
mod potential;
mod solve;

// The same chance in closed form.
mod closed;

#[cfg(test)]
mod tests;

pub use bound::{Bound, Floor, Model, Obstacle, Way};
pub use case::{Case, MAX_INPUT_LENGTH};
pub use chain::Chain;
pub use closed::{Formula, Level, Worst};
pub use code::evaluate;
pub use explore::Limit;
pub use machine::Failure;
pub use masses::Masses;
pub use plan::{Interrupted, MAX_STATES, Plan, Watch};
pub use range::{Range, leading_place};
pub use store::Recipe;
pub use value::Value;
