//! For a term over a sample, an axiom that bounds it by a sum of functions with known means.

use super::choices::{Choices, Place};
use super::facts::Facts;
use super::pieces::{tests, tidy, values};
use super::thresholds::{Threshold, sort, steps};
use crate::distribution::Law;
use crate::program::{Program, Promise, Site, Source};
use crate::proof::{Axiom, Centred, Moment, Part, Rule, formula, support, weights};
use crate::search::algebra::{expand, linear_in, simplify};
use crate::term::{Map, Op, Term};
use crate::theory::Mono;
use crate::types::Type;

/// A range with at most this many values is averaged value by value.
const MAX_VALUES: i32 = 64;

pub type Sum = Vec<(Term, Moment<Box<Rule>>)>;

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum Style {
    /// Every branch counts at its own value.
    #[default]
    Exact,
    /// Where a run stops at a boundary, it counts as if it had gone on, as in optional stopping.
    Smooth,
    /// The same, with each exponential bounded by Hoeffding's lemma.
    Hoeffding,
}

pub struct Majorant<'a> {
    pub program: &'a Program,
    pub id: usize,
    pub style: Style,
    pub choices: &'a Choices,
}

impl Majorant<'_> {
    pub fn site(&self) -> &Site {
        &self.program.sites[self.id]
    }

    pub fn is_drawn(&self, term: Term) -> bool {
        self.site().values.iter().any(|&it| term.mentions(it))
    }

    /// An axiom without a potential leaves `value` as it is.
    pub fn axiom(&self, given: &Facts, value: Term) -> Option<Axiom> {
        let site = self.site();
        if let Source::Call { promises, .. } = &site.source {
            return self.call(given, promises, value);
        }
        if !self.is_drawn(value) {
            return Some(Vec::new());
        }
        let facts = given.and(support(site));
        let is_finite =
            site.values[0].ty() == Type::BOOL || matches!(site.distribution()?.law, Law::Choice);
        if is_finite && self.style == Style::Exact {
            return Some(vec![expect(Term::bool(true), any(given.pieces(value)?))]);
        }
        let value = given.with_plain_tests(value);
        let earlier = self.earlier_tests(value);
        let rank = |test: Term| {
            usize::from(!earlier.contains(&test))
                + usize::from(!earlier.contains(&test) && !test.is_var())
        };
        let tree = facts.pieces_by(value, &rank)?;
        let mut axiom = Vec::new();
        for piece in facts.leaves_while(tree, &|test| earlier.contains(&test)) {
            let tree = if self.style == Style::Exact {
                piece.value
            } else {
                smooth(piece.value, is_finite && self.style == Style::Smooth)
            };
            axiom.extend(self.parts(&piece.facts, Term::all(piece.literals), tree)?);
        }
        Some(axiom)
    }

    /// The tests that are made whatever is drawn.
    fn earlier_tests(&self, value: Term) -> Vec<Term> {
        let (mut found, drawn) = (tests(value), self.site().values[0]);
        found.retain(|&it| !self.is_drawn(it));
        for side in [true, false]
            .into_iter()
            .filter(|_| drawn.ty() == Type::BOOL)
        {
            let made = tests(value.replace(drawn, Term::bool(side)));
            found.retain(|it| made.contains(it));
        }
        found
    }

    fn parts(&self, facts: &Facts, when: Term, tree: Term) -> Option<Axiom> {
        let drawn = self.site().values[0];
        let cut = |test| Threshold::new(facts, test, drawn).filter(|_| drawn.ty().is_number());
        let cuts: Option<Vec<Threshold>> = tests(tree).into_iter().map(cut).collect();
        let is_flat = !values(tree).iter().any(|&it| self.is_drawn(it));
        let sum = match cuts {
            _ if !self.is_drawn(tree) => Some(vec![(tree, Moment::One)]),
            Some(mut cuts) if is_flat => match sort(facts, &mut cuts) {
                Ok(()) => self.staircase(facts, &cuts, &steps(tree, &cuts)),
                Err(test) => {
                    let side = |it: Term| {
                        self.parts(&facts.and(it), when & it, facts.and(it).pieces(tree)?)
                    };
                    return Some([side(test)?, side(!test)?].concat());
                }
            },
            _ if self.style == Style::Hoeffding => self.moments(tree),
            _ => None,
        };
        let sum = sum
            .or_else(|| (self.is_small() || weights(self.site()).is_some()).then(|| any(tree)))
            .or_else(|| self.rows(facts, tree))
            .or_else(|| self.moments(tree))?;
        Some(Vec::from_iter((!tree.is_zero()).then(|| expect(when, sum))))
    }

    pub fn is_small(&self) -> bool {
        let site = self.site();
        let count = || (site.arguments[1] - site.arguments[0]).as_small();
        site.distribution()
            .is_some_and(|it| match site.values[0].ty() {
                Type::BOOL => true,
                Type::INT if it.axioms.flat => count().is_some_and(|n| n <= MAX_VALUES),
                _ => matches!(it.law, Law::Choice),
            })
    }

    pub fn centre(&self) -> Term {
        let site = self.site();
        site.distribution()
            .map_or(Term::int(0), |it| formula(site, it.axioms.centre, &[]))
    }

    /// A polynomial of degree 2 in the sample, plus exponentials of it.
    fn moments(&self, value: Term) -> Option<Sum> {
        let (site, drawn, d) = (
            self.site(),
            self.site().values[0],
            Term::var("%d", Type::REAL),
        );
        let bounded = Centred::sample(site)
            .filter(|it| self.style == Style::Hoeffding && it.kind.spread().is_some());
        let centre = bounded.map_or(self.centre(), |it| simplify(it.mean));
        let value = match drawn.ty() {
            Type::BOOL => between(
                value.replace(drawn, Term::bool(false)),
                value.replace(drawn, Term::bool(true)),
                centre + d,
            )?,
            _ => Some(value)
                .filter(|it| {
                    it.find(|t| *t.op() == Op::Pow && t.args()[1].mentions(drawn))
                        .is_empty()
                })?
                .replace(drawn, centre + d),
        };
        tests(value).is_empty().then_some(())?;
        let mut sum: Map<Moment<Box<Rule>>, Term> = Map::default();
        for (mono, c) in expand(tidy(value)).terms() {
            let (varying, fixed) = mono.partition(|it| it.mentions(d));
            let (moment, factor) = match *varying.factors() {
                [] => (Moment::One, Term::int(1)),
                [(base, 1)] if base == d => (Moment::First, Term::int(1)),
                [(base, 2)] if base == d => (Moment::Second, Term::int(1)),
                [(base, 1)] if *base.op() == Op::Exp => {
                    let (slope, rest) = linear_in(base.args()[0], d)?;
                    (
                        if bounded.is_some() {
                            Moment::Spread(slope)
                        } else {
                            Moment::Exp(slope)
                        },
                        rest.exp(),
                    )
                }
                _ => return None,
            };
            moment.averaged(site).ok()?;
            let total = sum.entry(moment).or_insert(Term::int(0));
            *total = *total + Term::number(c.clone()) * fixed.to_term() * factor;
        }
        Some(sum.into_iter().map(|(moment, c)| (c, moment)).collect())
    }

    /// A claim of the callee is a coin, once another that costs nothing has covered the faults.
    fn call(&self, given: &Facts, promises: &[Promise], value: Term) -> Option<Axiom> {
        let (free, dear): (Vec<&Promise>, Vec<_>) =
            promises.iter().partition(|it| it.cost.is_zero());
        let mut axiom: Axiom = free
            .iter()
            .map(|it| Rule::Promise(it.claim).into())
            .collect();
        if !self.is_drawn(value) && !free.is_empty() {
            return Some(axiom);
        }
        let sure = Term::all(free.iter().map(|it| it.good));
        let event = self.choices.pick(Place::Site(self.id), dear);
        let paid = event.filter(|_| free.is_empty());
        axiom.extend(paid.map(|it| Part::from(Rule::Promise(it.claim))));
        // Markers set apart the outcomes that cannot happen and those that miss the event.
        let [never, miss] = ["%never", "%miss"].map(|it| Term::var(it, Type::REAL));
        let missing = if paid.is_some() { never } else { value + miss };
        let marked = sure.ite(event.map_or(value, |it| it.good.ite(value, missing)), never);
        let tree = given.pieces_by(marked, &|test| usize::from(self.is_drawn(test)))?;
        for piece in given.leaves_while(tree, &|test| !self.is_drawn(test)) {
            let outcomes = values(piece.value).into_iter().filter(|&it| it != never);
            let (bad, good): (Vec<Term>, Vec<Term>) = outcomes.partition(|it| it.mentions(miss));
            let worst = |values: &[Term]| {
                let rank = |it: &Term| (*it == Term::int(1), !it.is_zero());
                values
                    .iter()
                    .map(|it| it.replace(miss, Term::int(0)))
                    .max_by_key(rank)
            };
            let good = worst(&good).unwrap_or(Term::int(0));
            let sum = match (worst(&bad).filter(|&it| it != good && !it.is_zero()), event) {
                (Some(bad), Some(event)) => coin(good, bad, Rule::Promise(event.claim)),
                _ => vec![(good, Moment::One)],
            };
            sum.iter().all(|(c, _)| !self.is_drawn(*c)).then_some(())?;
            axiom.push(expect(Term::all(piece.literals), sum));
        }
        Some(axiom)
    }
}

