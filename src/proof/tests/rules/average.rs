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
