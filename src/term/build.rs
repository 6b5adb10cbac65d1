//! Constructors. Each simplifies a little, and only by identities that hold for all values.

use super::{Map, Op, Set, Term};
use crate::number::{Int, Rat};
use crate::types::Type;
use dashu_base::{Abs, BitTest, DivRemEuclid};
use std::ops;

/// Powers of literals are computed only up to this many bits.
const MAX_POWER_BITS: usize = 4096;

fn join(terms: &[Term]) -> Type {
    terms.iter().map(|t| t.ty()).max().unwrap_or(Type::INT)
}

impl Term {
    pub fn bool(value: bool) -> Term {
        Term::intern(Op::Bool(value), &[], Type::BOOL)
    }

    pub fn number(value: Rat) -> Term {
        let ty = if value.is_int() {
            Type::INT
        } else {
            Type::REAL
        };
        Term::intern(Op::Number(value), &[], ty)
    }

    pub fn int(value: i64) -> Term {
        thread_local! {
            /// Every sum and product asks for these.
            static SMALL: [Term; 3] = [-1, 0, 1].map(|n| Term::number(n.into()));
        }
        match value {
            -1..=1 => SMALL.with(|small| small[(value + 1) as usize]),
            _ => Term::number(Rat::from(value)),
        }
    }

    pub fn var(name: &str, ty: Type) -> Term {
        Term::intern(Op::Var(name.into(), ty), &[], ty)
    }

    /// What a result holds before it is assigned.
    pub fn default_of(ty: Type) -> Term {
        match ty.element() {
            Some(element) => Term::fill(Term::int(0), Term::default_of(element)),
            None if ty == Type::BOOL => Term::bool(false),
            None => Term::int(0),
        }
    }

    /// Applies an operator to arguments of the right number and types.
    pub fn apply(op: &Op, args: &[Term]) -> Term {
        let all = || args.iter().copied();
        match (op, args) {
            (Op::Bool(value), _) => Term::bool(*value),
            (Op::Number(value), _) => Term::number(value.clone()),
            (Op::Var(name, ty), _) => Term::var(name, *ty),
            (Op::Bound(_), _) => Term::intern(op.clone(), &[], Type::INT),
            (Op::And, _) => Term::all(all()),
            (Op::Or, _) => Term::any(all()),
            (Op::Add, _) => Term::sum(all()),
            (Op::Mul, _) => Term::product(all()),
            (Op::Not, &[a]) => !a,
            (Op::Len, &[a]) => a.len(),
            (Op::Inv, &[a]) => a.inv(),
            (Op::Whole, &[a]) => Term::intern(Op::Whole, args, a.ty()),
            (
                Op::Abs | Op::Floor | Op::Ceil | Op::Log | Op::Exp | Op::Sqrt | Op::Quantile,
                &[a],
            ) => a.unary(op),
            (Op::Implies, &[a, b]) => a.implies(b),
            (Op::Le | Op::Lt | Op::Eq, &[a, b]) => a.compare(op, b),
            (Op::Div | Op::Mod, &[a, b]) => a.euclid(op, b),
            (Op::Min | Op::Max, &[a, b]) => a.extreme(op, b),
            (Op::Pow, &[a, b]) => a.pow(b),
            (Op::Select, &[a, i]) => a.select(i),
            (Op::Fill, &[n, v]) => Term::fill(n, v),
            (Op::Store, &[a, i, v]) => a.store(i, v),
            (Op::Ite, &[c, a, b]) => c.ite(a, b),
            (Op::Forall | Op::Exists | Op::Sum | Op::Prefix, [.., body]) => {
                let empty = Term::default_of(body.ty());
                let empty = if *op == Op::Forall { !empty } else { empty };
                let start = if *op == Op::Prefix {
                    Term::int(0)
                } else {
                    args[0]
                };
                if *body == empty || start == args[args.len() - 2] {
                    return empty;
                }
                Term::intern(op.clone(), args, body.ty())
            }
            _ => unreachable!("{op:?} with {} arguments", args.len()),
        }
    }

    pub fn all(terms: impl IntoIterator<Item = Term>) -> Term {
        Term::connect(Op::And, true, terms)
    }

