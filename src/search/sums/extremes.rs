//! The greatest value of a term whose parts are only known to lie in ranges.
//!
//! It is taken to be at a corner or in the middle. Sampled inputs choose, and the checker decides.

use super::Setting;
use super::series::{indicated, tidy};
use crate::proof::support;
use crate::search::algebra::{Inequality, comparisons, expand, literals, range_of, solve};
use crate::term::{Op, Set, Term};
use crate::types::Type;
use std::cmp::Ordering;

/// Each part multiplies the number of corners.
const MAX_CORNERS: usize = 64;

impl Setting<'_> {
    /// The values of `term` at the corners, for its factors that are `unknown`.
    pub fn corners(&self, term: Term, unknown: &dyn Fn(Term) -> bool) -> Option<Vec<Term>> {
        let rounds = self.code.trips.keys().map(|&it| it.ge(0));
        let facts = self.facts.and(Term::all(rounds));
        let (mut waiting, mut found) = (vec![(term, facts)], Set::default());
        for _ in 0..4 * MAX_CORNERS {
            let Some((term, facts)) = waiting.pop() else {
                return Some(found.into_iter().collect());
            };
            let Some(part) = unknown_part(term, unknown) else {
                found.insert(term);
                continue;
            };
            for value in Some(self.landmarks(part)).filter(|it| !it.is_empty())? {
                // One test may settle another.
                let test = indicated(part).map(|it| if value.is_zero() { !it } else { it });
                let facts = test.map_or(facts.clone(), |it| facts.and(it));
                waiting.push((tidy(&facts, term.replace(part, value)), facts));
            }
        }
        None
    }

    pub fn upper(&self, term: Term, unknown: &dyn Fn(Term) -> bool) -> Option<Term> {
        self.greatest(self.corners(term, unknown)?)
    }

    /// An upper bound over the inputs, whatever the data.
    pub fn most(&self, term: Term) -> Option<Term> {
        let is_data = |it: Term| matches!(it.op(), Op::Select | Op::Ite);
        self.upper(tidy(&self.facts, term), &|it| {
            is_data(it) || !it.is_over(&self.program.inputs)
        })
    }

    pub fn greatest(&self, terms: impl IntoIterator<Item = Term>) -> Option<Term> {
        terms
            .into_iter()
            .reduce(|a, b| match self.inputs.sign(a - b) {
                Some(Ordering::Less) => b,
                Some(Ordering::Greater) => a,
                Some(Ordering::Equal) => a.min(b),
                None => a.greater(b),
            })
    }

    /// The values of `part` that are worth trying.
    fn landmarks(&self, part: Term) -> Vec<Term> {
        let sample = self.code.sites.values().find(|it| it.0.values == [part]);
        match part.view() {
            _ if indicated(part).is_some() => vec![Term::int(0), Term::int(1)],
            (Op::Select, _) => self.cell_landmarks(part),
            // What is clipped may be anything, and then it is its limits that count.
            (Op::Min | Op::Max, _) => {
                let is_limit = |it: &Term| it.is_over(&self.program.inputs);
                let nested = part.find(|it| matches!(it.op(), Op::Min | Op::Max));
                nested
                    .iter()
                    .flat_map(|it| it.args())
                    .copied()
                    .filter(is_limit)
                    .collect()
            }
            _ => match (self.code.trips.get(&part), sample) {
                (Some(&trips), _) => vec![Term::int(0), trips - 1],
                (_, Some((site, _))) => {
                    let ends = range_of(part, support(site)).into_iter();
                    ends.collect::<Option<_>>().unwrap_or_default()
                }
                _ => self.limits(part),
            },
        }
    }

    /// The range that the invariants of some loop give a variable.
    fn limits(&self, variable: Term) -> Vec<Term> {
        let of_loop = |(id, invariant): (usize, &Term)| {
            let head = self.code.heads.get(&id)?;
            let range = |is_allowed: &dyn Fn(Term) -> bool| {
                let about = invariant.conjuncts().map(|it| head.of(it));
                let about =
                    about.filter(|it| it.vars().iter().all(|&v| v == variable || is_allowed(v)));
                range_of(variable, Term::all(about))
            };
            // An end that moves with the rounds is only taken for want of a fixed one.
            let fixed = range(&|it| self.program.inputs.contains(&it));
            let ends = fixed.into_iter().zip(range(&|it| !self.is_state(it)));
            ends.map(|(fixed, moving)| Some(tidy(&self.facts.and(head.path()), fixed.or(moving)?)))
                .collect()
        };
        self.invariants
            .iter()
            .enumerate()
            .find_map(of_loop)
            .unwrap_or_default()
    }

    /// What `requires` compares the cells of this array with, and for real cells the middle.
    fn cell_landmarks(&self, cell: Term) -> Vec<Term> {
        let is_cell = |it: Term| it.root() == cell.root() && it.ty() == cell.ty();
        let value = Term::var("%cell", cell.ty());
        let bodies = self.program.requires.find(|it| *it.op() == Op::Forall);
        let bodies = bodies.into_iter().map(|it| it.args()[2]);
        let about = bodies.map(|it| it.rewrite(&mut |t, _| is_cell(t).then_some(value)));
        let tests = about.flat_map(comparisons).flat_map(literals);
        let ends = tests
            .flat_map(Inequality::of)
            .filter_map(|it| Some(solve(it.gap, value)?.0));
        let ends: Set<Term> = ends.filter(|it| it.is_over(&self.program.inputs)).collect();
        if ends.len() < 2 {
            return Vec::new();
        }
        let is_real = cell.ty() == Type::REAL && ends.len() == 2;
        let middle = is_real.then(|| (ends[0] + ends[1]) / 2);
        ends.into_iter().chain(middle).collect()
    }
}

/// The first indicator, choice, cell or variable in `term` that is `unknown`.
fn unknown_part(term: Term, unknown: &dyn Fn(Term) -> bool) -> Option<Term> {
    let poly = expand(term);
    let mut factors = poly.monos().flat_map(|it| it.factors()).map(|it| it.0);
    let factor = factors.find(|&it| unknown(it))?;
    match factor.op() {
        Op::Ite | Op::Select | Op::Min | Op::Max | Op::Sum => Some(factor),
        _ => {
            let mut args = factor.args().iter().filter(|it| it.ty().is_number());
            args.find_map(|&it| unknown_part(it, unknown))
                .or(Some(factor))
        }
    }
}
