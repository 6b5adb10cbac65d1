//! That `program` spells out every fault and keeps each statement's meaning, as the checker sees it.

use super::draft::{Draft, claim};
use super::program;
use crate::proof::Rule;

/// `body` cannot fault with `good` in place of its `@`, and can with `bad`.
#[track_caller]
fn faults(body: &str, good: &str, bad: &str) {
    for (filling, verdict) in [(good, "proved"), (bad, "safe")] {
        let draft = claim("true", "0", &body.replace('@', filling));
        match draft.program.loops[..] {
            [] => draft.is(verdict),
            _ => draft.label("true").is(verdict),
        }
    }
}

#[test]
fn each_function_has_its_domain() {
    faults("x = 1 / @;", "n", "(n - 1)");
    faults("k = 1 div @;", "n", "(n - 1)");
    faults("k = 1 % @;", "n", "(n - 1)");
    faults("x = log(@);", "n", "n - 1");
    faults("x = sqrt(@);", "n - 1", "n - 2");
    faults("x = pow(p, @);", "n - 1", "n - 2");
    faults("var b = array(@, 0);", "n - 1", "n - 2");
}

#[test]
fn each_index_is_in_range() {
    for statement in ["k = b[@];", "b[@] = 1;", "b[@] ~ uniform(0..2);"] {
        let body = format!("var b = array(n, 0); {statement}");
        faults(&body, "0", "-1");
        faults(&body, "n - 1", "n");
    }
}

#[test]
fn each_parameter_of_a_distribution_is_valid() {
    faults("x ~ laplace(0, @);", "n", "n - 1");
    faults("k ~ binomial(@, p);", "n - 1", "n - 2");
    faults("c ~ bernoulli(@);", "1 - p", "p - 1");
    faults("c ~ bernoulli(@);", "p", "2 * p");
    faults("k ~ uniform(@..n);", "0", "1");
}

#[test]
fn an_operand_is_checked_exactly_where_it_is_evaluated() {
    faults("c = @ && 1 / (n - 1) > 0;", "n > 1", "n == 1");
    faults("c = @ ==> 1 / (n - 1) > 0;", "n > 1", "n == 1");
    faults("c = @ || 1 / (n - 1) > 0;", "n == 1", "n > 1");
    faults("x = if @ then 1 / (n - 1) else 0;", "n > 1", "n == 1");
    faults("x = if @ then 0 else 1 / (n - 1);", "n == 1", "n > 1");
    faults("k = sum j in 0..@: a[j];", "len(a)", "len(a) + 1");
}

#[test]
fn an_expression_is_checked_wherever_it_stands() {
    for body in [
        "x ~ laplace(1 / @, 1);",
        "var b = array(1, 0); b[0 * (1 div @)] = 1;",
        "if 1 / @ > 0 {}",
        "while 1 / @ > 2 {}",
        "for i in 1 div @..0 {}",
        "for i in 0..1 div @ {}",
        "assert 1 / @ > 0 || true;",
        "k = sum j in 1 div @..0: j;",
        "k = sum j in 0..1 div @: j;",
    ] {
        faults(body, "n", "(n - 1)");
    }
}

#[test]
fn a_call_meets_the_requires_of_its_callee() {
    let with = |body| claim("true", "0", body).assume(0, Rule::Promise(0));
    with("x ~ narrow(n + 1);").is("proved");
    with("x ~ narrow(n);").is("safe");
}

#[test]
fn an_undefined_requires_is_not_met() {
    let with = |argument| {
        Draft::of(program(&format!(
            "proc g(m: int) -> (y: int) requires 0 * (1 / m) == 0 {{}}
            proc f() -> (y: int) ensures true {{ y ~ g({argument}); }}"
        )))
    };
    with(1).is("proved");
    with(0).is("safe");
}

#[test]
fn equal_arrays_have_the_same_length_and_cells() {
    claim("c", "0", "c = array(n, 1) == array(n, 1);").is("proved");
    claim("c", "0", "c = array(n, 1) == array(n + 1, 1);").is("post");
    claim("c", "0", "c = array(n, 1) == array(n, 2);").is("post");
}

#[test]
fn the_end_of_a_range_is_computed_once() {
    let draft = claim("x == 2", "0", "k = 2; for i in 0..k { x = x + 1; k = 0; }");
    draft
        .label("(and (= x i) (<= i 2) (= i.end 2))")
        .is("proved");
}

#[test]
fn only_a_constant_stands_in_for_its_variable() {
    claim("k == 1", "0", "var y = k; k = 1; k = y;").is("post");
    claim("k == 1", "0", "var y = 0; if n > 1 { y = 1; } k = y;").is("post");
    claim("k == 1", "0", "if n > 1 { k = 1; }").is("post");
    let drawn = "var y ~ uniform(0..2); if n > 1 { y = 1; } k = y;";
    claim("k == 1", "0", drawn).is("post");
    let looped = "var y = 0; while k < 0 { y = 1; } k = y;";
    claim("k == 1", "0", looped).label("true").is("post");
}

#[test]
fn variables_of_one_name_and_different_types_are_apart() {
    let body = "if n > 1 { var y = k; y = 1; } else { var y = x; y ~ uniform_real(0, 1); while d {} c = 0 < y < 1; }";
    claim("!c", "0", body).label("true").is("post");
}

#[test]
fn break_leaves_the_loop_and_return_the_procedure() {
    let with =
        |post, jump| claim(post, "0", &format!("while true {{ {jump}; }} k = 1;")).label("(= k 0)");
    with("k == 1", "break").is("proved");
    with("k == 0", "return").is("proved");
}

#[test]
fn a_cell_that_is_a_target_has_the_index_from_before_the_call() {
    let body = "var b = array(1, 0); b[k], k ~ pair(4); c = b[0] == 5 && k == 6;";
    claim("c", "0", body).is("proved");
}

#[test]
fn each_sample_has_a_variable_of_its_own() {
    let draft = claim("true", "0", "k ~ uniform(0..2); k ~ uniform(0..2);");
    assert_ne!(draft.drawn(0), draft.drawn(1));
}
