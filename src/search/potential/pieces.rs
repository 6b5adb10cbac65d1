//! Piecewise terms as decision trees, with a polynomial at each leaf and no branch that the facts rule out.

use super::facts::Facts;
use crate::number::Rat;
use crate::search::algebra::{expand, linear_in, simplify};
use crate::term::{Op, Set, Term};
use crate::theory::{Needs, Poly, by_cases};
use crate::types::Type;

/// A larger term is not worth splitting: no person would read its proof.
const MAX_SIZE: u32 = 20_000;
/// Powers are multiplied out up to this exponent, as in normal forms.
const MAX_EXPANSION: i32 = 8;

/// One leaf of a tree, and the way to it.
pub struct Piece {
    pub facts: Facts,
    pub literals: Vec<Term>,
    pub value: Term,
}

impl Facts {
    pub fn pieces(&self, term: Term) -> Option<Term> {
        self.pieces_by(term, &|_| 0)
    }

    /// `term` with as few pieces and factors as it can have.
    pub fn closed_form(&self, term: Term) -> Option<Term> {
        self.pieces(map_leaves(self.pieces(term)?, &mut |it| {
            Some(with_whole_powers(it))
        })?)
    }

    /// Tests of a lower rank come nearer the root.
    pub fn pieces_by(&self, term: Term, rank: &dyn Fn(Term) -> usize) -> Option<Term> {
        (term.size() <= MAX_SIZE).then_some(())?;
        self.split(self.with_plain_tests(term), rank)
    }

    fn split(&self, mut term: Term, rank: &dyn Fn(Term) -> usize) -> Option<Term> {
        while let Some(test) = tests(term).into_iter().min_by_key(|&it| rank(it)) {
            self.spend(1 + term.size() as usize / 200)?;
            let Some(truth) = self.decide(test) else {
                let [then, otherwise] = [(test, true), (!test, false)].map(|(literal, truth)| {
                    self.and(literal)
                        .split(term.replace(test, Term::bool(truth)), rank)
                });
                return Some(self.merge(test, then?, otherwise?));
            };
            term = term.replace(test, Term::bool(truth));
        }
        self.spend(1 + term.size() as usize / 20)?;
        Some(tidy(term))
    }

    /// One side serves for both if the other is a single point, at which they agree.
    pub fn merge(&self, test: Term, then: Term, otherwise: Term) -> Term {
        let covers = |literal: Term, point: Term, other: Term| {
            let (variable, value) = self.pinned(literal)?;
            let apart = (point - other).replace(variable, value);
            let is_defined = |t: Term| {
                !other.mentions(t) || !tidy(t.args()[0].replace(variable, value)).is_zero()
            };
            let defined = other
                .find(|t| *t.op() == Op::Inv && t.is_closed())
                .into_iter()
                .all(is_defined);
            (defined && self.and(literal).pieces(apart)?.is_zero()).then_some(other)
        };
        if then == otherwise {
            return then;
        }
        covers(!test, otherwise, then)
            .or_else(|| covers(test, then, otherwise))
            .unwrap_or_else(|| test.ite(then, otherwise))
    }

    pub fn leaves(&self, tree: Term) -> Vec<Piece> {
        self.leaves_while(tree, &|_| true)
    }

    /// The subtrees that are reached through tests which satisfy `descend`.
    pub fn leaves_while(&self, tree: Term, descend: &dyn Fn(Term) -> bool) -> Vec<Piece> {
        match tree.view() {
            (Op::Ite, &[test, then, otherwise]) if descend(test) => {
                let side = |(literal, tree): (Term, Term)| {
                    let mut found = self.and(literal).leaves_while(tree, descend);
                    found
                        .iter_mut()
                        .for_each(|it| it.literals.insert(0, literal));
                    found
                };
                [(test, then), (!test, otherwise)]
                    .into_iter()
                    .flat_map(side)
                    .collect()
            }
            _ => vec![Piece {
                facts: self.clone(),
                literals: Vec::new(),
                value: tree,
            }],
        }
    }

    /// `term` with every choice as an `if`, whose condition has inequalities and no further choice.
    pub fn with_plain_tests(&self, term: Term) -> Term {
        term.rewrite(&mut |t, _| match t.view() {
            (Op::Forall | Op::Exists, _) if t.is_closed() => {
                Some(peeled(t).map_or(t, |it| self.with_plain_tests(it)))
            }
            (op, _) if op.binds() => Some(t),
            (Op::Min | Op::Max | Op::Abs, _) if !self.is_over_inputs(t) => {
                by_cases(t).map(|[test, a, b]| self.with_plain_tests(test.ite(a, b)))
            }
            (op @ (Op::Le | Op::Lt | Op::Eq), &[a, b]) if a.ty().is_number() => {
                let [a, b] = [a, b].map(|it| self.with_plain_tests(it));
                Some(plain_comparison(op, a, b))
            }
            _ => None,
        })
    }
}

/// A quantifier up to `i + 1` as one up to `i` and its last case, and one up to `i` without a write at `i`.
fn peeled(quantifier: Term) -> Option<Term> {
    let (start, end, index) = (
        quantifier.args()[0],
        quantifier.args()[1],
        Term::fresh_index(&[quantifier]),
    );
    let up_to = |end: Term| {
        let body = quantifier
            .open(index)
            .replace(index.equals(end), Term::bool(false));
        Term::bind(quantifier.op(), index, &[start, end], body)
    };
    if !(end - 1).is_var() {
        return Some(up_to(end)).filter(|&it| it != quantifier);
    }
    let parts = [up_to(end - 1), quantifier.open(end - 1)];
    Some(if *quantifier.op() == Op::Forall {
        Term::all(parts)
    } else {
        Term::any(parts)
    })
}

