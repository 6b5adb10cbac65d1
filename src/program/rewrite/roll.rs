//! Rounds that stand next to their loop go back into it.

use super::alike::copy_of;
use super::counted::Counted;
use super::effects::keeps;
use super::{Edit, Place};
use crate::program::{Program, Stmt};
use crate::term::{Set, Term};

/// A loop with no `break`, which would skip the rounds that join it.
fn unbroken(program: &Program, block: &[Stmt]) -> Option<Counted> {
    Counted::read(program, block).filter(|it| it.scope.is_none())
}

/// A copy of one round at the start of `block`, on its own or under a test.
struct Peeled {
    count: usize,
    test: Term,
    stale: Set<Term>,
}

fn peeled(
    program: &Program,
    round: &[Stmt],
    index: Option<(Term, Term)>,
    block: &[Stmt],
) -> Option<Peeled> {
    let is_idle = |copy: &[Stmt]| copy.iter().all(|it| matches!(it, Stmt::Check(_)));
    let bare = copy_of(program, round, index, block).filter(|it| !is_idle(&block[..it.0]));
    if let Some((count, stale)) = bare {
        let test = Term::bool(true);
        return Some(Peeled { count, test, stale });
    }
    let Stmt::If {
        condition,
        then,
        otherwise,
        ..
    } = block.first()?
    else {
        return None;
    };
    let (count, stale) = copy_of(program, round, index, then)?;
    (count == then.len() && otherwise.is_empty()).then_some(Peeled {
        count: 1,
        test: *condition,
        stale,
    })
}

/// The place is the loop's.
pub fn first(Place { program, block, k }: &mut Place) -> Option<Edit> {
    let mut rest = unbroken(program, &block[*k..])?;
    let index = rest.start - 1;
    let at = |from: usize| {
        let found = peeled(
            program,
            &rest.round,
            Some((rest.counter, index)),
            &block[from..*k],
        )?;
        (from + found.count == *k).then_some((from, found))
    };
    let (from, Peeled { test, stale, .. }) =
        (k.saturating_sub(rest.round.len())..*k).find_map(at)?;
    keeps(program, &block[from..*k], rest.end).then_some(())?;
    rest.start = index;
    let fits = test.equals(index.lt(rest.end));
    Some(Edit {
        range: from..*k + 2,
        stale: &stale | &Set::from_iter([rest.counter]),
        with: rest.write(program, fits),
    })
}

pub fn last(Place { program, block, k }: &mut Place) -> Option<Edit> {
    let mut most = unbroken(program, &block[*k..])?;
    let (index, after) = (Some((most.counter, most.end)), &block[*k + 2..]);
    let Peeled { count, test, stale } = peeled(program, &most.round, index, after)?;
    keeps(program, &block[*k..*k + 2], test).then_some(())?;
    let fits = test.equals(most.start.le(most.end));
    most.end = most.end + 1;
    Some(Edit {
        range: *k..*k + 2 + count,
        stale: &stale | &Set::from_iter([most.counter]),
        with: most.write(program, fits),
    })
}

/// `if c { B } while c { B }` is `while c { B }`.
pub fn while_loop(Place { program, block, k }: &mut Place) -> Option<Edit> {
    let [test @ Stmt::If { .. }, stmt @ Stmt::Loop(inner), ..] = &block[*k..] else {
        return None;
    };
    let found = peeled(program, &inner.body, None, std::slice::from_ref(test))?;
    let is_apart = !found.stale.iter().any(|&v| {
        let checks = inner.checks.iter().map(|it| it.condition);
        checks.chain([inner.condition]).any(|it| it.mentions(v))
    });
    (found.test == inner.condition && is_apart).then(|| Edit {
        range: *k..*k + 2,
        with: vec![stmt.clone()],
        stale: found.stale,
    })
}

/// Two loops with one round, the second starting where the first ends.
pub fn ranges(Place { program, block, k }: &mut Place) -> Option<Edit> {
    let mut first = unbroken(program, &block[*k..])?;
    let second = unbroken(program, &block[*k + 2..]).filter(|it| it.start == first.end)?;
    let index = Some((first.counter, second.counter));
    let (count, stale) = copy_of(program, &first.round, index, &second.round)?;
    let is_fixed = keeps(program, &block[*k..*k + 2], second.end);
    let is_apart = first.counter == second.counter
        || !super::effects::touched(program, &first.round).contains(&second.counter);
    (count == second.round.len() && is_fixed && is_apart).then_some(())?;
    let (start, middle, end) = (first.start, first.end, second.end);
    let fits = (start.le(middle) & middle.le(end)) | (middle.le(start) & end.le(middle));
    first.end = end;
    Some(Edit {
        range: *k..*k + 4,
        stale: &stale | &Set::from_iter([first.counter, second.counter]),
        with: first.write(program, fits),
    })
}
