//! Answers a `?` in `requires`, by pasting each limit into the source and proving every claim under it.

use super::frontier::Numbers;
use super::infer::text;
use super::{Job, explain, timely};
use crate::outcome::Verdict;
use crate::proof::{Proved, Subject};
use crate::search::{Design, Enumerated, Length, Search, Stage};
use crate::solver::SolverError;
use crate::syntax::ast::Question;
use crate::term::{Map, Term};
use crate::types::Type;

/// Limits of each kind of rule that are put to the prover, for one claim.
const ATTEMPTS: usize = 3;
/// A constant up to this size, such as `log(20) / 5`, is left as it is.
const MAX_CONSTANT_SIZE: u32 = 4;
const STAGES: &[Stage] = &[Stage::Quick, Stage::Whole];

type Found<T> = Result<T, SolverError>;

/// The claims of one procedure, and what has become of each under the limits so far.
struct Trials<'s, 'a> {
    search: &'s mut Search<'a>,
    question: Question,
    claims: Vec<(Subject, Design)>,
    proofs: Map<(usize, Term), Option<Proved>>,
    /// The weakest limit so far under which every claim is proved.
    best: Option<Term>,
}

impl Job<'_> {
    /// The first claim finds the answer, and the others take it from there.
    pub(super) fn design(&mut self, question: Question) -> Found<Verdict> {
        let (claim, mut known) = (self.task.claim, self.task.proved.iter());
        let found = match known.find_map(|it| it.answer_for(claim)) {
            Some(answer) => timely(|| self.under(question, answer))?,
            None if claim.index == 0 => self.weakest(question)?,
            None => None,
        };
        let Some((answer, proved)) = found else {
            let failure = self.search.obstacle.as_ref().map(|it| it.failure);
            let input = &claim.procedure().variables[question.input].name;
            return Ok(Verdict::Unknown(explain::no_limit(input, failure)));
        };
        self.conclude(proved, Some(answer))
    }

    fn under(&mut self, question: Question, answer: &str) -> Found<Option<(String, Proved)>> {
        let Some(program) = self.subject.edited(question.hole, answer) else {
            return Ok(None);
        };
        let proved = self.search.prove_afresh(&program, STAGES)?;
        Ok(proved.map(|it| (answer.to_owned(), it)))
    }

    fn weakest(&mut self, question: Question) -> Found<Option<(String, Proved)>> {
        let claim = self.task.claim;
        let declared = &claim.procedure().variables[question.input];
        let input = Term::var(&declared.name, declared.ty);
        let design = |sibling| {
            let subject = Subject::new(&sibling, self.task.proved);
            let design = Design::new(&subject.program().ok()?, input, question.is_lower);
            Some((subject, design))
        };
        let siblings = claim.program.claims_of(claim.proc);
        let Some(claims) = timely(|| Ok(siblings.map(design).collect()))? else {
            return Ok(None);
        };
        let mut trials = Trials {
            search: &mut self.search,
            question,
            claims,
            proofs: Map::default(),
            best: None,
        };
        match timely(|| trials.run()) {
            Err(SolverError::Timeout) if trials.best.is_some() => {}
            ended => ended?,
        }
        let answer = |limit| Some((text(limit), trials.proofs.swap_remove(&(0, limit))??));
        Ok(trials.best.and_then(answer))
    }
}

/// Each limit with what keeps the program from faulting, and as a number if it is a long constant.
fn tidied(design: &Design, limits: Vec<Term>) -> Vec<Term> {
    let (guards, numbers) = (design.guards(), Numbers::new(design));
    let tidy = |limit: Term| {
        let limit = guards
            .iter()
            .fold(limit, |it, &guard| design.stronger(it, guard));
        let is_plain = !numbers.is_whole && (2..=MAX_CONSTANT_SIZE).contains(&limit.size());
        let value = design.constant(limit).filter(|_| !is_plain);
        value.map_or(limit, |it| numbers.term(numbers.rounded(it)))
    };
    limits.into_iter().map(tidy).collect()
}

impl Trials<'_, '_> {
    fn design(&self) -> &Design {
        &self.claims[0].1
    }

    /// The union bound comes first, so that there is an answer if time runs out on a better one.
    fn run(&mut self) -> Found<()> {
        let mut limits = vec![None; self.claims.len()];
        let mut others = vec![Vec::new(); self.claims.len()];
        for independence in [false, true] {
            for (k, limit) in limits.iter_mut().enumerate() {
                others[k].extend(self.weaken(k, limit, independence)?);
            }
            if independence || !limits.contains(&None) {
                self.join(&limits)?;
            }
        }
        for (k, limit) in limits.iter_mut().enumerate() {
            *limit = limit.map(|it| self.widen(k, it, &others[k])).transpose()?;
        }
        self.join(&limits)?;
        if self
            .best
            .is_none_or(|it| self.design().constant(it).is_some())
        {
            self.sharpen()?;
        }
        // The claims may need nothing of the input.
        let ends = self
            .design()
            .guards()
            .into_iter()
            .chain(self.design().ends().into_iter().flatten());
        for limit in ends.chain([0, 1].map(Term::int)).collect::<Vec<_>>() {
            if self.best.is_none() {
                self.offer(limit, STAGES)?;
            }
        }
        Ok(())
    }

