//! How a sample enters an error: with which weight, and as itself or as which term.

use super::Setting;
use super::series::{indicated, monomials, tidy};
use crate::program::Site;
use crate::proof::{Centred, Kind, Rule, Summand};
use crate::search::algebra::{Inequality, linear_in, simplify, solve};
use crate::search::potential::Facts;
use crate::term::{Op, Term};
use crate::types::Type;

#[derive(Clone, Copy)]
pub struct Join {
    pub weight: Term,
    /// `None` for the sample itself.
    term: Option<Summand>,
    pub centred: Centred,
}

impl Join {
    fn new(site: &Site, weight: Term, term: Option<Summand>) -> Option<Join> {
        let centred = term.map_or_else(|| Centred::sample(site), |it| it.centred(site))?;
        Some(Join {
            weight,
            term,
            centred,
        })
    }

    /// A block that misses its good event with this chance.
    pub fn coin(weight: Term, chance: Term) -> Join {
        Join {
            weight,
            term: None,
            centred: Centred::coin(Term::bool(true), chance),
        }
    }

    /// For the tidy `error` after the sample, which mentions it. Also gives the error's mean.
    pub fn of(setting: &Setting, facts: &Facts, site: &Site, error: Term) -> Option<(Join, Term)> {
        let v = site.distribution().and(site.values.first().copied())?;
        if v.ty() == Type::BOOL {
            let [heads, tails] =
                [true, false].map(|it| tidy(facts, error.replace(v, Term::bool(it))));
            return Join::new(site, simplify(heads - tails), None)
                .map(|it| it.added_to(facts, tails));
        }
        let (varying, fixed): (Vec<_>, Vec<_>) = monomials(error, |it| it.mentions(v))
            .into_iter()
            .partition(|it| it.0.mentions(v));
        let varying_part = Term::sum(varying.iter().map(|it| it.0 * it.1));
        let exactly = |join: Join| {
            let rest = tidy(facts, varying_part - join.weight * join.centred.value);
            // Beside a square there may be a multiple of the sample, of which only the mean counts.
            let (slope, rest) = linear_in(rest, v)?;
            Some((join, rest + slope * site.arguments[0]))
        };
        let square = varying.iter().find(|it| it.0 == v * v);
        let simple = match varying[..] {
            [(part, weight)] if part == v => Join::new(site, weight, None).and_then(exactly),
            [(part, weight)] if indicated(part).is_some() => {
                let event = Summand::Event(event(part.args()[0], v));
                Join::new(site, weight, Some(event)).map(|it| (it, Term::int(0)))
            }
            _ => square.and_then(|it| exactly(Join::new(site, it.1, Some(Summand::Square))?)),
        };
        let (join, rest) = simple.or_else(|| {
            let (term, weight) = match varying[..] {
                [only] => only,
                _ => (varying_part, Term::int(1)),
            };
            let most = |it: Term| setting.upper(it, &|part| part.mentions(v));
            let (low, high) = (simplify(-most(-term)?), most(term)?);
            let between = Summand::Between { term, low, high };
            Some((Join::new(site, weight, Some(between))?, Term::int(0)))
        })?;
        Some(join.added_to(facts, rest + Term::sum(fixed.iter().map(|it| it.1))))
    }

    fn added_to(self, facts: &Facts, rest: Term) -> (Join, Term) {
        (self, tidy(facts, rest + self.weight * self.centred.mean))
    }

    /// A coin as its opposite, which has another mean.
    pub fn flipped(self, site: &Site) -> Option<Join> {
        let Kind::Coins { .. } = self.centred.kind else {
            return None;
        };
        let event = match self.term {
            Some(Summand::Event(event)) => event,
            _ => Some(site.values[0]).filter(|it| it.ty() == Type::BOOL)?,
        };
        Join::new(site, simplify(-self.weight), Some(Summand::Event(!event)))
    }

    /// `spell` puts a term into the variables at the site.
    pub fn rule(self, sum: usize, spell: impl Fn(Term) -> Term) -> Rule {
        let weight = spell(self.weight);
        match self.term {
            None => Rule::Weigh { sum, weight },
            Some(term) => {
                let Ok(term) = term.try_map(|&it| Ok::<_, std::convert::Infallible>(spell(it)));
                Rule::WeighTerm { sum, weight, term }
            }
        }
    }
}

/// `test` with the sample `v` alone on its left, which is how its chance is found.
fn event(test: Term, v: Term) -> Term {
    let alone = match (test.view(), &Inequality::of(test)[..]) {
        ((Op::Eq, &[a, b]), _) if a.ty().is_number() => solve(a - b, v).map(|it| v.equals(it.0)),
        (_, &[Inequality { gap, strict }]) => solve(gap, v).and_then(|(end, slope)| {
            let is_upper = *slope.as_number()? < crate::number::Rat::ZERO;
            let below = match (is_upper == strict, v.ty() == Type::INT) {
                (true, _) => v.lt(end),
                (false, true) if end.ty() == Type::INT => v.lt(end + 1),
                (false, _) => v.le(end),
            };
            Some(if is_upper { below } else { !below })
        }),
        _ => None,
    };
    alone.unwrap_or(test)
}
