//! One procedure of a corpus program, as a rewrite sees it.

use std::time::{Duration, Instant};

use serde_json::Value as Json;

use super::effects::{keeps, statements};
use super::print::{Edits, Printer};
use crate::global::Global;
use crate::program::{self, lower};
use crate::solver::{Solver, SolverSpec};
use crate::syntax::ast::{Expr, File, Hints, Proc, Span, Stmt, StmtKind, VarId};
use crate::syntax::{SourceFile, parse};
use crate::term::Term;
use crate::theory::{Dialogue, Effort, Query, Reply};
use crate::types::{Scalar, Type};

pub struct Procedure<'a> {
    pub file: &'a File,
    pub proc: &'a Proc,
    pub body: &'a [Stmt],
    pub print: Printer<'a>,
    /// Valid inputs of the file's last procedure.
    pub inputs: &'a [Json],
}

/// A `for` loop with no hint, whose ends can be evaluated again at any time.
pub struct Loop<'a> {
    pub span: Span,
    pub counter: VarId,
    pub body: &'a [Stmt],
    /// Saves the ends that the body changes. It must come first.
    pub saves: String,
    pub start: String,
    pub end: String,
}

impl<'a> Procedure<'a> {
    /// A name that the procedure does not have.
    pub fn fresh(&self, stem: &str) -> String {
        let mut name = stem.to_owned();
        while self.proc.variables.iter().any(|it| it.name == name) {
            name.push('_');
        }
        name
    }

    pub fn name(&self, variable: VarId) -> &str {
        &self.proc.variables[variable].name
    }

    pub fn statements(&self) -> impl Iterator<Item = &'a Stmt> {
        statements(self.body).into_iter()
    }

    pub fn loops(&self) -> impl Iterator<Item = Loop<'a>> {
        self.statements().filter_map(|stmt| self.as_loop(stmt))
    }

    pub fn as_loop(&self, stmt: &'a Stmt) -> Option<Loop<'a>> {
        let StmtKind::For {
            counter,
            start,
            end,
            hints,
            body,
        } = &stmt.kind
        else {
            return None;
        };
        let mut saves = String::new();
        let mut steady = |expr: &Expr, stem| {
            if keeps(body, expr) {
                return self.print.atom(expr);
            }
            let name = self.fresh(stem);
            saves += &format!("var {name} = {};", self.print.expr(expr));
            name
        };
        let (start, end) = (steady(start, "first"), steady(end, "limit"));
        is_bare(hints).then_some(Loop {
            span: stmt.span,
            counter: *counter,
            body,
            saves,
            start,
            end,
        })
    }

    /// Whether an `assert` or a sample is over the inputs, and is shown to fault on none of them.
    pub fn never_faults(&self, statement: &str) -> bool {
        let (contract, result) = (self.print.contract(&[]), self.fresh("unused"));
        let contract = contract.replace("-> ()", &format!("-> ({result}: int)"));
        let probe = format!("proc probe{contract} ensures true {{ {statement} }}");
        let Ok(file) = parse(&SourceFile::new("probe", probe)) else {
            return false;
        };
        let program = lower(&file, 0, 0, &|_, _| false).unwrap();
        let checks = program.body.iter().filter_map(|stmt| match stmt {
            program::Stmt::Check(check) => Some(check.condition),
            _ => None,
        });
        follows(program.requires, Term::all(checks))
    }
}

fn follows(given: Term, goal: Term) -> bool {
    static SOLVER: Global<SolverSpec> = Global::new(|| SolverSpec::discover().unwrap());
    let mut solver = Solver::new(SOLVER.clone(), None);
    solver.begin("probe", Instant::now() + Duration::from_secs(60));
    let query = Query::refuting(&given.conjuncts().collect::<Vec<_>>(), goal, false);
    Dialogue::new(query)
        .solve(&mut solver, &[], Effort::Normal)
        .unwrap()
        == Reply::Unsatisfiable
}

impl Loop<'_> {
    /// How far `index` is past the start.
    pub fn offset(&self, index: &str) -> String {
        match self.start.as_str() {
            "0" => index.into(),
            start => format!("{index} - {start}"),
        }
    }

    /// The length of an array with a cell for each round.
    pub fn cells(&self, of: &Procedure) -> String {
        let rounds = self.offset(&self.end);
        match of.never_faults(&format!("assert {rounds} >= 0;")) {
            true => rounds,
            false => format!("max({rounds}, 0)"),
        }
    }

    /// Puts `text` in place of the loop.
    pub fn becomes(&self, text: &str) -> Edits {
        vec![(self.span, format!("{}{text}", self.saves))]
    }
}

pub fn is_bare(hints: &Hints) -> bool {
    hints.invariants.is_empty() && hints.potential.is_none()
}

/// A value of this scalar type.
pub fn zero(ty: Type) -> &'static str {
    match ty.scalar {
        Scalar::Bool => "false",
        Scalar::Int => "0",
        Scalar::Real => "0.0",
    }
}
