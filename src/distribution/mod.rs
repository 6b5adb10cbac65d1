//! The distributions of the language. Each is one entry of [`ALL`].

mod table;

pub use table::ALL;

use crate::types::Type;

#[derive(Debug)]
pub struct Distribution {
    pub name: &'static str,
    pub arguments: Arguments,
    /// `None` for the type of the arguments.
    pub result: Option<Type>,
}

/// How a distribution's arguments are written.
#[derive(Debug)]
pub enum Arguments {
    List(&'static [Parameter]),
    /// `a..b`.
    Range(&'static [Parameter; 2]),
    /// `{e1, ..., en}`.
    Set,
}

#[derive(Debug)]
pub struct Parameter {
    pub name: &'static str,
    pub ty: Type,
    pub domain: Domain,
}

/// The values of a parameter for which a sample does not fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Domain {
    Any,
    Positive,
    NonNegative,
    /// From 0 to 1, both included.
    Probability,
    /// Greater than the first parameter.
    AboveFirst,
}

impl Distribution {
    /// Empty for a set.
    pub fn parameters(&self) -> &'static [Parameter] {
        match self.arguments {
            Arguments::List(parameters) => parameters,
            Arguments::Range(ends) => ends,
            Arguments::Set => &[],
        }
    }
}
