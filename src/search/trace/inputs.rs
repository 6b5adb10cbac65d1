//! Values that satisfy a formula, by drawing them at random and repairing what is broken.

use super::state::{MAX_CELLS, State, Value};
use crate::distribution::Rng;
use crate::number;
use crate::program::Program;
use crate::proof::context;
use crate::term::{Op, Term};
use crate::types::{Scalar, Type};
use rand::{RngExt, SeedableRng};
use std::cmp::Ordering;
use std::rc::Rc;

const REPAIRS: usize = 40;
const INPUTS: usize = 32;

pub struct Satisfier<'a> {
    pub rng: &'a mut Rng,
    /// The size of a typical data value.
    pub scale: f64,
    /// What data values lie around.
    pub centre: f64,
    /// What typical lengths and counts are multiplied by.
    pub stretch: usize,
}

impl Satisfier<'_> {
    /// Gives `variables` values for which `formula` holds, if it can.
    pub fn satisfy(&mut self, state: &mut State, variables: &[Term], formula: Term) -> bool {
        for &variable in variables {
            let value = self.draw(variable.ty(), false);
            state.set(variable, value);
        }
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
                    .take(MAX_CELLS)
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
            let kept = length.min(if element.is_array() { 32 } else { MAX_CELLS });
            cells.resize_with(kept, || self.draw(element, true));
            state.set(array, Value::Array(length, Rc::new(cells)));
        }
    }
}

/// Some inputs on which a claim needs a proof, each with the size of its data.
pub struct Inputs(pub Vec<(State, f64)>);

impl Inputs {
    pub fn new(program: &Program, rounds: usize) -> Inputs {
        Inputs::stretched(program, rounds, 1)
    }

    pub fn exist(program: &Program) -> bool {
        Inputs::draw(program, 1)
            .take(4 * INPUTS)
            .flatten()
            .next()
            .is_some()
    }

    pub fn stretched(program: &Program, rounds: usize, stretch: usize) -> Inputs {
        Inputs(
            Inputs::draw(program, stretch)
                .take(4 * INPUTS * rounds)
                .flatten()
                .take(INPUTS * rounds)
                .collect(),
        )
    }

    fn draw(program: &Program, stretch: usize) -> impl Iterator<Item = Option<(State, f64)>> {
        let mut rng = Rng::seed_from_u64(1);
        let formula = Term::all(context(program));
        let variables: Vec<Term> = program.inputs.iter().copied().collect();
        let literals = program.post.find(|t| t.as_number().is_some());
        let largest = literals
            .iter()
            .filter_map(|t| t.as_number())
            .map(|n| number::to_f64(n).abs())
            .fold(0.0, f64::max);
        let means = program
            .sites
            .iter()
            .filter(|site| site.distribution().is_some_and(|d| d.has_location()))
            .filter_map(|site| site.arguments[0].as_number());
        let centres: Vec<f64> = means
            .chain(literals.iter().filter_map(|t| t.as_number()))
            .map(number::to_f64)
            .filter(|x| x.abs() >= 20.0)
            .collect();
        let arrays: Vec<Term> = variables
            .iter()
            .copied()
            .filter(|v| v.ty().is_array())
            .collect();
        let radii = program.post.find(|t| {
            *t.op() == Op::Mul
                && t.is_closed()
                && t.is_over(&program.inputs)
                && t.args()
                    .iter()
                    .any(|f| matches!(f.op(), Op::Log | Op::Sqrt))
        });
        let blank = State::default();
        (0..).map(move |k| {
            // Bounds that grow slowly with the size are only tight on larger inputs.
            let stretch = stretch.max(if k % 8 == 7 { 8 } else { 1 });
            let scale = rng.random_range(0.0..largest.clamp(40.0, 1e9).ln()).exp();
            let centre = centres
                .get(k % (2 * centres.len() + 1))
                .copied()
                .unwrap_or(0.0);
            let mut state = blank.clone();
            let mut satisfier = Satisfier {
                rng: &mut rng,
                scale,
                centre,
                stretch,
            };
            satisfier
                .satisfy(&mut state, &variables, formula)
                .then_some(())?;
            // Data only tests a radius if it is spread about as far.
            let radius = radii
                .iter()
                .map(|&radius| state.number(radius).abs())
                .fold(0.0, f64::max);
            if k % 3 != 0 && radius > 0.0 && radius.is_finite() && !arrays.is_empty() {
                let mut spread = state.clone();
                satisfier.scale = radius * scale.min(40.0).sqrt() / 3.0;
                if satisfier.satisfy(&mut spread, &arrays, formula) {
                    return Some((spread, satisfier.scale));
                }
            }
            Some((state, scale))
        })
    }

    /// The defined values of `term`. Variables other than inputs get small positive values.
    pub fn values(&self, term: Term) -> Vec<f64> {
        let variables = term.vars();
        let value = |(k, (state, _)): (usize, &(State, f64))| {
            let mut state = std::borrow::Cow::Borrowed(state);
            for (n, &variable) in variables.iter().enumerate() {
                if !variable.ty().is_array() && state.number(variable).is_nan() {
                    let x = if variable.ty() == Type::REAL {
                        1.0 + ((k * (n + 3)) % 7) as f64
                    } else {
                        (k % 2) as f64
                    };
                    state.to_mut().set_number(variable, x);
                }
            }
            state.number(term)
        };
        self.0
            .iter()
            .enumerate()
            .map(value)
            .filter(|x| x.is_finite())
            .collect()
    }

    /// The sign that `term` seems to have, zero aside; `Equal` if it is always zero.
    pub fn sign(&self, term: Term) -> Option<Ordering> {
        if let Some(value) = term.as_number() {
            return Some(value.cmp(&number::Rat::ZERO));
        }
        let values = self.values(term);
        match (
            values.iter().any(|&x| x > 1e-14),
            values.iter().any(|&x| x < -1e-14),
        ) {
            (true, true) => None,
            (true, _) => Some(Ordering::Greater),
            (_, true) => Some(Ordering::Less),
            _ => (!values.is_empty()).then_some(Ordering::Equal),
        }
    }

    /// Whether `formula` holds wherever it is defined.
    pub fn always(&self, formula: Term) -> bool {
        self.values(formula).iter().all(|&x| x != 0.0)
    }

    pub fn mean(&self, term: Term) -> f64 {
        let values = self.values(term);
        values.iter().sum::<f64>() / values.len().max(1) as f64
    }
}
