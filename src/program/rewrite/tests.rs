//! Each law against the exact distribution of results, on its examples and on their mutants.

use super::{Law, Step, places};
use crate::number::Rat;
use crate::program::{Outline, Program, Stmt, Stretch, lower};
use crate::term::Term;
use crate::term::reference::{State, Value, truth, value};
use rand::{RngExt, SeedableRng};

/// Each has a law, a body, a filling of its `@` to which the law applies, and near misses.
const EXAMPLES: &[(Law, &str, &str, &[&str])] = &[
    (
        Law::RollFirst,
        "if 0 < n { @ } for i in 1..n { var c ~ bernoulli(0.5); if c { x = x + i; } }",
        "var d ~ bernoulli(0.5); if d { x = x + 0; }",
        &[
            "var d ~ bernoulli(0.4); if d { x = x + 0; }",
            "var d ~ bernoulli(0.5); if d { x = x + 1; }",
            "var d ~ bernoulli(0.5); if d { y = x + 0; }",
            "var d ~ bernoulli(0.5); assert d; if d { x = x + 0; }",
        ],
    ),
    (
        Law::RollFirst,
        "y = 1; @ for i in 1..y + 1 { x = x + 2; }",
        "x = x + 2;",
        &["y = x + 2;"],
    ),
    (
        Law::RollFirst,
        "var t = 0; x = x + 1; for i in 1..n { t = i + 1; x = x + t; } y = @;",
        "0",
        &["t"],
    ),
    (
        Law::RollFirst,
        "var t = 0; x = x + 1; for i in 1..n { x = x + (if i > 0 then @ else 1); t = 5; }",
        "2",
        &["t"],
    ),
    (
        Law::RollFirst,
        "var t = 9; x = 1; var u ~ uniform(0..2); for i in 1..n { x = if i > 0 then @ else 1; t ~ uniform(0..2); }",
        "2",
        &["t"],
    ),
    (
        Law::RollWhile,
        "var t = 0; if x < n { x = x + 1; } while x < n { assert x == 0 || @; x = x + 1; t = 5; }",
        "n > 1",
        &["t == 5"],
    ),
    (
        Law::RollLast,
        "for i in 0..n - 1 { var t = i * 2; x = x + t; } if 0 < n { var t = (n - 1) * 2; x = x + t; @ }",
        "",
        &["y = 1;"],
    ),
    (
        Law::RollLast,
        "for i in 0..n { x = x + 1; } if @ { x = x + 1; }",
        "n >= 0",
        &["x >= 0"],
    ),
    (
        Law::RollLast,
        "for i in 0..n { x = x + 1; if x > 1 { @ } } x = x + 1; if x > 1 { return; }",
        "return;",
        &["break;"],
    ),
    (
        Law::RollWhile,
        "if @ { x = x + 2; } while x < n { x = x + 2; }",
        "x < n",
        &["x <= n"],
    ),
    (
        Law::JoinRanges,
        "for i in 0..n div 2 { x = 2 * x + i; } for j in @ { x = 2 * x + j; }",
        "n div 2..n",
        &["n div 2 + 1..n", "n div 2..x"],
    ),
    (
        Law::Guard,
        "while x < 3 { if 4 div n < x { @ } x = x + 1; }",
        "break;",
        &["return;", "y = 1; break;"],
    ),
    (
        Law::CountUp,
        "var k = n; while k > 0 { x = 2 * x + k; k = k - 1; } @",
        "",
        &["y = k;"],
    ),
    (
        Law::CountUp,
        "var k = 1; while k <= @ { x = x + k; k = k + 1; }",
        "n",
        &["3 - x", "n / 2"],
    ),
    (
        Law::Fuse,
        "for i in 0..n { b[i] ~ uniform(0..2); } y = 2; for j in 0..n { x = 2 * x + @; }",
        "b[j]",
        &["b[n - 1]", "b[j + 1]", "(sum k in 0..n: b[k])"],
    ),
    (
        Law::Fuse,
        "for i in 0..n { x = x + 1; } @ for i in 0..n { b[i] = i; }",
        "y = 1;",
        &["y = x;", "x = 0;", "if n == 2 { return; }"],
    ),
    (
        Law::Fuse,
        "for i in 0..n { var t = i; t = t + 1; x = x + t; } for i in 0..n { var t = y; t = t + 1; y = @; }",
        "t",
        &["x"],
    ),
    (
        Law::Fuse,
        "var c = array(4, 0); for i in 0..n { c[i] ~ uniform(0..2); @ } for i in 0..n { if c[i] == 1 { break; } x = x + 1; }",
        "assert i < 2;",
        &["assert c[i] == 1;", "y = i;", "if i == 2 { assert false; }"],
    ),
    (
        Law::Fuse,
        "for i in 0..n { y = y + 1; assert y < 2; } for i in 0..n { @ }",
        "for j in 0..2 { x = j; }",
        &["while x == 0 { x = 0; }"],
    ),
    (
        Law::Scalar,
        "var c = array(n, 1); for i in 0..n { c[i] = c[i] + i; x = x + @; }",
        "c[i] * len(c)",
        &["c[0]"],
    ),
    (
        Law::Scalar,
        "var c = array(3, 1); for i in 0..n { c[@] = c[@] + 1; x = c[@]; }",
        "i",
        &["0", "i div 2"],
    ),
    (
        Law::Scalar,
        "var c = array(3, 1); for i in 0..n { c[i] = i; } @",
        "",
        &["x = c[0];"],
    ),
    (
        Law::Defer,
        "var u ~ uniform(0..x + 2); @ if n > 1 { y = u; }",
        "y = 1;",
        &["x = 1;", "y = u;"],
    ),
    (
        Law::Defer,
        "var u ~ uniform(0..2); if n > 1 { y = u; } @",
        "",
        &["else { x = u; }", "x = u;"],
    ),
    (
        Law::Defer,
        "var u = 0; @ ~ uniform(1..3); if n > 1 { return; } y = y + @;",
        "u",
        &["x"],
    ),
    (
        Law::Threshold,
        "var u ~ uniform_real(1, 5); y = n; if @ { x = 1; }",
        "u < y",
        &[
            "u < 2 || u > 4",
            "u * u < 4",
            "u < 6 - u",
            "u < 2 { x = floor(u); } if true",
        ],
    ),
    (
        Law::Threshold,
        "var u ~ uniform_real(y, 4); @ x = if u >= 3 then 1 else 0;",
        "x = 2;",
        &["y = 2;"],
    ),
    (
        Law::Threshold,
        "var u ~ uniform_real(0, 4); x = if u >= 3 then 1 else 0; @",
        "",
        &["y = floor(u);"],
    ),
    (Law::Coin, "x ~ binomial(@, 0.25);", "1", &["2"]),
];

