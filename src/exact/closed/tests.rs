//! Closed forms against the enumerator, which has an oracle of its own, and against `statrs`.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use statrs::distribution::{
    Binomial, ChiSquared, ContinuousCDF, DiscreteCDF, Gamma, NegativeBinomial, Normal, Poisson,
};

use super::{Formula, Level, Worst};
use crate::exact::tests::chains::{THOROUGH, bounds, model, within};
use crate::exact::{Case, Model, Plan};
use crate::number::{Rat, parse, power_of_two, to_f64};

type Rng = rand_pcg::Pcg64Mcg;

/// In each, `K` is a small integer, and the other capitals are filled from the lists below.
const DRAWS: &[&str] = &[
    "uniform(0..3)",
    "uniform(-1..1)",
    "uniform(0..i + 2)",
    "uniform({-1, 2})",
    "binomial(2, 1 / 3)",
    "binomial(1, p)",
    "binomial(abs(s) % 3, 1 / 2)",
    "hypergeometric(5, 2, 2)",
    "first",
];
const CHANCES: &[&str] = &["1 / 3", "p", "(i + 1) / 6", "if f then 1 / 4 else 2 / 3"];
const VALUES: &[&str] = &[
    "d",
    "d",
    "d",
    "K",
    "d * d",
    "d + i",
    "2 * d - z",
    "abs(d - K)",
    "s",
    "a[K]",
];
const TESTS: &[&str] = &[
    "c",
    "c",
    "!c",
    "d > K",
    "d == K",
    "d == z",
    "c && d < K",
    "i == K",
    "f",
    "s > K",
];
const ROUNDS: &[&str] = &[
    "s = s + V;",
    "s = s + V;",
    "if T { s = s + 1; }",
    "if T { s = s + V; } else { s = s - 1; }",
    "s = V;",
    "s = 2 * s + d;",
    "m = max(m, V);",
    "m = min(m, V);",
    "if d > m { m = d; }",
    "if T { m = K; }",
    "if T { f = true; }",
    "f = f || T;",
    "f = T;",
    "a[i] = V;",
    "a[3 - i] = a[3 - i] + V;",
    "a[abs(d) % 4] = a[abs(d) % 4] + 1;",
    "if T { a[K] = 1; }",
    "for j in 0..i { if a[j] == d { f = true; } } a[i] = d;",
    "for j in 0..2 { var e ~ bernoulli(1 / 2); if e { s = s + d; } }",
    "if T { break; }",
    "if T { f = true; break; }",
    "if T { m = V; return; }",
    "assert T || d != K;",
];
const LOOPS: &[&str] = &[
    "for i in 0..N { B }",
    "for i in 0..N { B }",
    "for i in 1..N { B }",
    "var i = 0; while i < N && !f { B i = i + 1; }",
    "var i = N - 1; while i >= 0 { B i = i - 1; }",
    "var i = 0; while i <= N - 1 { B i = i + 2; }",
];
const POSTS: &[&str] = &[
    "s <= K",
    "s < K + 1",
    "s != K",
    "abs(s - K) <= 1",
    "m <= K",
    "m >= K",
    "!f",
    "f ==> s > K",
    "s + m > z",
    "a[K] == 0",
    "a[0] + a[1] <= a[2] + K",
    "forall j in 0..4: a[j] <= K",
    "exists j in 0..3: a[j] == K",
    "(sum j in 0..4: a[j]) <= K + 1",
    "forall j in 0..N: forall k in 0..j: a[j] != a[k]",
];

fn filled(pattern: &str, rng: &mut Rng) -> String {
    let fill = |letter: char| match letter {
        'K' => rng.random_range(0..3).to_string(),
        'N' => rng.random_range(2..5).to_string(),
        'V' | 'T' => {
            let list = if letter == 'V' { VALUES } else { TESTS };
            format!("({})", filled(list.choose(rng).unwrap(), rng))
        }
        'B' => {
            let (draw, chance) = (DRAWS.choose(rng).unwrap(), CHANCES.choose(rng).unwrap());
            let draw = draw.replace("first", "uniform({z})");
            let steps =
                (0..rng.random_range(1..3)).map(|_| filled(ROUNDS.choose(rng).unwrap(), rng));
            format!(
                "var d ~ {draw}; var c ~ bernoulli({chance}); {}",
                String::from_iter(steps)
            )
        }
        other => other.to_string(),
    };
    pattern.chars().map(fill).collect()
}

