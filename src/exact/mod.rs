//! Chances that are computed rather than bounded by a rule. All of it is trusted, and rounds outward.

// Until the enumerator and the closed forms use all of it.
#![allow(dead_code, unused_imports)]

mod masses;
mod sum;
#[cfg(test)]
mod tests;
mod transform;
mod weights;

pub use masses::Masses;
