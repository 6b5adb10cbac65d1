//! Finds inductive labels among the guesses, working back from the goals.
//!
//! A guess that some goal needs becomes a goal itself wherever control reaches its loop. One that
//! does not follow there is dropped, and whatever rested on it is asked again. So this finds a
//! labelling whenever Houdini's algorithm would, without testing guesses that nothing needs.

use super::advice::Advice;
use super::query::{Assumable, BlockQuery, Finding};
use crate::number::Rat;
use crate::program::Program;
use crate::proof::{Block, Duty, Point};
use crate::search::trace::Failure;
use crate::solver::{Solver, SolverError};
use crate::term::{Map, Op, Set, Term};
use crate::theory::Effort;
use crate::types::{Scalar, Type};
use std::collections::BTreeMap;

/// Guesses that get a second chance when the labelling is stuck. The first to fail are the likeliest.
const MAX_DOUBTED: usize = 3;

/// A search for lemmas takes longest when it fails. After so many, guesses get none.
const MAX_FRUITLESS: usize = 5;

/// Queries that are kept for their blocks' next turn. Each holds its encoding and its lemmas.
const MAX_QUERIES: usize = 32;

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

/// The guesses at one label, the most trusted first.
#[derive(Clone, Default)]
pub struct Guesses {
    pub all: Vec<Term>,
    /// How many of them come from hints and closed forms.
    pub preferred: usize,
}

/// Goals about costs and variances are nonlinear and need few guesses, so they are asked apart.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Kind {
    Cost,
    State,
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

/// A guess at the label of a node.
type Guess = (usize, Term);

/// Something to show in a block.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Task {
    /// One of its goals, by position.
    Goal(usize),
    /// That a guess holds on one of its arrivals, by position.
    Arrival(usize, Term),
}

pub struct Induction<'a> {
    program: &'a Program,
    blocks: &'a [Block],
    solver: &'a mut Solver,
    effort: Effort,
    guesses: Map<usize, Guesses>,
    dropped: Set<Guess>,
    needed: Set<Guess>,
    /// By block. The last is done first, which is where the postcondition is.
    pending: BTreeMap<(Kind, usize), Vec<Task>>,
    /// For each task that is done, by block, the guesses at the block's start that it rests on.
    supports: Map<(usize, Task), Vec<Term>>,
    queries: Map<(Kind, usize), BlockQuery>,
    /// By node, each block that arrives there, with the arrival's position.
    arriving: Map<usize, Vec<(usize, usize)>>,
    /// Guesses that were dropped with no search for lemmas, and those of them that get one now.
    hasty: Set<Guess>,
    doubted: Set<Guess>,

    pub advice: Advice,
    fruitless: usize,
    /// The real variables that costs depend on.
    priced: Set<Term>,
    /// The query that the solver holds.
    loaded: Option<(Kind, usize)>,
}

