//! Settles many claims in parallel, with results that do not depend on the parallelism.

mod plan;
#[cfg(test)]
mod tests;
mod worker;

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::sync::Arc;
use std::sync::mpsc::{self, Sender};
use std::time::Duration;

pub use plan::{Job, Plan, Settle};
use worker::{Message, Order, Worker};

use crate::claim::Claim;
use crate::outcome::Outcome;

const TICK: Duration = Duration::from_millis(100);

pub enum Event<'a> {
    /// A step of the work on a claim, as it happens.
    Log(&'a Claim, &'a str),
    /// The next result in the order of the jobs.
    Settled(&'a Job, &'a Outcome),
    /// Sent at least ten times a second, with the earliest claim still in hand.
    Progress { done: usize, current: &'a Claim },
}

/// Returns an outcome for each job. The jobs of one file must be adjacent and in source order.
pub fn run(plan: Plan, jobs: &[Job], mut observe: impl FnMut(Event)) -> io::Result<Vec<Outcome>> {
    let (messages, inbox) = mpsc::channel();
    let mut board = Board {
        plan: Arc::new(plan),
        jobs,
        needs: (0..jobs.len()).map(|number| needs(jobs, number)).collect(),
        waiting: (0..jobs.len()).collect(),
        running: BTreeMap::new(),
        outcomes: BTreeMap::new(),
        idle: Vec::new(),
        messages,
    };
    for (number, job) in jobs.iter().enumerate() {
        while !board.outcomes.contains_key(&number) {
            board.dispatch()?;
            match inbox.recv_timeout(TICK) {
                Ok(Message::Log(from, line)) => observe(Event::Log(&jobs[from].claim, &line)),
                Ok(Message::Done(from, outcome)) => board.finish(from, *outcome),
                Err(_) => {}
            }
            observe(Event::Progress {
                done: board.outcomes.len(),
                current: &job.claim,
            });
        }
        // The workers go on while the result is written.
        board.dispatch()?;
        observe(Event::Settled(job, &board.outcomes[&number]));
    }
    board.idle.into_iter().for_each(Worker::dismiss);
    Ok(board.outcomes.into_values().collect())
}

/// The jobs whose proofs a job may use. Giving it just these, rather than whatever is finished,
/// keeps its result independent of timing.
pub fn needs(jobs: &[Job], number: usize) -> Vec<usize> {
    let claim = &jobs[number].claim;
    let called = claim.callees();
    let same_file = |&earlier: &usize| jobs[earlier].claim.program.is(&claim.program);
    let earlier = (0..number).rev().take_while(same_file);
    // The first claim of a procedure answers the `?` in its `requires` for all of them.
    let answers =
        |it: &Claim| it.proc == claim.proc && it.index == 0 && it.procedure().question.is_some();
    // A caller cannot use a claim that has a `?`.
    let is_needed = |it: &Claim| (called[it.proc] && it.hole().is_none()) || answers(it);
    let mut needs: Vec<usize> = earlier.filter(|&job| is_needed(&jobs[job].claim)).collect();
    needs.reverse();
    needs
}

/// Each job, by its number, is in one of `waiting`, `running` and `outcomes`.
struct Board<'a> {
    plan: Arc<Plan>,
    jobs: &'a [Job],
    needs: Vec<Vec<usize>>,
    waiting: BTreeSet<usize>,
    running: BTreeMap<usize, Worker>,
    outcomes: BTreeMap<usize, Outcome>,
    idle: Vec<Worker>,
    messages: Sender<Message>,
}

impl Board<'_> {
    fn dispatch(&mut self) -> io::Result<()> {
        while self.running.len() < self.plan.jobs.get() {
            let settled = |need: &usize| self.outcomes.contains_key(need);
            let ready = |&number: &usize| self.needs[number].iter().all(settled);
            let Some(number) = self.waiting.iter().copied().find(ready) else {
                break;
            };
            let worker = match self.idle.pop() {
                Some(worker) => worker,
                None => match Worker::start(Arc::clone(&self.plan), self.messages.clone()) {
                    Ok(worker) => worker,
                    // Those that run take the rest, so that an error leaves none behind.
                    Err(_) if !self.running.is_empty() => break,
                    Err(error) => return Err(error),
                },
            };
            let proofs = (self.needs[number].iter()).filter_map(|need| self.outcomes[need].proof());
            worker.assign(Order {
                number,
                job: self.jobs[number].clone(),
                proved: proofs.cloned().collect(),
            });
            self.waiting.remove(&number);
            self.running.insert(number, worker);
        }
        Ok(())
    }

    fn finish(&mut self, number: usize, outcome: Outcome) {
        if let Some(worker) = self.running.remove(&number) {
            self.idle.push(worker);
            self.outcomes.insert(number, outcome);
        }
    }
}
