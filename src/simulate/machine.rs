//! Runs of a procedure on one input.

use super::code::{Code, Instruction};
use super::draw::Draw;
use super::evaluate::Evaluator;
use super::node::Node;
use super::num::Num;
use super::stop::{Fault, Step, Stop, ensure};
use super::value::Value;
use crate::distribution::Rng;

/// The steps charged for a sample, beyond its arguments.
const DRAW_COST: u64 = 8;

/// A run at some instruction. After a fault, that is the one at fault.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct State {
    pub at: usize,
    /// The calls that have yet to return.
    pub calls: Vec<usize>,
    pub slots: Vec<Value>,
}

/// A random run that is over.
#[derive(Debug)]
pub struct Run {
    pub state: State,
    pub ending: Step<()>,
    /// The generator as the run found it.
    seed: Rng,
    precise: bool,
}

#[derive(Debug)]
pub struct Machine<'c> {
    pub code: &'c Code<'c>,
    pub evaluator: Evaluator,
    pub start: State,
    /// The most steps for one run, or for one expression outside a run.
    pub steps: u64,
    /// Saves an allocation for each sample.
    spare: Vec<Value>,
}

impl<'c> Machine<'c> {
    pub fn new(code: &'c Code<'c>, input: &[Value], steps: u64) -> Machine<'c> {
        let mut slots = vec![Value::Bool(false); code.slots];
        for (&slot, value) in code.proc.inputs.iter().zip(input) {
            slots[slot] = value.clone();
        }
        let start = State {
            at: 0,
            calls: Vec::new(),
            slots,
        };
        Machine {
            code,
            evaluator: Evaluator::new(code.cached),
            start,
            steps,
            spare: Vec::new(),
        }
    }

    /// The steps taken since it was made.
    pub fn work(&self) -> u64 {
        self.evaluator.arithmetic.work
    }

    /// The value of an expression over the inputs.
    pub fn measure(&mut self, node: &Node, precise: bool) -> Step<Num> {
        self.evaluator.begin(self.steps, precise);
        self.evaluator.number(node, &mut self.start.slots)
    }

    /// Whether a condition over the inputs is defined and true.
    pub fn satisfies(&mut self, condition: &Node) -> Step<bool> {
        self.evaluator.begin(self.steps, false);
        self.evaluator.holds(condition, &mut self.start.slots)
    }

    /// Goes on to the next sample, or to the end.
    pub fn advance(&mut self, state: &mut State) -> Step<Option<Draw<'c>>> {
        let State { at, calls, slots } = state;
        let evaluator = &mut self.evaluator;
        loop {
            evaluator.charge(1)?;
            let next = *at + 1;
            *at = match &self.code.instructions[*at] {
                Instruction::Assign(place, node) => {
                    let value = evaluator.value(node, slots)?;
                    evaluator.store(place.slot, &place.indices, value, slots)?;
                    next
                }
                Instruction::Draw(site) => {
                    evaluator.charge(DRAW_COST)?;
                    return Draw::prepare(site, evaluator, slots, std::mem::take(&mut self.spare))
                        .map(Some);
                }
                Instruction::Unless(condition, _) if evaluator.truth(condition, slots)? => next,
                Instruction::Unless(_, to) | Instruction::Jump(to) => *to,
                Instruction::Check(condition, fault) => {
                    ensure(evaluator.truth(condition, slots)?, *fault)?;
                    next
                }
                Instruction::Call(entry) => {
                    calls.push(*at);
                    *entry
                }
                Instruction::Return => match calls.pop() {
                    Some(call) => call + 1,
                    None => return Ok(None),
                },
                Instruction::Extern(_) => return Err(Stop::Extern),
            };
        }
    }

    /// Steps over the sample at which `state` waits.
    pub fn accept(&mut self, state: &mut State, draw: &Draw<'_>, noise: Num) -> Step<()> {
        let value = draw.realize(noise, &mut self.evaluator.arithmetic)?;
        let place = &draw.site.place;
        self.evaluator
            .store(place.slot, &place.indices, value, &mut state.slots)?;
        state.at += 1;
        Ok(())
    }

    /// One run. It is made with doubles, and made again with long fractions if those cannot decide a branch.
    pub fn run(&mut self, rng: &mut Rng) -> Run {
        let run = self.replay(rand::SeedableRng::from_rng(rng), false);
        match run.ending {
            Err(Stop::Undecided) => self.replay(run.seed, true),
            _ => run,
        }
    }

    fn replay(&mut self, seed: Rng, precise: bool) -> Run {
        self.evaluator.begin(self.steps, precise);
        let mut state = self.start.clone();
        self.evaluator.arithmetic.work += 8 + state.slots.len() as u64 / 2;
        let ending = self.finish(&mut state, &mut seed.clone());
        Run {
            state,
            ending,
            seed,
            precise,
        }
    }

    fn finish(&mut self, state: &mut State, rng: &mut Rng) -> Step<()> {
        while let Some(draw) = self.advance(state)? {
            let noise = draw.noise(&mut self.evaluator.arithmetic, rng)?;
            self.accept(state, &draw, noise)?;
            self.spare = draw.arguments;
            self.spare.clear();
        }
        Ok(())
    }

    /// Whether a run that ended so has failed. An error means that there is no telling.
    pub fn judge(&mut self, ending: Step<()>, state: &mut State, post: &Node) -> Step<bool> {
        match ending {
            Ok(()) => Ok(!self.evaluator.holds(post, &mut state.slots)?),
            Err(Stop::Fault(_)) => Ok(true),
            Err(stop) => Err(stop),
        }
    }

    /// Like [`Machine::judge`], but repeats the run precisely when the postcondition is too close to call.
    pub fn fails(&mut self, run: &mut Run, post: &Node) -> Step<bool> {
        self.evaluator.begin(self.steps, run.precise);
        match self.judge(run.ending, &mut run.state, post) {
            Err(Stop::Undecided) if !run.precise => {
                *run = self.replay(run.seed.clone(), true);
                self.fails(run, post)
            }
            verdict => verdict,
        }
    }

    /// How a run failed, in words.
    pub fn describe(&mut self, ending: Step<()>, state: &State, post: &Node) -> String {
        if let Err(Stop::Fault(fault)) = ending {
            return fault_in_words(self.code.lines[state.at], fault);
        }
        let proc = self.code.proc;
        let mentioned = proc
            .results
            .iter()
            .filter(|&&id| post.reads().any(|slot| slot == id));
        let results: Vec<_> = mentioned
            .map(|&id| format!("{} = {}", proc.variables[id].name, state.slots[id]))
            .collect();
        match self.evaluator.truth(post, &mut state.slots.clone()) {
            Err(Stop::Fault(fault)) => ending_in_words(results, Some(fault)),
            _ => ending_in_words(results, None),
        }
    }
}

pub fn fault_in_words(line: usize, fault: Fault) -> String {
    format!("a run faults at line {line}: {fault}")
}

/// A run whose postcondition is false, or undefined for this `fault`.
pub fn ending_in_words(results: Vec<String>, fault: Option<Fault>) -> String {
    let verdict = fault.map_or("false".into(), |fault| format!("undefined: {fault}"));
    if results.is_empty() {
        return format!("a run ends with the postcondition {verdict}");
    }
    format!(
        "a run ends with {}, where the postcondition is {verdict}",
        results.join(", ")
    )
}
