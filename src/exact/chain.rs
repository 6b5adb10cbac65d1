//! A program with its inputs fixed is a Markov chain. This bounds its chance of failure.

use super::bound::{Bound, Floor, Model, Obstacle, Way};
use super::case::Case;
use super::chance::{Round, Weight};
use super::code::Code;
use super::components::Components;
use super::explore::{Explored, Limit, explore};
use super::graph::{ENDS, UNKNOWN};
use super::potential::Potential;
use super::solve::{self, Solvable};
use super::states::State;
use super::{Interrupted, Plan, Watch};
use crate::number::Rat;
use std::sync::Arc;

/// A longer table is not kept. It can be found again.
const MAX_TABLE: usize = 10_000;

/// A chain with no more states than this is quick to solve in fractions.
const SMALL: usize = 200;

pub struct Chain {
    model: Arc<Model>,
    case: Case,
    plan: Plan,
    explored: Explored,
    components: Components,
}

/// The value at the entry, the number of states on cycles, and the first of their values.
type Solution = (Rat, usize, Vec<Rat>);

impl Chain {
    pub fn explore(
        model: &Arc<Model>,
        case: &Case,
        plan: Plan,
        watch: Watch,
    ) -> Result<Chain, Obstacle> {
        let explored = explore(
            Code::new(&model.program, &model.callees, Some(case))?,
            plan,
            watch,
        )?;
        Ok(Chain {
            model: model.clone(),
            case: case.clone(),
            plan,
            components: Components::new(&explored.graph, explored.start),
            explored,
        })
    }

    /// With this `table` for the states on cycles, or with one that is found if it is empty.
    pub fn upper(&self, table: &[Rat], watch: Watch) -> Result<Bound, Interrupted> {
        let (chance, cyclic, mut table) = self.solve(Round::Up, table, watch)?;
        table.truncate(if cyclic <= MAX_TABLE { cyclic } else { 0 });
        Ok(Bound {
            model: self.model.clone(),
            case: self.case.clone(),
            chance,
            way: Way::Chain {
                plan: self.plan,
                table,
            },
            states: self.explored.states,
            cyclic,
        })
    }

    pub fn lower(&self, watch: Watch) -> Result<Floor, Interrupted> {
        Ok(Floor {
            model: self.model.clone(),
            case: self.case.clone(),
            chance: self.solve(Round::Down, &[], watch)?.0,
            failure: self.explored.failure.clone(),
        })
    }

    /// The `floor` of a small chain again in fractions, so that a chance of 0.1 is not 0.0999….
    pub fn sharpened(&self, floor: Floor, watch: Watch) -> Result<Floor, Obstacle> {
        if self.plan.fractions || self.explored.states > SMALL {
            return Ok(floor);
        }
        let plan = Plan {
            fractions: true,
            ..self.plan
        };
        let exact = Chain::explore(&self.model, &self.case, plan, watch)?.lower(watch)?;
        Ok(if exact.chance > floor.chance {
            exact
        } else {
            floor
        })
    }

    fn solve(&self, round: Round, table: &[Rat], watch: Watch) -> Result<Solution, Interrupted> {
        let chances = &self.explored.graph.chances;
        match &chances.fractions {
            Some(fractions) => self.solve_in(fractions, round, table, watch),
            None => self.solve_in(&chances.rounded, round, table, watch),
        }
    }

    fn solve_in<W: Solvable>(
        &self,
        chances: &[Vec<W>; 2],
        round: Round,
        given: &[Rat],
        watch: Watch,
    ) -> Result<Solution, Interrupted> {
        let (mut cyclic, mut kept) = (0, Vec::new());
        let mut guess = |known: &Potential<W>, component: &[State]| {
            let table = match given.get(cyclic..cyclic + component.len()) {
                Some(stored) => stored.iter().map(|it| W::new(it, round)).collect(),
                None => solve::table(known, component, watch)?,
            };
            cyclic += component.len();
            if round == Round::Up && cyclic <= MAX_TABLE {
                kept.extend(table.iter().map(Weight::fraction));
            }
            Ok(table)
        };
        let mut potential = Potential::new(&self.explored.graph, chances, round);
        potential.fill(&self.components, &mut guess, watch)?;
        Ok((
            potential.values[self.explored.start as usize].fraction(),
            cyclic,
            kept,
        ))
    }

    pub fn states(&self) -> usize {
        self.explored.states
    }

    pub fn work(&self) -> u64 {
        self.explored.work
    }

    pub fn limit(&self) -> Option<Limit> {
        self.explored.limit
    }

    /// Whether every state that was met was also explored.
    pub fn is_complete(&self) -> bool {
        self.explored.states + ENDS == self.explored.graph.nodes.len()
    }

    /// Whether some outcomes or checks were given up.
    pub fn has_unknown(&self) -> bool {
        let mut edges = self.explored.graph.edges.iter();
        edges.any(|it| it.to == UNKNOWN)
    }

    pub fn has_cells(&self) -> bool {
        self.explored.has_cells
    }
}
