//! The expected value of a term after some statements, as a term over the state before them.

use crate::program::{ASSERTION, Loop, Site, Stmt};
use crate::proof::{Case, cases, formula};
use crate::search::algebra::{comparisons, expand, linear_in, simplify};
use crate::search::axioms::cuts;
use crate::search::normalize::Problem;
use crate::search::plan::modified;
use crate::search::trace::State;
use crate::term::{Map, Op, Set, Term};
use crate::types::Type;

const MAX_SIZE: u32 = 6000;
/// Flags on which a value is split, and flags that make up a loop's state.
const MAX_SPLITS: usize = 8;
const MAX_FLAGS: usize = 2;
const MAX_UNROLLING: i32 = 7;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Quantity {
    /// A chance of failure. Loops are solved as recurrences, and only finite samples are averaged.
    Failure,
    /// A sum of noise. Only its dependence on each sample matters, so a loop is passed through once.
    Linear,
}

pub struct Expectation<'a> {
    problem: &'a Problem<'a>,
    quantity: Quantity,
    /// The value just after each site that it depends on.
    pub after: Map<usize, Term>,
    /// The value at each loop's head.
    pub heads: Map<usize, Term>,
    exits: Map<usize, Term>,
    effort: usize,
}

impl<'a> Expectation<'a> {
    pub fn new(problem: &'a Problem<'a>, quantity: Quantity) -> Expectation<'a> {
        Expectation {
            problem,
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
                    if check.what == ASSERTION && self.quantity == Quantity::Failure =>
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
        let value = by_flags(value);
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
        Some(by_flags(Term::sum(weighted)))
    }

    fn repeat(&mut self, inner: &Loop, at_exit: Term) -> Option<Term> {
        let head = self
            .geometric(inner, at_exit)
            .or_else(|| self.unrolled(inner, at_exit))?;
        self.heads.insert(inner.id, head);
        self.before(&inner.body, head)?;
        Some(head)
    }

    /// A loop of a few iterations has a value for each.
    fn unrolled(&mut self, inner: &Loop, at_exit: Term) -> Option<Term> {
        let counter = *self.problem.counters().get(&inner.id)?;
        let trips = counter
            .trips(counter.end?)
            .as_small()
            .filter(|&n| n <= MAX_UNROLLING)?;
        let at = |k: i32| counter.start + counter.step * i64::from(k);
        let mut value = at_exit.replace(counter.variable, at(trips));
        let mut head = value;
        for k in (0..trips).rev() {
            value = by_flags(
                inner
                    .condition
                    .ite(self.before(&inner.body, value)?, at_exit)
                    .replace(counter.variable, at(k)),
            );
            head = counter.variable.equals(at(k)).ite(value, head);
        }
        Some(head)
    }

