//! The signature of a rule.

use crate::program::Site;
use crate::proof::malformed::Malformed;
use crate::term::Term;
use crate::types::Type;

/// An axiom schema, with its parameters filled in.
pub trait Schema {
    /// Every term among the parameters, each with the type that it must fit. The checker confines
    /// them to the state before the sample. `None` leaves the type to `meaning`.
    fn terms(&self) -> Vec<(Term, Option<Type>)>;

    fn meaning(&self, site: &Site) -> Result<Meaning, Malformed>;

    /// Whether it needs more of the samples than the union bound does.
    fn uses_independence(&self) -> bool {
        false
    }
}

/// Where `defined` and `requires` hold, `Pr[!good] + E[refund; good] <= cost` and `refund >= 0`.
#[derive(Clone, Copy, Debug)]
pub struct Meaning {
    /// That a cost which is taken on trust is a number.
    pub defined: Term,
    pub requires: Term,
    pub good: Term,
    pub cost: Term,
    pub refund: Term,
}

impl Meaning {
    /// `Pr[!good] <= cost`, where `requires` holds.
    pub fn plain(requires: Term, good: Term, cost: Term) -> Meaning {
        Meaning {
            defined: Term::bool(true),
            requires,
            good,
            cost,
            refund: Term::int(0),
        }
    }

    /// Assumes nothing, for nothing.
    pub fn free() -> Meaning {
        Meaning::plain(Term::bool(true), Term::bool(true), Term::int(0))
    }
}

pub fn misfit(site: &Site) -> Malformed {
    Malformed(format!("the axiom does not apply to `{site}`"))
}

pub fn numbers(terms: &[Term]) -> Vec<(Term, Option<Type>)> {
    terms.iter().map(|&term| (term, Some(Type::REAL))).collect()
}
