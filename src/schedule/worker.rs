//! A thread that settles one claim after another on its own solver process.

use std::any::Any;
use std::io;
use std::panic::{self, AssertUnwindSafe};
use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, Weak};
use std::thread::{self, JoinHandle};
use std::time::Instant;

use super::plan::{Job, Plan};
use crate::driver::Task;
use crate::outcome::Outcome;
use crate::proof::ProvedClaim;
use crate::solver::Solver;

/// Enough for a program at the limits of the syntax.
pub const STACK_BYTES: usize = 256 << 20;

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
    /// The thread holds a weak reference, and stops its search when this one is gone.
    _interest: Arc<()>,
}

impl Worker {
    pub fn start(plan: Arc<Plan>, messages: Sender<Message>) -> io::Result<Self> {
        let (orders, inbox) = mpsc::channel::<Order>();
        let interest = Arc::new(());
        let wanted = Arc::downgrade(&interest);
        let work = move || {
            let mut solver = Solver::new(plan.solver.clone(), plan.log_dir.clone());
            for order in inbox {
                let outcome = settle(&plan, &order, &mut solver, &messages, &wanted);
                let _ = messages.send(Message::Done(order.number, Box::new(outcome)));
            }
        };
        let thread = thread::Builder::new().stack_size(STACK_BYTES).spawn(work)?;
        Ok(Worker {
            orders,
            thread,
            _interest: interest,
        })
    }

    pub fn assign(&self, order: Order) {
        // A worker that is gone never answers, which the scheduler treats as a timeout.
        let _ = self.orders.send(order);
    }

    /// Waits until the worker's solver has ended.
    pub fn dismiss(self) {
        drop(self.orders);
        let _ = self.thread.join();
    }
}

fn settle(
    plan: &Plan,
    order: &Order,
    solver: &mut Solver,
    messages: &Sender<Message>,
    wanted: &Weak<()>,
) -> Outcome {
    let started = Instant::now();
    let claim = &order.job.claim;
    let task = Task {
        claim,
        proved: &order.proved,
        input: plan.input.as_ref(),
        timeout: plan.timeout,
        cross_check: &plan.cross_check,
        is_cancelled: &|| wanted.strong_count() == 0,
        screens: true,
        keeps_attempts: plan.keeps_attempts,
        log: &|line: &str| drop(messages.send(Message::Log(order.number, line.to_owned()))),
    };
    solver.name_log(&order.job.stem);
    let result = panic::catch_unwind(AssertUnwindSafe(|| (plan.settle)(&task, solver)));
    result.unwrap_or_else(|payload| {
        let reason = format!("a bug in tamp stopped the work: {}", describe(&*payload));
        plan.unknown(claim, reason, started.elapsed())
    })
}

fn describe(payload: &dyn Any) -> &str {
    (payload.downcast_ref::<&str>().copied())
        .or_else(|| payload.downcast_ref::<String>().map(String::as_str))
        .unwrap_or("a panic")
}
