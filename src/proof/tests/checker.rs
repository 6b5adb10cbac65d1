//! For each duty, a proof that is accepted and a near miss that is not.

use super::draft::{TWO_NORMALS, claim, heads};
use crate::distribution::Side;
use crate::proof::{Automaton, Inequality, Rejection};

#[test]
fn duty_safe() {
    claim("true", "0", "x = 1 / n; assert n > 0;").is("proved");
    claim("true", "0", "x = 1 / (n - 1);").is("safe");
    claim("true", "0", "assert n > 1;").is("safe");
    claim("true", "0", "x ~ laplace(0, p - 1);").is("safe");
    claim("a[0] == a[0]", "0", "").is("safe");
    claim("true", "1 / (n - 1)", "").is("safe");
}

#[test]
fn duty_bound_not_negative() {
    claim("true", "1 - p", "").is("proved");
    claim("true", "0.5 - p", "").is("bound");
}

#[test]
fn duty_total() {
    claim("true", "p", "").total("(/ p 2)").is("proved");
    claim("true", "p", "").total("(* p 2)").is("total");
    let mut partial = claim("n > 1", "p", "");
    partial.automaton.when = partial.term("(> n 1)");
    partial.is("total");
}

#[test]
fn duty_entry() {
    let with = |bound| {
        let draft = claim("abs(x) < 4", bound, TWO_NORMALS);
        draft.concentrate(Inequality::Azuma, Side::Both, ["2", "4"])
    };
    with("0.2").is("proved");
    with("0.19").is("entry");
    claim("true", "0", "").total("-1").is("entry");
}

#[test]
fn duty_budget() {
    let with = |bound| {
        let draft = claim("c && d", bound, "c ~ bernoulli(0.9); d ~ bernoulli(0.9);");
        draft.assume(0, heads()).assume(1, heads())
    };
    with("0.2").is("proved");
    with("0.19").is("budget");
}

#[test]
fn duty_variance() {
    let with = |limit| {
        let draft = claim("x > -4", "0.1", TWO_NORMALS);
        draft.concentrate(Inequality::Azuma, Side::Below, [limit, "4"])
    };
    with("2").is("proved");
    with("1.99").is("variance");
}

#[test]
fn duty_label() {
    let with = |label: &str| {
        let body = "while k < n { c ~ bernoulli(0.99); d = d || !c; k = k + 1; }";
        let draft = claim("!d", "n / 100", body).assume(0, heads());
        draft.label(&format!("(and {label})"))
    };
    with("(not d) (<= #ω (/ k 100))").is("proved");
    with("(not d) (<= #ω (/ k 101))").is("label");
    with("(not d) (<= #ω (/ k 100)) (>= k 1)").is("label");
    with("(not d) (<= #ω (/ k 100)) (<= k 1)").is("label");
    with("(not d)").is("budget");
    with("(<= #ω (/ k 100))").is("post");
}

#[test]
fn duty_post() {
    let body = "if n > 3 { k = n - 1; } else { k = 3; }";
    claim("k >= 3", "0", body).is("proved");
    claim("k >= n", "0", body).is("post");
}

#[test]
fn a_bound_must_be_defined_even_if_it_would_then_be_large() {
    claim("true", "2 + 0 * log(p)", "").is("proved");
    claim("true", "2 + 0 * log(p - 1)", "").is("safe");
}

#[test]
fn a_proof_needs_an_automaton() {
    let draft = claim("true", "1", "");
    assert!(matches!(
        draft.check_as(&[], &[]),
        Err(Rejection::Malformed(_))
    ));
}

#[test]
fn automata_for_different_inputs_do_not_share_the_paths() {
    let draft = claim("n > 1 ==> k == 0", "0", "k = 1;");
    let whole = Automaton {
        when: draft.term("(<= n 1)"),
        ..draft.automaton.clone()
    };
    let empty = Automaton {
        when: !whole.when,
        transitions: Vec::new(),
        ..whole.clone()
    };
    let rejection = draft.check_as(&[whole, empty], &[]).unwrap_err();
    assert!(rejection.to_string().contains("trace inclusion fails"));
}

#[test]
fn the_totals_of_all_automata_add() {
    let draft = claim("true", "0.5", "");
    let twice = [draft.automaton.clone(), draft.automaton.clone()];
    let rejection = draft.check_as(&twice, &[]).unwrap_err();
    assert!(rejection.to_string().contains("01-total fails"));
}
