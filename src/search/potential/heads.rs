//! What holds at each loop's head: simple facts that runs cannot break, and states that satisfy them.

use super::advice::follows;
use super::facts::{Facts, difference, is_curved};
use super::pieces::tests;
use super::rounds::{End, Round};
use crate::distribution::Rng;
use crate::program::{self, ASSERTION, Check, Loop, Program, Stmt};
use crate::proof::{blocks, context};
use crate::search::algebra::{Inequality, clauses, literals, simplify};
use crate::search::normalize::Problem;
use crate::search::plan::modified;
use crate::search::trace::State;
use crate::solver::{Solver, SolverError};
use crate::term::{Map, Op, Set, Term};
use crate::theory::{Dialogue, Effort, Query, Reply};
use crate::types::Type;
use rand::{RngExt, SeedableRng};

/// Runs from the entry, the rounds of each, and the jumps to states that such short runs miss.
const RUNS: usize = 32;
const ROUNDS: usize = 12;
const JUMPS: usize = 900;
/// How far past a test a loop may stop, and the values that a small variable may have.
const OVERSHOOT: i64 = 8;

pub struct Head<'a> {
    pub code: &'a Loop,
    /// The variables that the loop assigns, and those of them that the claim can depend on.
    pub changed: Set<Term>,
    pub variables: Vec<Term>,
    /// Values on entering the loop, where those are known.
    pub initial: Map<Term, Term>,
    pub is_outermost: bool,
    guesses: Vec<Term>,
    /// The guesses that are left, without those that others imply.
    pub invariant: Vec<Term>,
    pub facts: Facts,
}

impl Head<'_> {
    /// The variables of `term` that the loop assigns.
    pub fn moving(&self, term: Term) -> Vec<Term> {
        self.changed
            .iter()
            .copied()
            .filter(|&it| term.mentions(it))
            .collect()
    }

    /// Forgets how far apart two variables can be if one may end up on either side of its start.
    /// A proof about a walk has no use for that.
    fn forget_wanderers(&mut self) {
        let start = |v: Term| self.initial.get(&v).filter(|_| v.ty().is_number()).copied();
        let is_one_sided = |v: Term| {
            start(v).is_none_or(|it| {
                [v.le(it), v.ge(it)]
                    .iter()
                    .any(|&it| self.guesses.contains(&spelt(it)))
            })
        };
        let pairs = self.pairs();
        let is_kept =
            |it: &Term| !pairs.contains(it) || self.moving(*it).into_iter().all(is_one_sided);
        self.guesses = self.guesses.iter().copied().filter(is_kept).collect();
    }

    /// How far each variable has moved, and the opposite.
    fn moves(&self) -> Vec<Term> {
        let moved = |v: &Term| Some(*v - *self.initial.get(v).filter(|_| v.ty().is_number())?);
        self.variables
            .iter()
            .filter_map(moved)
            .flat_map(|it| [it, -it])
            .collect()
    }

    /// That one variable has moved at least as far as another.
    fn pairs(&self) -> Vec<Term> {
        let moves = self.moves();
        let with = |(k, &a): (usize, &Term)| moves[..k].iter().map(move |&b| spelt((a + b).ge(0)));
        moves.iter().enumerate().flat_map(with).collect()
    }

    pub fn is_steady(&self, term: Term) -> bool {
        !self.changed.iter().any(|&it| term.mentions(it))
    }
}

pub struct Heads<'a> {
    pub problem: &'a Problem<'a>,
    /// What is known of the inputs.
    pub given: Facts,
    /// By loop.
    pub loops: Map<usize, Head<'a>>,
    /// The comparisons that the program and its postcondition make.
    pub comparisons: Set<Term>,
    pub rounds: Vec<Round>,
    /// By site, what is known just before it.
    pub before: Map<usize, Facts>,
}

