//! Obligations as SMT-LIB2 scripts for a person to read. No verdict rests on anything here.

// Each module imports only from those above it.
mod page;

mod places;

mod names;

mod facing;

mod origins;

mod context;

mod terms;

mod source;

mod sent;

mod sides;

mod tidy;

mod linear;

mod trim;

mod author;

mod proved;

mod attempt;

mod open;

mod writing;

pub use attempt::{Attempt, Nearest, Nearness};
pub use author::{Form, Script};
pub use page::comment;
pub use writing::{Writing, Written};
