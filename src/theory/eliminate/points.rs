//! Points that satisfy the facts, found in floating point. They only steer: a polynomial that is
//! clearly negative at one of them is not worth trying to prove.

use super::facts::Fact;
use crate::number::{self, Rat};
use crate::term::{Map, Op, Term};
use crate::theory::enclose::enclose;
use crate::theory::model::Model;
use crate::theory::poly::{Mono, Poly};
use crate::types::Type;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use rustc_hash::FxHashMap;
use std::cell::RefCell;

/// Points that are tried, the moves that each has to satisfy the facts, and the evaluations of a
/// fact that all of them may take.
const ATTEMPTS: usize = 32;
const MOVES: usize = 24;
const EVALUATIONS: usize = 4000;
/// The points from which one is sought that makes a given polynomial negative.
const STARTS: usize = 3;
/// A sum below this share of its terms' sizes counts as 0.
const TOLERANCE: f64 = 1e-9;

/// Values for the terms that are not [computed](is_computed).
#[derive(Clone)]
pub struct Point(Map<Term, f64>);

/// Whether a point gives the term the value of its function, and not one of its own.
pub fn is_computed(term: Term) -> bool {
    use Op::*;
    let is_ring = matches!(term.op(), Number(_) | Add | Mul | Inv | Whole);
    is_ring
        || matches!(
            term.op(),
            Log | Exp | Sqrt | Pow | Abs | Min | Max | Floor | Ceil | Div | Mod
        )
}

fn free_terms(term: Term) -> Vec<Term> {
    let mut found = Vec::new();
    term.visit(&mut |part| {
        found.extend((!is_computed(part)).then_some(part));
        is_computed(part)
    });
    found
}

/// A sum, as a share of the sizes of its terms.
fn margin(values: impl Iterator<Item = f64>) -> f64 {
    let (total, size) = values.fold((0.0, f64::MIN_POSITIVE), |(t, s), x| (t + x, s + x.abs()));
    total / size
}

impl Point {
    fn value(&self, term: Term) -> f64 {
        let arg = |k: usize| self.value(term.args()[k]);
        let args = term.args().iter().map(|&arg| self.value(arg));
        match term.op() {
            Op::Number(value) => number::to_f64(value),
            Op::Add => args.sum(),
            Op::Mul | Op::Whole => args.product(),
            Op::Inv => arg(0).recip(),
            Op::Log => arg(0).ln(),
            Op::Exp => arg(0).exp(),
            Op::Sqrt => arg(0).sqrt(),
            Op::Quantile => crate::number::rough_quantile(arg(0)),
            Op::Pow => arg(0).powf(arg(1)),
            Op::Abs => arg(0).abs(),
            Op::Min => arg(0).min(arg(1)),
            Op::Max => arg(0).max(arg(1)),
            Op::Floor => arg(0).floor(),
            Op::Ceil => arg(0).ceil(),
            Op::Div => arg(0).div_euclid(arg(1)),
            Op::Mod => arg(0).rem_euclid(arg(1)),
            _ => self.0.get(&term).copied().unwrap_or(f64::NAN),
        }
    }

    fn satisfies(&self, (gap, fact): &(Term, Fact)) -> bool {
        match margin(gap.parts(&Op::Add).map(|part| self.value(part))) {
            margin if fact.is_equation => margin.abs() < TOLERANCE / 100.0,
            margin if fact.is_strict => margin > TOLERANCE,
            margin => margin >= 0.0,
        }
    }

