//! Expressions that might fill a `?`, the best first. Each is then verified like any other claim.

use super::algebra::{comparisons, expand, linear_in, simplify};
use super::axioms::{Budget, Menu};
use super::generalize::recurrence::Style;
use super::normalize::Problem;
use super::plan::{Instrumented, Plan};
use super::potential::averaged;
use super::sums::concentrated;
use super::trace::{Inputs, Runner, State};
use crate::program::{self, Program, Source, Stmt, hole};
use crate::proof::{Rule, deviation};
use crate::term::{Op, Set, Term};
use crate::theory::shortest;
use std::time::Instant;

/// Plans of one kind that are looked at.
const PLANS: usize = 120;
/// Guessed radii that are passed on.
const ROBUST: usize = 6;
/// How much better a longer expression has to be.
const WORTHWHILE: f64 = 0.99;
/// The share by which one expression clearly beats another.
const CLEARLY: f64 = 0.05;

/// Proposals, with a way to compare them.
pub struct Proposals {
    /// Each with whether it relies on independence.
    pub ranked: Vec<(Term, bool)>,
    inputs: Vec<State>,
    /// No probability is worse than 1.
    cap: f64,
}

impl Proposals {
    fn values(&self, term: Term) -> impl Iterator<Item = f64> {
        self.inputs
            .iter()
            .map(move |state| state.number(term).min(self.cap))
    }

    /// Whether a bound is below 1 on a fair share of inputs.
    pub fn says_something(&self, bound: Term) -> bool {
        self.values(bound).filter(|&x| x < 1.0).count() * 5 >= self.inputs.len()
    }

    /// Whether `other` is clearly below `best` on some input.
    pub fn sometimes_beats(&self, other: Term, best: Term) -> bool {
        self.values(other)
            .zip(self.values(best))
            .any(|(a, b)| a < b - CLEARLY * b.abs())
    }
}

pub fn proposals(program: &Program, deadline: Instant) -> Proposals {
    let for_bound = program.bound == hole();
    let open = match for_bound {
        true => Program {
            bound: Term::int(0),
            ..program.clone()
        },
        false => program.clone(),
    };
    let problem = Problem::new(&open, 2);
    let found = if for_bound {
        probabilities(&problem, deadline)
    } else {
        radii(&problem, deadline)
    };
    let inputs = [1, 40]
        .into_iter()
        .flat_map(|stretch| Inputs::stretched(&open, 1, stretch).0)
        .map(|(state, _)| state)
        .collect();
    let mut proposals = Proposals {
        ranked: Vec::new(),
        inputs,
        cap: if for_bound { 1.0 } else { f64::INFINITY },
    };
    let usable = found
        .into_iter()
        .filter(|(term, _)| term.is_over(&program.inputs) && term.size() <= 200);
    let found: Set<(Term, bool)> = usable
        .map(|(term, independent)| (shortest(term), independent))
        .collect();
    // The geometric mean keeps one extreme input from deciding; length breaks near ties.
    let score = |term: Term| {
        let logs: Vec<f64> = proposals
            .values(term)
            .filter(|x| x.is_finite())
            .map(|x| (x * 1e12).asinh())
            .collect();
        logs.iter().sum::<f64>() / logs.len().max(1) as f64
            - WORTHWHILE.ln() * term.to_string().len() as f64 / 40.0
    };
    let mut scored: Vec<(f64, (Term, bool))> = found
        .into_iter()
        .map(|found| (score(found.0), found))
        .collect();
    scored.sort_by(|a, b| a.0.total_cmp(&b.0));
    proposals.ranked = scored.into_iter().map(|(_, term)| term).collect();
    proposals
}

