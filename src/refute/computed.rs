//! Between the simulator's inputs and the chances that `exact` computes.

use serde_json::{Value as Json, json};

use super::subject::Input;
use crate::exact::{Case, Failure, Range, evaluate};
use crate::number::{self, Rat};
use crate::program::Program;
use crate::simulate::value::Value;
use crate::term::{Op, Term};
use crate::types::Type;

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

pub fn in_words(failure: &Failure) -> String {
    match failure {
        Failure::Check(check) => format!(
            "a run faults at line {}, which needs that {}",
            check.line, check.what
        ),
        Failure::Post(results) if results.is_empty() => {
            "a run ends with the postcondition false".into()
        }
        Failure::Post(results) => {
            let results: Vec<_> = results
                .iter()
                .map(|(name, value)| format!("{name} = {value}"))
                .collect();
            format!(
                "a run ends with {}, where the postcondition is false",
                results.join(", ")
            )
        }
    }
}
