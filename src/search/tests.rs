//! What the loop learns from traces, and what it says when it is stuck.

use super::{Obstacle, Search, Stage};
use crate::interrupt::{self, Cancellation};
use crate::program::{Program, lower};
use crate::proof::Proved;
use crate::solver::{Solver, SolverError, SolverSpec};
use crate::syntax::{SourceFile, parse};
use std::cell::{Cell, RefCell};
use std::time::{Duration, Instant};

fn program(source: &str) -> Program {
    let file = parse(&SourceFile::new("test.tamp", source.to_owned())).unwrap();
    lower(&file, 0, 0, &|_, _| false).unwrap()
}

struct Searched {
    found: Result<Option<Proved>, SolverError>,
    obstacle: Option<Obstacle>,
    log: Vec<String>,
    queries: usize,
}

/// `on_step` is called with each line of the log.
fn search_until(source: &str, on_step: &dyn Fn()) -> Searched {
    let deadline = Instant::now() + Duration::from_secs(120);
    let mut solver = Solver::new(SolverSpec::discover().unwrap(), None);
    solver.begin("test", deadline);
    let lines = RefCell::new(Vec::new());
    let log = |line: &str| {
        lines.borrow_mut().push(line.to_owned());
        on_step();
    };
    let mut search = Search::new(&mut solver, &[], &log);
    let mut stages = [Stage::Quick, Stage::Thorough].into_iter();
    let found = stages.find_map(|stage| search.prove(&program(source), stage).transpose());
    Searched {
        found: found.transpose(),
        obstacle: search.obstacle,
        queries: solver.queries(),
        log: lines.take(),
    }
}

fn search(source: &str) -> Searched {
    search_until(source, &|| ())
}

/// The good event and the cost at each sample.
fn axioms(source: &str) -> Vec<(String, String)> {
    let proved = search(source).found.unwrap().unwrap();
    let axioms = proved.summary().automata[0].axioms.iter();
    axioms
        .map(|it| (it.assumed.clone(), it.cost.clone()))
        .collect()
}

#[test]
fn only_the_sides_that_a_trace_needs_are_paid_for() {
    let found = axioms(
        "proc f(p: real) -> (x: real, y: real, z: real) requires 0 < p <= 0.5
             ensures x + 0 * y <= log(1 / (2 * p)) && z == z except with probability p
         { x ~ laplace(0, 1); y ~ laplace(0, 1); z ~ laplace(0, 1); }",
    );
    let costs: Vec<&str> = found.iter().map(|(_, cost)| cost.as_str()).collect();
    assert_eq!(costs, ["p", "0", "0"]);
    assert!(found[0].0.starts_with("x < "), "{found:?}");
}

#[test]
fn two_occurrences_of_one_statement_get_different_axioms() {
    let found = axioms(include_str!("../../corpus/traces/one_chosen_cell.tamp"));
    assert_eq!(found[0].1, "if k == i then p else 0");
}

#[test]
fn the_needs_of_all_paths_are_merged_before_they_are_priced() {
    let searched = search(include_str!("../../corpus/paper/split_traces.tamp"));
    assert_eq!(searched.found.unwrap().unwrap().summary().automata.len(), 1);
    let steps: Vec<&str> = searched
        .log
        .iter()
        .filter_map(|line| line.split(':').next())
        .collect();
    assert_eq!(
        steps,
        ["trace", "merge", "trace", "merge", "axioms", "check"]
    );
}

#[test]
fn opposite_axioms_are_not_merged_too_cheaply() {
    let searched = search(include_str!(
        "../../corpus/false/merge_needs_equal_prefix.tamp"
    ));
    assert!(searched.found.unwrap().is_none());
}

#[test]
fn a_least_bound_is_proved_case_by_case() {
    let searched = search(
        "proc f(a: real, b: real) -> (x: bool, y: bool) requires 0 <= a <= 1 && 0 <= b <= 1
             ensures !(x && y) except with probability min(a, b)
         { x ~ bernoulli(a); y ~ bernoulli(b); }",
    );
    assert!(searched.found.unwrap().is_some());
}

#[test]
fn a_million_cells_take_the_same_steps_as_a_thousand() {
    let steps = |n: u64| {
        let searched = search(&format!(
            "proc f(q: [real], p: real) -> (a: [real]) requires len(q) == {n} && 0 < p < 1
                 ensures forall j in 0..{n}: abs(a[j] - q[j]) <= log({n} / p) except with probability p
             {{ a = array({n}, 0.0); for i in 0..{n} {{ a[i] ~ laplace(q[i], 1); }} }}"
        ));
        assert!(searched.found.unwrap().is_some(), "{n}");
        (searched.log.len(), searched.queries)
    };
    let (small, large) = (steps(1000), steps(1_000_000));
    assert_eq!(small.0, large.0);
    assert!(large.1 <= 2 * small.1, "{small:?} and {large:?}");
}

#[test]
fn a_fault_in_the_third_round_leaves_a_path_of_three_rounds() {
    let searched = search(
        "proc f(n: int) -> (ok: bool) requires n >= 0 ensures ok {
             ok = true;
             for i in 0..n {
                 ok = ok && i != 2;
             }
         }",
    );
    let obstacle = searched.obstacle.unwrap();
    assert_eq!(obstacle.lines.iter().filter(|&&line| line == 4).count(), 3);
    assert_eq!(obstacle.values["n"].as_i64(), Some(3));
    assert_eq!(obstacle.values["ok"], false);
}

#[test]
fn a_run_that_fails_only_by_rounding_has_not_the_last_word() {
    let searched = search(
        "proc f(x: real, n: int) -> (y: real) requires x > 0 && n >= 0 ensures y < x + 1e-20
         { y = x; for i in 0..n { y = min(y, x); } }",
    );
    assert!(searched.found.unwrap().is_some());
}

#[test]
fn the_caller_can_stop_it_at_any_step() {
    let source = include_str!("../../corpus/paper/above_threshold.tamp");
    let steps = search(source).log.len();
    assert!(steps >= 5);
    // The last line says that the proof is checked.
    for step in 1..steps {
        let (taken, caller) = (Cell::new(0), Cancellation::default());
        let on_step = || {
            taken.set(taken.get() + 1);
            if taken.get() == step {
                caller.cancel();
            }
        };
        let work = || interrupt::catch(|| search_until(source, &on_step).found);
        let stopped = interrupt::within(Duration::MAX, &caller, work);
        assert!(
            matches!(stopped, Err(_) | Ok(Err(SolverError::Timeout))),
            "{step}"
        );
    }
}
