//! Splits a sample's outcomes into intervals, only as finely as the code after it needs.

use super::chance::Chance;
use super::cuts::Cutter;
use super::graph::{ChanceId, Chances};
use super::machine::{Machine, Run, Stop};
use super::masses::Masses;
use super::range::Range;
use super::value::Value;
use crate::number::Rat;
use crate::term::Op;
use rustc_hash::FxHashMap;

/// The work charged for one chance that needs no series, and for choosing one cut.
const MASS_WORK: u64 = 1000;
const CUT_WORK: u64 = 400;
/// A stored sample with no more outcomes than this is listed without further halving.
const FEW: u8 = 32;
/// Halvings of one piece. A sliver is reached before this, unless its tail is very long.
const MAX_DEPTH: usize = 1500;

/// Why a piece was cut no further.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reason {
    Settled,
    /// A single outcome, or a cell in which cutting does not decide a comparison.
    Whole,
    Cell,
    /// Too rare to follow.
    Rare,
}

/// Some outcomes, before the law's location is added.
pub struct Piece {
    pub outcomes: Value,
    pub chance: ChanceId,
    pub reason: Reason,
}

/// A law with more outcomes than are worth listing.
pub struct Wide {
    pub masses: Masses,
    pub cutter: Cutter,
    pub known: FxHashMap<Range, ChanceId>,
}

/// The sample at which a state waits.
pub struct Sample<'a, 'c> {
    pub machine: &'a mut Machine<'c>,
    pub at: usize,
    pub slot: usize,
    pub location: Option<Value>,
}

impl Sample<'_, '_> {
    /// Runs what follows, with the sample anywhere in `outcomes`.
    pub fn run(&mut self, outcomes: &Value) -> Run {
        self.machine.restore();
        let evaluator = &mut self.machine.evaluator;
        evaluator.slots[self.slot] = match &self.location {
            Some(location) => evaluator.combine(&Op::Add, location, outcomes),
            None => outcomes.clone(),
        };
        self.machine.run(self.at + 1)
    }

    /// Where a piece that served another state leads, unless it is too coarse for this one.
    pub fn follow(&mut self, piece: &Piece) -> Option<Stop> {
        let run = self.run(&piece.outcomes);
        match piece.reason {
            _ if run.is_settled => Some(run.stop),
            Reason::Whole => Some(run.stop),
            Reason::Rare => Some(Stop::Unknown),
            Reason::Cell => run.doubt.is_none().then_some(run.stop),
            Reason::Settled => self
                .ignores(&piece.outcomes.range(), &run)
                .then_some(run.stop),
        }
    }

    /// Whether the intervals in the state after `run` come from somewhere else.
    fn ignores(&mut self, piece: &Range, run: &Run) -> bool {
        let end = piece.lo.clone().or(piece.hi.clone()).unwrap_or(Rat::ZERO);
        run.doubt.is_none() && run.stop != Stop::Unknown && {
            let single = self.run(&end.into()).stop;
            self.machine.is_same(single, run.stop)
        }
    }
}

pub struct Splitter<'s, 'a, 'c> {
    pub sample: &'s mut Sample<'a, 'c>,
    pub law: &'s mut Wide,
    pub chances: &'s mut Chances,
    /// Outcomes that are rarer together are not followed.
    pub negligible: Chance,
    /// In order, and no two neighbours with one stop.
    pub leaves: Vec<(Range, Stop, Reason)>,
}

