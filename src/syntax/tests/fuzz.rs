//! Damaged corpus files get a program or a diagnostic, never a panic.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::corpus;
use crate::syntax::{SourceFile, parse};

const ROUNDS: usize = 4000;

const FRAGMENTS: &str = "( ) [ ] { } , ; : .. ~ = == < ? - ! ≤ · ε 0 1.5 1e9 true var if else then \
    sum forall in proc extern break budget array( len( [0] // \n \r \t \0 \x1b \u{feff} \u{202e} 😀";

fn mutate(bytes: &mut Vec<u8>, random: &mut Pcg64) {
    let piece = |random: &mut Pcg64| {
        let start = random.random_range(0..=bytes.len());
        start..bytes.len().min(start + random.random_range(0..12))
    };
    let (target, other) = (piece(random), piece(random));
    let pick =
        |from: Vec<&[u8]>, random: &mut Pcg64| from[random.random_range(0..from.len())].to_vec();
    let (target, replacement) = match random.random_range(0..5) {
        0 => (target, Vec::new()),
        1 => (target, bytes[other].to_vec()),
        2 => (target.start..target.start, vec![random.random()]),
        3 => {
            let fragments = FRAGMENTS.split(' ').map(str::as_bytes).collect();
            (target.start..target.start, pick(fragments, random))
        }
        // Whole words keep the grammar more often, and so reach the type checker.
        _ => {
            let is_gap = |byte: &u8| !byte.is_ascii_alphanumeric();
            let (before, after) = bytes.split_at(target.start);
            let start = before.iter().rposition(is_gap).map_or(0, |gap| gap + 1);
            let end = target.start + after.iter().position(is_gap).unwrap_or(0);
            (start..end, pick(bytes.split(is_gap).collect(), random))
        }
    };
    bytes.splice(target, replacement);
}

#[test]
fn damaged_files_never_panic() {
    let corpus = corpus();
    let mut random = Pcg64::seed_from_u64(1);
    let mut refusals = 0;
    for round in 0..ROUNDS {
        let mut bytes = corpus[round % corpus.len()].text().as_bytes().to_vec();
        for _ in 0..random.random_range(1..4) {
            mutate(&mut bytes, &mut random);
        }
        let Ok(source) = SourceFile::decode("test.tamp", &bytes) else {
            continue;
        };
        if let Err(error) = parse(&source) {
            refusals += 1;
            let rendered = error.render(false);
            let place = format!("test.tamp:{}:", error.line());
            assert!(rendered.contains(&place), "{rendered}");
            assert!(!rendered.contains(|c: char| c.is_control() && c != '\n'));
        }
    }
    assert!(
        (ROUNDS / 2..ROUNDS * 19 / 20).contains(&refusals),
        "{refusals}"
    );
}
