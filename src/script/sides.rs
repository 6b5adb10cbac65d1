//! Moves the terms of a linear comparison back to the sides on which they were written.
//!
//! Only the left side is chosen. The right is that plus a multiple of the difference that was sent,
//! so a poor choice cannot change the meaning.

use super::facing::Order;
use crate::number::Rat;
use crate::term::{Map, Op, Term};
use crate::theory::{Mono, Poly, normalize_keeping_logs};
use dashu_base::Abs;

pub struct Sides<'a> {
    monos: &'a Map<Term, Mono>,
    /// For each comparison, up to a factor: its left side, and the right less the left.
    written: Map<Poly, (Poly, Poly)>,
}

/// `right - left` is a positive multiple of the difference, or a negative one if `is_turned`.
pub struct Arranged {
    pub left: Term,
    pub right: Term,
    pub is_turned: bool,
}

fn key(difference: &Poly) -> Poly {
    difference.primitive().unsigned()
}

/// The logic allows a coefficient only on a constant.
fn is_linear(side: Term) -> bool {
    let mut parts = side.parts(&Op::Add).map(Term::split_coefficient);
    parts.all(|(factor, leaf)| leaf.args().is_empty() || factor.abs().is_one())
}

impl<'a> Sides<'a> {
    /// `formula` is what was encoded, and `is_greater` says how its comparisons face.
    pub fn new(
        monos: &'a Map<Term, Mono>,
        formula: Term,
        is_greater: impl Fn(Order) -> bool,
    ) -> Self {
        let mut sides = Sides {
            monos,
            written: Map::default(),
        };
        formula.visit(&mut |part| {
            if let Some(order) = Order::of(part) {
                let (left, _, right) = order.spelt(is_greater(order));
                sides.note(left, right);
            } else if let (Op::Eq, &[left, right]) = part.view()
                && left.ty().is_number()
            {
                sides.note(left, right);
            }
            !part.op().binds()
        });
        sides
    }

    fn note(&mut self, left: Term, right: Term) {
        let [side, difference] =
            [left, right - left].map(|it| normalize_keeping_logs(it).poly.clone());
        self.written
            .entry(key(&difference))
            .or_insert((side, difference));
        // The encoder compares what is inside `abs` twice.
        match (left.view(), right.view()) {
            ((Op::Abs, &[x]), _) => [x, -x].into_iter().for_each(|it| self.note(it, right)),
            (_, (Op::Abs, &[x])) => [x, -x].into_iter().for_each(|it| self.note(left, it)),
            _ => {}
        }
    }

    /// The sides of a comparison of `difference` with 0.
    pub fn arrange(&self, difference: Term) -> Arranged {
        self.as_written(difference)
            .unwrap_or_else(|| plainly(difference))
    }

    fn as_written(&self, difference: Term) -> Option<Arranged> {
        let (mut leaves, mut sent) = (Map::default(), Poly::default());
        leaves.insert(Mono::default(), Term::int(1));
        for (factor, leaf) in difference.parts(&Op::Add).map(Term::split_coefficient) {
            let mono = match leaf.as_number() {
                Some(_) => Mono::default(),
                None => self.monos.get(&leaf)?.clone(),
            };
            sent = sent + Poly::from(mono.clone()).scaled(&factor);
            leaves.insert(mono, leaf);
        }
        let (side, written) = self.written.get(&key(&sent))?;
        let ratio = (!sent.is_zero()).then(|| written.leading() / sent.leading())?;
        let present = leaves
            .iter()
            .map(|(mono, &leaf)| Term::number(side.coefficient(mono)) * leaf);
        let left = Term::sum(present);
        let scaled = |by: Rat| {
            let left = Term::sum([Term::number(by.clone()) * left]);
            let right = left + Term::number(by * &ratio) * difference;
            (is_linear(left) && is_linear(right)).then_some(Arranged {
                left,
                right,
                is_turned: ratio < Rat::ZERO,
            })
        };
        scaled(Rat::ONE).or_else(|| scaled(Rat::ONE / ratio.clone().abs()))
    }
}

/// Each term is on the side where it is positive, and a number by itself is on the right.
fn plainly(difference: Term) -> Arranged {
    let parts = difference.parts(&Op::Add);
    let side = |is_positive: bool| {
        let chosen = parts
            .clone()
            .filter(|it| (it.split_coefficient().0 > Rat::ZERO) == is_positive);
        Term::sum(chosen.map(|it| if is_positive { it } else { -it }))
    };
    let (minus, plus) = (side(false), side(true));
    let varying =
        |side: Term| Term::sum(side.parts(&Op::Add).filter(|it| it.as_number().is_none()));
    let (left, is_turned) = match (minus.as_number(), plus.as_number()) {
        (Some(_), _) => (varying(plus), true),
        (_, Some(_)) => (varying(minus), false),
        _ => (minus, false),
    };
    Arranged {
        left,
        right: if is_turned {
            left - difference
        } else {
            left + difference
        },
        is_turned,
    }
}
