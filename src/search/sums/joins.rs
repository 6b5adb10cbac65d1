//! How a sample enters an error: with which weight, and as itself or as which term.

use super::Setting;
use super::series::{indicated, monomials, tidy};
use crate::program::Site;
use crate::proof::{Centred, Kind, Moment, Rule, Summand};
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
    /// For a coin that is [`thinned`](Join::thinned), the weight that it had and its least chance.
    floor: Option<[Term; 2]>,
}

impl Join {
    fn new(site: &Site, weight: Term, term: Option<Summand>) -> Option<Join> {
        let centred = term.map_or_else(|| Centred::sample(site), |it| it.centred(site))?;
        Some(Join {
            weight,
            term,
            centred,
            floor: None,
        })
    }

    /// A block that misses its good event with this chance.
    pub fn coin(weight: Term, chance: Term) -> Join {
        Join {
            weight,
            term: None,
            centred: Centred::coin(Term::bool(true), chance),
            floor: None,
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

    /// A coin that lowers the error, and whose chance is only known to be at least some `p`. With its
    /// weight scaled by `p / chance` it has the mean of a coin of chance `p`, and no more variance.
    pub fn thinned(self, setting: &Setting) -> Option<Join> {
        let chance = self.centred.mean;
        let is_state = |it: Term| it.vars().iter().any(|&v| setting.is_state(v));
        (is_state(chance) && setting.inputs.sign(self.weight)?.is_lt()).then_some(())?;
        let least = simplify(-setting.upper(tidy(&setting.facts, -chance), &is_state)?);
        (!least.is_zero()).then(|| Join {
            weight: self.weight * least / chance,
            floor: Some([self.weight, least]),
            ..self
        })
    }

    pub fn full_weight(&self) -> Term {
        self.floor.map_or(self.weight, |it| it[0])
    }

    pub fn weighted_mean(&self) -> Term {
        Term::product(self.floor.unwrap_or([self.weight, self.centred.mean]))
    }

    /// `a + b·d + c·d²` for `d` the summand less its mean, in terms whose means the checker knows.
    pub fn moments(
        &self,
        site: &Site,
        [a, b, c]: [Term; 3],
    ) -> Option<Vec<(Term, Moment<Box<Rule>>)>> {
        let Centred { value, mean, .. } = self.centred;
        let (constant, linear) = (a - b * mean + c * mean * mean, b - c * mean * 2);
        let mut terms = match self.term {
            None if site.distribution()?.moments.first.is_some() => {
                vec![(a, Moment::One), (b, Moment::First), (c, Moment::Second)]
            }
            Some(Summand::Square) if c.is_zero() => {
                vec![(constant, Moment::One), (b, Moment::Second)]
            }
            Some(Summand::Square) => return None,
            _ if matches!(self.centred.kind, Kind::Coins { .. }) => {
                let (below, is_opposite) = self.below(site.values[0]);
                let step = linear + c;
                match is_opposite {
                    true => vec![(constant + step, Moment::One), (-step, below)],
                    false => vec![(constant, Moment::One), (step, below)],
                }
            }
            _ => vec![
                (constant, Moment::One),
                (linear, Moment::Any(value)),
                (c, Moment::Any(value * value)),
            ],
        };
        terms.retain(|it| !it.0.is_zero());
        Some(terms)
    }

    /// The indicator of a coin's event, or of its opposite, whose mean is written as the coin's chance is.
    fn below(&self, v: Term) -> (Moment<Box<Rule>>, bool) {
        let Some(Summand::Event(event)) = self.term else {
            return (Moment::Any(self.centred.value), false);
        };
        let is_opposite = *event.op() == Op::Not;
        let event = if is_opposite { !event } else { event };
        let moment = match event.view() {
            (op @ (Op::Lt | Op::Le), &[left, end]) if left == v => Moment::Below {
                end,
                strict: *op == Op::Lt,
            },
            _ => Moment::Any(event.indicator()),
        };
        (moment, is_opposite)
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
