//! The strongly connected components of a graph, by Tarjan's algorithm.

use super::graph::Graph;
use super::states::State;

/// Every state that `start` reaches, with each component after those that it leads to.
pub struct Components {
    order: Vec<State>,
    /// For each position, whether a component ends there.
    is_last: Vec<bool>,
}

const UNSEEN: u32 = 0;
const PLACED: u32 = u32::MAX;

impl Components {
    pub fn new(graph: &Graph, start: State) -> Components {
        let (mut order, mut is_last) = (Vec::new(), Vec::new());
        // A state's height in `open`, lowered to that of the lowest open state that it reaches.
        let mut low = vec![UNSEEN; graph.nodes.len()];
        let mut open = vec![start];
        // Each state of the path, with its height and the number of its edges that were followed.
        let mut path = vec![(start, 1u32, 0u32)];
        low[start as usize] = 1;
        while let Some((state, height, followed)) = path.last_mut() {
            let here = *state as usize;
            match graph.edges(*state).get(*followed as usize) {
                Some(edge) if low[edge.to as usize] == UNSEEN => {
                    open.push(edge.to);
                    low[edge.to as usize] = open.len() as u32;
                    path.push((edge.to, open.len() as u32, 0));
                }
                Some(edge) => {
                    low[here] = low[here].min(low[edge.to as usize]);
                    *followed += 1;
                }
                None => {
                    if low[here] == *height {
                        for member in open.drain(*height as usize - 1..).rev() {
                            low[member as usize] = PLACED;
                            order.push(member);
                            is_last.push(member == *state);
                        }
                    }
                    path.pop();
                }
            }
        }
        Components { order, is_last }
    }

    pub fn iter(&self) -> impl Iterator<Item = &[State]> {
        let mut rest = &self.order[..];
        self.is_last.split_inclusive(|&it| it).map(move |marks| {
            let (component, later) = rest.split_at(marks.len());
            rest = later;
            component
        })
    }
}
