//! Blocks with proofs of their own, and each edge at which that can go wrong.

use super::draft::{Draft, claim, heads, solver};
use super::program;
use crate::program::{self, Program, Stmt, Stretch, lower};
use crate::proof::Moment::Misses;
use crate::proof::{
    Evidence, Extent, NO_FAULT, Proof, Proved, Region, Rejection, Rule, check_with, programs,
    summarized,
};
use crate::syntax::{self, SourceFile};
use crate::term::Term;
use crate::theory::Effort;

/// The body of the only loop, without the step of its counter.
fn round(whole: &Program) -> Extent {
    let (mut position, mut found) = (0, None);
    program::visit(&whole.body, &mut |stmt| {
        position += 1;
        if let Stmt::Loop(inner) = stmt {
            found = Some(Stretch {
                first: position,
                count: inner.body.len() - 1,
            });
        }
    });
    Extent::Statements(found.unwrap())
}

/// A claim about the region, with no axioms yet.
fn event(whole: &Program, extent: Extent, [predicate, event, chance]: [&str; 3]) -> Draft {
    let mut draft = Draft::of(extent.program(whole, &[]).unwrap());
    draft.program.requires = draft.term(predicate);
    draft.program.post = draft.term(event);
    draft.program.bound = draft.term(chance);
    draft.total(chance)
}

fn judge(
    whole: &Program,
    region: Region,
    callees: &[Proved],
    finish: impl Fn(Draft) -> Draft,
) -> String {
    let regions = vec![region];
    let checked = summarized(whole, &regions, callees)
        .map_err(Rejection::from)
        .and_then(|outer| {
            let proof = Proof {
                automata: vec![finish(Draft::of(outer)).automaton],
            };
            check_with(
                whole,
                regions,
                proof,
                callees,
                Evidence::Find(Effort::Full),
                &mut solver(),
            )
        });
    match checked {
        Ok(_) => "proved".into(),
        Err(Rejection::Open { obligation, .. }) => obligation.duty.statement().into(),
        Err(other) => other.to_string(),
    }
}

/// Two rounds of `body`, each of which is claimed to set `c` except with chance 1/2, and to fault
/// with chance `faults`. The product of the two chances is offered for `c`.
fn two_rounds(before: &str, body: &str, predicate: &str, faults: &str) -> String {
    let whole = claim("c", "0.25", &format!("{before} for i in 0..2 {{ {body} }}")).program;
    let extent = round(&whole);
    let mut drafts = [
        [predicate, "(=> c@entry c)", faults],
        [predicate, "c", "0.5"],
    ]
    .map(|it| event(&whole, extent, it));
    for draft in drafts.iter_mut().filter(|it| !it.program.bound.is_zero()) {
        let samples =
            draft.automaton.transitions.iter_mut().filter(|it| {
                matches!(draft.flow.edges[it.edge].action, program::Action::Sample(_))
            });
        samples.for_each(|it| it.axiom.push(heads().into()));
    }
    let claims = match drafts.map(|it| it.check(&[])) {
        [Ok(sure), Ok(likely)] => vec![sure, likely],
        [Err(why), _] | [_, Err(why)] => return format!("inside: {why}"),
    };
    judge(&whole, Region { extent, claims }, &[], |draft| {
        let site = draft.program.sites.len() - 1;
        draft
            .label("(and (<= 0 i) (<= i 2))")
            .potential("(ite c 0 (ite (<= i 0) 0.25 (ite (<= i 1) 0.5 1)))")
            .assume(site, Rule::Promise(0))
            .expect(
                site,
                &[(
                    "(ite c 0 (ite (<= i 0) 0.5 1))",
                    Misses(Box::new(Rule::Promise(1))),
                )],
            )
    })
}

const TOSS: &str = "d ~ bernoulli(0.5); c = c || d;";

#[test]
fn the_chances_of_blocks_multiply() {
    assert_eq!(two_rounds("", TOSS, "true", "0"), "proved");
}

