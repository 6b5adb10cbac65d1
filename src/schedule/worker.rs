//! A thread that settles one claim after another on its own solver process.

use std::any::Any;
use std::io;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::sync::mpsc::{self, Sender};
use std::thread::{self, JoinHandle};
use std::time::Instant;

use super::plan::{Job, Plan};
use crate::driver::{CANCELLED, Task};
use crate::outcome::Outcome;
use crate::proof::ProvedClaim;
use crate::solver::Solver;
use crate::term;

pub(super) struct Order {
    pub number: usize,
    pub job: Job,
    pub proved: Vec<ProvedClaim>,
}

/// What a worker says about the job with this number.
pub(super) enum Message {
    Log(usize, String),
    Done(usize, Box<Outcome>),
}

pub(super) struct Worker {
    orders: Sender<Order>,
    thread: JoinHandle<()>,
}

impl Worker {
    pub fn start(plan: Arc<Plan>, messages: Sender<Message>) -> io::Result<Self> {
        let (orders, inbox) = mpsc::channel::<Order>();
        let work = move || {
            let mut solver = Solver::new(plan.solver.clone(), plan.log_dir.clone());
            for order in inbox {
                let outcome = settle(&plan, &order, &mut solver, &messages);
                let _ = messages.send(Message::Done(order.number, Box::new(outcome)));
            }
        };
        let thread = thread::Builder::new().spawn(work)?;
        Ok(Worker { orders, thread })
    }

    pub fn assign(&self, order: Order) {
        // Its thread takes orders until it is dismissed.
        let _ = self.orders.send(order);
    }

    /// Waits until the worker's solver has ended.
    pub fn dismiss(self) {
        drop(self.orders);
        let _ = self.thread.join();
    }
}

fn settle(plan: &Plan, order: &Order, solver: &mut Solver, messages: &Sender<Message>) -> Outcome {
    let started = Instant::now();
    let claim = &order.job.claim;
    if plan.cancellation.is_cancelled() {
        return plan.unknown(claim, CANCELLED.into(), started.elapsed());
    }
    let task = Task {
        claim,
        proved: &order.proved,
        input: plan.input.as_ref(),
        timeout: plan.timeout,
        cross_check: &plan.cross_check,
        cancellation: &plan.cancellation,
        screens: true,
        keeps_attempts: plan.keeps_attempts,
        log: &|line: &str| drop(messages.send(Message::Log(order.number, line.to_owned()))),
    };
    solver.name_log(&order.job.stem);
    // SAFETY: an outcome has terms only in its proof or attempt, where they are kept. A solver and a log get text.
    let work = || unsafe { term::scoped(|| (plan.settle)(&task, solver)) };
    let reason = match panic::catch_unwind(AssertUnwindSafe(work)) {
        Ok(Ok(outcome)) => return outcome,
        Ok(Err(error)) => format!("cannot start a thread: {error}"),
        Err(payload) => format!("a bug in tamp stopped the work: {}", describe(&*payload)),
    };
    plan.unknown(claim, reason, started.elapsed())
}

fn describe(payload: &dyn Any) -> &str {
    (payload.downcast_ref::<&str>().copied())
        .or_else(|| payload.downcast_ref::<String>().map(String::as_str))
        .unwrap_or("a panic")
}
