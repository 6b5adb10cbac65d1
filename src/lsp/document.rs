//! An open file: its text, its first mistake or its claims, and what the client was last told of them.

use lsp_types::{
    Location, PublishDiagnosticsParams, TextDocumentContentChangeEvent, TextDocumentItem, Uri,
};
use rustc_hash::FxHashMap;

use super::diagnostics;
use super::fingerprint::{self, Fingerprint};
use super::prover::{Answer, Prover};
use super::text::Text;
use crate::claim::{Claim, Holes, ParsedFile};
use crate::schedule::Job;
use crate::syntax::Diagnostic;
use crate::syntax::ast::Span;

pub struct Document {
    pub uri: Uri,
    version: i32,
    pub text: Text,
    pub parsed: Result<ParsedFile, Diagnostic>,
    /// The claims of the last version that had no mistake, and a goal for each.
    pub jobs: Vec<Job>,
    pub goals: Vec<Goal>,
    /// How many claims had an answer when this version's diagnostics were last sent.
    told: Option<usize>,
}

pub struct Goal {
    pub fingerprint: Fingerprint,
    /// Whether an edit made it what it is, so that someone is waiting for it.
    pub is_edited: bool,
    /// Whether its code is still there. That is in doubt only while the text has a mistake.
    pub is_intact: bool,
}

impl Document {
    pub fn open(item: TextDocumentItem) -> Document {
        let text = Text::new(item.uri.as_str(), &item.text);
        let mut document = Document {
            uri: item.uri,
            version: item.version,
            parsed: ParsedFile::new(text.source().clone()),
            text,
            jobs: Vec::new(),
            goals: Vec::new(),
            told: None,
        };
        document.find_goals(false);
        document
    }

    pub fn edit(&mut self, version: i32, changes: Vec<TextDocumentContentChangeEvent>) {
        for change in changes {
            self.text = self.text.edited(change.range, &change.text);
        }
        self.parsed = ParsedFile::new(self.text.source().clone());
        (self.version, self.told) = (version, None);
        self.find_goals(true);
    }

    fn find_goals(&mut self, is_edit: bool) {
        let Ok(program) = &self.parsed else {
            return self.mark_intact();
        };
        // A file with no claim yet is no mistake here.
        let claims = program.claims(Holes::Allowed).unwrap_or_default();
        let known: FxHashMap<_, _> = (self.goals.drain(..))
            .map(|it| (it.fingerprint, it.is_edited))
            .collect();
        let goal = |fingerprint| Goal {
            is_edited: known.get(&fingerprint).copied().unwrap_or(is_edit),
            is_intact: true,
            fingerprint,
        };
        self.goals = fingerprint::of(program, claims.iter())
            .into_iter()
            .map(goal)
            .collect();
        self.jobs = claims.into_iter().map(Job::from).collect();
    }

    /// Typing goes through many texts with a mistake, which should not stop the work on other procedures.
    fn mark_intact(&mut self) {
        let Some(earlier) = self.jobs.first().map(|it| &it.claim.program) else {
            return;
        };
        let (old, new) = (earlier.source().text(), self.text.source().text());
        let procs = earlier.file().procs.iter();
        let is_there: Vec<bool> = procs
            .map(|it| new.contains(&old[it.span.start..it.span.end]))
            .collect();
        for (Job { claim, .. }, goal) in self.jobs.iter().zip(&mut self.goals) {
            let mut callees = claim.callees().into_iter().zip(&is_there);
            goal.is_intact = is_there[claim.proc]
                && callees.all(|(is_called, &is_there)| is_there || !is_called);
        }
    }

    /// The claims of this very text that have an answer.
    pub fn answers<'a>(
        &'a self,
        prover: &'a Prover,
    ) -> impl Iterator<Item = (&'a Claim, Answer<'a>)> {
        let claims = self
            .jobs
            .iter()
            .zip(&self.goals)
            .filter(|_| self.parsed.is_ok());
        claims.filter_map(|(job, goal)| Some((&job.claim, prover.answer(&goal.fingerprint)?)))
    }

    /// Its diagnostics, unless the client has them.
    pub fn news(&mut self, prover: &Prover) -> Option<PublishDiagnosticsParams> {
        let answered = self.answers(prover).count();
        (self.told.replace(answered) != Some(answered)).then(|| {
            let diagnostics = diagnostics::of(self, prover);
            PublishDiagnosticsParams::new(self.uri.clone(), diagnostics, Some(self.version))
        })
    }

    pub fn location(&self, span: Span) -> Location {
        Location::new(self.uri.clone(), self.text.range(span))
    }

    /// The name in the declaration of what stands at `offset`.
    pub fn declaration(&self, offset: usize) -> Option<Span> {
        let file = self.parsed.as_ref().ok()?.file();
        let variables = file.procs.iter().flat_map(|it| &it.variables);
        let mut names = file
            .references
            .iter()
            .copied()
            .chain(variables.map(|it| (it.span, it.span)));
        names.find(|(name, _)| name.touches(offset)).map(|it| it.1)
    }
}
