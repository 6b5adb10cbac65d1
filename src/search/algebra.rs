//! Linear reasoning for guessing. It cancels without side conditions, and keeps each logarithm as
//! the user wrote it.

use crate::number::Rat;
use crate::term::{Map, Op, Term};
use crate::theory::{Mono, Needs, Poly};
use crate::types::Type;
use std::cell::RefCell;

/// The cache starts afresh at this size.
const MAX_CACHED: usize = 4000;
/// A larger term is left to [`Poly::assuming_defined`], which has a limit of its own.
const MAX_SHARED_SIZE: u32 = 1500;

thread_local! {
    /// Dividing by a sum is slow, and the same products come up again and again.
    static PRODUCTS: RefCell<Map<Term, Poly>> = RefCell::default();
}

pub fn expand(term: Term) -> Poly {
    let parts = term.args().iter().map(|&it| expand(it));
    match term.op() {
        _ if term.size() > MAX_SHARED_SIZE => Poly::assuming_defined(term),
        Op::Add => parts.sum(),
        Op::Mul | Op::Inv => {
            if let Some(known) = PRODUCTS.with_borrow(|it| it.get(&term).cloned()) {
                return known;
            }
            let poly = match term.op() {
                Op::Mul => {
                    (parts.reduce(|a, b| a.times(&b, &mut Needs::new()))).unwrap_or_default()
                }
                _ => Poly::assuming_defined(term),
            };
            PRODUCTS.with_borrow_mut(|cache| {
                if cache.len() >= MAX_CACHED {
                    cache.clear();
                }
                cache.insert(term, poly.clone());
            });
            poly
        }
        _ => Poly::assuming_defined(term),
    }
}

pub fn simplify(term: Term) -> Term {
    expand(term).to_term()
}

/// `(a, b)` with `term = a * leaf + b`, if `leaf` occurs in neither.
pub fn linear_in(term: Term, leaf: Term) -> Option<(Term, Term)> {
    let (with, without) = expand(term).partition(|mono, _| mono.exponent(leaf) == 1);
    let part = Mono::power(leaf, 1);
    let slope: Poly = with
        .terms()
        .filter_map(|(mono, c)| Some((mono.without(&part)?, c.clone())))
        .collect();
    let (slope, rest) = (slope.to_term(), without.to_term());
    (!slope.mentions(leaf) && !rest.mentions(leaf)).then_some((slope, rest))
}

/// The value of `leaf` at which `term` is zero, and the slope there.
pub fn solve(term: Term, leaf: Term) -> Option<(Term, Term)> {
    let (slope, rest) = linear_in(term, leaf).filter(|(slope, _)| !slope.is_zero())?;
    Some((simplify(-rest / slope), slope))
}

/// `gap >= 0`, or `gap > 0` if `strict`.
#[derive(Clone, Copy, Debug)]
pub struct Inequality {
    pub gap: Term,
    pub strict: bool,
}

impl Inequality {
    /// What a comparison, or its negation, implies. `abs`, `min` and `max` are taken apart where that is exact.
    pub fn of(literal: Term) -> Vec<Inequality> {
        let one = |gap: Term, strict: bool| Inequality { gap, strict }.split(3);
        match literal.view() {
            (Op::Le, &[a, b]) => one(b - a, false),
            (Op::Lt, &[a, b]) => one(b - a, true),
            (Op::Eq, &[a, b]) if a.ty().is_number() => {
                [one(b - a, false), one(a - b, false)].concat()
            }
            (Op::Not, &[inner]) => match inner.view() {
                (Op::Le, &[a, b]) => one(a - b, true),
                (Op::Lt, &[a, b]) => one(a - b, false),
                _ => Vec::new(),
            },
            _ => Vec::new(),
        }
    }

    fn split(self, depth: u32) -> Vec<Inequality> {
        let poly = expand(self.gap);
        for (mono, c) in poly.terms().filter(|_| depth > 0) {
            for &(leaf, _) in mono.factors() {
                let cases = match (leaf.view(), *c < Rat::ZERO) {
                    ((Op::Abs, &[x]), true) => [x, -x],
                    ((Op::Max, &[x, y]), true) | ((Op::Min, &[x, y]), false) => [x, y],
                    _ => continue,
                };
                let case = |value| {
                    Inequality {
                        gap: self.gap.replace(leaf, value),
                        ..self
                    }
                    .split(depth - 1)
                };
                return cases.into_iter().flat_map(case).collect();
            }
        }
        vec![self]
    }

    /// One spelling for all the ways to write it.
    pub fn to_term(self) -> Term {
        let mut poly = expand(self.gap);
        let is_int = poly.to_term().ty() == Type::INT;
        if is_int {
            poly = (poly - Poly::constant(Rat::from(u8::from(self.strict)))).primitive();
        }
        // Over the integers `x + 1 <= y` reads better as `x < y`.
        let tight =
            is_int && poly.coefficient(&Mono::default()) <= -Rat::ONE && poly.term_count() > 2;
        let (plus, minus) = (poly + Poly::constant(Rat::from(u8::from(tight)))).sides();
        let (plus, minus) = (plus.to_term(), minus.to_term());
        if tight || (self.strict && !is_int) {
            minus.lt(plus)
        } else {
            minus.le(plus)
        }
    }
}

