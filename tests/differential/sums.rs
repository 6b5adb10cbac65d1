//! Claims that need independence: sums of samples and retries, some with a trap that takes the
//! independence away.

use rand::RngExt;
use serde_json::json;

use crate::case::{Case, Rng, pick};

/// A draw of `v`, the centred term, and a radius that a sum of `n` passes on one side with
/// probability at most `F`.
pub const TERMS: &[(&str, &str, &str)] = &[
    (
        "bernoulli(0.5)",
        "(if v then 0.5 else -0.5)",
        "sqrt(n * log(1 / F) / 2)",
    ),
    (
        "bernoulli(0.25)",
        "((if v then 1 else 0) - 0.25)",
        "sqrt(n * log(1 / F) / 2)",
    ),
    ("uniform(0..7)", "(v - 3)", "6 * sqrt(n * log(1 / F) / 2)"),
    ("uniform_real(-1, 1)", "v", "sqrt(2 * n * log(1 / F))"),
    (
        "binomial(4, 0.5)",
        "(v - 2)",
        "4 * sqrt(n * log(1 / F) / 2)",
    ),
    ("gaussian(0, 2)", "v", "2 * sqrt(2 * n * log(1 / F))"),
    ("gaussian(1, 1)", "(v - 1)", "sqrt(2 * n * log(1 / F))"),
    ("discrete_gaussian(0, 1)", "v", "sqrt(2 * n * log(1 / F))"),
    ("laplace(0, 1)", "v", "sqrt(2 * n) * (1 + log(1 / F))"),
];

/// Loops that add up `TERM`s, with whether the radius surely covers them.
const LOOPS: &[(&str, bool)] = &[
    ("for i in 0..n {\nvar v ~ DRAW;\ns = s + TERM;\n}\n", true),
    ("for i in 0..n {\nvar v ~ DRAW;\ns = s + TERM;\n}\n", true),
    (
        "var i = n;\nwhile i > 0 {\nvar v ~ DRAW;\ns = s - TERM;\ni = i - 1;\n}\n",
        true,
    ),
    // The weight and the stopping time may depend on the past, while the count is bounded.
    (
        "for i in 0..n {\nvar v ~ DRAW;\nif s < 0 {\ns = s - TERM;\n} else {\ns = s + TERM;\n}\n}\n",
        true,
    ),
    (
        "for i in 0..n {\nvar v ~ DRAW;\ns = s + TERM;\nif s > RADIUS {\nbreak;\n}\n}\n",
        true,
    ),
    // A reused sample, in three ways.
    ("var v ~ DRAW;\nfor i in 0..n {\ns = s + TERM;\n}\n", false),
    (
        "for i in 0..n {\nvar v ~ DRAW;\ns = s + TERM;\ns = s + TERM;\ns = s + TERM;\n}\n",
        false,
    ),
    (
        "var v ~ DRAW;\nfor i in 0..n {\ns = s + TERM;\nif i % 8 == 7 {\nv ~ DRAW;\n}\n}\n",
        false,
    ),
    // A weight that depends on the current sample.
    (
        "for i in 0..n {\nvar v ~ DRAW;\nif TERM > 0 {\ns = s + TERM;\n}\n}\n",
        false,
    ),
    (
        "for i in 0..n {\nvar v ~ DRAW;\nvar w = if TERM < 0 then -1 else 1;\ns = s + w * TERM;\n}\n",
        false,
    ),
    // A stopping time that waits for the sum, and a sum that starts afresh.
    (
        "while abs(s) <= RADIUS {\nvar v ~ DRAW;\ns = s + TERM;\n}\n",
        false,
    ),
    (
        "for i in 0..20 * n {\nvar v ~ DRAW;\ns = s + TERM;\nif s > RADIUS {\nreturn;\n}\n}\n",
        false,
    ),
    (
        "for i in 0..n {\nvar v ~ DRAW;\ns = max(0, s + 2 * TERM);\n}\n",
        false,
    ),
    // A variance with no bound.
    (
        "for i in 0..n {\nvar v ~ DRAW;\ns = s + (i + 1) * TERM;\n}\n",
        false,
    ),
    (
        "for i in 0..n {\nvar v ~ DRAW;\ns = s + (1 + abs(s)) * TERM;\n}\n",
        false,
    ),
];

/// Loops that retry, with whether each try is independent of the others.
const RETRIES: &[(&str, bool)] = &[
    (
        "for i in 0..n {\nvar lost ~ bernoulli(p);\nif !lost {\nsent = true;\nbreak;\n}\n}\n",
        true,
    ),
    (
        "for i in 0..n {\nvar through ~ bernoulli(1 - p);\nsent = sent || through;\n}\n",
        true,
    ),
    (
        "var i = 0;\nwhile i < n && !sent {\nsent ~ bernoulli(1 - p);\ni = i + 1;\n}\n",
        true,
    ),
    (
        "var lost ~ bernoulli(p);\nfor i in 0..n {\nsent = sent || !lost;\n}\n",
        false,
    ),
    ("for i in 0..n {\nsent ~ bernoulli(1 - p);\n}\n", false),
    (
        "for i in 1..n {\nvar lost ~ bernoulli(p);\nsent = sent || !lost;\n}\n",
        false,
    ),
];

pub fn case(family: &'static str, results: &str, claim: &str, body: String, sound: bool) -> Case {
    let inputs = [
        json!({"n": 1, "p": 0.45}),
        json!({"n": 3, "p": 0.3}),
        json!({"n": 40, "p": 0.1}),
    ];
    Case {
        family,
        callees: String::new(),
        header: format!(
            "(n: int, p: real) -> ({results})\nrequires n >= 1 && 0 < p <= 0.5\nensures {claim}"
        ),
        body,
        holds: sound.then_some(true),
        inputs: inputs.map(|input| (input, None)).into(),
    }
}

pub fn concentration(rng: &mut Rng) -> Case {
    let (draw, term, radius) = pick(rng, TERMS);
    let traps = rng.random_bool(0.6);
    let loops: Vec<_> = LOOPS
        .iter()
        .copied()
        .filter(|&(_, sound)| sound || traps)
        .collect();
    let (body, sound) = pick(rng, &loops);
    let (error, share, paid) = pick(
        rng,
        &[
            ("s", "p", true),
            ("-s", "p", true),
            ("abs(s)", "(p / 2)", true),
            ("abs(s)", "p", false),
        ],
    );
    let factor = pick(rng, &[1.0, 1.0, 1.0, 1.0, 1.1, 0.9, 0.4]);
    let radius = format!("{factor} * {}", radius.replace('F', share));
    let body = body
        .replace("DRAW", draw)
        .replace("TERM", term)
        .replace("RADIUS", &radius);
    let claim = format!("{error} <= {radius} except with probability p");
    case(
        "concentration",
        "s: real",
        &claim,
        body,
        sound && paid && factor >= 1.0,
    )
}

pub fn retry(rng: &mut Rng) -> Case {
    let (body, sound) = pick(rng, RETRIES);
    let bounds = [
        ("pow(p, n)", true),
        ("pow(p, n)", true),
        ("pow(0.5, n)", true),
        ("p", true),
        ("0.999 * pow(p, n)", false),
        ("pow(p, n + 1)", false),
    ];
    let (bound, enough) = pick(rng, &bounds);
    let claim = format!("sent except with probability {bound}");
    case(
        "retry",
        "sent: bool",
        &claim,
        body.to_owned(),
        sound && enough,
    )
}
