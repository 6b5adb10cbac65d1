//! `rules/` has a small program and a stored proof for each rule. Their scripts are the snapshots of the encoding.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use tamp::{Certificate, Form, Script, SolverKind, SolverSpec};

use crate::common::solvers;
use crate::subject::{answer, check_on};

pub struct Fixture {
    pub name: String,
    source: PathBuf,
}

pub fn fixtures() -> Vec<Fixture> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/evidence/rules");
    let mut paths = Vec::from_iter(fs::read_dir(folder).unwrap().map(|it| it.unwrap().path()));
    paths.retain(|it| it.extension() == Some("tamp".as_ref()));
    paths.sort();
    let fixture = |source: PathBuf| Fixture {
        name: source.file_stem().unwrap().display().to_string(),
        source,
    };
    paths.into_iter().map(fixture).collect()
}

impl Fixture {
    fn text(&self, extension: &str) -> String {
        fs::read_to_string(self.source.with_extension(extension)).unwrap()
    }

    pub fn scripts(&self, form: Form) -> Vec<Script> {
        let certificate = Certificate::from_json(&self.text("json")).unwrap();
        let outcomes = check_on(&solvers()[0].1, &self.text("tamp"), &certificate);
        let proofs = outcomes.iter().map(|it| it.proof().expect(&self.name));
        proofs.flat_map(|it| it.scripts(form)).collect()
    }

    /// What `tamp encode` prints for `source` with this fixture's certificate.
    fn encoded(&self, source: &Path, form: &str, solver: &SolverSpec) -> String {
        let mut command = Command::new(env!("CARGO_BIN_EXE_tamp"));
        command.arg("encode").arg(source);
        command.arg(self.source.with_extension("json"));
        match solver.kind() {
            Some(kind) => command.args(["--solver", kind.name()]),
            None => command.args(["--solver-cmd", solver.name()]),
        };
        let output = command.args(["--form", form]).output().unwrap();
        let complaint = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.success() && complaint.is_empty(),
            "{}: {complaint}",
            self.name
        );
        String::from_utf8(output.stdout).unwrap()
    }
}

#[test]
fn every_rule_has_a_fixture() {
    let stored: String = fixtures().iter().map(|it| it.text("json")).collect();
    let rules = "tail exact_tail avoid avoid_value avoid_cells avoid_light callee_claim average weigh \
        weigh_term count expect gaussian potentials statements prefix rewrites chain table closed";
    for rule in rules.split(' ') {
        assert!(stored.contains(&format!("\"{rule}\"")), "{rule}");
    }
}

#[test]
fn each_encoding_is_its_snapshot_on_every_solver() {
    for fixture in fixtures() {
        let on =
            |(_, solver): &(_, SolverSpec)| fixture.encoded(&fixture.source, "trimmed", solver);
        let first = on(&solvers()[0]);
        insta::assert_snapshot!(fixture.name.as_str(), first);
        for other in &solvers()[1..] {
            assert_eq!(on(other), first, "{} on {}", fixture.name, other.0);
        }
    }
}

#[test]
fn an_edit_elsewhere_changes_no_byte() {
    let folder = tempfile::tempdir().unwrap();
    let moved = folder.path().join("moved.tamp");
    for fixture in fixtures() {
        let spread = fixture.text("tamp").replace('\n', "\n\n");
        let before = "// More.\nproc other(x: real) -> (y: real) { y ~ laplace(x, 1); }\n";
        fs::write(&moved, format!("{before}{spread}")).unwrap();
        for form in ["trimmed", "full", "source"] {
            let [new, old] =
                [&moved, &fixture.source].map(|it| fixture.encoded(it, form, &solvers()[0].1));
            assert_eq!(new, old, "{} as {form}", fixture.name);
        }
    }
}

#[test]
fn a_solver_answers_the_whole_output_with_unsat_for_each_obligation() {
    for fixture in fixtures() {
        for form in ["trimmed", "full"] {
            let script = fixture.encoded(&fixture.source, form, &solvers()[0].1);
            let expected = "unsat\n".repeat(fixture.scripts(Form::Full).len());
            for (name, solver) in solvers() {
                let place = format!("{} as {form} on {name}", fixture.name);
                assert_eq!(answer(solver, &[], &script), expected, "{place}");
            }
        }
    }
}

#[test]
fn a_trimmed_script_needs_each_of_its_assertions() {
    let (_, solver) = &solvers()[0];
    let mut weakened = Vec::new();
    for script in fixtures().iter().flat_map(|it| it.scripts(Form::Trimmed)) {
        let text = script.text.replace(":status unsat", ":status sat");
        for (start, _) in text.match_indices("\n(assert ") {
            let mut lines = text[start + 1..].split_inclusive('\n');
            let first = lines.next().unwrap().len();
            let rest: usize = lines
                .take_while(|it| it.starts_with(' '))
                .map(str::len)
                .sum();
            weakened.push([&text[..=start], &text[start + 1 + first + rest..]].concat());
        }
    }
    assert!(weakened.len() > 500);
    let answers = answer(solver, &[], &weakened.join("(reset)\n"));
    assert_eq!(answers.lines().count(), weakened.len(), "{answers}");
    for (answer, script) in answers.lines().zip(&weakened) {
        assert_eq!(answer, "sat", "{script}");
    }
}

#[test]
fn a_script_has_no_leftovers_and_says_where_each_assertion_is_from() {
    for fixture in fixtures() {
        for form in [Form::Trimmed, Form::Full, Form::Source] {
            for Script { text, .. } in fixture.scripts(form) {
                for leftover in ["(not false)", "(not true)", "(and true", "(or false", ".~"] {
                    assert!(!text.contains(leftover), "{leftover} in\n{text}");
                }
                let lines = Vec::from_iter(text.lines());
                for pair in lines.windows(2).filter(|it| it[1].starts_with("(assert ")) {
                    assert!(pair[0].starts_with(';'), "{text}");
                }
                let (_, goal) = text.rsplit_once("\n; goal: ").expect(&text);
                assert!(goal.matches("\n(assert ").count() <= 1, "{text}");
            }
        }
    }
}

#[test]
fn the_source_form_is_read_by_z3_and_cvc5() {
    let readers = solvers()
        .iter()
        .filter(|it| it.1.kind() != Some(SolverKind::Yices));
    let scripts = Vec::from_iter(fixtures().iter().flat_map(|it| it.scripts(Form::Source)));
    let unasked = scripts.iter().map(|it| it.text.replace("(check-sat)", ""));
    let text = Vec::from_iter(unasked).join("(reset)\n");
    for part in [" Int)", "(Array Int Real)", "(forall ", "(declare-fun log "] {
        assert!(text.contains(part), "{part}");
    }
    for (name, solver) in readers {
        assert_eq!(answer(solver, &[], &text), "", "{name}");
    }
}
