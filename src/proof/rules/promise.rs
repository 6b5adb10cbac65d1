//! A call meets a claim of its callee, at that claim's bound.

use super::schema::{Meaning, Schema, misfit};
use crate::program::{Site, Source};
use crate::proof::malformed::Malformed;
use crate::term::Term;
use crate::types::Type;

/// The claim's position among the callee's.
pub struct Promise(pub usize);

impl Schema for Promise {
    fn terms(&self) -> Vec<(Term, Option<Type>)> {
        Vec::new()
    }

    fn meaning(&self, site: &Site) -> Result<Meaning, Malformed> {
        let Source::Call { callee, .. } = &site.source else {
            return Err(misfit(site));
        };
        let promise = site.promise(self.0).ok_or_else(|| {
            Malformed(match self.0.checked_add(1) {
                Some(number) => format!("claim {number} of `{callee}` has not been proved"),
                None => format!("that `{callee}` does not fault has not been proved"),
            })
        })?;
        Ok(Meaning {
            defined: promise.cost_defined,
            ..Meaning::plain(Term::bool(true), promise.good, promise.cost)
        })
    }
}
