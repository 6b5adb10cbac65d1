//! Failure automata for Graphviz, with the predicate and the cost on each node.

use std::fmt::Write;

use super::finding::Finding;
use super::words;
use crate::proof::summary::{AutomatonSummary, NodeSummary};

const COLUMNS: usize = 60;

/// One cluster for each automaton of each proof.
pub fn render(findings: &[Finding]) -> String {
    let mut out = "digraph tamp {\n".to_owned();
    for element in ["graph", "node", "edge"] {
        let _ = writeln!(out, "  {element} [fontname=\"monospace\", fontsize=10];");
    }
    out.push_str("  node [shape=box, style=rounded];\n");
    let automata = findings.iter().flat_map(|finding| {
        let automata = finding.automata().iter();
        automata.map(move |automaton| (finding, automaton))
    });
    for (number, (finding, automaton)) in automata.enumerate() {
        let title = format!("{}: at most {}", finding.title(), automaton.total);
        cluster(&mut out, number, title, automaton);
    }
    out + "}\n"
}

fn cluster(out: &mut String, number: usize, title: String, automaton: &AutomatonSummary) {
    let _ = writeln!(out, "  subgraph cluster_{number} {{");
    let _ = writeln!(out, "    label={};", label(&[title]));
    for (index, node) in automaton.nodes.iter().enumerate() {
        let _ = writeln!(out, "    n{number}_{index} [{}];", attributes(node));
    }
    for edge in &automaton.edges {
        let (from, to, label) = (edge.from, edge.to, label(&edge.statements));
        let _ = writeln!(
            out,
            "    n{number}_{from} -> n{number}_{to} [label={label}];"
        );
    }
    out.push_str("  }\n");
}

fn attributes(node: &NodeSummary) -> String {
    let lines: Vec<String> = words::node_lines(node).map(|(_, line)| line).collect();
    match node.title.as_str() {
        _ if lines.is_empty() => "label=\"\", shape=circle, width=0.15".to_owned(),
        "exit" => format!("label={}, peripheries=2", label(&lines)),
        _ => format!("label={}", label(&lines)),
    }
}

/// A quoted string of left-justified lines. Graphviz reads both escapes and entities in it.
fn label(lines: &[String]) -> String {
    let escape = |line: String| {
        let line = line.replace('\\', "\\\\").replace('"', "\\\"");
        // `&&` stays readable: an entity needs a name or a number after the `&`.
        let line = if line.contains(';') {
            line.replace('&', "&amp;")
        } else {
            line
        };
        format!(" {line} \\l")
    };
    let wrapped = lines.iter().flat_map(|line| words::wrap(line, COLUMNS));
    format!("\"{}\"", wrapped.map(escape).collect::<String>())
}

#[cfg(test)]
mod tests {
    #[test]
    fn text_cannot_leave_its_label() {
        let label = super::label(&["a\"]\\N &lt;".to_owned()]);
        assert_eq!(label, r#"" a\"]\\N &amp;lt; \l""#);
    }
}
