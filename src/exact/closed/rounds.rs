//! A counted loop in closed form, from one round on symbols.
//!
//! Each variable gets a term for its value at the start of a round, in a run that has not jumped.
//! It is right by induction on the round. A variable that fits no form is unknown, which is always right.

use super::context::{Context, Kept};
use super::enclose::slope;
use super::simplify::{assuming, either};
use super::unfold::{Jump, State, Target, Unfolder};
use crate::number::Rat;
use crate::program::{Loop, assignments, sites};
use crate::term::{Map, Op, Set, Term};
use crate::types::Type;

pub struct Closed {
    pub count: Term,
    pub jumps: Vec<Jump>,
    /// Whether every variable has a closed form, and no jump loses one.
    pub is_whole: bool,
}

/// One round, over a symbol for each variable's value at its start.
struct Round {
    index: Term,
    /// By symbol, the value before the loop and the value after the round.
    updates: Map<Term, (Term, Term)>,
    jumps: Vec<Jump>,
    /// By symbol, the closed forms so far.
    known: Map<Term, Term>,
    count: Option<Term>,
}

impl Unfolder<'_, '_> {
    /// `None` unless a part of the condition bounds the rounds.
    pub fn rounds(&mut self, repeated: &Loop, state: &mut State) -> Option<Closed> {
        repeated.checks.is_empty().then_some(())?;
        let drawn = sites(&repeated.body)
            .into_iter()
            .flat_map(|it| &self.program.sites[it].values);
        let assigned = assignments(&repeated.body)
            .into_iter()
            .map(|(variable, _)| variable);
        let changed: Set<Term> = assigned.chain(drawn.copied()).collect();
        let symbols: State = changed
            .iter()
            .map(|&it| (it, self.context.fresh(it.ty())))
            .collect();
        let mut start = state.clone();
        start.extend(symbols.clone());
        let index = self.context.fresh(Type::INT);
        let (end, jumps) = self.one_round(repeated, index, &start)?;
        let updates = symbols
            .iter()
            .map(|(it, &symbol)| (symbol, (state[it], end[it])));
        let updates: Map<Term, (Term, Term)> = updates.collect();
        let (mut round, count) = repeated.condition.conjuncts().find_map(|limit| {
            // The rest of the condition is tested before the loop, and at the end of each round.
            let rest = Term::all(repeated.condition.conjuncts().filter(|&it| it != limit));
            let leave = Jump {
                target: Target::End(repeated.id),
                when: !rest.substitute(&end),
                state: end.clone(),
            };
            let mut round = Round {
                index,
                updates: updates.clone(),
                jumps: [&jumps[..], &[leave]].concat(),
                known: Map::default(),
                count: None,
            };
            round.solve(self.context, limit.substitute(&start));
            let count = rest.substitute(state).ite(round.count?, Term::int(0));
            Some((round, self.context.simplify(count)))
        })?;
        let is_solved = round.forget_the_rest(self.context);
        let jumps = round.jumps_of_loop(self.context, count);
        for (variable, symbol) in &symbols {
            state[variable] = round.known[symbol].replace(index, count);
        }
        let is_whole = is_solved && jumps.iter().all(|jump| jump.target == Target::Fault);
        Some(Closed {
            count,
            jumps,
            is_whole,
        })
    }

    fn one_round(
        &mut self,
        repeated: &Loop,
        index: Term,
        start: &State,
    ) -> Option<(State, Vec<Jump>)> {
        let (program, callees, unrolls) = (self.program, self.callees, self.unrolls);
        self.context.with_index(index, None, |context| {
            let (outer, mut end) = (context.kept.len(), start.clone());
            let mut inside = Unfolder {
                context,
                program,
                callees,
                unrolls,
            };
            let mut jumps = inside.block(&repeated.body, &mut end);
            let states = jumps.iter_mut().flatten().map(|jump| &mut jump.state);
            for (variable, value) in states.chain([&mut end]).flatten() {
                if *value != start[variable] {
                    *value = context.simplify(*value);
                }
            }
            // What inner loops kept is over this round's symbols, so from here on it is unknown.
            context.kept.truncate(outer);
            Some((end, jumps?))
        })
    }
}

impl Round {
    fn solve(&mut self, context: &mut Context, limit: Term) {
        let mut before = None;
        while before.replace(self.known.len()) != Some(self.known.len()) {
            for symbol in self.updates.keys().copied().collect::<Vec<_>>() {
                if self.count.is_none() {
                    self.count = self.count_by(context, limit);
                }
                if !self.known.contains_key(&symbol)
                    && let Some(form) = self.closed_form(context, symbol)
                {
                    self.known.insert(symbol, form);
                }
            }
        }
    }

