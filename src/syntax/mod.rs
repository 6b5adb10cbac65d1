//! From text to a typed program.

pub mod ast;
