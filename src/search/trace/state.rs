//! Concrete states, and the values of terms in them.

use crate::interrupt;
use crate::number;
use crate::term::{Op, Set, Term};
use crate::types::Type;
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::rc::Rc;

/// An array keeps this many cells; a longer one repeats them.
pub const MAX_CELLS: usize = 256;
/// An input that is longer still has only this many different ones.
pub const PERIOD: usize = 8;
/// A larger term, or a longer sum, has no value.
const MAX_SIZE: u32 = 20_000;

/// A truth value is 0 or 1. What is undefined is NaN.
#[derive(Clone, Debug)]
pub enum Value {
    Number(f64),
    Array(usize, Rc<Vec<Value>>),
}

const UNDEFINED: Value = Value::Number(f64::NAN);

impl Value {
    fn number(&self) -> f64 {
        match self {
            Value::Number(x) => *x,
            Value::Array(..) => f64::NAN,
        }
    }

    fn position(&self, index: f64) -> Option<usize> {
        let Value::Array(length, cells) = self else {
            return None;
        };
        (index >= 0.0 && index < *length as f64).then(|| index as usize % cells.len())
    }
}

/// A term with its variables resolved to slots.
struct Code {
    op: &'static Op,
    args: Vec<Rc<Code>>,
    literal: f64,
    is_real: bool,
    slot: usize,
}

#[derive(Default)]
struct Compiler {
    slots: Set<Term>,
    known: FxHashMap<Term, Rc<Code>>,
}

impl Compiler {
    fn compile(&mut self, term: Term) -> Rc<Code> {
        if let Some(code) = self.known.get(&term) {
            return code.clone();
        }
        let code = Rc::new(Code {
            op: term.op(),
            args: term.args().iter().map(|&arg| self.compile(arg)).collect(),
            is_real: term.ty() == Type::REAL,
            literal: term.as_number().map_or(0.0, number::to_f64),
            slot: if term.is_var() {
                self.slots.insert_full(term).0
            } else {
                0
            },
        });
        self.known.insert(term, code.clone());
        code
    }
}

/// The values of the variables. A run keeps its state at every draw, so clones share what is unchanged.
#[derive(Clone, Default)]
struct Slots(Pages<Pages<Rc<[Value; PAGE]>>>);

type Pages<T> = Rc<Vec<T>>;

const PAGE: usize = 16;

/// Entry `k`, for writing.
fn page<T: Clone>(pages: &mut Pages<T>, k: usize, blank: impl FnOnce() -> T) -> &mut T {
    let pages = Rc::make_mut(pages);
    if pages.len() <= k {
        pages.resize(k + 1, blank());
    }
    &mut pages[k]
}

impl Slots {
    fn get(&self, slot: usize) -> Option<&Value> {
        Some(&self.0.get(slot / PAGE / PAGE)?.get(slot / PAGE % PAGE)?[slot % PAGE])
    }

    fn set(&mut self, slot: usize, value: Value) {
        let pages = page(&mut self.0, slot / PAGE / PAGE, Pages::default);
        let values = page(pages, slot / PAGE % PAGE, || Rc::new([UNDEFINED; PAGE]));
        Rc::make_mut(values)[slot % PAGE] = value;
    }
}

/// Clones share their compiled terms.
#[derive(Clone, Default)]
pub struct State {
    compiler: Rc<RefCell<Compiler>>,
    slots: Slots,
}

impl State {
    pub const MAX_CELLS: usize = MAX_CELLS;

    pub fn value(&self, term: Term) -> Value {
        interrupt::poll();
        if term.size() > MAX_SIZE {
            return UNDEFINED;
        }
        let code = self.compiler.borrow_mut().compile(term);
        self.run(&code, &mut Vec::new())
    }

    pub fn number(&self, term: Term) -> f64 {
        self.value(term).number()
    }

    /// `None` if it is undefined.
    pub fn truth(&self, formula: Term) -> Option<bool> {
        let value = self.number(formula);
        (!value.is_nan()).then_some(value != 0.0)
    }

    pub fn holds(&self, formula: Term) -> bool {
        self.truth(formula) == Some(true)
    }

    /// How far a true formula is from being false, going by its real comparisons.
    pub fn margin(&self, formula: Term) -> f64 {
        self.slack(
            &self.compiler.borrow_mut().compile(formula),
            true,
            &mut Vec::new(),
        )
    }