    pub fn any(terms: impl IntoIterator<Item = Term>) -> Term {
        Term::connect(Op::Or, false, terms)
    }

    fn connect(op: Op, unit: bool, terms: impl IntoIterator<Item = Term>) -> Term {
        let mut parts = Set::default();
        for term in terms {
            match term.as_bool() {
                Some(value) if value == unit => {}
                Some(_) => return term,
                None if *term.op() == op => parts.extend(term.args()),
                None => drop(parts.insert(term)),
            }
        }
        let parts: Vec<Term> = parts.into_iter().collect();
        let opposed = |p: &Term| *p.op() == Op::Not && parts.contains(&p.args()[0]);
        match parts[..] {
            [] => Term::bool(unit),
            [only] => only,
            _ if parts.iter().any(opposed) => Term::bool(!unit),
            _ => Term::intern(op, &parts, Type::BOOL),
        }
    }

    pub fn implies(self, then: Term) -> Term {
        match (self.as_bool(), then.as_bool()) {
            (Some(true), _) => then,
            (Some(false), _) | (_, Some(true)) => Term::bool(true),
            (_, Some(false)) => !self,
            _ if self == then => Term::bool(true),
            _ => Term::intern(Op::Implies, &[self, then], Type::BOOL),
        }
    }

    pub fn ite(self, then: Term, otherwise: Term) -> Term {
        match (self.view(), then.as_bool(), otherwise.as_bool()) {
            ((Op::Bool(true), _), ..) => then,
            ((Op::Bool(false), _), ..) => otherwise,
            _ if then == otherwise => then,
            ((Op::Not, &[inner]), ..) => inner.ite(otherwise, then),
            (_, Some(true), _) => self | otherwise,
            (_, Some(false), _) => !self & otherwise,
            (_, _, Some(true)) => !self | then,
            (_, _, Some(false)) => self & then,
            _ => Term::intern(Op::Ite, &[self, then, otherwise], join(&[then, otherwise])),
        }
    }

    /// A truth value as 0 or 1. A number stays as it is.
    pub fn indicator(self) -> Term {
        if self.ty() == Type::BOOL {
            self.ite(Term::int(1), Term::int(0))
        } else {
            self
        }
    }

    fn compare(self, op: &Op, other: Term) -> Term {
        if self == other {
            return Term::bool(*op != Op::Lt);
        }
        match (self.op(), other.op()) {
            (Op::Number(a), Op::Number(b)) => Term::bool(*op != Op::Eq && a < b),
            (Op::Bool(_), _) => self.ite(other, !other),
            (_, Op::Bool(_)) => other.ite(self, !self),
            _ => Term::intern(op.clone(), &[self, other], Type::BOOL),
        }
    }

    pub fn le(self, other: impl Into<Term>) -> Term {
        self.compare(&Op::Le, other.into())
    }

    pub fn lt(self, other: impl Into<Term>) -> Term {
        self.compare(&Op::Lt, other.into())
    }

    pub fn ge(self, other: impl Into<Term>) -> Term {
        other.into().le(self)
    }

    pub fn gt(self, other: impl Into<Term>) -> Term {
        other.into().lt(self)
    }

    pub fn equals(self, other: impl Into<Term>) -> Term {
        self.compare(&Op::Eq, other.into())
    }

    /// `start <= self < end`.
    pub fn within(self, start: Term, end: Term) -> Term {
        start.le(self) & self.lt(end)
    }

    /// The literal factor and the rest.
    pub fn split_coefficient(self) -> (Rat, Term) {
        match self.view() {
            (Op::Number(value), _) => (value.clone(), Term::int(1)),
            (Op::Mul, &[first, only]) if first.as_number().is_some() => {
                (first.split_coefficient().0, only)
            }
            (Op::Mul, [first, rest @ ..]) if first.as_number().is_some() => (
                first.split_coefficient().0,
                Term::product(rest.iter().copied()),
            ),
            _ => (Rat::ONE, self),
        }
    }

