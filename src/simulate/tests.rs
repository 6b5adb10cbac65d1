use rand::{RngExt, SeedableRng};
use serde_json::{Value as Json, json};

use super::arithmetic::Arithmetic;
use super::num::Num;
use super::statistics::{at_least, at_most};
use super::stop::Step;
use super::{Simulation, Simulator};
use crate::distribution::reference::{cdf, drawing, example_arguments};
use crate::distribution::{ALL, Rng};
use crate::number::Rat;
use crate::syntax::ast::File;
use crate::syntax::{SourceFile, parse};
use crate::types::Type;

fn file(text: &str) -> File {
    parse(&SourceFile::new("test.tamp", text)).unwrap()
}

fn simulate(text: &str, input: Json, runs: u64) -> Simulation {
    let file = file(text);
    Simulator::new(&file, file.procs.len() - 1, &input)
        .unwrap()
        .run(runs, 0)
        .unwrap()
}

/// `true`, `false`, `undefined` or `undecided`.
fn status(condition: &str) -> &'static str {
    let text = format!("proc f(q: [int]) ensures {condition} ensures !({condition}) {{}}");
    let claims = simulate(&text, json!({"q": [1, 0]}), 1).claims;
    match (claims[0].failures, claims[1].failures) {
        (0, 1) => "true",
        (1, 0) => "false",
        (1, 1) => "undefined",
        _ => "undecided",
    }
}

#[test]
fn expressions_mean_what_the_language_says() {
    for condition in [
        "0.1 + 0.2 == 0.3",
        "9223372036854775807 + 1 > 9223372036854775807",
        "pow(3, 200) % 10 == 1 && pow(0, 0) == 1 && pow(-1, pow(10, 30) + 1) == -1",
        "1 + 1e-300 > 1 && 1e400 / 1e399 == 10",
        "-7 div 2 == -4 && -7 % 2 == 1 && 7 div -2 == -3 && -7 % -2 == 1",
        "floor(-0.5) == -1 && ceil(-0.5) == 0 && ceil(sqrt(16)) == 4 && floor(exp(1)) == 2",
        "min(1, 0.5) == 0.5 && max(-1, -2) == -1 && abs(-1 / 3) == 1 / 3",
        "log(2) < 0.69314718055994530942 && log(2) > 0.69314718055994530941",
        "2 ^ 10 == 1024 && 2 ^ -2 == 0.25 && -2 ^ 2 == -4 && 2 ^ 3 ^ 2 == 512 && 2 * 3 ^ 2 == 18",
        "0 ^ 0 == 1 && 0 ^ 0.5 == 0 && (-2) ^ 3 == -8 && (-2) ^ (4 / 2) == 4 && (-2) ^ -1 == -0.5",
        "4 ^ 1.5 == 8 && 4 ^ -0.5 == 0.5 && 1.2599 < 2 ^ (1 / 3) < 1.26 && q[0] ^ q[1] == 1",
        "log2(1024) == 10 && log2(0.125) == -3 && ceil(log2(1025)) == 11",
        "4e12 div 1e12 == 4 && len(array(2 * 1e1 + 1, 0)) == 21 && q[1.0] == 0",
        "true || q[5] == 0",
        "false ==> 1 / 0 == 0",
        "if q[1] == 0 then true else 1 / q[1] > 0",
        "(sum j in 0..4: sum k in 0..j: k) == 4 && forall j in 3..1: false",
        "array(2, 1) != q && array(2, q) == array(2, q)",
    ] {
        assert_eq!(status(condition), "true", "{condition}");
    }
    for condition in [
        "q[2] == 0",
        "q[-1] == 0 || true",
        "exists j in 0..2: 1 / q[j] == 1",
        "forall j in 0..2: 1 % q[j] == 5",
        "log(0) < 1",
        "sqrt(-1e-400) < 1",
        "pow(2, -1) < 1",
        "0 ^ -1 < 1",
        "0 ^ -0.5 < 1",
        "(-8) ^ (1 / 3) < 1",
        "(-1) ^ sqrt(2) < 1",
        "log2(0) < 1",
        "len(array(-1, 0)) < 1",
    ] {
        assert_eq!(status(condition), "undefined", "{condition}");
    }
    assert_eq!(status("exists j in 0..2: q[j] > 1"), "false");
    assert_eq!(status("exp(log(3)) == 3"), "undecided");
}

