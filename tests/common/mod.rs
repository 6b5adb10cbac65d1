//! The solvers that the tests run on.

#![expect(clippy::disallowed_types, reason = "the public API shows no term")]

use std::io::Write;
use std::sync::LazyLock;

use tamp::{SolverKind, SolverSpec};

/// Every installed solver with a name for tests: `yices`, `z3`, `cvc5`, and `system_z3` for a z3 on
/// `PATH` besides the pinned one. With `TAMP_TEST_ALL_SOLVERS` set, a missing one is a failure.
pub fn solvers() -> &'static [(&'static str, SolverSpec)] {
    static FOUND: LazyLock<Vec<(&str, SolverSpec)>> = LazyLock::new(find);
    &FOUND
}

fn find() -> Vec<(&'static str, SolverSpec)> {
    let mut found = Vec::new();
    for kind in SolverKind::ALL {
        match SolverSpec::find(kind) {
            Ok(spec) => found.push((kind.name(), spec)),
            Err(_) => skipping(kind.name(), kind.install_command()),
        }
    }
    match SolverSpec::custom("z3 -in -smt2") {
        Ok(system) if found.iter().all(|(_, spec)| spec.path() != system.path()) => {
            found.push(("system_z3", system));
        }
        _ => skipping("a second z3", "sudo apt-get install z3"),
    }
    assert!(
        !found.is_empty(),
        "no solver is installed; run scripts/test"
    );
    found
}

/// Says that the tests which need `tool` do not run, or fails where all of them must.
pub fn skipping(tool: &str, remedy: &str) {
    let required = std::env::var_os("TAMP_TEST_ALL_SOLVERS").is_some();
    assert!(!required, "{tool} is required but missing: {remedy}");
    // `eprintln!` would be captured by the test harness.
    let notice = format!("\n*** SKIPPED: the tests on {tool}. To run them: {remedy} ***\n");
    let _ = std::io::stderr().write_all(notice.as_bytes());
}
