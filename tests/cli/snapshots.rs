//! What a person sees. Proofs come from a stored certificate, so the text is the same on any solver.

use insta::assert_snapshot;

use crate::sandbox::{Sandbox, corpus, solver_options};

#[test]
fn a_checked_proof() {
    let sandbox = Sandbox::new();
    sandbox.write("noisy_max.tamp", corpus("paper/noisy_max.tamp"));
    sandbox.write("c.json", include_str!("noisy_max.certificate.json"));
    for solver in solver_options() {
        let ran = sandbox.run(&format!(
            "tamp check noisy_max.tamp c.json --dot a.dot {solver}"
        ));
        assert_snapshot!("proof", ran.exits(0).stdout);
        assert_snapshot!("automaton", sandbox.read("a.dot"));
    }
}

#[test]
fn a_counterexample() {
    for solver in solver_options() {
        let ran = Sandbox::new().run(&format!("tamp verify false.tamp {solver}"));
        assert_snapshot!("counterexample", ran.exits(1).stdout);
    }
}

#[test]
fn a_simulation() {
    let ran = Sandbox::new().run("tamp run false.tamp --runs 1000");
    assert_snapshot!("simulation", ran.exits(0).stdout);
}

#[test]
fn mistakes() {
    let sandbox = Sandbox::new();
    let source = sandbox.read("true.tamp");
    sandbox.write(
        "hole.tamp",
        source.replace("probability p", "probability ?"),
    );
    sandbox.write("typo.tamp", source.replace("log", "ln"));
    let ran = sandbox.run("tamp verify hole.tamp typo.tamp");
    assert_snapshot!("mistakes", ran.exits(2).stderr);
}

#[test]
fn help() {
    let help = |line| Sandbox::new().run(line).exits(0).stdout;
    assert_snapshot!(
        "help",
        help("tamp --help") + "\n" + &help("tamp verify --help")
    );
}