/// The conjuncts of `formula`, with negations pushed in and comparisons in one spelling.
pub fn literals(formula: Term) -> Vec<Term> {
    let formula = push_negation(formula);
    match formula.view() {
        (Op::Bool(true), _) => Vec::new(),
        (Op::And, args) => args.iter().flat_map(|&arg| literals(arg)).collect(),
        (Op::Eq, &[a, b]) if a.ty().is_number() => {
            Vec::from_iter(Some(equation(a - b)).filter(|e| !e.is_true()))
        }
        _ => match &Inequality::of(formula)[..] {
            [] => vec![formula],
            parts => parts
                .iter()
                .map(|part| part.to_term())
                .filter(|t| !t.is_true())
                .collect(),
        },
    }
}

fn equation(gap: Term) -> Term {
    let poly = expand(gap);
    let first = poly
        .monos()
        .next()
        .map(|mono| poly.coefficient(mono))
        .unwrap_or_default();
    let (plus, minus) = if first < Rat::ZERO { -poly } else { poly }.sides();
    match (plus.as_constant(), minus.is_zero()) {
        (None, true) => {
            let (constant, rest) = plus.partition(|mono, _| mono.is_one());
            rest.to_term().equals(-constant.to_term())
        }
        _ => plus.to_term().equals(minus.to_term()),
    }
}

/// Moves an outer negation one level in.
pub fn push_negation(formula: Term) -> Term {
    let (Op::Not, &[inner]) = formula.view() else {
        return formula;
    };
    match inner.view() {
        (Op::And, args) => Term::any(args.iter().map(|&arg| !arg)),
        (Op::Or, args) => Term::all(args.iter().map(|&arg| !arg)),
        (Op::Implies, &[a, b]) => a & !b,
        (Op::Exists, &[start, end, body]) => Term::apply(&Op::Forall, &[start, end, !body]),
        (Op::Forall, &[start, end, body]) => Term::apply(&Op::Exists, &[start, end, !body]),
        _ => formula,
    }
}

/// The numeric comparisons in `formula` that are under no binder.
pub fn comparisons(formula: Term) -> Vec<Term> {
    formula.find(|t| {
        t.is_closed() && matches!(t.op(), Op::Le | Op::Lt | Op::Eq) && t.args()[0].ty().is_number()
    })
}

/// `formula` with each binder replaced by its body, the outermost at `indices[0]` and so on.
pub fn instantiate(formula: Term, indices: &[Term]) -> Term {
    let Some((&first, rest)) = indices.split_first() else {
        return formula;
    };
    formula.rewrite(&mut |term, _| match term.op() {
        Op::Forall | Op::Exists => Some(instantiate(term.open(first), rest)),
        Op::Sum => Some(term),
        _ => None,
    })
}

/// The lowest and highest value that `formula` allows `variable`, where it says so directly.
pub fn range_of(variable: Term, formula: Term) -> [Option<Term>; 2] {
    let mut ends: [Option<Term>; 2] = [None, None];
    for part in literals(formula).into_iter().flat_map(Inequality::of) {
        if let Some((end, slope)) = solve(part.gap, variable)
            && let Some(slope) = slope.as_number()
        {
            let upper = *slope < Rat::ZERO;
            let tighten = part.strict && end.ty() == Type::INT && variable.ty() == Type::INT;
            let end = end
                + if !tighten {
                    0
                } else if upper {
                    -1
                } else {
                    1
                };
            let known = &mut ends[usize::from(upper)];
            *known = Some(known.map_or(end, |other| {
                if upper {
                    other.lesser(end)
                } else {
                    other.greater(end)
                }
            }));
        }
    }
    ends
}

/// `formula` as a conjunction whose parts may each be kept or dropped.
pub fn clauses(formula: Term) -> Vec<Term> {
    let formula = push_negation(formula);
    match formula.view() {
        (Op::And, args) => args.iter().flat_map(|&arg| clauses(arg)).collect(),
        (Op::Implies, &[given, then]) => clauses(then)
            .into_iter()
            .map(|clause| given.implies(clause))
            .collect(),
        (Op::Forall, &[start, end, _]) => {
            let j = Term::fresh_index(&[formula]);
            let close = |clause: Term| {
                if clause.mentions(j) {
                    Term::forall(j, start, end, clause)
                } else {
                    clause
                }
            };
            clauses(formula.open(j)).into_iter().map(close).collect()
        }
        _ => vec![formula],
    }
}

/// What a clause says once its quantifiers and conditions are passed.
pub fn conclusion(clause: Term) -> Term {
    match clause.view() {
        (Op::Implies | Op::Forall, [.., last]) => conclusion(*last),
        _ => clause,
    }
}

/// A sum of conditional terms as one tree of conditions, so that those which exclude each other
/// are seen not to add up.
pub fn by_conditions(sum: Term) -> Term {
    const MAX_CONDITIONS: usize = 4;
    let choices = sum.parts(&Op::Add).filter(|part| *part.op() == Op::Ite);
    match &choices.map(|choice| choice.args()[0]).collect::<Vec<_>>()[..] {
        all @ &[first, _, ..] if all.len() <= MAX_CONDITIONS => {
            let [then, otherwise] =
                [true, false].map(|b| by_conditions(sum.replace(first, Term::bool(b))));
            first.ite(then, otherwise)
        }
        _ => sum,
    }
}

/// A number that no run reaches, to stand in for an open radius.
pub fn boundless() -> Term {
    Term::int(i64::MAX).pow(Term::int(8))
}
