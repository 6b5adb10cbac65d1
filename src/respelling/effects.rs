//! What a piece of a program reads and writes, and so whether it may be moved.

use crate::syntax::ast::{Expr, ExprKind, Operator, Source, Stmt, StmtKind, Target, VarId};

/// In source order, nested ones included.
pub fn statements(body: &[Stmt]) -> Vec<&Stmt> {
    let mut found = Vec::new();
    for stmt in body {
        found.push(stmt);
        found.extend(blocks(stmt).into_iter().flat_map(statements));
    }
    found
}

pub fn blocks(stmt: &Stmt) -> Vec<&[Stmt]> {
    match &stmt.kind {
        StmtKind::If(_, then, otherwise) => vec![then, otherwise],
        StmtKind::While { body, .. } | StmtKind::For { body, .. } => vec![body],
        _ => Vec::new(),
    }
}

/// Those that belong to no inner loop.
pub fn outside_loops(body: &[Stmt]) -> Vec<&Stmt> {
    let mut found = Vec::new();
    for stmt in body {
        found.push(stmt);
        if let StmtKind::If(..) = stmt.kind {
            found.extend(blocks(stmt).into_iter().flat_map(outside_loops));
        }
    }
    found
}

pub fn targets(stmt: &Stmt) -> &[Target] {
    match &stmt.kind {
        StmtKind::Assign(target, _) => std::slice::from_ref(target),
        StmtKind::Sample { targets, .. } => targets,
        _ => &[],
    }
}

/// What the statement itself evaluates, without its hints and its blocks.
pub fn operands(stmt: &Stmt) -> Vec<&Expr> {
    let own = match &stmt.kind {
        StmtKind::Assign(_, expr)
        | StmtKind::If(expr, ..)
        | StmtKind::Assert(expr)
        | StmtKind::While {
            condition: expr, ..
        } => vec![expr],
        StmtKind::Sample { arguments, .. } => arguments.iter().collect(),
        StmtKind::For { start, end, .. } => vec![start, end],
        StmtKind::Break | StmtKind::Return => Vec::new(),
    };
    let indices = targets(stmt).iter().flat_map(|it| &it.indices);
    own.into_iter().chain(indices).collect()
}

fn children(expr: &Expr) -> Vec<&Expr> {
    match &expr.kind {
        ExprKind::Apply(_, operands) => operands.iter().collect(),
        ExprKind::Bind {
            start, end, body, ..
        } => vec![start, end, body],
        _ => Vec::new(),
    }
}

/// Itself included.
pub fn subterms(expr: &Expr) -> Vec<&Expr> {
    let inner = children(expr).into_iter().flat_map(subterms);
    [expr].into_iter().chain(inner).collect()
}

pub fn variable(expr: &Expr) -> Option<VarId> {
    match expr.kind {
        ExprKind::Variable(id) => Some(id),
        _ => None,
    }
}

/// Whether a loop with this body can be left by `break`.
pub fn breaks(body: &[Stmt]) -> bool {
    outside_loops(body)
        .iter()
        .any(|it| matches!(it.kind, StmtKind::Break))
}

/// Whether each round that does not fault gets to the end of `body`. If so, a fault fails the run
/// wherever in the loop it is moved to.
pub fn completes(body: &[Stmt]) -> bool {
    let may_not = |stmt: &&Stmt| {
        matches!(
            stmt.kind,
            StmtKind::Return
                | StmtKind::While { .. }
                | StmtKind::Sample {
                    source: Source::Call(_),
                    ..
                }
        )
    };
    !breaks(body) && !statements(body).iter().any(may_not)
}

#[derive(Clone, Copy, PartialEq)]
pub enum Part {
    Whole,
    Length,
    /// The cell or row, with the variable that is its index if there is one.
    Cell(Option<VarId>),
}

#[derive(Clone, Copy)]
pub struct Access {
    pub variable: VarId,
    pub part: Part,
    pub writes: bool,
}

