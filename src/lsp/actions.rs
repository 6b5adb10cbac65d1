//! Pastes the answer over a `?`.

use indexmap::IndexMap;
use lsp_types::{
    CodeAction, CodeActionKind, CodeActionOrCommand, CodeActionParams, TextEdit, WorkspaceEdit,
};

use super::document::Document;
use super::prover::Prover;

/// For each `?` whose line or claim is selected.
pub fn of(
    document: &Document,
    asked: &CodeActionParams,
    prover: &Prover,
) -> Vec<CodeActionOrCommand> {
    let kind = CodeActionKind::QUICKFIX;
    if asked
        .context
        .only
        .as_ref()
        .is_some_and(|kinds| !kinds.contains(&kind))
    {
        return Vec::new();
    }
    let mut fillings = IndexMap::new();
    for (claim, answer) in document.answers(prover) {
        let (Some(hole), Some(outcome)) = (claim.hole(), answer.outcome()) else {
            continue;
        };
        let mut places = [hole, claim.clause().span]
            .map(|it| document.text.range(it))
            .into_iter();
        if places.any(|it| {
            it.start.line <= asked.range.end.line && asked.range.start.line <= it.end.line
        }) {
            for (text, is_preferred) in [(&outcome.inferred, true), (&outcome.exact, false)] {
                fillings.extend(
                    text.clone()
                        .map(|text| ((hole.start, text), (hole, is_preferred))),
                );
            }
        }
    }
    let actions = fillings
        .into_iter()
        .map(|((_, text), (hole, is_preferred))| {
            let title = format!("Fill in `?` with {text}");
            let edits = vec![TextEdit::new(document.text.range(hole), text)];
            CodeActionOrCommand::CodeAction(CodeAction {
                title,
                kind: Some(kind.clone()),
                is_preferred: Some(is_preferred),
                edit: Some(WorkspaceEdit::new([(document.uri.clone(), edits)].into())),
                ..CodeAction::default()
            })
        });
    actions.collect()
}
