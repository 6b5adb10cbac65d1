//! Chances, intervals and packed values, against exact arithmetic.

use crate::exact::chance::{Chance, Round, Weight};
use crate::exact::pack::{Reader, Writer};
use crate::exact::range::{Range, power_of_two};
use crate::exact::value::Value;
use crate::number::{self, Rat};
use crate::term::Op;
use rand::{RngExt, SeedableRng};
use std::rc::Rc;

type Rng = crate::distribution::Rng;

/// From 0 to 1, and often next to either, or too small to hold.
fn probability(rng: &mut Rng) -> Rat {
    let halvings = [0, 0, 1, 30, 53, 64, 70, 2000, 4090, 4200][rng.random_range(0..10)];
    let x = Rat::from(rng.random_range(0..=999)) / Rat::from(999) * power_of_two(-halvings);
    if rng.random_bool(0.2) {
        Rat::ONE - x
    } else {
        x
    }
}

#[test]
fn chances_round_the_way_that_they_are_told_and_by_little() {
    let rng = &mut Rng::seed_from_u64(0);
    for _ in 0..1000 {
        let [a, b, c] = [(); 3].map(|()| probability(rng));
        let exact = (&a + &b * &c).min(Rat::ONE);
        let [low, high] = [Round::Down, Round::Up].map(|round| {
            let [a, b, c] = [&a, &b, &c].map(|it| <Chance as Weight>::new(it, round));
            a.add_product(&b, &c, round).fraction()
        });
        assert!(low <= exact && exact <= high, "{a} + {b} * {c}");
        assert!(high - low <= exact * power_of_two(-48) + power_of_two(-4090));
    }
}

/// A number, and a value that holds it.
fn inside(rng: &mut Rng, is_whole: bool) -> (Rat, Value) {
    let scale = Rat::from(if is_whole { 1 } else { rng.random_range(1..4) });
    let x = Rat::from(rng.random_range(-7..8)) / &scale;
    let mut gap = || {
        Some(rng.random_range(-3..4).max(0))
            .filter(|&it| it < 3)
            .map(|it| Rat::from(it) / &scale)
    };
    let range = Range::new(gap().map(|it| &x - it), gap().map(|it| &x + it));
    (x, range.into())
}

/// `None` outside the domain.
fn meaning(op: &Op, a: f64, b: f64) -> Option<f64> {
    let truth = |it: bool| f64::from(u8::from(it));
    let result = match op {
        Op::Add => a + b,
        Op::Mul => a * b,
        Op::Lt => truth(a < b),
        Op::Le => truth(a <= b),
        Op::Eq => truth(a == b),
        Op::Min => a.min(b),
        Op::Max => a.max(b),
        Op::Div => a.div_euclid(b),
        Op::Mod => a.rem_euclid(b),
        Op::Pow if b >= 0.0 => a.powf(b),
        Op::Abs => a.abs(),
        Op::Inv => 1.0 / a,
        Op::Floor => a.floor(),
        Op::Ceil => a.ceil(),
        Op::Exp => a.exp(),
        Op::Log => a.ln(),
        Op::Sqrt => a.sqrt(),
        _ => f64::NAN,
    };
    result.is_finite().then_some(result)
}

#[test]
fn an_operation_on_intervals_holds_the_result_on_any_numbers_in_them() {
    use Op::*;
    let rng = &mut Rng::seed_from_u64(0);
    let binary = [Add, Mul, Lt, Le, Eq, Min, Max, Div, Mod, Pow];
    for op in binary
        .iter()
        .chain(&[Abs, Inv, Floor, Ceil, Exp, Log, Sqrt])
    {
        for _ in 0..400 {
            let (x, a) = inside(rng, matches!(op, Div | Mod));
            let (y, b) = inside(rng, matches!(op, Div | Mod | Pow));
            let result = if binary.contains(op) {
                a.binary(op, &b)
            } else {
                a.unary(op)
            }
            .range();
            let Some(exact) = meaning(op, number::to_f64(&x), number::to_f64(&y)) else {
                assert_eq!(result, Range::ALL, "{op:?} of {a:?} and {b:?}");
                continue;
            };
            let slack = 1e-12 * (1.0 + exact.abs());
            let [lo, hi] = [&result.lo, &result.hi].map(|end| end.as_ref().map(number::to_f64));
            let holds =
                lo.is_none_or(|lo| lo <= exact + slack) && hi.is_none_or(|hi| exact - slack <= hi);
            assert!(
                holds,
                "{op:?} of {x} in {a:?} and {y} in {b:?} is not in {result:?}"
            );
        }
    }
}

#[test]
fn a_packed_value_comes_back_the_same_or_wider() {
    let rng = &mut Rng::seed_from_u64(0);
    let long = [
        power_of_two(200),
        -power_of_two(-90),
        i64::MIN.into(),
        i64::MAX.into(),
    ];
    let mut cells: Vec<Value> = (0..200).map(|_| inside(rng, false).1).collect();
    cells.extend(long.map(Value::from));
    let packed = |value: &Value, grid| {
        let mut writer = Writer {
            grid,
            ..Writer::default()
        };
        writer.value(value);
        Reader(&writer.bytes).value()
    };
    for cell in &cells {
        let widened = packed(cell, Some(-1)).range();
        assert_eq!(widened.hull(&cell.range()), widened);
    }
    let nested = Value::Array(Rc::new(vec![
        Value::Array(Rc::new(cells)),
        Value::Array(Rc::default()),
    ]));
    assert_eq!(packed(&nested, None), nested);
}
