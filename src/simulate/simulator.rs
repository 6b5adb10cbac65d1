//! What the commands ask of a procedure on one input.

use rand::SeedableRng;
use serde_json::Value as Json;

use super::accuracy::{self, Accuracy};
use super::code::{Code, Instruction};
use super::json::{self, InputError};
use super::machine::Machine;
use super::node::{Lowering, Node};
use super::statistics;
use super::stop::Stop;
use super::value::Value;
use crate::distribution::Rng;
use crate::interrupt;
use crate::syntax::ast::{Expr, File, Operator, VarId};

/// The steps after which a run is cut off.
const RUN_STEPS: u64 = 40_000_000;
/// A simulation ends early once this many runs have been cut off, or all runs have taken this many steps.
const MAX_EXHAUSTED: u64 = 10;
const TOTAL_STEPS: u64 = 4_000_000_000;
/// The steps spent on a plot, for each run that it asks for.
const PLOT_STEPS: u64 = 10_000;

/// A procedure that reaches an `extern` cannot be run.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("`{proc}` cannot be run, because the extern `{name}` has no body")]
pub struct ExternError {
    /// The procedure asked for.
    pub proc: String,
    /// The `extern`.
    pub name: String,
}

/// What many runs on one input showed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Simulation {
    /// How many runs were made: fewer than asked for if they take too long.
    pub runs: u64,
    /// The results of the first run that reached the end, by name.
    pub results: Option<Json>,
    /// One for each claim, in order.
    pub claims: Vec<Estimate>,
}

/// How often one claim's runs failed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Estimate {
    /// The line of its `ensures`.
    pub line: usize,
    /// The runs that faulted, or ended with the postcondition false or undefined.
    pub failures: u64,
    /// The runs that were too long or too close to call. They are not failures.
    pub cut_off: u64,
    /// A 95% Clopper–Pearson interval for the chance of failure. Its upper end allows that every
    /// run cut off would have failed.
    pub interval: (f64, f64),
    /// The claim's bound on this input; `None` if it is undefined or a `?`.
    pub bound: Option<f64>,
    /// The first failing run, in words.
    pub failing_run: Option<String>,
}

/// A procedure with an input.
#[derive(Debug)]
pub struct Simulator<'a> {
    code: Code<'a>,
    input: Vec<Value>,
    open: Vec<VarId>,
}

impl<'a> Simulator<'a> {
    /// `proc` is an index into the file's procedures, and `input` an object by parameter name.
    pub fn new(file: &'a File, proc: usize, input: &Json) -> Result<Simulator<'a>, InputError> {
        let input = json::read_input(&file.procs[proc], input)?;
        Ok(Simulator {
            code: Code::new(file, proc),
            input,
            open: Vec::new(),
        })
    }

    /// For questions about the other inputs: those in `open` need no value, and no condition on one is broken.
    pub fn without(
        file: &'a File,
        proc: usize,
        input: &Json,
        open: &[VarId],
    ) -> Result<Simulator<'a>, InputError> {
        let mut input = input.clone();
        if let (Json::Object(values), Json::Object(blanks)) =
            (&mut input, json::blank(&file.procs[proc], open))
        {
            for (name, blank) in blanks {
                values.entry(name).or_insert(blank);
            }
        }
        Ok(Simulator {
            open: open.to_vec(),
            ..Simulator::new(file, proc, &input)?
        })
    }

