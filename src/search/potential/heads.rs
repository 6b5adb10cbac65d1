//! What holds at each loop's head: simple facts that runs cannot break, and states that satisfy them.

use super::facts::{Facts, difference, is_curved};
use super::rounds::{End, Round};
use crate::program::{self, ASSERTION, Check, Loop, Program, Stmt};
use crate::proof::context;
use crate::search::algebra::{Inequality, clauses, literals, simplify};
use crate::search::normalize::Problem;
use crate::search::plan::modified;
use crate::search::trace::State;
use crate::term::{Map, Op, Set, Term};

pub struct Head<'a> {
    pub code: &'a Loop,
    /// The variables that the loop assigns, and those of them that the claim can depend on.
    pub changed: Set<Term>,
    pub variables: Vec<Term>,
    /// Values on entering the loop, where those are known.
    pub initial: Map<Term, Term>,
    pub is_outermost: bool,
    pub guesses: Vec<Term>,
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

    /// Carries what is `known` forward to each site.
    pub(super) fn follow(&mut self, body: &[Stmt], known: &mut Vec<Term>) {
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
