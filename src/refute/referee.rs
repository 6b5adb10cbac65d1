//! Decides whether an input is a counterexample. Nothing else makes a [`Witness`].

use rand::SeedableRng;

use super::bisect::bisect;
use super::computed::{case_of, enumerate, in_words};
use super::masses::{Masses, Tally};
use super::subject::{Input, Subject};
use super::witness::{Method, Witness, shorten};
use crate::distribution::Rng;
use crate::exact::{Floor, evaluate};
use crate::interrupt;
use crate::number::{self, Interval, Rat};
use crate::simulate::machine::Machine;
use crate::simulate::stop::Stop;
use crate::simulate::{json, statistics};

/// One search looks at fresh samples at most `MAX_TESTS * MAX_LOOKS` times, and each look errs with
/// a chance of `LOOK_ERROR`. That makes 5e-10, so a quick and a thorough search stay within 1e-9.
const MAX_TESTS: u32 = 250;
const MAX_LOOKS: u32 = 40;
const LOOK_ERROR: f64 = 5e-14;
/// How far a failure rate may be moved by drawing in floating point.
const SAMPLER_ERROR: f64 = 1e-7;
/// The runs, and the steps of all together, that may go to illustrate a chance that was computed.
const EXAMPLE_RUNS: u64 = 2000;
const EXAMPLE_STEPS: u64 = 3_000_000;
/// The most steps for a `requires` or a bound.
pub const CLAUSE_STEPS: u64 = 2_000_000;

/// An input that satisfies `requires`.
#[derive(Clone, Debug)]
pub struct Case {
    input: Input,
    /// About the claim's bound; negative if that is negative or undefined.
    pub bound: f64,
}

impl Case {
    pub fn input(&self) -> &Input {
        &self.input
    }
}

/// Random runs on one input.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sample {
    pub runs: u64,
    pub failures: u64,
    pub work: u64,
    /// The steps of the longest run that ended.
    longest: u64,
}

impl Sample {
    /// How far the failure rate is above `bound`, on a scale where one run has a deviation of 1.
    pub fn excess(&self, bound: f64) -> f64 {
        let angle = |p: f64| 2.0 * p.clamp(0.0, 1.0).sqrt().asin();
        angle(self.failures as f64 / self.runs.max(1) as f64) - angle(bound)
    }

    /// The same in standard errors.
    pub fn significance(&self, bound: f64) -> f64 {
        self.excess(bound) * (self.runs as f64).sqrt()
    }

    pub fn cost(&self) -> f64 {
        self.work.max(1) as f64 / self.runs.max(1) as f64
    }

    /// Goes on until there are `runs` runs, or the machine's work reaches `until`.
    /// Gives the first failing run in words, if `describe` asks for it.
    fn extend(
        &mut self,
        subject: &Subject<'_>,
        machine: &mut Machine<'_>,
        rng: &mut Rng,
        (runs, until): (u64, u64),
        describe: bool,
    ) -> Option<String> {
        let (post, most, mut example) = (&subject.goal.post, machine.steps, None);
        while self.runs < runs && machine.work() < until {
            let before = machine.work();
            // Runs that never end must not starve those that do.
            if self.longest > 0 {
                machine.steps = most.min(10_000 + 16 * self.longest);
            }
            let mut run = machine.run(rng);
            let verdict = machine.fails(&mut run, post);
            self.runs += 1;
            self.work += machine.work() - before;
            if verdict.is_ok() {
                self.longest = self.longest.max(machine.work() - before);
            }
            if verdict == Ok(true) {
                self.failures += 1;
                if describe && example.is_none() {
                    example = Some(machine.describe(run.ending, &run.state, post));
                }
            }
        }
        machine.steps = most;
        example
    }
}

pub struct Referee<'a, 'c> {
    subject: &'a Subject<'c>,
    masses: Masses,
    /// One stream, so that no run is ever seen twice.
    rng: Rng,
    tests: u32,
}

impl<'a, 'c> Referee<'a, 'c> {
    pub fn new(subject: &'a Subject<'c>, seed: u64) -> Self {
        Referee {
            subject,
            masses: Masses::default(),
            rng: Rng::seed_from_u64(seed),
            tests: 0,
        }
    }

    /// `None` unless the input surely satisfies `requires`, and its bound is below 1.
    pub fn admit(&self, input: Input) -> Option<Case> {
        let subject = self.subject;
        let bound = subject.on(&input, CLAUSE_STEPS, |machine| {
            if !subject
                .code
                .requires
                .iter()
                .all(|condition| machine.satisfies(condition) == Ok(true))
            {
                return None;
            }
            match machine.measure(&subject.goal.bound, false) {
                Ok(bound) => Some(bound.approximate()).filter(|&bound| bound < 1.0),
                Err(Stop::Fault(_)) => Some(-1.0),
                Err(_) => None,
            }
        })?;
        Some(Case { input, bound })
    }

    fn bound(&self, case: &Case) -> Result<Interval, Stop> {
        let bound = &self.subject.goal.bound;
        self.subject.on(&case.input, CLAUSE_STEPS, |machine| {
            machine.measure(bound, true)?.enclosure()
        })
    }

    fn witness(
        &self,
        case: &Case,
        bound: Option<&Rat>,
        failure_at_least: f64,
        method: Method,
        explanation: String,
    ) -> Witness {
        let proc = self.subject.code.proc;
        let input = json::write_named(proc, &proc.inputs, &case.input);
        Witness {
            input,
            bound: bound.map(number::to_f64),
            failure_at_least,
            method,
            explanation,
        }
    }