    /// `term` with the closed forms put in, in a round that the loop has.
    fn resolved(&self, context: &mut Context, term: Term) -> Term {
        context.with_index(self.index, self.count, |it| {
            it.simplify(term.substitute(&self.known))
        })
    }

    /// The same in a round that takes no jump, and starts with `values`.
    fn staying(&self, context: &mut Context, term: Term, values: &State) -> Term {
        let stays = Term::all(self.jumps.iter().map(|jump| !jump.when));
        let [stays, term] = [stays, term].map(|it| self.resolved(context, it.substitute(values)));
        self.resolved(context, assuming(stays, term))
    }

    fn is_solved(&self, term: Term) -> bool {
        !term.vars().iter().any(|it| self.updates.contains_key(it))
    }

    /// The first round in which a limit that is linear in the round fails.
    fn count_by(&self, context: &mut Context, limit: Term) -> Option<Term> {
        let limit = self.resolved(context, limit);
        let (is_strict, comparison) = match limit.view() {
            (Op::Bool(false), _) => return Some(Term::int(0)),
            (Op::Not, &[inner]) => (false, inner),
            _ => (true, limit),
        };
        let (Op::Lt, &[difference, zero]) = comparison.view() else {
            return None;
        };
        let slope = slope(difference, self.index).filter(|it| (*it > Rat::ZERO) == is_strict)?;
        let root = (difference - zero).replace(self.index, Term::int(0)) / Term::number(-slope);
        let count = if is_strict {
            -(-root).floor()
        } else {
            root.floor() + 1
        };
        self.is_solved(limit)
            .then(|| context.simplify(count.greater(Term::int(0))))
    }

    fn closed_form(&self, context: &mut Context, symbol: Term) -> Option<Term> {
        let (first, next) = self.updates[&symbol];
        let first = context.simplify(first);
        if self.staying(context, next, &State::from_iter([(symbol, first)])) == first {
            return Some(first);
        }
        let next = self.staying(context, next, &State::default());
        match symbol.ty().is_array() {
            true => self.cells(context, symbol, first, next),
            false => (self.folded(context, symbol, first, next))
                .or_else(|| self.extreme(context, symbol, first, next)),
        }
    }

    fn over_rounds(&self, op: &Op, body: Term) -> Term {
        Term::bind(op, self.index, &[Term::int(0), self.index], body)
    }

    /// A value that each round overwrites, adds to, or may set to one constant.
    fn folded(&self, context: &mut Context, symbol: Term, first: Term, next: Term) -> Option<Term> {
        if self.is_solved(next) {
            return Some(
                self.index
                    .gt(0)
                    .ite(next.replace(self.index, self.index - 1), first),
            );
        }
        if symbol.ty().is_number() && self.is_solved(next - symbol) {
            return Some(first + self.over_rounds(&Op::Sum, next - symbol));
        }
        let constants = match symbol.ty() == Type::BOOL {
            true => vec![Term::bool(true), Term::bool(false)],
            false => leaves(next)
                .into_iter()
                .filter(|it| it.as_number().is_some())
                .collect(),
        };
        constants.into_iter().find_map(|constant| {
            let from =
                |context: &mut Context, value| self.resolved(context, next.replace(symbol, value));
            (from(context, constant) == constant).then_some(())?;
            let sets = match symbol.ty() == Type::BOOL {
                true => from(context, !constant).equals(constant),
                false => sets(next, symbol, constant)?,
            };
            let ever = self.over_rounds(&Op::Exists, sets);
            self.is_solved(sets).then(|| ever.ite(constant, first))
        })
    }

    fn extreme(
        &self,
        context: &mut Context,
        symbol: Term,
        first: Term,
        next: Term,
    ) -> Option<Term> {
        let (is_greatest, a, b) = match next.view() {
            (Op::Max | Op::Min, &[a, b]) => (*next.op() == Op::Max, a, b),
            (Op::Ite, &[test, a, b]) if *test.op() == Op::Lt => {
                let difference = test.args()[0] - test.args()[1];
                let is_greatest = (difference + a - b).is_zero();
                (is_greatest || (difference - a + b).is_zero()).then_some((is_greatest, a, b))?
            }
            _ => return None,
        };
        let each = [(a, b), (b, a)]
            .into_iter()
            .find(|it| it.0 == symbol && self.is_solved(it.1))?
            .1;
        let round = self.index;
        Some(self.keep(
            context,
            symbol,
            Kept::Extreme {
                round,
                is_greatest,
                first,
                each,
            },
        ))
    }

