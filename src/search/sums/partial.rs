//! Plans in which what a loop adds up is one sum, for a claim that is not about that sum alone.
//!
//! The sum stays within its radius at all times, and the trace loop finds the rest of the proof.

use super::Setting;
use super::bounded::{Bounded, Part};
use super::coins::Coins;
use super::demands::{Demand, Drift};
use super::inequality::Choice;
use super::lemma::is_indexed;
use crate::distribution::Side;
use crate::program::{self, Stmt};
use crate::proof::{Form, Inequality};
use crate::search::axioms::divide;
use crate::search::normalize::Problem;
use crate::search::plan::Plan;
use crate::term::{Op, Set, Term};
use crate::theory::shortest;

/// Variables whose sums are tried.
const MAX_TOTALS: usize = 3;

/// Each plan comes with the sites that it settles.
pub fn concentrated(problem: &Problem, bound: Option<Term>) -> Vec<(Plan, Vec<usize>)> {
    let totals = totals(problem);
    let setting = bound
        .filter(|_| !totals.is_empty() && !is_indexed(problem.program))
        .and_then(|_| Setting::new(problem.program, &problem.inputs));
    let Some(setting) = setting.filter(|it| !is_one_sum(it)) else {
        return Vec::new();
    };
    let drifts = totals
        .into_iter()
        .filter_map(|it| setting.drift(it, Term::int(1)));
    let mut drifts: Vec<Drift> = drifts
        .filter(|it| !it.record.is_loose)
        .take(MAX_TOTALS)
        .collect();
    // A sum that takes in another's samples and more is the tighter.
    drifts.sort_by_key(|it| std::cmp::Reverse(it.record.joins.len()));
    let sites = || drifts.iter().flat_map(|it| it.record.joins.keys());
    let are_disjoint = drifts.len() > 1 && sites().collect::<Set<_>>().len() == sites().count();
    let selections = are_disjoint
        .then_some(&drifts[..])
        .into_iter()
        .chain(drifts.chunks(1));
    selections
        .flat_map(|it| plans(problem, &setting, it))
        .collect()
}

/// Whether the claim is about samples of one kind, in one sum, which needs no other rule.
fn is_one_sum(setting: &Setting) -> bool {
    let drift = setting
        .demands()
        .and_then(|it| setting.drift(it[0], Term::int(1)));
    drift.is_some_and(|it| it.is_of_one_kind())
}

/// Each variable that a loop adds to, just after that loop.
fn totals(problem: &Problem) -> Vec<Demand> {
    let mut found = Vec::new();
    for (k, stmt) in problem.program.body.iter().enumerate() {
        let mut added = Set::default();
        program::visit(std::slice::from_ref(stmt), &mut |stmt| {
            if let Stmt::Loop(inner) = stmt {
                let assigned = program::assignments(&inner.body).into_iter();
                added.extend(
                    assigned
                        .filter(|(v, value)| value.mentions(*v))
                        .map(|it| it.0),
                );
            }
        });
        added.retain(|it: &Term| it.ty().is_number() && problem.dataflow.relevant.contains(it));
        found.extend(added.into_iter().map(|error| Demand {
            error,
            strict: true,
            after: k + 1,
        }));
    }
    found
}

fn plans(problem: &Problem, setting: &Setting, drifts: &[Drift]) -> Vec<(Plan, Vec<usize>)> {
    let settled: Vec<usize> = drifts
        .iter()
        .flat_map(|it| it.record.joins.keys())
        .copied()
        .collect();
    let sites = setting.program.sites.iter().enumerate();
    let others = sites.filter(|(id, site)| !settled.contains(id) && problem.dataflow.matters(site));
    let payers = others.count() + drifts.len();
    let options: Vec<Vec<Bounded>> = drifts
        .iter()
        .map(|it| options(setting, it, payers))
        .collect();
    let plan = |pick: usize| {
        let mut plan = problem.least_plan();
        for (k, mut bounded) in options.iter().map(|it| it[pick].clone()).enumerate() {
            bounded.parts[0].number = k;
            (bounded.rules(setting).into_iter()).for_each(|(id, part)| plan.axioms[id].push(part));
            let loops = 0..setting.program.loops.len();
            plan.hints
                .extend(loops.map(|id| (id, bounded.label(setting, id))));
            plan.sums.push(bounded.parts[0].sum.clone());
        }
        (plan, settled.clone())
    };
    (0..options.iter().map(Vec::len).min().unwrap_or(0))
        .map(plan)
        .collect()
}

/// For each side, at an equal share of the bound, at one of its terms, or at what a logarithm says.
fn options(setting: &Setting, drift: &Drift, payers: usize) -> Vec<Bounded> {
    let program = setting.program;
    let joins = setting.joins(drift, &Coins::default());
    let is_plain = |it: &Choice| it.inequality.parameter().is_none();
    let mut choices: Vec<Choice> = setting.choices(&joins).take_while(is_plain).collect();
    choices.sort_by_key(|it| it.inequality == Inequality::LaplaceSmallSteps);
    let logs = program
        .post
        .find(|it| *it.op() == Op::Log && it.is_closed() && it.is_over(&program.inputs));
    let mut found = Vec::new();
    for (side, tails) in [(Side::Both, 2), (Side::Above, 1), (Side::Below, 1)] {
        let equal = divide(program.bound, Term::int(tails * payers as i64));
        let written = program
            .bound
            .parts(&Op::Add)
            .map(|it| divide(it, Term::int(tails)));
        let read = logs.iter().map(|it| it.args()[0].inv());
        let costs: Set<Term> = [equal].into_iter().chain(written).chain(read).collect();
        for (choice, &cost) in choices
            .iter()
            .flat_map(|it| costs.iter().map(move |cost| (it, cost)))
        {
            let mut sum = choice.sum(
                setting,
                Form::Limited,
                shortest(choice.radius(setting, cost)),
                cost,
            );
            sum.side = side;
            found.push(Bounded::new(
                drift,
                &Coins::default(),
                Part::new(choice.clone(), sum),
            ));
        }
    }
    found
}
