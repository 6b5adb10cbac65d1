//! Two loops over one range become one, and an array that only links them becomes a variable.

use super::counted::Counted;
use super::effects::{completes, keeps, map, reads, touched, writes};
use super::liveness::is_exposed;
use super::{Edit, Place};
use crate::program::outline::{fresh, scopes_left};
use crate::program::{Program, Stmt, assignments};
use crate::term::{Op, Set, Term};

/// Statements that may stand between two loops, or between an array and its loop.
const MAX_BETWEEN: usize = 16;

/// The first counted loop from `from` on, and its index.
fn next_loop(program: &Program, block: &[Stmt], from: usize) -> Option<(usize, Counted)> {
    let near = (from..block.len()).take(MAX_BETWEEN);
    near.into_iter()
        .find_map(|k| Some((k, Counted::read(program, &block[k..])?)))
}

/// Round `i` of the second loop moves ahead of the later rounds of the first, with which it shares
/// nothing. The statements between the loops move ahead of both.
pub fn loops(Place { program, block, k }: &mut Place) -> Option<Edit> {
    let first = Counted::read(program, &block[*k..])?;
    let (at, second) = next_loop(program, block, *k + 2)?;
    let (whole, between) = (&block[*k..at + 2], &block[*k + 2..at]);
    let (i, j) = (first.counter, second.counter);
    let is_one_range = [first.start, first.end] == [second.start, second.end]
        && keeps(program, whole, first.start)
        && keeps(program, whole, first.end);
    let is_apart = |round, other| i == j || !touched(program, round).contains(&other);
    let applies = is_one_range
        && scopes_left(&first.round).is_empty()
        && is_apart(&first.round, j)
        && is_apart(&second.round, i)
        && moves_ahead(program, between, &block[*k..*k + 2]);
    applies.then_some(())?;

    let program = program.to_mut();
    let later = map(program, &second.round, &|it| it.replace(j, i));
    let mut stale = private(program, [&first.round, &later], i)?;
    stale.extend([i, j]);
    // A round of the first loop that never runs now must not have been going to fault.
    let mut safe = Term::bool(true);
    if !completes(program, &later) {
        safe = never_faults(program, &first)?;
        stale.extend(writes(program, &first.round));
    }
    let hints = second.hints.iter().map(|it| it.replace(j, i));
    let fused = Counted {
        counter: i,
        hints: hints.chain(first.hints).collect(),
        round: [first.round, later].concat(),
        ..second
    };
    Some(Edit {
        range: *k..at + 2,
        with: [between.to_vec(), fused.write(program, safe)].concat(),
        stale,
    })
}

fn moves_ahead(program: &Program, moved: &[Stmt], passed: &[Stmt]) -> bool {
    completes(program, moved)
        && writes(program, moved).is_disjoint(&touched(program, passed))
        && reads(program, moved)
            .iter()
            .all(|&it| keeps(program, passed, it))
}

/// Of the variables that one round writes and the other touches, those that each writes before it
/// reads. `None` unless all the others are arrays of which each round has its own cell.
fn private(program: &Program, rounds: [&[Stmt]; 2], counter: Term) -> Option<Set<Term>> {
    let [a, b] = rounds;
    let crossing = |a, b| &writes(program, a) & &touched(program, b);
    let (both, mut shared) = (rounds.concat(), &crossing(a, b) | &crossing(b, a));
    shared.retain(|&array| own_cell(program, &both, array, counter).is_none());
    let is_private = |&v: &Term| !rounds.iter().any(|it| is_exposed(program, it, v));
    shared.iter().all(is_private).then_some(shared)
}

/// The one index at which `round` writes and reads `array`, if no two rounds have the same.
fn own_cell(program: &Program, round: &[Stmt], array: Term, counter: Term) -> Option<Term> {
    let written = assignments(round).into_iter().filter(|it| it.0 == array);
    let indices = written.map(|(_, value)| match value.view() {
        (Op::Store, &[old, index, _]) if old == array => Some(index),
        _ => None,
    });
    let indices: Set<Term> = indices.collect::<Option<_>>()?;
    let index = *indices.first().filter(|_| indices.len() == 1)?;
    let is_fixed = |it: Term| !it.mentions(counter) && keeps(program, round, it);
    let mut is_own = is_fixed(index - counter) || is_fixed(index + counter);
    // The value that is stored counts as a read, and the write itself does not.
    let stored = |term: Term| match term.view() {
        (Op::Store, &[old, at, value]) if old == array && at == index => value,
        _ => term,
    };
    let others = assignments(round).into_iter().filter(|it| it.0 != array);
    let mut terms: Vec<Term> = others.map(|it| it.1).collect();
    terms.extend(reads(program, round).into_iter().map(stored));
    for term in terms {
        term.visit(&mut |it| {
            is_own &= it != array;
            it != array.select(index) && it != array.len()
        });
    }
    is_own.then_some(index)
}

/// That no round faults, where a round has no branch and its checks can be made beforehand.
fn never_faults(program: &Program, each: &Counted) -> Option<Term> {
    let condition = |stmt: &Stmt| match stmt {
        Stmt::Check(check) => {
            keeps(program, &each.round, check.condition).then_some(check.condition)
        }
        Stmt::Sample(site) => program.sites[*site]
            .distribution()
            .map(|_| Term::bool(true)),
        Stmt::Assign { .. } => Some(Term::bool(true)),
        _ => None,
    };
    let conditions: Vec<Term> = each.round.iter().map(condition).collect::<Option<_>>()?;
    let everywhere = |it| Term::forall(each.counter, each.start, each.end, it);
    Some(Term::all(conditions.into_iter().map(everywhere)))
}

/// The place is where the array is made. One loop uses it, and each round has its own cell.
pub fn scalar(Place { program, block, k }: &mut Place) -> Option<Edit> {
    let &Stmt::Assign {
        variable: array,
        value,
        line,
    } = &block[*k]
    else {
        return None;
    };
    let (&Op::Fill, &[length, fill]) = value.view() else {
        return None;
    };
    let (at, mut each) = next_loop(program, block, *k + 1)?;
    let (between, whole) = (&block[*k + 1..at], &block[*k + 1..at + 2]);
    let index = own_cell(program, &each.round, array, each.counter)?;
    let is_fixed = |it: Term| !it.mentions(array) && keeps(program, whole, it);
    let applies = is_fixed(length)
        && is_fixed(fill)
        && ![each.start, each.end, index]
            .iter()
            .any(|it| it.mentions(array));
    applies.then_some(())?;

    let program = program.to_mut();
    let between = map(program, between, &|it| it.replace(array.len(), length));
    (!touched(program, &between).contains(&array)).then_some(())?;
    let name = format!("{array}.cell");
    let cell = fresh(&mut program.variables, &name, array.ty().element()?);
    let as_array = Term::fill(length, cell);
    let change = |term: Term| match term.view() {
        _ if term == array => cell,
        (Op::Store, &[old, _, value]) if old == array => value.replace(array, as_array),
        _ => term.replace(array, as_array),
    };
    each.round = map(program, &each.round, &change);
    each.hints.retain(|it| !it.mentions(array));
    if is_exposed(program, &each.round, cell) {
        let (variable, value) = (cell, fill);
        each.round.insert(
            0,
            Stmt::Assign {
                variable,
                value,
                line,
            },
        );
    }
    Some(Edit {
        range: *k..at + 2,
        with: [between, each.write(program, Term::bool(true))].concat(),
        stale: Set::from_iter([array]),
    })
}
