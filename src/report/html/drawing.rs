//! Where the parts of a graph go. `dagre` places the nodes, the labels and the bends of the edges, in layers.

use dagre::graph::{Graph, GraphOptions};
use dagre::{EdgeLabel, LayoutOptions, NodeLabel};

const MARGIN: f64 = 8.0;
/// An edge is straight for so long at each end.
const ARROWHEAD: f64 = 10.0;
/// How near to the corner of a node an edge may meet it.
const CORNER: f64 = 14.0;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Size {
    pub width: f64,
    pub height: f64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Point {
    pub x: f64,
    pub y: f64,
}

pub struct Edge {
    pub from: usize,
    pub to: usize,
    pub label: Size,
}

/// Boxes are given by their top left corners.
#[derive(Debug, PartialEq)]
pub struct Drawing {
    pub size: Size,
    pub nodes: Vec<Point>,
    pub labels: Vec<Point>,
    /// From the source to the target. Each goes straight through a layer, and so crosses no text.
    pub routes: Vec<Vec<Point>>,
}

type Placed = Graph<NodeLabel, EdgeLabel>;

/// `dagre` leaves no room for the label of a loop on one node, so that goes round a point of its own.
fn legs(index: usize, edge: &Edge) -> Vec<[String; 3]> {
    let [from, to, name] = [edge.from, edge.to, index].map(|it| it.to_string());
    if from != to {
        return vec![[from, to, name]];
    }
    let turn = format!("turn {index}");
    vec![[from, turn.clone(), name.clone()], [turn, to, name]]
}

fn place(nodes: &[Size], edges: &[Edge]) -> Placed {
    let mut graph = Graph::with_options(GraphOptions {
        directed: true,
        multigraph: true,
        compound: true,
    });
    graph.set_default_node_label(|_| NodeLabel {
        width: 1.0,
        height: 1.0,
        ..NodeLabel::default()
    });
    for (index, &Size { width, height }) in nodes.iter().enumerate() {
        let node = NodeLabel {
            width,
            height,
            ..NodeLabel::default()
        };
        graph.set_node(index.to_string(), Some(node));
    }
    for (index, edge) in edges.iter().enumerate() {
        let labels = [edge.label, Size::default()];
        for ([from, to, name], Size { width, height }) in legs(index, edge).into_iter().zip(labels)
        {
            let label = EdgeLabel {
                width,
                height,
                label_offset: 8.0,
                ..EdgeLabel::default()
            };
            graph.set_edge(from, to, Some(label), Some(&name));
        }
    }
    let options = LayoutOptions {
        nodesep: 28.0,
        edgesep: 24.0,
        ranksep: 76.0,
        ..LayoutOptions::default()
    };
    dagre::layout(&mut graph, Some(options));
    graph
}

fn point(x: Option<f64>, y: Option<f64>) -> Point {
    Point {
        x: x.unwrap_or_default(),
        y: y.unwrap_or_default(),
    }
}

/// Node 0 is on top.
pub fn draw(nodes: &[Size], edges: &[Edge]) -> Option<Drawing> {
    let graph = place(nodes, edges);
    let centre = |name: &str| graph.node(name).map(|it| point(it.x, it.y));
    let mut boxes = Vec::new();
    for (index, &size) in nodes.iter().enumerate() {
        boxes.push((centre(&index.to_string())?, size));
    }
    let mut bends = Vec::new();
    for (index, edge) in edges.iter().enumerate() {
        let mut points = Vec::new();
        for (leg, [from, to, name]) in legs(index, edge).iter().enumerate() {
            let placed = graph.edge(from, to, Some(name))?;
            let inner = placed.points.get(1..placed.points.len().checked_sub(1)?)?;
            points.extend(inner.iter().map(|it| Point { x: it.x, y: it.y }));
            if leg == 0 {
                let label = placed
                    .x
                    .map_or(*points.first()?, |_| point(placed.x, placed.y));
                boxes.push((label, edge.label));
            }
        }
        bends.push(points);
    }
    let routes = route(&boxes, edges, &bends);
    let corner = |&(at, size): &(Point, Size), sign: f64| Point {
        x: at.x + sign * size.width / 2.0,
        y: at.y + sign * size.height / 2.0,
    };
    let corners = boxes
        .iter()
        .flat_map(|it| [corner(it, -1.0), corner(it, 1.0)]);
    let all = corners.chain(routes.iter().flatten().copied());
    let extreme = |pick: fn(f64, f64) -> f64| {
        (all.clone()).reduce(|a, b| Point {
            x: pick(a.x, b.x),
            y: pick(a.y, b.y),
        })
    };
    let (least, most) = (extreme(f64::min)?, extreme(f64::max)?);
    let shift = |at: Point| Point {
        x: at.x - least.x + MARGIN,
        y: at.y - least.y + MARGIN,
    };
    let mut corners: Vec<Point> = boxes.iter().map(|it| shift(corner(it, -1.0))).collect();
    Some(Drawing {
        size: Size {
            width: shift(most).x + MARGIN,
            // A loop on one node turns below its label.
            height: shift(most).y + 3.0 * MARGIN,
        },
        labels: corners.split_off(nodes.len()),
        nodes: corners,
        routes: (routes.iter())
            .map(|it| it.iter().copied().map(shift).collect())
            .collect(),
    })
}

/// Stretches each bend over the height of its layer. `boxes` are by their centres, the nodes first.
fn route(boxes: &[(Point, Size)], edges: &[Edge], bends: &[Vec<Point>]) -> Vec<Vec<Point>> {
    let reach = |y: f64| {
        let layer = boxes.iter().filter(|(at, _)| (at.y - y).abs() < 1.0);
        layer.map(|(_, size)| size.height / 2.0).fold(0.0, f64::max)
    };
    let ends = edges.iter().zip(bends);
    let ends =
        ends.flat_map(|(edge, bends)| [(edge.from, bends[0]), (edge.to, bends[bends.len() - 1])]);
    let ends: Vec<(usize, Point)> = ends.collect();
    // The edges on one side of a node meet it head on if they all can, and else evenly spaced.
    let port = |(node, next): (usize, Point)| {
        let (at, size) = boxes[node];
        let side = (next.y - at.y).signum();
        let beside = (ends.iter()).filter(|it| it.0 == node && (it.1.y - at.y).signum() == side);
        let before = beside.clone().filter(|it| it.1.x < next.x).count();
        let x = match beside
            .clone()
            .all(|it| (it.1.x - at.x).abs() <= size.width / 2.0 - CORNER)
        {
            true => next.x,
            false => at.x + size.width * ((before + 1) as f64 / (beside.count() + 1) as f64 - 0.5),
        };
        [size.height / 2.0, reach(at.y) + ARROWHEAD].map(|depth| Point {
            x,
            y: at.y + side * depth,
        })
    };
    let routes = bends.iter().zip(ends.chunks(2)).map(|(bends, ends)| {
        let mut points = port(ends[0]).to_vec();
        let mut previous = boxes[ends[0].0].0.y;
        for &Point { x, y } in bends {
            let ahead = if y > previous { reach(y) } else { -reach(y) };
            points.extend([y - ahead, y + ahead].map(|y| Point { x, y }));
            previous = y;
        }
        points.extend(port(ends[1]).into_iter().rev());
        points
    });
    routes.collect()
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn no_text_meets_another_or_an_edge_and_all_are_in_the_picture() {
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
            let drawing = draw(&nodes, &edges).unwrap();
            assert_eq!(draw(&nodes, &edges).unwrap(), drawing);
            let corners = drawing.nodes.iter().chain(&drawing.labels);
            let sizes = nodes.iter().chain(edges.iter().map(|it| &it.label));
            let boxes: Vec<[f64; 4]> = (corners.zip(sizes))
                .map(|(at, size)| [at.x, at.y, at.x + size.width, at.y + size.height])
                .collect();
            let steps = drawing.routes.iter().flat_map(|it| it.windows(2));
            let lines: Vec<[f64; 4]> = steps
                .map(|it| (it[0], it[1]))
                .map(|(a, b)| [a.x.min(b.x), a.y.min(b.y), a.x.max(b.x), a.y.max(b.y)])
                .collect();
            for (index, a) in boxes.iter().enumerate() {
                assert!(a[0] >= 0.0 && a[1] >= 0.0);
                assert!(a[2] <= drawing.size.width && a[3] <= drawing.size.height);
                for b in boxes[..index].iter().chain(&lines) {
                    let gaps = [b[0] - a[2], a[0] - b[2], b[1] - a[3], a[1] - b[3]];
                    assert!(gaps.iter().any(|&gap| gap > -1e-6), "{a:?} meets {b:?}");
                }
            }
        }
    }
}
