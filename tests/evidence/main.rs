//! Certificates and dumps, as someone who trusts neither the search nor one solver uses them.

mod by_hand;
#[path = "../common/mod.rs"]
mod common;
mod fuzz;
mod logic;
mod mutations;
mod outside;
mod potentials;
mod rewrites;
mod rules;
mod subject;

use std::fs;
use std::path::Path;

use tamp::{Certificate, Form};

use common::solvers;
use subject::{answer, check_on, names, subjects};

#[test]
fn every_subject_has_a_proof() {
    let proved: Vec<&String> = subjects().iter().map(|it| &it.name).collect();
    let mut missing = names();
    missing.retain(|name| !proved.contains(&name));
    assert!(missing.is_empty(), "not proved: {missing:?}");
}

#[test]
fn certificates_round_trip_and_check_on_every_solver() {
    for subject in subjects() {
        let text = Certificate::new(&subject.proofs).to_json();
        let read = Certificate::from_json(&text).unwrap();
        assert_eq!(read.to_json(), text, "{}", subject.name);
        for (name, solver) in solvers() {
            let outcomes = check_on(solver, &subject.source, &read);
            for (outcome, found) in outcomes.iter().zip(&subject.proofs) {
                let Some(checked) = outcome.proof() else {
                    panic!("{} on {name}: {:?}", subject.name, outcome.verdict);
                };
                let asked = checked.scripts(Form::Full).len();
                assert_eq!(asked, found.scripts(Form::Full).len(), "{}", subject.name);
                assert!(outcome.queries <= asked, "{} searched", subject.name);
            }
        }
    }
}

#[test]
fn each_solver_answers_every_dump_with_just_unsat() {
    for subject in subjects() {
        let scripts = subject.proofs.iter().flat_map(|it| it.obligations());
        let scripts: Vec<_> = scripts.collect();
        assert!(!scripts.is_empty(), "{}", subject.name);
        for script in &scripts {
            let place = format!("{} {}", subject.name, script.name);
            let header = format!("; Obligation {} of the claim of", script.name);
            assert!(script.text.starts_with(&header), "{place}");
            assert!(script.text.contains("(set-info :status unsat)"), "{place}");
        }
        let all = Vec::from_iter(scripts.iter().map(|it| it.text.as_str())).join("(reset)\n");
        for (name, solver) in solvers() {
            let expected = "unsat\n".repeat(scripts.len());
            assert_eq!(
                answer(solver, &[], &all),
                expected,
                "{} on {name}",
                subject.name
            );
        }
    }
}

/// These were written by the first release of each format, and are never written again.
#[test]
fn certificates_of_every_released_format_still_check() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/evidence");
    let folders = ["format_1", "format_2", "rules"].map(|it| fs::read_dir(root.join(it)).unwrap());
    let files = folders.into_iter().flatten().map(|it| it.unwrap().path());
    let stored: Vec<_> = files
        .filter(|it| it.extension() == Some("json".as_ref()))
        .collect();
    assert!(!stored.is_empty());
    for path in stored {
        let source = fs::read_to_string(path.with_extension("tamp")).unwrap();
        let certificate = Certificate::from_json(&fs::read_to_string(&path).unwrap()).unwrap();
        for (name, solver) in solvers() {
            for outcome in check_on(solver, &source, &certificate) {
                let verdict = outcome.verdict;
                assert_eq!(verdict.name(), "proved", "{path:?} on {name}: {verdict:?}");
            }
        }
    }
}