fn generate(rng: &mut Rng) -> String {
    let [post, body] = [POSTS, LOOPS].map(|it| filled(it.choose(rng).unwrap(), rng));
    format!(
        "proc f(p: real) -> (s: int, m: int, z: int, f: bool, a: [int]) ensures {post}
         {{ a = array(4, 0); z ~ uniform(0..2); {body} }}"
    )
}

fn closed(model: &Model, case: &Case, unrolls: bool) -> Option<Worst> {
    let mut formula = Formula::unfolded(model, case, &|_| Ok(()), unrolls)?;
    Some(formula.worst(Level::Glance, None, None).unwrap())
}

#[test]
fn generated_loops_fail_with_the_chance_that_the_enumerator_finds() {
    let count = std::env::var("TAMP_CLAIMS").map_or(400, |it| it.parse().unwrap());
    let [low, high] = ["0.25", "0.5"].map(|it| parse(it).unwrap());
    let mut tight = 0;
    for seed in 0..count {
        let source = generate(&mut Rng::seed_from_u64(seed));
        let model = model(&source);
        let exact = |p: &Rat| {
            let plan = Plan {
                fractions: true,
                ..THOROUGH
            };
            bounds(&model, &within(&model, p.clone(), p.clone()), plan).1
        };
        let (at_low, at_high) = (exact(&low), exact(&high));
        for unrolls in [false, true] {
            if let Some(it) = closed(&model, &within(&model, low.clone(), low.clone()), unrolls) {
                assert!(
                    it.lower <= at_low && at_low <= it.upper,
                    "seed {seed}\n{source}"
                );
                let is_uncertain = Rat::ZERO < at_low && at_low < Rat::ONE;
                tight +=
                    u64::from(!unrolls && is_uncertain && it.upper - it.lower < power_of_two(-6));
            }
        }
        if let Some(it) = closed(&model, &within(&model, low.clone(), high.clone()), false) {
            assert!(at_low.max(at_high) <= it.upper, "seed {seed}\n{source}");
        }
    }
    println!("{count} programs: {tight} have a tight closed form, and may pass or fail");
    assert!(tight * 16 > count);
}

