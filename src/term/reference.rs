//! What terms mean, for tests to hold the rest against. It shares no code with the constructors.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use super::{Map, Op, Term};
use crate::number::{Int, Rat, to_f64};

/// A term as it was written, before any constructor has simplified it.
#[derive(Clone, Debug)]
pub struct Tree(pub Op, pub Vec<Tree>);

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Bool(bool),
    /// A number between these two.
    Number(Rat, Rat),
    Array {
        length: Int,
        cells: BTreeMap<Int, Value>,
        elsewhere: Box<Value>,
    },
}

pub type State = Map<Term, Value>;

impl<T: Into<Rat>> From<T> for Value {
    fn from(x: T) -> Value {
        let x = x.into();
        Value::Number(x.clone(), x)
    }
}

impl Value {
    fn ends(&self) -> [&Rat; 2] {
        match self {
            Value::Number(lo, hi) => [lo, hi],
            other => panic!("{other:?} is not a number"),
        }
    }

    fn exact(&self) -> Option<&Rat> {
        let [lo, hi] = self.ends();
        (lo == hi).then_some(lo)
    }

    fn integer(&self) -> Option<Int> {
        let value = self.exact()?;
        assert!(value.is_int(), "{value} is not an integer");
        Some(value.floor())
    }

    fn compare(&self, other: &Value) -> Option<Ordering> {
        let ([a, b], [c, d]) = (self.ends(), other.ends());
        Some(a.cmp(d)).filter(|&order| order == b.cmp(c))
    }

    /// Whether nothing shows the two to differ.
    pub fn agrees_with(&self, other: &Value) -> bool {
        match (self, other) {
            (Value::Number(..), _) => self.compare(other).is_none_or(Ordering::is_eq),
            _ => self == other,
        }
    }

    /// For an `f` that takes its extremes at the corners.
    fn combine(&self, other: &Value, f: impl Fn(&Rat, &Rat) -> Rat) -> Value {
        let [[a, b], [c, d]] = [self.ends(), other.ends()];
        let mut corners = [f(a, c), f(a, d), f(b, c), f(b, d)];
        corners.sort();
        let [lo, _, _, hi] = corners;
        Value::Number(lo, hi)
    }

    fn monotone(&self, f: impl Fn(&Rat) -> Rat) -> Value {
        self.combine(self, |x, _| f(x))
    }

    /// An increasing function in floating point, with room for its rounding.
    fn through(&self, f: fn(f64) -> f64) -> Option<Value> {
        let [lo, hi] = self.ends().map(|x| f(to_f64(x)));
        let padded = |y: f64, sign: f64| Rat::try_from(y + sign * 1e-12 * (1.0 + y.abs())).ok();
        Some(Value::Number(padded(lo, -1.0)?, padded(hi, 1.0)?))
    }
}

/// `None` where rounding leaves it open.
pub fn value(term: Term, state: &State) -> Option<Value> {
    Tree::of(term).value(state)
}

pub fn truth(term: Term, state: &State) -> Option<bool> {
    value(term, state).map(|it| it == Value::Bool(true))
}

pub fn approximate(term: Term, state: &State) -> f64 {
    let value = value(term, state).unwrap_or_else(|| panic!("{term} has no clear value"));
    value.ends().map(to_f64).iter().sum::<f64>() / 2.0
}

impl Tree {
    pub fn of(term: Term) -> Tree {
        let args = term.args().iter().map(|&arg| Tree::of(arg));
        Tree(term.op().clone(), args.collect())
    }

    pub fn build(&self) -> Term {
        Term::apply(&self.0, &Vec::from_iter(self.1.iter().map(Tree::build)))
    }

    pub fn value(&self, state: &State) -> Option<Value> {
        self.under(state, &[])
    }

    fn under(&self, state: &State, bound: &[i64]) -> Option<Value> {
        let Tree(op, args) = self;
        let of = |tree: &Tree| tree.under(state, bound);
        match (op, &args[..]) {
            (Op::Var(name, ty), _) => Some(state[&Term::var(name, *ty)].clone()),
            (Op::Bound(index), _) => Some(bound[*index as usize].into()),
            (Op::Ite, [c, a, b]) => of(if of(c)? == Value::Bool(true) { a } else { b }),
            (Op::And | Op::Or, _) => connect(*op == Op::And, args.iter().map(of)),
            (Op::Implies, [a, b]) => {
                let unmet = of(a).map(|it| Value::Bool(it == Value::Bool(false)));
                connect(false, [unmet, of(b)])
            }
            (Op::Forall | Op::Exists | Op::Sum | Op::Prefix, [range @ .., body]) => {
                let end = |tree| i64::try_from(of(tree)?.integer()?).ok();
                let (from, to, sign) = match range {
                    [from, to] => (end(from)?, end(to)?, 1),
                    _ => end(&range[0]).map(|to| (to.min(0), to.max(0), to.signum()))?,
                };
                (to.checked_sub(from)? <= 40).then_some(())?;
                let each = (from..to).map(|j| body.under(state, &[&[j], bound].concat()));
                if matches!(op, Op::Forall | Op::Exists) {
                    return connect(*op == Op::Forall, each);
                }
                let total = apply(&Op::Add, &each.collect::<Option<Vec<_>>>()?)?;
                apply(&Op::Mul, &[total, sign.into()])
            }
            _ => apply(op, &args.iter().map(of).collect::<Option<Vec<_>>>()?),
        }
    }
}

