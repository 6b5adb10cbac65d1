//! The claims of `corpus/arithmetic`, put straight to the theory, with no trial run and no refuter.

use std::fs;
use std::path::Path;

use super::validity::{is_valid, solver};
use crate::program::lower;
use crate::syntax::{SourceFile, parse};
use crate::theory::Effort;

/// The procedures that the theory judges otherwise than `valid`, among the files that expect it.
fn misjudged(valid: bool, effort: Effort) -> Vec<String> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus/arithmetic");
    let (mut solver, mut asked, mut wrong) = (solver(), 0, Vec::new());
    for entry in fs::read_dir(folder).unwrap() {
        let text = fs::read_to_string(entry.unwrap().path()).unwrap();
        if text.contains("expect: proved") != valid {
            continue;
        }
        let file = parse(&SourceFile::new("claims.tamp", text)).unwrap();
        for index in 0..file.procs.len() {
            let program = lower(&file, index, 0, &|_, _| false).unwrap();
            let given: Vec<_> = program.requires.conjuncts().collect();
            if is_valid(&given, program.post, effort, &mut solver) != valid {
                wrong.push(program.name.clone());
            }
            asked += 1;
        }
    }
    assert!(asked > 60);
    wrong
}

#[test]
fn the_true_claims_take_no_more_than_normal_effort() {
    assert_eq!(misjudged(true, Effort::Normal), [""; 0]);
}

#[test]
fn no_false_twin_is_valid() {
    assert_eq!(misjudged(false, Effort::Full), [""; 0]);
}