    /// Newton's step on `unknown` towards `gap == 0`, taken `stride` times. An integer moves by whole steps.
    fn approach(&mut self, gap: Term, unknown: Term, stride: f64) {
        let is_int = unknown.ty() == Type::INT;
        let (from, before) = (*self.0.entry(unknown).or_insert(1.0), self.value(gap));
        let nudge = if is_int {
            1.0
        } else {
            1e-4 * (from.abs() + 1e-3)
        };
        self.0[&unknown] = from + nudge;
        let step = -before * nudge / (self.value(gap) - before);
        let step = match is_int {
            true => (step * stride)
                .round()
                .abs()
                .max(step.abs().ceil())
                .copysign(step),
            false if before == 0.0 => step.signum() * (stride - 1.0),
            false => step * stride,
        };
        self.0[&unknown] = if step.is_finite() { from + step } else { from };
    }

    /// Mends the simplest fact that is broken, by moving one of its terms, until none is.
    fn repaired(
        mut self,
        gaps: &[(Term, Fact)],
        random: &mut Pcg64,
        fuel: &mut usize,
    ) -> Option<Point> {
        for _ in 0..MOVES {
            let Some(broken) = gaps.iter().position(|gap| !self.satisfies(gap)) else {
                return Some(self);
            };
            *fuel = fuel.checked_sub(broken + 1)?;
            let &(gap, ref fact) = &gaps[broken];
            let unknowns = free_terms(gap);
            let unknown = *unknowns.get(random.random_range(0..unknowns.len().max(1)))?;
            match fact.is_equation {
                true => (0..3).for_each(|_| self.approach(gap, unknown, 1.0)),
                false => self.approach(gap, unknown, 1.001 + random.random::<f64>().powi(3)),
            }
        }
        None
    }

    fn exact(&self, term: Term) -> Term {
        let number = |part: Term| Rat::try_from(*self.0.get(&part)?).ok();
        term.rewrite(&mut |part, _| number(part).map(Term::number))
    }

    /// Whether it satisfies an inequality in exact arithmetic.
    fn confirms(&self, gap: &Poly, is_strict: bool) -> bool {
        let value = enclose(self.exact(gap.to_term()));
        value.is_some_and(|it| it.lo > Rat::ZERO || (it.lo.is_zero() && !is_strict))
    }

    /// Whether exact arithmetic confirms every inequality, and one cell has one value.
    pub fn is_certain(&self, facts: &[Fact]) -> bool {
        let holds = |fact: &Fact| fact.is_equation || self.confirms(&fact.gap, fact.is_strict);
        let mut cells: Map<_, f64> = Map::default();
        let is_function = |(&term, &value): (&Term, &f64)| {
            let indices = term.find(|part| *part.op() == Op::Select);
            let indices = Vec::from_iter(indices.iter().map(|cell| self.exact(cell.args()[1])));
            let known = indices.iter().all(|index| index.is_constant()) || *term.op() == Op::Ite;
            let place = (
                term.op(),
                term.args().first().map(|array| array.root()),
                indices,
            );
            known
                && (!matches!(term.op(), Op::Select | Op::Len)
                    || *cells.entry(place).or_insert(value) == value)
        };
        self.0.iter().all(is_function) && facts.iter().all(holds)
    }
}

/// Each fact with its gap as a term, the simplest first.
fn gaps(facts: &[Fact]) -> Vec<(Term, Fact)> {
    let mut gaps = Vec::from_iter(facts.iter().map(|fact| (fact.gap.to_term(), fact.clone())));
    gaps.sort_by_key(|(gap, _)| gap.size());
    gaps
}

/// Points that satisfy `facts`, with values for the terms of `goal` too. They start around the model's.
pub fn points(facts: &[Fact], goal: &Poly, model: &Model) -> impl Iterator<Item = Point> + use<> {
    let gaps = gaps(facts);
    let unknowns = gaps
        .iter()
        .map(|(gap, _)| *gap)
        .chain([goal.to_term()])
        .flat_map(free_terms);
    let modelled = |term: Term| {
        model
            .value(&Poly::exact(term))
            .map_or(1.0, |x| number::to_f64(&x))
    };
    let start = Point(unknowns.map(|term| (term, modelled(term))).collect());
    let (mut random, mut fuel) = (Pcg64::seed_from_u64(0), EVALUATIONS);
    (0..ATTEMPTS).filter_map(move |attempt| {
        let mut point = start.clone();
        let spread: f64 = [0.01, 1.0, 2.0, 4.0][attempt % 4];
        for (term, value) in &mut point.0 {
            let size = if attempt % 8 < 4 {
                value.abs().max(0.1)
            } else {
                1.0
            };
            let moved = value.signum() * size * random.random_range(-spread..spread).exp();
            *value = if term.ty() == Type::INT {
                moved.round()
            } else {
                moved
            };
        }
        point.repaired(&gaps, &mut random, &mut fuel)
    })
}

