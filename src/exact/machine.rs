//! Runs compiled code from one state to the next.

use super::code::{Code, Instruction};
use super::expression::{Doubt, Evaluator};
use super::live::{Slots, prune};
use super::pack::{Reader, Writer};
use super::value::Value;
use crate::program::Check;
use crate::term::Term;
use dashu_base::BitTest;
use std::cell::OnceCell;

/// A run that has gone round loops this often with no sample stops at a state. So one that never
/// ends is a cycle, or runs out of work.
const MAX_LAPS: u32 = 1 << 10;

/// Where a run stops.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    Passed,
    Failed,
    /// It may have failed, for all that its intervals say.
    Unknown,
    /// At this instruction, in the state that these of the writer's bytes hold.
    Waits {
        at: usize,
        start: usize,
        end: usize,
    },
}

/// A run, and what it says about cutting the sample before it.
#[derive(Clone)]
pub struct Run {
    pub stop: Stop,
    /// Whether a narrower sample would lead to the same place.
    pub is_settled: bool,
    pub doubt: Option<Doubt>,
}

/// How one run failed. It is only shown.
#[derive(Clone, Debug)]
pub struct Failure {
    /// The one that did not hold, unless that was the postcondition.
    pub check: Option<Check>,
    /// If it came to the end, the results that the postcondition is about, in words.
    pub results: Option<Vec<(Term, String)>>,
}

pub struct Machine<'a> {
    code: &'a Code,
    /// By instruction. Only those at which a run stops need a list.
    live: Vec<(Slots, OnceCell<Vec<usize>>)>,
    /// The live slots of the state that was loaded.
    loaded: Vec<(usize, Value)>,
    pub evaluator: Evaluator,
    pub writer: Writer,
    /// The first one.
    pub failure: Option<Failure>,
}

impl<'a> Machine<'a> {
    pub fn new(code: &'a mut Code, work: u64) -> Machine<'a> {
        let live = prune(code).into_iter().map(|it| (it, OnceCell::new()));
        Machine {
            live: live.collect(),
            evaluator: Evaluator::new(code.slots, work),
            code,
            loaded: Vec::new(),
            writer: Writer::default(),
            failure: None,
        }
    }

    pub fn code(&self) -> &'a Code {
        self.code
    }

    pub fn is_spent(&self) -> bool {
        self.evaluator.work >= self.evaluator.limit
    }

    /// Takes up a packed state, and gives the instruction at which it waits.
    pub fn load(&mut self, packed: &[u8]) -> usize {
        let mut reader = Reader(packed);
        let at = reader.count() as usize;
        let slots = listed(&self.live[at]).iter();
        self.loaded.clear();
        self.loaded
            .extend(slots.map(|&slot| (slot, reader.value())));
        self.writer.bytes.clear();
        self.evaluator.work += packed.len() as u64;
        self.restore();
        at
    }

    /// Goes back to the state that was loaded.
    pub fn restore(&mut self) {
        for (slot, value) in &self.loaded {
            self.evaluator.slots[*slot] = value.clone();
        }
    }

    /// From the instruction `at` to an end, a sample or an open branch.
    pub fn run(&mut self, mut at: usize) -> Run {
        let (code, mut laps) = (self.code, 0);
        self.writer.is_blurred = false;
        self.evaluator.doubt = None;
        let stop = loop {
            let evaluator = &mut self.evaluator;
            evaluator.work += 1;
            match &code.instructions[at] {
                Instruction::Assign(slot, value) => evaluator.slots[*slot] = evaluator.value(value),
                Instruction::Write(slot, index, value) => {
                    let (index, value) = (evaluator.value(index), evaluator.value(value));
                    let mut array = std::mem::replace(&mut evaluator.slots[*slot], Value::Int(0));
                    evaluator.store(&mut array, &index, value);
                    evaluator.slots[*slot] = array;
                }
                Instruction::Check(condition, check) => match evaluator.value(condition).truth() {
                    Some(true) => {}
                    Some(false) => break self.fail(at, check.as_ref()),
                    None => break Stop::Unknown,
                },
                Instruction::Unless(condition, to) => match evaluator.value(condition).truth() {
                    Some(true) => {}
                    Some(false) => at = to - 1,
                    None => break self.wait(at),
                },
                &Instruction::Jump(to) => {
                    laps += u32::from(to <= at);
                    if laps > MAX_LAPS || self.is_spent() {
                        break self.wait(at);
                    }
                    at = to;
                    continue;
                }
                Instruction::Draw(..) => break self.wait(at),
                Instruction::Skip => {}
                Instruction::Halt => break Stop::Passed,
            }
            at += 1;
        };
        Run {
            stop,
            is_settled: stop != Stop::Unknown && !self.writer.is_blurred,
            doubt: self.evaluator.doubt.take(),
        }
    }

    fn wait(&mut self, at: usize) -> Stop {
        let start = self.writer.bytes.len();
        self.writer.count(at as u128);
        for &slot in listed(&self.live[at]) {
            self.writer.value(&self.evaluator.slots[slot]);
        }
        let end = self.writer.bytes.len();
        let effort = if self.writer.is_blurred { 20 } else { 1 };
        self.evaluator.work += (end - start) as u64 * effort;
        Stop::Waits { at, start, end }
    }

    fn fail(&mut self, at: usize, check: Option<&Check>) -> Stop {
        let shown = |&(result, slot): &(Term, usize)| {
            (result, self.evaluator.slots[slot].show(result.ty()))
        };
        self.failure.get_or_insert_with(|| Failure {
            check: check.cloned(),
            results: (at >= self.code.end).then(|| self.code.results.iter().map(shown).collect()),
        });
        Stop::Failed
    }

    /// Whether two runs have stopped in the same state.
    pub fn is_same(&self, a: Stop, b: Stop) -> bool {
        match (a, b) {
            (
                Stop::Waits { start, end, .. },
                Stop::Waits {
                    start: from,
                    end: to,
                    ..
                },
            ) => self.writer.bytes[start..end] == self.writer.bytes[from..to],
            _ => a == b,
        }
    }
}

fn listed((slots, list): &(Slots, OnceCell<Vec<usize>>)) -> &[usize] {
    list.get_or_init(|| (0..slots.bit_len()).filter(|&it| slots.bit(it)).collect())
}