#[test]
fn statements_and_calls_run_in_order() {
    let text = "
        proc find(q: [int], x: int) -> (at: int, found: bool) {
            for i in 0..len(q) { if q[i] == x { at = i; found = true; return; } }
        }
        proc f(q: [int]) -> (t: [[int]], n: int, at: int, found: bool, third: real) {
            t = array(2, q);
            t[1][0] = 9;
            n = 3;
            for i in 0..n { n = n + 1; while true { break; } if i == 5 { break; } }
            at, found ~ find(t[0], 5);
            t[0][0], found ~ find(q, 7);
            third = 1 / 3;
        }";
    let results = simulate(text, json!({"q": [4, 5]}), 1).results.unwrap();
    assert_eq!(
        results,
        json!({"t": [[0, 5], [9, 5]], "n": 6, "at": 1, "found": false, "third": "1/3"})
    );
}

#[test]
fn faults_fail_and_name_their_line() {
    for (statement, reason) in [
        ("assert false;", "the assertion is false"),
        (
            "var x ~ laplace(0, 0);",
            "an argument of the distribution is out of range",
        ),
        (
            "var x ~ uniform(3..3);",
            "an argument of the distribution is out of range",
        ),
        (
            "var x ~ bernoulli(1 + 1e-30);",
            "an argument of the distribution is out of range",
        ),
        ("var x ~ g(0);", "the call breaks the callee's `requires`"),
        ("var a = array(1, 0); a[1] = 0;", "an index is out of range"),
    ] {
        let text = format!(
            "proc g(n: int) -> (r: int) requires n > 0 {{}}\nproc f() ensures true {{\n{statement} }}"
        );
        let claim = simulate(&text, json!({}), 3).claims.remove(0);
        assert_eq!(
            (claim.failures, claim.failing_run),
            (3, Some(format!("a run faults at line 3: {reason}")))
        );
    }
}

#[test]
fn a_run_that_is_cut_off_does_not_fail() {
    for body in [
        "while true {}",
        "var a = array(pow(10, 12), 0);",
        "var n = 2; while true { n = n * n; }",
    ] {
        let simulation = simulate(
            &format!("proc f() ensures false {{ {body} }}"),
            json!({}),
            2,
        );
        let claim = &simulation.claims[0];
        assert_eq!(
            (claim.failures, claim.cut_off, claim.interval),
            (0, 2, (0.0, 1.0)),
            "{body}"
        );
    }
}

#[test]
fn samples_follow_their_distributions() {
    for distribution in ALL {
        for arguments in example_arguments(distribution) {
            let (draw, boolean) = (
                drawing(distribution, &arguments),
                distribution.result == Some(Type::BOOL),
            );
            let x = if boolean { "if v then 1 else 0" } else { "v" };
            let text = format!("proc f() -> (x: real) ensures x > 0.7 {{ {draw} x = {x}; }}");
            let rate = simulate(&text, json!({}), 10_000).claims[0].failures as f64 / 1e4;
            assert!(
                (rate - cdf(distribution, &arguments, 0.7)).abs() < 0.025,
                "{text}"
            );
        }
    }
}

#[test]
fn doubles_enclose_what_long_fractions_give() {
    type Operation = fn(&mut Arithmetic, &Num, &Num) -> Step<Num>;
    let operations: [Operation; 11] = [
        Arithmetic::add,
        Arithmetic::subtract,
        Arithmetic::multiply,
        Arithmetic::divide,
        |it, a, b| it.extreme(a, b, true),
        |it, a, _| it.abs(a),
        |it, a, _| it.log(a),
        |it, a, _| it.exp(a),
        |it, a, _| it.sqrt(a),
        |it, a, _| it.ceil(a),
        |it, a, _| it.pow(a, &Num::count(5)),
    ];
    let (mut rng, mut compared) = (Rng::seed_from_u64(3), 0);
    let (mut quick, mut precise) = (Arithmetic::default(), Arithmetic::default());
    precise.precise = true;
    for _ in 0..300 {
        let mut part = || Rat::from(rng.random::<i64>() >> rng.random_range(0..62) | 1);
        let mut pairs: Vec<_> = (0..3)
            .map(|_| Num::from(part() / part()))
            .map(|x| (x.clone(), x))
            .collect();
        for _ in 0..12 {
            let operation = operations[rng.random_range(0..operations.len())];
            let [a, b] = [(); 2].map(|()| &pairs[rng.random_range(0..pairs.len())]);
            if let (Ok(near), Ok(wide)) = (
                operation(&mut quick, &a.0, &b.0),
                operation(&mut precise, &a.1, &b.1),
            ) {
                let (outer, inner) = (near.enclosure().unwrap(), wide.enclosure().unwrap());
                assert!(outer.lo <= inner.hi && inner.lo <= outer.hi, "{a:?} {b:?}");
                compared += 1;
                pairs.push((near, wide));
            }
        }
    }
    assert!(compared > 2500);
}

