//! A variable that moves by a fixed step in each iteration of a loop.

use crate::number::Rat;
use crate::search::algebra::{Inequality, expand, linear_in, literals, simplify, solve};
use crate::search::trace::Inputs;
use crate::term::{Op, Term};
use crate::theory::Mono;
use crate::types::Type;

#[derive(Clone, Copy, Debug)]
pub struct Counter {
    pub variable: Term,
    pub start: Term,
    pub step: Term,
    pub rising: bool,
    /// Its value after the last iteration that can be completed.
    pub end: Option<Term>,
}

impl Counter {
    /// `symbol` stands for the variable at the head, and `conditions` hold of each whole iteration.
    pub fn new(
        variable: Term,
        symbol: Term,
        start: Term,
        step: Term,
        conditions: &[Term],
        is_fixed: &dyn Fn(Term) -> bool,
        inputs: &Inputs,
    ) -> Option<Counter> {
        let rising = inputs.sign(step).filter(|sign| sign.is_ne())?.is_gt();
        let direction = if rising { 1 } else { -1 };
        // The first value at which the loop stops.
        let stop = |literal: Term| {
            if let (Op::Not, &[inner]) = literal.view()
                && let (Op::Eq, &[a, b]) = inner.view()
                && a.ty().is_number()
            {
                return Some(solve(a - b, symbol)?.0);
            }
            let (last, slope) = solve(Inequality::of(literal).first()?.gap, symbol)?;
            let strict = Inequality::of(literal)[0].strict;
            ((*slope.as_number()? < Rat::ZERO) == rising)
                .then(|| last + if strict { 0 } else { direction })
        };
        let stop = conditions
            .iter()
            .flat_map(|&c| literals(c))
            .filter_map(stop)
            .find(|&stop| is_fixed(stop));
        let end = stop.map(|stop| {
            let trips = simplify((stop - start) / step);
            let trips = match trips.ty() == Type::INT || inputs.always(trips.equals(trips.floor()))
            {
                true => trips,
                false => Term::apply(&Op::Ceil, &[trips]),
            };
            let may_be_negative = trips
                .vars()
                .iter()
                .all(|v| v.name().is_some_and(|n| !n.starts_with('%')))
                && !inputs.always(trips.ge(0));
            simplify(
                start
                    + step
                        * if may_be_negative {
                            trips.greater(Term::int(0))
                        } else {
                            trips
                        },
            )
        });
        Some(Counter {
            variable,
            start,
            step,
            rising,
            end,
        })
    }

    /// Iterations completed when the counter is `at`.
    pub fn trips(&self, at: Term) -> Term {
        simplify((at - self.start) / self.step)
    }

    /// The sum of `each`, a term in `symbol`, over the counter's values before `at`.
    pub fn accumulate(&self, each: Term, symbol: Term, at: Term, inputs: &Inputs) -> Term {
        let (varying, fixed) = expand(each).partition(|mono, _| mono.to_term().mentions(symbol));
        let (varying, trips) = (varying.to_term(), self.trips(at));
        let total = match linear_in(varying, symbol) {
            Some((slope, _)) => slope * trips * (self.start + at - self.step) / 2,
            None => match self.remainder(varying, symbol, inputs) {
                Some(rest) => rest.replace(symbol, self.start) - rest.replace(symbol, at),
                None => self.explicit_sum(varying, symbol, at),
            },
        };
        simplify(fixed.to_term() * trips + total)
    }

    /// What is left of a geometric or telescoping series from `symbol` on, or a little more.
    fn remainder(&self, each: Term, symbol: Term, inputs: &Inputs) -> Option<Term> {
        let bases = each
            .find(|t| *t.op() == Op::Pow)
            .into_iter()
            .map(|power| power.args()[0])
            .filter(|base| base.is_constant());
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
        let j = Term::fresh_index(&[each, at, self.start]);
        // Summing over the array's own index makes the sum look like one that the claim mentions.
        let offsets = each
            .find(|t| *t.op() == Op::Select)
            .into_iter()
            .map(|cell| cell.args()[1] - symbol);
        let offset = offsets
            .into_iter()
            .find(|o| o.as_number().is_some())
            .unwrap_or(Term::int(0));
        let (range, value) = match self.step.as_small() {
            Some(1) => ([self.start + offset, at + offset], j - offset),
            Some(-1) => ([at + offset + 1, self.start + offset + 1], j - offset),
            _ => (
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
