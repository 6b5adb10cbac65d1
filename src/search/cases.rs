//! Where a claim chooses between two figures by its inputs, each gets automata of its own.

use super::interpolate::{Advice, Stuck};
use super::state::Search;
use crate::program::Program;
use crate::proof::{Automaton, Proved};
use crate::solver::SolverError;
use crate::term::{Op, Term};
use crate::theory::by_cases;

/// Each choice doubles the work.
const MAX_CHOICES: usize = 3;

impl Search<'_> {
    pub(super) fn by_cases(&mut self, program: &Program) -> Result<Option<Proved>, SolverError> {
        let is_choice = |t: Term| {
            matches!(t.op(), Op::Min | Op::Max | Op::Ite)
                && t.is_closed()
                && t.ty().is_number()
                && t.is_over(&program.inputs)
        };
        let choices = [program.bound, program.post]
            .map(|term| term.find(is_choice))
            .concat();
        let first = choices.first().filter(|_| choices.len() <= MAX_CHOICES);
        let Some([condition, then, otherwise]) = first.and_then(|&choice| by_cases(choice)) else {
            return Ok(None);
        };
        let mut automata = Vec::new();
        for (when, value) in [(condition, then), (!condition, otherwise)] {
            (self.log)(&format!(
                "cases: the inputs with {when} get automata of their own"
            ));
            let [post, bound] =
                [program.post, program.bound].map(|term| term.replace(choices[0], value));
            let case = Program {
                requires: program.requires & when,
                post,
                bound,
                ..program.clone()
            };
            let Some(proved) = self.prove_case(&case)? else {
                return Ok(None);
            };
            let confined = |a: &Automaton| Automaton {
                when: when & a.when,
                ..a.clone()
            };
            automata.extend(proved.proof().automata.iter().map(confined));
        }
        match self.judge(program, automata, &Advice::default()) {
            Ok(proved) => Ok(Some(proved)),
            Err(Stuck::Open(..)) => Ok(None),
            Err(Stuck::Solver(error)) => Err(error),
        }
    }

    /// One case may have been proved at an earlier stage than the other.
    fn prove_case(&mut self, case: &Program) -> Result<Option<Proved>, SolverError> {
        let key = [case.requires, case.post, case.bound];
        if let Some(known) = self.cases.get(&key) {
            return Ok(Some(known.clone()));
        }
        let proved = self.prove_as_spelt(case, self.stage)?;
        self.cases
            .extend(proved.clone().map(|proved| (key, proved)));
        Ok(proved)
    }
}