    /// Collects like terms, keeping the order in which they were written.
    pub fn sum(terms: impl IntoIterator<Item = Term>) -> Term {
        let mut parts: Map<Term, Rat> = Map::default();
        for term in terms {
            let (outer, rest) = term.split_coefficient();
            for part in rest.parts(&Op::Add) {
                let (inner, base) = part.split_coefficient();
                *parts.entry(base).or_default() += &outer * inner;
            }
        }
        let constant = parts.shift_remove_entry(&Term::int(1));
        let parts = parts
            .into_iter()
            .chain(constant)
            .filter(|(_, c)| !c.is_zero());
        let scaled = |(base, c): (Term, Rat)| {
            if c.is_one() {
                base
            } else {
                Term::number(c) * base
            }
        };
        let parts: Vec<Term> = parts.map(scaled).collect();
        match parts[..] {
            [] => Term::int(0),
            [only] => only,
            _ => Term::intern(Op::Add, &parts, join(&parts)),
        }
    }

    pub fn product(terms: impl IntoIterator<Item = Term>) -> Term {
        let mut coefficient = Rat::ONE;
        let mut parts = Vec::new();
        for part in terms.into_iter().flat_map(|t| t.parts(&Op::Mul)) {
            match part.as_number() {
                Some(value) => coefficient *= value,
                None => parts.push(part),
            }
        }
        if coefficient.is_zero() || parts.is_empty() {
            return Term::number(coefficient);
        }
        if !coefficient.is_one() {
            parts.insert(0, Term::number(coefficient));
        }
        match parts[..] {
            [only] => only,
            _ => Term::intern(Op::Mul, &parts, join(&parts)),
        }
    }

    pub fn inv(self) -> Term {
        match self.view() {
            _ if self.is_zero() => self,
            (Op::Number(value), _) => Term::number(Rat::ONE / value),
            (Op::Inv, &[inner]) => inner,
            (Op::Mul, factors) => Term::product(factors.iter().map(|f| f.inv())),
            _ => Term::intern(Op::Inv, &[self], Type::REAL),
        }
    }

    fn euclid(self, op: &Op, divisor: Term) -> Term {
        match (self.as_number(), divisor.as_number()) {
            (Some(a), Some(b)) if !b.is_zero() => {
                let (quotient, remainder) = a.numerator().div_rem_euclid(b.numerator());
                Term::number(Rat::from(if *op == Op::Div {
                    quotient
                } else {
                    Int::from(remainder)
                }))
            }
            (_, Some(b)) if b.is_one() && *op == Op::Div => self,
            _ => Term::intern(op.clone(), &[self, divisor], Type::INT),
        }
    }

    pub fn quotient(self, divisor: Term) -> Term {
        self.euclid(&Op::Div, divisor)
    }

    pub fn remainder(self, divisor: Term) -> Term {
        self.euclid(&Op::Mod, divisor)
    }

    fn extreme(self, op: &Op, other: Term) -> Term {
        match self.le(other).as_bool() {
            Some(first_is_less) if first_is_less == (*op == Op::Min) => self,
            Some(_) => other,
            None => Term::intern(op.clone(), &[self, other], join(&[self, other])),
        }
    }

    pub fn lesser(self, other: Term) -> Term {
        self.extreme(&Op::Min, other)
    }

    pub fn greater(self, other: Term) -> Term {
        self.extreme(&Op::Max, other)
    }

    fn unary(self, op: &Op) -> Term {
        match (op, self.as_number()) {
            (Op::Abs, Some(value)) => Term::number(value.clone().abs()),
            (Op::Floor, Some(value)) => Term::number(value.floor().into()),
            (Op::Ceil, Some(value)) => Term::number(value.ceil().into()),
            (Op::Log, Some(value)) if value.is_one() => Term::int(0),
            (Op::Exp, Some(value)) if value.is_zero() => Term::int(1),
            (Op::Sqrt, Some(value)) if value.is_zero() || value.is_one() => self,
            (Op::Floor | Op::Ceil, _) if self.ty() == Type::INT => self,
            (Op::Floor | Op::Ceil, _) => Term::intern(op.clone(), &[self], Type::INT),
            (Op::Abs, _) => Term::intern(Op::Abs, &[self], self.ty()),
            _ => Term::intern(op.clone(), &[self], Type::REAL),
        }
    }

