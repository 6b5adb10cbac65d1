//! How far each number can have moved by each loop's head and by the exit, in closed form.
//!
//! A loop's body is executed once on symbols. What it adds to a variable, summed over the
//! iterations so far, bounds that variable. Cost labels and bounds on noisy sums both come from this.

mod counter;
mod intervals;
mod motion;
mod record;
mod series;

pub use counter::Counter;

use crate::program::{self, Loop, Program, Stmt};
use crate::proof::spent;
use crate::search::algebra::{expand, simplify};
use crate::search::normalize::Dataflow;
use crate::search::plan::{Instrumented, modified};
use crate::search::trace::Inputs;
use crate::term::{Map, Op, Set, Term};
use crate::types::Type;
use intervals::Intervals;

const MAX_VALUE_SIZE: u32 = 160;
/// Each level of nesting doubles the work.
const MAX_DEPTH: usize = 8;
/// A value that enters a loop with more symbols than this becomes one.
const MAX_SYMBOLS: usize = 3;

/// Where the analysis has a choice.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Style {
    pub keep_branches: bool,
    /// Charge a cost to a flag or count that changes whenever it is paid, and not to every iteration.
    pub metered: bool,
}

pub struct Recurrences<'a> {
    program: &'a Program,
    dataflow: &'a Dataflow,
    instrumented: &'a Instrumented,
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

impl<'a> Recurrences<'a> {
    pub fn new(
        program: &'a Program,
        dataflow: &'a Dataflow,
        inputs: &'a Inputs,
        instrumented: &'a Instrumented,
        style: Style,
    ) -> Recurrences<'a> {
        let mut recurrences = Recurrences {
            program,
            dataflow,
            instrumented,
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
        recurrences.exit = recurrences
            .block(&instrumented.body, Values::default(), true)
            .unwrap_or_default()
            .of;
        recurrences
    }

    /// The most that `term` can be at the exit, over the inputs.
    pub fn most(&self, term: Term) -> Option<Term> {
        let value = self.measure(term.substitute(&self.exit));
        let value = if term == spent() {
            self.intervals.at_last(value, 0)
        } else {
            value
        };
        self.intervals.most(value, &|_| false)
    }

    fn tracks(&self, variable: Term) -> bool {
        self.dataflow.relevant.contains(&variable) || !self.program.variables.contains(&variable)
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

    /// A test of sizes that `requires` seems to settle, as its outcome.
    fn decided(&self, test: Term) -> Term {
        let is_of_sizes = test.is_over(&self.program.inputs)
            && test.args().iter().all(|side| side.ty() == Type::INT)
            && test.find(|t| *t.op() == Op::Select).is_empty();
        match is_of_sizes
            && matches!(test.op(), Op::Le | Op::Lt)
            && self.intervals.inputs.always(test)
        {
            true => Term::bool(true),
            false => test,
        }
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
                    let draw = &self.instrumented.draws[*site];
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
                    let condition = self.decided(self.value(&values, *condition));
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

    fn repeat(&mut self, inner: &Loop, mut entry: Values, record: bool) -> Values {
        let changed: Vec<Term> = modified(self.program, &inner.body)
            .into_iter()
            .filter(|v| entry.of.contains_key(v))
            .collect();
        let outermost = self.depth == 0;
        for variable in changed.iter().filter(|v| outermost && v.ty().is_number()) {
            if self.intervals.symbols_of(entry.of[variable]).len() > MAX_SYMBOLS {
                let ends = self.intervals.both(entry.of[variable], &|_| false);
                entry.of[variable] = self.intervals.symbol(variable.ty(), ends);
            }
        }
        self.depth += 1;
        let (counter, motions) = if self.depth <= MAX_DEPTH {
            self.motions(inner, &entry, &changed)
        } else {
            Default::default()
        };
        let state_at = |recurrences: &mut Self, last: Option<Term>, exact: bool| {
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
                        .unwrap_or_else(|| recurrences.intervals.counter(ends, last)),
                )
            });
            recurrences.advance(inner, &entry, &changed, &motions, at)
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
}
