//! Terms come out as a person would write them.

use super::random::{self, Random};
use crate::program::{Program, lower};
use crate::syntax::{SourceFile, parse};
use crate::term::reference::{State, truth, value};
use crate::term::{Op, Term};
use crate::theory::{normalize, shortest};
use crate::types::Type;

fn program(claim: &str) -> Program {
    let inputs = "n: int, m: int, i: int, p: real, f: real, eps: real, r: real, q: [real]";
    let source = format!("proc g({inputs}) ensures {claim} {{}}");
    let file = parse(&SourceFile::new("test.tamp", source)).unwrap();
    lower(&file, 0, 0, &|_, _| false).unwrap()
}

fn number(text: &str) -> Term {
    program(&format!("true except with probability {text}")).bound
}

/// Each of these is left alone, and is found again from its normal form.
#[test]
fn short_forms_come_back_from_their_normal_forms() {
    let texts = [
        "log(n / p) / eps",
        "log(1 / p) / eps",
        "4 / eps * log(len(q) / p)",
        "sqrt(log(2 / p) / (2 * n))",
        "r * sqrt(2 * log(2 * n / p))",
        "sqrt(8 * n * log(2 / p)) / eps",
        "n * (n - 1) / (2 * m)",
        "1 - pow(1 - f, n)",
        "len(q) * exp(-eps * r)",
        "2 * exp(-2 * n * r * r)",
        "1 - 1 / (exp(eps) + 1)",
        "i * p / len(q)",
        "f * n * (m + 1)",
        "r + log(n / p) / eps",
        "p / pow(2, i + 1)",
    ];
    let back = |text: &str| shortest(normalize(number(text)).poly.to_term()).to_string();
    assert_eq!(texts.map(back), texts);
    assert_eq!(texts.map(|text| shortest(number(text)).to_string()), texts);
}

#[test]
fn long_forms_are_shortened() {
    let pairs = [
        ("log(1 / exp(-eps * p))", "eps * p"),
        ("sqrt(n / 2 * log(2 / p)) / n", "sqrt(log(2 / p) / (2 * n))"),
        (
            "2 / eps * log(1 / (p / (2 * n)))",
            "2 / eps * log(2 * n / p)",
        ),
        (
            "log(n / p) / eps + 3 * log(n / p) / eps",
            "4 / eps * log(n / p)",
        ),
        (
            "2 / eps * log(2 * len(q) / p) + log(2 / p) / eps",
            "(log(8 / p) + 2 * log(len(q) / p)) / eps",
        ),
        ("pow(p, n) * pow(f, n)", "pow(f * p, n)"),
        ("pow(p, n) * pow(p, m)", "pow(p, m + n)"),
        ("pow((1 - p) / p, n)", "pow((1 - p) / p, n)"),
        ("p * p * p * p * p", "pow(p, 5)"),
        ("min(log(n) - log(p), n * f / n)", "min(log(n / p), f)"),
    ];
    let shortened = pairs.map(|(long, _)| shortest(number(long)).to_string());
    assert_eq!(shortened, pairs.map(|(_, short)| short));
}

#[test]
fn formulas_are_shortened_under_their_quantifiers() {
    let long = "forall j in 0..i: abs(q[j] - r) <= j * log(n) / eps - j * log(p) / eps";
    let post = program(long).post;
    let quantified = post.find(|it| *it.op() == Op::Forall && it.to_string().contains("abs"));
    let short = shortest(quantified[0]).to_string();
    assert!(
        short.contains("abs(q[j] - r) <= j / eps * log(n / p)"),
        "{short}"
    );
}

/// With positive variables and no subtraction, every part is defined.
#[test]
fn values_are_kept_where_everything_is_positive() {
    use Op::*;
    let mut random = Random::new(6);
    random.without = &[Ite, Select, Sum, Prefix, Div, Mod, Floor, Ceil, Len];
    let numbers = [("n", 3), ("m", 2), ("x", 5), ("y", 7)];
    let state: State = numbers
        .map(|(name, n)| (random::parse(name), n.into()))
        .into_iter()
        .collect();
    let is_positive = |&part: &Term| truth(part.gt(0), &state) == Some(true);
    let mut changed = 0;
    for _ in 0..3000 {
        let term = random.tree(Type::REAL, 3).build();
        if term.find(|_| true).iter().all(is_positive) {
            let short = shortest(term);
            if let Some((old, new)) = value(term, &state).zip(value(short, &state)) {
                assert!(old.agrees_with(&new), "{term} became {short}");
                changed += usize::from(short != term);
            }
        }
    }
    assert!(changed > 100, "only {changed}");
}
