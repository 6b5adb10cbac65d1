//! A failure automaton as SVG.

use std::fmt::{self, Write};

use unicode_width::UnicodeWidthStr;

use super::drawing::{self, Edge, Point, Size};
use super::escape::Text;
use crate::proof::summary::AutomatonSummary;
use crate::report::words::{self, Role};

/// Past this, a picture shows nothing that the annotated source does not.
const MAX_NODES: usize = 150;
/// Of the 12 pixel monospace font that the style sheet sets.
const GLYPH_WIDTH: f64 = 7.3;
const LINE_HEIGHT: f64 = 16.0;
const PADDING: f64 = 9.0;
/// How far an edge swings out where it turns back.
const TURN: f64 = 24.0;
const NODE_COLUMNS: usize = 64;
const EDGE_COLUMNS: usize = 44;

/// Lines of text, each with its class.
struct Block(Vec<(&'static str, String)>);

impl Block {
    fn new(lines: impl Iterator<Item = (&'static str, String)>, columns: usize) -> Self {
        let wrap = |(class, line): (_, String)| {
            (words::wrap(&line, columns).into_iter()).map(move |line| (class, line))
        };
        Block(lines.flat_map(wrap).collect())
    }

    fn size(&self, padding: f64) -> Size {
        let columns = self.0.iter().map(|(_, line)| line.width()).max();
        Size {
            width: columns.unwrap_or(0) as f64 * GLYPH_WIDTH + 2.0 * padding,
            height: self.0.len() as f64 * LINE_HEIGHT + 2.0 * padding,
        }
    }

    fn draw(&self, out: &mut String, corner: Point, padding: f64) -> fmt::Result {
        for (row, (class, line)) in self.0.iter().enumerate() {
            let x = corner.x + padding;
            let y = corner.y + padding + (row as f64 + 0.75) * LINE_HEIGHT;
            let line = Text(line);
            writeln!(
                out,
                r#"<text class="{class}" x="{x:.0}" y="{y:.0}">{line}</text>"#
            )?;
        }
        Ok(())
    }
}

pub fn draw(out: &mut String, automaton: &AutomatonSummary) -> fmt::Result {
    let class = |(role, line)| match role {
        Role::Title => ("title", line),
        Role::Predicate => ("predicate", line),
        Role::Cost => ("cost", line),
    };
    let nodes: Vec<Block> = (automaton.nodes.iter())
        .map(|node| Block::new(words::node_lines(node).map(class), NODE_COLUMNS))
        .collect();
    let statement = |text: &String| {
        let class = if text.contains('~') { "sample" } else { "step" };
        (class, text.clone())
    };
    let labels: Vec<Block> = (automaton.edges.iter())
        .map(|edge| Block::new(edge.statements.iter().map(statement), EDGE_COLUMNS))
        .collect();
    let sizes: Vec<Size> = nodes.iter().map(|node| node.size(PADDING)).collect();
    let edges: Vec<Edge> = (automaton.edges.iter().zip(&labels))
        .map(|(edge, label)| Edge {
            from: edge.from,
            to: edge.to,
            label: label.size(0.0),
        })
        .collect();
    let count = nodes.len();
    let Some(drawing) = (count <= MAX_NODES)
        .then(|| drawing::draw(&sizes, &edges))
        .flatten()
    else {
        return writeln!(
            out,
            "<p>It has {count} nodes; <code>--dot</code> draws it.</p>"
        );
    };

    let Size { width, height } = drawing.size;
    // It shrinks to fit the page, but scrolls before its text gets too small to read.
    writeln!(
        out,
        r#"<div class="scroll"><svg class="automaton" role="img" aria-label="failure automaton" viewBox="0 0 {width:.0} {height:.0}" style="max-width:{width:.0}px;min-width:{:.0}px">"#,
        width * 0.75
    )?;
    for (index, node) in nodes.iter().enumerate() {
        let (Point { x, y }, Size { width, height }) = (drawing.nodes[index], sizes[index]);
        let class = match automaton.nodes[index].title.as_str() {
            end @ ("exit" | "fault") => end,
            _ => "node",
        };
        writeln!(
            out,
            r#"<rect class="{class}" x="{x:.0}" y="{y:.0}" width="{width:.0}" height="{height:.0}" rx="9"/>"#
        )?;
        node.draw(out, drawing.nodes[index], PADDING)?;
    }
    for ((route, label), &corner) in drawing.routes.iter().zip(&labels).zip(&drawing.labels) {
        arrow(out, route)?;
        label.draw(out, corner, 0.0)?;
    }
    writeln!(out, "</svg></div>")
}

/// It passes through each of its points vertically.
fn arrow(out: &mut String, points: &[Point]) -> fmt::Result {
    let Point { x, y } = points[0];
    write!(out, r#"<path class="edge" d="M{x:.0} {y:.0}"#)?;
    let mut heading = 1.0;
    for pair in points.windows(2).filter(|it| it[0] != it[1]) {
        let (from, Point { x, y }) = (pair[0], pair[1]);
        let middle = if (y - from.y).abs() < 1.0 {
            y + heading * TURN
        } else {
            heading = (y - from.y).signum();
            (from.y + y) / 2.0
        };
        write!(
            out,
            "C{:.0} {middle:.0} {x:.0} {middle:.0} {x:.0} {y:.0}",
            from.x
        )?;
    }
    let (Point { x, y }, back) = (points[points.len() - 1], -9.0 * heading);
    writeln!(
        out,
        r#""/><path class="head" d="M{x:.0} {y:.0}l-4 {back}h8z"/>"#
    )
}