impl Splitter<'_, '_, '_> {
    /// Pieces that make up the support, each with its stop.
    pub fn split(mut self) -> Vec<(Piece, Stop)> {
        let (lo, hi) = self.law.masses.support();
        let support = Range { lo, hi };
        let run = self.run(&support);
        self.refine(support, run, 0);
        let leaves = std::mem::take(&mut self.leaves).into_iter();
        let piece = |(range, stop, reason)| {
            let (chance, outcomes) = (self.chance(&range), Value::from(range));
            (
                Piece {
                    outcomes,
                    chance,
                    reason,
                },
                stop,
            )
        };
        leaves.map(piece).collect()
    }

    fn run(&mut self, piece: &Range) -> Run {
        self.sample.machine.evaluator.work += CUT_WORK;
        self.sample.run(&piece.clone().into())
    }

    fn chance(&mut self, piece: &Range) -> ChanceId {
        if let Some(&known) = self.law.known.get(piece) {
            return known;
        }
        let series = if self.law.cutter.is_discrete { 1 } else { 20 };
        self.sample.machine.evaluator.work += MASS_WORK * series;
        let mass = self
            .law
            .masses
            .between(piece.lo.as_ref(), piece.hi.as_ref());
        let id = self.chances.add(&mass);
        self.law.known.insert(piece.clone(), id);
        id
    }

    fn keep(&mut self, piece: Range, stop: Stop, reason: Reason) {
        match self.leaves.last_mut() {
            Some(last) if self.sample.machine.is_same(last.1, stop) => {
                last.0.hi = piece.hi;
                last.2 = if last.2 == reason && reason == Reason::Rare {
                    reason
                } else {
                    Reason::Settled
                };
            }
            _ => self.leaves.push((piece, stop, reason)),
        }
    }

    fn refine(&mut self, piece: Range, run: Run, depth: usize) {
        if let Some(reason) = self.finished(&piece, &run, depth) {
            let stop = if reason == Reason::Rare {
                Stop::Unknown
            } else {
                run.stop
            };
            return self.keep(piece, stop, reason);
        }
        let parts = self.at_threshold(&piece, &run).unwrap_or_else(|| {
            let cuts = self.even_cuts(&piece, &run);
            self.cut(&piece, &cuts)
        });
        // Where an interval of the state keeps a comparison open, finer cuts only multiply.
        let open = parts
            .iter()
            .filter(|it| !it.1.is_settled && it.1.doubt.is_some());
        let is_futile = parts.len() == 2 && open.count() == 2 && self.law.cutter.is_cell(&piece);
        if is_futile || parts.len() == 1 {
            return self.keep(piece, run.stop, Reason::Whole);
        }
        for (part, run) in parts {
            self.refine(part, run, depth + 1);
        }
    }

    fn finished(&mut self, piece: &Range, run: &Run, depth: usize) -> Option<Reason> {
        if piece.exact().is_some() {
            return Some(Reason::Whole);
        }
        if run.is_settled || self.sample.ignores(piece, run) {
            return Some(Reason::Settled);
        }
        let is_rare = self.law.cutter.is_far(piece) && {
            let chance = self.chance(piece);
            self.chances.at_most(chance) < self.negligible
        };
        let cutter = &self.law.cutter;
        if is_rare
            || cutter.is_sliver(piece)
            || depth == MAX_DEPTH
            || self.sample.machine.is_spent()
        {
            return Some(Reason::Rare);
        }
        (run.doubt.is_none() && cutter.is_cell(piece)).then_some(Reason::Cell)
    }

    fn even_cuts(&self, piece: &Range, run: &Run) -> Vec<Rat> {
        let cutter = &self.law.cutter;
        match (&piece.lo, cutter.width(piece)) {
            (Some(lo), Some(count))
                if cutter.is_discrete && run.doubt.is_none() && count <= FEW.into() =>
            {
                (1..FEW).map(|k| lo + Rat::from(k)).collect()
            }
            _ => vec![cutter.middle(piece)],
        }
    }

    /// The parts around the threshold of the open comparison, if that is linear in the sample.
    fn at_threshold(&mut self, piece: &Range, run: &Run) -> Option<Vec<(Range, Run)>> {
        let doubt = run.doubt.as_ref()?;
        let share = doubt.share()?;
        [share.clone(), Rat::ONE - share].iter().find_map(|share| {
            let cuts = self.law.cutter.around(piece, share)?;
            let parts = self.cut(piece, &cuts);
            let is_open = |(part, run): &(Range, Run)| {
                let is_same = run.doubt.as_ref().is_some_and(|it| it.place == doubt.place);
                is_same && part.exact().is_none() && !self.law.cutter.is_sliver(part)
            };
            (parts.len() > 1 && !parts.iter().any(is_open)).then_some(parts)
        })
    }

    /// Parts that make up `piece`, each with its run. A cut is where a part begins, and one that
    /// is not inside what is left is ignored. No single point of a continuous law has a chance.
    fn cut(&mut self, piece: &Range, cuts: &[Rat]) -> Vec<(Range, Run)> {
        let (mut rest, mut parts) = (piece.clone(), Vec::new());
        let is_discrete = self.law.cutter.is_discrete;
        for cut in cuts {
            let (last, first) = match is_discrete {
                true => (Rat::from(cut.ceil() - 1), Rat::from(cut.ceil())),
                false => (cut.clone(), cut.clone()),
            };
            let is_inside = rest.lo.as_ref().is_none_or(|lo| *lo < first)
                && rest.hi.as_ref().is_none_or(|hi| last < *hi);
            if is_inside {
                let lo = rest.lo.replace(first);
                parts.push(Range { lo, hi: Some(last) });
            }
        }
        parts.push(rest);
        let with_run = |part: Range| {
            let run = self.run(&part);
            (part, run)
        };
        parts.into_iter().map(with_run).collect()
    }
}
