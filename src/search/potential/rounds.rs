//! Concrete runs from one loop head to the next, with every outcome of a sample about as likely.

use crate::distribution::{Arguments, Rng};
use crate::program::{ASSERTION, Action, Flow, Site, Source};
use crate::proof::{formula, support, weights};
use crate::search::algebra::range_of;
use crate::search::normalize::Problem;
use crate::search::plan::width;
use crate::search::trace::State;
use crate::term::Term;
use crate::types::Type;
use rand::RngExt;

/// Tries at values that meet what a call promises for nothing.
const CALL_TRIES: usize = 12;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum End {
    /// The head of this loop.
    Head(usize),
    Exit,
    /// This condition was false.
    Fault(Term),
}

pub struct Round {
    /// The loop that it starts at, or `None` for the entry.
    pub from: Option<usize>,
    pub first: State,
    /// Each site, with the state in which its values have just been drawn.
    pub draws: Vec<(usize, State)>,
    /// Each branch taken, as its line and condition.
    pub branches: Vec<(usize, Term)>,
    pub end: End,
    pub last: State,
}

impl Round {
    /// `None` if a branch or a sample is undefined on the way.
    pub fn run(
        problem: &Problem,
        from: Option<usize>,
        first: &State,
        rng: &mut Rng,
    ) -> Option<Round> {
        let flow = &problem.flow;
        let mut at = from.map_or(Flow::ENTRY, |id| flow.heads[&id]);
        let (mut state, mut draws, mut branches) = (first.clone(), Vec::new(), Vec::new());
        let end = loop {
            let mut edges = flow.outgoing[at].iter().map(|&it| &flow.edges[it]);
            let edge = edges.find(|edge| match &edge.action {
                Action::Assume(condition) => state.holds(*condition),
                Action::Fault(check) => state.truth(check.condition) == Some(false),
                _ => true,
            })?;
            match &edge.action {
                Action::Assign(variable, value) => state.set(*variable, state.value(*value)),
                Action::Assume(taken) if !taken.is_true() => branches.push((edge.line, *taken)),
                // Valid inputs only break their own checks by rounding, or else the checker will say so.
                Action::Fault(check)
                    if check.what != ASSERTION
                        && check.condition.is_over(&problem.program.inputs) =>
                {
                    return None;
                }
                Action::Fault(check) => break End::Fault(check.condition),
                Action::Sample(site) => {
                    draw(&problem.program.sites[*site], &mut state, rng)?;
                    draws.push((*site, state.clone()));
                }
                _ => {}
            }
            at = edge.to;
            match flow.heads.iter().find(|(_, head)| **head == at) {
                Some((&id, _)) => break End::Head(id),
                None if at == Flow::EXIT => break End::Exit,
                None => {}
            }
        };
        Some(Round {
            from,
            first: first.clone(),
            draws,
            branches,
            end,
            last: state,
        })
    }
}

fn draw(site: &Site, state: &mut State, rng: &mut Rng) -> Option<()> {
    let (distribution, value) = match &site.source {
        Source::Distribution(distribution) => (distribution, site.values[0]),
        Source::Call { promises, .. } => {
            let free = promises.iter().filter(|it| it.cost.is_zero());
            let sure = Term::all(free.map(|it| it.good));
            let mut attempt = || {
                site.values
                    .iter()
                    .for_each(|&it| state.set_number(it, any(it.ty(), rng)));
                state.truth(sure) != Some(false)
            };
            return (0..CALL_TRIES).any(|_| attempt()).then_some(());
        }
    };
    if let Arguments::Set = distribution.arguments {
        state.set(
            value,
            state.value(site.arguments[rng.random_range(0..site.arguments.len())]),
        );
        return Some(());
    }
    if let Some(weights) = weights(site) {
        let count = state.number(weights.len());
        state.set_number(value, (count * rng.random::<f64>()).floor());
        return state.holds(support(site)).then_some(());
    }
    let arguments: Vec<f64> = site.arguments.iter().map(|&it| state.number(it)).collect();
    arguments.iter().all(|it| it.is_finite()).then_some(())?;
    let number = match (value.ty(), distribution.has_location()) {
        (Type::BOOL, _) => any(Type::BOOL, rng),
        (_, false) => {
            let centre = state.number(formula(site, distribution.axioms.centre, &[]));
            let [low, high] = range_of(value, support(site)).map(|it| Some(state.number(it?)));
            let far = centre + 3.0 * state.number(width(site));
            let low = low.unwrap_or(0.0);
            [low, low + 1.0, high.unwrap_or(far), centre][rng.random_range(0..4)]
        }
        (_, true) if distribution.axioms.flat => {
            let share = [0.001, 0.999, rng.random()][rng.random_range(0..3)];
            arguments[0] + (arguments[1] - arguments[0]) * share
        }
        (_, true) => arguments[0] + arguments[1] * rng.random_range(-2.0..2.0f64).powi(3),
    };
    let rounded = |x: f64| {
        if value.ty() == Type::INT {
            x.floor()
        } else {
            x
        }
    };
    // A draw below a one-sided support is mirrored.
    let inside = |x: f64| {
        state.set_number(value, rounded(x));
        state.holds(support(site))
    };
    [number, 2.0 * arguments[0] - number]
        .into_iter()
        .any(inside)
        .then_some(())
}

fn any(ty: Type, rng: &mut Rng) -> f64 {
    match ty {
        Type::BOOL => f64::from(rng.random_bool(0.5)),
        Type::INT => f64::from(rng.random_range(-1..4)),
        _ => rng.random_range(-2.0..2.0f64).powi(5),
    }
}
