//! Where to cut a sample's outcomes. Any cuts are sound, so this is not trusted.

use super::Plan;
use super::masses::Masses;
use super::range::{Range, leading_place, power_of_two};
use crate::number::Rat;

/// A discrete law is listed value by value if its deviation is within this many doublings of the
/// number of cells to a deviation.
const LISTING: isize = 8;
/// The outcomes next to a threshold are given up in a sliver this many halvings thinner than a tail.
const SLIVER: isize = 30;
/// Within this many deviations of the mean, no outcomes are too rare to follow.
const BULK: i32 = 4;

pub struct Cutter {
    pub is_discrete: bool,
    mean: Rat,
    deviation: Rat,
    /// The logarithm of the width of a cell: a sample that is stored is cut no finer.
    pub grid: isize,
    cell: Rat,
    sliver: Rat,
}

impl Cutter {
    pub fn new(masses: &Masses, is_discrete: bool, plan: &Plan) -> Cutter {
        let (mean, deviation) = masses.bulk();
        let size = leading_place(&deviation);
        let grid = match size - plan.cells as isize {
            grid if is_discrete && grid <= LISTING => 0,
            grid => grid,
        };
        Cutter {
            is_discrete,
            mean,
            deviation,
            grid,
            cell: power_of_two(grid),
            sliver: power_of_two(size - plan.tails as isize - SLIVER),
        }
    }

    /// For a discrete law, the number of its outcomes.
    pub fn width(&self, piece: &Range) -> Option<Rat> {
        Some(piece.width()? + Rat::from(u8::from(self.is_discrete)))
    }

    pub fn is_cell(&self, piece: &Range) -> bool {
        self.width(piece).is_some_and(|it| it <= self.cell)
    }

    pub fn is_sliver(&self, piece: &Range) -> bool {
        !self.is_discrete
            && piece
                .width()
                .is_some_and(|it| it <= &self.sliver * Rat::from(2))
    }

    pub fn is_far(&self, piece: &Range) -> bool {
        let reach = &self.deviation * Rat::from(BULK);
        let bulk = Range::new(Some(&self.mean - &reach), Some(&self.mean + reach));
        piece.is_below(&bulk, false) || bulk.is_below(piece, false)
    }

    /// A round number inside. Cells end at multiples of their width, so that their sums coincide.
    pub fn middle(&self, piece: &Range) -> Rat {
        let nearest = |x: Rat, unit: &Rat| (x / unit + Rat::ONE / Rat::from(2)).floor() * unit;
        let stride = |gap: Rat| gap.max(&self.deviation + &self.cell);
        let target = match (&piece.lo, &piece.hi, self.width(piece)) {
            (Some(lo), _, Some(width)) => {
                let unit = power_of_two(leading_place(&width) - 1);
                let unit = if width > self.cell {
                    unit.max(self.cell.clone())
                } else {
                    unit
                };
                return nearest(lo + width / Rat::from(2), &unit);
            }
            (Some(lo), ..) => lo.max(&self.mean) + stride(lo - &self.mean),
            (_, Some(hi), _) => hi.min(&self.mean) - stride(&self.mean - hi),
            _ => self.mean.clone(),
        };
        nearest(target, &self.cell)
    }

    /// The cuts on both sides of the point that has this `share` of `piece` below it.
    pub fn around(&self, piece: &Range, share: &Rat) -> Option<[Rat; 2]> {
        let point = piece.lo.as_ref()? + piece.width()? * share;
        if self.is_discrete {
            return Some([point.ceil().into(), Rat::from(point.floor()) + Rat::ONE]);
        }
        let nearest = (point / &self.sliver).round() * &self.sliver;
        Some([&nearest - &self.sliver, nearest + &self.sliver])
    }
}
