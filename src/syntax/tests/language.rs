//! What valid programs mean.

use super::{accepted, parsed, refused, shape, with_body, with_clause};
use crate::distribution::{self, Arguments};
use crate::syntax::ast::{Source, StmtKind};

/// The shape and the type of an expression.
fn read(expr: &str) -> (String, String) {
    let file = accepted(&with_body(&format!("var value = {expr};")));
    let proc = &file.procs[0];
    let StmtKind::Assign(_, value) = &proc.body.as_ref().unwrap()[0].kind else {
        panic!("not an assignment");
    };
    (shape(proc, value), value.ty.to_string())
}

#[test]
fn operators_group_by_precedence() {
    for (written, grouped) in [
        ("1 - 2 - 3", "(Subtract (Subtract 1 2) 3)"),
        ("4 / x * 2", "(Multiply (Divide 4 x) 2)"),
        ("1 + n div 2 % 3", "(Add 1 (Remainder (Quotient n 2) 3))"),
        ("-n % 3", "(Remainder (Negate n) 3)"),
        ("-q[0]", "(Negate (Index q 0))"),
        ("!b == b", "(Equal (Not b) b)"),
        ("b || b && n < 1", "(Or b (And b (Less n 1)))"),
        ("b ==> true ==> b", "(Implies b (Implies true b))"),
        ("b ==> b <==> b <==> b", "(Iff (Iff (Implies b b) b) b)"),
        ("0 < x <= 1", "(And (Less 0 x) (LessEqual x 1))"),
        (
            "2 * if b then 1 else 2 + 3",
            "(Multiply 2 (If b 1 (Add 2 3)))",
        ),
        (
            "1 + sum j in 0..n + 1: j + 2",
            "(Add 1 (Sum j 0 (Add n 1) (Add j 2)))",
        ),
        ("!exists j in 0..n: b || b", "(Not (Exists j 0 n (Or b b)))"),
        (
            "b && forall j in 0..n: b <==> b",
            "(And b (Forall j 0 n (Iff b b)))",
        ),
    ] {
        assert_eq!(read(written).0, grouped, "{written}");
    }
}

#[test]
fn numbers_are_exact() {
    for (written, value, ty) in [
        ("007", "7", "int"),
        ("1.0", "1", "real"),
        ("0.10", "1/10", "real"),
        ("1e-7", "1/10000000", "real"),
        ("2.5E+2", "250", "real"),
        ("1.25e−1", "1/8", "real"),
        ("18446744073709551617", "18446744073709551617", "int"),
    ] {
        assert_eq!(read(written), (value.to_owned(), ty.to_owned()));
    }
}

#[test]
fn types_widen_only_where_needed() {
    for (written, ty) in [
        ("n + 1", "int"),
        ("n + x", "real"),
        ("4 / 2", "real"),
        ("min(n, abs(n))", "int"),
        ("max(n, x)", "real"),
        ("pow(n, 2)", "int"),
        ("pow(x, n)", "real"),
        ("sqrt(4)", "real"),
        ("ceil(x) + len(q)", "int"),
        ("array(2, array(n, b))", "[[bool]]"),
        ("if b then array(1, 0) else q", "[real]"),
        ("sum j in 0..n: j", "int"),
        ("q == array(n, 0)", "bool"),
    ] {
        assert_eq!(read(written).1, ty, "{written}");
    }
}

#[test]
fn soft_keywords_and_functions_can_name_variables() {
    accepted(
        "proc f(sum: int, with: real, probability: real, len: [int],) -> (max: real)
            ensures max <= sum + sum j in 0..sum: len[j] except with probability probability
        {
            var budget ~ laplace(with, 1) budget probability;
            max ~ laplace(max(budget, len(len)), 1) budget budget;
        }",
    );
}

