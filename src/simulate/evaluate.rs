//! The value of an expression in a state.

use std::ops::Range;
use std::rc::Rc;

use super::arithmetic::Arithmetic;
use super::node::{Kind, Node, Slot};
use super::num::Num;
use super::stop::{Fault, Step, Stop, ensure};
use super::value::Value;
use crate::interrupt;
use crate::number;
use crate::syntax::ast::{Binder, Operator};

/// The steps charged for each cell made or copied. With the limit on steps, it bounds memory.
const CELL_COST: u64 = 12;

/// The steps between two looks at the limit and at the clock.
const POLL_STEPS: u64 = 4096;

/// Evaluates on one input, and remembers what depends on nothing else.
#[derive(Debug)]
pub struct Evaluator {
    pub arithmetic: Arithmetic,
    /// The count of steps at which to give up.
    limit: u64,
    /// The count of steps after which to look up, which is at most `limit`.
    pause: u64,
    /// For doubles, and for long fractions.
    caches: [Vec<Option<Value>>; 2],
}

impl Evaluator {
    pub fn new(cached: usize) -> Evaluator {
        let caches = [vec![None; cached], vec![None; cached]];
        Evaluator {
            arithmetic: Arithmetic::default(),
            limit: 0,
            pause: 0,
            caches,
        }
    }

    /// Starts a task that may take this many steps.
    pub fn begin(&mut self, steps: u64, precise: bool) {
        self.limit = self.arithmetic.work.saturating_add(steps);
        self.pause = self.pause.min(self.limit);
        self.arithmetic.precise = precise;
    }

    #[inline]
    pub fn charge(&mut self, steps: u64) -> Step<()> {
        self.arithmetic.work += steps;
        match self.arithmetic.work > self.pause {
            true => self.look_up(),
            false => Ok(()),
        }
    }

    #[cold]
    fn look_up(&mut self) -> Step<()> {
        interrupt::poll();
        self.pause = self.limit.min(self.arithmetic.work + POLL_STEPS);
        if self.arithmetic.work > self.limit {
            Err(Stop::Exhausted)
        } else {
            Ok(())
        }
    }

    #[inline]
    pub fn value(&mut self, node: &Node, slots: &mut [Value]) -> Step<Value> {
        self.arithmetic.work += 1;
        match (&node.kind, node.cache) {
            (Kind::Constant(value), _) => Ok(value.clone()),
            (Kind::Variable(slot), _) => Ok(slots[*slot].clone()),
            (_, Some(entry)) => self.remembered(node, entry, slots),
            (_, None) => self.compound(node, slots),
        }
    }

    #[inline]
    pub fn number(&mut self, node: &Node, slots: &mut [Value]) -> Step<Num> {
        match self.value(node, slots)? {
            Value::Number(Num::Wide(x)) => {
                self.arithmetic.work += 30 + number::bits(&x.hi) as u64 / 16;
                Ok(Num::Wide(x))
            }
            Value::Number(x) => Ok(x),
            // Only a variable that is out of scope holds a value of another type.
            _ => Err(Stop::Undecided),
        }
    }

    #[inline]
    pub fn truth(&mut self, node: &Node, slots: &mut [Value]) -> Step<bool> {
        Ok(matches!(self.value(node, slots)?, Value::Bool(true)))
    }

    /// Whether a condition is defined and true. One part that is not settles it, however the others stand.
    pub fn holds(&mut self, node: &Node, slots: &mut [Value]) -> Step<bool> {
        match self.conjuncts(node, slots) {
            Err(Stop::Fault(_)) => Ok(false),
            result => result,
        }
    }

    fn conjuncts(&mut self, node: &Node, slots: &mut [Value]) -> Step<bool> {
        let mut answer = Ok(true);
        let mut goes_on = |part: Step<bool>| {
            if part != Ok(true) {
                answer = part;
            }
            matches!(part, Ok(true) | Err(Stop::Undecided))
        };
        match node.kind {
            Kind::Apply(Operator::And) => {
                _ = node
                    .children
                    .iter()
                    .all(|part| goes_on(self.conjuncts(part, slots)))
            }
            Kind::Bind(Binder::Forall, slot) => {
                for index in self.range(node, slots)? {
                    self.bind(slot, index, slots)?;
                    if !goes_on(self.conjuncts(&node.children[2], slots)) {
                        break;
                    }
                }
            }
            _ => return self.truth(node, slots),
        }
        answer
    }

