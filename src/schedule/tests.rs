use std::num::NonZeroUsize;
use std::sync::{Barrier, Mutex};

use super::*;
use crate::claim::{Holes, ParsedFile};
use crate::driver::Task;
use crate::outcome::Verdict;
use crate::solver::SolverSpec;
use crate::syntax::SourceFile;

/// `caller` reaches `leaf` only through `inlined`, which has no claim.
const SOURCE: &str = "
proc leaf() -> (x: int) ensures x == 0 {}
proc inlined() -> (x: int) { if x == 0 { x ~ leaf(); } }
proc caller() -> (x: int) ensures x == 0 { x ~ inlined(); }
proc loner() -> (x: int) ensures x == 0 {}";

fn jobs() -> Vec<Job> {
    let program = ParsedFile::new(SourceFile::new("test", SOURCE)).unwrap();
    let claims = program.claims(Holes::Refused).unwrap();
    claims.into_iter().map(Job::from).collect()
}

/// The reason of each outcome as it was streamed, where `work` gives one for a procedure's name.
fn reasons(workers: usize, work: impl Fn(&str) -> &str + Send + Sync + 'static) -> Vec<String> {
    let settle = move |task: &Task, _: &mut _| {
        let proc = task.claim.procedure();
        let verdict = Verdict::Unknown(work(&proc.name).to_owned());
        Outcome {
            obstacle: None,
            attempt: None,
            proc: proc.name.clone(),
            line: 0,
            verdict,
            inferred: None,
            exact: None,
            tightest: None,
            warnings: Vec::new(),
            solver: String::new(),
            queries: 0,
            elapsed: Duration::ZERO,
        }
    };
    let plan = Plan {
        settle: Box::new(settle),
        solver: SolverSpec::custom("cat").unwrap(),
        cross_check: Vec::new(),
        timeout: Duration::from_secs(60),
        cancellation: Default::default(),
        jobs: NonZeroUsize::new(workers).unwrap(),
        log_dir: None,
        input: None,
        keeps_attempts: false,
    };
    let mut streamed = Vec::new();
    let observe = |event: Event| {
        if let Event::Settled(_, outcome) = event
            && let Verdict::Unknown(reason) = &outcome.verdict
        {
            streamed.push(reason.clone());
        }
    };
    run(plan, &jobs(), observe).unwrap();
    streamed
}

#[test]
fn a_claim_needs_only_its_own_callees() {
    let twice = [jobs(), jobs()].concat();
    let all: Vec<_> = (0..twice.len()).map(|job| needs(&twice, job)).collect();
    assert_eq!(all, [vec![], vec![0], vec![], vec![], vec![3], vec![]]);
}

#[test]
fn a_caller_waits_while_other_claims_go_ahead() {
    let (meeting, leaf_done) = (Barrier::new(2), Mutex::new(false));
    let streamed = reasons(3, move |name| {
        match name {
            "caller" => assert!(*leaf_done.lock().unwrap()),
            _ => drop(meeting.wait()),
        }
        *leaf_done.lock().unwrap() |= name == "leaf";
        name
    });
    assert_eq!(streamed, ["leaf", "caller", "loner"]);
}

#[test]
fn a_panic_costs_one_claim() {
    let streamed = reasons(1, |name| {
        assert!(name != "leaf", "out of cheese");
        name
    });
    assert!(streamed[0].contains("out of cheese"));
    assert_eq!(streamed[1..], ["caller", "loner"]);
}