/// A part that settles the whole does so even if another is open.
fn connect(unit: bool, parts: impl IntoIterator<Item = Option<Value>>) -> Option<Value> {
    let mut whole = Some(Value::Bool(unit));
    for part in parts {
        match part {
            Some(Value::Bool(value)) if value == unit => {}
            Some(other) => return Some(other),
            None => whole = None,
        }
    }
    whole
}

/// Outside its domain a function may have any fixed value, so here it has an awkward one.
fn apply(op: &Op, args: &[Value]) -> Option<Value> {
    let sign = |x: &Value| x.compare(&0.into());
    let is = |x: &Value, n: i64| *x == n.into();
    let times = |a: Value, b: &Value| a.combine(b, |x, y| x * y);
    Some(match (op, args) {
        (Op::Bool(value), _) => Value::Bool(*value),
        (Op::Number(value), _) => value.clone().into(),
        (Op::Not, [Value::Bool(a)]) => Value::Bool(!a),
        (Op::Eq, [Value::Bool(a), Value::Bool(b)]) => Value::Bool(a == b),
        (Op::Eq, [a, b]) => Value::Bool(a.compare(b)?.is_eq()),
        (Op::Le, [a, b]) => Value::Bool(a.compare(b)?.is_le()),
        (Op::Lt, [a, b]) => Value::Bool(a.compare(b)?.is_lt()),
        (Op::Add, _) => (args.iter()).fold(0.into(), |a: Value, b| a.combine(b, |x, y| x + y)),
        (Op::Mul, _) => args.iter().fold(1.into(), times),
        (Op::Min, [a, b]) => a.combine(b, |x, y| x.min(y).clone()),
        (Op::Max, [a, b]) => a.combine(b, |x, y| x.max(y).clone()),
        (Op::Abs, [a]) => apply(&Op::Max, &[a.clone(), a.monotone(|x| -x)])?,
        (Op::Floor, [a]) => a.monotone(|x| x.floor().into()),
        (Op::Ceil, [a]) => a.monotone(|x| x.ceil().into()),
        (Op::Inv, [a]) if sign(a)?.is_eq() => 0.into(),
        (Op::Inv, [a]) => a.monotone(|x| Rat::ONE / x),
        (Op::Div | Op::Mod, [_, d]) if is(d, 0) => (-5).into(),
        (Op::Div | Op::Mod, [n, d]) => {
            let (n, d) = (n.exact()?, d.exact()?);
            let ratio = n / d;
            let down = *d > Rat::ZERO;
            let quotient = Rat::from(if down { ratio.floor() } else { ratio.ceil() });
            let remainder = n - &quotient * d;
            if *op == Op::Div { quotient } else { remainder }.into()
        }
        (Op::Log, [a]) if sign(a)?.is_le() => 7.into(),
        (Op::Log, [a]) if is(a, 1) => 0.into(),
        (Op::Log, [a]) => a.through(f64::ln)?,
        (Op::Quantile, [a]) if sign(a)?.is_le() || is(a, 1) => 5.into(),
        (Op::Quantile, [a]) => a.through(crate::number::rough_quantile)?,
        (Op::Whole, [a]) => a.clone(),
        (Op::Exp, [a]) if is(a, 0) => 1.into(),
        (Op::Exp, [a]) => a.through(f64::exp)?,
        (Op::Sqrt, [a]) if sign(a)?.is_lt() => (-3).into(),
        (Op::Sqrt, [a]) if is(a, 0) || is(a, 1) => a.clone(),
        (Op::Sqrt, [a]) => a.through(f64::sqrt)?,
        (Op::Pow, [_, n]) if sign(n)?.is_lt() => (-2).into(),
        (Op::Pow, [a, n]) => {
            let count = usize::try_from(n.integer()?).ok().filter(|&n| n <= 24)?;
            std::iter::repeat_n(a, count).fold(1.into(), times)
        }
        (Op::Fill, [length, fill]) => Value::Array {
            length: length.integer()?,
            cells: BTreeMap::new(),
            elsewhere: Box::new(fill.clone()),
        },
        (Op::Len, [Value::Array { length, .. }]) => length.clone().into(),
        (
            Op::Select,
            [
                Value::Array {
                    cells, elsewhere, ..
                },
                index,
            ],
        ) => cells.get(&index.integer()?).unwrap_or(elsewhere).clone(),
        (Op::Store, [array, index, value]) => {
            let mut array = array.clone();
            if let Value::Array { cells, .. } = &mut array {
                cells.insert(index.integer()?, value.clone());
            }
            array
        }
        _ => panic!("{op:?} does not apply to {args:?}"),
    })
}
