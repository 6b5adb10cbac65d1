//! The dialogue with a solver: ask, add lemmas against its model, and ask again.

use super::eliminate::Literals;
use super::library::Lemma;
use super::model::Model;
use super::normal::normalize;
use super::query::Query;
use super::refine::Focus;
use super::widen::{cross_multiplied, widen};
use crate::number::Rat;
use crate::solver::{Answer, Solver, SolverError, Value};
use crate::term::{Op, Term};

/// Models that are answered with lemmas, and with integer cuts, before moving to the next stage.
const ROUNDS: usize = 14;
const CUT_ROUNDS: usize = 6;
/// A query with more monomials than this is not widened.
const MAX_MONOS: usize = 500;
/// The lemmas that one question may add, for a start and for each stage that its effort allows.
const LEMMAS_PER_STAGE: usize = 120;
/// The fuel of one elimination, before the first stage and after it.
const STEPS: [usize; 2] = [800, 6000];
/// Each elimination refutes one case of the goal, and a goal with more is left to the stages.
const ELIMINATIONS: usize = 12;
/// The multiples of facts that one question may go through, for a start and for each stage. This is
/// what makes a question that fails end soon.
const WORK_PER_STAGE: usize = 25_000;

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

/// How far one question has got.
struct Course {
    /// How far each stage of widening reaches. A stage adds only so many lemmas, and what it adds
    /// may call for more of the same.
    reaches: &'static [usize],
    stage: usize,
    rounds: usize,
    cuts: usize,
    eliminations: usize,
    /// The stage in which elimination last found nothing.
    stuck: Option<usize>,
}

impl Course {
    fn new(effort: Effort) -> Course {
        let reaches: &[usize] = match effort {
            Effort::Linear | Effort::Light => &[],
            Effort::Normal => &[1, 2, 2],
            Effort::Full => &[1, 2, 2, 2, 3, 3],
        };
        Course {
            reaches,
            stage: 0,
            rounds: 0,
            cuts: 0,
            eliminations: 0,
            stuck: None,
        }
    }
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
        let mut course = Course::new(effort);
        let shares = 1 + course.reaches.len();
        let most_lemmas = self.query.lemmas.len() + LEMMAS_PER_STAGE * shares;
        let most_work = self.focus.work + WORK_PER_STAGE * shares;
        self.focus.update(&self.query.encoder, true);
        loop {
            let is_spent = self.query.lemmas.len() > most_lemmas || self.focus.work > most_work;
            match self.ask(solver, assumed)? {
                Answer::Unsat => return Ok(Reply::Unsatisfiable),
                Answer::Unknown => return Ok(Reply::Undecided),
                Answer::Sat if effort == Effort::Linear || is_spent => {
                    return Ok(Reply::Open);
                }
                Answer::Sat => {}
            }
            if !self.focus.is_linear() {
                let model = self.model(solver)?;
                if self.refine(&model, &mut course) || self.reach(&model, assumed, &mut course) {
                    continue;
                }
            }
            let has_sums = effort > Effort::Light && self.query.sum_count() > 0;
            if !has_sums || !self.add(self.of_sums(), true) {
                return Ok(Reply::Open);
            }
        }
    }

    /// Adds lemmas over the terms that are already there. Whether any was new.
    fn refine(&mut self, model: &Model, course: &mut Course) -> bool {
        course.rounds += 1;
        let mut lemmas = Vec::new();
        if course.rounds <= ROUNDS {
            lemmas = self.focus.violated(&self.query.encoder, model);
        }
        if course.cuts < CUT_ROUNDS {
            let cuts = self.focus.cuts(model);
            course.cuts += usize::from(!cuts.is_empty());
            lemmas.extend(cuts);
        }
        self.add(lemmas, false) | (course.rounds == 1 && self.add(self.focus.laws(false), true))
    }

    /// Adds lemmas that bring in new terms, unless real numbers break the goal. Whether any was new.
    fn reach(&mut self, model: &Model, assumed: &[String], course: &mut Course) -> bool {
        if course.stage == course.reaches.len() {
            return false;
        }
        let literals = Literals::new(&self.query.sides(assumed), model);
        if literals.is_satisfiable() {
            return false;
        }
        let worthwhile = course.eliminations < ELIMINATIONS && course.stuck != Some(course.stage);
        if let Some(&steps) = STEPS.get(course.stage).filter(|_| worthwhile) {
            course.eliminations += 1;
            if self.add(literals.lemmas(steps), false) {
                return true;
            }
            course.stuck = Some(course.stage);
        }
        if course.stage == 0 && self.add(cross_multiplied(&self.focus.atoms), false) {
            return true;
        }
        while course.stage < course.reaches.len() && self.query.encoder.monos.len() <= MAX_MONOS {
            let reach = course.reaches[course.stage];
            (course.stage, course.rounds) = (course.stage + 1, 0);
            let is_new = |lemma: &Lemma| !self.query.lemmas.contains(lemma);
            let mut lemmas = widen(&mut self.focus, &self.query.encoder, model, reach, is_new);
            let few_sums = (1..=2 * course.stage).contains(&self.query.sum_count());
            lemmas.extend(few_sums.then_some(Lemma::SumBounds));
            if self.add(lemmas, true) {
                return true;
            }
        }
        false
    }

    /// Bounds hold of each product in a sum's body apart, so a body of several needs a lemma of its own.
    fn of_sums(&self) -> Vec<Lemma> {
        let has_parts = |it: Term| {
            let body = || normalize(it.open(Term::fresh_index(&[it])));
            *it.op() == Op::Sum && body().poly.term_count() > 1
        };
        let [_, denials] = self.query.sides(&[]);
        let asked = self.focus.leaves(has_parts).into_iter();
        let asked = asked.filter(|&it| denials.iter().any(|goal| goal.mentions(it)));
        let signs = asked.filter_map(|it| Lemma::new("sum_sign", &[it]));
        signs.chain([Lemma::SumBounds]).collect()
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
pub fn replay(hypotheses: &[Term], goal: Term, lemmas: &[Lemma], recorded: bool) -> Query {
    let mut query = Query::refuting(hypotheses, goal, recorded);
    for lemma in lemmas {
        query.add(lemma.clone());
    }
    query
}
