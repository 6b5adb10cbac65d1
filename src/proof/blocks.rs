//! Symbolic execution of an automaton from each labelled node to the next ones.
//!
//! Paths that meet are joined into one state, so `k` branches give one formula and not `2^k`.

use super::automaton::{Automaton, Transition};
use super::choices::lift_choices;
use super::ghost::{deviation, rounds, spent, variance};
use super::law::support;
use super::malformed::Malformed;
use super::obligation::Duty;
use super::rules::{Form, Meaning};
use crate::program::{ASSERTION, Action, Check, Flow, Program};
use crate::term::{Map, Op, Set, Term};

/// A larger value gets a name, which keeps formulas linear in the length of the code.
const MAX_VALUE_SIZE: u32 = 80;

/// A passed check is passed on only among so many of the first facts, or of the last. Those in between
/// would make each obligation as long as the code, and were shown from what it has anyway.
const NEAR_FACTS: usize = 32;

/// Something true of the run so far, and the symbols that it is there to describe.
struct Fact {
    formula: Term,
    about: Vec<Term>,
    origin: Origin,
}

/// Why a fact is known.
#[derive(Clone, Copy)]
pub enum Origin {
    /// A check has passed, in the words of [`Duty::Safe`].
    Check(&'static str),
    /// The support and the good event of this site.
    Sample(usize),
    /// A concentrated sum stays within its radius.
    Sum,
    /// A large value has got a name.
    Value,
}

/// A place in a block: the branches taken to it, and how many facts were known by then.
#[derive(Clone, Copy)]
pub struct Point {
    guard: Term,
    facts: usize,
}

pub struct Goal {
    pub duty: Duty,
    pub line: usize,
    pub point: Point,
    pub formula: Term,
}

/// Control reaches a labelled node, whose label must hold of these values.
pub struct Arrival {
    pub node: usize,
    pub line: usize,
    pub point: Point,
    pub values: Map<Term, Term>,
}

/// Variables stand for their values at `start`.
pub struct Block {
    pub start: usize,
    pub goals: Vec<Goal>,
    pub arrivals: Vec<Arrival>,
    facts: Vec<Fact>,
    /// Each symbol that it brings in and each value where branches join, with the variable whose
    /// later value that is. They serve only to explain an obligation.
    pub versions: Vec<(Term, Term)>,
}

impl Block {
    pub fn origins(&self) -> impl Iterator<Item = (Term, Origin)> {
        self.facts.iter().map(|fact| (fact.formula, fact.origin))
    }

    /// What is known at `point` and bears on `goals`. A later fact is never among it: a good
    /// event must not excuse what comes before its sample.
    pub fn known(&self, point: Point, goals: &[Term], inputs: &Set<Term>) -> Vec<Term> {
        let mut cone: Set<Term> = goals
            .iter()
            .chain([&point.guard])
            .flat_map(|t| t.vars())
            .collect();
        let mut known = Vec::new();
        for (k, fact) in self.facts[..point.facts].iter().enumerate().rev() {
            let is_far = NEAR_FACTS <= k && k + NEAR_FACTS < point.facts;
            let relevant = match fact.about[..] {
                [] if is_far && matches!(fact.origin, Origin::Check(what) if what != ASSERTION) => {
                    false
                }
                [] => fact
                    .formula
                    .vars()
                    .iter()
                    .all(|v| cone.contains(v) || inputs.contains(v)),
                _ => fact.about.iter().any(|v| cone.contains(v)),
            };
            if relevant {
                cone.extend(fact.formula.vars());
                known.push(fact.formula);
            }
        }
        known
            .into_iter()
            .rev()
            .chain(point.guard.conjuncts())
            .collect()
    }
}

/// The entry's block, then one for each labelled node. The automaton must have passed `check_shape`.
pub fn blocks(
    program: &Program,
    flow: &Flow,
    automaton: &Automaton,
) -> Result<Vec<Block>, Malformed> {
    let outgoing = automaton.outgoing();
    let starts =
        (0..automaton.labels.len()).filter(|&node| node == 0 || automaton.labels[node].is_some());
    let counted = flow.heads.iter().map(|(&id, &head)| (head, rounds(id)));
    let counters = counted.filter(|&(_, it)| automaton.mentions(it)).collect();
    let uses_potentials = automaton.uses_potentials();
    let run = |start| {
        let block = Block {
            start,
            goals: Vec::new(),
            arrivals: Vec::new(),
            facts: Vec::new(),
            versions: Vec::new(),
        };
        Walk {
            program,
            flow,
            automaton,
            outgoing: &outgoing,
            counters: &counters,
            uses_potentials,
            block,
            names: 0,
            asked: Set::default(),
            assumed: Set::default(),
        }
        .run()
    };
    starts.map(run).collect()
}

#[derive(Clone, Default)]
struct State {
    guard: Vec<Term>,
    values: Map<Term, Term>,
}

impl State {
    fn of(&self, term: Term) -> Term {
        term.substitute(&self.values)
    }

