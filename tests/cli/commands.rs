//! `run`, `solvers`, `example` and `completions`, and how a solver is chosen.

use std::fs;

use crate::common::solvers;
use crate::sandbox::{Sandbox, TAMP, finish};

#[test]
fn run_estimates_the_failure_rate_from_its_seed() {
    let sandbox = Sandbox::new();
    let run = |seed: u32| {
        let input = r#"'{"x": 0, "eps": 1, "p": 0.3}'"#;
        let line = format!("tamp run true.tamp --json --runs 20000 --seed {seed} --input {input}");
        sandbox.run(&line).exits(0).objects().remove(0)
    };
    let estimate = run(1);
    let number = |pointer| estimate.pointer(pointer).unwrap().as_f64().unwrap();
    assert_eq!((number("/runs"), number("/bound")), (20000.0, 0.3));
    assert!((number("/rate") - 0.3).abs() < 0.02);
    assert!(number("/interval/0") < number("/rate") && number("/rate") < number("/interval/1"));
    assert_eq!(estimate, run(1));
    assert_ne!(estimate, run(2));
}

#[test]
fn run_takes_the_last_procedure_unless_told() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "two.tamp",
        "proc a() -> (x: int) { x = 1; } proc b() -> (x: int) { x = 2; }",
    );
    let result = |line| sandbox.run(line).exits(0).objects()[0]["results"]["x"].clone();
    assert_eq!(result("tamp run two.tamp --json"), 2);
    assert_eq!(result("tamp run two.tamp --json --proc a"), 1);
    sandbox
        .run("tamp run two.tamp --proc c")
        .exits(2)
        .complains("it has a, b");
    sandbox
        .run("tamp run open.tamp")
        .exits(2)
        .complains("extern");
    sandbox
        .run("tamp run true.tamp")
        .exits(2)
        .complains("`x: real`");
}

#[test]
fn every_example_has_the_verdict_that_it_expects() {
    let sandbox = Sandbox::new();
    let listing = sandbox.run("tamp example").exits(0).stdout;
    assert!(listing.contains("noisy_max "));
    for name in listing.lines().filter_map(|line| line.split(' ').next()) {
        let source = sandbox.run(&format!("tamp example {name}")).exits(0).stdout;
        let refuted = source.contains("expect: refuted");
        finish(&mut sandbox.command("tamp infer -"), &source).exits(refuted.into());
    }
    sandbox
        .run("tamp example noisymax")
        .exits(2)
        .complains("`noisy_max`");
}

#[test]
fn completions_load_in_bash() {
    let sandbox = Sandbox::new();
    let script = sandbox.run("tamp completions bash").exits(0).stdout;
    let ask =
        "COMP_WORDS=(tamp verify --cro); COMP_CWORD=2; _tamp tamp --cro verify; echo $COMPREPLY";
    let ran = finish(&mut sandbox.command("bash"), &format!("{script}\n{ask}"));
    assert_eq!(ran.exits(0).stdout, "--cross-check\n");
}

#[test]
fn the_option_overrides_the_variable_which_overrides_the_order() {
    let sandbox = Sandbox::new();
    let known: Vec<_> = solvers()
        .iter()
        .filter(|it| it.1.kind().is_some())
        .collect();
    let (first, last) = (known[0].0, known[known.len() - 1].0);
    let verify = |variable: &str, option: &str| {
        let mut command = sandbox.command(&format!("tamp verify --json true.tamp {option}"));
        finish(command.env("TAMP_SOLVER", variable), "")
    };
    assert_eq!(verify("", "").each("solver"), [first]);
    assert_eq!(verify(last, "").each("solver"), [last]);
    assert_eq!(
        verify(last, &format!("--solver {first}")).each("solver"),
        [first]
    );
    verify("z4", "")
        .exits(2)
        .complains("`z4` is not a known solver");
}

#[test]
fn solvers_are_found_beside_the_binary_or_else_explained() {
    let sandbox = Sandbox::new();
    // A copy made by this process could still be open for writing in another test's child.
    sandbox
        .run(&shell_words::join(["cp", TAMP, "tamp"]))
        .exits(0);
    let alone = |arguments: &str| {
        let binary = sandbox.path("tamp").display().to_string();
        let mut command = sandbox.command(&format!("{} {arguments}", shell_words::quote(&binary)));
        finish(command.env_clear().env("PATH", "/nonexistent"), "")
    };
    alone("verify true.tamp")
        .exits(4)
        .complains("pip install z3-solver");
    alone("verify true.tamp --solver cvc5")
        .exits(4)
        .complains("apt-get install cvc5");
    assert_eq!(
        alone("solvers")
            .exits(4)
            .stdout
            .matches("not found")
            .count(),
        3
    );

    let (name, spec) = &solvers()[0];
    let link = sandbox.path("").join(spec.path().file_name().unwrap());
    std::os::unix::fs::symlink(fs::canonicalize(spec.path()).unwrap(), link).unwrap();
    assert_eq!(
        alone("verify --json true.tamp").exits(0).each("solver"),
        [*name]
    );
    let listed = alone("solvers --json").exits(0).objects();
    let entry = listed.iter().find(|it| it["solver"] == *name).unwrap();
    assert!(entry["default"] == true && entry["version"].is_string());
}
