//! Claims that hold for a reason that their author is unlikely to have meant.

use super::normalize::Problem;
use super::plan::Instrumented;
use super::state::{Search, Stage};
use super::trace::{Inputs, Runner};
use crate::program::{self, Program, Stmt};
use crate::solver::SolverError;
use crate::term::Term;
use crate::theory::{Dialogue, Effort, Query, Reply};

impl Search<'_> {
    /// One input that needs a proof, and one run that ends, rule these out without a solver.
    pub fn vacuity(&mut self, program: &Program) -> Result<Option<&'static str>, SolverError> {
        if !Inputs::exist(program) {
            let given: Vec<Term> = program.requires.conjuncts().collect();
            let suspicions = [
                (
                    Term::bool(false),
                    "no input satisfies the `requires`, so the claim says nothing",
                ),
                (
                    program.bound.ge(1),
                    "the bound is always at least 1, so the claim says nothing",
                ),
            ];
            for (goal, warning) in suspicions {
                if Dialogue::new(Query::refuting(&given, goal, false)).solve(
                    self.solver,
                    &[],
                    Effort::Normal,
                )? == Reply::Unsatisfiable
                {
                    return Ok(Some(warning));
                }
            }
        }
        if !may_run_forever(&program.body) {
            return Ok(None);
        }
        let ending = |post| Program {
            post: Term::bool(post),
            post_defined: Vec::new(),
            bound: Term::int(0),
            bound_defined: Vec::new(),
            ..program.clone()
        };
        let reaching = ending(true);
        let problem = Problem::new(&reaching, 1);
        let trial = Instrumented::new(&reaching, &problem.least_plan(), None)
            .map(|instrumented| Runner::new(&reaching, &problem.inputs, 1).trial(&instrumented));
        let never_ends = matches!(trial, Some(Ok(trial)) if trial.exits.is_empty())
            && self.prove(&ending(false), Stage::Quick)?.is_some();
        Ok(never_ends.then_some(
            "no run reaches the end of the procedure, so the postcondition is never tested",
        ))
    }
}

/// Whether some loop does not plainly count up to a limit.
fn may_run_forever(body: &[Stmt]) -> bool {
    let mut found = false;
    program::visit(body, &mut |stmt| {
        if let Stmt::Loop(inner) = stmt {
            let counts = |test: Term| matches!((inner.body.last(), test.args()), (Some(Stmt::Assign { variable, value, .. }), &[x, _]) if x == *variable && *value == x + 1);
            found |= !inner.condition.is_false() && !inner.condition.conjuncts().any(counts);
        }
    });
    found
}
