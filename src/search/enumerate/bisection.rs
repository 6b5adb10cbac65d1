//! The least short decimal at which a claim holds, if it only gets easier as the number grows.

use dashu_base::Abs;

use crate::number::{Interval, Rat};

pub const DIGITS: usize = 4;
/// The search multiplies by this until it has passed the answer.
const STRIDE: u32 = 16;
/// The most numbers that one search tries, and the most that may be too close or too hard to call.
const MAX_PROBES: usize = 120;
const MAX_OPEN_PROBES: usize = 4;

pub enum Probe {
    Holds,
    Fails,
    Open,
    /// No other number would fare better.
    Hopeless,
}

pub fn is_close(lower: &Rat, upper: &Rat, percent: u8) -> bool {
    (upper - lower) * Rat::from(100) <= upper.clone().abs() * Rat::from(percent)
}

#[derive(Default)]
pub struct Bracket {
    /// Whether only whole numbers make a difference.
    pub is_whole: bool,
    /// The greatest number that is known to be too small, and the least that is known to do.
    pub fails: Option<Rat>,
    pub holds: Option<Rat>,
}

impl Bracket {
    /// Whether every number that is less by this much is too small.
    pub fn is_within(&self, percent: u8) -> bool {
        let (Some(fails), Some(holds)) = (&self.fails, &self.holds) else {
            return false;
        };
        holds.is_zero()
            || is_close(
                &(fails + Rat::from(u8::from(self.is_whole))),
                holds,
                percent,
            )
    }

    /// Goes on from what is known. A number that is left open counts as too small, for this search only.
    /// Whether another search is worth making.
    pub fn narrow<E>(
        &mut self,
        mut probe: impl FnMut(&Rat) -> Result<Probe, E>,
    ) -> Result<bool, E> {
        let (mut low, mut open) = (self.fails.clone(), 0);
        for _ in 0..MAX_PROBES {
            let Some(next) = self.next(low.as_ref()).filter(|_| open < MAX_OPEN_PROBES) else {
                break;
            };
            match probe(&next)? {
                Probe::Holds => self.holds = Some(next),
                Probe::Fails => (low, self.fails) = (Some(next.clone()), Some(next)),
                Probe::Open => (low, open) = (Some(next), open + 1),
                Probe::Hopeless => open = usize::MAX,
            }
        }
        // With no end below, every number will do, and none is the least.
        self.holds = low.and(self.holds.take());
        Ok(open < usize::MAX)
    }

    /// A short number strictly between `low` and one that holds.
    fn next(&self, low: Option<&Rat>) -> Option<Rat> {
        let (high, stride) = (self.holds.as_ref(), Rat::from(STRIDE));
        let middle = match (low, high) {
            (None, None) => Rat::ZERO,
            (Some(low), None) => (low * stride).max(Rat::ONE),
            (None, Some(high)) => (high * stride).min(-Rat::ONE),
            (Some(low), Some(high)) if !self.is_whole && (low * high).is_zero() => {
                (low + high) / stride
            }
            (Some(low), Some(high)) => (low + high) / Rat::from(2),
        };
        let Interval { lo, hi } = match self.is_whole {
            true => Interval::point(middle.floor().into()),
            false => Interval::point(middle).rounded(DIGITS),
        };
        let is_between =
            |it: &Rat| low.is_none_or(|low| low < it) && high.is_none_or(|high| it < high);
        [hi, lo].into_iter().find(is_between)
    }
}
