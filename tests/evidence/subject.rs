//! The programs under test, each proved once.

#![expect(clippy::disallowed_types, reason = "the public API shows no term")]

use std::fs;
use std::num::NonZeroUsize;
use std::process::Command;
use std::sync::LazyLock;

use serde_json::Value as Json;
use tamp::{Certificate, Options, Outcome, Proved, SolverSpec, Verdict};

use crate::common::solvers;

const CORPUS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/corpus");

/// Besides all of `paper/`: averaging, concentration and calls.
const OTHERS: [&str; 6] = [
    "independence/two_coins",
    "independence/rand_resp_two_flips",
    "independence/monte_carlo_mean",
    "independence/gaussian_sum",
    "textbook/select_then_measure",
    "published/composed_laplace_calls",
];

pub struct Subject {
    pub name: String,
    pub source: String,
    /// One for each claim.
    pub proofs: Vec<Proved>,
}

impl Subject {
    pub fn prove(name: &str) -> Option<Subject> {
        let source = corpus(name);
        let outcomes = verify(&source);
        let proofs = outcomes.iter().map(|it| it.proof().cloned());
        Some(Subject {
            name: name.to_owned(),
            source,
            proofs: proofs.collect::<Option<_>>()?,
        })
    }

    pub fn certificate(&self) -> Json {
        serde_json::to_value(Certificate::new(&self.proofs)).unwrap()
    }
}

pub fn corpus(name: &str) -> String {
    fs::read_to_string(format!("{CORPUS}/{name}.tamp")).unwrap()
}

pub fn names() -> Vec<String> {
    let files = fs::read_dir(format!("{CORPUS}/paper")).unwrap();
    let paths = files.map(|entry| entry.unwrap().path());
    let paper = paths.map(|path| format!("paper/{}", path.file_stem().unwrap().display()));
    let mut names: Vec<String> = paper.chain(OTHERS.map(String::from)).collect();
    names.sort();
    names
}

/// One that is not proved is left out, and fails a test of its own.
pub fn subjects() -> &'static [Subject] {
    static ALL: LazyLock<Vec<Subject>> =
        LazyLock::new(|| names().iter().filter_map(|it| Subject::prove(it)).collect());
    &ALL
}

fn options(solver: &SolverSpec) -> Options {
    let mut options = Options::default();
    options.solver = Some(solver.clone());
    options.jobs = Some(NonZeroUsize::MIN);
    options
}

pub fn verify(source: &str) -> Vec<Outcome> {
    let file = tamp::parse("subject.tamp", source).unwrap();
    tamp::verify(&file, &options(&solvers()[0].1)).unwrap()
}

pub fn infer(source: &str) -> Vec<Outcome> {
    let file = tamp::parse("subject.tamp", source).unwrap();
    tamp::infer(&file, &options(&solvers()[0].1)).unwrap()
}

/// All that a solver prints when it is given `script` as a file.
pub fn answer(solver: &SolverSpec, options: &[&str], script: &str) -> String {
    let file = tempfile::Builder::new().suffix(".smt2").tempfile().unwrap();
    fs::write(&file, script).unwrap();
    let mut command = Command::new(solver.path());
    let output = command.args(options).arg(file.path()).output().unwrap();
    String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
}

pub fn check_on(solver: &SolverSpec, source: &str, certificate: &Certificate) -> Vec<Outcome> {
    let file = tamp::parse("subject.tamp", source).unwrap();
    tamp::check(&file, certificate, &options(solver)).unwrap()
}

/// The proof of the last claim in a certificate.
pub fn last_claim(certificate: &mut Json) -> &mut Json {
    let claims = certificate["claims"].as_array_mut().unwrap();
    claims.last_mut().unwrap()
}

/// What the first solver makes of the last claim.
pub fn verdict(source: &str, certificate: &Json) -> Verdict {
    let certificate = Certificate::from_json(&certificate.to_string()).unwrap();
    let mut outcomes = check_on(&solvers()[0].1, source, &certificate);
    outcomes.pop().unwrap().verdict
}

/// The last claim must be rejected, for a reason that contains one of `reasons`.
#[track_caller]
pub fn assert_rejected(case: &str, source: &str, certificate: &Json, reasons: &[&str]) {
    match verdict(source, certificate) {
        Verdict::Rejected(reason) if reasons.iter().any(|it| reason.contains(it)) => {}
        Verdict::Proved(_) => panic!("{case}: accepted {certificate:#}"),
        other => panic!("{case}: expected one of {reasons:?}, got {other:?}"),
    }
}
