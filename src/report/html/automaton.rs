//! A failure automaton as SVG.

use std::fmt::{self, Write};

use unicode_width::UnicodeWidthStr;

use super::escape::Text;
use super::layout::{self, Edge, Point, Size};
use crate::proof::summary::AutomatonSummary;
use crate::report::words::{self, Role};

/// Past this, a picture shows nothing that the annotated source does not.
const MAX_NODES: usize = 150;
/// Of the 12 pixel monospace font that the style sheet sets.
const GLYPH_WIDTH: f64 = 7.3;
const LINE_HEIGHT: f64 = 16.0;
const PADDING: f64 = 9.0;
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
    let count = automaton.nodes.len();
    if count > MAX_NODES {
        return writeln!(
            out,
            "<p>It has {count} nodes; <code>--dot</code> draws it.</p>"
        );
    }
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
    let layout = layout::layout(&sizes, &edges);

    let Size { width, height } = layout.size;
    // It shrinks to fit the page, but scrolls before its text gets too small to read.
    writeln!(
        out,
        r#"<div class="scroll"><svg class="automaton" role="img" aria-label="failure automaton" viewBox="0 0 {width:.0} {height:.0}" style="max-width:{width:.0}px;min-width:{:.0}px">"#,
        width * 0.75
    )?;
    for (index, node) in nodes.iter().enumerate() {
        let (Point { x, y }, Size { width, height }) = (layout.corners[index], sizes[index]);
        let class = match automaton.nodes[index].title.as_str() {
            end @ ("exit" | "fault") => end,
            _ => "node",
        };
        writeln!(
            out,
            r#"<rect class="{class}" x="{x:.0}" y="{y:.0}" width="{width:.0}" height="{height:.0}" rx="9"/>"#
        )?;
        node.draw(out, layout.corners[index], PADDING)?;
    }
    for ((route, label), edge) in layout.routes.iter().zip(&labels).zip(&edges) {
        arrow(out, &route.points, edge.from != edge.to)?;
        label.draw(out, route.label, 0.0)?;
    }
    writeln!(out, "</svg></div>")
}

/// A curved arrow passes through each of its points vertically.
fn arrow(out: &mut String, points: &[Point], curved: bool) -> fmt::Result {
    write!(
        out,
        r#"<path class="edge" d="M{:.0} {:.0}"#,
        points[0].x, points[0].y
    )?;
    for pair in points.windows(2) {
        let (from, Point { x, y }) = (pair[0], pair[1]);
        let middle = (from.y + y) / 2.0;
        if curved {
            write!(
                out,
                "C{:.0} {middle:.0} {x:.0} {middle:.0} {x:.0} {y:.0}",
                from.x
            )?;
        } else {
            write!(out, "L{x:.0} {y:.0}")?;
        }
    }
    writeln!(out, r#""/>"#)
}
