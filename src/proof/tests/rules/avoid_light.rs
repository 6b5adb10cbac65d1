use crate::proof::Rule;
use crate::proof::tests::draft::claim;

const DRAW: &str = "var w = array(4, 1.0); w[1] = p; w[2] = 9; k ~ categorical(w); x = w[k];";

#[test]
fn a_light_index_costs_its_share_of_each_weight() {
    let with = |post, cost, of_total| {
        let draft = claim(post, "p", DRAW);
        let cost = draft.term(cost);
        draft.assume(0, Rule::AvoidLight { cost, of_total })
    };
    with("x > p * (11 + p) / 4", "p", true).is("proved");
    with("x > p * (11 + p) / 3", "p", true).is("post");
    with("true", "(* 2 p)", true).is("budget");
    with("true", "0", true).is("axiom");
    with("true", "0", false).is("axiom");
}

#[test]
fn only_weights_have_light_indices() {
    let draft = claim("true", "p", "k ~ uniform(0..4);");
    let (cost, of_total) = (draft.term("p"), true);
    let rule = Rule::AvoidLight { cost, of_total };
    draft.assume(0, rule).is("does not apply");
}

#[test]
fn a_value_costs_its_own_weight() {
    let with = |bound| claim("k != 2", bound, DRAW).assume(0, Rule::AvoidValue(2.into()));
    with("9 / (11 + p)").is("proved");
    with("1 / 4").is("budget");
}
