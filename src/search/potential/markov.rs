//! Guesses by the inequalities of Markov, Chebyshev and Ville: a quantity over its threshold.

use super::facts::{difference, gap};
use super::heads::{Head, Heads, spelt};
use super::pieces::values;
use crate::program;
use crate::search::algebra::{comparisons, expand, simplify};
use crate::term::{Op, Set, Term};

/// The comparisons that a run may fail by, as literals over the variables of a loop.
pub fn dangers(heads: &Heads, head: &Head, after: Term) -> Vec<Term> {
    let made = comparisons(after)
        .into_iter()
        .chain(heads.comparisons.iter().copied());
    let both_ways = |it: Term| match it.view() {
        (Op::Eq, &[a, b]) => vec![a.le(b), b.le(a), a.lt(b), b.lt(a)],
        _ => vec![!it, it],
    };
    let literals = made
        .flat_map(|it| sources(heads, head, it))
        .flat_map(both_ways);
    let id = head.code.id;
    let is_of_loop = |it: &Term| {
        let known = |v: &Term| {
            head.variables.contains(v)
                || (head.is_steady(*v)
                    && heads
                        .states(id)
                        .all(|it| !it.number(*v).is_nan() || v.ty().is_array()))
        };
        !head.is_steady(*it) && it.vars().iter().all(known)
    };
    let is_two_sided = |it: &Term| {
        difference(*it).is_some_and(|(gap, _)| {
            expand(gap)
                .terms()
                .any(|(mono, c)| *c > 0.into() && *mono.to_term().op() == Op::Abs)
        })
    };
    let is_ahead = |it: &Term| {
        let passed = heads.arrivals(id).filter(|state| state.holds(*it)).count();
        is_two_sided(it) || 2 * passed <= heads.arrivals(id).count()
    };
    let mut seen = Set::default();
    literals
        .filter(is_of_loop)
        .filter(is_ahead)
        .filter(|&it| seen.insert(spelt(it)))
        .collect()
}

/// A comparison of a record, such as a running maximum, is one of what it records.
fn sources(heads: &Heads, head: &Head, comparison: Term) -> Vec<Term> {
    let mut found = Vec::new();
    for (variable, value) in program::assignments(&head.code.body) {
        let copied = match value.view() {
            (Op::Min | Op::Max, sides) => sides.iter().copied().collect(),
            _ => values(value),
        };
        let is_source = |it: &Term| !it.mentions(variable) && !heads.given.is_over_inputs(*it);
        let sources = copied
            .into_iter()
            .filter(is_source)
            .filter(|_| comparison.mentions(variable));
        found.extend(sources.map(|it| comparison.replace(variable, it)));
    }
    found.push(comparison);
    found
}

/// Quantities that may be at least 1 where `danger` holds, and never negative.
pub fn quantities(heads: &Heads, head: &Head, danger: Term) -> Set<Term> {
    let mut found = Set::default();
    let Some((loose, tight)) = difference(danger).map(|it| it.0).zip(gap(danger)) else {
        return found;
    };
    let (fixed, varying) = expand(loose).partition(|mono, _| head.is_steady(mono.to_term()));
    let (size, threshold) = (varying.to_term(), -fixed.to_term());
    for threshold in [threshold, simplify(threshold + loose - tight)] {
        let least = head
            .invariant
            .iter()
            .filter_map(|&it| gap(it))
            .map(|it| simplify(size - it));
        let origins = least.filter(|&it| head.is_steady(it)).chain([Term::int(0)]);
        for origin in origins.filter(|&it| it != threshold) {
            match size.view() {
                (Op::Abs, &[x]) => found.insert(x * x / (threshold * threshold)),
                _ => found.insert((size - origin) / (threshold - origin)),
            };
        }
        if !threshold.is_zero() && *size.op() != Op::Abs {
            found.insert(size * size / (threshold * threshold));
        }
    }
    // A ratio of two things that both change, such as the share of red balls in an urn.
    let comparison = if *danger.op() == Op::Not {
        !danger
    } else {
        danger
    };
    if let &[a, b] = comparison.args() {
        found.insert(if comparison == danger { b / a } else { a / b });
    }
    let powers = heads
        .problem
        .program
        .bound
        .find(|t| *t.op() == Op::Pow && !t.args()[1].is_constant());
    let left = simplify(-tight);
    found.extend(
        powers
            .iter()
            .filter(|_| left.ty() == crate::types::Type::INT)
            .map(|it| it.args()[0].pow(left)),
    );
    found
        .into_iter()
        .map(super::pieces::tidy)
        .filter(|&it| !head.is_steady(it))
        .collect()
}
