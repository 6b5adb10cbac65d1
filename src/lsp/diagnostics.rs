//! The mistake in a text, or else the verdict of each claim that has one.

use lsp_types::{Diagnostic, DiagnosticRelatedInformation, DiagnosticSeverity, NumberOrString};

use super::document::Document;
use super::prover::{Answer, Prover};
use crate::claim::Claim;
use crate::outcome::Verdict;
use crate::syntax::ast::Span;

/// Steps of a path that link to their lines.
const PATH_STEPS: usize = 40;
/// What the diagnostic of a proved claim tells. Hovering gives the proof.
const PROVED_ROWS: [&str; 2] = ["inferred", "assumes"];

pub fn of(document: &Document, prover: &Prover) -> Vec<Diagnostic> {
    let mistake = document.parsed.as_ref().err().map(|it| {
        let help = it.help().map(|help| format!("\nhelp: {help}"));
        let message = format!("{}{}", it.message(), help.unwrap_or_default());
        plain(document, it.span(), DiagnosticSeverity::ERROR, message)
    });
    let verdicts = document
        .answers(prover)
        .map(|(claim, answer)| verdict(document, claim, &answer));
    mistake.into_iter().chain(verdicts).collect()
}

fn plain(
    document: &Document,
    span: Span,
    severity: DiagnosticSeverity,
    message: String,
) -> Diagnostic {
    Diagnostic {
        range: document.text.range(span),
        severity: Some(severity),
        source: Some("tamp".to_owned()),
        message,
        ..Diagnostic::default()
    }
}

fn verdict(document: &Document, claim: &Claim, answer: &Answer) -> Diagnostic {
    let clause = claim.clause().span;
    let outcome = match answer.result {
        Ok(settled) => &settled.outcome,
        Err(why) => {
            return plain(
                document,
                clause,
                DiagnosticSeverity::ERROR,
                format!("unknown: {why}"),
            );
        }
    };
    // A claim that holds is not underlined whole.
    let keyword = Span {
        end: clause.start + "ensures".len(),
        ..clause
    };
    let (span, severity) = match outcome.verdict {
        Verdict::Proved(_) if outcome.warnings.is_empty() => {
            (keyword, DiagnosticSeverity::INFORMATION)
        }
        Verdict::Proved(_) | Verdict::Unknown(_) => (clause, DiagnosticSeverity::WARNING),
        _ => (clause, DiagnosticSeverity::ERROR),
    };
    let (name, moved) = (outcome.verdict.name(), answer.relocation());
    let rows = answer.notes().into_iter().flat_map(|it| it.rows);
    let rows = rows.filter(|(label, _)| outcome.proof().is_none() || PROVED_ROWS.contains(label));
    let rows = rows.chain(
        outcome
            .warnings
            .iter()
            .map(|it| ("warning", moved.sentence(it))),
    );
    let lines = rows
        .enumerate()
        .map(|(number, (label, text))| match (number, label) {
            (0, "reason") => format!(": {text}"),
            (0, _) => format!(": {label} {text}"),
            _ => format!("\n{label}: {text}"),
        });
    let path = outcome
        .obstacle
        .iter()
        .flat_map(|it| &it.lines)
        .take(PATH_STEPS);
    let steps = path
        .zip(1_usize..)
        .map(|(&line, step)| DiagnosticRelatedInformation {
            location: document.location(document.text.line(moved.line(line))),
            message: format!("step {step} of the path"),
        });
    Diagnostic {
        code: Some(NumberOrString::String(name.to_owned())),
        related_information: Some(Vec::from_iter(steps)).filter(|it| !it.is_empty()),
        ..plain(
            document,
            span,
            severity,
            format!("{name}{}", String::from_iter(lines)),
        )
    }
}
