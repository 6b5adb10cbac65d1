//! Loops that count up through a range, however they were written.

use super::effects::{keeps, writes};
use crate::program::{Check, Loop, Program, Stmt};
use crate::term::{Op, Term};
use crate::types::Type;

/// Two statements: `counter = start; while counter < end { round; counter = counter + 1 }`.
/// No round writes the counter, and neither end of the range changes.
#[derive(Clone)]
pub struct Counted {
    pub counter: Term,
    pub start: Term,
    pub end: Term,
    pub round: Vec<Stmt>,
    /// The label that a `break` leaves.
    pub scope: Option<usize>,
    pub id: usize,
    pub hints: Vec<Term>,
}

/// The loop that `stmt` is, and the label of its `break`.
pub fn as_loop(stmt: &Stmt) -> Option<(&Loop, Option<usize>)> {
    match stmt {
        Stmt::Loop(inner) => Some((inner, None)),
        Stmt::Scope(label, body) => match &body[..] {
            [Stmt::Loop(inner)] => Some((inner, Some(*label))),
            _ => None,
        },
        _ => None,
    }
}

/// The integer that the loop's last statement moves by `step`, and that no other writes.
pub fn counter(program: &Program, inner: &Loop, step: i64) -> Option<Term> {
    let (
        &Stmt::Assign {
            variable, value, ..
        },
        round,
    ) = inner.body.split_last()?
    else {
        return None;
    };
    let moves = variable.ty() == Type::INT && value == variable + step;
    (moves && !writes(program, round).contains(&variable)).then_some(variable)
}

/// The counter and the end that it stays below.
fn range(program: &Program, inner: &Loop) -> Option<(Term, Term)> {
    let (&Op::Lt, &[left, end]) = inner.condition.view() else {
        return None;
    };
    let is_fixed = end.ty() == Type::INT && !end.mentions(left) && keeps(program, &inner.body, end);
    (counter(program, inner, 1)? == left && is_fixed).then_some((left, end))
}

/// Whether the loop has only finitely many rounds.
pub fn is_bounded(program: &Program, inner: &Loop) -> bool {
    range(program, inner).is_some()
}

impl Counted {
    /// The one at the start of `block`.
    pub fn read(program: &Program, block: &[Stmt]) -> Option<Counted> {
        let [
            Stmt::Assign {
                variable,
                value: start,
                ..
            },
            stmt,
            ..,
        ] = block
        else {
            return None;
        };
        let (inner, scope) = as_loop(stmt)?;
        let (counter, end) = range(program, inner)?;
        let is_fixed = !start.mentions(counter) && keeps(program, &inner.body, *start);
        (*variable == counter && is_fixed && inner.checks.is_empty()).then(|| Counted {
            counter,
            start: *start,
            end,
            round: inner.body[..inner.body.len() - 1].to_vec(),
            scope,
            id: inner.id,
            hints: inner.hints.clone(),
        })
    }

    /// The loop, after a check of `condition`.
    pub fn write(self, program: &Program, condition: Term) -> Vec<Stmt> {
        let (variable, line) = (self.counter, program.loops[self.id]);
        let set = |value| Stmt::Assign {
            variable,
            value,
            line,
        };
        let mut inner = Stmt::Loop(Loop {
            id: self.id,
            checks: Vec::new(),
            condition: variable.lt(self.end),
            body: [self.round, vec![set(variable + 1)]].concat(),
            hints: self.hints,
        });
        if let Some(label) = self.scope {
            inner = Stmt::Scope(label, vec![inner]);
        }
        let check = Stmt::Check(Check {
            condition,
            what: "the rounds can run as one loop",
            line,
        });
        let check = (!condition.is_true()).then_some(check);
        check.into_iter().chain([set(self.start), inner]).collect()
    }
}
