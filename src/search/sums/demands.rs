//! The errors that a claim wants to be small, and what is to be expected of each.

use super::Setting;
use super::backward::{Backward, Mode, Record};
use super::code::Step;
use super::inequality::ROUNDING;
use super::series::{monomials, tidy};
use crate::program::{Program, hole};
use crate::search::algebra::{Inequality, clauses, expand, push_negation, simplify, solve};
use crate::term::{Op, Set, Term};
use crate::theory::Mono;
use crate::types::Type;
use std::cmp::Ordering;

/// Each demand gets a sum of its own.
const MAX_DEMANDS: usize = 4;

/// `error <= 0`, or `error < 0` if `strict`, after this many of the outermost statements.
#[derive(Clone, Copy)]
pub struct Demand {
    pub error: Term,
    pub strict: bool,
    pub after: usize,
}

/// An error as Doob's martingale.
#[derive(Clone)]
pub struct Drift {
    pub demand: Demand,
    /// Its mean, over the inputs.
    pub mean: Term,
    /// The error is this many times the terms here.
    pub unit: Term,
    pub record: Record,
}

impl Drift {
    /// Whether one of the plain inequalities can take all its summands.
    pub fn is_of_one_kind(&self) -> bool {
        let kinds = self.record.joins.values().map(|it| it.0.centred.kind);
        kinds
            .map(|it| it.spread().is_some())
            .collect::<Set<_>>()
            .len()
            <= 1
    }
}

/// No sum is known exactly, so an equation between numbers is meant to hold on every run.
fn is_sure(conjunct: Term) -> bool {
    match conjunct.view() {
        (Op::Eq, &[a, _]) => a.ty().is_number(),
        (Op::Forall, &[.., body]) => *body.op() == Op::Eq && *body.args()[0].op() == Op::Len,
        _ => false,
    }
}

/// The conjuncts of the postcondition that no sum is needed for.
pub fn sure_part(program: &Program) -> Term {
    Term::all(program.post.conjuncts().filter(|&it| is_sure(it)))
}

pub fn open_part(program: &Program) -> Term {
    Term::all(
        program
            .post
            .conjuncts()
            .filter(|&it| !is_sure(it))
            .map(as_forall),
    )
}

/// That no index has something, as that each lacks it.
fn as_forall(formula: Term) -> Term {
    formula.rewrite(&mut |it, _| match it.view() {
        (Op::Not, &[inner]) if *inner.op() == Op::Exists => Some(as_forall(push_negation(it))),
        (Op::Forall, _) => None,
        _ => Some(it),
    })
}

/// What `formula` after `steps` says of the state before them, if they draw nothing.
pub fn before(steps: &[Step], formula: Term) -> Option<Term> {
    steps
        .iter()
        .rev()
        .try_fold(formula, |formula, step| match step {
            Step::Skip => Some(formula),
            Step::Assign(variable, value) => Some(formula.replace(*variable, *value)),
            Step::If(test, then, otherwise) => {
                Some(test.ite(before(then, formula)?, before(otherwise, formula)?))
            }
            _ => None,
        })
}

