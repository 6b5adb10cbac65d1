//! Closed forms of `V(t) = rate · V(t + 1) + rest`, piece by piece along one counter.

use super::backward::Backward;
use super::choices::Place;
use super::facts::Facts;
use super::heads::Head;
use super::pieces::{quotient, tests, tidy, without_tests};
use super::recurrence::is_unknown;
use super::thresholds::{Threshold, sort, steps};
use crate::number::Rat;
use crate::search::algebra::{comparisons, expand, linear_in, simplify, solve};
use crate::term::{Op, Set, Term};
use crate::theory::Mono;
use crate::types::Type;

/// A product telescopes if each numerator is a denominator at most this many rounds away.
const MAX_LAG: i32 = 4;

/// Stands for `V(t)`.
pub fn stay() -> Term {
    Term::var("%stay", Type::REAL)
}

/// Stands for `V(t + 1)`.
pub fn next() -> Term {
    Term::var("%next", Type::REAL)
}

/// The variable of a product over the rounds.
fn round() -> Term {
    Term::var("%round", Type::INT)
}

#[derive(Clone, Copy)]
pub struct Series<'a> {
    pub backward: &'a Backward<'a>,
    pub head: &'a Head<'a>,
    /// `t` is `direction · counter`.
    pub counter: Term,
    pub direction: i64,
}

/// `V(t)` from `V(t) = stays · V(t) + rest`. A run that stays for ever does not fail.
pub fn leave(value: Term) -> Option<Term> {
    let (stays, rest) = linear_in(value, stay())?;
    Some(if stays == Term::int(1) {
        Term::int(0)
    } else {
        quotient(rest, -stays + 1)
    })
}

impl Series<'_> {
    fn position(&self) -> Term {
        self.counter * self.direction
    }

    fn at(&self, value: Term, position: Term) -> Term {
        value.replace(self.counter, position * self.direction)
    }

    pub fn close(&self, facts: &Facts, value: Term) -> Option<Term> {
        let is_of_data =
            |test: Term| test.mentions(self.counter) && self.threshold(facts, test).is_none();
        let tree = without_tests(value, &is_of_data);
        let tree = facts.pieces_by(tree, &|test| usize::from(test.mentions(self.counter)))?;
        let by_cases = |test: Term| {
            let [then, otherwise] = [test, !test].map(|it| self.close(&facts.and(it), tree));
            Some(test.ite(then?, otherwise?))
        };
        if let Some(&test) = tests(tree).first().filter(|it| !it.mentions(self.counter)) {
            return by_cases(test);
        }
        let mut cuts: Vec<Threshold> = tests(tree)
            .into_iter()
            .map(|it| self.threshold(facts, it))
            .collect::<Option<_>>()?;
        if let Err(test) = sort(facts, &mut cuts) {
            return by_cases(test);
        }
        let step = |value: Term| linear_in(leave(value)?, next());
        let mut steps: Vec<(Term, Term)> = steps(tree, &cuts)
            .into_iter()
            .map(step)
            .collect::<Option<_>>()?;
        let (rate, rest) = steps.pop()?;
        let mut value = if rate == Term::int(1) && rest.is_zero() {
            rest
        } else {
            self.limit(rate, rest)?
        };
        for (k, &(rate, rest)) in steps.iter().enumerate().rev() {
            let end = cuts[k].end;
            let edge = facts.pieces(self.at(value, end))?;
            let is_single = match k {
                0 => facts.entails(self.position().ge(end - 1)),
                _ => simplify(end - cuts[k - 1].end) == Term::int(1),
            };
            let (end, below) = match rate.is_zero() || is_single {
                true => (end, rate * edge + rest),
                false => self.up_to(facts, rate, rest, end, edge)?,
            };
            value = self.position().lt(end).ite(below, value);
        }
        Some(value)
    }

    fn threshold(&self, facts: &Facts, test: Term) -> Option<Threshold> {
        let cut = Threshold::new(facts, test, self.counter)?;
        Some(if self.direction < 0 {
            cut.mirrored()
        } else {
            cut
        })
    }

    /// What `V` tends to far from the end, which must be the same in every round.
    fn limit(&self, rate: Term, rest: Term) -> Option<Term> {
        let limit = quotient(rest, -rate + 1);
        (rate.is_zero() || (rate != Term::int(1) && !limit.mentions(self.counter))).then_some(limit)
    }

    /// `V` below `end`, where it is `edge`, and the end of the stretch on which that formula holds.
    fn up_to(
        &self,
        facts: &Facts,
        rate: Term,
        rest: Term,
        end: Term,
        edge: Term,
    ) -> Option<(Term, Term)> {
        if rate == Term::int(1) {
            return Some((end, edge + self.total(rest, end)?));
        }
        let limit = self.limit(rate, rest)?;
        if tidy(edge - limit).is_zero() {
            return Some((end, limit));
        }
        // A last round that leaves by `break` is a round like the others, with a simpler end.
        let ends = [Term::int(0), Term::int(1)]
            .into_iter()
            .chain(edge.find(is_unknown));
        let mut later =
            ends.filter(|&it| it != limit && tidy(self.at(rate * it + rest, end) - edge).is_zero());
        let (end, edge) = later.next().map_or((end, edge), |it| (end + 1, it));
        let height = tidy(edge - limit);
        let product = match rate.mentions(self.counter) {
            true => self.product(facts, rate, end, facts.decide(height.ge(0)) != Some(false))?,
            false => rate.pow(end - self.position()),
        };
        Some((end, limit + height * product))
    }

    /// The product of `rate` from here to `end`, or a bound on it from above or below.
    fn product(&self, facts: &Facts, rate: Term, end: Term, from_above: bool) -> Option<Term> {
        let closed = |rate: Term| match rate.mentions(self.counter) {
            true => self.telescoped(rate, end),
            false => Some(rate.pow(end - self.position())),
        };
        if let Some(exact) = closed(rate) {
            return Some(exact);
        }
        let within = Term::all(facts.assumed().iter().copied()) & self.position().lt(end);
        let states = self
            .backward
            .heads
            .states(self.head.code.id)
            .filter(|it| it.holds(within));
        let is_bound = |&other: &Term| {
            let ordered = if from_above {
                rate.le(other)
            } else {
                other.le(rate)
            };
            states
                .clone()
                .filter(|it| it.number(rate) > 0.0)
                .all(|it| it.truth(ordered) != Some(false))
        };
        let rates = self.simpler_rates(rate, end).into_iter().filter(is_bound);
        // `1 - Σx <= Π(1 - x) <= exp(-Σx)`.
        let by_sum = self
            .total(-rate + 1, end)
            .map(|it| if from_above { (-it).exp() } else { -it + 1 });
        let mut options: Vec<Term> = rates.filter_map(closed).collect();
        options.insert(
            usize::from(!options.is_empty() && !rate.find(|t| *t.op() == Op::Select).is_empty()),
            by_sum.or(options.first().copied())?,
        );
        self.backward
            .choices
            .pick(Place::Loop(self.head.code.id), options)
    }

    /// `rate` with its data at a limit that `requires` sets, and in the first and the last round.
    fn simpler_rates(&self, rate: Term, end: Term) -> Set<Term> {
        let mut found = Set::default();
        let requires = self.backward.heads.problem.program.requires;
        for cell in rate.find(|t| *t.op() == Op::Select && t.mentions(self.counter)) {
            let of_cell = requires
                .conjuncts()
                .filter(|it| *it.op() == Op::Forall)
                .map(|it| it.open(cell.args()[1]));
            let limits = of_cell
                .flat_map(comparisons)
                .filter_map(|it| solve(it.args()[0] - it.args()[1], cell));
            found.extend(limits.map(|(limit, _)| tidy(rate.replace(cell, limit))));
        }
        let first = self
            .head
            .initial
            .get(&self.counter)
            .map(|&it| rate.replace(self.counter, it));
        found.extend(first.into_iter().chain([self.at(rate, end - 1)]).map(tidy));
        found
    }

    /// The product of `D(t - lag) / D(t)`, for a linear `D`.
    fn telescoped(&self, rate: Term, end: Term) -> Option<Term> {
        let [divisor] = rate.find(|t| *t.op() == Op::Inv && t.mentions(self.counter))[..] else {
            return None;
        };
        let divisor = divisor.args()[0];
        let slope = linear_in(divisor, self.counter)?.0 * self.direction;
        let lag = simplify((divisor - rate * divisor) / slope)
            .as_small()
            .filter(|it| it.abs() <= MAX_LAG)?;
        let ratio = |shift: i32| {
            let [here, there] =
                [self.position(), end].map(|it| simplify(self.at(divisor, it + i64::from(shift))));
            if lag > 0 { here / there } else { there / here }
        };
        Some(Term::product(((-lag).min(0)..(-lag).max(0)).map(ratio)))
    }

    /// The sum of `term` from here to `end`.
    fn total(&self, term: Term, end: Term) -> Option<Term> {
        let is_known = term
            .find(is_unknown)
            .iter()
            .all(|it| !it.mentions(self.counter));
        is_known.then(|| total(self.at(term, round()), round(), self.position(), end))
    }
}

