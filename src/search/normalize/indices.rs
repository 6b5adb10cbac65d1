//! A loop whose counter runs against the index of its cells counts with that index instead.

use super::Problem;
use super::edit::{each_stmt, map_terms};
use crate::program::{self, Loop, Program, Source, Stmt};
use crate::search::algebra::{linear_in, simplify};
use crate::search::generalize::recurrence::Counter;
use crate::search::plan::formulas;
use crate::term::{Map, Op, Set, Term};
use crate::types::Type;
use std::cmp::Ordering;

/// The program with `origin - k` as a variable in place of each such counter `k`, and what the
/// new variables stand for. `None` if there is no such loop.
pub fn turn(problem: &Problem) -> Option<(Program, Map<Term, Term>)> {
    let (mut origins, mut lengths) = (Map::default(), Map::default());
    program::visit(&problem.program.body, &mut |stmt| {
        if let Stmt::Loop(inner) = stmt
            && let Some(counter) = problem.counters().get(&inner.id)
        {
            let known = known_lengths(problem, inner);
            if let Some(origin) = origin(problem, inner, counter, &known) {
                origins.entry(counter.variable).or_insert(origin);
                lengths.extend(known);
            }
        }
    });
    let mut program = (!origins.is_empty()).then(|| problem.program.clone())?;
    let mut meanings = Map::default();
    for (counter, origin) in origins {
        let index = Term::var(&format!("{counter}'index"), Type::INT);
        let tidy = |term: Term| collect(term, index, &lengths);
        map_terms(&mut program, &|term| {
            tidy(term.replace(counter, origin - index))
        });
        each_stmt(&mut program.body, &mut |stmt| match stmt {
            Stmt::Assign {
                variable, value, ..
            } if *variable == counter => {
                (*variable, *value) = (index, simplify(origin - measured(*value, &lengths)));
            }
            _ => {}
        });
        program.variables.insert(index);
        meanings.insert(index, origin - counter);
    }
    Some((program, meanings))
}

/// The value of the counter at index 0, if every index that moves with it moves the other way.
fn origin(
    problem: &Problem,
    inner: &Loop,
    counter: &Counter,
    lengths: &Map<Term, Term>,
) -> Option<Term> {
    let (program, k) = (problem.program, counter.variable);
    let is_priced_by_it = program.sites.iter().any(|site| {
        let costs = match &site.source {
            Source::Call { promises, .. } => promises.iter().map(|promise| promise.cost).collect(),
            Source::Distribution(_) => Vec::new(),
        };
        costs.iter().chain(&site.budget).any(|t| t.mentions(k))
    });
    (counter.step.as_small()?.abs() == 1 && !is_priced_by_it && !program.inputs.contains(&k))
        .then_some(())?;
    let drawn = program::sites(&inner.body)
        .into_iter()
        .flat_map(|site| program.sites[site].arguments.clone());
    let terms = formulas(&inner.body).into_iter().chain(drawn);
    let indices: Set<Term> = terms
        .flat_map(|term| term.find(|t| matches!(t.op(), Op::Select | Op::Store) && t.is_closed()))
        .map(|cell| measured(cell.args()[1], lengths))
        .filter(|index| index.mentions(k))
        .collect();
    let lines: Vec<(Term, Term)> = indices
        .iter()
        .filter_map(|&index| linear_in(index, k))
        .collect();
    let is_against = |(slope, _): &(Term, Term)| {
        slope.is_over(&program.inputs) && problem.inputs.sign(*slope) == Some(Ordering::Less)
    };
    (!lines.is_empty() && lines.iter().all(is_against)).then_some(())?;
    let plain = lines
        .iter()
        .filter(|(slope, _)| *slope == Term::int(-1))
        .map(|&(_, rest)| rest);
    // Where it is the row of a flat table, the first row visited or the last has index 0.
    let row = match counter.rising {
        true => counter.end.map(|end| simplify(end - 1)),
        false => Some(counter.start),
    };
    plain
        .chain(row)
        .find(|origin| origin.is_over(&program.inputs))
}

/// The lengths that stay what the inputs made them.
fn known_lengths(problem: &Problem, inner: &Loop) -> Map<Term, Term> {
    let is_fixed = |t: Term| t.is_over(&problem.program.inputs);
    let equations = problem.closed_forms()[inner.id]
        .iter()
        .filter(|fact| *fact.op() == Op::Eq)
        .flat_map(|fact| [[0, 1], [1, 0]].map(|sides| sides.map(|side| fact.args()[side])));
    equations
        .filter(|&[length, value]| *length.op() == Op::Len && !is_fixed(length) && is_fixed(value))
        .map(|[length, value]| (length, value))
        .collect()
}

fn measured(term: Term, lengths: &Map<Term, Term>) -> Term {
    term.rewrite(&mut |t, _| lengths.get(&t).copied())
}

/// `term` with like terms collected in each integer that has `variable`, as in `n - (n - i)`.
pub fn collect(term: Term, variable: Term, lengths: &Map<Term, Term>) -> Term {
    term.rewrite(&mut |t, _| {
        let is_arithmetic = |t: Term| matches!(t.op(), Op::Add | Op::Mul) && t.ty() == Type::INT;
        let is_flat = || t.find(|t| *t.op() == Op::Select).is_empty();
        (is_arithmetic(t) && t.is_closed() && t.mentions(variable) && is_flat())
            .then(|| simplify(measured(t, lengths)))
    })
}
