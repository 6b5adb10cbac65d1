use crate::distribution::Side;
use crate::number;
use crate::proof::tests::draft::claim;
use crate::proof::{TailBound, exact_tail};

#[test]
fn a_named_tail_needs_its_radius_and_side() {
    let with = |name: &str, side, radius, cost| {
        let draft = claim("abs(x) < log(1 / p)", "p", "x ~ laplace(0, 1);");
        draft.tail(TailBound::Named(name.into()), side, radius, cost)
    };
    let radius = "(log (inv p))";
    with("two_sided", Side::Both, radius, "p").is("proved");
    with("two_sided", Side::Both, radius, "(/ p 2)").is("axiom");
    with("two_sided", Side::Both, radius, "0").is("axiom");
    with("two_sided", Side::Both, "(log (/ 2 p))", "(/ p 2)").is("post");
    with("one_sided", Side::Above, radius, "p").is("post");
    with("one_sided", Side::Both, radius, "p").is("no such tail axiom");
}

#[test]
fn an_exact_tail_needs_its_reach_and_cost() {
    let with = |reach, radius, cost| {
        let bound = TailBound::Exact(number::parse(reach).unwrap());
        claim("abs(x) <= 3.92", "0.05", "x ~ gaussian(0, 2);").tail(bound, Side::Both, radius, cost)
    };
    with("1.96", "3.92", "0.05").is("proved");
    with("1.95", "3.92", "0.05").is("axiom");
    with("1.96", "3.91", "0.05").is("axiom");
    with("1.96", "3.92", "0.0499").is("axiom");
}

#[test]
fn a_tail_is_known_by_its_name_and_costs_something() {
    let with = |name: &str, radius, cost| {
        claim("true", "p", "x ~ laplace(0, 1);").tail(
            TailBound::Named(name.into()),
            Side::Both,
            radius,
            cost,
        )
    };
    with("other", "(log (inv p))", "p").is("no such tail axiom");
    // Terms are total, so this radius is the table's for a cost of 0.
    with("two_sided", "(log (inv 0))", "0").is("axiom");
}

#[test]
fn an_exact_tail_needs_a_law_with_that_tail_and_valid_parameters() {
    let exists = |body, side, reach| {
        let site = &claim("true", "0", body).program.sites[0];
        exact_tail(site, side, &number::parse(reach).unwrap()).is_some()
    };
    assert!(exists("x ~ exponential(0, 1);", Side::Above, "1"));
    assert!(!exists("x ~ exponential(0, 1);", Side::Below, "1"));
    assert!(!exists("x ~ laplace(0, 1);", Side::Both, "-1"));
    assert!(!exists("k ~ uniform(0..4);", Side::Above, "1"));
    assert!(!exists("c ~ bernoulli(0.5);", Side::Above, "1"));
    assert!(exists("k ~ binomial(4, 0.5);", Side::Both, "1"));
    assert!(!exists("k ~ binomial(4, 1.5);", Side::Both, "1"));
    assert!(!exists("k ~ binomial(-4, 0.5);", Side::Both, "1"));
    assert!(!exists("k ~ discrete_laplace(0, -1);", Side::Both, "1"));
}

#[test]
fn a_discrete_sample_may_hit_the_radius() {
    let with = |post| {
        let bound = TailBound::Exact(number::parse("3").unwrap());
        claim(post, "0.03", "k ~ discrete_laplace(0, 1);").tail(bound, Side::Both, "3", "0.03")
    };
    with("abs(k) <= 3").is("proved");
    with("abs(k) < 3").is("post");
}

#[test]
fn a_cost_that_is_an_axiom_needs_its_condition() {
    let with = |body, name: &str, radius, cost| {
        let bound = TailBound::Named(name.into());
        claim("true", "0.9", body).tail(bound, Side::Above, radius, cost)
    };
    with("k ~ geometric(1);", "power", "1", "0").is("proved");
    with("k ~ geometric(1);", "power", "0", "0").is("axiom");
    with("k ~ geometric(0.5);", "next_power", "2.5", "1/8").is("proved");
    with("k ~ geometric(0.5);", "next_power", "1.9", "1/8").is("axiom");
    // The formula gives `exp(-9/4)` here, and the event is impossible.
    with("k ~ poisson(3);", "bernstein", "-3", "0.7").is("axiom");
}

#[test]
fn the_quantile_is_the_tail_of_continuous_gaussian_noise() {
    let with = |body, side, radius, cost| {
        let bound = TailBound::Named(crate::proof::QUANTILE.into());
        claim("true", "p", body).tail(bound, side, radius, cost)
    };
    let (normal, one_side) = ("x ~ gaussian(0, 2);", "(* 2 (normal_quantile (- 1 p)))");
    let both_sides = "(* 2 (normal_quantile (- 1 (/ p 2))))";
    with(normal, Side::Above, one_side, "p").is("proved");
    with(normal, Side::Both, both_sides, "p").is("proved");
    with(normal, Side::Both, one_side, "p").is("axiom");
    with("x ~ gaussian(0, 3);", Side::Both, both_sides, "p").is("axiom");
    with(normal, Side::Above, "(* 2 (normal_quantile 1))", "0").is("axiom");
    with("k ~ discrete_gaussian(0, 2);", Side::Both, both_sides, "p").is("no such tail axiom");
}
