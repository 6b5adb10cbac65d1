use crate::distribution::Side;
use crate::proof::tests::draft::{TWO_NORMALS, claim};
use crate::proof::{Inequality, Rule};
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
