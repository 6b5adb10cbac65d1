//! The chance of a range of outcomes of one sample, bounded from both sides.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::sum::Sum;
use super::weights::Weights;
use crate::distribution::{Distribution, Function, Law, Outcomes, Shape};
use crate::number::{Int, Interval, Rat};
use crate::types::Type;

/// A law with at most this many outcomes is listed, which keeps short fractions exact.
const FEW_OUTCOMES: usize = 128;
/// The most outcomes that are listed for a law that has nothing better.
const MAX_OUTCOMES: usize = 20_000;
/// A walk takes about 35 steps for each unit of deviation. Above this variance a transform is faster.
const WALKED_VARIANCE: u64 = 400_000;
/// The same, for a law that has no transform.
const MAX_WALKED_VARIANCE: u64 = 50_000_000;
/// The bounds from a transform are about 2 to minus this apart.
const TRANSFORM_BITS: usize = 100;
/// With more arguments that are not exact, there are too many corners to try.
const MAX_OPEN_ARGUMENTS: usize = 3;

/// `Pr[v <= t]`. For a law on the integers, `t` is one.
type Curve = Box<dyn Fn(&Rat) -> Option<Interval>>;

/// One law. Every answer holds for all the arguments in its intervals.
pub struct Masses {
    /// The true distribution function lies between the least and the greatest of these.
    curves: Vec<Curve>,
    /// What every outcome is a multiple of. `None` for a continuous law.
    step: Option<Rat>,
    support: (Option<Rat>, Option<Rat>),
    bulk: (Rat, Rat),
    known: RefCell<FxHashMap<Rat, Interval>>,
}

impl Masses {
    /// The arguments must be valid throughout. A `bool` is 0 or 1. `None` for a set, whose outcomes
    /// are its arguments, and for a law that is too wide to add up.
    pub fn new(distribution: &'static Distribution, arguments: &[Interval]) -> Option<Masses> {
        let step = matches!(distribution.law, Law::Discrete(_)).then_some(Rat::ONE);
        let (Some(shape), Some(corners)) = (distribution.shape, corners(distribution, arguments))
        else {
            return Masses::listed(list(distribution, arguments, MAX_OUTCOMES)?);
        };
        let shapes: Vec<Shape> = corners.iter().map(|corner| shape(corner)).collect();
        let ends =
            |end: fn(&Shape) -> Option<Rat>| shapes.iter().map(end).collect::<Option<Vec<_>>>();
        let least = ends(|it| it.least.clone()).and_then(|ends| ends.into_iter().min());
        let greatest = ends(|it| it.greatest.clone()).and_then(|ends| ends.into_iter().max());
        let middle = (&shapes[0].middle + &shapes[shapes.len() - 1].middle) / Rat::from(2);
        let variance = shapes.iter().map(|it| it.spread.clone()).max()?;
        let curves = shapes.into_iter().zip(&corners);
        let curves = curves.map(|(shape, corner)| curve(distribution, shape, corner));
        Some(Masses {
            curves: curves.collect::<Option<_>>()?,
            bulk: (middle, deviation(variance)?),
            support: (least, greatest),
            known: RefCell::default(),
            step,
        })
    }

    /// A law on the integers, some of whose outcomes may be missing from the list.
    pub fn listed(outcomes: Outcomes) -> Option<Masses> {
        let likeliest = outcomes.iter().max_by_key(|(_, mass)| &mass.hi)?;
        let width = Rat::ONE
            / likeliest
                .1
                .hi
                .clone()
                .max(Rat::ONE / Rat::from(MAX_OUTCOMES));
        let bulk = (likeliest.0.clone().into(), width);
        let listed = outcomes.iter().fold(Rat::ZERO, |sum, it| sum + &it.1.lo);
        let values = || outcomes.iter().map(|(value, _)| Rat::from(value.clone()));
        Some(Masses {
            support: match listed.is_one() {
                true => (values().min(), values().max()),
                false => (None, None),
            },
            curves: vec![added_up(outcomes)],
            step: Some(Rat::ONE),
            known: RefCell::default(),
            bulk,
        })
    }

    pub(super) fn of_sum(sum: Sum) -> Masses {
        let (middle, deviation) = sum.bulk();
        let step = sum.step().cloned();
        Masses {
            bulk: (middle, step.iter().cloned().fold(deviation, Rat::max)),
            curves: vec![Box::new(move |t| sum.at_most(t))],
            support: (None, None),
            known: RefCell::default(),
            step,
        }
    }

    /// Its ends, both included. `None` where it may be unbounded.
    pub fn support(&self) -> (Option<Rat>, Option<Rat>) {
        self.support.clone()
    }

    /// Near the mean and the deviation, which is positive. No bound rests on them.
    pub fn bulk(&self) -> (Rat, Rat) {
        self.bulk.clone()
    }

    /// What every outcome is a multiple of. `None` for a continuous law.
    pub fn step(&self) -> Option<&Rat> {
        self.step.as_ref()
    }

    /// `Pr[v <= t]`. Near 1 it is as precise as near 0.
    pub fn at_most(&self, t: &Rat) -> Interval {
        let t = (self.step.as_ref()).map_or_else(|| t.clone(), |step| (t / step).floor() * step);
        let mut known = self.known.borrow_mut();
        let hull = known.entry(t).or_insert_with_key(|t| {
            let values = self.curves.iter().map(|curve| curve(t));
            let hull = values.map(|it| it.unwrap_or(Interval::UNIT));
            hull.reduce(|a, b| a.hull(&b)).unwrap_or(Interval::UNIT)
        });
        hull.clone()
    }

