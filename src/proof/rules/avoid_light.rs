//! An index that is drawn by weight is not a light one.
//!
//! Of `n` indices, those that weigh at most `f/n` of the total have at most `f` of it together.

use super::schema::{Meaning, Schema, misfit, numbers};
use crate::program::Site;
use crate::proof::law::{total_weight, weights};
use crate::proof::malformed::Malformed;
use crate::term::Term;
use crate::types::Type;

pub struct AvoidLight {
    pub cost: Term,
    /// Otherwise the weight drawn is compared with each of the others, none of which exceeds the total.
    pub of_total: bool,
}

impl Schema for AvoidLight {
    fn terms(&self) -> Vec<(Term, Option<Type>)> {
        numbers(&[self.cost])
    }

    fn meaning(&self, site: &Site) -> Result<Meaning, Malformed> {
        let weights = weights(site).ok_or_else(|| misfit(site))?;
        let (count, drawn) = (weights.len(), weights.select(site.values[0]));
        let good = if self.of_total {
            (self.cost * total_weight(weights) / count).lt(drawn)
        } else {
            // In logarithms, the weights of the exponential mechanism are linear in the scores.
            let j = Term::fresh_index(&[drawn, self.cost]);
            let other = weights.select(j);
            let is_near = (other.log() - drawn.log()).lt((count / self.cost).log());
            Term::forall(j, Term::int(0), count, other.gt(0).implies(is_near))
        };
        Ok(Meaning::plain(self.cost.gt(0), good, self.cost))
    }
}