/// The sum of `term` for `index` from `start` up to `end`, in closed form where that is a polynomial.
pub fn total(term: Term, index: Term, start: Term, end: Term) -> Term {
    let each = |(mono, c): (&Mono, &Rat)| {
        let (varying, fixed) = mono.partition(|it| it.mentions(index));
        let below = |n: Term| match *varying.factors() {
            [] => Some(n),
            [(base, 1)] if base == index => Some(n * (n - 1) / 2),
            [(base, 2)] if base == index => Some(n * (n - 1) * (n * 2 - 1) / 6),
            _ => None,
        };
        let sum = match below(end).zip(below(start)) {
            Some((all, past)) => all - past,
            None => over_cells(varying.to_term(), index, start, end),
        };
        Term::number(c.clone()) * fixed.to_term() * sum
    };
    Term::sum(expand(tidy(term)).terms().map(each))
}

/// The sum of `term`, indexed by the first cell that it reads, as a claim would write it.
fn over_cells(term: Term, index: Term, start: Term, end: Term) -> Term {
    let cells = term.find(|t| *t.op() == Op::Select && t.args()[1].mentions(index));
    let read = cells.first().and_then(|it| linear_in(it.args()[1], index));
    let (old, range) = match read.map(|(slope, offset)| (slope.as_small(), offset)) {
        Some((Some(1), offset)) => (index - offset, [start + offset, end + offset]),
        Some((Some(-1), offset)) => (offset - index, [offset - end + 1, offset - start + 1]),
        _ => (index, [start, end]),
    };
    tidy(Term::bind(
        &Op::Sum,
        index,
        &range,
        tidy(term.replace(index, old)),
    ))
}
