//! How far each number can have moved by each loop's head and by the exit, in closed form.
//!
//! A loop's body is executed once on symbols. What it adds to a variable, summed over the
//! iterations so far, bounds that variable. Cost labels and bounds on noisy sums both come from this.

use super::algebra::{comparisons, expand, indicator, literals, simplify, solve};
use super::concrete::Inputs;
use super::counter::Counter;
use super::intervals::Intervals;
use super::ledger::{Ledger, modified};
use super::survey::Survey;
use crate::program::{self, Loop, Program, Stmt};
use crate::proof::spent;
use crate::term::{Map, Op, Set, Term};
use crate::theory::Mono;
use crate::types::Type;

const MAX_VALUE_SIZE: u32 = 160;
/// Each level of nesting doubles the work.
const MAX_DEPTH: usize = 8;

/// Where the analysis has a choice.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Style {
    pub keep_branches: bool,
    /// Charge a cost to a flag or count that changes whenever it is paid, and not to every iteration.
    pub metered: bool,
}

pub struct Drift<'a> {
    program: &'a Program,
    survey: &'a Survey,
    ledger: &'a Ledger,
    style: Style,
    pub intervals: Intervals<'a>,
    /// By loop, over the program's variables.
    pub facts: Vec<Set<Term>>,
    pub counters: Map<usize, Counter>,
    pub exit: Map<Term, Term>,
    pub met_meter: bool,
    /// The length of an array symbol.
    lengths: Map<Term, Term>,
    leaving: Map<usize, Vec<Values>>,
    depth: usize,
}

#[derive(Clone, Default)]
struct Values {
    of: Map<Term, Term>,
    /// Conditions that hold because the other side of a branch has left.
    passed: Vec<Term>,
}

/// Per iteration, a variable changes by `slope` times the change in `partner`, plus something in `rest`.
struct Motion {
    partner: Option<(Term, Term)>,
    rest: [Option<Term>; 2],
}

fn as_number(term: Term) -> Term {
    if term.ty() == Type::BOOL {
        indicator(term)
    } else {
        term
    }
}

