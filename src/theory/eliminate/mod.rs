//! Lemmas that refute a model by eliminating one term of the goal at a time.
//!
//! To show `P >= 0`, divide it by a fact `F >= 0` that is linear in one of its terms. With
//! `P = Q·F + R`, it is enough to show `Q >= 0` and `R >= 0`, and `R` is free of that term. The facts
//! are the hypotheses, and the library's bounds on `log`, `exp` and `pow`. Divisors, common factors,
//! squares and roots have a step each. Every step is a theorem instance, which the solver puts together.

mod facts;
mod points;
mod steps;

use super::enclose::enclose;
use super::library::Lemma;
use super::model::Model;
use super::poly::Poly;
use crate::number::Rat;
use crate::term::{Map, Set, Term};
use facts::{Fact, literals};
use points::{Points, points};
use steps::Step;

/// Steps on one branch of a derivation.
const MAX_DEPTH: usize = 20;
/// A larger polynomial is a sign that elimination is going astray.
const MAX_TERMS: usize = 40;
/// The comparisons of a broken goal that are tried.
const MAX_GOALS: usize = 4;
/// The points that are put to exact arithmetic, which is slow.
const MAX_CONFIRMED: usize = 3;

/// The comparisons by which a model satisfies a query.
pub struct Literals<'a> {
    model: &'a Model,
    given: Vec<Fact>,
    /// Those that break the goal.
    denials: Vec<Fact>,
    /// Whether they account for every formula.
    is_complete: bool,
}

impl Literals<'_> {
    pub fn new<'a>([given, denied]: &[Vec<Term>; 2], model: &'a Model) -> Literals<'a> {
        let read = |formulas: &[Term]| Vec::from_iter(formulas.iter().map(|&f| literals(f, model)));
        let (given, denials) = (read(given), read(denied));
        let is_complete = given.iter().all(Option::is_some) && denials.iter().any(Option::is_some);
        let distinct = |facts: Vec<Option<Vec<Fact>>>| {
            Vec::from_iter(facts.into_iter().flatten().flatten().collect::<Set<Fact>>())
        };
        Literals {
            model,
            given: distinct(given),
            denials: distinct(denials),
            is_complete,
        }
    }

    /// Whether real numbers satisfy them all, so that no lemma of arithmetic can help.
    pub fn is_satisfiable(&self) -> bool {
        let facts = [&self.given[..], &self.denials].concat();
        let found = || points(&facts, &Poly::default(), self.model).take(MAX_CONFIRMED);
        self.is_complete && found().any(|point| point.is_certain(&facts))
    }

    /// Lemmas by which the rest contradict one denial. Each step that is considered takes `fuel`.
    pub fn lemmas(&self, mut fuel: usize) -> Vec<Lemma> {
        let curved = self
            .denials
            .iter()
            .rev()
            .filter(|denial| denial.is_curved());
        let mut found = curved
            .take(MAX_GOALS)
            .filter_map(|denial| self.refute(denial, &mut fuel));
        found.next().unwrap_or_default()
    }

    fn refute(&self, denial: &Fact, fuel: &mut usize) -> Option<Vec<Lemma>> {
        let others = self.denials.iter().filter(|other| *other != denial);
        let goal = -denial.gap.clone();
        let facts = facts::with_cases(
            others.chain(&self.given).cloned().collect(),
            &goal,
            self.model,
        );
        let mut search = Search {
            points: Points::new(&facts, &goal, self.model),
            facts,
            known: Map::default(),
            bounds: Map::default(),
            gone: Vec::new(),
            fuel,
        };
        search.show(&goal, 0)
    }
}

struct Search<'a> {
    facts: Vec<Fact>,
    points: Points,
    /// The outcome for each polynomial. One that is being tried counts as failed.
    known: Map<Poly, Option<Vec<Lemma>>>,
    /// What each lemma says.
    bounds: Map<Lemma, Vec<Fact>>,
    /// The terms that were eliminated on the way here, and so may not come back.
    gone: Vec<Term>,
    fuel: &'a mut usize,
}