    fn keep(&self, context: &mut Context, symbol: Term, kept: Kept) -> Term {
        let by_round = context.new_unknown(symbol.ty().array());
        context.kept.insert(by_round, kept);
        by_round.select(self.index)
    }

    /// An array of which each round may write one cell.
    fn cells(&self, context: &mut Context, symbol: Term, first: Term, next: Term) -> Option<Term> {
        let written = written(next, symbol)?.filter(|&it| self.is_solved(it))?;
        let (round, place) = (self.index, context.fresh(Type::INT));
        let (old, length) = (context.fresh(symbol.ty().element()?), first.len());
        let new = self.resolved(context, next.select(written));
        let new = new
            .replace(symbol.len(), length)
            .replace(symbol.select(written), old);
        self.is_solved(new).then_some(())?;
        let cell = match slope(written, round).filter(|it| it.sqr().is_one()) {
            // No other round writes this cell.
            Some(step) => {
                let when = (place - written.replace(round, Term::int(0))) * Term::number(step);
                let new = new.replace(round, when).replace(old, first.select(place));
                when.within(Term::int(0), round)
                    .ite(new, first.select(place))
            }
            None if old.ty().is_array() => return None,
            None => {
                let next = self.resolved(context, written.equals(place).ite(new, old));
                let updates = Map::from_iter([(old, (old, next))]);
                let (jumps, known) = (Vec::new(), Map::default());
                let one = Round {
                    updates,
                    jumps,
                    known,
                    ..*self
                };
                one.folded(context, old, first.select(place), next)?
            }
        };
        Some(self.keep(
            context,
            symbol,
            Kept::Cells {
                round,
                place,
                cell,
                length,
            },
        ))
    }

    /// Whether there was nothing to forget.
    fn forget_the_rest(&mut self, context: &mut Context) -> bool {
        let is_solved = self.known.len() == self.updates.len();
        for (&symbol, _) in &self.updates {
            if !self.known.contains_key(&symbol) {
                let unknown = context.new_unknown(symbol.ty().array()).select(self.index);
                self.known.insert(symbol, unknown);
            }
        }
        is_solved
    }

    /// The loop takes a jump if some round would. Where two might be taken, which comes first is unknown.
    fn jumps_of_loop(&self, context: &mut Context, count: Term) -> Vec<Jump> {
        let (mut jumps, mut later) = (Vec::new(), Term::bool(false));
        for jump in self.jumps.iter().rev() {
            let when = self.resolved(context, jump.when);
            let ever = Term::bind(&Op::Exists, self.index, &[Term::int(0), count], when);
            let ever = context.simplify(ever);
            if ever.is_false() {
                continue;
            }
            let mut state = jump.state.clone();
            for (variable, value) in &mut state {
                let known = assuming(when, self.resolved(context, *value));
                *value = self.resolved(context, known);
                if value.mentions(self.index) {
                    *value = context.new_unknown(variable.ty());
                }
            }
            let when = ever & either(!later, context.new_unknown(Type::BOOL));
            later = either(later, ever);
            jumps.insert(
                0,
                Jump {
                    target: jump.target,
                    when,
                    state,
                },
            );
        }
        jumps
    }
}

fn leaves(term: Term) -> Vec<Term> {
    let mut found = Vec::new();
    term.visit(&mut |it| {
        found.extend((*it.op() != Op::Ite).then_some(it));
        *it.op() == Op::Ite
    });
    found
}

/// When `next`, which is either `symbol` or `constant`, is the second.
fn sets(next: Term, symbol: Term, constant: Term) -> Option<Term> {
    match next.view() {
        _ if next == symbol || next == constant => Some(Term::bool(next == constant)),
        (Op::Ite, &[test, a, b]) if next.size() < u32::from(u16::MAX) => {
            Some(test.ite(sets(a, symbol, constant)?, sets(b, symbol, constant)?))
        }
        _ => None,
    }
}

/// The one index at which `next` may differ from `array`, if it differs at all.
fn written(next: Term, array: Term) -> Option<Option<Term>> {
    let same = |a: Option<Term>, b: Option<Term>| {
        (a.is_none() || b.is_none() || a == b).then_some(a.or(b))
    };
    match next.view() {
        _ if next == array => Some(None),
        _ if next.size() >= u32::from(u16::MAX) => None,
        (Op::Store, &[before, index, _]) => same(written(before, array)?, Some(index)),
        (Op::Ite, &[_, a, b]) => same(written(a, array)?, written(b, array)?),
        _ => None,
    }
}
