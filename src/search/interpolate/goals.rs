//! Guesses made from what later code wants, cut down to the part of the work done so far.

use crate::search::algebra::{literals, simplify};
use crate::search::generalize::recurrence::Counter;
use crate::term::{Op, Term};
use crate::types::Type;

const MAX_VARIANTS: usize = 48;

/// How far a loop has got.
#[derive(Clone)]
pub struct Progress {
    pub counter: Counter,
    /// The indices that it has been to.
    pub visited: Vec<[Term; 2]>,
}

impl Progress {
    /// The part of a `sum` that the loop has been to.
    pub fn so_far(&self, sum: Term) -> Option<Term> {
        let ((Op::Sum, &[start, end, body]), [low, high]) = (sum.view(), *self.visited.first()?)
        else {
            return None;
        };
        Some(Term::apply(
            &Op::Sum,
            &if self.counter.rising {
                [start, high, body]
            } else {
                [low, end, body]
            },
        ))
    }
}

/// `loops` are those around the head, its own last.
pub fn variants(clause: Term, loops: &[Progress]) -> Vec<Term> {
    let mut found = ranged(clause, loops);
    if let (Op::Implies, &[_, then]) = clause.view() {
        found.extend(ranged(then, loops));
    }
    let Some(progress @ Progress { counter, .. }) = loops.last() else {
        return found;
    };
    let Some(end) = counter.end else { return found };
    // What holds of the whole may hold in proportion of each part.
    let partial = clause.rewrite(&mut |t, _| progress.so_far(t));
    found.extend((partial != clause).then_some(partial));
    if let (op @ (Op::Le | Op::Lt), &[error, radius]) = partial.view()
        && error.ty() == Type::REAL
        && (partial != clause || *op == Op::Lt)
    {
        found.push(Term::apply(
            op,
            &[
                error,
                simplify(radius * counter.trips(counter.variable) / counter.trips(end)),
            ],
        ));
    }
    // So may a radius that grows with the number of rounds.
    let mut grows = false;
    if let (Op::Forall, &[_, last, body]) = clause.view() {
        body.visit(&mut |t| {
            grows |= t == end && last == end;
            *t.op() != Op::Log
        });
    }
    let is_in_power = !clause
        .find(|t| *t.op() == Op::Pow && t.mentions(end))
        .is_empty();
    if !end.is_constant() && counter.rising && (clause.size() <= 12 || is_in_power || grows) {
        let keeps_logs = &mut |t: Term, _| {
            if t == end {
                Some(counter.variable)
            } else {
                matches!(t.op(), Op::Log | Op::Len).then_some(t)
            }
        };
        found.push(clause.rewrite(keeps_logs));
    }
    found
}

/// Each quantifier kept, confined to the indices that a loop has been to, or fixed where an outer loop is.
fn ranged(clause: Term, loops: &[Progress]) -> Vec<Term> {
    let (op @ (Op::Forall | Op::Exists), &[start, end, _]) = clause.view() else {
        return match clause.view() {
            (Op::Implies, &[given, then]) => ranged(then, loops)
                .into_iter()
                .map(|then| given.implies(then))
                .collect(),
            (Op::Le | Op::Lt, args) if args.iter().all(|side| *side.op() != Op::Abs) => {
                literals(clause)
            }
            _ => vec![clause],
        };
    };
    let context: Vec<Term> = loops
        .iter()
        .map(|progress| progress.counter.variable)
        .chain([clause])
        .collect();
    let j = Term::fresh_index(&context);
    let body = clause.open(j);
    let bodies = if matches!(body.op(), Op::Forall | Op::Implies) {
        ranged(body, loops)
    } else {
        vec![body]
    };
    let mut found = Vec::new();
    for (k, Progress { counter, visited }) in loops.iter().enumerate().rev() {
        let confined = visited.iter().map(|&[low, high]| {
            if counter.rising {
                [start, high]
            } else {
                [low, end]
            }
        });
        // The claim's range may be one phase of the loop.
        let is_phase =
            counter.rising && counter.end.is_some_and(|last| last != end) && end.is_var();
        let phase = visited
            .first()
            .filter(|_| is_phase)
            .map(|&[_, high]| [start, high.lesser(end)]);
        for range in confined.chain(phase) {
            found.extend(bodies.iter().map(|&body| Term::bind(op, j, &range, body)));
        }
        if k + 1 < loops.len() && *op == Op::Forall {
            found.extend(bodies.iter().map(|body| body.replace(j, counter.variable)));
        }
    }
    found.extend(
        bodies
            .iter()
            .map(|&body| Term::bind(op, j, &[start, end], body)),
    );
    found.truncate(MAX_VARIANTS);
    found
}
