//! `tamp encode` and `--form`, and the scripts of claims that are not proved.

use std::fs;

use crate::sandbox::{PROVABLE, Sandbox, corpus};

fn assertions(script: &str) -> usize {
    script.matches("\n(assert ").count()
}

#[test]
fn a_dump_has_the_scripts_that_encode_prints_in_each_form() {
    let sandbox = Sandbox::new();
    sandbox.write("a.tamp", corpus("paper/noisy_sum.tamp"));
    let counts = ["trimmed", "full", "source"].map(|form| {
        let printed = sandbox
            .run(&format!("tamp encode a.tamp --form {form}"))
            .exits(0)
            .stdout;
        sandbox
            .run(&format!(
                "tamp verify a.tamp --dump-smt {form} --form {form}"
            ))
            .exits(0);
        let dumps = sandbox.list(form);
        assert_eq!(dumps.len(), printed.matches("(check-sat)").count());
        for dump in dumps {
            assert!(printed.contains(&fs::read_to_string(dump).unwrap()));
        }
        assertions(&printed)
    });
    assert!(2 * counts[0] < counts[1], "{counts:?}");
    let by_default = sandbox.run("tamp encode a.tamp").stdout;
    assert_eq!(assertions(&by_default), counts[0]);
}

#[test]
fn an_unknown_claim_leaves_its_open_obligation_and_a_model() {
    let sandbox = Sandbox::new();
    sandbox.run("tamp verify open.tamp --dump-smt out").exits(3);
    let [dump] = &sandbox.list("out")[..] else {
        panic!("one obligation is open");
    };
    assert!(dump.ends_with("ask-2.open-01-post.smt2"), "{dump:?}");
    let script = fs::read_to_string(dump).unwrap();
    assert!(
        sandbox
            .run("tamp encode open.tamp")
            .exits(3)
            .stdout
            .contains(&script)
    );
    // The value depends on the solver.
    let (before, value) = script.split_once(";   x@1 = ").expect(&script);
    let (_, after) = value.split_once('\n').unwrap();
    insta::assert_snapshot!(format!("{before}{after}"));
}

#[test]
fn a_rejected_certificate_shows_the_obligation_that_fails() {
    let sandbox = Sandbox::new();
    sandbox
        .run("tamp verify true.tamp --certificate c.json")
        .exits(0);
    sandbox.write(
        "tighter.tamp",
        PROVABLE.replace("/ eps except", "/ eps / 2 except"),
    );
    let ran = sandbox.run("tamp encode tighter.tamp c.json").exits(1);
    assert!(ran.stdout.contains("; OPEN"), "{}", ran.stdout);
}

#[test]
fn it_is_said_when_there_is_nothing_to_write() {
    let sandbox = Sandbox::new();
    for line in [
        "tamp verify false.tamp --dump-smt out",
        "tamp encode false.tamp",
    ] {
        let ran = sandbox
            .run(line)
            .exits(1)
            .complains("there is no script: the claim is refuted");
        assert_eq!(assertions(&ran.stdout), 0);
    }
    assert!(sandbox.list("out").is_empty());
}

#[test]
fn mistakes_get_status_2() {
    let sandbox = Sandbox::new();
    sandbox.write("hole.tamp", PROVABLE.replace("log(1 / p) / eps", "?"));
    for (line, words) in [
        ("tamp encode .", "is a folder"),
        ("tamp encode hole.tamp", "tamp infer"),
        ("tamp encode true.tamp true.tamp", "not a tamp certificate"),
        ("tamp encode true.tamp --form short", "trimmed"),
        ("tamp verify true.tamp --form full", "--dump-smt"),
    ] {
        assert_eq!(sandbox.run(line).exits(2).complains(words).stdout, "");
    }
}