/// Each way to treat the samples: alone, averaged, or in concentrated sums.
fn plans<'a>(
    problem: &'a Problem,
    bound: Option<Term>,
    deadline: Instant,
) -> impl Iterator<Item = Plan> + 'a {
    let exact = if bound.is_none() {
        averaged(problem)
    } else {
        Vec::new()
    };
    // Powers of powers are exact, but nobody would print them.
    let exact = exact.into_iter().filter(|(plan, _)| plan.credit.len() <= 1);
    let bases = [(problem.least_plan(), Vec::new())]
        .into_iter()
        .chain(exact)
        .chain(concentrated(problem, bound));
    let complete = move |(base, settled): (Plan, Vec<usize>)| {
        let menu = Menu::new(problem, &base, &settled, bound, bound.is_none());
        let picks: Set<Vec<usize>> = menu
            .themed()
            .into_iter()
            .chain(menu.combinations(problem).take(PLANS))
            .collect();
        picks.into_iter().map(move |picks| menu.plan(&picks))
    };
    bases
        .flat_map(complete)
        .take_while(move |_| Instant::now() < deadline)
}

fn probabilities(problem: &Problem, deadline: Instant) -> Vec<(Term, bool)> {
    let mut runner = Runner::new(problem.program, &problem.inputs, 3);
    let survives = |plan: &Plan| {
        Instrumented::new(problem.program, plan, None)
            .is_some_and(|instrumented| runner.trial(&instrumented).is_ok())
    };
    plans(problem, None, deadline)
        .filter(survives)
        .take(PLANS)
        .flat_map(|plan| {
            problem
                .totals(&plan)
                .into_iter()
                .map(move |total| (total, plan.uses_independence()))
        })
        .chain(
            super::potential::bounds(problem)
                .into_iter()
                .map(|it| (it, true)),
        )
        .collect()
}

fn radii(problem: &Problem, deadline: Instant) -> Vec<(Term, bool)> {
    let program = problem.program;
    let claiming = |post: Term, plan: &Plan| {
        Instrumented::new(
            &Program {
                post,
                ..program.clone()
            },
            plan,
            Some(program.bound),
        )
    };
    let mut runner = Runner::new(program, &problem.inputs, 2);
    let errors = comparisons(program.post)
        .into_iter()
        .filter(|atom| atom.args()[1] == hole());
    let errors: Vec<Term> = errors.map(|atom| atom.args()[0]).collect();
    let (mut results, mut guesses) = (Vec::new(), Vec::new());
    for plan in plans(problem, Some(program.bound), deadline) {
        let Some(instrumented) = claiming(Term::bool(true), &plan) else {
            continue;
        };
        let Ok(trial) = runner.trial(&instrumented) else {
            continue;
        };
        let fits = |radius: &Term| suffices(program, *radius, &trial.exits);
        if let [error] = errors[..] {
            results.extend(
                derived(problem, &plan, &instrumented, error)
                    .into_iter()
                    .filter(fits)
                    .map(|radius| (radius, plan.uses_independence())),
            );
        }
        guesses.extend(
            guessed(problem, &plan)
                .into_iter()
                .filter(fits)
                .take(6)
                .map(|radius| (problem.inputs.mean(radius), radius, plan.clone())),
        );
    }
    // A guess that a few runs allowed must also stand up to runs that aim at it.
    guesses.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut runner = Runner::new(program, &problem.inputs, 6);
    let stands = |(_, radius, plan): &(f64, Term, Plan)| {
        let post = program.post.replace(hole(), *radius);
        claiming(post, plan).is_some_and(|instrumented| {
            runner.trial(&instrumented).is_ok() && runner.provoke(&instrumented, post).is_ok()
        })
    };
    let robust = guesses
        .into_iter()
        .take_while(|_| Instant::now() < deadline)
        .filter(stands)
        .take(ROBUST);
    results.extend(robust.map(|(_, radius, plan)| (radius, plan.uses_independence())));
    results
}

fn suffices(program: &Program, radius: Term, exits: &[State]) -> bool {
    let post = program.post.replace(hole(), radius);
    exits.iter().all(|state| state.truth(post) != Some(false))
}