    fn condition(&self, skip: usize) -> Term {
        Term::all(self.guard[skip..].iter().copied())
    }

    fn shared(&self, other: &State) -> usize {
        self.guard
            .iter()
            .zip(&other.guard)
            .take_while(|(a, b)| a == b)
            .count()
    }
}

struct Walk<'a> {
    program: &'a Program,
    flow: &'a Flow,
    automaton: &'a Automaton,
    outgoing: &'a [Vec<&'a Transition>],
    /// The round counters that the automaton mentions, by the location of their loop's head.
    counters: &'a Map<usize, Term>,
    uses_potentials: bool,
    block: Block,
    names: usize,
    asked: Set<(Term, Term, bool)>,
    assumed: Set<Term>,
}

impl Walk<'_> {
    fn run(mut self) -> Result<Block, Malformed> {
        let mut waiting: Map<usize, Vec<State>> = Map::default();
        let mut arriving: Map<usize, (usize, Vec<State>)> = Map::default();
        let mut finishing = Vec::new();
        waiting.insert(self.block.start, vec![self.start()]);
        for node in self.order()? {
            let Some(state) = self.join(waiting.swap_remove(&node).unwrap_or_default()) else {
                continue;
            };
            for transition in &self.outgoing[node] {
                let edge = &self.flow.edges[transition.edge];
                let Some(next) = self.step(state.clone(), transition)? else {
                    continue;
                };
                match self.automaton.labels[transition.to] {
                    _ if edge.to == Flow::EXIT => finishing.push(next),
                    Some(_) => arriving
                        .entry(transition.to)
                        .or_insert((edge.line, Vec::new()))
                        .1
                        .push(next),
                    None => waiting.entry(transition.to).or_default().push(next),
                }
            }
        }
        for (node, (line, states)) in arriving {
            if let Some(state) = self.join(states) {
                if let Some(&potential) = self.automaton.potentials.get(&node) {
                    self.require(&state, Duty::Potential, line, potential.le(self.credit()));
                }
                let point = self.point(&state);
                self.block.arrivals.push(Arrival {
                    node,
                    line,
                    point,
                    values: state.values,
                });
            }
        }
        if let Some(state) = self.join(finishing) {
            for check in &self.program.post_defined {
                self.succeed(&state, Duty::Safe(check.what), check.line, check.condition);
                self.pass(&state, check);
            }
            self.succeed(&state, Duty::Post, self.program.line, self.program.post);
        }
        Ok(self.block)
    }

    fn start(&mut self) -> State {
        let mut state = State::default();
        if self.automaton.substitutes {
            let known = self.automaton.labels[self.block.start].unwrap_or(self.program.requires);
            let definitions = known.conjuncts().filter_map(|it| self.definition(it));
            state.values.extend(definitions);
        }
        let sums = self.automaton.concentrations.iter().enumerate();
        if self.block.start != 0 {
            sums.for_each(|(k, sum)| {
                self.assume(&state, sum.assumed(k), vec![deviation(k)], Origin::Sum)
            });
            if let Some(&potential) = self.automaton.potentials.get(&self.block.start) {
                let edges = self.outgoing[self.block.start].iter();
                let line = edges.map(|it| self.flow.edges[it.edge].line).next();
                self.require(
                    &state,
                    Duty::Sign,
                    line.unwrap_or(self.program.line),
                    potential.ge(0),
                );
                self.count_as(&mut state, potential);
            }
            return state;
        }
        for (k, sum) in sums.clone() {
            self.require(&state, Duty::Axiom, self.program.line, sum.requires());
            state
                .values
                .extend([(deviation(k), Term::int(0)), (variance(k), Term::int(0))]);
        }
        state
            .values
            .insert(spent(), Term::sum(sums.clone().map(|(_, sum)| sum.price())));
        self.require(
            &state,
            Duty::Entry,
            self.program.line,
            spent().le(self.automaton.total),
        );
        sums.for_each(|(k, sum)| self.assume(&state, sum.assumed(k), Vec::new(), Origin::Sum));
        state
    }

    /// A variable of the program, and the value that `fact` says it has.
    fn definition(&self, fact: Term) -> Option<(Term, Term)> {
        let (Op::Eq, &[variable, value]) = fact.view() else {
            return None;
        };
        let fits = self.program.variables.contains(&variable) && value.ty().fits(variable.ty());
        fits.then_some((variable, value))
    }

    /// What the run counts as.
    fn credit(&self) -> Term {
        self.automaton.total - spent()
    }

    /// Gives up whatever credit the run has beyond `amount`.
    fn count_as(&mut self, state: &mut State, amount: Term) {
        self.assign(state, spent(), self.automaton.total - amount);
    }

    /// The run fails unless `condition` holds, and a failure counts as 1.
    fn succeed(&mut self, state: &State, duty: Duty, line: usize, condition: Term) {
        let is_paid = Term::bool(self.uses_potentials) & self.credit().ge(1);
        self.require(state, duty, line, condition | is_paid);
    }

    /// The start and the unlabelled nodes that follow it, each after its predecessors.
    fn order(&self) -> Result<Vec<usize>, Malformed> {
        let next = |node: usize| {
            self.outgoing[node]
                .iter()
                .map(|t| t.to)
                .filter(|&to| self.automaton.labels[to].is_none())
        };
        let mut incoming: Map<usize, usize> = Map::from_iter([(self.block.start, 0)]);
        let mut visited = 0;
        while let Some((&node, _)) = incoming.get_index(visited) {
            next(node).for_each(|to| *incoming.entry(to).or_default() += 1);
            visited += 1;
        }
        let (mut order, mut ready) = (Vec::new(), vec![self.block.start]);
        while let Some(node) = ready.pop() {
            order.push(node);
            for to in next(node).rev() {
                incoming[&to] -= 1;
                ready.extend((incoming[&to] == 0).then_some(to));
            }
        }
        (order.len() == incoming.len())
            .then_some(order)
            .ok_or_else(|| Malformed("a cycle of the automaton has no label".into()))
    }

    fn step(
        &mut self,
        mut state: State,
        transition: &Transition,
    ) -> Result<Option<State>, Malformed> {
        match &self.flow.edges[transition.edge].action {
            Action::Assign(variable, value) => self.assign(&mut state, *variable, *value),
            Action::Assume(condition) => match state.of(*condition) {
                taken if taken.is_false() => return Ok(None),
                taken => state.guard.extend((!taken.is_true()).then_some(taken)),
            },
            // The fault edge, if this automaton has it, is asked about first. See `check_shape`.
            Action::Pass(check) => self.pass(&state, check),
            Action::Fault(check) => {
                self.succeed(&state, Duty::Safe(check.what), check.line, check.condition);
                return Ok(None);
            }
            Action::Sample(site) => self.sample(&mut state, *site, transition)?,
        }
        let edge = &self.flow.edges[transition.edge];
        if let Some(&counter) = self.counters.get(&edge.to) {
            let count = if edge.closes_loop() {
                counter + 1
            } else {
                Term::int(0)
            };
            self.assign(&mut state, counter, count);
        }
        Ok(Some(state))
    }

    fn sample(
        &mut self,
        state: &mut State,
        id: usize,
        transition: &Transition,
    ) -> Result<(), Malformed> {
        let (site, origin) = (&self.program.sites[id], Origin::Sample(id));
        let meaning = Meaning::of(site, &transition.axiom)?;
        self.require(state, Duty::Defined, site.line, meaning.defined);
        self.require(state, Duty::Axiom, site.line, meaning.requires);
        if meaning.potential.is_some() {
            self.require(state, Duty::Mean, site.line, meaning.cost.le(self.credit()));
        } else if !meaning.cost.is_zero() {
            self.require(
                state,
                Duty::Budget,
                site.line,
                (spent() + meaning.cost).le(self.automaton.total),
            );
        }
        let mut steps = Vec::new();
        for part in &transition.axiom {
            if let Some((k, [shift, growth, requires])) =
                part.step(site, &self.automaton.concentrations)?
            {
                let sum = &self.automaton.concentrations[k];
                self.require(state, Duty::Axiom, site.line, requires);
                if sum.form == Form::Limited {
                    let is_within = (variance(k) + growth).le(sum.limit);
                    self.require(state, Duty::Variance, site.line, is_within);
                }
                steps.push((k, shift, growth));
            }
        }

        let drawn: Vec<Term> = site.values.iter().map(|&value| self.fresh(value)).collect();
        state
            .values
            .extend(site.values.iter().copied().zip(drawn.iter().copied()));
        if let Some(potential) = meaning.potential {
            // The mean is over the whole support, so no good event may help here.
            self.assume(state, support(site), drawn.clone(), origin);
            self.require(state, Duty::Sign, site.line, potential.ge(0));
            self.assume(state, meaning.good, drawn.clone(), origin);
            self.count_as(state, meaning.refund);
        } else {
            self.assume(state, support(site) & meaning.good, drawn.clone(), origin);
            self.assign(state, spent(), spent() + meaning.cost - meaning.refund);
        }
        for (k, shift, growth) in steps {
            self.assign(state, deviation(k), deviation(k) + shift);
            self.assign(state, variance(k), variance(k) + growth);
            self.assume(
                state,
                self.automaton.concentrations[k].assumed(k),
                drawn.clone(),
                Origin::Sum,
            );
        }
        Ok(())
    }

    fn assign(&mut self, state: &mut State, variable: Term, value: Term) {
        let value = self.abbreviate(variable, state.of(value));
        state.values.insert(variable, value);
    }

    fn fresh(&mut self, like: Term) -> Term {
        self.names += 1;
        let symbol = Term::var(
            &format!("{}@{}", like.to_string().replace('\'', ""), self.names),
            like.ty(),
        );
        self.block.versions.push((symbol, like));
        symbol
    }

    fn abbreviate(&mut self, variable: Term, value: Term) -> Term {
        let is_potential = self.uses_potentials && variable == spent();
        if value.size() <= MAX_VALUE_SIZE || value.ty().is_array() || is_potential {
            return value;
        }
        let name = self.fresh(variable);
        self.block.facts.push(Fact {
            formula: name.equals(value),
            about: vec![name],
            origin: Origin::Value,
        });
        name
    }

    fn point(&self, state: &State) -> Point {
        Point {
            guard: state.condition(0),
            facts: self.block.facts.len(),
        }
    }

    fn pass(&mut self, state: &State, check: &Check) {
        self.assume(
            state,
            check.condition,
            Vec::new(),
            Origin::Check(check.what),
        );
    }

    fn assume(&mut self, state: &State, formula: Term, about: Vec<Term>, origin: Origin) {
        let formula = state.condition(0).implies(state.of(formula));
        if !formula.is_true() && self.assumed.insert(formula) {
            self.block.facts.push(Fact {
                formula,
                about,
                origin,
            });
        }
    }

    fn require(&mut self, state: &State, duty: Duty, line: usize, formula: Term) {
        let (point, mut formula) = (self.point(state), state.of(formula));
        if self.uses_potentials {
            formula = lift_choices(formula);
        }
        // A goal is dropped if it was asked for earlier with no more to go on. `Defined` stands in
        // for no other kind, whose numbers would shift.
        let question = (point.guard, formula, duty == Duty::Defined);
        if !formula.is_true() && self.asked.insert(question) {
            self.block.goals.push(Goal {
                duty,
                line,
                point,
                formula,
            });
        }
    }

    /// The guards exclude one another, since both the program and the automaton are deterministic.
    fn join(&mut self, mut states: Vec<State>) -> Option<State> {
        states.sort_by(|a, b| a.guard.cmp(&b.guard));
        while let Some(at) = (1..states.len()).max_by_key(|&k| states[k - 1].shared(&states[k])) {
            let other = states.remove(at);
            let state = &mut states[at - 1];
            let shared = state.shared(&other);
            let (first, second) = (state.condition(shared), other.condition(shared));
            let variables: Set<Term> = state
                .values
                .keys()
                .chain(other.values.keys())
                .copied()
                .collect();
            for variable in variables {
                let [a, b] =
                    [&*state, &other].map(|s| s.values.get(&variable).copied().unwrap_or(variable));
                if a != b {
                    let value = self.abbreviate(variable, choose(first, a, b));
                    self.block.versions.push((value, variable));
                    state.values.insert(variable, value);
                }
            }
            state.guard.truncate(shared);
            state
                .guard
                .extend((first != !second).then(|| first | second));
        }
        states.pop()
    }
}

/// `if condition then a else b`, with the summands that they share taken out.
fn choose(condition: Term, a: Term, b: Term) -> Term {
    if !a.ty().is_number() {
        return condition.ite(a, b);
    }
    let others: Vec<Term> = b.parts(&Op::Add).collect();
    let shared = Term::sum(a.parts(&Op::Add).filter(|part| others.contains(part)));
    shared + condition.ite(a - shared, b - shared)
}
