//! Where a claim chooses between two figures by its inputs, each gets automata of its own.

use super::interpolate::{Advice, Stuck};
use super::state::Search;
use crate::program::Program;
use crate::proof::{Automaton, Proved};
use crate::script::Nearness;
use crate::solver::SolverError;
use crate::term::{Op, Term};
use crate::theory::by_cases;

/// Each choice doubles the work.
const MAX_CHOICES: usize = 3;

/// The choice in a condition such as `n >= min(a, b)`, where either limit is enough.
fn either_limit(condition: Term) -> Option<Term> {
    match condition.view() {
        (Op::Le | Op::Lt, &[limit, x]) if x.is_var() && *limit.op() == Op::Min => Some(limit),
        (Op::Le | Op::Lt, &[x, limit]) if x.is_var() && *limit.op() == Op::Max => Some(limit),
        _ => None,
    }
}

impl Search<'_> {
    pub(super) fn by_cases(&mut self, program: &Program) -> Result<Option<Proved>, SolverError> {
        let is_choice = |t: Term| {
            matches!(t.op(), Op::Min | Op::Max | Op::Ite)
                && t.is_closed()
                && t.ty().is_number()
                && t.is_over(&program.inputs)
        };
        let mut choices = [program.bound, program.post]
            .map(|term| term.find(is_choice))
            .concat();
        choices.extend(program.requires.conjuncts().filter_map(either_limit));
        let first = choices.first().filter(|_| choices.len() <= MAX_CHOICES);
        let Some([condition, then, otherwise]) = first.and_then(|&choice| by_cases(choice)) else {
            return Ok(None);
        };
        let mut automata = Vec::new();
        for (when, value) in [(condition, then), (!condition, otherwise)] {
            (self.log)(&format!(
                "cases: the inputs with {when} get automata of their own"
            ));
            let [requires, post, bound] = [program.requires, program.post, program.bound]
                .map(|term| term.replace(choices[0], value));
            let case = Program {
                requires: requires & when,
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
        match self.judge(program, automata, &Advice::default(), Nearness::Checked) {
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
