//! The chance of failure of a program with discrete samples, by following all its runs at once.
//! Runs that reach the same state are merged, and the lightest are dropped when work is short.

use std::hash::{Hash, Hasher};

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHasher};

use super::masses::{Masses, OUTCOME_COST, Tally};
use super::subject::Subject;
use crate::simulate::machine::{Machine, State};
use crate::simulate::node::Slot;
use crate::simulate::num::Num;
use crate::simulate::stop::{Step, Stop};
use crate::simulate::value::Value;

/// A run this much lighter than the bound is not worth following.
const NEGLIGIBLE: f64 = 1e-9;
/// The steps charged for copying and merging a state, beyond its size.
const STATE_COST: u64 = 30;

#[derive(PartialEq, Eq)]
struct Hashed(u64, State);

impl Hash for Hashed {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u64(self.0);
    }
}

struct Enumeration<'a, 'c> {
    subject: &'a Subject<'c>,
    machine: &'a mut Machine<'c>,
    live: &'a [Vec<Slot>],
    /// The runs that wait at their next sample.
    waiting: IndexMap<Hashed, Num, FxBuildHasher>,
    tally: Tally,
    undecided: bool,
    precise: bool,
}

/// Takes about as many steps as the machine allows one run.
pub fn enumerate<'c>(
    subject: &Subject<'c>,
    machine: &mut Machine<'c>,
    live: &[Vec<Slot>],
    masses: &mut Masses,
    bound: f64,
) -> Tally {
    let until = machine.work() + machine.steps;
    let mut pass = |precise| {
        let tally = Tally {
            failing: Num::ZERO,
            open: 0.0,
            example: None,
        };
        let waiting = IndexMap::default();
        let mut it = Enumeration {
            subject,
            machine,
            live,
            waiting,
            tally,
            undecided: false,
            precise,
        };
        it.explore(masses, bound, until);
        (it.tally, it.undecided)
    };
    match pass(false) {
        (quick, true) => Some(pass(true).0)
            .filter(|precise| precise.open < quick.open)
            .unwrap_or(quick),
        (quick, false) => quick,
    }
}

impl Enumeration<'_, '_> {
    fn explore(&mut self, masses: &mut Masses, bound: f64, until: u64) {
        self.machine
            .evaluator
            .begin(self.machine.steps, self.precise);
        self.follow(Ok(()), self.machine.start.clone(), Num::ONE);
        let mut depth = 0;
        while !self.waiting.is_empty() {
            depth += 1;
            let mut layer: Vec<_> = self.waiting.drain(..).collect();
            layer.sort_by(|a, b| b.1.approximate().total_cmp(&a.1.approximate()));
            // A program that has gone this deep may well go as deep again.
            let left = if self.subject.late() {
                0
            } else {
                until.saturating_sub(self.machine.work())
            };
            let (share, width) = (
                self.machine.work() + left / depth.clamp(2, 64),
                layer.len() as u64,
            );
            let floor = (bound.max(self.tally.failing.approximate()) * NEGLIGIBLE / depth as f64)
                .max(1e-200);
            for (rank, (Hashed(_, state), mass)) in layer.into_iter().enumerate() {
                if left == 0 || self.machine.work() > if rank < 4 { until } else { share } {
                    self.tally.open += mass.approximate();
                } else {
                    self.branch(
                        state,
                        &mass,
                        floor,
                        left / (4 * OUTCOME_COST * width.isqrt()),
                        masses,
                    );
                }
            }
        }
    }

    /// Follows each outcome of the sample at which `state` waits.
    fn branch(
        &mut self,
        mut state: State,
        mass: &Num,
        floor: f64,
        limit: u64,
        masses: &mut Masses,
    ) {
        // A branch that never ends must leave work for the others.
        self.machine
            .evaluator
            .begin(self.machine.steps / 4, self.precise);
        let (weight, mut rest) = (mass.approximate(), 1.0);
        if let Ok(Some(draw)) = self.machine.advance(&mut state) {
            let until = self.machine.work() + self.machine.steps / 2;
            for (noise, chance) in
                &*masses.outcomes(&draw, limit, &mut self.machine.evaluator.arithmetic)
            {
                if weight * chance.approximate() < floor || self.machine.work() > until {
                    break;
                }
                let arithmetic = &mut self.machine.evaluator.arithmetic;
                arithmetic.work += STATE_COST + state.slots.len() as u64;
                let Ok(mass) = arithmetic.multiply(mass, chance) else {
                    break;
                };
                rest -= chance.approximate();
                self.machine
                    .evaluator
                    .begin(self.machine.steps / 4, self.precise);
                let mut next = state.clone();
                let accepted = self.machine.accept(&mut next, &draw, noise.clone());
                self.follow(accepted, next, mass);
            }
        }
        if rest > 1e-12 {
            self.tally.open += weight * rest;
        }
    }

    /// Takes a run to its next sample or to its verdict.
    fn follow(&mut self, so_far: Step<()>, mut state: State, mass: Num) {
        let ending = match so_far.and_then(|()| self.machine.advance(&mut state)) {
            Ok(Some(_)) => return self.wait(state, mass),
            ending => ending.map(|_| ()),
        };
        let post = &self.subject.goal.post;
        match self.machine.judge(ending, &mut state, post) {
            Ok(false) => {}
            Ok(true) => {
                self.tally
                    .example
                    .get_or_insert_with(|| self.machine.describe(ending, &state, post));
                if let Ok(sum) = self
                    .machine
                    .evaluator
                    .arithmetic
                    .add(&self.tally.failing, &mass)
                {
                    self.tally.failing = sum;
                }
            }
            Err(stop) => {
                self.undecided |= stop == Stop::Undecided;
                self.tally.open += mass.approximate();
            }
        }
    }

    fn wait(&mut self, mut state: State, mass: Num) {
        let (mut hasher, mut cells) = (FxHasher::default(), 0);
        let mut live = self.live[state.at].iter().peekable();
        for (slot, value) in state.slots.iter_mut().enumerate() {
            if live.next_if_eq(&&slot).is_some() {
                digest(value, &mut hasher, &mut cells);
            } else {
                value.clone_from(&self.machine.start.slots[slot]);
            }
        }
        hasher.write_usize(state.at);
        let arithmetic = &mut self.machine.evaluator.arithmetic;
        arithmetic.work += cells;
        let total = self
            .waiting
            .entry(Hashed(hasher.finish(), state))
            .or_insert(Num::ZERO);
        if let Ok(sum) = arithmetic.add(total, &mass) {
            *total = sum;
        }
    }
}

/// Hashes a value, or the start of a very large one.
fn digest(value: &Value, hasher: &mut FxHasher, cells: &mut u64) {
    *cells += 1;
    match value {
        Value::Array(_) if *cells > 1 << 16 => {}
        Value::Array(row) => row.iter().for_each(|cell| digest(cell, hasher, cells)),
        scalar => scalar.hash(hasher),
    }
}
