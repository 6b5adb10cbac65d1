use crate::proof::Rule;
use crate::proof::tests::draft::claim;

#[test]
fn a_call_pays_for_a_proved_claim() {
    let with = |bound, body, k| claim("x <= 1", bound, body).assume(0, Rule::Promise(k));
    with("0.25", "x ~ noise();", 0).is("proved");
    with("0.2", "x ~ noise();", 0).is("budget");
    with("0.25", "x ~ noise();", 1).is("has not been proved");
    claim("x <= 1", "0", "x ~ unproved();").is("post");
    with("0.25", "x ~ laplace(0, 1);", 0).is("does not apply");
    claim("true", "0", "x ~ noise();").is("nothing covers the callee's faults");
}

#[test]
fn an_extern_bound_must_be_defined_at_the_call() {
    let with = |body| claim("x <= 1", "0.5", body).assume(0, Rule::Promise(0));
    with("x ~ shrinking(n + 1);").is("proved");
    with("x ~ shrinking(0);").is("defined");
    with("x ~ shrinking(2 * n - 2);").is("defined");
}

#[test]
fn the_definedness_of_a_bound_leaves_the_other_obligations_their_names() {
    let body = "var m = k + 2 * n; x ~ shrinking(m); var y = 1 / m;";
    let draft = claim("x <= 1", "0.5", body).assume(0, Rule::Promise(0));
    let proved = draft.check(&[]).unwrap();
    let has = |name| proved.asked().any(|(it, ..)| it == name);
    assert!(has("01-defined") && has("01-safe"));
}
