//! One satisfiability question, with the facts that give its opaque terms their meaning.

use super::enclose::enclose;
use super::encode::{Encoder, Opaque};
use super::library::{Instance, Lemma};
use super::normal::{normalize, normalize_fully};
use super::poly::Mono;
use super::quantifiers::{Consequence, Quantifiers, generalize};
use super::sums;
use super::transcript::Reason;
use crate::term::{Map, Op, Set, Term};
use crate::types::Type;
use std::collections::VecDeque;

/// Constants such as `log(2)` are pinned to this many significant digits.
const DIGITS: usize = 14;
/// Each sum is related to at most this many other ends of the same sum.
const MAX_ENDS: usize = 8;
/// A choice is split in products up to this degree, which is that of a damped step's variance.
const MAX_CASE_DEGREE: u32 = 10;

#[derive(Default)]
pub struct Query {
    pub(super) encoder: Encoder,
    pub(super) lemmas: Set<Lemma>,
    /// The hypotheses, and all that was stated of their terms but for theorems.
    given: Vec<Term>,
    /// What is assumed under each switch, and whether it denies a goal. The empty name is always on.
    assumptions: Map<String, Vec<(Term, bool)>>,
    quantifiers: Quantifiers,
    pending: VecDeque<Consequence>,
    stated: Set<Term>,
    /// For each prefix sum's shape, the sums of that shape.
    prefixes: Map<Term, Vec<Term>>,
    divisions: Set<(Term, Term)>,
    /// While a lemma is being taken in: the products that it compares with zero by themselves.
    lone: Option<Set<Term>>,
}

impl Query {
    /// Satisfiable if `hypotheses` can hold while `goal` does not.
    pub fn refuting(hypotheses: &[Term], goal: Term, recorded: bool) -> Query {
        let mut query = Query::default();
        query.encoder.reasons = recorded.then(Vec::new);
        for &hypothesis in hypotheses {
            query.encoder.assert(hypothesis, || Reason::Hypothesis);
        }
        let denial = !generalize(goal);
        query.encoder.assert(denial, || Reason::Goal);
        query.given = hypotheses.into();
        query
            .assumptions
            .insert(String::new(), vec![(denial, true)]);
        query.saturate();
        query
    }

    /// A symbol that is true when `formula` is, to assume or to read from a model.
    pub fn switch(&mut self, formula: Term) -> String {
        self.switch_for(formula, false)
    }

    fn switch_for(&mut self, formula: Term, denies: bool) -> String {
        let symbol = self.encoder.switch(formula);
        self.assumptions
            .insert(symbol.clone(), vec![(formula, denies)]);
        self.saturate();
        symbol
    }

    /// A symbol that is true when `goal` is broken. Goals share their constants, so at most one
    /// such symbol may be assumed at a time.
    pub fn switch_against(&mut self, goal: Term) -> String {
        self.switch_for(!generalize(goal), true)
    }

    /// A symbol that implies one of `switches`.
    pub fn switch_any(&mut self, switches: &[String]) -> String {
        let symbol = self.encoder.switch_any(switches);
        let each = switches
            .iter()
            .filter_map(|switch| self.assumptions.get(switch));
        self.assumptions
            .insert(symbol.clone(), each.flatten().copied().collect());
        symbol
    }

    /// With these switches on: the formulas that are given, and those that deny a goal.
    pub(super) fn sides(&self, switches: &[String]) -> [Vec<Term>; 2] {
        let mut sides = [self.given.clone(), Vec::new()];
        let on = switches.iter().map(String::as_str).chain([""]);
        for &(formula, denies) in on
            .filter_map(|switch| self.assumptions.get(switch))
            .flatten()
        {
            sides[usize::from(denies)].push(formula);
        }
        sides
    }

    pub fn text(&self) -> &str {
        &self.encoder.text
    }

    /// How many prefix sums it mentions.
    pub fn sum_count(&self) -> usize {
        self.prefixes.values().map(Vec::len).sum()
    }

