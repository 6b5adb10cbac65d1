//! The law of total probability, over cells of one random quantity on which nothing else depends.

use std::rc::Rc;

use super::chance::Effort;
use super::context::Context;
use super::cuts::halve;
use super::law::Quantity;
use super::odds::{shortened, tidy};
use crate::exact::{Masses, Range};
use crate::number::{Interval, Rat};
use crate::term::{Op, Term};
use crate::types::Type;

/// The work that one value of a distribution function is charged.
const CURVE_WORK: u64 = 60;
/// The share of an integral's work that one of its cells may take.
const CELLS_IN_WORK: u64 = 64;

/// The outcomes above `after`, up to and including `through`.
pub struct Cell {
    pub after: Option<Rat>,
    pub through: Option<Rat>,
    /// Of the formula, given any one of them.
    chance: Interval,
    /// About what a finer split could gain.
    doubt: Rat,
}

struct Integral {
    masses: Rc<Masses>,
    variable: Term,
    formula: Term,
    /// Where the formula turns, as far as that is known.
    thresholds: Vec<Range>,
    effort: Effort,
}

impl Context<'_> {
    /// Takes the random summands of some sum as one quantity, if the formula only ever uses their total.
    pub fn by_sum(&mut self, formula: Term, effort: Effort) -> Option<Interval> {
        let mut totals = Vec::new();
        self.visit(formula, &mut |term| {
            let parts = term.parts(&Op::Add).filter(|it| it.is_closed());
            if *term.op() == Op::Add {
                totals.push(
                    parts
                        .filter(|&it| self.is_random(it))
                        .collect::<Vec<Term>>(),
                );
            }
        });
        totals
            .into_iter()
            .filter(|parts| parts.len() > 1)
            .find_map(|parts| {
                let total = Term::sum(parts.clone());
                let are_sums = parts
                    .iter()
                    .all(|it| it.parts(&Op::Mul).any(|it| *it.op() == Op::Sum));
                (are_sums || self.independent(&parts).len() > 1).then_some(())?;
                let name = self.name_for(Term::apply(&Op::Whole, &[total]), Type::REAL);
                self.over(total, name, with_total(formula, &parts, name), effort)
            })
    }

    /// Takes one draw, one sum over rounds, or one event of all the rounds.
    pub fn by_one_quantity(&mut self, formula: Term, effort: Effort) -> Option<Interval> {
        let mut candidates = Vec::new();
        self.visit(formula, &mut |term| {
            let is_quantity = term.op().binds() || self.draw(term).is_some();
            if is_quantity && term.is_closed() && term != formula && self.is_random(term) {
                candidates.push(term);
            }
        });
        self.work += candidates.len() as u64;
        self.rank(formula, &mut candidates);
        candidates.into_iter().find_map(|term| {
            let ty = if term.ty() == Type::BOOL {
                Type::BOOL
            } else {
                Type::REAL
            };
            let name = self.name_for(Term::apply(&Op::Whole, &[term]), ty);
            self.over(term, name, formula.replace(term, name), effort)
        })
    }

    /// The chance of `formula`, in which `name` stands for `term`.
    fn over(&mut self, term: Term, name: Term, formula: Term, effort: Effort) -> Option<Interval> {
        let is_apart = self.work <= self.max_work && self.independent(&[term, formula]).len() == 2;
        (is_apart && !self.has_unknown(term)).then_some(())?;
        let variable = self.name_for(name, Type::REAL);
        let Quantity { masses, value } = self.law(term, variable, effort)?;
        self.quantities.insert(variable, masses.step().is_none());
        let formula = self.simplify(formula.replace(name, value));
        let thresholds = self.thresholds(formula, variable);
        Some(
            Integral {
                masses,
                variable,
                formula,
                thresholds,
                effort,
            }
            .value(self),
        )
    }
}

