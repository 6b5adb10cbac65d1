//! Many runs of one plan: to find a trace that fails, to cut it down, or to gather states.

use super::inputs::Inputs;
use super::run::{Exclusion, Run};
use super::state::State;
use super::{Failure, Trace};
use crate::distribution::Rng;
use crate::program::Program;
use crate::proof::context;
use crate::search::plan::Instrumented;
use crate::term::Term;
use crate::types::Type;
use rand::{RngExt, SeedableRng};

/// Statements in one run, and in all the runs of one trial.
const RUN_STEPS: usize = 2500;
const TRIAL_STEPS: usize = 12_000;
/// Changes that are tried to one input.
const CLIMB: usize = 30;
/// A failing run with more draws than this is kept only if the next few give no shorter one.
const SHORT: usize = 6;
const PATIENCE: usize = 24;

/// States that runs passed through.
#[derive(Default)]
pub struct Trial {
    /// By loop.
    pub heads: Vec<Vec<State>>,
    /// By site.
    pub draws: Vec<Vec<State>>,
    pub exits: Vec<State>,
}

pub struct Runner<'a> {
    program: &'a Program,
    inputs: Inputs,
    /// An input and a seed for each run. Those that have failed come first.
    order: Vec<(usize, usize)>,
    steps: usize,
}

