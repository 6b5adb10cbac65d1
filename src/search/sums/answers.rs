//! The radius or the bound that each inequality gives, for a claim with a `?`.

use super::Setting;
use super::cases::in_its_case;
use super::demands::{Demand, Drift};
use super::inequality::Choice;
use super::joins::Join;
use super::lemma::{Lemma, is_indexed};
use super::mixed::Split;
use super::options::chances;
use super::series::monomials;
use crate::program::{Program, hole};
use crate::proof::{Inequality, Kind};
use crate::search::algebra::simplify;
use crate::search::axioms::divide;
use crate::search::normalize::Problem;
use crate::search::trace::Inputs;
use crate::term::{Op, Set, Term};
use std::cmp::Ordering;
use std::convert::Infallible;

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
    let total = Term::sum(best.iter().map(|it| it.abs()));
    best.sort_by(|a, b| {
        setting
            .inputs
            .mean(*a / total)
            .total_cmp(&setting.inputs.mean(*b / total))
    });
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
    let answer = |(drift, choice, split): (Drift, Choice, Option<Split>)| {
        if is_open {
            return cost_of(&choice, setting.room(&drift)).filter(|_| split.is_none());
        }
        let (cost, others) = split.map_or((cost, Term::int(0)), |it| (it.cost, it.reach()));
        filled(drift.mean, factored(setting, &choice, cost) + others)
    };
    let each = |&demand: &Demand| {
        Vec::from_iter(
            choices(setting, demand, cost)
                .into_iter()
                .filter_map(answer),
        )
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

/// The value of the `?` that leaves an error of this `mean` that much room. It is squared in the
/// error if it bounds a length.
fn filled(mean: Term, room: Term) -> Option<Term> {
    let parts = monomials(mean, |it| it == hole());
    let &(part, factor) = parts.iter().find(|it| it.0.mentions(hole()))?;
    let value = simplify(part - mean / factor) - room / factor;
    (!value.mentions(hole())).then(|| if part == hole() { value } else { value.sqrt() })
}

/// The least radius, with a weight or a range that is squared in the variance taken out of the root.
fn factored(setting: &Setting, choice: &Choice, cost: Term) -> Term {
    let of_join = |join: &Join| {
        let size = setting.greatest(
            [join.weight, -join.weight]
                .into_iter()
                .filter_map(|it| setting.most(it)),
        )?;
        Some(match join.centred.kind {
            Kind::Bounded { reach, .. } => size * reach,
            _ => size,
        })
    };
    let is_long = |it: &Term| {
        !it.find(|t| *t.op() == Op::Add).is_empty() && it.is_over(&setting.program.inputs)
    };
    let unit = choice.joins.values().filter_map(of_join).find(is_long);
    let scaled = |unit: Term| {
        let most = simplify(simplify(choice.most / unit) / unit);
        let inequality = choice
            .inequality
            .try_map(|&it| Ok::<_, Infallible>(simplify(it / unit)))
            .ok()?;
        (most.size() < choice.most.size()).then(|| unit * inequality.radius(most, cost))
    };
    let unit = unit.filter(|_| choice.inequality != Inequality::LaplaceSmallSteps);
    unit.and_then(scaled)
        .unwrap_or_else(|| choice.radius(setting, cost))
}

/// With the summands as one sum, or else with each kind apart.
fn choices(setting: &Setting, demand: Demand, cost: Term) -> Vec<(Drift, Choice, Option<Split>)> {
    let chance = chances(setting.program)[0];
    let Some(drift) = setting.drift(demand, chance) else {
        return Vec::new();
    };
    let coins = Some(setting.two_valued(&drift)).filter(|it| !it.is_empty());
    let mut found = Vec::new();
    for coins in coins.into_iter().chain([setting.tests(&drift, chance)]) {
        let joins = setting.joins(&drift, &coins);
        let split = setting
            .splits(&joins, cost)
            .into_iter()
            .next()
            .filter(|_| !drift.is_of_one_kind());
        let choices = setting.choices(split.as_ref().map_or(&joins, |it| &it.main));
        // The variance of the data is sharper than its range, but nobody could use such a radius.
        let is_data = |it: &Choice| {
            let is_bounded = it
                .joins
                .values()
                .any(|it| matches!(it.centred.kind, Kind::Bounded { .. }));
            is_bounded
                && it.inequality != Inequality::Azuma
                && !it.most.find(|t| *t.op() == Op::Sum).is_empty()
        };
        found.extend(
            choices
                .filter(|it| !is_data(it))
                .map(|it| (drift.clone(), it, split.clone())),
        );
    }
    found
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
