//! The claim under attack, and the account of the work spent on it.

use std::cell::Cell;
use std::sync::Arc;

use crate::distribution::Law;
use crate::exact::Model;
use crate::interrupt;
use crate::simulate::code::{Code, Goal};
use crate::simulate::machine::Machine;
use crate::simulate::value::Value;

/// The value of each input, in order.
pub type Input = Vec<Value>;

pub struct Subject<'c> {
    pub code: &'c Code<'c>,
    pub goal: &'c Goal,
    /// Whether every sample has outcomes that can be listed.
    pub discrete: bool,
    /// The same claim for the enumerator, if that is to be tried.
    pub model: Option<Arc<Model>>,
    spent: Cell<u64>,
}

impl<'c> Subject<'c> {
    pub fn new(code: &'c Code<'c>, claim: usize) -> Subject<'c> {
        let discrete = code
            .sites()
            .all(|site| !matches!(site.distribution.law, Law::Continuous { .. }));
        Subject {
            code,
            goal: &code.claims[claim],
            discrete,
            model: None,
            spent: Cell::new(0),
        }
    }

    /// In the interpreter's steps.
    pub fn spent(&self) -> u64 {
        self.spent.get()
    }

    pub fn charge(&self, steps: u64) {
        interrupt::poll();
        self.spent.set(self.spent() + steps);
    }

    /// Whether work that should end at the count `until` may go on.
    pub fn within(&self, until: u64) -> bool {
        self.spent() < until
    }

    /// Lends out a machine whose runs take at most `steps`, and charges for its work.
    pub fn on<T>(
        &self,
        input: &[Value],
        steps: u64,
        task: impl FnOnce(&mut Machine<'c>) -> T,
    ) -> T {
        let mut machine = Machine::new(self.code, input, steps);
        let result = task(&mut machine);
        self.charge(machine.work() + 30 + (self.code.slots + self.code.cached) as u64);
        result
    }
}
