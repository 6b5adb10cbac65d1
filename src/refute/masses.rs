//! The probabilities of a sample's outcomes, remembered because they are slow to enclose.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::distribution::{Distribution, Law};
use crate::number::{self, Interval, Rat};
use crate::simulate::arithmetic::Arithmetic;
use crate::simulate::draw::Draw;
use crate::simulate::num::Num;

/// The steps charged for one outcome's mass, and for one tail.
pub const OUTCOME_COST: u64 = 500;
const TAIL_COST: u64 = 4000;

/// Values of the noise, each with its probability, the likeliest first.
pub type Outcomes = Rc<[(Num, Num)]>;

/// What is sure about the chance of failure on one input.
#[derive(Debug)]
pub struct Tally {
    /// The mass of the runs that surely fail.
    pub failing: Num,
    /// Roughly, the mass of the runs that were not followed to a verdict.
    pub open: f64,
    /// A likely failing run, in words.
    pub example: Option<String>,
}

#[derive(Default)]
pub struct Masses {
    outcomes: FxHashMap<(*const Distribution, Vec<Num>, usize), Outcomes>,
    tails: FxHashMap<(*const Distribution, u64), Option<Interval>>,
    spans: FxHashMap<(*const Distribution, u64, u64), f64>,
}

impl Masses {
    /// About `limit` outcomes of a sample that is not continuous, or all if there are fewer.
    pub fn outcomes(
        &mut self,
        draw: &Draw<'_>,
        limit: u64,
        arithmetic: &mut Arithmetic,
    ) -> Outcomes {
        let distribution = draw.site.distribution;
        let Law::Discrete(list) = distribution.law else {
            let count = draw.arguments.len();
            return (0..count)
                .map(|k| (Num::count(k), Num::Ratio(1, count as i64)))
                .collect();
        };
        let limit = 1 << limit.clamp(8, 1 << 14).ilog2();
        let untagged = draw.numbers().map(|x| match *x {
            Num::Near(_, lo, hi) => Num::Near(0, lo, hi),
            _ => x.clone(),
        });
        let entry = self
            .outcomes
            .entry((distribution, untagged.collect(), limit));
        let outcomes = entry.or_insert_with(|| {
            let arguments: Option<Vec<_>> = draw.numbers().map(|x| x.enclosure().ok()).collect();
            let listed = arguments
                .and_then(|arguments| list(&arguments, limit))
                .unwrap_or_default();
            arithmetic.work += OUTCOME_COST * (listed.len() as u64 + 1);
            let shortened = listed.into_iter().filter_map(|(value, mass)| {
                let mass = match Num::from(mass) {
                    short @ Num::Ratio(..) => short,
                    long => arithmetic.between(long.ends().0, long.ends().1).ok()?,
                };
                (mass.ends().0 > 0.0).then(|| (Rat::from(value).into(), mass))
            });
            let mut outcomes: Vec<(Num, Num)> = shortened.collect();
            outcomes.sort_by(|a, b| b.1.approximate().total_cmp(&a.1.approximate()));
            outcomes.into()
        });
        outcomes.clone()
    }

    /// At most the chance that a continuous law's standard member lies between `lo` and `hi`.
    /// For a range of integers, the two are shares of it.
    pub fn between(
        &mut self,
        distribution: &Distribution,
        lo: f64,
        hi: f64,
        work: &mut u64,
    ) -> f64 {
        let Law::Continuous { above, .. } = distribution.law else {
            return (hi - lo).next_down().max(0.0);
        };
        *self
            .spans
            .entry((distribution, lo.to_bits(), hi.to_bits()))
            .or_insert_with(|| {
                let [from, to] = [lo, hi].map(|t| {
                    let tail = self
                        .tails
                        .entry((distribution, t.to_bits()))
                        .or_insert_with(|| {
                            *work += TAIL_COST;
                            above(&Rat::try_from(t).ok()?)
                        });
                    tail.clone()
                });
                *work += OUTCOME_COST;
                let mass = from
                    .zip(to)
                    .map_or(0.0, |(from, to)| number::to_f64(&(from.lo - to.hi)));
                mass.next_down().max(0.0)
            })
    }
}
