//! Martingales that a loop keeps: a quantity, plus or times what it is still expected to gain.

use super::backward::Backward;
use super::choices::Place;
use super::facts::gap;
use super::heads::Head;
use super::majorant::Style;
use super::pieces::{Piece, map_leaves, quotient, tests, tidy};
use super::recurrence::is_unknown;
use super::series::total;
use crate::search::algebra::{expand, linear_in, simplify, solve};
use crate::term::{Map, Op, Set, Term};
use crate::theory::{Mono, Poly};
use crate::types::Type;

/// The potential of a loop after which a smooth function of its variables counts.
pub fn carried(backward: &Backward, head: &Head, after: Term) -> Option<Term> {
    let is_steady = |it: &Term| head.is_steady(*it);
    (backward.style != Style::Exact && after.find(is_unknown).is_empty()).then_some(())?;
    let tree = head.facts.pieces(after)?;
    tests(tree).iter().all(is_steady).then_some(())?;
    map_leaves(tree, &mut |value| {
        if is_steady(&value) {
            return Some(value);
        }
        let is_kept = |it: &Branch| with_plain_powers(it.after - it.before).is_zero();
        let mut options = compensated(backward, head, value);
        let ended = head.facts.and(!head.code.condition);
        options.sort_by_cached_key(|&it| {
            let ends_right = ended
                .pieces(ended.at_pinned(it - value))
                .is_some_and(Term::is_zero);
            (
                !ends_right,
                !branches(backward, head, it).is_some_and(|all| all.iter().all(is_kept)),
            )
        });
        backward.choices.pick(Place::Loop(head.code.id), options)
    })
}

/// One branch of a round, as seen from the loop's head.
pub struct Branch {
    /// A function there, and its mean after the round.
    pub before: Term,
    pub after: Term,
    /// Whether the branch is taken at only one value of a variable, which has been put in.
    pub is_boundary: bool,
}

pub fn branches(backward: &Backward, head: &Head, value: Term) -> Option<Vec<Branch>> {
    let facts = head.facts.and(head.code.condition);
    let tree = facts.pieces(backward.clone().before(&head.code.body, value)?)?;
    let branch = |piece: Piece| {
        let pinned = piece
            .literals
            .iter()
            .filter_map(|&it| piece.facts.pinned(it));
        let pinned: Map<Term, Term> = pinned
            .filter(|it| head.changed.contains(&it.0))
            .take(1)
            .collect();
        let [before, after] =
            [piece.facts.pieces(value)?, piece.value].map(|it| tidy(it.substitute(&pinned)));
        Some(Branch {
            before,
            after,
            is_boundary: !pinned.is_empty(),
        })
    };
    facts.leaves(tree).into_iter().map(branch).collect()
}

/// How far the loop is from each end of its condition, counting what it may overshoot.
pub fn distances(head: &Head) -> Vec<Term> {
    let widened = |near: Term| {
        let limits = head.invariant.iter().filter_map(|&it| gap(it));
        let mut parallel = limits.filter(|&far| simplify(far - near).is_constant());
        parallel
            .next()
            .unwrap_or(near + i64::from(near.ty() == Type::INT))
    };
    let guards = crate::search::algebra::literals(head.code.condition).into_iter();
    let mut found: Vec<Term> = guards
        .filter_map(gap)
        .filter(|&it| !head.is_steady(it))
        .map(widened)
        .collect();
    if found.is_empty() {
        found.extend(
            head.invariant
                .iter()
                .filter_map(|&it| gap(it))
                .filter(|&it| head.moving(it).len() == 1),
        );
    }
    found
}

/// Functions that are `quantity` where the loop ends, and that a round does not raise on average.
pub fn compensated(backward: &Backward, head: &Head, quantity: Term) -> Vec<Term> {
    let distances = distances(head);
    let mut found = Set::default();
    for branch in branches(backward, head, quantity).unwrap_or_default() {
        let rounds = distances.iter().filter(|it| it.ty() == Type::INT);
        let closed =
            rounds.flat_map(|&left| [by_factor(head, &branch, left), by_data(head, &branch, left)]);
        found.extend(closed.flatten().filter(|_| !branch.is_boundary));
    }
    let numbers = head
        .variables
        .iter()
        .copied()
        .filter(|it| it.ty().is_number());
    let factors: Vec<Term> = [Term::int(1)].into_iter().chain(numbers).collect();
    let mut bases: Vec<Vec<Term>> = distances
        .iter()
        .map(|&it| factors.iter().map(|&x| it * x).collect())
        .collect();
    if let [one, other, ..] = distances[..] {
        bases.push(vec![one * other]);
    }
    // A loop that waits for a flag is as far from its end in one round as in the next.
    let waits = head
        .code
        .condition
        .conjuncts()
        .filter(|&it| gap(it).is_none());
    bases.extend(waits.map(|it| vec![it.indicator()]));
    for basis in bases {
        found.extend(by_summand(backward, head, quantity, &basis).unwrap_or_default());
    }
    found.into_iter().collect()
}

