//! The script of the obligation at which a proof fell short, with the solver's model in comments.

use super::attempt::Attempt;
use super::author::{Author, Form, Script};
use super::linear::{self, Ground};
use super::origins::Voice;
use super::page::{Kind, Page};
use super::sent::Sent;
use super::source;
use super::terms::Writer;
use super::trim::load;
use crate::number;
use crate::proof::Obligation;
use crate::solver::{Answer, Solver, SolverError, Value};
use crate::term::{Op, Term};
use crate::theory::{Dialogue, Effort, Lemma, Reply, Role, replay};

/// The lemmas that were tried in vain, or `None` if it holds.
fn fails(obligation: &Obligation, solver: &mut Solver) -> Result<Option<Vec<Lemma>>, SolverError> {
    let mut dialogue = Dialogue::new(replay(&obligation.hypotheses, obligation.goal, &[], false));
    let reply = dialogue.solve(solver, &[], Effort::Full)?;
    Ok((reply != Reply::Unsatisfiable).then(|| dialogue.lemmas()))
}

/// The constants of a script, and then the applications of its functions.
fn leaves(sent: &Sent) -> Vec<Term> {
    let mut symbols = Vec::from_iter(sent.symbols.values().filter(|it| it.role != Role::Raw));
    symbols.sort_by_key(|it| !matches!(it.role, Role::Variable | Role::Length));
    let is_application = |it: Term| *it.op() == Op::Select && !it.ty().is_array();
    let applications = sent
        .assertions
        .iter()
        .flat_map(|it| it.0.find(is_application));
    let constants = symbols
        .iter()
        .map(|it| it.variable)
        .filter(|it| !it.ty().is_array());
    Vec::from_iter(crate::term::Set::from_iter(constants.chain(applications)))
}

/// A line for each of `shown` with its value in a model of `page`.
fn model(
    page: &Page,
    shown: &[String],
    solver: &mut Solver,
) -> Result<Option<Vec<String>>, SolverError> {
    let switches = load(page, solver)?;
    if solver.check(&switches)? != Answer::Sat {
        return Ok(None);
    }
    let line = |(leaf, value)| match value {
        Value::Bool(value) => format!("  {leaf} = {value}"),
        Value::Number(value) => format!("  {leaf} = {}", number::show(&value)),
    };
    Ok(Some(
        shown.iter().zip(solver.values(shown)?).map(line).collect(),
    ))
}

impl Author<'_> {
    /// `None` if each obligation of the attempt holds after all, or if there was no time to find out.
    pub(crate) fn open(&mut self, attempt: &Attempt) -> Option<Script> {
        let (suspects, likely) = attempt.suspects();
        for (position, (name, obligation)) in suspects.iter().enumerate() {
            match self.consult(|solver| fails(obligation, solver)) {
                Some(Some(lemmas)) => {
                    return Some(self.left_open(name, obligation, &lemmas, attempt));
                }
                Some(None) => {}
                // With no solver to ask, it is open only if it is the last that can be.
                None if position + 1 == likely => {
                    return Some(self.left_open(name, obligation, &[], attempt));
                }
                None => return None,
            }
        }
        None
    }

    fn left_open(
        &mut self,
        name: &str,
        obligation: &Obligation,
        lemmas: &[Lemma],
        attempt: &Attempt,
    ) -> Script {
        let (name, form) = (format!("open-{name}"), self.form);
        let mut heading = self.heading(&name, obligation);
        heading.insert(1, "OPEN: this was not shown.".into());
        let tried = &obligation.setting.program;
        heading.push(format!(
            "It is from an attempt at {}, except with probability {}.",
            self.voices.of(Voice::Code).show(tried.post),
            tried.bound
        ));
        if !attempt.is_labelled() {
            heading
                .push("A run broke these axioms first, so no invariants were looked for.".into());
        }
        let mut context = self.context(obligation);
        let as_source = (form == Form::Source).then(|| source::page(&context).0);
        let sent = Sent::new(&mut context, lemmas);
        let (full, mut page) = (linear::page(&context, &sent), linear::page(&context, &sent));
        // No part of a satisfiable script is minimal, so it loses just what was tried in vain.
        page.assertions
            .retain(|it| form == Form::Full || it.kind > Kind::Fact);

        let is_declared = |variable: &Term| {
            let name = super::names::symbol(&variable.to_string());
            page.used().any(|it| it.symbol == name)
        };
        let shown = leaves(&sent)
            .into_iter()
            .filter(|it| it.vars().iter().all(is_declared));
        let shown =
            Vec::from_iter(shown.map(|it| Writer::new(Ground::default()).term(it).to_string()));
        let values = self
            .consult(|solver| model(&full, &shown, solver))
            .flatten();
        let status = if values.is_some() && as_source.is_none() {
            "sat"
        } else {
            "unknown"
        };
        match (values, &self.trouble) {
            (Some(values), _) => {
                heading.push(MODEL.into());
                heading.extend(values);
            }
            (None, Some(trouble)) => heading.push(format!("There is no model to show: {trouble}.")),
            (None, None) => heading.push("The solver gave no model.".into()),
        }
        let text = as_source.unwrap_or(page).text(&heading, status);
        Script { name, text }
    }
}

const MODEL: &str = "The solver's model of the full form follows. No run need reach it, \
    and it need not respect products, functions or integers.";
