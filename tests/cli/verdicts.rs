//! `verify` and `infer`: exit codes, JSON, and where the sources come from.

use serde_json::json;

use crate::sandbox::{PROVABLE, REFUTABLE, Sandbox, corpus, finish, solver_options};

#[test]
fn the_gravest_result_sets_the_exit_code() {
    let sandbox = Sandbox::new();
    sandbox.write("bad.tamp", "proc (");
    for (arguments, code) in [
        ("true.tamp", 0),
        ("true.tamp open.tamp", 3),
        ("open.tamp false.tamp true.tamp", 1),
        ("false.tamp true.tamp --solver-cmd false", 4),
        ("true.tamp bad.tamp --solver-cmd false", 2),
        ("true.tamp bad.tamp --solver-cmd no-such-solver", 2),
    ] {
        sandbox.run(&format!("tamp verify {arguments}")).exits(code);
    }
}

#[test]
fn json_has_one_complete_object_for_each_claim() {
    let ran = Sandbox::new().run("tamp verify --json -v true.tamp false.tamp open.tamp");
    assert_eq!(ran.each("verdict"), ["proved", "refuted", "unknown"]);
    assert_eq!(ran.each("file"), ["true.tamp", "false.tamp", "open.tamp"]);
    assert_eq!(ran.each("proc"), ["release", "coin", "ask"]);
    assert_eq!(ran.each("line"), [3, 2, 2]);
    let objects = ran.objects();
    for object in &objects {
        assert_eq!(object["format"], 1);
        assert!(object["seconds"].is_number() && object["queries"].is_u64());
        assert!(object["solver"].is_string() && object["warnings"].is_array());
    }
    assert_eq!(objects[0]["axioms"][0]["line"], 5);
    assert_eq!(objects[0]["assumes"], json!([]));
    let witness = &objects[1]["witness"];
    assert_eq!(
        (&witness["input"], &witness["method"]),
        (&json!({}), &json!("exact"))
    );
    assert_eq!(
        (&witness["bound"], &witness["failure_at_least"]),
        (&json!(0.25), &json!(0.5))
    );
    assert!(objects[2]["reason"].is_string());
    ran.complains("true.tamp:3: ");
}

#[test]
fn a_proof_names_the_extern_that_it_rests_on() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "a.tamp",
        sandbox.read("open.tamp").replace("x >= 1", "x >= -1"),
    );
    let ran = sandbox.run("tamp verify --json a.tamp").exits(0);
    assert_eq!(
        ran.each("assumes"),
        [json!([{"proc": "oracle", "line": 1}])]
    );
    assert!(
        sandbox
            .run("tamp verify a.tamp")
            .stdout
            .contains("extern oracle")
    );
}

#[test]
fn a_bad_file_does_not_stop_the_others() {
    let ran = Sandbox::new().run("tamp verify --json missing.tamp true.tamp");
    let ran = ran.exits(2).complains("cannot read missing.tamp");
    assert_eq!(ran.each("verdict"), ["proved"]);
}

#[test]
fn bad_usage_says_what_is_wrong() {
    let sandbox = Sandbox::new();
    sandbox.write("idle.tamp", "proc idle() {}");
    sandbox.write("empty/notes.txt", "");
    for (arguments, words) in [
        ("idle.tamp", "no claim"),
        ("empty", "no .tamp file in empty"),
        ("/dev/zero", "larger than"),
        ("true.tamp --timeout 0", "above 0"),
        ("true.tamp --timeout NaN", "above 0"),
        ("true.tamp --jobs 0", "--jobs"),
        ("true.tamp --solver z4", "z3"),
        ("true.tamp --solver-cmd ''", "empty"),
        ("true.tamp --input '{'", "not JSON"),
        ("true.tamp --input '{\"x\": 1}'", "eps"),
    ] {
        let ran = sandbox.run(&format!("tamp verify {arguments}"));
        assert_eq!(ran.exits(2).complains(words).stdout, "");
    }
    sandbox
        .run("tamp verify true.tamp --timeout 1e300")
        .exits(0);
}

#[test]
fn folders_are_searched_in_name_order_and_each_file_is_read_once() {
    let sandbox = Sandbox::new();
    for name in ["d/b.tamp", "d/a/ε z.tamp", "d/.git/c.tamp", "d/c.txt"] {
        sandbox.write(name, REFUTABLE);
    }
    let ran = finish(
        &mut sandbox.command("tamp verify --json d - ./d/b.tamp"),
        PROVABLE,
    );
    assert_eq!(ran.each("file"), ["d/a/ε z.tamp", "d/b.tamp", "<stdin>"]);
}

#[test]
fn the_output_does_not_depend_on_the_jobs() {
    let sandbox = Sandbox::new();
    sandbox.write("calls.tamp", corpus("textbook/select_then_measure.tamp"));
    sandbox.write("vector.tamp", corpus("paper/laplace_vector.tamp"));
    for solver in solver_options() {
        let [one, four] = [1, 4].map(|jobs| {
            let ran = sandbox.run(&format!("tamp verify . --json --jobs {jobs} {solver}"));
            let mut objects = ran.exits(1).objects();
            objects
                .iter_mut()
                .for_each(|object| object["seconds"] = json!(0));
            objects
        });
        assert_eq!(one.len(), 7);
        assert_eq!(one, four, "{solver}");
    }
}

#[test]
fn an_inferred_radius_is_evaluated_and_verifies_when_pasted() {
    let sandbox = Sandbox::new();
    let source = PROVABLE.replace("log(1 / p) / eps", "?");
    sandbox.write("hole.tamp", &source);
    sandbox
        .run("tamp verify hole.tamp")
        .exits(2)
        .complains("tamp infer");

    let input = r#"'{"x": 3, "eps": "1/2", "p": 0.01}'"#;
    let ran = sandbox.run(&format!("tamp infer hole.tamp --json --input {input}"));
    let object = &ran.exits(0).objects()[0];
    assert!((object["value"].as_f64().unwrap() - 2.0 * 100_f64.ln()).abs() < 1e-9);
    sandbox.write(
        "pasted.tamp",
        source.replace('?', object["inferred"].as_str().unwrap()),
    );
    sandbox.run("tamp verify pasted.tamp").exits(0);

    let ran = sandbox.run(r#"tamp infer hole.tamp --input '{"x": 3, "eps": 0, "p": 0.01}'"#);
    ran.exits(2).complains("does not satisfy");
}

#[test]
fn a_vacuous_claim_gets_a_warning() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "a.tamp",
        "proc f(x: int) requires x < 0 && x > 0 ensures false {}",
    );
    sandbox
        .run("tamp verify a.tamp")
        .exits(0)
        .complains("warning: a.tamp:1: ");
}

#[test]
fn an_inferred_number_is_a_probability() {
    let sandbox = Sandbox::new();
    let source = "extern proc step() -> (e: real) ensures abs(e) <= 1 except with probability 0.3;
    proc drift() -> (y: real) ensures abs(y) <= 10 except with probability ? {
        for i in 0..10 { var e ~ step(); y = y + e; }
    }";
    sandbox.write("drift.tamp", source);
    let ran = sandbox.run("tamp infer drift.tamp --json");
    let inferred = ran.exits(0).objects()[0]["inferred"].clone();
    assert_eq!(inferred, "1");
}
