//! The sample falls in none of the excluded cases, at the sum of their chances.

use super::schema::{Meaning, Schema, misfit, numbers};
use crate::program::Site;
use crate::proof::law::cases;
use crate::proof::malformed::Malformed;
use crate::term::Term;
use crate::types::Type;

pub struct Avoid<'a> {
    pub cuts: &'a [Term],
    pub excluded: &'a [bool],
}

impl Schema for Avoid<'_> {
    fn terms(&self) -> Vec<(Term, Option<Type>)> {
        numbers(self.cuts)
    }

    fn meaning(&self, site: &Site) -> Result<Meaning, Malformed> {
        let cases = cases(site, self.cuts)
            .filter(|cases| cases.list.len() == self.excluded.len())
            .ok_or_else(|| misfit(site))?;
        let paired = cases.list.iter().zip(self.excluded);
        let bad = paired.filter_map(|(case, excluded)| excluded.then_some(case));
        Ok(Meaning::plain(
            cases.requires,
            Term::all(bad.clone().map(|case| !case.event)),
            Term::sum(bad.map(|case| case.chance)),
        ))
    }
}
