//! The expected value of a term after some statements, as a term over the state before them.

use super::finite::cuts;
use crate::program::{Loop, Site, Stmt};
use crate::proof::{cases, formula};
use crate::search::algebra::{expand, linear_in, simplify};
use crate::search::counter::Counter;
use crate::search::ledger::modified;
use crate::search::problem::Problem;
use crate::term::{Map, Op, Term};
use crate::types::Type;

const MAX_SIZE: u32 = 6000;
/// Flags on which a value is split, and flags that make up a loop's state.
const MAX_SPLITS: usize = 8;
const MAX_FLAGS: usize = 2;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Quantity {
    /// A chance of failure. Loops are solved as recurrences, and only finite samples are averaged.
    Failure,
    /// A sum of noise. Only its dependence on each sample matters, so a loop is passed through once.
    Linear,
}

pub struct Expectation<'a> {
    problem: &'a Problem<'a>,
    counters: &'a Map<usize, Counter>,
    quantity: Quantity,
    /// The value just after each site that it depends on.
    pub after: Map<usize, Term>,
    /// The value at each loop's head.
    pub heads: Map<usize, Term>,
    exits: Map<usize, Term>,
    effort: usize,
}

impl<'a> Expectation<'a> {
    pub fn new(
        problem: &'a Problem<'a>,
        counters: &'a Map<usize, Counter>,
        quantity: Quantity,
    ) -> Expectation<'a> {
        Expectation {
            problem,
            counters,
            quantity,
            after: Map::default(),
            heads: Map::default(),
            exits: Map::default(),
            effort: 20_000,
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
                Stmt::Check(check)
                    if check.what == crate::program::ASSERTION
                        && self.quantity == Quantity::Failure =>
                {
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
                Stmt::Loop(inner) if self.quantity == Quantity::Linear => {
                    self.before(&inner.body, value).map(|_| value)?
                }
                Stmt::Loop(inner) => self.repeat(inner, value)?,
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
        let value = by_flags(value, MAX_SPLITS);
        if !site.values.iter().any(|&drawn| value.mentions(drawn)) {
            self.after.shift_remove(&id);
            return Some(value);
        }
        self.after.insert(id, value);
        let (distribution, drawn) = (site.distribution()?, site.values[0]);
        if self.quantity == Quantity::Linear
            && drawn.ty().is_number()
            && !distribution.parameters().is_empty()
        {
            return Some(value.replace(drawn, formula(site, distribution.axioms.centre, &[])));
        }
        let (cuts, remaining) = split(self.problem, site, value)?;
        let weighted = cases(site, &cuts)?
            .list
            .into_iter()
            .zip(remaining)
            .map(|(case, left)| case.chance * left);
        Some(by_flags(Term::sum(weighted), MAX_SPLITS))
    }

    /// For each setting of the loop's flags, the value is a constant or approaches one geometrically.
    fn repeat(&mut self, inner: &Loop, at_exit: Term) -> Option<Term> {
        let changed = modified(self.problem.program, &inner.body);
        let is_flag = |v: &Term| {
            v.ty() == Type::BOOL
                && changed.contains(v)
                && self.problem.survey.live[inner.id].contains(v)
        };
        let flags: Vec<Term> = changed.iter().copied().filter(is_flag).collect();
        (flags.len() <= MAX_FLAGS).then_some(())?;
        let settings: Vec<Map<Term, Term>> = (0..1 << flags.len())
            .map(|bits| {
                flags
                    .iter()
                    .enumerate()
                    .map(|(k, &flag)| (flag, Term::bool(bits >> k & 1 == 0)))
                    .collect()
            })
            .collect();
        let unknowns: Vec<Term> = (0..settings.len())
            .map(|k| Term::var(&format!("%x{}.{k}", inner.id), Type::REAL))
            .collect();
        let next = self.before(&inner.body, tree(&flags, &unknowns))?;
        let last: Vec<Term> = settings
            .iter()
            .map(|setting| simplify(at_exit.substitute(setting)))
            .collect();
        last.iter()
            .all(|value| value.vars().iter().all(|v| !changed.contains(v)))
            .then_some(())?;
        let step = |k: usize| {
            if inner.condition.substitute(&settings[k]).is_false() {
                last[k]
            } else {
                simplify(next.substitute(&settings[k]))
            }
        };
        let stays = |k: usize| expand(step(k).replace(unknowns[k], last[k]) - last[k]).is_zero();
        let constants: Map<Term, Term> = (0..settings.len())
            .filter(|&k| stays(k))
            .map(|k| (unknowns[k], last[k]))
            .collect();
        let solve = |k: usize| {
            if stays(k) {
                return Some(last[k]);
            }
            // No iteration leads to this setting, so it can be written off.
            if !next.mentions(unknowns[k])
                && step(k)
                    .vars()
                    .iter()
                    .any(|v| unknowns.contains(v) && !constants.contains_key(v))
            {
                return Some(Term::int(1));
            }
            let (ratio, offset) = linear_in(step(k).substitute(&constants), unknowns[k])?;
            let mut limits = last
                .iter()
                .copied()
                .chain(
                    self.exits
                        .values()
                        .map(|v| simplify(v.substitute(&settings[k]))),
                )
                .chain([Term::int(0), Term::int(1)]);
            let limit = limits
                .find(|&limit| expand(ratio * limit + offset - limit).is_zero())
                .unwrap_or(offset / (-ratio + 1));
            let counter = self.counters.get(&inner.id)?;
            let left = simplify((counter.end? - counter.variable) / counter.step);
            let is_steady = [ratio, limit].iter().all(|t| {
                t.vars()
                    .iter()
                    .all(|v| !changed.contains(v) && !unknowns.contains(v))
            });
            (is_steady && left.ty() == Type::INT)
                .then(|| simplify(limit + (last[k] - limit) * ratio.pow(left)))
        };
        let head = tree(
            &flags,
            &(0..settings.len())
                .map(solve)
                .collect::<Option<Vec<Term>>>()?,
        );
        self.heads.insert(inner.id, head);
        self.before(&inner.body, head)?;
        Some(head)
    }
}

/// A sample's cases, and `value` in each.
pub fn split(problem: &Problem, site: &Site, value: Term) -> Option<(Vec<Term>, Vec<Term>)> {
    let cuts = cuts(site, &[value], &problem.inputs)?;
    let remaining = cases(site, &cuts)?
        .list
        .into_iter()
        .map(|case| by_flags(value.replace(site.values[0], case.example), MAX_SPLITS));
    Some((cuts, remaining.collect()))
}

/// `leaves[bits]` where flag `k` is false exactly when bit `k` is set.
fn tree(flags: &[Term], leaves: &[Term]) -> Term {
    let Some((&flag, rest)) = flags.split_last() else {
        return leaves[0];
    };
    let (set, clear) = leaves.split_at(leaves.len() / 2);
    flag.ite(tree(rest, set), tree(rest, clear))
}

/// `value` as a decision tree over its flags, with polynomials at the leaves.
fn by_flags(value: Term, splits: usize) -> Term {
    let flag = value
        .find(|t| {
            t.ty() == Type::BOOL && t.is_closed() && matches!(t.op(), Op::Var(..) | Op::Select)
        })
        .first()
        .copied();
    match flag.filter(|_| splits > 0) {
        Some(flag) => {
            let [then, otherwise] =
                [true, false].map(|b| by_flags(value.replace(flag, Term::bool(b)), splits - 1));
            flag.ite(then, otherwise)
        }
        None => simplify(value),
    }
}
