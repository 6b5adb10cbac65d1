//! One page that needs no network, no script and no Graphviz.

mod automaton;
mod escape;
mod layout;
mod plot;
mod sample;

use std::fmt::{self, Write};
use std::time::Duration;

use escape::Text;

use super::finding::{Finding, Note};
use super::words;
use crate::interrupt::{self, Cancellation};
use crate::outcome::Verdict;

const HEAD: &str = concat!(
    r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>tamp report</title>
<style>
"#,
    include_str!("style.css"),
    r#"</style>
</head>
<body>
<svg width="0" height="0" aria-hidden="true"><marker id="arrow" viewBox="0 0 10 10" refX="9" refY="5"
markerWidth="7" markerHeight="7" orient="auto"><path d="M0 1L10 5L0 9z"/></marker></svg>
"#
);

/// `errors` are those of the files that could not be read. A plot gets what its claim has left of `timeout`.
pub fn render(findings: &[Finding], errors: &[String], timeout: Duration) -> String {
    let mut out = HEAD.to_owned();
    // Writing to a string cannot fail.
    let _ = body(&mut out, findings, errors, timeout);
    out + "</body>\n</html>\n"
}

fn body(
    out: &mut String,
    findings: &[Finding],
    errors: &[String],
    timeout: Duration,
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
        section(out, finding, timeout)?;
        writeln!(out, "</section>")?;
    }
    writeln!(out, "<footer>tamp {}</footer>", env!("CARGO_PKG_VERSION"))
}

fn badge(finding: &Finding) -> String {
    let verdict = finding.outcome.verdict.name();
    format!(r#"<span class="badge {verdict}">{verdict}</span>"#)
}

fn simulated(finding: &Finding) -> Result<String, fmt::Error> {
    let (mut out, claim) = (String::new(), &finding.claim);
    let (input, name) = match &finding.outcome.verdict {
        Verdict::Refuted(witness) => (Some(&witness.input), "claimed radius"),
        Verdict::Proved(_) => (finding.input, "proved radius"),
        _ => (finding.input, "claimed radius"),
    };
    if let Some(input) = input.cloned().or_else(|| sample::input(claim)) {
        plot::draw(&mut out, claim, &input, name)?;
    }
    Ok(out)
}

fn section(out: &mut String, finding: &Finding, timeout: Duration) -> fmt::Result {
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
        write_note(out, note, true)?;
    }
    listing(out, finding, &notes)?;
    let (left, never) = (
        timeout.saturating_sub(outcome.elapsed),
        Cancellation::default(),
    );
    match interrupt::within(left, &never, || interrupt::catch(|| simulated(finding))) {
        Ok(plot) => out.push_str(&plot?),
        Err(_) => writeln!(
            out,
            r#"<p class="caption">The timeout left no time to simulate it.</p>"#
        )?,
    }
    let automata = finding.automata();
    for (index, automaton) in automata.iter().enumerate() {
        let number = match automata.len() {
            1 => String::new(),
            count => format!(" {} of {count}", index + 1),
        };
        writeln!(out, "<h4>Failure automaton{number}</h4>")?;
        automaton::draw(out, automaton)?;
        writeln!(
            out,
            "<p class=\"caption\">A node shows what holds there while the assumptions do, and the most \
             failure probability spent so far. No run spends more than <code>{}</code>.</p>",
            Text(&automaton.total)
        )?;
    }
    Ok(())
}

fn write_note(out: &mut String, note: &Note, titled: bool) -> fmt::Result {
    write!(out, "<dl>")?;
    if titled && !note.subject.is_empty() {
        write!(out, r#"<dt>about</dt><dd>{}</dd>"#, Text(&note.subject))?;
    }
    let mut previous = "";
    for (label, text) in &note.rows {
        if std::mem::replace(&mut previous, label) != *label {
            write!(out, "<dt>{label}</dt>")?;
        }
        write!(out, "<dd>{}</dd>", Text(text))?;
    }
    writeln!(out, "</dl>")
}

/// The procedure, and the callees that the proof looks into, with each note beside its line.
fn listing(out: &mut String, finding: &Finding, notes: &[Note]) -> fmt::Result {
    let claim = &finding.claim;
    let program = &claim.program;
    let lines: Vec<&str> = program.source().text().lines().collect();
    let clause = program.lines(claim.clause().span);
    writeln!(out, r#"<table class="source">"#)?;
    for (index, proc) in program.file().procs.iter().enumerate() {
        let extent = program.lines(proc.span);
        let noted = notes
            .iter()
            .filter_map(|note| note.line)
            .any(|line| extent.contains(&line));
        for number in extent.filter(|_| noted || index == claim.proc) {
            let line = lines.get(number - 1).copied().unwrap_or_default();
            let here: Vec<&Note> = notes.iter().filter(|it| it.line == Some(number)).collect();
            let class = match here.len() {
                0 if clause.contains(&number) => r#" class="claimed""#,
                0 => "",
                _ => r#" class="noted""#,
            };
            let (code, comment) = line.split_at(line.find("//").unwrap_or(line.len()));
            let (code, comment) = (Text(code), Text(comment));
            let span = if here.is_empty() { 2 } else { 1 };
            write!(
                out,
                r#"<tr{class}><th>{number}</th><td colspan="{span}">{code}<i>{comment}</i></td>"#
            )?;
            if !here.is_empty() {
                write!(out, r#"<td class="note">"#)?;
                for note in &here {
                    write_note(out, note, here.len() > 1)?;
                }
                write!(out, "</td>")?;
            }
            writeln!(out, "</tr>")?;
        }
    }
    writeln!(out, "</table>")
}
