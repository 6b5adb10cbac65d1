//! Each law is true where its side condition holds, and is not used where that fails.

use super::theorems::grid;
use super::validity::{is_valid, solver};
use crate::term::reference::{State, Tree, truth};
use crate::term::{Op, Term};
use crate::theory::Dialogue;
use crate::theory::laws::{LAWS, Law};
use crate::theory::normal::normalize_fully;
use crate::theory::{Effort, Lemma, Reply, replay};

/// The left side, the right side and the side condition.
fn parts(law: &Law) -> [Term; 3] {
    [law.left, law.right, law.given].map(Law::term)
}

/// Whether the two sides agree, unless rounding leaves a side without a value.
fn agree(left: Term, right: Term, state: &State) -> Option<bool> {
    let [left, right] = [left, right].map(|side| Tree::of(side).value(state));
    Some(left?.agrees_with(&right?))
}

/// The grid has 0, and the numbers just beside 0 and 1.
#[test]
fn every_law_holds_up_to_the_edge_of_its_condition() {
    for law in LAWS {
        let [left, right, given] = parts(law);
        let mut states = grid(&left.vars());
        states.retain(|state| truth(given, state) == Some(true));
        let mut confirmed = 0;
        for state in &states {
            let agrees = agree(left, right, state);
            assert_ne!(agrees, Some(false), "{} on {state:?}", law.name);
            confirmed += usize::from(agrees.is_some());
        }
        assert!(
            confirmed >= 5 && 2 * confirmed > states.len(),
            "{}",
            law.name
        );
    }
}

#[test]
fn every_law_is_proved_from_its_condition() {
    let mut solver = solver();
    for law in LAWS {
        let [left, right, given] = parts(law);
        let proved = is_valid(&[given], left.equals(right), Effort::Normal, &mut solver);
        assert!(proved, "{}", law.name);
    }
}

/// The false claims also get the laws as lemmas, whether or not the dialogue would choose them.
#[test]
fn no_law_is_proved_with_a_part_of_its_condition_left_out() {
    let mut solver = solver();
    for law in LAWS {
        let [left, right, given] = parts(law);
        for dropped in given.conjuncts() {
            let kept: Vec<Term> = given.conjuncts().filter(|&it| it != dropped).collect();
            let breaks = |state: &State| {
                truth(Term::all(kept.clone()), state) == Some(true)
                    && agree(left, right, state) == Some(false)
            };
            assert!(
                grid(&left.vars()).iter().any(breaks),
                "{} does not need {dropped}",
                law.name
            );
            assert!(!is_valid(
                &kept,
                left.equals(right),
                Effort::Light,
                &mut solver
            ));
            let lemmas = [left, right].map(Lemma::Laws);
            let mut dialogue = Dialogue::new(replay(&kept, left.equals(right), &lemmas, false));
            let reply = dialogue.solve(&mut solver, &[], Effort::Normal).unwrap();
            assert_eq!(reply, Reply::Open, "{} without {dropped}", law.name);
        }
    }
}

#[test]
fn full_normal_forms_have_no_operator_in_a_power() {
    let term = Law::term("(pow (/ (* 4 ?a (exp ?b)) (pow ?b ?m)) (- (* 2 ?n) ?m))");
    let powers = normalize_fully(term)
        .poly
        .to_term()
        .find(|it| *it.op() == Op::Pow);
    let is_plain =
        |power: &Term| power.args()[0].args().is_empty() && *power.args()[1].op() != Op::Add;
    assert!(
        powers.len() >= 4 && powers.iter().all(is_plain),
        "{powers:?}"
    );
}
