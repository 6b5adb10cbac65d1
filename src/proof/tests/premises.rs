//! What a verdict says that it rests on.

use super::draft::{TWO_NORMALS, average, claim, heads, literal};
use crate::distribution::Side;
use crate::proof::{Inequality, Rule};

#[test]
fn each_extern_claim_that_is_used_is_listed_once() {
    let draft = claim("true", "0.5", "x ~ noise(); x ~ noise();");
    let draft = draft
        .assume(0, Rule::Promise(0))
        .assume(1, Rule::Promise(0));
    assert_eq!(
        draft.check(&[]).unwrap().summary().assumes,
        [("noise".into(), 1)]
    );
}

#[test]
fn averaging_and_concentration_need_independence() {
    let coin = |rule| claim("c", "0.5", "c ~ bernoulli(0.5);").assume(0, rule);
    let drafts = [
        coin(heads()),
        coin(average(["0", "1"].map(literal))),
        claim("true", "0.5", TWO_NORMALS).concentrate(Inequality::Azuma, Side::Above, ["2", "4"]),
    ];
    let needs = drafts.map(|draft| draft.check(&[]).unwrap().summary().independence);
    assert_eq!(needs, [false, true, true]);
}
