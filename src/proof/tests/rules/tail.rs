use crate::distribution::Side;
use crate::number;
use crate::proof::TailBound;
use crate::proof::tests::draft::claim;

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
