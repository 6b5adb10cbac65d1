//! A variable that moves by a fixed step in each iteration of a loop.

use crate::number::Rat;
use crate::search::algebra::{Inequality, literals, simplify, solve};
use crate::search::trace::Inputs;
use crate::term::{Op, Term};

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
}
