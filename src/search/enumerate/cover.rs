//! Splits the inputs into cases, until each is within the bound or one is seen not to be.

use super::inputs::{confined, places};
use super::narrow::{Aim, Estimate, Narrower};
use crate::exact::{Case, Floor, Obstacle, Range, evaluate};
use crate::number::{Interval, Rat};
use crate::program::Program;
use crate::proof::{Enumeration, Step, context};
use crate::term::{Set, Term};
use crate::types::Type;

/// Inputs with no more values than this, all together, are tried in turn.
const FEW_VALUES: u32 = 1024;
/// A proof with more steps would be too long to store.
const MAX_STEPS: usize = 4096;
/// Halvings of each real input.
const MAX_HALVINGS: usize = 14;
/// An open bound is narrowed to within one part in this many, and given a like part of slack.
const TIGHTNESS: u32 = 200;

/// Why there is no proof.
pub enum Gap {
    /// The chance is above the bound, on inputs that are all alike.
    Exceeded(Box<Floor>),
    Undecided,
    Stopped(Obstacle),
}

impl From<Obstacle> for Gap {
    fn from(obstacle: Obstacle) -> Gap {
        Gap::Stopped(obstacle)
    }
}

pub struct Cover<'a> {
    pub narrower: Narrower<'a>,
    program: &'a Program,
    /// The inputs that a run or the bound depends on.
    relevant: Set<Term>,
    pub enumeration: Enumeration,
    /// In place of an open bound: the least that is known to do for the cases so far.
    pub answer: Option<Rat>,
    /// To how many it is rounded up.
    pub digits: usize,
    /// Whether a case that exceeds the bound still goes to the checker.
    pub is_credulous: bool,
}

