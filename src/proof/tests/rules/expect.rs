use crate::distribution::Side;
use crate::proof::Moment::{self, Exp, First, Misses, One, Second, Spread};
use crate::proof::tests::draft::{claim, heads, literal};
use crate::proof::{Part, Rule, TailBound};

fn below(end: &str, strict: bool) -> Moment<Box<Rule>> {
    let end = literal(end);
    Moment::Below { end, strict }
}

#[test]
fn markov_needs_a_quantity_that_is_never_negative() {
    let markov =
        |bound, body| claim("x < 4", bound, body).expect(0, &[("1/4", One), ("1/4", First)]);
    markov("0.25", "x ~ uniform_real(0, 2);").is("proved");
    markov("0.24", "x ~ uniform_real(0, 2);").is("mean");
    markov("0.25", "x ~ gaussian(1, 100);").is("sign");
}

#[test]
fn chebyshev_pays_the_variance() {
    let chebyshev =
        |bound| claim("abs(x) < 4", bound, "x ~ laplace(0, 1);").expect(0, &[("1/16", Second)]);
    chebyshev("1 / 8").is("proved");
    chebyshev("1 / 16").is("mean");
}

#[test]
fn the_sign_is_shown_with_no_good_event() {
    // Ruling tails out must not let it pay for heads with a negative amount.
    let draft = claim("false", "0.5", "c ~ bernoulli(0.5);").assume(0, heads());
    draft.leaves(0, "(ite c' 1 -1)").is("sign");
}

#[test]
fn a_bound_on_a_mean_takes_no_negative_coefficient() {
    let noise = "k ~ discrete_gaussian(0, 0.1);";
    claim("k != 0", "0.99", noise)
        .expect(0, &[("1", One), ("-1", Second)])
        .is("axiom");
    let coin = claim("!c", "0.9", "c ~ bernoulli(0.5);");
    coin.expect(0, &[("3", One), ("-1", Spread(literal("1")))])
        .is("axiom");
    let rounded = claim("true", "0.5", "x ~ gumbel(0, 1);");
    rounded
        .expect(0, &[("1", Second), ("-1", First)])
        .is("axiom");
}

#[test]
fn a_generating_function_is_used_only_before_its_pole() {
    let chernoff =
        |body, slope| claim("x < 9", "0.5", body).expect(0, &[("(exp -4)", Exp(literal(slope)))]);
    chernoff("x ~ laplace(0, 1);", "0.5").is("proved");
    for body in [
        "x ~ laplace(0, 1);",
        "x ~ exponential(0, 1);",
        "x ~ gumbel(0, 1);",
        "x ~ discrete_laplace(0, 1);",
        "x ~ discrete_exponential(0, 1);",
    ] {
        chernoff(body, "1").is("axiom");
        chernoff(body, "2").is("axiom");
    }
    chernoff("x ~ laplace(0, 1);", "-2").is("axiom");
    chernoff("x ~ gumbel(0, 1);", "-2").is("axiom");
    chernoff("x ~ uniform_real(0, 100);", "0").is("axiom");
    claim("true", "0.5", "x ~ laplace(0, 1);")
        .expect(0, &[("0.1", Spread(literal("1")))])
        .is("does not apply");
}

#[test]
fn an_interval_is_clipped_to_the_support() {
    let die = |post, bound, sum: &[_]| claim(post, bound, "k ~ uniform(0..8);").expect(0, sum);
    die("k >= 2", "0.25", &[("1", below("2", true))]).is("proved");
    die("k >= 2", "0.24", &[("1", below("2", true))]).is("mean");
    die(
        "k >= 2",
        "0.2",
        &[("1", below("2", true)), ("1", below("-9", true))],
    )
    .is("mean");
    die(
        "k < 6",
        "0.2",
        &[("1", below("99", true)), ("-1", below("6", true))],
    )
    .is("mean");
    die("k > 2", "0.25", &[("1", below("2", false))]).is("does not apply");
    die("k >= 2", "0.2", &[("1", below("1.5", true))]).is("does not apply");
    let count = claim("k >= 3", "0.5", "k ~ binomial(9, 0.01);");
    count.expect(0, &[("1", below("3", true))]).is("axiom");
}

