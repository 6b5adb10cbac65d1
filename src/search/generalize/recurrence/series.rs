//! Closed forms for what the rounds of a loop add up to.

use super::Counter;
use crate::number::Rat;
use crate::search::algebra::{Inequality, expand, linear_in, simplify, solve};
use crate::search::trace::Inputs;
use crate::term::{Op, Term};
use crate::theory::{Mono, by_cases};
use crate::types::Type;

impl Counter {
    /// The sum of `each`, a term in `symbol`, over the counter's values before `at`.
    pub fn accumulate(&self, each: Term, symbol: Term, at: Term, inputs: &Inputs) -> Term {
        if let Some(total) = self.piecewise(each, symbol, at, inputs) {
            return simplify(total);
        }
        let (varying, fixed) = expand(each).partition(|mono, _| mono.to_term().mentions(symbol));
        let (varying, trips) = (varying.to_term(), self.trips(at));
        let total = match linear_in(varying, symbol) {
            Some((slope, _)) => slope * trips * (self.start + at - self.step) / 2,
            None => {
                let of_positive = |each: Term| {
                    let rest = self.remainder(each, symbol, inputs)?;
                    Some(rest.replace(symbol, self.start) - rest.replace(symbol, at))
                };
                let closed = |each: Term| of_positive(each).or_else(|| Some(-of_positive(-each)?));
                // Data has no closed form, but what is added to it may.
                let (data, series) =
                    expand(varying).partition(|mono, _| reads_cells(mono.to_term()));
                let apart = || {
                    (!data.is_zero() && !series.is_zero()).then_some(())?;
                    Some(closed(series.to_term())? + self.explicit_sum(data.to_term(), symbol, at))
                };
                closed(varying)
                    .or_else(apart)
                    .unwrap_or_else(|| self.explicit_sum(varying, symbol, at))
            }
        };
        simplify(fixed.to_term() * trips + total)
    }

    /// The sum where `each` is one thing in some rounds and another in the rest: before and after
    /// a threshold, in one round, or in every so many.
    fn piecewise(&self, each: Term, symbol: Term, at: Term, inputs: &Inputs) -> Option<Term> {
        let is_choice = |t: Term| {
            t.is_closed()
                && t.ty().is_number()
                && matches!(t.op(), Op::Ite | Op::Min | Op::Max)
                && t.mentions(symbol)
        };
        let choice = *each.find(is_choice).first()?;
        let [condition, then, otherwise] = by_cases(choice)?;
        let sum = |each: Term, at: Term| self.accumulate(each, symbol, at, inputs);
        let [then, otherwise] = [then, otherwise].map(|side| each.replace(choice, side));
        let extra = simplify(then - otherwise);
        let chosen = match condition.view() {
            _ if !condition.mentions(symbol) => {
                return Some(condition.ite(sum(then, at), sum(otherwise, at)));
            }
            (Op::And, [first, rest @ ..]) if is_test(*first) => sum(
                first.ite(
                    Term::all(rest.iter().copied()).ite(extra, Term::int(0)),
                    Term::int(0),
                ),
                at,
            ),
            (Op::Or, [first, rest @ ..]) if is_test(*first) => sum(
                first.ite(
                    extra,
                    Term::any(rest.iter().copied()).ite(extra, Term::int(0)),
                ),
                at,
            ),
            (Op::Eq, &[a, b]) if is_test(condition) => self.at_equality(a, b, extra, symbol, at)?,
            _ => {
                let (turn, holds_first) = self.threshold(condition, symbol, inputs)?;
                let before = sum(
                    extra,
                    if self.rising {
                        at.lesser(turn)
                    } else {
                        at.greater(turn)
                    },
                );
                if holds_first {
                    before
                } else {
                    sum(extra, at) - before
                }
            }
        };
        Some(sum(otherwise, at) + chosen)
    }

    /// The first value of the counter at which `test` changes, and whether it holds until then.
    fn threshold(&self, test: Term, symbol: Term, inputs: &Inputs) -> Option<(Term, bool)> {
        let &[Inequality { gap, strict }] = &Inequality::of(test)[..] else {
            return None;
        };
        let (edge, slope) = solve(gap - i64::from(strict), symbol)?;
        (gap.ty() == Type::INT && edge.ty() == Type::INT && self.step.as_small()?.abs() == 1)
            .then_some(())?;
        let holds_first = (*slope.as_number()? < Rat::ZERO) == self.rising;
        let turn = simplify(if holds_first { edge + self.step } else { edge });
        let clamped = match self.rising {
            _ if inputs.always(((turn - self.start) * self.step).ge(0)) => turn,
            true => turn.greater(self.start),
            false => turn.lesser(self.start),
        };
        Some((clamped, holds_first))
    }

