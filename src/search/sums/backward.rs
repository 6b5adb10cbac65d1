//! Carries a term from the exit to the entry, and solves the loops on the way.
//!
//! With each sample replaced by its mean, this gives the error to be expected from each place on.
//! That is Doob's martingale: its steps are the summands, and its values at the heads are the labels.

use super::Setting;
use super::code::{Cycle, Step};
use super::joins::Join;
use super::ranges::{Cut, cut};
use super::series::{MAX_SIZE, index_in, indicated, monomials, tidy, total};
use crate::proof::variance;
use crate::search::algebra::{linear_in, simplify};
use crate::search::potential::Facts;
use crate::term::{Map, Op, Term};
use crate::types::Type;
use std::cmp::Ordering;

/// How far one recurrence may lead to others.
const MAX_DEPTH: usize = 6;

/// What becomes of a sample.
#[derive(Clone, Copy)]
pub enum Mode<'a> {
    /// It is averaged. Failing that, a test at the start of a round goes wrong with this chance.
    Mean(Term),
    /// It takes its worst value, and adds to `V` what is given for its site. If `coarse`, so does
    /// the data, where that saves a `sum`.
    Worst {
        growth: &'a Map<Source, Term>,
        coarse: bool,
    },
    Kept,
}

/// Where a summand is drawn.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Source {
    Site(usize),
    /// The first statements of a round of this loop.
    Round(usize),
}

/// The first `count` statements of a round, after which the error is `weight` higher unless `good`.
#[derive(Clone, Copy)]
pub struct Test {
    pub count: usize,
    pub good: Term,
    pub weight: Term,
}

/// The term at the places that it passed.
#[derive(Clone, Default)]
pub struct Record {
    pub heads: Map<usize, Term>,
    /// By loop, after each statement of its body.
    pub after: Map<usize, Vec<Term>>,
    /// By site, with the term just after the sample.
    pub joins: Map<usize, (Join, Term)>,
    pub tests: Map<usize, Test>,
    /// Whether a mean was only bounded from above.
    pub is_loose: bool,
}

pub struct Backward<'a> {
    setting: &'a Setting<'a>,
    mode: Mode<'a>,
    pub record: Record,
    /// The term at the end of each open scope.
    exits: Map<usize, Term>,
    depth: usize,
}

