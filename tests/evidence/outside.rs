//! An outside check of the encoder: z3 and cvc5 get the obligations before tamp has abstracted them.
//!
//! It takes a sample of the corpus, or all of it if `TAMP_WHOLE_CORPUS` is set.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use rayon::prelude::*;
use tamp::{Form, SolverKind, SolverSpec};

use crate::common::solvers;
use crate::subject::{answer, infer};

/// The sample is one program in so many.
const STRIDE: usize = 16;

/// Each solver, with the options that give it a second.
fn judges() -> Vec<(&'static SolverSpec, &'static [&'static str])> {
    let limited = |(_, solver): &'static (_, SolverSpec)| match solver.kind()? {
        SolverKind::Z3 => Some((solver, &["-t:1000", "-T:3"][..])),
        SolverKind::Cvc5 => Some((solver, &["--tlimit-per=1000", "--tlimit=3000"][..])),
        _ => None,
    };
    solvers().iter().filter_map(limited).collect()
}

fn programs() -> Vec<String> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus");
    let entries = walkdir::WalkDir::new(root).sort_by_file_name().into_iter();
    let texts = entries.filter_map(|it| fs::read_to_string(it.unwrap().path()).ok());
    let stride = std::env::var_os("TAMP_WHOLE_CORPUS").map_or(STRIDE, |_| 1);
    texts
        .filter(|it| it.contains("// expect: proved"))
        .step_by(stride)
        .collect()
}

/// Without its comments, so that like obligations count once.
fn commands(script: &str) -> String {
    script
        .split_inclusive('\n')
        .filter(|it| !it.starts_with(';'))
        .collect()
}

/// Which of the judges confirm it. Any other answer than `unsat` or giving up is a failure.
fn confirmations(script: &str) -> Vec<bool> {
    let confirms = |(solver, limits): (&SolverSpec, _)| {
        let answer = answer(solver, limits, script);
        let gave_up = answer == "unknown\n" || answer.contains("timeout");
        assert!(
            gave_up || answer == "unsat\n",
            "{} says {answer} to\n{script}",
            solver.name()
        );
        !gave_up
    };
    judges().into_iter().map(confirms).collect()
}

#[test]
fn no_solver_finds_a_model_of_an_obligation_as_written() {
    let scripts_of = |source: &String| {
        let outcomes = infer(source);
        let proofs = outcomes.iter().filter_map(|it| it.proof());
        Vec::from_iter(
            proofs
                .flat_map(|it| it.scripts(Form::Source))
                .map(|it| commands(&it.text)),
        )
    };
    let programs = programs();
    let all: BTreeSet<String> = programs.par_iter().flat_map(scripts_of).collect();
    let (whole, open): (Vec<_>, Vec<_>) = all.iter().partition(|it| it.contains(":status unsat"));
    let results: Vec<Vec<bool>> = whole.par_iter().map(|it| confirmations(it)).collect();
    let count = |test: &dyn Fn(&[bool]) -> bool| results.iter().filter(|it| test(it)).count();
    println!(
        "{} programs have {} different obligations, {} of them with no declared function",
        programs.len(),
        whole.len() + open.len(),
        whole.len()
    );
    for (k, (solver, _)) in judges().iter().enumerate() {
        println!("{} confirms {}", solver.name(), count(&|it| it[k]));
    }
    let confirmed = count(&|it| it.contains(&true));
    println!("one or the other confirms {confirmed}");
    assert!(judges().is_empty() || confirmed * 2 > whole.len());
}

#[test]
fn a_false_obligation_is_noticed() {
    let source = "proc f(n: int) requires n >= 2 ensures n * n > n {}";
    let scripts = infer(source)[0].proof().unwrap().scripts(Form::Source);
    let post = &scripts.last().unwrap().text;
    assert!(!confirmations(post).contains(&false));
    let weakened = post.replace("(>= n 2)", "(>= n 1)");
    let noticed = std::panic::catch_unwind(|| confirmations(&weakened)).is_err();
    assert!(noticed || judges().is_empty(), "{weakened}");
}
