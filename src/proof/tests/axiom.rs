//! How the parts of an axiom combine.

use super::draft::{average, claim, heads, literal};
use crate::distribution::Side;
use crate::proof::{Part, Rule, TailBound};

#[test]
fn a_part_counts_only_under_its_condition() {
    let with = |post| {
        let draft = claim(post, "if n > 5 then 0.5 else 0", "c ~ bernoulli(0.5);");
        let (when, rule) = (draft.term("(> n 5)"), heads());
        draft.assume(0, Part { when, rule })
    };
    with("n > 5 ==> c").is("proved");
    with("n > 4 ==> c").is("post");
}

#[test]
fn a_part_pays_nothing_back_outside_its_condition() {
    let with = |first: &str, rule, bound| {
        let draft = claim("d", bound, &format!("{first} d ~ bernoulli(0.5);"));
        let when = draft.term("(< n 1)");
        draft.assume(0, Part { when, rule }).assume(1, heads())
    };
    let refund = || average(["1/2", "1/2"].map(literal));
    with("c ~ bernoulli(0.5);", refund(), "0.5").is("proved");
    with("c ~ bernoulli(0.5);", refund(), "0.25").is("budget");
    let negative = Rule::Tail {
        bound: TailBound::Named("two_sided".into()),
        side: Side::Both,
        radius: literal("1"),
        cost: literal("-1/2"),
    };
    with("x ~ laplace(0, 1);", negative, "0.25").is("budget");
}

#[test]
fn no_cost_is_negative() {
    let draft = claim("x <= 1", "0", "x ~ shrinking(-1);");
    draft.assume(0, Rule::Promise(0)).is("axiom");
}

#[test]
fn a_call_pays_for_a_claim_in_every_state() {
    let draft = claim("true", "0", "x ~ noise();");
    let (when, rule) = (draft.term("(< n 1)"), Rule::Promise(0));
    draft
        .assume(0, Part { when, rule })
        .is("nothing covers the callee's faults");
}

#[test]
fn no_other_rule_covers_the_faults_of_a_call() {
    let draft = claim("true", "0", "x ~ noise();").assume(0, heads());
    draft.is("nothing covers the callee's faults");
}
