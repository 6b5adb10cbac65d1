//! How one iteration moves each variable, and so where many iterations leave it.

use super::{Counter, Recurrences, Values};
use crate::program::{self, Loop, Program, Stmt};
use crate::proof::spent;
use crate::search::algebra::{comparisons, expand, linear_in, literals, simplify, solve};
use crate::search::trace::Inputs;
use crate::term::{Map, Op, Term};
use crate::theory::Mono;
use crate::types::Type;

/// Per iteration, a variable changes by `slope` times the change in `partner`, plus something in `rest`.
pub struct Motion {
    partner: Option<(Term, Term)>,
    rest: [Option<Term>; 2],
    /// If the variable is also multiplied by this in each iteration, it has no partner.
    ratio: Option<Term>,
}

impl Motion {
    /// For a variable that goes from `symbol` to something in `next`, if that is a fixed multiple of
    /// it plus something fixed.
    fn geometric(
        symbol: Term,
        next: [Option<Term>; 2],
        is_fixed: &dyn Fn(Term) -> bool,
    ) -> Option<Motion> {
        let [low, high] =
            next.map(|end| linear_in(end?, symbol).filter(|&(a, b)| is_fixed(a) && is_fixed(b)));
        let (ratio, _) = high
            .or(low)
            .filter(|(ratio, _)| !ratio.is_zero() && *ratio != Term::int(1))?;
        let rest = [low, high].map(|end| {
            end.filter(|(slope, _)| *slope == ratio)
                .map(|(_, rest)| rest)
        });
        Some(Motion {
            partner: None,
            rest,
            ratio: Some(ratio),
        })
    }

    /// Its least and greatest value after so many `trips` from `start`.
    fn after(&self, start: Term, trips: Term, inputs: &Inputs) -> Option<[Option<Term>; 2]> {
        let (ratio, power) = (
            self.ratio?,
            self.ratio.filter(|_| trips.ty() == Type::INT)?.pow(trips),
        );
        let fixed = self
            .rest
            .map(|rest| Some(simplify(rest? / simplify(-ratio + 1))));
        // Between two fixed points it approaches their middle, give or take half their distance.
        let middle = fixed[0]
            .zip(fixed[1])
            .map(|(low, high)| simplify((low + high) / 2));
        let contracts = inputs.always(ratio.le(1));
        Some(fixed.map(|end| {
            Some(simplify(
                end? + (start - middle.filter(|_| contracts).or(end)?) * power,
            ))
        }))
    }
}

impl Recurrences<'_> {
    /// The loop's counter with the symbol that the motions use for it, and how each variable moves.
    pub(super) fn motions(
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
            .map(|v| (*v, simplify(end.of[v].indicator() - head.of[v].indicator())))
            .collect();
        // A counter may stand still in the iteration that makes another test of the loop fail.
        let mut lagging = Map::default();
        let moving: Vec<Term> = steps
            .iter()
            .filter(|(v, step)| v.ty() == Type::INT && is_fixed(**step))
            .map(|(v, _)| *v)
            .collect();
        let tested = steps
            .iter_mut()
            .filter(|(v, _)| v.ty() == Type::INT && inner.condition.mentions(**v));
        for (&variable, step) in tested {
            let other = inner
                .condition
                .conjuncts()
                .find(|test| !test.mentions(variable));
            if let (Some(test), [Some(low), Some(high)]) = (other, intervals.both(*step, &is_old))
                && low.is_zero() != high.is_zero()
                && test
                    .vars()
                    .iter()
                    .any(|v| changed.contains(v) && !moving.contains(v))
            {
                *step = low + high;
                lagging.insert(variable, (test, *step));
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
        let mut motions: Map<Term, Motion> = Map::default();
        for (&variable, step) in steps
            .iter()
            .filter(|(v, _)| v.ty().is_number() && main.is_some())
        {
            let symbol = head.of[&variable];
            if intervals.age(symbol).is_some() && !is_fixed(*step) && variable != spent() {
                let next =
                    intervals.both(end.of[&variable], &|other| other == symbol || is_old(other));
                motions.extend(
                    Motion::geometric(symbol, next, &is_fixed).map(|motion| (variable, motion)),
                );
            }
        }
        steps.retain(|variable, _| !motions.contains_key(variable));
        let mut in_step: Map<Term, Term> = Map::default();
        if let Some((main, symbol)) = main {
            let exactly = |(v, motion): (&Term, &Motion)| match motion.after(
                entry.of[v],
                main.trips(symbol),
                intervals.inputs,
            )? {
                [Some(low), Some(high)] if low == high => Some((head.of[v], low)),
                _ => None,
            };
            let others = counters.iter().filter(|c| c.variable != main.variable);
            in_step = others
                .map(|c| (head.of[&c.variable], c.start + c.step * main.trips(symbol)))
                .chain(motions.iter().filter_map(exactly))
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
        let mut met_meter = false;
        // A partner comes before the variables that follow it.
        steps.sort_by_key(|v, _| (!is_sum(*v), *v == spent(), lagging.contains_key(v)));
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
            } else if variable == spent() {
                intervals.both(intervals.at_last(rest, older), &known)
            } else {
                let ends = intervals.both(rest, &|symbol| {
                    known(symbol) || in_step.contains_key(&symbol)
                });
                ends.map(|end| Some(end?.substitute(&in_step)))
            };
            motions.insert(
                variable,
                Motion {
                    partner: found
                        .map(|(other, (slope, _))| (other, slope))
                        .or(lagging.get(&variable).copied()),
                    rest,
                    ratio: None,
                },
            );
        }
        self.met_meter |= met_meter;
        (main, motions)
    }

    /// The state at the head when the counter has the given value.
    pub(super) fn advance(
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
            if motion.ratio.is_some() {
                let ends = at.and_then(|(counter, _, at)| {
                    motion.after(
                        entry.of[&variable],
                        counter.trips(at),
                        self.intervals.inputs,
                    )
                });
                let value = match ends.unwrap_or_default() {
                    [Some(low), Some(high)] if low == high => low,
                    ends => self.intervals.symbol(variable.ty(), ends),
                };
                values.of.insert(variable, value);
                continue;
            }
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
                self.instrumented.reach.get(&variable),
            ) {
                (Some(exact), _) => exact,
                (_, Some(&reach)) => self.intervals.symbol(Type::REAL, reach) - start,
                _ => self.intervals.symbol(variable.ty(), [low, high]),
            };
            let test = motion
                .partner
                .map(|(other, _)| other.substitute(&values.of))
                .filter(|test| test.ty() == Type::BOOL);
            self.intervals
                .flags
                .extend(test.map(|test| if *test.op() == Op::Not { !test } else { test }));
            let following = motion.partner.map(|(other, slope)| {
                slope
                    * (other.substitute(&values.of).indicator()
                        - other.substitute(&entry.of).indicator())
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
        return simplify(b + (a - b) * coin.indicator());
    }
    term.rewrite(&mut |t, _| match t.view() {
        (Op::Ite, &[c, a, b]) if !is_certain(c) || (a.is_constant() && b.is_constant()) => {
            let [a, b] = [a, b].map(|side| with_indicators(side, is_certain, 0));
            Some(b + (a - b) * c.indicator())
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