impl<'a> Heads<'a> {
    pub fn new(problem: &'a Problem<'a>, given: Facts) -> Heads<'a> {
        let program = problem.program;
        let mut heads = Heads {
            problem,
            given: given.and(Term::all(context(program))),
            loops: Map::default(),
            comparisons: comparisons(program),
            rounds: Vec::new(),
            before: Map::default(),
        };
        heads.enter(&program.body, &mut Map::default(), true);
        let guesses = heads.guesses();
        for (id, head) in &mut heads.loops {
            let known =
                |v: &Term| program.inputs.contains(v) || problem.dataflow.live[*id].contains(v);
            let apt = |it: &&Term| !it.is_over(&program.inputs) && it.vars().iter().all(known);
            head.guesses = head.code.hints.iter().flat_map(|&it| clauses(it)).collect();
            let is_plain = |it: &&Term| {
                !it.find(|t| {
                    is_curved(t) && matches!(t.op(), Op::Mul | Op::Inv | Op::Pow | Op::Exp)
                })
                .iter()
                .any(|t| !t.is_over(&program.inputs))
            };
            head.guesses
                .extend(guesses.iter().filter(apt).filter(is_plain));
        }
        heads.explore();
        heads.loops.values_mut().for_each(Head::forget_wanderers);
        heads.shorten();
        heads
    }

    /// Whether a check is an assertion, or some run broke it.
    pub fn can_fail(&self, check: &Check) -> bool {
        let is_last = self.problem.program.post_defined.contains(check);
        let breaks = |round: &Round| match round.end {
            End::Exit => is_last && round.last.truth(check.condition) == Some(false),
            end => end == End::Fault(check.condition),
        };
        check.what == ASSERTION || self.rounds.iter().any(breaks)
    }

    /// States at the head of a loop.
    pub fn states(&self, id: usize) -> impl Iterator<Item = &State> + Clone {
        self.rounds
            .iter()
            .filter(move |it| it.from == Some(id))
            .map(|it| &it.first)
    }

    /// States in which runs from outside reach a loop.
    pub fn arrivals(&self, id: usize) -> impl Iterator<Item = &State> + Clone {
        let arrives = move |it: &&Round| it.from.is_none() && it.end == End::Head(id);
        self.rounds.iter().filter(arrives).map(|it| &it.last)
    }

    /// Finds the loops, while following which variables have `known` values.
    fn enter(&mut self, body: &'a [Stmt], known: &mut Map<Term, Term>, is_outermost: bool) {
        for stmt in body {
            let changed = modified(self.problem.program, std::slice::from_ref(stmt));
            let is_steady = |value: &Term| !changed.iter().any(|&v| value.mentions(v));
            let mut before = known.clone();
            known.retain(|variable, value| is_steady(variable) && is_steady(value));
            match stmt {
                Stmt::Assign {
                    variable, value, ..
                } => {
                    let value = Some(value.substitute(&before)).filter(is_steady);
                    known.extend(value.map(|value| (*variable, value)));
                }
                Stmt::If {
                    then, otherwise, ..
                } => {
                    self.enter(then, &mut before.clone(), is_outermost);
                    self.enter(otherwise, &mut before, is_outermost);
                }
                Stmt::Scope(_, body) => self.enter(body, &mut before, is_outermost),
                Stmt::Loop(code) if self.problem.flow.heads.contains_key(&code.id) => {
                    before.retain(|variable, value| !is_steady(variable) && is_steady(value));
                    let live = &self.problem.dataflow.live[code.id];
                    let head = Head {
                        code,
                        variables: changed
                            .iter()
                            .copied()
                            .filter(|v| live.contains(v))
                            .collect(),
                        changed,
                        initial: before,
                        is_outermost,
                        guesses: Vec::new(),
                        invariant: Vec::new(),
                        facts: self.given.clone(),
                    };
                    self.loops.insert(code.id, head);
                    self.enter(&code.body, &mut known.clone(), false);
                }
                _ => {}
            }
        }
    }

    /// The simplest come first.
    fn guesses(&self) -> Set<Term> {
        let program = self.problem.program;
        let sides = self
            .comparisons
            .iter()
            .flat_map(|&it| tests(self.given.with_plain_tests(it)));
        let sides: Vec<Term> = sides.flat_map(|it| [it, !it]).collect();
        let flags = program.variables.iter().filter(|it| it.ty() == Type::BOOL);
        let flags: Vec<Term> = flags.flat_map(|&it| [it, !it]).collect();
        let (mut found, mut pairs) = (flags.clone(), Vec::new());
        for (variable, value) in program::assignments(&program.body) {
            match variable.ty() {
                ty if ty.is_array() => found.push(variable.len().equals(value.len())),
                Type::BOOL => {}
                _ if value.is_over(&program.inputs) => {
                    found.extend([value.le(variable), variable.le(value)])
                }
                _ if (value - variable).is_constant() => {}
                _ => found.extend((-1..=OVERSHOOT).flat_map(|k| [variable.ge(k), variable.le(k)])),
            }
        }
        for head in self.loops.values() {
            found.extend(head.moves().into_iter().map(|it| it.ge(0)));
            pairs.extend(head.pairs());
        }
        found.extend(&sides);
        let gaps = sides
            .iter()
            .filter_map(|&it| super::facts::gap(it))
            .filter(|&it| it.ty() == Type::INT || !is_curved(it));
        found.extend(gaps.flat_map(|gap| (1..=OVERSHOOT).map(move |k| (gap + k).ge(0))));
        let found = found.into_iter().chain(pairs).map(spelt);
        let guarded = flags
            .iter()
            .flat_map(|&flag| sides.iter().map(move |&it| flag.implies(spelt(it))));
        found.chain(guarded).collect()
    }

    fn explore(&mut self) {
        let mut rng = Rng::seed_from_u64(0);
        for (input, _) in self.problem.inputs.0.iter().cycle().take(RUNS) {
            let mut next = self.visit(None, input, &mut rng);
            for _ in 0..ROUNDS {
                next = next.and_then(|(id, state)| self.visit(Some(id), &state, &mut rng));
            }
        }
        for _ in 0..if self.rounds.is_empty() { 0 } else { JUMPS } {
            if let Some((id, state)) = self.jump(&mut rng) {
                let next = self.visit(Some(id), &state, &mut rng);
                next.and_then(|(id, state)| self.visit(Some(id), &state, &mut rng));
            }
        }
    }

    /// Runs one round, and drops the guesses that it breaks.
    fn visit(
        &mut self,
        from: Option<usize>,
        state: &State,
        rng: &mut Rng,
    ) -> Option<(usize, State)> {
        self.given.spend(0)?;
        let round = Round::run(self.problem, from, state, rng)?;
        let (end, last) = (round.end, round.last.clone());
        self.rounds.push(round);
        let End::Head(id) = end else { return None };
        self.loops[&id]
            .guesses
            .retain(|&it| last.truth(it) != Some(false));
        Some((id, last))
    }

    /// A state near the edge of some test, reached by moving one variable or by repeating a round.
    /// It makes a loop of a million rounds look like a short one.
    fn jump(&self, rng: &mut Rng) -> Option<(usize, State)> {
        let round = pick(&self.rounds, rng)?;
        let (id, mut state) = (round.from?, round.first.clone());
        let head = &self.loops[&id];
        let live: Vec<Term> = self.problem.dataflow.live[id].iter().copied().collect();
        let inputs = &self.problem.program.inputs;
        let chosen = *pick(&live, rng).filter(|it| !inputs.contains(*it) && !it.ty().is_array())?;
        let step = |v: Term| (v, round.last.number(v) - round.first.number(v));
        let direction: Vec<(Term, f64)> = match round.end == End::Head(id) && rng.random_bool(0.4) {
            true => head
                .variables
                .iter()
                .copied()
                .filter(|v| v.ty().is_number())
                .map(step)
                .collect(),
            false => vec![(chosen, 1.0)],
        };
        let moved = |times: f64| {
            let mut state = round.first.clone();
            let each =
                |&(v, by): &(Term, f64)| state.set_number(v, round.first.number(v) + by * times);
            direction.iter().for_each(each);
            state
        };
        if chosen.ty() == Type::BOOL {
            state.set_number(chosen, 1.0 - state.number(chosen));
        } else {
            let related: Vec<&Term> = self
                .comparisons
                .iter()
                .filter(|it| it.mentions(chosen))
                .collect();
            let gap = pick(&related, rng).map_or(chosen, |it| it.args()[0] - it.args()[1]);
            let (here, there) = (state.number(gap), moved(1.0).number(gap));
            let share = if rng.random_bool(0.7) {
                1.0
            } else {
                rng.random()
            };
            let times =
                (here / (here - there) * share).round() + f64::from(rng.random_range(-2..=1));
            state = moved(Some(times).filter(|it| it.is_finite())?);
        }
        let flags: Vec<Term> = head
            .variables
            .iter()
            .copied()
            .filter(|it| it.ty() == Type::BOOL && *it != chosen)
            .collect();
        if let Some(&flag) = pick(&flags, rng).filter(|_| rng.random_bool(0.3)) {
            state.set_number(flag, 1.0 - state.number(flag));
        }
        let fits = head
            .guesses
            .iter()
            .all(|&it| state.truth(it) != Some(false));
        fits.then_some((id, state))
    }

    fn shorten(&mut self) {
        for head in self.loops.values_mut() {
            let follows = |known: &[Term], fact: Term| {
                let facts = known
                    .iter()
                    .fold(self.given.clone(), |facts, &it| facts.and(it));
                match fact.view() {
                    (Op::Implies, &[flag, then]) => {
                        facts.entails(!flag) || facts.and(flag).entails(then)
                    }
                    _ => facts.entails(fact),
                }
            };
            let mut kept = Vec::new();
            for &guess in &head.guesses {
                kept.extend((!follows(&kept, guess)).then_some(guess));
            }
            for k in (0..kept.len()).rev() {
                if follows(&[&kept[..k], &kept[k + 1..]].concat(), kept[k]) {
                    kept.remove(k);
                }
            }
            head.facts = self.given.and(Term::all(kept.iter().copied()));
            head.invariant = kept;
        }
        self.follow(&self.problem.program.body, &mut Vec::new());
    }

    /// Carries what is `known` forward to each site.
    fn follow(&mut self, body: &[Stmt], known: &mut Vec<Term>) {
        for stmt in body {
            let (changed, before) = (
                modified(self.problem.program, std::slice::from_ref(stmt)),
                known.clone(),
            );
            known.retain(|fact| !changed.iter().any(|&it| fact.mentions(it)));
            let with =
                |known: &[Term], more: Term| known.iter().copied().chain(literals(more)).collect();
            match *stmt {
                Stmt::Assign {
                    variable, value, ..
                } if variable.ty().is_number() && (value - variable).is_constant() => {
                    *known = before
                        .iter()
                        .map(|it| it.replace(variable, variable * 2 - value))
                        .collect();
                }
                Stmt::Check(ref check) => known.extend(literals(check.condition)),
                Stmt::Sample(site) => drop(
                    self.before
                        .insert(site, self.given.and(Term::all(known.clone()))),
                ),
                Stmt::If {
                    condition,
                    ref then,
                    ref otherwise,
                    ..
                } => {
                    self.follow(then, &mut with(&before, condition));
                    self.follow(otherwise, &mut with(&before, !condition));
                }
                Stmt::Scope(_, ref body) => self.follow(body, &mut before.clone()),
                Stmt::Loop(ref code) => {
                    let invariant = self
                        .loops
                        .get(&code.id)
                        .map_or(Vec::new(), |it| it.invariant.clone());
                    self.follow(&code.body, &mut with(&invariant, code.condition));
                    *known = with(&invariant, !code.condition);
                }
                _ => {}
            }
        }
    }

    /// The label of each loop.
    pub fn labels(&self) -> Vec<Term> {
        let label = |id| {
            self.loops
                .get(&id)
                .map(|it| Term::all(it.invariant.iter().copied()))
        };
        let ids = 0..self.problem.program.loops.len();
        ids.map(|id| label(id).unwrap_or(Term::bool(true)))
            .collect()
    }

    /// Drops guesses until the solver finds the rest inductive, as in Houdini's algorithm.
    pub fn confirm(&mut self, solver: &mut Solver) -> Result<(), SolverError> {
        while let Some((id, broken)) = self.broken(solver)? {
            self.loops[&id].guesses.retain(|it| !broken.contains(it));
            self.shorten();
        }
        Ok(())
    }

    /// Some guesses at one loop that do not follow where control reaches it.
    fn broken(&self, solver: &mut Solver) -> Result<Option<(usize, Vec<Term>)>, SolverError> {
        let Problem { program, flow, .. } = self.problem;
        let automaton = self
            .problem
            .least_plan()
            .automaton(flow, program.bound, &self.labels());
        for block in blocks(program, flow, &automaton).unwrap_or_default() {
            let label = automaton.labels[block.start].unwrap_or(Term::bool(true));
            for arrival in &block.arrivals {
                let Some((&id, head)) = self
                    .loops
                    .iter()
                    .find(|(id, _)| flow.heads[*id] == arrival.node)
                else {
                    continue;
                };
                let goal = |fact: &Term| fact.substitute(&arrival.values);
                let goals: Vec<Term> = head.guesses.iter().map(goal).chain([label]).collect();
                let known = block.known(arrival.point, &goals, &program.inputs);
                let given = [context(program), label.conjuncts().collect(), known].concat();
                let mut open = unsettled(&given, &head.invariant, &goal, solver)?;
                if !open.is_empty() {
                    // Weaker guesses would take the places of these, so all are asked about at once.
                    open = unsettled(&given, &head.guesses, &goal, solver)?;
                }
                let mut broken = Vec::new();
                for fact in open {
                    let is_curved = is_curved(goal(&fact));
                    let waits = is_curved && !head.invariant.contains(&fact);
                    if !waits && !(is_curved && follows(self, &given, goal(&fact), solver)?) {
                        broken.push(fact);
                    }
                }
                if !broken.is_empty() {
                    return Ok(Some((id, broken)));
                }
            }
        }
        Ok(None)
    }
}

