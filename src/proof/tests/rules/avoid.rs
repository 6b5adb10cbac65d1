use crate::proof::support;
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

#[test]
fn only_a_flat_range_can_be_cut() {
    let with = |body| claim("true", "0.9", body).assume(0, avoid(&["1"], &[true, false]));
    with("x ~ uniform_real(0, 2);").is("proved");
    with("x ~ laplace(0, 2);").is("does not apply");
    with("c ~ bernoulli(0.5);").is("does not apply");
    with("k ~ uniform({0, 2});").is("does not apply");
}

#[test]
fn a_repeated_element_counts_once() {
    let with = |bound, excluded| {
        claim("k != 3", bound, "k ~ uniform({3, 4, 3});").assume(0, avoid(&[], excluded))
    };
    with("1 / 2", &[true, false, false]).is("proved");
    with("0.49", &[true, false, false]).is("budget");
    with("1 / 2", &[false, false, true]).is("post");
}

#[test]
fn a_set_of_arrays_has_no_cases() {
    let draft = || claim("true", "0.5", "var b ~ uniform({a, array(1, 0)});");
    // Terms have no equality of arrays.
    assert!(support(&draft().program.sites[0]).is_true());
    draft()
        .assume(0, avoid(&[], &[true, false]))
        .is("does not apply");
}
