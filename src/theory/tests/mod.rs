//! The trusted part of the theory, held against arithmetic.

mod arithmetic;
mod fractions;
mod laws;
mod random;
mod shortest;
mod snapshots;
mod sums;
mod terms;
mod theorems;
mod validity;
