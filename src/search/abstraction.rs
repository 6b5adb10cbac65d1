//! What the traces so far have shown to be needed, and the sides that meet it.

use super::axioms::{self, Conditions, Kind, Need, Pricing, Selection, Side, Sides};
use super::merge::cover;
use super::normalize::Problem;
use super::plan::{Instrumented, width};
use super::rules::Base;
use super::state::Stage;
use super::trace::{Inputs, Runner, State, Trace};
use crate::program::hole;
use crate::proof::Rule;
use crate::term::{Map, Set, Term};

/// Traces that are taken at one grain, besides one for each side.
const MAX_TRACES: usize = 40;
/// With more sites than this, a side that one statement needs is first given to all that draw alike.
const MANY_SITES: usize = 8;
/// Clauses in an axiom's `when`.
const MAX_CLAUSES: usize = 2;
/// Sides that are passed over in favour of another way to meet the same needs.
const MAX_BANNED: usize = 2;
/// How often an open radius is made larger, until runs without noise stay inside it.
const MAX_WIDENINGS: usize = 12;

/// What a side belongs to.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Grain {
    Statement,
    /// The occurrences that so many clauses pick out.
    Occurrence(usize),
    /// Runs may have missed a need, or failed only by rounding: every tail pays.
    Everything,
    Exhausted,
}

pub struct Abstraction<'a> {
    pub problem: &'a Problem<'a>,
    pub sides: &'a Sides,
    pub base: &'a Base,
    pub runner: Runner<'a>,
    pub needs: Vec<Need>,
    pub selection: Selection,
    /// The program with no selected side ever broken.
    pub holding: Instrumented,
    /// Whether some price has got past the runs.
    pub survived: bool,
    /// Whether runs have shown that no choice of occurrences would make the sides affordable.
    pub is_hopeless: bool,
    /// The selections that have been priced.
    priced: Vec<Selection>,
    unpriced: Instrumented,
    stage: Stage,
    grain: Grain,
    traces: usize,
    banned: Set<usize>,
    conditions: Map<usize, Conditions>,
}