    fn machine(&self) -> Machine<'_> {
        Machine::new(&self.code, &self.input, RUN_STEPS)
    }

    /// The line of the first `requires` that is false or undefined on the input.
    pub fn broken_requires(&self) -> Option<usize> {
        let mut machine = self.machine();
        let mut requires = self.code.requires.iter();
        let broken = requires.find(|condition| self.breaks(&mut machine, condition));
        broken.map(|condition| condition.span.line)
    }

    /// Unless its input breaks a `requires`.
    pub fn admitted(self) -> Option<Self> {
        self.broken_requires().is_none().then_some(self)
    }

    fn breaks(&self, machine: &mut Machine<'_>, condition: &Node) -> bool {
        if condition.reads().all(|slot| !self.open.contains(&slot)) {
            return machine.satisfies(condition) == Ok(false);
        }
        let mut parts = condition.children.iter();
        condition.operator() == Some(Operator::And) && parts.any(|it| self.breaks(machine, it))
    }

    /// The value of a numeric expression over the procedure's inputs; `None` if it has none.
    pub fn evaluate(&self, expr: &Expr) -> Option<f64> {
        let mut cached = 0;
        let node = Lowering {
            offset: 0,
            fixed: &self.code.proc.inputs,
            cached: &mut cached,
        }
        .lower(expr);
        let mut machine = self.machine();
        machine.evaluator = super::evaluate::Evaluator::new(cached);
        (node.fixed && node.ty.is_number()).then(|| approximate(&mut machine, &node))?
    }

    /// The value of a claim's bound; `None` if it is undefined or a `?`.
    pub fn bound(&self, claim: usize) -> Option<f64> {
        approximate(&mut self.machine(), &self.code.claims[claim].bound)
    }

    fn runnable(&self) -> Result<(), ExternError> {
        self.code
            .instructions
            .iter()
            .try_for_each(|instruction| match instruction {
                Instruction::Extern(name) => Err(ExternError {
                    proc: self.code.proc.name.clone(),
                    name: name.clone(),
                }),
                _ => Ok(()),
            })
    }

    /// Runs the procedure `runs` times, and holds every claim against each run.
    /// An interruption cuts off the run that is under way, and is the last.
    pub fn run(&self, runs: u64, seed: u64) -> Result<Simulation, ExternError> {
        self.runnable()?;
        let proc = self.code.proc;
        let claims = proc
            .claims
            .iter()
            .enumerate()
            .map(|(index, claim)| Estimate {
                line: claim.span.line,
                failures: 0,
                cut_off: 0,
                interval: (0.0, 1.0),
                bound: self.bound(index),
                failing_run: None,
            });
        let mut simulation = Simulation {
            runs: 0,
            results: None,
            claims: claims.collect(),
        };
        let (mut machine, mut rng, mut exhausted) = (self.machine(), Rng::seed_from_u64(seed), 0);
        while simulation.runs < runs && exhausted < MAX_EXHAUSTED && machine.work() < TOTAL_STEPS {
            let before = machine.work();
            simulation.runs += 1;
            let Ok(mut run) = interrupt::catch(|| machine.run(&mut rng)) else {
                simulation.claims.iter_mut().for_each(|it| it.cut_off += 1);
                break;
            };
            if simulation.results.is_none() && run.ending.is_ok() {
                let values = proc.results.iter().map(|&id| &run.state.slots[id]);
                simulation.results = Some(json::write_named(proc, &proc.results, values));
            }
            for (goal, estimate) in self.code.claims.iter().zip(&mut simulation.claims) {
                let verdict = interrupt::catch(|| machine.fails(&mut run, &goal.post));
                let verdict = verdict.unwrap_or(Err(Stop::Exhausted));
                estimate.cut_off += u64::from(verdict.is_err());
                estimate.failures += u64::from(verdict == Ok(true));
                if verdict == Ok(true) && estimate.failing_run.is_none() {
                    let describe = || machine.describe(run.ending, &run.state, &goal.post);
                    estimate.failing_run = interrupt::catch(describe).ok();
                }
            }
            let long = machine.work() - before >= RUN_STEPS;
            exhausted += u64::from(long && run.ending == Err(Stop::Exhausted));
        }
        for it in &mut simulation.claims {
            it.interval = statistics::interval(it.failures, it.cut_off, simulation.runs);
        }
        Ok(simulation)
    }

    /// The error of up to `runs` runs beside the radius that a claim allows.
    pub fn accuracy(&self, claim: usize, runs: u64) -> Result<Accuracy, ExternError> {
        self.runnable()?;
        let (post, mut rng) = (&self.code.claims[claim].post, Rng::seed_from_u64(0));
        let steps = runs.saturating_mul(PLOT_STEPS);
        Ok(accuracy::measure(
            &mut self.machine(),
            post,
            runs,
            steps,
            &mut rng,
        ))
    }
}

fn approximate(machine: &mut Machine<'_>, node: &Node) -> Option<f64> {
    machine.measure(node, true).ok().map(|x| x.approximate())
}
