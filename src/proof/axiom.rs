//! What may be assumed of a sample, and at what cost: rules, joined by the union bound.

use super::malformed::{Malformed, ensure};
use super::rules::{Meaning, Rule};
use crate::program::Site;
use crate::term::Term;

/// A conjunction; the costs add. The support is always assumed as well, for nothing.
pub type Axiom = Vec<Part>;

/// Every term in a part is over the state before the sample.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Part {
    pub when: Term,
    pub rule: Rule,
}

impl From<Rule> for Part {
    fn from(rule: Rule) -> Part {
        Part {
            when: Term::bool(true),
            rule,
        }
    }
}

impl Meaning {
    pub fn of(site: &Site, axiom: &[Part]) -> Result<Meaning, Malformed> {
        let covers_faults =
            |part: &Part| matches!(part.rule, Rule::Promise(_)) && part.when.is_true();
        ensure(
            site.distribution().is_some() || axiom.iter().any(covers_faults),
            || format!("no claim is paid for at `{site}`, so nothing covers the callee's faults"),
        )?;
        let zero = Term::int(0);
        axiom
            .iter()
            .try_fold(Meaning::free(), |all, Part { when, rule }| {
                let one = rule.schema().meaning(site)?;
                Ok(Meaning {
                    defined: all.defined & when.implies(one.defined),
                    requires: all.requires & when.implies(one.requires & one.cost.ge(0)),
                    good: all.good & when.implies(one.good),
                    cost: all.cost + when.ite(one.cost, zero),
                    refund: all.refund + when.ite(one.refund, zero),
                })
            })
    }
}
