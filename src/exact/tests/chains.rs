//! The enumerator on programs whose chance of failure is known.

use crate::exact::{Case, Chain, Interrupted, Limit, Model, Obstacle, Plan, Range};
use crate::number::{Interval, Rat, parse, to_f64};
use crate::program::lower;
use crate::syntax::{self, SourceFile};
use std::sync::Arc;

pub const THOROUGH: Plan = Plan {
    floor: 200,
    tails: 30,
    cells: 5,
    work: 200_000_000,
    fractions: false,
};

/// Of the first claim of the last procedure.
pub fn model(text: &str) -> Arc<Model> {
    let file = syntax::parse(&SourceFile::new("test", text))
        .unwrap_or_else(|error| panic!("{error}\n{text}"));
    Model::new(
        &lower(&file, file.procs.len() - 1, 0, &|_, _| false).unwrap(),
        &[],
    )
}

/// With every input from `lo` to `hi`.
pub fn within(model: &Model, lo: impl Into<Rat>, hi: impl Into<Rat>) -> Case {
    let range = Range::from(Interval {
        lo: lo.into(),
        hi: hi.into(),
    });
    Case(
        model
            .program
            .inputs
            .iter()
            .map(|&it| (it, range.clone()))
            .collect(),
    )
}

/// From below and from above, and the number of states on cycles.
pub fn bounds(model: &Arc<Model>, case: &Case, plan: Plan) -> (Rat, Rat, usize) {
    let chain = Chain::explore(model, case, plan, &|_| Ok(())).unwrap();
    let (lower, upper) = (
        chain.lower(&|_| Ok(())).unwrap(),
        chain.upper(&[], &|_| Ok(())).unwrap(),
    );
    (lower.chance().clone(), upper.chance().clone(), upper.cyclic)
}

fn program(post: &str, body: &str) -> Arc<Model> {
    model(&format!(
        "proc f(p: real) -> (x: real, n: int) ensures {post} {{ {body} }}"
    ))
}

fn explored(post: &str, body: &str, plan: Plan) -> Chain {
    Chain::explore(&program(post, body), &Case::default(), plan, &|_| Ok(())).unwrap()
}

#[test]
fn known_chances_are_bracketed_closely() {
    let e = std::f64::consts::E;
    let known = [
        // A sample that is only compared is cut at its thresholds.
        ("x < 0.3", "x ~ uniform_real(0, 1);", 0.7, 1e-12),
        (
            "x * x < 2",
            "x ~ laplace(0, 1);",
            e.powf(-2f64.sqrt()),
            1e-9,
        ),
        (
            "log(x) < -1",
            "x ~ uniform_real(0, 1);",
            1.0 - 1.0 / e,
            1e-9,
        ),
        (
            "n != 7 && n < 999999000",
            "n ~ uniform(0..1000000000);",
            1001e-9,
            1e-18,
        ),
        (
            "n <= 3",
            "n ~ discrete_exponential(2, 1);",
            e.powi(-2),
            1e-9,
        ),
        // One that is stored is split into cells.
        (
            "x <= 1.5",
            "var u ~ uniform_real(0, 1); x ~ uniform_real(u, u + 1);",
            0.125,
            0.02,
        ),
        (
            "n == 0",
            "var u ~ gaussian(0, 1); var v ~ gaussian(0, 1); if u < v { n = 1; }",
            0.5,
            0.02,
        ),
        (
            "x <= 2",
            "for i in 0..2 { var u ~ exponential(0, 0.3); x = x + u; }",
            (1.0 + 20.0 / 3.0) * e.powf(-20.0 / 3.0),
            1e-3,
        ),
        // Never ending is no failure, with samples or without.
        (
            "false",
            "var c ~ bernoulli(0.25); while c { n = n + 1; }",
            0.75,
            1e-12,
        ),
        (
            "false",
            "var c ~ bernoulli(0.25); while c { n ~ uniform(0..2); c = n < 2; }",
            0.75,
            1e-12,
        ),
        // The states do not end, but their chances fade.
        (
            "n < 10",
            "var c = true; while c { n = n + 1; c ~ bernoulli(0.5); }",
            1.0 / 512.0,
            1e-12,
        ),
    ];
    for (post, body, exact, gap) in known {
        let (lower, upper, _) = bounds(&program(post, body), &Case::default(), THOROUGH);
        let [lower, upper] = [&lower, &upper].map(to_f64);
        let holds = lower <= exact * (1.0 + 1e-14) && exact * (1.0 - 1e-14) <= upper;
        assert!(
            holds && upper - lower <= gap,
            "{body}: {exact} against {lower} to {upper}"
        );
    }
}

