//! The enumerator's turns at one claim.

use super::Job;
use crate::outcome::Verdict;
use crate::program::Program;
use crate::refute::confirm;
use crate::search::{Enumerated, Length};
use crate::solver::SolverError;

#[derive(Default)]
pub struct Turns {
    is_over: bool,
    /// The limit that it last met, in words.
    pub limit: Option<String>,
}

impl Turns {
    pub fn take(
        &mut self,
        job: &mut Job,
        program: &Program,
        length: Length,
    ) -> Result<Option<Verdict>, SolverError> {
        if std::mem::replace(&mut self.is_over, true) {
            return Ok(None);
        }
        match job.search.enumerate(program, length)? {
            Enumerated::Proved(proved) => {
                job.warn_if_vacuous(program)?;
                return job.conclude(proved, None).map(Some);
            }
            Enumerated::Exceeded(floor) if job.task.screens && floor.program() == program => {
                let claim = job.task.claim;
                let witness = confirm(claim.program.file(), claim.proc, claim.index, &floor);
                return Ok(witness.map(Verdict::Refuted));
            }
            Enumerated::Exceeded(_) => {}
            Enumerated::Unfinished(limit) => (self.is_over, self.limit) = (false, Some(limit)),
            Enumerated::Finished(limit) => self.limit = limit,
        }
        Ok(None)
    }
}