    /// Whether it was new.
    pub fn add(&mut self, lemma: Lemma) -> bool {
        if !self.lemmas.insert(lemma.clone()) {
            return false;
        }
        for &arg in lemma.args() {
            self.quantifiers.reserve(arg);
        }
        match lemma {
            Lemma::Theorem(instance) => {
                let factors = instance
                    .args()
                    .iter()
                    .map(|&arg| normalize(arg))
                    .filter(|form| form.poly.term_count() == 1);
                self.lone = Some(
                    factors
                        .flat_map(|form| form.poly.monos().map(Mono::to_term).collect::<Vec<_>>())
                        .collect(),
                );
                self.instance(&instance);
            }
            Lemma::SumBounds => self.bound_sums(),
            Lemma::Sum(law) => {
                let witness = self.quantifiers.witness();
                self.state(law.formula(witness), 1, law.meaning());
                // No later lemma can name the witness, and a square is not plain once multiplied out.
                if let (Op::Mul, [.., a, b]) = law.args()[0].open(witness).view()
                    && a == b
                {
                    self.theorem("product_sign", &[*a, *b]);
                }
            }
            Lemma::Laws(term) => {
                let equation = normalize_fully(term).equation(term);
                self.encoder
                    .assert(equation, || Reason::Fact("by the laws"));
            }
        }
        self.saturate();
        self.lone = None;
        true
    }

    fn instance(&mut self, instance: &Instance) {
        let formula = instance.formula();
        if self.stated.insert(formula) {
            self.encoder
                .assert(formula, || Reason::Theorem(instance.clone()));
        }
    }

    fn theorem(&mut self, name: &str, args: &[Term]) {
        if let Some(instance) = Instance::new(name, args) {
            self.instance(&instance);
        }
    }

    fn state(&mut self, formula: Term, generation: u32, origin: &'static str) {
        self.pending.push_back(Consequence {
            given: None,
            formula,
            generation,
            origin,
        });
    }

    /// Adds what is known of each new opaque term, which may bring in more.
    fn saturate(&mut self) {
        let mut generation = 0;
        loop {
            while !self.encoder.fresh.is_empty() {
                for opaque in std::mem::take(&mut self.encoder.fresh) {
                    match opaque {
                        Opaque::Mono(mono) => self.describe(&mono, generation),
                        Opaque::Quantifier(term, positive) => {
                            self.quantifiers.add(term, positive, generation)
                        }
                        Opaque::Application(term) if *term.op() == Op::Prefix => {
                            self.add_prefix(term, generation)
                        }
                        Opaque::Application(cell) => self.quantifiers.add_cell(cell, generation),
                    }
                }
            }
            self.pending.extend(self.quantifiers.found.drain(..));
            let Some(next) = self.pending.pop_front() else {
                return;
            };
            generation = next.generation;
            match next.given {
                Some(given) => {
                    self.given.push(next.formula);
                    self.encoder.assert_given(given, next.formula, next.origin);
                }
                None if self.stated.insert(next.formula) => {
                    // The definitions of a theorem's products would crowd the hypotheses out.
                    self.given
                        .extend(self.lone.is_none().then_some(next.formula));
                    self.encoder
                        .assert(next.formula, || Reason::Fact(next.origin))
                }
                None => {}
            }
        }
    }

