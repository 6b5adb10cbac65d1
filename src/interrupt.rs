//! The one way in which work is stopped: at a deadline, when it is cancelled, or after so many steps.
//!
//! [`within`] gives the thread a token, and the places that all work passes through [`poll`] it.
//! Once it is due, a poll unwinds to the nearest [`catch`]. So no caller needs an error for this,
//! and none can take half a result for a whole one. Polls also count as steps against a [`ration`].

use std::cell::{Cell, RefCell};
use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

/// Lets another thread stop the work that was given it in [`Options`](crate::Options).
/// Its clones are the same switch, which is never turned back.
#[derive(Clone, Debug, Default)]
pub struct Cancellation(Arc<AtomicBool>);

impl Cancellation {
    /// Returns at once. Each claim that has no verdict yet soon ends as unknown.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether [`cancel`](Self::cancel) was called.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the work was interrupted")]
pub struct Interrupted;

#[derive(Clone, Default)]
pub struct Token {
    caller: Cancellation,
    clock: Cancellation,
}

thread_local! {
    static TOKEN: RefCell<Option<Token>> = const { RefCell::new(None) };
    /// Whether there is a [`catch`] to unwind to, with no [`defer`] inside it.
    static IS_ARMED: Cell<bool> = const { Cell::new(false) };
    /// The steps that are left of the least [`ration`] under way.
    static LEFT: Cell<u64> = const { Cell::new(u64::MAX) };
}

impl Token {
    /// This thread's, for another that waits on its behalf.
    pub fn current() -> Option<Token> {
        TOKEN.with_borrow(Option::clone)
    }

    pub fn is_due(&self) -> bool {
        self.caller.is_cancelled() || self.clock.is_cancelled()
    }
}

/// Runs its closure when it is dropped, by unwinding too.
struct Finally<F: FnMut()>(F);

impl<F: FnMut()> Drop for Finally<F> {
    fn drop(&mut self) {
        (self.0)();
    }
}

/// Does `work` under a token that is due after `timeout`, or once `caller` is cancelled.
pub fn within<T>(timeout: Duration, caller: &Cancellation, work: impl FnOnce() -> T) -> T {
    let token = Token {
        caller: caller.clone(),
        clock: Cancellation::default(),
    };
    let clock = token.clock.clone();
    if timeout.is_zero() {
        clock.cancel();
    }
    let mut outer = TOKEN.replace(Some(token));
    let _restore = Finally(|| TOKEN.set(outer.take()));
    // A thread watches the clock, so that a poll only reads a flag.
    thread::scope(|scope| {
        let (_working, ended) = mpsc::channel::<()>();
        scope.spawn(move || {
            if ended.recv_timeout(timeout) == Err(RecvTimeoutError::Timeout) {
                clock.cancel();
            }
        });
        work()
    })
}

/// For code that has an error to return anyway.
#[inline]
pub fn check() -> Result<(), Interrupted> {
    match TOKEN.with_borrow(|token| token.as_ref().is_some_and(Token::is_due)) {
        true => Err(Interrupted),
        false => Ok(()),
    }
}

/// Unwinds if the token is due. That runs no panic hook, so nothing is printed.
#[inline]
pub fn poll() {
    spend(1);
}

/// What unwinds to a [`ration`].
struct Spent;

/// A [`poll`] that counts as so many steps. A step is about the work of building one term.
#[inline]
pub fn spend(steps: u64) {
    let left = LEFT.get().saturating_sub(steps);
    LEFT.set(left);
    if cfg!(panic = "unwind") && (left == 0 || check().is_err()) && IS_ARMED.get() {
        match check() {
            Ok(()) => panic::resume_unwind(Box::new(Spent)),
            Err(due) => panic::resume_unwind(Box::new(due)),
        }
    }
}

/// Does `work` unless it takes more than `steps`, and is inside a [`catch`]. Unlike a deadline,
/// this ends it at the same place on every machine.
pub fn ration<T>(steps: u64, work: impl FnOnce() -> T) -> Option<T> {
    let outer = LEFT.get();
    let allowed = steps.min(outer);
    LEFT.set(allowed);
    let done = panic::catch_unwind(AssertUnwindSafe(work));
    LEFT.set(outer - (allowed - LEFT.get()));
    match done {
        Ok(done) => Some(done),
        Err(payload) if payload.is::<Spent>() && steps < outer => None,
        Err(payload) => panic::resume_unwind(payload),
    }
}

fn armed<T>(is_armed: bool, work: impl FnOnce() -> T) -> T {
    let outer = IS_ARMED.replace(is_armed);
    let _restore = Finally(|| IS_ARMED.set(outer));
    work()
}

/// Does `work`, which any poll may end. What it has changed by then stays changed.
pub fn catch<T>(work: impl FnOnce() -> T) -> Result<T, Interrupted> {
    panic::catch_unwind(AssertUnwindSafe(|| armed(true, work)))
        .map_err(|payload| *(payload.downcast()).unwrap_or_else(|bug| panic::resume_unwind(bug)))
}

/// Does `work` to its end, but for the parts of it that are in a [`catch`] of their own.
/// This is for the little that makes a finding into a verdict.
pub fn defer<T>(work: impl FnOnce() -> T) -> T {
    armed(false, work)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn forever() {
        loop {
            poll();
        }
    }

    #[test]
    fn a_deadline_or_another_thread_ends_a_loop() {
        let caller = Cancellation::default();
        let soon = Duration::from_millis(1);
        assert_eq!(within(soon, &caller, || catch(forever)), Err(Interrupted));
        assert_eq!(check(), Ok(()));
        thread::scope(|scope| {
            let ended = within(Duration::MAX, &caller, || {
                scope.spawn(|| caller.cancel());
                catch(forever)
            });
            assert_eq!(ended, Err(Interrupted));
        });
    }

    #[test]
    fn deferred_work_ends_but_for_what_it_catches() {
        let mut steps = Vec::new();
        let work = || {
            defer(|| {
                steps.push(catch(poll));
                poll();
                steps.push(Ok(()));
            });
            poll();
        };
        let ended = within(Duration::ZERO, &Cancellation::default(), || catch(work));
        assert_eq!(ended, Err(Interrupted));
        assert_eq!(steps, [Err(Interrupted), Ok(())]);
    }

    #[test]
    fn the_ration_that_runs_out_first_ends_its_work() {
        let polls = Cell::new(0);
        let count = || loop {
            poll();
            polls.set(polls.get() + 1);
        };
        let outer = || {
            assert_eq!(ration(5, poll), Some(()));
            assert!(ration(10, count).is_none());
            assert_eq!(polls.get(), 9);
            ration(1000, || catch(count));
            unreachable!()
        };
        assert_eq!(catch(|| ration(30, outer)), Ok(None::<()>));
        assert_eq!(polls.get(), 9 + 18);
    }

    #[test]
    #[should_panic = "out of cheese"]
    fn a_bug_is_no_interruption() {
        let _ = catch(|| panic!("out of cheese"));
    }
}
