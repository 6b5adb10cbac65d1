//! Runs in which every sample lies inside its good event, often at the very edge.

use super::inputs::{Inputs, Satisfier};
use super::state::{State, Value};
use crate::distribution::{Arguments, Rng};
use crate::program::{Loop, Program, Site, Stmt};
use crate::proof::{Duty, context, spent};
use crate::search::plan::{Draw, Instrumented};
use crate::term::Term;
use crate::types::Type;
use rand::{RngExt, SeedableRng};

/// Statements in one run, and in all the runs of one trial.
const RUN_STEPS: usize = 2500;
const TRIAL_STEPS: usize = 12_000;
/// States kept for each loop.
const STATES: usize = 192;
/// Changes that are tried to one input.
const CLIMB: usize = 30;

/// A run that broke a duty.
#[derive(Clone, Copy, Debug)]
pub struct Failure {
    pub duty: Duty,
    pub line: usize,
}

impl std::fmt::Display for Failure {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "could not show that {} at line {}",
            self.duty.statement(),
            self.line
        )
    }
}

/// States that runs passed through.
#[derive(Default)]
pub struct Trial {
    /// By loop.
    pub heads: Vec<Vec<State>>,
    pub exits: Vec<State>,
}

pub struct Runner<'a> {
    program: &'a Program,
    inputs: &'a Inputs,
    /// Runs that have failed some plan come first.
    order: Vec<usize>,
    pub steps: usize,
}

enum Stop {
    Leave(usize),
    /// Too long, or no sample is good.
    Abandon,
    Fail(Failure),
}

impl<'a> Runner<'a> {
    pub fn new(program: &'a Program, inputs: &'a Inputs, repeats: usize) -> Runner<'a> {
        Runner {
            program,
            inputs,
            order: (0..inputs.0.len() * repeats).collect(),
            steps: 0,
        }
    }

    pub fn trial(&mut self, instrumented: &Instrumented) -> Result<Trial, Failure> {
        let mut trial = Trial {
            heads: vec![Vec::new(); self.program.loops.len()],
            exits: Vec::new(),
        };
        let limit = self.steps + TRIAL_STEPS.max(4 * self.fuel()) * self.order.len().div_ceil(128);
        for position in 0..self.order.len() {
            let id = self.order[position];
            match self.run(instrumented, id, self.input(id).clone(), &mut trial) {
                Ok(exit) => trial.exits.extend(exit),
                Err(failure) => {
                    self.order[..=position].rotate_right(1);
                    return Err(failure);
                }
            }
            if self.steps > limit {
                break;
            }
        }
        Ok(trial)
    }

    /// Moves the data of some inputs, with the noise held fixed, towards breaking the postcondition.
    pub fn provoke(&mut self, instrumented: &Instrumented, post: Term) -> Result<(), Failure> {
        let mut unused = Trial::default();
        let (valid, limit) = (
            Term::all(context(self.program)),
            self.steps + 3 * TRIAL_STEPS,
        );
        let mut rng = Rng::seed_from_u64(0);
        for id in 0..self.order.len() {
            let mut input = self.input(id).clone();
            let places = input.places(&self.program.inputs);
            let Some(mut margin) = self
                .run(instrumented, id, input.clone(), &mut unused)?
                .map(|exit| exit.margin(post))
            else {
                continue;
            };
            for _ in 0..if margin.is_finite() && !places.is_empty() {
                CLIMB
            } else {
                0
            } {
                let (place, mut moved) = (places[rng.random_range(0..places.len())], input.clone());
                let value = input.number(place) + margin * rng.random_range(-1.3..1.3);
                moved.set_number(
                    place,
                    if place.ty() == Type::INT {
                        value.round()
                    } else {
                        value
                    },
                );
                if moved.holds(valid)
                    && let Some(closer) = self
                        .run(instrumented, id, moved.clone(), &mut unused)?
                        .map(|exit| exit.margin(post))
                    && closer < margin
                {
                    (input, margin) = (moved, closer);
                }
            }
            if self.steps > limit {
                break;
            }
        }
        Ok(())
    }

    fn fuel(&self) -> usize {
        RUN_STEPS + 40 * self.program.sites.len()
    }

    fn input(&self, id: usize) -> &State {
        &self.inputs.0[id % self.inputs.0.len()].0
    }

    /// The state at the exit, if the run gets there.
    fn run(
        &mut self,
        instrumented: &Instrumented,
        id: usize,
        state: State,
        trial: &mut Trial,
    ) -> Result<Option<State>, Failure> {
        let mut run = Run {
            program: self.program,
            instrumented,
            trial,
            state,
            scale: self.inputs.0[id % self.inputs.0.len()].1,
            rng: Rng::seed_from_u64(id as u64),
            lean: [0.5, 1.0, 0.0, 0.5, 0.5][id % 5],
            fuel: self.fuel(),
            visits: vec![0; self.program.loops.len()],
        };
        let ended = run.block(&instrumented.body);
        self.steps += self.fuel() - run.fuel;
        match ended {
            Ok(()) => Ok(Some(run.state)),
            // A run that has spent 1 has paid for any failure.
            Err(Stop::Fail(failure))
                if failure.duty == Duty::Budget || run.state.number(spent()) < 1.0 =>
            {
                Err(failure)
            }
            Err(_) => Ok(None),
        }
    }
}

