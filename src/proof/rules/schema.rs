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

    /// Numbers among the parameters that may mention the sample as well.
    fn terms_of_sample(&self) -> Vec<Term> {
        Vec::new()
    }

    fn meaning(&self, site: &Site) -> Result<Meaning, Malformed>;

    /// Its meaning as a coin, of which only `Pr[!good] <= cost` is used.
    fn event(&self, site: &Site) -> Result<Meaning, Malformed> {
        let meaning = Some(self.meaning(site)?).filter(|it| it.potential.is_none());
        let meaning = meaning.ok_or_else(|| Malformed("a potential is not an event".into()))?;
        let requires = meaning.requires & meaning.cost.ge(0);
        Ok(Meaning {
            requires,
            ..meaning
        })
    }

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
    /// The part of `refund` that is a potential. All of the above also needs that to be `>= 0` on
    /// the whole support.
    pub potential: Option<Term>,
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
            potential: None,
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
