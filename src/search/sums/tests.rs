//! The search for sums by itself, with no sampled input in the way of a wrong proof.

use super::prove;
use crate::program::lower;
use crate::proof::Proved;
use crate::search::normalize::Problem;
use crate::search::{Search, Stage};
use crate::solver::{Solver, SolverSpec};
use crate::syntax::{SourceFile, parse};
use std::cell::Cell;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

fn corpus(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("corpus")
        .join(name)
}

/// The proof of the last procedure's first claim, and how many proofs the checker turned down.
fn unscreened(path: &Path) -> (Option<Proved>, usize) {
    let text = std::fs::read_to_string(path).unwrap();
    let file = parse(&SourceFile::new("test", text)).unwrap();
    let program = lower(&file, file.procs.len() - 1, 0, &|_, _| false).unwrap();
    let deadline = Instant::now() + Duration::from_secs(300);
    let mut solver = Solver::new(SolverSpec::discover().unwrap(), None);
    solver.begin("test", deadline);
    let rejections = Cell::new(0);
    let log =
        |line: &str| rejections.set(rejections.get() + usize::from(line.starts_with("check: obl")));
    let mut search = Search::new(&mut solver, &[], &log);
    (search.trust_runs, search.stage) = (false, Stage::Quick);
    let found = prove(&mut search, &Problem::new(&program, 1)).unwrap();
    (found, rejections.get())
}

#[test]
fn the_checker_rejects_each_sum_that_a_trap_suggests() {
    let mut rejected = 0;
    for entry in corpus("traps").read_dir().unwrap() {
        let path = entry.unwrap().path();
        let (found, rejections) = unscreened(&path);
        assert!(found.is_none(), "{path:?}");
        rejected += usize::from(rejections > 0);
    }
    assert!(rejected >= 5, "only {rejected}");
}

#[test]
fn a_proof_names_its_inequality_and_what_it_adds_up() {
    let cases = [
        ("subsampled_mean", "Hoeffding", "xs[row]"),
        ("bernstein_rare", "Bernstein", "the variance"),
        ("chernoff_upper", "multiplicative", "the means"),
    ];
    for (name, inequality, ghosts) in cases {
        let proved = unscreened(&corpus(&format!("sums/{name}.tamp"))).0.unwrap();
        let sum = &proved.summary().automata[0].concentration[0];
        assert!(
            sum.inequality.contains(inequality) && sum.ghosts.contains(ghosts),
            "{sum:?}"
        );
    }
}
