//! The radius or the bound that each inequality gives, for a claim with a `?`.

use super::Setting;
use super::demands::{Demand, Drift};
use super::direct::{chances, in_its_case};
use super::inequality::Choice;
use super::lemma::{Lemma, is_indexed};
use crate::program::{Program, hole};
use crate::proof::Inequality;
use crate::search::algebra::{simplify, solve};
use crate::search::axioms::divide;
use crate::search::normalize::Problem;
use crate::search::trace::Inputs;
use crate::term::{Op, Set, Term};
use std::cmp::Ordering;

/// Terms for the `?`. It is in the postcondition, unless the bound `is_open`, and is given as 0.
pub fn answers(problem: &Problem, is_open: bool) -> Vec<Term> {
    of_claim(problem.program, &super::inputs(problem), is_open)
}

fn of_claim(program: &Program, inputs: &Inputs, is_open: bool) -> Vec<Term> {
    let program = in_its_case(program).1;
    let Some(setting) = Setting::new(&program, inputs) else {
        return Vec::new();
    };
    let mut found = match is_indexed(&program) {
        true => for_every_index(&setting, is_open),
        false => for_one_index(&setting, is_open),
    };
    // Where no inequality is always the best, the best two make one answer.
    let is_beaten = |a: Term, b: Term| setting.inputs.sign(a - b) == Some(Ordering::Greater);
    let mut best = found.clone();
    best.retain(|&it| *it.op() != Op::Min && !found.iter().any(|&other| is_beaten(it, other)));
    best.sort_by(|a, b| setting.inputs.mean(*a / (*a + *b)).total_cmp(&0.5));
    let rival = best
        .iter()
        .find(|&&it| setting.inputs.sign(it - best[0]).is_none());
    found.extend(rival.map(|&it| best[0].lesser(it)));
    found
}

fn for_every_index(setting: &Setting, is_open: bool) -> Vec<Term> {
    let Some(Lemma {
        prefix,
        claim,
        inputs,
        count,
        own,
    }) = Lemma::new(setting)
    else {
        return Vec::new();
    };
    let index = crate::program::Prefix::index(setting.program);
    let at_worst = |answer: Term| {
        let answer = if is_open {
            simplify(answer / own)
        } else {
            answer
        };
        let ends = [prefix.start, prefix.end - 1].map(|it| answer.replace(index, it));
        let worst = setting.greatest(ends)?;
        Some(if is_open { count * worst } else { worst })
    };
    of_claim(&claim, &inputs, is_open)
        .into_iter()
        .filter_map(at_worst)
        .collect()
}

fn for_one_index(setting: &Setting, is_open: bool) -> Vec<Term> {
    let demands = setting.demands().unwrap_or_default();
    let cost = divide(
        setting.program.bound,
        Term::int(demands.len().max(1) as i64),
    );
    let answer = |drift: &Drift, choice: &Choice| match is_open {
        true => cost_of(choice, setting.room(drift)),
        false => {
            let (bias, slope) = solve(drift.mean, hole())?;
            Some(bias - choice.radius(setting, cost) / slope)
        }
    };
    let each = |&demand: &Demand| {
        let ways = choices(setting, demand).into_iter();
        Vec::from_iter(ways.filter_map(|(drift, it)| answer(&drift, &it)))
    };
    let by_demand: Vec<Vec<Term>> = demands.iter().map(each).collect();
    let count = by_demand.iter().map(Vec::len).min().unwrap_or(0);
    let combined = |k: usize| {
        let parts = by_demand.iter().map(|it| it[k]);
        match is_open {
            true => Some(Term::sum(parts)),
            false => parts.reduce(|a, b| either_side(setting, a, b)),
        }
    };
    let found: Set<Term> = (0..count).filter_map(combined).collect();
    found.into_iter().collect()
}

/// The greater of two radii, which may differ by a bias of either sign.
fn either_side(setting: &Setting, a: Term, b: Term) -> Term {
    let bias = simplify((a - b) / 2);
    match setting.inputs.sign(bias) {
        None if bias
            .find(|it| matches!(it.op(), Op::Sqrt | Op::Log))
            .is_empty() =>
        {
            simplify(a - bias) + bias.abs()
        }
        _ => setting.greatest([a, b]).unwrap_or(a),
    }
}

fn choices(setting: &Setting, demand: Demand) -> Vec<(Drift, Choice)> {
    let chance = chances(setting.program)[0];
    let Some(drift) = setting.drift(demand, chance) else {
        return Vec::new();
    };
    if !drift.is_of_one_kind() {
        return Vec::new();
    }
    let ways = [setting.two_valued(&drift), setting.tests(&drift, chance)];
    let ways = ways.iter().skip(usize::from(ways[0].is_empty()));
    let joins: Vec<_> = ways.map(|it| setting.joins(&drift, it)).collect();
    let choices = joins.iter().flat_map(|it| setting.choices(it));
    choices.map(|it| (drift.clone(), it)).collect()
}

/// The inverse of [`Inequality::radius`], or for a scale the simpler bound that follows from it.
fn cost_of(choice: &Choice, radius: Term) -> Option<Term> {
    let most = choice.most;
    let confidence = match choice.inequality {
        Inequality::Azuma => radius * radius / (most * 2),
        Inequality::Laplace => radius / (most * 2).sqrt() - 1,
        Inequality::Bernstein { scale } | Inequality::Multiplicative { scale } => {
            radius * radius / ((most + scale * radius) * 2)
        }
        _ => return None,
    };
    Some((-simplify(confidence)).exp())
}
