//! The products of facts that a proof by sums needs, and that the search for lemmas is slow to find.

use super::bounded::{Bounded, Part};
use super::series::{monomials, place, tidy};
use crate::proof::{Concentration, Duty, Inequality, Obligation, deviation};
use crate::search::algebra::{self, comparisons, expand, simplify};
use crate::search::potential::Facts;
use crate::term::{Op, Set, Term};
use crate::theory::Lemma;
use crate::types::Type;

/// Those for any proof of this search.
pub fn lemmas(obligation: &Obligation) -> Vec<Lemma> {
    let all = Term::all(obligation.hypotheses.iter().copied()).implies(obligation.goal);
    let of_goal = [
        one_round_less(obligation),
        same_cells(obligation.goal),
        of_roots(obligation),
    ];
    [
        of_goal.concat(),
        reindexed(all),
        of_quotients(obligation, all),
    ]
    .concat()
}

pub fn of_sums(sums: &[Bounded], obligation: &Obligation) -> Vec<Lemma> {
    let parts = sums
        .iter()
        .flat_map(|it| it.parts.iter().map(|part| (it.drift.unit, part)));
    let factors = |(unit, Part { sum, number, .. }): (Term, &Part)| match obligation.duty {
        Duty::Post => in_full(unit, deviation(*number), obligation),
        Duty::Axiom if obligation.goal.mentions(sum.radius) => linear_term(sum),
        _ => Vec::new(),
    };
    parts
        .flat_map(factors)
        .filter_map(|it| Lemma::new("product_sign", &it))
        .collect()
}

/// That each sum is the one that labels have for it, where a test in its body is spelt otherwise.
pub fn respelt(facts: &Facts, obligation: &Obligation) -> Vec<Lemma> {
    let is_sum = |it: Term| *it.op() == Op::Sum && it.is_closed();
    let has_test = |it: &Term| {
        !it.args()[2]
            .find(|t| matches!(t.op(), Op::Ite | Op::Abs | Op::Min | Op::Max))
            .is_empty()
    };
    let all = Term::all(obligation.hypotheses.iter().copied()).implies(obligation.goal);
    let same = |sum: Term| {
        let (index, range) = (Term::fresh_index(&[sum]), &sum.args()[..2]);
        let parts = monomials(tidy(facts, sum), is_sum);
        let is_alike = |part: Term| {
            is_sum(part) && part.args()[2] != sum.args()[2] && part.args()[..2] == *range
        };
        parts
            .iter()
            .any(|it| {
                is_alike(it.0)
                    && all
                        .find(is_sum)
                        .iter()
                        .any(|other| other.args()[2] == it.0.args()[2])
            })
            .then_some(())?;
        let term = |&(part, factor): &(Term, Term)| {
            if is_sum(part) {
                factor * part.open(index)
            } else {
                factor / (range[1] - range[0])
            }
        };
        let gap = sum.open(index) - simplify(Term::sum(parts.iter().map(term)));
        Lemma::new("sum_sign", &[Term::bind(&Op::Sum, index, range, gap)])
    };
    all.find(is_sum)
        .into_iter()
        .filter(has_test)
        .filter_map(same)
        .collect()
}

/// A root is compared by its square, and a sum of squares has one.
fn of_roots(obligation: &Obligation) -> Vec<Lemma> {
    if let (Duty::Safe(_), (Op::Le, &[zero, sum])) = (obligation.duty, obligation.goal.view()) {
        return Vec::from_iter(Lemma::new("sum_sign", &[sum]).filter(|_| zero.is_zero()));
    }
    let is_length = |side: Term| *side.op() == Op::Sqrt && obligation.duty == Duty::Post;
    let compared = comparisons(obligation.goal)
        .into_iter()
        .filter(|it| is_length(it.args()[0]));
    compared
        .filter_map(|it| Lemma::new("square_order", it.args()))
        .collect()
}

/// Where a cell that is read is the one that was written, so are their products with anything else.
fn same_cells(goal: Term) -> Vec<Lemma> {
    let is_index = |it: &Term| {
        *it.op() == Op::Eq
            && it
                .args()
                .iter()
                .all(|side| side.is_var() && side.ty() == Type::INT)
    };
    let (tests, others): (Vec<Term>, Vec<Term>) = comparisons(goal).into_iter().partition(is_index);
    let mut found = Vec::new();
    for (test, other) in tests
        .iter()
        .flat_map(|&it| others.iter().map(move |other| (it, other)))
    {
        let (read, written) = (test.args()[0], test.args()[1]);
        let gap = (other.args()[0] - other.args()[1]).replace(test, Term::bool(true));
        for mono in expand(gap).monos() {
            let (cell, rest) = mono.partition(|it| *it.op() == Op::Select && it.mentions(written));
            let rest = rest.partition(|it| *it.op() == Op::Ite).1;
            if let Some(cell) = cell.as_leaf().filter(|_| !rest.is_one()) {
                found.extend(Lemma::new(
                    "product_sign",
                    &[cell - cell.replace(written, read), rest.to_term()],
                ));
            }
        }
    }
    found
}

