//! Drops guesses until the rest are inductive, then keeps those that the proof needs.

use crate::number::Rat;
use crate::program::Program;
use crate::proof::{Block, Duty, Point, context};
use crate::search::concrete::Failure;
use crate::solver::{Solver, SolverError, Value};
use crate::term::{Map, Op, Set, Term};
use crate::theory::{Dialogue, Effort, Query, Reply};

/// Why there is no labelling.
pub enum Stuck {
    /// With the values in the solver's model.
    Open(Failure, Vec<(Term, Rat)>),
    Solver(SolverError),
}

impl From<SolverError> for Stuck {
    fn from(error: SolverError) -> Stuck {
        Stuck::Solver(error)
    }
}

/// Guesses about the ghosts that count costs and variances are nonlinear, and the others do not
/// depend on them, so the two kinds are settled one after the other.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Kind {
    State,
    Cost,
}

fn kind(fact: Term) -> Kind {
    let is_cost = |v: &Term| {
        v.name()
            .is_some_and(|name| name.starts_with("#ω") || name.starts_with("#V"))
    };
    if fact.vars().iter().any(is_cost) {
        Kind::Cost
    } else {
        Kind::State
    }
}

/// One block's query, with a switch for each guess at its start.
struct Bench {
    dialogue: Dialogue,
    switches: Map<Term, String>,
}

pub struct Induction<'a> {
    program: &'a Program,
    blocks: &'a [Block],
    solver: &'a mut Solver,
    effort: Effort,
    /// By node.
    alive: Map<usize, Set<Term>>,
    benches: Map<(usize, Kind), Bench>,
    /// The bench that the solver holds.
    loaded: Option<(usize, Kind)>,
}

