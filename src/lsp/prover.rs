//! Works on the claims that have no answer, stops when one is no longer wanted, and keeps the answers.

use std::num::NonZeroUsize;
use std::sync::Arc;
use std::thread;

use crossbeam_channel::{Receiver, Sender};
use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::document::Document;
use super::fingerprint::{Fingerprint, Relocation};
use crate::api::{Error, Mode, Options};
use crate::driver;
use crate::interrupt::Cancellation;
use crate::outcome::{Outcome, Verdict};
use crate::report::{Finding, Note};
use crate::schedule::{self, Job, Plan};
use crate::term::STACK_BYTES;

/// Answers that are kept for claims which are gone, so that an undo costs nothing.
const SPARE_ANSWERS: usize = 16;

pub struct Settled {
    pub outcome: Outcome,
    notes: Vec<Note>,
}

/// What a thread says at its end.
pub struct Report {
    fingerprint: Fingerprint,
    cancellation: Cancellation,
    result: Result<Arc<Settled>, Error>,
}

/// What became of a claim, which may have moved since.
pub struct Answer<'a> {
    /// An error means that it was not tried.
    pub result: Result<&'a Settled, &'a Error>,
    was: &'a Fingerprint,
    is: &'a Fingerprint,
}

impl Answer<'_> {
    pub fn outcome(&self) -> Option<&Outcome> {
        self.result.ok().map(|it| &it.outcome)
    }

    pub fn relocation(&self) -> Relocation {
        Relocation::between(self.was, self.is)
    }

    /// With the lines as they are now.
    pub fn notes(&self) -> Vec<Note> {
        let moved = self.relocation();
        let relocate = |note: &Note| Note {
            line: note.line.map(|line| moved.line(line)),
            summed: note.summed.iter().map(|&it| moved.line(it)).collect(),
            subject: moved.sentence(&note.subject),
            rows: (note.rows.iter())
                .map(|(label, text)| (*label, moved.sentence(text)))
                .collect(),
        };
        self.result
            .iter()
            .flat_map(|it| &it.notes)
            .map(relocate)
            .collect()
    }
}

pub struct Prover {
    options: Options,
    /// How many claims run at once. Counting the cores reads files, so it is done once.
    jobs: usize,
    /// The oldest first.
    answers: IndexMap<Fingerprint, Result<Arc<Settled>, Error>>,
    running: IndexMap<Fingerprint, Cancellation>,
    reports: (Sender<Report>, Receiver<Report>),
}

impl Prover {
    pub fn new(options: Options) -> Prover {
        Prover {
            jobs: options.workers().get(),
            options,
            answers: IndexMap::new(),
            running: IndexMap::new(),
            reports: crossbeam_channel::unbounded(),
        }
    }

    /// Each is to be given to [`record`](Self::record).
    pub fn reports(&self) -> Receiver<Report> {
        self.reports.1.clone()
    }

    pub fn is_busy(&self) -> bool {
        !self.running.is_empty()
    }

    pub fn answer<'a>(&'a self, is: &'a Fingerprint) -> Option<Answer<'a>> {
        let (was, result) = self.answers.get_key_value(is)?;
        let result = result.as_deref();
        Some(Answer { result, was, is })
    }

    pub fn record(&mut self, report: Report) {
        // Work that was cancelled may have ended early, with less than it would have found.
        if !report.cancellation.is_cancelled() {
            self.running.shift_remove(&report.fingerprint);
            self.answers.insert(report.fingerprint, report.result);
        }
    }

    /// Forgets what a missing or broken solver caused, since it may have been mended.
    pub fn retry_failures(&mut self) {
        let stands = |it: &Arc<Settled>| !matches!(it.outcome.verdict, Verdict::SolverFailed(_));
        self.answers
            .retain(|_, result| result.as_ref().is_ok_and(stands));
    }

    /// Makes the work under way that which `documents` call for.
    pub fn pursue(&mut self, documents: &[&Document]) {
        let goals = || documents.iter().flat_map(|it| &it.goals);
        let intact: FxHashSet<_> = goals()
            .filter(|it| it.is_intact)
            .map(|it| &it.fingerprint)
            .collect();
        self.running.retain(|fingerprint, work| {
            if !intact.contains(fingerprint) {
                work.cancel();
            }
            !work.is_cancelled()
        });
        let wanted: FxHashSet<_> = goals().map(|it| &it.fingerprint).collect();
        let mut spare = self
            .answers
            .keys()
            .filter(|it| !wanted.contains(it))
            .count();
        self.answers.retain(|fingerprint, _| {
            let is_dropped = spare > SPARE_ANSWERS && !wanted.contains(fingerprint);
            spare -= usize::from(is_dropped);
            !is_dropped
        });
        for document in documents.iter().filter(|it| it.parsed.is_ok()) {
            for (number, goal) in document.goals.iter().enumerate() {
                // The claim that is being typed does not wait behind slow ones that the file came with.
                let room = self.jobs.saturating_add(goal.is_edited.into());
                let is_new = |it| !self.answers.contains_key(it) && !self.running.contains_key(it);
                if self.running.len() < room && is_new(&goal.fingerprint) {
                    self.start(document, number);
                }
            }
        }
    }

    /// Does nothing while a claim whose proof it may use has no answer.
    fn start(&mut self, document: &Document, number: usize) {
        let mut known = Vec::new();
        for need in schedule::needs(&document.jobs, number) {
            match self.answers.get(&document.goals[need].fingerprint) {
                Some(Ok(settled)) if settled.outcome.proof().is_some() => {
                    known.push((document.jobs[need].clone(), Arc::clone(settled)));
                }
                Some(_) => {}
                None => return,
            }
        }
        let (job, fingerprint) = (
            document.jobs[number].clone(),
            &document.goals[number].fingerprint,
        );
        let cancellation = Cancellation::default();
        let options = Options {
            jobs: Some(NonZeroUsize::MIN),
            cancellation: cancellation.clone(),
            ..self.options.clone()
        };
        let (reports, subject) = (self.reports.0.clone(), fingerprint.clone());
        let work = move || {
            let _ = reports.send(Report {
                fingerprint: subject,
                result: settle(job, known, &options).map(Arc::new),
                cancellation: options.cancellation,
            });
        };
        match thread::Builder::new().stack_size(STACK_BYTES).spawn(work) {
            Ok(_) => drop(self.running.insert(fingerprint.clone(), cancellation)),
            Err(error) => drop(
                self.answers
                    .insert(fingerprint.clone(), Err(Error::Thread(error))),
            ),
        }
    }
}

/// As `infer` would, but with the proofs of the `known` claims taken over from an earlier text.
fn settle(job: Job, known: Vec<(Job, Arc<Settled>)>, options: &Options) -> Result<Settled, Error> {
    let claim = job.claim.clone();
    let jobs: Vec<Job> = known.iter().map(|it| it.0.clone()).chain([job]).collect();
    let plan = Plan {
        settle: Box::new(move |task, solver| {
            match known
                .iter()
                .find(|it| it.0.claim.is(task.claim))
                .and_then(|it| it.1.outcome.proof())
            {
                Some(earlier) => driver::recall(task, earlier, solver),
                None => driver::infer(task, solver),
            }
        }),
        ..options.plan(Mode::Infer)?
    };
    let mut outcomes = schedule::run(plan, &jobs, |_| {}).map_err(Error::Thread)?;
    let outcome = outcomes.swap_remove(jobs.len() - 1);
    let notes = Finding::new(&claim, &outcome, None).notes();
    Ok(Settled { outcome, notes })
}
