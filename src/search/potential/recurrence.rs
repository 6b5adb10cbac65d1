//! A loop's potential as the solution of its recurrence.
//!
//! The potential is an unknown function of the loop's state. Flags and small variables split it
//! into modes, each with an equation over the counters. Gaussian elimination removes the modes one
//! by one, and [`series`](super::series) closes each over one counter.

use super::backward::Backward;
use super::facts::{Facts, gap};
use super::heads::{Head, spelt};
use super::pieces::{map_leaves, tests, tidy, without_tests};
use super::series::{Series, leave, next, stay};
use crate::program::{self, Stmt};
use crate::search::algebra::{linear_in, simplify};
use crate::term::{Map, Op, Set, Term};
use crate::types::{Scalar, Type};

/// Each mode is a case of the printed potential, and elimination is cubic in their number.
const MAX_MODES: usize = 24;
/// The values that a small variable is looked for among.
const SMALL: std::ops::RangeInclusive<i64> = -8..=12;

/// How a number enters the unknown function. Each role is tried once those above it have failed.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    /// Only through the tests that are made of it.
    Tested,
    /// Through whether it can still pass those tests in the rounds that are left.
    Racing,
    Counter,
    /// With a mode for each value.
    Small,
}

/// The unknown potential of loop `id` at `arguments`, as a read of an array.
fn unknown(id: usize, arguments: &[Term]) -> Term {
    let ty = Type {
        scalar: Scalar::Real,
        depth: arguments.len() as u8 + 1,
    };
    let function = Term::var(&format!("%potential{id}"), ty).select(Term::int(0));
    arguments.iter().fold(function, |row, &it| row.select(it))
}

/// The arguments, if `term` is a use of the unknown potential of loop `id`.
pub fn arguments(id: usize, mut term: Term) -> Option<Vec<Term>> {
    let name = term.root().name()?.strip_prefix("%potential")?;
    (term.ty() == Type::REAL && name.parse() == Ok(id)).then_some(())?;
    let mut found = Vec::new();
    while let (Op::Select, &[row, argument]) = term.view() {
        found.insert(0, argument);
        term = row;
    }
    Some(found.split_off(1))
}

pub fn is_unknown(term: Term) -> bool {
    term.ty() == Type::REAL
        && term
            .root()
            .name()
            .is_some_and(|it| it.starts_with("%potential"))
}

pub fn solve(backward: &mut Backward, head: &Head, after: Term) -> Option<Term> {
    let after = up_to_counter(head, after);
    let mut roles = first_roles(head);
    loop {
        let mut system = System::closed(backward, head, after, &mut roles)?;
        if system.eliminate(backward).is_some() {
            return system.finish(backward);
        }
        let is_small = |(v, role): &(&Term, &mut Role)| {
            **role == Role::Counter && range(&head.facts, **v).is_some()
        };
        *roles.iter_mut().find(is_small)?.1 = Role::Small;
    }
}

/// A loop's recurrence, unsolved.
pub struct Equations {
    /// The unknown function at the loop's state. Its last arguments are the `counters`.
    pub unknown: Term,
    pub counters: Vec<Term>,
    /// For each mode, the function there, and its mean after a round.
    pub modes: Vec<(Term, Term)>,
}

/// With a mode for each value of each small variable.
pub fn equations(backward: &mut Backward, head: &Head, after: Term) -> Option<Equations> {
    let mut roles = first_roles(head);
    roles
        .iter_mut()
        .filter(|it| range(&head.facts, *it.0).is_some())
        .for_each(|it| *it.1 = Role::Small);
    let System {
        state,
        counters,
        equations,
        ..
    } = System::closed(backward, head, after, &mut roles)?;
    let modes = equations
        .iter()
        .map(|it| (unknown(head.code.id, &it.pattern), it.value));
    Some(Equations {
        unknown: unknown(head.code.id, &state),
        counters,
        modes: modes.collect(),
    })
}

