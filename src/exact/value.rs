//! What a variable may hold: a value that is exact, or an interval that holds it.

use super::range::Range;
use crate::number::{self, Interval, Rat};
use crate::term::Op;
use crate::types::Type;
use std::rc::Rc;

/// Arithmetic is exact on fractions of up to this many bits, as it is on intervals.
const EXACT_BITS: usize = 1024;

/// A truth value is 0 or 1. The unbounded range stands for any value of any type.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Int(i64),
    /// Never one that `Int` could hold.
    Exact(Rc<Rat>),
    /// Never a single number.
    Between(Rc<Range>),
    Array(Rc<Vec<Value>>),
}

impl From<Rat> for Value {
    fn from(x: Rat) -> Value {
        match i64::try_from(x.numerator()) {
            Ok(n) if x.is_int() => Value::Int(n),
            _ => Value::Exact(Rc::new(x)),
        }
    }
}

impl From<Range> for Value {
    fn from(range: Range) -> Value {
        match range.exact() {
            Some(x) => x.clone().into(),
            None => Value::Between(Rc::new(range)),
        }
    }
}

impl From<Option<bool>> for Value {
    #[inline]
    fn from(truth: Option<bool>) -> Value {
        match truth {
            Some(truth) => Value::Int(truth.into()),
            None => Range::new(Some(Rat::ZERO), Some(Rat::ONE)).into(),
        }
    }
}

impl Value {
    pub fn any() -> Value {
        Range::ALL.into()
    }

    /// `None` if it is open.
    #[inline]
    pub fn truth(&self) -> Option<bool> {
        match self {
            Value::Int(n) => Some(*n != 0),
            _ => None,
        }
    }

    pub fn exact(&self) -> Option<Rat> {
        match self {
            Value::Int(n) => Some((*n).into()),
            Value::Exact(x) => Some(Rat::clone(x)),
            _ => None,
        }
    }

    pub fn range(&self) -> Range {
        match self {
            Value::Between(range) => Range::clone(range),
            _ => self.exact().map_or(Range::ALL, Range::point),
        }
    }

    /// One that holds both.
    pub fn join(&self, other: &Value) -> Value {
        match self == other {
            true => self.clone(),
            false => self.range().hull(&other.range()).into(),
        }
    }

    /// An operator on two integers, if the result is one that fits.
    #[inline]
    pub fn on_integers(op: &Op, a: i64, b: i64) -> Option<i64> {
        match op {
            Op::Add => a.checked_add(b),
            Op::Mul => a.checked_mul(b),
            Op::Lt => Some((a < b).into()),
            Op::Le => Some((a <= b).into()),
            Op::Eq => Some((a == b).into()),
            Op::Div => a.checked_div_euclid(b),
            Op::Mod => a.checked_rem_euclid(b),
            Op::Min => Some(a.min(b)),
            Op::Max => Some(a.max(b)),
            Op::Pow => a.checked_pow(b.try_into().ok()?),
            _ => None,
        }
    }

    /// An operator on two numbers. Outside its domain, the result is any value.
    pub fn binary(&self, op: &Op, other: &Value) -> Value {
        if let Some(result) = self.on_fractions(op, other) {
            return result;
        }
        let (a, b) = (self.range(), other.range());
        let decided = |yes: bool, no: bool| Value::from((yes || no).then_some(yes));
        Value::from(match op {
            Op::Lt => return decided(a.is_below(&b, false), b.is_below(&a, true)),
            Op::Le => return decided(a.is_below(&b, true), b.is_below(&a, false)),
            Op::Eq => return decided(false, a.is_below(&b, false) || b.is_below(&a, false)),
            Op::Add => a.add(&b),
            Op::Mul => a.mul(&b),
            Op::Min => a.min(&b),
            Op::Max => a.max(&b),
            Op::Div if b.is_nonnegative() => a.mul(&b.recip()).floor(),
            Op::Div if b.neg().is_nonnegative() => a.mul(&b.neg().recip()).floor().neg(),
            Op::Mod => remainder(&a, &b.abs()),
            Op::Pow => power(&a, &b).map_or(Range::ALL, Range::from),
            _ => Range::ALL,
        })
    }

