//! What is to be done with each claim, and with which resources.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use crate::claim::Claim;
use crate::driver::Task;
use crate::interrupt::Cancellation;
use crate::outcome::{Outcome, Verdict};
use crate::solver::{Solver, SolverSpec};

/// One of the entry points of the driver.
pub type Settle = Box<dyn Fn(&Task, &mut Solver) -> Outcome + Send + Sync>;

pub struct Plan {
    pub settle: Settle,
    pub solver: SolverSpec,
    pub cross_check: Vec<SolverSpec>,
    pub timeout: Duration,
    pub cancellation: Cancellation,
    pub jobs: NonZeroUsize,
    pub log_dir: Option<PathBuf>,
    pub input: Option<serde_json::Value>,
    pub keeps_attempts: bool,
}

#[derive(Clone)]
pub struct Job {
    pub claim: Claim,
    /// Starts the name of each file that is written about the claim.
    pub stem: String,
}

impl From<Claim> for Job {
    fn from(claim: Claim) -> Job {
        // A file name has a limited length.
        let name: String = claim.procedure().name.chars().take(40).collect();
        let stem = format!("{name}-{}", claim.clause().span.line);
        Job { claim, stem }
    }
}

impl Plan {
    /// The outcome of a claim for which the driver gave none.
    pub(super) fn unknown(&self, claim: &Claim, reason: String, elapsed: Duration) -> Outcome {
        Outcome {
            proc: claim.procedure().name.clone(),
            line: claim.clause().span.line,
            verdict: Verdict::Unknown(reason),
            inferred: None,
            exact: None,
            tightest: None,
            warnings: Vec::new(),
            solver: self.solver.name().to_owned(),
            queries: 0,
            elapsed,
            obstacle: None,
            attempt: None,
        }
    }
}
