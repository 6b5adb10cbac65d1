//! Places in the source by what is written there, since a line's number changes with every edit above it.

use crate::claim::Claim;
use crate::syntax::ast::{Proc, Span, Stmt, StmtKind};
use crate::term::Map;

/// A longer quotation is cut short.
const MAX_QUOTED: usize = 160;
const MAX_PIECES: usize = 4;

pub struct Places(Map<usize, Vec<(Piece, String)>>);

/// The claim's procedure and those that it calls. Nothing else in the file bears on its scripts.
pub fn procedures(claim: &Claim) -> impl Iterator<Item = &Proc> {
    let all = claim.program.file().procs.iter().zip(claim.callees());
    let called = all.filter_map(|(proc, is_called)| is_called.then_some(proc));
    [claim.procedure()].into_iter().chain(called)
}

/// Nested ones included, in source order.
pub fn statements(proc: &Proc) -> impl Iterator<Item = &Stmt> {
    let mut pending = Vec::from_iter(proc.body.iter().flatten().rev());
    std::iter::from_fn(move || {
        let statement = pending.pop()?;
        match &statement.kind {
            StmtKind::If(_, then, otherwise) => pending.extend(then.iter().chain(otherwise).rev()),
            StmtKind::While { body, .. } | StmtKind::For { body, .. } => {
                pending.extend(body.iter().rev())
            }
            _ => {}
        }
        Some(statement)
    })
}

pub fn shortened(text: &str, most: usize) -> String {
    match text.char_indices().nth(most) {
        Some((end, _)) => {
            let whole_words = text[..end].rsplit_once(' ').map(|it| it.0);
            format!("{} ...", whole_words.unwrap_or(&text[..end]))
        }
        None => text.into(),
    }
}

/// A statement without the blocks inside it.
fn head(statement: &Stmt) -> Span {
    let end = match &statement.kind {
        StmtKind::If(condition, ..) | StmtKind::While { condition, .. } => condition.span.end,
        StmtKind::For { end, .. } => end.span.end,
        _ => statement.span.end,
    };
    Span {
        end,
        ..statement.span
    }
}

/// What stands on a line. A line may hold several.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Piece {
    Claim,
    Loop,
    Sample,
    Other,
}

impl Places {
    pub fn new(claim: &Claim) -> Places {
        let mut lines: Map<usize, Vec<(Piece, String)>> = Map::default();
        for line in claim.program.lines(claim.clause().span) {
            lines.insert(line, vec![(Piece::Claim, "the `ensures`".into())]);
        }
        for statement in procedures(claim).flat_map(statements) {
            let piece = match statement.kind {
                StmtKind::While { .. } | StmtKind::For { .. } => Piece::Loop,
                StmtKind::Sample { .. } => Piece::Sample,
                _ => Piece::Other,
            };
            let text = claim.program.quote(head(statement));
            let quoted = format!("`{}`", shortened(text.trim_end_matches(';'), MAX_QUOTED));
            for line in claim.program.lines(head(statement)) {
                lines.entry(line).or_default().push((piece, quoted.clone()));
            }
        }
        Places(lines)
    }

    /// What stands on a line, or just the `likely` piece if it has one.
    pub fn quote(&self, line: usize, likely: Option<Piece>) -> Option<String> {
        let all = self.0.get(&line)?;
        let likely = likely.filter(|&piece| all.iter().any(|it| it.0 == piece));
        let chosen = all
            .iter()
            .filter(|it| likely.is_none_or(|piece| it.0 == piece));
        let chosen = Vec::from_iter(chosen.map(|it| it.1.as_str()).take(MAX_PIECES));
        Some(chosen.join(" or "))
    }

    /// `sentence` with a quotation in place of its `line 7`.
    pub fn reword(&self, sentence: &str) -> String {
        let Some((before, rest)) = sentence.split_once("line ") else {
            return sentence.into();
        };
        let after = rest.trim_start_matches(|c: char| c.is_ascii_digit());
        let line = rest[..rest.len() - after.len()].parse().ok();
        let likely = if before.contains("loop") {
            Piece::Loop
        } else {
            Piece::Sample
        };
        let quoted = line.and_then(|line| self.quote(line, Some(likely)));
        format!("{before}{}{after}", quoted.unwrap_or("one line".into()))
    }
}
