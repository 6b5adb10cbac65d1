//! Bounds on the chance of failure from each state, as a table.
//!
//! The chance is the least `x` with `x = P·x` that is 1 on failure. So a table with `x >= P·x` is
//! above it. A table with `x < P·x` wherever `x > 0` is below it: where it were furthest above,
//! `x < P·x` would put it further above at a successor.

use super::chance::{Round, Weight};
use super::components::Components;
use super::graph::{Edges, FAILED, Graph, PASSED};
use super::states::State;
use super::{Interrupted, Watch};

/// The caller is asked whether to go on after this many components.
const WATCH_COMPONENTS: usize = 1 << 10;

pub struct Potential<'a, W> {
    pub graph: &'a Graph,
    pub chances: &'a [W],
    pub round: Round,
    /// By state.
    pub values: Vec<W>,
}

/// Proposes a value for each state of a component with cycles. The later states have theirs.
pub type Guess<'a, W> = dyn FnMut(&Potential<W>, &[State]) -> Result<Vec<W>, Interrupted> + 'a;

impl<'a, W: Weight> Potential<'a, W> {
    /// Each state starts at what is true of any, which is all that is known of an unexplored one.
    pub fn new(graph: &'a Graph, chances: &'a [Vec<W>; 2], round: Round) -> Self {
        let mut values = vec![Self::trivial(round); graph.nodes.len()];
        (values[PASSED as usize], values[FAILED as usize]) = (W::ZERO, W::ONE);
        let chances = &chances[round as usize];
        Potential {
            graph,
            chances,
            round,
            values,
        }
    }

    fn trivial(round: Round) -> W {
        if round == Round::Up { W::ONE } else { W::ZERO }
    }

    pub fn fill(
        &mut self,
        components: &Components,
        guess: &mut Guess<W>,
        watch: Watch,
    ) -> Result<(), Interrupted> {
        for (done, component) in components.iter().enumerate() {
            if (done + 1) % WATCH_COMPONENTS == 0 {
                watch(self.values.len())?;
            }
            match *component {
                [state] if self.graph.edges(state).len() == 0 => {}
                [state] if self.graph.edges(state).iter().all(|it| it.to != state) => {
                    self.values[state as usize] = self.step(state);
                }
                _ => {
                    let table = guess(self, component)?;
                    self.adopt(component, table);
                }
            }
        }
        Ok(())
    }

    /// Takes `table` for the states of a component, if it is inductive.
    fn adopt(&mut self, component: &[State], table: Vec<W>) {
        for (&state, value) in component.iter().zip(table) {
            self.values[state as usize] = value;
        }
        let holds = |&state: &State| match (&self.values[state as usize], self.round) {
            (x, Round::Up) => *x >= self.step(state),
            (x, Round::Down) => *x == W::ZERO || *x < self.step(state),
        };
        if !component.iter().all(holds) {
            for &state in component {
                self.values[state as usize] = Self::trivial(self.round);
            }
        }
    }

    /// `P·x`, with the worst choice for a bound from above and the best for one from below.
    fn step(&self, state: State) -> W {
        match (self.graph.choices(state), self.round) {
            ((only, None), _) => self.mean(only),
            ((first, Some(second)), Round::Up) => self.mean(first).max(self.mean(second)),
            ((first, Some(second)), Round::Down) => self.mean(first).min(self.mean(second)),
        }
    }

    fn mean(&self, edges: Edges) -> W {
        edges.iter().fold(W::ZERO, |sum, edge| {
            let chance = &self.chances[edge.chance as usize];
            sum.add_product(chance, &self.values[edge.to as usize], self.round)
        })
    }
}
