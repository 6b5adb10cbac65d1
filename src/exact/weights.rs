//! A law on the integers from the ratios of neighbouring masses, walked outward from its middle.

use crate::distribution::{Ratio, Shape};
use crate::number::{Int, Interval, Rat, power_of_two};

/// The weight of the middle is 2 to this power.
const PLACES: usize = 256;
/// The walk stops below 2 to this power, which leaves tails of about `1e-60`.
const LAST_BITS: usize = 48;

/// Bounds on a weight, or on a total of weights.
type Bounds = [Int; 2];

/// The weights of a stretch of integers, with everything beyond it charged to its ends.
pub struct Weights {
    first: Int,
    /// Entry `k` is the total weight of the integers below `first + k`.
    totals: Vec<Bounds>,
    whole: Bounds,
}

/// The weights that follow the middle's, given each one's ratio to the last, and then a bound on all the rest.
fn walk(mut ratios: impl Iterator<Item = (Int, Int)>) -> (Vec<Bounds>, Int) {
    let (mut lo, mut hi) = (Int::ONE << PLACES, Int::ONE << PLACES);
    let (mut weights, negligible) = (Vec::new(), Int::ONE << LAST_BITS);
    let rest = ratios.find_map(|(above, below)| {
        // No later ratio is greater, so what is left is below a geometric series.
        if hi < negligible && above < below {
            return Some(&hi * &above / (&below - &above) + 1);
        }
        (lo, hi) = (&lo * &above / &below, &hi * &above / &below + 1);
        weights.push([lo.clone(), hi.clone()]);
        None
    });
    (weights, rest.unwrap_or_default())
}

impl Weights {
    pub fn new(shape: &Shape, ratio: &Ratio) -> Weights {
        let [least, greatest] =
            [&shape.least, &shape.greatest].map(|end| end.as_ref().map(Rat::floor));
        let middle = (greatest.iter().cloned()).fold(shape.middle.round(), Int::min);
        let middle = least.iter().cloned().fold(middle, Int::max);
        let from = |step: i8| std::iter::successors(Some(middle.clone()), move |k| Some(k + step));
        let upward = from(1).take_while(|k| Some(k) != greatest.as_ref());
        let downward = from(-1).take_while(|k| Some(k) != least.as_ref());
        let (above, after) = walk(upward.map(|k| ratio(&k)));
        let (below, before) = walk(downward.map(|k| ratio(&(k - 1))).map(|(a, b)| (b, a)));
        let first = &middle - below.len();
        let peak = [Int::ONE << PLACES, Int::ONE << PLACES];
        let mut totals = vec![[Int::ZERO, before]];
        for [lo, hi] in below.into_iter().rev().chain([peak]).chain(above) {
            let last = &totals[totals.len() - 1];
            totals.push([&last[0] + lo, &last[1] + hi]);
        }
        let [lo, hi] = totals[totals.len() - 1].clone();
        let whole = [lo, hi + after];
        Weights {
            first,
            totals,
            whole,
        }
    }

    /// `Pr[v <= t]`.
    pub fn at_most(&self, t: &Int) -> Interval {
        let count = (t + Int::ONE - &self.first).max(Int::ZERO);
        let last = self.totals.len() - 1;
        let index = usize::try_from(count).map_or(last, |count| count.min(last));
        let [lo, hi] = &self.totals[index];
        // The totals add term by term, so differences of them bound the weight above `t`.
        let (above_lo, above_hi) = (&self.whole[0] - lo, &self.whole[1] - hi);
        let share = |part: &Int, rest: Int| (part << PLACES) / (part + rest);
        let unit = power_of_two(-(PLACES as isize));
        // Past either end of the walk, some of what lies beyond it has changed sides.
        let hi = match index == last {
            true => Int::ONE << PLACES,
            false => share(hi, above_lo) + 1,
        };
        Interval {
            lo: share(lo, above_hi) * &unit,
            hi: (hi * unit).min(Rat::ONE),
        }
    }

    /// The masses of the integers that the walk reached.
    pub fn masses(&self) -> impl Iterator<Item = (Int, Interval)> {
        self.totals.windows(2).enumerate().map(|(k, pair)| {
            let share = |side: usize| {
                let weight = (&pair[1][side] - &pair[0][side]) << PLACES;
                (weight / &self.whole[1 - side] + side) * power_of_two(-(PLACES as isize))
            };
            let (lo, hi) = (share(0), share(1));
            (&self.first + k, Interval { lo, hi })
        })
    }
}