    /// For each setting of the loop's flags, the value is a constant or approaches one geometrically.
    /// A test that the value makes of a changing number counts as a flag.
    fn geometric(&mut self, inner: &Loop, at_exit: Term) -> Option<Term> {
        let changed = modified(self.problem.program, &inner.body);
        let is_steady = |t: Term| t.vars().iter().all(|v| !changed.contains(v));
        let counter = self.problem.counters().get(&inner.id).copied();
        let at_exit = counter
            .and_then(|c| Some(at_exit.replace(c.variable, c.end?)))
            .filter(|_| inner.condition.conjuncts().count() == 1)
            .unwrap_or(at_exit);
        let is_flag =
            |v: &Term| v.ty() == Type::BOOL && self.problem.dataflow.live[inner.id].contains(v);
        let tests = [at_exit, inner.condition]
            .into_iter()
            .flat_map(comparisons)
            .filter(|&t| !is_steady(t) && counter.is_none_or(|c| !t.mentions(c.variable)));
        let flags: Vec<Term> = changed
            .iter()
            .copied()
            .filter(is_flag)
            .chain(tests)
            .collect::<Set<Term>>()
            .into_iter()
            .collect();
        (flags.len() <= MAX_FLAGS).then_some(())?;
        let unknowns: Vec<Term> = (0..1 << flags.len())
            .map(|k| Term::var(&format!("%x{}.{k}", inner.id), Type::REAL))
            .collect();
        let next = self.before(&inner.body, tree(&flags, &unknowns))?;

        let setting = |k: usize| {
            flags
                .iter()
                .enumerate()
                .map(move |(n, &flag)| (flag, k >> n & 1 == 0))
        };
        let under = |k: usize, value: Term| {
            setting(k).fold(value, |value, (flag, b)| value.replace(flag, Term::bool(b)))
        };
        let last: Vec<Term> = (0..unknowns.len())
            .map(|k| simplify(under(k, at_exit)))
            .collect();
        last.iter().all(|&value| is_steady(value)).then_some(())?;
        let step = |k: usize| {
            let inside = Term::all(setting(k).map(|(flag, b)| if b { flag } else { !flag }))
                & inner.condition;
            let states: Vec<&State> = self.problem.free_states()[inner.id]
                .iter()
                .filter(|state| state.holds(inside))
                .collect();
            let settled = |test: Term| {
                [true, false].into_iter().find(|&b| {
                    !is_steady(test) && states.iter().all(|state| state.truth(test) != Some(!b))
                })
            };
            if under(k, inner.condition).is_false() {
                last[k]
            } else {
                simplify(decide(under(k, next), &settled))
            }
        };
        let steps: Vec<Term> = (0..unknowns.len()).map(step).collect();
        let stays = |k: usize| expand(steps[k].replace(unknowns[k], last[k]) - last[k]).is_zero();
        let constants: Map<Term, Term> = (0..unknowns.len())
            .filter(|&k| stays(k))
            .map(|k| (unknowns[k], last[k]))
            .collect();
        let solve = |k: usize| {
            if stays(k) {
                return Some(last[k]);
            }
            // No iteration leads to this setting, so it can be written off.
            if unknowns.len() > 1
                && !(0..unknowns.len())
                    .any(|from| !stays(from) && steps[from].mentions(unknowns[k]))
                && steps[k]
                    .vars()
                    .iter()
                    .any(|v| unknowns.contains(v) && !constants.contains_key(v))
            {
                return Some(Term::int(1));
            }
            let (ratio, offset) = linear_in(steps[k].substitute(&constants), unknowns[k])?;
            let mut limits = last
                .iter()
                .copied()
                .chain(self.exits.values().map(|&v| simplify(under(k, v))))
                .chain([Term::int(0), Term::int(1)]);
            let limit = limits
                .find(|&limit| is_steady(limit) && expand(ratio * limit + offset - limit).is_zero())
                .unwrap_or(offset / (-ratio + 1));
            // A rate that varies may be bounded by the one that the claim raises to a power.
            let claimed = self
                .problem
                .program
                .bound
                .find(|t| *t.op() == Op::Pow)
                .first()
                .map(|power| power.args()[0]);
            let ratio = Some(ratio).filter(|&r| is_steady(r)).or(claimed)?;
            let left = simplify((counter?.end? - counter?.variable) / counter?.step);
            let is_solved = [ratio, limit]
                .iter()
                .all(|&t| is_steady(t) && !unknowns.iter().any(|&x| t.mentions(x)));
            (is_solved && left.ty() == Type::INT)
                .then(|| simplify(limit + (last[k] - limit) * ratio.pow(left)))
        };
        Some(tree(
            &flags,
            &(0..unknowns.len())
                .map(solve)
                .collect::<Option<Vec<Term>>>()?,
        ))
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

/// `leaves[bits]` where flag `k` is false exactly when bit `k` is set.
fn tree(flags: &[Term], leaves: &[Term]) -> Term {
    let Some((&flag, rest)) = flags.split_last() else {
        return leaves[0];
    };
    let (set, clear) = leaves.split_at(leaves.len() / 2);
    flag.ite(tree(rest, set), tree(rest, clear))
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
