//! Guesses and guards that follow fixed patterns.

use super::goals::Progress;
use super::interpolants::{Generalized, visited_index};
use super::reachable::Reachable;
use crate::program::{self, Loop, Stmt};
use crate::search::algebra::{comparisons, literals, solve};
use crate::search::generalize::recurrence::Counter;
use crate::term::{Op, Set, Term};
use crate::types::Type;

/// The ranges of indices that a loop has been to.
pub fn visited(counter: &Counter, learnt: &Generalized) -> Vec<[Term; 2]> {
    let Counter {
        variable, start, ..
    } = *counter;
    let plain = if counter.rising {
        [start, variable]
    } else {
        [variable + 1, start + 1]
    };
    let mut ranges: Vec<[Term; 2]> = learnt.ranges.iter().copied().take(3).collect();
    ranges.extend(
        (ranges.is_empty() || counter.step.as_small().is_none_or(|step| step.abs() > 1))
            .then_some(plain),
    );
    ranges
}

pub fn unvisited(fact: Term, progress: &Progress) -> Option<Term> {
    let (Op::Forall, &[start, end, body]) = fact.view() else {
        return None;
    };
    let [low, high] = *progress.visited.last()?;
    Some(Term::apply(
        &Op::Forall,
        &if progress.counter.rising {
            [high, end, body]
        } else {
            [start, low, body]
        },
    ))
}

fn conditions(inner: &Loop) -> Vec<Term> {
    let mut found = vec![inner.condition];
    program::visit(&inner.body, &mut |stmt| match stmt {
        Stmt::If { condition, .. } => found.push(*condition),
        Stmt::Assign { value, .. } if value.ty() == Type::BOOL => found.push(*value),
        Stmt::Assign { value, .. } => found.extend(
            value
                .find(|t| *t.op() == Op::Ite && t.is_closed())
                .iter()
                .map(|t| t.args()[0]),
        ),
        _ => {}
    });
    found
}

/// Flags, and tests of whether an integer still has its first value.
pub fn guards(inner: &Loop, entry: &Set<Term>) -> Set<Term> {
    let tested = conditions(inner)
        .into_iter()
        .flat_map(comparisons)
        .chain(entry.iter().copied());
    let sentinels = tested.filter(|t| {
        *t.op() == Op::Eq
            && t.args().iter().all(|a| a.ty() == Type::INT)
            && t.args().iter().any(|a| a.is_var())
    });
    let flags = conditions(inner)
        .into_iter()
        .chain(entry.iter().copied())
        .flat_map(Term::vars)
        .filter(|v| v.ty() == Type::BOOL);
    flags
        .chain(sentinels)
        .flat_map(|guard| [!guard, guard])
        .collect()
}

/// The values that a counter can have.
pub fn counted(counter: &Counter) -> Vec<Term> {
    let Counter {
        variable,
        start,
        step,
        end,
        rising,
    } = *counter;
    let ordered = |a: Term, b: Term| if rising { a.le(b) } else { b.le(a) };
    let aligned = step
        .as_small()
        .is_none_or(|step| step.abs() > 1)
        .then(|| (variable - start).remainder(step).equals(0));
    [ordered(start, variable)]
        .into_iter()
        .chain(end.map(|end| ordered(variable, end)))
        .chain(aligned)
        .collect()
}

/// Comparisons of each changing integer with the others, and with what the loop compares it with.
pub fn numeric(inner: &Loop, changed: &Set<Term>, live: &Set<Term>) -> Vec<Term> {
    let integers: Vec<Term> = changed
        .iter()
        .copied()
        .filter(|v| v.ty() == Type::INT && live.contains(v))
        .collect();
    let mut facts = Vec::new();
    for &x in &integers {
        let limits = conditions(inner)
            .into_iter()
            .flat_map(comparisons)
            .filter_map(|atom| Some(solve(atom.args()[0] - atom.args()[1], x)?.0));
        let others = integers
            .iter()
            .copied()
            .filter(|&y| y < x)
            .chain(limits.filter(|t| t.ty() == Type::INT))
            .chain([Term::int(0)]);
        facts.extend(
            others
                .flat_map(|y| [x.lt(y), x.le(y), y.lt(x), y.le(x)])
                .flat_map(literals),
        );
    }
    facts
}

/// What one iteration showed of one cell, for all the cells visited.
pub fn quantified(
    learnt: &Generalized,
    progress: &Progress,
    reachable: &Reachable,
    guards: &Set<Term>,
) -> Vec<Term> {
    let j = visited_index();
    let is_test = |fact: &&Term| {
        let atom = if *fact.op() == Op::Not {
            fact.args()[0]
        } else {
            **fact
        };
        *atom.op() == Op::Select
            || (atom.size() <= 6
                && atom
                    .args()
                    .iter()
                    .any(|side| side.is_constant() || side.is_var())
                && atom
                    .args()
                    .iter()
                    .all(|side| side.ty() != Type::REAL || !side.is_var()))
    };
    let mut guards = guards.clone();
    guards.extend(learnt.cellwise.iter().filter(is_test));
    let mut found = Vec::new();
    for &[start, end] in &progress.visited {
        // An iteration that ends the loop is often unlike the others.
        guards.insert(if progress.counter.rising {
            j.lt(end - 1)
        } else {
            j.gt(start)
        });
        let starts = [start].into_iter().chain(
            (progress.counter.rising && start.as_small().is_some_and(|s| s > 0))
                .then(|| Term::int(0)),
        );
        for start in starts.rev() {
            let cells = reachable.over(j, [start, end], &guards);
            found.extend(
                learnt
                    .cellwise
                    .iter()
                    .flat_map(|&fact| cells.sift(fact))
                    .map(|body| Term::forall(j, start, end, body)),
            );
        }
    }
    found
}
