//! Prices the selected sides, and sees whether runs at the priced radii still fail.

use super::abstraction::Abstraction;
use super::algebra::boundless;
use super::axioms::{self, Allowance, Method, Need, Pricing, Sides};
use super::generalize::Candidate;
use super::normalize::Problem;
use super::obstacle::Obstacle;
use super::plan::{Instrumented, Plan};
use super::state::{Done, Search};
use super::trace::{Inputs, Trace, path_condition};
use crate::program::{Program, hole};
use crate::proof::{Duty, Meaning};
use crate::term::{Set, Term};
use std::cell::RefCell;
use std::ops::ControlFlow;

/// A longer trace is not asked what noise it allows.
const MAX_DRAWS: usize = 40;
/// Runs on each input that a solver's model suggests.
const REPEATS: usize = 6;

/// A plan with its prices.
pub struct Priced<'a> {
    pub problem: &'a Problem<'a>,
    pub sides: &'a Sides,
    pub candidate: Candidate,
    /// Whether no run has faulted it.
    pub survived: bool,
    pub allowance: &'a dyn Fn(&Trace) -> Option<Allowance>,
}

pub type Accept<'a, T> = &'a mut dyn FnMut(&mut Search, Priced) -> Done<T>;

/// One selection, with what its traces have said about radii.
struct Round<'a> {
    pricing: Pricing<'a>,
    /// Traces that have yet to be asked for their allowance.
    traces: Vec<Trace>,
    allowances: Vec<Allowance>,
    tried: Set<Vec<Term>>,
    /// Whether a plan has been run.
    has_run: bool,
}

impl Search<'_> {
    /// Offers `accept` each price that runs do not fault. Returns a need if one comes to light.
    pub(super) fn price<T>(
        &mut self,
        abstraction: &mut Abstraction,
        accept: Accept<T>,
    ) -> Done<T, Option<Need>> {
        let Some(pricing) = abstraction.pricing() else {
            return ControlFlow::Continue(None);
        };
        let mut round = Round {
            pricing,
            traces: abstraction
                .needs
                .iter()
                .map(|need| need.trace.clone())
                .collect(),
            allowances: Vec::new(),
            tried: Set::default(),
            has_run: false,
        };
        let mut too_dear = None;
        for method in methods(abstraction) {
            let known = RefCell::new((&mut round.traces, &mut round.allowances));
            let allowances = || {
                let (traces, allowances) = &mut *known.borrow_mut();
                learn(
                    abstraction,
                    &round.pricing,
                    std::mem::take(traces),
                    allowances,
                );
                allowances.clone()
            };
            for (plan, affordable) in round.pricing.plans(method, &allowances) {
                if !affordable {
                    too_dear.get_or_insert(plan);
                } else if self.may_go_on()?
                    && let Some(need) = self.try_plan(abstraction, &mut round, plan, accept)?
                {
                    return ControlFlow::Continue(Some(need));
                }
            }
            if method == Method::Even && round.has_run && is_hopeless(abstraction, &round.pricing) {
                abstraction.is_hopeless = true;
                return ControlFlow::Continue(None);
            }
        }
        // Running it gives the path to show, or the hints may bound what the recurrences could not.
        match too_dear.filter(|_| !round.has_run) {
            Some(plan) if self.may_go_on()? => self.try_plan(abstraction, &mut round, plan, accept),
            _ => ControlFlow::Continue(None),
        }
    }

    fn try_plan<T>(
        &mut self,
        abstraction: &mut Abstraction,
        round: &mut Round,
        plan: Plan,
        accept: Accept<T>,
    ) -> Done<T, Option<Need>> {
        let Some(instrumented) =
            instrument(abstraction, &plan).filter(|it| round.tried.insert(it.signature()))
        else {
            return ControlFlow::Continue(None);
        };
        let (problem, sides) = (abstraction.problem, abstraction.sides);
        let is_first = !std::mem::replace(&mut round.has_run, true);
        let (mut failing, mut trial) = abstraction.runner.failing(&instrumented);
        // The first plan is so often right that it goes straight to the solver.
        if failing.is_none() && !is_first {
            failing = abstraction
                .runner
                .provoke(&instrumented, problem.program.post);
        }
        let survived = failing.is_none();
        if survived || !self.trust_runs || (is_first && abstraction.is_last_word()) {
            if !survived {
                trial = abstraction.runner.all_failing(&instrumented).1;
            }
            self.log_axioms(problem, &plan);

            let (known, total) = (
                self.models.len(),
                abstraction.base.bound.unwrap_or(Term::int(1)),
            );
            let candidate = Candidate {
                plan: plan.clone(),
                total,
                instrumented: instrumented.clone(),
                trial,
            };
            let allowance = &|trace: &Trace| allowance(abstraction, &round.pricing, trace);
            accept(
                self,
                Priced {
                    problem,
                    sides,
                    candidate,
                    survived,
                    allowance,
                },
            )?;
            // A failed obligation goes back to the start, if its model can be made into a real path.
            if let Some(model) = self.models.get(known).filter(|_| survived) {
                abstraction
                    .runner
                    .add(Inputs::near(problem.program, model), REPEATS);
                let again = abstraction.runner.failing(&instrumented).0;
                failing = again.or_else(|| {
                    abstraction
                        .runner
                        .provoke(&instrumented, problem.program.post)
                });
            }
        }
        abstraction.survived |= failing.is_none();
        ControlFlow::Continue(
            failing.and_then(|trace| self.blame(abstraction, round, (&plan, &instrumented), trace)),
        )
    }

    /// A run that fails at these prices either needs another side, or other prices.
    fn blame(
        &mut self,
        abstraction: &mut Abstraction,
        round: &mut Round,
        (plan, instrumented): (&Plan, &Instrumented),
        mut trace: Trace,
    ) -> Option<Need> {
        let duty = trace.failure?.duty;
        if matches!(duty, Duty::Post | Duty::Safe(_)) && !abstraction.is_last_word() {
            let calmer = abstraction.runner.replay(&abstraction.holding, &trace, &[]);
            if let Some(need) = calmer
                .map(|calmer| abstraction.need(calmer))
                .filter(|need| !need.options.is_empty())
            {
                return Some(need);
            }
            let mut need = abstraction.need_under(instrumented, trace);
            // A coin always has some value, so only a far tail is evidence here.
            need.options
                .retain(|&k, _| abstraction.sides.all[k].chance.is_none());
            if !need.options.is_empty() {
                return Some(need);
            }
            trace = need.trace;
            round.traces.push(trace.clone());
        }
        (self.log)(&format!(
            "price: {trace} fails at these prices: {}",
            trace.failure?
        ));
        self.note(abstraction.problem, plan, || {
            let trace = abstraction.runner.shorten(instrumented, trace);
            let allowance = allowance(abstraction, &round.pricing, &trace);
            Obstacle::priced(abstraction, plan, &trace, allowance)
        });
        None
    }

    fn log_axioms(&self, problem: &Problem, plan: &Plan) {
        for (site, axiom) in problem
            .program
            .sites
            .iter()
            .zip(&plan.axioms)
            .filter(|(_, axiom)| !axiom.is_empty())
        {
            if let Ok(Meaning { good, cost, .. }) = Meaning::of(site, axiom) {
                let [good, cost] = [good, cost].map(|term| problem.as_written(term));
                (self.log)(&format!(
                    "axioms: line {} assumes {good} at cost {cost}",
                    site.line
                ));
            }
        }
    }
}

