//! Changes to a program's loops and terms, and the values that enter them.

use crate::program::{Check, Loop, Program, Source, Stmt};
use crate::search::plan::modified;
use crate::term::{Map, Term};
use crate::types::Type;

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

/// Lets `change` alter each statement, the outer ones first.
pub fn each_stmt(body: &mut [Stmt], change: &mut impl FnMut(&mut Stmt)) {
    for stmt in body {
        change(stmt);
        match stmt {
            Stmt::If {
                then, otherwise, ..
            } => [then, otherwise]
                .into_iter()
                .for_each(|side| each_stmt(side, change)),
            Stmt::Loop(Loop { body, .. }) | Stmt::Scope(_, body) => each_stmt(body, change),
            _ => {}
        }
    }
}

/// Changes every term but the bound, the costs and the real constants.
pub fn map_terms(program: &mut Program, change: &dyn Fn(Term) -> Term) {
    let checks = |checks: &mut [Check]| {
        checks
            .iter_mut()
            .for_each(|check| check.condition = change(check.condition));
    };
    each_stmt(&mut program.body, &mut |stmt| match stmt {
        Stmt::Assign {
            variable, value, ..
        } if variable.ty() != Type::REAL || !value.is_constant() => *value = change(*value),
        Stmt::Check(check) => checks(std::slice::from_mut(check)),
        Stmt::If { condition, .. } => *condition = change(*condition),
        Stmt::Loop(inner) => {
            let terms = inner.hints.iter_mut().chain([&mut inner.condition]);
            terms.for_each(|term| *term = change(*term));
            checks(&mut inner.checks);
        }
        _ => {}
    });
    checks(&mut program.post_defined);
    checks(&mut program.bound_defined);
    [&mut program.requires, &mut program.post]
        .into_iter()
        .for_each(|term| *term = change(*term));
    for site in &mut program.sites {
        // A scale stays what it is, even if it equals a size.
        let is_range = site.distribution().is_none_or(|d| d.axioms.flat);
        let terms = site.arguments.iter_mut().chain(&mut site.targets);
        terms
            .filter(|term| is_range || !term.is_constant())
            .for_each(|term| *term = change(*term));
        if let Source::Call { promises, .. } = &mut site.source {
            promises
                .iter_mut()
                .for_each(|promise| promise.good = change(promise.good));
        }
    }
}