    fn on_fractions(&self, op: &Op, other: &Value) -> Option<Value> {
        let (a, b) = (self.exact()?, other.exact()?);
        let is_short = number::bits(&a) + number::bits(&b) <= EXACT_BITS;
        Some(match op {
            Op::Lt => Some(a < b).into(),
            Op::Le => Some(a <= b).into(),
            Op::Eq => Some(a == b).into(),
            Op::Add if is_short => (a + b).into(),
            Op::Mul if is_short => (a * b).into(),
            _ => return None,
        })
    }

    /// A function of one number.
    pub fn unary(&self, op: &Op) -> Value {
        match (op, self) {
            (Op::Abs, &Value::Int(n)) if n > i64::MIN => return Value::Int(n.abs()),
            (Op::Inv, &Value::Int(n)) if n != 0 => return (Rat::ONE / Rat::from(n)).into(),
            _ => {}
        }
        let x = self.range();
        Value::from(match op {
            Op::Abs => x.abs(),
            Op::Inv => x.recip(),
            Op::Floor => x.floor(),
            Op::Ceil => x.neg().floor().neg(),
            Op::Exp => x.exp(),
            Op::Log => x.increasing(Interval::log),
            Op::Quantile => x.quantile(),
            Op::Sqrt => x.increasing(Interval::sqrt),
            _ => Range::ALL,
        })
    }
}

fn remainder(a: &Range, size: &Range) -> Range {
    let quotient = a.mul(&size.recip()).floor();
    match (quotient.exact(), &size.lo) {
        (Some(_), _) => a.add(&quotient.mul(size).neg()),
        (None, Some(least)) if *least > Rat::ZERO => {
            Range::new(Some(Rat::ZERO), size.hi.as_ref().map(|it| it - Rat::ONE))
        }
        _ => Range::ALL,
    }
}

/// The power of a base that is not negative is monotone in each argument.
fn power(base: &Range, exponent: &Range) -> Option<Interval> {
    let (x, n) = (base.bounded()?, exponent.bounded()?);
    let first = x.pow(&n.lo.ceil())?;
    if n.exact().is_some() {
        return Some(first);
    }
    let last = x.pow(&n.hi.floor()).filter(|_| base.is_nonnegative())?;
    Range::from(first).hull(&last.into()).bounded()
}

impl Value {
    /// In words, for a variable of this type.
    pub fn show(&self, ty: Type) -> String {
        const SHOWN_CELLS: usize = 12;
        let short = |x: &Rat| Interval::point(x.clone()).rounded(4);
        match self {
            Value::Int(n) if ty == Type::BOOL => (*n != 0).to_string(),
            Value::Int(n) => n.to_string(),
            Value::Exact(x) => number::show(x),
            Value::Between(range) => {
                let lo = range.lo.as_ref().map(|it| number::show(&short(it).lo));
                let hi = range.hi.as_ref().map(|it| number::show(&short(it).hi));
                match (lo, hi) {
                    (Some(lo), Some(hi)) if ty != Type::BOOL => format!("{lo} to {hi}"),
                    (Some(lo), None) => format!("{lo} or more"),
                    (None, Some(hi)) => format!("{hi} or less"),
                    _ => "anything".into(),
                }
            }
            Value::Array(cells) => {
                let shown = cells
                    .iter()
                    .take(SHOWN_CELLS)
                    .map(|it| it.show(ty.element().unwrap_or(ty)));
                let more = (cells.len() > SHOWN_CELLS).then(|| "...".to_owned());
                format!("[{}]", shown.chain(more).collect::<Vec<_>>().join(", "))
            }
        }
    }
}
