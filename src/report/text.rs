//! Results for a terminal. The colours are ANSI escapes, which the caller strips where unwanted.

use std::fmt::Write;

use anstyle::{AnsiColor, Style};

use super::finding::{Finding, Note};
use super::gist;
use super::words::{self, printable};
use crate::claim::Claim;
use crate::outcome::Verdict;
use crate::simulate::{Estimate, Simulation};

const BOLD: Style = Style::new().bold();
const DIM: Style = Style::new().dimmed();
const LABEL_COLUMNS: usize = 10;
/// With its label, prose then fits a terminal of 80 columns.
const PROSE_COLUMNS: usize = 67;

pub fn finding(finding: &Finding) -> String {
    let Finding { outcome, claim, .. } = finding;
    let colour = match outcome.verdict {
        Verdict::Proved(_) => AnsiColor::Green,
        Verdict::Refuted(_) | Verdict::Rejected(_) => AnsiColor::Red,
        Verdict::Unknown(_) | Verdict::SolverFailed(_) => AnsiColor::Yellow,
    };
    let (style, verdict) = (colour.on_default().bold(), outcome.verdict.name());
    let mut out = format!("{style}{verdict}{style:#} {}", heading(claim));
    let mut apart = true;
    for note in finding.notes() {
        // A blank line sets the steps of the proof off from what is said of the whole claim.
        let general = note.subject.is_empty();
        if std::mem::replace(&mut apart, general) || general {
            out.push('\n');
        }
        write_note(&mut out, &note);
    }
    out
}

fn heading(claim: &Claim) -> String {
    let (name, place) = (&claim.procedure().name, printable(&claim.place()));
    let text = printable(&claim.text());
    let text = match claim.clause().bound {
        Some(_) => text.replacen(
            " except with probability",
            "\n      except with probability",
            1,
        ),
        None => text,
    };
    format!("{BOLD}{name}{BOLD:#} {DIM}({place}){DIM:#}\n  {text}\n")
}

/// The notes alone, with no colour.
pub fn plain(notes: &[Note]) -> String {
    let mut out = String::new();
    notes.iter().for_each(|note| write_note(&mut out, note));
    textwrap::dedent(&uncoloured(&out))
}

pub fn uncoloured(text: &str) -> String {
    anstream::adapter::strip_str(text).to_string()
}

fn write_note(out: &mut String, note: &Note) {
    let subject = printable(&note.subject);
    let _ = match note.line {
        Some(line) => writeln!(out, "  {BOLD}line {line}:{BOLD:#} {subject}"),
        None if subject.is_empty() => Ok(()),
        None => writeln!(out, "  {BOLD}{subject}{BOLD:#}"),
    };
    write_rows(out, if subject.is_empty() { 2 } else { 4 }, &note.rows);
}

fn write_rows(out: &mut String, indent: usize, rows: &[(&str, String)]) {
    let mut previous = "";
    let lines = rows.iter().flat_map(|(label, text)| {
        let lines = match *label {
            gist::LABEL => textwrap::wrap(text, PROSE_COLUMNS),
            _ => vec![text.into()],
        };
        lines.into_iter().map(move |line| (*label, line))
    });
    for (label, text) in lines {
        let repeated = std::mem::replace(&mut previous, label) == label;
        let (label, text) = (if repeated { "" } else { label }, printable(&text));
        let _ = writeln!(
            out,
            "{:indent$}{DIM}{label:LABEL_COLUMNS$}{DIM:#} {text}",
            ""
        );
    }
}

/// One run's results, then how often each of `claims` failed.
pub fn simulation(name: &str, claims: &[Claim], simulation: &Simulation) -> String {
    let runs = simulation.runs;
    let noun = if runs == 1 { "run" } else { "runs" };
    let mut out = format!("{runs} {noun} of {BOLD}{name}{BOLD:#}\n");
    let results = (simulation.results.as_ref()).map(words::values);
    let results = results.unwrap_or_else(|| "no run reached the end".to_owned());
    write_rows(&mut out, 2, &[("one result", results)]);
    for (claim, estimate) in claims.iter().zip(&simulation.claims) {
        let _ = write!(out, "\n{}\n", heading(claim));
        let rows = match claim.has_open_radius() {
            true => vec![(
                "untested",
                "it has a `?`, which `tamp infer` fills".to_owned(),
            )],
            false => estimate_rows(estimate, runs),
        };
        write_rows(&mut out, 2, &rows);
    }
    out
}

fn estimate_rows(estimate: &Estimate, runs: u64) -> Vec<(&'static str, String)> {
    let Estimate {
        failures, cut_off, ..
    } = *estimate;
    let bound = match estimate.bound {
        Some(bound) if bound < estimate.interval.0 => format!(
            "{}, below the interval: the claim looks false",
            words::number(bound)
        ),
        Some(bound) => words::number(bound),
        None => "none on this input".to_owned(),
    };
    let mut rows = vec![
        ("failures", format!("{failures} of {runs}")),
        ("rate", words::rate(failures, runs, estimate.interval)),
        ("bound", bound),
    ];
    if cut_off > 0 {
        rows.push((
            "cut off",
            format!("{cut_off}, as too long or too close to call"),
        ));
    }
    rows.extend((estimate.failing_run.iter()).map(|run| ("a failure", run.clone())));
    rows
}