/// `formula` with `name` for the total of `parts`, in each sum that has a multiple of the first.
fn with_total(formula: Term, parts: &[Term], name: Term) -> Term {
    let (unit, first) = parts[0].split_coefficient();
    let total = Term::sum(parts.iter().copied());
    formula.rewrite(&mut |term, _| {
        (*term.op() == Op::Add).then_some(())?;
        let mut summands = term.args().iter().map(|it| it.split_coefficient());
        let multiple = Term::number(summands.find(|it| it.1 == first)?.0 / &unit);
        Some(Term::sum([term, -multiple * total, multiple * name]))
    })
}

impl Integral {
    fn value(&self, context: &mut Context) -> Interval {
        let end = context.work + self.effort.work;
        let cuts = super::cuts::around(&self.thresholds, &self.masses);
        let ends: Vec<_> = [None]
            .into_iter()
            .chain(cuts.into_iter().map(Some))
            .chain([None])
            .collect();
        let mut cells: Vec<Cell> = ends
            .windows(2)
            .map(|it| self.cell(context, &it[0], &it[1]))
            .collect();
        loop {
            let total = self.total(context, &cells);
            let doubts = || {
                cells
                    .iter()
                    .map(|cell| &cell.doubt)
                    .filter(|it| !it.is_zero())
            };
            let doubt = doubts().fold(Rat::ZERO, |sum, it| sum + it);
            let is_futile = &doubt * Rat::from(CELLS_IN_WORK) <= &total.hi - &total.lo;
            if is_futile || self.effort.accepts(&total) || context.work > end || context.is_spent()
            {
                return total;
            }
            let mean = doubt / Rat::from(doubts().count());
            let refine =
                |cell: Cell| match halve(&cell, &self.masses).filter(|_| cell.doubt >= mean) {
                    Some(cut) => [(cell.after, Some(cut.clone())), (Some(cut), cell.through)]
                        .iter()
                        .map(|(after, through)| self.cell(context, after, through))
                        .collect(),
                    None => vec![cell],
                };
            cells = cells.into_iter().flat_map(refine).collect();
        }
    }

    fn cell(&self, context: &mut Context, after: &Option<Rat>, through: &Option<Rat>) -> Cell {
        let (least, greatest) = self.masses.support();
        let first = after
            .as_ref()
            .map(|it| it + self.masses.step().cloned().unwrap_or_default());
        let range = Range::new(first.or(least), through.clone().or(greatest));
        let effort = self.effort.shared(CELLS_IN_WORK);
        let (rest, chance) = context.with_range(self.variable, range.clone(), |it| {
            let rest = it.simplify(self.formula);
            (rest, it.chance(rest, effort))
        });
        let (after, through) = (after.clone(), through.clone());
        let mut cell = Cell {
            after,
            through,
            chance,
            doubt: Rat::ZERO,
        };
        // Inside a threshold that is itself only known to lie in a range, no split decides anything.
        let is_blurred =
            self.thresholds.iter().any(|it| it.hull(&range) == *it) && !context.is_random(rest);
        if rest.mentions(self.variable) && !is_blurred && halve(&cell, &self.masses).is_some() {
            context.work += CURVE_WORK;
            let mass = self.masses.between(range.lo.as_ref(), range.hi.as_ref());
            let doubt = (mass.lo.clone() + mass.hi) * (&cell.chance.hi - &cell.chance.lo);
            cell.doubt = Interval::point(doubt).shortened().lo;
        }
        cell
    }

    /// Summed by parts, so that the distribution function counts only where the chance changes.
    fn total(&self, context: &mut Context, cells: &[Cell]) -> Interval {
        let mut total = cells[cells.len() - 1].chance.clone();
        for pair in cells
            .windows(2)
            .filter(|pair| pair[0].chance != pair[1].chance)
        {
            context.work += CURVE_WORK / 4;
            let below = self.masses.between(None, pair[0].through.as_ref());
            let [lo, hi] = [
                &pair[0].chance.lo - &pair[1].chance.lo,
                &pair[0].chance.hi - &pair[1].chance.hi,
            ];
            total = shortened(Interval {
                lo: total.lo + below.scaled(&lo).lo,
                hi: total.hi + below.scaled(&hi).hi,
            });
        }
        tidy(total)
    }
}
