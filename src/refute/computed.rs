//! Between the simulator's inputs and the chances that `exact` computes.

use serde_json::{Value as Json, json};

use super::masses::Tally;
use super::subject::Input;
use crate::exact::{Case, Chain, Failure, Model, Plan, Range, Watch, evaluate};
use crate::number::{self, Rat};
use crate::program::Program;
use crate::simulate::machine::{ending_in_words, fault_in_words};
use crate::simulate::stop::Fault;
use crate::simulate::value::Value;
use crate::term::{Op, Term};
use crate::types::Type;
use std::sync::Arc;

/// The enumerator's work that takes as long as a step of the simulator.
const WORK_PER_STEP: u64 = 2;
/// The steps charged for compiling a program.
const SETUP_STEPS: u64 = 2000;
/// Against a bound of 0, a run is followed until its chance is this many halvings of 1.
const MAX_HALVINGS: f64 = 300.0;

/// The case that holds this input alone.
pub fn case_of(program: &Program, input: &Input) -> Case {
    let mut case = Case::default();
    for (&place, value) in program.inputs.iter().zip(input) {
        fix(place, value, &mut case);
    }
    case
}

fn fix(place: Term, value: &Value, case: &mut Case) {
    let (place, range) = match value {
        Value::Bool(truth) => (place, Range::point(u8::from(*truth).into())),
        Value::Number(x) => (place, x.enclosure().map_or(Range::ALL, Range::from)),
        Value::Array(cells) => {
            for (cell, at) in cells.iter().zip(0..) {
                fix(place.select(Term::int(at)), cell, case);
            }
            (
                Term::apply(&Op::Len, &[place]),
                Range::point(cells.len().into()),
            )
        }
    };
    case.0.insert(place, range);
}

/// The inputs that `case` fixes, as a seed.
pub fn seed(program: &Program, case: &Case) -> Json {
    let given = |&input: &Term| Some((input.to_string(), fixed(input, case)?));
    Json::Object(program.inputs.iter().filter_map(given).collect())
}

fn fixed(place: Term, case: &Case) -> Option<Json> {
    if place.ty().is_array() {
        let length = i64::try_from(evaluate(place.len(), case).exact()?.floor()).ok()?;
        return (0..length)
            .map(|at| fixed(place.select(Term::int(at)), case))
            .collect();
    }
    let range = case.0.get(&place).unwrap_or(&Range::ALL);
    let value = match (range.exact(), place.is_var()) {
        (Some(value), _) => value.clone(),
        (None, true) => return None,
        (None, false) => range.lo.clone().or(range.hi.clone()).unwrap_or(Rat::ZERO),
    };
    Some(match place.ty() {
        Type::BOOL => json!(value.is_one()),
        _ => json!(number::show(&value).replace(' ', "")),
    })
}

/// Each fault, by a word of the check that rules it out. Any other check is of a sample's arguments.
const FAULTS: [(&str, Fault); 8] = [
    ("assertion", Fault::Assertion),
    ("index", Fault::Index),
    ("divisor", Fault::Division),
    ("`log`", Fault::Log),
    ("`sqrt`", Fault::Sqrt),
    ("array's length", Fault::Length),
    ("exponent", Fault::Exponent),
    ("`requires`", Fault::Requires),
];

/// As the simulator would put it. `None` for a power, which has two faults and one check.
pub fn in_words(Failure { check, results }: &Failure) -> Option<String> {
    let fault = match check {
        Some(check) if check.what.contains("power") => return None,
        Some(check) => {
            let known = FAULTS.iter().find(|it| check.what.contains(it.0));
            Some((check.line, known.map_or(Fault::Parameter, |it| it.1)))
        }
        None => None,
    };
    let named = |(name, value): &(Term, String)| format!("{name} = {value}");
    Some(match results {
        Some(results) => ending_in_words(results.iter().map(named).collect(), fault.map(|it| it.1)),
        None => fault_in_words(fault?.0, fault?.1),
    })
}

/// The failing runs of `model` on one input that about `steps` steps of the simulator could reach.
pub fn enumerate(
    model: &Arc<Model>,
    input: &Input,
    bound: f64,
    steps: u64,
    watch: Watch,
) -> Option<(Tally, u64)> {
    let rarest = (-bound.log2()).clamp(0.0, MAX_HALVINGS) as u16 + steps.max(1).ilog2() as u16;
    let plan = Plan {
        floor: rarest,
        tails: rarest,
        cells: (steps.max(1).ilog2() as u8).saturating_sub(12).min(8),
        work: steps * WORK_PER_STEP,
        fractions: false,
    };
    let chain = Chain::explore(model, &case_of(&model.program, input), plan, watch).ok()?;
    let mut floor = chain.lower(watch).ok()?;
    if number::to_f64(floor.chance()) > bound * (1.0 - 1e-9) {
        floor = chain.sharpened(floor, watch).ok()?;
    }
    let gap = chain.upper(&[], watch).ok()?.chance() - floor.chance();
    let tally = Tally {
        failing: floor.chance().clone().into(),
        open: number::to_f64(&gap).max(0.0),
        example: floor.failure.as_ref().and_then(in_words),
    };
    Some((tally, chain.work() / WORK_PER_STEP + SETUP_STEPS))
}
