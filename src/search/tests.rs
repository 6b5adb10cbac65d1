use super::normalize::Problem;
use super::{Search, Stage};
use crate::program::{Program, lower};
use crate::proof::Proved;
use crate::solver::{Solver, SolverSpec};
use crate::syntax::{SourceFile, parse};
use std::time::{Duration, Instant};

fn program(source: &str) -> Program {
    let file = parse(&SourceFile::new("test.tamp", source.to_owned())).unwrap();
    lower(&file, 0, 0, &|_, _| false).unwrap()
}

fn search(run: impl FnOnce(&mut Search) -> Option<Proved>) -> Option<Proved> {
    let deadline = Instant::now() + Duration::from_secs(120);
    let mut solver = Solver::new(SolverSpec::discover().unwrap(), None);
    solver.begin("test", deadline);
    run(&mut Search::new(&mut solver, &[], deadline, &|_| {}))
}

fn split(source: &str) -> Option<Proved> {
    let program = program(source);
    search(|search| {
        search
            .split(&Problem::new(&program, 1))
            .break_value()
            .map(Result::unwrap)
    })
}

#[test]
fn splitting_gives_each_side_its_own_tail() {
    let proved = split(include_str!("../../corpus/paper/split_traces.tamp")).unwrap();
    let automata = &proved.summary().automata;
    let totals: Vec<&str> = automata
        .iter()
        .map(|automaton| automaton.total.as_str())
        .collect();
    assert_eq!(totals, ["p", "p"]);
    assert_ne!(automata[0].axioms[0].assumed, automata[1].axioms[0].assumed);
}

#[test]
fn opposite_axioms_are_neither_merged_nor_added_up_too_cheaply() {
    let source = include_str!("../../corpus/false/merge_needs_equal_prefix.tamp");
    assert!(split(source).is_none());
    assert!(search(|search| search.prove(&program(source), Stage::Thorough).unwrap()).is_none());
}

#[test]
fn a_least_bound_is_proved_case_by_case() {
    let program = program(
        "proc f(a: real, b: real) -> (x: bool, y: bool) requires 0 <= a <= 1 && 0 <= b <= 1
             ensures !(x && y) except with probability min(a, b)
         { x ~ bernoulli(a); y ~ bernoulli(b); }",
    );
    let proved = search(|search| {
        search
            .by_cases(&program, Stage::Quick)
            .break_value()
            .map(Result::unwrap)
    })
    .unwrap();
    let cases: Vec<_> = proved
        .summary()
        .automata
        .iter()
        .map(|a| (a.case.as_deref().unwrap(), a.total.as_str()))
        .collect();
    assert_eq!(cases, [("a <= b", "a"), ("b < a", "b")]);
}
