//! Lays a directed graph out in layers, with room for the text of its nodes and edges.
//!
//! Nodes take the even layers. An edge has a slot in each layer that it crosses, and its label sits
//! beside the one next to its source. Lines bend only in the gaps between layers, so they never cross any text.

const COLUMN_GAP: f64 = 22.0;
const LAYER_GAP: f64 = 24.0;
/// From an edge to its label.
const LABEL_GAP: f64 = 8.0;
/// How far a loop on one node sticks out of it.
const LOOP_REACH: f64 = 34.0;
const MARGIN: f64 = 6.0;
const SWEEPS: usize = 5;

#[derive(Clone, Copy, Debug, Default)]
pub struct Size {
    pub width: f64,
    pub height: f64,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Point {
    pub x: f64,
    pub y: f64,
}

pub struct Edge {
    pub from: usize,
    pub to: usize,
    pub label: Size,
}

#[derive(Clone, Default)]
pub struct Route {
    /// From the source to the target.
    pub points: Vec<Point>,
    /// The top left corner of the label.
    pub label: Point,
}

pub struct Layout {
    pub size: Size,
    /// The top left corner of each node.
    pub corners: Vec<Point>,
    pub routes: Vec<Route>,
}

/// The place of a node, or of an edge in one layer.
#[derive(Default)]
struct Slot {
    layer: usize,
    x: f64,
    /// How far it reaches on each side of `x`.
    left: f64,
    right: f64,
    height: f64,
    /// The layer in which its edge ends.
    destination: usize,
    /// The slots that it is joined to in the layers above and below.
    neighbours: [Vec<usize>; 2],
}

/// Node 0 is on top.
pub fn layout(nodes: &[Size], edges: &[Edge]) -> Layout {
    let mut slots: Vec<Slot> = (nodes.iter().zip(ranks(nodes.len(), edges)))
        .map(|(size, rank)| Slot {
            layer: 2 * rank,
            left: size.width / 2.0,
            right: size.width / 2.0,
            height: size.height,
            ..Slot::default()
        })
        .collect();
    let mut stacked = vec![0.0; nodes.len()];
    let mut loop_offsets = Vec::new();
    let mut chains = Vec::new();
    for edge in edges {
        loop_offsets.push(stacked[edge.from]);
        if edge.from == edge.to {
            stacked[edge.from] += edge.label.height + LAYER_GAP;
            let slot = &mut slots[edge.from];
            let reach = slot.left + LOOP_REACH + LABEL_GAP + edge.label.width;
            slot.right = slot.right.max(reach);
            slot.height = slot.height.max(stacked[edge.from] - LAYER_GAP);
        }
        chains.push(thread(&mut slots, edge));
    }
    let bands = place(&mut slots);
    let corners: Vec<Point> = (slots.iter().take(nodes.len()))
        .map(|slot| Point {
            x: slot.x - slot.left,
            y: bands[slot.layer].0,
        })
        .collect();
    let routes = (edges.iter().zip(chains).zip(loop_offsets)).map(|((edge, chain), offset)| {
        if edge.from == edge.to {
            return loop_route(corners[edge.from], nodes[edge.from], edge.label, offset);
        }
        chain_route(&chain, chain[0] != edge.from, &slots, nodes, &bands)
    });
    let routes = routes.collect();
    let right = slots.iter().map(|slot| slot.x + slot.right);
    let size = Size {
        width: right.fold(0.0, f64::max) + MARGIN,
        height: bands.last().map_or(0.0, |band| band.1) + MARGIN,
    };
    Layout {
        size,
        corners,
        routes,
    }
}

/// The longest path to each node, ignoring the edges that close a loop. The exits come last.
fn ranks(count: usize, edges: &[Edge]) -> Vec<usize> {
    let mut successors = vec![Vec::new(); count];
    for edge in edges {
        successors[edge.from].push(edge.to);
    }
    let mut finished = Vec::new();
    let mut seen = vec![false; count];
    let mut stack: Vec<(usize, bool)> = (0..count).rev().map(|node| (node, false)).collect();
    while let Some((node, expanded)) = stack.pop() {
        if expanded {
            finished.push(node);
        } else if !std::mem::replace(&mut seen[node], true) {
            stack.push((node, true));
            stack.extend(successors[node].iter().map(|&next| (next, false)));
        }
    }
    let mut ranks = vec![0; count];
    let mut ranked = vec![false; count];
    for node in finished.into_iter().rev() {
        ranked[node] = true;
        for &next in successors[node].iter().filter(|&&next| !ranked[next]) {
            ranks[next] = ranks[next].max(ranks[node] + 1);
        }
    }
    let (ends, inner): (Vec<_>, Vec<_>) = (0..count).partition(|&node| successors[node].is_empty());
    let last = inner.iter().map(|&node| ranks[node] + 1).max().unwrap_or(0);
    for end in ends {
        ranks[end] = last;
    }
    ranks
}

/// Adds the slots of an edge, and lists them from its upper node to its lower.
fn thread(slots: &mut Vec<Slot>, edge: &Edge) -> Vec<usize> {
    let mut ends = [edge.from, edge.to];
    ends.sort_by_key(|&end| slots[end].layer);
    let mut chain = vec![ends[0]];
    for layer in slots[ends[0]].layer + 1..slots[ends[1]].layer {
        let label = if layer.abs_diff(slots[edge.from].layer) == 1 {
            edge.label
        } else {
            Size::default()
        };
        chain.push(slots.len());
        slots.push(Slot {
            layer,
            right: label.width + LABEL_GAP,
            height: label.height,
            destination: slots[edge.to].layer,
            ..Slot::default()
        });
    }
    chain.push(ends[1]);
    for pair in chain.windows(2).filter(|pair| pair[0] != pair[1]) {
        slots[pair[0]].neighbours[1].push(pair[1]);
        slots[pair[1]].neighbours[0].push(pair[0]);
    }
    chain
}

/// Sets each slot's `x`, and returns the top and the bottom of each layer.
fn place(slots: &mut [Slot]) -> Vec<(f64, f64)> {
    let count = slots.iter().map(|slot| slot.layer + 1).max().unwrap_or(0);
    let mut layers = vec![Vec::new(); count];
    for (index, slot) in slots.iter().enumerate() {
        layers[slot.layer].push(index);
    }
    for sweep in 0..SWEEPS {
        let side = sweep % 2;
        for step in 0..count {
            let layer = if side == 0 { step } else { count - 1 - step };
            align(slots, &layers[layer], side);
        }
    }
    let leftmost = (slots.iter().map(|slot| slot.x - slot.left)).fold(f64::INFINITY, f64::min);
    for slot in slots.iter_mut() {
        slot.x += MARGIN - leftmost;
    }
    let mut top = MARGIN;
    let band = |layer: &Vec<usize>| {
        let height = layer
            .iter()
            .map(|&slot| slots[slot].height)
            .fold(0.0, f64::max);
        let band = (top, top + height);
        top += height + LAYER_GAP;
        band
    };
    layers.iter().map(band).collect()
}

/// Moves the slots of a layer as near to their neighbours on one side as they can go without
/// overlapping: an isotonic regression, by pooling adjacent violators.
fn align(slots: &mut [Slot], layer: &[usize], side: usize) {
    let wish = |&index: &usize| match slots[index].neighbours[side].as_slice() {
        [] => (slots[index].x, index),
        others => {
            let sum: f64 = others.iter().map(|&other| slots[other].x).sum();
            (sum / others.len() as f64, index)
        }
    };
    let mut wishes: Vec<(f64, usize)> = layer.iter().map(wish).collect();
    // Among equals, edges back go left and long edges right, around what lies between. Then the
    // widest label goes last, where it pushes no other edge away.
    let tie = |index: usize| (slots[index].destination, slots[index].right as usize);
    wishes.sort_by(|a, b| a.0.total_cmp(&b.0).then(tie(a.1).cmp(&tie(b.1))));
    let mut pools: Vec<(f64, usize)> = Vec::new();
    let mut packed = 0.0;
    for &(wish, index) in &wishes {
        let slot = &mut slots[index];
        slot.x = packed + slot.left;
        packed = slot.x + slot.right + COLUMN_GAP;
        let (mut shift, mut members) = (wish - slot.x, 1);
        while let Some((other, more)) = pools.pop_if(|pool| pool.0 > shift) {
            shift = (shift * members as f64 + other * more as f64) / (members + more) as f64;
            members += more;
        }
        pools.push((shift, members));
    }
    let shifts = pools
        .iter()
        .flat_map(|&(shift, members)| std::iter::repeat_n(shift, members));
    for (&(_, index), shift) in wishes.iter().zip(shifts) {
        slots[index].x += shift;
    }
}

fn chain_route(
    chain: &[usize],
    upwards: bool,
    slots: &[Slot],
    nodes: &[Size],
    bands: &[(f64, f64)],
) -> Route {
    // An edge meets a node at the point of its side that leans towards where the edge goes.
    let port = |node: &Slot, next: &Slot| {
        let room = (node.left - 10.0).max(1.0);
        node.x + room * ((next.x - node.x) / room).tanh()
    };
    let last = chain.len() - 1;
    let [upper, first, before, lower] = [0, 1, last - 1, last].map(|at| &slots[chain[at]]);
    let x = port(upper, first);
    let (top, bottom) = bands[upper.layer];
    let mut points = vec![(x, top + nodes[chain[0]].height), (x, bottom)];
    for slot in chain[1..last].iter().map(|&slot| &slots[slot]) {
        let (top, bottom) = bands[slot.layer];
        points.extend([(slot.x, top), (slot.x, bottom)]);
    }
    points.push((port(lower, before), bands[lower.layer].0));
    points.dedup();
    if upwards {
        points.reverse();
    }
    let labelled = if upwards { before } else { first };
    let (top, bottom) = bands[labelled.layer];
    Route {
        points: points.into_iter().map(|(x, y)| Point { x, y }).collect(),
        label: Point {
            x: labelled.x + LABEL_GAP,
            y: (top + bottom - labelled.height) / 2.0,
        },
    }
}

/// Out of the node's right side, down along the label, and back in.
fn loop_route(corner: Point, node: Size, label: Size, offset: f64) -> Route {
    let (side, top) = (corner.x + node.width, corner.y + offset);
    let (turn, reach) = (side + LOOP_REACH / 2.0, side + LOOP_REACH);
    // The loop ends beside the node even where its label goes on below.
    let floor = corner.y + node.height - 8.0;
    let end = (top + label.height.max(16.0)).min(floor.max(top + 16.0));
    let points = [
        (side, (top + 8.0).min(floor - 4.0)),
        (turn, top + 8.0),
        (reach, top + 8.0),
        (reach, end),
        (turn, end),
        (side, end.min(floor)),
    ];
    Route {
        points: points.map(|(x, y)| Point { x, y }).to_vec(),
        label: Point {
            x: reach + LABEL_GAP,
            y: top,
        },
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn no_two_texts_overlap_and_all_are_in_the_picture() {
        let mut random = rand_pcg::Pcg64::seed_from_u64(3);
        for _ in 0..300 {
            let size = |random: &mut rand_pcg::Pcg64| Size {
                width: random.random_range(10.0..300.0),
                height: random.random_range(10.0..90.0),
            };
            let count = random.random_range(1..9);
            let nodes: Vec<Size> = (0..count).map(|_| size(&mut random)).collect();
            let edge = |_| Edge {
                from: random.random_range(0..count),
                to: random.random_range(0..count),
                label: size(&mut random),
            };
            let edges: Vec<Edge> = (0..2 * count).map(edge).collect();
            let layout = layout(&nodes, &edges);
            let labels = (layout.routes.iter().zip(&edges)).map(|(r, edge)| (r.label, edge.label));
            let boxes = layout.corners.iter().copied().zip(nodes).chain(labels);
            let boxes: Vec<[f64; 4]> = boxes
                .map(|(at, size)| [at.x, at.y, at.x + size.width, at.y + size.height])
                .collect();
            for (index, a) in boxes.iter().enumerate() {
                assert!(a[0] >= 0.0 && a[1] >= 0.0);
                assert!(a[2] <= layout.size.width && a[3] <= layout.size.height);
                for b in &boxes[..index] {
                    assert!(a[2] <= b[0] || b[2] <= a[0] || a[3] <= b[1] || b[3] <= a[1]);
                }
            }
        }
    }
}
