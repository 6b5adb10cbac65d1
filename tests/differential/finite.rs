//! Random programs with finitely many outcomes, and bounds at and around their exact chance of
//! failure. Each piece comes with its meaning, which owes nothing to the library.

use std::collections::BTreeMap;
use std::rc::Rc;

use dashu_ratio::RBig;
use rand::RngExt;
use serde_json::json;

use crate::case::{Case, Rng, pick};

/// Two integers, two flags and the input.
const NAMES: [&str; 5] = ["x", "y", "c", "d", "mode"];
const CALLEES: [(&str, &str); 2] = [
    (
        "die(",
        "proc die(n: int) -> (r: int) requires n >= 1 { r ~ uniform(0..n); }\n",
    ),
    (
        "alarm(",
        "proc alarm(f: real) -> (r: bool) requires 0 <= f <= 1\n\
    ensures !r except with probability f { r ~ bernoulli(f); }\n",
    ),
];

type Values = [i64; 5];

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Flow {
    Running,
    Broke,
    Returned,
    Faulted,
}

type States = BTreeMap<(Flow, Values), RBig>;
/// `None` where it is undefined.
type Meaning = Rc<dyn Fn(&Values) -> Option<i64>>;
type Expression = (String, Meaning);
type Statement = (String, Rc<dyn Fn(Values) -> States>);

fn fraction(above: i64, below: i64) -> RBig {
    RBig::from(above) / RBig::from(below)
}

fn surely(flow: Flow, values: Values) -> States {
    States::from([((flow, values), RBig::ONE)])
}

/// Applies `step` to the runs that are still going.
fn then(states: States, step: &dyn Fn(Values) -> States) -> States {
    let mut after = States::new();
    for ((flow, values), mass) in states {
        for (state, chance) in if flow == Flow::Running {
            step(values)
        } else {
            surely(flow, values)
        } {
            *after.entry(state).or_default() += &mass * chance;
        }
    }
    after
}

fn variable(slot: usize) -> Expression {
    (
        NAMES[slot].to_owned(),
        Rc::new(move |values| Some(values[slot])),
    )
}

fn constant(n: i64) -> Expression {
    (n.to_string(), Rc::new(move |_| Some(n)))
}