fn expect(when: Term, mut sum: Sum) -> Part {
    sum.retain(|(c, _)| !c.is_zero());
    Part {
        when,
        rule: Rule::Expect(sum),
    }
}

fn any(value: Term) -> Sum {
    vec![(Term::int(1), Moment::Any(value))]
}

/// `good`, or `bad` if the good event of `event` is missed.
pub fn coin(good: Term, bad: Term, event: Rule) -> Sum {
    vec![
        (good, Moment::One),
        (simplify(bad - good), Moment::Misses(Box::new(event))),
    ]
}

/// The exponential in `x` that is `zero` at 0 and `one` at 1.
fn between(zero: Term, one: Term, x: Term) -> Option<Term> {
    let split = |value: Term| {
        let poly = Some(expand(value)).filter(|it| it.term_count() == 1)?;
        let (mono, c) = poly.terms().next()?;
        let (exp, rest): (Mono, Mono) = mono.partition(|it| *it.op() == Op::Exp);
        let exponent = exp.as_leaf().map_or(Term::int(0), |it| it.args()[0]);
        Some((Term::number(c.clone()) * rest.to_term(), exponent))
    };
    let ((factor, low), (same, high)) = (split(zero)?, split(one)?);
    (factor == same).then(|| factor * (low + (high - low) * x).exp())
}

/// `tree` without the comparisons that only cap a quantity by a constant. A 0 may instead be a floor,
/// below which the quantity would turn negative.
fn smooth(tree: Term, keeps_zero: bool) -> Term {
    let (Op::Ite, &[test, then, otherwise]) = tree.view() else {
        return tree;
    };
    let (then, otherwise) = (smooth(then, keeps_zero), smooth(otherwise, keeps_zero));
    let follows = |value: Term| !test.is_var() && test.vars().iter().any(|&it| value.mentions(it));
    let is_cap = |value: Term| {
        values(value).iter().all(|it| it.is_constant()) && !(keeps_zero && value.is_zero())
    };
    match (is_cap(then), is_cap(otherwise)) {
        (true, false) if follows(otherwise) => otherwise,
        (false, true) if follows(then) => then,
        _ => test.ite(then, otherwise),
    }
}
