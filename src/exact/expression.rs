//! Terms compiled over numbered slots, and their values.

use super::value::Value;
use crate::interrupt;
use crate::number::Rat;
use crate::term::Op;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// The work charged for an operation on fractions, and for a series. One on integers is 1.
const FRACTION_WORK: u64 = 20;
const SERIES_WORK: u64 = 5000;
/// A longer array counts as any value.
const MAX_LENGTH: usize = 1 << 20;
/// Values of series that are remembered.
const MAX_MEMO: usize = 1 << 14;

#[derive(Clone, Debug)]
pub enum Expression {
    Constant(Value),
    Slot(usize),
    /// An operator on two numbers.
    Binary(&'static Op, Box<[Expression; 2]>),
    Apply(&'static Op, Box<[Expression]>),
    /// The slot of the index; the start, the end and the body.
    Bind(&'static Op, usize, Box<[Expression; 3]>),
}

impl Expression {
    /// Visits the slots that it reads, other than its own indices.
    pub fn reads(&self, each: &mut dyn FnMut(usize)) {
        match self {
            Expression::Constant(_) => {}
            Expression::Slot(slot) => each(*slot),
            Expression::Binary(_, args) => args.iter().for_each(|it| it.reads(each)),
            Expression::Apply(_, args) => args.iter().for_each(|it| it.reads(each)),
            Expression::Bind(_, index, args) => args.iter().for_each(|it| {
                it.reads(&mut |slot| {
                    if slot != *index {
                        each(slot)
                    }
                })
            }),
        }
    }
}

/// A comparison that intervals left open. It only says where to cut a sample.
#[derive(Clone)]
pub struct Doubt {
    /// Tells one comparison from another.
    pub place: usize,
    sides: [Value; 2],
}

impl Doubt {
    /// The share of the difference between the sides that is below 0.
    pub fn share(&self) -> Option<Rat> {
        let [left, right] = self.sides.each_ref().map(Value::range);
        let gap = left.add(&right.neg());
        let width = gap.width().filter(|it| !it.is_zero())?;
        Some(-gap.lo? / width)
    }
}

#[derive(Default)]
pub struct Evaluator {
    pub slots: Vec<Value>,
    pub work: u64,
    /// A quantifier that takes the work past this counts as any value.
    pub limit: u64,
    /// The last one.
    pub doubt: Option<Doubt>,
    memo: FxHashMap<(&'static Op, Value), Value>,
}

impl Evaluator {
    pub fn new(slots: usize, limit: u64) -> Evaluator {
        Evaluator {
            slots: vec![Value::any(); slots],
            limit,
            ..Evaluator::default()
        }
    }

    #[inline]
    pub fn value(&mut self, expression: &Expression) -> Value {
        match expression {
            Expression::Constant(value) => value.clone(),
            Expression::Slot(slot) => self.slots[*slot].clone(),
            Expression::Binary(op, args) => self.binary(op, args),
            Expression::Apply(op, args) => self.apply(op, args),
            Expression::Bind(op, index, args) => self.bind(op, *index, args),
        }
    }

    fn binary(&mut self, op: &Op, args: &[Expression; 2]) -> Value {
        let (a, b) = (self.value(&args[0]), self.value(&args[1]));
        let result = self.combine(op, &a, &b);
        if result.truth().is_none() && matches!(op, Op::Lt | Op::Le | Op::Eq) {
            let place = std::ptr::from_ref(args).addr();
            let sides = [a, b];
            self.doubt = Some(Doubt { place, sides });
        }
        result
    }

    #[inline]
    pub fn combine(&mut self, op: &Op, a: &Value, b: &Value) -> Value {
        self.work += 1;
        if let (&Value::Int(a), &Value::Int(b)) = (a, b)
            && let Some(result) = Value::on_integers(op, a, b)
        {
            return Value::Int(result);
        }
        let is_wide = matches!(a, Value::Between(_)) || matches!(b, Value::Between(_));
        self.work += match op {
            Op::Pow => SERIES_WORK / 5,
            _ => FRACTION_WORK * if is_wide { 5 } else { 1 },
        };
        a.binary(op, b)
    }

    fn apply(&mut self, op: &'static Op, args: &[Expression]) -> Value {
        self.work += 1;
        match (op, args) {
            (Op::Not, [a]) => self.value(a).truth().map(|it| !it).into(),
            (Op::And | Op::Or, _) => connect(*op == Op::And, args.iter().map(|it| self.value(it))),
            (Op::Ite, [test, a, b]) => match self.value(test).truth() {
                Some(truth) => self.value(if truth { a } else { b }),
                None => self.value(a).join(&self.value(b)),
            },
            (Op::Len, [array]) => match self.value(array) {
                Value::Array(cells) => Value::Int(cells.len() as i64),
                _ => Value::any(),
            },
            (Op::Select, [array, index]) => match (self.value(array), self.value(index)) {
                (Value::Array(cells), index) => {
                    position(&index, cells.len()).map_or_else(Value::any, |at| cells[at].clone())
                }
                _ => Value::any(),
            },
            (Op::Store, [array, index, value]) => {
                let [mut array, index, value] = [array, index, value].map(|it| self.value(it));
                self.store(&mut array, &index, value);
                array
            }
            (Op::Fill, [length, value]) => match position(&self.value(length), MAX_LENGTH) {
                Some(length) => {
                    self.work += length as u64;
                    Value::Array(Rc::new(vec![self.value(value); length]))
                }
                None => Value::any(),
            },
            (Op::Log | Op::Exp | Op::Sqrt | Op::Quantile, [a]) => {
                let argument = self.value(a);
                self.series(op, argument)
            }
            (_, [a]) => {
                self.work += FRACTION_WORK;
                self.value(a).unary(op)
            }
            _ => Value::any(),
        }
    }

    pub fn store(&mut self, array: &mut Value, index: &Value, value: Value) {
        if let Value::Array(cells) = array
            && let Some(at) = position(index, cells.len())
        {
            self.work += if Rc::strong_count(cells) > 1 {
                cells.len() as u64
            } else {
                1
            };
            Rc::make_mut(cells)[at] = value;
        } else {
            *array = Value::any();
        }
    }

    fn series(&mut self, op: &'static Op, argument: Value) -> Value {
        if self.memo.len() == MAX_MEMO {
            self.memo.clear();
        }
        self.work += FRACTION_WORK;
        let known = self.memo.entry((op, argument));
        let compute = |(_, argument): &(_, Value)| {
            self.work += SERIES_WORK;
            argument.unary(op)
        };
        known.or_insert_with_key(compute).clone()
    }

    fn bind(&mut self, op: &Op, index: usize, [start, end, body]: &[Expression; 3]) -> Value {
        let (Value::Int(start), Value::Int(end)) = (self.value(start), self.value(end)) else {
            return Value::any();
        };
        let mut result = Value::Int((*op == Op::Forall).into());
        for j in start..end {
            interrupt::poll();
            self.work += 2;
            if self.work > self.limit {
                return Value::any();
            }
            self.slots[index] = Value::Int(j);
            let term = self.value(body);
            result = match op {
                Op::Sum => self.combine(&Op::Add, &result, &term),
                _ => connect(*op == Op::Forall, [result, term].into_iter()),
            };
            if *op != Op::Sum && result.truth() == Some(*op == Op::Exists) {
                break;
            }
        }
        result
    }
}

/// The conjunction of `parts` if `unit` is true, and else their disjunction.
#[inline]
fn connect(unit: bool, parts: impl Iterator<Item = Value>) -> Value {
    let mut result = Some(unit);
    for part in parts {
        match part.truth() {
            Some(truth) if truth != unit => return part,
            Some(_) => {}
            None => result = None,
        }
    }
    result.into()
}

fn position(index: &Value, length: usize) -> Option<usize> {
    match index {
        Value::Int(n) => usize::try_from(*n).ok().filter(|&n| n < length),
        _ => None,
    }
}