    fn slack(&self, code: &Code, wanted: bool, bound: &mut Vec<f64>) -> f64 {
        let combine = |all: bool, parts: &mut dyn Iterator<Item = f64>| {
            if all == wanted {
                parts.fold(f64::INFINITY, f64::min)
            } else {
                parts.fold(f64::NEG_INFINITY, f64::max)
            }
        };
        match (code.op, &code.args[..]) {
            (Op::Not, [inner]) => self.slack(inner, !wanted, bound),
            (Op::And | Op::Or, args) => combine(
                *code.op == Op::And,
                &mut args.iter().map(|arg| self.slack(arg, wanted, bound)),
            ),
            (Op::Implies, [a, b]) => combine(
                false,
                &mut [self.slack(a, !wanted, bound), self.slack(b, wanted, bound)].into_iter(),
            ),
            (Op::Forall | Op::Exists, [start, end, body]) => {
                let range = self.scalar(start, bound) as i64..self.scalar(end, bound) as i64;
                combine(
                    *code.op == Op::Forall,
                    &mut range
                        .take(MAX_CELLS)
                        .map(|j| self.slack(body, wanted, &mut [&bound[..], &[j as f64]].concat())),
                )
            }
            (Op::Le | Op::Lt, [a, b]) if a.is_real || b.is_real => {
                (self.scalar(b, bound) - self.scalar(a, bound)) * if wanted { 1.0 } else { -1.0 }
            }
            _ if self.scalar(code, bound) == f64::from(wanted) => f64::INFINITY,
            _ => f64::NEG_INFINITY,
        }
    }

    /// The first few cells of each flat numeric array among `variables`.
    pub fn places(&self, variables: &Set<Term>) -> Vec<Term> {
        let arrays = variables
            .iter()
            .filter(|v| v.ty().element().is_some_and(Type::is_number));
        arrays
            .flat_map(|&a| {
                (0..(self.number(a.len()) as i64).min(6)).map(move |k| a.select(Term::int(k)))
            })
            .collect()
    }

    /// Takes 1 off a positive integer, or the last cell off an array.
    pub fn shrink(&mut self, variable: Term) {
        let smaller = match self.value(variable) {
            Value::Array(length, cells) if length > 0 => {
                let kept = cells[..cells.len().min(length - 1)].to_vec();
                Value::Array(length - 1, Rc::new(kept))
            }
            Value::Number(x) if x > 0.0 => Value::Number(x - 1.0),
            same => same,
        };
        self.set(variable, smaller);
    }

    pub fn set_number(&mut self, place: Term, value: f64) {
        self.set(place, Value::Number(value));
    }

    /// `place` is a variable or a cell of one.
    pub fn set(&mut self, place: Term, value: Value) {
        if let (Op::Select, &[array, index]) = place.view() {
            return self.set(array, store(self.value(array), self.number(index), value));
        }
        let slot = self.compiler.borrow_mut().slots.insert_full(place).0;
        self.slots.set(slot, value);
    }

    fn run(&self, code: &Code, bound: &mut Vec<f64>) -> Value {
        match (code.op, &code.args[..]) {
            (Op::Var(..), _) => self.slots.get(code.slot).cloned().unwrap_or(UNDEFINED),
            (Op::Select, [array, index]) => {
                let array = self.run(array, bound);
                match (array.position(self.scalar(index, bound)), &array) {
                    (Some(at), Value::Array(_, cells)) => cells[at].clone(),
                    _ => UNDEFINED,
                }
            }
            (Op::Store, [array, index, value]) => store(
                self.run(array, bound),
                self.scalar(index, bound),
                self.run(value, bound),
            ),
            (Op::Fill, [length, value]) => {
                let length = self.scalar(length, bound) as usize;
                Value::Array(
                    length,
                    Rc::new(vec![self.run(value, bound); length.min(MAX_CELLS)]),
                )
            }
            (Op::Ite, [condition, then, otherwise]) => match self.scalar(condition, bound) {
                0.0 => self.run(otherwise, bound),
                1.0 => self.run(then, bound),
                _ => UNDEFINED,
            },
            _ => Value::Number(self.scalar(code, bound)),
        }
    }

    /// A number, and the size of the largest term that was added to give it.
    fn total(&self, code: &Code, bound: &mut Vec<f64>) -> (f64, f64) {
        if *code.op != Op::Add {
            return (self.scalar(code, bound), 0.0);
        }
        let terms = code.args.iter().map(|it| self.scalar(it, bound));
        let (total, largest) = terms.fold((0.0, 0.0f64), |(total, largest), x| {
            (total + x, largest.max(x.abs()))
        });
        // What is left of a cancellation is rounding.
        (
            if total.abs() <= 1e-12 * largest {
                0.0
            } else {
                total
            },
            largest,
        )
    }

