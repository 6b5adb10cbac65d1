//! The ways to meet the demands of a claim by Chernoff's rule, held against sampled inputs.

use super::bounded::{Bounded, Part};
use super::coins::Coins;
use super::demands::{Demand, Drift};
use super::inequality::{Choice, Fit, Joins};
use super::{Setting, advice};
use crate::program::{Program, Source};
use crate::proof::{Concentration, Form, Inequality};
use crate::search::Search;
use crate::search::algebra::{expand, simplify};
use crate::search::axioms::divide;
use crate::term::{Op, Set, Term};

/// Proofs that are put to the checker.
pub const MAX_CHECKS: usize = 2;
/// A test is tried at the chances `1/k` up to this `k`.
const MAX_ODDS: i64 = 10;

/// Each has one entry for each demand. The likeliest come first.
pub fn candidates(
    search: &Search,
    setting: &Setting,
    demands: &[Demand],
) -> Vec<(Fit, Vec<Bounded>)> {
    let mut found: Vec<(Fit, Vec<Bounded>)> = Vec::new();
    for costs in shares(setting.program.bound, demands.len()) {
        let each = demands
            .iter()
            .zip(costs)
            .map(|(&it, cost)| options(search, setting, it, cost));
        let each = each.map(|it| Some(it).filter(|it| !it.is_empty()));
        let Some(options) = each.collect::<Option<Vec<_>>>() else {
            continue;
        };
        for k in 0..options
            .iter()
            .map(Vec::len)
            .max()
            .unwrap_or(0)
            .min(MAX_CHECKS)
        {
            let picks = options.iter().map(|it| &it[k.min(it.len() - 1)]);
            let worst = picks.clone().map(|it| it.0).max();
            found.extend(worst.map(|fit| (fit, picks.map(|it| it.1.clone()).collect())));
        }
    }
    found.sort_by_key(|it| it.0);
    found.truncate(MAX_CHECKS);
    found
}

/// Ways to share the bound: equally, or as it is written.
pub fn shares(bound: Term, count: usize) -> Vec<Vec<Term>> {
    let parts: Vec<Term> = Term::sum([bound]).parts(&Op::Add).collect();
    let mut found = vec![vec![divide(bound, Term::int(count.max(1) as i64)); count]];
    if count > 1 && parts.len() == count {
        found.extend([parts.clone(), parts.into_iter().rev().collect()]);
    }
    found
}

fn fits(found: &[(Fit, Bounded)]) -> bool {
    found.iter().any(|it| it.0 < Fit::Short)
}

/// The ways to meet `demand` at this cost, the best first.
fn options(search: &Search, setting: &Setting, demand: Demand, cost: Term) -> Vec<(Fit, Bounded)> {
    let mut found = Vec::new();
    for chance in chances(setting.program) {
        let Some(drift) = setting
            .drift(demand, chance)
            .filter(|_| search.poll().is_ok())
        else {
            break;
        };
        (search.log)(&format!(
            "sums: the error {} has the mean {}",
            demand.error, drift.mean
        ));
        let drift = setting.in_units(drift);
        let tests = setting.tests(&drift, chance);
        found = with_coins(setting, &drift, &tests, cost);
        if tests.is_empty() && !fits(&found) {
            let coins = Some(setting.two_valued(&drift)).filter(|it| !it.is_empty());
            found.splice(
                ..0,
                coins
                    .iter()
                    .flat_map(|it| with_coins(setting, &drift, it, cost)),
            );
        }
        if tests.is_empty() || fits(&found) {
            break;
        }
    }
    found.retain(|it| it.0 < Fit::Short || !search.trust_runs);
    found.sort_by_key(|it| it.0);
    found
}

