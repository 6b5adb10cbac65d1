//! The dialogue with a solver: ask, add lemmas against its model, and ask again.

use super::library::Lemma;
use super::model::Model;
use super::query::Query;
use super::refine::Focus;
use super::widen::{cross_multiplied, widen};
use crate::number::Rat;
use crate::solver::{Answer, Solver, SolverError, Value};
use crate::term::Term;

/// Models that are answered with lemmas, and with integer cuts, before moving to the next stage.
const ROUNDS: usize = 14;
const CUT_ROUNDS: usize = 6;
/// A query with more monomials than this is not widened.
const MAX_MONOS: usize = 500;
/// The lemmas that one question may add, for a start and for each stage that its effort allows.
const LEMMAS_PER_STAGE: usize = 120;

/// How far to look for lemmas.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Effort {
    /// None at all.
    Linear,
    /// Only over terms that are already there.
    Light,
    Normal,
    Full,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reply {
    Unsatisfiable,
    /// The solver holds a model, which may be spurious.
    Open,
    /// The solver gave no answer.
    Undecided,
}

/// A query that has the solver to itself until the next one is opened.
pub struct Dialogue {
    pub query: Query,
    focus: Focus,
    sent: Option<usize>,
}

impl Dialogue {
    pub fn new(query: Query) -> Dialogue {
        Dialogue {
            query,
            focus: Focus::default(),
            sent: None,
        }
    }

    /// Call after the solver has been used for something else.
    pub fn resume(&mut self) {
        self.sent = None;
    }

    pub fn lemmas(&self) -> Vec<Lemma> {
        self.query.lemmas.iter().cloned().collect()
    }

    fn ask(&mut self, solver: &mut Solver, assumed: &[String]) -> Result<Answer, SolverError> {
        if self.sent.is_none() {
            solver.fresh();
        }
        let text = self.query.text();
        solver.send(&text[self.sent.replace(text.len()).unwrap_or(0)..])?;
        solver.check(assumed)
    }

    pub fn solve(
        &mut self,
        solver: &mut Solver,
        assumed: &[String],
        effort: Effort,
    ) -> Result<Reply, SolverError> {
        // A stage adds only so many lemmas, and what it adds may call for more of the same.
        let reaches: &[usize] = match effort {
            Effort::Linear | Effort::Light => &[],
            Effort::Normal => &[1, 2, 2],
            Effort::Full => &[1, 2, 2, 2, 3, 3],
        };
        let stages = reaches.len();
        let most = self.query.lemmas.len() + LEMMAS_PER_STAGE * (1 + stages);
        let (mut stage, mut rounds, mut cuts) = (0, 0, 0);
        self.focus.update(&self.query.encoder, true);
        loop {
            match self.ask(solver, assumed)? {
                Answer::Unsat => return Ok(Reply::Unsatisfiable),
                Answer::Unknown => return Ok(Reply::Undecided),
                Answer::Sat if effort == Effort::Linear || self.query.lemmas.len() > most => {
                    return Ok(Reply::Open);
                }
                Answer::Sat => {}
            }
            if !self.focus.is_linear() {
                let model = self.model(solver)?;
                rounds += 1;
                let violated = if rounds <= ROUNDS {
                    self.focus.violated(&self.query.encoder, &model)
                } else {
                    Vec::new()
                };
                let cut = if cuts < CUT_ROUNDS {
                    self.focus.cuts(&model)
                } else {
                    Vec::new()
                };
                cuts += usize::from(!cut.is_empty());
                let mut progress = self.add([violated, cut].concat(), false);
                if !progress && stage == 0 && stages > 0 {
                    progress = self.add(cross_multiplied(&self.focus.atoms), false);
                }
                while !progress && stage < stages && self.query.encoder.monos.len() <= MAX_MONOS {
                    (stage, rounds) = (stage + 1, 0);
                    let is_new = |lemma: &Lemma| !self.query.lemmas.contains(lemma);
                    let mut lemmas = widen(
                        &mut self.focus,
                        &self.query.encoder,
                        &model,
                        reaches[stage - 1],
                        is_new,
                    );
                    lemmas.extend(
                        (1..=2 * stage)
                            .contains(&self.query.sum_count())
                            .then_some(Lemma::SumBounds),
                    );
                    progress = self.add(lemmas, true);
                }
                if progress {
                    continue;
                }
            }
            if stages == 0 || self.query.sum_count() == 0 || !self.add(vec![Lemma::SumBounds], true)
            {
                return Ok(Reply::Open);
            }
        }
    }

    fn add(&mut self, lemmas: Vec<Lemma>, in_focus: bool) -> bool {
        let added = lemmas
            .into_iter()
            .filter(|lemma| self.query.add(lemma.clone()))
            .count();
        self.focus.update(&self.query.encoder, in_focus);
        added > 0
    }

    fn model(&self, solver: &mut Solver) -> Result<Model, SolverError> {
        let monos = &self.query.encoder.monos;
        let values = solver.values(&monos.values().cloned().collect::<Vec<_>>())?;
        let numbers = monos
            .keys()
            .zip(values)
            .filter_map(|(mono, value)| match value {
                Value::Number(number) => Some((mono.clone(), number)),
                Value::Bool(_) => None,
            });
        Ok(Model(numbers.collect()))
    }

    /// After [`Reply::Open`], the values of the numeric variables and array lengths.
    pub fn values(&self, solver: &mut Solver) -> Result<Vec<(Term, Rat)>, SolverError> {
        let model = self.model(solver)?.0.into_iter();
        Ok(model
            .filter_map(|(mono, value)| Some((mono.as_leaf()?, value)))
            .collect())
    }
}

/// The query that `lemmas` were found for, with them added in order.
pub fn replay(hypotheses: &[Term], goal: Term, lemmas: &[Lemma], commented: bool) -> Query {
    let mut query = Query::refuting(hypotheses, goal, commented);
    for lemma in lemmas {
        query.add(lemma.clone());
    }
    query
}
