//! What is known of a program's chance of failure. Nothing outside `exact` can make such a fact.

use super::case::Case;
use super::chain::Chain;
use super::code::{Code, Unfit};
use super::live::prune;
use super::machine::Failure;
use super::{Interrupted, Level, Plan, Watch};
use crate::number::Rat;
use crate::program::Program;
use crate::term::Term;
use dashu_base::BitTest;
use std::sync::Arc;

/// A claim's program, and those of the procedures that it calls.
#[derive(Debug, PartialEq)]
pub struct Model {
    pub program: Program,
    pub callees: Vec<Program>,
}

impl Model {
    pub fn new(program: &Program, callees: &[&Program]) -> Arc<Model> {
        Arc::new(Model {
            program: program.clone(),
            callees: callees.iter().map(|&it| it.clone()).collect(),
        })
    }

    /// The inputs that can bear on whether a run fails.
    pub fn live_inputs(&self) -> Result<Vec<Term>, Unfit> {
        let mut code = Code::new(&self.program, &self.callees, None)?;
        let live = prune(&mut code).swap_remove(0);
        Ok(code
            .inputs
            .iter()
            .filter(|it| live.bit(it.1))
            .map(|it| it.0)
            .collect())
    }
}

#[derive(Debug, thiserror::Error)]
pub enum Obstacle {
    #[error(transparent)]
    Unfit(#[from] Unfit),
    #[error(transparent)]
    Interrupted(#[from] Interrupted),
}

/// How a [`Bound`] was reached, which is enough to reach it again.
#[derive(Clone, Debug)]
pub enum Way {
    Chain {
        plan: Plan,
        /// The values of the states on cycles, unless they are too many.
        table: Vec<Rat>,
    },
    /// With no states. It was refined until it was at most `target`.
    Closed { level: Level, target: Rat },
}

/// On every input of a case, a run fails with at most this chance.
#[derive(Clone, Debug)]
pub struct Bound {
    pub(super) model: Arc<Model>,
    pub(super) case: Case,
    pub(super) chance: Rat,
    pub way: Way,
    pub states: usize,
    /// Those of them that lie on cycles.
    pub cyclic: usize,
}

impl Bound {
    /// Reaches it again. A table that is wrong gives a weaker bound, and a missing one is found.
    pub fn replay(
        model: &Arc<Model>,
        case: &Case,
        way: &Way,
        watch: Watch,
    ) -> Result<Bound, Obstacle> {
        match way {
            Way::Chain { plan, table } => {
                Ok(Chain::explore(model, case, *plan, watch)?.upper(table, watch)?)
            }
            Way::Closed { level, target } => {
                Ok(Bound::closed(model, case, *level, target, watch)?.0)
            }
        }
    }

    pub fn is_of(&self, model: &Model, case: &Case) -> bool {
        *self.model == *model && self.case == *case
    }

    pub fn chance(&self) -> &Rat {
        &self.chance
    }
}

/// On every input of a case, a run fails with at least this chance.
#[derive(Clone, Debug)]
pub struct Floor {
    pub(super) model: Arc<Model>,
    pub(super) case: Case,
    pub(super) chance: Rat,
    pub failure: Option<Failure>,
}

impl Floor {
    pub fn program(&self) -> &Program {
        &self.model.program
    }

    pub fn case(&self) -> &Case {
        &self.case
    }

    pub fn chance(&self) -> &Rat {
        &self.chance
    }
}
