//! Runs a program on symbols, so that each variable becomes a term over the draws and the inputs.

use super::context::Context;
use super::simplify::either;
use crate::distribution::{ALL, Arguments, Distribution, Domain, Law};
use crate::program::{Check, Loop, Program, Site, Source, Stmt};
use crate::term::{Map, Set, Term};
use crate::types::Type;

/// A loop with no closed form is written out if it has at most this many rounds.
const MAX_UNROLLED: usize = 256;
/// The most weights of a `categorical`.
const MAX_WEIGHTS: i32 = 4096;

pub type State = Map<Term, Term>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Target {
    Fault,
    Scope(usize),
    /// The end of the loop with this number.
    End(usize),
}

/// Of a list of jumps, a run takes the first whose condition holds.
#[derive(Clone)]
pub struct Jump {
    pub target: Target,
    pub when: Term,
    pub state: State,
}

impl Jump {
    pub fn fault(when: Term) -> Jump {
        let (target, state) = (Target::Fault, State::default());
        Jump {
            target,
            when,
            state,
        }
    }
}

pub struct Unfolder<'a, 'w> {
    pub context: &'a mut Context<'w>,
    pub program: &'a Program,
    pub callees: &'a [Program],
    pub unrolls: bool,
}

fn always_jumps(jumps: &[Jump]) -> bool {
    jumps.last().is_some_and(|jump| jump.when.is_true())
}

fn merged(condition: Term, then: &State, otherwise: &mut State) {
    for (variable, value) in otherwise {
        *value = condition.ite(then[variable], *value);
    }
}

/// Takes the jumps to `target` out of `jumps`, and into `state`.
pub fn land(target: Target, jumps: Vec<Jump>, state: &mut State) -> Vec<Jump> {
    let mut is_unreached = always_jumps(&jumps);
    for jump in jumps.iter().rev().filter(|it| it.target == target) {
        let when = jump.when | Term::bool(std::mem::take(&mut is_unreached));
        merged(when, &jump.state, state);
    }
    let mut landed = Term::bool(false);
    let others = jumps.into_iter().filter_map(|jump| {
        if jump.target == target {
            landed = either(landed, jump.when);
            return None;
        }
        let when = jump.when & !landed;
        Some(Jump { when, ..jump })
    });
    others.collect()
}

pub fn named(name: &str) -> Option<&'static Distribution> {
    ALL.iter()
        .find(|it| it.name == name && !matches!(it.arguments, Arguments::Set))
}

impl Unfolder<'_, '_> {
    /// Every variable at its start, with the inputs as they are.
    pub fn start(&self) -> State {
        let value = |it: Term| match self.program.inputs.contains(&it) {
            true => it,
            false => Term::default_of(it.ty()),
        };
        (self.program.variables.iter().map(|&it| (it, value(it)))).collect()
    }

    /// Leaves in `state` what a run has that takes none of the jumps. `None` if a run may not end,
    /// or the work is spent.
    pub fn block(&mut self, body: &[Stmt], state: &mut State) -> Option<Vec<Jump>> {
        let mut jumps = Vec::new();
        for stmt in body {
            self.context.work += 1 + state.len() as u64 / 8;
            (self.context.work <= self.context.max_work).then_some(())?;
            let more = self.statement(stmt, state)?;
            jumps.extend(more.into_iter().filter(|jump| !jump.when.is_false()));
            if always_jumps(&jumps) {
                break;
            }
        }
        Some(jumps)
    }

    pub fn value(&mut self, term: Term, state: &State) -> Term {
        self.context.simplify(term.substitute(state))
    }

    pub fn faults(&mut self, checks: &[Check], state: &State) -> Jump {
        Jump::fault(!self.value(Term::all(checks.iter().map(|it| it.condition)), state))
    }

    fn statement(&mut self, stmt: &Stmt, state: &mut State) -> Option<Vec<Jump>> {
        Some(match stmt {
            Stmt::Assign {
                variable, value, ..
            } => {
                let value = value.substitute(state);
                value.visit(&mut |it| {
                    self.context.admit(it);
                    self.context.admitted.insert(it)
                });
                state.insert(*variable, value);
                Vec::new()
            }
            Stmt::Check(check) => vec![self.faults(std::slice::from_ref(check), state)],
            Stmt::Sample(site) => self.sample(&self.program.sites[*site], state)?,
            Stmt::If {
                condition,
                then,
                otherwise,
                ..
            } => {
                let condition = self.value(*condition, state);
                self.branch(condition, [then, otherwise], state)?
            }
            Stmt::Loop(it) => land(Target::End(it.id), self.repeat(it, state)?, state),
            Stmt::Scope(label, body) => {
                land(Target::Scope(*label), self.block(body, state)?, state)
            }
            Stmt::Leave(label) => vec![Jump {
                target: Target::Scope(*label),
                when: Term::bool(true),
                state: state.clone(),
            }],
        })
    }

