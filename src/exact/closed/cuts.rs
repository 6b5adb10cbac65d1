//! Which quantity to integrate over, and where to split it. A poor choice only loosens a bound.

use super::context::Context;
use super::integrate::Cell;
use crate::exact::{Masses, Range};
use crate::number::{Interval, Rat};
use crate::term::{Map, Op, Set, Term};

/// A term that shares subterms may have more ways down to a variable than are worth following.
const MAX_THRESHOLDS: usize = 64;
const MAX_SOLVED_SIZE: u32 = 2000;

fn is_comparison(term: Term) -> bool {
    matches!(term.op(), Op::Lt | Op::Eq)
}

impl Context<'_> {
    /// First those that are only compared with fixed values, then those that most comparisons use.
    pub fn rank(&self, formula: Term, candidates: &mut [Term]) {
        let mut uses: Map<Term, (bool, isize)> = Map::default();
        for comparison in formula.find(is_comparison) {
            let families: Set<Term> = self.draws(comparison).iter().map(|it| it.family).collect();
            for &family in &families {
                let (is_mixed, count) = uses.entry(family).or_default();
                (*is_mixed, *count) = (*is_mixed || families.len() > 1, *count - 1);
            }
        }
        let key = |it: &Term| {
            self.draws(*it)
                .iter()
                .map(|it| uses.get(&it.family).copied())
                .max()
        };
        candidates.sort_by_cached_key(key);
    }

    /// The values of `variable` at which a comparison with no draws in it turns.
    pub fn thresholds(&mut self, formula: Term, variable: Term) -> Vec<Range> {
        let mut found = Vec::new();
        for comparison in formula.find(is_comparison) {
            let difference = comparison.args()[0];
            if comparison.is_closed()
                && difference.size() <= MAX_SOLVED_SIZE
                && !self.is_random(difference)
            {
                self.solve(difference, Range::point(Rat::ZERO), variable, &mut found);
            }
        }
        found
    }

    /// Adds the values of `variable` for which `term` is in `target`.
    fn solve(&mut self, term: Term, target: Range, variable: Term, found: &mut Vec<Range>) {
        if term == variable {
            return found.push(target);
        }
        let (op, args) = term.view();
        let (inside, others): (Vec<Term>, Vec<Term>) =
            args.iter().partition(|it| it.mentions(variable));
        let both_signs = |it: Range| vec![it.neg(), it];
        let targets = match (op, &inside[..]) {
            _ if found.len() >= MAX_THRESHOLDS => return,
            (Op::Add, [_]) => vec![target.add(&self.range(Term::sum(others)).neg())],
            (Op::Mul, [_]) => vec![target.mul(&reciprocal(self.range(Term::product(others))))],
            (Op::Mul, [a, b]) if a == b => {
                let square = target.mul(&reciprocal(self.range(Term::product(others))));
                both_signs(
                    square
                        .max(&Range::point(Rat::ZERO))
                        .increasing(Interval::sqrt),
                )
            }
            (Op::Abs, _) => both_signs(target),
            (Op::Inv, _) => vec![reciprocal(target)],
            (Op::Sqrt, _) => vec![target.mul(&target)],
            (Op::Log, _) => vec![target.exp()],
            (Op::Exp, _) => vec![target.increasing(Interval::log)],
            (Op::Min | Op::Max | Op::Ite, _) => vec![target],
            _ => return,
        };
        let inside: Set<Term> = inside
            .into_iter()
            .filter(|it| it.ty().is_number())
            .collect();
        for (target, &inner) in targets
            .iter()
            .flat_map(|it| inside.iter().map(move |x| (it, x)))
        {
            if *target != Range::ALL {
                self.solve(inner, target.clone(), variable, found);
            }
        }
    }
}

/// Of all but an end at 0.
fn reciprocal(range: Range) -> Range {
    match (&range.lo, &range.hi) {
        (Some(lo), hi) if lo.is_zero() && range.exact().is_none() => Range::new(
            Some(hi.as_ref().map_or(Rat::ZERO, |hi| Rat::ONE / hi)),
            None,
        ),
        (_, Some(hi)) if hi.is_zero() && range.exact().is_none() => reciprocal(range.neg()).neg(),
        _ => range.recip(),
    }
}

/// Cuts inside the support, in order, that set each threshold apart. Those of a discrete law are outcomes.
pub fn around(thresholds: &[Range], masses: &Masses) -> Vec<Rat> {
    let mut cuts = Vec::new();
    for Range { lo, hi } in thresholds {
        let (before, through) = (lo.iter().cloned(), hi.iter().cloned());
        match masses.step() {
            Some(step) => {
                cuts.extend(before.map(|it| ((it / step).ceil() - 1) * step));
                cuts.extend(through.map(|it| (it / step).floor() * step));
            }
            None => cuts.extend(before.chain(through)),
        }
    }
    let (after, through) = ends(&None, &None, masses);
    cuts.retain(|cut| is_inside(cut, &after, &through));
    cuts.sort();
    cuts.dedup();
    cuts
}

/// The ends of a cell, with those of the support where it has none.
fn ends(after: &Option<Rat>, through: &Option<Rat>, masses: &Masses) -> (Option<Rat>, Option<Rat>) {
    let (least, greatest) = masses.support();
    let before = least.map(|it| it - masses.step().cloned().unwrap_or_default());
    (after.clone().or(before), through.clone().or(greatest))
}

fn is_inside(cut: &Rat, after: &Option<Rat>, through: &Option<Rat>) -> bool {
    after.as_ref().is_none_or(|it| it < cut) && through.as_ref().is_none_or(|it| cut < it)
}

/// A cut inside a cell: at the law's middle, twice as far out as its near end, or halfway.
pub fn halve(cell: &Cell, masses: &Masses) -> Option<Rat> {
    let (after, through) = ends(&cell.after, &cell.through, masses);
    let (middle, deviation) = masses.bulk();
    let halfway = (after.as_ref().zip(through.as_ref())).map(|(a, b)| (a + b) / Rat::from(2));
    let cut = match (&after, &through) {
        (Some(near), _) if near + &deviation > middle => {
            let outward = near + (near - &middle).max(deviation);
            halfway.into_iter().fold(outward, Rat::min)
        }
        (_, Some(near)) if near - &deviation < middle => {
            let outward = near - (&middle - near).max(deviation);
            halfway.into_iter().fold(outward, Rat::max)
        }
        _ => middle,
    };
    let cuts = match masses.step() {
        Some(step) => [(&cut / step).floor(), (&cut / step).ceil()]
            .map(|it| it * step)
            .into(),
        None => vec![cut],
    };
    cuts.into_iter()
        .find(|cut| is_inside(cut, &after, &through))
}