#[test]
fn intervals_match_the_published_values() {
    assert!((at_least(5, 20, 0.025) - 0.08657).abs() < 1e-5);
    assert!((at_most(5, 20, 0.025) - 0.49105).abs() < 1e-5);
    assert!((at_least(1000, 1000, 1e-9) - 1e-9f64.powf(1e-3)).abs() < 1e-9);
    assert!((at_least(500_000, 1_000_000, 0.025) - 0.49902).abs() < 1e-5);
}

#[test]
fn a_bad_input_is_told_what_is_wrong() {
    let file = file(
        "proc f(t: [[int]], p: real)\nrequires p < 1 / 3 ensures true except with probability 2 * p {}",
    );
    let error = |input| Simulator::new(&file, 0, &input).unwrap_err().to_string();
    assert!(error(json!([])).ends_with(r#"such as {"t":[],"p":0}"#));
    assert_eq!(
        error(json!({"t": []})),
        "the input has no value for `p: real`"
    );
    assert_eq!(
        error(json!({"q": 1})),
        "`q` is not a parameter of `f(t: [[int]], p: real)`"
    );
    assert!(error(json!({"t": [[1, 0.5]], "p": 0})).starts_with("`t[0][1]` must be an integer"));
    let simulator = Simulator::new(&file, 0, &json!({"t": [], "p": "1/3"})).unwrap();
    assert_eq!(
        (simulator.broken_requires(), simulator.bound(0)),
        (Some(2), Some(2.0 / 3.0))
    );
    assert_eq!(
        simulator.evaluate(file.procs[0].claims[0].bound.as_ref().unwrap()),
        Some(2.0 / 3.0)
    );
}

#[test]
fn an_extern_cannot_be_run() {
    let file =
        file("extern proc e() -> (x: int) ensures x > 0; proc f() { if false { var x ~ e(); } }");
    let error = Simulator::new(&file, 1, &json!({}))
        .unwrap()
        .run(1, 0)
        .unwrap_err();
    assert_eq!(
        error.to_string(),
        "`f` cannot be run, because the extern `e` has no body"
    );
}

#[test]
fn every_spelling_of_a_radius_gives_the_same_errors() {
    let errors = |post: &str| {
        let file = file(&format!(
            "proc f(m: real, r: real) -> (a: [real]) ensures {post}
             {{ a = array(3, 0.0); for i in 0..3 {{ a[i] ~ laplace(m, 1); }} }}"
        ));
        let accuracy = Simulator::new(&file, 0, &json!({"m": 7, "r": 1}))
            .unwrap()
            .accuracy(0, 50)
            .unwrap();
        assert_eq!(
            (accuracy.radius, accuracy.errors.len()),
            ((!post.contains('?')).then_some(2.0), 50),
            "{post}"
        );
        accuracy.errors
    };
    let plain = errors("forall j in 0..3: abs(a[j] - m) <= 2 * r");
    assert!(plain.iter().any(|&error| error > 2.0) && plain.iter().any(|&error| error < 2.0));
    for post in [
        "len(a) <= 3 * r && forall j in 0..3: abs(a[j] - m) <= ?",
        "!exists j in 0..3: 2 * r < abs(m - a[j])",
        "len(a) >= 3 && forall j in 0..9: j < 3 ==> m - 2 * r <= a[j] <= m + 2 * r",
    ] {
        assert!(
            errors(post)
                .iter()
                .zip(&plain)
                .all(|(a, b)| (a - b).abs() < 1e-9),
            "{post}"
        );
    }
}