    /// `Pr[lo <= v <= hi]`, where `None` is no end.
    pub fn between(&self, lo: Option<&Rat>, hi: Option<&Rat>) -> Interval {
        let before = |lo: &Rat| match &self.step {
            Some(step) => self.at_most(&(((lo / step).ceil() - 1) * step)),
            None => self.at_most(lo),
        };
        let before = lo.map_or(Interval::point(Rat::ZERO), before);
        let through = hi.map_or(Interval::point(Rat::ONE), |hi| self.at_most(hi));
        Interval {
            lo: (through.lo - before.hi).max(Rat::ZERO),
            hi: (through.hi - before.lo).max(Rat::ZERO),
        }
    }
}

fn deviation(variance: Rat) -> Option<Rat> {
    let root = Interval::point(variance).sqrt()?.rounded(2).hi;
    Some(if root.is_zero() { Rat::ONE } else { root })
}

/// The corners of the box of arguments. Those of an integer are whole.
fn corners(distribution: &Distribution, arguments: &[Interval]) -> Option<Vec<Vec<Rat>>> {
    let open = arguments.iter().filter(|it| it.exact().is_none());
    (open.count() <= MAX_OPEN_ARGUMENTS).then_some(())?;
    let mut corners = vec![Vec::new()];
    for (parameter, Interval { lo, hi }) in distribution.parameters().iter().zip(arguments) {
        let mut ends = match parameter.ty == Type::INT {
            true => vec![lo.ceil().into(), hi.floor().into()],
            false => vec![lo.clone(), hi.clone()],
        };
        ends.dedup();
        let pairs = corners
            .iter()
            .flat_map(|it| ends.iter().map(move |end| (it, end)));
        corners = pairs
            .map(|(it, end)| [&it[..], std::slice::from_ref(end)].concat())
            .collect();
    }
    Some(corners)
}

fn list(distribution: &Distribution, arguments: &[Interval], limit: usize) -> Option<Outcomes> {
    match distribution.law {
        Law::Discrete(outcomes) => outcomes(arguments, limit),
        _ => None,
    }
}

/// Outcomes that make up nearly all of a law on the integers, if they are few enough to list.
pub(super) fn outcomes(distribution: &Distribution, arguments: &[Interval]) -> Option<Outcomes> {
    let exact: Option<Vec<Rat>> = arguments.iter().map(|it| it.exact().cloned()).collect();
    let shape = distribution.shape.zip(exact).map(|(shape, it)| shape(&it));
    match shape.as_ref().map(|shape| (shape, &shape.function)) {
        Some((shape, Function::Ratio(ratio))) if shape.spread <= WALKED_VARIANCE.into() => {
            Some(Weights::new(shape, ratio).masses().collect())
        }
        _ => list(distribution, arguments, MAX_OUTCOMES),
    }
}

/// The distribution function for exact arguments, by the quickest way that the law has.
fn curve(distribution: &Distribution, shape: Shape, arguments: &[Rat]) -> Option<Curve> {
    let arguments: Vec<Interval> = arguments.iter().cloned().map(Interval::point).collect();
    let (least, greatest) = (shape.least.clone(), shape.greatest.clone());
    let width = least.as_ref().zip(greatest.as_ref()).map(|(a, b)| b - a);
    let is_narrow = |variance: u64| shape.spread <= variance.into();
    let inside: Curve = match (&shape.function, distribution.parts) {
        (Function::Listed, _) => added_up(list(distribution, &arguments, MAX_OUTCOMES)?),
        (Function::Ratio(_), _) if width.is_some_and(|it| it < FEW_OUTCOMES.into()) => {
            added_up(list(distribution, &arguments, MAX_OUTCOMES)?)
        }
        (Function::Ratio(_), Some(parts)) if !is_narrow(WALKED_VARIANCE) => {
            let sum = Sum::new(&parts(&arguments)?, TRANSFORM_BITS)?;
            Box::new(move |t| sum.at_most(t))
        }
        (Function::Ratio(ratio), _) => {
            let weights = is_narrow(MAX_WALKED_VARIANCE).then(|| Weights::new(&shape, ratio))?;
            Box::new(move |t| Some(weights.at_most(&t.floor())))
        }
        (Function::Above(above), _) => {
            let above = Rc::clone(above);
            Box::new(move |t| Some(above(t)?.complement()))
        }
    };
    Some(Box::new(move |t| match (&least, &greatest) {
        (_, Some(greatest)) if t >= greatest => Some(Interval::point(Rat::ONE)),
        (Some(least), _) if t < least => Some(Interval::point(Rat::ZERO)),
        _ => inside(t),
    }))
}

/// Each side of `t` has at least its listed mass, and at most that and all that is missing.
fn added_up(mut outcomes: Outcomes) -> Curve {
    outcomes.sort_by(|a, b| a.0.cmp(&b.0));
    let totals = |masses: &mut dyn Iterator<Item = &(Int, Interval)>| {
        let mut totals = vec![Interval::point(Rat::ZERO)];
        masses.for_each(|(_, mass)| totals.push(totals[totals.len() - 1].add(mass)));
        totals
    };
    let (upward, downward) = (
        totals(&mut outcomes.iter()),
        totals(&mut outcomes.iter().rev()),
    );
    let missing = Rat::ONE - &upward[outcomes.len()].lo;
    Box::new(move |t| {
        let count = outcomes.partition_point(|(value, _)| Rat::from(value.clone()) <= *t);
        let (below, above) = (&upward[count], &downward[outcomes.len() - count]);
        Some(Interval {
            lo: (Rat::ONE - &above.hi - &missing).max(below.lo.clone()),
            hi: (Rat::ONE - &above.lo).min(&below.hi + &missing),
        })
    })
}
