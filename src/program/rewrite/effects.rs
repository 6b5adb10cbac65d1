//! What statements read and write, and changes to their terms.

use super::counted::is_bounded;
use crate::program::outline::{scopes_left, with_blocks};
use crate::program::{Program, Source, Stmt, assignments, sites, visit};
use crate::term::{Set, Term};

/// Every term that `body` evaluates. A callee's claims are over its arguments and results alone.
pub fn reads(program: &Program, body: &[Stmt]) -> Vec<Term> {
    let mut found = Vec::new();
    visit(body, &mut |stmt| match stmt {
        Stmt::Assign { value, .. } => found.push(*value),
        Stmt::Check(check) => found.push(check.condition),
        Stmt::Sample(site) => found.extend(&program.sites[*site].arguments),
        Stmt::If { condition, .. } => found.push(*condition),
        Stmt::Loop(inner) => {
            found.extend(inner.checks.iter().map(|it| it.condition));
            found.push(inner.condition);
        }
        Stmt::Scope(..) | Stmt::Leave(_) => {}
    });
    found
}

fn drawn(program: &Program, body: &[Stmt]) -> Vec<Term> {
    let values = |site: usize| program.sites[site].values.clone();
    sites(body).into_iter().flat_map(values).collect()
}

pub fn writes(program: &Program, body: &[Stmt]) -> Set<Term> {
    let assigned = assignments(body).into_iter().map(|it| it.0);
    assigned.chain(drawn(program, body)).collect()
}

/// The variables that `body` reads or writes.
pub fn touched(program: &Program, body: &[Stmt]) -> Set<Term> {
    let read = reads(program, body).into_iter().flat_map(Term::vars);
    read.chain(writes(program, body)).collect()
}

/// Whether `term` has one value all through `body`. A write to a cell keeps its array's length.
pub fn keeps(program: &Program, body: &[Stmt], term: Term) -> bool {
    let is_kept = |&(variable, value): &(Term, Term)| term.replace(variable, value) == term;
    assignments(body).iter().all(is_kept) && !drawn(program, body).iter().any(|&v| term.mentions(v))
}

pub fn calls(program: &Program, body: &[Stmt]) -> bool {
    let is_call = |&site: &usize| program.sites[site].distribution().is_none();
    sites(body).iter().any(is_call)
}

/// Whether each run of `body` that does not fault reaches its end.
pub fn completes(program: &Program, body: &[Stmt]) -> bool {
    let mut ends = !calls(program, body) && scopes_left(body).is_empty();
    visit(body, &mut |stmt| {
        if let Stmt::Loop(inner) = stmt {
            ends &= inner.condition.is_false() || is_bounded(program, inner);
        }
    });
    ends
}

/// `body` with `change` made to each of its terms, the assigned variables included. Its sites are
/// changed in `program`.
pub fn map(program: &mut Program, body: &[Stmt], change: &dyn Fn(Term) -> Term) -> Vec<Stmt> {
    let set = |term: &mut Term| *term = change(*term);
    let each = |stmt| {
        let mut stmt = with_blocks(stmt, &mut |inner| map(program, inner, change));
        match &mut stmt {
            Stmt::Assign {
                variable, value, ..
            } => [variable, value].into_iter().for_each(set),
            Stmt::Check(check) => set(&mut check.condition),
            Stmt::If { condition, .. } => set(condition),
            Stmt::Loop(inner) => {
                let checks = inner.checks.iter_mut().map(|it| &mut it.condition);
                let hint = program.potentials.get_mut(&inner.id);
                let own = inner.hints.iter_mut().chain([&mut inner.condition]);
                own.chain(checks).chain(hint).for_each(set);
            }
            Stmt::Sample(site) => {
                let site = &mut program.sites[*site];
                let terms = site.arguments.iter_mut().chain(&mut site.targets);
                terms.chain(&mut site.budget).for_each(set);
                if let Source::Call { promises, .. } = &mut site.source {
                    let terms = promises.iter_mut();
                    terms
                        .flat_map(|it| [&mut it.good, &mut it.cost, &mut it.cost_defined])
                        .for_each(set);
                }
            }
            Stmt::Scope(..) | Stmt::Leave(_) => {}
        }
        stmt
    };
    body.iter().map(each).collect()
}