fn program(body: &str) -> Option<Program> {
    let text = format!(
        "proc f(n: int) -> (x: int, y: int, b: [int]) ensures x + y + b[0] > 0 {{ b = array(4, 0); {body} }}"
    );
    lower(crate::parse("test", &text).ok()?.file(), 0, 0, &|_, _| {
        false
    })
    .ok()
}

fn uses(program: &Program, law: Law) -> impl Iterator<Item = Program> {
    let steps = (0..places(program).len()).map(move |at| Step { law, at });
    steps.filter_map(|step| Some(step.apply(program)?.program))
}

type Runs = Vec<(State, Rat)>;

/// Runs statements on every outcome at once.
struct Oracle<'a> {
    program: &'a Program,
    fault: Rat,
    left: Vec<(usize, Runs)>,
}

fn split(runs: Runs, test: Term) -> (Runs, Runs) {
    runs.into_iter().partition(|it| truth(test, &it.0).unwrap())
}

impl Oracle<'_> {
    fn check(&mut self, runs: Runs, condition: Term) -> Runs {
        let (passed, failed) = split(runs, condition);
        failed.iter().for_each(|it| self.fault += &it.1);
        passed
    }

    /// `None` if a loop neither ends soon nor stands still.
    fn run(&mut self, body: &[Stmt], runs: Runs) -> Option<Runs> {
        body.iter()
            .try_fold(runs, |runs, stmt| self.step(stmt, runs))
    }

    fn step(&mut self, stmt: &Stmt, mut runs: Runs) -> Option<Runs> {
        Some(match stmt {
            Stmt::Assign {
                variable,
                value: term,
                ..
            } => {
                for (state, _) in &mut runs {
                    state.insert(*variable, value(*term, state)?);
                }
                runs
            }
            Stmt::Check(check) => self.check(runs, check.condition),
            Stmt::Sample(site) => runs.iter().flat_map(|it| self.draw(*site, it)).collect(),
            Stmt::If {
                condition,
                then,
                otherwise,
                ..
            } => {
                let (yes, no) = split(runs, *condition);
                [self.run(then, yes)?, self.run(otherwise, no)?].concat()
            }
            Stmt::Loop(inner) => {
                let mut ended = Vec::new();
                for _ in 0..8 {
                    let checks = inner.checks.iter();
                    runs = checks.fold(runs, |runs, it| self.check(runs, it.condition));
                    let (going, done) = split(runs, inner.condition);
                    ended.extend(done);
                    runs = self
                        .run(&inner.body, going.clone())
                        .filter(|it| it.len() < 500)?;
                    if runs == going {
                        return Some(ended);
                    }
                }
                return None;
            }
            Stmt::Scope(label, body) => {
                let ended = self.run(body, runs)?;
                let left = self.left.extract_if(.., |it| it.0 == *label);
                left.flat_map(|it| it.1).chain(ended).collect()
            }
            Stmt::Leave(label) => {
                self.left.push((*label, runs));
                Vec::new()
            }
        })
    }

    fn draw(&self, site: usize, (state, chance): &(State, Rat)) -> Runs {
        let site = &self.program.sites[site];
        let number = |k: usize| match value(site.arguments[k], state) {
            Some(Value::Number(exact, _)) => exact,
            other => panic!("{other:?}"),
        };
        let whole = |k| i64::try_from(number(k).floor()).unwrap();
        let outcomes: Vec<(Value, Rat)> = match site.distribution().unwrap().name {
            "bernoulli" => vec![
                (Value::Bool(true), number(0)),
                (Value::Bool(false), Rat::ONE - number(0)),
            ],
            // Each unit interval by its middle, which serves for tests against whole numbers.
            "uniform_real" => (whole(0)..whole(1))
                .map(|k| {
                    (
                        (Rat::from(2 * k + 1) / Rat::from(2)).into(),
                        Rat::ONE / (number(1) - number(0)),
                    )
                })
                .collect(),
            "uniform" => (whole(0)..whole(1))
                .map(|k| (k.into(), Rat::ONE / (number(1) - number(0))))
                .collect(),
            _ => (0..1u32 << whole(0))
                .map(|bits| {
                    let side = |k| {
                        if bits >> k & 1 == 1 {
                            number(1)
                        } else {
                            Rat::ONE - number(1)
                        }
                    };
                    (
                        bits.count_ones().into(),
                        (0..whole(0)).map(side).fold(Rat::ONE, |a, b| a * b),
                    )
                })
                .collect(),
        };
        let drawn = |(outcome, share): (Value, Rat)| {
            let mut state = state.clone();
            state.insert(site.values[0], outcome);
            (state, chance * share)
        };
        outcomes.into_iter().map(drawn).collect()
    }
}

