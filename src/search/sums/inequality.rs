//! The inequalities that apply to a sum, each with its variance, scale or slope.

use super::Setting;
use super::backward::{Backward, Mode, Source};
use super::joins::Join;
use super::series::{monomials, tidy};
use crate::distribution::Side;
use crate::number::Rat;
use crate::proof::{Concentration, Form, Inequality, Kind, variance};
use crate::search::algebra::simplify;
use crate::search::trace::State;
use crate::term::{Map, Op, Term};
use std::cmp::Ordering;

/// Radii that differ by this share are equal, but for rounding.
pub const ROUNDING: f64 = 1e-7;
/// A literal slope is rounded to this many binary places.
const SLOPE_BITS: i32 = 20;

pub type Joins = Map<Source, Join>;

/// An inequality for a sum.
#[derive(Clone)]
pub struct Choice {
    pub inequality: Inequality,
    pub joins: Joins,
    /// The most that `V` comes to, and the most that it is at the head of each loop.
    pub most: Term,
    pub so_far: Map<usize, Term>,
    /// The greatest scale of a summand, times its weight.
    scale: Option<Term>,
}

impl Choice {
    /// For a sum of which only the mean matters.
    pub fn of_mean(joins: Joins) -> Choice {
        Choice {
            inequality: Inequality::Bernstein {
                scale: Term::int(0),
            },
            joins,
            most: Term::int(0),
            so_far: Map::default(),
            scale: None,
        }
    }

    pub fn sum(&self, setting: &Setting, form: Form, radius: Term, cost: Term) -> Concentration {
        let one_step = self
            .scale
            .filter(|_| self.inequality == Inequality::LaplaceSmallSteps);
        let one_step = one_step.map(|it| simplify(it * it * cost.inv().log()));
        let limit = setting.greatest(one_step.into_iter().chain([self.most]));
        Concentration {
            inequality: self.inequality,
            side: Side::Above,
            form: if self.inequality == Inequality::Gaussian {
                Form::Limited
            } else {
                form
            },
            limit: limit.unwrap_or(self.most),
            radius,
            cost,
        }
    }

    /// The least radius at this cost.
    pub fn radius(&self, setting: &Setting, cost: Term) -> Term {
        let limit = self.sum(setting, Form::Weak, cost, cost).limit;
        self.inequality.radius(limit, cost)
    }
}

/// How well an inequality fits a radius on the sampled inputs, the best first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fit {
    /// The claim was made with it, so that little is left to show.
    Exact,
    /// It has room to spare, and its variance is the claim's own sum over the data.
    Akin,
    Ample,
    Untested,
    Short,
}