#[test]
fn literal_tails_are_within_a_hundredth() {
    let total = |count: u64, draw: &str, term: &str| {
        format!("for i in 0..{count} {{ var d ~ {draw}; x = x + {term}; }}")
    };
    let normal = Normal::standard();
    let differ: f64 = (0..5000)
        .map(|k| (-f64::from(k) / 2f64.powi(40)).ln_1p())
        .sum();
    let known = [
        ("x <= 25", "x ~ gaussian(5, 10);".into(), normal.sf(2.0)),
        (
            "abs(x) <= 60",
            total(100, "gaussian(0, 2)", "d"),
            2.0 * normal.sf(3.0),
        ),
        (
            "x <= 70",
            total(20, "exponential(0, 2)", "d"),
            Gamma::new(20.0, 0.5).unwrap().sf(70.0),
        ),
        (
            "x <= 60",
            total(30, "gaussian(0, 1)", "d * d"),
            ChiSquared::new(30.0).unwrap().sf(60.0),
        ),
        (
            "x <= 5",
            total(2, "laplace(0, 1)", "d"),
            1.75 * (-5f64).exp(),
        ),
        (
            "x <= 9",
            total(10, "uniform_real(0, 1)", "d"),
            1.0 / 3_628_800.0,
        ),
        (
            "x <= 130",
            total(50, "poisson(2)", "d"),
            Poisson::new(100.0).unwrap().sf(130),
        ),
        (
            "x <= 60",
            total(10, "geometric(0.25)", "d"),
            NegativeBinomial::new(10.0, 0.25).unwrap().sf(50),
        ),
        (
            "x <= 75",
            total(50_000, "bernoulli(0.001)", "(if d then 1 else 0)"),
            Binomial::new(0.001, 50_000).unwrap().sf(75),
        ),
        // At this size the normal law is right to five digits.
        (
            "x <= 500002000000",
            total(1, "binomial(1e12, 0.5)", "d"),
            normal.sf(4.0),
        ),
        (
            "x <= 12",
            "for i in 0..50000 { var d ~ laplace(0, 1); x = max(x, d); }".into(),
            1.0 - (1.0 - (-12f64).exp() / 2.0).powi(50_000),
        ),
        (
            "forall j in 0..5000: forall k in 0..j: a[j] != a[k]",
            "a = array(5000, 0); for i in 0..5000 { a[i] ~ uniform(0..pow(2, 40)); }".into(),
            -differ.exp_m1(),
        ),
    ];
    for (post, body, exact) in known {
        let model = model(&format!(
            "proc f() -> (x: real, a: [int]) ensures {post} {{ {body} }}"
        ));
        let mut formula = Formula::new(&model, &Case::default(), &|_| Ok(())).unwrap();
        let Worst { lower, upper, .. } = formula.worst(Level::Fine, None, None).unwrap();
        let [lower, upper] = [lower, upper].map(|it| to_f64(&it) / exact);
        let is_close = (0.99..1.0001).contains(&lower) && (0.9999..1.01).contains(&upper);
        assert!(is_close, "{body}: {lower} and {upper} times {exact}");
    }
}

#[test]
fn what_only_looks_like_a_known_law_is_not_given_one() {
    let picked = |draw: &str, term: &str| {
        format!(
            "var g = array(2, 0.0); for i in 0..2 {{ g[i] ~ {draw}; }}
             var k = if abs(g[0]) > abs(g[1]) then 0 else 1;
             var h ~ {draw}; y = {} + {};",
            term.replace('_', "g[k]"),
            term.replace('_', "h")
        )
    };
    // Each chance is a little below the true one, and above that of the law which it resembles.
    let misses = [
        (
            "y != 0",
            "var z = array(1000, 0); for i in 0..1000 { z[i] ~ uniform(0..1000); } y = z[z[0]];"
                .into(),
            "0.00199",
        ),
        ("y <= 6", picked("gaussian(0, 1)", "_ * _"), "0.06"),
        ("y <= 6", picked("laplace(0, 1)", "abs(_)"), "0.025"),
        (
            "y != 1",
            "var x ~ laplace(0, 1); var c ~ uniform(0..2); y = s * x + c;".into(),
            "0.5",
        ),
        (
            "y != 3",
            "var w = array(4, 1.0); w[1] = 0; w[3] = 1e-100;
             var a ~ categorical(w); var b ~ categorical(w); y = a + b;"
                .into(),
            "4e-101",
        ),
    ];
    for (post, body, least) in misses {
        let model = model(&format!(
            "proc f(s: real) -> (y: real) ensures {post} {{ {body} }}"
        ));
        let case = within(&model, 0, parse("1e-6").unwrap());
        let mut formula = Formula::new(&model, &case, &|_| Ok(())).unwrap();
        let upper = formula.worst(Level::Coarse, None, None).unwrap().upper;
        assert!(upper >= parse(least).unwrap(), "{body}");
    }
}

#[test]
fn repeated_squaring_is_given_up() {
    for start in ["y ~ uniform_real(0, 1);", "y = 0.3;", "y = s;"] {
        let model = model(&format!(
            "proc f(s: real) -> (y: real) ensures y < 0.5 {{ {start} for i in 0..60 {{ y = y * y; }} }}"
        ));
        let third = parse("0.3").unwrap();
        assert!(closed(&model, &within(&model, third.clone(), third), true).is_none());
    }
}
