//! What may join a sum: a sample, or a term over one, with its exact mean and its kind.

use super::Rule;
use super::expect::{Moment, finite_mean};
use crate::distribution::{Arguments, Spread};
use crate::program::Site;
use crate::proof::law::{cases, formula, support, weights};
use crate::term::{Op, Term};
use crate::types::Type;

/// A term over a sample and the state before it, or the text of one in a certificate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Summand<T = Term> {
    /// 1 where this holds, and 0 elsewhere.
    Event(T),
    /// A term that lies between two others, which are known before the sample.
    Between { term: T, low: T, high: T },
    /// The square of a Gaussian sample's distance from its mean.
    Square,
}

/// Which rows of the Chernoff rule are true of `d`, a summand less its mean.
#[derive(Clone, Copy, Debug)]
pub enum Kind {
    /// `E exp(s·d) <= exp(s²/2 · this)`.
    Gaussian(Term),
    /// `E exp(s·d) <= 1 / (1 - (s · this)²)`.
    Laplace(Term),
    /// `E exp(s·d) <= exp(this · (exp(s) - 1 - s))`.
    Poisson(Term),
    /// `E exp(s·d) <= exp(-s · this) / (1 - s · this)`, as for exponential noise with this mean.
    Exponential(Term),
    /// The number of heads among independent coins, or a count with no greater generating function.
    Coins { count: Term, chance: Term },
    /// Of Gaussian kind with `spread`, and with `abs(d) <= reach`.
    Bounded {
        spread: Term,
        variance: Term,
        reach: Term,
    },
    /// A squared Gaussian with this mean.
    Square(Term),
}

impl Kind {
    /// A `v` with `ψ(s) <= s²·v/2`.
    pub fn spread(self) -> Option<Term> {
        match self {
            Kind::Gaussian(spread) | Kind::Bounded { spread, .. } => Some(spread),
            Kind::Coins { count, .. } => Some(count / 4),
            Kind::Laplace(_) | Kind::Poisson(_) | Kind::Exponential(_) | Kind::Square(_) => None,
        }
    }

    /// An `m` with `ψ(s) <= m·(exp(s) - 1 - s)`.
    pub fn rate(self) -> Option<Term> {
        match self {
            Kind::Coins { count, chance } => Some(count * chance),
            Kind::Poisson(rate) => Some(rate),
            _ => None,
        }
    }

    /// A `v` and a `c` with `ψ(t·w) <= t²·w²·v / (2·(1 - c·t))`, given `abs(w)` and `w` itself.
    pub fn sub_gamma(self, size: Term, weight: Term) -> (Term, Term) {
        match self {
            Kind::Gaussian(spread) => (spread, Term::int(0)),
            Kind::Laplace(b) => (b * b * 2, size * b),
            Kind::Poisson(rate) => (rate, weight / 3),
            Kind::Exponential(b) => (b * b, weight * b),
            Kind::Coins { count, chance } => (count * chance * (-chance + 1), size / 3),
            Kind::Bounded {
                variance, reach, ..
            } => (variance, size * reach / 3),
            Kind::Square(mean) => (mean * mean * 2, weight * mean * 2),
        }
    }
}

/// Where `requires` holds, `value` has this `mean` and `kind`.
#[derive(Clone, Copy, Debug)]
pub struct Centred {
    pub value: Term,
    pub mean: Term,
    pub kind: Kind,
    /// Only for a `gaussian` sample itself.
    pub gaussian_variance: Option<Term>,
    pub requires: Term,
}

impl Centred {
    fn new(value: Term, mean: Term, kind: Kind) -> Centred {
        Centred {
            value,
            mean,
            kind,
            gaussian_variance: None,
            requires: Term::bool(true),
        }
    }

    pub fn coin(event: Term, chance: Term) -> Centred {
        let count = Term::int(1);
        Centred::new(event.indicator(), chance, Kind::Coins { count, chance })
    }

