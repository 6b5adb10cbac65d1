//! Small inputs that satisfy `requires`, and what seems to hold of all of them.

use super::satisfy::Satisfier;
use super::state::State;
use crate::distribution::Rng;
use crate::number::{self, Rat};
use crate::program::Program;
use crate::proof::context;
use crate::search::algebra::comparisons;
use crate::search::plan::formulas;
use crate::term::{Op, Term};
use crate::types::Type;
use rand::{RngExt, SeedableRng};
use std::cmp::Ordering;

const INPUTS: usize = 32;
/// Inputs that are made from one model.
const NEAR: usize = 6;

/// Some inputs on which a claim needs a proof, each with the size of its data.
#[derive(Clone)]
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

    /// Inputs near the values that a solver's model gives them.
    pub fn near(program: &Program, model: &[(Term, Rat)]) -> Inputs {
        let is_input =
            |leaf: Term| leaf.is_over(&program.inputs) && (leaf.is_var() || *leaf.op() == Op::Len);
        let known = model.iter().filter(|(leaf, _)| is_input(*leaf));
        let known: Vec<Term> = known
            .map(|(leaf, x)| leaf.equals(Term::number(x.clone())))
            .collect();
        let (variables, valid) = (
            Vec::from_iter(program.inputs.iter().copied()),
            Term::all(context(program)),
        );
        let mut rng = Rng::seed_from_u64(2);
        let near = |(k, (mut state, scale)): (usize, (State, f64))| {
            // The model need not respect products and logarithms, so half keep only its integers.
            let kept = known
                .iter()
                .filter(|it| k % 2 == 0 || it.args()[0].ty() == Type::INT);
            let mut satisfier = Satisfier::new(&mut rng, scale);
            satisfier.mend(&mut state, &variables, Term::all(kept.copied()));
            satisfier
                .mend(&mut state, &variables, valid)
                .then_some((state, scale))
        };
        let drawn = Inputs::draw(program, 1).take(INPUTS).flatten().take(NEAR);
        Inputs(drawn.enumerate().filter_map(near).collect())
    }

    fn draw(program: &Program, stretch: usize) -> impl Iterator<Item = Option<(State, f64)>> {
        let mut rng = Rng::seed_from_u64(1);
        let valid = Term::all(context(program));
        let variables: Vec<Term> = program.inputs.iter().copied().collect();
        let arrays: Vec<Term> = variables
            .iter()
            .copied()
            .filter(|v| v.ty().is_array())
            .collect();
        let Landmarks {
            largest,
            centres,
            radii,
            tests,
        } = Landmarks::of(program);
        let terms = formulas(&program.body).into_iter().chain([program.post]);
        let is_power = |t: Term| {
            matches!(t.op(), Op::Exp | Op::Pow) && t.is_closed() && t.is_over(&program.inputs)
        };
        let powers: Vec<Term> = terms.flat_map(|it| it.find(is_power)).collect();
        let blank = State::default();
        (0..).map(move |k| {
            // With nothing to iterate over, a count can be large at no cost.
            let large = if k % 4 == 3 && program.loops.is_empty() && arrays.is_empty() {
                100
            } else {
                1
            };
            let scale = rng.random_range(0.0..largest.clamp(40.0, 1e9).ln()).exp() * large as f64;
            let mut satisfier = Satisfier {
                rng: &mut rng,
                scale,
                centre: centres
                    .get(k % (2 * centres.len() + 1))
                    .copied()
                    .unwrap_or(0.0),
                // Bounds that grow slowly with the size are only tight on larger inputs.
                stretch: stretch.max(large).max(if k % 8 == 7 { 8 } else { 1 }),
            };
            let test = (k % 4 == 1 && !tests.is_empty()).then(|| tests[k / 4 % tests.len()]);
            let formula = test.map_or(valid, |test| valid & test);
            let mut state = blank.clone();
            satisfier
                .satisfy(&mut state, &variables, formula)
                .then_some(())?;
            // A run that overflows would seem to fault. Such inputs serve only if there are no others.
            (k >= 3 * INPUTS || powers.iter().all(|&it| state.number(it).is_finite()))
                .then_some(())?;
            // Data only tests a radius if it is spread about as far.
            let radius = radii
                .iter()
                .map(|&r| state.number(r).abs())
                .fold(0.0, f64::max);
            if k % 3 != 0 && radius > 0.0 && radius.is_finite() && !arrays.is_empty() {
                let mut spread = state.clone();
                satisfier.scale = radius * scale.min(40.0).powf(0.8) / 3.0;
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

/// What the text of a program says about the inputs that are worth trying.
struct Landmarks {
    largest: f64,
    centres: Vec<f64>,
    radii: Vec<Term>,
    /// Equations over the inputs that the program or its claim tests, which chance would not hit.
    tests: Vec<Term>,
}

impl Landmarks {
    fn of(program: &Program) -> Landmarks {
        let is_fixed = |t: Term| t.is_closed() && t.is_over(&program.inputs);
        let literals = program.post.find(|t| t.as_number().is_some());
        let located = program
            .sites
            .iter()
            .filter(|site| site.distribution().is_some_and(|d| d.has_location()));
        let means = located.clone().map(|site| site.arguments[0]);
        let value = |t: Term| t.as_number().map(number::to_f64);
        let is_curved = |f: &Term| matches!(f.op(), Op::Log | Op::Sqrt);
        let mut radii = program
            .post
            .find(|t| *t.op() == Op::Mul && is_fixed(t) && t.args().iter().any(is_curved));
        if radii.is_empty() {
            radii.extend(
                located
                    .map(|site| site.arguments[1] * 10)
                    .filter(|&r| is_fixed(r)),
            );
        }
        let tested = formulas(&program.body).into_iter().chain([program.post]);
        Landmarks {
            largest: literals
                .iter()
                .filter_map(|&t| value(t))
                .fold(0.0, |a, x| a.max(x.abs())),
            centres: means
                .chain(literals)
                .filter_map(value)
                .filter(|x| x.abs() >= 20.0)
                .collect(),
            radii,
            tests: tested
                .flat_map(comparisons)
                .filter(|&t| *t.op() == Op::Eq && is_fixed(t))
                .collect(),
        }
    }
}
