//! Concrete rounds from the entry, and from states near the edge of each test.

use super::heads::Heads;
use super::rounds::{End, Round};
use crate::distribution::Rng;
use crate::search::trace::State;
use crate::term::Term;
use crate::types::Type;
use rand::{RngExt, SeedableRng};

/// Runs from the entry, the rounds of each, and the jumps to states that such short runs miss.
const RUNS: usize = 32;
const ROUNDS: usize = 12;
pub const JUMPS: usize = 900;

impl Heads<'_> {
    pub(super) fn explore(&mut self) {
        let mut rng = Rng::seed_from_u64(0);
        for (input, _) in self.problem.inputs.0.iter().cycle().take(RUNS) {
            let mut next = self.visit(None, input, &mut rng);
            for _ in 0..ROUNDS {
                next = next.and_then(|(id, state)| self.visit(Some(id), &state, &mut rng));
            }
        }
        self.jump_about(JUMPS);
    }

    pub(super) fn jump_about(&mut self, jumps: usize) {
        let mut rng = Rng::seed_from_u64(self.rounds.len() as u64);
        for _ in 0..jumps {
            if let Some((id, state)) = self.jump(&mut rng) {
                let next = self.visit(Some(id), &state, &mut rng);
                next.and_then(|(id, state)| self.visit(Some(id), &state, &mut rng));
            }
        }
    }

    /// Runs one round, and drops the guesses that it breaks.
    fn visit(
        &mut self,
        from: Option<usize>,
        state: &State,
        rng: &mut Rng,
    ) -> Option<(usize, State)> {
        self.given.spend(0)?;
        let round = Round::run(self.problem, from, state, rng)?;
        let (end, last) = (round.end, round.last.clone());
        self.rounds.push(round);
        let End::Head(id) = end else { return None };
        self.loops[&id]
            .guesses
            .retain(|&it| last.truth(it) != Some(false));
        Some((id, last))
    }

    /// A state near the edge of some test, reached by moving one variable or by repeating a round.
    /// It makes a loop of a million rounds look like a short one.
    fn jump(&self, rng: &mut Rng) -> Option<(usize, State)> {
        let round = pick(&self.rounds, rng)?;
        let (id, mut state) = (round.from?, round.first.clone());
        let head = &self.loops[&id];
        let live: Vec<Term> = self.problem.dataflow.live[id].iter().copied().collect();
        let inputs = &self.problem.program.inputs;
        let chosen = *pick(&live, rng).filter(|it| !inputs.contains(*it) && !it.ty().is_array())?;
        let step = |v: Term| (v, round.last.number(v) - round.first.number(v));
        let direction: Vec<(Term, f64)> = match round.end == End::Head(id) && rng.random_bool(0.4) {
            true => head
                .variables
                .iter()
                .copied()
                .filter(|v| v.ty().is_number())
                .map(step)
                .collect(),
            false => vec![(chosen, 1.0)],
        };
        let moved = |times: f64| {
            let mut state = round.first.clone();
            let each =
                |&(v, by): &(Term, f64)| state.set_number(v, round.first.number(v) + by * times);
            direction.iter().for_each(each);
            state
        };
        if chosen.ty() == Type::BOOL {
            state.set_number(chosen, 1.0 - state.number(chosen));
        } else {
            let related: Vec<&Term> = self
                .comparisons
                .iter()
                .filter(|it| it.mentions(chosen))
                .collect();
            let gap = pick(&related, rng).map_or(chosen, |it| it.args()[0] - it.args()[1]);
            let (here, there) = (state.number(gap), moved(1.0).number(gap));
            let share = if rng.random_bool(0.7) {
                1.0
            } else {
                rng.random()
            };
            let times =
                (here / (here - there) * share).round() + f64::from(rng.random_range(-2..=1));
            state = moved(Some(times).filter(|it| it.is_finite())?);
        }
        let flags: Vec<Term> = head
            .variables
            .iter()
            .copied()
            .filter(|it| it.ty() == Type::BOOL && *it != chosen)
            .collect();
        if let Some(&flag) = pick(&flags, rng).filter(|_| rng.random_bool(0.3)) {
            state.set_number(flag, 1.0 - state.number(flag));
        }
        let fits = head
            .guesses
            .iter()
            .all(|&it| state.truth(it) != Some(false));
        fits.then_some((id, state))
    }
}

fn pick<'a, T>(options: &'a [T], rng: &mut Rng) -> Option<&'a T> {
    (!options.is_empty()).then(|| &options[rng.random_range(0..options.len())])
}