impl<'a> Drift<'a> {
    pub fn new(
        program: &'a Program,
        survey: &'a Survey,
        inputs: &'a Inputs,
        ledger: &'a Ledger,
        style: Style,
    ) -> Drift<'a> {
        let mut drift = Drift {
            program,
            survey,
            ledger,
            style,
            intervals: Intervals::new(inputs, style.keep_branches),
            facts: vec![Set::default(); program.loops.len()],
            counters: Map::default(),
            exit: Map::default(),
            met_meter: false,
            lengths: Map::default(),
            leaving: Map::default(),
            depth: 0,
        };
        drift.exit = drift
            .block(&ledger.body, Values::default(), true)
            .unwrap_or_default()
            .of;
        drift
    }

    /// The most that `term` can be at the exit, over the inputs.
    pub fn most(&self, term: Term) -> Option<Term> {
        self.intervals
            .most(self.measure(term.substitute(&self.exit)), &|_| false)
    }

    fn tracks(&self, variable: Term) -> bool {
        self.survey.relevant.contains(&variable) || !self.program.variables.contains(&variable)
    }

    fn measure(&self, term: Term) -> Term {
        term.rewrite(&mut |t, _| {
            if *t.op() == Op::Len {
                self.lengths.get(&t.args()[0]).copied()
            } else {
                None
            }
        })
    }

    fn value(&self, values: &Values, term: Term) -> Term {
        self.measure(term.substitute(&values.of))
    }

    fn set(&mut self, values: &mut Values, variable: Term, mut value: Term) {
        if value.size() > MAX_VALUE_SIZE {
            let ends = if value.ty().is_number() {
                self.intervals.both(value, &|_| false)
            } else {
                [None; 2]
            };
            value = self.intervals.symbol(variable.ty(), ends);
        }
        values.of.insert(variable, value);
    }

    fn block(&mut self, body: &[Stmt], mut values: Values, record: bool) -> Option<Values> {
        for stmt in body {
            match stmt {
                Stmt::Assign {
                    variable, value, ..
                } if self.tracks(*variable) => {
                    let value = self.value(&values, *value);
                    self.set(&mut values, *variable, value);
                }
                Stmt::Assign { .. } | Stmt::Check(_) => {}
                Stmt::Sample(site) => {
                    let draw = &self.ledger.draws[*site];
                    for &variable in &self.program.sites[*site].values {
                        let forced = [true, false].into_iter().find(|&b| {
                            variable.ty() == Type::BOOL
                                && draw.good.replace(variable, Term::bool(!b)).is_false()
                        });
                        let ends = [draw.low, draw.high].map(|end| Some(self.value(&values, end?)));
                        let value = forced
                            .map_or_else(|| self.intervals.symbol(variable.ty(), ends), Term::bool);
                        values.of.insert(variable, value);
                    }
                }
                Stmt::If {
                    condition,
                    then,
                    otherwise,
                    ..
                } => {
                    let condition = self.value(&values, *condition);
                    let mut side = |taken: Term, body| {
                        if taken.is_false() {
                            None
                        } else {
                            self.block(body, values.clone(), record)
                        }
                    };
                    values = match (side(condition, then), side(!condition, otherwise)) {
                        (Some(a), Some(b)) => Values {
                            passed: values.passed,
                            ..self.merge(condition, a, &b)
                        },
                        (Some(a), None) => Values {
                            passed: [a.passed, vec![condition]].concat(),
                            ..a
                        },
                        (None, Some(b)) => Values {
                            passed: [b.passed, vec![!condition]].concat(),
                            ..b
                        },
                        (None, None) => return None,
                    };
                }
                Stmt::Loop(inner) => values = self.repeat(inner, values, record),
                Stmt::Scope(label, body) => {
                    let passed = values.passed.clone();
                    let mut ends = Vec::from_iter(self.block(body, values, record));
                    ends.extend(self.leaving.swap_remove(label).unwrap_or_default());
                    let merged = ends.into_iter().reduce(|a, b| {
                        let either = self.intervals.symbol(Type::BOOL, [None; 2]);
                        self.merge(either, a, &b)
                    });
                    values = Values { passed, ..merged? };
                }
                Stmt::Leave(label) => {
                    self.leaving.entry(*label).or_default().push(values);
                    return None;
                }
            }
        }
        Some(values)
    }

    fn merge(&mut self, condition: Term, mut a: Values, b: &Values) -> Values {
        for (&variable, &other) in &b.of {
            let value = match a.of.get(&variable).copied() {
                Some(one) if one == other => continue,
                Some(one) if one.ty().is_number() => {
                    let others = expand(other);
                    let shared = expand(one)
                        .partition(|mono, c| others.coefficient(mono) == *c)
                        .0
                        .to_term();
                    shared + condition.ite(simplify(one - shared), simplify(other - shared))
                }
                Some(one) => condition.ite(one, other),
                None => other,
            };
            self.set(&mut a, variable, value);
        }
        a
    }

    fn repeat(&mut self, inner: &Loop, entry: Values, record: bool) -> Values {
        let changed: Vec<Term> = modified(self.program, &inner.body)
            .into_iter()
            .filter(|v| entry.of.contains_key(v))
            .collect();
        self.depth += 1;
        let (counter, motions) = if self.depth <= MAX_DEPTH {
            self.motions(inner, &entry, &changed)
        } else {
            Default::default()
        };
        let state_at = |drift: &mut Self, last: Option<Term>, exact: bool| {
            let at = counter.map(|(counter, symbol)| {
                let ends = if counter.rising {
                    [Some(counter.start), last]
                } else {
                    [last, Some(counter.start)]
                };
                (
                    counter,
                    symbol,
                    last.filter(|_| exact)
                        .unwrap_or_else(|| drift.intervals.symbol(Type::INT, ends)),
                )
            });
            drift.advance(inner, &entry, &changed, &motions, at)
        };
        let end = counter.and_then(|(counter, _)| counter.end);
        let mut head = state_at(
            self,
            end.zip(counter)
                .map(|(end, (counter, _))| end - counter.step),
            false,
        );
        if record {
            self.record(inner, &head, counter.map(|(counter, _)| counter));
        }
        let mut nested = false;
        program::visit(&inner.body, &mut |stmt| {
            nested |= matches!(stmt, Stmt::Loop(_) | Stmt::Leave(_))
        });
        if nested && (record || self.depth <= MAX_DEPTH) {
            head.passed.clear();
            self.block(&inner.body, head, record);
        }
        self.depth -= 1;
        state_at(self, end, inner.condition.conjuncts().count() == 1)
    }

    /// The loop's counter with the symbol that the motions use for it, and how each variable moves.
    fn motions(
        &mut self,
        inner: &Loop,
        entry: &Values,
        changed: &[Term],
    ) -> (Option<(Counter, Term)>, Map<Term, Motion>) {
        let older = self.intervals.count();
        let mut head = self.advance(inner, entry, changed, &Map::default(), None);
        head.passed = vec![self.value(&head, inner.condition)];
        for literal in literals(inner.condition)
            .into_iter()
            .filter(|l| l.is_var() || (!*l).is_var())
        {
            head.of.insert(
                if literal.is_var() { literal } else { !literal },
                Term::bool(literal.is_var()),
            );
        }
        let leaving = std::mem::take(&mut self.leaving);
        let end = self.block(&inner.body, head.clone(), false);
        self.leaving = leaving;
        let Some(end) = end else {
            return Default::default();
        };

        let intervals = &self.intervals;
        let is_old = |symbol: Term| intervals.age(symbol).is_some_and(|age| age < older);
        let is_fixed = |term: Term| intervals.is_certain(term, &is_old);
        let scalars = changed.iter().filter(|v| !v.ty().is_array());
        let mut steps: Map<Term, Term> = scalars
            .map(|v| (*v, simplify(as_number(end.of[v]) - as_number(head.of[v]))))
            .collect();
        // A counter may stand still in the iteration that sets the loop's flag.
        let mut lagging = Map::default();
        for flag in inner
            .condition
            .vars()
            .into_iter()
            .filter(|v| v.ty() == Type::BOOL && steps.contains_key(v))
            .collect::<Vec<_>>()
        {
            let flips = steps[&flag];
            for (&variable, step) in steps
                .iter_mut()
                .filter(|(v, _)| v.ty() == Type::INT && inner.condition.mentions(**v))
            {
                if let Some((slope, rest)) = follows(*step, flips, &is_fixed, &is_fixed)
                    .filter(|&(_, rest)| is_fixed(rest) && !rest.is_zero())
                {
                    lagging.insert(variable, (flag, slope));
                    *step = rest;
                }
            }
        }
        let counting = steps
            .iter()
            .filter(|(v, step)| v.ty() == Type::INT && is_fixed(**step));
        let counter = |(v, step): (&Term, &Term)| {
            Counter::new(
                *v,
                head.of[v],
                entry.of[v],
                *step,
                &end.passed,
                &is_fixed,
                intervals.inputs,
            )
        };
        let counters: Vec<Counter> = counting.filter_map(counter).collect();
        let main = counters
            .iter()
            .find(|c| c.end.is_some())
            .or(counters.first())
            .map(|c| (*c, head.of[&c.variable]));
        if let Some((main, symbol)) = main {
            let others = counters.iter().filter(|c| c.variable != main.variable);
            let in_step: Map<Term, Term> = others
                .map(|c| (head.of[&c.variable], c.start + c.step * main.trips(symbol)))
                .collect();
            steps
                .values_mut()
                .for_each(|step| *step = step.substitute(&in_step));
        }

        let known =
            |symbol: Term| is_old(symbol) || main.is_some_and(|(_, counted)| counted == symbol);
        let is_sum = |v: Term| !self.program.variables.contains(&v) && v != spent();
        let uncertain: Vec<Term> = steps
            .keys()
            .copied()
            .filter(|v| !intervals.is_certain(steps[v], &known))
            .collect();
        let mut motions = Map::default();
        let mut met_meter = false;
        // A partner comes before the variables that follow it.
        steps.sort_by_key(|v, _| (!is_sum(*v), *v == spent()));
        for (&variable, &step) in &steps {
            let may_follow = |other: &&Term| match variable == spent() {
                true => other.ty() == Type::BOOL || limit(inner, **other, self.program).is_some(),
                false => is_sum(**other) && !is_sum(variable),
            };
            let follow = |&other: &Term| {
                Some((
                    other,
                    follows(
                        step,
                        steps[&other],
                        &|t| intervals.is_certain(t, &known),
                        &is_fixed,
                    )?,
                ))
            };
            let found = uncertain.iter().filter(may_follow).find_map(follow);
            met_meter |= found.is_some() && variable == spent();
            let found = found.filter(|_| variable != spent() || self.style.metered);
            let rest = found.map_or(step, |(_, (_, rest))| rest);
            let exact = variable != spent() && intervals.is_certain(rest, &known);
            let rest = if exact {
                [Some(rest); 2]
            } else {
                intervals.both(rest, &known)
            };
            motions.insert(
                variable,
                Motion {
                    partner: found
                        .map(|(other, (slope, _))| (other, slope))
                        .or(lagging.get(&variable).copied()),
                    rest,
                },
            );
        }
        self.met_meter |= met_meter;
        (main, motions)
    }

    /// The state at the head when the counter has the given value.
    fn advance(
        &mut self,
        inner: &Loop,
        entry: &Values,
        changed: &[Term],
        motions: &Map<Term, Motion>,
        at: Option<(Counter, Term, Term)>,
    ) -> Values {
        let mut values = entry.clone();
        let writes = program::assignments(&inner.body);
        for &variable in changed
            .iter()
            .filter(|v| !motions.contains_key(*v) || v.ty() == Type::BOOL)
        {
            let symbol = self.intervals.symbol(variable.ty(), [None; 2]);
            if variable.ty().is_array()
                && writes
                    .iter()
                    .all(|&(v, value)| v != variable || value.len() == variable.len())
            {
                self.lengths
                    .insert(symbol, self.measure(entry.of[&variable].len()));
            }
            values.of.insert(variable, symbol);
        }
        for (&variable, motion) in motions.iter().filter(|(v, _)| v.ty().is_number()) {
            let so_far = |each: Option<Term>| match (each?, at) {
                (each, _) if each.is_zero() => Some(each),
                (each, Some((counter, symbol, at))) => {
                    Some(counter.accumulate(each, symbol, at, self.intervals.inputs))
                }
                _ => None,
            };
            let [low, mut high] = motion.rest.map(so_far);
            let start = entry.of[&variable];
            if low != high && variable.ty() == Type::INT && self.style.metered {
                high = limit(inner, variable, self.program)
                    .map(|most| most - start)
                    .or(high);
            }
            let moved = match (
                low.filter(|_| low == high),
                self.ledger.reach.get(&variable),
            ) {
                (Some(exact), _) => exact,
                (_, Some(&reach)) => self.intervals.symbol(Type::REAL, reach) - start,
                _ => self.intervals.symbol(variable.ty(), [low, high]),
            };
            let following = motion.partner.map(|(other, slope)| {
                slope * (as_number(values.of[&other]) - as_number(entry.of[&other]))
            });
            let value = match at {
                Some((counter, _, at)) if counter.variable == variable => {
                    at + following.unwrap_or(Term::int(0))
                }
                _ => simplify(start + moved + following.unwrap_or(Term::int(0))),
            };
            values.of.insert(variable, value);
        }
        values
    }

    /// Writes what is known at a head in terms of the program's variables.
    fn record(&mut self, inner: &Loop, head: &Values, counter: Option<Counter>) {
        let is_live = |v: &Term| {
            self.survey.live[inner.id].contains(v) || !self.program.variables.contains(v)
        };
        let live: Vec<(Term, Term)> = head
            .of
            .iter()
            .filter(|(v, _)| is_live(v))
            .map(|(v, value)| (*v, *value))
            .collect();
        // A symbol is held by a variable if the two differ by something certain.
        let mut holders: Map<Term, (Term, Term)> = Map::default();
        let mut holding: Vec<(Term, Term)> = live
            .iter()
            .copied()
            .filter(|(v, _)| *v != spent())
            .collect();
        holding.sort_by_key(|&(variable, value)| {
            (
                value
                    .vars()
                    .iter()
                    .filter(|&&s| self.intervals.age(s).is_some())
                    .count(),
                self.program.variables.contains(&variable),
            )
        });
        for (variable, value) in holding {
            let value = value.substitute(
                &holders
                    .iter()
                    .map(|(&symbol, &(_, meaning))| (symbol, meaning))
                    .collect(),
            );
            if let [symbol] = value
                .vars()
                .into_iter()
                .filter(|&s| self.intervals.age(s).is_some())
                .collect::<Vec<_>>()[..]
            {
                let solved = || {
                    value
                        .ty()
                        .is_number()
                        .then(|| solve(value - variable, symbol))
                        .flatten()
                        .map(|(meaning, _)| meaning)
                };
                let meaning = if value == symbol {
                    Some(variable)
                } else {
                    solved()
                };
                holders.extend(
                    meaning
                        .filter(|m| m.ty().fits(symbol.ty()))
                        .map(|meaning| (symbol, (variable, meaning))),
                );
            }
        }
        let names: Map<Term, Term> = holders
            .iter()
            .map(|(&symbol, &(_, meaning))| (symbol, meaning))
            .collect();
        let mut facts = Set::default();
        for &(variable, value) in &live {
            let (subject, value) = match variable.ty() {
                Type::BOOL => continue,
                ty if ty.is_array() => (variable.len(), self.measure(value.len())),
                _ => (variable, value),
            };
            for counts_only in [true, false] {
                let keep = |symbol: Term| {
                    holders.get(&symbol).is_some_and(|(_, meaning)| {
                        !meaning.mentions(variable) && !(counts_only && symbol.ty() == Type::REAL)
                    })
                };
                let exact = variable != spent() && self.intervals.is_certain(value, &keep);
                let ends = if exact {
                    [Some(value); 2]
                } else {
                    self.intervals.both(value, &keep)
                };
                match ends.map(|end| Some(simplify(end?.substitute(&names)))) {
                    [_, high] if variable == spent() => {
                        facts.extend(high.map(|high| subject.le(high)))
                    }
                    [Some(low), Some(high)] if low == high => facts.extend([subject.equals(low)]),
                    [low, high] => facts.extend(
                        low.map(|low| low.le(subject))
                            .into_iter()
                            .chain(high.map(|high| subject.le(high))),
                    ),
                }
            }
        }
        self.facts[inner.id].extend(facts);
        let named = |term: Term| {
            self.intervals
                .most(term, &|symbol| names.contains_key(&symbol))
                .map(|t| t.substitute(&names))
                .filter(|t| t.ty() == Type::INT)
        };
        if let Some(counter) = counter
            && let (Some(start), Some(step)) = (named(counter.start), named(counter.step))
        {
            let end = counter
                .end
                .and_then(|end| {
                    self.intervals
                        .most(end, &|symbol| names.contains_key(&symbol))
                })
                .map(|t| t.substitute(&names));
            self.counters.insert(
                inner.id,
                Counter {
                    start,
                    step,
                    end,
                    ..counter
                },
            );
        }
    }
}