    /// The values that a binder's variable takes.
    pub fn range(&mut self, binder: &Node, slots: &mut [Value]) -> Step<Range<i64>> {
        match (
            self.number(&binder.children[0], slots)?,
            self.number(&binder.children[1], slots)?,
        ) {
            (Num::Ratio(start, _), Num::Ratio(end, _)) => Ok(start..end),
            (start, end) if start.integer()? >= end.integer()? => Ok(0..0),
            _ => Err(Stop::Exhausted),
        }
    }

    pub fn bind(&mut self, slot: Slot, index: i64, slots: &mut [Value]) -> Step<()> {
        slots[slot] = Value::Number(Num::Ratio(index, 1));
        self.charge(1)
    }

    /// Stores `value` in the cell that `indices` lead to.
    pub fn store(
        &mut self,
        slot: Slot,
        indices: &[Node],
        value: Value,
        slots: &mut [Value],
    ) -> Step<()> {
        match indices {
            [] => slots[slot] = value,
            [index] => {
                let index = self.number(index, slots)?;
                *self.cell(&mut slots[slot], &index)? = value;
            }
            _ => {
                let path: Step<Vec<_>> = indices
                    .iter()
                    .map(|index| self.number(index, slots))
                    .collect();
                *path?
                    .iter()
                    .try_fold(&mut slots[slot], |row, index| self.cell(row, index))? = value;
            }
        }
        Ok(())
    }

