//! The parts of an input that can be changed one at a time.

use std::rc::Rc;

use rand::RngExt;

use super::subject::Input;
use crate::distribution::Rng;
use crate::number::{self, Rat};
use crate::simulate::num::Num;
use crate::simulate::value::Value;
use crate::syntax::ast::Proc;
use crate::types::Type;

/// The most cells in a parameter, and the most bits in a number, of an input that the search makes.
const MAX_CELLS: usize = 1 << 17;
const MAX_BITS: usize = 400;

/// A parameter, or a row or a cell of one. Read as a number, an array is its length and a `bool` is 0 or 1.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Location {
    pub parameter: usize,
    pub path: Vec<usize>,
    pub ty: Type,
}

impl Location {
    pub fn parameter(proc: &Proc, parameter: usize) -> Location {
        Location {
            parameter,
            path: Vec::new(),
            ty: proc.variables[proc.inputs[parameter]].ty,
        }
    }

    pub fn cell(&self, index: usize) -> Location {
        let ty = self.ty.element().unwrap_or(self.ty);
        Location {
            parameter: self.parameter,
            path: [&self.path[..], &[index]].concat(),
            ty,
        }
    }

    /// Every location of an input, each array before its first `width` cells.
    pub fn all(proc: &Proc, input: &Input, width: usize) -> Vec<Location> {
        let mut all: Vec<_> = (0..input.len())
            .map(|i| Location::parameter(proc, i))
            .collect();
        let mut next = 0;
        while let Some(location) = all.get(next).cloned().filter(|_| all.len() < width * width) {
            all.extend((0..location.get(input).cells().len().min(width)).map(|i| location.cell(i)));
            next += 1;
        }
        all
    }

    /// A random scalar at or below this location, or an empty array on the way. The ends are favoured.
    pub fn descend(self, input: &Input, rng: &mut Rng) -> Location {
        let index = match (self.get(input).cells().len(), rng.random_range(0..4)) {
            (0, _) => return self,
            (_, 0) => 0,
            (length, 1) => length - 1,
            (length, _) => rng.random_range(0..length),
        };
        self.cell(index).descend(input, rng)
    }

    pub fn get<'v>(&self, input: &'v Input) -> &'v Value {
        self.path
            .iter()
            .fold(&input[self.parameter], |row, &i| &row.cells()[i])
    }

    pub fn get_mut<'v>(&self, input: &'v mut Input) -> &'v mut Value {
        self.path
            .iter()
            .fold(&mut input[self.parameter], |row, &i| match row {
                Value::Array(cells) => &mut Rc::make_mut(cells)[i],
                scalar => scalar,
            })
    }

    pub fn read(&self, input: &Input) -> Rat {
        match self.get(input) {
            Value::Bool(truth) => u8::from(*truth).into(),
            Value::Number(x) => x.exact().unwrap_or_default(),
            Value::Array(cells) => cells.len().into(),
        }
    }

    /// Stores the nearest thing to `x` that fits. An array grows by copies of its last cell.
    pub fn write(&self, input: &mut Input, x: &Rat) {
        let Some(element) = self.ty.element() else {
            *self.get_mut(input) = scalar(self.ty, x);
            return;
        };
        let cells = self.get(input).cells();
        let filler = cells
            .last()
            .cloned()
            .unwrap_or_else(|| Value::initial(element));
        let elsewhere = size(&input[self.parameter]) - size(self.get(input));
        let room = MAX_CELLS.saturating_sub(elsewhere) / size(&filler);
        let length = usize::try_from(x.round())
            .ok()
            .filter(|&length| length <= room.max(cells.len()));
        if let Some(length) = length {
            let cells = cells.iter().cloned().chain(std::iter::repeat(filler));
            *self.get_mut(input) = Value::array(cells.take(length).collect());
        }
    }
}

pub fn scalar(ty: Type, x: &Rat) -> Value {
    match ty {
        Type::BOOL => Value::Bool(x.round() % 2 != 0),
        _ if number::bits(x) > MAX_BITS => Value::Number(Num::ONE),
        Type::INT => Rat::from(x.round()).into(),
        _ => x.clone().into(),
    }
}

/// The arrays and scalars in a value, itself included.
pub fn size(value: &Value) -> usize {
    match value.cells() {
        cells @ [Value::Array(_), ..] => 1 + cells.iter().map(size).sum::<usize>(),
        cells => 1 + cells.len(),
    }
}

/// `value` with each scalar replaced, in order.
pub fn map_scalars(value: &Value, replace: &mut impl FnMut(&Value) -> Value) -> Value {
    match value {
        Value::Array(cells) => Value::array(
            cells
                .iter()
                .map(|cell| map_scalars(cell, replace))
                .collect(),
        ),
        scalar => replace(scalar),
    }
}

/// The nearest decimal with this many significant digits.
pub fn decimal(x: f64, digits: usize) -> Rat {
    number::parse(&format!("{x:.*e}", digits - 1)).unwrap_or_default()
}

/// Lower for an input that is easier to read.
pub fn complexity(input: &Input) -> f64 {
    fn of(value: &Value) -> f64 {
        match value {
            Value::Bool(truth) => f64::from(*truth),
            Value::Number(Num::Ratio(n, d)) => {
                let places = if 1_000_000_000_000_000_000 % d == 0 {
                    0.0
                } else {
                    4.0
                };
                let zeros = (1..19)
                    .take_while(|&k| *n != 0 && n % 10i64.pow(k) == 0)
                    .count();
                let digits = (n.unsigned_abs() as f64).ln_1p() - zeros as f64;
                digits + (*d as f64).ln() + places + 0.1 * f64::from(*n < 0)
            }
            Value::Number(long) => long.exact().map_or(0.0, |x| number::bits(&x) as f64),
            Value::Array(cells) => cells.iter().map(|cell| 4.0 + of(cell)).sum(),
        }
    }
    input.iter().map(of).sum()
}