impl Setting<'_> {
    pub fn fit(&self, sum: &Concentration) -> Fit {
        let sums = |term: Term| term.find(|it| *it.op() == Op::Sum);
        let is_valid = match sum.inequality {
            Inequality::Poisson { slope } | Inequality::Exact { slope } => {
                let defined = self.inputs.values(slope);
                defined.len() == self.inputs.0.len() && defined.iter().all(|&it| it > 0.0)
            }
            _ => true,
        };
        match self.compare(sum.inequality.radius(sum.limit, sum.cost), sum.radius) {
            _ if !is_valid || self.inputs.sign(sum.radius) == Some(Ordering::Less) => Fit::Short,
            Fit::Short if sum.limit.is_zero() => Fit::Ample,
            Fit::Ample if !sums(sum.limit).is_empty() && sums(sum.limit) == sums(sum.radius) => {
                Fit::Akin
            }
            fit => fit,
        }
    }

    /// How `given` measures up to what is `needed`.
    pub fn compare(&self, needed: Term, given: Term) -> Fit {
        let excess = self
            .inputs
            .values((needed - given) / (needed.abs() + given.abs()));
        match excess.iter().copied().reduce(f64::max) {
            Some(most) if most > ROUNDING => Fit::Short,
            Some(_) if excess.iter().all(|&it| it > -ROUNDING) => Fit::Exact,
            Some(_) => Fit::Ample,
            None => Fit::Untested,
        }
    }

    /// The inequalities whose radius has a closed form, the plainest first. Each takes some work.
    pub fn choices(&self, joins: &Joins) -> impl Iterator<Item = Choice> {
        let scale = || {
            self.scale(joins, |join, size| {
                join.centred.kind.sub_gamma(size, join.weight).1
            })
        };
        let plain = [
            Inequality::Azuma,
            Inequality::LaplaceSmallSteps,
            Inequality::Laplace,
        ];
        let plain = plain.into_iter().flat_map(move |it| {
            self.spreads(it, joins.clone()).map(move |choice| Choice {
                scale: (it == Inequality::LaplaceSmallSteps).then(scale).flatten(),
                ..choice
            })
        });
        let by_means = self.polarities(joins).into_iter().filter_map(|joins| {
            let scale = self.scale(&joins, |join, _| join.full_weight() / 3)?;
            Some(self.spreads(Inequality::Multiplicative { scale }, joins))
        });
        let by_variance = std::iter::once_with(scale)
            .flatten()
            .filter(|_| !self.is_gaussian(joins));
        let by_variance =
            by_variance.map(|scale| self.spreads(Inequality::Bernstein { scale }, joins.clone()));
        // The exact law is for a claim that speaks of a quantile, or whose cost is a number.
        let (post, bound) = (self.program.post, self.program.bound);
        let has_quantile = !post.find(|it| *it.op() == Op::Quantile).is_empty();
        let is_literal = bound.is_constant() && !post.mentions(crate::program::hole());
        let exact = |is_due: bool| {
            is_due
                .then_some(Inequality::Gaussian)
                .into_iter()
                .flat_map(|it| self.spreads(it, joins.clone()))
        };
        let rest = plain.chain(by_means.chain(by_variance).flatten());
        (exact(has_quantile).chain(rest)).chain(exact(is_literal && !has_quantile))
    }

    fn is_gaussian(&self, joins: &Joins) -> bool {
        joins
            .values()
            .all(|it| matches!(it.centred.kind, Kind::Gaussian(_)))
    }

    /// The coins thinned, as they are, and each as its opposite. Nothing, unless all are coins.
    fn polarities(&self, joins: &Joins) -> Vec<Joins> {
        let flip = |(&source, join): (&Source, &Join)| match source {
            Source::Site(id) => Some((source, join.flipped(&self.code.sites[&id].0)?)),
            Source::Round(_) => None,
        };
        let are_coins = joins.values().all(|it| it.centred.kind.rate().is_some());
        let thin = |(&source, join): (&Source, &Join)| Some((source, join.thinned(self)?));
        let all = [
            joins.iter().map(thin).collect(),
            Some(joins.clone()),
            joins.iter().map(flip).collect(),
        ];
        all.into_iter().flatten().filter(|_| are_coins).collect()
    }

    /// The most that `least` asks of a summand, given the size of its weight, and at least 0.
    fn scale(&self, joins: &Joins, least: impl Fn(&Join, Term) -> Term) -> Option<Term> {
        let signed =
            |join: &Join| [join.full_weight(), -join.full_weight()].map(|size| least(join, size));
        let each = joins.values().flat_map(signed).map(|it| self.most(it));
        self.greatest(
            each.chain([Some(Term::int(0))])
                .collect::<Option<Vec<_>>>()?,
        )
    }

    /// With `V` bounded whatever the data, and with `V` as a sum over the data.
    pub fn spreads(&self, inequality: Inequality, joins: Joins) -> impl Iterator<Item = Choice> {
        let (growth, mut last) = (self.growth(inequality, &joins), None);
        [true, false].into_iter().filter_map(move |coarse| {
            let (most, so_far) = self.most_of(growth.as_ref()?, coarse)?;
            (last.replace(most) != Some(most)).then(|| Choice {
                inequality,
                joins: joins.clone(),
                most,
                so_far,
                scale: None,
            })
        })
    }

    /// The most that a run adds up of `growth`: in all, and by the head of each loop.
    pub fn most_of(
        &self,
        growth: &Map<Source, Term>,
        coarse: bool,
    ) -> Option<(Term, Map<usize, Term>)> {
        let mut backward = Backward::new(self, Mode::Worst { growth, coarse });
        let whole = backward.steps(&self.facts, &self.code.steps, variance(0))?;
        let most =
            Some(unwrapped(whole - variance(0))).filter(|it| it.is_over(&self.program.inputs))?;
        let so_far = |(&id, &left): (&usize, &Term)| (id, unwrapped(whole - left));
        Some((most, backward.record.heads.iter().map(so_far).collect()))
    }

    /// What each summand adds to `V`. Its factors over the inputs stay whole, which keeps it short.
    fn growth(&self, inequality: Inequality, joins: &Joins) -> Option<Map<Source, Term>> {
        let zero = Term::int(0);
        let sum = Concentration {
            inequality,
            side: Side::Above,
            form: Form::Weak,
            limit: zero,
            radius: zero,
            cost: zero,
        };
        let varies =
            |it: Term| !it.is_over(&self.program.inputs) || matches!(it.op(), Op::Ite | Op::Select);
        let wrapped = |(part, factor): (Term, Term)| match factor.parts(&Op::Add).count() {
            1 => part * factor,
            _ => part * Term::apply(&Op::Whole, &[factor]),
        };
        let growth = |(&source, join): (&Source, &Join)| {
            let mut growth = sum.step(&join.centred, join.weight)?[1];
            // A claim speaks of the mean, which has each weight once.
            if let (Inequality::Multiplicative { .. }, Some(most)) =
                (inequality, self.extreme(join.full_weight()))
            {
                growth = most * join.weighted_mean();
            }
            let growth = tidy(&self.facts, growth);
            Some((
                source,
                Term::sum(monomials(growth, varies).into_iter().map(wrapped)),
            ))
        };
        joins.iter().map(growth).collect()
    }

    /// The inequalities with a slope, each at the one that is best for `radius`: that which tilts
    /// the mean to the radius. It is found from `closed`, as if all the summands were alike.
    pub fn sloped(&self, closed: &[Choice], radius: Term) -> Vec<Choice> {
        let hoeffding = closed.iter().find(|it| it.inequality == Inequality::Azuma);
        let mut found = Vec::new();
        for choice in closed {
            let (most, Some(join)) = (choice.most, choice.joins.values().next()) else {
                continue;
            };
            let Some(w) = self.extreme(join.weight) else {
                continue;
            };
            let mut add = |make: fn(Term) -> Inequality, slope: Term| {
                found.extend(self.spreads(make(rounded(slope)), choice.joins.clone()))
            };
            match (choice.inequality, join.centred.kind) {
                (Inequality::Multiplicative { .. }, _) => {
                    let ratio = simplify(radius * w / most + 1);
                    add(|slope| Inequality::Poisson { slope }, ratio.log() / w);
                    if let Some(all) = hoeffding.map(|it| it.most * 4) {
                        let odds = simplify(ratio * (all - most) / (all - most * ratio));
                        add(|slope| Inequality::Exact { slope }, odds.log() / w);
                    }
                }
                (Inequality::Bernstein { .. }, Kind::Square(mean)) => {
                    let pole = w * mean * 2;
                    add(
                        |slope| Inequality::Exact { slope },
                        simplify(radius / (most + radius * pole)),
                    );
                }
                (Inequality::Bernstein { .. }, Kind::Exponential(mean)) => add(
                    |slope| Inequality::Exact { slope },
                    simplify(radius / (most + radius * w * mean)),
                ),
                _ => {}
            }
        }
        found
    }

    /// The value of a weight of one sign that is farthest from 0.
    fn extreme(&self, weight: Term) -> Option<Term> {
        match self.inputs.sign(weight)? {
            Ordering::Less => Some(simplify(-self.most(-weight)?)),
            _ => self.most(weight),
        }
    }
}

fn unwrapped(term: Term) -> Term {
    simplify(simplify(term).rewrite(&mut |it, _| (*it.op() == Op::Whole).then(|| it.args()[0])))
}

/// A constant becomes a fraction, whose exponential the checker can enclose.
fn rounded(slope: Term) -> Term {
    let unit = 2f64.powi(SLOPE_BITS);
    let value = (State::default().number(slope) * unit).round() / unit;
    Rat::try_from(value).map_or(slope, Term::number)
}
