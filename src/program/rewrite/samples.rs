//! Other ways and places to draw from the same law.

use super::effects::{keeps, touched};
use super::{Edit, Place};
use crate::distribution::ALL;
use crate::program::outline::{fresh, scopes_left};
use crate::program::{Check, Program, Source, Stmt};
use crate::term::{Op, Set, Term};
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
    let chance = site.arguments[1];
    let heads = toss(program.to_mut(), id, chance)?;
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

/// A uniform number that is only compared with one term is a coin, tossed where it is compared.
pub fn threshold(Place { program, block, k }: &mut Place) -> Option<Edit> {
    let [
        Stmt::Sample(id),
        Stmt::Assign {
            variable, value, ..
        },
        rest @ ..,
    ] = &block[*k..]
    else {
        return None;
    };
    let site = &program.sites[*id];
    (site.distribution()?.name == "uniform_real" && site.values == [*value]).then_some(())?;
    let (low, high, line) = (site.arguments[0], site.arguments[1], site.line);
    let stale = Set::from_iter([*variable, *value]);
    let uses = |body: &[Stmt]| !touched(program, body).is_disjoint(&stale);
    let count = rest.iter().position(|it| uses(std::slice::from_ref(it)))?;
    let (passed, mut after) = (&rest[..count], rest[count..].to_vec());
    let (Stmt::Assign { value: user, .. }
    | Stmt::If {
        condition: user, ..
    }) = &mut after[0]
    else {
        return None;
    };
    let is_test = |t: Term| matches!(t.op(), Op::Le | Op::Lt) && t.args().contains(variable);
    let test = *user.find(|t| t.is_closed() && is_test(t)).first()?;
    let is_below = test.args()[0] == *variable;
    let edge = test.args()[usize::from(is_below)];
    let chance = if is_below { edge - low } else { high - edge } / (high - low);
    let is_fixed = |it: Term| keeps(program, &block[*k..*k + 2 + count], it);
    (is_fixed(low) && is_fixed(high) && !stale.iter().any(|&v| edge.mentions(v))).then_some(())?;

    let program = program.to_mut();
    *user = user.replace(test, toss(program, *id, chance)?);
    touched(program, &after).is_disjoint(&stale).then_some(())?;
    let check = Stmt::Check(Check {
        condition: low.lt(high) & chance.ge(0) & chance.le(1),
        what: "the threshold is within the sample's range",
        line,
    });
    Some(Edit {
        range: *k..block.len(),
        with: [passed, &[check, Stmt::Sample(*id)], &after].concat(),
        stale,
    })
}

/// Makes the site a coin, and gives its value.
fn toss(program: &mut Program, id: usize, chance: Term) -> Option<Term> {
    let site = &mut program.sites[id];
    let heads = fresh(
        &mut program.variables,
        &format!("{}heads", site.values[0]),
        Type::BOOL,
    );
    site.source = Source::Distribution(ALL.iter().find(|it| it.name == "bernoulli")?);
    (site.arguments, site.values, site.targets) = (vec![chance], vec![heads], vec![heads]);
    site.budget = None;
    Some(heads)
}