#[test]
fn an_interval_takes_its_worst_case() {
    // The true chance at its best and at its worst, for `p` from 0.25 to 0.75.
    let known = [
        (
            "n == 0",
            "var c ~ bernoulli(p); if c { n = 1; }",
            "1/4",
            "3/4",
        ),
        ("n != 1", "n ~ binomial(2, p);", "3/8", "1/2"),
        (
            "n == 0",
            "if p * (1 - p) > 0.24 { n ~ uniform(0..2); }",
            "0",
            "1/2",
        ),
        ("true", "x = 1 / (p - 0.5);", "0", "1"),
        ("x == 0.5", "x ~ uniform({p, 0.5});", "0", "1/2"),
        (
            "n == 2",
            "n = 1; while n == 1 { var c ~ bernoulli(p); n ~ uniform({1, if c then 0 else 2}); }",
            "1/4",
            "3/4",
        ),
    ];
    for (post, body, best, worst) in known {
        let model = program(post, body);
        let case = within(&model, parse("0.25").unwrap(), parse("0.75").unwrap());
        let (lower, upper, _) = bounds(&model, &case, THOROUGH);
        assert!(
            lower <= parse(best).unwrap() && parse(worst).unwrap() <= upper,
            "{body}: {lower} to {upper}"
        );
    }
}

#[test]
fn a_large_component_is_solved_by_sweeps() {
    let walk = "while true { var d ~ uniform(0..4); if d == 0 { break; } n = (3 * n + d) % 8000; }";
    let (lower, upper, cyclic) = bounds(&program("n % 2 == 0", walk), &Case::default(), THOROUGH);
    // An odd step flips the parity, so the end is odd with chance (1 - 1/5) / 2.
    assert!(cyclic == 8000 && to_f64(&lower) < 0.4 && 0.4 < to_f64(&upper));
    assert!(to_f64(&(upper - lower)) < 1e-6);
}

#[test]
fn states_that_differ_only_in_dead_variables_are_one() {
    let body = "var steps = 0; while n < 5 { var d ~ uniform(0..2); n = n + d; steps = steps + 1; x = x + steps; }";
    let chain = explored("n == 5", body, THOROUGH);
    assert!(chain.is_complete() && chain.states() == 5);
}

#[test]
fn a_wrong_table_gives_no_bound() {
    let chain = explored(
        "n == 0",
        "n = 1; while n == 1 { n ~ uniform(0..3); }",
        THOROUGH,
    );
    let upper = |value| {
        chain
            .upper(&[parse(value).unwrap()], &|_| Ok(()))
            .unwrap()
            .chance()
            .clone()
    };
    assert_eq!(
        ["0.75", "0.499", "0", "-1"].map(upper),
        ["0.75", "1", "1", "1"].map(|it| parse(it).unwrap())
    );
}

#[test]
fn an_endless_enumeration_stops_at_its_limit_or_when_it_is_told() {
    let endless = "while n >= 0 { n = n + 1; }";
    let chain = explored(
        "true",
        endless,
        Plan {
            work: 100_000,
            ..THOROUGH
        },
    );
    assert_eq!(chain.limit(), Some(Limit::Work));
    assert!(chain.upper(&[], &|_| Ok(())).unwrap().chance().is_one());
    let plan = Plan {
        work: u64::MAX,
        ..THOROUGH
    };
    let stopped = Chain::explore(&program("true", endless), &Case::default(), plan, &|_| {
        Err(Interrupted)
    });
    assert!(matches!(stopped, Err(Obstacle::Interrupted(_))));
}