fn first_roles(head: &Head) -> Map<Term, Role> {
    let numbers = head.variables.iter().filter(|it| it.ty() != Type::BOOL);
    let first = |v: Term| match head.code.condition.mentions(v) && stride(head, v).is_some() {
        true => Role::Counter,
        false => Role::Tested,
    };
    numbers.map(|&v| (v, first(v))).collect()
}

/// A claim about all the cells that a loop fills is, at its end, one about those filled so far.
fn up_to_counter(head: &Head, after: Term) -> Term {
    let ended = head.facts.and(!head.code.condition);
    after.rewrite(&mut |term, _| match term.view() {
        (op @ (Op::Forall | Op::Exists), &[start, end, body]) if !head.is_steady(body) => {
            let mut counters = head.variables.iter().filter(|it| it.ty() == Type::INT);
            let counter = counters.find(|it| ended.entails(it.equals(end)))?;
            Some(Term::apply(op, &[start, *counter, body]))
        }
        _ => None,
    })
}

/// The sign of the literal that the loop adds to `variable`, if there is one.
pub fn stride(head: &Head, variable: Term) -> Option<i64> {
    let own = program::assignments(&head.code.body)
        .into_iter()
        .filter(|it| it.0 == variable);
    let sums = own.flat_map(|(_, value)| value.find(|t| *t.op() == Op::Add));
    let mut steps = sums.filter_map(|sum| {
        let step = sum - variable;
        let most = step.find(|t| t.as_small().is_some_and(|k| k != 0));
        most.first()
            .filter(|_| !step.mentions(variable))?
            .as_small()
    });
    steps
        .next()
        .filter(|_| variable.ty() == Type::INT)
        .map(|it| i64::from(it.signum()))
}

fn range(facts: &Facts, variable: Term) -> Option<std::ops::RangeInclusive<i64>> {
    let least = SMALL.rev().find(|&k| facts.entails(variable.ge(k)))?;
    Some(least..=SMALL.into_iter().find(|&k| facts.entails(variable.le(k)))?)
}

/// The counters that move in step with another, each as a term over that one.
fn tied(head: &Head, counters: &Set<Term>) -> Map<Term, Term> {
    let mut tied = Map::default();
    let relates = |it: &&Term| matches!(head.moving(**it)[..], [a, b] if counters.contains(&a) && counters.contains(&b));
    for (variable, value) in head
        .invariant
        .iter()
        .filter(relates)
        .filter_map(|&it| head.facts.pinned(it))
    {
        let is_new = !tied.contains_key(&variable)
            && tied
                .iter()
                .all(|(&v, it): (&Term, &Term)| !value.mentions(v) && !it.mentions(variable));
        tied.extend((is_new && counters.contains(&variable)).then_some((variable, value)));
    }
    tied
}

/// The flags of a loop, and the tests that stand for its other variables.
fn flags(backward: &Backward, head: &Head, after: Term, roles: &Map<Term, Role>) -> Set<Term> {
    let mut terms = vec![after, head.code.condition];
    program::visit(&head.code.body, &mut |stmt| match stmt {
        Stmt::If { condition, .. } | Stmt::Check(program::Check { condition, .. }) => {
            terms.push(*condition)
        }
        Stmt::Leave(label) => terms.extend(backward.scopes.get(label)),
        _ => {}
    });
    let counts = |it: &Term| {
        it.vars()
            .iter()
            .any(|v| roles.get(v) == Some(&Role::Counter))
    };
    let left = head
        .code
        .condition
        .conjuncts()
        .filter(counts)
        .find_map(gap)
        .map(|it| it + 1);
    let stands_for = |test: Term| {
        // A quantifier may range up to a counter.
        let moving = head.moving(if test.op().binds() {
            test.args()[2]
        } else {
            test
        });
        let is_hidden = |v| matches!(roles.get(v), Some(Role::Tested | Role::Racing));
        (!moving.is_empty() && moving.iter().all(is_hidden)).then_some(())?;
        let grows = |gap: &Term| {
            let slope = linear_in(*gap, moving[0]).and_then(|(slope, _)| slope.as_small());
            slope
                .zip(stride(head, moving[0]))
                .is_some_and(|(a, b)| i64::from(a) * b > 0)
        };
        let test = match roles[&moving[0]] {
            Role::Racing => ([test, !test].into_iter().filter_map(gap).find(grows)? + left?).ge(0),
            _ => test,
        };
        head.facts
            .decide(test)
            .is_none()
            .then(|| spelt(test).min(spelt(!test)))
    };
    let tested = terms
        .into_iter()
        .flat_map(|it| tests(head.facts.with_plain_tests(it)));
    let own = head
        .variables
        .iter()
        .copied()
        .filter(|it| it.ty() == Type::BOOL);
    own.chain(tested.filter_map(stands_for)).collect()
}

