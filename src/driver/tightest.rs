//! Numbers for a `?`: where `requires` fixes the inputs, and for the one input that the user gives.

use super::Job;
use crate::number::Rat;
use crate::program::{Program, hole};
use crate::refute::case_of_input;
use crate::search::{Length, Number, with_number};
use crate::solver::SolverError;

impl Job<'_> {
    /// In closed form if that is tight, and otherwise the better of that and an enumeration.
    pub(super) fn number(&mut self, program: &Program) -> Result<Option<Number>, SolverError> {
        let computed = self.search.computed_number(program)?;
        if program.bound == hole() || computed.as_ref().is_some_and(|it| it.is_tight) {
            return Ok(computed);
        }
        let both = computed
            .into_iter()
            .chain(self.search.enumerated_radius(program)?);
        Ok(both.min_by_key(|it| it.value.clone()))
    }

    /// The least value that is proved for the claim with `requires` narrowed to the task's input.
    pub(super) fn tightest(&mut self, program: &Program) -> Result<Option<Rat>, SolverError> {
        let (claim, Some(input)) = (self.task.claim, self.task.input) else {
            return Ok(None);
        };
        let Some(case) = case_of_input(claim.program.file(), claim.proc, program, input) else {
            return Ok(None);
        };
        let requires = program.requires & case.formula();
        let program = Program {
            requires,
            ..program.clone()
        };
        let number = self.number(&program)?;
        let mut values: Vec<Rat> = number.iter().map(|it| it.value.clone()).collect();
        if program.bound == hole() && !number.is_some_and(|it| it.is_tight) {
            let enumerated = self.search.enumerated_bound(&program, Length::Medium)?;
            values.extend(enumerated.map(|it| it.chance));
        }
        let Some(value) = values.into_iter().min() else {
            return Ok(None);
        };
        let proved = self.search.prove_number(&with_number(&program, &value))?;
        Ok(proved.map(|_| value))
    }
}
