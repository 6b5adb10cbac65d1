//! With neither trial runs nor the refuter in its way, every false claim of the corpus reaches the
//! checker, which must turn it down.

use super::{Task, verify};
use crate::claim::Holes;
use crate::interrupt::Cancellation;
use crate::proof::ProvedClaim;
use crate::solver::{Solver, SolverSpec};
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

/// For each claim of the last procedure: whether it was proved, and how often the checker said no.
fn unscreened(name: &str, text: &str, solver: &mut Solver) -> Vec<(bool, usize)> {
    let file = crate::parse(name, text).unwrap();
    let mut proved: Vec<ProvedClaim> = Vec::new();
    let mut results = Vec::new();
    for claim in file.claims(Holes::Refused).unwrap() {
        let rejections = AtomicUsize::new(0);
        let cancellation = Cancellation::default();
        let log = |line: &str| {
            if line.starts_with("check: obligation ")
                && rejections.fetch_add(1, Ordering::Relaxed) + 1 >= ENOUGH
            {
                cancellation.cancel();
            }
        };
        let task = Task {
            input: None,
            claim: &claim,
            proved: &proved,
            timeout: Duration::from_secs(120),
            cross_check: &[],
            log: &log,
            cancellation: &cancellation,
            keeps_attempts: false,
            screens: false,
        };
        let outcome = verify(&task, solver);
        assert_ne!(outcome.verdict.name(), "refuted", "{name}: the refuter ran");
        if claim.proc + 1 == file.file().procs.len() {
            results.push((outcome.proof().is_some(), rejections.into_inner()));
        }
        proved.extend(outcome.proof().cloned());
    }
    results
}

/// The search is stopped after so many wrong proofs of one claim, to keep the test short.
const ENOUGH: usize = 4;

fn checker_rejects_all_of(folder: &str) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("corpus")
        .join(folder);
    let mut paths: Vec<_> = folder
        .read_dir()
        .unwrap()
        .map(|it| it.unwrap().path())
        .collect();
    paths.sort();
    assert!(!paths.is_empty());
    let mut solver = Solver::new(SolverSpec::discover().unwrap(), None);
    paths.retain(|path| {
        let text = std::fs::read_to_string(path).unwrap();
        let results = unscreened(&path.display().to_string(), &text, &mut solver);
        !results
            .iter()
            .any(|&(proved, rejections)| !proved && rejections > 0)
    });
    assert!(
        paths.is_empty(),
        "proved, or never put to the checker: {paths:#?}"
    );
}

#[test]
fn the_checker_rejects_the_typical_mistakes() {
    checker_rejects_all_of("false");
}

#[test]
fn the_checker_rejects_the_false_twins() {
    checker_rejects_all_of("twins");
}

#[test]
fn the_checker_rejects_the_traps() {
    checker_rejects_all_of("traps");
}

#[test]
fn true_claims_are_still_proved_without_screens() {
    let text = include_str!("../../corpus/paper/noisy_max.tamp");
    let mut solver = Solver::new(SolverSpec::discover().unwrap(), None);
    assert_eq!(unscreened("noisy_max", text, &mut solver), [(true, 0)]);
}

#[test]
fn a_coin_that_rounds_to_certain_still_ends_its_loop() {
    let text = "proc wait() -> (again: bool) ensures again except with probability 1 / 2 {
        again = true;
        while again { again ~ bernoulli(exp(-1e-30)); }
    }";
    let mut solver = Solver::new(SolverSpec::discover().unwrap(), None);
    let [(proved, rejections)] = unscreened("wait", text, &mut solver)[..] else {
        panic!("it has one claim");
    };
    assert!(!proved && rejections > 0);
}