impl Access {
    /// Whether their order can matter.
    pub fn conflicts(&self, other: &Access) -> bool {
        let apart = matches!(
            (self.part, other.part),
            (Part::Length, Part::Cell(_)) | (Part::Cell(_), Part::Length)
        );
        self.variable == other.variable && (self.writes || other.writes) && !apart
    }

    pub fn is_at(&self, counter: VarId) -> bool {
        self.part == Part::Cell(Some(counter))
    }
}

pub fn reads(expr: &Expr) -> Vec<Access> {
    let parts = children(expr);
    let (read, part, rest) = match (&expr.kind, &parts[..]) {
        (ExprKind::Apply(Operator::Len, _), [array]) => (*array, Part::Length, Vec::new()),
        (ExprKind::Apply(Operator::Index, _), [array, index]) => {
            (*array, Part::Cell(variable(index)), reads(index))
        }
        _ => (expr, Part::Whole, Vec::new()),
    };
    match variable(read) {
        Some(variable) => [
            vec![Access {
                variable,
                part,
                writes: false,
            }],
            rest,
        ]
        .concat(),
        None => parts.into_iter().flat_map(reads).collect(),
    }
}

pub fn accesses(body: &[Stmt]) -> Vec<Access> {
    let write = |target: &Target| Access {
        variable: target.variable,
        part: target
            .indices
            .first()
            .map_or(Part::Whole, |it| Part::Cell(variable(it))),
        writes: true,
    };
    let of = |stmt| {
        operands(stmt)
            .into_iter()
            .flat_map(reads)
            .chain(targets(stmt).iter().map(write))
    };
    statements(body).into_iter().flat_map(of).collect()
}

/// Whether `body` leaves the value of `expr` as it is.
pub fn keeps(body: &[Stmt], expr: &Expr) -> bool {
    let all = accesses(body);
    reads(expr)
        .iter()
        .all(|read| !all.iter().any(|it| it.conflicts(read)))
}

/// The variables through which a round of `first` can meet another round of `second`. Each comes
/// with its counter. Accesses that are all at the counter meet only within a round.
pub fn carried(first: (&[Stmt], VarId), second: (&[Stmt], VarId)) -> Vec<VarId> {
    let others = accesses(second.0);
    let meets = |one: &Access| {
        let across = |other: &Access| !(one.is_at(first.1) && other.is_at(second.1));
        others
            .iter()
            .any(|other| one.conflicts(other) && across(other))
    };
    let met = accesses(first.0).into_iter().filter(meets);
    let mut variables: Vec<VarId> = met.map(|it| it.variable).collect();
    variables.sort_unstable();
    variables.dedup();
    variables
}

/// Whether `body` only ever folds values into `total`, by one operator for which order is of no account.
pub fn accumulates(body: &[Stmt], total: VarId) -> bool {
    let written = |stmt: &&Stmt| targets(stmt).iter().any(|it| it.variable == total);
    let folds = statements(body)
        .into_iter()
        .filter(written)
        .map(|it| fold(it, total));
    let Some(operators) = folds.collect::<Option<Vec<Operator>>>() else {
        return false;
    };
    let uses = accesses(body)
        .iter()
        .filter(|it| it.variable == total)
        .count();
    uses == 2 * operators.len() && operators.iter().all(|it| *it == operators[0])
}

/// The operator of `total = total + e` or the like.
fn fold(stmt: &Stmt, total: VarId) -> Option<Operator> {
    let StmtKind::Assign(
        _,
        Expr {
            kind: ExprKind::Apply(operator, operands),
            ..
        },
    ) = &stmt.kind
    else {
        return None;
    };
    let commutes = match operator {
        Operator::Add | Operator::Multiply | Operator::Min | Operator::Max => true,
        // These skip their second operand, which therefore must not be able to fault.
        Operator::And | Operator::Or => subterms(&operands[1]).iter().all(|it| {
            matches!(
                it.kind,
                ExprKind::Variable(_) | ExprKind::Apply(Operator::Not, _)
            )
        }),
        _ => false,
    };
    (commutes && variable(&operands[0]) == Some(total)).then_some(*operator)
}
