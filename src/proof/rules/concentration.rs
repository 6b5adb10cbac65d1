//! The Chernoff rule: a weighted sum of centred samples stays small at all times.
//!
//! With `K` the sum of `ψ(t·w)`, Ville's inequality keeps `t·M - K` below `log(1/f)`. An
//! [`Inequality`] is a choice of the slope `t` and of the rows `ψ`, with `K <= φ(t)·V`.

use super::summand::{Centred, Kind};
use crate::distribution::Side;
use crate::proof::ghost::{deviation, variance};
use crate::proof::law::distance;
use crate::term::Term;

/// Its parameter is a term over the inputs, or the text of one in a certificate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Inequality<T = Term> {
    /// For bounded and Gaussian samples: `φ = t²/2`.
    Azuma,
    /// `φ = 2t²`.
    Laplace,
    /// The same, for Laplace samples none of which has a large share of the variance.
    LaplaceSmallSteps,
    /// `V` is the variance, and `φ = t² / (2·(1 - scale·t))`.
    Bernstein { scale: T },
    /// The same for coins, with their mean for `V`.
    Multiplicative { scale: T },
    /// For coins, through their mean alone. `V` is `K` itself.
    Poisson { slope: T },
    /// Through the generating functions. `V` is `K` itself.
    Exact { slope: T },
    /// No bound but the law itself: a sum of `gaussian` samples whose variance is `V*` is Gaussian.
    Gaussian,
}

impl<T> Inequality<T> {
    pub fn parameter(&self) -> Option<&T> {
        match self {
            Self::Azuma | Self::Laplace | Self::LaplaceSmallSteps | Self::Gaussian => None,
            Self::Bernstein { scale } | Self::Multiplicative { scale } => Some(scale),
            Self::Poisson { slope } | Self::Exact { slope } => Some(slope),
        }
    }

    pub fn try_map<U, E>(&self, change: impl Fn(&T) -> Result<U, E>) -> Result<Inequality<U>, E> {
        Ok(match self {
            Self::Azuma => Inequality::Azuma,
            Self::Gaussian => Inequality::Gaussian,
            Self::Laplace => Inequality::Laplace,
            Self::LaplaceSmallSteps => Inequality::LaplaceSmallSteps,
            Self::Bernstein { scale: it } => Inequality::Bernstein { scale: change(it)? },
            Self::Multiplicative { scale: it } => Inequality::Multiplicative { scale: change(it)? },
            Self::Poisson { slope: it } => Inequality::Poisson { slope: change(it)? },
            Self::Exact { slope: it } => Inequality::Exact { slope: change(it)? },
        })
    }
}

impl Inequality {
    /// What `M` stays below except with probability `cost`, while `V` is at most `limit`.
    pub fn radius(self, limit: Term, cost: Term) -> Term {
        let confidence = cost.inv().log();
        let gaussian = (limit * 2 * confidence).sqrt();
        match self {
            Self::Azuma => gaussian,
            Self::Gaussian => limit.sqrt() * (-cost + 1).quantile(),
            Self::Laplace => (limit * 2).sqrt() * (confidence + 1),
            Self::LaplaceSmallSteps => (limit * 8 * confidence).sqrt(),
            Self::Bernstein { scale } | Self::Multiplicative { scale } => {
                gaussian + scale * confidence
            }
            Self::Poisson { slope } | Self::Exact { slope } => (limit + confidence) / slope,
        }
    }

    fn is_valid(self) -> Term {
        match self {
            Self::Bernstein { scale } | Self::Multiplicative { scale } => scale.ge(0),
            Self::Poisson { slope } | Self::Exact { slope } => slope.gt(0),
            _ => Term::bool(true),
        }
    }
}

/// What the limit `V*` is to the assumption about `M`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Form {
    /// `M < r`, and each sample is shown to keep `V <= V*`.
    #[default]
    Limited,
    /// `V <= V* ==> M < r`.
    Strict,
    /// `V <= V* ==> M <= r`, which is also true of a sum of nothing.
    Weak,
    /// Nothing is assumed, so nothing has to be paid or shown. The ghosts are there for a potential.
    Tracked,
}

/// Its terms are over the inputs.
#[derive(Clone, Debug)]
pub struct Concentration {
    pub inequality: Inequality,
    pub side: Side,
    pub form: Form,
    /// `V*`.
    pub limit: Term,
    pub radius: Term,
    /// For each tail.
    pub cost: Term,
}

impl Concentration {
    pub fn terms(&self) -> impl Iterator<Item = Term> {
        let parameter = self.inequality.parameter().copied();
        [self.limit, self.radius, self.cost]
            .into_iter()
            .chain(parameter)
    }

    /// What the entry pays.
    pub fn price(&self) -> Term {
        self.cost * if self.side == Side::Both { 2 } else { 1 }
    }

    pub fn requires(&self) -> Term {
        let (limit, radius) = (self.limit, self.radius);
        let enough = match self.form {
            Form::Limited => limit.gt(0) & self.inequality.radius(limit, self.cost).le(radius),
            Form::Strict => self.is_reached(radius.gt(0)),
            Form::Weak => self.is_reached(radius.ge(0)),
            Form::Tracked => return self.cost.ge(0),
        };
        self.cost.gt(0) & (self.cost.ge(1) | (self.inequality.is_valid() & enough))
    }

