//! The products of facts that a proof by sums needs, and that the search for lemmas is slow to find.

use super::direct::Bounded;
use super::series::monomials;
use crate::proof::{Concentration, Duty, Inequality, Obligation, deviation};
use crate::search::algebra::{self, comparisons, simplify};
use crate::term::{Op, Term};
use crate::theory::Lemma;

pub fn lemmas(sums: &[Bounded], obligation: &Obligation) -> Vec<Lemma> {
    let factors = |(k, bounded): (usize, &Bounded)| match obligation.duty {
        Duty::Post => in_full(bounded.drift.unit, deviation(k), obligation),
        Duty::Axiom if obligation.goal.mentions(bounded.sum.radius) => linear_term(&bounded.sum),
        _ => Vec::new(),
    };
    let pairs = sums.iter().enumerate().flat_map(factors);
    let products = pairs.filter_map(|it| Lemma::new("product_sign", &it));
    products.chain(one_round_less(obligation)).collect()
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
