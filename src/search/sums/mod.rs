//! Plans in which the samples that a variable adds up are bounded together.

use crate::distribution::Side;
use crate::program::{self, Stmt, hole};
use crate::proof::{Centred, Concentration, Form, Inequality, Kind, Rule, deviation, variance};
use crate::search::algebra::{self, comparisons, expand, linear_in, simplify, solve};
use crate::search::axioms::divide;
use crate::search::generalize::recurrence::Counter;
use crate::search::generalize::recurrence::Style;
use crate::search::normalize::Problem;
use crate::search::plan::{Instrumented, Plan};
use crate::search::potential::{Expectation, Quantity, by_flags};
use crate::term::{Op, Set, Term};
use crate::theory::{normalize, shortest};
use crate::types::Type;

const MAX_SUMS: usize = 3;

/// Sites and their weights.
type Weights = Vec<(usize, Term)>;

/// A bound on a sum, with guesses at labels for it, by loop.
type Bounded = (Concentration, Vec<(usize, Term)>);

/// Each plan comes with the sites that it settles. Without a `bound`, radii are taken from the claim.
pub fn concentrated(problem: &Problem, bound: Option<Term>) -> Vec<(Plan, Vec<usize>)> {
    let mut groups = groups(problem);
    groups.truncate(MAX_SUMS);
    let mut plans = Vec::new();
    // A sum that takes in another's samples and more is the tighter.
    groups.sort_by_key(|group| std::cmp::Reverse(group.len()));
    // All the sums at once, then each alone.
    let disjoint = groups
        .iter()
        .flatten()
        .map(|(site, _)| site)
        .collect::<Set<_>>()
        .len()
        == groups.iter().map(Vec::len).sum::<usize>();
    let selections = Some(&groups[..])
        .filter(|all| all.len() > 1 && disjoint)
        .into_iter()
        .chain(groups.chunks(1));
    for selection in selections {
        let settled: Vec<usize> = selection.iter().flatten().map(|(site, _)| *site).collect();
        let options: Vec<Vec<Bounded>> = selection
            .iter()
            .enumerate()
            .map(|(k, weights)| choices(problem, weights, k, bound, &settled, selection.len()))
            .collect();
        for pick in 0..options.iter().map(Vec::len).min().unwrap_or(0) {
            let mut plan = problem.least_plan();
            for (k, (weights, options)) in selection.iter().zip(&options).enumerate() {
                join(&mut plan, weights, k, options[pick].0.clone());
                plan.hints.extend(&options[pick].1);
            }
            plans.push((plan, settled.clone()));
        }
    }
    plans
}

fn is_laplace(site: &program::Site) -> Option<bool> {
    Some(matches!(Centred::sample(site)?.kind, Kind::Laplace(_)))
}

fn join(plan: &mut Plan, weights: &Weights, sum: usize, concentration: Concentration) {
    for &(site, weight) in weights {
        plan.axioms[site] = vec![Rule::Weigh { sum, weight }.into()];
    }
    plan.sums.push(concentration);
}

/// What each variable that a loop adds to is made of; without loops, each error in the claim.
fn groups(problem: &Problem) -> Vec<Weights> {
    let program = problem.program;
    let mut subjects: Set<(Term, usize)> = Set::default();
    let mut bodies: Vec<&[Stmt]> = vec![&program.body];
    for stmt in program.body.iter().flat_map(|stmt| outermost_loops(stmt)) {
        let added = program::assignments(stmt).into_iter().filter(|(v, value)| {
            v.ty().is_number() && value.mentions(*v) && problem.dataflow.relevant.contains(v)
        });
        subjects.extend(added.map(|(variable, _)| (variable, bodies.len())));
        bodies.push(stmt);
    }
    let tested = problem
        .dataflow
        .wanted
        .last()
        .into_iter()
        .flatten()
        .chain([&program.post])
        .flat_map(|&want| comparisons(want));
    let errors = tested
        .filter(|atom| !atom.is_over(&program.inputs))
        .flat_map(algebra::Inequality::of)
        .map(|part| -part.gap);
    subjects.extend(errors.take(4).map(|error| (error, 0)));

    let mut groups: Vec<Weights> = Vec::new();
    for (subject, body) in subjects {
        let mut expectation = Expectation::new(problem, Quantity::Linear);
        expectation.before(bodies[body], subject);
        let weight = |(&id, &value): (&usize, &Term)| {
            let site = &program.sites[id];
            let (drawn, is_laplace) = (site.values[0], is_laplace(site)?);
            let weight = match drawn.ty() {
                Type::BOOL => by_flags(
                    value.replace(drawn, Term::bool(true))
                        - value.replace(drawn, Term::bool(false)),
                ),
                _ => linear_in(value, drawn)?.0,
            };
            (!weight.is_zero() && weight.is_over(&program.variables))
                .then_some((is_laplace, (id, weight)))
        };
        let (laplace, other): (Vec<_>, Vec<_>) = expectation
            .after
            .iter()
            .filter_map(weight)
            .partition(|(is_laplace, _)| *is_laplace);
        for family in [other, laplace] {
            let weights: Weights = family.into_iter().rev().map(|(_, weight)| weight).collect();
            let repeats = weights.len() > 1
                || weights
                    .iter()
                    .any(|(site, _)| !problem.dataflow.sites[*site].loops.is_empty());
            let known = groups.iter().any(|group| {
                group
                    .iter()
                    .map(|(site, _)| site)
                    .eq(weights.iter().map(|(site, _)| site))
            });
            groups.extend((repeats && !known).then_some(weights));
        }
    }
    groups
}

