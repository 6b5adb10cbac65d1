//! Certificates with potentials and blocks, each broken at one side condition.

use serde_json::{Value as Json, json};

use crate::subject::{assert_rejected, last_claim, verdict};

/// A stored proof of format 2, with its source.
fn stored(name: &str) -> (String, Json) {
    let read = |extension| {
        let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/evidence/format_2");
        std::fs::read_to_string(format!("{folder}/{name}.{extension}")).unwrap()
    };
    (read("tamp"), serde_json::from_str(&read("json")).unwrap())
}

/// The proof must be rejected once `edits` are made to the source, and `change` to its last claim.
#[track_caller]
pub fn reject(name: &str, edits: &[(&str, &str)], change: impl Fn(&mut Json), reason: &str) {
    let (source, mut certificate) = stored(name);
    assert_eq!(verdict(&source, &certificate).name(), "proved");
    let edited = edits.iter().fold(source, |text, (from, to)| {
        assert!(text.contains(from), "{name} has no `{from}`");
        text.replace(from, to)
    });
    change(last_claim(&mut certificate));
    assert_rejected(name, &edited, &certificate, &[reason]);
}

fn first(object: &mut Json) -> &mut Json {
    object.as_object_mut().unwrap().values_mut().next().unwrap()
}

/// The parts of the first axiom.
fn parts(claim: &mut Json) -> &mut Vec<Json> {
    first(&mut claim["automata"][0]["axioms"])
        .as_array_mut()
        .unwrap()
}

/// Writes `pattern`, with `_` for the old term, over the potential and over what its sample leaves.
fn rescale(pattern: &str) -> impl Fn(&mut Json) {
    move |claim| {
        let change = |term: &mut Json| *term = pattern.replace('_', term.as_str().unwrap()).into();
        change(first(&mut claim["automata"][0]["potentials"]));
        change(&mut parts(claim)[0]["rule"]["expect"][0][1]["any"]);
    }
}

#[test]
fn a_potential_is_not_negative_and_covers_failure() {
    reject("fair_ruin", &[], rescale("(- _ 1/2)"), "-sign fails");
    reject("fair_ruin", &[], rescale("(/ _ 2)"), "-post fails");
    reject("fair_ruin", &[("fortune > 0 && ", "")], |_| {}, " fails");
}

#[test]
fn a_potential_is_paid_for_at_the_entry_and_in_each_round() {
    reject("fair_ruin", &[], rescale("(* _ 2)"), "01-potential fails");
    reject(
        "fair_ruin",
        &[("{-1, 1}", "{-1, 0}")],
        |_| {},
        "-mean fails",
    );
    reject(
        "fair_ruin",
        &[],
        |claim| parts(claim).clear(),
        "-potential fails",
    );
}

#[test]
fn a_coefficient_is_known_before_the_sample() {
    let peek = |claim: &mut Json| {
        parts(claim)[0]["rule"]["expect"] = json!([["(- 1 (/ (+ fortune step') goal))", "one"]])
    };
    reject("fair_ruin", &[], peek, "may not mention `step'`");
}

#[test]
fn a_generating_function_has_a_domain() {
    reject(
        "jobs_in_time",
        &[("exponential(0, 1)", "exponential(0, 5)")],
        |_| {},
        "-axiom fails",
    );
}

#[test]
fn a_bounded_mean_takes_no_negative_coefficient() {
    let opposite = |claim: &mut Json| {
        let coin = json!({"expect": [["-1", {"misses": {"callee_claim": 1}}], ["1", "one"]]});
        parts(claim).push(json!({"when": "true", "rule": coin}));
    };
    reject("repeated_call", &[], opposite, "-axiom fails");
}

#[test]
fn a_call_is_a_coin_only_with_a_proof_about_its_faults() {
    let unproved = |claim: &mut Json| claim["blocks"] = json!([]);
    reject("repeated_call", &[], unproved, "has not been proved");
    let unpaid =
        |claim: &mut Json| parts(claim).retain(|it| it["rule"].get("callee_claim").is_none());
    reject(
        "repeated_call",
        &[],
        unpaid,
        "nothing covers the callee's faults",
    );
    let vacuous = |claim: &mut Json| claim["blocks"][0]["claims"][0]["predicate"] = json!("false");
    reject("repeated_call", &[], vacuous, "the callee's `requires`");
}

#[test]
fn a_block_is_checked_against_its_own_code() {
    reject("repeated_ruin", &[("{-1, 1}", "{-1, 0}")], |_| {}, " fails");
    let cheaper =
        |claim: &mut Json| claim["blocks"][0]["claims"][1]["chance"] = json!("(/ (- 1 (/ 1 g)) 2)");
    reject("repeated_ruin", &[], cheaper, "-total fails");
    let elsewhere =
        |claim: &mut Json| claim["blocks"][0]["extent"]["statements"]["count"] = json!(99);
    reject("repeated_ruin", &[], elsewhere, "no such block");
}

#[test]
fn the_predicate_of_a_block_is_shown_at_its_entry() {
    let with = |predicate: &'static str| {
        move |claim: &mut Json| claim["blocks"][0]["claims"][0]["predicate"] = json!(predicate)
    };
    reject(
        "repeated_ruin",
        &[],
        with("(and (<= 1 g) (<= 2 k))"),
        " fails",
    );
    reject(
        "repeated_ruin",
        &[],
        with("(and (<= 1 g) (<= 0 x))"),
        "the state at its entry",
    );
}

#[test]
fn a_round_counter_counts_every_round() {
    reject(
        "round_counter",
        &[("x = x + 2;", "x = x + 1;")],
        |_| {},
        "-label fails",
    );
}
