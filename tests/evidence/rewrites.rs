//! A proof of a rewritten program holds only for a source that the laws lead to it from.

use serde_json::json;
use tamp::Certificate;

use crate::potentials::reject;
use crate::subject::{assert_rejected, last_claim, verdict, verify};

#[test]
fn a_peeled_round_must_be_a_copy() {
    let wider = [("noise[0] ~ laplace(0, b)", "noise[0] ~ laplace(0, 9 * b)")];
    reject("rewritten", &wider, |_| {}, "RollFirst does not apply");
}

#[test]
fn a_fused_round_reads_only_its_own_cell() {
    let last = [("+ noise[i]", "+ noise[i] + noise[999]")];
    reject("rewritten", &last, |_| {}, "does not apply");
}

#[test]
fn the_steps_are_all_needed() {
    let skip = |claim: &mut serde_json::Value| claim["rewrites"] = json!([]);
    reject("rewritten", &[], skip, "does not fit");
}

#[test]
fn a_size_stands_only_for_its_own_literal() {
    reject(
        "rewritten",
        &[("log(1000 / p)", "log(10 / p)")],
        |_| {},
        "-post fails",
    );
}

#[test]
fn a_size_is_at_least_one() {
    let source = |size: u64| format!("proc f() -> (x: int) ensures {size} >= 1 {{}}");
    let outcomes = verify(&source(3));
    let proofs = outcomes.iter().filter_map(|it| it.proof());
    let mut certificate = serde_json::to_value(Certificate::new(proofs)).unwrap();
    last_claim(&mut certificate)["sizes"] = json!([3]);
    assert_eq!(verdict(&source(3), &certificate).name(), "proved");
    last_claim(&mut certificate)["sizes"] = json!([0]);
    assert_rejected("zero", &source(0), &certificate, &["-post fails"]);
}
