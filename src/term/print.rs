//! Terms in the language's own syntax.

use super::{Op, Term};
use crate::number::{self, Rat};
use crate::types::Type;
use std::fmt;

/// Shared subterms can make a term exponentially long as text.
const MAX_PRINTED_SIZE: u32 = 5000;

thread_local! {
    /// The variables of the binders being printed, whose names an inner one may not reuse.
    static ENCLOSING: std::cell::RefCell<Vec<Term>> = const { std::cell::RefCell::new(Vec::new()) };
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Binder,
    Iff,
    Implies,
    Or,
    And,
    Compare,
    Add,
    Mul,
    Unary,
    Atom,
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&at(*self, Level::Binder))
    }
}

fn at(term: Term, least: Level) -> String {
    match text(term) {
        (text, level) if level < least => format!("({text})"),
        (text, _) => text,
    }
}

fn infix(args: &[Term], symbol: &str, level: Level, operands: Level) -> (String, Level) {
    let parts: Vec<String> = args.iter().map(|&a| at(a, operands)).collect();
    (parts.join(&format!(" {symbol} ")), level)
}

fn text(term: Term) -> (String, Level) {
    if term.size() > MAX_PRINTED_SIZE {
        return ("…".into(), Level::Atom);
    }
    match term.view() {
        (Op::Bool(value), _) => (value.to_string(), Level::Atom),
        (Op::Number(value), _) => {
            let text = number::show(value);
            let plain = if text.starts_with('-') {
                Level::Unary
            } else {
                Level::Atom
            };
            let level = if text.contains('/') {
                Level::Mul
            } else {
                plain
            };
            (text, level)
        }
        (Op::Var(name, _), _) => (name.to_string(), Level::Atom),
        (Op::Bound(index), _) => (format!("#{index}"), Level::Atom),
        (Op::Select, &[array, index]) => {
            (format!("{}[{index}]", at(array, Level::Atom)), Level::Atom)
        }
        (Op::Whole, &[inner]) => text(inner),
        (Op::Not, &[inner]) => negation(inner),
        (Op::And, args) => infix(args, "&&", Level::And, Level::Compare),
        (Op::Or, args) => infix(args, "||", Level::Or, Level::And),
        (Op::Implies, &[a, b]) => (
            format!("{} ==> {}", at(a, Level::Or), at(b, Level::Implies)),
            Level::Implies,
        ),
        (Op::Ite, &[c, a, b]) => (format!("if {c} then {a} else {b}"), Level::Binder),
        (Op::Eq, args) if args[0].ty() == Type::BOOL => {
            infix(args, "<==>", Level::Iff, Level::Implies)
        }
        (Op::Eq, args) => infix(args, "==", Level::Compare, Level::Add),
        (Op::Le, &[a, b]) => comparison(a, "<=", ">=", b),
        (Op::Lt, &[a, b]) => comparison(a, "<", ">", b),
        (Op::Add, args) => addition(args),
        (Op::Mul | Op::Inv, _) => multiplication(term),
        (Op::Div, args) => infix(args, "div", Level::Mul, Level::Unary),
        (Op::Mod, args) => infix(args, "%", Level::Mul, Level::Unary),
        (op, [range @ .., _]) if op.binds() => {
            let index =
                ENCLOSING.with_borrow(|outer| Term::fresh_index(&[outer, &[term][..]].concat()));
            let start = if *op == Op::Prefix {
                Term::int(0)
            } else {
                range[0]
            };
            let (start, end) = (
                at(start, Level::Add),
                at(range[range.len() - 1], Level::Add),
            );
            let word = if *op == Op::Prefix { "sum" } else { op.name() };
            ENCLOSING.with_borrow_mut(|outer| outer.push(index));
            let text = format!("{word} {index} in {start}..{end}: {}", term.open(index));
            ENCLOSING.with_borrow_mut(Vec::pop);
            (text, Level::Binder)
        }
        (op, args) => (format!("{}({})", op.name(), list(args)), Level::Atom),
    }
}

fn list(args: &[Term]) -> String {
    args.iter()
        .map(Term::to_string)
        .collect::<Vec<_>>()
        .join(", ")
}

fn negation(inner: Term) -> (String, Level) {
    match inner.view() {
        (Op::Eq, args) if args[0].ty() != Type::BOOL => {
            infix(args, "!=", Level::Compare, Level::Add)
        }
        (Op::Le, &[a, b]) => text(b.lt(a)),
        (Op::Lt, &[a, b]) => text(b.le(a)),
        _ => (format!("!{}", at(inner, Level::Unary)), Level::Unary),
    }
}

/// A literal reads best on the right.
fn comparison(a: Term, forward: &str, backward: &str, b: Term) -> (String, Level) {
    match a.as_number() {
        Some(_) => infix(&[b, a], backward, Level::Compare, Level::Add),
        None => infix(&[a, b], forward, Level::Compare, Level::Add),
    }
}

fn addition(args: &[Term]) -> (String, Level) {
    let negative = |t: &Term| t.split_coefficient().0 < Rat::ZERO;
    let mut args = args.to_vec();
    if let Some(first) = args.iter().position(|t| !negative(t)) {
        args[..=first].rotate_right(1);
    }
    let mut out = at(args[0], Level::Mul);
    for term in &args[1..] {
        let (sign, term) = if negative(term) {
            ('-', -*term)
        } else {
            ('+', *term)
        };
        out += &format!(" {sign} {}", at(term, Level::Mul));
    }
    (out, Level::Add)
}

/// Writes `4 / eps * log(n / p)`: small factors over their divisors, then functions and sums.
fn multiplication(term: Term) -> (String, Level) {
    let (coefficient, rest) = term.split_coefficient();
    let sign = if coefficient < Rat::ZERO { "-" } else { "" };
    let magnitude = dashu_base::Abs::abs(coefficient);
    let fraction = *magnitude.denominator() < 100u8.into() && *magnitude.numerator() < 10.into();
    let (top, bottom) = match fraction {
        true => (
            magnitude.numerator().clone().into(),
            magnitude.denominator().clone().into(),
        ),
        false => (magnitude, Rat::ONE),
    };
    let literal = |value: Rat| Vec::from_iter((!value.is_one()).then(|| Term::number(value)));
    let (mut above, mut below, mut after) = (literal(top), literal(bottom), Vec::new());
    for factor in rest.parts(&Op::Mul) {
        match factor.view() {
            (Op::Inv, &[divisor]) => below.push(divisor),
            (Op::Whole | Op::Log | Op::Sqrt | Op::Exp | Op::Pow | Op::Quantile, _) => {
                after.push(factor)
            }
            _ => above.push(factor),
        }
    }
    if below.is_empty() || above.is_empty() {
        above.append(&mut after);
    }
    let join = |terms: &[Term]| infix(terms, "*", Level::Mul, Level::Unary).0;
    let mut out = format!(
        "{sign}{}",
        if above.is_empty() {
            "1".into()
        } else {
            join(&above)
        }
    );
    match below[..] {
        [] => {}
        [only] => out += &format!(" / {}", at(only, Level::Unary)),
        _ => out += &format!(" / ({})", join(&below)),
    }
    if !after.is_empty() {
        out += &format!(" * {}", join(&after));
    }
    (out, Level::Mul)
}
