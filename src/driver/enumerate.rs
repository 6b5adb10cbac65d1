//! The enumerator's turns at one claim.

use super::Job;
use crate::exact::{Level, Model};
use crate::outcome::Verdict;
use crate::program::Program;
use crate::proof::programs;
use crate::refute::{Witness, confirm, refute_rare};
use crate::search::{Enumerated, Length, Stage};
use crate::solver::SolverError;

#[derive(Default)]
pub struct Turns {
    is_over: bool,
    is_computed: bool,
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
        if !std::mem::replace(&mut self.is_computed, true) {
            let last = if length == Length::Short {
                Level::Fine
            } else {
                Level::LAST
            };
            let computed = job.search.compute(program, last)?;
            self.is_computed = !matches!(computed, Enumerated::Unfinished(_));
            if let Some(verdict) = job.verdict_of(program, &computed)? {
                return Ok(Some(verdict));
            }
        }
        if std::mem::replace(&mut self.is_over, true) {
            return Ok(None);
        }
        let enumerated = job.search.enumerate(program, length)?;
        let verdict = job.verdict_of(program, &enumerated)?;
        match enumerated {
            Enumerated::Proved(_) | Enumerated::Exceeded(_) => {}
            Enumerated::Unfinished(limit) => (self.is_over, self.limit) = (false, Some(limit)),
            Enumerated::Finished(limit) => self.limit = limit,
        }
        Ok(verdict)
    }
}

impl Job<'_> {
    /// Once, after the quick refuter and before the thorough one.
    pub(super) fn rare_failure(&self, program: &Program, stage: Stage) -> Option<Witness> {
        (stage == Stage::Whole && self.task.screens).then_some(())?;
        let (claim, model) = (
            self.task.claim,
            Model::new(program, &programs(self.subject.callees())),
        );
        refute_rare(claim.program.file(), claim.proc, claim.index, &model)
    }

    fn verdict_of(
        &mut self,
        program: &Program,
        found: &Enumerated,
    ) -> Result<Option<Verdict>, SolverError> {
        match found {
            Enumerated::Proved(proved) => {
                self.warn_if_vacuous(program)?;
                self.conclude(proved.clone(), None).map(Some)
            }
            Enumerated::Exceeded(floor) if self.task.screens && floor.program() == program => {
                let claim = self.task.claim;
                let witness = confirm(claim.program.file(), claim.proc, claim.index, floor);
                Ok(witness.map(Verdict::Refuted))
            }
            _ => Ok(None),
        }
    }
}
