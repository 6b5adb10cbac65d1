//! Other ways and places to draw from the same law.

use super::effects::{keeps, touched};
use super::{Edit, Place};
use crate::distribution::ALL;
use crate::program::outline::{fresh, scopes_left};
use crate::program::{Source, Stmt};
use crate::term::{Set, Term};
use crate::types::Type;

/// The principle of deferred decisions: a sample is drawn just before its first use, or inside the
/// one branch that has all its uses. Its checks stay where they were.
pub fn defer(Place { program, block, k }: &mut Place) -> Option<Edit> {
    let [
        Stmt::Sample(site),
        Stmt::Assign {
            variable, value, ..
        },
        rest @ ..,
    ] = &block[*k..]
    else {
        return None;
    };
    let site = &program.sites[*site];
    (site.distribution().is_some() && site.values == [*value]).then_some(())?;
    let (draw, stale) = (&block[*k..*k + 2], Set::from_iter([*variable, *value]));
    let uses = |body: &[Stmt]| !touched(program, body).is_disjoint(&stale);
    let count = rest.iter().position(|it| uses(std::slice::from_ref(it)))?;
    let (passed, mut after) = (&rest[..count], rest[count..].to_vec());
    let is_kept = |&it: &Term| keeps(program, passed, it);
    site.arguments.iter().all(is_kept).then_some(())?;

    let (user, later) = after.split_first_mut()?;
    let side = match user {
        Stmt::If {
            condition,
            then,
            otherwise,
            ..
        } if !stale.iter().any(|&v| condition.mentions(v)) && !uses(later) => {
            match (uses(then), uses(otherwise)) {
                (true, false) => Some(then),
                (false, true) => Some(otherwise),
                _ => None,
            }
        }
        _ => None,
    };
    match side {
        Some(side) => drop(side.splice(..0, draw.to_vec())),
        // Past nothing that could spare the draw, a move is of no use.
        None if scopes_left(passed).is_empty() => return None,
        None => drop(after.splice(..0, draw.to_vec())),
    }
    Some(Edit {
        range: *k..block.len(),
        with: [passed, &after].concat(),
        stale,
    })
}

/// `binomial(1, p)` is 1 where `bernoulli(p)` is true, and else 0.
pub fn coin(Place { program, block, k }: &mut Place) -> Option<Edit> {
    let Stmt::Sample(id) = block[*k] else {
        return None;
    };
    let site = &program.sites[id];
    let is_one_trial = site.distribution()?.name == "binomial" && site.arguments[0] == Term::int(1);
    let (count, line) = is_one_trial.then(|| (site.values[0], site.line))?;
    let program = program.to_mut();
    let heads = fresh(&mut program.variables, &format!("{count}heads"), Type::BOOL);
    let site = &mut program.sites[id];
    site.source = Source::Distribution(ALL.iter().find(|it| it.name == "bernoulli")?);
    site.arguments.remove(0);
    (site.values, site.targets) = (vec![heads], vec![heads]);
    let set = Stmt::Assign {
        variable: count,
        value: heads.indicator(),
        line,
    };
    Some(Edit {
        range: *k..*k + 1,
        with: vec![Stmt::Sample(id), set],
        stale: Set::default(),
    })
}
