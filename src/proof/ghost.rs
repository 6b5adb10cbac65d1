//! The variables that a proof adds to a program. No program can name them.

use crate::term::Term;
use crate::types::Type;

/// The ghost ω, which adds up the costs of a run.
pub fn spent() -> Term {
    Term::var("#ω", Type::REAL)
}

/// The ghost `M` of sum number `sum`: the weighted distances of its samples from their means.
pub fn deviation(sum: usize) -> Term {
    Term::var(&format!("#M{sum}"), Type::REAL)
}

/// The ghost `V`: the spreads of those samples, times their weights squared.
pub fn variance(sum: usize) -> Term {
    Term::var(&format!("#V{sum}"), Type::REAL)
}

/// The ghost that counts how often this loop has come round since control last entered it.
pub fn rounds(loop_id: usize) -> Term {
    Term::var(&format!("#k{loop_id}"), Type::INT)
}

/// The ghosts of an automaton with this many sums, for a program with this many loops.
pub fn ghosts(sums: usize, loops: usize) -> impl Iterator<Item = Term> {
    (0..sums)
        .flat_map(|k| [deviation(k), variance(k)])
        .chain([spent()])
        .chain((0..loops).map(rounds))
}
