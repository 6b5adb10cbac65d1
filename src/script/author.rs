//! Writes the scripts of one claim, within its time.

use super::context::{Context, Voices};
use super::origins::Origins;
use super::page::Page;
use super::places::{Piece, Places};
use super::sent::Sent;
use super::trim::trim;
use super::{linear, source};
use crate::claim::Claim;
use crate::interrupt;
use crate::proof::{Duty, Obligation};
use crate::solver::{Solver, SolverError};
use crate::theory::Lemma;

/// One obligation as a stand-alone SMT-LIB2 script.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Script {
    /// Unique within its claim, and usable as a file name.
    pub name: String,
    /// The script.
    pub text: String,
}

/// How much of an obligation a [`Script`] holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Form {
    /// A minimal set of the assertions of [`Form::Full`] to which a solver still answers `unsat`.
    #[default]
    Trimmed,
    /// Every assertion that the checker sent.
    Full,
    /// The obligation before anything is instantiated or abstracted, for z3 or cvc5.
    Source,
}

pub struct Author<'a> {
    pub(super) claim: &'a Claim,
    pub(super) form: Form,
    pub(super) solver: &'a mut Solver,
    pub(super) places: Places,
    pub(super) voices: Voices,
    pub(super) origins: Origins,
    /// Why the solver could not do its part. It is asked nothing more after that.
    pub trouble: Option<SolverError>,
}

impl<'a> Author<'a> {
    pub(crate) fn new(claim: &'a Claim, form: Form, solver: &'a mut Solver) -> Self {
        Author {
            claim,
            form,
            solver,
            places: Places::new(claim),
            voices: Voices::new(claim),
            origins: Origins::default(),
            trouble: None,
        }
    }

    /// What `ask` finds out from the solver, unless that has failed or the time is up.
    pub(super) fn consult<T>(
        &mut self,
        ask: impl FnOnce(&mut Solver) -> Result<T, SolverError>,
    ) -> Option<T> {
        self.trouble.is_none().then_some(())?;
        let timely = interrupt::check().and_then(|()| interrupt::catch(|| ask(self.solver)));
        let answer = timely.unwrap_or(Err(SolverError::Timeout));
        answer.map_err(|error| self.trouble = Some(error)).ok()
    }

    /// The first lines of a script: what is to be shown, where, and from where.
    pub(super) fn heading(&mut self, name: &str, obligation: &Obligation) -> Vec<String> {
        self.origins.turn_to(obligation);
        let (proc, statement) = (&self.claim.procedure().name, obligation.duty.statement());
        let likely = match obligation.duty {
            Duty::Safe(_) | Duty::Sign => None,
            Duty::Label | Duty::Potential => Some(Piece::Loop),
            Duty::Defined | Duty::Axiom | Duty::Budget | Duty::Variance | Duty::Mean => {
                Some(Piece::Sample)
            }
            _ => Some(Piece::Claim),
        };
        let end = self.places.quote(obligation.line, likely);
        let start = match self.origins.start(obligation) {
            Some(line) => self.places.quote(line, Some(Piece::Loop)),
            None => obligation
                .setting
                .block
                .as_ref()
                .map(|_| "the entry".into()),
        };
        let place = match (start, end) {
            (Some(start), Some(end)) if start == end && likely == Some(Piece::Loop) => {
                Some(format!("Across one round of {end}."))
            }
            (Some(start), Some(end)) if start != end => Some(format!("From {start} to {end}.")),
            (start, end) => end
                .map(|it| format!("At {it}."))
                .or(start.map(|it| format!("From {it}."))),
        };
        let title = format!("Obligation {name} of the claim of `{proc}`: {statement}.");
        let computed = self.origins.exact_tails(obligation);
        [title].into_iter().chain(place).chain(computed).collect()
    }

    pub(super) fn context<'b>(&'b mut self, obligation: &'b Obligation) -> Context<'b> {
        self.origins.turn_to(obligation);
        Context::new(obligation, &self.origins, &self.voices)
    }

    /// The script of an obligation that `lemmas` have proved. `reword` may change its comments.
    pub(super) fn script(
        &mut self,
        name: String,
        mut heading: Vec<String>,
        (obligation, lemmas): (&Obligation, &[Lemma]),
        reword: impl FnOnce(&mut Page),
    ) -> Script {
        let form = self.form;
        let mut context = self.context(obligation);
        let (mut page, is_whole) = match form {
            Form::Source => source::page(&context),
            Form::Trimmed | Form::Full => {
                let sent = Sent::new(&mut context, lemmas);
                (linear::page(&context, &sent), true)
            }
        };
        reword(&mut page);
        if form == Form::Trimmed && self.consult(|solver| trim(&mut page, solver)).is_none() {
            heading.extend(
                self.trouble
                    .as_ref()
                    .map(|it| format!("NOT TRIMMED: {it}.")),
            );
        }
        if !is_whole {
            heading.push(
                "Nothing is said of its declared functions, so it may be satisfiable.".into(),
            );
        }
        let text = page.text(&heading, if is_whole { "unsat" } else { "unknown" });
        Script { name, text }
    }
}
