//! The words that the language itself gives a meaning.

use super::check::{FUNCTIONS, usage};
use super::lexer::KEYWORDS;
use crate::distribution;

/// Keywords only where the grammar expects one, and free as names.
const CONTEXTUAL: [&str; 6] = ["budget", "let", "potential", "probability", "sum", "with"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Keyword,
    Function,
    Distribution,
}

pub struct Word {
    pub name: &'static str,
    pub class: Class,
    /// The ways to call it, such as `min(x, y)`. A keyword has none.
    pub usages: Vec<String>,
}

/// Each comes once.
pub fn words() -> Vec<Word> {
    let word = |name, class, usages| Word {
        name,
        class,
        usages,
    };
    let keywords = KEYWORDS.iter().chain(&CONTEXTUAL);
    let mut words: Vec<Word> = keywords
        .map(|name| word(*name, Class::Keyword, Vec::new()))
        .collect();
    for (name, _, parameters) in FUNCTIONS {
        let usage = format!("{name}({})", parameters.join(", "));
        words.push(word(name, Class::Function, vec![usage]));
    }
    for entry in distribution::ALL.iter() {
        match words.iter_mut().find(|it| it.name == entry.name) {
            Some(known) => known.usages.push(usage(entry)),
            None => words.push(word(entry.name, Class::Distribution, vec![usage(entry)])),
        }
    }
    words
}
