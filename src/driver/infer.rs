//! Fills a `?` by pasting each proposal into the source and proving the result.

use super::{Job, explain};
use crate::outcome::Verdict;
use crate::program::{Program, hole};
use crate::proof::Proved;
use crate::search::{Stage, proposals};
use crate::solver::SolverError;
use crate::syntax::ast::Span;
use crate::term::{Op, Term};

/// Proposals that are put to the prover.
const ATTEMPTS: usize = 12;
/// Of those, how many are tried when a bound is only wanted for an explanation.
const BRIEF_ATTEMPTS: usize = 3;

/// As it can stand on one side of a comparison.
fn text(term: Term) -> String {
    if term.op().binds() || *term.op() == Op::Ite {
        format!("({term})")
    } else {
        term.to_string()
    }
}

impl Job<'_> {
    pub(super) fn infer(&mut self, program: &Program, place: Span) -> Result<Verdict, SolverError> {
        let Some((term, proved, filled)) = self.fill(program, place, "", ATTEMPTS)? else {
            return Ok(Verdict::Unknown(explain::nothing_inferred(
                self.search.obstacle.map(|(failure, _)| failure),
            )));
        };
        self.warn_if_vacuous(&filled)?;
        self.conclude(proved, Some(text(term)))
    }

    /// A bound other than the claim's for which its postcondition can be proved.
    pub(super) fn weaker_bound(
        &mut self,
        program: &Program,
    ) -> Result<Option<String>, SolverError> {
        let clause = self.task.clause();
        let (place, prefix) = match &clause.bound {
            Some(bound) => (
                Span {
                    end: clause.span.end,
                    ..bound.span
                },
                "",
            ),
            None => (
                Span {
                    start: clause.span.end,
                    ..clause.span
                },
                " except with probability ",
            ),
        };
        let open = Program {
            bound: hole(),
            bound_defined: Vec::new(),
            ..program.clone()
        };
        match self.fill(&open, place, prefix, BRIEF_ATTEMPTS) {
            Err(SolverError::Timeout) => Ok(None),
            found => Ok(found?.map(|(term, ..)| text(term))),
        }
    }

    /// The best proposal that is proved, or the `min` of two where neither is always better.
    fn fill(
        &mut self,
        program: &Program,
        place: Span,
        prefix: &str,
        attempts: usize,
    ) -> Result<Option<(Term, Proved, Program)>, SolverError> {
        let proposals = proposals(program, self.search.deadline);
        let mut best: Option<(Term, Proved, Program)> = None;
        let mut left = attempts;
        for &(term, independent) in &proposals.ranked {
            let known = best.as_ref().map(|(known, ..)| *known);
            let same_kind = best
                .as_ref()
                .is_some_and(|(_, proved, _)| proved.summary().independence == independent);
            let idle = attempts == BRIEF_ATTEMPTS && !proposals.says_something(term);
            if left == 0
                || idle
                || same_kind
                || known.is_some_and(|known| !proposals.sometimes_beats(term, known))
            {
                continue;
            }
            left -= 1;
            let Some((proved, filled)) = self.prove_with(term, place, prefix)? else {
                continue;
            };
            let Some(known) = known.filter(|&known| proposals.sometimes_beats(known, term)) else {
                (best, left) = (Some((term, proved, filled)), left.min(BRIEF_ATTEMPTS));
                continue;
            };
            let both = known.lesser(term);
            if let Some((proved, filled)) = self.prove_with(both, place, prefix)? {
                return Ok(Some((both, proved, filled)));
            }
        }
        Ok(best)
    }

    fn prove_with(
        &mut self,
        term: Term,
        place: Span,
        prefix: &str,
    ) -> Result<Option<(Proved, Program)>, SolverError> {
        (self.task.log)(&format!("infer: trying {term}"));
        let Some(program) = self
            .subject
            .edited(place, &format!("{prefix}{}", text(term)))
        else {
            return Ok(None);
        };
        Ok(self
            .search
            .prove(&program, Stage::Quick)?
            .map(|proved| (proved, program)))
    }
}