    fn cell<'v>(&mut self, array: &'v mut Value, index: &Num) -> Step<&'v mut Value> {
        let index = position(index, array)?;
        let Value::Array(cells) = array else {
            unreachable!("only an array has a position")
        };
        if Rc::strong_count(cells) > 1 {
            self.charge(cells.len() as u64 * CELL_COST)?;
        }
        Ok(&mut Rc::make_mut(cells)[index])
    }

    pub fn equal(&mut self, a: &Value, b: &Value) -> Step<bool> {
        match (a, b) {
            (Value::Number(a), Value::Number(b)) => self.arithmetic.equal(a, b),
            (Value::Array(a), Value::Array(b)) if a.len() == b.len() => {
                self.charge(a.len() as u64)?;
                let mut pairs = a.iter().zip(b.iter());
                pairs.try_fold(true, |same, (a, b)| Ok(same && self.equal(a, b)?))
            }
            _ => Ok(a == b),
        }
    }

    fn remembered(&mut self, node: &Node, entry: usize, slots: &mut [Value]) -> Step<Value> {
        let precise = self.arithmetic.precise;
        if let Some(value) = &self.caches[usize::from(precise)][entry] {
            return Ok(value.clone());
        }
        let mut value = self.compound(node, slots);
        if !precise && value == Err(Stop::Undecided) {
            // Settling it here spares every run a second, precise pass.
            self.arithmetic.precise = true;
            value = self.remembered(node, entry, slots);
            self.arithmetic.precise = false;
        }
        self.caches[usize::from(precise)][entry] = value.clone().ok();
        value
    }

    fn compound(&mut self, node: &Node, slots: &mut [Value]) -> Step<Value> {
        match node.kind {
            Kind::Apply(operator) => self.apply(operator, &node.children, slots),
            Kind::Bind(Binder::Sum, slot) => {
                let mut sum = Num::ZERO;
                for index in self.range(node, slots)? {
                    self.bind(slot, index, slots)?;
                    let term = self.number(&node.children[2], slots)?;
                    sum = self.arithmetic.add(&sum, &term)?;
                }
                Ok(Value::Number(sum))
            }
            Kind::Bind(binder, slot) => {
                // No early exit: the body must be defined over the whole range.
                let (universal, mut settled) = (binder == Binder::Forall, false);
                for index in self.range(node, slots)? {
                    self.bind(slot, index, slots)?;
                    settled |= self.truth(&node.children[2], slots)? != universal;
                }
                Ok(Value::Bool(settled != universal))
            }
            _ => Err(Stop::Undecided),
        }
    }

    fn apply(&mut self, operator: Operator, operands: &[Node], slots: &mut [Value]) -> Step<Value> {
        use Operator::*;
        let (first, last) = (&operands[0], &operands[operands.len() - 1]);
        let truth = match operator {
            Not => !self.truth(first, slots)?,
            And => self.truth(first, slots)? && self.truth(last, slots)?,
            Or => self.truth(first, slots)? || self.truth(last, slots)?,
            Implies => !self.truth(first, slots)? || self.truth(last, slots)?,
            Iff | Equal | NotEqual => {
                let (a, b) = (self.value(first, slots)?, self.value(last, slots)?);
                self.equal(&a, &b)? != (operator == NotEqual)
            }
            Less | LessEqual | Greater | GreaterEqual => {
                let (a, b) = (self.number(first, slots)?, self.number(last, slots)?);
                let (a, b) = if matches!(operator, Less | GreaterEqual) {
                    (&a, &b)
                } else {
                    (&b, &a)
                };
                self.arithmetic.less(a, b)? == matches!(operator, Less | Greater)
            }
            If => {
                let branch = if self.truth(first, slots)? {
                    &operands[1]
                } else {
                    last
                };
                return self.value(branch, slots);
            }
            Index => {
                let (array, index) = (self.value(first, slots)?, self.number(last, slots)?);
                return Ok(array.cells()[position(&index, &array)?].clone());
            }
            Len => {
                return Ok(Value::Number(Num::count(
                    self.value(first, slots)?.cells().len(),
                )));
            }
            Array => {
                let (length, fill) = (
                    self.number(first, slots)?.saturated()?,
                    self.value(last, slots)?,
                );
                ensure(length >= 0, Fault::Length)?;
                let cost = (length as u64).saturating_mul(CELL_COST);
                self.charge(cost.min(self.limit.saturating_sub(self.arithmetic.work) + 1))?;
                return Ok(Value::array(vec![fill; length as usize]));
            }
            _ => return self.calculate(operator, operands, slots).map(Value::Number),
        };
        Ok(Value::Bool(truth))
    }

    #[inline]
    fn calculate(
        &mut self,
        operator: Operator,
        operands: &[Node],
        slots: &mut [Value],
    ) -> Step<Num> {
        let a = &self.number(&operands[0], slots)?;
        let b = &operands
            .get(1)
            .map_or(Ok(Num::ZERO), |second| self.number(second, slots))?;
        let arithmetic = &mut self.arithmetic;
        match operator {
            Operator::Negate => arithmetic.negate(a),
            Operator::Add => arithmetic.add(a, b),
            Operator::Subtract => arithmetic.subtract(a, b),
            Operator::Multiply => arithmetic.multiply(a, b),
            Operator::Divide => arithmetic.divide(a, b),
            Operator::Quotient => Ok(arithmetic.euclid(a, b)?.0),
            Operator::Remainder => Ok(arithmetic.euclid(a, b)?.1),
            Operator::Abs => arithmetic.abs(a),
            Operator::Min | Operator::Max => arithmetic.extreme(a, b, operator == Operator::Max),
            Operator::Log => arithmetic.log(a),
            Operator::Log2 => arithmetic.log2(a),
            Operator::Power => arithmetic.power(a, b),
            Operator::Exp => arithmetic.exp(a),
            Operator::NormalQuantile => arithmetic.normal_quantile(a),
            Operator::Sqrt => arithmetic.sqrt(a),
            Operator::Pow => arithmetic.pow(a, b),
            Operator::Floor => arithmetic.floor(a),
            Operator::Ceil => arithmetic.ceil(a),
            _ => unreachable!("`apply` takes the operators that are not on numbers alone"),
        }
    }
}

#[inline]
fn position(index: &Num, array: &Value) -> Step<usize> {
    let index = usize::try_from(index.saturated()?).ok();
    index
        .filter(|&index| index < array.cells().len())
        .ok_or(Stop::Fault(Fault::Index))
}
