//! How the program ends: with which status, and with no solver or partial file left over.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::{io, process, thread};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::iterator::Signals;

use crate::outcome::Verdict;
use crate::solver;

/// In rising order of precedence.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Success,
    Unknown,
    Refuted,
    NoSolver,
    BadInput,
}

impl Status {
    pub fn of(verdict: &Verdict) -> Status {
        match verdict {
            Verdict::Proved(_) => Status::Success,
            Verdict::Unknown(_) => Status::Unknown,
            Verdict::Refuted(_) | Verdict::Rejected(_) => Status::Refuted,
            Verdict::SolverFailed(_) => Status::NoSolver,
        }
    }

    pub fn code(self) -> u8 {
        match self {
            Status::Success => 0,
            Status::Refuted => 1,
            Status::BadInput => 2,
            Status::Unknown => 3,
            Status::NoSolver => 4,
        }
    }
}

static INTERRUPTED: AtomicBool = AtomicBool::new(false);
static UNINTERRUPTIBLE: Mutex<()> = Mutex::new(());

/// On Ctrl-C or SIGTERM, ends the solvers and then dies of that signal, as a shell expects.
pub fn handle_signals() -> io::Result<()> {
    let mut signals = Signals::new([SIGINT, SIGTERM])?;
    thread::Builder::new().spawn(move || {
        if let Some(signal) = signals.forever().next() {
            INTERRUPTED.store(true, Ordering::SeqCst);
            let _files_are_whole = defer_signals();
            solver::shut_down();
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    })?;
    Ok(())
}

/// A signal takes effect only once the guard is dropped.
pub fn defer_signals() -> MutexGuard<'static, ()> {
    UNINTERRUPTIBLE
        .lock()
        .unwrap_or_else(PoisonError::into_inner)
}

/// Never returns after a signal, so that the solvers it killed are not reported as broken.
pub fn yield_to_signal() {
    while INTERRUPTED.load(Ordering::SeqCst) {
        thread::park();
    }
}

/// Ends the solvers and exits.
pub fn now(code: u8) -> ! {
    yield_to_signal();
    solver::shut_down();
    process::exit(code.into())
}
