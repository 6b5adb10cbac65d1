//! The rule of enumeration, on certificates written by hand.

use super::program;
use crate::proof::Rejection;
use crate::solver::{Solver, SolverSpec};
use crate::{Certificate, Options, Verdict};
use serde_json::{Value as Json, json};
use std::time::{Duration, Instant};

fn chain() -> Json {
    json!({"chain": {"plan": {"floor": 100, "tails": 40, "cells": 2, "work": 1_000_000, "fractions": false}}})
}

/// Why the checker turns down an enumeration of the procedure `f`, if it does.
fn rejection(source: &str, inputs: Json, steps: Json) -> Option<String> {
    let claim = json!({
        "proc": "f", "claim": 1, "automata": [], "symbols": {}, "lemmas": {},
        "enumeration": {"inputs": inputs, "steps": steps},
    });
    let text = json!({"tamp_certificate": 2, "claims": [claim]}).to_string();
    let (file, certificate) = (
        crate::parse("test", source).unwrap(),
        Certificate::from_json(&text).unwrap(),
    );
    match crate::check(&file, &certificate, &Options::default())
        .unwrap()
        .pop()
        .unwrap()
        .verdict
    {
        Verdict::Proved(_) => None,
        Verdict::Rejected(why) => Some(why),
        other => panic!("{other:?}"),
    }
}

fn die(bound: &str) -> String {
    format!(
        "proc f(n: int) -> (d: int) requires 2 <= n <= 3 ensures d != 0 except with probability {bound} {{ d ~ uniform(0..n); }}"
    )
}

#[test]
fn every_valid_input_must_be_in_a_case_that_is_within_the_bound() {
    let (all, split) = (json!([["n", "2", "3"]]), json!({"split": ["n", "2"]}));
    assert_eq!(
        rejection(
            &die("1.01 / n"),
            all.clone(),
            json!([split, chain(), chain()])
        ),
        None
    );
    let wrong = [
        (json!([["n", "3", "3"]]), json!([chain()]), "01-inputs"),
        (all.clone(), json!([split, "skip", chain()]), "01-total"),
        (all.clone(), json!([split, chain(), chain()]), "01-total"),
        (all.clone(), json!([split, chain()]), "leaves out"),
        (all.clone(), json!([chain(), chain()]), "more steps"),
        (
            all.clone(),
            json!([{"split": ["n", "7"]}, chain(), chain()]),
            "outside its range",
        ),
        (json!([["n", "3", "2"]]), json!([chain()]), "not one"),
        (json!([["d", "1", "1"]]), json!([chain()]), "does not fit"),
        (json!([["n", "2", "1/0"]]), json!([chain()]), "not a number"),
    ];
    for (inputs, steps, expected) in wrong {
        let why = rejection(&die("0.4"), inputs, steps).unwrap();
        assert!(why.contains(expected), "{why}");
    }
}

#[test]
fn the_bound_must_be_defined_throughout() {
    let source = "proc f(p: real) -> (b: bool) requires -1 <= p <= 1 ensures !b except with probability abs(1 / p) { }";
    let why = rejection(source, json!([["p", "-1", "1"]]), json!([chain()])).unwrap();
    assert!(why.contains("divisor"), "{why}");
}

#[test]
fn the_traps_are_turned_down() {
    let traps = [
        (
            include_str!("../../../corpus/traps/fault_is_inside.tamp"),
            true,
        ),
        (
            include_str!("../../../corpus/traps/least_bound_is_inside.tamp"),
            true,
        ),
        (
            include_str!("../../../corpus/traps/comparison_as_a_coin.tamp"),
            true,
        ),
        (
            include_str!("../../../corpus/traps/worst_rate_is_inside.tamp"),
            true,
        ),
        (
            include_str!("../../../corpus/traps/brp_16_2_too_tight.tamp"),
            false,
        ),
        (
            include_str!("../../../corpus/exact/exit_too_rare_to_see.tamp"),
            false,
        ),
    ];
    for (source, has_input) in traps {
        let trap = program(source);
        let ends: Vec<_> = trap
            .requires
            .find(|it| it.as_number().is_some())
            .iter()
            .map(|it| it.as_number().unwrap().to_string())
            .collect();
        let inputs: Vec<Json> = trap
            .inputs
            .iter()
            .map(|it| json!([it.to_string(), ends[0], ends[1]]))
            .collect();
        assert_eq!(has_input, !inputs.is_empty());
        let renamed = source.replace(&format!("proc {}(", trap.name), "proc f(");
        let why = rejection(&renamed, json!(inputs), json!([chain()])).unwrap();
        assert!(why.contains("01-total"), "{}: {why}", trap.name);
    }
}

#[test]
fn a_bound_for_one_program_does_not_serve_another() {
    use crate::exact::{Case, Chain, Model, Plan};
    use crate::proof::{Enumeration, Evidence, Step, check_enumeration};
    let coin = |rate| {
        program(&format!(
            "proc f() -> (b: bool) ensures !b except with probability 0.2 {{ b ~ bernoulli({rate}); }}"
        ))
    };
    let plan: Plan = serde_json::from_value(chain()["chain"]["plan"].clone()).unwrap();
    let rare = Chain::explore(
        &Model::new(&coin(0.1), &[]),
        &Case::default(),
        plan,
        &|_| Ok(()),
    )
    .unwrap();
    let steps = vec![Step::Bound(Box::new(rare.upper(&[], &|_| Ok(())).unwrap()))];
    let proof = Enumeration {
        inputs: Case::default(),
        steps,
    };
    let mut solver = Solver::new(SolverSpec::discover().unwrap(), None);
    solver.begin("test", Instant::now() + Duration::from_secs(60));
    let lemmas = Default::default();
    let mut check = |rate| {
        check_enumeration(
            &coin(rate),
            proof.clone(),
            &[],
            Evidence::Stored(&lemmas),
            &mut solver,
        )
    };
    assert!(check(0.1).is_ok());
    assert!(matches!(check(0.9), Err(Rejection::Malformed(_))));
}

#[test]
fn a_certificate_has_a_table_only_for_cycles() {
    let stored = |source| {
        let file = crate::parse("test", source).unwrap();
        let outcomes = crate::verify(&file, &Options::default()).unwrap();
        Certificate::new(outcomes[0].proof()).to_json()
    };
    let acyclic = stored(include_str!("../../../corpus/exact/herman_7.tamp"));
    assert!(acyclic.contains("\"chain\"") && !acyclic.contains("table") && acyclic.len() < 1000);
    assert!(stored(include_str!("../../../corpus/exact/knuth_yao_die.tamp")).contains("table"));
}
