//! Guesses by the inequalities of Markov, Chebyshev and Ville: a quantity over its threshold.

use super::facts::{difference, gap};
use super::heads::{Head, Heads, spelt};
use super::pieces::values;
use crate::number::Rat;
use crate::program::{self, Stmt};
use crate::search::algebra::{comparisons, expand, linear_in, simplify};
use crate::term::{Op, Set, Term};
use crate::theory::Mono;

/// The comparisons that a run may fail by, as literals over the variables of a loop.
pub fn dangers(heads: &Heads, head: &Head, after: Term) -> Vec<Term> {
    let literals = |comparison: Term| {
        let both_ways = |it: Term| match it.view() {
            (Op::Eq, &[a, b]) => vec![a.le(b), b.le(a), a.lt(b), b.lt(a)],
            _ => vec![!it, it],
        };
        sources(heads, head, comparison)
            .into_iter()
            .flat_map(both_ways)
    };
    let id = head.code.id;
    let is_ahead = |it: &Term| {
        2 * heads.arrivals(id).filter(|state| state.holds(*it)).count()
            <= heads.arrivals(id).count()
    };
    // What is only tested at the end may hold at the start.
    let is_final = |it: &Term| {
        let failing = head.facts.and(!head.code.condition).and(*it).pieces(after);
        !head
            .code
            .condition
            .conjuncts()
            .any(|guard| head.moving(guard) == head.moving(*it))
            && failing == Some(Term::int(1))
    };
    let at_end = comparisons(after)
        .into_iter()
        .flat_map(literals)
        .filter(|it| is_ahead(it) || is_final(it) || is_two_sided(*it));
    let is_random = |it: &Term| head.moving(*it).into_iter().any(|v| !is_clock(head, v));
    let on_the_way = tested(heads, head)
        .into_iter()
        .flat_map(literals)
        .filter(is_random)
        .filter(is_ahead);
    let is_known = |v: &Term| {
        head.variables.contains(v)
            || (head.is_steady(*v)
                && heads
                    .states(id)
                    .all(|it| v.ty().is_array() || !it.number(*v).is_nan()))
    };
    let is_of_loop = |it: &Term| {
        !head.is_steady(*it) && it.vars().iter().all(is_known) && !head.facts.entails(*it)
    };
    let mut seen = Set::default();
    at_end
        .chain(on_the_way)
        .filter(is_of_loop)
        .filter(|&it| seen.insert(spelt(it)))
        .collect()
}

/// The comparisons in a loop that can go either way.
fn tested(heads: &Heads, head: &Head) -> Vec<Term> {
    let mut found = comparisons(head.code.condition);
    program::visit(&head.code.body, &mut |stmt| match stmt {
        Stmt::If {
            condition: term, ..
        }
        | Stmt::Assign { value: term, .. } => found.extend(comparisons(*term)),
        Stmt::Check(check) if heads.can_fail(check) => found.extend(comparisons(check.condition)),
        _ => {}
    });
    found
}

/// Whether every round adds the same to `variable`.
fn is_clock(head: &Head, variable: Term) -> bool {
    let ticks = |stmt: &Stmt| matches!(stmt, Stmt::Assign { variable: v, value, .. } if *v == variable && (*value - *v).is_constant());
    let writes = program::assignments(&head.code.body)
        .into_iter()
        .filter(|it| it.0 == variable);
    writes.count() == 1 && head.code.body.iter().any(ticks)
}

/// Whether a literal says that an `abs` is large.
fn is_two_sided(literal: Term) -> bool {
    let is_large = |(mono, c): (&Mono, &Rat)| *c > Rat::ZERO && *mono.to_term().op() == Op::Abs;
    difference(literal).is_some_and(|(gap, _)| expand(gap).terms().any(is_large))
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
pub fn quantities(heads: &Heads, head: &Head, danger: Term, is_open: bool) -> Set<Term> {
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
        // For an open bound, the square of a count would only crowd out the count.
        let is_wanted = !(is_open && head.facts.entails(size.ge(0)));
        if is_wanted && !threshold.is_zero() && *size.op() != Op::Abs {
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
    found.extend(share(head, loose));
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

/// Where one count gains on another by `gap`, its share of the two, over the share that it then has.
fn share(head: &Head, gap: Term) -> Option<Term> {
    let [x, y] = head.moving(gap)[..] else {
        return None;
    };
    let (a, b) = (linear_in(gap, x)?.0, linear_in(gap, y)?.0);
    let (gaining, lost) = if head.facts.decide(a.gt(0))? {
        (x, b)
    } else {
        (y, a)
    };
    let whole = if gaining == x { b - a } else { a - b };
    Some(gaining / (x + y) * whole / lost)
}

/// For a claim about the exit alone: quantities that are at least 1 where a comparison in it is false.
pub fn final_quantities(heads: &Heads) -> Vec<Term> {
    let program = heads.problem.program;
    let quantity = |claimed: Term| {
        let (fixed, varying) = expand(difference(!claimed)?.0)
            .partition(|mono, _| mono.to_term().is_over(&program.inputs));
        let (size, threshold) = (varying.to_term(), -fixed.to_term());
        Some(match size.view() {
            (Op::Abs, &[x]) => x * x / (threshold * threshold),
            _ => size / threshold,
        })
    };
    let all: Option<Vec<Term>> = program.post.conjuncts().map(quantity).collect();
    Vec::from_iter(all.map(Term::sum).filter(|it| !it.is_over(&program.inputs)))
}
