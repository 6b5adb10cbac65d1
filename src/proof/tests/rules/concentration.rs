use crate::distribution::Side;
use crate::proof::tests::draft::{TWO_NORMALS, claim, heads, literal};
use crate::proof::{Inequality, Part, Rule};
use crate::term::Term;

#[test]
fn each_inequality_needs_its_radius_and_its_kind_of_sample() {
    let with = |body, inequality, numbers| {
        claim("x < 7", "0.1", body).concentrate(inequality, Side::Above, numbers)
    };
    with(TWO_NORMALS, Inequality::Azuma, ["2", "3.04"]).is("proved");
    with(TWO_NORMALS, Inequality::Azuma, ["2", "3.03"]).is("axiom");
    with(TWO_NORMALS, Inequality::Azuma, ["0", "3.04"]).is("axiom");
    with(TWO_NORMALS, Inequality::Azuma, ["2", "(+ x 9)"]).is("may not mention `x`");
    with(TWO_NORMALS, Inequality::Laplace, ["2", "7"]).is("does not apply");
    let again = Rule::Weigh {
        sum: 0,
        weight: Term::int(1),
    };
    let twice = with(TWO_NORMALS, Inequality::Azuma, ["3", "7"]).assume(0, again);
    twice.is("one sum twice");
    let reused = "x ~ gaussian(0, 1); x = 10 * x;";
    with(reused, Inequality::Azuma, ["2", "3.04"]).is("post");

    let laplace = "x ~ laplace(0, 1);";
    with(laplace, Inequality::Laplace, ["1", "4.68"]).is("proved");
    with(laplace, Inequality::Laplace, ["1", "4.67"]).is("axiom");
    with(laplace, Inequality::Azuma, ["1", "7"]).is("does not apply");
    with(laplace, Inequality::LaplaceSmallSteps, ["2.31", "7"]).is("proved");
    with(laplace, Inequality::LaplaceSmallSteps, ["2.3", "7"]).is("axiom");
}

#[test]
fn the_limit_and_the_cost_are_positive() {
    let with = |limit, cost| {
        let draft =
            claim("true", "0.5", "").concentrate(Inequality::Azuma, Side::Above, [limit, "9"]);
        draft.edit(|it| it.concentrations[0].cost = literal(cost))
    };
    with("1", "0.1").is("proved");
    with("0", "0.1").is("axiom");
    with("1", "0").is("axiom");
    // The `log` of a negative number is some fixed value that a radius can name.
    let negative = with("1", "-1").edit(|it| {
        let sum = &mut it.concentrations[0];
        sum.radius = sum.inequality.radius(sum.limit, sum.cost);
    });
    negative.is("axiom");
}

#[test]
fn a_sample_joins_a_sum_only_under_its_condition() {
    let with = |when| {
        let draft = claim("x < 4", "0.1", "x ~ gaussian(0, 1);").concentrate(
            Inequality::Azuma,
            Side::Above,
            ["1", "4"],
        );
        let when = draft.term(when);
        draft.edit(|it| {
            it.transitions
                .iter_mut()
                .flat_map(|it| &mut it.axiom)
                .for_each(|part: &mut Part| part.when = when)
        })
    };
    with("(>= n 1)").is("proved");
    with("(>= n 2)").is("post");
}

#[test]
fn the_price_of_a_sum_is_spent() {
    let with = |bound| {
        let draft = claim("c", bound, "c ~ bernoulli(0.9);").assume(0, heads());
        draft.concentrate(Inequality::Azuma, Side::Above, ["1", "4"])
    };
    with("0.2").is("proved");
    with("0.19").is("budget");
}