/// `(slope, rest)` with `step = slope * other + rest`, where that takes some uncertainty out of `rest`.
fn follows(
    step: Term,
    other: Term,
    is_certain: &dyn Fn(Term) -> bool,
    is_fixed: &dyn Fn(Term) -> bool,
) -> Option<(Term, Term)> {
    let [step, other] = [step, other].map(|term| with_indicators(term, is_certain, 4));
    // The multiplier of one uncertain product, in each of the two.
    let multiplier = |term: Term, wanted: &Mono| {
        let parts = expand(term);
        Term::sum(parts.terms().filter_map(|(mono, c)| {
            let (certain, rest) = mono.partition(is_certain);
            (rest == *wanted).then(|| Term::number(c.clone()) * certain.to_term())
        }))
    };
    let uncertain = expand(other)
        .monos()
        .map(|mono| mono.partition(is_certain).1)
        .rfind(|mono| !mono.is_one())?;
    let (mine, theirs) = (multiplier(step, &uncertain), multiplier(other, &uncertain));
    let slope = if mine == theirs {
        Term::int(1)
    } else {
        simplify(mine / theirs)
    };
    (!slope.is_zero() && is_fixed(slope)).then(|| (slope, simplify(step - slope * other)))
}

/// Writes choices on uncertain conditions as arithmetic on 0 and 1, coin by coin where it can.
fn with_indicators(term: Term, is_certain: &dyn Fn(Term) -> bool, coins: usize) -> Term {
    if let Some(coin) = term
        .vars()
        .into_iter()
        .find(|&v| coins > 0 && v.ty() == Type::BOOL && !is_certain(v))
    {
        let [a, b] = [true, false].map(|value| {
            with_indicators(term.replace(coin, Term::bool(value)), is_certain, coins - 1)
        });
        return simplify(b + (a - b) * indicator(coin));
    }
    term.rewrite(&mut |t, _| match t.view() {
        (Op::Ite, &[c, a, b]) if !is_certain(c) || (a.is_constant() && b.is_constant()) => {
            let [a, b] = [a, b].map(|side| with_indicators(side, is_certain, 0));
            Some(b + (a - b) * indicator(c))
        }
        (Op::Add | Op::Mul, _) => None,
        _ => Some(t),
    })
}

/// The term over the inputs that a loop compares a count with.
fn limit(inner: &Loop, count: Term, program: &Program) -> Option<Term> {
    let mut conditions = vec![inner.condition];
    program::visit(&inner.body, &mut |stmt| {
        if let Stmt::If { condition, .. } = stmt {
            conditions.push(*condition);
        }
    });
    let limits = conditions
        .into_iter()
        .flat_map(comparisons)
        .filter_map(|atom| solve(atom.args()[0] - atom.args()[1], count));
    limits.map(|(limit, _)| limit).find(|limit| {
        count.ty() == Type::INT
            && limit.is_over(&program.inputs)
            && limit.as_small().is_none_or(|n| n > 0)
    })
}
