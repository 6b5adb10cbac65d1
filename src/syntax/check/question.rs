//! Where a `requires` may have its `?`.

use super::Checked;
use crate::syntax::ast::{Claim, Expr, ExprKind, Operator, Question, Span};
use crate::syntax::{Diagnostic, SourceFile};

pub fn find(source: &SourceFile, requires: &[Expr], claims: &[Claim]) -> Checked<Option<Question>> {
    let mut found: Vec<Question> = Vec::new();
    for condition in requires.iter().flat_map(Expr::conjuncts) {
        let mut holes = condition
            .descendants()
            .filter(|it| matches!(it.kind, ExprKind::Hole));
        let Some(hole) = holes.next() else { continue };
        // The middle of a chain is a side of two comparisons.
        let is_new = found.iter().all(|known| known.hole != hole.span);
        let question = comparison(condition).filter(|_| is_new);
        found.push(question.ok_or_else(|| misplaced(source, hole.span))?);
    }
    let others = found.iter().skip(1).map(|it| it.hole);
    match others.chain(claims.iter().filter_map(|it| it.hole)).next() {
        Some(second) if !found.is_empty() => Err(source
            .error(
                second,
                "a procedure with a `?` in its `requires` may have no other",
            )
            .with_help("ask for one thing at a time, and give the rest")),
        _ => Ok(found.pop()),
    }
}

pub fn misplaced(source: &SourceFile, span: Span) -> Diagnostic {
    source.error(span, "a `?` cannot stand here").with_help(
        "in a `requires` it is one whole side of a `<`, `<=`, `>` or `>=` that must hold, \
         and the other side is one input, as in `requires eps >= ?`",
    )
}

fn comparison(condition: &Expr) -> Option<Question> {
    let ExprKind::Apply(operator, sides) = &condition.kind else {
        return None;
    };
    let (lesser, greater) = match operator {
        Operator::Less | Operator::LessEqual => (&sides[0], &sides[1]),
        Operator::Greater | Operator::GreaterEqual => (&sides[1], &sides[0]),
        _ => return None,
    };
    let (hole, input, is_lower) = match (&lesser.kind, &greater.kind) {
        (ExprKind::Hole, &ExprKind::Variable(input)) => (lesser.span, input, true),
        (&ExprKind::Variable(input), ExprKind::Hole) => (greater.span, input, false),
        _ => return None,
    };
    let is_strict = matches!(operator, Operator::Less | Operator::Greater);
    Some(Question {
        hole,
        input,
        is_lower,
        is_strict,
    })
}
