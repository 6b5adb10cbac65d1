//! The law of a quantity: a draw, an event, or a sum of independent summands.

use std::rc::Rc;

use super::chance::Effort;
use super::context::{Context, Draw};
use super::enclose::MAX_TERMS;
use super::odds::tidy;
use super::unfold::named;
use crate::distribution::{Distribution, Part, Unit};
use crate::exact::masses::outcomes;
use crate::exact::{Masses, Recipe};
use crate::number::{Int, Interval, Rat, common_unit, power_of_two};
use crate::term::{Map, Op, Term};
use crate::types::Type;

/// The work that a new law is charged: one of a single draw, and one of a sum.
const DRAW_WORK: u64 = 300;
const SUM_WORK: u64 = 4000;

/// A term has the law of `value`, whose variable has `masses`.
pub struct Quantity {
    pub masses: Rc<Masses>,
    pub value: Term,
}

/// Independent summands, which are a term's but for a chance of `lost`.
#[derive(Default)]
pub struct Summands {
    /// How many there are of each weight and unit.
    counts: Map<(Term, Unit), Int>,
    shifts: Vec<Term>,
    lost: Rat,
}

/// A summand's weight, and how many independent copies of it there are.
#[derive(Clone)]
pub struct Copies(pub Term, pub Int);

impl Summands {
    fn add(&mut self, Copies(weight, count): &Copies, unit: Unit) {
        *self.counts.entry((*weight, unit)).or_default() += count;
    }

    pub fn shift(&mut self, Copies(weight, count): &Copies, by: Term) {
        self.shifts
            .push(*weight * by * Term::number(count.clone().into()));
    }

    /// A summand with these masses from `first` on. Where it is not listed, it is taken to be its least value.
    pub fn add_list(
        &mut self,
        copies: &Copies,
        first: Int,
        masses: &[Interval],
        unlisted: Rat,
    ) -> Option<()> {
        let possible = (0..masses.len()).filter(|&k| !masses[k].hi.is_zero());
        let (start, end) = (possible.clone().min()?, possible.clone().max()?);
        let gaps: Vec<Rat> = possible.map(|k| (k - start).into()).collect();
        // An outcome that is not listed may lie between any two that are.
        let stride = match unlisted.is_zero() {
            true => usize::try_from(common_unit(&gaps).floor()).ok()?.max(1),
            false => 1,
        };
        let mut masses: Vec<Interval> = masses[start..=end]
            .iter()
            .step_by(stride)
            .cloned()
            .collect();
        self.lost += &unlisted * &copies.1;
        masses[0].hi += unlisted;
        self.shift(copies, Term::number((first + start).into()));
        let copies = Copies(copies.0 * stride as i64, copies.1.clone());
        self.add(&copies, Unit::Listed(Int::ZERO, masses));
        Some(())
    }
}