    /// The sample itself.
    pub fn sample(site: &Site) -> Option<Centred> {
        let distribution = site.distribution()?;
        let value = Some(site.values[0].indicator()).filter(|it| it.ty().is_number())?;
        if let Arguments::Set = distribution.arguments {
            let elements = || site.arguments.iter().map(|&element| element.indicator());
            let width = elements().reduce(Term::greater)? - elements().reduce(Term::lesser)?;
            return Centred::bounded(site, value, width);
        }
        if let Some(weights) = weights(site) {
            return Centred::bounded(site, value, weights.len() - 1);
        }
        let mean = formula(site, distribution.axioms.centre, &[]);
        let kind = match (distribution.name, &site.arguments[..]) {
            ("bernoulli", &[chance]) => return Some(Centred::coin(site.values[0], chance)),
            ("binomial", &[count, chance]) => Kind::Coins { count, chance },
            ("hypergeometric", &[total, marked, draws]) => Kind::Coins {
                count: draws,
                chance: marked / total,
            },
            ("poisson", &[rate]) => Kind::Poisson(rate),
            ("geometric", &[chance]) => {
                return Some(Centred::new(
                    value,
                    chance.inv(),
                    Kind::Exponential(chance.inv()),
                ));
            }
            (_, arguments) => match distribution.axioms.spread? {
                Spread::Laplace(text) => Kind::Laplace(formula(site, text, &[])),
                Spread::Gaussian(text) if distribution.axioms.flat => Kind::Bounded {
                    spread: formula(site, text, &[]),
                    variance: formula(site, distribution.moments.second?.value, &[]),
                    reach: mean - arguments[0],
                },
                Spread::Gaussian(text) => Kind::Gaussian(formula(site, text, &[])),
            },
        };
        let gaussian_variance = kind.spread().filter(|_| distribution.name == "gaussian");
        Some(Centred {
            gaussian_variance,
            ..Centred::new(value, mean, kind)
        })
    }

    /// For a `value` whose greatest and least values differ by at most `width`.
    fn bounded(site: &Site, value: Term, width: Term) -> Option<Centred> {
        let mean = finite_mean(site, value)?;
        let kind = Kind::Bounded {
            spread: width * width / 4,
            variance: finite_mean(site, value * value)? - mean * mean,
            reach: width,
        };
        Some(Centred::new(value, mean, kind))
    }
}

impl<T> Summand<T> {
    pub fn try_map<U, E>(&self, change: impl Fn(&T) -> Result<U, E>) -> Result<Summand<U>, E> {
        Ok(match self {
            Summand::Event(event) => Summand::Event(change(event)?),
            Summand::Between { term, low, high } => Summand::Between {
                term: change(term)?,
                low: change(low)?,
                high: change(high)?,
            },
            Summand::Square => Summand::Square,
        })
    }
}

impl Summand {
    /// `None` unless its mean is known exactly, which it never is for a block or a call.
    pub fn centred(self, site: &Site) -> Option<Centred> {
        let distribution = site.distribution()?;
        match self {
            Summand::Event(event) => {
                let (chance, requires) = chance(site, event)?;
                let coin = Centred::coin(event, chance);
                Some(Centred { requires, ..coin })
            }
            Summand::Between { term, low, high } => {
                let requires = everywhere(site, low.le(term) & term.le(high))?;
                let bounded = Centred::bounded(site, term, high - low)?;
                Some(Centred {
                    requires,
                    ..bounded
                })
            }
            Summand::Square => (distribution.name == "gaussian").then(|| {
                let (offset, s) = (site.values[0] - site.arguments[0], site.arguments[1]);
                Centred::new(offset * offset, s * s, Kind::Square(s * s))
            }),
        }
    }
}

/// The exact chance of `event`, and when it is that.
fn chance(site: &Site, event: Term) -> Option<(Term, Term)> {
    (event.ty() == Type::BOOL).then_some(())?;
    let v = site.values[0];
    let opposite = |event| chance(site, event).map(|(p, requires)| (-p + 1, requires));
    let by_table = match event.view() {
        (Op::Not, &[inner]) => opposite(inner),
        (Op::Lt | Op::Le, &[left, end]) if left == v && !end.mentions(v) => {
            let strict = *event.op() == Op::Lt;
            let below = Moment::<Box<Rule>>::Below { end, strict }.averaged(site);
            below
                .ok()
                .filter(|it| it.exact)
                .map(|it| (it.mean, it.requires))
        }
        _ => None,
    };
    by_table.or_else(|| Some((finite_mean(site, event.indicator())?, Term::bool(true))))
}

/// That `fact` holds of every value of a coin, a set, a range of integers or weights.
fn everywhere(site: &Site, fact: Term) -> Option<Term> {
    let v = site.values[0];
    let distribution = site.distribution()?;
    if distribution.axioms.flat && v.ty() == Type::INT {
        return Some(Term::forall(v, site.arguments[0], site.arguments[1], fact));
    }
    if let Some(weights) = weights(site) {
        return Some(Term::forall(
            v,
            Term::int(0),
            weights.len(),
            support(site).implies(fact),
        ));
    }
    // The cases of any other sample are not single values.
    (v.ty() == Type::BOOL || matches!(distribution.arguments, Arguments::Set)).then_some(())?;
    let list = cases(site, &[])?.list.into_iter();
    Some(Term::all(list.map(|it| fact.replace(v, it.example))))
}
