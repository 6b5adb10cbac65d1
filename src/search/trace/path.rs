//! What had to be true for a run to take its path, with its noise and its data as symbols.

use super::state::State;
use super::{Step, Trace};
use crate::program::Source;
use crate::proof::support;
use crate::search::algebra::{Inequality, expand};
use crate::search::normalize::Problem;
use crate::search::plan::{Instrumented, centre};
use crate::term::{Map, Op, Set, Term};
use crate::theory::by_cases;
use crate::types::Type;

/// A longer range is not written out.
const MAX_RANGE: usize = 48;

pub struct PathCondition {
    /// Each is at least 0 on the run.
    pub gaps: Vec<Term>,
    /// For each sample with tails, its distance from its centre and its position in the trace.
    pub noise: Map<Term, usize>,
    /// What a proof cannot know in advance: cells, centres, and what calls return.
    pub data: Set<Term>,
    /// Symbols for loop indices, each with its value.
    pub indices: Map<Term, f64>,
    /// The run's values of the inputs and of all these symbols.
    pub state: State,
}

pub fn path_condition(
    problem: &Problem,
    instrumented: &Instrumented,
    trace: &Trace,
) -> PathCondition {
    let sites = problem.dataflow.sites.iter();
    let counters: Set<Term> = sites
        .flat_map(|site| &site.indices)
        .flat_map(|i| i.vars())
        .collect();
    let (gaps, noise, data, indices) = Default::default();
    let state = trace.input.clone();
    let mut walk = Walk {
        path: PathCondition {
            gaps,
            noise,
            data,
            indices,
            state,
        },
        values: Map::default(),
    };
    for (step, _) in &trace.steps {
        match *step {
            Step::Assign(variable, _) if !problem.dataflow.relevant.contains(&variable) => {}
            Step::Assign(variable, value) => {
                let value = walk.value(value);
                let is_index = counters.contains(&variable) && !walk.is_uncertain(value);
                let value = if is_index {
                    walk.index(walk.path.state.number(value))
                } else {
                    value
                };
                walk.values.insert(variable, value);
            }
            Step::Branch(condition, _) if !condition.is_over(&problem.dataflow.relevant) => {}
            Step::Branch(condition, taken) => walk.assume(condition, taken),
            Step::Draw(position) => walk.draw(problem, instrumented, trace, position),
        }
    }
    walk.assume(problem.program.requires, true);
    walk.path
}

struct Walk {
    path: PathCondition,
    values: Map<Term, Term>,
}

impl Walk {
    fn draw(
        &mut self,
        problem: &Problem,
        instrumented: &Instrumented,
        trace: &Trace,
        position: usize,
    ) {
        let occurrence = &trace.draws[position];
        let site = &problem.program.sites[occurrence.site];
        for &variable in &site.values {
            let symbol = Term::var(&format!("%{variable}{position}"), variable.ty());
            self.path
                .state
                .set(symbol, occurrence.state.value(variable));
            self.values.insert(variable, symbol);
            match centre(site) {
                Some(centre) => {
                    let offset = occurrence.state.number(variable - centre);
                    let centre = self.value(centre);
                    self.path.state.set_number(symbol, offset);
                    self.path.noise.insert(symbol, position);
                    self.path
                        .data
                        .extend(expand(centre).monos().filter_map(|m| m.as_leaf()));
                    self.values.insert(variable, centre + symbol);
                }
                None => drop(self.path.data.insert(symbol)),
            }
        }
        match site.source {
            Source::Call { .. } => self.assume(instrumented.draws[occurrence.site].good, true),
            _ if centre(site).is_none() => self.assume(support(site), true),
            _ => {}
        }
    }

    fn index(&mut self, value: f64) -> Term {
        let symbol = Term::var(&format!("%i{value}"), Type::INT);
        self.path.state.set_number(symbol, value);
        self.path.indices.insert(symbol, value);
        symbol
    }

    fn is_uncertain(&self, term: Term) -> bool {
        let PathCondition { noise, data, .. } = &self.path;
        !term
            .find(|t| *t.op() == Op::Select || noise.contains_key(&t) || data.contains(&t))
            .is_empty()
    }

    fn number(&self, term: Term) -> f64 {
        self.path.state.number(term.substitute(&self.values))
    }