#[test]
fn every_distribution_can_be_sampled() {
    for entry in distribution::ALL {
        let arguments = match entry.arguments {
            _ if entry.is_weighted() => "q".to_owned(),
            Arguments::List(parameters) => vec!["n"; parameters.len()].join(", "),
            Arguments::Range(_) => "0..n".to_owned(),
            Arguments::Set => "{n, x}".to_owned(),
        };
        let file = accepted(&with_body(&format!("var v ~ {}({arguments});", entry.name)));
        let proc = &file.procs[0];
        let StmtKind::Sample {
            source: Source::Distribution(found),
            targets,
            ..
        } = &proc.body.as_ref().unwrap()[0].kind
        else {
            panic!("not a sample");
        };
        assert!(std::ptr::eq(*found, entry));
        let widest = proc.variables[proc.inputs[1]].ty;
        let ty = proc.variables[targets[0].variable].ty;
        assert_eq!(ty, entry.result.unwrap_or(widest));
    }
}

#[test]
fn a_call_declares_or_sets_every_target() {
    let file = accepted(
        "extern proc pair() -> (a: int, b: bool) ensures b;
        proc f() -> (r: [real], ok: bool) { var u, v ~ pair(); r[u], ok ~ pair(); }",
    );
    assert!(file.procs[0].body.is_none());
    let variables = file.procs[1].variables.iter();
    let declared: Vec<_> = variables.map(|v| format!("{}: {}", v.name, v.ty)).collect();
    assert_eq!(declared, ["r: [real]", "ok: bool", "u: int", "v: bool"]);
}

#[test]
fn disjoint_scopes_declare_different_variables() {
    let file = accepted(&with_body(
        "if b { var t = 1; } else { var t = true; } var t = x;",
    ));
    let named = file.procs[0].variables.iter().filter(|v| v.name == "t");
    let types: Vec<_> = named.map(|variable| variable.ty.to_string()).collect();
    assert_eq!(types, ["int", "bool", "real"]);
}

#[test]
fn hints_see_what_is_in_scope() {
    accepted(&with_body(
        "var t = 0; for i in 0..n invariant t <= i invariant k == 0 { y ~ laplace(0, 1) budget y / i; }",
    ));
    for body in [
        "for i in 0..n invariant t == 0 { var t = 0; }",
        "var t ~ laplace(0, 1) budget t;",
        "for t in 0..t {}",
        "var t = t;",
    ] {
        assert_eq!(refused(&with_body(body)).message(), "unknown name `t`");
    }
}

#[test]
fn a_potential_is_one_number_and_takes_no_name() {
    accepted(&with_body(
        "var potential = 1; while k < potential potential potential / 2 invariant k >= 0 { potential = 0; }",
    ));
    let twice = refused(&with_body("while b potential 1 potential x {}"));
    assert_eq!(twice.message(), "a loop takes one `potential`");
    let truth = refused(&with_body("while b potential b {}"));
    assert!(truth.message().contains("`bool`"), "{}", truth.message());
}

#[test]
fn a_hole_stands_only_where_more_is_weaker() {
    for (claim, allowed) in [
        ("b except with probability ?", true),
        ("y <= ?", true),
        ("? >= y", true),
        ("0 <= y <= ?", true),
        ("b ==> forall j in 0..n: b || y <= ?", true),
        ("if b then y <= ? else true", true),
        ("!!(y <= ?)", true),
        ("? <= y", false),
        ("y < ?", false),
        ("y == ?", false),
        ("y <= 2 * ?", false),
        ("y <= ? <= 1", false),
        ("!(y <= ?)", false),
        ("y <= ? ==> b", false),
        ("y <= ? <==> b", false),
        ("(y <= ?) == b", false),
        ("if y <= ? then b else true", false),
        ("0 <= (if y <= ? then 1 else -1)", false),
        ("b except with probability 2 * ?", false),
        ("y <= ? && x <= ?", false),
        ("y <= ? except with probability ?", false),
    ] {
        let text = with_clause(&format!("ensures {claim}"));
        let hole = parsed(&text).map(|file| file.procs[0].claims[0].hole.unwrap());
        assert_eq!(hole.is_ok(), allowed, "{claim}");
        let span = hole.unwrap_or_else(|error| error.span());
        assert_eq!(&text[span.start..span.end], "?", "{claim}");
    }
}