    fn describe(&mut self, mono: &Mono, generation: u32) {
        let term = mono.to_term();
        if let Some(interval) = enclose(term).map(|interval| interval.rounded(DIGITS)) {
            let inside = Term::number(interval.lo).le(term) & term.le(Term::number(interval.hi));
            self.state(inside, generation, "an enclosure of a constant");
            if *term.op() != Op::Whole {
                return;
            }
        }
        let cases = mono
            .factors()
            .iter()
            .filter(|(_, e)| *e > 0)
            .find_map(|&(base, _)| Some((base, by_cases(base)?)));
        if let Some((base, [condition, then, otherwise])) =
            cases.filter(|_| mono.degree() <= MAX_CASE_DEGREE)
        {
            let rest = mono
                .without(&Mono::power(base, 1))
                .unwrap_or_default()
                .to_term();
            let definition = condition.ite(term.equals(then * rest), term.equals(otherwise * rest));
            self.state(definition, generation, "a definition by cases");
            // This spares the solver from trying both cases of each term of a long sum.
            if mono.as_leaf().is_some()
                && *base.op() == Op::Ite
                && normalize(then - otherwise).poly.term_count() == 1
            {
                let between = |low: Term, high: Term| low.le(term) & term.le(high);
                let hull = then
                    .le(otherwise)
                    .ite(between(then, otherwise), between(otherwise, then));
                self.state(hull, generation, "a choice lies between its two values");
            }
        }
        match (mono.factors(), term.view()) {
            (&[(base, -1)], _) => self.theorem("inv_sign", &[base]),
            (&[(_, 1)], view) => match view {
                (Op::Var(_, Type::INT), _) => self.quantifiers.add_integer(term, generation),
                (Op::Whole, &[inner]) => {
                    let definition = normalize(inner).equation(term);
                    self.state(definition, generation, "the normal form of a logarithm");
                }
                (Op::Len, _) => self.state(term.ge(0), generation, "a length"),
                (Op::Div | Op::Mod, &[n, d]) => self.add_division(n, d),
                (Op::Floor, args) => self.theorem("floor_bounds", args),
                (Op::Ceil, args) => self.theorem("ceil_bounds", args),
                (Op::Log, args) => self.theorem("log_sign", args),
                (Op::Exp, args) => self.theorem("exp_sign", args),
                (Op::Sqrt, args) => self.theorem("sqrt_sign", args),
                (Op::Quantile, args) => self.theorem("normal_quantile_sign", args),
                (Op::Pow, args) => self.theorem("pow_sign", args),
                _ => {}
            },
            // A lemma's other products wait for a model to get their signs wrong.
            _ if self.lone.as_ref().is_some_and(|lone| !lone.contains(&term)) => {}
            _ => {
                let halves = mono.halves().map(|half| half.to_term());
                self.lone.iter_mut().for_each(|lone| lone.extend(halves));
                self.theorem("product_sign", &halves);
            }
        }
    }

    fn add_division(&mut self, n: Term, d: Term) {
        if self.divisions.insert((n, d)) {
            self.theorem("division", &[n, d]);
        }
    }

    fn add_prefix(&mut self, prefix: Term, generation: u32) {
        let known = self.prefixes.entry(sums::shape(prefix).0).or_default();
        if known.contains(&prefix) || known.len() >= MAX_ENDS || generation > 2 {
            return;
        }
        let ends: Set<Term> = known
            .iter()
            .map(|other| other.args()[0])
            .chain([Term::int(0)])
            .collect();
        known.push(prefix);
        for end in ends {
            self.state(
                sums::neighbours(prefix, end),
                generation + 1,
                "one more term of a sum",
            );
        }
    }

    fn bound_sums(&mut self) {
        let mut ranges = Set::default();
        for same in self.prefixes.values() {
            for prefix in same {
                let starts = same
                    .iter()
                    .filter(|other| *other != prefix && other.args()[1] == prefix.args()[1]);
                ranges.extend(
                    starts
                        .map(|other| other.args()[0])
                        .chain([Term::int(0)])
                        .map(|start| (*prefix, start)),
                );
            }
        }
        for (prefix, start) in ranges {
            let extremes = [self.quantifiers.witness(), self.quantifiers.witness()];
            let bounds = sums::bounds(prefix, start, prefix.args()[0], extremes);
            self.state(
                bounds,
                1,
                "a sum lies between multiples of its least and greatest terms",
            );
        }
    }
}

/// A term as `if condition then a else b`.
pub fn by_cases(term: Term) -> Option<[Term; 3]> {
    match term.view() {
        (Op::Ite, &[condition, a, b]) => Some([condition, a, b]),
        (Op::Abs, &[x]) => Some([x.ge(0), x, -x]),
        (Op::Min, &[x, y]) => Some([x.le(y), x, y]),
        (Op::Max, &[x, y]) => Some([x.le(y), y, x]),
        (Op::Sum, _) => {
            let value = sums::unfold(term);
            by_cases(value).filter(|_| *value.op() == Op::Ite).or(Some([
                Term::bool(true),
                value,
                value,
            ]))
        }
        _ => None,
    }
}
