//! That a proof is of the claim in the source, and of no other program.

use super::checker::Proved;
use super::summary::Summary;
use crate::claim::Claim;
use crate::program::{Program, TooLarge, lower_general, size_symbol};
use crate::solver::SolverSpec;
use crate::syntax::ast::{self, Span};
use crate::syntax::{SourceFile, parse};
use crate::term::{Kept, scoped};
use std::sync::Arc;
use std::time::Duration;

/// A checked proof of a claim as its file states it, with the inferred answer in place of a `?`.
// Only `Subject::accept` makes one.
#[derive(Clone, Debug)]
pub struct ProvedClaim {
    claim: Claim,
    answer: Option<String>,
    summary: Arc<Summary>,
    proved: Kept<Proved>,
    /// The solver and the timeout that it was proved with, which also serve to trim its scripts.
    pub(crate) means: Option<(SolverSpec, Duration)>,
}

impl ProvedClaim {
    pub(crate) fn claim(&self) -> &Claim {
        &self.claim
    }

    /// What `reader` makes of the proof. The terms that this takes are freed at once.
    ///
    /// # Safety
    ///
    /// As for [`scoped`].
    pub(crate) unsafe fn read<T: Send>(&self, reader: impl FnOnce(&Proved) -> T + Send) -> T {
        // SAFETY: the caller's.
        unsafe { scoped(|| reader(self.proved.open())) }.expect("the system gives a thread")
    }

    /// The proof as a person reads it.
    pub(crate) fn summary(&self) -> &Summary {
        &self.summary
    }

    /// What was put for the `?`, if this is a claim of the same procedure as `other`.
    pub(crate) fn answer_for(&self, other: &Claim) -> Option<&str> {
        let is_sibling = self.claim.program.is(&other.program) && self.claim.proc == other.proc;
        self.answer.as_deref().filter(|_| is_sibling)
    }
}

/// A claim to be proved, and the proofs that its calls may use.
pub struct Subject {
    claim: Claim,
    callees: Vec<Proved>,
}

impl Subject {
    /// Of `known`, only the claims of this very file count. One with a `?` was proved as another text.
    pub(crate) fn new(claim: &Claim, known: &[ProvedClaim]) -> Subject {
        let usable =
            |it: &&ProvedClaim| it.claim.program.is(&claim.program) && it.claim.hole().is_none();
        Subject {
            claim: claim.clone(),
            callees: known
                .iter()
                .filter(usable)
                .map(|it| it.proved.open().clone())
                .collect(),
        }
    }

    /// What [`check`](super::check) must be given.
    pub fn callees(&self) -> &[Proved] {
        &self.callees
    }

    pub fn program(&self) -> Result<Program, TooLarge> {
        self.lower(self.claim.program.file(), &[])
    }

    /// The program for all sizes, of which the claim's own is the one with these.
    pub fn general(&self, sizes: &[u64]) -> Option<Program> {
        self.lower(self.claim.program.file(), sizes).ok()
    }

    /// A proof for all sizes, as one of the claim.
    pub fn instance(&self, proved: Proved, sizes: &[u64]) -> Option<Proved> {
        if sizes.is_empty() {
            return Some(proved);
        }
        (proved.0.program == self.general(sizes)? && proved.0.sizes.is_empty()).then_some(())?;
        let mut checked = Arc::unwrap_or_clone(proved.0);
        (checked.program, checked.sizes) = (self.program().ok()?, sizes.to_vec());
        let remark = |&size| {
            format!(
                "{size} may be any size of at least 1, and is written {}",
                size_symbol(size)
            )
        };
        checked
            .summary
            .rewrites
            .splice(..0, sizes.iter().map(remark));
        Some(Proved(Arc::new(checked)))
    }

    /// The program with `text` in place of a part of the claim, if that is a program.
    pub fn edited(&self, place: Span, text: &str) -> Option<Program> {
        let source = self.claim.program.source();
        let mut edited = source.text().to_owned();
        edited.replace_range(place.start..place.end, text);
        let file = parse(&SourceFile::new(source.name(), edited)).ok()?;
        let proc = file.procs.get(self.claim.proc)?;
        let is_filled =
            proc.claims.get(self.claim.index)?.hole.is_none() && proc.question.is_none();
        is_filled.then(|| self.lower(&file, &[]).ok())?
    }

    /// The claim as proved, if the checker was given exactly its program and its callees' proofs.
    /// A claim has an `answer` if and only if it has a `?`.
    pub fn accept(&self, proved: Proved, answer: Option<&str>) -> Option<ProvedClaim> {
        self.claim.unfinished_callee().is_none().then_some(())?;
        let program = match (self.claim.hole(), answer) {
            (None, None) => self.program().ok()?,
            (Some(hole), Some(answer)) => self.edited(hole, answer)?,
            _ => return None,
        };
        (proved.0.program == program && proved.has_callees(&self.callees)).then(|| ProvedClaim {
            claim: self.claim.clone(),
            answer: answer.map(String::from),
            summary: Arc::new(proved.summary().clone()),
            proved: Kept::new(proved),
            means: None,
        })
    }

    /// [`accept`](Self::accept), for a proof that was made for another file.
    pub fn carry_over(&self, earlier: &ProvedClaim) -> Option<ProvedClaim> {
        self.accept(earlier.proved.open().clone(), earlier.answer.as_deref())
    }

    fn lower(&self, file: &ast::File, sizes: &[u64]) -> Result<Program, TooLarge> {
        let is_proved = |name: &str, claim| self.callees.iter().any(|it| it.is_named(name, claim));
        lower_general(file, (self.claim.proc, self.claim.index), &is_proved, sizes)
    }
}
