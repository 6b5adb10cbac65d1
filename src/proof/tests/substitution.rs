//! Equations of a label, used by putting one side for the other.

use super::draft::claim;

#[test]
fn a_definition_is_of_the_value_at_the_label() {
    let with = |post, label| {
        let draft = claim(post, "0", "x = p; while k < n { x = x + 1; k = k + 1; }");
        draft.label(label).edit(|it| it.substitutes = true)
    };
    with("x == p + n", "(and (= x (+ p k)) (<= k n))").is("proved");
    with("x == p", "(= x p)").is("label");
    with("x == p", "(and (= x (+ p k)) (= k (- x p)))").is("post");
}

#[test]
fn an_equation_under_a_condition_defines_nothing() {
    let draft = claim("k == 0", "0", "while k < n { k = k + 1; }");
    let draft = draft.label("(=> (= n 0) (= k 0))");
    draft.edit(|it| it.substitutes = true).is("post");
}
