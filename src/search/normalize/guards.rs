//! One way to write a loop's guard: it tests the counter that the body uses.

use super::Problem;
use super::edit::each_loop;
use crate::program::{self, Loop, Program};
use crate::search::algebra::solve;
use crate::search::plan::formulas;
use crate::term::{Op, Term};
use crate::types::Type;

/// Where one counter ends the loop and another indexes the cells, the guard tests the second.
pub fn test_the_index(problem: &Problem) -> Option<Program> {
    let (mut program, mut changed) = (problem.program.clone(), false);
    each_loop(&mut program.body, &mut |inner| {
        if let Some((counter, value)) = in_terms_of_the_index(problem, inner) {
            inner.condition = inner.condition.replace(counter, value);
            inner.hints.push(counter.equals(value));
            changed = true;
        }
        Vec::new()
    });
    changed.then_some(program)
}

fn in_terms_of_the_index(problem: &Problem, inner: &Loop) -> Option<(Term, Term)> {
    let counter = problem.counters().get(&inner.id)?.variable;
    let drawn = program::sites(&inner.body)
        .into_iter()
        .flat_map(|site| problem.program.sites[site].arguments.clone());
    let used: Vec<Term> = formulas(&inner.body).into_iter().chain(drawn).collect();
    let cells = used
        .iter()
        .flat_map(|term| term.find(|t| matches!(t.op(), Op::Select | Op::Store)));
    let indices: Vec<Term> = cells.flat_map(|cell| cell.args()[1].vars()).collect();
    (!indices.contains(&counter) && inner.condition.mentions(counter)).then_some(())?;
    let equations = problem.closed_forms()[inner.id]
        .iter()
        .filter(|fact| *fact.op() == Op::Eq && fact.mentions(counter));
    let linked = equations.filter(|fact| {
        fact.vars()
            .iter()
            .any(|v| indices.contains(v) && !problem.program.inputs.contains(v))
    });
    let mut values = linked.filter_map(|fact| solve(fact.args()[0] - fact.args()[1], counter));
    values
        .find(|(value, _)| value.ty() == Type::INT)
        .map(|(value, _)| (counter, value))
}
