//! Design questions: a `?` in `requires`, and the best number for one input.

use serde_json::json;

use crate::sandbox::{Sandbox, corpus};

fn release(requires: &str, ensures: &str) -> String {
    format!(
        "proc release(x: real, eps: real, p: real) -> (y: real)
            requires eps > 0 && 0 < p < 1
            requires {requires}
            {ensures}
        {{ y ~ laplace(x, 1 / eps); }}"
    )
}

const WITHIN_2: &str = "ensures abs(y - x) <= 2 except with probability p";

#[test]
fn a_limit_is_evaluated_without_its_own_input_and_is_proved_when_pasted() {
    let (sandbox, source) = (Sandbox::new(), release("eps >= ?", WITHIN_2));
    sandbox.write("f.tamp", &source);
    let line = r#"tamp infer --json f.tamp --certificate c.json --input '{"x": 0, "p": 0.05}'"#;
    let object = &sandbox.run(line).exits(0).objects()[0];
    assert!((object["value"].as_f64().unwrap() - 20f64.ln() / 2.0).abs() < 1e-6);
    sandbox.write(
        "g.tamp",
        source.replace('?', object["inferred"].as_str().unwrap()),
    );
    let pasted = sandbox.run("tamp verify --json g.tamp").exits(0);
    assert_eq!(pasted.each("warnings"), [json!([])]);
    sandbox.run("tamp check g.tamp c.json").exits(0);
    sandbox
        .run("tamp verify f.tamp")
        .exits(2)
        .complains("infer");
}

#[test]
fn one_limit_serves_every_claim_of_the_procedure() {
    let sandbox = Sandbox::new();
    let claims = format!("{WITHIN_2} ensures abs(y - x) <= 1 except with probability p");
    sandbox.write("f.tamp", release("? <= eps", &claims));
    let ran = sandbox.run(r#"tamp infer --json f.tamp --input '{"x": 0, "p": 0.05}'"#);
    let values = ran.exits(0).each("value");
    assert_eq!(values.len(), 2);
    for value in values {
        assert!((value.as_f64().unwrap() - 20f64.ln()).abs() < 1e-6);
    }
}

#[test]
fn a_limit_that_no_input_meets_is_no_answer() {
    let sandbox = Sandbox::new();
    sandbox.write("f.tamp", release("eps <= ?", WITHIN_2));
    let object = &sandbox.run("tamp infer --json f.tamp").exits(3).objects()[0];
    assert!(object["reason"].as_str().unwrap().contains("wrong way"));
}

#[test]
fn a_caller_learns_nothing_from_a_procedure_with_an_open_limit() {
    let sandbox = Sandbox::new();
    let caller = "proc caller() -> (y: real) ensures abs(y) <= 2 except with probability 0.01
        { y ~ release(0, 0.001, 0.01); }";
    sandbox.write("f.tamp", release("eps >= ?", WITHIN_2) + caller);
    let verdicts = sandbox.run("tamp infer --json f.tamp").each("verdict");
    assert_eq!(verdicts, ["proved", "unknown"]);
}

#[test]
fn a_question_mark_anywhere_else_is_an_error() {
    let sandbox = Sandbox::new();
    let open = "ensures abs(y - x) <= ? except with probability p";
    for (requires, ensures, words) in [
        ("eps >= 2 * ?", WITHIN_2, "cannot stand here"),
        ("2 * eps >= ?", WITHIN_2, "cannot stand here"),
        ("eps == ?", WITHIN_2, "cannot stand here"),
        ("!(eps >= ?)", WITHIN_2, "cannot stand here"),
        ("x > 0 || eps >= ?", WITHIN_2, "cannot stand here"),
        ("p <= ? <= eps", WITHIN_2, "cannot stand here"),
        ("eps >= ? && p >= ?", WITHIN_2, "no other"),
        ("eps >= ?", open, "no other"),
    ] {
        sandbox.write("f.tamp", release(requires, ensures));
        sandbox.run("tamp infer f.tamp").exits(2).complains(words);
    }
}

#[test]
fn an_input_gets_the_tightest_number_beside_the_formula() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "f.tamp",
        "proc noise(s: real, p: real) -> (y: real) requires s > 0 && 0 < p < 1
            ensures abs(y) <= ? except with probability p { y ~ gaussian(0, s); }",
    );
    let ran = sandbox.run(r#"tamp infer --json f.tamp --input '{"s": 10, "p": 0.05}'"#);
    let object = &ran.exits(0).objects()[0];
    assert_eq!(object["tightest"].as_f64(), Some(19.6));
    assert!(object["value"].as_f64().unwrap() > 24.0);
    assert!(!object["inferred"].as_str().unwrap().contains("quantile"));
    assert!(
        object["exact"]
            .as_str()
            .unwrap()
            .contains("normal_quantile")
    );

    sandbox.write(
        "f.tamp",
        "proc hits(n: int, q: real, p: real) -> (k: int) requires n >= 1 && 0 <= q <= 1 && 0 < p < 1
            ensures abs(k - n * q) <= ? except with probability p { k ~ binomial(n, q); }",
    );
    let line = r#"tamp infer --json f.tamp --input '{"n": 100000, "q": 0.001, "p": 0.01}'"#;
    let tightest = sandbox.run(line).exits(0).each("tightest");
    assert_eq!(tightest[0].as_f64(), Some(26.0));
}

#[test]
fn a_closed_form_is_stored_and_does_not_pass_for_a_tighter_claim() {
    let (sandbox, source) = (Sandbox::new(), corpus("tight/sum_of_10_laplace.tamp"));
    let code = source.lines().filter(|it| !it.starts_with("//"));
    let code = code.collect::<Vec<_>>().join("\n");
    sandbox.write("true.tamp", code.replace('?', "8.87"));
    sandbox.write("false.tamp", code.replace('?', "8.85"));
    sandbox
        .run("tamp verify true.tamp --certificate c.json")
        .exits(0);
    assert!(sandbox.read("c.json").contains("closed"));
    sandbox.run("tamp check true.tamp c.json").exits(0);
    sandbox.run("tamp check false.tamp c.json").exits(1);
}
