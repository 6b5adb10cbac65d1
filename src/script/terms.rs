//! Logic and linear arithmetic as SMT-LIB2. A [`Dialect`] writes the rest.

use super::facing::Order;
use crate::number::{self, Rat};
use crate::sexp::Sexp;
use crate::term::{Map, Op, Term};
use crate::types::Type;
use dashu_base::Abs;

/// In a formula larger than the first, a part larger than the second is written only once.
const SHARING: (u32, u32) = (200, 24);

pub trait Dialect: Sized {
    /// Whether `Int` is a sort of its own. Otherwise every number is a `Real`.
    const HAS_INTEGERS: bool;

    fn is_greater(&self, order: Order) -> bool;

    /// A variable, or an operator that is not logic or linear arithmetic.
    fn other(writer: &mut Writer<Self>, term: Term) -> Sexp;
}

pub struct Writer<D> {
    pub dialect: D,
    /// What the enclosing `let`s have named.
    shared: Map<Term, Sexp>,
}

pub fn atom(word: impl Into<String>) -> Sexp {
    Sexp::Atom(word.into())
}

pub fn apply(head: &str, args: impl IntoIterator<Item = Sexp>) -> Sexp {
    Sexp::List([atom(head)].into_iter().chain(args).collect())
}

/// A lone argument stands for itself.
pub fn join(head: &str, mut args: Vec<Sexp>) -> Sexp {
    match args.len() {
        1 => args.swap_remove(0),
        _ => apply(head, args),
    }
}

/// `body` with `name` for `value`.
pub fn with(name: Sexp, value: Sexp, body: Sexp) -> Sexp {
    apply(
        "let",
        [Sexp::List(vec![Sexp::List(vec![name, value])]), body],
    )
}

/// `point` follows each whole number. The logics want a fraction's sign inside it.
fn literal(value: &Rat, point: &str) -> Sexp {
    let signed = |digits: String| match *value < Rat::ZERO {
        true => apply("-", [atom(digits)]),
        false => atom(digits),
    };
    let size = value.clone().abs();
    let top = format!("{}{point}", size.numerator());
    match number::show(&size) {
        _ if size.is_int() => signed(top),
        decimal if !decimal.contains(['/', 'e']) => signed(decimal),
        _ => apply(
            "/",
            [signed(top), atom(format!("{}{point}", size.denominator()))],
        ),
    }
}

/// How many times each closed part of `term` is used, with the parts of a part before it.
fn count_uses(term: Term, seen: &mut Map<Term, usize>) {
    if term.size() <= SHARING.1 {
        return;
    }
    if let Some(count) = seen.get_mut(&term) {
        return *count += 1;
    }
    // No dialect writes the body of a sum.
    let hidden = usize::from(matches!(term.op(), Op::Sum | Op::Prefix));
    let shown = &term.args()[..term.args().len() - hidden];
    shown.iter().for_each(|&arg| count_uses(arg, seen));
    seen.insert(term, 1);
}

impl<D: Dialect> Writer<D> {
    pub fn new(dialect: D) -> Self {
        Writer {
            dialect,
            shared: Map::default(),
        }
    }

    /// A whole assertion, or the body of a quantifier. Without a `let` for each large part that it
    /// repeats, the text could be exponentially long.
    pub fn formula(&mut self, formula: Term) -> Sexp {
        let (mut uses, outer) = (Map::default(), self.shared.len());
        if formula.size() > SHARING.0 {
            count_uses(formula, &mut uses);
        }
        let mut bindings = Vec::new();
        for (part, count) in uses {
            if count > 1
                && part.is_closed()
                && !part.ty().is_array()
                && !self.shared.contains_key(&part)
            {
                let name = atom(format!("?{}", self.shared.len() + 1));
                bindings.push((name.clone(), self.term(part)));
                self.shared.insert(part, name);
            }
        }
        let body = self.term(formula);
        self.shared.truncate(outer);
        let inside_out = bindings.into_iter().rev();
        inside_out.fold(body, |body, (name, value)| with(name, value, body))
    }

    /// `term` where a `ty` is needed.
    pub fn as_a(&mut self, ty: Type, term: Term) -> Sexp {
        let is_widened = D::HAS_INTEGERS && ty == Type::REAL && term.ty() == Type::INT;
        match term.as_number() {
            Some(value) if is_widened => literal(value, ".0"),
            _ if is_widened => apply("to_real", [self.term(term)]),
            _ => self.term(term),
        }
    }

    /// Each of `terms`, as the one type that holds them all.
    pub fn alike(&mut self, terms: &[Term]) -> Vec<Sexp> {
        let ty = terms.iter().map(|it| it.ty()).max().unwrap_or(Type::INT);
        terms.iter().map(|&it| self.as_a(ty, it)).collect()
    }

    pub fn term(&mut self, term: Term) -> Sexp {
        if let Some(name) = self.shared.get(&term) {
            return name.clone();
        }
        let is_negated_name = *term.op() == Op::Not && self.shared.contains_key(&term.args()[0]);
        if let Some(order) = Order::of(term).filter(|_| !is_negated_name) {
            let (left, operator, right) = order.spelt(self.dialect.is_greater(order));
            return apply(operator, self.alike(&[left, right]));
        }
        match term.view() {
            (Op::Bool(value), _) => atom(value.to_string()),
            (Op::Number(value), _) if D::HAS_INTEGERS && !value.is_int() => literal(value, ".0"),
            (Op::Number(value), _) => literal(value, ""),
            (Op::Not, &[inner]) if *inner.op() == Op::Eq && !is_negated_name => {
                apply("distinct", self.alike(inner.args()))
            }
            (op @ (Op::Not | Op::And | Op::Or | Op::Implies | Op::Eq), args) => {
                apply(op.name(), self.alike(args))
            }
            (Op::Ite, [test, cases @ ..]) => {
                apply("ite", [vec![self.term(*test)], self.alike(cases)].concat())
            }
            (Op::Add, parts) => self.sum(term.ty(), parts),
            (Op::Mul, &[factor, rest]) if factor == Term::int(-1) => apply("-", [self.term(rest)]),
            (Op::Mul, factors) if factors.iter().all(|it| *it.op() != Op::Inv) => {
                apply("*", self.alike(factors))
            }
            (Op::Whole, &[inner]) => self.term(inner),
            _ => D::other(self, term),
        }
    }

    fn sum(&mut self, ty: Type, parts: &[Term]) -> Sexp {
        let is_negative =
            |it: &Term| it.split_coefficient().0 < Rat::ZERO && !self.shared.contains_key(it);
        let (mut taken, mut added): (Vec<Term>, Vec<Term>) =
            parts.iter().copied().partition(is_negative);
        if added.is_empty() {
            added.push(taken.remove(0));
        }
        let added = join("+", added.into_iter().map(|it| self.as_a(ty, it)).collect());
        let taken = taken.into_iter().map(|it| self.as_a(ty, -it));
        join("-", [added].into_iter().chain(taken).collect())
    }
}