/// Each failure at allowed radii teaches another allowance, so that method comes round again.
fn methods(abstraction: &Abstraction) -> Vec<Method> {
    use Method::{Allowed, Claimed, Even, Hinted};
    match abstraction.base.bound {
        _ if abstraction.problem.program.post.mentions(hole()) => vec![Hinted, Even, Claimed],
        // Numbers compare more easily than logarithms do.
        Some(bound) if bound.is_constant() => {
            vec![Hinted, Claimed, Allowed, Allowed, Even, Allowed]
        }
        _ => vec![Hinted, Claimed, Even, Allowed, Allowed, Allowed],
    }
}

/// Whether a run fails even at the radii that the whole bound would buy for each draw.
fn is_hopeless(abstraction: &mut Abstraction, pricing: &Pricing) -> bool {
    let plan = pricing.narrowest().filter(|_| !abstraction.survived);
    let narrowest =
        plan.and_then(|plan| Instrumented::new(abstraction.problem.program, &plan, None));
    let Some(mut narrowest) =
        narrowest.filter(|_| !abstraction.problem.program.post.mentions(hole()))
    else {
        return false;
    };
    narrowest.forgive_costs();
    // A larger bound is not held to the same radii.
    let is_small = |trace: &Trace| {
        abstraction
            .base
            .bound
            .is_some_and(|bound| trace.input.number(bound) <= 0.25)
    };
    abstraction
        .runner
        .all_failing(&narrowest)
        .0
        .iter()
        .any(|trace| is_small(trace) && trace.failure.is_some_and(|it| it.duty == Duty::Post))
}

/// An open radius is no obstacle to a price.
fn instrument(abstraction: &Abstraction, plan: &Plan) -> Option<Instrumented> {
    let (program, bound) = (abstraction.problem.program, abstraction.base.bound);
    let mut instrumented = match program.post.replace(hole(), boundless()) {
        post if post == program.post => Instrumented::new(program, plan, bound),
        post => Instrumented::new(
            &Program {
                post,
                ..program.clone()
            },
            plan,
            bound,
        ),
    }?;
    abstraction
        .sides
        .mark(abstraction.problem, &mut instrumented);
    Some(instrumented)
}

fn allowance(abstraction: &Abstraction, pricing: &Pricing, trace: &Trace) -> Option<Allowance> {
    let Abstraction {
        problem,
        sides,
        selection,
        holding,
        ..
    } = abstraction;
    let path = (trace.draws.len() <= MAX_DRAWS).then(|| path_condition(problem, holding, trace))?;
    axioms::allowance(
        problem,
        sides,
        (trace, &path),
        &|k| selection.contains_key(&k),
        &|k| pricing.count(k),
    )
}

/// Adds what `traces` allow to `known`.
fn learn(
    abstraction: &Abstraction,
    pricing: &Pricing,
    traces: Vec<Trace>,
    known: &mut Vec<Allowance>,
) {
    let has_tails = abstraction
        .selection
        .keys()
        .any(|&k| abstraction.sides.all[k].chance.is_none());
    if has_tails && !abstraction.problem.program.post.mentions(hole()) {
        for found in traces
            .iter()
            .filter_map(|trace| allowance(abstraction, pricing, trace))
        {
            known.extend((!known.contains(&found)).then_some(found));
        }
    }
}
