//! Terms as s-expressions, for the theorem library, the distribution table and certificates.

use super::{Op, Term};
use crate::number;
use crate::sexp::{self, Sexp};
use crate::types::Type;
use std::collections::BTreeMap;

/// The terms that names stand for.
pub type Scope = BTreeMap<String, Term>;

#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct NotationError(String);

const NAMES: &[(Op, &str)] = &[
    (Op::Len, "len"),
    (Op::Select, "select"),
    (Op::Store, "store"),
    (Op::Fill, "array"),
    (Op::Not, "not"),
    (Op::And, "and"),
    (Op::Or, "or"),
    (Op::Implies, "=>"),
    (Op::Ite, "ite"),
    (Op::Le, "<="),
    (Op::Lt, "<"),
    (Op::Eq, "="),
    (Op::Add, "+"),
    (Op::Mul, "*"),
    (Op::Inv, "inv"),
    (Op::Div, "div"),
    (Op::Mod, "mod"),
    (Op::Abs, "abs"),
    (Op::Min, "min"),
    (Op::Max, "max"),
    (Op::Floor, "floor"),
    (Op::Ceil, "ceil"),
    (Op::Log, "log"),
    (Op::Exp, "exp"),
    (Op::Sqrt, "sqrt"),
    (Op::Pow, "pow"),
    (Op::Quantile, "normal_quantile"),
    (Op::Whole, "whole"),
    (Op::Forall, "forall"),
    (Op::Exists, "exists"),
    (Op::Sum, "sum"),
    (Op::Prefix, "prefix"),
];

impl Op {
    pub fn named(name: &str) -> Option<&'static Op> {
        NAMES.iter().find(|(_, it)| *it == name).map(|(op, _)| op)
    }

    /// Empty for a literal or a variable.
    pub fn name(&self) -> &'static str {
        NAMES
            .iter()
            .find(|(op, _)| op == self)
            .map_or("", |(_, name)| name)
    }

    /// Whether [`Term::apply`] may be given these arguments.
    fn accepts(&self, args: &[Term]) -> bool {
        let types: Vec<Type> = args.iter().map(|a| a.ty()).collect();
        match (self, &types[..]) {
            (Op::And | Op::Or, all) => all.iter().all(|&t| t == Type::BOOL),
            (Op::Add | Op::Mul, all) => all.iter().all(|t| t.is_number()),
            (Op::Not, [Type::BOOL]) | (Op::Implies | Op::Eq, [Type::BOOL, Type::BOOL]) => true,
            (Op::Le | Op::Lt | Op::Eq | Op::Min | Op::Max, [a, b]) => {
                a.is_number() && b.is_number()
            }
            (
                Op::Whole
                | Op::Inv
                | Op::Abs
                | Op::Floor
                | Op::Ceil
                | Op::Log
                | Op::Exp
                | Op::Sqrt
                | Op::Quantile,
                [a],
            ) => a.is_number(),
            (Op::Div | Op::Mod, [Type::INT, Type::INT]) => true,
            (Op::Pow, [a, Type::INT]) | (Op::Prefix, [Type::INT, a]) => a.is_number(),
            (Op::Ite, [Type::BOOL, a, b]) => a.join(*b).is_some(),
            (Op::Len, [a]) | (Op::Select, [a, Type::INT]) => a.is_array(),
            (Op::Store, [a, Type::INT, v]) => a.element().is_some_and(|e| e.join(*v).is_some()),
            (Op::Fill, [Type::INT, v]) => v.depth < u8::MAX,
            (Op::Forall | Op::Exists, [Type::INT, Type::INT, Type::BOOL]) => true,
            (Op::Sum, [Type::INT, Type::INT, a]) => a.is_number(),
            _ => false,
        }
    }
}

impl Term {
    /// Whether every operator in it has arguments of the right types. The constructors do not ask.
    fn is_well_typed(self) -> bool {
        let is_wrong = |term: Term| !term.args().is_empty() && !term.op().accepts(term.args());
        self.find(is_wrong).is_empty()
    }

