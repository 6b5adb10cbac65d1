//! Fills a `?` by pasting each proposal into the source and proving the result.

use super::{Job, explain, timely};
use crate::interrupt;
use crate::number;
use crate::outcome::Verdict;
use crate::program::{Program, hole};
use crate::proof::Proved;
use crate::search::{Enumerated, Length, Number, Proposals, Stage, is_about_a_sum, with_quantiles};
use crate::solver::SolverError;
use crate::syntax::ast::Span;
use crate::term::{Op, Term};
use crate::types::Type;

/// Proposals of each kind of rule that are put to the prover.
const ATTEMPTS: usize = 8;
/// Proved answers of the rules that rely on independence: the best, and one to take a `min` with.
const IMPROVEMENTS: usize = 2;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    Answer,
    /// Any bound will do that says something, and it must come soon.
    Explanation,
}

impl Purpose {
    fn stages(self) -> &'static [Stage] {
        match self {
            Purpose::Answer => &[Stage::Quick, Stage::Whole],
            Purpose::Explanation => &[Stage::Quick],
        }
    }
}

/// A proved answer, with the program that has it in place of the `?`.
type Answer = (Term, Proved, Program);

/// As it can stand on one side of a comparison.
pub(super) fn text(term: Term) -> String {
    if term.op().binds() || *term.op() == Op::Ite {
        format!("({term})")
    } else {
        term.to_string()
    }
}

/// An answer stands, with or without time for what is shown beside it.
fn unless_late<T>(
    find: impl FnOnce() -> Result<Option<T>, SolverError>,
) -> Result<Option<T>, SolverError> {
    match timely(find) {
        Err(SolverError::Timeout) => Ok(None),
        found => found,
    }
}

/// The sizes that a radius has outside its logarithms.
fn sizes(radius: Term) -> Vec<Term> {
    let plain = radius.rewrite(&mut |it, _| (*it.op() == Op::Log).then(|| Term::int(1)));
    plain.find(|it| it.ty() == Type::INT && (it.is_var() || *it.op() == Op::Len))
}

/// Whether the union bound may beat a concentration bound for many samples. It does so only on
/// small inputs, and only if their tails are heavier than a Gaussian's.
fn has_heavy_tails(program: &Program) -> bool {
    let laws = program.sites.iter().filter_map(|it| it.distribution());
    let is_heavy = laws
        .filter(|it| it.has_location())
        .any(|it| !it.name.ends_with("gaussian"));
    let is_stored = program
        .variables
        .iter()
        .any(|it| it.ty().is_array() && !program.inputs.contains(it));
    is_heavy && !is_stored && program.sites.len() == 1
}

