//! Exact numbers.

pub use dashu_int::IBig as Int;
pub use dashu_ratio::RBig as Rat;
