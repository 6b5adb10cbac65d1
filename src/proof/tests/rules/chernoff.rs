use crate::distribution::Side;
use crate::proof::tests::draft::{Draft, TWO_NORMALS, claim, heads, literal};
use crate::proof::{Concentration, Form, Inequality, Moment, Rule, Summand, deviation};
use crate::term::Term;

/// With one sum, which costs 0.1 and which nothing joins yet.
fn with_sum(draft: Draft, inequality: Inequality, side: Side, numbers: [&str; 2]) -> Draft {
    let [limit, radius] = numbers.map(|it| draft.term(it));
    draft.edit(|it| {
        it.concentrations.push(Concentration {
            inequality,
            side,
            form: Form::Weak,
            limit,
            radius,
            cost: literal("0.1"),
        })
    })
}

fn weigh(weight: i64) -> Rule {
    let weight = Term::int(weight);
    Rule::Weigh { sum: 0, weight }
}

fn join(draft: Draft, term: Summand<&str>) -> Draft {
    let term = term.try_map(|it| Ok::<_, ()>(draft.term(it))).unwrap();
    let (sum, weight) = (0, Term::int(1));
    draft.assume(0, Rule::WeighTerm { sum, weight, term })
}

fn bernstein(scale: &str) -> Inequality {
    let scale = literal(scale);
    Inequality::Bernstein { scale }
}

fn exact(slope: &str) -> Inequality {
    let slope = literal(slope);
    Inequality::Exact { slope }
}

#[test]
fn nothing_is_assumed_of_a_sum_past_its_limit() {
    let with = |numbers| {
        let draft = claim("x <= 3.04", "0.1", TWO_NORMALS);
        let draft = with_sum(draft, Inequality::Azuma, Side::Above, numbers);
        draft.assume(0, weigh(1)).assume(1, weigh(1))
    };
    with(["2", "3.04"]).is("proved");
    with(["2", "3.03"]).is("axiom");
    with(["1", "3"]).is("post");
    with(["-1", "-5"]).is("post");
    with(["2", "-4"]).is("axiom");
}

#[test]
fn a_sum_of_nothing_is_at_most_0_and_not_below_it() {
    let with = |form| {
        let draft = claim("false", "0.1", "");
        with_sum(draft, Inequality::Azuma, Side::Above, ["0", "0"])
            .edit(|it| it.concentrations[0].form = form)
    };
    with(Form::Weak).is("post");
    with(Form::Strict).is("axiom");
}

/// Chebyshev's inequality for one standard Gaussian sample, with the potential over the ghosts.
fn tracked(post: &str, bound: &str, cost: &str) -> Draft {
    let draft = claim(post, bound, "x ~ gaussian(0, 1);");
    let draft = with_sum(draft, bernstein("0"), Side::Above, ["1", "0"]).edit(|it| {
        (it.concentrations[0].form, it.concentrations[0].cost) = (Form::Tracked, literal(cost))
    });
    let (m, quarter) = (deviation(0), literal("0.25"));
    let square = [
        (m * m, Moment::One),
        (m * 2, Moment::First),
        (Term::int(1), Moment::Second),
    ];
    let square = square.map(|(c, moment)| (c * quarter, moment));
    draft
        .assume(0, weigh(1))
        .assume(0, Rule::Expect(square.into()))
}

#[test]
fn a_tracked_sum_is_free_and_says_nothing() {
    tracked("x < 2 && -2 < x", "0.25", "0").is("proved");
    tracked("x < 2 && -2 < x", "0.24", "0").is("mean");
    tracked("x < 1.9", "0.25", "0").is("post");
    tracked("x < 2", "0.15", "-0.1").is("axiom");
}

#[test]
fn only_a_potential_may_read_a_sum() {
    let draft = with_sum(
        claim("true", "0.1", TWO_NORMALS),
        Inequality::Azuma,
        Side::Above,
        ["2", "9"],
    );
    draft
        .assume(
            1,
            Rule::Weigh {
                sum: 0,
                weight: deviation(0),
            },
        )
        .is("may not mention");
}

