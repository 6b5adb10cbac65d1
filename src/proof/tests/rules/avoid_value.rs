use crate::proof::Rule;
use crate::proof::tests::draft::claim;

#[test]
fn a_value_costs_the_mass_of_a_point() {
    let with = |bound, body| claim("k != 3", bound, body).assume(0, Rule::AvoidValue(3.into()));
    with("1 / (n + 4)", "k ~ uniform(-n..4);").is("proved");
    with("1 / (n + 5)", "k ~ uniform(-n..4);").is("budget");
    with("1 / 2", "k ~ uniform({3, 4, 4});").is("proved");
    with("1 / 3", "k ~ uniform({3, 4, 4});").is("budget");
    with("1 / 2", "k ~ discrete_laplace(0, 1);").is("does not apply");
}

#[test]
fn the_value_has_the_type_of_the_sample() {
    for value in ["true", "a"] {
        let draft = claim("true", "0.5", "k ~ uniform(0..4);");
        let value = draft.term(value);
        draft
            .assume(0, Rule::AvoidValue(value))
            .is("does not apply");
    }
}
