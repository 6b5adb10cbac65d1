//! Finds the table for a component with cycles. It is checked afterwards, so this is not trusted,
//! and may use floating point.

mod eliminate;
mod field;
mod system;

pub use field::Solvable;

use super::chance::Round;
use super::potential::Potential;
use super::states::State;
use super::{Interrupted, Watch};
use field::Field;
use system::System;

/// A component with more states is first tried by a few sweeps, which do if it mixes fast.
const SMALL: usize = 5000;
const FEW_SWEEPS: usize = 60;
/// The most edges that sweeps may visit, where elimination takes too much memory.
const SWEEP_WORK: usize = 3_000_000_000;
/// Changes of the choices at open states.
const MAX_POLICIES: usize = 30;

pub fn table<W: Solvable>(
    known: &Potential<W>,
    component: &[State],
    watch: Watch,
) -> Result<Vec<W>, Interrupted> {
    let system = System::new(known, component);
    let go_on = || watch(known.values.len());
    let mut x = vec![W::Field::ZERO; component.len()];
    let is_solved = system.never_fails()
        || (component.len() > SMALL && system.iterate(&mut x, FEW_SWEEPS, &go_on)?)
        || by_policies(&system, &mut x, &go_on)?;
    if !is_solved {
        system.iterate(&mut x, SWEEP_WORK / system.size(), &go_on)?;
    }
    Ok(x.iter().map(|it| W::from_field(it, known.round)).collect())
}

/// Policy iteration. `false` if elimination gives up.
fn by_policies<F: Field>(
    system: &System<F>,
    x: &mut Vec<F>,
    go_on: &dyn Fn() -> Result<(), Interrupted>,
) -> Result<bool, Interrupted> {
    let mut policy = vec![false; x.len()];
    system.improve(&mut policy, x);
    for _ in 0..MAX_POLICIES {
        let diverging = if system.round == Round::Up {
            F::ONE
        } else {
            F::ZERO
        };
        match eliminate::solve(system.rows(&policy), diverging, go_on)? {
            Some(solution) => *x = solution,
            None => return Ok(false),
        }
        if !system.improve(&mut policy, x) {
            break;
        }
    }
    Ok(true)
}