impl Context<'_> {
    pub fn law(&mut self, term: Term, variable: Term, effort: Effort) -> Option<Quantity> {
        if term.ty() == Type::BOOL {
            let chance = self.chance(term, effort.shared(1));
            let masses = self.masses(named("bernoulli")?, vec![chance])?;
            return Some(Quantity {
                masses,
                value: variable.gt(0),
            });
        }
        if let Some(draw) = self.draw(term) {
            let arguments = self.arguments(&draw)?;
            let masses = self.masses(draw.distribution, arguments)?;
            return Some(Quantity {
                masses,
                value: variable,
            });
        }
        let mut summands = Summands::default();
        self.collect(term, &Copies(Term::int(1), Int::ONE), &mut summands, effort)?;
        let (masses, scale) = self.law_of_sum(&summands, effort)?;
        let value = Term::sum(summands.shifts) + scale * variable;
        Some(Quantity { masses, value })
    }

    /// If they are valid, and depend on no draw.
    fn arguments(&mut self, draw: &Draw) -> Option<Vec<Interval>> {
        let mut terms = draw.arguments.iter().chain(&draw.rounds);
        terms.all(|&it| self.is_fixed(it)).then_some(())?;
        self.intervals(&draw.arguments)
            .filter(|it| draw.distribution.is_valid(it))
    }

    fn masses(
        &mut self,
        law: &'static Distribution,
        arguments: Vec<Interval>,
    ) -> Option<Rc<Masses>> {
        self.built(Recipe::Draw(law, arguments), DRAW_WORK)
    }

    /// The work is charged once, whether or not the thread still has the law.
    fn built(&mut self, recipe: Recipe, work: u64) -> Option<Rc<Masses>> {
        let masses = self.laws.entry(recipe).or_insert_with_key(|recipe| {
            self.work += work;
            recipe.masses()
        });
        masses.clone()
    }

    /// A law, and the factor that makes it the sum's.
    fn law_of_sum(&mut self, summands: &Summands, effort: Effort) -> Option<(Rc<Masses>, Term)> {
        let point = |x: &Int| Interval::point(x.clone().into());
        let all: Vec<_> = summands
            .counts
            .iter()
            .map(|((w, unit), n)| (*w, unit, n))
            .collect();
        if all.iter().all(|it| *it.1 == Unit::Gaussian) && summands.lost.is_zero() {
            let variance = all
                .iter()
                .map(|&(w, _, n)| w * w * Term::number(n.clone().into()));
            let standard = vec![point(&Int::ZERO), point(&Int::ONE)];
            return Some((
                self.masses(named("gaussian")?, standard)?,
                Term::sum(variance).sqrt(),
            ));
        }
        if let [(weight, Unit::Listed(_, masses), count)] = all[..]
            && let ([_, chance], true) = (&masses[..], summands.lost.is_zero())
        {
            let arguments = vec![point(count), tidy(chance.clone())];
            return Some((self.masses(named("binomial")?, arguments)?, weight));
        }
        // A factor that all the weights share stays outside, so it need not be exact.
        let shared = all.first()?.0.split_coefficient().1;
        let is_shared = all.iter().all(|it| it.0.split_coefficient().1 == shared);
        let part = |&(weight, unit, count): &(Term, &Unit, &Int)| {
            let weight = match is_shared {
                true => Interval::point(weight.split_coefficient().0),
                false => self.range(weight).bounded()?,
            };
            Some(Part {
                weight,
                count: count.clone(),
                unit: unit.clone(),
            })
        };
        let parts: Vec<Part> = all.iter().map(part).collect::<Option<_>>()?;
        let recipe = Recipe::Sum(parts, summands.lost.clone(), effort.depth);
        Some((
            self.built(recipe, SUM_WORK)?,
            if is_shared { shared } else { Term::int(1) },
        ))
    }

    fn collect(
        &mut self,
        term: Term,
        copies: &Copies,
        into: &mut Summands,
        effort: Effort,
    ) -> Option<()> {
        (self.work <= self.max_work).then_some(())?;
        let (fixed, random): (Vec<Term>, Vec<Term>) =
            term.parts(&Op::Mul).partition(|&it| self.is_fixed(it));
        let copies = Copies(copies.0 * Term::product(fixed), copies.1.clone());
        let term = Term::product(random);
        let is = |it: &Context, term: Term, name| {
            it.plain_draw(term)
                .is_some_and(|it| it.distribution.name == name)
        };
        match term.view() {
            _ if copies.1.is_zero() => {}
            (Op::Number(_), _) => into.shift(&copies, term),
            (Op::Add, parts) => {
                for group in self.independent(parts) {
                    match (&group[..], self.as_one_sum(&group)) {
                        (&[only], _) | (_, Some(only)) => {
                            self.collect(only, &copies, into, effort)?
                        }
                        _ => self.tabulate(Term::sum(group), &copies, into, effort)?,
                    }
                }
            }
            (Op::Sum, _) => self.collect_rounds(term, &copies, into, effort)?,
            (Op::Mul, &[a, b]) if a == b && is(self, a, "gaussian") => {
                into.add(&copies, Unit::Square)
            }
            (Op::Abs, &[a]) if is(self, a, "laplace") => into.add(&copies, Unit::Exponential),
            _ => match self.draw(term) {
                Some(draw) => self.collect_draw(&draw, &copies, into, effort)?,
                None => self.tabulate(term, &copies, into, effort)?,
            },
        }
        Some(())
    }

    /// Several multiples of sums over the same rounds.
    fn as_one_sum(&self, terms: &[Term]) -> Option<Term> {
        let (mut range, mut bodies) = (None, Vec::new());
        for term in terms {
            let (fixed, random): (Vec<Term>, Vec<Term>) =
                term.parts(&Op::Mul).partition(|&it| self.is_fixed(it));
            let (Op::Sum, &[start, end, body]) = Term::product(random).view() else {
                return None;
            };
            (*range.get_or_insert([start, end]) == [start, end]).then_some(())?;
            bodies.push(Term::product(fixed) * body);
        }
        Some(Term::apply(
            &Op::Sum,
            &[range?[0], range?[1], Term::sum(bodies)],
        ))
    }

    fn collect_rounds(
        &mut self,
        sum: Term,
        copies: &Copies,
        into: &mut Summands,
        effort: Effort,
    ) -> Option<()> {
        let (count, index) = (self.count(sum)?, self.name_for(sum, Type::INT));
        let body = sum.open(index);
        if self.rounds_are_independent(body, index) && self.rounds_are_alike(body, index) {
            return self.collect(body, &Copies(copies.0, &copies.1 * count), into, effort);
        }
        let count = i32::try_from(count)
            .ok()
            .filter(|&count| count <= MAX_TERMS)?;
        let terms = self.simplify(Term::sum((0..count).map(|k| sum.open(Term::int(k.into())))));
        self.collect(terms, copies, into, effort)
    }

    fn collect_draw(
        &mut self,
        draw: &Draw,
        copies: &Copies,
        into: &mut Summands,
        effort: Effort,
    ) -> Option<()> {
        let arguments = self.arguments(draw)?;
        if let Some(parts) = draw.distribution.parts {
            for Part {
                weight,
                count,
                unit,
            } in parts(&arguments)?
            {
                let weight = copies.0 * Term::number(weight.exact()?.clone());
                into.add(&Copies(weight, count * &copies.1), unit);
            }
            return Some(());
        }
        self.work += SUM_WORK;
        let negligible = power_of_two(-2 * effort.repeated(&copies.1).depth as isize);
        let listed: Map<Int, Interval> = outcomes(draw.distribution, &arguments)?
            .into_iter()
            .collect();
        let likely = || {
            listed
                .iter()
                .filter(|it| it.1.hi > negligible)
                .map(|it| it.0)
        };
        let (first, last) = (likely().min()?.clone(), likely().max()?);
        let mass = |k| {
            listed
                .get(&(&first + k))
                .cloned()
                .unwrap_or(Interval::point(Rat::ZERO))
        };
        let masses: Vec<Interval> = (0..=usize::try_from(last - &first).ok()?)
            .map(mass)
            .collect();
        let unlisted = masses.iter().fold(Rat::ONE, |rest, mass| rest - &mass.lo);
        into.add_list(copies, first, &masses, unlisted)
    }
}
