//! The text of a file, whatever its encoding.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::ast::Span;
use super::diagnostic::Diagnostic;
use super::limits;

/// A named text whose lines end in `\n`. Every span is a range of this text.
#[derive(Clone, Debug)]
pub struct SourceFile {
    name: String,
    text: String,
}

impl SourceFile {
    /// Drops a byte-order mark and turns every line ending into `\n`.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> SourceFile {
        let text = text.into();
        let text = text.trim_start_matches('\u{feff}');
        SourceFile {
            name: name.into(),
            text: text.replace("\r\n", "\n").replace('\r', "\n"),
        }
    }

    /// Reads UTF-8 or UTF-16, with or without a byte-order mark, and Windows-1252.
    pub fn decode(name: &str, bytes: &[u8]) -> Result<SourceFile, Diagnostic> {
        check_size(name, bytes.len())?;
        match decode(bytes) {
            Some(text) => Ok(SourceFile::new(name, text)),
            None => Err(Diagnostic::for_file(
                name,
                "this is not text in UTF-8, UTF-16 or Windows-1252",
            )
            .with_help("save the program as plain text in UTF-8")),
        }
    }

    /// The name that diagnostics show.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The decoded text.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// A diagnostic that points at `span`.
    pub fn error(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::in_text(&self.name, &self.text, span, message.into())
    }
}

pub(super) fn check_size(name: &str, bytes: usize) -> Result<(), Diagnostic> {
    if bytes <= limits::FILE_BYTES {
        return Ok(());
    }
    let limit = limits::FILE_BYTES >> 20;
    let message = format!("the file is larger than the limit of {limit} MiB");
    Err(Diagnostic::for_file(name, message).with_help("put its procedures in several files"))
}

/// `None` unless it is text in an encoding that [`SourceFile::decode`] reads.
pub fn decode(bytes: &[u8]) -> Option<Cow<'_, str>> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (sniff(bytes), 0));
    let bytes = &bytes[mark..];
    let text = if encoding == UTF_8 {
        Some(mixed_text(bytes).into())
    } else {
        encoding.decode_without_bom_handling_and_without_replacement(bytes)
    };
    text.filter(|text| !text.contains('\0'))
}

/// A program or a JSON value starts with an ASCII character, which UTF-16 pads with a zero byte.
fn sniff(bytes: &[u8]) -> &'static Encoding {
    match bytes {
        [1..=127, 0, ..] => UTF_16LE,
        [0, 1..=127, ..] => UTF_16BE,
        _ => UTF_8,
    }
}

/// Decodes the code and the comment of each line apart, so that a comment typed in a legacy editor
/// cannot change how a Greek name is read.
fn mixed_text(bytes: &[u8]) -> String {
    let lines = bytes.split_inclusive(|byte| matches!(byte, b'\n' | b'\r'));
    let pieces = lines.flat_map(|line| {
        let comment = line.windows(2).position(|pair| pair == b"//");
        let (code, comment) = line.split_at(comment.unwrap_or(line.len()));
        [code, comment]
    });
    let decode = |piece| match str::from_utf8(piece) {
        Ok(text) => Cow::Borrowed(text),
        Err(_) => WINDOWS_1252.decode_without_bom_handling(piece).0,
    };
    pieces.map(decode).collect()
}
