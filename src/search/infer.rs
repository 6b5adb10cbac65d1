//! The same loop with an open radius or bound. It gives expressions that might fill a `?`, each of
//! which is then verified like any other claim.

use super::algebra::{comparisons, simplify, solve};
use super::axioms::{Allowance, light};
use super::enumerate::bounds_integers;
use super::generalize::recurrence::Style;
use super::normalize::{Problem, Spelling, spellings};
use super::plan::{Instrumented, Plan};
use super::priced::Priced;
use super::state::{Done, Search, Stage};
use super::trace::{Inputs, Runner, State};

use crate::program::{Program, hole};
use crate::proof::deviation;
use crate::solver::SolverError;
use crate::term::{Op, Set, Term};
use crate::theory::shortest;
use std::ops::ControlFlow;

/// Plans of one rule that are read off.
const PLANS: usize = 24;
/// Failing runs that one plan's radius is first taken from, and how often it is then widened.
const TRACES: usize = 10;
const WIDENINGS: usize = 4;
const MAX_ANSWER_SIZE: u32 = 200;
/// How much better an expression has to be for every 40 characters that it is longer.
const WORTHWHILE: f64 = 0.99;
/// The share by which the answer of a later plan has to beat that of the first.
const STRANGER: f64 = 0.06;
/// The share by which one expression clearly beats another.
const CLEARLY: f64 = 0.05;

/// Proposals, with a way to compare them.
pub struct Proposals {
    /// The best first.
    pub ranked: Vec<Term>,
    inputs: Vec<State>,
    /// No probability is worse than 1.
    cap: f64,
    /// Whether the `?` bounds an integer, so that only the whole part of an answer counts.
    is_whole: bool,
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
        let pairs = self
            .inputs
            .iter()
            .map(|state| [other, best].map(|term| state.number(term)));
        // An input on which either has no value in floating point decides nothing.
        pairs
            .filter(|pair| !pair.iter().any(|x| x.is_nan()))
            .map(|pair| pair.map(|x| x.min(self.cap)))
            .map(|pair| {
                if self.is_whole {
                    pair.map(f64::floor)
                } else {
                    pair
                }
            })
            .any(|[a, b]| a < b - CLEARLY * b.abs())
    }

    /// Whether `other` is below `best` on every input, by enough to prefer a decimal to a formula.
    pub fn always_beats(&self, other: Term, best: Term) -> bool {
        let mut pairs = self.values(other).zip(self.values(best));
        pairs.all(|(a, b)| a < b * WORTHWHILE)
    }

    pub fn ranks_before(&self, term: Term, other: Term) -> bool {
        self.score(term) < self.score(other)
    }

    /// The geometric mean keeps one extreme input from deciding; length breaks near ties.
    fn score(&self, term: Term) -> f64 {
        let logs: Vec<f64> = self
            .values(term)
            .filter(|x| x.is_finite())
            .map(|x| (x * 1e12).asinh())
            .collect();
        logs.iter().sum::<f64>() / logs.len().max(1) as f64
            - WORTHWHILE.ln() * term.to_string().len() as f64 / 40.0
    }
}

impl Search<'_> {
    /// From the union bound alone, or from the rules that rely on `independence`.
    pub fn proposals(
        &mut self,
        program: &Program,
        independence: bool,
    ) -> Result<Proposals, SolverError> {
        let bound = Some(program.bound).filter(|&bound| bound != hole());
        let open = Program {
            bound: bound.unwrap_or(Term::int(0)),
            ..program.clone()
        };
        let mut found: Set<Term> = Set::default();
        for Spelling { program, steps } in spellings(&open) {
            found.extend(match steps.is_empty() {
                true => self.read_off(&program, bound, independence)?,
                false => self.inner().read_off(&program, bound, independence)?,
            });
        }
        if independence {
            for outer in self.around_enumerated_blocks(&open)? {
                for rules in [false, true] {
                    found.extend(self.inner().read_off(&outer, bound, rules)?);
                }
            }
        }
        let inputs = [1, 40]
            .into_iter()
            .flat_map(|stretch| Inputs::stretched(&open, 1, stretch).0);
        let mut proposals = Proposals {
            ranked: Vec::new(),
            inputs: inputs.map(|(state, _)| state).collect(),
            cap: if bound.is_none() { 1.0 } else { f64::INFINITY },
            is_whole: bound.is_some() && bounds_integers(program),
        };
        found.retain(|term| term.is_over(&program.inputs) && term.size() <= MAX_ANSWER_SIZE);
        let is_above_one = |term: Term| {
            bound.is_none() && term.is_constant() && State::default().number(term) >= 1.0
        };
        let capped = found.into_iter().map(|term| {
            if is_above_one(term) {
                Term::int(1)
            } else {
                term
            }
        });
        let found: Set<Term> = capped.map(shortest).collect();
        let score = |(k, term)| {
            (
                proposals.score(term) + if k > 0 { STRANGER } else { 0.0 },
                term,
            )
        };
        let mut scored: Vec<(f64, Term)> = found.into_iter().enumerate().map(score).collect();
        scored.sort_by(|a, b| a.0.total_cmp(&b.0));
        proposals.ranked = scored.into_iter().map(|(_, term)| term).collect();
        Ok(proposals)
    }

    fn read_off(
        &mut self,
        open: &Program,
        bound: Option<Term>,
        independence: bool,
    ) -> Result<Set<Term>, SolverError> {
        let problem = Problem::new(open, 2);
        let mut found: Set<Term> = Set::default();
        let mut read_off = |search: &mut Search, priced: Priced| -> Done<()> {
            let plan = &priced.candidate.plan;
            let terms = match bound {
                _ if !priced.survived => Vec::new(),
                Some(_) => radii(&priced),
                None => priced
                    .problem
                    .totals(plan)
                    .into_iter()
                    .map(|total| priced.problem.settled(total))
                    .collect(),
            };
            found.extend(
                terms
                    .into_iter()
                    .map(|term| priced.problem.as_written(term)),
            );
            search.attempts -= 1;
            ControlFlow::Continue(())
        };
        self.stage = Stage::Quick;
        let searched = match independence {
            true => self.by_other_rules(&problem, bound, PLANS, &mut read_off),
            false => self.by_union_bound(&problem, bound, PLANS, &mut read_off),
        };
        searched.break_value().transpose()?;
        if independence {
            found.extend(super::sums::answers(&problem, bound.is_none()));
        }
        if independence && bound.is_none() {
            found.extend(super::potential::bounds(&problem));
        }
        Ok(found)
    }
}

