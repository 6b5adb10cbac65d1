//! Ends solver processes: when the work is interrupted, when they are dropped, or all at once.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError, Weak};
use std::time::{Duration, Instant};
use std::{fs, io, thread};

use rustix::process::{self, Pid, Signal, WaitId, WaitIdOptions, WaitIdStatus};

use crate::interrupt::Token;

/// How often it looks whether a question is still wanted.
const TICK: Duration = Duration::from_millis(20);

/// `None` once the program is shutting down.
static WATCHED: Mutex<Option<Vec<Weak<Shared>>>> = Mutex::new(Some(Vec::new()));

struct Shared {
    state: Mutex<State>,
    changed: Condvar,
}

struct State {
    life: Life,
    /// An idle solver has none, and outlives a deadline to serve the next claim.
    question: Option<Question>,
}

struct Question {
    deadline: Instant,
    token: Option<Token>,
}

impl Question {
    fn is_due(&self) -> bool {
        Instant::now() >= self.deadline || self.token.as_ref().is_some_and(Token::is_due)
    }
}

#[derive(Clone, Copy)]
enum Life {
    /// The process has not been reaped, so the id cannot have passed to another.
    Running(Pid),
    Expired,
    Ended,
}

pub(super) struct Watchdog(Arc<Shared>);

impl Watchdog {
    pub fn start(pid: Pid) -> io::Result<Self> {
        let state = State {
            life: Life::Running(pid),
            question: None,
        };
        let watchdog = Watchdog(Arc::new(Shared {
            state: Mutex::new(state),
            changed: Condvar::new(),
        }));
        let mut watched = lock(&WATCHED);
        let watched = watched.as_mut().ok_or(io::ErrorKind::Interrupted)?;
        watched.retain(|other| other.strong_count() > 0);
        watched.push(Arc::downgrade(&watchdog.0));
        let shared = Arc::clone(&watchdog.0);
        thread::Builder::new().spawn(move || shared.watch())?;
        Ok(watchdog)
    }

    /// Runs `work`, which may block on the process; `None` if the deadline or an interruption came first.
    pub fn guard<T>(&self, deadline: Instant, work: impl FnOnce() -> T) -> Option<T> {
        let token = Token::current();
        let question = Some(Question { deadline, token }).filter(|it| !it.is_due())?;
        lock(&self.0.state).question = Some(question);
        let result = work();
        let mut state = lock(&self.0.state);
        state.question = None;
        (!matches!(state.life, Life::Expired)).then_some(result)
    }

    /// Kills the process if it still runs, and tells how it ended.
    pub fn end(&self) -> Option<WaitIdStatus> {
        let status = lock(&self.0.state).end(Life::Ended, WaitIdOptions::NOWAIT);
        self.0.changed.notify_one();
        status
    }
}

impl Drop for Watchdog {
    fn drop(&mut self) {
        self.end();
    }
}

impl Shared {
    fn watch(&self) {
        let mut state = lock(&self.state);
        while matches!(state.life, Life::Running(_)) {
            if state.question.as_ref().is_some_and(Question::is_due) {
                state.end(Life::Expired, WaitIdOptions::NOWAIT);
            } else {
                let woken = self.changed.wait_timeout(state, TICK);
                state = woken.unwrap_or_else(PoisonError::into_inner).0;
            }
        }
    }
}

impl State {
    fn end(&mut self, next: Life, reaping: WaitIdOptions) -> Option<WaitIdStatus> {
        let Life::Running(pid) = self.life else {
            return None;
        };
        self.life = next;
        // The group holds orphans, and the tree holds children that made groups of their own.
        let family = family(pid);
        let _ = process::kill_process_group(pid, Signal::KILL);
        for member in family {
            let _ = process::kill_process(member, Signal::KILL);
        }
        process::waitid(WaitId::Pid(pid), WaitIdOptions::EXITED | reaping).ok()?
    }
}

/// A process and, where `/proc` lists them, its descendants.
fn family(root: Pid) -> Vec<Pid> {
    let mut members = vec![root];
    let mut visited = 0;
    while let Some(member) = members.get(visited) {
        let id = member.as_raw_nonzero();
        let children = fs::read_to_string(format!("/proc/{id}/task/{id}/children"));
        let children = children.unwrap_or_default();
        let ids = children.split_whitespace().flat_map(str::parse);
        members.extend(ids.filter_map(Pid::from_raw));
        visited += 1;
    }
    members
}

/// Kills and reaps every solver, and lets no more start. For a program that is about to exit.
pub fn shut_down() {
    // The lock is held throughout, so that a second caller cannot exit while this one works.
    let mut watched = lock(&WATCHED);
    for shared in watched.take().iter().flatten().filter_map(Weak::upgrade) {
        lock(&shared.state).end(Life::Ended, WaitIdOptions::empty());
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