type Ending = (Vec<Value>, Rat);

/// The chance of a fault, and the results of each run that ends.
fn outcomes(program: &Program, n: i64) -> Option<(Rat, Vec<Ending>)> {
    let default = |&v: &Term| {
        (
            v,
            value(Term::default_of(v.ty()), &State::default()).unwrap(),
        )
    };
    let mut state: State = program.variables.iter().map(default).collect();
    state.insert(program.inputs[0], n.into());
    let mut oracle = Oracle {
        program,
        fault: Rat::ZERO,
        left: Vec::new(),
    };
    let ended = oracle.run(&program.body, vec![(state, Rat::ONE)])?;
    let results = |state: &State| {
        program
            .post
            .vars()
            .iter()
            .map(|v| state[v].clone())
            .collect()
    };
    Some((
        oracle.fault,
        ended
            .iter()
            .map(|it| (results(&it.0), it.1.clone()))
            .collect(),
    ))
}

/// Whether, whatever results count as bad, `new` fails at least as often as `old`.
fn fails_as_often(old: &Program, new: &Program, n: i64) -> Option<bool> {
    let ((mut worst, before), (fault, after)) = (outcomes(old, n)?, outcomes(new, n)?);
    for (k, (result, _)) in before.iter().enumerate() {
        let chance = |runs: &[(Vec<Value>, Rat)]| {
            let same = runs.iter().filter(|it| it.0 == *result);
            same.fold(Rat::ZERO, |sum, it| sum + &it.1)
        };
        if before[..k].iter().all(|it| it.0 != *result) {
            worst += (chance(&before) - chance(&after)).max(Rat::ZERO);
        }
    }
    Some(worst <= fault)
}

