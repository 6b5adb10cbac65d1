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

#[test]
fn a_count_is_positive_or_zero() {
    let count = |post, bound, excluded: [bool; 2]| {
        claim(post, bound, "k ~ binomial(n, p);").assume(0, avoid(&[], &excluded))
    };
    count("k >= 1", "pow(1 - p, n)", [false, true]).is("proved");
    count("k == 0", "1 - pow(1 - p, n)", [true, false]).is("proved");
    count("k >= 2", "pow(1 - p, n)", [false, true]).is("post");
    count("k >= 1", "pow(1 - p, n + 1)", [false, true]).is("budget");
    let coin = |bound| claim("k == 1", bound, "k ~ binomial(1, p);");
    coin("1 - p")
        .assume(0, avoid(&[], &[false, true]))
        .is("proved");
    coin("1")
        .assume(0, avoid(&["2"], &[false, true]))
        .is("does not apply");
}
