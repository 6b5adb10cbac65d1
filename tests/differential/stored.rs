//! Noise that is stored and added up later, for one index or for all, some with a sample that is
//! used twice or a union bound that is left out.

use crate::case::{Case, Rng, pick};
use crate::sums::{TERMS, case};

/// Ways to fill `a` with `TERM`s, with whether its cells are independent.
const FILLS: &[(&str, bool)] = &[
    ("for i in 0..n {\nvar v ~ DRAW;\na[i] = TERM;\n}\n", true),
    (
        "for i in 0..n {\nvar v ~ DRAW;\na[n - 1 - i] = TERM;\n}\n",
        true,
    ),
    (
        "if n > 0 {\nvar v ~ DRAW;\nfor i in 0..n {\na[i] = TERM;\n}\n}\n",
        false,
    ),
    (
        "for i in 0..n {\nvar v ~ DRAW;\na[i] = TERM;\n}\nfor i in 1..n {\na[i] = a[i - 1];\n}\n",
        false,
    ),
];

/// Ways to set `s` from `a`, with whether no cell counts more than once.
const TOTALS: &[(&str, bool)] = &[
    ("for i in 0..n {\ns = s + a[i];\n}\n", true),
    ("for i in 1..n {\ns = s - a[i];\n}\n", true),
    ("for i in 0..n {\ns = s + a[0];\n}\n", false),
    (
        "for i in 0..n {\ns = s + a[i] + 3 * a[n - 1 - i];\n}\n",
        false,
    ),
    ("for i in 0..n {\ns = s + abs(a[i]);\n}\n", false),
];

/// Ways to set each cell of `out`, with whether that is a sum of at most `n` independent terms.
const VECTORS: &[(&str, bool)] = &[
    (
        "var t = 0.0;\nfor i in 0..n {\nt = t + a[i];\nout[i] = t;\n}\n",
        true,
    ),
    (
        "out[0] = a[0];\nfor i in 1..n {\nout[i] = out[i - 1] + a[i];\n}\n",
        true,
    ),
    (
        "for i in 0..n {\nfor k in 0..n {\nvar v ~ DRAW;\nout[i] = out[i] + TERM;\n}\n}\n",
        true,
    ),
    (
        "out[0] = a[0];\nfor i in 1..n {\nout[i] = 2 * out[i - 1] + a[i];\n}\n",
        false,
    ),
    ("for i in 0..n {\nout[i] = n * a[i];\n}\n", false),
];

pub fn generate(rng: &mut Rng) -> Case {
    let (draw, term, radius) = pick(rng, TERMS);
    let (fill, is_fresh) = pick(rng, FILLS);
    let body = |rest: &str| {
        let text = format!("var a = array(n, 0.0);\n{fill}{rest}");
        text.replace("DRAW", draw).replace("TERM", term)
    };
    let within = |share: &str| {
        format!(
            "<= {} except with probability p",
            radius.replace('F', share)
        )
    };
    if pick(rng, &[true, false]) {
        let (total, is_once) = pick(rng, TOTALS);
        let claim = format!("abs(s) {}", within("(p / 2)"));
        return case(
            "stored",
            "s: real",
            &claim,
            body(total),
            is_fresh && is_once,
        );
    }
    let (vector, is_sum) = pick(rng, VECTORS);
    let (share, is_paid) = pick(rng, &[("(p / n)", true), ("(p / n)", true), ("p", false)]);
    let claim = format!("forall j in 0..n: out[j] {}", within(share));
    let body = body(&format!("out = array(n, 0.0);\n{vector}"));
    case(
        "indexed",
        "out: [real]",
        &claim,
        body,
        is_fresh && is_sum && is_paid,
    )
}