    pub fn abs(self) -> Term {
        self.unary(&Op::Abs)
    }

    pub fn floor(self) -> Term {
        self.unary(&Op::Floor)
    }

    pub fn log(self) -> Term {
        self.unary(&Op::Log)
    }

    pub fn exp(self) -> Term {
        self.unary(&Op::Exp)
    }

    pub fn sqrt(self) -> Term {
        self.unary(&Op::Sqrt)
    }

    pub fn quantile(self) -> Term {
        self.unary(&Op::Quantile)
    }

    pub fn pow(self, exponent: Term) -> Term {
        let count = exponent.as_small().and_then(|n| usize::try_from(n).ok());
        let bits = |base: &Rat| base.numerator().bit_len() + base.denominator().bit_len();
        match (self.as_number(), count) {
            (_, Some(0)) => Term::int(1),
            (_, Some(1)) => self,
            (Some(base), Some(n)) if bits(base).saturating_mul(n) <= MAX_POWER_BITS => {
                Term::number(Rat::from_parts(
                    base.numerator().pow(n),
                    base.denominator().pow(n),
                ))
            }
            _ => Term::intern(Op::Pow, &[self, exponent], self.ty()),
        }
    }

    pub fn fill(length: Term, value: Term) -> Term {
        Term::intern(Op::Fill, &[length, value], value.ty().array())
    }

    pub fn store(self, index: Term, value: Term) -> Term {
        Term::intern(
            Op::Store,
            &[self, index, value],
            self.ty().max(value.ty().array()),
        )
    }

    pub fn len(self) -> Term {
        self.observe(&mut Map::default(), None)
    }

    pub fn select(self, index: Term) -> Term {
        self.observe(&mut Map::default(), Some(index))
    }

    /// A cell or the length, pushed through writes, so that both only ever apply to variables.
    fn observe(self, seen: &mut Map<Term, Term>, index: Option<Term>) -> Term {
        if let Some(&known) = seen.get(&self) {
            return known;
        }
        let value = match (self.view(), index) {
            ((Op::Fill, &[length, _]), None) => length,
            ((Op::Fill, &[_, value]), Some(_)) => value,
            ((Op::Store, &[array, ..]), None) => array.observe(seen, index),
            ((Op::Store, &[array, at, value]), Some(i)) => (i - at)
                .as_number()
                .map_or_else(|| i.equals(at), |gap| Term::bool(gap.is_zero()))
                .ite(value, array.observe(seen, index)),
            ((Op::Ite, &[c, a, b]), _) => c.ite(a.observe(seen, index), b.observe(seen, index)),
            (_, None) => Term::intern(Op::Len, &[self], Type::INT),
            (_, Some(i)) => Term::intern(
                Op::Select,
                &[self, i],
                self.ty().element().unwrap_or(self.ty()),
            ),
        };
        seen.insert(self, value);
        value
    }
}

impl From<i64> for Term {
    fn from(value: i64) -> Term {
        Term::int(value)
    }
}

impl ops::Not for Term {
    type Output = Term;
    fn not(self) -> Term {
        match self.view() {
            (Op::Bool(value), _) => Term::bool(!value),
            (Op::Not, &[inner]) => inner,
            _ => Term::intern(Op::Not, &[self], Type::BOOL),
        }
    }
}

impl ops::Neg for Term {
    type Output = Term;
    fn neg(self) -> Term {
        Term::product([Term::int(-1), self])
    }
}

macro_rules! binary_operators {
    ($($name:ident $method:ident |$a:ident, $b:ident| $body:expr;)*) => {$(
        impl<T: Into<Term>> ops::$name<T> for Term {
            type Output = Term;
            fn $method(self, other: T) -> Term {
                let ($a, $b): (Term, Term) = (self, other.into());
                $body
            }
        }
    )*};
}

binary_operators! {
    Add add |a, b| Term::sum([a, b]);
    Sub sub |a, b| Term::sum([a, -b]);
    Mul mul |a, b| Term::product([a, b]);
    Div div |a, b| Term::product([a, b.inv()]);
    BitAnd bitand |a, b| Term::all([a, b]);
    BitOr bitor |a, b| Term::any([a, b]);
}
