//! Turns the symbolic state at a loop's head into facts about the program's variables.

use super::{Counter, Recurrences, Values};
use crate::program::Loop;
use crate::proof::spent;
use crate::search::algebra::{linear_in, simplify, solve};
use crate::search::plan::modified;
use crate::term::{Map, Op, Set, Term};
use crate::types::Type;

impl Recurrences<'_> {
    /// Writes what is known at a head in terms of the program's variables.
    pub(super) fn record(&mut self, inner: &Loop, head: &Values, counter: Option<Counter>) {
        let is_live = |v: &Term| {
            self.dataflow.live[inner.id].contains(v) || !self.program.variables.contains(v)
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
                self.intervals.symbols_of(value).len(),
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
            if let [symbol] = self.intervals.symbols_of(value)[..] {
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
        // A loop of one round still moves its counter.
        let changed = modified(self.program, &inner.body);
        let may_equal = |variable: Term, value: Term| {
            counter.is_none_or(|it| it.variable != variable)
                || changed.iter().any(|&it| value.mentions(it))
        };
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
                        !meaning.mentions(variable) && (!counts_only || symbol.ty() != Type::REAL)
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
                    [Some(low), Some(high)] if low == high && may_equal(variable, low) => {
                        facts.extend([subject.equals(low)])
                    }
                    [low, high] => facts.extend(
                        low.map(|low| low.le(subject))
                            .into_iter()
                            .chain(high.map(|high| subject.le(high))),
                    ),
                }
            }
        }
        let by_name = with_named_powers(&facts);
        self.facts[inner.id].extend(facts.into_iter().chain(by_name));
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

/// The bounds with a power that some variable holds, in terms of that variable.
fn with_named_powers(facts: &Set<Term>) -> Vec<Term> {
    let mut found = Vec::new();
    for equation in facts.iter().filter(|fact| *fact.op() == Op::Eq) {
        let gap = equation.args()[0] - equation.args()[1];
        let Some(&power) = gap.find(|t| *t.op() == Op::Pow).first() else {
            continue;
        };
        let Some((slope, rest)) = linear_in(gap, power) else {
            continue;
        };
        let has_it = |fact: &&Term| *fact.op() == Op::Le && fact.mentions(power);
        found.extend(facts.iter().filter(has_it).map(|fact| {
            let [low, high] =
                [0, 1].map(|k| simplify(fact.args()[k].replace(power, -rest / slope)));
            low.le(high)
        }));
    }
    found
}
