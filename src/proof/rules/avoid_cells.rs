//! The sample differs from a range of cells, by the union bound over them.

use super::schema::{Meaning, Schema, misfit};
use crate::program::Site;
use crate::proof::law::point_mass;
use crate::proof::malformed::Malformed;
use crate::term::Term;
use crate::types::Type;

pub struct AvoidCells {
    pub array: Term,
    pub start: Term,
    pub end: Term,
}

impl Schema for AvoidCells {
    fn terms(&self) -> Vec<(Term, Option<Type>)> {
        vec![
            (self.array, Some(Type::REAL.array())),
            (self.start, Some(Type::INT)),
            (self.end, Some(Type::INT)),
        ]
    }

    fn meaning(&self, site: &Site) -> Result<Meaning, Malformed> {
        let AvoidCells { array, start, end } = *self;
        let chance = point_mass(site)
            .filter(|_| site.values[0].ty().is_number())
            .ok_or_else(|| misfit(site))?;
        let j = Term::fresh_index(&[array, site.values[0]]);
        let good = Term::forall(j, start, end, !site.values[0].equals(array.select(j)));
        Ok(Meaning::plain(start.le(end), good, (end - start) * chance))
    }
}
