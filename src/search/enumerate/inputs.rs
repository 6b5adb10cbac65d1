//! The box of inputs that `requires` allows.

use crate::exact::{Case, MAX_INPUT_LENGTH, Range, Value, evaluate};
use crate::number::{Interval, Rat};
use crate::program::Program;
use crate::search::algebra::literals;
use crate::term::{Op, Set, Term};
use crate::types::Type;

/// One input's range may rest on another's, to this depth.
const PASSES: usize = 4;
/// The most indices for which a `forall` is written out.
const MAX_UNFOLDED: i64 = 512;

/// A range for each of the `wanted` inputs that `requires` confines, and for their cells.
pub fn confined(program: &Program, wanted: &Set<Term>) -> Case {
    let mut case = Case::default();
    for _ in 0..PASSES {
        confine(program.requires, &mut case);
    }
    case.0.retain(|place, _| wanted.contains(&owner(*place)));
    for place in wanted
        .iter()
        .flat_map(|&it| places(it, &case))
        .collect::<Vec<_>>()
    {
        if place.ty() == Type::BOOL {
            narrow(place, Range::ALL, &mut case);
        }
    }
    case
}

fn owner(place: Term) -> Term {
    match place.view() {
        (Op::Len | Op::Select, [array, ..]) => owner(*array),
        _ => place,
    }
}

/// The numbers and truth values that an input consists of, as far as `case` fixes its length.
pub fn places(input: Term, case: &Case) -> Vec<Term> {
    if !input.ty().is_array() {
        return vec![input];
    }
    let length = match evaluate(input.len(), case) {
        Value::Int(length @ 0..=MAX_INPUT_LENGTH) => length,
        _ => 0,
    };
    let cells = (0..length).flat_map(|at| places(input.select(Term::int(at)), case));
    [input.len()].into_iter().chain(cells).collect()
}

fn is_place(term: Term) -> bool {
    match term.view() {
        (Op::Select, [array, index]) => is_place(*array) && index.as_small().is_some(),
        (Op::Len, [array]) => is_place(*array),
        _ => term.is_var(),
    }
}

fn confine(fact: Term, case: &mut Case) {
    for literal in literals(fact) {
        match literal.view() {
            (Op::Le | Op::Lt, &[a, b]) => at_most(a, b, *literal.op() == Op::Lt, case),
            (Op::Not, &[inner]) if matches!(inner.op(), Op::Le | Op::Lt) => at_most(
                inner.args()[1],
                inner.args()[0],
                *inner.op() == Op::Le,
                case,
            ),
            (Op::Eq, &[a, b]) if a.ty().is_number() => {
                at_most(a, b, false, case);
                at_most(b, a, false, case);
            }
            (Op::Or, options) => either(options, case),
            (Op::Forall, &[start, end, _]) => {
                if let (Value::Int(start), Value::Int(end)) =
                    (evaluate(start, case), evaluate(end, case))
                    && end.saturating_sub(start) <= MAX_UNFOLDED
                {
                    (start..end).for_each(|at| confine(literal.open(Term::int(at)), case));
                }
            }
            (Op::Not, &[flag]) => narrow(flag, Range::point(Rat::ZERO), case),
            _ => narrow(literal, Range::point(Rat::ONE), case),
        }
    }
}

fn either(options: &[Term], case: &mut Case) {
    let under = |&option: &Term| {
        let mut narrowed = case.clone();
        confine(option, &mut narrowed);
        narrowed
    };
    let hull = options.iter().map(under).reduce(|a, b| {
        let both = |(place, range): (&Term, &Range)| Some((*place, range.hull(b.0.get(place)?)));
        Case(a.0.iter().filter_map(both).collect())
    });
    *case = hull.unwrap_or_else(|| case.clone());
}

/// Solves `a <= b` for each place that is a summand.
fn at_most(a: Term, b: Term, is_strict: bool, case: &mut Case) {
    if let (Op::Abs, &[inner]) = a.view() {
        return [inner, -inner]
            .into_iter()
            .for_each(|it| at_most(it, b, is_strict, case));
    }
    let gap = b - a;
    for part in gap.parts(&Op::Add) {
        let (factor, place) = part.split_coefficient();
        if !is_place(place) {
            continue;
        }
        // The place, or its negative, is at most `limit`.
        let is_upper = factor < Rat::ZERO;
        let size = if is_upper { -factor } else { factor };
        let limit = evaluate((gap - part) / Term::number(size), case).range();
        let hi = limit.hi.as_ref().map(|hi| match place.ty() == Type::INT {
            true if is_strict => Rat::from(hi.ceil()) - Rat::ONE,
            true => hi.floor().into(),
            false if crate::number::bits(hi) < 200 => hi.clone(),
            // The solver knows an irrational constant to a few more digits than this.
            false => Interval::point(hi.clone()).rounded(12).hi,
        });
        let range = Range::new(None, hi);
        narrow(place, if is_upper { range } else { range.neg() }, case);
    }
}

fn narrow(place: Term, range: Range, case: &mut Case) {
    let widest = match place.op() {
        _ if place.ty() == Type::BOOL => Value::from(None).range(),
        Op::Len => Range::new(Some(Rat::ZERO), None),
        _ => Range::ALL,
    };
    let known = case.0.get(&place).unwrap_or(&widest);
    let both = Range::new(known.max(&range).lo, known.min(&range).hi);
    if is_place(place) && both != Range::ALL && both.width().is_none_or(|it| it >= Rat::ZERO) {
        case.0.insert(place, both);
    }
}
