//! The inverse of the standard Gaussian's distribution function.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::{Interval, Rat};

/// Quantiles are looked for within this many deviations, and to within 2^-58 of one.
const REACH: i32 = 64;
const HALVINGS: usize = 65;
/// Each takes some milliseconds, and a search asks for the same few again and again.
const REMEMBERED: usize = 256;

thread_local! {
    static KNOWN: RefCell<FxHashMap<Rat, Option<Interval>>> = RefCell::default();
}

impl Interval {
    /// `None` unless all of it is between 0 and 1, and not within `1e-890` of either.
    pub fn normal_quantile(&self) -> Option<Interval> {
        Some(Interval {
            lo: remembered(&self.lo)?.lo,
            hi: remembered(&self.hi)?.hi,
        })
    }
}

fn remembered(p: &Rat) -> Option<Interval> {
    KNOWN.with_borrow_mut(|known| {
        if known.len() >= REMEMBERED {
            known.clear();
        }
        known.entry(p.clone()).or_insert_with_key(quantile).clone()
    })
}

/// By bisection, which keeps the distribution function at most `p` at `lo` and at least `p` at `hi`.
fn quantile(p: &Rat) -> Option<Interval> {
    let below = |x: &Rat| Interval::point(-x).normal_tail();
    let (mut lo, mut hi) = (Rat::from(-REACH), Rat::from(REACH));
    (below(&lo).hi <= *p && *p <= below(&hi).lo).then_some(())?;
    for _ in 0..HALVINGS {
        let middle = (&lo + &hi) / Rat::from(2);
        let mass = below(&middle);
        match (mass.hi <= *p, *p <= mass.lo) {
            (true, true) => return Some(Interval::point(middle)),
            (true, false) => lo = middle,
            (false, true) => hi = middle,
            (false, false) => break,
        }
    }
    Some(Interval { lo, hi })
}
