//! Which state to explore next. Any order is sound, so this is not trusted.
//!
//! States are taken by instruction, in source order, and a loop is finished before what follows
//! it. So nearly all runs into a state have arrived by its turn, and a light one can be left out.

use super::chance::{Chance, Round, Weight};
use super::code::{Code, Instruction};
use super::states::State;
use std::collections::BTreeMap;

pub struct Agenda {
    /// The first and last instruction of each loop, inner ones first.
    loops: Vec<(usize, usize)>,
    waiting: BTreeMap<usize, Vec<State>>,
    /// The instruction whose states were last taken.
    at: usize,
    /// By state, the chance of the runs that have reached it, until that passes the floor.
    mass: Vec<Chance>,
    is_listed: Vec<bool>,
    floor: Chance,
}

impl Agenda {
    pub fn new(code: &Code, floor: Chance) -> Agenda {
        let closed = |(at, instruction): (usize, &Instruction)| match *instruction {
            Instruction::Jump(head) if head <= at => Some((head, at)),
            _ => None,
        };
        Agenda {
            loops: code
                .instructions
                .iter()
                .enumerate()
                .filter_map(closed)
                .collect(),
            waiting: BTreeMap::new(),
            at: 0,
            mass: Vec::new(),
            is_listed: Vec::new(),
            floor,
        }
    }

    pub fn mass(&self, state: State) -> Chance {
        self.mass[state as usize]
    }

    /// Runs of this `mass` reach a state that waits at the instruction `at`.
    pub fn reach(&mut self, state: State, at: usize, mass: Chance) {
        let index = state as usize;
        if index >= self.mass.len() {
            self.mass.resize(index + 1, Chance::ZERO);
            self.is_listed.resize(index + 1, false);
        }
        self.mass[index] = self.mass[index].add(mass, Round::Up);
        if !self.is_listed[index] && self.mass[index] >= self.floor && mass != Chance::ZERO {
            self.is_listed[index] = true;
            self.waiting.entry(at).or_default().push(state);
        }
    }

    /// All the states that wait at one instruction.
    pub fn next(&mut self) -> Option<Vec<State>> {
        let first = |from: usize, to: usize| {
            let found = self.waiting.range(from..).next();
            found.map(|it| *it.0).filter(|&it| it <= to)
        };
        let around = self
            .loops
            .iter()
            .filter(|it| (it.0..=it.1).contains(&self.at));
        let mut stretches = around.copied().chain([(0, usize::MAX)]);
        self.at =
            stretches.find_map(|(from, to)| first(self.at + 1, to).or_else(|| first(from, to)))?;
        self.waiting.remove(&self.at)
    }
}