/// The bound on `error` that follows from how the program computes it.
fn derived(problem: &Problem, plan: &Plan, instrumented: &Instrumented, error: Term) -> Vec<Term> {
    let recurrences = problem.recurrences(
        instrumented,
        Style {
            keep_branches: true,
            ..Style::default()
        },
    );
    let sides = if *error.op() == Op::Abs {
        vec![error.args()[0], -error.args()[0]]
    } else {
        vec![error]
    };
    let most = |side: Term| {
        let through_sum = |sign: i64| {
            Some(plan.sums.first()?.radius + recurrences.most(side - deviation(0) * sign)?)
        };
        through_sum(1)
            .or_else(|| through_sum(-1))
            .filter(|_| problem.program.loops.is_empty())
            .or_else(|| recurrences.most(side))
    };
    let bounds: Option<Vec<Term>> = sides.into_iter().map(most).collect();
    bounds.into_iter().flatten().collect()
}

/// Small combinations of the axioms' radii, the least first.
fn guessed(problem: &Problem, plan: &Plan) -> Vec<Term> {
    let program = problem.program;
    let is_fixed = |t: &Term| t.is_closed() && t.is_over(&program.inputs) && !t.is_zero();
    let mut units: Set<Term> = plan.sums.iter().map(|sum| sum.radius).collect();
    let mut sites = Vec::new();
    for (id, (site, axiom)) in program.sites.iter().zip(&plan.axioms).enumerate() {
        for part in axiom {
            match (&part.rule, &site.source) {
                (Rule::Tail { radius, .. }, _) => {
                    units.insert(*radius);
                    sites.push(id);
                }
                (Rule::Promise(claim), Source::Call { promises, .. }) => {
                    let atoms = promises
                        .iter()
                        .filter(|p| p.claim == *claim)
                        .flat_map(|p| p.good.find(|t| matches!(t.op(), Op::Le | Op::Lt)));
                    let slack = atoms.map(|atom| {
                        expand(atom.args()[1] - atom.args()[0])
                            .partition(|m, _| is_fixed(&m.to_term()) && m.degree() > 1)
                            .0
                            .to_term()
                    });
                    units.extend(slack.filter(is_fixed));
                }
                _ => {}
            }
        }
    }
    let mut sums = vec![Term::int(0)];
    for &unit in units.iter().take(3) {
        sums = sums
            .iter()
            .flat_map(|&sum| [0, 1, 2, 4].map(|k| sum + unit * k))
            .collect();
    }

    sites.dedup();
    let mut gains: Set<Term> = [Term::int(1)]
        .into_iter()
        .chain(
            Budget::new(problem, &problem.least_plan(), &sites)
                .counts(&sites)
                .into_iter()
                .flatten(),
        )
        .collect();
    let mut offsets = Set::from_iter([Term::int(0)]);
    let mut formulas = vec![program.post];
    program::visit(&program.body, &mut |stmt| match stmt {
        Stmt::If {
            condition: term, ..
        }
        | Stmt::Assign { value: term, .. } => formulas.push(*term),
        _ => {}
    });
    for formula in formulas {
        let products = formula.find(|t| *t.op() == Op::Mul && t.is_closed() && !is_fixed(&t));
        gains.extend(
            products
                .iter()
                .map(|t| Term::product(t.args().iter().copied().filter(is_fixed)))
                .filter(|&g| problem.inputs.always(g.gt(0))),
        );
        let limits = comparisons(formula)
            .into_iter()
            .flat_map(|atom| atom.args().iter().copied())
            .filter(|t| linear_in(*t, hole()).is_some_and(|(slope, _)| slope.is_zero()));
        offsets.extend(
            limits
                .filter(is_fixed)
                .filter(|&t| problem.inputs.always(t.ge(0))),
        );
        offsets.extend(
            formula
                .find(|t| matches!(t.op(), Op::Floor | Op::Ceil))
                .first()
                .map_or(Vec::new(), |_| vec![Term::int(2).inv(), Term::int(1)]),
        );
    }
    let scaled = gains
        .iter()
        .take(4)
        .flat_map(|&gain| sums.iter().map(move |&sum| gain * sum));
    let all: Set<Term> = scaled
        .flat_map(|sum| {
            offsets
                .iter()
                .take(4)
                .map(move |&offset| simplify(sum + offset))
        })
        .collect();
    let mut ranked: Vec<(f64, Term)> = all
        .into_iter()
        .map(|term| (problem.inputs.mean(term), term))
        .collect();
    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
    ranked.into_iter().map(|(_, term)| term).collect()
}