fn outermost_loops(stmt: &Stmt) -> Vec<&[Stmt]> {
    match stmt {
        Stmt::Loop(inner) if !inner.condition.is_false() => vec![&inner.body],
        Stmt::If {
            then, otherwise, ..
        } => then
            .iter()
            .chain(otherwise)
            .flat_map(outermost_loops)
            .collect(),
        Stmt::Scope(_, body) => body.iter().flat_map(outermost_loops).collect(),
        _ => Vec::new(),
    }
}

/// Ways to bound sum number `sum`, each with guesses at labels for it.
fn choices(
    problem: &Problem,
    weights: &Weights,
    sum: usize,
    bound: Option<Term>,
    settled: &[usize],
    sums: usize,
) -> Vec<Bounded> {
    let program = problem.program;
    let is_laplace = is_laplace(&program.sites[weights[0].0]) == Some(true);
    let inequalities: &[Inequality] = if is_laplace {
        &[Inequality::Laplace, Inequality::LaplaceSmallSteps]
    } else {
        &[Inequality::Azuma]
    };
    let blank = Concentration {
        inequality: inequalities[0],
        side: Side::Both,
        form: Form::Limited,
        limit: Term::int(1),
        radius: hole(),
        cost: Term::int(0),
    };
    let mut probe = problem.least_plan();
    join(&mut probe, weights, 0, blank);
    let Some(instrumented) = Instrumented::new(program, &probe, None) else {
        return Vec::new();
    };
    let recurrences = problem.recurrences(&instrumented, Style::default());
    let limit = recurrences.most(variance(0)).map(shortest);

    // What the claim allows the sum, where it says so directly.
    let final_sum = recurrences
        .exit
        .get(&deviation(0))
        .copied()
        .filter(|m| m.is_var());
    let atoms = comparisons(program.post.substitute(&recurrences.exit))
        .into_iter()
        .flat_map(algebra::Inequality::of);
    let allowed =
        atoms.filter_map(|part| Some(solve(normalize(part.gap).poly.to_term(), final_sum?)?.0));
    let allowed = allowed.map(|r| {
        expand(r)
            .partition(|m, _| m.to_term().is_over(&program.inputs) && *m.to_term().op() != Op::Sum)
            .0
            .to_term()
    });
    let radii: Set<Term> = allowed
        .filter(|r| !r.is_zero())
        .map(|r| shortest(if problem.inputs.mean(r) < 0.0 { -r } else { r }))
        .collect();

    let others = (0..program.sites.len())
        .filter(|site| !settled.contains(site) && problem.dataflow.matters(&program.sites[*site]))
        .count();
    let logs = program
        .post
        .find(|t| *t.op() == Op::Log && t.is_closed() && t.is_over(&program.inputs));
    let mut found = Vec::new();
    for (side, tails) in [(Side::Both, 2), (Side::Above, 1), (Side::Below, 1)] {
        let shares = bound.into_iter().flat_map(|bound| {
            [
                divide(bound, Term::int(tails * (sums + others) as i64)),
                divide(bound, Term::int(tails)),
            ]
            .into_iter()
            .chain(
                bound
                    .parts(&Op::Add)
                    .map(move |part| divide(part, Term::int(tails))),
            )
        });
        let costs: Set<Term> = shares
            .chain(
                logs.iter()
                    .filter(|_| bound.is_some())
                    .map(|log| log.args()[0].inv()),
            )
            .collect();
        for &inequality in inequalities {
            let with = |limit, radius, cost| Concentration {
                inequality,
                side,
                form: Form::Limited,
                limit,
                radius,
                cost,
            };
            // With the claim's own radius in the axiom, the comparison of the two is one side condition.
            for (&limit, &cost) in limit.iter().zip(costs.first()).filter(|_| others == 0) {
                found.extend(
                    radii
                        .iter()
                        .map(|&radius| (with(limit, radius, cost), Vec::new())),
                );
            }
            found.extend(limit.iter().flat_map(|&limit| {
                costs.iter().map(move |&cost| {
                    (
                        with(limit, shortest(inequality.radius(limit, cost)), cost),
                        Vec::new(),
                    )
                })
            }));
            for &radius in &radii {
                found.extend(
                    limit
                        .filter(|_| costs.is_empty() || others > 0)
                        .map(|limit| {
                            (
                                with(limit, radius, cost_of(inequality, limit, radius)),
                                Vec::new(),
                            )
                        }),
                );
                // The variance that the radius leaves room for, spent evenly over the iterations.
                for &cost in costs.iter().take(1) {
                    let room = shortest(
                        normalize(
                            (radius / inequality.radius(Term::int(1), cost)).pow(Term::int(2)),
                        )
                        .poly
                        .to_term(),
                    );
                    let even = |(&id, counter): (&usize, &Counter)| {
                        Some((
                            id,
                            variance(sum).le(simplify(
                                room * counter.trips(counter.variable)
                                    / counter.trips(counter.end?),
                            )),
                        ))
                    };
                    found.push((
                        with(room, radius, cost),
                        problem.counters().iter().filter_map(even).collect(),
                    ));
                }
            }
        }
    }
    // A limit that is a sum over an array is hard to show positive, so it comes last.
    found.sort_by_key(|(c, _)| !c.limit.find(|t| *t.op() == Op::Sum).is_empty());
    found
}

/// The inverse of [`Inequality::radius`].
fn cost_of(inequality: Inequality, limit: Term, radius: Term) -> Term {
    let confidence = match inequality {
        Inequality::Azuma => radius * radius / (limit * 2),
        Inequality::Laplace => radius / (limit * 2).sqrt() - 1,
        _ => radius * radius / (limit * 8),
    };
    shortest(normalize((-confidence).exp()).poly.to_term())
}
