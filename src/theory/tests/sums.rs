//! The laws of finite sums, against arithmetic.

use super::validity::solver;
use crate::term::reference::{State, truth};
use crate::term::{Op, Scope, Term};
use crate::theory::sums::SumLaw;
use crate::theory::{Dialogue, Effort, Lemma, Reply, replay};
use crate::types::Type;
use std::time::{Duration, Instant};

const BODIES: [&str; 3] = ["(* j (+ j -1))", "(+ j k)", "(ite (< j k) -3 (* j j))"];

fn term(text: &str) -> Term {
    let scope: Scope = ["a", "b", "k", "w"]
        .map(|it| (it.into(), Term::var(it, Type::INT)))
        .into();
    Term::parse(text, &scope).unwrap()
}

fn laws(body: &str) -> Vec<SumLaw> {
    let (sum, k) = (term(&format!("(sum j a b {body})")), term("k"));
    let all = [
        ("sum_sign", &[sum][..]),
        ("sum_shift", &[sum, k]),
        ("sum_reverse", &[sum, k]),
    ];
    all.iter()
        .map(|it| SumLaw::new(it.0, it.1).unwrap())
        .collect()
}

#[test]
fn each_law_holds_for_some_witness_on_every_small_range() {
    for law in BODIES.into_iter().flat_map(laws) {
        let formula = law.formula(term("w"));
        for point in 0..7 * 7 * 7 {
            let holds = |witness: i64| {
                let values = [point % 7 - 3, point / 7 % 7 - 3, point / 49 - 3, witness];
                let values = values.map(|it| crate::number::Rat::from(it).into());
                let state: State = ["a", "b", "k", "w"]
                    .map(term)
                    .into_iter()
                    .zip(values)
                    .collect();
                truth(formula, &state) == Some(true)
            };
            assert!((-3..4).any(holds), "{law:?} at {point}");
        }
    }
}

#[test]
fn a_law_takes_a_closed_sum_and_an_integer() {
    let sum = term("(sum j a b j)");
    let inner = term("(sum i a b (sum j a b (* i j)))").args()[2];
    assert_eq!(*inner.op(), Op::Sum);
    assert_eq!(SumLaw::new("sum_sign", &[inner]), None);
    assert_eq!(SumLaw::new("sum_sign", &[term("(+ a b)")]), None);
    assert_eq!(SumLaw::new("sum_shift", &[sum, term("1/2")]), None);
    assert_eq!(SumLaw::new("sum_reverse", &[sum]), None);
}

#[test]
fn the_laws_prove_what_is_true_of_a_sum_and_no_near_miss() {
    let mut solver = solver();
    let mut follows = |goal: &str| {
        solver.begin("test", Instant::now() + Duration::from_secs(60));
        let goal = term(goal);
        let sum = goal.find(|it| *it.op() == Op::Sum)[0];
        let lemmas = ["sum_shift", "sum_reverse"].map(|it| Lemma::new(it, &[sum, term("k")]));
        let lemmas = Vec::from_iter(
            lemmas
                .into_iter()
                .chain([Lemma::new("sum_sign", &[sum])])
                .flatten(),
        );
        let mut dialogue = Dialogue::new(replay(&[], goal, &lemmas, false));
        dialogue.solve(&mut solver, &[], Effort::Light).unwrap() == Reply::Unsatisfiable
    };
    assert!(follows("(<= 0 (sum j a b (* (+ j k) (+ j k))))"));
    assert!(!follows("(< 0 (sum j a b (* (+ j k) (+ j k))))"));
    assert!(!follows("(<= 0 (sum j a b (* (+ j k) j)))"));
    assert!(follows(
        "(= (sum j a b (abs (+ j k))) (sum j (+ a k) (+ b k) (abs j)))"
    ));
    assert!(!follows(
        "(= (sum j a b (abs (+ j k))) (sum j (- a k) (- b k) (abs j)))"
    ));
    assert!(follows(
        "(= (sum j 0 k (abs (- k j))) (sum j 1 (+ k 1) (abs j)))"
    ));
    assert!(!follows(
        "(= (sum j 0 k (abs (- k j))) (sum j 0 k (abs j)))"
    ));
}