#[test]
fn bernstein_needs_a_scale_that_covers_each_step() {
    let with = |body, inequality| {
        let draft = with_sum(
            claim("true", "0.1", body),
            inequality,
            Side::Above,
            ["1", "9"],
        );
        draft.assume(0, weigh(3))
    };
    with("c ~ bernoulli(p);", bernstein("1")).is("proved");
    with("c ~ bernoulli(p);", bernstein("0.99")).is("axiom");
    with("x ~ laplace(0, 0.5);", bernstein("1.5")).is("proved");
    with("x ~ laplace(0, 0.5);", bernstein("1.4")).is("axiom");
    with("x ~ uniform_real(0, 4);", bernstein("2")).is("proved");
    with("x ~ uniform_real(0, 4);", bernstein("1.9")).is("axiom");
    with("x ~ exponential(0, 1);", bernstein("3")).is("does not apply");
    let empty = claim("true", "0.1", "");
    with_sum(empty, bernstein("-1"), Side::Above, ["1", "9"]).is("axiom");
}

#[test]
fn only_the_lower_side_of_a_count_needs_no_scale() {
    let with = |body, side| {
        let inequality = Inequality::Multiplicative {
            scale: Term::int(0),
        };
        let draft = with_sum(claim("true", "0.2", body), inequality, side, ["1", "9"]);
        draft.assume(0, weigh(1))
    };
    with("k ~ binomial(n, p);", Side::Below).is("proved");
    with("k ~ binomial(n, p);", Side::Above).is("axiom");
    with("k ~ binomial(n, p);", Side::Both).is("axiom");
    with("k ~ uniform(0..2);", Side::Below).is("does not apply");
}

#[test]
fn a_slope_is_positive_fixed_and_short_of_the_pole() {
    let with = |inequality, side, radius| {
        let draft = claim("true", "0.2", "x ~ laplace(0, 1);");
        with_sum(draft, inequality, side, ["1", radius]).assume(0, weigh(1))
    };
    with(exact("0.5"), Side::Above, "6.61").is("proved");
    with(exact("0.5"), Side::Above, "6.6").is("axiom");
    with(exact("-0.5"), Side::Above, "-7").is("axiom");
    with(exact("1"), Side::Below, "7").is("axiom");
    with(exact("0.5"), Side::Both, "7").is("does not apply");
    let slope = Term::var("x", crate::types::Type::REAL);
    with(Inequality::Exact { slope }, Side::Above, "7").is("may not mention `x`");
    let slope = literal("0.5");
    with(Inequality::Poisson { slope }, Side::Above, "7").is("does not apply");
}

#[test]
fn a_square_is_of_gaussian_noise_and_short_of_its_pole() {
    let with = |body, inequality| {
        let draft = with_sum(
            claim("true", "0.1", body),
            inequality,
            Side::Above,
            ["2", "40"],
        );
        join(draft, Summand::Square)
    };
    let normal = "x ~ gaussian(0, 1);";
    with(normal, bernstein("2")).is("proved");
    with(normal, bernstein("1.9")).is("axiom");
    with(normal, exact("0.49")).is("proved");
    with(normal, exact("0.5")).is("axiom");
    with(normal, Inequality::Azuma).is("does not apply");
    with("k ~ discrete_gaussian(0, 1);", bernstein("2")).is("does not apply");
}

#[test]
fn a_term_stays_between_its_ends_on_the_whole_support() {
    let with = |body, [term, low, high]: [&str; 3]| {
        let draft = claim("true", "0.2", body);
        let draft = with_sum(draft, Inequality::Azuma, Side::Above, ["1", "9"]);
        join(draft, Summand::Between { term, low, high })
    };
    let die = "k ~ uniform(0..6);";
    with(die, ["(* 2 k')", "0", "10"]).is("proved");
    with(die, ["(* 2 k')", "0", "9"]).is("axiom");
    with(die, ["(* 2 k')", "1", "10"]).is("axiom");
    with(die, ["k'", "k'", "k'"]).is("may not mention `k'`");
    with(die, ["#M0", "0", "1"]).is("may not mention `#M0`");
    with("k ~ uniform({0, 7});", ["k'", "0", "7"]).is("proved");
    with("k ~ uniform({0, 7});", ["k'", "0", "6"]).is("axiom");
    with("k ~ binomial(n, p);", ["(min k' 1)", "0", "1"]).is("does not apply");
    with("x ~ uniform_real(0, 1);", ["x'", "0", "1"]).is("does not apply");
    // A good event of the same sample does not narrow its support.
    with("c ~ bernoulli(0.99);", ["(ite c' 0 50)", "0", "1"])
        .assume(0, heads())
        .is("axiom");
}

