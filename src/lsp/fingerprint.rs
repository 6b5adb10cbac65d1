//! When a claim is the same in two versions of a file, and where its lines have gone.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

use rustc_hash::FxBuildHasher;

use crate::claim::{Claim, ParsedFile};
use crate::syntax::ast::{Proc, Span};
use crate::syntax::{self, Token};

/// The tokens that a verdict depends on: the claim, the rest of its procedure but for the other claims,
/// and every procedure that it calls. Comments, spaces and empty lines are no part of it.
#[derive(Clone, PartialEq, Eq)]
pub struct Fingerprint {
    digest: u64,
    pieces: Arc<[Arc<Piece>]>,
    /// Where a piece begins or ends on a line of the one before it, so that each line has one place to go.
    shared_lines: Vec<[Option<usize>; 2]>,
}

impl Hash for Fingerprint {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.digest.hash(state);
    }
}

struct Piece {
    /// With a space after each, and a newline before the first of a line.
    tokens: String,
    digest: u64,
    /// Where those lines are. Two pieces are equal wherever they stand.
    lines: Vec<usize>,
}

impl PartialEq for Piece {
    fn eq(&self, other: &Piece) -> bool {
        self.tokens == other.tokens
    }
}

impl Eq for Piece {}

impl Piece {
    fn new<'a>(tokens: impl IntoIterator<Item = &'a Token<'a>>) -> Arc<Piece> {
        let (mut text, mut lines) = (String::new(), Vec::new());
        for token in tokens {
            if lines.last() != Some(&token.span.line) {
                lines.push(token.span.line);
                text.push('\n');
            }
            text.extend([token.text, " "]);
        }
        Arc::new(Piece {
            digest: FxBuildHasher.hash_one(&text),
            tokens: text,
            lines,
        })
    }
}

/// A procedure whole, and without its claims.
struct Pieces {
    whole: Arc<Piece>,
    bare: Arc<Piece>,
}

/// One for each of `claims`, which are of `program`.
pub fn of<'a>(program: &ParsedFile, claims: impl Iterator<Item = &'a Claim>) -> Vec<Fingerprint> {
    let tokens = syntax::tokens(program.source()).expect("a parsed file has tokens");
    let index = |offset: usize| tokens.partition_point(|it| it.span.start < offset);
    let within = |span: Span| &tokens[index(span.start)..index(span.end)];
    let split = |proc: &Proc| {
        let starts = [proc.span.start]
            .into_iter()
            .chain(proc.claims.iter().map(|it| it.span.end));
        let ends = proc
            .claims
            .iter()
            .map(|it| it.span.start)
            .chain([proc.span.end]);
        let between = starts
            .zip(ends)
            .flat_map(|(start, end)| &tokens[index(start)..index(end)]);
        Pieces {
            whole: Piece::new(within(proc.span)),
            bare: Piece::new(between),
        }
    };
    let procs: Vec<Pieces> = program.file().procs.iter().map(split).collect();
    let fingerprint = |claim: &Claim| {
        let called = procs.iter().zip(claim.callees());
        let called = called.filter_map(|(it, is_called)| is_called.then_some(&it.whole));
        // The answer to a `?` in `requires` must serve all the claims.
        let own = match claim.procedure().question {
            Some(_) => &procs[claim.proc].whole,
            None => &procs[claim.proc].bare,
        };
        let clause = Piece::new(within(claim.clause().span));
        let pieces: Arc<[_]> = called.chain([own, &clause]).cloned().collect();
        let digest = FxBuildHasher.hash_one(Vec::from_iter(pieces.iter().map(|it| it.digest)));
        let shared = |pair: &[Arc<Piece>]| {
            let ends = [pair[1].lines.first(), pair[1].lines.last()];
            ends.map(|line| pair[0].lines.binary_search(line?).ok())
        };
        let shared_lines = pieces.windows(2).map(shared).collect();
        Fingerprint {
            digest,
            pieces,
            shared_lines,
        }
    };
    claims.map(fingerprint).collect()
}

/// From the lines of a claim as they were, to where they are.
pub struct Relocation(BTreeMap<usize, usize>);

