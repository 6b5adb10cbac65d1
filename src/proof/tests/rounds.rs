//! The ghosts that count the rounds of loops.

use super::draft::claim;

const HALVING: &str = "x = 8; while x > 1 { x = x / 2; k = k + 2; }";

#[test]
fn a_counter_starts_at_0_and_gains_1_each_round() {
    let halving = |label| claim("k >= 0", "0", HALVING).label(label);
    halving("(and (= k (* 2 #k0)) (<= 0 #k0))").is("proved");
    halving("(and (= k #k0) (<= 0 #k0))").is("label");
    halving("(and (= k (- (* 2 #k0) 2)) (<= 1 #k0))").is("label");
    halving("(<= 0 #k1)").is("may not mention `#k1`");
}

#[test]
fn an_inner_counter_starts_afresh() {
    let nested = |inner| {
        let mut draft = claim(
            "true",
            "0",
            "for i in 0..n { for j in 0..n { k = k + 1; } }",
        );
        draft.automaton.labels[draft.flow.heads[&0]] = Some(draft.term(inner));
        draft.automaton.labels[draft.flow.heads[&1]] = Some(draft.term("(= i #k1)"));
        draft
    };
    nested("(and (= j #k0) (= i #k1))").is("proved");
    nested("(and (= k #k0) (= i #k1))").is("label");
}

#[test]
fn a_counter_is_printed_under_a_free_name() {
    let draft = claim("true", "0", "var round = k; while k < n { k = k + 1; }");
    let proved = draft.label("(= k #k0)").check(&[]).unwrap();
    let head = &proved.summary().automata[0].loops[0];
    assert_eq!(head.counter.as_deref(), Some("round_"));
    assert_eq!(head.invariant, ["k == round_"]);
}