/// The chances that a test may be given: those that callees promise, then ever smaller fractions.
pub fn chances(program: &Program) -> Set<Term> {
    let promised = program.sites.iter().flat_map(|site| match &site.source {
        Source::Call { promises, .. } => &promises[..],
        Source::Distribution(_) => &[],
    });
    let promised = promised
        .map(|it| it.cost)
        .filter(|it| !it.is_zero() && it.is_over(&program.inputs));
    promised
        .chain((2..=MAX_ODDS).map(|it| Term::int(it).inv()))
        .collect()
}

/// As one sum, or else with each kind of summand apart.
fn with_coins(setting: &Setting, drift: &Drift, coins: &Coins, cost: Term) -> Vec<(Fit, Bounded)> {
    let (room, joins) = (setting.room(drift), setting.joins(drift, coins));
    if !room.is_over(&setting.program.inputs) {
        return Vec::new();
    }
    let form = if drift.demand.strict {
        Form::Strict
    } else {
        Form::Weak
    };
    let whole = |(fit, part)| (fit, Bounded::new(drift, coins, part));
    let mut found = Vec::from_iter(
        parts(setting, &joins, form, room, cost)
            .into_iter()
            .map(whole),
    );
    if fits(&found) && drift.is_of_one_kind() {
        return found;
    }
    for split in setting.splits(&joins, cost) {
        let left = simplify(room - split.reach());
        for (fit, mut bounded) in parts(setting, &split.main, form, left, split.cost)
            .into_iter()
            .map(whole)
        {
            bounded.parts.extend(split.parts.iter().cloned());
            bounded.tails = split.tails.clone();
            found.insert(0, (fit, bounded));
        }
    }
    found
}

/// The inequalities for one sum, up to the first that the claim seems to be made with.
fn parts(
    setting: &Setting,
    joins: &Joins,
    form: Form,
    radius: Term,
    cost: Term,
) -> Vec<(Fit, Part)> {
    let part = |choice: Choice| {
        let mut sum = choice.sum(setting, form, radius, cost);
        let mut fit = setting.fit(&sum);
        // What only lowers a variance may be left out where there is room, and less is left to show.
        let rough = Concentration {
            limit: expand(sum.limit).sides().0.to_term(),
            ..sum.clone()
        };
        if fit == Fit::Ample
            && sum.inequality != Inequality::Gaussian
            && setting.fit(&rough) < Fit::Short
        {
            sum = rough;
        }
        if fit < Fit::Short && sum.inequality == Inequality::LaplaceSmallSteps {
            // The greater the limit, the smaller each step is beside it.
            sum.limit = simplify(square(radius) / (advice::confidence(&sum) * 8));
        }
        // A radius of two terms is Bernstein's. The Laplace rows may fit it on small inputs alone.
        let is_laplace = matches!(
            sum.inequality,
            Inequality::Laplace | Inequality::LaplaceSmallSteps
        );
        if is_laplace && *radius.op() == Op::Add && fit != Fit::Exact {
            fit = fit.max(Fit::Untested);
        }
        (fit, Part::new(choice, sum))
    };
    let mut found: Vec<(Fit, Part)> = Vec::new();
    for choice in setting.choices(joins) {
        found.push(part(choice));
        let fits = found.iter().map(|it| it.0).filter(|&it| it < Fit::Untested);
        if fits.clone().count() > MAX_CHECKS || fits.min().is_some_and(|it| it < Fit::Ample) {
            break;
        }
    }
    if found.iter().all(|it| it.0 == Fit::Short) {
        let closed: Vec<Choice> = found.iter().map(|it| it.1.choice.clone()).collect();
        found.extend(setting.sloped(&closed, radius).into_iter().map(part));
    }
    found
}

/// With the square of a maximum of roots as the maximum of what is under them.
fn square(term: Term) -> Term {
    let squared = |it: Term| match it.view() {
        (Op::Max, &[a, b]) => square(a).greater(square(b)),
        (Op::Sqrt, &[inner]) => inner,
        _ => it * it,
    };
    Term::product(term.parts(&Op::Mul).map(squared))
}