impl<'a> Induction<'a> {
    pub fn new(
        program: &'a Program,
        blocks: &'a [Block],
        guesses: Map<usize, Set<Term>>,
        effort: Effort,
        solver: &'a mut Solver,
    ) -> Induction<'a> {
        Induction {
            program,
            blocks,
            solver,
            effort,
            alive: guesses,
            benches: Map::default(),
            loaded: None,
        }
    }

    /// Each labelled node's conjuncts.
    pub fn labels(mut self) -> Result<Map<usize, Vec<Term>>, Stuck> {
        let mut needed: Set<(usize, Term)> = Set::default();
        for phase in [Kind::State, Kind::Cost] {
            self.settle(phase)?;
            for (k, block) in self.blocks.iter().enumerate().rev() {
                let is_cost = |duty| {
                    matches!(
                        duty,
                        Duty::Budget | Duty::Variance | Duty::Axiom | Duty::Entry
                    )
                };
                for goal in block
                    .goals
                    .iter()
                    .rev()
                    .filter(|goal| k > 0 && is_cost(goal.duty) == (phase == Kind::Cost))
                {
                    self.justify(
                        k,
                        phase,
                        goal.point,
                        goal.formula,
                        Failure {
                            duty: goal.duty,
                            line: goal.line,
                        },
                        &mut needed,
                    )?;
                }
            }
        }
        let mut done = 0;
        while done < needed.len() {
            // Everything new is justified together, block by block, so that each bench is loaded once.
            let batch: Vec<(usize, Term)> = needed.iter().skip(done).copied().collect();
            done = needed.len();
            for (k, block) in self.blocks.iter().enumerate().skip(1) {
                for (phase, arrival) in [Kind::State, Kind::Cost]
                    .into_iter()
                    .flat_map(|phase| block.arrivals.iter().map(move |a| (phase, a)))
                {
                    let wanted = batch
                        .iter()
                        .filter(|&&(node, fact)| node == arrival.node && kind(fact) == phase);
                    let (carried, goals): (Vec<Term>, Vec<Term>) = wanted
                        .map(|(_, fact)| fact.substitute(&arrival.values))
                        .partition(|goal| self.alive[&block.start].contains(goal));
                    needed.extend(carried.into_iter().map(|fact| (block.start, fact)));
                    self.justify(
                        k,
                        phase,
                        arrival.point,
                        Term::all(goals),
                        Failure {
                            duty: Duty::Label,
                            line: arrival.line,
                        },
                        &mut needed,
                    )?;
                }
            }
        }
        Ok(self
            .alive
            .iter()
            .map(|(&node, facts)| {
                (
                    node,
                    facts
                        .iter()
                        .copied()
                        .filter(|&f| needed.contains(&(node, f)))
                        .collect(),
                )
            })
            .collect())
    }

    /// Houdini's algorithm over the guesses of one kind.
    fn settle(&mut self, phase: Kind) -> Result<(), SolverError> {
        let mut stale: std::collections::BTreeSet<usize> = (0..self.blocks.len()).collect();
        while let Some(k) = stale.pop_first() {
            for arrival in &self.blocks[k].arrivals {
                let start = self.blocks[k].start;
                let mut goals: Map<Term, Term> = self.alive[&arrival.node]
                    .iter()
                    .filter(|&&fact| kind(fact) == phase)
                    .map(|&fact| (fact, fact.substitute(&arrival.values)))
                    .collect();
                goals.retain(|_, goal| {
                    !goal.is_true()
                        && !self
                            .alive
                            .get(&start)
                            .is_some_and(|facts| facts.contains(goal))
                });
                if goals.is_empty() {
                    continue;
                }
                let broken = self.broken(k, phase, arrival.node, arrival.point, goals)?;
                if broken {
                    let again = self
                        .blocks
                        .iter()
                        .position(|block| block.start == arrival.node);
                    stale.extend(
                        again.filter(|&other| other != k || self.blocks[k].arrivals.len() > 1),
                    );
                }
            }
        }
        Ok(())
    }

    /// Drops each guess at `node` whose goal does not follow, and says whether there was one.
    fn broken(
        &mut self,
        k: usize,
        phase: Kind,
        node: usize,
        point: Point,
        mut goals: Map<Term, Term>,
    ) -> Result<bool, SolverError> {
        let before = self.alive[&node].len();
        for (fact, _) in goals.iter().filter(|(_, goal)| goal.is_false() && k == 0) {
            self.alive[&node].shift_remove(fact);
        }
        goals.retain(|fact, _| self.alive[&node].contains(fact));
        let formulas: Vec<Term> = goals.values().copied().collect();
        let here = self.enter(k, phase, point, &formulas);
        let query = &mut self.benches[&(k, phase)].dialogue.query;
        let mut open: Map<Term, String> = goals
            .iter()
            .map(|(&fact, &goal)| (fact, query.switch_against(goal)))
            .collect();
        let effort = if phase == Kind::State && self.effort < Effort::Full {
            Effort::Light
        } else {
            Effort::Normal
        };
        while !open.is_empty() {
            let switches: Vec<String> = open.values().cloned().collect();
            let mut assumed = self
                .switches(k, phase, |_| true)
                .into_values()
                .collect::<Vec<_>>();
            let dialogue = &mut self.benches[&(k, phase)].dialogue;
            assumed.extend([here.clone(), dialogue.query.switch_any(&switches)]);
            let values = match dialogue.solve(self.solver, &assumed, effort)? {
                Reply::Unsatisfiable => break,
                Reply::Open => self.solver.values(&switches)?,
                Reply::Undecided => Vec::new(),
            };
            let is_broken = |k: usize| matches!(values.get(k), Some(Value::Bool(true)));
            let none = !(0..switches.len()).any(is_broken);
            for position in (0..switches.len()).rev().filter(|&k| none || is_broken(k)) {
                let dropped = open.shift_remove_index(position).map(|(fact, _)| fact);
                self.alive[&node].retain(|&fact| Some(fact) != dropped);
            }
        }
        Ok(self.alive[&node].len() < before)
    }

    /// Makes a bench the current one, and returns a switch for what is known at `point`.
    fn enter(&mut self, k: usize, phase: Kind, point: Point, goals: &[Term]) -> String {
        let (block, program) = (&self.blocks[k], self.program);
        let usable = |fact: &&Term| match phase {
            Kind::State => kind(**fact) == Kind::State,
            Kind::Cost => {
                kind(**fact) == Kind::Cost
                    || self.effort == Effort::Full
                    || is_discrete(**fact, program)
            }
        };
        let facts: Vec<Term> = self
            .alive
            .get(&block.start)
            .into_iter()
            .flatten()
            .filter(usable)
            .copied()
            .collect();
        let bench = self
            .benches
            .entry((k, phase))
            .or_insert_with(|| Bench::new(program, &facts));
        if self.loaded.replace((k, phase)) != Some((k, phase)) {
            bench.dialogue.resume();
        }
        let known = block.known(point, &[goals, &facts].concat(), &program.inputs);
        bench.dialogue.query.switch(Term::all(known))
    }

    fn switches(&self, k: usize, phase: Kind, wanted: impl Fn(Term) -> bool) -> Map<Term, String> {
        let alive = self.alive.get(&self.blocks[k].start);
        let live = self.benches[&(k, phase)]
            .switches
            .iter()
            .filter(|(fact, _)| alive.is_some_and(|facts| facts.contains(*fact)) && wanted(**fact));
        live.map(|(&fact, switch)| (fact, switch.clone())).collect()
    }

    /// Adds to `needed` some guesses from which `goal` follows.
    fn justify(
        &mut self,
        k: usize,
        phase: Kind,
        point: Point,
        goal: Term,
        failure: Failure,
        needed: &mut Set<(usize, Term)>,
    ) -> Result<(), Stuck> {
        if goal.is_true() {
            return Ok(());
        }
        let mut attempt = |induction: &mut Self, effort| {
            induction.justify_with(k, phase, point, goal, effort, failure, needed)
        };
        match attempt(self, Effort::Light) {
            // Dropped guesses and other goals would draw the search for further lemmas their way.
            Err(Stuck::Open(..)) => {
                self.benches.swap_remove(&(k, phase));
                let result = attempt(self, self.effort);
                self.benches.swap_remove(&(k, phase));
                result
            }
            result => result,
        }
    }

    #[expect(clippy::too_many_arguments)]
    fn justify_with(
        &mut self,
        k: usize,
        phase: Kind,
        point: Point,
        goal: Term,
        effort: Effort,
        failure: Failure,
        needed: &mut Set<(usize, Term)>,
    ) -> Result<(), Stuck> {
        let start = self.blocks[k].start;
        let here = self.enter(k, phase, point, &[goal]);
        let old: Vec<String> = self
            .switches(k, phase, |fact| needed.contains(&(start, fact)))
            .into_values()
            .collect();
        let mut new = self.switches(k, phase, |fact| !needed.contains(&(start, fact)));
        let dialogue = &mut self.benches[&(k, phase)].dialogue;
        let fixed = [old, vec![here, dialogue.query.switch_against(goal)]].concat();
        let mut follows = |new: &mut Map<Term, String>, effort| -> Result<bool, Stuck> {
            let assumed: Vec<String> = fixed.iter().chain(new.values()).cloned().collect();
            match dialogue.solve(self.solver, &assumed, effort)? {
                Reply::Unsatisfiable => {}
                _ if effort == Effort::Linear => return Ok(false),
                Reply::Open => return Err(Stuck::Open(failure, dialogue.values(self.solver)?)),
                Reply::Undecided => return Err(Stuck::Open(failure, Vec::new())),
            }
            if !new.is_empty() {
                let core = self.solver.core()?;
                new.retain(|_, switch| core.contains(switch));
            }
            Ok(true)
        };
        if follows(&mut Map::default(), Effort::Linear)? {
            return Ok(());
        }
        if std::env::var("DBG").is_ok() {
            eprintln!("JUST {k} {goal} FROM {:?}", new.keys());
        }
        follows(&mut new, effort)?;
        for fact in new.keys().rev().copied().collect::<Vec<_>>() {
            let mut fewer = new.clone();
            if fewer.shift_remove(&fact).is_some()
                && new.len() > 1
                && follows(&mut fewer, Effort::Linear)?
            {
                new = fewer;
            }
        }
        needed.extend(new.keys().map(|&fact| (start, fact)));
        Ok(())
    }
}

impl Bench {
    fn new(program: &Program, facts: &[Term]) -> Bench {
        let mut query = Query::refuting(&context(program), Term::bool(false), false);
        let switches = facts
            .iter()
            .map(|&fact| (fact, query.switch(fact)))
            .collect();
        Bench {
            dialogue: Dialogue::new(query),
            switches,
        }
    }
}

/// Whether a fact is about counters and flags alone.
fn is_discrete(fact: Term, program: &Program) -> bool {
    let fact = fact.rewrite(&mut |t, _| (*t.op() == Op::Len).then(|| Term::var("%length", t.ty())));
    let is_count =
        |v: &Term| program.inputs.contains(v) || v.ty().scalar != crate::types::Scalar::Real;
    fact.vars().iter().all(is_count)
        && fact
            .find(|t| matches!(t.op(), Op::Forall | Op::Exists | Op::Log | Op::Select))
            .is_empty()
}
