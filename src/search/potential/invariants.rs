//! Simple facts that may hold at the head of a loop, and the inductive ones among them.

use super::advice::follows;
use super::facts::is_curved;
use super::heads::{Head, Heads, spelt};
use super::jumps::JUMPS;
use super::pieces::tests;
use crate::program::{self};
use crate::proof::{blocks, context};
use crate::search::normalize::Problem;
use crate::solver::{Solver, SolverError};
use crate::term::{Op, Set, Term};
use crate::theory::{Dialogue, Effort, Query, Reply};
use crate::types::Type;

/// How far past a test a loop may stop, and the values that a small variable may have.
const OVERSHOOT: i64 = 8;

impl Head<'_> {
    /// Forgets how far apart two variables can be if one may end up on either side of its start.
    /// A proof about a walk has no use for that.
    pub(super) fn forget_wanderers(&mut self) {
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
}

impl Heads<'_> {
    /// The simplest come first.
    pub(super) fn guesses(&self) -> Set<Term> {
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

    pub(super) fn shorten(&mut self) {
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

    /// Drops guesses until the solver finds the rest inductive, as in Houdini's algorithm.
    pub fn confirm(&mut self, solver: &mut Solver) -> Result<(), SolverError> {
        while let Some((id, broken)) = self.broken(solver)? {
            self.loops[&id].guesses.retain(|it| !broken.contains(it));
            // Those guesses kept the jumps from some states.
            self.jump_about(JUMPS / 4);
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
                    // A guess that takes lemmas is only looked at once it is in the invariant.
                    let stands = is_curved(goal(&fact))
                        && (!head.invariant.contains(&fact)
                            || follows(self, &given, goal(&fact), solver)?);
                    broken.extend((!stands).then_some(fact));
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
