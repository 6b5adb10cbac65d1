//! A solver's values for the monomials of a query. They need not respect multiplication.

use super::normal::normalize_keeping_logs;
use super::poly::{Mono, Poly};
use crate::number::Rat;
use crate::term::{Map, Op, Term};
use crate::types::Type;
use std::cmp::Ordering;

pub struct Model(pub Map<Mono, Rat>);

impl Model {
    pub fn value(&self, poly: &Poly) -> Option<Rat> {
        poly.terms()
            .try_fold(Rat::ZERO, |total, (mono, c)| match mono.is_one() {
                true => Some(total + c),
                false => Some(total + self.0.get(mono)? * c),
            })
    }

    pub fn sign(&self, poly: &Poly) -> Option<Ordering> {
        Some(self.value(poly)?.cmp(&Rat::ZERO))
    }

    /// The sign that a product should have, going by its factors.
    pub fn true_sign(&self, mono: &Mono) -> Option<Ordering> {
        mono.factors()
            .iter()
            .try_fold(Ordering::Greater, |sign, &(base, e)| {
                let factor = self.sign(&Poly::exact(base))?;
                Some(times(
                    sign,
                    if e % 2 == 0 {
                        times(factor, factor)
                    } else {
                        factor
                    },
                ))
            })
    }

    /// `None` if it depends on a term that has no value.
    pub fn truth(&self, formula: Term) -> Option<bool> {
        let any = |args: &[Term], wanted: bool| {
            let values: Vec<Option<bool>> = args.iter().map(|&a| self.truth(a)).collect();
            if values.contains(&Some(wanted)) {
                Some(true)
            } else {
                (!values.contains(&None)).then_some(false)
            }
        };
        match formula.view() {
            (Op::Bool(value), _) => Some(*value),
            (Op::Not, &[a]) => Some(!self.truth(a)?),
            (Op::And, args) => Some(!any(args, false)?),
            (Op::Or, args) => any(args, true),
            (Op::Implies, &[a, b]) => any(&[!a, b], true),
            (Op::Eq, &[a, b]) if a.ty() == Type::BOOL => Some(self.truth(a)? == self.truth(b)?),
            (op @ (Op::Le | Op::Lt | Op::Eq), &[a, b]) => {
                let order = self
                    .value(&normalize_keeping_logs(a).poly)?
                    .cmp(&self.value(&normalize_keeping_logs(b).poly)?);
                Some(if order.is_eq() {
                    *op != Op::Lt
                } else {
                    order.is_lt() && *op != Op::Eq
                })
            }
            _ => None,
        }
    }
}

/// The sign of a product.
pub fn times(a: Ordering, b: Ordering) -> Ordering {
    (a as i8 * b as i8).cmp(&0)
}
