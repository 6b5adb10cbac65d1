//! States, and the chances of going from one to another.

use super::chance::{Chance, Round, Weight};
use super::states::State;
use crate::number::{Interval, Rat};

/// The states in which runs end. An unknown one may or may not have failed.
pub const PASSED: State = 0;
pub const FAILED: State = 1;
pub const UNKNOWN: State = 2;
pub const ENDS: usize = 3;

/// A position in [`Chances`].
pub type ChanceId = u32;
pub const CERTAIN: ChanceId = 0;

#[derive(Clone, Copy, Debug)]
pub struct Edge {
    pub to: State,
    pub chance: ChanceId,
}

/// The chances of edges, each bounded from below and from above by itself.
pub struct Chances {
    pub rounded: [Vec<Chance>; 2],
    /// The same as fractions, if those are kept.
    pub fractions: Option<[Vec<Rat>; 2]>,
}

impl Chances {
    pub fn new(keeps_fractions: bool) -> Chances {
        let mut chances = Chances {
            rounded: Default::default(),
            fractions: keeps_fractions.then(Default::default),
        };
        chances.add(&Interval::point(Rat::ONE));
        chances
    }

    pub fn add(&mut self, chance: &Interval) -> ChanceId {
        for round in [Round::Down, Round::Up] {
            self.rounded[round as usize].push(Weight::new(round.end(chance), round));
            if let Some(fractions) = &mut self.fractions {
                fractions[round as usize].push(Weight::new(round.end(chance), round));
            }
        }
        (self.rounded[0].len() - 1) as ChanceId
    }

    pub fn at_most(&self, id: ChanceId) -> Chance {
        self.rounded[Round::Up as usize][id as usize]
    }
}

/// A stretch of the edges. A state that was not explored has none.
#[derive(Clone, Copy, Default)]
pub struct Node {
    pub first: u32,
    /// Twice their number, plus 1 if a run takes either the first half of them or the second.
    pub shape: u32,
}

pub struct Graph {
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
    pub chances: Chances,
}

impl Graph {
    pub fn edges(&self, state: State) -> &[Edge] {
        let Node { first, shape } = self.nodes[state as usize];
        &self.edges[first as usize..][..shape as usize / 2]
    }

    /// One distribution of the next state, and another if intervals leave open which it is.
    pub fn choices(&self, state: State) -> (&[Edge], Option<&[Edge]>) {
        let edges = self.edges(state);
        match self.nodes[state as usize].shape % 2 {
            0 => (edges, None),
            _ => (&edges[..edges.len() / 2], Some(&edges[edges.len() / 2..])),
        }
    }
}
