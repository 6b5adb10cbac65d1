//! Values that satisfy a formula, by drawing them at random and repairing what is broken.

use super::state::{MAX_CELLS, PERIOD, State, Value};
use crate::distribution::Rng;
use crate::term::{Op, Term};
use crate::types::{Scalar, Type};
use rand::RngExt;
use std::rc::Rc;

const REPAIRS: usize = 40;

pub struct Satisfier<'a> {
    pub rng: &'a mut Rng,
    /// The size of a typical data value.
    pub scale: f64,
    /// What data values lie around.
    pub centre: f64,
    /// What typical lengths and counts are multiplied by.
    pub stretch: usize,
}

impl<'a> Satisfier<'a> {
    pub fn new(rng: &'a mut Rng, scale: f64) -> Satisfier<'a> {
        Satisfier {
            rng,
            scale,
            centre: 0.0,
            stretch: 1,
        }
    }

    /// Gives `variables` values for which `formula` holds, if it can.
    pub fn satisfy(&mut self, state: &mut State, variables: &[Term], formula: Term) -> bool {
        for &variable in variables {
            let value = self.draw(variable.ty(), false);
            state.set(variable, value);
        }
        self.mend(state, variables, formula)
    }

    /// Changes the values of `variables` until `formula` holds, if it can.
    pub fn mend(&mut self, state: &mut State, variables: &[Term], formula: Term) -> bool {
        for _ in 0..REPAIRS + 3 * formula.conjuncts().count() {
            if state.holds(formula) {
                return true;
            }
            self.repair(state, variables, formula, true);
        }
        false
    }

    fn draw(&mut self, ty: Type, is_cell: bool) -> Value {
        if let Some(element) = ty.element() {
            let length = [0, 1, 2, 2, 3, 3, 4, 5][self.rng.random_range(0..8)]
                * if is_cell { 1 } else { self.stretch };
            return Value::Array(
                length,
                Rc::new((0..length).map(|_| self.draw(element, true)).collect()),
            );
        }
        let data = self.centre + self.scale * self.rng.random_range(-1.0..1.0);
        Value::Number(match (ty.scalar, self.rng.random_range(0..8)) {
            (Scalar::Bool, kind) => f64::from(kind % 2),
            (_, 0) if is_cell => f64::from(self.rng.random_range(0..3)),
            (Scalar::Int, kind) if is_cell || kind == 0 => data.round(),
            (Scalar::Int, _) => (self.rng.random_range(0..6) * self.stretch) as f64,
            (Scalar::Real, kind) if is_cell || kind <= 1 => data,
            (Scalar::Real, 2) => self.rng.random_range(1.0..4.0),
            (Scalar::Real, 3) => self.rng.random_range(0.0..0.1),
            (Scalar::Real, _) => self.rng.random_range(0.05..1.0),
        })
    }

    fn pick<T: Copy>(&mut self, options: &[T]) -> Option<T> {
        (!options.is_empty()).then(|| options[self.rng.random_range(0..options.len())])
    }

    /// Changes one value that keeps `formula` from being `wanted`.
    fn repair(
        &mut self,
        state: &mut State,
        variables: &[Term],
        formula: Term,
        wanted: bool,
    ) -> Option<()> {
        let broken = |part: &Term| state.truth(*part) != Some(wanted);
        let (part, wanted) = match formula.view() {
            (Op::Not, &[inner]) => (inner, !wanted),
            (op @ (Op::And | Op::Or), args) if (*op == Op::And) == wanted => {
                (args.iter().copied().find(broken)?, wanted)
            }
            (Op::And | Op::Or, args) => (self.pick(args)?, wanted),
            (Op::Implies, &[a, b]) => (
                if wanted && self.rng.random_bool(0.8) {
                    b
                } else {
                    !a | b
                },
                wanted,
            ),
            (Op::Ite, &[c, a, b]) => (if state.holds(c) { a } else { b }, wanted),
            (Op::Eq, &[a, b]) if a.ty() == Type::BOOL => (a, state.holds(b) == wanted),
            (op @ (Op::Forall | Op::Exists), &[start, end, _]) => {
                let (start, end) = (state.number(start) as i64, state.number(end) as i64);
                let cases: Vec<Term> = (start..end)
                    .take(if end.saturating_sub(start) > MAX_CELLS as i64 {
                        PERIOD
                    } else {
                        MAX_CELLS
                    })
                    .map(|j| formula.open(Term::int(j)))
                    .collect();
                if (*op == Op::Exists) == wanted {
                    (
                        self.pick(&cases)
                            .unwrap_or(formula.args()[0].lt(formula.args()[1])),
                        wanted || cases.is_empty(),
                    )
                } else {
                    for case in cases {
                        if state.truth(case) != Some(wanted) {
                            self.repair(state, variables, case, wanted);
                        }
                    }
                    return Some(());
                }
            }
            (Op::Le | Op::Lt | Op::Eq, &[a, b]) => {
                return self.solve(state, variables, formula, a - b, wanted);
            }
            _ => {
                return variables
                    .contains(&formula.root())
                    .then(|| state.set_number(formula, f64::from(wanted)));
            }
        };
        self.repair(state, variables, part, wanted)
    }

    /// Moves one number in `atom`, at random or to where `gap` is zero.
    fn solve(
        &mut self,
        state: &mut State,
        variables: &[Term],
        atom: Term,
        gap: Term,
        wanted: bool,
    ) -> Option<()> {
        let root = |t: Term| {
            if *t.op() == Op::Len {
                t.args()[0].root()
            } else {
                t.root()
            }
        };
        let mut places =
            atom.find(|t| t.is_closed() && t.ty().is_number() && variables.contains(&root(t)));
        // An equation is likeliest to define whatever stands alone on one side.
        let alone = atom
            .args()
            .iter()
            .rev()
            .find(|side| places.contains(side))
            .copied();
        places.extend(alone.into_iter().flat_map(|side| [side; 3]));
        let place = self.pick(&places)?;
        let done = |state: &State| state.truth(atom) == Some(wanted);
        for _ in 0..if *atom.op() == Op::Eq && wanted {
            0
        } else {
            self.rng.random_range(0..6)
        } {
            let Value::Number(x) = self.draw(place.ty(), *place.op() == Op::Select) else {
                break;
            };
            self.put(state, place, x);
            if done(state) {
                return Some(());
            }
        }
        let mut x = state.number(place);
        x = if x.is_finite() { x } else { 1.0 };
        for _ in 0..6 {
            let step = if place.ty() == Type::INT { 1.0 } else { 1e-4 };
            let [there, here] = [x + step, x].map(|at| {
                self.put(state, place, at);
                state.number(gap)
            });
            let next = x - here * step / (there - here);
            if !next.is_finite() || next.abs() > 1e12 || here.abs() < 1e-12 {
                break;
            }
            x = if place.ty() == Type::INT {
                next.round()
            } else {
                next
            };
        }
        // A root at 0 must not pass for a positive number.
        x = if x.abs() < 1e-9 { 0.0 } else { x };
        let spread = 0.01 + self.rng.random_range(0.0..1.0f64).powi(3);
        let margin = if place.ty() == Type::INT {
            (1.0 + 2.0 * spread).floor()
        } else {
            spread * x.abs().max(0.5)
        };
        let nudges = [margin, -margin, 0.0];
        let first = if self.rng.random_bool(0.3) { 2 } else { 0 };
        (0..3).find(|k| {
            self.put(state, place, x + nudges[(first + k) % 3]);
            done(state)
        });
        Some(())
    }

    fn put(&mut self, state: &mut State, place: Term, x: f64) {
        let (Op::Len, &[array]) = place.view() else {
            return state.set_number(place, x);
        };
        if let (Value::Array(_, cells), Some(element)) = (state.value(array), array.ty().element())
        {
            let (length, mut cells) = (x as usize, cells.to_vec());
            let kept = if length > if element.is_array() { 32 } else { MAX_CELLS } {
                PERIOD
            } else {
                length
            };
            cells.resize_with(kept, || self.draw(element, true));
            state.set(array, Value::Array(length, Rc::new(cells)));
        }
    }
}
