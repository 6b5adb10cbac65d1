//! Other ways to write one loop's guard and counter.

use super::counted::{Counted, as_loop, counter};
use super::effects::{keeps, map};
use super::{Edit, Place};
use crate::program::outline::{fresh, scopes_left};
use crate::program::{Loop, Stmt};
use crate::term::{Op, Set, Term};
use crate::types::Type;

/// `while c { if d { break; } B }` is `while c && !d { B }`.
pub fn guard(Place { block, k, .. }: &mut Place) -> Option<Edit> {
    let (inner, Some(label)) = as_loop(&block[*k])? else {
        return None;
    };
    let defined = inner.body.iter().map_while(|stmt| match stmt {
        Stmt::Check(check) => Some(check.clone()),
        _ => None,
    });
    let mut defined: Vec<_> = defined.collect();
    let (
        Stmt::If {
            condition,
            then,
            otherwise,
            ..
        },
        rest,
    ) = inner.body[defined.len()..].split_first()?
    else {
        return None;
    };
    let leave = [Stmt::Leave(label)];
    let (stays, first) = match (then[..] == leave, otherwise[..] == leave) {
        (true, _) => (!*condition, otherwise),
        (_, true) => (*condition, then),
        _ => return None,
    };
    for check in &mut defined {
        check.condition = inner.condition.implies(check.condition);
    }
    let mut with = vec![Stmt::Loop(Loop {
        checks: [inner.checks.clone(), defined].concat(),
        condition: inner.condition & positive(stays),
        body: [first, rest].concat(),
        ..inner.clone()
    })];
    if scopes_left(&with).contains(&label) {
        with = vec![Stmt::Scope(label, with)];
    }
    Some(Edit {
        range: *k..*k + 1,
        with,
        stale: Set::default(),
    })
}

/// The same test, with no negation of a comparison or of a disjunction.
fn positive(test: Term) -> Term {
    let (Op::Not, &[inner]) = test.view() else {
        return test;
    };
    match inner.view() {
        (Op::Le, &[a, b]) => b.lt(a),
        (Op::Lt, &[a, b]) => b.le(a),
        (Op::Or, parts) => Term::all(parts.iter().map(|&it| positive(!it))),
        _ => test,
    }
}

/// A counter that moves by 1 towards a fixed end is its first value, plus or minus a count of rounds.
pub fn count_up(Place { program, block, k }: &mut Place) -> Option<Edit> {
    let [
        Stmt::Assign {
            variable,
            value: start,
            ..
        },
        stmt,
        ..,
    ] = &block[*k..]
    else {
        return None;
    };
    let ((inner, scope), old, start) = (as_loop(stmt)?, *variable, *start);
    let moves = |&step: &i64| counter(program, inner, step) == Some(old);
    let step = [1, -1].into_iter().find(moves)?;
    let (gap, slack) = match inner.condition.view() {
        (Op::Lt, &[a, b]) => (b - a, 0),
        (Op::Le, &[a, b]) => (b - a, 1),
        _ => return None,
    };
    // The guard is `left > 0`, and each round takes 1 from `left`.
    let (left, fixed) = (gap + slack, gap + old * step);
    let is_fixed = |it: Term| !it.mentions(old) && keeps(program, &inner.body, it);
    let is_done = step == 1 && start.is_zero() && slack == 0;
    let applies = left.ty() == Type::INT && is_fixed(fixed) && is_fixed(start);
    (applies && inner.checks.is_empty() && !is_done).then_some(())?;

    let program = program.to_mut();
    let new = fresh(&mut program.variables, &format!("{old}.round"), Type::INT);
    let change = |it: Term| it.replace(old, start + new * step);
    program.potentials.shift_remove(&inner.id);
    let counted = Counted {
        counter: new,
        start: Term::int(0),
        end: left.replace(old, start),
        round: map(program, &inner.body[..inner.body.len() - 1], &change),
        scope,
        id: inner.id,
        hints: inner.hints.iter().copied().map(change).collect(),
    };
    Some(Edit {
        range: *k..*k + 2,
        with: counted.write(program, Term::bool(true)),
        stale: Set::from_iter([old]),
    })
}