/// Points that satisfy some facts, and the values there of the terms that have been asked for.
pub struct Points {
    gaps: Vec<(Term, Fact)>,
    points: Vec<Point>,
    values: RefCell<FxHashMap<Term, Vec<f64>>>,
    random: Pcg64,
}

impl Points {
    pub fn new(facts: &[Fact], goal: &Poly, model: &Model) -> Points {
        Points {
            gaps: gaps(facts),
            points: points(facts, goal, model).collect(),
            values: RefCell::default(),
            random: Pcg64::seed_from_u64(1),
        }
    }

    /// Looks for a point where `goal` is negative, from those where it has the least room, and keeps it.
    pub fn refute(&mut self, goal: &Poly) -> bool {
        let mut starts = Vec::from_iter(self.margins(goal).into_iter().zip(&self.points));
        starts.sort_by(|a, b| a.0.total_cmp(&b.0));
        let denial = Fact {
            is_strict: true,
            ..Fact::default()
        };
        self.gaps.push(((-goal.clone()).to_term(), denial));
        let mut fuel = EVALUATIONS;
        let mut mend = |(_, start): &(f64, &Point)| {
            (*start)
                .clone()
                .repaired(&self.gaps, &mut self.random, &mut fuel)
        };
        let found = starts.iter().take(STARTS).find_map(&mut mend);
        self.gaps.pop();
        // The moves head for the places where `goal` is 0, and rounding is worst there.
        found
            .filter(|point| point.confirms(&-goal.clone(), true))
            .is_some_and(|point| {
                for (&base, values) in self.values.get_mut() {
                    values.push(point.value(base));
                }
                self.points.push(point);
                true
            })
    }

    pub fn is_empty(&self) -> bool {
        self.points.is_empty()
    }

    fn margins(&self, poly: &Poly) -> Vec<f64> {
        let mut known = self.values.borrow_mut();
        let mut column = |(mono, c): (&Mono, &Rat)| {
            let mut column = vec![number::to_f64(c); self.points.len()];
            for &(base, e) in mono.factors() {
                let values = known
                    .entry(base)
                    .or_insert_with(|| self.points.iter().map(|p| p.value(base)).collect());
                column
                    .iter_mut()
                    .zip(values)
                    .for_each(|(x, value)| *x *= value.powi(e));
            }
            column
        };
        let columns: Vec<Vec<f64>> = poly.terms().map(&mut column).collect();
        (0..self.points.len())
            .map(|k| margin(columns.iter().map(|column| column[k])))
            .collect()
    }

    /// Whether `goal >= 0` may hold at them all.
    pub fn allow(&self, goal: &Poly) -> bool {
        !self.margins(goal).iter().any(|&margin| margin < -TOLERANCE)
    }

    /// A round number near the value of `term` where `goal` has the least room.
    pub fn near_worst(&self, goal: &Poly, term: Term) -> Option<Term> {
        let margins = self.margins(goal).into_iter().zip(&self.points);
        let (_, worst) = margins.min_by(|a, b| a.0.total_cmp(&b.0))?;
        let value = Some(worst.value(term)).filter(|value| (1e-6..1e12).contains(&value.abs()))?;
        number::parse(&format!("{value:.0e}")).map(Term::number)
    }
}
