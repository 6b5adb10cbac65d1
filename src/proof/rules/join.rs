//! The ways to join a sum. Each is free, since the entry pays for the whole sum.

use super::schema::{Meaning, Schema, numbers};
use super::summand::Summand;
use crate::program::Site;
use crate::proof::malformed::Malformed;
use crate::term::Term;
use crate::types::Type;

/// A sample joins with this weight, or else a term over it does.
pub struct Weigh(pub Term, pub Option<Summand>);

impl Schema for Weigh {
    fn terms(&self) -> Vec<(Term, Option<Type>)> {
        match self.1 {
            Some(Summand::Between { low, high, .. }) => numbers(&[self.0, low, high]),
            _ => numbers(&[self.0]),
        }
    }

    fn terms_of_sample(&self) -> Vec<Term> {
        match self.1 {
            Some(Summand::Event(event)) => vec![event.indicator()],
            Some(Summand::Between { term, .. }) => vec![term],
            Some(Summand::Square) | None => Vec::new(),
        }
    }

    fn meaning(&self, _: &Site) -> Result<Meaning, Malformed> {
        Ok(Meaning::free())
    }

    fn uses_independence(&self) -> bool {
        true
    }
}

/// A block, a call or a sample joins as a coin, which is 1 if its good event is missed.
pub struct Count<'a, R> {
    pub weight: Term,
    pub event: &'a R,
}

impl<R: Schema> Schema for Count<'_, R> {
    fn terms(&self) -> Vec<(Term, Option<Type>)> {
        [numbers(&[self.weight]), self.event.terms()].concat()
    }

    fn meaning(&self, site: &Site) -> Result<Meaning, Malformed> {
        let event = self.event.event(site)?;
        Ok(Meaning {
            defined: event.defined,
            requires: event.requires & event.cost.le(1) & self.weight.ge(0),
            ..Meaning::free()
        })
    }

    fn uses_independence(&self) -> bool {
        true
    }
}
