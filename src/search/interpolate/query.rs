//! One block's query, in which each guess at the block's start can be switched on.

use crate::number::Rat;
use crate::program::Program;
use crate::proof::context;
use crate::solver::{Solver, SolverError, Value};
use crate::term::{Map, Set, Term};
use crate::theory::{Dialogue, Effort, Query, Reply};

pub struct BlockQuery {
    pub dialogue: Dialogue,
    guesses: Map<Term, String>,
    goals: Map<Term, String>,
}

/// The guesses that may be assumed, in order of preference.
pub struct Assumable {
    /// Already in the proof, and so free.
    pub needed: Vec<Term>,
    pub preferred: Vec<Term>,
    pub others: Vec<Term>,
}

pub enum Finding {
    /// The goals follow from these guesses.
    Follows(Vec<Term>),
    /// These goals may not, and here is the solver's model.
    Broken(Set<Term>, Vec<(Term, Rat)>),
}

impl BlockQuery {
    pub fn new(program: &Program) -> BlockQuery {
        let dialogue = Dialogue::new(Query::refuting(&context(program), Term::bool(false), false));
        BlockQuery {
            dialogue,
            guesses: Map::default(),
            goals: Map::default(),
        }
    }

    /// Tries the guesses a part at a time, so that most guesses are never even encoded.
    pub fn test(
        &mut self,
        goals: &[Term],
        assumable: &Assumable,
        effort: Effort,
        solver: &mut Solver,
    ) -> Result<Finding, SolverError> {
        let query = &mut self.dialogue.query;
        let mut switch = |goal: &Term| {
            self.goals
                .entry(*goal)
                .or_insert_with(|| query.switch_against(*goal))
                .clone()
        };
        let switches: Vec<String> = goals.iter().map(&mut switch).collect();
        let denial = query.switch_any(&switches);
        let mut used = [&assumable.needed[..], &assumable.preferred].concat();
        let mut reply = self.ask(
            &denial,
            &used,
            if assumable.others.is_empty() {
                effort
            } else {
                Effort::Light
            },
            solver,
        )?;
        if reply != Reply::Unsatisfiable && !assumable.others.is_empty() {
            used.extend(&assumable.others);
            reply = self.ask(&denial, &used, effort, solver)?;
        }
        if reply != Reply::Unsatisfiable {
            let values = if reply == Reply::Open {
                solver.values(&switches)?
            } else {
                Vec::new()
            };
            let is_broken = |k: usize| matches!(values.get(k), Some(Value::Bool(true)));
            let all = !(0..goals.len()).any(is_broken);
            let model = if reply == Reply::Open && goals.len() == 1 {
                self.dialogue.values(solver)?
            } else {
                Vec::new()
            };
            return Ok(Finding::Broken(
                (0..goals.len())
                    .filter(|&k| all || is_broken(k))
                    .map(|k| goals[k])
                    .collect(),
                model,
            ));
        }

        let mut core = self.core(&used, solver)?;
        for guess in used
            .iter()
            .rev()
            .filter(|guess| !assumable.needed.contains(guess))
        {
            let fewer: Vec<Term> = assumable
                .needed
                .iter()
                .chain(&core)
                .copied()
                .filter(|other| other != guess)
                .collect();
            if core.contains(guess)
                && self.ask(&denial, &fewer, Effort::Linear, solver)? == Reply::Unsatisfiable
            {
                core = self.core(&fewer, solver)?;
            }
        }
        Ok(Finding::Follows(core))
    }

    fn ask(
        &mut self,
        denial: &str,
        guesses: &[Term],
        effort: Effort,
        solver: &mut Solver,
    ) -> Result<Reply, SolverError> {
        let query = &mut self.dialogue.query;
        let switches = guesses.iter().map(|&guess| {
            self.guesses
                .entry(guess)
                .or_insert_with(|| query.switch(guess))
                .clone()
        });
        let assumed: Set<String> = switches.chain([denial.into()]).collect();
        self.dialogue
            .solve(solver, &Vec::from_iter(assumed), effort)
    }

    fn core(&self, guesses: &[Term], solver: &mut Solver) -> Result<Vec<Term>, SolverError> {
        let core = if guesses.is_empty() {
            Vec::new()
        } else {
            solver.core()?
        };
        let used: Set<Term> = guesses
            .iter()
            .copied()
            .filter(|guess| core.contains(&self.guesses[guess]))
            .collect();
        Ok(used.into_iter().collect())
    }
}
