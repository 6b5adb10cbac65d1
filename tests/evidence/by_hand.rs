//! Certificates that the search would not write.

use serde_json::{Value as Json, json};
use tamp::Certificate;

use crate::common::solvers;
use crate::subject::{assert_rejected, check_on, corpus, last_claim, verdict};

/// Its second transition draws the first sample, of which it assumes all of `rules`.
fn automaton(total: &str, rules: &[&Json], paths: &[&str]) -> Json {
    let numbers = |text: &str| text.split(' ').map(|it| it.parse().unwrap()).collect();
    let mut transitions: Vec<&str> = paths.iter().flat_map(|it| it.split(", ")).collect();
    transitions.sort_by_key::<Vec<usize>, _>(|it| numbers(it));
    transitions.dedup();
    let ends = transitions.iter().map(|it| numbers(it)[2]);
    let parts = rules.iter().map(|it| json!({"when": "true", "rule": it}));
    json!({
        "when": "true",
        "total": total,
        "nodes": ends.max().unwrap() + 1,
        "labels": {},
        "axioms": if rules.is_empty() { json!({}) } else { json!({"1": Json::from_iter(parts)}) },
        "concentrations": [],
        "transitions": transitions,
    })
}

fn certificate(proc: &str, automata: &[Json]) -> Json {
    let claim =
        json!({"proc": proc, "claim": 1, "automata": automata, "symbols": {}, "lemmas": {}});
    json!({"tamp_certificate": 1, "claims": [claim]})
}

/// The two branches of `split_traces`, each with its fault edges.
const HEADS: &str = "0 0 3, 3 1 4, 4 2 5, 5 3 6, 6 4 7, \
    7 5 8, 8 6 2, 8 7 9, 9 8 2, 9 9 10, 10 10 11, 11 17 16, 16 19 1";
const TAILS: &str = "0 0 3, 3 1 4, 4 2 5, 5 3 6, 6 4 7, \
    7 11 12, 12 12 2, 12 13 13, 13 14 2, 13 15 14, 14 16 15, 15 18 16, 16 19 1";

fn one_tail(side: &str, path: &str) -> Json {
    let radius = "(log (/ 1 (* 2 p)))";
    let rule = json!({"tail": {"name": "one_sided", "side": side, "radius": radius, "cost": "p"}});
    automaton("p", &[&rule], &[path])
}

#[test]
fn two_automata_prove_split_traces_and_their_totals_add() {
    let source = corpus("paper/split_traces");
    let both = [one_tail("above", HEADS), one_tail("below", TAILS)];
    let proof = certificate("split_traces", &both);
    let read = Certificate::from_json(&proof.to_string()).unwrap();
    for (name, solver) in solvers() {
        let verdict = &check_on(solver, &source, &read)[0].verdict;
        assert_eq!(verdict.name(), "proved", "{name}: {verdict:?}");
    }
    for bound in ["probability p", "probability 1.99 * p"] {
        let tighter = source.replace("probability 2 * p", bound);
        assert_rejected(bound, &tighter, &proof, &["-total fails"]);
    }
}

#[test]
fn each_branch_of_split_traces_needs_its_own_tail() {
    let reject = |case, automata: &[Json], reason| {
        let proof = certificate("split_traces", automata);
        assert_rejected(case, &corpus("paper/split_traces"), &proof, &[reason]);
    };
    let (heads, tails) = (one_tail("above", HEADS), one_tail("below", TAILS));
    let swapped = [one_tail("below", HEADS), one_tail("above", TAILS)];
    reject("swapped", &swapped, "-post fails");
    let twice = [heads.clone(), heads.clone()];
    reject("one branch twice", &twice, "trace inclusion fails");
    reject("none", &[], "a proof needs an automaton");

    // Automata for different inputs do not add, so they cannot share the paths either.
    let mut cases = [heads, tails];
    cases[0]["when"] = json!("(< p 1/4)");
    cases[1]["when"] = json!("(>= p 1/4)");
    reject("by cases", &cases, "trace inclusion fails");
}

#[test]
fn paths_with_opposite_axioms_cannot_be_merged() {
    let source = corpus("false/merge_needs_equal_prefix");
    let proof = |automata: &[Json]| certificate("merge_needs_equal_prefix", automata);
    let reject = |case, automata: &[Json], reason| {
        assert_rejected(case, &source, &proof(automata), &[reason]);
    };
    let then = "0 0 3, 3 1 4, 4 2 5, 5 3 6, 6 4 7, 7 7 10, 10 9 1";
    let otherwise = "0 0 3, 3 1 4, 4 2 5, 5 5 8, 8 6 9, 9 8 10, 10 9 1";
    let not_true = &json!({"avoid": {"cuts": [], "excluded": [true, false]}});
    let not_false = &json!({"avoid": {"cuts": [], "excluded": [false, true]}});

    // Each automaton is right by itself: only their sum is too much.
    let apart = |total| {
        [(not_true, then), (not_false, otherwise)]
            .map(|(rule, path)| automaton(total, &[rule], &[path]))
    };
    reject("apart", &apart("1/2"), "-total fails");
    reject("apart, at half price", &apart("1/4"), "-budget fails");

    let merged = |rules: &[&Json]| [automaton("1/2", rules, &[then, otherwise])];
    reject("one axiom", &merged(&[not_true]), "-post fails");
    reject("the other", &merged(&[not_false]), "-post fails");
    reject("both", &merged(&[not_true, not_false]), "-budget fails");
    let half_true = source.replacen("y = 0", "y = 1", 1);
    assert_eq!(
        verdict(&half_true, &proof(&merged(&[not_false]))).name(),
        "proved"
    );

    let fork = "3 1 11, 11 2 12, 12 5 8, 8 6 9, 9 8 10";
    let mut forked = automaton("1/2", &[not_true], &[then, fork]);
    forked["axioms"]["2"] = json!([{"when": "true", "rule": not_false}]);
    reject("forked", &[forked], "a node may have an edge only once");
}

#[test]
fn a_lemma_cannot_make_a_real_input_an_integer() {
    let source = |ty| format!("proc gap(x: {ty}) -> (y: int) ensures x >= 0 || x <= -1 {{}}");
    let mut proof = certificate("gap", &[automaton("0", &[], &["0 0 3, 3 1 1"])]);
    let claim = last_claim(&mut proof);
    claim["symbols"]["x"] = json!("int");
    claim["lemmas"]["01-post"] = json!([["integer_gap", "x"]]);
    assert_eq!(verdict(&source("int"), &proof).name(), "proved");
    assert_rejected("gap", &source("real"), &proof, &["-post fails", "`x`"]);
}
