//! One way to write a loop's guard: a `break` that comes first is part of it, and it tests the
//! counter that the body uses.

use super::Problem;
use super::edit::each_loop;
use crate::program::{self, Loop, Program, Stmt};
use crate::search::algebra::{push_negation, solve};
use crate::search::plan::formulas;
use crate::term::{Op, Term};
use crate::types::Type;

/// `None` if no loop starts with a `break`.
pub fn hoist_breaks(problem: &Problem) -> Option<Program> {
    fn hoist(body: &mut [Stmt], changed: &mut bool) {
        for stmt in body {
            if let Stmt::Scope(label, inside) = stmt
                && let [Stmt::Loop(inner)] = &mut inside[..]
            {
                while let Some(guard) = first_break(inner, *label) {
                    inner.body.remove(0);
                    (inner.condition, *changed) = (inner.condition & push_negation(guard), true);
                }
            }
            match stmt {
                Stmt::If {
                    then, otherwise, ..
                } => [then, otherwise]
                    .into_iter()
                    .for_each(|side| hoist(side, changed)),
                Stmt::Loop(Loop { body, .. }) | Stmt::Scope(_, body) => hoist(body, changed),
                _ => {}
            }
        }
    }
    let (mut program, mut changed) = (problem.program.clone(), false);
    hoist(&mut program.body, &mut changed);
    changed.then_some(program)
}

/// A test at the top of the body that does nothing but leave, and the condition for going on.
fn first_break(inner: &Loop, label: usize) -> Option<Term> {
    let is_break = |side: &[Stmt]| matches!(side, [Stmt::Leave(to)] if *to == label);
    match inner.body.first()? {
        Stmt::If {
            condition,
            then,
            otherwise,
            ..
        } if is_break(then) && otherwise.is_empty() => Some(!*condition),
        Stmt::If {
            condition,
            then,
            otherwise,
            ..
        } if is_break(otherwise) && then.is_empty() => Some(*condition),
        _ => None,
    }
}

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
