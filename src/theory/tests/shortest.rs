//! Terms come out as a person would write them.

use crate::program::lower;
use crate::syntax::{SourceFile, parse};
use crate::term::Term;
use crate::theory::shortest;

fn number(text: &str) -> Term {
    let source = format!(
        "proc f(n: int, p: real, e: real) ensures true except with probability {text} {{}}"
    );
    let file = parse(&SourceFile::new("test.tamp", source)).unwrap();
    lower(&file, 0, 0, &|_, _| false).unwrap().bound
}

#[test]
fn answers_are_written_as_a_textbook_would() {
    for (given, expected) in [
        ("(log(n) - log(p)) / e", "log(n / p) / e"),
        ("log(1 / exp(-e * p))", "e * p"),
        ("n * n / (2 * p) - n / (2 * p)", "n * (n - 1) / (2 * p)"),
        ("sqrt(n / 2 * log(2 / p)) / n", "sqrt(log(2 / p) / (2 * n))"),
    ] {
        assert_eq!(shortest(number(given)).to_string(), expected);
    }
}
