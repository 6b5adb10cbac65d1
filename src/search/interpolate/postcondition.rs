//! The strongest postcondition of one path, as a list of literals, and its projection.

use crate::search::algebra::{Inequality, linear_in, literals, push_negation, simplify, solve};
use crate::search::trace::Inputs;
use crate::term::{Op, Set, Term};
use crate::types::Type;
use std::cmp::Ordering;

/// Ways in which one condition or one assignment is split.
const MAX_CASES: usize = 6;
/// Literals that one elimination may make.
const MAX_DERIVED: usize = 48;
const MAX_LITERAL_SIZE: u32 = 200;

#[derive(Clone, Default)]
pub struct Path {
    pub literals: Set<Term>,
    /// Overwritten values that have been given names.
    olds: usize,
}

impl Path {
    pub fn new(literals: impl IntoIterator<Item = Term>) -> Path {
        Path {
            literals: literals.into_iter().collect(),
            olds: 0,
        }
    }

    /// One trace for each way in which `formula` can hold.
    pub fn assume(self, formula: Term) -> Vec<Path> {
        literals(formula)
            .into_iter()
            .fold(vec![self], |traces, literal| {
                let ways = match push_negation(literal).view() {
                    (Op::Or, args) if traces.len() * args.len() <= MAX_CASES => args.to_vec(),
                    (Op::Implies, &[given, then]) if traces.len() * 2 <= MAX_CASES => {
                        vec![given & then, !given]
                    }
                    _ => {
                        return traces
                            .into_iter()
                            .filter_map(|trace| trace.with(literal))
                            .collect();
                    }
                };
                traces
                    .iter()
                    .flat_map(|trace| ways.iter().flat_map(|&way| trace.clone().assume(way)))
                    .collect()
            })
    }

    fn with(mut self, literal: Term) -> Option<Path> {
        self.literals.insert(literal);
        (!literal.is_false() && !self.literals.contains(&!literal)).then_some(self)
    }

    /// Gives the present value of `place` another name, which it returns.
    pub fn forget(&mut self, place: Term) -> Term {
        self.olds += 1;
        let old = Term::var(&format!("%old{}", self.olds), place.ty());
        self.literals = self
            .literals
            .iter()
            .map(|literal| literal.replace(place, old))
            .collect();
        old
    }

    pub fn assign(mut self, place: Term, value: Term) -> Vec<Path> {
        // The other cells are taken to keep their values, which holds more often than not.
        if let (Op::Store, &[array, index, cell]) = value.view()
            && array == place
        {
            return self.assign(place.select(index), cell);
        }
        // With no name for the old value of a counter, `a[i - 1]` before its step is `a[i]` after it.
        if place.is_var()
            && place.ty() == Type::INT
            && let Some(step) = simplify(value - place).as_small()
        {
            let shift = |literal: &Term| literal.replace(place, place - i64::from(step));
            self.literals = self.literals.iter().map(shift).collect();
            return vec![self];
        }
        let old = self.forget(place);
        self.define(place, value.replace(place, old), 3)
    }

    fn define(self, place: Term, value: Term, splits: u32) -> Vec<Path> {
        if place.ty().is_array() {
            let copied = self
                .literals
                .iter()
                .filter(|_| value.is_var() && value.ty() == place.ty())
                .map(|literal| literal.replace(value, place));
            return Path {
                literals: self.literals.iter().copied().chain(copied).collect(),
                ..self
            }
            .assume(Term::all(cellwise(place, value)));
        }
        let choice = value
            .find(|t| t.is_closed() && matches!(t.op(), Op::Ite | Op::Min | Op::Max))
            .first()
            .copied();
        let (condition, cases) = match choice.map(|choice| (choice, choice.view())) {
            _ if place.ty() == Type::BOOL => {
                return [
                    self.clone().assume(value & place),
                    self.assume(!value & !place),
                ]
                .concat();
            }
            Some((choice, (op, args))) if splits > 0 => {
                let condition = match op {
                    Op::Ite => args[0],
                    Op::Min => args[0].le(args[1]),
                    _ => args[0].ge(args[1]),
                };
                (
                    condition,
                    [args.len() - 2, args.len() - 1].map(|k| value.replace(choice, args[k])),
                )
            }
            _ => return self.assume(place.equals(value)),
        };
        let side = |(taken, value)| {
            self.clone()
                .assume(taken)
                .into_iter()
                .flat_map(move |trace| trace.define(place, value, splits - 1))
        };
        [condition, !condition]
            .into_iter()
            .zip(cases)
            .flat_map(side)
            .collect()
    }