    /// That the radius is at least [`Inequality::radius`], without square roots. A variance is never
    /// negative, so under a negative limit nothing is assumed, and without variance `M <= 0`.
    fn is_reached(&self, has_sign: Term) -> Term {
        let (limit, r, confidence) = (self.limit, self.radius, self.cost.inv().log());
        let covers = |r: Term, factor: i64| (limit * factor * confidence).le(r * r);
        let reached = match self.inequality {
            Inequality::Azuma => covers(r, 2),
            Inequality::Gaussian => return Term::bool(false),
            Inequality::LaplaceSmallSteps => covers(r, 8),
            Inequality::Laplace => self.inequality.radius(limit, self.cost).le(r),
            Inequality::Bernstein { scale } | Inequality::Multiplicative { scale } => {
                let rest = r - scale * confidence;
                ((limit + scale * r) * 2 * confidence).le(r * r) | (rest.ge(0) & covers(rest, 2))
            }
            Inequality::Poisson { slope } | Inequality::Exact { slope } => {
                return (limit + confidence).le(slope * r);
            }
        };
        limit.ge(0).implies(has_sign & (limit.le(0) | reached))
    }

    /// That `deviation` is within the radius.
    pub fn good(&self, deviation: Term) -> Term {
        match self.form {
            Form::Weak => distance(self.side, deviation).le(self.radius),
            Form::Limited | Form::Strict => distance(self.side, deviation).lt(self.radius),
            Form::Tracked => Term::bool(true),
        }
    }

    /// What holds at all times, if this is sum number `sum`.
    pub fn assumed(&self, sum: usize) -> Term {
        let is_within = match self.inequality {
            // A run that stops as soon as it is out has the tail of the maximum instead.
            Inequality::Gaussian => variance(sum).equals(self.limit),
            _ => Term::bool(self.form == Form::Limited) | variance(sum).le(self.limit),
        };
        is_within.implies(self.good(deviation(sum)))
    }

    /// What one summand adds to `M` and to `V`, and what must hold of it. `None` if it has no row.
    pub fn step(&self, summand: &Centred, weight: Term) -> Option<[Term; 3]> {
        let (growth, requires) = match self.inequality {
            Inequality::Poisson { slope } | Inequality::Exact { slope } => {
                (self.side != Side::Both).then_some(())?;
                self.cumulant(summand.kind, slope * distance(self.side, weight))?
            }
            Inequality::Gaussian => (
                weight * weight * summand.gaussian_variance?,
                Term::bool(true),
            ),
            _ => {
                let (spread, requires) = self.spread(summand.kind, weight)?;
                (weight * weight * spread, requires)
            }
        };
        let shift = weight * (summand.value - summand.mean);
        let is_free = Term::bool(self.form == Form::Tracked);
        Some([shift, growth, is_free | (summand.requires & requires)])
    }

    /// A `v` with `ψ(±t·w) <= φ(t)·w²·v` on the sum's sides, and when that is so.
    fn spread(&self, kind: Kind, weight: Term) -> Option<(Term, Term)> {
        let (always, pull) = (Term::bool(true), distance(self.side, weight));
        Some(match (self.inequality, kind) {
            (Inequality::Azuma, _) => (kind.spread()?, always),
            (Inequality::Laplace, Kind::Laplace(b)) => (b * b, always),
            (Inequality::LaplaceSmallSteps, Kind::Laplace(b)) => {
                let growth = weight * weight * (b * b);
                (b * b, (self.cost.inv().log() * growth).le(self.limit))
            }
            (Inequality::Bernstein { scale }, _) => {
                let (variance, least_scale) = kind.sub_gamma(weight.abs(), pull);
                (variance, least_scale.le(scale))
            }
            (Inequality::Multiplicative { scale }, _) => (kind.rate()?, pull.le(scale * 3)),
            _ => return None,
        })
    }

    /// `ψ(s)`, and where it is defined.
    fn cumulant(&self, kind: Kind, s: Term) -> Option<(Term, Term)> {
        let always = Term::bool(true);
        Some(match (self.inequality, kind) {
            (Inequality::Poisson { .. }, _) | (_, Kind::Poisson(_)) => {
                (kind.rate()? * (s.exp() - s - 1), always)
            }
            (_, Kind::Exponential(b)) => (-(s * b) - (-(s * b) + 1).log(), (s * b).lt(1)),
            (_, Kind::Coins { count, chance }) => {
                let generating = -chance + 1 + chance * s.exp();
                (count * (generating.log() - s * chance), always)
            }
            (_, Kind::Gaussian(spread) | Kind::Bounded { spread, .. }) => {
                (s * s * spread / 2, always)
            }
            (_, Kind::Laplace(b)) => (-(-(s * s * b * b) + 1).log(), (s.abs() * b).lt(1)),
            (_, Kind::Square(mean)) => {
                let pole = s * mean * 2;
                (-(s * mean) - (-pole + 1).log() / 2, pole.lt(1))
            }
        })
    }
}