/// The radii that no run at these prices exceeds.
fn radii(priced: &Priced) -> Vec<Term> {
    let (program, plan) = (priced.problem.program, &priced.candidate.plan);
    let Some(open) = Instrumented::new(program, plan, None) else {
        return Vec::new();
    };
    let mut runner = Runner::new(program, &priced.problem.inputs, 2);
    let mut found = from_recurrences(priced.problem, plan, &priced.candidate.instrumented);
    found.extend(light::radii(priced.problem, plan));
    found.retain(|&radius| {
        runner.set(hole(), |input| input.number(radius));
        runner.failing(&open).0.is_none()
    });
    found.extend(
        plan.sums
            .is_empty()
            .then(|| from_traces(priced, &open, &mut runner))
            .flatten(),
    );
    found
}

/// Each trace that exceeds the radius so far says what it takes to cover its path.
fn from_traces(priced: &Priced, open: &Instrumented, runner: &mut Runner) -> Option<Term> {
    let problem = priced.problem;
    runner.set(hole(), |_| 0.0);
    let mut traces = runner.all_failing(open).0;
    let mut radius = None;
    for _ in 0..WIDENINGS {
        // A run of three rounds shows what grows with the size.
        traces.sort_by_key(|trace| trace.draws.len().abs_diff(4));
        let needed = traces
            .iter()
            .take(TRACES)
            .filter_map(|trace| covering(priced, &(priced.allowance)(trace)?));
        let wider = needed
            .chain(radius)
            .reduce(|a, b| problem.settled(simplify(a).greater(simplify(b))));
        let wider = wider
            .or(traces.is_empty().then(|| Term::int(0)))
            .filter(|&wider| Some(wider) != radius)?;
        runner.set(hole(), |input| input.number(wider));
        traces = runner.all_failing(open).0;
        if traces.is_empty() {
            traces.extend(runner.provoke(open, problem.program.post));
        }
        if traces.is_empty() {
            return Some(wider);
        }
        radius = Some(wider);
    }
    None
}

/// The least value of the `?` at which the plan's radii are within `allowance`.
fn covering(priced: &Priced, allowance: &Allowance) -> Option<Term> {
    let weighted = |(&k, &weight): (&usize, &Term)| {
        let side = &priced.sides.all[k];
        Some(weight * side.radius(&priced.candidate.plan.axioms[side.site])?)
    };
    let noise = Term::sum(
        allowance
            .weights
            .iter()
            .map(weighted)
            .collect::<Option<Vec<_>>>()?,
    );
    Some(solve(allowance.room - noise, hole())?.0)
        .filter(|radius| radius.is_over(&priced.problem.program.inputs))
}

/// The bound on the error that follows from how the loops compute it.
fn from_recurrences(problem: &Problem, plan: &Plan, instrumented: &Instrumented) -> Vec<Term> {
    let errors = comparisons(problem.program.post)
        .into_iter()
        .filter(|atom| atom.args()[1] == hole());
    let Some(error) = errors.map(|atom| atom.args()[0]).next() else {
        return Vec::new();
    };
    let recurrences = problem.recurrences(
        instrumented,
        Style {
            keep_branches: true,
            ..Style::default()
        },
    );
    let sides = match error.view() {
        (Op::Abs, &[signed]) => vec![signed, -signed],
        _ => vec![error],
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
    let bounds: Vec<Term> = sides
        .into_iter()
        .map(most)
        .collect::<Option<_>>()
        .unwrap_or_default();
    let both = bounds.iter().copied().reduce(Term::greater);
    bounds.into_iter().chain(both).collect()
}