    /// Replaces the limit that is `known` for one claim by a weaker one. Gives those that are left untried.
    fn weaken(
        &mut self,
        k: usize,
        known: &mut Option<Term>,
        independence: bool,
    ) -> Found<Vec<Term>> {
        let stages = &STAGES[..1 + usize::from(independence)];
        let found = self.search.limits(&self.claims[k].1, independence)?;
        let mut limits = tidied(&self.claims[k].1, found);
        for _ in 0..ATTEMPTS {
            let Some(limit) = self.claims[k].1.plainest(&limits, *known) else {
                break;
            };
            limits.retain(|&it| it != limit);
            *known = self.proved_form(k, limit, stages)?.or(*known);
        }
        Ok(limits)
    }

    /// Where one of `others` is at times much weaker than `known`, the choice of the two.
    fn widen(&mut self, k: usize, known: Term, others: &[Term]) -> Found<Term> {
        let design = &self.claims[k].1;
        let Some(rival) = design.rival(others, known) else {
            return Ok(known);
        };
        let alone = Some(rival).filter(|&it| design.is_far_weaker(it, known));
        for limit in [design.either(known, rival)].into_iter().chain(alone) {
            if self.proves(k, limit, STAGES)? {
                return Ok(limit);
            }
        }
        Ok(known)
    }

    /// `limit`, if the claim is proved under it. A count may have to be kept from falling below 0 or 1.
    fn proved_form(&mut self, k: usize, limit: Term, stages: &[Stage]) -> Found<Option<Term>> {
        let design = &self.claims[k].1;
        let is_count =
            design.is_lower && design.input.ty() == Type::INT && design.ends()[0].is_none();
        let floors = [0, 1].map(|it| design.stronger(limit, Term::int(it)));
        for form in [limit]
            .into_iter()
            .chain(floors.into_iter().filter(|_| is_count))
        {
            if self.proves(k, form, stages)? {
                return Ok(Some(form));
            }
        }
        Ok(None)
    }

    /// Offers the limit that meets each claim's own.
    fn join(&mut self, limits: &[Option<Term>]) -> Found<()> {
        let design = self.design();
        let short = limits
            .iter()
            .flatten()
            .copied()
            .reduce(|a, b| design.stronger(a, b));
        let full = limits
            .iter()
            .flatten()
            .copied()
            .reduce(|a, b| design.both(a, b));
        for limit in short.into_iter().chain(full) {
            if self.offer(limit, STAGES)? {
                break;
            }
        }
        Ok(())
    }

    /// Looks for a weaker number. The exact chance at single values shows how far one can go.
    fn sharpen(&mut self) -> Found<()> {
        let design = self.design();
        let numbers = Numbers::new(design);
        let proved = self
            .best
            .and_then(|it| design.constant(it))
            .map(|it| numbers.rounded(it));
        let start = match proved {
            Some(value) => Some(value),
            None => numbers.first(&mut |it| self.is_true_at(numbers.term(it)))?,
        };
        let Some(start) = start else { return Ok(()) };
        let edge = numbers.push(start, &mut |it| {
            Ok(self.is_true_at(numbers.term(it))? == Some(true))
        })?;
        let step = self.question.is_strict && numbers.is_whole;
        let mut offer = |it: f64| {
            let outside = if step { it - numbers.direction } else { it };
            self.offer(numbers.term(outside), &STAGES[..1])
        };
        if (proved == Some(edge) && !step) || offer(edge)? {
            return Ok(());
        }
        // The chance is not monotone in the input, or no rule covers all the values beyond the edge.
        let safe = match proved {
            Some(value) => Some(value),
            None => numbers.retreat(edge, &mut offer)?,
        };
        safe.map(|it| numbers.push(it, &mut offer))
            .transpose()
            .map(drop)
    }

    /// Whether every claim holds for this one value of the input, if an enumeration can tell.
    fn is_true_at(&mut self, value: Term) -> Found<Option<bool>> {
        for (_, design) in &self.claims {
            let Some(program) = design.at(value) else {
                return Ok(Some(false));
            };
            match self.search.enumerate(&program, Length::Short)? {
                Enumerated::Proved(_) => {}
                Enumerated::Exceeded(_) => return Ok(Some(false)),
                _ => return Ok(None),
            }
        }
        Ok(Some(true))
    }

    /// Takes `limit` as the answer if every claim is proved under it.
    fn offer(&mut self, limit: Term, stages: &[Stage]) -> Found<bool> {
        for k in 0..self.claims.len() {
            if !self.proves(k, limit, stages)? {
                return Ok(false);
            }
        }
        self.best = Some(limit);
        Ok(true)
    }

    /// A limit that no input meets proves nothing.
    fn proves(&mut self, k: usize, limit: Term, stages: &[Stage]) -> Found<bool> {
        if let Some(known) = self.proofs.get(&(k, limit)) {
            return Ok(known.is_some());
        }
        (self.search.log)(&format!("design: trying {limit} on claim {}", k + 1));
        let (subject, design) = &self.claims[k];
        let filled = subject.edited(self.question.hole, &text(limit));
        let proved = match filled.filter(|it| design.is_satisfiable(it, limit)) {
            Some(program) => self.search.prove_afresh(&program, stages)?,
            None => None,
        };
        let is_proved = proved.is_some();
        if is_proved || stages.len() == STAGES.len() {
            self.proofs.insert((k, limit), proved);
        }
        Ok(is_proved)
    }
}
