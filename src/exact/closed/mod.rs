//! The chance of failure in closed form, with no states.
//!
//! `unfold` and `rounds` turn a program into one formula over independent draws, in which a counted
//! loop is a sum or a quantifier. `chance` bounds that formula by products, powers and integrals
//! over the laws that `law` finds.

mod chance;
mod collision;
mod context;
mod cuts;
mod enclose;
mod integrate;
mod law;
mod odds;
mod rounds;
mod simplify;
mod tabulate;
#[cfg(test)]
mod tests;
mod unfold;

use std::sync::Arc;

use super::code::Unfit;
use super::{Bound, Case, Floor, Model, Obstacle, Range, Watch, Way, leading_place};
use crate::number::{Interval, Rat};
use crate::program::hole;
use crate::term::{Map, Op, Term};
use crate::types::Type;
use chance::Effort;
use context::Context;
use simplify::assuming;
use unfold::Unfolder;

/// A unit of work takes about two microseconds.
const LEVELS: [Effort; 4] = [
    Effort {
        work: 2500,
        precision: 6,
        depth: 28,
        goal: None,
    },
    Effort {
        work: 20_000,
        precision: 10,
        depth: 34,
        goal: None,
    },
    Effort {
        work: 200_000,
        precision: 13,
        depth: 64,
        goal: None,
    },
    Effort {
        work: 1_000_000,
        precision: 20,
        depth: 100,
        goal: None,
    },
];
/// Transforms are no more precise than this many bits.
const MAX_DEPTH: usize = 110;
/// Bounds over a case are close if they differ by one part in this many.
const CLOSE: u32 = 150;
/// Work that has begun is finished, unless it takes this many times what was meant for it.
const OVERRUN: u64 = 4;
/// The work of writing a program as a formula.
const UNFOLD_WORK: u64 = 200_000;

/// How hard to try.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize,
)]
#[serde(rename_all = "snake_case")]
pub enum Level {
    /// Enough to compare inputs by.
    Glance,
    Coarse,
    Fine,
    Finest,
}

impl Level {
    pub const LAST: Level = Level::Finest;

    /// Those at which a proof is tried.
    pub fn all() -> impl Iterator<Item = Level> {
        [Level::Coarse, Level::Fine, Level::Finest].into_iter()
    }
}

/// When a run of one program fails, for the inputs of one case.
pub struct Formula<'w> {
    context: Context<'w>,
    watch: Watch<'w>,
    failure: Term,
    requires: Term,
    case: Case,
    /// The inputs, lengths and cells that `failure` mentions.
    open: Vec<Term>,
}

/// What is known of the chance of failure over a case.
#[derive(Clone, Debug)]
pub struct Worst {
    /// No input of the case that satisfies `requires` fails more often.
    pub upper: Rat,
    /// Every input of `at` that satisfies `requires` fails at least this often.
    pub lower: Rat,
    pub at: Case,
}

impl Bound {
    /// Refines both sides until they tell whether the chance is above `target`, or the level's work is spent.
    pub fn closed(
        model: &Arc<Model>,
        case: &Case,
        level: Level,
        target: &Rat,
        watch: Watch,
    ) -> Result<(Bound, Floor), Obstacle> {
        let Worst { upper, lower, at } =
            Formula::new(model, case, watch)?.worst(level, None, Some(target))?;
        let bound = Bound {
            model: model.clone(),
            case: case.clone(),
            chance: upper,
            way: Way::Closed {
                level,
                target: target.clone(),
            },
            states: 0,
            cyclic: 0,
        };
        let floor = Floor {
            model: model.clone(),
            case: at,
            chance: lower,
            failure: None,
        };
        Ok((bound, floor))
    }
}

impl<'w> Formula<'w> {
    /// Short loops are written out only if their closed forms leave something unknown.
    pub fn new(model: &Model, case: &Case, watch: Watch<'w>) -> Result<Formula<'w>, Unfit> {
        let formula = match Formula::unfolded(model, case, watch, false) {
            Some(it) if !it.context.has_unknown(it.failure) => Some(it),
            summary => Formula::unfolded(model, case, watch, true).or(summary),
        };
        formula.ok_or(Unfit::Uncounted)
    }

    fn unfolded(
        model: &Model,
        case: &Case,
        watch: Watch<'w>,
        unrolls: bool,
    ) -> Option<Formula<'w>> {
        let (Model { program, callees }, mut context) = (model, Context::default());
        (context.ranges, context.max_work, context.watch) =
            (case.0.clone(), UNFOLD_WORK, Some(watch));
        let mut unfolder = Unfolder {
            context: &mut context,
            program,
            callees,
            unrolls,
        };
        let mut state = unfolder.start();
        let mut faults = unfolder.block(&program.body, &mut state)?;
        faults.push(unfolder.faults(&program.post_defined, &state));
        let ends_well = unfolder.value(program.post, &state);
        let succeeds = Term::all(faults.iter().map(|it| !it.when).chain([ends_well]));
        let requires = context.simplify(program.requires);
        let failure = context.simplify(assuming(requires, !succeeds));
        let mut open = Vec::new();
        failure.visit(&mut |term| {
            let array = if *term.op() == Op::Len {
                term.args()[0]
            } else {
                term
            };
            let is_input = program.inputs.contains(&array.root());
            open.extend(is_input.then_some(term));
            !is_input
        });
        let case = case.clone();
        (!context.is_spent()).then_some(Formula {
            context,
            watch,
            failure,
            requires,
            case,
            open,
        })
    }

