//! A loop's head is the same problem begun again: the claim's bound, with current values for initial ones.

use super::heads::{Head, Heads};
use super::pieces::tidy;
use crate::search::algebra::{linear_in, simplify, solve};
use crate::term::{Op, Set, Term};

/// Ways to restart a bound that are tried. Each of its parameters multiplies them.
const MAX_RESTARTS: usize = 48;

pub fn guesses(heads: &Heads, head: &Head) -> Set<Term> {
    let bound = heads.problem.program.bound;
    let is_parameter =
        |t: Term| t.is_closed() && t.ty().is_number() && (t.is_var() || *t.op() == Op::Len);
    let mut restarts: Vec<Vec<(Term, Term)>> = vec![Vec::new()];
    let mut ratios = Vec::new();
    for parameter in bound.find(is_parameter) {
        let values = current(heads, head, parameter);
        let extended = |it: &Vec<_>| {
            values
                .iter()
                .map(|&value| [&it[..], &[(parameter, value)]].concat())
                .collect::<Vec<_>>()
        };
        restarts = restarts
            .iter()
            .flat_map(extended)
            .take(MAX_RESTARTS)
            .collect();
        // A product over the rounds, without those that are past.
        let counts = head
            .variables
            .iter()
            .filter(|it| head.code.condition.mentions(parameter) && it.ty() == parameter.ty());
        for past in counts
            .flat_map(|&it| [it, it - 1])
            .map(|it| bound.replace(parameter, it))
        {
            ratios.extend([bound / past, -(-bound + 1) / (-past + 1) + 1]);
        }
    }
    let restarted = |changes: Vec<(Term, Term)>| {
        bound.rewrite(&mut |t, _| changes.iter().find(|it| it.0 == t).map(|it| it.1))
    };
    let all = restarts.into_iter().map(restarted).chain(ratios);
    all.map(tidy).filter(|&it| !head.is_steady(it)).collect()
}

/// What an input may stand for part of the way through the loop, and last itself.
fn current(heads: &Heads, head: &Head, parameter: Term) -> Set<Term> {
    let mut found = Set::default();
    for (&variable, &start) in head
        .initial
        .iter()
        .filter(|it| head.variables.contains(it.0) && it.0.ty().is_number())
    {
        found.extend(solve(start - variable, parameter).map(|it| it.0));
        // A limit is as much nearer as the variable has moved towards it.
        for comparison in &heads.comparisons {
            let apart = comparison.args()[0] - comparison.args()[1];
            let slopes = linear_in(apart, variable).zip(linear_in(apart, parameter));
            let rate = slopes
                .map(|(a, b)| simplify(a.0 / b.0))
                .filter(|it| it.is_constant() && !it.is_zero());
            found.extend(rate.map(|rate| simplify(parameter + rate * (variable - start))));
        }
    }
    found.retain(|it| it.ty().fits(parameter.ty()));
    found.insert(parameter);
    found
}
