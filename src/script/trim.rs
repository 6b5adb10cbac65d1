//! The `trimmed` form: a minimal set of a page's assertions that is still unsatisfiable.

use super::page::{Kind, Page};
use crate::solver::{Answer, Solver, SolverError};
use crate::term::Set;
use std::cmp::Reverse;
use std::fmt::Write;

/// No variable has a `!` in its name.
fn switch(position: usize) -> String {
    format!("keep!{position}")
}

/// Gives the solver each assertion under a switch, and returns the switches.
pub fn load(page: &Page, solver: &mut Solver) -> Result<Vec<String>, SolverError> {
    let mut text: String = page.used().map(|it| format!("{}\n", it.command)).collect();
    let mut order = Vec::from_iter(page.assertions.iter().enumerate());
    order.retain(|(_, assertion)| assertion.formula.is_some());
    order.sort_by_key(|&(position, assertion)| (Reverse(assertion.kind), position));
    for &(position, assertion) in &order {
        let (on, formula) = (switch(position), assertion.formula.iter());
        for formula in formula {
            let _ = writeln!(
                text,
                "(declare-const {on} Bool)\n(assert (=> {on} {formula}))"
            );
        }
    }
    solver.fresh();
    solver.send(&text)?;
    Ok(order.into_iter().map(|it| switch(it.0)).collect())
}

/// Tries to do without each assertion in turn: lemmas first, and of one kind the last first. Which
/// stay is a matter of logic alone. A core only spares the questions whose answer it shows.
pub fn trim(page: &mut Page, solver: &mut Solver) -> Result<(), SolverError> {
    let mut kept = load(page, solver)?;
    let mut core = match solver.check(&kept)? {
        Answer::Unsat => Set::from_iter(solver.core()?),
        _ => {
            return Err(SolverError::Broke {
                solver: solver.name().into(),
                what: "does not answer `unsat` to the script of an obligation that was proved"
                    .into(),
            });
        }
    };
    for position in (0..kept.len()).rev() {
        let tried = kept.remove(position);
        if core.contains(&tried) {
            match solver.check(&kept)? {
                Answer::Unsat => core = Set::from_iter(solver.core()?),
                Answer::Sat | Answer::Unknown => kept.insert(position, tried),
            }
        }
    }
    let kept = Set::from_iter(kept);
    for (position, assertion) in page.assertions.iter_mut().enumerate() {
        if assertion
            .formula
            .take_if(|_| !kept.contains(&switch(position)))
            .is_some()
        {
            assertion.comment += ", which is not needed, since the above is contradictory";
        }
    }
    page.assertions
        .retain(|it| it.formula.is_some() || it.kind == Kind::Goal);
    Ok(())
}
