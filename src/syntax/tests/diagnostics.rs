//! What a mistake looks like to the person who made it.

use insta::assert_snapshot;

use super::{refused, with_body, with_clause};
use crate::syntax::SourceFile;
use crate::syntax::ast::Span;

fn gallery(wrap: fn(&str) -> String, mistakes: &[&str]) -> String {
    let render = |mistake: &&str| refused(&wrap(mistake)).render(false);
    mistakes.iter().map(render).collect::<Vec<_>>().join("\n\n")
}

#[test]
fn near_misses_in_expressions() {
    let mistakes = [
        "ensures y <= ln(n)",
        "ensures y <= log10(n)",
        "ensures y <= sqr(n)",
        "ensures b and y > 0",
        "ensures b or y > 0",
        "ensures not b",
        "ensures k = 0",
        "ensures y <= x**2",
        "ensures y <= x²",
        "ensures y <= e^x",
        "ensures |y| <= 1",
        "ensures y <= 2x",
        "ensures y <= .5",
        "ensures b => y > 0",
        "ensures 0 < y > x",
        "ensures q(0) > 0",
        "ensures q.length > 0",
        "ensures foral j in 0..n: b",
        "ensures forall j in 0..n, b",
        "ensures forall j in 0..=n: b",
        "ensures sum j in 0..n: q[j] <= y",
        "ensures b with probability x",
        "ensures b except with probability 5%",
        "ensures b;",
        "ensure b",
        "ensures k div 2^n == 0",
        "let r: real = x",
        "let r = y",
        "let n = 1",
        "requires r > 0 let r = x",
    ];
    assert_snapshot!(gallery(with_clause, &mistakes));
}

#[test]
fn near_misses_in_statements() {
    let mistakes = [
        "y ~ lap(x, 1);",
        "y ~ Normal(x, 1);",
        "y ~ guassian(x, 1);",
        "y ~ cauchy(x, 1);",
        "y = laplace(x, 1);",
        "y = x + Lap(1);",
        "y ~ laplace(1);",
        "k ~ uniform(0, n);",
        "y = 1\n    k = 2;",
        "y = 1 // no end",
        "y = 1\n    for i in 0..n {}",
        "var total = 0; k = totl;",
        "total = 0;",
        "k += 1;",
        "k := 1;",
        "let t = 1;",
        "int t = 1;",
        "var t: int;",
        "var in = 1;",
        "if k = 0 {}",
        "if b {} elif b {}",
        "for i in range(n) {}",
        "for (i in 0..n) {}",
        "return y;",
        "# comment",
        "if b {",
    ];
    assert_snapshot!(gallery(with_body, &mistakes));
}

#[test]
fn names_and_types() {
    let mistakes = [
        "n = 1;",
        "q[0] ~ laplace(0, 1);",
        "for i in 0..n { i = 0; }",
        "var y = 1;",
        "assert forall n in 0..1: b;",
        "if b { var t = 1; } k = t;",
        "while b {} break;",
        "var top = 0; top = x;",
        "var a = array(n, 0); a[0] ~ laplace(0, 1);",
        "var a = q; a[0][1] = 0;",
        "y[0] = 0;",
        "y = q[n / 2];",
        "k ~ discrete_laplace(x, 1);",
        "y = pow(x, 0.5);",
        "y = min(x, 1, 2);",
        "y = q + 1;",
        "k = k + b;",
        "if n {}",
        "assert b == 1;",
        "y ~ uniform({1, true});",
        "y, k ~ laplace(0, 1);",
        "assert y <= ?;",
    ];
    assert_snapshot!(gallery(with_body, &mistakes));
}

#[test]
fn procedures() {
    let mistakes = [
        "// nothing yet",
        "def f() {}",
        "proc f(x: float) {}",
        "proc f(x: real[]) {}",
        "proc f() -> real {}",
        "proc f(x: int, x: int) {}",
        "proc f() {}\nproc f() {}",
        "proc f() -> (y: int) requires y > 0 {}",
        "proc f() -> (y: int) ensures true except with probability y {}",
        "proc f() ensures t > 0 { var t = 1; }",
        "proc f() -> (y: int) { y ~ f(); }",
        "proc f() -> (y: int) { y ~ g(); }\nproc g() -> (y: int) {}",
        "proc g() -> (y: int) {}\nproc f() { g(); }",
        "proc g() -> (a: int, b: int) {}\nproc f() -> (y: int) { y, y ~ g(); }",
        "proc gumbel() -> (y: int) {}\nproc f() { var y ~ gumbel(); }",
        "extern proc f() -> (y: int);",
        "extern proc f() -> (y: int) ensures y <= ?;",
        "extern proc f() ensures true {}",
    ];
    assert_snapshot!(gallery(str::to_owned, &mistakes));
}

#[test]
fn awkward_lines() {
    let long = " + x".repeat(1000);
    let mistakes = [
        &format!("y = x{long} + z{long};"),
        "y = \x1b[2J; // \u{202e}\x07",
        "\tvar 誤差 = 1;\ty = 誤差 ≈ 1;",
        "k = q[\n0.5 +\n1];",
    ];
    assert_snapshot!(gallery(with_body, &mistakes));
}

#[test]
fn a_place_is_counted_in_characters() {
    let error = refused("// ε\nproc f(ε: real) ensures ε ≤ δ {}");
    assert_eq!(error.to_string(), "test.tamp:2:29: unknown name `δ`");
    assert!(error.render(true).contains('\x1b'));
    assert!(!error.render(false).contains('\x1b'));
}

#[test]
fn a_stray_span_is_moved_inside_the_text() {
    let source = SourceFile::new("test.tamp", "a\nε");
    for (start, end, inside) in [(3, 99, 2..4), (99, 0, 4..4)] {
        let error = source.error(
            Span {
                start,
                end,
                line: 0,
            },
            "here",
        );
        assert_eq!(error.span().start..error.span().end, inside);
        assert!(error.render(false).contains("test.tamp:2:"));
    }
}