impl<'a> Cover<'a> {
    pub fn new(program: &'a Program, narrower: Narrower<'a>) -> Result<Cover<'a>, Gap> {
        let live = narrower.model.live_inputs().map_err(Obstacle::from)?;
        let relevant = live.into_iter().chain(program.bound.vars()).collect();
        Ok(Cover {
            enumeration: Enumeration {
                inputs: confined(program, &relevant),
                steps: Vec::new(),
            },
            narrower,
            program,
            relevant,
            answer: None,
            digits: 0,
            is_credulous: false,
        })
    }

    /// The places that `case` does not fix, with their ranges.
    fn open(&self, case: &Case) -> Vec<(Term, Range)> {
        let all = self.relevant.iter().flat_map(|&it| places(it, case));
        let ranged = all.map(|it| (it, case.0.get(&it).cloned().unwrap_or(Range::ALL)));
        ranged.filter(|it| it.1.exact().is_none()).collect()
    }

    /// Whether `requires` confines every input that matters.
    pub fn is_bounded(&self) -> bool {
        self.open(&self.enumeration.inputs)
            .iter()
            .all(|it| it.1.width().is_some())
    }

    pub fn is_fixed(&self) -> bool {
        self.open(&self.enumeration.inputs).is_empty()
    }

    pub fn run(&mut self) -> Result<(), Gap> {
        self.cover(&self.enumeration.inputs.clone(), 0)
    }

    fn is_needed(&self, case: &Case) -> bool {
        evaluate(Term::all(context(self.program)), case).truth() != Some(false)
    }

    fn target(&self, case: &Case) -> Rat {
        let least = || evaluate(self.program.bound, case).range().lo;
        self.answer.clone().or_else(least).unwrap_or(Rat::ZERO)
    }

    fn cover(&mut self, case: &Case, depth: usize) -> Result<(), Gap> {
        if !self.is_needed(case) {
            self.enumeration.steps.push(Step::Skip);
            return Ok(());
        }
        let open = self.open(case);
        let cut = self.cut(&open, depth);
        if cut.is_none() || !has_few_values(&open) {
            let estimate = self.settle(case, &open, cut.is_none(), depth)?;
            if let Some(estimate) = estimate {
                self.enumeration
                    .steps
                    .push(Step::Bound(Box::new(estimate.upper)));
                return Ok(());
            }
        }
        let (place, at) = cut.ok_or(Gap::Undecided)?;
        let halves = case.split(place, &at).ok_or(Gap::Undecided)?;
        self.enumeration.steps.push(Step::Split(place, at));
        halves
            .iter()
            .try_for_each(|half| self.cover(half, depth + 1))
    }

    /// A bound that will do for all of `case`, or none if it has to be split.
    fn settle(
        &mut self,
        case: &Case,
        open: &[(Term, Range)],
        is_last: bool,
        depth: usize,
    ) -> Result<Option<Estimate>, Gap> {
        if self.narrower.work == 0 || self.enumeration.steps.len() >= MAX_STEPS {
            return Err(Gap::Undecided);
        }
        if is_last {
            return self.decide(case, !open.is_empty()).map(Some);
        }
        if self.answer.is_some() {
            self.probe(case, open, depth)?;
        }
        let estimate = self
            .narrower
            .narrow(case, &Aim::Compare(self.target(case)), true)?;
        if *estimate.upper.chance() <= self.target(case) || self.is_credulous {
            return Ok(Some(estimate));
        }
        if self.answer.is_none() {
            self.probe(case, open, depth)?;
        }
        Ok(None)
    }

    /// No split will help if a single input is too much. The worst is often at an end.
    fn probe(&mut self, case: &Case, open: &[(Term, Range)], depth: usize) -> Result<(), Gap> {
        let halves: &[u8] = if depth == 0 { &[0, 2, 1] } else { &[1] };
        for &half in halves {
            let mut point = case.clone();
            point.0.extend(open.iter().filter_map(|(place, range)| {
                Some((*place, Range::point(along(*place, range, half)?)))
            }));
            if self.is_needed(&point) {
                self.decide(&point, !self.open(&point).is_empty())?;
            }
        }
        Ok(())
    }

    /// A bound that will do for a case that is split no further. An open bound is raised to it.
    fn decide(&mut self, case: &Case, is_box: bool) -> Result<Estimate, Gap> {
        let tight = Rat::ONE + Rat::ONE / Rat::from(TIGHTNESS);
        let aim = match self.answer {
            Some(_) => Aim::Within(tight.clone()),
            None => Aim::Compare(self.target(case)),
        };
        let estimate = self.narrower.narrow(case, &aim, is_box)?;
        let (upper, target) = (estimate.upper.chance(), self.target(case));
        if *upper <= target || self.is_credulous {
            return Ok(estimate);
        }
        if self.answer.is_some() {
            let slack = match self
                .open(&self.enumeration.inputs)
                .iter()
                .any(|it| it.0.ty() == Type::REAL)
            {
                true => tight.pow(3),
                false => Rat::ONE,
            };
            self.answer = Some(
                Interval::point(upper * slack)
                    .rounded(self.digits)
                    .hi
                    .min(Rat::ONE),
            );
            return Ok(estimate);
        }
        match estimate.lower {
            Some(floor) if !is_box && *floor.chance() > target => {
                Err(Gap::Exceeded(Box::new(floor)))
            }
            _ => Err(Gap::Undecided),
        }
    }

    /// Whole numbers with few values first, and then the place that has been halved least.
    fn cut(&self, open: &[(Term, Range)], depth: usize) -> Option<(Term, Rat)> {
        let share = |(place, range): &(Term, Range)| {
            Some(range.width()? / self.enumeration.inputs.0.get(place)?.width()?)
        };
        let is_few = has_few_values(open);
        let finest = Rat::ONE / Rat::from(1 << MAX_HALVINGS);
        let fits = |it: &&(Term, Range)| match it.0.ty() == Type::REAL {
            true => !is_few && share(it).is_some_and(|it| it > finest),
            false => it.1.width().is_some(),
        };
        let (place, range) = open.iter().rev().filter(fits).max_by_key(|it| share(it))?;
        along(*place, range, 1)
            .map(|at| (*place, at))
            .filter(|_| depth < 4 * MAX_HALVINGS)
    }
}

/// The point so many halves of the way along a range.
fn along(place: Term, range: &Range, halves: u8) -> Option<Rat> {
    let point = range.lo.as_ref()? + range.width()? * Rat::from(halves) / Rat::from(2);
    Some(if place.ty() == Type::REAL {
        point
    } else {
        point.floor().into()
    })
}

fn has_few_values(open: &[(Term, Range)]) -> bool {
    let whole = open.iter().filter(|it| it.0.ty() != Type::REAL);
    let count: Rat = whole
        .filter_map(|it| Some(it.1.width()? + Rat::ONE))
        .fold(Rat::ONE, |a, b| a * b);
    Rat::ONE < count && count <= FEW_VALUES.into()
}
