//! Changes to a program's loops, and the values that enter them.

use crate::program::{Loop, Program, Stmt};
use crate::search::plan::modified;
use crate::term::{Map, Term};

/// A larger value is not carried to a loop.
const MAX_VALUE_SIZE: u32 = 60;

/// Lets `change` alter each loop. It returns statements to put before the loop.
pub fn each_loop(body: &mut Vec<Stmt>, change: &mut impl FnMut(&mut Loop) -> Vec<Stmt>) {
    for mut stmt in std::mem::take(body) {
        match &mut stmt {
            Stmt::If {
                then, otherwise, ..
            } => [then, otherwise]
                .into_iter()
                .for_each(|side| each_loop(side, change)),
            Stmt::Scope(_, inner) => each_loop(inner, change),
            Stmt::Loop(inner) => {
                each_loop(&mut inner.body, change);
                body.extend(change(inner));
            }
            _ => {}
        }
        body.push(stmt);
    }
}

/// By loop, the values that variables are known to have on entry, over the inputs.
pub fn entry_values(program: &Program) -> Vec<Map<Term, Term>> {
    fn walk(
        program: &Program,
        body: &[Stmt],
        mut known: Map<Term, Term>,
        found: &mut [Map<Term, Term>],
    ) {
        for stmt in body {
            let before = known.clone();
            let changed = modified(program, std::slice::from_ref(stmt));
            known.retain(|variable, _| !changed.contains(variable));
            match stmt {
                Stmt::Assign {
                    variable, value, ..
                } => {
                    let value = value.substitute(&before);
                    let is_known = value.is_over(&program.inputs) && value.size() <= MAX_VALUE_SIZE;
                    known.extend(is_known.then_some((*variable, value)));
                }
                Stmt::If {
                    then, otherwise, ..
                } => [then, otherwise]
                    .iter()
                    .for_each(|side| walk(program, side, before.clone(), found)),
                Stmt::Scope(_, inner) => walk(program, inner, before, found),
                Stmt::Loop(inner) => {
                    found[inner.id] = before;
                    walk(program, &inner.body, known.clone(), found);
                }
                _ => {}
            }
        }
    }
    let mut found = vec![Map::default(); program.loops.len()];
    walk(program, &program.body, Map::default(), &mut found);
    found
}
