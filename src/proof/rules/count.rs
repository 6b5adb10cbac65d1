//! A block, a call or a sample joins a concentrated sum as a coin, which is 1 if its good event is missed.

use super::concentration::{Concentration, Inequality};
use super::schema::{Meaning, Schema, numbers};
use crate::distribution::Side;
use crate::program::Site;
use crate::proof::malformed::{Malformed, ensure};
use crate::term::Term;
use crate::types::Type;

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

impl<R: Schema> Count<'_, R> {
    /// As [`Concentration::step`]. The coin's chance is only bounded from above, so its distance
    /// from that bound is concentrated on the upper side alone.
    pub fn step(&self, site: &Site, sum: &Concentration) -> Result<[Term; 3], Malformed> {
        let fits = sum.inequality == Inequality::Azuma && sum.side == Side::Above;
        ensure(fits, || {
            format!("as a coin, `{site}` joins only the upper side of an Azuma sum")
        })?;
        let event = self.event.event(site)?;
        let shift = self.weight * ((!event.good).indicator() - event.cost);
        Ok([shift, self.weight * self.weight / 4, Term::bool(true)])
    }
}
