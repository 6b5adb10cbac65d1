//! The chance of a formula over independent draws, by its structure.
//!
//! The lower bound is of the runs in which it holds whatever the unknown values are, and the upper
//! bound of those in which it may hold.

use super::context::Context;
use super::odds::{both, power, tidy};
use crate::exact::Range;
use crate::number::{Int, Interval, Rat, power_of_two};
use crate::term::{Map, Op, Term};
use crate::types::Type;

/// About the work of one cell of an integral, or of one stretch of rounds.
pub const CELL_WORK: u64 = 200;
/// Rounds that differ are bounded in at least this many stretches, or one by one.
const MIN_STRETCHES: u64 = 16;

/// How hard to try. It changes how close the bounds are, and never whether they hold.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    /// The work after which nothing is refined.
    pub work: u64,
    /// Bounds are close enough if they agree to this many bits.
    pub precision: usize,
    /// Chances below 2 to minus this need not be told apart.
    pub depth: usize,
    /// Or if they lie on one side of this.
    pub goal: Option<&'static Rat>,
}

impl Effort {
    /// For one of `parts` like questions.
    pub fn shared(self, parts: u64) -> Effort {
        let work = self.work / parts.max(1);
        Effort {
            work,
            goal: None,
            ..self
        }
    }

    /// For a chance that is used in each of `count` rounds.
    pub fn repeated(self, count: &Int) -> Effort {
        let bits = dashu_base::BitTest::bit_len(count);
        Effort {
            precision: self.precision + bits / 2 + 3,
            depth: self.depth + bits,
            goal: None,
            ..self
        }
    }

    /// For the opposite event.
    fn negated(self) -> Effort {
        let goal = self
            .goal
            .and_then(|it| Term::number(Rat::ONE - it).as_number());
        Effort { goal, ..self }
    }

    pub fn accepts(self, bounds: &Interval) -> bool {
        if self
            .goal
            .is_some_and(|it| bounds.hi < *it || *it < bounds.lo)
        {
            return true;
        }
        let smaller = (Rat::ONE - &bounds.lo).min(bounds.hi.clone());
        let relative = smaller * power_of_two(-(self.precision as isize));
        &bounds.hi - &bounds.lo <= relative + power_of_two(-(self.depth as isize))
    }
}

impl Context<'_> {
    pub fn chance_of(&mut self, formula: Term, effort: Effort) -> Interval {
        let formula = self.simplify(formula);
        self.chance(formula, effort)
    }

    /// For a formula in normal form.
    pub fn chance(&mut self, formula: Term, effort: Effort) -> Interval {
        match formula.view() {
            (Op::Bool(holds), _) => return Interval::point(u8::from(*holds).into()),
            _ if self.is_spent() => return Interval::UNIT,
            (Op::Not, &[inner]) => return self.chance(inner, effort.negated()).complement(),
            _ => {}
        }
        let ways = [
            Context::by_independence,
            Context::by_collision,
            Context::by_rounds,
            Context::by_sum,
            Context::by_one_quantity,
            Context::by_union_bound,
        ];
        let mut bounds = Interval::UNIT;
        for (rank, way) in ways.into_iter().enumerate() {
            let Some(found) = way(self, formula, effort) else {
                continue;
            };
            bounds.lo = bounds.lo.max(found.lo);
            bounds.hi = bounds.hi.min(found.hi);
            // The first three lose nothing that their parts do not.
            if rank < 3 || effort.accepts(&bounds) {
                break;
            }
        }
        bounds
    }

    /// Conjuncts that share no draw multiply. Those that range over the same rounds are one.
    fn by_independence(&mut self, formula: Term, effort: Effort) -> Option<Interval> {
        let conjuncts: Vec<Term> = formula.conjuncts().collect();
        let groups = self.independent(&conjuncts);
        if groups.len() == 1 {
            let fused = self.fused(&conjuncts);
            return (fused.len() < conjuncts.len()).then(|| self.chance(Term::all(fused), effort));
        }
        let effort = effort.shared(groups.len() as u64);
        let chances = groups
            .into_iter()
            .map(|it| self.chance(Term::all(it), effort));
        chances.reduce(|a, b| both(&a, &b))
    }

    fn fused(&mut self, conjuncts: &[Term]) -> Vec<Term> {
        let (every, mut rest): (Vec<Term>, Vec<Term>) =
            conjuncts.iter().partition(|it| *it.op() == Op::Forall);
        let mut by_count: Map<Term, Vec<Term>> = Map::default();
        for term in every {
            by_count
                .entry(term.args()[1])
                .or_default()
                .push(term.args()[2]);
        }
        let fuse =
            |(count, bodies)| Term::apply(&Op::Forall, &[Term::int(0), count, Term::all(bodies)]);
        rest.extend(by_count.into_iter().map(fuse));
        rest
    }

    /// Rounds that read different draws multiply.
    fn by_rounds(&mut self, formula: Term, effort: Effort) -> Option<Interval> {
        (*formula.op() == Op::Forall).then_some(())?;
        let index = self.name_for(formula, Type::INT);
        self.rounds_are_independent(formula.open(index), index)
            .then_some(())?;
        let stretches = self.stretches(formula, effort)?;
        let powers = stretches.iter().map(|(count, chance)| power(chance, count));
        Some(powers.fold(Interval::point(Rat::ONE), |a, b| both(&a, &b)))
    }

    /// The rounds of a `forall` in stretches: how many each has, and the chance of the body in any one.
    fn stretches(&mut self, formula: Term, effort: Effort) -> Option<Vec<(Int, Interval)>> {
        let count = self.count(formula)?;
        let index = self.name_for(formula, Type::INT);
        let body = formula.open(index);
        let most = match self.rounds_are_alike(body, index) {
            true => 1,
            false => (effort.work / CELL_WORK).max(MIN_STRETCHES),
        };
        let number = u64::try_from(&count).map_or(most, |count| count.min(most));
        let effort = effort.shared(number.isqrt()).repeated(&count);
        let stretch = |k: u64| {
            let [start, end] = [k, k + 1].map(|k| &count * k / number);
            let range = Range::new(Some(start.clone().into()), Some((&end - Int::ONE).into()));
            (
                end - start,
                self.with_range(index, range, |it| it.chance_of(body, effort)),
            )
        };
        Some((0..number).map(stretch).collect())
    }

    /// The number of rounds of a binder in normal form, if it is known.
    pub fn count(&mut self, binder: Term) -> Option<Int> {
        let count = binder.args()[1];
        (binder.args()[0].is_zero() && self.is_fixed(count)).then_some(())?;
        Some(self.range(count).exact()?.floor().max(Int::ZERO))
    }

    /// Events that depend on each other in any way.
    fn by_union_bound(&mut self, formula: Term, effort: Effort) -> Option<Interval> {
        let parts = match formula.view() {
            (Op::Forall, _) => self.stretches(formula, effort)?,
            (Op::And, conjuncts) => {
                let effort = effort.shared(conjuncts.len() as u64);
                let once = |&it: &Term| (Int::ONE, self.chance(it, effort));
                conjuncts.iter().map(once).collect()
            }
            _ => return None,
        };
        let fold = |all: Interval, (count, chance): (Int, Interval)| {
            tidy(Interval {
                lo: all.lo - (Rat::ONE - chance.lo) * count,
                hi: all.hi.min(chance.hi),
            })
        };
        Some(parts.into_iter().fold(Interval::point(Rat::ONE), fold))
    }
}
