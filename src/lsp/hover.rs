//! What the proofs say of the code under the cursor, and what a name there is.

use lsp_types::{Hover, HoverContents, MarkupContent, MarkupKind};

use super::document::Document;
use super::prover::Prover;
use crate::claim::ParsedFile;
use crate::report::{Note, text};
use crate::syntax::ast::{Stmt, StmtKind};
use crate::syntax::{self, TokenKind, vocabulary};

pub fn at(
    document: &Document,
    offset: usize,
    prover: &Prover,
    has_markdown: bool,
) -> Option<Hover> {
    let program = document.parsed.as_ref().ok()?;
    let mut sections = proofs(document, program, offset, prover);
    sections.extend(meaning(document, program, offset));
    let fenced = |it: &String| match has_markdown {
        true => format!("```text\n{}\n```", it.trim_end()),
        false => it.trim_end().to_owned(),
    };
    let contents = MarkupContent {
        kind: if has_markdown {
            MarkupKind::Markdown
        } else {
            MarkupKind::PlainText
        },
        value: Vec::from_iter(sections.iter().map(fenced)).join("\n\n"),
    };
    (!sections.is_empty()).then_some(Hover {
        contents: HoverContents::Markup(contents),
        range: None,
    })
}

/// On a `?` its answer, on a claim all that is known of it, and elsewhere each proof's step for that line.
fn proofs(
    document: &Document,
    program: &ParsedFile,
    offset: usize,
    prover: &Prover,
) -> Vec<String> {
    let mut bodies = program
        .file()
        .procs
        .iter()
        .filter_map(|it| it.body.as_deref());
    let line = bodies.find_map(|body| step_line(body, offset));
    let line = line.unwrap_or_else(|| document.text.line_of(offset));
    let answers: Vec<_> = document.answers(prover).collect();
    if let Some((_, answer)) = answers
        .iter()
        .find(|it| it.0.hole().is_some_and(|it| it.touches(offset)))
    {
        let notes = answer.notes();
        return vec![text::plain(notes.get(..1).unwrap_or_default())];
    }
    if let Some((_, answer)) = answers.iter().find(|it| it.0.clause().span.touches(offset)) {
        let verdict = answer.outcome().map(|it| it.verdict.name());
        return Vec::from_iter(verdict.map(|it| format!("{it}\n{}", text::plain(&answer.notes()))));
    }
    let steps = answers.iter().filter_map(|(claim, answer)| {
        let mut notes: Vec<Note> = answer.notes();
        notes.retain(|it| it.is_about(line));
        let heading = format!(
            "In the proof of the claim at line {}:",
            claim.clause().span.line
        );
        (!notes.is_empty()).then(|| format!("{heading}\n{}", text::plain(&notes)))
    });
    steps.collect()
}

/// The first line of the sample, or of the head of the loop, that `offset` is in.
fn step_line(block: &[Stmt], offset: usize) -> Option<usize> {
    let statement = block.iter().find(|it| it.span.touches(offset))?;
    match &statement.kind {
        StmtKind::Sample { .. } => Some(statement.span.line),
        StmtKind::If(_, then, otherwise) => {
            step_line(then, offset).or_else(|| step_line(otherwise, offset))
        }
        StmtKind::While { body, .. } | StmtKind::For { body, .. } => {
            match body.first().is_some_and(|it| it.span.start <= offset) {
                true => step_line(body, offset),
                false => Some(statement.span.line),
            }
        }
        _ => None,
    }
}

/// A variable's type, what a `let` names, a procedure's contract, or the parameters of a built-in.
fn meaning(document: &Document, program: &ParsedFile, offset: usize) -> Option<String> {
    let Some(declared) = document.declaration(offset) else {
        let tokens = syntax::tokens(program.source()).ok()?;
        let is_call = |it: &&[syntax::Token]| it[0].kind == TokenKind::Name && it[1].text == "(";
        let call = tokens
            .windows(2)
            .filter(is_call)
            .find(|it| it[0].span.touches(offset))?;
        let word = vocabulary::words()
            .into_iter()
            .find(|it| it.name == call[0].text)?;
        return Some(word.usages.join("\n")).filter(|it| !it.is_empty());
    };
    let proc = program
        .file()
        .procs
        .iter()
        .find(|it| it.span.touches(declared.start))?;
    if let Some(variable) = proc.variables.iter().find(|it| it.span == declared) {
        return Some(variable.to_string());
    }
    if proc.span.touches(offset) {
        let name = program.quote(declared);
        let (_, value) = proc.definitions.iter().find(|it| it.0 == name)?;
        return Some(format!("let {name} = {}", program.quote(value.span)));
    }
    let whole = &program.source().text()[proc.span.start..];
    let last = proc.claims.last().map_or(declared, |it| it.span);
    let contract = last.end - proc.span.start;
    let rest_of_line = whole[contract..].find(['\n', '{']).unwrap_or(0);
    Some(whole[..contract + rest_of_line].to_owned())
}
