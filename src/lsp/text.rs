//! Between offsets in bytes and the protocol's positions, which count UTF-16 code units in a line.

use line_index::{LineIndex, TextSize, WideEncoding, WideLineCol};
use lsp_types::{Position, Range};

use crate::syntax::SourceFile;
use crate::syntax::ast::Span;

/// The protocol ends lines where [`SourceFile`] does, so their lines and columns agree.
pub struct Text {
    source: SourceFile,
    index: LineIndex,
}

impl Text {
    pub fn new(name: &str, text: &str) -> Text {
        // A source file would drop a byte-order mark, which the client counts. This is a space as wide.
        let source = SourceFile::new(name, text.replace('\u{feff}', "\u{2060}"));
        let index = LineIndex::new(source.text());
        Text { source, index }
    }

    pub fn source(&self) -> &SourceFile {
        &self.source
    }

    /// With `range` replaced, or else the whole text.
    pub fn edited(&self, range: Option<Range>, new: &str) -> Text {
        let mut text = self.source.text().to_owned();
        let ends = range.map(|it| [it.start, it.end].map(|end| self.offset(end)));
        let [start, end] = ends.unwrap_or([0, text.len()]);
        text.replace_range(start..end.max(start), new);
        Text::new(self.source.name(), &text)
    }

    /// A position past the end of its line, or of the text, stands for that end.
    pub fn offset(&self, Position { line, character }: Position) -> usize {
        let text = self.source.text();
        let Some(extent) = self.index.line(line) else {
            return text.len();
        };
        let (start, content) = (
            usize::from(extent.start()),
            text[extent].trim_end_matches('\n'),
        );
        let col = character.min(extent.len().into());
        let narrow = self
            .index
            .to_utf8(WideEncoding::Utf16, WideLineCol { line, col });
        let column = narrow.map_or(0, |it| it.col as usize).min(content.len());
        start
            + (0..=column)
                .rfind(|&it| content.is_char_boundary(it))
                .unwrap_or(0)
    }

    fn position(&self, offset: usize) -> Position {
        let narrow = self.index.try_line_col(TextSize::new(offset as u32));
        let wide = narrow.and_then(|it| self.index.to_wide(WideEncoding::Utf16, it));
        wide.map_or_else(Position::default, |it| Position::new(it.line, it.col))
    }

    pub fn range(&self, span: Span) -> Range {
        Range::new(self.position(span.start), self.position(span.end))
    }

    /// Counted from 1, as in a [`Span`].
    pub fn line_of(&self, offset: usize) -> usize {
        self.position(offset).line as usize + 1
    }

    /// A line, counted from 1, without the spaces around it.
    pub fn line(&self, line: usize) -> Span {
        let at = |column| self.offset(Position::new(line.saturating_sub(1) as u32, column));
        let (start, end) = (at(0), at(u32::MAX));
        let content = self.source.text()[start..end].trim_end();
        let end = start + content.len();
        let start = end - content.trim_start().len();
        Span { start, end, line }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_count_utf16_units_and_any_position_is_in_the_text() {
        let text = Text::new("", "\u{feff}a\r\nε ≤ 𝛿b\rc\n");
        let offset = |letter| text.source.text().find(letter).unwrap();
        for (letter, line, column) in [('a', 0, 1), ('≤', 1, 2), ('b', 1, 6), ('c', 2, 0)] {
            assert_eq!(text.position(offset(letter)), Position::new(line, column));
            assert_eq!(text.offset(Position::new(line, column)), offset(letter));
        }
        assert_eq!(text.offset(Position::new(1, 99)), offset('b') + 1);
        for line in [0, 1, 2, 3, 4, u32::MAX] {
            for column in (0..12).chain([u32::MAX]) {
                assert!(
                    text.source
                        .text()
                        .is_char_boundary(text.offset(Position::new(line, column)))
                );
            }
        }
    }
}
