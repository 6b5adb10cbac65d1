//! Programs at the limits pass and those beyond are refused, on a test thread's small stack.

use super::{accepted, parsed, refused, with_body};
use crate::syntax::{SourceFile, limits};

#[track_caller]
fn past_a_limit(text: &str) {
    let error = refused(text);
    assert!(error.message().contains("limit"), "{error}");
    assert!(error.render(false).len() < 2000);
}

#[test]
fn nesting() {
    let forms = [
        ("y = ", "(", "x", ")", ";"),
        ("y = ", "abs(", "x", ")", ";"),
        ("y = ", "-", "x", "", ";"),
        ("y = ", "if b then 1 else ", "x", "", ";"),
        ("assert ", "b ==> ", "b", "", ";"),
        ("", "while b {", "", "}", ""),
        ("", "if b { y = 1; } else ", "{}", "", ""),
    ];
    for (start, open, middle, close, end) in forms {
        let program = |depth| {
            let (open, close) = (open.repeat(depth), close.repeat(depth));
            with_body(&format!("{start}{open}{middle}{close}{end}"))
        };
        accepted(&program(limits::NESTING - 2));
        past_a_limit(&program(limits::NESTING));
        past_a_limit(&program(40_000));
    }
    past_a_limit(&with_body(&format!("y = {}", "sum j in ".repeat(40_000))));
}

#[test]
fn expression_size() {
    let sum = |terms: usize| with_body(&format!("y = x{};", " + x".repeat(terms - 1)));
    accepted(&sum(limits::EXPRESSION_SIZE / 2));
    past_a_limit(&sum(limits::EXPRESSION_SIZE / 2 + 1));
    past_a_limit(&sum(200_000));
    past_a_limit(&with_body(&format!("assert x{};", " < x".repeat(200_000))));
    past_a_limit(&with_body(&format!("y = q{};", "[0]".repeat(200_000))));
}

#[test]
fn chains_cannot_double_without_end() {
    let doubling = |levels| {
        let (open, close) = (
            "0 < (if ".repeat(levels),
            " then 1 else 0) < 2".repeat(levels),
        );
        format!("assert {open}b{close};")
    };
    accepted(&with_body(&doubling(9)));
    past_a_limit(&with_body(&doubling(60)));
    past_a_limit(&with_body(&doubling(9).repeat(3000)));
}

#[test]
fn literals_and_names() {
    let assign = |number: &str| with_body(&format!("y = {number};"));
    accepted(&assign(&"9".repeat(limits::LITERAL_DIGITS)));
    past_a_limit(&assign(&format!(
        "0.{}",
        "9".repeat(limits::LITERAL_DIGITS)
    )));
    accepted(&assign(&format!("1e-{}", limits::LITERAL_EXPONENT)));
    past_a_limit(&assign(&format!("1e-{}", limits::LITERAL_EXPONENT + 1)));
    past_a_limit(&assign("1e99999999999999999999999"));

    let declare = |length| with_body(&format!("var {} = 0;", "ε".repeat(length)));
    accepted(&declare(limits::NAME_LENGTH));
    past_a_limit(&declare(limits::NAME_LENGTH + 1));
}

#[test]
fn array_depth() {
    let limit = usize::from(limits::ARRAY_DEPTH);
    for depth in [limit, limit + 1, 300, 40_000] {
        let ty = format!(
            "proc f(a: {}int{}) {{}}",
            "[".repeat(depth),
            "]".repeat(depth)
        );
        let value = format!(
            "var a = {}0{};",
            "array(1, ".repeat(depth),
            ")".repeat(depth)
        );
        for text in [ty, with_body(&value)] {
            assert_eq!(parsed(&text).is_ok(), depth == limit);
        }
    }
}

#[test]
fn file_size() {
    let statements = (0..20_000).map(|i| format!("var v{i} ~ laplace(x, 1); y = y + v{i};\n"));
    let mut text = with_body(&statements.collect::<String>());
    text.push_str(&" ".repeat(limits::FILE_BYTES - text.len()));
    accepted(&text);
    text.push(' ');
    past_a_limit(&text);
    assert!(SourceFile::decode("test.tamp", text.as_bytes()).is_err());
}