impl Relocation {
    /// The two must be equal.
    pub fn between(old: &Fingerprint, new: &Fingerprint) -> Relocation {
        let pieces = old.pieces.iter().zip(new.pieces.iter());
        let lines = pieces.flat_map(|(old, new)| old.lines.iter().zip(&new.lines));
        Relocation(
            lines
                .filter(|(old, new)| old != new)
                .map(|(&old, &new)| (old, new))
                .collect(),
        )
    }

    pub fn line(&self, old: usize) -> usize {
        self.0.get(&old).copied().unwrap_or(old)
    }

    /// Changes each `line 7` and `lines 7, 8`. No formula has a name with a number after it.
    pub fn sentence(&self, old: &str) -> String {
        let mut numbers_left = 0;
        let relocate = |word: &str| {
            let digits = word
                .find(|c: char| !c.is_ascii_digit())
                .unwrap_or(word.len());
            match word[..digits].parse() {
                Ok(line) if numbers_left > 0 => {
                    numbers_left -= 1;
                    return format!("{}{}", self.line(line), &word[digits..]);
                }
                _ => match word.trim() {
                    "line" => numbers_left = 1,
                    "lines" => numbers_left = usize::MAX,
                    "…" => {}
                    _ => numbers_left = 0,
                },
            }
            word.to_owned()
        };
        old.split_inclusive(char::is_whitespace)
            .map(relocate)
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::claim::Holes;

    const FILE: &str = "\
proc noise() -> (x: real)
    ensures abs(x) <= 3 except with probability 0.1
{ x ~ laplace(0, 1); }
proc other() -> (b: bool) ensures !b {}
proc twice(n: int) -> (y: real)
    requires n >= 1
    ensures abs(y) <= 6 except with probability 0.1
    ensures y <= 7 except with probability 0.1
{ y ~ noise(); y = 2 * y; }
";

    fn fingerprints(text: &str) -> Vec<Fingerprint> {
        let program = crate::parse("", text).unwrap();
        of(&program, program.claims(Holes::Allowed).unwrap().iter())
    }

    fn changed(text: &str, old: &str, new: &str) -> Vec<usize> {
        let (before, after) = (
            fingerprints(text),
            fingerprints(&text.replacen(old, new, 1)),
        );
        (0..4)
            .filter(|&claim| before[claim] != after[claim])
            .collect()
    }

    #[test]
    fn an_edit_changes_the_claims_that_depend_on_it_and_no_others() {
        for (old, new, claims) in [
            ("proc noise", "// a remark\n\nproc   noise", &[][..]),
            ("<= 3", "≤ 3 // typeset\n\n", &[0, 2, 3]),
            ("abs(x) <= 3", "abs(x) ≤ 3", &[]),
            ("laplace(0, 1)", "laplace(0, 2)", &[0, 2, 3]),
            ("<= 3", "<= 4", &[0, 2, 3]),
            ("!b", "b", &[1]),
            (
                "\nproc other() -> (b: bool) ensures !b {}\n",
                " proc other() -> (b: bool) ensures !b {} ",
                &[2, 3],
            ),
            ("n >= 1", "n >= 0", &[2, 3]),
            ("<= 6", "<= 5", &[2]),
            ("2 * y; }", "2 * y; y = 9; }", &[2, 3]),
        ] {
            assert_eq!(changed(FILE, old, new), claims, "{new}");
        }
        assert_eq!(
            changed(&FILE.replace("n >= 1", "n >= ?"), "<= 6", "<= 5"),
            [2, 3]
        );
    }

    #[test]
    fn lines_move_in_a_sentence_and_other_numbers_stay() {
        let (old, new) = (
            fingerprints(FILE),
            fingerprints(&FILE.replace("proc twice", "\n\nproc twice")),
        );
        let moved = Relocation::between(&old[2], &new[2]);
        assert_eq!(
            moved.sentence("line + 9 at line 9, 9 times; lines 5 3 … 9, 9\nfor 5"),
            "line + 9 at line 11, 9 times; lines 7 3 … 11, 11\nfor 5"
        );
    }
}