    /// Whether it is a closed, well-typed term that can stand where a `ty` is needed.
    pub fn is_of(self, ty: Type) -> bool {
        self.is_closed() && self.ty().fits(ty) && self.is_well_typed()
    }

    /// A binder is written `(forall j START END BODY)`.
    pub fn to_sexp(self) -> Sexp {
        let atom = |text: &str| Sexp::Atom(text.into());
        match self.view() {
            (Op::Number(value), _) => atom(&number::show(value).replace(' ', "")),
            (Op::Bool(_) | Op::Var(..) | Op::Bound(_), _) => atom(&self.to_string()),
            (op, [range @ .., _]) if op.binds() => {
                let index = Term::fresh_index(&[self]);
                let args = [&[index], range, &[self.open(index)]].concat();
                Sexp::List(
                    [atom(op.name())]
                        .into_iter()
                        .chain(args.iter().map(|a| a.to_sexp()))
                        .collect(),
                )
            }
            (op, args) => Sexp::List(
                [atom(op.name())]
                    .into_iter()
                    .chain(args.iter().map(|a| a.to_sexp()))
                    .collect(),
            ),
        }
    }

    pub fn parse(text: &str, scope: &Scope) -> Result<Term, NotationError> {
        match &sexp::parse_all(text).map_err(|e| NotationError(e.to_string()))?[..] {
            [only] => Term::from_sexp(only, scope),
            _ => Err(NotationError(format!("`{text}` is not one term"))),
        }
    }

    /// Also reads `-`, `/`, `>` and `>=`.
    pub fn from_sexp(sexp: &Sexp, scope: &Scope) -> Result<Term, NotationError> {
        let ill_formed = || NotationError(format!("`{sexp}` is not a well-typed term"));
        let (head, rest) = match sexp {
            Sexp::Atom(word) => return read_atom(word, scope),
            Sexp::List(items) => match &items[..] {
                [Sexp::Atom(head), rest @ ..] => (head.as_str(), rest),
                _ => return Err(ill_formed()),
            },
        };
        let read = |items: &[Sexp]| {
            items
                .iter()
                .map(|s| Term::from_sexp(s, scope))
                .collect::<Result<Vec<_>, _>>()
        };
        let op = Op::named(head);
        if let (Some(op), [Sexp::Atom(name), range @ .., body]) = (op.filter(|op| op.binds()), rest)
        {
            let index = Term::fresh_index(&scope.values().copied().collect::<Vec<_>>());
            let mut inner = scope.clone();
            inner.insert(name.clone(), index);
            let (range, body) = (read(range)?, Term::from_sexp(body, &inner)?);
            let typed = op.accepts(&[&range[..], &[body]].concat());
            return typed
                .then(|| Term::bind(op, index, &range, body))
                .ok_or_else(ill_formed);
        }
        let args = read(rest)?;
        match (op, head, &args[..]) {
            (Some(op), ..) if !op.binds() && op.accepts(&args) => Ok(Term::apply(op, &args)),
            _ if !Op::Add.accepts(&args) => Err(ill_formed()),
            (_, "-", &[a]) => Ok(-a),
            (_, "-", &[a, b]) => Ok(a - b),
            (_, "/", &[a, b]) => Ok(a / b),
            (_, ">", &[a, b]) => Ok(a.gt(b)),
            (_, ">=", &[a, b]) => Ok(a.ge(b)),
            _ => Err(ill_formed()),
        }
    }
}

fn read_atom(word: &str, scope: &Scope) -> Result<Term, NotationError> {
    let literal = || {
        word.parse()
            .map(Term::bool)
            .ok()
            .or_else(|| number::parse(word).map(Term::number))
    };
    let known = scope.get(word).copied().or_else(literal);
    known.ok_or_else(|| NotationError(format!("`{word}` is neither a number nor a known name")))
}