impl<'a> Runner<'a> {
    pub fn new(program: &'a Program, inputs: &Inputs, repeats: usize) -> Runner<'a> {
        let count = inputs.0.len();
        Runner {
            program,
            inputs: inputs.clone(),
            order: (0..count * repeats).map(|k| (k % count, k)).collect(),
            steps: 0,
        }
    }

    /// Puts runs on further inputs ahead of the others.
    pub fn add(&mut self, inputs: Inputs, repeats: usize) {
        for input in inputs.0 {
            let (position, first) = (self.inputs.0.len(), self.order.len());
            self.inputs.0.push(input);
            let runs = (first..first + repeats).map(|seed| (position, seed));
            self.order.splice(..0, runs);
        }
    }

    /// Gives `variable` a value on each input.
    pub fn set(&mut self, variable: Term, value: impl Fn(&State) -> f64) {
        for (state, _) in &mut self.inputs.0 {
            state.set_number(variable, value(state));
        }
    }

    pub fn trial(&mut self, instrumented: &Instrumented) -> Result<Trial, Failure> {
        match self.failing(instrumented) {
            (
                Some(Trace {
                    failure: Some(failure),
                    ..
                }),
                _,
            ) => Err(failure),
            (_, trial) => Ok(trial),
        }
    }

    /// A short run that fails, if there is one, and the states of the runs up to it.
    pub fn failing(&mut self, instrumented: &Instrumented) -> (Option<Trace>, Trial) {
        let mut best: Option<(usize, Trace)> = None;
        let mut first = None;
        let trial = self.each(instrumented, |position, trace| {
            let shorter = |(_, known): &(usize, Trace)| trace.steps.len() < known.steps.len();
            if trace.failure.is_some() && best.as_ref().is_none_or(shorter) {
                first.get_or_insert(position);
                best = Some((position, trace));
            }
            best.as_ref().zip(first).is_none_or(|((_, best), first)| {
                best.draws.len() > SHORT && position < first + PATIENCE
            })
        });
        if let Some((position, _)) = best {
            self.order[..=position].rotate_right(1);
        }
        (best.map(|(_, trace)| trace), trial)
    }

    /// Every run that fails, and the states of all runs.
    pub fn all_failing(&mut self, instrumented: &Instrumented) -> (Vec<Trace>, Trial) {
        let mut failing = Vec::new();
        let trial = self.each(instrumented, |_, trace| {
            failing.extend(trace.failure.is_some().then_some(trace));
            true
        });
        (failing, trial)
    }

    fn each(
        &mut self,
        instrumented: &Instrumented,
        mut go_on: impl FnMut(usize, Trace) -> bool,
    ) -> Trial {
        let mut trial = Trial {
            heads: vec![Vec::new(); self.program.loops.len()],
            draws: vec![Vec::new(); self.program.sites.len()],
            exits: Vec::new(),
        };
        let limit = self.steps + TRIAL_STEPS.max(4 * self.fuel()) * self.order.len().div_ceil(128);
        for position in 0..self.order.len() {
            let (input, seed) = self.order[position];
            let (state, scale) = self.inputs.0[input].clone();
            let run = Run::new(self.program, instrumented, state, scale, seed);
            let Some(trace) = self.finish(run.observed(&mut trial)) else {
                if self.steps > limit {
                    break;
                }
                continue;
            };
            trial
                .exits
                .extend(trace.failure.is_none().then(|| trace.end.clone()));
            if !go_on(position, trace) || self.steps > limit {
                break;
            }
        }
        trial
    }

    /// `trace` again with the same noise, except for draws that are `excluded`, if it still fails.
    pub fn replay(
        &mut self,
        instrumented: &Instrumented,
        trace: &Trace,
        excluded: &[Exclusion],
    ) -> Option<Trace> {
        let run = Run::new(
            self.program,
            instrumented,
            trace.input.clone(),
            trace.scale,
            0,
        );
        self.finish(run.repeating(trace, excluded))
            .filter(|again| again.failure.is_some())
    }

    /// `trace` on an input whose sizes are as small as they can be while it fails.
    pub fn shorten(&mut self, instrumented: &Instrumented, mut trace: Trace) -> Trace {
        let valid = Term::all(context(self.program));
        let inputs = self.program.inputs.iter().copied();
        let sized: Vec<Term> = inputs
            .filter(|v| v.ty().is_array() || v.ty() == Type::INT)
            .collect();
        // Sizes that `requires` ties together can only shrink together.
        let arrays = sized
            .iter()
            .copied()
            .filter(|v| v.ty().is_array())
            .collect();
        let groups = [sized.clone(), arrays]
            .into_iter()
            .chain(sized.iter().map(|&v| vec![v]));
        for group in groups {
            loop {
                let mut smaller = trace.clone();
                group.iter().for_each(|&v| smaller.input.shrink(v));
                let again = smaller
                    .input
                    .holds(valid)
                    .then(|| self.replay(instrumented, &smaller, &[]));
                match again.flatten() {
                    Some(again) if again.steps.len() < trace.steps.len() => trace = again,
                    _ => break,
                }
            }
        }
        trace
    }

    /// Moves the data of some inputs, with the noise held fixed, towards breaking `post`.
    pub fn provoke(&mut self, instrumented: &Instrumented, post: Term) -> Option<Trace> {
        let limit = self.steps + 3 * TRIAL_STEPS;
        let mut rng = Rng::seed_from_u64(0);
        for position in 0..self.order.len() {
            let (input, seed) = self.order[position];
            let found = self.climb(
                instrumented,
                post,
                self.inputs.0[input].clone(),
                seed,
                &mut rng,
            );
            if let Some(trace) = found {
                self.order.insert(0, (self.inputs.0.len(), seed));
                self.inputs.0.push((trace.input.clone(), trace.scale));
                return Some(trace);
            }
            if self.steps > limit {
                break;
            }
        }
        None
    }

    fn climb(
        &mut self,
        instrumented: &Instrumented,
        post: Term,
        (input, scale): (State, f64),
        seed: usize,
        rng: &mut Rng,
    ) -> Option<Trace> {
        let (program, valid) = (self.program, Term::all(context(self.program)));
        let places = input.places(&program.inputs);
        let mut run = |input| self.finish(Run::new(program, instrumented, input, scale, seed));
        let mut best = run(input)?;
        let mut margin = best.end.margin(post);
        for _ in 0..CLIMB {
            if best.failure.is_some() || !margin.is_finite() || places.is_empty() {
                break;
            }
            let (place, mut moved) = (
                places[rng.random_range(0..places.len())],
                best.input.clone(),
            );
            let value = moved.number(place) + margin * rng.random_range(-1.3..1.3);
            moved.set_number(
                place,
                if place.ty() == Type::INT {
                    value.round()
                } else {
                    value
                },
            );
            if let Some(next) = moved.holds(valid).then(|| run(moved)).flatten()
                && (next.failure.is_some() || next.end.margin(post) < margin)
            {
                (margin, best) = (next.end.margin(post), next);
            }
        }
        best.failure.is_some().then_some(best)
    }

    fn fuel(&self) -> usize {
        RUN_STEPS + 40 * self.program.sites.len()
    }

    /// `None` if the run is given up.
    fn finish(&mut self, run: Run) -> Option<Trace> {
        let (trace, used) = run.finish(self.fuel());
        self.steps += used;
        trace
    }
}
