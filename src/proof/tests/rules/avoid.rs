use crate::proof::tests::draft::{avoid, claim};

#[test]
fn the_excluded_cases_cost_their_chance() {
    let die = |bound, rule| claim("k >= 2", bound, "k ~ uniform(0..8);").assume(0, rule);
    die("0.25", avoid(&["2"], &[true, false])).is("proved");
    die("0.24", avoid(&["2"], &[true, false])).is("budget");
    die("0.25", avoid(&["1"], &[true, false])).is("post");
    die("0.25", avoid(&["2", "0"], &[true, true, false])).is("axiom");
    die("0.25", avoid(&["1.5"], &[true, false])).is("does not apply");
    die("0.25", avoid(&["2"], &[true])).is("does not apply");
}
