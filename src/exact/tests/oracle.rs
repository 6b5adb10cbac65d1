//! Random programs with cycles, each with its meaning in exact fractions. It uses nothing of tamp.

use dashu_ratio::RBig;
use rand::RngExt;
use std::collections::BTreeMap;
use std::rc::Rc;

type Rng = rand_pcg::Pcg64Mcg;

/// `x`, `y`, and the two cells of `a`, each from 0 to 2.
type Values = [i64; 4];

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Flow {
    Next(Values),
    Break(Values),
    Return(Values),
    Fault,
}

type Spread = BTreeMap<Flow, RBig>;
/// `None` for a fault. A truth value is 0 or 1.
type Expression = (String, Rc<dyn Fn(Values) -> Option<i64>>);
type Statement = (String, Rc<dyn Fn(Values) -> Spread>);

const CALLEE: &str = "proc flips(n: int) -> (heads: int) requires n <= 3 {
    for k in 0..n { var c ~ bernoulli(1 / 2); if c { heads = heads + 1; } }
}\n";

fn ratio(above: i64, below: i64) -> RBig {
    RBig::from(above) / RBig::from(below)
}

fn surely(flow: Flow) -> Spread {
    Spread::from([(flow, RBig::ONE)])
}

fn mix(into: &mut Spread, weight: &RBig, part: &Spread) {
    for (flow, chance) in part.iter().filter(|_| !weight.is_zero()) {
        *into.entry(*flow).or_default() += weight * chance;
    }
}

fn then(first: Spread, next: &dyn Fn(Values) -> Spread) -> Spread {
    let mut after = Spread::new();
    for (flow, chance) in first {
        let rest = if let Flow::Next(values) = flow {
            next(values)
        } else {
            surely(flow)
        };
        mix(&mut after, &chance, &rest);
    }
    after
}

fn number(rng: &mut Rng, depth: u32) -> Expression {
    let (kind, k) = (
        rng.random_range(0..if depth == 0 { 5 } else { 11 }),
        rng.random_range(0..3),
    );
    match kind {
        0 | 1 => return ("x".into(), Rc::new(|v| Some(v[0]))),
        2 => return ("y".into(), Rc::new(|v| Some(v[1]))),
        3 => return (k.to_string(), Rc::new(move |_| Some(k))),
        4 => {
            return (
                "(sum j in 0..2: a[j])".into(),
                Rc::new(|v| Some(v[2] + v[3])),
            );
        }
        _ => {}
    }
    let ((s, a), (t, b)) = (number(rng, depth - 1), number(rng, 0));
    match kind {
        5 | 6 => (
            format!("({s} + {t})"),
            Rc::new(move |v| Some(a(v)? + b(v)?)),
        ),
        7 => (
            format!("abs({s} - {t})"),
            Rc::new(move |v| Some((a(v)? - b(v)?).abs())),
        ),
        8 => (
            format!("floor({s} * 0.7 + {t} / 3)"),
            Rc::new(move |v| Some((21 * a(v)? + 10 * b(v)?) / 30)),
        ),
        9 => (
            format!("(({s} + 3) div {t})"),
            Rc::new(move |v| (a(v)? + 3).checked_div(b(v)?)),
        ),
        _ => (
            format!("a[{s}]"),
            Rc::new(move |v| v.get(2 + a(v)? as usize).copied()),
        ),
    }
}

fn condition(rng: &mut Rng) -> Expression {
    let ((s, a), (t, b)) = (number(rng, 1), number(rng, 0));
    match rng.random_range(0..6) {
        0 | 1 => (
            format!("{s} != {t}"),
            Rc::new(move |v| Some((a(v)? != b(v)?).into())),
        ),
        2 => (
            format!("{s} / 2 < {t}"),
            Rc::new(move |v| Some((a(v)? < 2 * b(v)?).into())),
        ),
        3 => (
            format!("{s} >= {t}"),
            Rc::new(move |v| Some((a(v)? >= b(v)?).into())),
        ),
        4 => (
            format!("({t} == 0 || {s} > 1)"),
            Rc::new(move |v| Some((b(v)? == 0 || a(v)? > 1).into())),
        ),
        _ => (
            format!("(forall i in 0..2: a[i] <= {t})"),
            Rc::new(move |v| Some((v[2].max(v[3]) <= b(v)?).into())),
        ),
    }
}

type Law = fn(i64) -> Option<Vec<(i64, RBig)>>;

/// Stores a value, modulo 3, that `law` draws from the value of `argument`. `text` leaves it in `@`.
fn draw(rng: &mut Rng, text: String, argument: Expression, law: Law) -> Statement {
    let (target, slot): (_, fn(Values) -> usize) = match rng.random_range(0..5) {
        0 | 1 => ("x", |_| 0),
        2 | 3 => ("y", |_| 1),
        _ => ("a[x % 2]", |v| 2 + v[0] as usize % 2),
    };
    let step = move |values: Values| {
        let Some(outcomes) = argument.1(values).and_then(law) else {
            return surely(Flow::Fault);
        };
        let mut after = Spread::new();
        for (outcome, chance) in outcomes {
            let mut next = values;
            next[slot(values)] = outcome % 3;
            mix(&mut after, &chance, &surely(Flow::Next(next)));
        }
        after
    };
    (
        format!("if true {{ {} }}\n", text.replace('@', target)),
        Rc::new(step),
    )
}

