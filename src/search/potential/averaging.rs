//! Plans in which a stretch of code is paid for at its exact chance of failure.

use super::expectation::{Expectation, split};
use crate::program::{self, Stmt};
use crate::proof::{Axiom, Part, Rule};
use crate::search::algebra::{instantiate, simplify};
use crate::search::axioms::{cuts, missing_cuts};
use crate::search::normalize::Problem;
use crate::search::plan::{Plan, modified};
use crate::term::{Op, Set, Term};
use crate::types::{Scalar, Type};
use std::cell::OnceCell;

/// Each plan comes with the sites that it settles. The whole program comes first.
pub fn averaged(problem: &Problem) -> Vec<(Plan, Vec<usize>)> {
    let program = problem.program;
    let mut stretches = Vec::new();
    collect(problem, &program.body, &mut 0, &mut stretches);
    let (mut plans, loops) = (Vec::new(), OnceCell::new());
    let plan = |stretch: &[Stmt], position, event| {
        let mut expectation = Expectation::new(problem);
        // Loops that hold every sample are better left to a proof by potentials.
        let is_part = program::sites(stretch).len() < program.sites.len();
        expectation.loops = is_part.then_some(&loops);
        paid(problem, expectation, stretch, position, event)
    };
    let defined = program
        .post_defined
        .iter()
        .map(|check| check.condition)
        .filter(|c| c.find(|t| t.op().binds()).is_empty() && !c.is_over(&program.inputs));
    plans.extend(plan(&program.body, 0, Term::all(defined) & program.post));
    for (position, stretch, block) in stretches {
        let changed = modified(program, stretch);
        let Some(&site) = program::sites(stretch).first() else {
            continue;
        };
        let around = &problem.dataflow.sites[site];
        let goals: Vec<Term> = instantiate(program.post, &around.indices)
            .conjuncts()
            .filter(|goal| changed.iter().any(|&v| goal.mentions(v)))
            .collect();
        let discrete = goals.iter().copied().filter(|goal| {
            goal.vars()
                .iter()
                .all(|v| v.ty().scalar != Scalar::Real || program.inputs.contains(v))
        });
        plans.extend(plan(block, position, Term::all(discrete)));
        let flags = changed.iter().filter(|v| {
            v.ty() == Type::BOOL && program.sites.iter().all(|site| !site.values.contains(v))
        });
        plans.extend(
            flags
                .flat_map(|&flag| [flag, !flag])
                .filter_map(|event| plan(stretch, position, event)),
        );
    }
    let mut seen = Set::default();
    plans.retain(|(plan, _)| seen.insert(plan.axioms.clone()));
    plans
}

/// In each block: where its first finite sample is, the statements up to its last, and those up to its end.
fn collect<'a>(
    problem: &Problem,
    body: &'a [Stmt],
    position: &mut usize,
    found: &mut Vec<(usize, &'a [Stmt], &'a [Stmt])>,
) {
    let is_finite =
        |&site: &usize| cuts(&problem.program.sites[site], &[], &problem.inputs).is_some();
    let draws = |stmt: &Stmt| {
        program::sites(std::slice::from_ref(stmt))
            .iter()
            .any(is_finite)
    };
    let (first, last) = (body.iter().position(draws), body.iter().rposition(draws));
    for (k, stmt) in body.iter().enumerate() {
        if let Some(last) = last.filter(|_| first == Some(k)) {
            // A sample is followed by the assignment of its value.
            let last = last + usize::from(matches!(body[last..], [Stmt::Sample(_), _, ..]));
            found.push((*position, &body[k..=last], &body[k..]));
        }
        *position += 1;
        match stmt {
            Stmt::If {
                then, otherwise, ..
            } => [then, otherwise]
                .iter()
                .for_each(|side| collect(problem, side, position, found)),
            Stmt::Loop(program::Loop { body, .. }) | Stmt::Scope(_, body) => {
                collect(problem, body, position, found)
            }
            _ => {}
        }
    }
}

/// Pays, before `stretch`, for the chance that `event` is false after it.
fn paid(
    problem: &Problem,
    mut expectation: Expectation,
    stretch: &[Stmt],
    position: usize,
    event: Term,
) -> Option<(Plan, Vec<usize>)> {
    let chance = expectation.before(stretch, event.ite(Term::int(0), Term::int(1)))?;
    // A flag that later code needs is also taken to hold beforehand.
    let flag = if *event.op() == Op::Not {
        !event
    } else {
        event
    };
    let chance = if flag.is_var() && chance.replace(flag, Term::bool(flag != event)) == Term::int(1)
    {
        chance.replace(flag, Term::bool(flag == event))
    } else {
        chance
    };
    let is_known = |v: Term| {
        problem.program.inputs.contains(&v)
            || v.ty().scalar == Scalar::Bool
            || problem.counters().values().any(|c| c.variable == v)
    };
    (chance.vars().into_iter().all(is_known)
        && chance
            .find(|t| matches!(t.op(), Op::Forall | Op::Exists))
            .is_empty())
    .then_some(())?;
    let mut plan = Plan {
        charge: Some((position, simplify(chance))),
        ..problem.least_plan()
    };
    let settled: Vec<usize> = expectation.after.keys().copied().collect();
    for (&id, &value) in &expectation.after {
        let site = &problem.program.sites[id];
        let (cuts, remaining) = split(problem, site, value)?;
        let rule = match avoidance(&cuts, &remaining)
            .filter(|_| settled.len() == 1 && expectation.heads.is_empty())
        {
            Some(parts) => {
                plan.charge = None;
                parts
            }
            None => vec![
                Rule::Average {
                    cuts: cuts.clone(),
                    remaining,
                }
                .into(),
            ],
        };
        plan.axioms[id] = [rule, missing_cuts(site, &cuts)].concat();
    }
    plan.hints.extend(
        expectation
            .heads
            .iter()
            .map(|(&id, &head)| (id, below_one(head))),
    );
    plan.credit = expectation.heads;
    (!settled.is_empty()).then_some((plan, settled))
}

/// When each case decides the matter, ruling out the bad ones needs no independence.
fn avoidance(cuts: &[Term], remaining: &[Term]) -> Option<Axiom> {
    let (zero, one) = (Term::int(0), Term::int(1));
    let fails = |left: &Term| match left.view() {
        (Op::Ite, &[c, a, b]) if [a, b] == [zero, one] || [a, b] == [one, zero] => {
            Some(if a == one { c } else { !c })
        }
        _ => [zero, one].contains(left).then(|| Term::bool(*left == one)),
    };
    let conditions: Vec<Term> = remaining.iter().map(fails).collect::<Option<_>>()?;
    let part = |when: Term| Part {
        when,
        rule: Rule::Avoid {
            cuts: cuts.to_vec(),
            excluded: conditions.iter().map(|&c| c == when).collect(),
        },
    };
    Some(
        conditions
            .iter()
            .copied()
            .filter(|c| !c.is_false())
            .collect::<Set<Term>>()
            .into_iter()
            .map(part)
            .collect(),
    )
}

/// That a chance is below 1, said of each setting of its flags.
fn below_one(chance: Term) -> Term {
    match chance.view() {
        (Op::Ite, &[flag, then, otherwise]) => {
            flag.implies(below_one(then)) & (!flag).implies(below_one(otherwise))
        }
        _ => chance.lt(1),
    }
}