    fn scalar(&self, code: &Code, bound: &mut Vec<f64>) -> f64 {
        let mut arg = |k: usize| self.scalar(&code.args[k], bound);
        let all = 0..code.args.len();
        match code.op {
            Op::Bool(value) => f64::from(*value),
            Op::Number(_) => code.literal,
            Op::Var(..) => self.slots.get(code.slot).map_or(f64::NAN, Value::number),
            Op::Bound(index) => bound
                .iter()
                .rev()
                .nth(*index as usize)
                .copied()
                .unwrap_or(f64::NAN),
            Op::Select | Op::Store | Op::Fill | Op::Ite => self.run(code, bound).number(),
            Op::Len => match self.run(&code.args[0], bound) {
                Value::Array(length, _) => length as f64,
                Value::Number(_) => f64::NAN,
            },
            Op::Not => 1.0 - arg(0),
            Op::And => connect(0.0, all.map(arg)),
            Op::Or => connect(1.0, all.map(arg)),
            Op::Implies => connect(1.0, all.map(|k| if k == 0 { 1.0 - arg(0) } else { arg(1) })),
            Op::Le | Op::Lt | Op::Eq => {
                compare(code.op, [0, 1].map(|k| self.total(&code.args[k], bound)))
            }
            Op::Add => self.total(code, bound).0,
            Op::Mul => all
                .map(arg)
                .reduce(|a, b| if a == 0.0 || b == 0.0 { 0.0 } else { a * b })
                .unwrap_or(1.0),
            Op::Inv => Some(arg(0)).filter(|&x| x != 0.0).map_or(0.0, f64::recip),
            Op::Div => arg(0).div_euclid(arg(1)),
            Op::Mod => arg(0).rem_euclid(arg(1)),
            Op::Whole => arg(0),
            Op::Abs => arg(0).abs(),
            Op::Min | Op::Max => {
                let (a, b) = (arg(0), arg(1));
                if a.is_nan() || (!b.is_nan() && (a < b) == (*code.op == Op::Min)) {
                    a
                } else {
                    b
                }
            }
            Op::Floor => (arg(0) + 1e-11).floor(),
            Op::Ceil => (arg(0) - 1e-11).ceil(),
            Op::Log => Some(arg(0)).filter(|&x| x > 0.0).map_or(f64::NAN, f64::ln),
            Op::Exp => Some(arg(0).exp())
                .filter(|&x| x > 1e-200)
                .unwrap_or(f64::NAN),
            Op::Sqrt => {
                Some(arg(0)).map_or(
                    f64::NAN,
                    |x| if x > -1e-13 { x.abs().sqrt() } else { f64::NAN },
                )
            }
            Op::Quantile => crate::number::rough_quantile(arg(0)),
            Op::Pow => arg(0).powf(arg(1)),
            Op::Prefix => f64::NAN,
            Op::Forall | Op::Exists | Op::Sum => {
                let (start, end) = (arg(0), arg(1));
                let count = (end - start).max(0.0) as usize;
                if (end - start).is_nan() || (count > MAX_CELLS && *code.op != Op::Forall) {
                    return f64::NAN;
                }
                let values = (0..if count > MAX_CELLS { 2 * PERIOD } else { count }).map(|k| {
                    interrupt::poll();
                    bound.push(start + k as f64);
                    let value = self.scalar(&code.args[2], bound);
                    bound.pop();
                    value
                });
                match code.op {
                    Op::Sum => values.sum(),
                    _ => connect(f64::from(*code.op == Op::Exists), values),
                }
            }
        }
    }
}

fn store(array: Value, index: f64, value: Value) -> Value {
    match (array.position(index), array) {
        (Some(_), Value::Array(length, mut cells)) if index < MAX_CELLS as f64 => {
            if index as usize >= cells.len() {
                cells = Rc::new(
                    cells
                        .iter()
                        .cycle()
                        .take(length.min(MAX_CELLS))
                        .cloned()
                        .collect(),
                );
            }
            Rc::make_mut(&mut cells)[index as usize] = value;
            Value::Array(length, cells)
        }
        _ => UNDEFINED,
    }
}

/// `decisive` if any value is, else undefined if any value is.
fn connect(decisive: f64, values: impl Iterator<Item = f64>) -> f64 {
    let mut result = 1.0 - decisive;
    for value in values {
        if value == decisive {
            return value;
        }
        result = if value.is_nan() { value } else { result };
    }
    result
}

/// Numbers that differ only by rounding count as equal.
fn compare(op: &Op, [(a, in_a), (b, in_b)]: [(f64, f64); 2]) -> f64 {
    let rounding = 1e-9 * a.abs().max(b.abs()) + 2e-12 * in_a.max(in_b);
    match (a - b).abs() {
        gap if !gap.is_finite() => f64::NAN,
        gap if gap <= rounding => f64::from(*op != Op::Lt),
        _ => f64::from(*op != Op::Eq && a < b),
    }
}
