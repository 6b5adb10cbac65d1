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
