use crate::proof::Rule;
use crate::proof::tests::draft::claim;

#[test]
fn each_cell_costs_the_mass_of_a_point() {
    let with = |bound, start: &str| {
        let post = "forall j in 0..len(a): a[j] != k";
        let draft = claim(post, bound, "k ~ uniform(0..100);");
        let [array, start, end] = ["a", start, "(len a)"].map(|it| draft.term(it));
        draft.assume(0, Rule::AvoidCells { array, start, end })
    };
    with("len(a) / 100", "0").is("proved");
    with("len(a) / 101", "0").is("budget");
    with("len(a) / 100", "(min 1 (len a))").is("post");
    with("len(a) / 100", "(+ (len a) 1)").is("axiom");
}

#[test]
fn the_range_does_not_run_backwards_and_the_sample_is_a_number() {
    let with = |body, end: &str| {
        let draft = claim("true", "0.5", body);
        let [array, start, end] = ["a", "0", end].map(|it| draft.term(it));
        draft.assume(0, Rule::AvoidCells { array, start, end })
    };
    with("x ~ laplace(0, 1);", "1").is("proved");
    with("x ~ laplace(0, 1);", "-1").is("axiom");
    with("c ~ uniform({true, false});", "1").is("does not apply");
}
