//! Averaging: pay the mean of what remains after each case, and get back that of the case drawn.

use super::schema::{Meaning, Schema, misfit, numbers};
use crate::program::Site;
use crate::proof::law::cases;
use crate::proof::malformed::Malformed;
use crate::term::Term;
use crate::types::Type;

pub struct Average<'a> {
    pub cuts: &'a [Term],
    pub remaining: &'a [Term],
}

impl Schema for Average<'_> {
    fn terms(&self) -> Vec<(Term, Option<Type>)> {
        [numbers(self.cuts), numbers(self.remaining)].concat()
    }

    fn meaning(&self, site: &Site) -> Result<Meaning, Malformed> {
        let cases = cases(site, self.cuts)
            .filter(|cases| cases.list.len() == self.remaining.len())
            .ok_or_else(|| misfit(site))?;
        let paired = || cases.list.iter().zip(self.remaining.iter().copied());
        let requires = cases.requires & Term::all(self.remaining.iter().map(|&left| left.ge(0)));
        // A case that gets back 1 or more can pay for any failure, and so is assumed away.
        let good = Term::all(paired().map(|(case, left)| case.event.implies(left.lt(1))));
        let cost = Term::sum(paired().map(|(case, left)| case.chance * left));
        let refund = paired()
            .rev()
            .map(|(case, left)| (case.event, left))
            .reduce(|(_, rest), (event, left)| (event, event.ite(left, rest)));
        Ok(Meaning {
            refund: refund.map_or(Term::int(0), |(_, refund)| refund),
            ..Meaning::plain(requires, good, cost)
        })
    }

    fn uses_independence(&self) -> bool {
        true
    }
}