    /// Whether the chance is the same for every input of the case, but for the rounding of a constant.
    pub fn is_fixed(&self) -> bool {
        let is_narrow = |it: Interval| it.rounded(8).hi == Interval::point(it.lo).rounded(8).hi;
        (self.open.iter()).all(|it| {
            self.case
                .0
                .get(it)
                .and_then(Range::bounded)
                .is_some_and(is_narrow)
        })
    }

    /// The case's two extreme corners, and its middle.
    pub fn landmarks(&self) -> Vec<Case> {
        let ends: [End; 3] = [
            |it| it.lo.clone(),
            |it| it.hi.clone(),
            |it| Some(it.lo.as_ref()? + it.width()? / Rat::from(2)),
        ];
        ends.map(|end| corner(&self.case, end)).into()
    }

    /// Whether each input that it depends on has a least and a greatest value.
    pub fn is_confined(&self) -> bool {
        (self.open.iter()).all(|it| self.case.0.get(it).and_then(Range::bounded).is_some())
    }

    /// Bounds on the chance, for every input with these ranges, which are within the case's.
    fn within(&mut self, ranges: &Map<Term, Range>, effort: Effort) -> Interval {
        let context = &mut self.context;
        (context.ranges, context.max_work) = (ranges.clone(), context.work + OVERRUN * effort.work);
        match context.simplify(self.requires).is_false() {
            true => Interval::point(Rat::ZERO),
            false => context.chance_of(self.failure, effort),
        }
    }

    /// A rough lower bound throughout the case, which is close if it is not far below `scale`.
    pub fn glance(&mut self, scale: &Rat) -> Rat {
        let mut effort = LEVELS[Level::Glance as usize];
        effort.depth = depth(scale, effort.precision);
        self.within(&self.case.0.clone(), effort).lo
    }

    /// Splits the case until the bounds are on one side of `target` or, with none, are close. `radius` is the value of a `?`.
    pub fn worst(
        &mut self,
        level: Level,
        radius: Option<&Rat>,
        target: Option<&Rat>,
    ) -> Result<Worst, Obstacle> {
        let (mut effort, mut whole) = (LEVELS[level as usize], self.case.clone());
        if let Some(target) = target.filter(|&it| *it > Rat::ZERO) {
            effort.goal = Term::number(target.clone()).as_number();
            effort.depth = depth(target, effort.precision);
        }
        let is_enough = |it: &Worst| match target {
            Some(target) => it.upper <= *target || it.lower > *target,
            None => (&it.upper - &it.lower) * Rat::from(CLOSE) <= it.upper,
        };
        whole
            .0
            .extend(radius.map(|it| (hole(), Range::point(it.clone()))));
        let end = self.context.work + OVERRUN * effort.work;
        let Interval {
            lo: lower,
            hi: upper,
        } = self.within(&whole.0, effort);
        let mut worst = Worst {
            upper: upper.clone(),
            lower,
            at: whole.clone(),
        };
        // By their bounds, so that the last is the worst.
        let mut boxes = vec![(upper, whole)];
        while !is_enough(&worst) && self.context.work < end {
            (self.watch)(0)?;
            let Some(halves) = boxes.last().and_then(|it| self.halves(&it.1)) else {
                break;
            };
            let corners = [
                corner(&halves[0], |it| it.lo.clone()),
                corner(&halves[1], |it| it.hi.clone()),
            ];
            for at in corners
                .into_iter()
                .filter(|_| boxes.len().is_power_of_two())
            {
                let lower = self.within(&at.0, effort).lo;
                if lower > worst.lower {
                    (worst.lower, worst.at) = (lower, at);
                }
            }
            let (known, _) = boxes.swap_remove(boxes.len() - 1);
            for half in halves {
                let upper = self.within(&half.0, effort).hi.min(known.clone());
                boxes.insert(boxes.partition_point(|it| it.0 <= upper), (upper, half));
            }
            worst.upper = boxes[boxes.len() - 1].0.clone();
        }
        (self.watch)(0)?;
        Ok(worst)
    }

    /// Along the input of the formula that has been split least.
    fn halves(&self, case: &Case) -> Option<[Case; 2]> {
        let share = |(&place, range): (&Term, &Range)| {
            let Interval { lo, hi } = range.bounded().filter(|it| it.exact().is_none())?;
            let share = (&hi - &lo) / self.case.0.get(&place)?.width()?;
            self.failure
                .mentions(place)
                .then(|| (share, place, (lo + hi) / Rat::from(2)))
        };
        let (_, place, middle) = case.0.iter().filter_map(share).max()?;
        case.split(place, &middle)
    }
}

/// The bits after the point that it takes to tell a chance from `target`.
fn depth(target: &Rat, precision: usize) -> usize {
    (leading_place(target).unsigned_abs() + precision + 2).min(MAX_DEPTH)
}

type End = fn(&Range) -> Option<Rat>;

/// The case with each range that has this point shrunk to it.
fn corner(case: &Case, end: End) -> Case {
    let shrunk = |(&place, range): (&Term, &Range)| match end(range) {
        Some(point) if place.ty() == Type::REAL => (place, Range::point(point)),
        Some(point) => (place, Range::point(point.floor().into())),
        None => (place, range.clone()),
    };
    Case(case.0.iter().map(shrunk).collect())
}
