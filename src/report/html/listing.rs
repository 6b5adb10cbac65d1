//! The source, with each step of a proof or of a path beside its line.

use std::collections::BTreeMap;
use std::fmt::{self, Write};

use super::escape::Text;
use crate::report::finding::{Finding, Note};
use crate::report::gist;

/// Of the times that a path passes a line, so many are listed.
const VISITS: usize = 8;

pub fn write_note(out: &mut String, note: &Note, titled: bool) -> fmt::Result {
    write!(out, "<dl>")?;
    if titled && !note.subject.is_empty() {
        write!(out, r#"<dt>about</dt><dd>{}</dd>"#, Text(&note.subject))?;
    }
    let mut previous = "";
    for (label, text) in &note.rows {
        if std::mem::replace(&mut previous, label) != *label {
            write!(out, "<dt>{label}</dt>")?;
        }
        let class = if *label == gist::LABEL {
            r#" class="prose""#
        } else {
            ""
        };
        write!(out, "<dd{class}>{}</dd>", Text(text))?;
    }
    writeln!(out, "</dl>")
}

/// Where in the path that an `unknown` leaves each of its lines comes.
fn path_notes(finding: &Finding) -> Vec<Note> {
    let mut visits = BTreeMap::<usize, Vec<String>>::new();
    let lines = finding.outcome.obstacle.iter().flat_map(|it| &it.lines);
    for (&line, step) in lines.zip(1_usize..) {
        visits.entry(line).or_default().push(step.to_string());
    }
    let note = |(line, mut steps): (usize, Vec<String>)| {
        let noun = if steps.len() == 1 { "step" } else { "steps" };
        if steps.len() > VISITS {
            steps.splice(VISITS - 1..steps.len() - 1, ["…".to_owned()]);
        }
        Note {
            line: Some(line),
            rows: vec![("path", format!("{noun} {}", steps.join(", ")))],
            ..Note::default()
        }
    };
    visits.into_iter().map(note).collect()
}

/// The procedure, and the callees that the proof looks into, with each note beside its line.
pub fn draw(out: &mut String, finding: &Finding, notes: &[Note]) -> fmt::Result {
    let (claim, path) = (&finding.claim, path_notes(finding));
    let notes: Vec<&Note> = notes.iter().chain(&path).collect();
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
            let here: Vec<_> = notes.iter().filter(|it| it.line == Some(number)).collect();
            let class = match here.len() {
                0 if clause.contains(&number) => r#" class="claimed""#,
                0 => "",
                _ if !path.is_empty() => r#" class="noted path""#,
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
