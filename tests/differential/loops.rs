//! Walks, retries and nested blocks with literal numbers. The exact chance of failure is worked out
//! here, and the bound lies just above or just below it.

use dashu_ratio::RBig;
use rand::RngExt;
use serde_json::json;

use crate::case::{Case, Rng, pick};

/// A program with the result `ok`, and the chance that it leaves `ok` false or faults.
struct Loops {
    family: &'static str,
    callees: String,
    body: String,
    failure: RBig,
}

pub fn generate(rng: &mut Rng) -> Case {
    let Loops {
        family,
        callees,
        body,
        failure,
    } = pick::<fn(&mut Rng) -> Loops>(rng, &[walk, deadline, retries, blocks])(rng);
    let thousandths = pick(rng, &[900, 990, 999, 1000, 1001, 1010, 1100]);
    let bound = &failure * fraction(thousandths, 1000);
    Case {
        family,
        callees,
        header: format!(
            "() -> (ok: bool)\nensures ok except with probability {}",
            literal(&bound)
        ),
        body,
        holds: Some(failure <= bound),
        inputs: vec![(json!({}), Some(failure))],
    }
}

fn fraction(top: i64, bottom: i64) -> RBig {
    RBig::from(top) / RBig::from(bottom)
}

fn literal(value: &RBig) -> String {
    format!("{} / {}", value.numerator(), value.denominator())
}

fn chance(rng: &mut Rng) -> RBig {
    let (top, bottom) = pick(
        rng,
        &[(1, 2), (1, 2), (1, 3), (2, 3), (1, 4), (3, 5), (9, 10)],
    );
    fraction(top, bottom)
}

fn power(base: &RBig, count: usize) -> RBig {
    (0..count).fold(RBig::ONE, |product, _| product * base)
}

/// Declares `name`, which is true with chance `p`.
fn coin(rng: &mut Rng, name: &str, p: &RBig) -> String {
    let (top, bottom) = (p.numerator(), p.denominator());
    match rng.random_range(0..4) {
        0 => format!("var {name}_u ~ uniform(0..{bottom});\nvar {name} = {name}_u < {top};\n"),
        1 => format!("var {name}_u ~ uniform_real(0, {bottom});\nvar {name} = {name}_u < {top};\n"),
        _ => format!("var {name} ~ bernoulli({top} / {bottom});\n"),
    }
}

/// The gambler's ruin. Standing still now and then changes nothing.
fn walk(rng: &mut Rng) -> Loops {
    let (p, goal) = (chance(rng), rng.random_range(2..25));
    let start = rng.random_range(1..goal);
    let ratio = (RBig::ONE - &p) / &p;
    let weight = |end: usize| (0..end).fold(RBig::ZERO, |sum, k| sum + power(&ratio, k));
    let mut step = coin(rng, "up", &p) + "x = if up then x + 1 else x - 1;\n";
    if rng.random_bool(0.3) {
        step = format!("var moves ~ bernoulli(0.5);\nif moves {{\n{step}}}\n");
    }
    let body = pick(
        rng,
        &[
            format!(
                "var x = {start};\nwhile 0 < x && x < {goal} {{\n{step}}}\nok = x == {goal};\n"
            ),
            format!(
                "var x = {start};\nwhile x < {goal} {{\n{step}if x == 0 {{\nreturn;\n}}\n}}\nok = true;\n"
            ),
            format!("var x = {start};\nwhile x < {goal} {{\n{step}assert x > 0;\n}}\nok = true;\n"),
        ],
    );
    let failure = RBig::ONE - weight(start) / weight(goal);
    Loops {
        family: "walk",
        callees: String::new(),
        body,
        failure,
    }
}

/// The first success must come in time.
fn deadline(rng: &mut Rng) -> Loops {
    let (p, limit) = (chance(rng), rng.random_range(1..8));
    let toss = coin(rng, "again", &p);
    let (test, tries) = pick(rng, &[("<=", limit), ("<", limit - 1)]);
    let body = format!(
        "var tries = 0;\nvar done = false;\nwhile !done {{\n{toss}done = !again;\ntries = tries + 1;\n}}\nok = tries {test} {limit};\n"
    );
    Loops {
        family: "deadline",
        callees: String::new(),
        body,
        failure: power(&p, tries),
    }
}

/// Each packet gets a few tries, in one loop or in two.
fn retries(rng: &mut Rng) -> Loops {
    let (loss, packets, limit) = (chance(rng), rng.random_range(1..12), rng.random_range(1..5));
    let toss = coin(rng, "lost", &loss);
    let body = pick(
        rng,
        &[
            format!(
                "var sent = 0;\nvar misses = 0;\nwhile sent < {packets} && misses < {limit} {{\n{toss}\
             if lost {{\nmisses = misses + 1;\n}} else {{\nmisses = 0;\nsent = sent + 1;\n}}\n}}\nok = sent == {packets};\n"
            ),
            format!(
                "ok = true;\nfor packet in 0..{packets} {{\nvar through = false;\nfor t in 0..{limit} {{\n{toss}\
             if !lost {{\nthrough = true;\nbreak;\n}}\n}}\nok = ok && through;\n}}\n"
            ),
        ],
    );
    let failure = RBig::ONE - power(&(RBig::ONE - power(&loss, limit)), packets);
    Loops {
        family: "retries",
        callees: String::new(),
        body,
        failure,
    }
}

/// Some round must win a block. One that faults or returns when it loses has no second chance.
fn blocks(rng: &mut Rng) -> Loops {
    let (p, rounds, size) = (chance(rng), rng.random_range(1..7), rng.random_range(2..5));
    let toss = coin(rng, "heads", &p);
    let (mut block, win) = match rng.random_bool(0.6) {
        true => (
            format!("var won = true;\nfor i in 0..{size} {{\n{toss}won = won && heads;\n}}\n"),
            power(&p, size),
        ),
        false => (
            format!(
                "var x = 1;\nwhile 0 < x && x < {size} {{\nvar step ~ uniform({{-1, 1}});\nx = x + step;\n}}\nvar won = x == {size};\n"
            ),
            fraction(1, size as i64),
        ),
    };
    let lose = RBig::ONE - &win;
    let (trap, failure) = match rng.random_range(0..6) {
        0 => ("assert won;\n", RBig::ONE - power(&win, rounds)),
        1 => ("if !won {\nreturn;\n}\n", lose.clone()),
        _ => ("", power(&lose, rounds)),
    };
    block += trap;
    let mut callees = String::new();
    if !trap.contains("return") && rng.random_bool(0.4) {
        callees = format!(
            "proc trial() -> (result: bool)\nensures result except with probability {}\n{{\n{block}result = won;\n}}\n",
            literal(&lose)
        );
        block = "var won ~ trial();\n".to_owned();
    }
    let body = format!("for round in 0..{rounds} {{\n{block}ok = ok || won;\n}}\n");
    Loops {
        family: "blocks",
        callees,
        body,
        failure,
    }
}