struct Run<'a> {
    program: &'a Program,
    instrumented: &'a Instrumented,
    trial: &'a mut Trial,
    state: State,
    scale: f64,
    rng: Rng,
    /// How often a sample is at the top of its range, as against the bottom.
    lean: f64,
    fuel: usize,
    visits: Vec<usize>,
}

impl Run<'_> {
    fn block(&mut self, body: &[Stmt]) -> Result<(), Stop> {
        body.iter().try_for_each(|stmt| self.statement(stmt))
    }

    fn tick(&mut self) -> Result<(), Stop> {
        self.fuel = self.fuel.checked_sub(1).ok_or(Stop::Abandon)?;
        Ok(())
    }

    fn statement(&mut self, stmt: &Stmt) -> Result<(), Stop> {
        self.tick()?;
        match stmt {
            Stmt::Assign {
                variable, value, ..
            } => {
                let value = self.state.value(*value);
                self.state.set(*variable, value);
                Ok(())
            }
            Stmt::Check(check) => match self.state.truth(check.condition) {
                Some(false) => Err(Stop::Fail(Failure {
                    duty: Instrumented::duty(check),
                    line: check.line,
                })),
                _ => Ok(()),
            },
            Stmt::Sample(site) => self
                .sample(&self.program.sites[*site], &self.instrumented.draws[*site])
                .ok_or(Stop::Abandon),
            Stmt::If {
                condition,
                then,
                otherwise,
                ..
            } => {
                let taken = self.state.truth(*condition).ok_or(Stop::Abandon)?;
                self.block(if taken { then } else { otherwise })
            }
            Stmt::Loop(inner) => self.repeat(inner),
            Stmt::Scope(label, body) => match self.block(body) {
                Err(Stop::Leave(to)) if to == *label => Ok(()),
                other => other,
            },
            Stmt::Leave(label) => Err(Stop::Leave(*label)),
        }
    }

    fn repeat(&mut self, inner: &Loop) -> Result<(), Stop> {
        loop {
            self.tick()?;
            let goes_on = self.state.truth(inner.condition).ok_or(Stop::Abandon)?;
            let visits = &mut self.visits[inner.id];
            *visits += 1;
            if let Some(kept) = self.trial.heads.get_mut(inner.id)
                && kept.len() < STATES
                && (*visits <= 8 || !goes_on || self.rng.random_range(0..*visits) < 4)
            {
                kept.push(self.state.clone());
            }
            if !goes_on {
                return Ok(());
            }
            self.block(&inner.body)?;
        }
    }

    fn sample(&mut self, site: &Site, draw: &Draw) -> Option<()> {
        let Some(distribution) = site.distribution() else {
            let mut satisfier = Satisfier {
                rng: &mut self.rng,
                scale: self.scale,
                centre: 0.0,
                stretch: 1,
            };
            return (0..3)
                .any(|_| satisfier.satisfy(&mut self.state, &site.values, draw.good))
                .then_some(());
        };
        let variable = site.values[0];
        for attempt in 0..12 {
            let value = match (&distribution.arguments, variable.ty()) {
                (Arguments::Set, _) => self
                    .state
                    .value(site.arguments[self.rng.random_range(0..site.arguments.len())]),
                (_, Type::BOOL) => Value::Number(f64::from(if attempt < 2 {
                    self.rng.random_bool(self.lean)
                } else {
                    attempt % 2 == 0
                })),
                (_, ty) => Value::Number(self.number(site, draw, ty == Type::INT, attempt)),
            };
            self.state.set(variable, value);
            if self.state.holds(draw.good) {
                return Some(());
            }
        }
        None
    }

    fn number(&mut self, site: &Site, draw: &Draw, is_int: bool, attempt: usize) -> f64 {
        let [low, high] = [draw.low, draw.high].map(|end| {
            end.map(|end| self.state.number(end))
                .filter(|x| x.is_finite())
        });
        let wide = 30.0
            * (self.scale
                + self
                    .state
                    .number(site.arguments[site.arguments.len() - 1])
                    .abs());
        let centre = low
            .or(high)
            .unwrap_or_else(|| self.state.number(site.arguments[0]));
        let (low, high) = (low.unwrap_or(centre - wide), high.unwrap_or(centre + wide));
        let inset = 1e-4 * (high - low).min(1.0);
        let (low, high) = if is_int {
            (low.ceil(), high.floor())
        } else {
            (low + inset, high - inset)
        };
        // A strict bound on an integer excludes the edge, which shows on a second attempt.
        let retreat = f64::from(is_int && attempt % 2 == 1);
        match self.rng.random_range(0..8) {
            kind if kind < 6 || (self.lean != 0.5 && attempt < 2) => {
                if self.rng.random_bool(self.lean) {
                    high - retreat
                } else {
                    low + retreat
                }
            }
            _ if is_int => (low + (high - low) * self.rng.random::<f64>()).round(),
            _ => low + (high - low) * self.rng.random::<f64>(),
        }
    }
}
