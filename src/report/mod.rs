//! Results as text, JSON, Graphviz and HTML. Each format returns a string and prints nothing.

pub mod dot;
mod enumeration;
mod finding;
mod gist;
pub mod html;
pub mod json;
mod obstacle;
pub mod text;
mod words;

pub use finding::{Finding, Note};
pub use words::{printable, tally};
