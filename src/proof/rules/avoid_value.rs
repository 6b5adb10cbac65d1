//! The sample differs from one value, at the most that a value can weigh.

use super::schema::{Meaning, Schema, misfit};
use crate::program::Site;
use crate::proof::law::{point_mass, weighted_mean, weights};
use crate::proof::malformed::Malformed;
use crate::term::Term;
use crate::types::Type;

pub struct AvoidValue(pub Term);

impl Schema for AvoidValue {
    fn terms(&self) -> Vec<(Term, Option<Type>)> {
        vec![(self.0, None)]
    }

    fn meaning(&self, site: &Site) -> Result<Meaning, Malformed> {
        let (sample, value) = (*site.values.first().ok_or_else(|| misfit(site))?, self.0);
        if value.ty().is_array() || value.ty().join(sample.ty()).is_none() {
            return Err(misfit(site));
        }
        let exact = |weights| weighted_mean(weights, sample, sample.equals(value).indicator());
        let chance = weights(site).map(exact).or_else(|| point_mass(site));
        let chance = chance.ok_or_else(|| misfit(site))?;
        Ok(Meaning::plain(
            Term::bool(true),
            !sample.equals(value),
            chance,
        ))
    }
}