#[test]
fn each_law_applies_to_its_example_and_to_no_near_miss() {
    for &(law, body, good, misses) in EXAMPLES {
        let old = program(&body.replace('@', good)).expect(body);
        let new = uses(&old, law).next().expect(body);
        // Both ways, so that no law passes by faulting.
        assert_eq!(fails_as_often(&old, &new, 2), Some(true), "{body}");
        assert_eq!(fails_as_often(&new, &old, 2), Some(true), "{body}");
        for miss in misses {
            let old = program(&body.replace('@', miss)).expect(miss);
            assert!(
                uses(&old, law).next().is_none(),
                "{law:?}: {body} with {miss}"
            );
        }
    }
}

#[test]
fn no_law_hides_a_failure_of_a_mutant() {
    const WORDS: [&str; 10] = ["x", "y", "n", "i", "j", "t", "0", "1", "2", "-1"];
    let (mut rng, mut compared) = (rand_pcg::Pcg64::seed_from_u64(1), 0);
    for &(law, body, good, misses) in EXAMPLES {
        for filling in misses.iter().chain([&good; 4]).cycle().take(200) {
            let mut text = body.replace('@', filling);
            for _ in 0..rng.random_range(0..3) {
                let [from, to] = [(); 2].map(|()| WORDS[rng.random_range(0..WORDS.len())]);
                let places: Vec<usize> = text.match_indices(from).map(|it| it.0).collect();
                if let Some(&at) = places.get(rng.random_range(0..=places.len())) {
                    text.replace_range(at..at + from.len(), to);
                }
            }
            let Some(old) = program(&text) else { continue };
            for (new, n) in uses(&old, law).flat_map(|new| (-1..4).map(move |n| (new.clone(), n))) {
                let verdict = fails_as_often(&old, &new, n);
                assert_ne!(verdict, Some(false), "{law:?}, n = {n}: {text}");
                compared += usize::from(verdict.is_some());
            }
        }
    }
    assert!(compared > 5000, "{compared}");
}

#[test]
fn no_law_applies_beside_a_block_whose_promise_may_read_anything() {
    let old = program("var k = n; while k > 0 { k = k - 1; } y = k;").unwrap();
    let last = places(&old).len() - 1;
    let outlined = Outline::new(
        &old,
        Stretch {
            first: last,
            count: 1,
        },
    )
    .unwrap()
    .outer(Vec::new(), Vec::new());
    assert!(uses(&outlined, Law::CountUp).next().is_none());
}
