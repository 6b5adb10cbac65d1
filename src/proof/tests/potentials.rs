//! Potentials at labels: a fair walk, and each way to get its proof wrong.

use super::draft::{Draft, claim, literal};
use crate::proof::choices::lift_choices;
use crate::term::Term;
use crate::term::reference::value;
use crate::theory::Lemma;

const WALK: &str =
    "k = 3; while 0 < k && k < 10 { c ~ bernoulli(0.5); k = if c then k + 1 else k - 1; }";
const INSIDE: &str = "(and (<= 0 k) (<= k 10))";

/// `potential` is in terms of `K`.
fn walk(post: &str, bound: &str, body: &str, label: &str, potential: &str) -> Draft {
    claim(post, bound, body)
        .label(label)
        .potential(&potential.replace('K', "k"))
        .leaves(0, &potential.replace('K', "(ite c' (+ k 1) (- k 1))"))
}

#[test]
fn the_total_covers_the_potential_at_the_entry() {
    walk("k == 0", "0.3", WALK, INSIDE, "(/ K 10)").is("proved");
    walk("k == 0", "0.29", WALK, INSIDE, "(/ K 10)").is("potential");
}

#[test]
fn a_failure_counts_as_1() {
    walk("k == 0", "0.3", WALK, INSIDE, "(/ K 11)").is("post");
    let asserting = WALK.replace("else k - 1;", "else k - 1; assert k < 10;");
    walk("true", "0.3", &asserting, INSIDE, "(/ K 10)").is("proved");
    walk("true", "0.3", &asserting, INSIDE, "(/ K 11)").is("safe");
    walk("1 / (k - 10) < 1", "0.3", WALK, INSIDE, "(/ K 11)").is("safe");
}

#[test]
fn a_potential_may_not_grow_on_average() {
    let biased = WALK.replace("0.5", "0.51");
    walk("k == 0", "0.3", &biased, INSIDE, "(/ K 10)").is("mean");
    let unpaid = claim("k == 0", "0.3", WALK)
        .label(INSIDE)
        .potential("(/ k 10)");
    unpaid.is("potential");
}

#[test]
fn a_potential_is_not_negative_at_any_label() {
    // With no floor the walk reaches 10 for certain.
    let bottomless = WALK.replace("0 < k && ", "");
    walk("k < 10", "0.3", &bottomless, "(<= k 10)", "(/ K 10)").is("sign");
    let debt = claim("false", "0.5", "while k < 1 { k = k + 1; }").label("true");
    debt.potential("(ite (< k 1) -1 1)").is("sign");
}

#[test]
fn a_run_must_satisfy_the_label_whatever_it_counts_as() {
    walk("k == 0", "0.3", WALK, "(and (<= 0 k) (<= k 9))", "(/ K 10)").is("label");
}

#[test]
fn a_potential_is_a_number_over_the_state_at_a_label() {
    let with = |label, potential| claim("true", "0.3", WALK).label(label).potential(potential);
    with("true", "#ω").is("may not mention `#ω`");
    with("true", "#M0").is("may not mention `#M0`");
    with("true", "c").is("has the wrong type");
    with("(<= #ω 0)", "0").is("may not mention the cost");
    claim("true", "0.3", WALK)
        .potential("0")
        .is("needs a label");
}

#[test]
fn a_potential_may_count_the_rounds() {
    let body = "x = 1; while x > 0.01 && !c { c ~ bernoulli(0.5); x = x / 2; }";
    let rounds = |bound| {
        claim("c", bound, body)
            .label("(and (<= 0 #k0) (=> (<= #k0 0) (<= 1 x)))")
            .potential("(ite c 0 (ite (<= #k0 0) 0.5 1))")
            .leaves(0, "(ite c' 0 1)")
    };
    rounds("0.5").is("proved");
    rounds("0.4").is("potential");
}

#[test]
fn a_term_is_well_typed_inside_too() {
    let root = Term::int(2).pow(literal("1/2"));
    let draft = claim("true", "0.3", WALK).label("true");
    let head = draft.flow.heads[0];
    draft
        .edit(|it| it.potentials.extend([(head, root)]))
        .is("has the wrong type");
    assert!(
        Lemma::new("log_sign", &[root])
            .or(Lemma::new("laws", &[root]))
            .is_none()
    );
}

#[test]
fn lifting_choices_keeps_the_value() {
    let draft = claim("true", "0", "");
    for text in [
        "(* x (pow 2 (ite c k (max k 1))) (- 3 (ite d x 1)))",
        "(+ (* 2 (ite c 1 x)) (inv (+ (abs k) (min x (ite c 2 k)))))",
        "(ite (< (* x (ite d k 2)) 1) (* k (sum j 0 2 (ite c j k))) (* k (abs (* x (ite d 1 -1)))))",
    ] {
        let term = draft.term(text);
        let lifted = lift_choices(term);
        assert_ne!(lifted, term);
        for bits in 0..64 {
            let values = [
                Term::bool(bits & 1 == 0),
                Term::bool(bits & 2 == 0),
                Term::int(bits >> 2 & 3),
                Term::int((bits >> 4) - 2) / 2,
            ];
            let state = ["c", "d", "k", "x"]
                .map(|it| draft.term(it))
                .into_iter()
                .zip(values)
                .collect();
            let [before, after] =
                [term, lifted].map(|it| value(it.substitute(&state), &Default::default()));
            assert_eq!(before, after, "{text} at {values:?}");
        }
    }
}
