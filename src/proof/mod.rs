//! Failure automata, and the checker that alone can call a claim proved.

// Each module imports only from those above it.
mod malformed;

mod ghost;

mod law;

mod rewritten;
mod rules;

mod axiom;

mod abbreviate;
mod automaton;

mod inclusion;

mod obligation;

mod choices;

mod region;

mod blocks;

pub mod summary;

mod premises;

mod describe;

mod enumeration;

mod computed;

mod checker;

mod subject;

mod stored_cases;
mod stored_rules;

mod stored_automata;

mod certificate;

#[cfg(test)]
mod tests;

pub use automaton::{Automaton, Proof, Transition};
pub use axiom::{Axiom, Part};
pub use blocks::{Block, Origin, Point, blocks};
pub use certificate::{Certificate, CertificateError};
pub use checker::{
    Evidence, Proved, Region, Rejection, check, check_enumeration, check_with, obligations_of,
    programs, summarized,
};
pub use describe::ghost_names;
pub use enumeration::{Enumeration, Step};
pub use ghost::{deviation, rounds, spent, variance};
pub use law::{Case, cases, formula, support, weights};
pub use obligation::{Duty, Obligation, context};
pub use region::{Extent, NO_FAULT};
pub use rules::{
    Centred, Concentration, Form, Inequality, Kind, Meaning, Moment, QUANTILE, Rule, Summand,
    TailBound, exact_tail, scale,
};
pub use subject::{ProvedClaim, Subject};
