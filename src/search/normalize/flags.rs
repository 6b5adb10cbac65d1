//! A flag that depends only on the round is a test of the loop's counter, and a number that only
//! switches between two values is a choice by such a test.

use super::Problem;
use super::edit::{each_loop, entry_values};
use crate::program::{self, Loop, Program, Stmt};
use crate::search::algebra::{comparisons, solve};
use crate::search::plan::{formulas, modified};
use crate::term::{Map, Op, Set, Term};
use crate::types::Type;

/// `None` if there is no such flag.
pub fn close(problem: &Problem) -> Option<Program> {
    let random = problem.random();
    let mut forms: Map<usize, Vec<(Term, Term)>> = Map::default();
    let entries = entry_values(problem.program);
    program::visit(&problem.program.body, &mut |stmt| {
        if let Stmt::Loop(inner) = stmt {
            let changed = modified(problem.program, &inner.body).into_iter();
            let flags = changed.filter(|v| {
                !v.ty().is_array()
                    && !random.contains(v)
                    && problem.dataflow.live[inner.id].contains(v)
            });
            let form = |flag: Term| match flag.ty() {
                Type::BOOL => closed_form(problem, inner, flag),
                _ => switch(problem, inner, flag, *entries[inner.id].get(&flag)?),
            };
            for (flag, form) in flags.filter_map(|flag| Some((flag, form(flag)?))) {
                forms.entry(inner.id).or_default().push((flag, form));
            }
        }
    });
    (!forms.is_empty()).then_some(())?;
    let mut program = problem.program.clone();
    each_loop(&mut program.body, &mut |inner| {
        for &(variable, value) in forms.get(&inner.id).into_iter().flatten() {
            inner.hints.extend(match value.view() {
                (Op::Ite, &[test, a, b]) if variable.ty() != Type::BOOL => [
                    test.implies(variable.equals(a)),
                    (!test).implies(variable.equals(b)),
                ],
                _ => [variable.implies(value), value.implies(variable)],
            });
            inner.body.insert(
                0,
                Stmt::Assign {
                    variable,
                    value,
                    line: program.loops[inner.id],
                },
            );
        }
        Vec::new()
    });
    Some(program)
}

impl Problem<'_> {
    /// The variables that depend on a sample.
    pub fn random(&self) -> Set<Term> {
        let mut random = Set::default();
        while {
            let known = random.len();
            taint(self.program, &self.program.body, false, &mut random);
            random.len() > known
        } {}
        random
    }
}

/// Adds the variables that `body` makes depend on a sample.
fn taint(program: &Program, body: &[Stmt], by_control: bool, random: &mut Set<Term>) {
    let is_random = |term: Term, random: &Set<Term>| {
        by_control || term.vars().iter().any(|v| random.contains(v))
    };
    for stmt in body {
        match stmt {
            Stmt::Assign {
                variable, value, ..
            } if is_random(*value, random) => drop(random.insert(*variable)),
            Stmt::Sample(site) => random.extend(&program.sites[*site].values),
            Stmt::If {
                condition,
                then,
                otherwise,
                ..
            } => {
                let by_control = is_random(*condition, random);
                [then, otherwise]
                    .iter()
                    .for_each(|side| taint(program, side, by_control, random));
            }
            Stmt::Loop(Loop { body, .. }) | Stmt::Scope(_, body) => {
                taint(program, body, by_control, random)
            }
            _ => {}
        }
    }
}

/// For a number that is `first` on entry, and is otherwise given only one value over the inputs.
fn switch(problem: &Problem, inner: &Loop, number: Term, first: Term) -> Option<Term> {
    let written = program::assignments(&inner.body)
        .into_iter()
        .filter(|&(variable, value)| variable == number && value != first);
    let values: Set<Term> = written.map(|(_, value)| value).collect();
    let second = *values
        .first()
        .filter(|value| values.len() == 1 && value.is_over(&problem.program.inputs))?;
    // Where the two are equal by chance, a state tells nothing.
    let is_first = |test: Term| number.equals(test.ite(first, second));
    let test = fitting_test(problem, inner, number.equals(first), &is_first)?;
    Some(test.ite(first, second))
}

fn closed_form(problem: &Problem, inner: &Loop, flag: Term) -> Option<Term> {
    fitting_test(problem, inner, flag, &|test| flag.equals(test))
}

/// A test of the counter that `fits` every state at the head, if `flag` differs among those.
fn fitting_test(
    problem: &Problem,
    inner: &Loop,
    flag: Term,
    fits: &dyn Fn(Term) -> Term,
) -> Option<Term> {
    let counter = problem.counters().get(&inner.id)?;
    let (at, step) = (counter.variable, counter.step);
    let tests = formulas(&inner.body)
        .into_iter()
        .flat_map(comparisons)
        .filter(|atom| atom.args()[0].ty() == Type::INT);
    let turns = tests.filter_map(|atom| Some(solve(atom.args()[0] - atom.args()[1], at)?.0));
    let turns = turns
        .filter(|turn| turn.is_over(&problem.program.inputs))
        .chain([counter.start]);
    let forms = turns
        .flat_map(|turn| [at.lt(turn), at.le(turn)])
        .chain([(at - counter.start).remainder(step * 2).equals(0)]);
    let states = &problem.free_states()[inner.id];
    let varies = [true, false]
        .iter()
        .all(|&value| states.iter().any(|state| state.truth(flag) == Some(value)));
    let mut forms = forms.flat_map(|form| [form, !form]).filter(|_| varies);
    forms.find(|&form| states.iter().all(|state| state.holds(fits(form))))
}