#[test]
fn a_random_row_has_the_mean_of_the_data_before_the_draw() {
    let share = "(sum j in 0..len(a): if a[j] > 0 then 1 else 0) / (len(a) + 1)";
    let row = |bound: &str, body: &str| {
        let mut draft = claim(
            "!c",
            bound,
            &format!("var b = a; k ~ uniform(0..len(a)); {body}"),
        );
        draft.program.requires = draft.term("(< 0 (len a))");
        draft.leaves(0, "(ite (< 0 (select a k')) 1 0)")
    };
    let exact = share.replace("(len(a) + 1)", "max(len(a), 1)");
    row(&exact, "c = b[k] > 0;").is("proved");
    row(&exact, "b[k] = 1; c = b[k] > 0;").is("post");
    row(share, "c = b[k] > 0;").is("mean");
    claim("true", "0.5", "x ~ uniform_real(0, 1);")
        .leaves(0, "x'")
        .is("does not apply");
    claim("true", "0.5", "k ~ binomial(n, p);")
        .leaves(0, "(ite (= k' 1) 0 1)")
        .is("does not apply");
}

#[test]
fn coefficients_slopes_and_ends_are_known_before_the_sample() {
    let draft = || claim("true", "0.5", "x ~ laplace(0, 1);");
    let (drawn, strict) = (draft().term("x'"), true);
    draft().expect(0, &[("x'", One)]).is("may not mention `x'`");
    for moment in [
        Exp(drawn),
        Spread(drawn),
        Moment::Below { end: drawn, strict },
        Misses(Box::new(Rule::AvoidValue(drawn))),
    ] {
        draft()
            .expect(0, &[("1", moment)])
            .is("may not mention `x'`");
    }
    claim("true", "0.5", "c ~ bernoulli(p);")
        .leaves(0, "#ω")
        .is("may not mention `#ω`");
    claim("true", "0.5", "c ~ bernoulli(p);")
        .leaves(0, "c'")
        .is("has the wrong type");
}

#[test]
fn a_part_that_does_not_apply_leaves_nothing() {
    let draft = claim("!c", "0.5", "c ~ bernoulli(0.5);");
    let rule = Rule::Expect(vec![(
        literal("1"),
        Moment::Any(draft.term("(ite c' 1 0)")),
    )]);
    let when = draft.term("(< n 5)");
    draft.assume(0, Part { when, rule }).is("post");
}

#[test]
fn a_good_event_is_a_coin() {
    let tail = |radius, cost| {
        Misses(Box::new(Rule::Tail {
            bound: TailBound::Named("chernoff".into()),
            side: Side::Above,
            radius: literal(radius),
            cost: literal(cost),
        }))
    };
    let twice = |bound, cost| {
        claim(
            "x < 2 || c",
            bound,
            "x ~ gaussian(0, 1); c ~ bernoulli(0.5);",
        )
        .expect(0, &[("1/2", tail("2", cost))])
        .leaves(1, "(ite (or (< x 2) c') 0 1)")
    };
    twice("0.07", "0.14").is("proved");
    twice("0.06", "0.14").is("mean");
    twice("0.06", "0.1").is("axiom");
    // An upper bound on the chance of the event says nothing of its opposite.
    let rare = claim("x >= 2", "0.5", "x ~ gaussian(0, 1);");
    rare.expect(0, &[("1", One), ("-1", tail("2", "0.9"))])
        .is("axiom");
    let nested = Misses(Box::new(Rule::Expect(vec![(literal("-1"), One)])));
    claim("true", "0.5", "c ~ bernoulli(p);")
        .expect(0, &[("1", nested)])
        .is("not an event");
}

#[test]
fn a_call_is_averaged_only_once_its_faults_are_paid_for() {
    let coin = || Misses(Box::new(Rule::Promise(0)));
    let call = || {
        claim("x <= 1 || c", "0.375", "x ~ noise(); c ~ bernoulli(0.5);")
            .leaves(1, "(ite (or (<= x 1) c') 0 1)")
    };
    call()
        .expect(0, &[("1/2", coin())])
        .is("nothing covers the callee's faults");
    call()
        .assume(0, Rule::Promise(0))
        .expect(0, &[("1/2", coin())])
        .is("proved");
    // A call that never returns has a mean of 0, not of 1.
    call()
        .assume(0, Rule::Promise(0))
        .expect(0, &[("-1", One)])
        .is("axiom");
    call()
        .assume(0, Rule::Promise(0))
        .expect(0, &[("1", First)])
        .is("does not apply");
}
