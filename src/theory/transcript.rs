//! A query as the solver gets it, with what its symbols stand for and why each assertion is there.

use super::library::{Instance, Lemma};
use super::poly::Mono;
use super::validity::replay;
use crate::term::{Map, Term};

#[derive(Clone, Debug)]
pub enum Reason {
    Hypothesis,
    /// The formula is the goal's denial, with constants for its outer `forall`s.
    Goal,
    Theorem(Instance),
    /// What is true of a term by itself, in words.
    Fact(&'static str),
    /// The formula follows from this quantified one, or its negation, in the way that the words say.
    Follows(Term, &'static str),
    /// The term is an integer.
    Gap,
    /// The term is an application, and gets a constant as its name.
    Alias,
}

/// How a symbol stands for its term.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// A variable, or the function for an array's cells.
    Variable,
    /// The length of the term, or of each row like it.
    Length,
    /// A prefix sum, with `%0`, `%1` and so on for its arguments.
    Sum,
    /// A term or a quantified formula that the solver cannot look into.
    Opaque,
    /// The term, where the side conditions of its normal form fail.
    Raw,
}

pub struct Transcript {
    /// One command on each line.
    pub text: String,
    /// One for each `assert`, with the formula or the term that it is about.
    pub reasons: Vec<(Reason, Term)>,
    /// Sorted by symbol.
    pub symbols: Map<String, (Role, Term)>,
    /// The text of each monomial.
    pub monos: Map<Mono, String>,
}

impl Transcript {
    pub fn new(hypotheses: &[Term], goal: Term, lemmas: &[Lemma]) -> Transcript {
        let encoder = replay(hypotheses, goal, lemmas, true).encoder;
        let role = |kind| match kind {
            "v" => Role::Variable,
            "len" => Role::Length,
            "s" => Role::Sum,
            "raw" => Role::Raw,
            _ => Role::Opaque,
        };
        let symbols = encoder.symbols.into_iter();
        let mut symbols: Map<_, _> = symbols
            .map(|((kind, term), symbol)| (symbol, (role(kind), term)))
            .collect();
        symbols.sort_keys();
        Transcript {
            text: encoder.text,
            reasons: encoder.reasons.unwrap_or_default(),
            symbols,
            monos: encoder.monos,
        }
    }
}