type Strict = (&'static str, fn(i64, i64) -> Option<i64>);

fn strict((symbol, apply): Strict, (left, a): Expression, (right, b): Expression) -> Expression {
    (
        format!("({left} {symbol} {right})"),
        Rc::new(move |values| apply(a(values)?, b(values)?)),
    )
}

fn integer(rng: &mut Rng, depth: u32) -> Expression {
    let operator: Strict = match rng.random_range(0..if depth == 0 { 6 } else { 12 }) {
        0..4 => return variable(rng.random_range(0..2)),
        4..6 => return constant(rng.random_range(0..4)),
        6..9 => ("+", i64::checked_add),
        9 => ("-", i64::checked_sub),
        10 => return strict(("*", i64::checked_mul), constant(2), integer(rng, 0)),
        _ => pick::<Strict>(
            rng,
            &[
                ("div", i64::checked_div_euclid),
                ("%", i64::checked_rem_euclid),
            ],
        ),
    };
    strict(operator, integer(rng, depth - 1), integer(rng, 0))
}

fn condition(rng: &mut Rng, depth: u32) -> Expression {
    let comparisons: [Strict; 4] = [
        ("<", |a, b| Some((a < b).into())),
        ("<=", |a, b| Some((a <= b).into())),
        ("==", |a, b| Some((a == b).into())),
        ("!=", |a, b| Some((a != b).into())),
    ];
    match rng.random_range(0..if depth == 0 { 6 } else { 10 }) {
        0..2 => variable(pick(rng, &[2, 2, 3, 3, 4])),
        2 => {
            let (text, flag) = variable(rng.random_range(2..4));
            (
                format!("!{text}"),
                Rc::new(move |values| Some(1 - flag(values)?)),
            )
        }
        3..6 => strict(
            pick(rng, &comparisons),
            variable(rng.random_range(0..2)),
            integer(rng, 1),
        ),
        _ => {
            // The value of the left side that settles it, and the result then.
            let (symbol, settles, result) = pick(rng, &[("&&", 0, 0), ("||", 1, 1), ("==>", 0, 1)]);
            let ((left, a), (right, b)) = (condition(rng, depth - 1), condition(rng, 0));
            let meaning = move |values: &Values| {
                if a(values)? == settles {
                    Some(result)
                } else {
                    b(values)
                }
            };
            (format!("({left} {symbol} {right})"), Rc::new(meaning))
        }
    }
}

/// Stores one of the weighted values that `law` gives, and faults if it gives none.
fn store(
    slot: usize,
    text: String,
    law: impl Fn(&Values) -> Option<Vec<(i64, i64)>> + 'static,
) -> Statement {
    let step = move |values: Values| {
        let Some(outcomes) = law(&values).filter(|outcomes| !outcomes.is_empty()) else {
            return surely(Flow::Faulted, values);
        };
        let total = outcomes.iter().map(|outcome| outcome.1).sum();
        let stored = |&(value, weight): &(i64, i64)| {
            let mut values = values;
            values[slot] = value;
            ((Flow::Running, values), fraction(weight, total))
        };
        outcomes.iter().map(stored).collect()
    };
    (format!("{} {text};\n", NAMES[slot]), Rc::new(step))
}

fn sample(rng: &mut Rng) -> Statement {
    let (number, flag, n) = (
        rng.random_range(0..2),
        rng.random_range(2..4),
        rng.random_range(2..6),
    );
    match rng.random_range(0..10) {
        0..5 => {
            let (name, below) = (
                pick(rng, &["bernoulli", "bernoulli", "alarm"]),
                pick(rng, &[2, 3, 4, 10, 1000]),
            );
            let above = pick(rng, &[1, 1, below - 1]);
            store(flag, format!("~ {name}({above} / {below})"), move |_| {
                Some(vec![(1, above), (0, below - above)])
            })
        }
        5..8 => {
            let (end, count) = if rng.random_bool(0.8) {
                constant(n)
            } else {
                strict(("+", i64::checked_add), integer(rng, 0), constant(1))
            };
            let text = if rng.random_bool(0.8) {
                format!("~ uniform(0..{end})")
            } else {
                format!("~ die({end})")
            };
            store(number, text, move |values| {
                Some((0..count(values)?).map(|k| (k, 1)).collect())
            })
        }
        8 => {
            let (text, element) = integer(rng, 0);
            store(
                number,
                format!("~ uniform({{{text}, 1, {n}}})"),
                move |values| {
                    let distinct = BTreeMap::from([(element(values)?, 1), (1, 1), (n, 1)]);
                    Some(distinct.into_iter().collect())
                },
            )
        }
        _ => store(number, "~ binomial(2, 1 / 3)".to_owned(), |_| {
            Some(vec![(0, 4), (1, 4), (2, 1)])
        }),
    }
}

fn branch(
    (test, holds): Expression,
    (yes, first): Statement,
    (no, second): Statement,
) -> Statement {
    let step = move |values: Values| match holds(&values) {
        Some(0) => second(values),
        Some(_) => first(values),
        None => surely(Flow::Faulted, values),
    };
    let otherwise = if no.is_empty() {
        no
    } else {
        format!(" else {{\n{no}}}")
    };
    (format!("if {test} {{\n{yes}}}{otherwise}\n"), Rc::new(step))
}

fn jump(text: &str, flow: Flow) -> Statement {
    (text.to_owned(), Rc::new(move |values| surely(flow, values)))
}

fn statement(rng: &mut Rng, depth: u32, in_loop: bool) -> Statement {
    let skip = jump("", Flow::Running);
    match rng.random_range(0..if depth == 0 { 14 } else { 20 }) {
        0..8 => sample(rng),
        8..12 => {
            let slot = rng.random_range(0..4);
            let (text, value) = if slot < 2 {
                integer(rng, 1)
            } else {
                condition(rng, 1)
            };
            store(slot, format!("= {text}"), move |values| {
                Some(vec![(value(values)?, 1)])
            })
        }
        12 => {
            let test = condition(rng, 1);
            (
                format!("assert {};\n", test.0),
                branch(test, skip, jump("", Flow::Faulted)).1,
            )
        }
        13 if in_loop => branch(condition(rng, 0), jump("break;\n", Flow::Broke), skip),
        13 => branch(condition(rng, 0), jump("return;\n", Flow::Returned), skip),
        18.. if !in_loop => {
            let (rounds, (text, body)) = (rng.random_range(2..4), block(rng, 2, depth - 1, true));
            let step = move |values| {
                let after = (0..rounds).fold(surely(Flow::Running, values), |states, _| {
                    then(states, &*body)
                });
                let mut resumed = States::new();
                for ((flow, values), mass) in after {
                    *resumed
                        .entry((
                            if flow == Flow::Broke {
                                Flow::Running
                            } else {
                                flow
                            },
                            values,
                        ))
                        .or_default() += mass;
                }
                resumed
            };
            (
                format!("for i in 0..{rounds} {{\n{text}}}\n"),
                Rc::new(step),
            )
        }
        _ => {
            let otherwise = rng.random_range(0..2);
            branch(
                condition(rng, 1),
                block(rng, 1, depth - 1, in_loop),
                block(rng, otherwise, depth - 1, in_loop),
            )
        }
    }
}

fn block(rng: &mut Rng, length: usize, depth: u32, in_loop: bool) -> Statement {
    sequence(
        (0..length)
            .map(|_| statement(rng, depth, in_loop))
            .collect(),
    )
}

fn sequence(statements: Vec<Statement>) -> Statement {
    let text = statements
        .iter()
        .map(|statement| statement.0.as_str())
        .collect();
    let step = move |values| {
        statements
            .iter()
            .fold(surely(Flow::Running, values), |states, next| {
                then(states, &*next.1)
            })
    };
    (text, Rc::new(step))
}

pub fn generate(rng: &mut Rng) -> Case {
    let length = rng.random_range(1..5);
    let (body, run) = sequence(vec![sample(rng), block(rng, length, 2, false)]);
    let (post, holds) = condition(rng, 1);
    let chances = [0, 1].map(|mode| {
        let failing = run([0, 0, 0, 0, mode])
            .into_iter()
            .filter(|((flow, values), _)| *flow == Flow::Faulted || holds(values) != Some(1));
        failing.fold(RBig::ZERO, |sum, (_, mass)| sum + mass)
    });
    let worst = chances.iter().max().unwrap();
    if worst.is_zero() || worst.is_one() {
        return generate(rng);
    }
    let parts_per_billion = pick(
        rng,
        &[
            0,
            0,
            0,
            1,
            10_000_000,
            200_000_000,
            -1,
            -10_000_000,
            -300_000_000,
        ],
    );
    let bound =
        worst + worst.clone().min(RBig::ONE - worst) * fraction(parts_per_billion, 1_000_000_000);
    Case {
        family: "finite",
        callees: CALLEES
            .iter()
            .filter(|(call, _)| body.contains(call))
            .map(|callee| callee.1)
            .collect(),
        header: format!(
            "(mode: bool) -> (x: int, y: int, c: bool, d: bool)\nensures {post} except with probability {bound}"
        ),
        body,
        holds: Some(parts_per_billion >= 0),
        inputs: [false, true]
            .into_iter()
            .zip(chances)
            .map(|(mode, chance)| (json!({"mode": mode}), Some(chance)))
            .collect(),
    }
}
