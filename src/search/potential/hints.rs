//! Says what is wrong with a `potential` that the user wrote.

use super::backward::{Backward, Candidate};
use super::candidates::Origin;
use super::choices::Choices;
use super::heads::Heads;
use super::majorant::Style;
use super::rounds::End;
use super::screen::{Flaw, Kind, flaw};
use crate::term::Term;
use std::ops::ControlFlow;

/// `None` if the hints pass every concrete round.
pub fn complaint(heads: &Heads, total: Option<Term>) -> Option<String> {
    let program = heads.problem.program;

    let mut passes = |it: Candidate| match flaw(heads, &it, total) {
        None => ControlFlow::Break(()),
        Some(_) => ControlFlow::Continue(()),
    };
    if Origin::Hints.offer(heads, total, &mut passes).is_some() {
        return None;
    }
    let choices = Choices::default();
    let as_written = |style| {
        Backward {
            style,
            given: program.potentials.clone(),
            ..Backward::new(heads, &choices)
        }
        .candidate()
    };
    let line = program.loops[*program.potentials.keys().next()?];
    let Some(candidate) = as_written(Style::Exact).or_else(|| as_written(Style::Smooth)) else {
        return Some(format!(
            "the `potential` of the loop at line {line} was not used: found no mean for it"
        ));
    };
    flaw(heads, &candidate, total).map(|it| explain(heads, &it, line))
}

fn explain(heads: &Heads, flaw: &Flaw, hinted: usize) -> String {
    let (program, round) = (heads.problem.program, flaw.round);
    let [has, needs] = [flaw.has, flaw.needs].map(rounded);
    let what = match (flaw.kind, round.from) {
        (Kind::Undefined, _) => "it, or its mean, is undefined".to_owned(),
        (Kind::Negative, _) => format!("it gets the negative value {has}"),
        (Kind::Mean(_) | Kind::Arrival(_), None) => {
            format!("it starts at {needs}, above the bound {has}")
        }
        (Kind::Mean(k), _) => {
            let line = program.sites[round.draws[k].0].line;
            format!("it is {has}, but {needs} on average after the sample at line {line}")
        }
        (Kind::Arrival(id), _) => format!(
            "it is {has}, but {needs} on next reaching line {}",
            program.loops[id]
        ),
        (Kind::Failure, _) if round.end == End::Exit => {
            format!("it is {has}, not 1, on a run that ends with a false postcondition")
        }
        (Kind::Failure, _) => format!("it is {has}, not 1, on a run that faults"),
    };
    let taken = round
        .branches
        .iter()
        .map(|(line, condition)| format!("`{condition}` at line {line}"));
    let branch = match taken.collect::<Vec<_>>().join(", then ") {
        none if none.is_empty() => "from the entry".to_owned(),
        taken => format!("on the branch {taken}"),
    };
    let live = round
        .from
        .iter()
        .flat_map(|&id| &heads.problem.dataflow.live[id]);
    let shown = program
        .inputs
        .iter()
        .chain(live.filter(|it| !program.inputs.contains(*it)));
    let values: Vec<String> = shown.filter_map(|&it| value(&round.first, it)).collect();
    let with = if values.is_empty() {
        String::new()
    } else {
        format!(", with {}", values.join(", "))
    };
    let line = round
        .from
        .filter(|it| program.potentials.contains_key(it))
        .map_or(hinted, |id| program.loops[id]);
    format!("the `potential` of the loop at line {line} is wrong {branch}{with}: {what}")
}

fn value(state: &crate::search::trace::State, variable: Term) -> Option<String> {
    match variable.ty() {
        ty if ty.is_array() => value(state, variable.len()),
        crate::types::Type::BOOL => state.truth(variable).map(|it| format!("{variable} = {it}")),
        _ => Some(state.number(variable))
            .filter(|it| it.is_finite())
            .map(|it| format!("{variable} = {}", rounded(it))),
    }
}

/// An integer in full, and any other number to six digits.
fn rounded(number: f64) -> String {
    let short = format!("{number:.5e}").parse().unwrap_or(number);
    match if number.fract() == 0.0 {
        number + 0.0
    } else {
        short
    } {
        tiny if tiny != 0.0 && tiny.abs() < 1e-4 => format!("{tiny:e}"),
        plain => plain.to_string(),
    }
}
