//! A lemma for every index.

use super::draft::{Draft, claim};
use crate::program::{Prefix, Program};
use crate::proof::{Extent, Proved, Region, Rule, summarized};
use crate::term::Term;

/// One of `n` values is drawn, and the lemma is that it is not `j`.
const BODY: &str = "k ~ uniform(0..n); d = true;";

fn prefix(whole: &Draft, count: usize, [start, end]: [&str; 2]) -> Extent {
    let (start, end) = (whole.term(start), whole.term(end));
    Extent::Prefix(Prefix { count, start, end })
}

/// All of the body but its last statement.
fn drawn(whole: &Draft, range: [&str; 2]) -> Extent {
    prefix(whole, whole.program.body.len() - 1, range)
}

fn lemma(whole: &Draft, extent: Extent, change: impl FnOnce(&mut Program)) -> Proved {
    let mut program = extent.program(&whole.program, &[]).unwrap();
    let j = Prefix::index(&whole.program);
    (program.post, program.bound) = (!whole.term("k").equals(j), whole.term("(/ 1 n)"));
    change(&mut program);
    let draft = Draft::of(program).assume(0, Rule::AvoidValue(j));
    draft.check(&[]).unwrap()
}

fn around(whole: &Draft, extent: Extent, lemma: Proved) -> Result<Draft, String> {
    let claims = vec![lemma];
    let outer = summarized(&whole.program, &[Region { extent, claims }], &[]);
    let outer = outer.map_err(|it| it.to_string())?;
    Ok(Draft::of(outer).assume(1, Rule::Promise(0)))
}

fn with(post: &str, bound: &str, body: &str, range: [&str; 2]) -> Draft {
    let whole = claim(post, bound, body);
    let extent = drawn(&whole, range);
    around(&whole, extent, lemma(&whole, extent, |_| ())).unwrap()
}

#[test]
fn each_index_is_paid_for() {
    let post = "forall i in 0..3: k != i";
    with(post, "3 / n", BODY, ["0", "3"]).is("proved");
    with(post, "2 / n", BODY, ["0", "3"]).is("bound");
    with(post, "2 / n", BODY, ["0", "2"]).is("post");
}

#[test]
fn a_chance_is_not_negative_and_is_over_the_inputs() {
    let whole = claim("true", "0", BODY);
    let extent = drawn(&whole, ["0", "3"]);
    let with = |bound| {
        let program = extent.program(&whole.program, &[]).unwrap();
        Draft::of(Program {
            bound: whole.term(bound),
            ..program
        })
    };
    with("0").is("proved");
    with("-1").is("bound");
    let random = with("(abs k)").total("0").check(&[]).unwrap();
    assert!(
        around(&whole, extent, random)
            .err()
            .unwrap()
            .contains("over the state at its entry")
    );
}

#[test]
fn two_lemmas_are_both_paid_for() {
    let with = |bound| {
        let whole = claim("k > 1", bound, BODY);
        let first = drawn(&whole, ["0", "1"]);
        let left = around(&whole, first, lemma(&whole, first, |_| ())).unwrap();
        let second = prefix(&left, whole.program.body.len() - 1, ["1", "2"]);
        let outer = around(&left, second, lemma(&left, second, |_| ())).unwrap();
        outer.assume(2, Rule::Promise(0))
    };
    with("2 / n").is("proved");
    with("1 / n").is("bound");
}

#[test]
fn a_range_that_runs_backwards_refunds_nothing() {
    let draft = with("true", "0", BODY, ["3", "0"]);
    let spare = draft.term("(/ 1 n)");
    with("true", "0", BODY, ["3", "0"]).is("proved");
    draft.edit(|it| it.total = spare).is("total");
}

#[test]
fn a_lemma_is_known_at_its_place_and_nowhere_else() {
    let range = ["0", "1"];
    with("true", "1 / n", "k ~ uniform(0..n); assert k != 0;", range).is("proved");
    with("k != 0", "1 / n", "k ~ uniform(0..n); k = k - 1;", range).is("post");
    // A lemma counts the faults before its place, and so does the proof around it.
    let early = "k ~ uniform(0..n); assert k != 0; d = true;";
    let whole = claim("true", "2 / n", early);
    let extent = drawn(&whole, range);
    around(&whole, extent, lemma(&whole, extent, |_| ()))
        .unwrap()
        .is("safe");
}

#[test]
fn a_lemma_is_of_this_code_for_the_whole_range() {
    let whole = claim("true", "3 / n", BODY);
    let (extent, j) = (drawn(&whole, ["0", "3"]), Prefix::index(&whole.program));
    let refused = |lemma| around(&whole, extent, lemma).err().unwrap();
    let narrowed = lemma(&whole, extent, |it| it.requires = it.requires & j.equals(0));
    assert!(refused(narrowed).contains("its own `requires`"));
    let shorter = lemma(&whole, drawn(&whole, ["0", "2"]), |_| ());
    assert!(refused(shorter).contains("its own `requires`"));
    let later = prefix(&whole, whole.program.body.len(), ["0", "3"]);
    assert!(refused(lemma(&whole, later, |_| ())).contains("of other code"));
}

#[test]
fn the_range_is_of_integers_over_the_inputs_and_the_index_is_fresh() {
    let whole = claim("true", "0.5", "var j = 1; k = j;");
    let exists = |count, range| {
        prefix(&whole, count, range)
            .program(&whole.program, &[])
            .is_ok()
    };
    assert!(exists(1, ["0", "n"]));
    assert!(!exists(1, ["0", "k"]) && !exists(1, ["p", "n"]) && !exists(99, ["0", "n"]));
    let index = Prefix::index(&whole.program);
    let names = whole.program.variables.iter().map(|&it| Term::name(it));
    assert!(!names.into_iter().any(|it| it == index.name()));
}