#[test]
fn only_an_event_of_one_sample_has_the_rows_of_a_coin() {
    let with = |body, term| {
        let inequality = Inequality::Multiplicative {
            scale: Term::int(1),
        };
        let draft = with_sum(
            claim("true", "0.5", body),
            inequality,
            Side::Above,
            ["1", "9"],
        );
        join(draft, term)
    };
    let die = "k ~ uniform(0..6);";
    with(die, Summand::Event("(= k' 0)")).is("proved");
    with("x ~ laplace(0, 1);", Summand::Event("(< x' p)")).is("proved");
    with(die, Summand::Event("k'")).is("does not apply");
    with("x ~ laplace(0, 1);", Summand::Event("(< x' (* 2 x'))")).is("does not apply");
    with("x ~ noise();", Summand::Event("(< x' 0)"))
        .assume(0, Rule::Promise(0))
        .is("does not apply");
    let (term, low, high) = ("k'", "0", "5");
    with(die, Summand::Between { term, low, high }).is("does not apply");
    with(die, Summand::Event("(= k' 0)"))
        .assume(0, weigh(1))
        .is("one sum twice");
}

#[test]
fn a_missed_event_joins_the_upper_side_with_a_weight_that_is_not_negative() {
    let with = |side, weight| {
        let draft = claim("true", "0.2", "c ~ bernoulli(p);");
        let (weight, event) = (Term::int(weight), Box::new(heads()));
        with_sum(draft, bernstein("1"), side, ["1", "9"]).assume(
            0,
            Rule::Count {
                sum: 0,
                weight,
                event,
            },
        )
    };
    with(Side::Above, 1).is("proved");
    with(Side::Above, -1).is("axiom");
    with(Side::Above, 4).is("axiom");
    with(Side::Below, 1).is("only the upper side");
    with(Side::Both, 1).is("only the upper side");
}

fn gaussian_total(draft: Draft, side: Side, numbers: [&str; 2]) -> Draft {
    with_sum(draft, Inequality::Gaussian, side, numbers)
        .edit(|it| it.concentrations[0].form = Form::Limited)
}

#[test]
fn a_gaussian_total_has_the_exact_tail_once_its_variance_is_the_limit() {
    let with = |body, side, numbers| {
        let draft = claim("x <= 1.82", "0.1", body);
        let draft = gaussian_total(draft, side, numbers);
        draft.assume(0, weigh(1)).assume(1, weigh(1))
    };
    // The tail beyond 1.8124 is 0.1, for a variance of 2.
    with(TWO_NORMALS, Side::Above, ["2", "1.82"]).is("proved");
    with(TWO_NORMALS, Side::Above, ["2", "1.81"]).is("axiom");
    with(TWO_NORMALS, Side::Both, ["2", "1.82"]).is("entry");
    with(TWO_NORMALS, Side::Above, ["1.9", "1.82"]).is("variance");
    with(TWO_NORMALS, Side::Above, ["2.01", "1.82"]).is("post");
    with(TWO_NORMALS, Side::Above, ["0", "1.82"]).is("axiom");
    with(TWO_NORMALS, Side::Above, ["2", "1.82"])
        .edit(|it| it.concentrations[0].form = Form::Weak)
        .is("axiom");
}

#[test]
fn only_a_gaussian_sample_itself_joins_a_gaussian_total() {
    let with = |body| {
        let draft = claim("true", "0.1", body);
        gaussian_total(draft, Side::Above, ["1", "9"])
    };
    let alone = |body| with(body).assume(0, weigh(1));
    alone("x ~ gaussian(0, 1);").is("proved");
    alone("k ~ discrete_gaussian(0, 1);").is("does not apply");
    alone("x ~ uniform_real(0, 1);").is("does not apply");
    join(with("x ~ gaussian(0, 1);"), Summand::Square).is("does not apply");
}