impl Setting<'_> {
    /// `None` unless the postcondition is a conjunction of inequalities.
    pub fn demands(&self) -> Option<Vec<Demand>> {
        let (steps, post) = (&self.code.steps, open_part(self.program));
        let is_plain = |it: &Term| !Inequality::of(*it).is_empty();
        let read = |k: usize| {
            let parts = clauses(self.decided(before(&steps[k..], post)?));
            parts.iter().all(is_plain).then_some((k, parts))
        };
        let (last, parts) = (0..=steps.len()).rev().find_map(read)?;
        // A root or an `abs` that the last assignments take is part of the claim.
        let is_straight = |it: &&Step| matches!(it, Step::Skip | Step::Assign(..));
        let straight = steps[..last].iter().rev().take_while(is_straight).count();
        let (after, post) = read(last - straight).unwrap_or((last, parts));
        let demand = |Inequality { gap, strict }| Demand {
            error: self.without_root(-gap),
            strict,
            after,
        };
        let all: Vec<Demand> = post
            .into_iter()
            .flat_map(Inequality::of)
            .map(demand)
            .collect();
        (1..=MAX_DEMANDS).contains(&all.len()).then_some(all)
    }

    /// `formula` without the tests of the inputs that `requires` settles.
    pub fn decided(&self, formula: Term) -> Term {
        formula.rewrite(&mut |it, _| {
            let is_test = it.ty() == Type::BOOL && it.is_closed() && self.facts.is_over_inputs(it);
            let holds = |truth: &bool| self.facts.entails(if *truth { it } else { !it });
            is_test
                .then(|| [true, false].into_iter().find(holds))?
                .map(Term::bool)
        })
    }

    /// A length is small if its square is.
    fn without_root(&self, error: Term) -> Term {
        let is_root = |it: Term| *it.op() == Op::Sqrt && it.is_closed();
        let mut roots = error.find(is_root).into_iter();
        let root = roots.find(|&it| !self.code.exit.of(it).is_over(&self.program.inputs));
        let squared = |root: Term| solve(error, root).map(|(most, _)| root.args()[0] - most * most);
        root.and_then(squared).unwrap_or(error)
    }

    /// `chance` is for the tests whose own chance has no closed form.
    pub fn drift(&self, demand: Demand, chance: Term) -> Option<Drift> {
        let mut backward = Backward::new(self, Mode::Mean(chance));
        let steps = &self.code.steps[..demand.after];
        let mean = backward.steps(&self.facts, steps, tidy(&self.facts, demand.error))?;
        let mean = mean.substitute(&self.starts);
        // Fractions, and sums whose ranges are written differently, may cancel unseen.
        let is_data = |it: Term| {
            !it.find(|t| matches!(t.op(), Op::Sum | Op::Select))
                .is_empty()
        };
        let is_radius = |it: Term| it == hole() || matches!(it.op(), Op::Log | Op::Sqrt);
        let poly = expand(mean);
        let has = |mono: &Mono, wanted: &dyn Fn(Term) -> bool| {
            mono.factors().iter().any(|it| wanted(it.0))
        };
        let (radius, rest) = poly.partition(|mono, _| has(mono, &is_radius));
        let (data, plain) = rest.partition(|mono, _| has(mono, &is_data));
        let is_zero = |it: &Term| {
            let size = Term::sum(it.parts(&Op::Add).map(Term::abs));
            let shares = self.inputs.values(it.abs() / size);
            !shares.is_empty() && shares.iter().all(|&share| share < ROUNDING)
        };
        let rest = Some(rest.to_term()).filter(|it| !is_zero(it));
        let parts = rest
            .iter()
            .flat_map(|_| [data.to_term(), plain.to_term()])
            .filter(|it| !is_zero(it));
        let mean = simplify(radius.to_term() + Term::sum(parts));
        let Record { joins, tests, .. } = &backward.record;
        (!joins.is_empty() || !tests.is_empty()).then(|| Drift {
            demand,
            mean,
            unit: Term::int(1),
            record: backward.record,
        })
    }

    /// `drift` without a fraction that debiases an estimate, which would swell every obligation.
    pub fn in_units(&self, mut drift: Drift) -> Drift {
        let sizes = drift
            .record
            .joins
            .values()
            .flat_map(|it| [it.0.weight, -it.0.weight]);
        let is_fraction = |it: Term| *it.op() == Op::Inv && *it.args()[0].op() == Op::Add;
        if sizes.clone().all(|it| it.find(is_fraction).is_empty()) {
            return drift;
        }
        let Some(unit) = self.greatest(sizes.filter_map(|it| self.most(it))) else {
            return drift;
        };
        let is_factor = |it: Term| {
            it.is_over(&self.program.inputs)
                && !matches!(it.op(), Op::Sum | Op::Select | Op::Ite | Op::Sqrt | Op::Log)
        };
        // Taking a reciprocal brings a sum of fractions to its lowest terms.
        let lowest = |it: Term| simplify(simplify(it).inv()).inv();
        let reduced = |factor: Term| {
            let sign = if self.inputs.sign(factor) == Some(Ordering::Less) {
                -1
            } else {
                1
            };
            lowest(lowest(factor * sign) / unit) * sign
        };
        let scaled = |term: Term| {
            let parts = monomials(term, |it| !is_factor(it)).into_iter();
            simplify(Term::sum(
                parts.map(|(part, factor)| part * reduced(factor)),
            ))
        };
        let Record {
            heads,
            after,
            joins,
            tests,
            ..
        } = &mut drift.record;
        let weights = joins
            .values_mut()
            .flat_map(|(join, after)| [&mut join.weight, after]);
        let terms = heads
            .values_mut()
            .chain(after.values_mut().flatten())
            .chain(weights);
        let terms = terms.chain(tests.values_mut().map(|it| &mut it.weight));
        terms
            .chain([&mut drift.mean])
            .for_each(|it| *it = scaled(*it));
        Drift { unit, ..drift }
    }

    /// How far the error may stray above its mean. Where the claim allows for a bias of either
    /// sign, what is left of that allowance is given up.
    pub fn room(&self, drift: &Drift) -> Term {
        let room = simplify(-drift.mean);
        let parts = monomials(room, |it| matches!(it.op(), Op::Log | Op::Sqrt));
        let spare = Term::sum(parts.iter().filter(|it| it.0.is_constant()).map(|it| it.1));
        let is_allowance = !spare
            .find(|it| matches!(it.op(), Op::Abs | Op::Pow))
            .is_empty()
            && self.inputs.sign(spare).is_some_and(Ordering::is_ge);
        if is_allowance && parts.len() > 1 {
            simplify(room - spare)
        } else {
            room
        }
    }
}