impl<'a> Induction<'a> {
    pub fn new(
        program: &'a Program,
        blocks: &'a [Block],
        guesses: Map<usize, Guesses>,
        effort: Effort,
        solver: &'a mut Solver,
    ) -> Induction<'a> {
        let goals = blocks.iter().flat_map(|block| &block.goals);
        let priced = goals
            .filter(|goal| goal.duty == Duty::Budget)
            .map(|goal| goal.formula);
        let is_state = |v: &Term| v.ty() == Type::REAL && !program.inputs.contains(v);
        let (dropped, needed, pending, supports, queries) = Default::default();
        let mut arriving: Map<usize, Vec<_>> = Map::default();
        for (k, block) in blocks.iter().enumerate() {
            for (n, arrival) in block.arrivals.iter().enumerate() {
                arriving.entry(arrival.node).or_default().push((k, n));
            }
        }
        Induction {
            program,
            blocks,
            solver,
            effort,
            guesses,
            dropped,
            needed,
            pending,
            supports,
            queries,
            arriving,
            advice: Advice::default(),
            fruitless: 0,
            hasty: Set::default(),
            doubted: Set::default(),
            priced: priced.flat_map(Term::vars).filter(is_state).collect(),
            loaded: None,
        }
    }

    /// Each labelled node's conjuncts.
    pub fn labels(&mut self) -> Result<Map<usize, Vec<Term>>, Stuck> {
        let first = self.fixpoint();
        let is_nonlinear = |(_, fact): &&Guess| {
            !fact
                .find(|t| matches!(t.op(), Op::Log | Op::Sqrt | Op::Exp | Op::Inv))
                .is_empty()
        };
        self.doubted = self
            .hasty
            .iter()
            .filter(is_nonlinear)
            .take(MAX_DOUBTED)
            .copied()
            .collect();
        if !matches!(first, Err(Stuck::Open(..)))
            || self.doubted.is_empty()
            || self.fruitless >= MAX_FRUITLESS
        {
            return first;
        }
        // Most guesses that fail are wrong, but these may only have lacked a lemma.
        (self.dropped, self.needed, self.pending, self.supports) = Default::default();
        self.fixpoint()
    }

    fn fixpoint(&mut self) -> Result<Map<usize, Vec<Term>>, Stuck> {
        // The entry's own goals rest on no guess, and are left to the checker.
        let goals: Vec<(usize, Task)> = self
            .blocks
            .iter()
            .enumerate()
            .skip(1)
            .flat_map(|(k, block)| (0..block.goals.len()).map(move |n| (k, Task::Goal(n))))
            .collect();
        goals.iter().for_each(|&(k, task)| self.schedule(k, task));
        while let Some((key, tasks)) = self.pending.pop_last() {
            self.work(key, tasks)?;
        }

        // A guess may have been needed only by one that was later dropped.
        let (mut kept, mut stack) = (Set::default(), goals);
        while let Some((k, task)) = stack.pop() {
            for guess in self.supports[&(k, task)]
                .iter()
                .map(|&fact| (self.blocks[k].start, fact))
            {
                stack.extend(
                    kept.insert(guess)
                        .then(|| self.arrivals(guess))
                        .into_iter()
                        .flatten(),
                );
            }
        }
        let label = |(&node, guesses): (&usize, &Guesses)| {
            (
                node,
                guesses
                    .all
                    .iter()
                    .copied()
                    .filter(|&fact| kept.contains(&(node, fact)))
                    .collect(),
            )
        };
        Ok(self.guesses.iter().map(label).collect())
    }

    /// The guesses that were needed and had not failed when the labelling got stuck.
    pub fn so_far(&self) -> Map<usize, Vec<Term>> {
        let mut labels: Map<usize, Vec<Term>> = Map::default();
        for &(node, fact) in self
            .needed
            .iter()
            .filter(|guess| !self.dropped.contains(*guess))
        {
            labels.entry(node).or_default().push(fact);
        }
        labels
    }

    fn arrivals(&self, (node, fact): Guess) -> Vec<(usize, Task)> {
        let ways = self.arriving.get(&node).into_iter().flatten();
        ways.map(|&(k, n)| (k, Task::Arrival(n, fact))).collect()
    }

    fn schedule(&mut self, k: usize, task: Task) {
        let kind = match task {
            Task::Goal(n)
                if matches!(
                    self.blocks[k].goals[n].duty,
                    Duty::Budget | Duty::Variance | Duty::Axiom
                ) =>
            {
                Kind::Cost
            }
            Task::Goal(_) => Kind::State,
            Task::Arrival(_, fact) => kind(fact),
        };
        self.pending.entry((kind, k)).or_default().push(task);
    }

    fn done(&mut self, k: usize, task: Task, support: &[Term]) {
        self.supports.insert((k, task), support.to_vec());
        for guess in support.iter().map(|&fact| (self.blocks[k].start, fact)) {
            if self.needed.insert(guess) {
                self.arrivals(guess)
                    .into_iter()
                    .for_each(|(k, task)| self.schedule(k, task));
            }
        }
    }

    fn drop_guess(&mut self, (node, fact): Guess) {
        self.dropped.insert((node, fact));
        let rests = |&(&(k, _), support): &(&(usize, Task), &Vec<Term>)| {
            self.blocks[k].start == node && support.contains(&fact)
        };
        for (k, task) in self
            .supports
            .iter()
            .filter(rests)
            .map(|(key, _)| *key)
            .collect::<Vec<_>>()
        {
            self.supports.swap_remove(&(k, task));
            self.schedule(k, task);
        }
    }

    /// Where a task is, what it asks, and the guess that it is for.
    fn read(&self, k: usize, task: Task) -> (Point, Term, Option<Guess>) {
        match task {
            Task::Goal(n) => (
                self.blocks[k].goals[n].point,
                self.blocks[k].goals[n].formula,
                None,
            ),
            Task::Arrival(n, fact) => {
                let arrival = &self.blocks[k].arrivals[n];
                (
                    arrival.point,
                    fact.substitute(&arrival.values),
                    Some((arrival.node, fact)),
                )
            }
        }
    }

    fn assumable(&self, (phase, k): (Kind, usize)) -> Assumable {
        let start = self.blocks[k].start;
        let mut assumable = Assumable {
            needed: Vec::new(),
            preferred: Vec::new(),
            others: Vec::new(),
        };
        let Some(guesses) = self.guesses.get(&start) else {
            return assumable;
        };
        for (n, &fact) in guesses
            .all
            .iter()
            .enumerate()
            .filter(|(_, fact)| !self.dropped.contains(&(start, **fact)))
        {
            let apt = match phase {
                Kind::State => kind(fact) == Kind::State,
                Kind::Cost => {
                    kind(fact) == Kind::Cost
                        || is_discrete(fact, self.program)
                        || self.priced.iter().any(|&v| fact.mentions(v))
                }
            };
            match (
                apt,
                self.needed.contains(&(start, fact)),
                n < guesses.preferred,
            ) {
                (false, ..) if phase == Kind::State || self.effort < Effort::Full => {}
                (true, true, _) => assumable.needed.push(fact),
                (true, _, true) => assumable.preferred.push(fact),
                _ => assumable.others.push(fact),
            }
        }
        assumable
    }

    fn work(&mut self, key @ (phase, k): (Kind, usize), tasks: Vec<Task>) -> Result<(), Stuck> {
        let (block, assumable) = (&self.blocks[k], self.assumable(key));
        let available = [
            &assumable.needed[..],
            &assumable.preferred,
            &assumable.others,
        ]
        .concat();
        let mut open: Map<Task, Term> = Map::default();
        for task in tasks {
            match self.read(k, task) {
                (.., Some(guess)) if self.dropped.contains(&guess) => {}
                (_, goal, _) if goal.is_true() => self.done(k, task, &[]),
                (_, goal, _) if available.contains(&goal) => self.done(k, task, &[goal]),
                (point, goal, _) => {
                    let known = block.known(
                        point,
                        &[&[goal], &available[..]].concat(),
                        &self.program.inputs,
                    );
                    open.insert(task, Term::all(known).implies(goal));
                }
            }
        }
        if open.is_empty() {
            return Ok(());
        }

        if self.queries.len() == MAX_QUERIES && !self.queries.contains_key(&key) {
            self.queries.shift_remove_index(0);
        }
        let query = self
            .queries
            .entry(key)
            .or_insert_with(|| BlockQuery::new(self.program));
        if self.loaded.replace(key) != Some(key) {
            query.dialogue.resume();
        }
        let broken = match query.test(
            &open.values().copied().collect::<Vec<_>>(),
            &assumable,
            Effort::Light,
            self.solver,
        )? {
            Finding::Broken(broken, _) => broken,
            Finding::Follows(support) => {
                open.keys().for_each(|&task| self.done(k, task, &support));
                return Ok(());
            }
        };
        let (suspects, rest): (Vec<(Task, Term)>, Vec<_>) = open
            .into_iter()
            .partition(|(_, goal)| broken.contains(goal));
        rest.into_iter()
            .for_each(|(task, _)| self.schedule(k, task));
        for (task, goal) in suspects {
            let guess = self.read(k, task).2;
            // A query of its own keeps the search for further lemmas on this one goal.
            let finding = match guess {
                Some(_) if self.fruitless >= MAX_FRUITLESS => {
                    Finding::Broken(Set::default(), Vec::new())
                }
                Some(guess)
                    if phase == Kind::State
                        && self.effort < Effort::Full
                        && !self.doubted.contains(&guess)
                        && !is_curved(guess.1, self.program)
                        && !is_about_inputs(self.read(k, task).1, self.program) =>
                {
                    self.hasty.insert(guess);
                    Finding::Broken(Set::default(), Vec::new())
                }
                _ => {
                    self.loaded = None;
                    let effort = if guess.is_some() {
                        Effort::Normal
                    } else {
                        self.effort
                    };
                    let mut query = BlockQuery::new(self.program);
                    let finding = query.test(&[goal], &self.assumable(key), effort, self.solver)?;
                    if let Finding::Follows(_) = finding {
                        let line = match task {
                            Task::Goal(n) => block.goals[n].line,
                            Task::Arrival(n, _) => block.arrivals[n].line,
                        };
                        self.advice
                            .add(line, self.read(k, task).1, query.dialogue.lemmas());
                    } else {
                        self.fruitless += 1;
                    }
                    finding
                }
            };
            match (finding, task, guess) {
                (Finding::Follows(support), ..) => self.done(k, task, &support),
                (Finding::Broken(_, model), Task::Goal(n), _) => {
                    return Err(Stuck::Open(
                        Failure {
                            duty: block.goals[n].duty,
                            line: block.goals[n].line,
                        },
                        model,
                    ));
                }
                (.., guess) => guess.into_iter().for_each(|guess| self.drop_guess(guess)),
            }
        }
        Ok(())
    }
}