/// The potential is `value` at the arguments that fit `pattern`, in which a counter fits anything.
#[derive(Clone)]
struct Equation {
    pattern: Vec<Term>,
    facts: Facts,
    value: Term,
    is_solved: bool,
}

struct System<'a> {
    head: &'a Head<'a>,
    /// What the unknown function is applied to at the head: flags as 0 or 1, small variables, counters.
    state: Vec<Term>,
    counters: Vec<Term>,
    /// The modes come first, and then those with a counter fixed.
    equations: Vec<Equation>,
    modes: usize,
}

impl<'a> System<'a> {
    /// Gives variables later `roles` until the equations depend on nothing else.
    fn closed(
        backward: &mut Backward,
        head: &'a Head,
        after: Term,
        roles: &mut Map<Term, Role>,
    ) -> Option<System<'a>> {
        loop {
            let system = System::new(backward, head, after, roles)?;
            let Some(variable) = system.stray() else {
                return Some(system);
            };
            let role = roles
                .get_mut(&variable)
                .filter(|_| variable.ty() == Type::INT)?;
            *role = match *role {
                Role::Tested if stride(head, variable).is_some() => Role::Racing,
                Role::Tested | Role::Racing => Role::Counter,
                Role::Counter | Role::Small => return None,
            };
        }
    }

    fn new(
        backward: &mut Backward,
        head: &'a Head,
        after: Term,
        roles: &Map<Term, Role>,
    ) -> Option<System<'a>> {
        let with = |role| roles.iter().filter(move |it| *it.1 == role).map(|it| *it.0);
        let flags = flags(backward, head, after, roles);
        let tied = tied(head, &with(Role::Counter).collect());
        let counters: Vec<Term> = with(Role::Counter)
            .filter(|it| !tied.contains_key(it))
            .collect();
        let keys: Vec<Term> = flags.into_iter().chain(with(Role::Small)).collect();
        let mut modes = vec![(Vec::new(), head.facts.clone())];
        for &key in &keys {
            let values = if key.ty() == Type::BOOL {
                0..=1
            } else {
                range(&head.facts, key)?
            };
            let extended = |(pattern, facts): &(Vec<Term>, Facts)| {
                let possible = values
                    .clone()
                    .map(Term::int)
                    .filter(|&it| !facts.entails(!is(key, it)));
                possible
                    .map(|it| ([&pattern[..], &[it]].concat(), facts.and(is(key, it))))
                    .collect::<Vec<_>>()
            };
            modes = modes.iter().flat_map(extended).collect();
            (modes.len() <= MAX_MODES).then_some(())?;
        }

        let state: Vec<Term> = keys
            .iter()
            .chain(&counters)
            .map(|it| it.indicator())
            .collect();
        let round = backward.before(&head.code.body, unknown(head.code.id, &state))?;
        let step = head.code.condition.ite(round, after).substitute(&tied);
        let is_hidden = |v: &Term| {
            roles
                .get(v)
                .is_some_and(|it| matches!(it, Role::Tested | Role::Racing))
        };
        let equation = |(pattern, facts): (Vec<Term>, Facts)| {
            let small = keys
                .iter()
                .copied()
                .zip(pattern.clone())
                .filter(|it| it.0.ty() == Type::INT);
            let rank = |test: Term| {
                test.vars().iter().filter(|v| is_hidden(v)).count() * (1 + test.vars().len())
            };
            let tree = facts.pieces_by(step.substitute(&small.collect()), &rank)?;
            // What a cell held before its round wrote it is not followed.
            let value = without_tests(tree, &|test| {
                *test.op() == Op::Select && is_hidden(&test.root())
            });
            Some(Equation {
                pattern: [pattern, counters.clone()].concat(),
                facts,
                value,
                is_solved: false,
            })
        };
        let equations: Vec<Equation> = modes.into_iter().map(equation).collect::<Option<_>>()?;
        Some(System {
            head,
            state,
            counters,
            modes: equations.len(),
            equations,
        })
    }

    /// A variable that the equations depend on, although the unknown function does not.
    fn stray(&self) -> Option<Term> {
        let mut variables = self.equations.iter().flat_map(|it| it.value.vars());
        variables.find(|it| self.head.changed.contains(it) && !self.counters.contains(it))
    }

    /// The uses of the unknown function in `value`, each with its arguments.
    fn uses(&self, value: Term) -> Vec<(Term, Vec<Term>)> {
        let all = value.find(is_unknown).into_iter();
        all.filter_map(|it| Some((it, arguments(self.head.code.id, it)?)))
            .collect()
    }

    /// The most special equation that is about these arguments.
    fn owner(&self, arguments: &[Term]) -> Option<usize> {
        let fits =
            |(wanted, given): (&Term, &Term)| self.counters.contains(wanted) || wanted == given;
        self.equations
            .iter()
            .rposition(|it| it.pattern.iter().zip(arguments).all(fits))
    }

    fn eliminate(&mut self, backward: &Backward) -> Option<()> {
        while self.equations.iter().any(|it| !it.is_solved) {
            let others = |k: &usize| {
                let owners = self
                    .uses(self.equations[*k].value)
                    .into_iter()
                    .map(|it| self.owner(&it.1));
                owners.filter(|it| *it != Some(*k)).count()
            };
            let mut open: Vec<usize> = (0..self.equations.len())
                .filter(|&k| !self.equations[k].is_solved)
                .collect();
            open.sort_by_cached_key(others);
            let (k, (value, resets)) = open
                .into_iter()
                .find_map(|k| Some((k, self.close(backward, k)?)))?;
            (self.equations[k].value, self.equations[k].is_solved) = (value, true);
            for (counter, start) in resets {
                let Equation { pattern, facts, .. } = &self.equations[k];
                let facts = facts.and(counter.equals(start));
                self.equations.push(Equation {
                    pattern: pattern
                        .iter()
                        .map(|it| it.replace(counter, start))
                        .collect(),
                    value: facts.pieces(value.replace(counter, start))?,
                    facts,
                    is_solved: false,
                });
            }
            (self.equations.len() <= 2 * MAX_MODES).then_some(())?;
            self.substitute(k)?;
        }
        Some(())
    }

    /// Puts the solution of equation `k` into all the others.
    fn substitute(&mut self, k: usize) -> Option<()> {
        for n in 0..self.equations.len() {
            let Equation { facts, value, .. } = &self.equations[n];
            let new = value.rewrite(&mut |term, _| {
                let given = arguments(self.head.code.id, term)?;
                match self.owner(&given) {
                    Some(owner) => (owner == k).then(|| self.at(k, &given)),
                    // The invariant rules this state out.
                    None => Some(Term::int(1)),
                }
            });
            if new != *value {
                self.equations[n].value = facts.pieces(new)?;
            }
        }
        Some(())
    }

    fn at(&self, k: usize, arguments: &[Term]) -> Term {
        let Equation { pattern, value, .. } = &self.equations[k];
        let pairs = pattern.iter().copied().zip(arguments.iter().copied());
        value.substitute(&pairs.filter(|it| self.counters.contains(&it.0)).collect())
    }

    /// Equation `k` without its own unknown, except where a counter is reset to one of these values.
    fn close(&self, backward: &Backward, k: usize) -> Option<(Term, Set<(Term, Term)>)> {
        let Equation {
            pattern,
            facts,
            value,
            ..
        } = &self.equations[k];
        let mut own = self.uses(*value);
        own.retain(|it| self.owner(&it.1) == Some(k));
        let free = (0..pattern.len()).filter(|&n| self.counters.contains(&pattern[n]));
        let is_steady = |term: Term| !self.counters.iter().any(|&it| term.mentions(it));
        let over = |along: Option<usize>| {
            let resets = own
                .iter()
                .filter_map(|it| along.map(|n| (pattern[n], it.1[n])));
            let resets: Set<(Term, Term)> = resets.filter(|it| is_steady(it.1)).collect();
            let (mut marked, mut directions) = (*value, Set::default());
            for (term, given) in own
                .iter()
                .filter(|it| along.is_none_or(|n| !is_steady(it.1[n])))
            {
                let shifts: Vec<i32> = given
                    .iter()
                    .zip(pattern)
                    .map(|(&a, &b)| simplify(a - b).as_small())
                    .collect::<Option<_>>()?;
                let step = along.map_or(0, |n| shifts[n]);
                // Between two resets a clock may be left standing, which can only overstate the chance.
                let moving = shifts.iter().filter(|&&it| it != 0).count();
                (moving <= usize::from(step != 0) || (step != 0 && !resets.is_empty()))
                    .then_some(())?;
                directions.extend((step != 0).then_some(step));
                marked = marked.replace(*term, if step == 0 { stay() } else { next() });
            }
            let value = match directions.into_iter().collect::<Vec<_>>()[..] {
                [] => map_leaves(marked, &mut leave),
                [step @ (1 | -1)] => Series {
                    backward,
                    head: self.head,
                    counter: pattern[along?],
                    direction: step.into(),
                }
                .close(facts, marked),
                _ => None,
            };
            Some((facts.pieces(value?)?, resets))
        };
        [None].into_iter().chain(free.map(Some)).find_map(over)
    }

    /// The potential at the head. It also replaces the unknown in the potentials of inner loops.
    fn finish(&self, backward: &mut Backward) -> Option<Term> {
        let at = |given: &[Term]| {
            let case = |k: usize, rest: Term| {
                let keys = self.equations[k]
                    .pattern
                    .iter()
                    .zip(given)
                    .filter(|it| !self.counters.contains(it.0));
                let fits = keys.map(|(&wanted, &key)| match key.view() {
                    (Op::Ite, &[test, yes, _]) => {
                        if yes == wanted {
                            test
                        } else {
                            !test
                        }
                    }
                    _ => key.equals(wanted),
                });
                Term::all(fits).ite(self.at(k, given), rest)
            };
            (0..self.modes).rfold(Term::int(1), |rest, k| case(k, rest))
        };
        for (id, inner) in &mut backward.solved {
            let new = inner.rewrite(&mut |term, _| Some(at(&arguments(self.head.code.id, term)?)));
            if new != *inner {
                *inner = backward.heads.loops[id].facts.pieces(new)?;
            }
        }
        self.head.facts.pieces(tidy(at(&self.state)))
    }
}

/// That a flag, as 0 or 1, or a small variable has this value.
fn is(key: Term, value: Term) -> Term {
    match key.ty() {
        Type::BOOL if value.is_zero() => !key,
        Type::BOOL => key,
        _ => key.equals(value),
    }
}
