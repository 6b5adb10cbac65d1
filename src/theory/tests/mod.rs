//! The trusted part of the theory, held against arithmetic.

mod random;
mod shortest;
mod snapshots;
mod terms;
mod theorems;
mod validity;
