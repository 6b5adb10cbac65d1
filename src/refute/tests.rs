use std::time::Duration;

use serde_json::json;

use super::{Effort, Method, Witness, refute, sample_input};
use crate::interrupt::{self, Cancellation};
use crate::simulate::Simulator;
use crate::syntax::ast::File;
use crate::syntax::{SourceFile, parse};

fn file(text: &str) -> File {
    parse(&SourceFile::new("test.tamp", text)).unwrap()
}

fn look(file: &File, proc: usize, effort: Effort, seeds: &[serde_json::Value]) -> Option<Witness> {
    refute(file, proc, 0, effort, seeds)
}

fn quick(text: &str) -> Option<Witness> {
    let file = file(text);
    look(&file, file.procs.len() - 1, Effort::Quick, &[])
}

#[test]
fn false_claims_get_witnesses_that_simulation_bears_out() {
    let file = file(include_str!("false_claims.tamp"));
    for (index, proc) in file.procs.iter().enumerate() {
        let witness = look(&file, index, Effort::Thorough, &[]).expect(&proc.name);
        let simulator = Simulator::new(&file, index, &witness.input).unwrap();
        assert_eq!(simulator.broken_requires(), None, "{}", proc.name);
        assert!(
            witness.failure_at_least > witness.bound.unwrap(),
            "{}",
            proc.name
        );
        if witness.failure_at_least > 0.01 && proc.name != "may_not_end" {
            let (_, upper) = simulator.run(2000, 1).unwrap().claims[0].interval;
            assert!(witness.failure_at_least <= upper * 1.1, "{}", proc.name);
        }
    }
}

#[test]
fn claims_that_hold_with_nothing_to_spare_are_not_refuted() {
    let file = file(include_str!("tight_claims.tamp"));
    for (index, proc) in file.procs.iter().enumerate() {
        assert_eq!(
            look(&file, index, Effort::Quick, &[]),
            None,
            "{}",
            proc.name
        );
    }
}

#[test]
fn enumeration_gives_the_exact_probability() {
    let witness = quick(
        "proc coin() -> (c: bool) { c ~ bernoulli(0.5); }
         proc f() -> (heads: int) ensures heads < 40 except with probability 9e-13
         { for i in 0..40 { var c ~ coin(); if c { heads = heads + 1; } } }",
    );
    let witness = witness.unwrap();
    assert_eq!(
        (witness.method, witness.failure_at_least),
        (Method::Exact, 9.09494e-13)
    );
    assert_eq!(
        witness.explanation,
        "a run ends with heads = 40, where the postcondition is false"
    );
}

#[test]
fn ranges_of_continuous_noise_give_a_close_lower_bound() {
    let witness = quick(
        "proc f() -> (y: real) ensures y <= 20 except with probability 1e-8
         { var x ~ exponential(0, 1); y ~ exponential(x, 1); }",
    );
    let truth = 21.0 * (-20f64).exp();
    assert!((0.5 * truth..=truth).contains(&witness.unwrap().failure_at_least));
}

#[test]
fn a_witness_is_small_and_names_the_faulting_line() {
    let text = "proc f(q: [int], k: int) -> (r: int) requires 0 <= k ensures true {\n r = q[k]; }";
    let witness = quick(text).unwrap();
    assert_eq!(witness.input, json!({"q": [], "k": 0}));
    assert_eq!(
        witness.explanation,
        "a run faults at line 2: an index is out of range"
    );
    assert_eq!(quick(text), Some(witness));
}

#[test]
fn seeds_reach_what_the_search_cannot() {
    let file = file(
        "proc f(n: int, p: real) requires 0 < p < 1 ensures n * n * n % 1000000007 != 350575129 {}",
    );
    let cube = |n: i128| n.pow(3) % 1_000_000_007;
    assert_eq!(cube(123_456_789), 350_575_129);
    assert_eq!(look(&file, 0, Effort::Quick, &[]), None);
    let seeds = [
        json!(3),
        json!({"n": "x", "z": 1}),
        json!({"n": 123_456_789, "p": 7}),
    ];
    assert_eq!(
        look(&file, 0, Effort::Quick, &seeds).unwrap().input["n"],
        123_456_789
    );
}

#[test]
fn no_counterexample_passes_through_an_extern() {
    let text = "extern proc e() -> (x: int) ensures x == 1;
                proc f() -> (x: int) ensures x == 2 { x ~ e(); }";
    assert_eq!(quick(text), None);
    assert_eq!(look(&file(text), 0, Effort::Quick, &[]), None);
}

#[test]
fn a_deadline_that_has_passed_ends_the_search() {
    let file = file("proc f() ensures false {}");
    assert!(look(&file, 0, Effort::Quick, &[]).is_some());
    let work = || interrupt::catch(|| look(&file, 0, Effort::Thorough, &[]));
    assert!(interrupt::within(Duration::ZERO, &Cancellation::default(), work).is_err());
}

#[test]
fn a_sample_input_is_valid_and_has_a_telling_bound() {
    let valid = file(
        "proc f(q: [real], n: int, t: real) requires len(q) == 3 * n && n > 6
         ensures true except with probability n * exp(-t) {}",
    );
    let simulator = Simulator::new(&valid, 0, &sample_input(&valid, 0, 0).unwrap()).unwrap();
    assert_eq!(simulator.broken_requires(), None);
    assert!(simulator.bound(0).unwrap() <= 0.5);
    assert_eq!(
        sample_input(&file("proc f(n: int) requires n < n ensures true {}"), 0, 0),
        None
    );
}
