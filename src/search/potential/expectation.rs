//! The expected value of a term after some statements, as a term over the state before them.

use super::backward::Backward;
use super::choices::Choices;
use super::heads;
use super::heads::Heads;
use crate::program::{ASSERTION, Loop, Site, Stmt};
use crate::proof::{Case, cases};
use crate::search::algebra::{comparisons, simplify};
use crate::search::axioms::cuts;
use crate::search::normalize::Problem;
use std::cell::OnceCell;

use crate::term::{Map, Op, Term};
use crate::types::Type;

const MAX_SIZE: u32 = 6000;
/// Flags on which a value is split.
const MAX_SPLITS: usize = 8;

/// A chance of failure. Loops are solved as recurrences, and only finite samples are averaged.
pub struct Expectation<'a> {
    problem: &'a Problem<'a>,
    /// The value just after each site that it depends on.
    pub after: Map<usize, Term>,
    /// The value at each loop's head.
    pub heads: Map<usize, Term>,
    exits: Map<usize, Term>,
    effort: usize,
    /// What is known of the loops. Without that, none is solved.
    pub(super) loops: Option<&'a OnceCell<Option<Heads<'a>>>>,
}

impl<'a> Expectation<'a> {
    pub fn new(problem: &'a Problem<'a>) -> Expectation<'a> {
        Expectation {
            problem,
            after: Map::default(),
            heads: Map::default(),
            exits: Map::default(),
            effort: 20_000,
            loops: None,
        }
    }

    pub fn before(&mut self, body: &[Stmt], mut value: Term) -> Option<Term> {
        let at_end = value;
        for stmt in body.iter().rev() {
            self.effort = self.effort.checked_sub(1)?;
            value = match stmt {
                Stmt::Assign {
                    variable,
                    value: new,
                    ..
                } => value.replace(*variable, *new),
                Stmt::Check(check) if check.what == ASSERTION => {
                    check.condition.ite(value, Term::int(1))
                }
                Stmt::Check(_) => value,
                Stmt::Sample(site) => self.sample(*site, value)?,
                Stmt::If {
                    condition,
                    then,
                    otherwise,
                    ..
                } => condition.ite(self.before(then, value)?, self.before(otherwise, value)?),
                Stmt::Loop(inner) => self.repeat(stmt, inner, value)?,
                Stmt::Scope(label, body) => {
                    self.exits.insert(*label, value);
                    self.before(body, value)?
                }
                Stmt::Leave(label) => self.exits.get(label).copied().unwrap_or(at_end),
            };
            (value.size() <= MAX_SIZE).then_some(())?;
        }
        Some(value)
    }

    fn sample(&mut self, id: usize, value: Term) -> Option<Term> {
        let site = &self.problem.program.sites[id];
        let value = by_flags(value);
        if !site.values.iter().any(|&drawn| value.mentions(drawn)) {
            self.after.shift_remove(&id);
            return Some(value);
        }
        self.after.insert(id, value);
        let (cuts, remaining) = split(self.problem, site, value)?;
        let weighted = cases(site, &cuts)?
            .list
            .into_iter()
            .zip(remaining)
            .map(|(case, left)| case.chance * left);
        Some(by_flags(Term::sum(weighted)))
    }

    fn repeat(&mut self, stmt: &Stmt, inner: &Loop, at_exit: Term) -> Option<Term> {
        let choices = Choices::default();
        let mut backward = Backward::new(
            self.loops?.get_or_init(|| heads(self.problem)).as_ref()?,
            &choices,
        );
        backward.scopes = self.exits.clone();
        let head = backward.before(std::slice::from_ref(stmt), at_exit)?;
        self.heads.insert(inner.id, head);
        self.before(&inner.body, head)?;
        Some(head)
    }
}

/// `value` without the comparisons whose truth is `known`.
fn decide(value: Term, known: &dyn Fn(Term) -> Option<bool>) -> Term {
    comparisons(value).into_iter().fold(value, |value, test| {
        known(test).map_or(value, |b| value.replace(test, Term::bool(b)))
    })
}

/// A sample's cases, and `value` in each.
pub fn split(problem: &Problem, site: &Site, value: Term) -> Option<(Vec<Term>, Vec<Term>)> {
    let (cuts, drawn) = (cuts(site, &[value], &problem.inputs)?, site.values[0]);
    let within = |case: Case| {
        let is_always = |test: Term| problem.inputs.always(case.chance.gt(0).implies(test));
        let known = |test: Term| {
            let example = Some(test.replace(drawn, case.example))
                .filter(|t| *t != test && t.is_over(&problem.program.inputs))?;
            [true, false]
                .into_iter()
                .find(|&b| !cuts.is_empty() && is_always(if b { example } else { !example }))
        };
        by_flags(decide(value, &known).replace(drawn, case.example))
    };
    let remaining = cases(site, &cuts)?.list.into_iter().map(within).collect();
    Some((cuts, remaining))
}

/// `value` as a decision tree over its flags, with polynomials at the leaves.
pub fn by_flags(value: Term) -> Term {
    split_flags(value, MAX_SPLITS)
}

fn split_flags(value: Term, splits: usize) -> Term {
    let flag = value
        .find(|t| {
            t.ty() == Type::BOOL && t.is_closed() && matches!(t.op(), Op::Var(..) | Op::Select)
        })
        .first()
        .copied();
    match flag.filter(|_| splits > 0) {
        Some(flag) => {
            let [then, otherwise] =
                [true, false].map(|b| split_flags(value.replace(flag, Term::bool(b)), splits - 1));
            flag.ite(then, otherwise)
        }
        None => simplify(value),
    }
}