fn sample(rng: &mut Rng) -> Statement {
    type Law = fn(i64) -> Option<Vec<(i64, RBig)>>;
    fn coin(above: i64, below: i64) -> Option<Vec<(i64, RBig)>> {
        (above <= below).then(|| vec![(1, ratio(above, below)), (0, ratio(below - above, below))])
    }
    let laws: [(&str, Law); 7] = [
        ("@ = $ % 3;", |n| Some(vec![(n, RBig::ONE)])),
        (
            "var c ~ bernoulli(($ + 1) / 5); @ = if c then 1 else 0;",
            |n| coin(n + 1, 5),
        ),
        ("var d ~ uniform(0..10 * $ + 2); @ = d % 3;", |n| {
            Some((0..10 * n + 2).map(|k| (k, ratio(1, 10 * n + 2))).collect())
        }),
        (
            "var w ~ uniform(5..1000000005); @ = if 3 * w < 400000000 * $ + 100 then 1 else 0;",
            |n| {
                coin(
                    ((400_000_000 * n + 99) / 3 - 4).min(1_000_000_000),
                    1_000_000_000,
                )
            },
        ),
        ("var s ~ uniform({$, 2}); @ = s % 3;", |n| {
            Some(vec![(n, ratio(1, 2)), (2, ratio(1, 2))])
        }),
        ("var b ~ binomial($, 1 / 2); @ = b % 3;", heads),
        ("var h ~ flips($); @ = h % 3;", |n| {
            heads(n).filter(|_| n <= 3)
        }),
    ];
    let ((text, law), argument) = (laws[rng.random_range(0..laws.len())], number(rng, 1));
    draw(rng, text.replace('$', &argument.0), argument, law)
}

fn heads(n: i64) -> Option<Vec<(i64, RBig)>> {
    let ways = |k: i64| (0..k).fold(1, |ways, j| ways * (n - j) / (j + 1));
    Some((0..=n).map(|k| (k, ratio(ways(k), 1 << n))).collect())
}

fn branch(
    (test, holds): Expression,
    (yes, first): Statement,
    (no, second): Statement,
) -> Statement {
    let step = move |values| match holds(values) {
        None => surely(Flow::Fault),
        Some(0) => second(values),
        Some(_) => first(values),
    };
    (
        format!("if {test} {{\n{yes}}} else {{\n{no}}}\n"),
        Rc::new(step),
    )
}

fn jump(text: &str, flow: fn(Values) -> Flow) -> Statement {
    (text.into(), Rc::new(move |values| surely(flow(values))))
}

/// What becomes of a run that repeats `round` until it leaves. The states are eliminated one by one.
fn repeated(round: &dyn Fn(Values) -> Spread, start: Values) -> Spread {
    let (mut result, mut solved) = (surely(Flow::Next(start)), Vec::<(Flow, Spread)>::new());
    while let Some(&state @ Flow::Next(values)) = result.keys().next() {
        let mut row = round(values);
        for (earlier, its_row) in &solved {
            let weight = row.remove(earlier).unwrap_or_default();
            mix(&mut row, &weight, its_row);
        }
        let leaves = RBig::ONE - row.remove(&state).unwrap_or_default();
        row.values_mut().for_each(|chance| *chance /= &leaves);
        let weight = result.remove(&state).unwrap();
        mix(&mut result, &weight, &row);
        solved.push((state, row));
    }
    let resumed = |flow| {
        if let Flow::Break(values) = flow {
            Flow::Next(values)
        } else {
            flow
        }
    };
    result
        .into_iter()
        .map(|(flow, chance)| (resumed(flow), chance))
        .collect()
}

fn statement(rng: &mut Rng, depth: u32, in_loop: bool) -> Statement {
    let skip = jump("", Flow::Next);
    match rng.random_range(0..if depth == 0 { 10 } else { 18 }) {
        0..8 => sample(rng),
        8 if in_loop => branch(condition(rng), jump("break;\n", Flow::Break), skip),
        8 => branch(condition(rng), jump("return;\n", Flow::Return), skip),
        9 => branch(
            condition(rng),
            skip,
            jump("assert false;\n", |_| Flow::Fault),
        ),
        10..12 => branch(
            condition(rng),
            block(rng, 1, depth - 1, in_loop),
            block(rng, 1, 0, in_loop),
        ),
        _ => {
            let (test, body) = (condition(rng), block(rng, 2, depth - 1, true));
            let text = format!("while {} {{\n{}}}\n", test.0, body.0);
            let round = branch(test, body, jump("", Flow::Break)).1;
            (text, Rc::new(move |values| repeated(&*round, values)))
        }
    }
}

fn block(rng: &mut Rng, length: usize, depth: u32, in_loop: bool) -> Statement {
    let parts: Vec<Statement> = (0..length)
        .map(|_| statement(rng, depth, in_loop))
        .collect();
    let text = parts.iter().map(|it| it.0.as_str()).collect();
    let step = move |values| {
        parts.iter().fold(surely(Flow::Next(values)), |so_far, it| {
            then(so_far, &*it.1)
        })
    };
    (text, Rc::new(step))
}

/// A source file, and the chance that its claim fails for each `start` from 0 to 2.
pub fn generate(rng: &mut Rng) -> (String, [RBig; 3]) {
    let ((body, run), (post, holds)) = (block(rng, 3, 2, false), condition(rng));
    let fails = |flow: &Flow| match *flow {
        Flow::Next(values) | Flow::Break(values) | Flow::Return(values) => holds(values) != Some(1),
        Flow::Fault => true,
    };
    let chance = |start| {
        run([start, 1, 0, 0])
            .iter()
            .filter(|it| fails(it.0))
            .fold(RBig::ZERO, |sum, it| sum + it.1)
    };
    let source = format!(
        "{CALLEE}proc main(start: int) -> (x: int, y: int, a: [int]) ensures {post} {{\n\
         x = start; y = 1; a = array(2, 0);\n{body}}}"
    );
    let chances = [0, 1, 2].map(chance);
    match chances[1].is_int() && rng.random_bool(0.95) {
        true => generate(rng),
        false => (source, chances),
    }
}
