//! Only a proof of the claim's own program becomes a verdict.

use super::draft::{Draft, average};
use crate::claim::{Claim, ParsedFile};
use crate::program::Program;
use crate::proof::{Proved, ProvedClaim, Rule, Subject};
use crate::syntax::SourceFile;
use crate::term::Term;

/// The first claim of each procedure.
fn claims<const N: usize>(text: &str) -> [Claim; N] {
    let file = ParsedFile::new(SourceFile::new("test", text)).unwrap();
    std::array::from_fn(|proc| file.claims_of(proc).next().unwrap())
}

/// For a program with no loop. Each call assumes its callee's first claim.
fn prove(program: Program, callees: &[Proved]) -> Proved {
    let calls = 0..program.sites.len();
    let draft = calls.fold(Draft::of(program), |it, k| it.assume(k, Rule::Promise(0)));
    draft.check(callees).unwrap()
}

fn settle(claim: &Claim, known: &[ProvedClaim]) -> ProvedClaim {
    let subject = Subject::new(claim, known);
    let proved = prove(subject.program().unwrap(), subject.callees());
    subject.accept(proved, None).unwrap()
}

#[test]
fn a_proof_of_an_altered_program_of_the_same_name_is_refused() {
    let [claim] = claims("proc f(n: int) -> (x: int) ensures x == 0 { x = n; }");
    let subject = Subject::new(&claim, &[]);
    let alterations: [fn(&mut Program); 4] = [
        |it| it.requires = it.inputs[0].equals(0),
        |it| it.post = Term::bool(true),
        |it| it.bound = Term::int(1),
        |it| it.body.truncate(1),
    ];
    for alter in alterations {
        let mut program = subject.program().unwrap();
        alter(&mut program);
        assert!(subject.accept(prove(program, &[]), None).is_none());
    }
}

#[test]
fn a_range_is_not_the_set_of_its_ends() {
    let text = |values| format!("proc f() -> (k: int) ensures k != 1 {{ k ~ uniform({values}); }}");
    let ([range], [set]) = (claims(&text("0..4")), claims(&text("{0, 4}")));
    let of_set = Draft::of(Subject::new(&set, &[]).program().unwrap())
        .check(&[])
        .unwrap();
    assert!(Subject::new(&range, &[]).accept(of_set, None).is_none());
}

#[test]
fn an_answer_is_accepted_only_with_the_proof_of_that_answer() {
    let [claim] = claims("proc f() -> (x: int) ensures x <= ? { x = 2; }");
    let subject = Subject::new(&claim, &[]);
    let hole = claim.clause().hole.unwrap();
    let proved = prove(subject.edited(hole, "3").unwrap(), &[]);
    assert!(subject.accept(proved.clone(), Some("3")).is_some());
    for other in [Some("1"), Some("?"), Some("("), None] {
        assert!(subject.accept(proved.clone(), other).is_none());
    }
}

#[test]
fn a_claim_is_not_proved_with_its_hole_left_open() {
    let [claim] = claims("proc f() -> (x: int) requires false ensures x <= ? {}");
    let subject = Subject::new(&claim, &[]);
    let proved = prove(subject.program().unwrap(), &[]);
    assert!(subject.accept(proved.clone(), None).is_none());
    assert!(subject.accept(proved, Some("?")).is_none());
}

#[test]
fn a_caller_uses_only_proofs_from_its_own_file() {
    let file = |value| {
        claims(&format!(
            "proc g() -> (x: int) ensures x == 0 {{ x = {value}; }}
            proc f() -> (x: int) ensures x == 0 {{ x ~ g(); }}"
        ))
    };
    let ([callee, caller], [_, stranger]) = (file(0), file(1));
    let known = [settle(&callee, &[])];
    let calls = |claim| Subject::new(claim, &known).program().unwrap().sites.len();
    assert_eq!((calls(&caller), calls(&stranger)), (1, 0));
}

#[test]
fn a_caller_does_not_use_a_claim_with_a_hole() {
    let [callee, caller] = claims(
        "proc g() -> (x: int) ensures x <= ? {}
        proc f() -> (x: int) ensures x <= 0 { x ~ g(); }",
    );
    let subject = Subject::new(&callee, &[]);
    let filled = subject.edited(callee.clause().hole.unwrap(), "1").unwrap();
    let known = [subject.accept(prove(filled, &[]), Some("1")).unwrap()];
    assert!(Subject::new(&caller, &known).callees().is_empty());
}

#[test]
fn the_extern_claims_behind_a_callee_cannot_be_hidden() {
    let [_, callee, caller] = claims(
        "extern proc e() -> (x: int) ensures x == 0;
        proc g() -> (x: int) ensures x == 0 { x ~ e(); }
        proc f() -> (x: int) ensures x == 0 { x ~ g(); }",
    );
    let known = [settle(&callee, &[])];
    assert_eq!(settle(&caller, &known).summary().assumes, [("e".into(), 1)]);
    let subject = Subject::new(&caller, &known);
    let forgetful = prove(subject.program().unwrap(), &[]);
    assert!(subject.accept(forgetful, None).is_none());
}

#[test]
fn a_caller_knows_only_the_claims_that_were_proved() {
    let [callee, caller] = claims(
        "proc g() -> (x: int) ensures x >= 0 ensures x == 1 {}
        proc f() -> (x: int) ensures x == 1 { x ~ g(); }",
    );
    let program = Subject::new(&caller, &[settle(&callee, &[])]).program();
    let draft = Draft::of(program.unwrap()).assume(0, Rule::Promise(1));
    draft.is("has not been proved");
}

#[test]
fn the_proof_of_one_procedure_does_not_serve_for_another() {
    let [good, _, caller] = claims(
        "proc g() -> (x: int) ensures x == 0 {}
        proc h() -> (x: int) ensures x == 1 {}
        proc f() -> (x: int) ensures x == 1 { x ~ h(); }",
    );
    let program = Subject::new(&caller, &[settle(&good, &[])]).program();
    Draft::of(program.unwrap()).is("post");
}

#[test]
fn a_caller_needs_independence_if_its_callee_does() {
    let [callee, caller] = claims(
        "proc g() -> (c: bool) ensures c except with probability 0.5 { c ~ bernoulli(0.5); }
        proc f() -> (c: bool) ensures c except with probability 0.5 { c ~ g(); }",
    );
    let subject = Subject::new(&callee, &[]);
    let draft = Draft::of(subject.program().unwrap()).assume(0, average([0.into(), 1.into()]));
    let known = [subject.accept(draft.check(&[]).unwrap(), None).unwrap()];
    assert!(settle(&caller, &known).summary().independence);
}