/// Each sum that reads an array at an offset, as one along that array. Labels have it so.
fn reindexed(formula: Term) -> Vec<Lemma> {
    let lemma = |sum: Term| {
        let index = Term::fresh_index(&[sum]);
        match place(index, sum.open(index))? {
            (1, by) => Lemma::new("sum_shift", &[sum, by]).filter(|_| !by.is_zero()),
            (_, from) => Lemma::new("sum_reverse", &[sum, from]),
        }
    };
    let sums = formula.find(|it| *it.op() == Op::Sum && it.is_closed());
    sums.into_iter().filter_map(lemma).collect()
}

/// How the quotients by one divisor lie to each other, where that is no literal.
fn of_quotients(obligation: &Obligation, all: Term) -> Vec<Lemma> {
    let is_digit = |it: Term| matches!(it.op(), Op::Div | Op::Mod) && it.is_closed();
    let digits = all
        .find(is_digit)
        .into_iter()
        .map(|it| [it.args()[0], it.args()[1]]);
    let digits: Set<[Term; 2]> = digits.collect();
    let mut found = Vec::new();
    for &[n, d] in digits.iter().filter(|it| !it[1].is_constant()) {
        let mut near = vec![Term::int(0)];
        for &[other, by] in &digits {
            let q = other.quotient(by);
            match other.view() {
                _ if by == d && other != n => {
                    near.push(q);
                    let is_next = simplify(n - other) == Term::int(1);
                    near.extend(is_next.then(|| [q + 1, q + 2]).into_iter().flatten());
                    found.extend(Lemma::new("product_sign", &[n.quotient(d) - q, d]));
                    let step = [n.quotient(d) - q - 1, d];
                    found.extend(Lemma::new("product_sign", &step).filter(|_| is_next));
                }
                (Op::Div, &[same, first]) if same == n && obligation.goal.mentions(q) => {
                    found.extend(Lemma::new("division_twice", &[n, first, by, d]));
                }
                _ => {}
            }
        }
        found.extend(
            near.into_iter()
                .filter_map(|m| Lemma::new("division_bound", &[n, d, m])),
        );
    }
    found
}

/// A label's power of the rounds that are left, written with that of the next round.
fn one_round_less(obligation: &Obligation) -> Vec<Lemma> {
    let powers = |term: Term| term.find(|it| *it.op() == Op::Pow && it.is_closed());
    let mut found = Vec::new();
    for fact in obligation.hypotheses.iter().flat_map(|&it| comparisons(it)) {
        let gap = fact.args()[0] - fact.args()[1];
        for (high, low) in powers(fact)
            .into_iter()
            .flat_map(|a| powers(obligation.goal).into_iter().map(move |b| (a, b)))
        {
            let ([base, more], [same, fewer]) = (
                [0, 1].map(|k| high.args()[k]),
                [0, 1].map(|k| low.args()[k]),
            );
            if base != same || simplify(more - fewer) != Term::int(1) {
                continue;
            }
            found.extend(Lemma::new("pow_step", &[base, fewer, more]));
            for (part, factor) in monomials(gap, |it| it == high)
                .into_iter()
                .filter(|it| it.0.mentions(high))
            {
                let other = if part == high {
                    factor
                } else {
                    factor * (high + base * low)
                };
                found.extend(Lemma::new("product_sign", &[high - base * low, other]));
            }
        }
    }
    found
}

/// What is known of a sum, times the unit that it was measured in.
fn in_full(unit: Term, sum: Term, obligation: &Obligation) -> Vec<[Term; 2]> {
    let known = obligation.hypotheses.iter().flat_map(|&it| comparisons(it));
    let about = known.filter(|it| it.mentions(sum) && !unit.is_constant());
    about
        .flat_map(algebra::Inequality::of)
        .map(|it| [it.gap, unit])
        .collect()
}

/// `r² >= 2L·(V + c·r)` says that `r` is at most `(r²/(2L) - V)/c`, and a root is compared by its square.
fn linear_term(sum: &Concentration) -> Vec<[Term; 2]> {
    let (Inequality::Bernstein { scale } | Inequality::Multiplicative { scale }) = sum.inequality
    else {
        return Vec::new();
    };
    if scale.is_zero() || !sum.radius.parts(&Op::Mul).any(|it| *it.op() == Op::Sqrt) {
        return Vec::new();
    }
    let (r, confidence) = (sum.radius, confidence(sum));
    let most = simplify((r * r / (confidence * 2) - sum.limit) / scale);
    vec![[most - r, most + r], [most - r, scale * confidence]]
}

/// `log(1/f)`, as the radius has it if it does.
pub fn confidence(sum: &Concentration) -> Term {
    let logs = sum.radius.find(|it| *it.op() == Op::Log).into_iter();
    let mut same = logs.filter(|it| simplify(it.args()[0] * sum.cost) == Term::int(1));
    same.next().unwrap_or(sum.cost.inv().log())
}
