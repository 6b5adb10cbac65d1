//! The names that may come next. It reads tokens alone, since a text that is being typed has a mistake.

use indexmap::IndexMap;
use lsp_types::{CompletionItem, CompletionItemKind};

use crate::syntax::vocabulary::{self, Class};
use crate::syntax::{self, SourceFile, TokenKind};

pub fn at(source: &SourceFile, offset: usize) -> Vec<CompletionItem> {
    let line = source.text()[..offset]
        .rsplit('\n')
        .next()
        .unwrap_or_default();
    if line.contains("//") {
        return Vec::new();
    }
    let mut before = syntax::tokens(source).unwrap_or_default();
    // The word that the cursor is in is not finished.
    before.retain(|it| match it.kind {
        TokenKind::Symbol => it.span.end <= offset,
        _ => it.span.end < offset,
    });
    let is_drawing = before.last().is_some_and(|it| it.text == "~");
    let mut items = IndexMap::new();
    let mut offer = |name: &str, kind, detail, is_drawn: bool| {
        let item = CompletionItem {
            label: name.to_owned(),
            kind: Some(kind),
            detail,
            sort_text: Some(format!("{} {name}", u8::from(is_drawn != is_drawing))),
            ..CompletionItem::default()
        };
        if is_drawn || !is_drawing {
            items.entry(name.to_owned()).or_insert(item);
        }
    };
    for word in vocabulary::words() {
        let kind = match word.class {
            Class::Keyword => CompletionItemKind::KEYWORD,
            Class::Function | Class::Distribution => CompletionItemKind::FUNCTION,
        };
        let detail = Some(word.usages.join(" or ")).filter(|it| !it.is_empty());
        offer(word.name, kind, detail, word.class == Class::Distribution);
    }
    let mut procs = before.split(|it| it.text == "proc");
    let own = procs.next_back().unwrap_or_default();
    for name in procs.skip(1).filter_map(<[_]>::first) {
        offer(name.text, CompletionItemKind::METHOD, None, true);
    }
    for pair in own
        .windows(2)
        .filter(|it| it[1].kind == TokenKind::Name && it[0].text != "~")
    {
        offer(pair[1].text, CompletionItemKind::VARIABLE, None, false);
    }
    items.into_values().collect()
}
