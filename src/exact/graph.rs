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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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
    /// What is added to each target that is not an end. So neighbours in a sum share their edges.
    pub shift: u32,
}

pub struct Graph {
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
    pub chances: Chances,
}

/// Some edges of one state.
#[derive(Clone, Copy)]
pub struct Edges<'a> {
    stored: &'a [Edge],
    shift: u32,
}

impl Edges<'_> {
    pub fn len(self) -> usize {
        self.stored.len()
    }

    #[inline]
    pub fn get(self, index: usize) -> Option<Edge> {
        let &Edge { to, chance } = self.stored.get(index)?;
        let shift = if to as usize >= ENDS { self.shift } else { 0 };
        let to = to.wrapping_add(shift);
        Some(Edge { to, chance })
    }

    pub fn iter(self) -> impl Iterator<Item = Edge> {
        (0..self.len()).filter_map(move |it| self.get(it))
    }
}

impl Graph {
    fn of(&self, node: Node) -> Edges<'_> {
        let stored = &self.edges[node.first as usize..][..node.shape as usize / 2];
        Edges {
            stored,
            shift: node.shift,
        }
    }

    pub fn edges(&self, state: State) -> Edges<'_> {
        self.of(self.nodes[state as usize])
    }

    /// One distribution of the next state, and another if intervals leave open which it is.
    pub fn choices(&self, state: State) -> (Edges<'_>, Option<Edges<'_>>) {
        let all = self.edges(state);
        if self.nodes[state as usize].shape.is_multiple_of(2) {
            return (all, None);
        }
        let (first, second) = all.stored.split_at(all.len() / 2);
        (
            Edges {
                stored: first,
                ..all
            },
            Some(Edges {
                stored: second,
                ..all
            }),
        )
    }

    /// Gives `state` its edges. They are not stored if they are those of `neighbour`, shifted.
    pub fn connect(&mut self, state: State, edges: &[Edge], is_open: bool, neighbour: State) {
        let shape = 2 * edges.len() as u32 + u32::from(is_open);
        let known = self.nodes[neighbour as usize];
        let mut pairs = edges.iter().zip(self.of(known).stored);
        let moved = pairs.find(|it| it.0.to as usize >= ENDS);
        let shift = moved.map_or(0, |(new, old)| new.to.wrapping_sub(old.to));
        let mut node = Node { shift, ..known };
        if known.shape != shape || !self.of(node).iter().eq(edges.iter().copied()) {
            node = Node {
                first: self.edges.len() as u32,
                shape,
                shift: 0,
            };
            self.edges.extend(edges);
        }
        self.nodes[state as usize] = node;
    }
}
