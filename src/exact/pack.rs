//! Values as bytes. An integer below 16 in size takes one, and equal values give equal bytes.

use super::range::{Range, leading_place};
use super::value::Value;
use crate::number::{Int, Rat};
use std::rc::Rc;

/// The two lowest bits of a value's first number.
const INTEGER: u128 = 0;
const FRACTION: u128 = 1;
const RANGE: u128 = 2;
const ARRAY: u128 = 3;

#[derive(Default)]
pub struct Writer {
    pub bytes: Vec<u8>,
    /// Intervals are widened to multiples of `2^grid`, or of a quarter of their width if that is less.
    pub grid: Option<isize>,
    /// Whether an interval has been written.
    pub is_blurred: bool,
}

impl Writer {
    /// Seven bits to a byte, whose eighth says that more follow.
    #[inline]
    pub fn count(&mut self, mut n: u128) {
        while n >= 0x80 {
            self.bytes.push(n as u8 | 0x80);
            n >>= 7;
        }
        self.bytes.push(n as u8);
    }

    #[inline]
    pub fn value(&mut self, value: &Value) {
        match value {
            Value::Int(n) => self.count(u128::from(zigzag(*n)) << 2 | INTEGER),
            _ => self.compound(value),
        }
    }

    fn compound(&mut self, value: &Value) {
        match value {
            Value::Int(_) => self.value(value),
            Value::Exact(x) => {
                self.count(FRACTION);
                self.fraction(x);
            }
            Value::Between(range) => self.range(range),
            Value::Array(cells) => {
                self.count((cells.len() as u128) << 2 | ARRAY);
                cells.iter().for_each(|cell| self.value(cell));
            }
        }
    }

    fn range(&mut self, range: &Range) {
        self.is_blurred = true;
        let own = |grid: isize| {
            range
                .width()
                .map_or(grid, |it| grid.min(leading_place(&it) - 2))
        };
        let widened = self.grid.map(|grid| range.widened(own(grid)));
        let Range { lo, hi } = widened.as_ref().unwrap_or(range);
        self.count(u128::from(lo.is_some()) << 3 | u128::from(hi.is_some()) << 2 | RANGE);
        lo.iter().chain(hi).for_each(|end| self.fraction(end));
    }

    fn fraction(&mut self, x: &Rat) {
        self.integer(x.numerator());
        self.integer(x.denominator().as_ibig());
    }

    fn integer(&mut self, n: &Int) {
        if let Ok(small) = i64::try_from(n) {
            return self.count(u128::from(zigzag(small)) << 1);
        }
        let digits = n.to_le_bytes();
        self.count((digits.len() as u128) << 1 | 1);
        self.bytes.extend(digits);
    }
}

pub struct Reader<'a>(pub &'a [u8]);

impl Reader<'_> {
    #[inline]
    pub fn count(&mut self) -> u128 {
        let (mut n, mut shift) = (0, 0);
        while let Some((byte, rest)) = self.0.split_first() {
            (n, shift, self.0) = (n | u128::from(byte & 0x7f) << shift, shift + 7, rest);
            if byte & 0x80 == 0 {
                break;
            }
        }
        n
    }

    pub fn value(&mut self) -> Value {
        let first = self.count();
        match first & 3 {
            INTEGER => Value::Int(unzigzag((first >> 2) as u64)),
            FRACTION => self.fraction().into(),
            RANGE => {
                let [lo, hi] = [8, 4].map(|bit| (first & bit != 0).then(|| self.fraction()));
                Range { lo, hi }.into()
            }
            _ => Value::Array(Rc::new(
                (0..(first >> 2) as usize).map(|_| self.value()).collect(),
            )),
        }
    }

    fn fraction(&mut self) -> Rat {
        Rat::from_parts_signed(self.integer(), self.integer())
    }

    fn integer(&mut self) -> Int {
        let first = self.count();
        if first & 1 == 0 {
            return unzigzag((first >> 1) as u64).into();
        }
        let (digits, rest) = self.0.split_at((first >> 1) as usize);
        self.0 = rest;
        Int::from_le_bytes(digits)
    }
}

fn zigzag(n: i64) -> u64 {
    (n << 1 ^ n >> 63) as u64
}

fn unzigzag(n: u64) -> i64 {
    (n >> 1) as i64 ^ -((n & 1) as i64)
}