#[test]
fn a_block_is_proved_from_every_state_of_its_predicate() {
    let reread = |predicate| two_rounds("d ~ bernoulli(0.5);", "c = c || d;", predicate, "0");
    assert!(reread("true").starts_with("inside"));
    assert_eq!(reread("d"), "the block's predicate holds");
}

#[test]
fn faults_are_paid_at_each_entry() {
    let faulty = |faults| two_rounds("", &format!("{TOSS} assert d;"), "true", faults);
    assert!(faulty("0").contains("inside: obligation 01-safe"));
    assert_eq!(faulty("0.5"), "the potential does not grow on average");
}

#[test]
fn every_exit_of_a_block_counts() {
    for leave in ["return", "break"] {
        let leaving = two_rounds("", &format!("{TOSS} if !d {{ {leave}; }}"), "true", "0");
        assert_eq!(leaving, "the postcondition holds");
    }
}

#[test]
fn each_jump_out_of_a_block_goes_where_it_went() {
    let verdict = |post| {
        let body = "for i in 0..1 { if n == 1 { break; } if n == 2 { return; } k = 1; } k = k + 2;";
        let whole = claim(post, "0", body).program;
        let exits =
            "(and (= block.exit (ite (= n 1) 1 (ite (= n 2) 2 0))) (= k (ite (<= n 2) k@entry 1)))";
        let (extent, predicate) = (round(&whole), "(<= 1 n)");
        let claims = vec![
            event(&whole, extent, [predicate, exits, "0"])
                .check(&[])
                .unwrap(),
        ];
        let label = "(and (<= 0 i) (<= i 1) (= k i) (=> (= i 1) (< 2 n)))";
        judge(&whole, Region { extent, claims }, &[], |it| {
            it.label(label).assume(0, Rule::Promise(0))
        })
    };
    assert_eq!(
        verdict("k == (if n == 1 then 2 else if n == 2 then 0 else 3)"),
        "proved"
    );
    assert_eq!(
        verdict("k == (if n == 1 then 0 else if n == 2 then 2 else 3)"),
        "the postcondition holds"
    );
}

#[test]
fn a_block_needs_a_claim_and_a_false_one_costs_1() {
    let whole = claim("false", "0.5", "for i in 0..1 { k = 1; }").program;
    let extent = round(&whole);
    let unclaimed = judge(
        &whole,
        Region {
            extent,
            claims: Vec::new(),
        },
        &[],
        |it| it.label("true"),
    );
    assert!(unclaimed.contains("nothing covers"), "{unclaimed}");
    let claims = vec![
        event(&whole, extent, ["true", "false", "1"])
            .check(&[])
            .unwrap(),
    ];
    let assumed = |it: Draft| {
        it.label("(and (= i 0) (<= #ω 0))")
            .assume(0, Rule::Promise(0))
    };
    assert_eq!(
        judge(&whole, Region { extent, claims }, &[], assumed),
        "the costs stay within the total"
    );
    event(&whole, extent, ["true", "true", "-1"]).is("bound");
}

#[test]
fn an_extern_inside_a_block_is_listed() {
    let whole = claim("true", "0.25", "for i in 0..1 { x ~ noise(); }").program;
    let extent = round(&whole);
    let claims = vec![
        event(&whole, extent, ["true", "true", "0.25"])
            .assume(0, Rule::Promise(0))
            .check(&[])
            .unwrap(),
    ];
    let regions = vec![Region { extent, claims }];
    let outer = Draft::of(summarized(&whole, &regions, &[]).unwrap());
    let automata = vec![
        outer
            .label("(and (<= 0 i) (<= #ω (/ i 4)))")
            .assume(0, Rule::Promise(0))
            .automaton,
    ];
    let proved = check_with(
        &whole,
        regions,
        Proof { automata },
        &[],
        Evidence::Find(Effort::Full),
        &mut solver(),
    );
    assert_eq!(proved.unwrap().summary().assumes[0].0, "noise");
}

