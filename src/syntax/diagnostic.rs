//! An error that points into the source.

use std::fmt;
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use super::ast::Span;

/// Characters of a long line that are kept from the start of the span on. What comes before
/// is kept whole: the renderer counts the column in it, and then trims it.
const CONTEXT: usize = 300;

/// A mistake in a file. It keeps the line it quotes, so it outlives the source.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic(Box<Details>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Details {
    file: String,
    message: String,
    help: Option<String>,
    span: Span,
    column: usize,
    excerpt: Option<Excerpt>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Excerpt {
    text: String,
    marked: Range<usize>,
}

impl Diagnostic {
    /// A mistake of the file as a whole, placed at its start.
    pub fn for_file(file: &str, message: impl Into<String>) -> Diagnostic {
        Diagnostic(Box::new(Details {
            file: file.to_owned(),
            message: message.into(),
            help: None,
            span: Span {
                line: 1,
                ..Span::default()
            },
            column: 1,
            excerpt: None,
        }))
    }

    /// A mistake at `span` of `text`. A span that does not fit the text is moved inside it.
    pub(super) fn in_text(file: &str, text: &str, span: Span, message: String) -> Diagnostic {
        let inside = |at: usize| {
            let mut earlier = (0..=at.min(text.len())).rev();
            earlier.find(|&at| text.is_char_boundary(at)).unwrap_or(0)
        };
        let start = inside(span.start);
        let end = inside(span.end).max(start);
        let (before, after) = text.split_at(start);
        let line = before.matches('\n').count() + 1;
        let before = before.rsplit('\n').next().unwrap_or_default();
        let after = after.split('\n').next().unwrap_or_default();

        let mut diagnostic = Diagnostic::for_file(file, message);
        diagnostic.0.span = Span { start, end, line };
        diagnostic.0.column = before.chars().count() + 1;
        diagnostic.0.excerpt = Some(Excerpt::new(before, after, end - start));
        diagnostic
    }

    /// Adds a line that says how to fix the mistake.
    #[must_use]
    pub fn with_help(self, help: impl Into<String>) -> Diagnostic {
        self.with_any_help(Some(help.into()))
    }

    pub(super) fn with_any_help(mut self, help: Option<String>) -> Diagnostic {
        self.0.help = help;
        self
    }

    /// The name of the file.
    pub fn file(&self) -> &str {
        &self.0.file
    }

    /// What is wrong.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// How to fix it.
    pub fn help(&self) -> Option<&str> {
        self.0.help.as_deref()
    }

    /// Where it is.
    pub fn span(&self) -> Span {
        self.0.span
    }

    /// Counted from 1.
    pub fn line(&self) -> usize {
        self.0.span.line
    }

    /// Counted from 1, in characters.
    pub fn column(&self) -> usize {
        self.0.column
    }

    /// The message, the marked line and the help, with no final newline.
    pub fn render(&self, colour: bool) -> String {
        let file = printable(self.file());
        let mut group = Group::with_title(Level::ERROR.primary_title(printable(self.message())));
        group = match &self.0.excerpt {
            None => group.element(Origin::path(file)),
            Some(excerpt) => group.element(
                Snippet::source(&excerpt.text)
                    .path(file)
                    .line_start(self.line())
                    .annotation(AnnotationKind::Primary.span(excerpt.marked.clone())),
            ),
        };
        if let Some(help) = self.help() {
            group = group.element(Level::HELP.message(printable(help)));
        }
        let renderer = if colour {
            Renderer::styled()
        } else {
            Renderer::plain()
        };
        renderer.render(&[group])
    }
}

impl Excerpt {
    /// The line that is split into `before` and `after`, with `length` bytes of `after` marked.
    fn new(before: &str, after: &str, length: usize) -> Excerpt {
        let cut = after.char_indices().nth(CONTEXT);
        let to = cut.map_or(after.len(), |(offset, _)| offset);
        let (marked, rest) = after[..to].split_at(length.min(to));
        let [before, marked, rest] = [before, marked, rest].map(printable);
        Excerpt {
            text: format!("{before}{marked}{rest}\n"),
            marked: before.len()..before.len() + marked.len(),
        }
    }
}

/// Replaces the characters that would command a terminal or reorder the line.
fn printable(text: &str) -> String {
    let replace = |c: char| match c {
        '\t' => c,
        '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => char::REPLACEMENT_CHARACTER,
        _ if c.is_control() => char::REPLACEMENT_CHARACTER,
        _ => c,
    };
    text.chars().map(replace).collect()
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", printable(self.file()))?;
        if self.0.excerpt.is_some() {
            write!(f, ":{}:{}", self.line(), self.column())?;
        }
        write!(f, ": {}", printable(self.message()))
    }
}

impl std::error::Error for Diagnostic {}
