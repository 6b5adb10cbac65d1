//! What an obligation may assume of the run before it.

use super::draft::{avoid, claim, heads};
use crate::program::Flow;
use crate::term::Term;

#[test]
fn a_good_event_excuses_only_what_follows_its_sample() {
    let with = |body| claim("true", "0.5", body).assume(0, heads());
    with("c ~ bernoulli(0.5); assert c;").is("proved");
    with("assert c; c ~ bernoulli(0.5);").is("safe");
}

#[test]
fn a_passed_check_does_not_excuse_itself() {
    claim("true", "0", "k ~ uniform(0..2); assert k < 2;").is("proved");
    claim("true", "0", "k ~ uniform(0..2); assert k < 1;").is("safe");
}

#[test]
fn what_one_branch_shows_is_not_known_in_the_other() {
    let with = |second| {
        claim(
            "true",
            "0",
            &format!("if n > 5 {{ assert n > 2; }} else {{ {second} }}"),
        )
    };
    with("assert n < 6;").is("proved");
    with("assert n > 2;").is("safe");
    claim("n > 2", "0", "if n > 5 { assert n > 2; }").is("post");
}

#[test]
fn each_round_draws_afresh() {
    let body = "while true { var last = k; k ~ uniform(0..2); assert !d || k == last; d = true; }";
    claim("true", "0", body).label("(=> d (= k k'))").is("safe");
}

#[test]
fn a_good_event_is_of_the_new_draw_alone() {
    let body = "k ~ uniform(0..2); var first = k; k ~ uniform(0..2); c = first == 0;";
    let zero = || avoid(&["1"], &[false, true]);
    claim("c", "0.5", body).assume(0, zero()).is("proved");
    claim("c", "0.5", body).assume(1, zero()).is("post");
}

#[test]
fn every_cycle_needs_a_label() {
    let with = || claim("true", "0", "while k < n { k = k + 1; }");
    with().label("true").is("proved");
    with().is("has no label");
}

#[test]
fn a_label_at_the_exit_does_not_replace_the_postcondition() {
    let draft = claim("k == 1", "0", "");
    draft
        .edit(|it| it.labels[Flow::EXIT] = Some(Term::bool(true)))
        .is("post");
}

#[test]
fn each_long_value_gets_a_name_of_its_own() {
    let terms: Vec<_> = (1..40).map(|j| format!("abs(p - {j})")).collect();
    let body = format!("x = x + {};", terms.join(" + ")).repeat(2);
    claim("x > 0", "0", &body).is("proved");
    claim("x < 0", "0", &body).is("post");
}