/// `tree` without the tests that `is_unknown` picks out. The side that does more stands for both.
pub fn without_tests(tree: Term, is_unknown: &dyn Fn(Term) -> bool) -> Term {
    let (Op::Ite, &[test, then, otherwise]) = tree.view() else {
        return tree;
    };
    let [then, otherwise] = [then, otherwise].map(|it| without_tests(it, is_unknown));
    if is_unknown(test) {
        then.max(otherwise)
    } else {
        test.ite(then, otherwise)
    }
}

fn plain_comparison(op: &Op, a: Term, b: Term) -> Term {
    let both = Term::apply(op, &[a, b]);
    let choices = both.find(|t| *t.op() == Op::Ite && t.is_closed() && t.ty().is_number());
    if let Some(&[test, then, otherwise]) = choices.first().map(|it| it.args()) {
        let side = |value| {
            plain_comparison(
                op,
                a.replace(choices[0], value),
                b.replace(choices[0], value),
            )
        };
        return test.ite(side(then), side(otherwise));
    }
    // An equation about data stays as it is, to match the sums that count it.
    match *op == Op::Eq
        && both
            .find(|t| matches!(t.op(), Op::Select | Op::Mod))
            .is_empty()
    {
        true => a.le(b) & b.le(a),
        false => both,
    }
}

/// The flags, comparisons and quantified formulas that `term` branches on, the outermost first.
pub fn tests(term: Term) -> Vec<Term> {
    let mut found = Vec::new();
    term.visit(&mut |t| {
        let connects = match t.op() {
            Op::Bool(_) | Op::Not | Op::And | Op::Or | Op::Implies | Op::Ite => true,
            Op::Eq => t.args()[0].ty() == Type::BOOL,
            _ => t.ty() != Type::BOOL,
        };
        found.extend((!connects).then_some(t));
        connects && !t.op().binds()
    });
    found
}

/// `tree` with each leaf changed.
pub fn map_leaves(tree: Term, change: &mut dyn FnMut(Term) -> Option<Term>) -> Option<Term> {
    match tree.view() {
        (Op::Ite, &[test, then, otherwise]) => {
            Some(test.ite(map_leaves(then, change)?, map_leaves(otherwise, change)?))
        }
        _ => change(tree),
    }
}

/// The distinct leaves of a tree.
pub fn values(tree: Term) -> Set<Term> {
    match tree.view() {
        (Op::Ite, &[_, then, otherwise]) => {
            values(then).into_iter().chain(values(otherwise)).collect()
        }
        _ => Set::from_iter([tree]),
    }
}

/// `term` multiplied out, with the arguments of its functions multiplied out too.
pub fn tidy(term: Term) -> Term {
    simplify(term.rewrite(&mut |t, _| match t.view() {
        (Op::Pow, &[base, count]) => Some(power(tidy(base), tidy(count))),
        (Op::Exp, &[x]) => Some(exponential(tidy(x))),
        (Op::Select, &[array, index]) if index.ty() == Type::INT => {
            let array = if *array.op() == Op::Select {
                tidy(array)
            } else {
                array
            };
            Some(array.select(simplify(index)))
        }
        (Op::Sum, &[start, end, body]) if t.is_closed() => Some(Term::apply(
            &Op::Sum,
            &[simplify(start), simplify(end), body],
        )),
        (Op::Add | Op::Mul | Op::Inv, _) => None,
        _ => Some(t),
    }))
}

/// `exp(x + k·log(y))` is `exp(x)·yᵏ`.
fn exponential(exponent: Term) -> Term {
    let factor = |part: Term| match part.split_coefficient() {
        (count, log) if *log.op() == Op::Log => {
            let count = Term::number(count)
                .as_small()
                .filter(|it| it.abs() <= MAX_EXPANSION)?;
            let base = if count < 0 {
                log.args()[0].inv()
            } else {
                log.args()[0]
            };
            Some(power(base, Term::int(count.abs().into())))
        }
        _ => None,
    };
    let parts = exponent.parts(&Op::Add);
    Term::product(parts.clone().filter_map(factor))
        * Term::sum(parts.filter(|&it| factor(it).is_none())).exp()
}

/// `term` with `x * pow(x, n - 1)` as `pow(x, n)`, wherever that is shorter to write.
fn with_whole_powers(term: Term) -> Term {
    let raised = |&power: &Term| {
        let (base, count) = (power.args()[0], simplify(power.args()[1] + 1));
        let (slope, rest) = linear_in(term, power)?;
        let whole = tidy(quotient(slope, base) * base.pow(count) + rest);
        (whole.to_string().len() < term.to_string().len()).then_some(whole)
    };
    let powers = term.find(|t| *t.op() == Op::Pow && t.is_closed());
    powers
        .iter()
        .find_map(raised)
        .map_or(term, with_whole_powers)
}

fn power(base: Term, count: Term) -> Term {
    match count.as_small() {
        _ if base == Term::int(1) => base,
        Some(k @ 0..=MAX_EXPANSION) => Term::product((0..k).map(|_| base)),
        _ => base.pow(count),
    }
}

/// `a / b`, with no division left if `b` is a factor of `a`.
pub fn quotient(a: Term, b: Term) -> Term {
    let (dividend, divisor) = (expand(a), expand(b));
    let exact = divisor.terms().find_map(|(lead, c)| {
        let parts = dividend
            .terms()
            .filter_map(|(mono, x)| Some((mono.without(lead)?, x / c)));
        let guess: Poly = parts.filter(|it: &(_, Rat)| !it.1.is_zero()).collect();
        (guess.times(&divisor, &mut Needs::new()) == dividend).then(|| guess.to_term())
    });
    exact.unwrap_or_else(|| simplify(a / b))
}
