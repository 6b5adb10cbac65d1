//! One page that needs no network, no script and no Graphviz.

mod automaton;
mod axes;
mod curve;
mod drawing;
mod escape;
mod histogram;
mod listing;
mod sample;
mod simulation;
mod tradeoff;

use std::fmt::{self, Write};
use std::time::Duration;

use escape::Text;
pub use simulation::{Infer, Plots};

use super::finding::Finding;
use super::words;

/// Every rule is for the inside of an element of the class `tamp`, so that it can stand in another page.
const STYLE: &str = concat!("<style>\n", include_str!("style.css"), "</style>\n");
const HEAD: &str = r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>tamp report</title>
"#;
/// A claim that has used up its time still gets a tenth of it for its plots, up to this.
const GRACE: Duration = Duration::from_millis(250);

/// `errors` are those of the files that could not be read. A plot gets what its claim has left of `timeout`.
pub fn render(findings: &[Finding], errors: &[String], timeout: Duration, infer: Infer) -> String {
    let mut out = format!("{HEAD}{STYLE}</head>\n<body class=\"tamp\">\n");
    // Writing to a string cannot fail.
    let _ = body(&mut out, findings, errors, timeout, infer);
    out + "</body>\n</html>\n"
}

/// One claim as a part of another page, in two pieces. Its [`Plots`] go between them.
pub fn fragment(finding: &Finding) -> [String; 2] {
    // The other classes keep a notebook from reading a `$` in a comment as mathematics.
    let mut before = format!(r#"{STYLE}<div class="tamp mathjax_ignore tex2jax_ignore">"#);
    let mut after = String::new();
    let _ = verdict(&mut before, finding).and_then(|()| automata(&mut after, finding));
    [before, after + "</div>\n"]
}

fn body(
    out: &mut String,
    findings: &[Finding],
    errors: &[String],
    timeout: Duration,
    infer: Infer,
) -> fmt::Result {
    let tally = words::tally(findings.iter().map(|it| &it.outcome.verdict));
    writeln!(out, "<h1>tamp report <small>{tally}</small></h1>")?;
    for error in errors {
        writeln!(
            out,
            r#"<p class="warning">Not checked: {}</p>"#,
            Text(error)
        )?;
    }
    if findings.len() > 1 {
        writeln!(out, r#"<table class="overview">"#)?;
        for (number, finding) in findings.iter().enumerate() {
            writeln!(
                out,
                r##"<tr><td>{}</td><td><a href="#claim-{number}">{}</a></td><td>{}</td></tr>"##,
                badge(finding),
                Text(&finding.outcome.proc),
                Text(&finding.place()),
            )?;
        }
        writeln!(out, "</table>")?;
    }
    for (number, finding) in findings.iter().enumerate() {
        writeln!(out, r#"<section id="claim-{number}">"#)?;
        verdict(out, finding)?;
        let left = timeout.saturating_sub(finding.outcome.elapsed);
        *out += &Plots::of(finding).render(
            &finding.as_written,
            left.max(GRACE.min(timeout / 10)),
            infer,
        );
        automata(out, finding)?;
        writeln!(out, "</section>")?;
    }
    writeln!(out, "<footer>tamp {}</footer>", env!("CARGO_PKG_VERSION"))
}

fn badge(finding: &Finding) -> String {
    let verdict = finding.outcome.verdict.name();
    format!(r#"<span class="badge {verdict}">{verdict}</span>"#)
}

fn verdict(out: &mut String, finding: &Finding) -> fmt::Result {
    let Finding { claim, outcome, .. } = finding;
    let (name, place) = (Text(&outcome.proc), finding.place());
    writeln!(
        out,
        "<h2>{} {name} <small>{}</small></h2>",
        badge(finding),
        Text(&place)
    )?;
    writeln!(
        out,
        r#"<p class="claim"><code>{}</code></p>"#,
        Text(&claim.text())
    )?;
    for warning in &outcome.warnings {
        writeln!(out, r#"<p class="warning">{}</p>"#, Text(warning))?;
    }
    let notes = finding.notes();
    for note in notes.iter().filter(|note| note.line.is_none()) {
        listing::write_note(out, note, true)?;
    }
    listing::draw(out, finding, &notes)
}

fn automata(out: &mut String, finding: &Finding) -> fmt::Result {
    let automata = finding.automata();
    for (index, automaton) in automata.iter().enumerate() {
        let number = match automata.len() {
            1 => String::new(),
            count => format!(", {} of {count}", index + 1),
        };
        writeln!(out, "<h4>The proof as an automaton{number}</h4>")?;
        automaton::draw(out, automaton)?;
        writeln!(
            out,
            "<p class=\"caption\">Each path from the entry to the exit is a path of the program. A node shows what holds there while the assumptions do, and the most \
             failure probability spent so far. No run spends more than <code>{}</code>.</p>",
            Text(&automaton.total)
        )?;
    }
    Ok(())
}