/// Whether a fact is about counters, lengths and flags alone.
fn is_discrete(fact: Term, program: &Program) -> bool {
    let fact = fact.rewrite(&mut |t, _| (*t.op() == Op::Len).then(|| Term::var("%length", t.ty())));
    let is_count = |v: &Term| program.inputs.contains(v) || v.ty().scalar != Scalar::Real;
    fact.vars().iter().all(is_count)
        && fact
            .find(|t| matches!(t.op(), Op::Forall | Op::Exists | Op::Log | Op::Select))
            .is_empty()
}

/// Whether a fact multiplies or adds up things that change, so that keeping it may take more lemmas.
fn is_curved(fact: Term, program: &Program) -> bool {
    let is_product = |t: Term| {
        *t.op() == Op::Mul
            && t.args()
                .iter()
                .filter(|factor| !factor.is_constant())
                .count()
                > 1
    };
    let curved = fact.find(|t| is_product(t) || matches!(t.op(), Op::Sum | Op::Pow | Op::Mod));
    curved
        .iter()
        .any(|t| !t.is_closed() || !t.is_over(&program.inputs))
}

/// Whether a goal is a fact about the inputs that takes lemmas, as that a radius is not negative does.
fn is_about_inputs(goal: Term, program: &Program) -> bool {
    goal.is_over(&program.inputs)
        && !goal
            .find(|t| matches!(t.op(), Op::Log | Op::Exp | Op::Sqrt | Op::Inv))
            .is_empty()
}