    /// What the trace says of the variables to `keep`.
    pub fn project(&self, keep: &dyn Fn(Term) -> bool, inputs: &Inputs) -> Set<Term> {
        let mut facts = self.literals.clone();
        let hidden: Set<Term> = facts
            .iter()
            .flat_map(|fact| fact.vars())
            .filter(|&v| !keep(v))
            .collect();
        for variable in hidden {
            let about: Vec<Term> = facts
                .iter()
                .copied()
                .filter(|fact| fact.mentions(variable))
                .collect();
            facts.retain(|fact| !about.contains(fact));
            let derived = eliminate(variable, &about, inputs)
                .into_iter()
                .filter(|fact| fact.size() <= MAX_LITERAL_SIZE);
            facts.extend(derived.filter(|fact| fact.as_bool().is_none()));
        }
        facts
    }
}

/// That two arrays are equal, without comparing arrays.
fn cellwise(place: Term, value: Term) -> Vec<Term> {
    if !place.ty().is_array() {
        return vec![place.equals(value)];
    }
    let j = Term::fresh_index(&[place, value]);
    let cells = cellwise(place.select(j), value.select(j)).into_iter();
    cells
        .map(|cell| Term::forall(j, Term::int(0), value.len(), cell))
        .chain([place.len().equals(value.len())])
        .collect()
}

/// What is known of the cells of `array`, said of the cells that were computed from them.
fn eliminate_array(array: Term, facts: &[Term], inputs: &Inputs) -> Vec<Term> {
    let Some(element) = array.ty().element().filter(|ty| ty.is_number()) else {
        return Vec::new();
    };
    let (j, cell) = (Term::fresh_index(facts), Term::var("%cell", element));
    let opened = facts.iter().filter(|fact| *fact.op() == Op::Forall);
    let (ranges, bodies): (Vec<&[Term]>, Vec<Term>) = opened
        .map(|fact| {
            (
                &fact.args()[..2],
                fact.open(j).replace(array.select(j), cell),
            )
        })
        .filter(|(_, body)| !body.mentions(array))
        .unzip();
    let is_link = |body: &Term| {
        *body.op() == Op::Eq
            && body
                .find(|t| *t.op() == Op::Select)
                .iter()
                .any(|other| other.mentions(j))
    };
    let Some(&[start, end]) = bodies.iter().position(is_link).map(|k| ranges[k]) else {
        return Vec::new();
    };
    let bodies: Vec<Term> = bodies.into_iter().flat_map(literals).collect();
    eliminate(cell, &bodies, inputs)
        .into_iter()
        .filter(|body| body.mentions(j))
        .map(|body| Term::forall(j, start, end, body))
        .collect()
}

/// Consequences of `facts` without `variable`: by each equation for it, or else by pairing its bounds.
fn eliminate(variable: Term, facts: &[Term], inputs: &Inputs) -> Vec<Term> {
    if variable.ty() == Type::BOOL {
        let value = [true, false]
            .into_iter()
            .find(|&b| facts.contains(&if b { variable } else { !variable }));
        return facts
            .iter()
            .flat_map(|fact| value.map(|b| literals(fact.replace(variable, Term::bool(b)))))
            .flatten()
            .collect();
    }
    if !variable.ty().is_number() {
        return eliminate_array(variable, facts, inputs);
    }
    let equations = facts
        .iter()
        .filter(|fact| *fact.op() == Op::Eq && fact.args()[0].ty().is_number());
    let values =
        equations.filter_map(|equation| solve(equation.args()[0] - equation.args()[1], variable));
    let mut values: Vec<Term> = values
        .map(|(value, _)| value)
        .filter(|value| value.ty().fits(variable.ty()))
        .collect();
    values.sort();
    let substitute = |&value: &Term| {
        facts
            .iter()
            .flat_map(move |fact| literals(fact.replace(variable, value)))
    };
    let mut derived: Vec<Term> = values.iter().take(3).flat_map(substitute).collect();
    if !values.is_empty() && variable.ty() == Type::INT {
        return derived;
    }

    let (mut lower, mut upper) = (Vec::new(), Vec::new());
    for part in facts
        .iter()
        .filter(|fact| *fact.op() != Op::Eq || values.is_empty())
        .flat_map(|&fact| Inequality::of(fact))
    {
        match linear_in(part.gap, variable).map(|(slope, rest)| (inputs.sign(slope), -rest / slope))
        {
            Some((Some(Ordering::Greater), end)) => lower.push((end, part.strict)),
            Some((Some(Ordering::Less), end)) => upper.push((end, part.strict)),
            _ => {}
        }
    }
    let pairs = lower.iter().flat_map(|&(low, a)| {
        upper.iter().map(move |&(high, b)| Inequality {
            gap: high - low,
            strict: a || b,
        })
    });
    derived.extend(pairs.take(MAX_DERIVED).map(Inequality::to_term));
    derived
}