/// The `facts` whose goals do not follow from `given` by linear arithmetic.
fn unsettled(
    given: &[Term],
    facts: &[Term],
    goal: &dyn Fn(&Term) -> Term,
    solver: &mut Solver,
) -> Result<Vec<Term>, SolverError> {
    let mut dialogue = Dialogue::new(Query::refuting(given, Term::bool(false), false));
    let mut open = Vec::new();
    for fact in facts
        .iter()
        .filter(|it| !goal(it).is_true() && !given.contains(&goal(it)))
    {
        let against = dialogue.query.switch_against(goal(fact));
        if dialogue.solve(solver, &[against], Effort::Linear)? != Reply::Unsatisfiable {
            open.push(*fact);
        }
    }
    Ok(open)
}

fn pick<'a, T>(options: &'a [T], rng: &mut Rng) -> Option<&'a T> {
    (!options.is_empty()).then(|| &options[rng.random_range(0..options.len())])
}

/// One spelling for all the ways to write an inequality.
pub fn spelt(literal: Term) -> Term {
    difference(literal).map_or(literal, |(gap, strict)| {
        Inequality {
            gap: simplify(gap),
            strict,
        }
        .to_term()
    })
}

fn comparisons(program: &Program) -> Set<Term> {
    let mut terms = vec![program.post];
    program::visit(&program.body, &mut |stmt| match stmt {
        Stmt::If {
            condition: term, ..
        }
        | Stmt::Assign { value: term, .. }
        | Stmt::Loop(Loop {
            condition: term, ..
        }) => terms.push(*term),
        Stmt::Check(check) => terms.push(check.condition),
        _ => {}
    });
    let all = terms
        .into_iter()
        .flat_map(crate::search::algebra::comparisons);
    all.filter(|it| !it.is_over(&program.inputs)).collect()
}