    /// The sum of `each` over the rounds in which `a == b`.
    fn at_equality(&self, a: Term, b: Term, each: Term, symbol: Term, at: Term) -> Option<Term> {
        (self.step.as_small()?.abs() == 1).then_some(())?;
        let (a, b) = if *b.op() == Op::Mod { (b, a) } else { (a, b) };
        if let (Op::Mod, &[moving, stride]) = a.view() {
            let (slope, _) = linear_in(moving, symbol)?;
            (slope.as_small()?.abs() == 1 && ![each, stride, b].iter().any(|t| t.mentions(symbol)))
                .then_some(())?;
            let first = simplify((b - moving.replace(symbol, self.start)) * slope * self.step);
            let first = if first.is_zero() {
                first
            } else {
                first.remainder(stride)
            };
            return Some(each * simplify(self.trips(at) + stride - 1 - first).quotient(stride));
        }
        let (round, _) = solve(a - b, symbol).filter(|(round, _)| round.ty() == Type::INT)?;
        let is_past = if self.rising {
            round.within(self.start, at)
        } else {
            at.lt(round) & round.le(self.start)
        };
        Some(is_past.ite(each.replace(symbol, round), Term::int(0)))
    }

    /// What is left of a geometric or telescoping series from `symbol` on, or a little more.
    fn remainder(&self, each: Term, symbol: Term, inputs: &Inputs) -> Option<Term> {
        let bases = each
            .find(|t| *t.op() == Op::Pow)
            .into_iter()
            .map(|power| power.args()[0])
            .filter(|base| !base.mentions(symbol));
        let geometric = bases
            .flat_map(|base| [base, base.inv()])
            .map(|ratio| each / (-ratio + 1));
        let divisors = each
            .find(|t| *t.op() == Op::Inv && t.mentions(symbol))
            .into_iter()
            .map(|t| t.args()[0]);
        let telescoping = divisors.flat_map(|d| {
            [
                cancel(each, d, 1),
                cancel(each, d, 2) / (d - Term::int(2).inv()),
            ]
        });
        geometric.chain(telescoping).find(|&rest| {
            let drop = rest - rest.replace(symbol, symbol + self.step);
            (1..4)
                .map(|k| (each.le(drop) & drop.le(each * 2)).replace(symbol, Term::int(k)))
                .all(|close| inputs.always(close))
        })
    }

    fn explicit_sum(&self, each: Term, symbol: Term, at: Term) -> Term {
        // With its factor outside, a count is the same term whatever is paid for each.
        if let (Op::Ite, &[condition, a, b]) = each.view()
            && [a, b].iter().all(|side| !side.mentions(symbol))
            && a.is_zero() != b.is_zero()
            && !(a + b).is_constant()
        {
            let counted = if a.is_zero() { !condition } else { condition };
            return (a + b) * self.explicit_sum(counted.indicator(), symbol, at);
        }
        let j = Term::fresh_index(&[each, at, self.start]);
        // Summing over the array's own index makes the sum look like one that the claim mentions.
        let indices = each
            .find(|t| *t.op() == Op::Select && t.is_closed())
            .into_iter()
            .map(|cell| cell.args()[1]);
        let mut moves = indices
            .chain([symbol])
            .filter_map(|index| Some((index, solve(index - j, symbol)?)));
        let unit = moves.find(|(_, (_, slope))| {
            (*slope * self.step)
                .as_small()
                .is_some_and(|pace| pace.abs() == 1)
        });
        let (range, value) = match unit {
            Some((index, (value, slope))) => {
                let [first, next] =
                    [self.start, at].map(|counter| simplify(index.replace(symbol, counter)));
                (
                    if slope * self.step == Term::int(1) {
                        [first, next]
                    } else {
                        [next + 1, first + 1]
                    },
                    value,
                )
            }
            None => (
                [Term::int(0), (at - self.start).quotient(self.step)],
                self.start + self.step * j,
            ),
        };
        Term::bind(&Op::Sum, j, &range, each.replace(symbol, value))
    }
}

/// `term` times `divisor` to the power `times`, where it divides by that.
fn cancel(term: Term, divisor: Term, times: i32) -> Term {
    let part = Mono::power(divisor, -times);
    Term::sum(
        expand(term)
            .terms()
            .filter_map(|(mono, c)| Some(Term::number(c.clone()) * mono.without(&part)?.to_term())),
    )
}

/// A comparison of integers that reads no array, or its negation.
fn is_test(formula: Term) -> bool {
    let atom = if *formula.op() == Op::Not {
        !formula
    } else {
        formula
    };
    matches!(atom.op(), Op::Le | Op::Lt | Op::Eq)
        && atom.args().iter().all(|side| side.ty() == Type::INT)
        && !reads_cells(atom)
}

fn reads_cells(term: Term) -> bool {
    !term.find(|t| *t.op() == Op::Select).is_empty()
}
