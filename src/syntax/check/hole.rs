//! Where a claim may have its `?`.

use super::Checked;
use crate::syntax::ast::{Binder, Expr, ExprKind, Operator, Span};
use crate::syntax::{Diagnostic, SourceFile};

/// What happens to the claim when an expression grows: in value, or from false to true.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Growth {
    Weakens,
    Strengthens,
    /// Either, or a position where a `?` is not inferred.
    Other,
}

pub fn find(source: &SourceFile, post: &Expr, bound: Option<&Expr>) -> Checked<Option<Span>> {
    let mut holes = Vec::new();
    collect(post, Growth::Weakens, &mut holes);
    if let Some(bound) = bound {
        collect_side(bound, Growth::Weakens, &mut holes);
    }
    if let Some(&(span, _)) = holes.iter().find(|(_, growth)| *growth != Growth::Weakens) {
        return Err(misplaced(source, span));
    }
    match holes[..] {
        [] => Ok(None),
        [(span, _)] => Ok(Some(span)),
        [_, (second, _), ..] => Err(source
            .error(second, "a claim may have only one `?`")
            .with_help("give either the accuracy or the probability")),
    }
}

pub fn misplaced(source: &SourceFile, span: Span) -> Diagnostic {
    source.error(span, "a `?` cannot stand here").with_help(
        "it is a whole bound, or the larger side of a `<=` or `>=` \
         that an `ensures` promises, as in `abs(y - x) <= ?`",
    )
}

/// A position that may be a hole as a whole, but may not contain one.
fn collect_side(side: &Expr, growth: Growth, holes: &mut Vec<(Span, Growth)>) {
    match side.kind {
        ExprKind::Hole => holes.push((side.span, growth)),
        _ => collect(side, Growth::Other, holes),
    }
}

fn collect(expr: &Expr, growth: Growth, holes: &mut Vec<(Span, Growth)>) {
    let opposite = match growth {
        Growth::Weakens => Growth::Strengthens,
        Growth::Strengthens => Growth::Weakens,
        Growth::Other => Growth::Other,
    };
    match &expr.kind {
        ExprKind::Hole => holes.push((expr.span, Growth::Other)),
        ExprKind::Apply(operator, operands) => {
            for (position, operand) in operands.iter().enumerate() {
                match (operator, position) {
                    (Operator::LessEqual, 1) | (Operator::GreaterEqual, 0) => {
                        collect_side(operand, growth, holes);
                    }
                    (Operator::Not | Operator::Implies, 0) => collect(operand, opposite, holes),
                    (Operator::And | Operator::Or, _) | (Operator::Implies | Operator::If, 1..) => {
                        collect(operand, growth, holes);
                    }
                    _ => collect(operand, Growth::Other, holes),
                }
            }
        }
        ExprKind::Bind {
            binder,
            start,
            end,
            body,
            ..
        } => {
            collect(start, Growth::Other, holes);
            collect(end, Growth::Other, holes);
            match binder {
                Binder::Forall | Binder::Exists => collect(body, growth, holes),
                Binder::Sum => collect(body, Growth::Other, holes),
            }
        }
        ExprKind::Bool(_) | ExprKind::Number(_) | ExprKind::Variable(_) => {}
    }
}