impl Search<'_> {
    /// Lemmas that give `goal >= 0`.
    fn show(&mut self, goal: &Poly, depth: usize) -> Option<Vec<Lemma>> {
        if let Some(value) = goal.as_constant() {
            return (value >= Rat::ZERO).then(Vec::new);
        }
        if let Some(value) = enclose(goal.to_term()) {
            return (value.lo >= Rat::ZERO).then(Vec::new);
        }
        let goal = goal.primitive();
        if let Some(known) = self.known.get(&goal) {
            return known.clone();
        }
        if depth > MAX_DEPTH || *self.fuel == 0 || !self.is_plausible(&goal) {
            return None;
        }
        self.known.insert(goal.clone(), None);
        if self.points.refute(&goal) {
            return None;
        }
        let found = self
            .steps(&goal)
            .into_iter()
            .find_map(|step| self.take(step, depth));
        self.known.insert(goal, found.clone());
        found
    }

    /// A step takes longer on a long goal, and is worth less with no point to rule out dead ends.
    fn price(&self, goal: &Poly) -> usize {
        goal.term_count().div_ceil(3) * if self.points.is_empty() { 8 } else { 1 }
    }

    fn is_plausible(&self, goal: &Poly) -> bool {
        goal.term_count() <= MAX_TERMS && self.points.allow(goal)
    }

    fn take(&mut self, step: Step, depth: usize) -> Option<Vec<Lemma>> {
        // Points that were found since the step was chosen may rule it out.
        step.goals()
            .all(|goal| self.is_plausible(goal))
            .then_some(())?;
        let mut lemmas = step.lemmas;
        for side in &step.sides {
            lemmas.extend(self.show(side, depth + 1)?);
        }
        let before = self.gone.len();
        self.gone.extend(step.eliminates);
        let rests: Option<Vec<_>> = step
            .rests
            .iter()
            .map(|rest| self.show(rest, depth + 1))
            .collect();
        self.gone.truncate(before);
        lemmas.extend(rests?.into_iter().flatten());
        Some(lemmas)
    }

    /// The steps that no point rules out, those that leave the least first.
    fn steps(&mut self, goal: &Poly) -> Vec<Step> {
        *self.fuel = self.fuel.saturating_sub(1);
        let mut steps = steps::by_factors(goal);
        steps.retain(|step| step.goals().all(|goal| self.is_plausible(goal)));
        if !steps.is_empty() {
            return steps;
        }
        for base in goal.bases() {
            let divisions = self.divisions(goal, base);
            steps.extend(steps::between(&divisions));
            steps.extend(divisions);
            steps.extend(steps::by_squares(goal, base));
        }
        steps.extend(steps::by_logarithms(goal));
        *self.fuel = self.fuel.saturating_sub(steps.len() * self.price(goal));
        let returns = |rest: &Poly| self.gone.iter().any(|&base| rest.bases().contains(&base));
        steps.retain(|step| !step.rests.iter().any(returns));
        steps.retain(|step| step.goals().all(|goal| self.is_plausible(goal)));
        steps.sort_by_cached_key(|step| {
            (step.eliminates.map(|base| self.lateness(base)), step.size())
        });
        steps
    }

    /// The order of elimination: what a program computes last is defined by the rest, so it goes
    /// first. Then come the variables that no function is applied to, and last the parameters.
    fn lateness(&self, base: Term) -> u8 {
        let is_computed = |v: &Term| v.name().is_some_and(|name| name.contains('@'));
        let mut bases = self.facts.iter().flat_map(|fact| fact.gap.bases());
        match base.is_var() {
            _ if base.vars().iter().any(is_computed) => 0,
            true if !bases.any(|other| other != base && other.mentions(base)) => 1,
            _ => 2,
        }
    }

    fn divisions(&mut self, goal: &Poly, base: Term) -> Vec<Step> {
        let mut lemmas = facts::bounds(goal, base, &self.points);
        lemmas.extend(facts::by_powers(base, &self.facts));
        for lemma in &lemmas {
            self.bounds
                .entry(lemma.clone())
                .or_insert_with(|| facts::of_lemma(lemma));
        }
        let bounds = lemmas.iter().flat_map(|lemma| &self.bounds[lemma]);
        let limits = facts::at_limits(base, &self.facts);
        let facts = self.facts.iter().chain(bounds).chain(&limits);
        facts
            .filter_map(|fact| steps::divide(goal, base, fact))
            .collect()
    }
}