impl<'a> Abstraction<'a> {
    pub fn new(
        problem: &'a Problem<'a>,
        sides: &'a Sides,
        base: &'a Base,
        stage: Stage,
    ) -> Option<Abstraction<'a>> {
        let unpriced = Instrumented::new(problem.program, &base.plan, None)?;
        let mut runner = Runner::new(
            problem.program,
            &problem.inputs,
            if stage == Stage::Thorough { 3 } else { 2 },
        );
        let scales = sides.all.iter().filter(|side| side.chance.is_none());
        let scales: Set<Term> = scales
            .map(|side| width(&problem.program.sites[side.site]))
            .collect();
        if problem.program.post.mentions(hole()) {
            runner.set(hole(), |input| {
                scales
                    .iter()
                    .map(|&scale| input.number(scale))
                    .fold(0.1, f64::max)
            });
        }
        Some(Abstraction {
            problem,
            sides,
            base,
            runner,
            needs: Vec::new(),
            selection: Selection::default(),
            holding: unpriced.clone(),
            survived: false,
            is_hopeless: false,
            priced: Vec::new(),
            unpriced,
            stage,
            grain: Grain::Statement,
            traces: 0,
            banned: Set::default(),
            conditions: Map::default(),
        })
    }

    /// Selects the cheapest sides that meet every need. False if there is nothing left to try.
    pub fn merge(&mut self, log: &dyn Fn(&str)) -> bool {
        if self.grain == Grain::Exhausted {
            return false;
        }
        let Some(cover) = cover(
            self.problem,
            self.sides,
            self.base.bound,
            &self.needs,
            &self.banned,
        ) else {
            return false;
        };
        if self.grain == Grain::Statement && self.sides.exhausts_a_coin(&cover) && self.is_open() {
            return false;
        }
        let whens: Vec<Term> = cover.iter().map(|&k| self.when(k, &cover)).collect();
        let mut selection = self.sides.given();
        selection.extend(cover.iter().copied().zip(whens));
        let by_class =
            self.grain == Grain::Statement && self.problem.program.sites.len() > MANY_SITES;
        for (k, side) in self.sides.all.iter().enumerate() {
            let is_rare = |chance: Term| {
                self.base.bound.is_some_and(|bound| {
                    bound.is_constant() && self.problem.inputs.always((chance * 8).le(bound))
                })
            };
            let is_open = || match side.kind {
                Kind::Case(_) => self.needs.is_empty() && side.chance.is_some_and(is_rare),
                Kind::Tail(_) | Kind::Rule(Rule::Promise(_)) => true,
                Kind::Rule(_) => false,
            };
            let is_alike = || {
                cover
                    .iter()
                    .any(|&other| self.sides.are_alike(self.problem, k, other))
            };
            if (self.grain == Grain::Everything && is_open()) || (by_class && is_alike()) {
                selection.insert(k, Term::bool(true));
            }
        }
        selection.sort_keys();
        if selection != self.selection {
            log(&format!(
                "merge: {}",
                self.show(selection.iter().map(|(&k, &when)| (k, when)), " and ")
            ));
        }
        self.holding = self.sides.holding(self.problem, &self.unpriced, &selection);
        self.selection = selection;
        true
    }

    /// The occurrences of side `k` that pay.
    fn when(&mut self, k: usize, cover: &Set<usize>) -> Term {
        let Grain::Occurrence(clauses) = self.grain else {
            return Term::bool(true);
        };
        let site = self.sides.all[k].site;
        if !self.conditions.contains_key(&site) {
            let observed = self
                .runner
                .all_failing(&self.unpriced)
                .1
                .draws
                .swap_remove(site);
            let conditions = Conditions::new(self.problem, site, self.affordable(site), &observed);
            self.conditions.insert(site, conditions);
        }
        let met_by = |need: &Need| {
            need.options
                .keys()
                .copied()
                .find(|option| cover.contains(option))
        };
        let met = self.needs.iter().filter(|need| met_by(need) == Some(k));
        let needed: Vec<&State> = met.map(|need| &need.options[&k].state).collect();
        self.conditions[&site].separating(&needed, clauses)
    }

    /// For a coin whose chance varies: that it is within an even share of the bound.
    fn affordable(&self, site: usize) -> Vec<Term> {
        let Some(bound) = self.base.bound else {
            return Vec::new();
        };
        let chances = self
            .sides
            .all
            .iter()
            .filter(|side| side.site == site)
            .filter_map(|side| side.chance);
        let varying = chances.filter(|chance| !chance.is_over(&self.problem.program.inputs));
        varying
            .filter_map(|chance| Some(chance.le(bound / axioms::draws(self.problem, site)?)))
            .collect()
    }

    /// A run that fails with the selected sides held.
    pub fn next_trace(&mut self) -> Option<Trace> {
        if self.grain == Grain::Everything || self.sides.all.is_empty() {
            return None;
        }
        let is_free =
            |(k, side): (usize, &Side)| side.chance.is_none() && !self.selection.contains_key(&k);
        let doubts = self.base.settled.is_empty() && self.sides.all.iter().enumerate().any(is_free);
        let (runner, post) = (&mut self.runner, self.problem.program.post);
        let found = runner.failing(&self.holding).0;
        let mut trace = found.or_else(|| doubts.then(|| runner.provoke(&self.holding, post))?)?;
        let is_open = self.problem.program.post.mentions(hole());
        for _ in 0..MAX_WIDENINGS {
            if !is_open || !self.need(trace.clone()).options.is_empty() {
                break;
            }
            self.runner.set(hole(), |input| 4.0 * input.number(hole()));
            trace = self.runner.failing(&self.holding).0?;
        }
        Some(trace)
    }

    pub fn need(&mut self, trace: Trace) -> Need {
        self.need_under(&self.holding.clone(), trace)
    }

    pub fn need_under(&mut self, instrumented: &Instrumented, trace: Trace) -> Need {
        let by_occurrence = matches!(self.grain, Grain::Occurrence(_));
        axioms::need(
            (self.sides, &self.selection),
            self.base.bound,
            (&mut self.runner, instrumented),
            trace,
            by_occurrence,
        )
    }

    pub fn add(&mut self, need: Need, log: &dyn Fn(&str)) {
        let options = self.show(need.options.keys().map(|&k| (k, Term::bool(true))), " or ");
        log(&format!("trace: {} fails, and needs {options}", need.trace));
        self.needs.push(need);
        self.traces += 1;
        if self.traces > MAX_TRACES + self.sides.all.len() {
            self.give_up();
        }
    }

    /// Whether a radius or the bound is to be inferred, so that every cheaper plan is worth having.
    fn is_open(&self) -> bool {
        self.base.bound.is_none() || self.problem.program.post.mentions(hole())
    }

    /// Whether the solver is to be asked even about a plan that runs fault.
    pub fn is_last_word(&self) -> bool {
        self.grain == Grain::Everything && !self.survived
    }

    /// `None` if the same sides have been priced before, to no avail.
    pub fn pricing(&mut self) -> Option<Pricing<'a>> {
        (!self.priced.contains(&self.selection) || self.is_last_word()).then_some(())?;
        self.priced.push(self.selection.clone());
        Some(Pricing::new(
            self.problem,
            self.sides,
            &self.base.plan,
            &self.selection,
            self.base.bound,
        ))
    }

    /// No price led to a proof: tries other sides, and then fewer occurrences of them.
    pub fn refine(&mut self) {
        let is_forced = |k: &usize| {
            self.needs.iter().any(|need| {
                need.options.contains_key(k)
                    && need
                        .options
                        .keys()
                        .all(|other| other == k || self.banned.contains(other))
            })
        };
        let is_chosen = |k: &usize| self.needs.iter().any(|need| need.options.contains_key(k));
        let optional = self
            .selection
            .keys()
            .copied()
            .find(|k| is_chosen(k) && !is_forced(k));
        let is_alone = self.base.settled.is_empty() && !self.is_hopeless && !self.needs.is_empty();
        let is_dear =
            is_alone && (!self.survived || self.stage == Stage::Thorough || self.is_open());
        match (self.grain, optional) {
            (Grain::Statement, Some(k)) if is_dear && self.banned.len() < MAX_BANNED => {
                self.banned.insert(k);
            }
            (Grain::Statement, _) if is_dear => {
                (self.grain, self.traces) = (Grain::Occurrence(1), 0);
                self.banned.clear();
                self.needs.clear();
                // A condition is only as good as the runs that tried to break it.
                self.runner.add(Inputs::new(self.problem.program, 2), 3);
            }
            (Grain::Occurrence(clauses), _) if is_dear && clauses < MAX_CLAUSES => {
                self.grain = Grain::Occurrence(clauses + 1)
            }
            _ => self.give_up(),
        }
    }

    /// Traces have no more to teach. What is left is to doubt the runs.
    pub fn give_up(&mut self) {
        let doubts = (self.survived && !self.is_open())
            || (self.stage == Stage::Thorough && self.base.settled.is_empty());
        self.grain = if doubts && self.grain != Grain::Everything {
            Grain::Everything
        } else {
            Grain::Exhausted
        };
    }

    fn show(&self, sides: impl Iterator<Item = (usize, Term)>, separator: &str) -> String {
        let show = |(k, when): (usize, Term)| {
            let side = self.sides.describe(self.problem, k);
            if when.is_true() {
                side
            } else {
                format!("{side} when {when}")
            }
        };
        sides.map(show).collect::<Vec<_>>().join(separator)
    }
}
