//! Certificates, dumps, logs and pictures.

use std::fs::{self, File};
use std::process::Command;

use tamp::SolverKind;

use crate::common::{skipping, solvers};
use crate::sandbox::{PROVABLE, Sandbox, corpus, finish, solver_options};

#[test]
fn a_certificate_checks_on_every_solver_and_only_for_its_program() {
    let sandbox = Sandbox::new();
    sandbox
        .run("tamp verify true.tamp --certificate c.json --cross-check")
        .exits(0);
    for solver in solver_options() {
        sandbox
            .run(&format!("tamp check true.tamp c.json {solver}"))
            .exits(0);
    }
    finish(
        &mut sandbox.command("tamp check true.tamp -"),
        &sandbox.read("c.json"),
    )
    .exits(0);
    sandbox.write(
        "stronger.tamp",
        PROVABLE.replace("probability p", "probability p / 2"),
    );
    for other in ["stronger.tamp", "false.tamp"] {
        let ran = sandbox
            .run(&format!("tamp check {other} c.json --json"))
            .exits(1);
        assert_eq!(ran.each("verdict"), ["rejected"]);
        assert!(ran.each("reason")[0].is_string());
    }
    sandbox
        .run("tamp check true.tamp true.tamp")
        .exits(2)
        .complains("not a tamp certificate");
}

#[test]
fn a_certificate_covers_callers_and_callees() {
    let sandbox = Sandbox::new();
    sandbox.write("a.tamp", corpus("textbook/select_then_measure.tamp"));
    sandbox
        .run("tamp verify a.tamp --certificate c.json")
        .exits(0);
    let ran = sandbox.run("tamp check a.tamp c.json --json").exits(0);
    assert_eq!(ran.each("verdict"), ["proved"; 3]);
}

#[test]
fn each_solver_answers_each_dump_with_just_unsat() {
    let sandbox = Sandbox::new();
    sandbox.write("a.tamp", corpus("paper/noisy_max.tamp"));
    sandbox
        .run("tamp verify a.tamp --dump-smt out/once")
        .exits(0);
    let dumps = sandbox.list("out/once");
    assert!(dumps.len() >= 3);
    for dump in &dumps {
        assert!(
            fs::read_to_string(dump)
                .unwrap()
                .contains("(set-info :status unsat)")
        );
        for (name, spec) in solvers() {
            let output = Command::new(spec.path()).arg(dump).output().unwrap();
            let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
            assert_eq!(printed, "unsat\n", "{name} on {}", dump.display());
        }
    }
    sandbox.write("copy.tamp", sandbox.read("a.tamp"));
    sandbox
        .run("tamp verify a.tamp copy.tamp --dump-smt out/twice")
        .exits(0);
    assert_eq!(sandbox.list("out/twice").len(), 2 * dumps.len());
}

#[test]
fn a_log_replays_to_the_answers_that_it_records() {
    let sandbox = Sandbox::new();
    sandbox.write("a.tamp", corpus("paper/laplace_vector.tamp"));
    let answers = |text: &str, prefix: &str| -> Vec<String> {
        let lines = text.lines().filter_map(|line| line.strip_prefix(prefix));
        lines
            .filter(|line| ["sat", "unsat"].contains(line))
            .map(str::to_owned)
            .collect()
    };
    for name in solvers()
        .iter()
        .filter_map(|it| it.1.kind())
        .map(SolverKind::name)
    {
        let line = format!("tamp verify true.tamp a.tamp -j 1 --solver {name} --log-smt {name}");
        sandbox.run(&line).exits(0);
        let logs = sandbox.list(name);
        assert_eq!(logs.len(), 2);
        for log in logs {
            let text = fs::read_to_string(&log).unwrap();
            let command = text
                .lines()
                .next()
                .unwrap()
                .strip_prefix("; Input of: ")
                .unwrap();
            let replay = finish(sandbox.command(command).stdin(File::open(log).unwrap()), "");
            assert!(!replay.stdout.contains("(error"), "{}", replay.stdout);
            assert!(!answers(&text, "; ").is_empty());
            assert_eq!(answers(&replay.stdout, ""), answers(&text, "; "));
        }
    }
}

const AWKWARD_NAME: &str = "<img src=x>\"\\N&lt;.tamp";

fn drawn() -> Sandbox {
    let sandbox = Sandbox::new();
    let source = corpus("paper/noisy_max.tamp").replace("0.0;", "0.0; // </td><script>");
    sandbox.write(AWKWARD_NAME, source.replace("eps", "ε"));
    let line = format!("tamp verify '{AWKWARD_NAME}' false.tamp --report r.html --dot a.dot");
    sandbox.run(&line).exits(1);
    sandbox
}

#[test]
fn the_report_is_whole_offline_and_keeps_text_as_text() {
    let page = drawn().read("r.html");
    for part in [
        "1 proved, 1 refuted",
        "<dt>invariant</dt>",
        "<dt>assume</dt>",
        "<dt>input</dt>",
        "class=\"automaton\"",
        "proved radius: ",
        "&lt;img src=x&gt;&quot;\\N&amp;lt;.tamp",
        "&lt;/td&gt;&lt;script&gt;",
    ] {
        assert!(page.contains(part), "no {part}");
    }
    for part in ["<script", "<img", "<link", "http:", "https:", "NaN"] {
        assert!(!page.contains(part), "{part}");
    }
}

#[test]
fn graphviz_draws_the_automata_with_their_text_intact() {
    if which::which("dot").is_err() {
        return skipping("Graphviz", "sudo apt-get install graphviz");
    }
    let ran = drawn().run("dot -Tsvg a.dot").exits(0);
    assert_eq!(ran.stderr, "");
    for part in [
        "loop at line 13",
        "cost: ",
        "2 / ε",
        "&lt;img src=x&gt;&quot;\\N&amp;lt;.tamp",
    ] {
        assert!(ran.stdout.contains(part), "no {part} in {}", ran.stdout);
    }
}
