//! Other spellings of branches, jumps and expressions.

use crate::respelling::effects::{breaks, operands};
use crate::respelling::print::{Edits, Printer};
use crate::respelling::procedure::{Procedure, is_bare};
use crate::syntax::ast::{Expr, ExprKind, Operator, Stmt, StmtKind};

pub fn flag_for_break(it: &Procedure) -> Vec<Edits> {
    let (done, k) = (it.fresh("done"), it.fresh("k"));
    let mut respelt = Vec::new();
    for each in it.loops().filter(|each| breaks(each.body)) {
        let body = flagged(&it.print.renamed(each.counter, &k), each.body, &done);
        let head = format!(
            "var {k} = {}; while {k} < {} && !{done}",
            each.start, each.end
        );
        respelt.push(each.becomes(&format!(
            "var {done} = false; {head} {{ {body} {k} = {k} + 1; }}"
        )));
    }
    for (stmt, condition, body) in whiles(it).filter(|(.., body)| breaks(body)) {
        // The flag comes first, since the condition may be undefined after the last round.
        let head = format!("while !{done} && {}", it.print.atom(condition));
        let body = flagged(&it.print, body, &done);
        respelt.push(vec![(
            stmt.span,
            format!("var {done} = false; {head} {{ {body} }}"),
        )]);
    }
    respelt
}

/// Sets `done` for each `break`, and skips what follows once it is set.
fn flagged(print: &Printer, body: &[Stmt], done: &str) -> String {
    let Some(at) = body.iter().position(|it| breaks(std::slice::from_ref(it))) else {
        return print.block(body);
    };
    let leaving = match &body[at].kind {
        StmtKind::If(condition, then, otherwise) => {
            let [then, otherwise] = [then, otherwise].map(|it| flagged(print, it, done));
            format!(
                "if {} {{ {then} }} else {{ {otherwise} }}",
                print.expr(condition)
            )
        }
        _ => format!("{done} = true;"),
    };
    let rest = match &body[at + 1..] {
        [] => String::new(),
        rest => format!("if !{done} {{ {} }}", flagged(print, rest, done)),
    };
    print.block(&body[..at]) + &leaving + &rest
}

/// Each `while` loop with no hint, and its condition and body.
fn whiles<'a>(it: &Procedure<'a>) -> impl Iterator<Item = (&'a Stmt, &'a Expr, &'a [Stmt])> {
    it.statements().filter_map(|stmt| match &stmt.kind {
        StmtKind::While {
            condition,
            hints,
            body,
        } if is_bare(hints) => Some((stmt, condition, &body[..])),
        _ => None,
    })
}

pub fn break_for_guard(it: &Procedure) -> Vec<Edits> {
    let respell = |(stmt, condition, body): (&Stmt, _, _)| {
        let (condition, body) = (it.print.atom(condition), it.print.block(body));
        vec![(
            stmt.span,
            format!("while true {{ if !{condition} {{ break; }} {body} }}"),
        )]
    };
    whiles(it).map(respell).collect()
}

pub fn swap_branches(it: &Procedure) -> Vec<Edits> {
    let swap = |stmt: &Stmt| {
        let StmtKind::If(condition, then, otherwise) = &stmt.kind else {
            return None;
        };
        let [then, otherwise] = [then, otherwise].map(|body| it.print.block(body));
        let condition = it.print.atom(condition);
        Some(vec![(
            stmt.span,
            format!("if !{condition} {{ {otherwise} }} else {{ {then} }}"),
        )])
    };
    it.statements().filter_map(swap).collect()
}

/// Not in the condition of a `while`, which is evaluated more than once.
pub fn name_subterm(it: &Procedure) -> Vec<Edits> {
    let name = it.fresh("part");
    let mut respelt = Vec::new();
    for stmt in it
        .statements()
        .filter(|stmt| !matches!(stmt.kind, StmtKind::While { .. }))
    {
        for part in operands(stmt).into_iter().flat_map(always_evaluated) {
            let user = it.print.edited([(part.span, name.clone())]).stmt(stmt);
            respelt.push(vec![(
                stmt.span,
                format!("var {name} = {}; {user}", it.print.expr(part)),
            )]);
        }
    }
    respelt
}

/// The compound subterms that no operator skips, so that evaluating one early adds no fault.
fn always_evaluated(expr: &Expr) -> Vec<&Expr> {
    let inner = match &expr.kind {
        ExprKind::Apply(
            Operator::And | Operator::Or | Operator::Implies | Operator::If,
            operands,
        ) => &operands[..1],
        ExprKind::Apply(_, operands) => operands,
        ExprKind::Bind { .. } => &[],
        _ => return Vec::new(),
    };
    [expr]
        .into_iter()
        .chain(inner.iter().flat_map(always_evaluated))
        .collect()
}