impl<'a> Backward<'a> {
    pub fn new(setting: &'a Setting<'a>, mode: Mode<'a>) -> Backward<'a> {
        Backward {
            setting,
            mode,
            record: Record::default(),
            exits: Map::default(),
            depth: 0,
        }
    }

    pub fn steps(&mut self, facts: &Facts, steps: &[Step], after: Term) -> Option<Term> {
        let mut steps = steps.iter().rev();
        steps.try_fold(after, |after, step| self.step(facts, step, after))
    }

    fn step(&mut self, facts: &Facts, step: &Step, after: Term) -> Option<Term> {
        facts.spend(1).filter(|_| after.size() <= MAX_SIZE)?;
        match *step {
            Step::Assign(variable, value) if after.mentions(variable) => {
                Some(tidy(facts, after.replace(variable, value)))
            }
            Step::Assign(..) | Step::Skip => Some(after),
            Step::Sample(id) => self.sample(facts, id, after),
            Step::If(test, ref then, ref otherwise) => match test.as_bool() {
                Some(taken) => self.steps(facts, if taken { then } else { otherwise }, after),
                None => {
                    let then = self.steps(facts, then, after)?;
                    let otherwise = self.steps(facts, otherwise, after)?;
                    Some(tidy(facts, test.ite(then, otherwise)))
                }
            },
            Step::Loop(ref cycle) => self.cycle(facts, cycle, after),
            Step::Scope(label, ref body) => {
                self.exits.insert(label, after);
                self.steps(facts, body, after)
            }
            Step::Leave(label) => self.exits.get(&label).copied(),
        }
    }

    fn sample(&mut self, facts: &Facts, id: usize, after: Term) -> Option<Term> {
        let site = &self.setting.code.sites[&id].0;
        let is_drawn = |term: Term| site.values.iter().any(|&it| term.mentions(it));
        match self.mode {
            Mode::Mean(_) if is_drawn(after) => {
                let (join, mean) = Join::of(self.setting, facts, site, after)?;
                self.record.joins.insert(id, (join, after));
                Some(mean)
            }
            Mode::Worst { .. } => {
                let worst = self.setting.upper(after, &is_drawn)?;
                Some(self.grown(facts, Source::Site(id), worst))
            }
            Mode::Mean(_) | Mode::Kept => Some(after),
        }
    }

    fn grown(&self, facts: &Facts, source: Source, after: Term) -> Term {
        match self.mode {
            Mode::Worst { growth, .. } if growth.contains_key(&source) => tidy(
                facts,
                after.replace(variance(0), variance(0) + growth[&source]),
            ),
            _ => after,
        }
    }

    fn cycle(&mut self, facts: &Facts, cycle: &Cycle, after: Term) -> Option<Term> {
        let (round, after) = (cycle.round, cycle.head.of(after));
        let Some(trips) = cycle.trips else {
            self.record.heads.insert(cycle.id, after);
            let inside = facts.and(round.ge(0));
            let is_still = !after.mentions(round) && self.round(&inside, cycle, after)? == after;
            return is_still.then_some(after);
        };
        let drawn = cycle.head.drawn(|it| self.setting.is_state(it));
        let head = facts.and(round.ge(0) & round.le(trips) & drawn);
        let mut scratch = Backward::new(self.setting, self.mode);
        let at_head = scratch.solve(
            &head,
            cycle,
            trips,
            tidy(facts, after.replace(round, trips)),
        )?;
        self.record.is_loose |= scratch.record.is_loose;
        self.record.heads.insert(cycle.id, at_head);
        if self.depth == 0 {
            let inside = head.and(round.lt(trips));
            self.round(
                &inside,
                cycle,
                tidy(&inside, at_head.replace(round, round + 1)),
            )?;
        }
        Some(tidy(facts, at_head.replace(round, Term::int(0))))
    }

    /// Carries `after` over one round.
    fn round(&mut self, facts: &Facts, cycle: &Cycle, mut after: Term) -> Option<Term> {
        let mut passed = vec![after; cycle.body.len()];
        for (k, step) in cycle.body.iter().enumerate().rev() {
            passed[k] = after;
            match self.step(facts, step, after) {
                Some(before) => after = before,
                None => return self.test(facts, cycle, k + 1, after),
            }
        }
        self.record.after.insert(cycle.id, passed);
        Some(self.grown(facts, Source::Round(cycle.id), after))
    }

    /// Takes the first `count` statements for a coin, if only one test of what they compute matters.
    fn test(&mut self, facts: &Facts, cycle: &Cycle, count: usize, after: Term) -> Option<Term> {
        let Mode::Mean(chance) = self.mode else {
            return None;
        };
        let changes = &cycle.changes[..count];
        let is_changed = |it: Term| changes.iter().flatten().any(|&v| it.mentions(v));
        let (varying, fixed): (Vec<_>, Vec<_>) = monomials(after, is_changed)
            .into_iter()
            .partition(|it| is_changed(it.0));
        // One comparison may have become several, as in `low <= x && x <= high`.
        let weight = varying.first()?.1;
        let parts = Term::sum(varying.iter().map(|it| it.0 * it.1 / weight));
        let tests = parts.find(|it| indicated(it).is_some());
        let event = match varying[..] {
            [(part, _)] => Term::all(
                part.parts(&Op::Mul)
                    .map(indicated)
                    .collect::<Option<Vec<_>>>()?,
            ),
            _ => (!tests.is_empty()).then(|| !simplify(parts).equals(0))?,
        };
        let ends = self.setting.corners(simplify(parts), &is_changed)?;
        let [zero, value] = [true, false].map(|it| ends.iter().find(|end| end.is_zero() == it));
        let weight = simplify(weight * *zero.and(value)?);
        let (good, weight, least) = match self.setting.inputs.sign(weight)? {
            Ordering::Less => (event, -weight, weight),
            _ => (!event, weight, Term::int(0)),
        };
        self.record.is_loose = true;
        self.record.tests.insert(
            cycle.id,
            Test {
                count,
                good,
                weight,
            },
        );
        let rest = Term::sum(fixed.iter().map(|it| it.1));
        Some(tidy(facts, rest + least + weight * chance))
    }

    /// What `term` comes to once `end` rounds are over, from the head of an earlier round.
    fn solve(&mut self, facts: &Facts, cycle: &Cycle, end: Term, term: Term) -> Option<Term> {
        let moves = |it: Term| cycle.changes(it) || it == variance(0);
        if let Some(solved) = self.jointly(facts, cycle, end, term) {
            return Some(solved);
        }
        let mut parts = Vec::new();
        for (part, factor) in monomials(term, moves) {
            let sign = match self.setting.inputs.sign(factor) {
                Some(Ordering::Less) => -1,
                _ => 1,
            };
            self.depth += 1;
            let solved = match part.view() {
                _ if !moves(part) => Some(part * sign),
                _ if self.depth > MAX_DEPTH => None,
                (Op::Sum, &[start, stop, _]) if !moves(start) && !moves(stop) => {
                    let (index, inside) = index_in(facts, start, stop);
                    let each =
                        self.solve(&inside, cycle, end, tidy(&inside, part.open(index) * sign));
                    each.map(|it| total(facts, index, [start, stop], it))
                }
                _ => self.recurrence(facts, cycle, end, part, sign),
            };
            self.depth -= 1;
            parts.push(factor * sign * solved?);
        }
        Some(tidy(facts, Term::sum(parts)))
    }

    /// The same for several running totals, whose steps may cancel where each has no closed form.
    fn jointly(&mut self, facts: &Facts, cycle: &Cycle, end: Term, term: Term) -> Option<Term> {
        let mut totals = monomials(term, |it| cycle.changes(it));
        totals.retain(|it| cycle.changes(it.0));
        (totals.len() > 1 && totals.iter().all(|it| it.0.is_var())).then_some(())?;
        self.depth += 1;
        let next = self.round(&facts.and(cycle.round.lt(end)), cycle, term);
        let step = next.map(|it| simplify(it - term));
        let step = step.filter(|step| totals.iter().all(|it| !step.mentions(it.0)));
        let gain = step.and_then(|it| self.sum_of_rounds(facts, cycle, end, it));
        self.depth -= 1;
        Some(tidy(facts, term + gain?))
    }

    /// The same for `sign * part`, by what one round does to it.
    fn recurrence(
        &mut self,
        facts: &Facts,
        cycle: &Cycle,
        end: Term,
        part: Term,
        sign: i64,
    ) -> Option<Term> {
        let (round, now) = (cycle.round, part * sign);
        let inside = facts.and(round.lt(end));
        let next = self.round(&inside, cycle, now)?;
        let change = simplify(next - now);
        if change.is_zero() {
            return Some(now);
        }
        if let Some((test, when)) = only_round(&inside, change, round) {
            let reached = when.within(round, end);
            let then = tidy(
                facts,
                next.replace(test, Term::bool(true)).replace(round, when),
            );
            let later = facts.and(reached);
            return match facts.entails(end.le(when)) {
                true => Some(now),
                false => {
                    let value = self.running_total(&later, cycle, when, now, then);
                    let value = value.or_else(|| self.solve(&later, cycle, when, then))?;
                    Some(reached.ite(value, now))
                }
            };
        }
        let is_plain = part.is_var() || *part.op() == Op::Select;
        let (factor, step) = linear_in(next, part).filter(|_| is_plain)?;
        let factor = simplify(factor * sign);
        if factor == Term::int(1) {
            return Some(now + self.sum_of_rounds(facts, cycle, end, step)?);
        }
        if cycle.changes(factor) {
            return None;
        }
        if factor.mentions(round) {
            let gauge = gauge(factor, round)?;
            let [next, last] = [round + 1, end].map(|it| gauge.replace(round, it));
            let gain = self.sum_of_rounds(facts, cycle, end, tidy(&inside, next * step))?;
            return Some((gauge * now + gain) / last);
        }
        if factor.is_zero() {
            let last = tidy(facts, step.replace(round, end - 1));
            return Some(
                round
                    .lt(end)
                    .ite(self.solve(&inside, cycle, end - 1, last)?, now),
            );
        }
        let damped = tidy(&inside, factor.pow(end - round - 1) * step);
        Some(factor.pow(end - round) * now + self.sum_of_rounds(facts, cycle, end, damped)?)
    }

    /// For a cell `now` that round `when` sets to `then`: its left neighbour plus something.
    fn running_total(
        &mut self,
        facts: &Facts,
        cycle: &Cycle,
        when: Term,
        now: Term,
        then: Term,
    ) -> Option<Term> {
        let (sign, cell) = now.split_coefficient();
        let (Op::Select, &[array, at]) = cell.view() else {
            return None;
        };
        let back = |rounds: Term| Term::number(sign.clone()) * array.select(simplify(at - rounds));
        let step = simplify(then - back(Term::int(1)));
        (!step.mentions(array.root())).then_some(())?;
        // The same step, as an earlier round takes it.
        let moving = at
            .vars()
            .into_iter()
            .find(|&it| linear_in(at, it).is_some_and(|l| l.0 == Term::int(1)))?;
        let step = tidy(facts, step.replace(moving, moving - when + cycle.round));
        Some(back(when - cycle.round + 1) + self.sum_of_rounds(facts, cycle, when + 1, step)?)
    }

    /// The total of `step` over the rounds from this one up to `end`.
    fn sum_of_rounds(
        &mut self,
        facts: &Facts,
        cycle: &Cycle,
        end: Term,
        step: Term,
    ) -> Option<Term> {
        let round = cycle.round;
        let step = self.bounded(facts, cycle, step);
        let (index, inside) = index_in(facts, round, end);
        let step = tidy(&inside, step.replace(round, index));
        let step = self.solve(&inside, cycle, index, step)?;
        Some(total(facts, index, [round, end], step))
    }

    /// `step`, or an upper bound where it depends on a state that has no closed form.
    fn bounded(&mut self, facts: &Facts, cycle: &Cycle, step: Term) -> Term {
        let is_state =
            |it: Term| (it.vars().into_iter()).any(|v| !v.ty().is_array() && cycle.changes(v));
        let is_data = |it: Term| {
            let is_test = indicated(it).is_some_and(|test| cut(facts, test, cycle.round).is_none());
            it.mentions(cycle.round) && (is_test || !it.find(|t| *t.op() == Op::Select).is_empty())
        };
        let most = match self.mode {
            Mode::Worst { coarse: true, .. } => self
                .setting
                .upper(step, &|it| cycle.changes(it) || is_data(it)),
            Mode::Worst { .. } => self.setting.upper(step, &|it| cycle.changes(it)),
            _ => self.setting.upper(step, &is_state),
        };
        self.record.is_loose |= most.is_some_and(|it| it != step);
        most.unwrap_or(step)
    }
}

/// If `change` is 0 in all rounds but one: the test for that round, and its number.
fn only_round(facts: &Facts, change: Term, round: Term) -> Option<(Term, Term)> {
    let tests = change.find(|it| it.is_closed() && indicated(it).is_some());
    tests.into_iter().filter_map(indicated).find_map(|test| {
        let cut = cut(facts, test, round)?;
        let elsewhere = simplify(change.replace(test, Term::bool(false)));
        match cut {
            _ if !elsewhere.is_zero() => None,
            Cut::At(when) => Some((test, when)),
            Cut::Every { period, phase } => {
                let count = Term::var("%count", Type::INT);
                let due = change.replace(test, Term::bool(true));
                let due = tidy(facts, due.replace(round, period * count + phase));
                let (_, count) = only_round(facts, due, count)?;
                Some((test, simplify(period * count + phase)))
            }
            Cut::Within(_) => None,
        }
    })
}

/// A `g` with `factor = g(round) / g(round + 1)`, so that the product of the factors telescopes. A
/// step size of `1/t` has one, and so has `2/(t + 1)`.
fn gauge(factor: Term, round: Term) -> Option<Term> {
    let divisor = *factor
        .find(|it| *it.op() == Op::Inv && it.mentions(round))
        .first()?;
    let below = divisor.args()[0] - 1;
    let fits = |it: &Term| simplify(factor * it.replace(round, round + 1) - *it).is_zero();
    [below, below * (below - 1)].into_iter().find(fits)
}
