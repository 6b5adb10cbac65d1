//! What may be assumed of a sample, and at what cost: rules, joined by the union bound.

use super::malformed::{Malformed, ensure};
use super::rules::{Centred, Concentration, Meaning, Rule};
use crate::distribution::Side;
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

impl Part {
    /// If it joins one of `sums`: which, and what it adds to `M` and to `V`, and what must hold of it.
    pub fn step(
        &self,
        site: &Site,
        sums: &[Concentration],
    ) -> Result<Option<(usize, [Term; 3])>, Malformed> {
        let Some((k, weight)) = self.rule.joins() else {
            return Ok(None);
        };
        let summand = match &self.rule {
            Rule::Count { event, .. } => {
                // Its chance is only bounded from above, so the other side has no bound.
                ensure(sums[k].side == Side::Above, || {
                    format!("as a coin, `{site}` joins only the upper side of a sum")
                })?;
                let event = event.schema().event(site)?;
                Some(Centred::coin(!event.good, event.cost))
            }
            Rule::WeighTerm { term, .. } => term.centred(site),
            _ => Centred::sample(site),
        };
        let weight = self.when.ite(weight, Term::int(0));
        let step = summand.and_then(|it| sums[k].step(&it, weight));
        step.map(|step| Some((k, step))).ok_or_else(|| {
            Malformed(format!(
                "the concentration inequality does not apply to `{site}`"
            ))
        })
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
                // The mean of a potential has its sign, which is shown across the sample.
                let is_fair = one.potential.map_or(one.cost.ge(0), |_| Term::bool(true));
                let potential = one.potential.map(|it| when.ite(it, zero));
                Ok(Meaning {
                    potential: all
                        .potential
                        .into_iter()
                        .chain(potential)
                        .reduce(|a, b| a + b),
                    defined: all.defined & when.implies(one.defined),
                    requires: all.requires & when.implies(one.requires & is_fair),
                    good: all.good & when.implies(one.good),
                    cost: all.cost + when.ite(one.cost, zero),
                    refund: all.refund + when.ite(one.refund, zero),
                })
            })
    }
}