#[test]
fn only_the_claims_are_known_of_what_a_block_assigns() {
    let verdict = |known| {
        let whole = claim(
            "k == 0 && x == 1",
            "0",
            "x = 1; for i in 0..2 { k = 2 * k; }",
        )
        .program;
        let extent = round(&whole);
        let claims = vec![
            event(&whole, extent, ["true", known, "0"])
                .check(&[])
                .unwrap(),
        ];
        judge(&whole, Region { extent, claims }, &[], |it| {
            it.label("(and (= k 0) (= x 1))")
                .assume(0, Rule::Promise(0))
        })
    };
    assert_eq!(verdict("(= k (* 2 k@entry))"), "proved");
    assert_eq!(verdict("true"), "the loop's invariant and cost label hold");
}

#[test]
fn a_claim_is_of_the_block_itself_and_its_chance_is_fixed_at_the_entry() {
    let whole = claim("true", "0", &format!("for i in 0..2 {{ {TOSS} }}")).program;
    let extent = round(&whole);
    let verdict = |draft: Draft, extent| {
        let claims = vec![draft.check(&[]).unwrap()];
        judge(&whole, Region { extent, claims }, &[], |it| {
            it.label("true").assume(0, Rule::Promise(0))
        })
    };
    let other = claim(
        "true",
        "0",
        "for i in 0..2 { d ~ bernoulli(1); c = c || d; }",
    )
    .program;
    assert!(
        verdict(event(&other, extent, ["true", "true", "0"]), extent).contains("of other code")
    );
    for terms in [["d", "true", "0"], ["true", "true", "(ite d 0 1)"]] {
        assert!(verdict(event(&whole, extent, terms).total("0"), extent).contains("at its entry"));
    }
    for (first, count) in [(0, 0), (0, 99), (99, 1)] {
        let nowhere = Extent::Statements(Stretch { first, count });
        assert!(
            verdict(event(&whole, extent, ["true", "true", "0"]), nowhere)
                .contains("no such block")
        );
    }
}

/// The proof of a callee with this `body`, and a caller that tosses a second coin.
fn caller(body: &str) -> (Proved, Program) {
    let callee = format!(
        "proc g(m: int) -> (d: bool) requires m >= 1 ensures d except with probability 0.5 {{ d ~ bernoulli(0.5); {body} }}"
    );
    let text = format!(
        "{callee} proc f() -> (c: bool, d: bool) ensures c || d except with probability 0.25 {{ c ~ g(1); d ~ bernoulli(0.5); }}"
    );
    let file = syntax::parse(&SourceFile::new("test", text)).unwrap();
    let proved = Draft::of(program(&callee))
        .assume(0, heads())
        .check(&[])
        .unwrap();
    (proved, lower(&file, 1, 0, &|_, _| true).unwrap())
}

#[test]
fn a_call_is_a_coin_if_its_body_has_no_fault() {
    let verdict = |body, alter: fn(&mut Program)| {
        let (callee, whole) = caller(body);
        let (callees, extent) = ([callee], Extent::Callee(0));
        let mut code = extent.program(&whole, &programs(&callees)).unwrap();
        alter(&mut code);
        let Ok(safe) = Draft::of(code).check(&callees) else {
            return "faulty".to_owned();
        };
        let region = Region {
            extent,
            claims: vec![safe],
        };
        judge(&whole, region, &callees, |draft| {
            let coin = Misses(Box::new(Rule::Promise(0)));
            let draft = draft
                .assume(0, Rule::Promise(NO_FAULT))
                .expect(0, &[("0.5", coin)]);
            draft.leaves(1, "(ite (or c d') 0 1)")
        })
    };
    assert_eq!(verdict("", |_| {}), "proved");
    assert_eq!(verdict("assert d;", |_| {}), "faulty");
    assert!(
        verdict("assert d;", |it| it.requires = Term::bool(false)).contains("callee's `requires`")
    );
    assert!(verdict("", |it| it.post = it.requires).contains("faults only"));
}
