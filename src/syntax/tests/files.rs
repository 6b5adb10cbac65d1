//! Files as editors save them and people paste them.

use encoding_rs::WINDOWS_1252;

use super::{accepted, shape, with_clause};
use crate::syntax::SourceFile;

const GREEK: &str = "// ± ε\nproc f(ε: real, β₁: real, p̂: real)\n    ensures ε·β₁ ≥ p̂\n{}\n";

fn decoded(bytes: &[u8]) -> String {
    let source = SourceFile::decode("test.tamp", bytes).unwrap();
    accepted(source.text());
    source.text().to_owned()
}

#[test]
fn unicode_encodings_and_line_endings_give_one_text() {
    for mark in ["", "\u{feff}"] {
        for ending in ["\n", "\r\n", "\r"] {
            let text = format!("{mark}{}", GREEK.replace('\n', ending));
            assert_eq!(decoded(text.as_bytes()), GREEK);
            for order in [u16::to_le_bytes, u16::to_be_bytes] {
                let bytes: Vec<u8> = text.encode_utf16().flat_map(order).collect();
                assert_eq!(decoded(&bytes), GREEK);
            }
        }
    }
}

#[test]
fn windows_1252_is_read() {
    let text = "// “café” – 5 €\nproc f(µ: real) ensures ¬(2 ×\u{a0}µ < µ·2) {}";
    assert_eq!(decoded(&WINDOWS_1252.encode(text).0), text);
}

#[test]
fn a_legacy_comment_leaves_greek_names_alone() {
    let bytes = ["proc f(ε: real) {} // caf".as_bytes(), b"\xe9"].concat();
    assert_eq!(decoded(&bytes), "proc f(ε: real) {} // café");
}

#[test]
fn what_is_not_text_is_refused() {
    let (binary, half_a_unit, utf32) =
        (b"\x7fELF\x02\0\0", b"\xff\xfep\0r", b"\xff\xfe\0\0p\0\0\0");
    for bytes in [&binary[..], half_a_unit, utf32] {
        let error = SourceFile::decode("test.tamp", bytes).unwrap_err();
        assert!(error.message().contains("not text"), "{error}");
    }
}

#[test]
fn typeset_symbols_mean_their_plain_spelling() {
    let read = |claim| {
        let file = accepted(&with_clause(&format!("ensures {claim}")));
        shape(&file.procs[0], &file.procs[0].claims[0].post)
    };
    for (typeset, plain) in [
        ("−x ≤ x·y×2 ∧ ¬b ∨ n ≠ k", "-x <= x*y*2 && !b || n != k"),
        ("x\u{a0}≥\u{202f}y\u{200b} – 1", "x >= y - 1"),
        ("∀j ∈ 0..n: b ⇒ b ⇔ b", "forall j in 0..n: b ==> b <==> b"),
    ] {
        assert_eq!(read(typeset), read(plain));
    }
}