impl Job<'_> {
    pub(super) fn infer(&mut self, program: &Program, place: Span) -> Result<Verdict, SolverError> {
        let verdict = self.answer(program, place)?;
        self.tightest = unless_late(|| self.tightest(program))?
            .as_ref()
            .map(number::to_f64);
        Ok(verdict)
    }

    fn answer(&mut self, program: &Program, place: Span) -> Result<Verdict, SolverError> {
        let Some((term, proved, filled)) = self.fill(program, place, "", Purpose::Answer)? else {
            return Ok(Verdict::Unknown(explain::nothing_inferred(
                program,
                self.search
                    .obstacle
                    .as_ref()
                    .map(|obstacle| obstacle.failure),
            )));
        };
        self.warn_if_vacuous(&filled)?;
        let verdict = self.conclude(proved, Some(text(term)))?;
        self.exact = unless_late(|| self.exact_radius(program, place, term))?;
        Ok(verdict)
    }

    /// `radius` with exact Gaussian quantiles, if that is proved too.
    fn exact_radius(
        &mut self,
        program: &Program,
        place: Span,
        radius: Term,
    ) -> Result<Option<String>, SolverError> {
        for guess in with_quantiles(program, radius) {
            if let Some((_, proved, _)) = self.prove_with(guess, (place, ""), &[Stage::Quick])? {
                return Ok(self
                    .subject
                    .accept(proved, Some(&text(guess)))
                    .map(|_| text(guess)));
            }
        }
        Ok(None)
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
        let found = unless_late(|| self.fill(&open, place, prefix, Purpose::Explanation))?;
        Ok(interrupt::defer(|| found.map(|(term, ..)| text(term))))
    }

    /// The best proposal that is proved in time, or the `min` of two where neither is always better.
    fn fill(
        &mut self,
        program: &Program,
        place: Span,
        prefix: &str,
        purpose: Purpose,
    ) -> Result<Option<Answer>, SolverError> {
        let (mut best, paste) = (None, (place, prefix));
        let (number, numeric) = timely(|| self.proved_number(program, paste))?.unzip();
        if number.as_ref().is_some_and(|it| it.is_least(program)) {
            return Ok(numeric);
        }
        match timely(|| self.improve(&mut best, number.as_ref(), program, paste, purpose)) {
            Err(SolverError::Timeout) if best.is_some() || numeric.is_some() => {}
            ended => ended?,
        }
        let stands = |(term, ..): &Answer| number.as_ref().is_none_or(|it| !it.beats(*term));
        Ok(best.filter(stands).or(numeric))
    }

    fn proved_number(
        &mut self,
        program: &Program,
        (place, prefix): (Span, &str),
    ) -> Result<Option<(Number, Answer)>, SolverError> {
        let Some(number) = self.number(program)? else {
            return Ok(None);
        };
        let term = Term::number(number.value.clone());
        let Some(filled) = self.subject.edited(place, &format!("{prefix}{term}")) else {
            return Ok(None);
        };
        let proved = self.search.prove_number(&filled)?;
        Ok(proved.map(|proved| (number, (term, proved, filled))))
    }

    /// The union bound comes first, so that there is an answer if time runs out on a better one.
    /// For a sum of many samples it comes last, as it seldom has one.
    fn improve(
        &mut self,
        best: &mut Option<Answer>,
        number: Option<&Number>,
        program: &Program,
        paste: (Span, &str),
        purpose: Purpose,
    ) -> Result<(), SolverError> {
        let mut order = Vec::from_iter(1..=purpose.stages().len());
        let is_sum = program.bound != hole() && is_about_a_sum(program);
        if is_sum {
            order.reverse();
        }
        // The union bound then gets the other place in a `min`.
        let is_contested = is_sum && has_heavy_tails(program);
        for rules in order {
            // An answer of the union bound is proved by it, or not at all.
            let (independence, stages) = (rules > 1, &purpose.stages()[..rules]);
            let is_of_many = best.as_ref().is_some_and(|it| !sizes(it.0).is_empty());
            if !independence && is_of_many && !is_contested {
                break;
            }
            let proposals = self.search.proposals(program, independence)?;
            let mut attempts = if purpose == Purpose::Answer {
                ATTEMPTS
            } else {
                1
            };
            let mut wanted = if independence && !is_contested {
                IMPROVEMENTS
            } else {
                1
            };
            for &term in &proposals.ranked {
                let known = best.as_ref().map(|(known, ..)| *known);
                let is_worthwhile = (purpose == Purpose::Answer || proposals.says_something(term))
                    && !(is_contested && *term.op() == Op::Min)
                    && number.is_none_or(|number| !number.beats(term))
                    && known.is_none_or(|known| proposals.sometimes_beats(term, known))
                    && known.is_none_or(|known| {
                        independence || sizes(known).iter().all(|it| sizes(term).contains(it))
                    });
                if !is_worthwhile || attempts == 0 || wanted == 0 {
                    continue;
                }
                attempts -= 1;
                let Some(found) = self.prove_with(term, paste, stages)? else {
                    continue;
                };
                wanted = if *term.op() == Op::Min { 0 } else { wanted - 1 };
                let rival = known.filter(|&known| proposals.sometimes_beats(known, term));
                if rival.is_none_or(|rival| proposals.ranks_before(term, rival)) {
                    *best = Some(found);
                }
                if let Some(rival) = rival {
                    let both = self.prove_with(term.lesser(rival), paste, stages)?;
                    // A `min` of more than two is too long to read.
                    wanted = if both.is_some() { 0 } else { wanted };
                    *best = both.or(best.take());
                }
            }
            let is_tight = number.is_some_and(|it| it.is_tight);
            if is_tight && number.is_some_and(|it| it.is_fixed) {
                break;
            }
            if program.bound == hole()
                && !is_tight
                && self.enumerate_bound(best, &proposals, program, paste, stages)?
            {
                break;
            }
        }
        Ok(())
    }

    /// Puts in a number for an open bound, where an enumeration does better than `best`.
    /// Whether no other rule could then do much better.
    fn enumerate_bound(
        &mut self,
        best: &mut Option<Answer>,
        proposals: &Proposals,
        program: &Program,
        (place, prefix): (Span, &str),
        stages: &[Stage],
    ) -> Result<bool, SolverError> {
        let length = if stages.len() == 1 {
            Length::Short
        } else {
            Length::Medium
        };
        let Some(answer) = self.search.enumerated_bound(program, length)? else {
            return Ok(false);
        };
        let term = Term::number(answer.chance);
        if best
            .as_ref()
            .is_some_and(|(known, ..)| !proposals.always_beats(term, *known))
        {
            return Ok(answer.is_tight);
        }
        let Some(filled) = self.subject.edited(place, &format!("{prefix}{term}")) else {
            return Ok(false);
        };
        for length in [length, Length::Long] {
            if let Enumerated::Proved(proved) = self.search.enumerate(&filled, length)? {
                *best = Some((term, proved, filled));
                return Ok(answer.is_tight);
            }
        }
        Ok(false)
    }

    /// As `verify` would prove it, were it pasted in.
    fn prove_with(
        &mut self,
        term: Term,
        (place, prefix): (Span, &str),
        stages: &[Stage],
    ) -> Result<Option<Answer>, SolverError> {
        (self.task.log)(&format!("infer: trying {term}"));
        let Some(program) = self
            .subject
            .edited(place, &format!("{prefix}{}", text(term)))
        else {
            return Ok(None);
        };
        for &stage in stages {
            if let Some(proved) = self.search.prove(&program, stage)? {
                return Ok(Some((term, proved, program)));
            }
        }
        Ok(None)
    }
}