    fn holds(&self, formula: Term) -> bool {
        self.number(formula) == 1.0
    }

    /// The body of a binder at each index of its range.
    fn instances(&mut self, binder: Term) -> Vec<Term> {
        let [start, end] = [0, 1].map(|k| self.number(binder.args()[k]) as i64);
        (start..end)
            .take(MAX_RANGE)
            .map(|j| binder.open(self.index(j as f64)))
            .collect()
    }

    /// Records why `formula` has the value `wanted` on this run.
    fn assume(&mut self, formula: Term, wanted: bool) {
        let (parts, all) = match formula.view() {
            (Op::Not, &[inner]) => return self.assume(inner, !wanted),
            (Op::And | Op::Or, args) => (args.to_vec(), *formula.op() == Op::And),
            (Op::Implies, &[given, then]) => (vec![!given, then], false),
            (Op::Forall | Op::Exists, _) => (self.instances(formula), *formula.op() == Op::Forall),
            (Op::Ite, &[condition, a, b]) => {
                (vec![if self.decide(condition) { a } else { b }], wanted)
            }
            (Op::Eq, &[a, b]) if a.ty() == Type::BOOL => {
                return [a, b].into_iter().for_each(|side| _ = self.decide(side));
            }
            (Op::Le | Op::Lt | Op::Eq, _) => {
                for part in Inequality::of(if wanted { formula } else { !formula }) {
                    let gap = self.value(part.gap);
                    self.path.gaps.extend(self.is_uncertain(gap).then_some(gap));
                }
                return;
            }
            _ => return,
        };
        let deciding: Vec<Term> = parts
            .into_iter()
            .filter(|&part| self.holds(part) == wanted)
            .collect();
        let count = if all == wanted { deciding.len() } else { 1 };
        deciding
            .into_iter()
            .take(count)
            .for_each(|part| self.assume(part, wanted));
    }

    fn decide(&mut self, condition: Term) -> bool {
        let taken = self.holds(condition);
        self.assume(condition, taken);
        taken
    }

    /// `term` over the symbols, with each choice made as the run made it.
    fn value(&mut self, term: Term) -> Term {
        match term.view() {
            _ if term.ty() == Type::BOOL => Term::bool(self.decide(term)),
            (Op::Var(..), _) => self.values.get(&term).copied().unwrap_or(term),
            (Op::Select, &[array, index]) => {
                let cell = self
                    .value(array)
                    .select(Term::int(self.number(index) as i64));
                self.path
                    .data
                    .extend((*cell.op() == Op::Select).then_some(cell));
                cell
            }
            (Op::Store, &[array, index, cell]) => {
                let index = Term::int(self.number(index) as i64);
                self.value(array).store(index, self.value(cell))
            }
            (Op::Sum, _) => {
                let terms: Vec<Term> = self
                    .instances(term)
                    .into_iter()
                    .map(|t| self.value(t))
                    .collect();
                Term::sum(terms)
            }
            (Op::Ite, &[condition, a, b]) => {
                let chosen = if self.decide(condition) { a } else { b };
                self.value(chosen)
            }
            (op, args) => {
                let args: Vec<Term> = args.iter().map(|&arg| self.value(arg)).collect();
                self.linear(Term::apply(op, &args))
            }
        }
    }

    /// Takes `abs`, `min`, `max` and rounding off an uncertain value.
    fn linear(&mut self, term: Term) -> Term {
        match (term.view(), by_cases(term)) {
            _ if !self.is_uncertain(term) => term,
            ((Op::Abs | Op::Min | Op::Max, _), Some([condition, a, b])) => {
                let taken = self.path.state.holds(condition);
                let parts = Inequality::of(if taken { condition } else { !condition });
                self.path.gaps.extend(parts.iter().map(|part| part.gap));
                if taken { a } else { b }
            }
            ((op @ (Op::Floor | Op::Ceil), &[exact]), _) => {
                let symbol = Term::var(&format!("%round{}", self.path.data.len()), Type::REAL);
                self.path.state.set(symbol, self.path.state.value(term));
                self.path.data.insert(symbol);
                let error = if *op == Op::Floor {
                    exact - symbol
                } else {
                    symbol - exact
                };
                self.path.gaps.extend([error, -error + 1]);
                symbol
            }
            _ => term,
        }
    }
}
