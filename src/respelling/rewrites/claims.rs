//! Other spellings of a claim, and its special cases.

use crate::respelling::effects::{operands, subterms, variable};
use crate::respelling::print::{Edits, Printer};
use crate::respelling::procedure::Procedure;
use crate::simulate::Simulator;
use crate::syntax::ast::{Binder, Claim, Expr, ExprKind, Operator, Source, Stmt, StmtKind};
use crate::types::Type;

/// An example with a size above this is not small, and gets the other instead.
const LARGEST_SMALL: f64 = 10.0;
const OTHER_SMALL: u64 = 3;

/// `!(P)`, where `P` says that something goes wrong.
pub fn negate_twice(it: &Procedure) -> Vec<Edits> {
    let respell =
        |claim: &Claim| vec![(claim.post.span, format!("!({})", negation(it, &claim.post)))];
    let is_negated = |claim: &Claim| matches!(claim.post.kind, ExprKind::Apply(Operator::Not, _));
    it.proc
        .claims
        .iter()
        .filter(|claim| !is_negated(claim))
        .map(respell)
        .collect()
}

/// De Morgan's laws skip the same operands, so the negation is defined exactly where `expr` is.
fn negation(it: &Procedure, expr: &Expr) -> String {
    let (print, not): (&Printer, _) = (&it.print, |part| format!("({})", negation(it, part)));
    match &expr.kind {
        ExprKind::Apply(Operator::Not, parts) => print.expr(&parts[0]),
        ExprKind::Apply(Operator::And, parts) => not(&parts[0]) + " || " + &not(&parts[1]),
        ExprKind::Apply(Operator::Or, parts) => not(&parts[0]) + " && " + &not(&parts[1]),
        ExprKind::Apply(Operator::Implies, parts) => {
            print.atom(&parts[0]) + " && " + &not(&parts[1])
        }
        ExprKind::Apply(operator, parts) => match opposite(*operator) {
            Some(opposite) => print.apply(opposite, parts).0,
            None => format!("!{}", print.atom(expr)),
        },
        ExprKind::Bind {
            binder,
            variable,
            start,
            end,
            body,
        } => {
            let dual = if *binder == Binder::Forall {
                "exists"
            } else {
                "forall"
            };
            format!(
                "{dual} {} in {}: {}",
                it.name(*variable),
                print.range(start, end),
                not(body)
            )
        }
        _ => format!("!{}", print.atom(expr)),
    }
}

fn opposite(comparison: Operator) -> Option<Operator> {
    Some(match comparison {
        Operator::Less => Operator::GreaterEqual,
        Operator::LessEqual => Operator::Greater,
        Operator::Greater => Operator::LessEqual,
        Operator::GreaterEqual => Operator::Less,
        Operator::Equal => Operator::NotEqual,
        Operator::NotEqual => Operator::Equal,
        _ => return None,
    })
}

/// Chooses the literal for a size.
type Choice = fn(&Procedure, &Expr) -> u64;

/// That of the first example if it can be, so that the example stays valid.
pub fn small(it: &Procedure, size: &Expr) -> u64 {
    let last = it.file.procs.len() - 1;
    let example = it
        .inputs
        .first()
        .and_then(|input| Simulator::new(it.file, last, input).ok()?.evaluate(size));
    example
        .filter(|n| (1.0..=LARGEST_SMALL).contains(n))
        .map_or(OTHER_SMALL, |n| n as u64)
}

pub fn million(_: &Procedure, _: &Expr) -> u64 {
    1_000_000
}

/// Adds `requires size == literal`.
pub fn require_size(it: &Procedure, choose: Choice) -> Vec<Edits> {
    fix_size(it, choose, |_, _| Vec::new())
}

/// Also writes the literal wherever the size stood.
pub fn write_size(it: &Procedure, choose: Choice) -> Vec<Edits> {
    let claims = it
        .proc
        .claims
        .iter()
        .flat_map(|claim| claim.bound.iter().chain([&claim.post]));
    let roots = it
        .statements()
        .flat_map(operands)
        .chain(claims)
        .chain(&it.proc.requires);
    let all: Vec<&Expr> = roots.flat_map(subterms).collect();
    fix_size(it, choose, |size, literal| {
        let uses = all.iter().filter(|expr| it.print.expr(expr) == size);
        uses.map(|expr| (expr.span, literal.to_string())).collect()
    })
}

/// Only in the last procedure, which has no caller that the new `requires` could break.
fn fix_size(it: &Procedure, choose: Choice, more: impl Fn(&str, u64) -> Edits) -> Vec<Edits> {
    let is_last = it
        .file
        .procs
        .last()
        .is_some_and(|last| last.name == it.proc.name);
    let Some(claim) = it.proc.claims.first().filter(|_| is_last) else {
        return Vec::new();
    };
    let fix = |expr: &Expr| {
        let (size, literal) = (it.print.expr(expr), choose(it, expr));
        let mut edits = more(&size, literal);
        let stated = it.print.edited(edits.clone()).claim(claim);
        edits.push((claim.span, format!("requires {size} == {literal} {stated}")));
        // A claim about no input would be proved for nothing.
        let excluded = it.never_faults(&format!("assert {size} != {literal};"));
        (!excluded).then_some(edits)
    };
    sizes(it).into_iter().filter_map(fix).collect()
}

/// The integer inputs, and the lengths of inputs, that count rounds or trials.
fn sizes<'a>(it: &Procedure<'a>) -> Vec<&'a Expr> {
    let is_input = |expr: &Expr| variable(expr).is_some_and(|id| it.proc.inputs.contains(&id));
    let is_size = |expr: &&Expr| match &expr.kind {
        ExprKind::Apply(Operator::Len, array) => is_input(&array[0]),
        _ => expr.ty == Type::INT && is_input(expr),
    };
    let counts = |stmt: &&Stmt| match stmt.kind {
        StmtKind::Sample {
            source: Source::Distribution(law),
            ..
        } => law.name == "binomial",
        StmtKind::For { .. } | StmtKind::While { .. } => true,
        _ => false,
    };
    let mut sizes: Vec<&Expr> = it
        .statements()
        .filter(counts)
        .flat_map(operands)
        .flat_map(subterms)
        .filter(is_size)
        .collect();
    sizes.sort_by_key(|size| it.print.expr(size));
    sizes.dedup_by_key(|size| it.print.expr(size));
    sizes
}