/// For a quantity that each of the rounds that are `left` multiplies by a fixed factor.
fn by_factor(head: &Head, branch: &Branch, left: Term) -> Option<Term> {
    let factor = quotient(
        with_plain_powers(branch.after),
        with_plain_powers(branch.before),
    );
    (head.is_steady(factor) && !factor.is_zero()).then(|| match factor.view() {
        (Op::Exp, &[rate]) => tidy(branch.before * (rate * left).exp()),
        _ => tidy(branch.before * factor.pow(left)),
    })
}

/// For a quantity that gains in each round what the data say for it.
fn by_data(head: &Head, branch: &Branch, left: Term) -> Option<Term> {
    let gain = tidy(branch.after - branch.before);
    let [counter] = head.moving(left)[..] else {
        return None;
    };
    let direction = -linear_in(left, counter)?.0;
    let (position, round) = (counter * direction, Term::var("%round", Type::INT));
    let end = simplify(position + left);
    let rest = || {
        total(
            gain.replace(counter, round * direction),
            round,
            position,
            end,
        )
    };
    (head.moving(gain) == [counter] && head.is_steady(end)).then(|| branch.before + rest())
}

/// `term` with `pow(x, n + 1)` as `x * pow(x, n)`, and so for other literals.
fn with_plain_powers(term: Term) -> Term {
    tidy(term.rewrite(&mut |t, _| {
        let (Op::Pow, &[base, count]) = t.view() else {
            return None;
        };
        let offset = Term::number(expand(count).coefficient(&Mono::default())).as_small()?;
        let factor = base.pow(Term::int(offset.abs().into()));
        Some(base.pow(count - i64::from(offset)) * if offset < 0 { factor.inv() } else { factor })
    }))
}

/// `quantity` plus a combination of `basis`. Where no combination suits all the branches of a
/// round, each branch in turn gets its way.
fn by_summand(
    backward: &Backward,
    head: &Head,
    quantity: Term,
    basis: &[Term],
) -> Option<Set<Term>> {
    let unknown = |k| Term::var(&format!("%c{}.{k}", head.code.id), Type::REAL);
    let unknowns: Vec<Term> = (0..basis.len()).map(unknown).collect();
    let template = quantity + Term::sum(unknowns.iter().zip(basis).map(|(&c, &it)| c * it));
    let equations = |branch: Branch| {
        let mut by_power: Map<Mono, Poly> = Map::default();
        for (mono, c) in expand(with_plain_powers(branch.after - branch.before)).terms() {
            let (fixed, varying) = mono.partition(|it| head.is_steady(it));
            by_power
                .entry(varying)
                .or_default()
                .extend([(fixed, c.clone())]);
        }
        let all = by_power.values().rev().map(Poly::to_term);
        all.filter(|it| unknowns.iter().any(|&c| it.mentions(c)))
            .collect()
    };
    let branches: Vec<Vec<Term>> = branches(backward, head, template)?
        .into_iter()
        .map(equations)
        .collect();
    let fit = |first: &Vec<Term>| {
        let solved = eliminate(Map::default(), first, &unknowns)?;
        let more = |solved: Map<Term, Term>, it: &Vec<Term>| {
            eliminate(solved.clone(), it, &unknowns).unwrap_or(solved)
        };
        let solved = branches.iter().fold(solved, more);
        let free = unknowns.iter().map(|&it| (it, Term::int(0))).collect();
        head.facts
            .pieces(template.substitute(&solved).substitute(&free))
    };
    Some(branches.iter().filter_map(fit).collect())
}

/// Extends a solution by linear `equations`, each a term that must be 0, unless they contradict it.
fn eliminate(
    mut solved: Map<Term, Term>,
    equations: &[Term],
    unknowns: &[Term],
) -> Option<Map<Term, Term>> {
    for equation in equations {
        let equation = simplify(equation.substitute(&solved));
        let occurs =
            |it: &&Term| linear_in(equation, **it).is_some_and(|(slope, _)| !slope.is_zero());
        let Some(&unknown) = unknowns.iter().find(occurs) else {
            equation.is_zero().then_some(())?;
            continue;
        };
        let (value, _) = solve(equation, unknown)?;
        solved
            .values_mut()
            .for_each(|it| *it = simplify(it.replace(unknown, value)));
        solved.insert(unknown, value);
    }
    Some(solved)
}
