//! A box of inputs.

use super::range::Range;
use super::value::Value;
use crate::number::Rat;
use crate::term::{Map, Op, Term};
use crate::types::Type;
use std::rc::Rc;

/// A longer input is too long to give each cell a range.
pub const MAX_INPUT_LENGTH: i64 = 1 << 16;

/// A range for some of the inputs, their lengths and their cells. The others may be anything.
/// A truth value is 0 or 1.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Case(pub Map<Term, Range>);

impl Case {
    /// What holds of the inputs in it.
    pub fn formula(&self) -> Term {
        let within = |(&place, range): (&Term, &Range)| {
            let end = |end: &Option<Rat>| end.clone().map(Term::number);
            let x = place.indicator();
            match range.exact() {
                Some(value) => x.equals(Term::number(value.clone())),
                None => {
                    let lower = end(&range.lo).map(|lo| lo.le(x));
                    Term::all(lower.into_iter().chain(end(&range.hi).map(|hi| x.le(hi))))
                }
            }
        };
        let plain = |(place, range): (&Term, &Range)| match range.exact() {
            Some(x) if place.ty() == Type::BOOL && x.is_one() => *place,
            Some(x) if place.ty() == Type::BOOL && x.is_zero() => !*place,
            _ if place.ty() == Type::BOOL && *range == Value::from(None).range() => {
                Term::bool(true)
            }
            _ => within((place, range)),
        };
        Term::all(self.0.iter().map(plain))
    }

    /// Two cases that have every input of this one between them.
    pub fn split(&self, place: Term, at: &Rat) -> Option<[Case; 2]> {
        let Range { lo, hi } = self.0.get(&place)?.clone();
        let (last, first) = match place.ty() == Type::REAL {
            true => (at.clone(), at.clone()),
            false => (at.floor().into(), Rat::from(at.floor()) + Rat::ONE),
        };
        let is_inside =
            lo.as_ref().is_none_or(|lo| *lo <= last) && hi.as_ref().is_none_or(|hi| first <= *hi);
        let halves = [Range::new(lo, Some(last)), Range::new(Some(first), hi)];
        is_inside.then(|| {
            halves.map(|half| {
                let mut case = self.clone();
                case.0.insert(place, half);
                case
            })
        })
    }

    /// Of an input, or of a cell of one. An array is known only if its length is.
    pub(super) fn value(&self, place: Term) -> Value {
        if !place.ty().is_array() {
            return self
                .0
                .get(&place)
                .cloned()
                .map_or_else(Value::any, Value::from);
        }
        match self.value(Term::apply(&Op::Len, &[place])) {
            Value::Int(length @ 0..=MAX_INPUT_LENGTH) if !self.is_too_large(place, length) => {
                let cells = (0..length).map(|at| self.value(place.select(Term::int(at))));
                Value::Array(Rc::new(cells.collect()))
            }
            _ => Value::any(),
        }
    }

    /// Rows that a short certificate could make millions of cells long.
    fn is_too_large(&self, place: Term, length: i64) -> bool {
        !place.is_var() && length as usize > self.0.len()
    }
}