#[test]
fn spans_cover_what_was_written() {
    let text = with_clause("ensures (y + 1) * 2 > 0 // why\n except with probability (x)");
    let file = accepted(&text);
    let claim = &file.procs[0].claims[0];
    let bound = claim.bound.as_ref().unwrap();
    assert_eq!(
        &text[claim.post.span.start..claim.post.span.end],
        "(y + 1) * 2 > 0"
    );
    assert!(text[claim.span.start..].starts_with("ensures"));
    assert_eq!(claim.span.end, bound.span.end);
    assert_eq!((claim.span.line, bound.span.line), (2, 3));
}

#[test]
fn only_the_first_target_of_a_call_may_be_a_cell() {
    let with = |targets| {
        format!(
            "proc two() -> (u: int, v: int) {{}}
            proc f() -> (i: int, a: [int], b: [int]) {{ {targets} ~ two(); }}"
        )
    };
    accepted(&with("a[i], i"));
    refused(&with("i, a[i]"));
    refused(&with("a[0], b[a[0]]"));
    refused(&with("a[0], a[1]"));
}

#[test]
fn a_whole_literal_is_an_integer_only_where_one_is_needed() {
    for body in [
        "k = 4e12;",
        "k = 2 * 1e3 + n - min(n, 2.0);",
        "var a: [int] = array(1e2, 1.0); a[1e1] = -1e1;",
        "for i in 0..1e3 { k = pow(i, 2.0) % 1e1; }",
        "k ~ binomial(1e5, x); k ~ uniform(0..1e3); k ~ uniform({1e3, 2});",
        "var t = 2.0; t = t / 4;",
    ] {
        accepted(&with_body(body));
    }
    for body in [
        "k = 2.5;",
        "k = 1e-1 * 10;",
        "k = 4e2 / 2;",
        "k = 1e3 * x;",
        "k = 10 ^ 3;",
        "var t = 1e3; k = t;",
    ] {
        refused(&with_body(body));
    }
}

#[test]
fn a_let_stands_for_its_term() {
    let file = accepted(&with_clause(
        "let r = x + 1 let big = 1e3 requires n % big > r ensures y <= 2 * r",
    ));
    let proc = &file.procs[0];
    let shapes = [&proc.requires[0], &proc.claims[0].post].map(|it| shape(proc, it));
    assert_eq!(shapes[0], "(Greater (Remainder n 1000) (Add x 1))");
    assert_eq!(shapes[1], "(LessEqual y (Multiply 2 (Add x 1)))");
    for body in ["r = 1;", "var r = 1;", "for r in 0..n {}", "let s = 1;"] {
        refused(&format!("proc f(n: int) let r = n {{ {body} }}"));
    }
}

#[test]
fn a_let_cannot_double_an_expression_past_the_limit() {
    let doubling = (0..40).map(|k| format!("let a{} = a{k} + a{k}\n", k + 1));
    let text = with_clause(&format!("let a0 = x {}", doubling.collect::<String>()));
    assert!(refused(&text).message().contains("limit of 10000"));
}

#[test]
fn no_new_name_is_taken_from_users() {
    for name in [
        "let",
        "log2",
        "poisson",
        "geometric",
        "hypergeometric",
        "categorical",
        "normal_quantile",
    ] {
        let file = accepted(&format!(
            "extern proc {name}({name}: real) -> (y: real) requires 0 < {name} ensures y > {name};
            proc f() -> ({name}: real) ensures {name} > 1 {{ {name} ~ {name}(1); {name} = {name} + 1; }}"
        ));
        let first = &file.procs[1].body.as_ref().unwrap()[0].kind;
        let is_call = matches!(
            first,
            StmtKind::Sample {
                source: Source::Call(0),
                ..
            }
        );
        assert!(is_call, "{name}");
    }
}
