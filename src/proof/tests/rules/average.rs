use crate::proof::Rule;
use crate::proof::tests::draft::{average, claim, heads, literal};

#[test]
fn a_coin_costs_the_mean_of_what_remains() {
    let with = |bound, after_heads, second: &str| {
        let draft = claim("c && d", bound, &format!("c ~ bernoulli(0.5); {second}"));
        let first = average([after_heads, "1"].map(literal));
        draft.assume(0, first).assume(1, heads())
    };
    let fair = "d ~ bernoulli(0.5);";
    with("0.75", "1/2", fair).is("proved");
    with("0.74", "1/2", fair).is("budget");
    with("0.74", "0.48", fair).is("budget");
    with("0.75", "-1/2", fair).is("axiom");
    with("0.75", "1/2", "d ~ bernoulli(0.4);").is("budget");
}

#[test]
fn each_piece_of_a_range_has_what_remains_after_it() {
    let with = |cuts: &[&str], remaining: &[&str]| {
        let [cuts, remaining] =
            [cuts, remaining].map(|texts| texts.iter().map(|it| literal(it)).collect());
        claim("k >= 2", "0.25", "k ~ uniform(0..8);").assume(0, Rule::Average { cuts, remaining })
    };
    with(&["2"], &["1", "0"]).is("proved");
    with(&["2"], &["0.99", "0"]).is("post");
    with(&["2"], &["1"]).is("does not apply");
    with(&["2", "0"], &["1", "1", "0"]).is("axiom");
}

#[test]
fn nothing_that_remains_is_negative() {
    let draft = claim("c", "0.25", "c ~ bernoulli(0.5);");
    draft
        .assume(0, average(["-1/2", "1"].map(literal)))
        .is("axiom");
}
