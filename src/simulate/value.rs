//! The values that variables hold.

use std::fmt;
use std::rc::Rc;

use super::num::Num;
use crate::number::{self, Rat};
use crate::types::{Scalar, Type};

/// `==` means surely the same value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Bool(bool),
    Number(Num),
    Array(Rc<Vec<Value>>),
}

impl Value {
    /// What a result starts as.
    pub fn initial(ty: Type) -> Value {
        match ty.scalar {
            _ if ty.is_array() => Value::array(Vec::new()),
            Scalar::Bool => Value::Bool(false),
            Scalar::Int | Scalar::Real => Value::Number(Num::ZERO),
        }
    }

    pub fn array(cells: Vec<Value>) -> Value {
        Value::Array(Rc::new(cells))
    }

    /// Empty for a scalar.
    pub fn cells(&self) -> &[Value] {
        match self {
            Value::Array(cells) => cells,
            _ => &[],
        }
    }

    pub fn number(&self) -> Option<&Num> {
        match self {
            Value::Number(x) => Some(x),
            _ => None,
        }
    }
}

impl From<Rat> for Value {
    fn from(x: Rat) -> Value {
        Value::Number(x.into())
    }
}

/// For a person: long numbers and long arrays are cut short.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHOWN: usize = 12;
        match self {
            Value::Bool(truth) => write!(f, "{truth}"),
            Value::Number(x) => match x.exact() {
                Some(x) if number::bits(&x) <= 64 || x.is_int() => f.write_str(&number::show(&x)),
                _ => match number::parse(&format!("{:.5e}", x.approximate())) {
                    Some(short) => f.write_str(&number::show(&short)),
                    None => write!(f, "{}", x.approximate()),
                },
            },
            Value::Array(cells) => {
                let shown: Vec<_> = cells.iter().take(SHOWN).map(Value::to_string).collect();
                let more = if cells.len() > SHOWN { ", ..." } else { "" };
                write!(f, "[{}{more}]", shown.join(", "))
            }
        }
    }
}