    /// A witness if the bound is no probability at all.
    pub fn improper_bound(&self, case: &Case) -> Option<Witness> {
        if case.bound >= 0.0 {
            return None;
        }
        let (bound, explanation) = match self.bound(case) {
            Ok(bound) if bound.hi < Rat::ZERO => {
                (Some(bound.hi), "the bound is negative".to_owned())
            }
            Err(Stop::Fault(fault)) => (None, format!("the bound is undefined: {fault}")),
            _ => return None,
        };
        Some(self.witness(case, bound.as_ref(), 0.0, Method::Exact, explanation))
    }

    /// A witness if `failure`, which is known to be at most the chance of failure, exceeds the bound.
    fn exceeding(
        &self,
        case: &Case,
        failure: Rat,
        method: Method,
        example: &Option<String>,
    ) -> Option<Witness> {
        if number::to_f64(&failure) < case.bound * (1.0 - 1e-9) {
            return None;
        }
        let (example, bound) = (example.clone()?, self.bound(case).ok()?.hi);
        let digits = if method == Method::Exact { 6 } else { 3 };
        (failure > bound).then(|| {
            self.witness(
                case,
                Some(&bound),
                shorten(&failure, &bound, digits),
                method,
                example,
            )
        })
    }

    /// A witness if the input is among those of `floor`, and that exceeds the bound.
    pub fn below(&self, case: &Case, floor: &Floor) -> Option<Witness> {
        let input = case_of(floor.program(), &case.input);
        evaluate(floor.case().formula(), &input)
            .truth()?
            .then_some(())?;
        let example = (floor.failure.as_ref().and_then(in_words))
            .or_else(|| self.failing_run(case))
            .or_else(|| Some("no run that was tried failed, so the chance was computed".into()));
        self.exceeding(case, floor.chance().clone(), Method::Exact, &example)
    }

    /// In words, if a few random runs have one.
    fn failing_run(&self, case: &Case) -> Option<String> {
        let (subject, mut rng) = (self.subject, self.rng.clone());
        subject.on(&case.input, EXAMPLE_STEPS, |machine| {
            let most = (EXAMPLE_RUNS, machine.work() + EXAMPLE_STEPS);
            Sample::default().extend(subject, machine, &mut rng, most, true)
        })
    }

    /// Adds up the failing outcomes that about `steps` steps can reach.
    pub fn weigh(&mut self, case: &Case, steps: u64) -> (Tally, Option<Witness>) {
        let subject = self.subject;
        let watch = |_| interrupt::check();
        let listed = subject.model.as_ref().and_then(|model| {
            let (tally, work) = enumerate(model, &case.input, case.bound, steps, &watch)?;
            subject.charge(work);
            Some(tally)
        });
        let mut split = |steps| {
            subject.on(&case.input, steps, |machine| {
                bisect(subject, machine, &mut self.masses, case.bound)
            })
        };
        let tally = match listed {
            Some(it) if it.open < 0.5 || it.failing.approximate() > case.bound => it,
            // Most runs were out of reach, and the likeliest may still fail.
            Some(it) => Some(split(steps / 4))
                .filter(|split| split.open < it.open)
                .unwrap_or(it),
            None => split(steps),
        };
        let failing = tally.failing.enclosure().ok();
        let witness = failing
            .and_then(|failing| self.exceeding(case, failing.lo, Method::Exact, &tally.example));
        (tally, witness)
    }

    /// Adds runs to a sample that only guides the search: up to `runs` in all, in about `work`
    /// steps, of which one run may take `steps`.
    pub fn explore(&mut self, case: &Case, sample: &mut Sample, runs: u64, work: u64, steps: u64) {
        let subject = self.subject;
        subject.on(&case.input, steps, |machine| {
            sample.extend(subject, machine, &mut self.rng, (runs, work), false)
        });
    }

    /// Tests on fresh runs whether the failure rate exceeds the bound. It looks first after `runs`
    /// runs, and gives up when `work` steps will plainly not be enough.
    pub fn test(&mut self, case: &Case, mut runs: u64, work: u64) -> (Sample, Option<Witness>) {
        let (subject, mut sample, mut example) = (self.subject, Sample::default(), None);
        if self.tests == MAX_TESTS {
            return (sample, None);
        }
        self.tests += 1;
        let witness = subject.on(&case.input, work / 8, |machine| {
            for _ in 0..MAX_LOOKS {
                let described = sample.extend(
                    subject,
                    machine,
                    &mut self.rng,
                    (runs, work),
                    example.is_none(),
                );
                example = example.take().or(described);
                // A look is at a number of runs fixed beforehand; runs not made count as successes.
                let failure =
                    statistics::at_least(sample.failures, runs, LOOK_ERROR) - SAMPLER_ERROR;
                subject.charge(2000 + 200 * sample.failures.isqrt());
                let method = Method::Sampled {
                    runs: sample.runs,
                    failures: sample.failures,
                };
                let witness = self.exceeding(case, Rat::try_from(failure).ok()?, method, &example);
                let hope = sample.excess(case.bound) + 2.0 / (runs as f64).sqrt();
                if witness.is_some()
                    || sample.runs < runs
                    || hope * (work as f64 / sample.cost()).sqrt() < 7.0
                {
                    return witness;
                }
                runs += runs / 2 + 1;
            }
            None
        });
        (sample, witness)
    }
}