    fn branch(
        &mut self,
        condition: Term,
        [then, otherwise]: [&[Stmt]; 2],
        state: &mut State,
    ) -> Option<Vec<Jump>> {
        if let Some(holds) = condition.as_bool() {
            return self.block(if holds { then } else { otherwise }, state);
        }
        let mut other = state.clone();
        let (first, second) = (self.block(then, &mut other)?, self.block(otherwise, state)?);
        if !always_jumps(&first) {
            merged(condition | Term::bool(always_jumps(&second)), &other, state);
        }
        let under = |condition: Term| {
            move |jump: Jump| Jump {
                when: condition & jump.when,
                ..jump
            }
        };
        let first = first.into_iter().map(under(condition));
        Some(
            first
                .chain(second.into_iter().map(under(!condition)))
                .collect(),
        )
    }

    fn repeat(&mut self, repeated: &Loop, state: &mut State) -> Option<Vec<Jump>> {
        let mut after = state.clone();
        let closed = self.rounds(repeated, &mut after);
        let is_whole = closed.as_ref().is_some_and(|it| it.is_whole);
        let count = closed.as_ref().and_then(|it| it.count.as_small());
        let is_short = count.is_some_and(|count| count as usize <= MAX_UNROLLED);
        match closed {
            Some(closed) if is_whole || !is_short || !self.unrolls => {
                *state = after;
                Some(closed.jumps)
            }
            _ => self.unrolled(repeated, state),
        }
    }

    fn unrolled(&mut self, repeated: &Loop, state: &mut State) -> Option<Vec<Jump>> {
        let mut jumps = Vec::new();
        for _ in 0..=MAX_UNROLLED {
            jumps.push(self.faults(&repeated.checks, state));
            jumps.push(Jump {
                target: Target::End(repeated.id),
                when: !self.value(repeated.condition, state),
                state: state.clone(),
            });
            jumps.retain(|jump| !jump.when.is_false());
            if always_jumps(&jumps) {
                return Some(jumps);
            }
            // Rounds that only chance ends leave a formula too large to be of use.
            let mut limits = repeated.condition.conjuncts();
            let is_counted = limits.any(|it| self.context.is_fixed(it.substitute(state)));
            (self.unrolls && is_counted).then_some(())?;
            jumps.extend(self.block(&repeated.body, state)?);
        }
        None
    }

    fn sample(&mut self, site: &Site, state: &mut State) -> Option<Vec<Jump>> {
        let arguments: Vec<Term> = site
            .arguments
            .iter()
            .map(|it| it.substitute(state))
            .collect();
        let name = match &site.source {
            Source::Distribution(distribution) => {
                state.insert(site.values[0], self.draw(distribution, &arguments)?);
                return Some(Vec::new());
            }
            Source::Call { callee, .. } => callee,
        };
        let program = self.callees.iter().find(|it| it.name == *name)?;
        let mut callee = Unfolder {
            context: self.context,
            program,
            ..*self
        };
        let mut inner = callee.start();
        inner.extend(program.inputs.iter().copied().zip(arguments));
        let faults = callee.block(&program.body, &mut inner)?;
        state.extend((site.values.iter().copied()).zip(program.results.iter().map(|it| inner[it])));
        Some(faults)
    }

    /// A sample as a term over one draw, which has no location, and no scale if it is continuous.
    fn draw(&mut self, distribution: &'static Distribution, arguments: &[Term]) -> Option<Term> {
        let (zero, one) = (Term::int(0), Term::int(1));
        let mut arguments = arguments.to_vec();
        if let Law::Choice = distribution.law {
            return self.choice(&arguments);
        }
        if distribution.result == Some(Type::BOOL) {
            let share = self.context.new_draw(named("uniform_real")?, &[zero, one]);
            return Some(share.lt(arguments[0]));
        }
        if distribution.is_weighted() {
            let length = self.context.simplify(arguments[0].len()).as_small();
            let length = length.filter(|it| (1..=MAX_WEIGHTS).contains(it))?;
            arguments = (0..length)
                .map(|k| arguments[0].select(Term::int(k.into())))
                .collect();
        }
        if !distribution.has_location() {
            return Some(self.context.new_draw(distribution, &arguments));
        }
        let (location, mut size) = (arguments[0], arguments[1]);
        if distribution.parameters()[1].domain == Domain::AboveFirst {
            size = size - location;
        }
        Some(match distribution.law {
            Law::Continuous { .. } => {
                location + size * self.context.new_draw(distribution, &[zero, one])
            }
            _ => location + self.context.new_draw(distribution, &[zero, size]),
        })
    }

    /// Only literals are known to be equal or not, and equal values count once.
    fn choice(&mut self, values: &[Term]) -> Option<Term> {
        let values: Set<Term> = values.iter().map(|&it| self.context.simplify(it)).collect();
        let is_literal = |it: &Term| it.as_number().is_some() || it.as_bool().is_some();
        values.iter().all(is_literal).then_some(())?;
        let ends = [0, values.len() as i64].map(Term::int);
        let index = self.context.new_draw(named("uniform")?, &ends);
        let pick = |rest, (k, &value): (usize, &Term)| index.equals(k as i64).ite(value, rest);
        Some(values.iter().enumerate().skip(1).fold(values[0], pick))
    }
}
