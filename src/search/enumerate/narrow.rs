//! Enumerates one case, more and more finely, until its chance of failure is known well enough.

use crate::exact::{Bound, Case, Chain, Floor, Limit, Model, Obstacle, Plan, Watch, leading_place};
use crate::number::{self, Interval, Rat};
use std::sync::Arc;

/// The first try leaves out no state, so a small chain is explored once and whole. This is its work.
const WHOLE_WORK: u64 = 4_000_000;
const NO_FLOOR: u16 = 5000;
/// How many halvings below the target a state or a tail is left out, at first.
const FLOOR_MARGIN: u16 = 22;
const TAIL_MARGIN: u16 = 14;
/// A chance with no target is taken to be this many halvings of 1, until more is known.
const USUAL_HALVINGS: u16 = 10;
const FIRST_CELLS: u8 = 2;
const MAX_CELLS: u8 = 16;
const MAX_TAILS: u16 = 400;
/// Fractions are slow, and slower still in the equations of a cycle.
const MAX_FRACTION_STATES: usize = 100_000;
const MAX_STIFF_STATES: usize = 300;
/// The least work that a try counts as, for compiling and solving.
const TRY_WORK: u64 = 5000;

/// What is wanted of a case.
#[derive(Clone)]
pub enum Aim {
    /// To know on which side of this the chance lies.
    Compare(Rat),
    /// To know it to within this factor.
    Within(Rat),
}

pub struct Estimate {
    pub upper: Bound,
    /// It is not computed where the bound from above is enough.
    pub lower: Option<Floor>,
}

impl Estimate {
    pub fn least(&self) -> Rat {
        self.lower
            .as_ref()
            .map_or(Rat::ZERO, |it| it.chance().clone())
    }

    fn gap(&self) -> f64 {
        number::to_f64(&(self.upper.chance() - self.least()))
    }

    pub fn meets(&self, aim: &Aim) -> bool {
        match aim {
            Aim::Compare(target) => self.upper.chance() <= target || self.least() > *target,
            Aim::Within(factor) => *self.upper.chance() <= self.least() * factor,
        }
    }
}

pub struct Narrower<'a> {
    pub model: Arc<Model>,
    pub watch: Watch<'a>,
    pub log: &'a dyn Fn(&str),
    /// The work that is left.
    pub work: u64,
    /// What stopped the last try short, and at how many states.
    pub limit: Option<(Limit, usize)>,
}

fn halvings(chance: &Rat) -> u16 {
    match *chance > Rat::ZERO {
        true => (-leading_place(chance)).clamp(0, 3000) as u16,
        false => USUAL_HALVINGS,
    }
}

impl Narrower<'_> {
    /// `is_box` says that the inputs are intervals, so that no finer try may close the gap.
    pub fn narrow(&mut self, case: &Case, aim: &Aim, is_box: bool) -> Result<Estimate, Obstacle> {
        let scale = match aim {
            Aim::Compare(target) => halvings(target),
            Aim::Within(_) => USUAL_HALVINGS,
        };
        let mut plan = Plan {
            floor: NO_FLOOR,
            tails: scale + TAIL_MARGIN,
            cells: FIRST_CELLS,
            work: WHOLE_WORK.min(self.work / 4),
            fractions: false,
        };
        let mut last: Option<Estimate> = None;
        loop {
            let (chain, estimate) = self.attempt(case, plan, aim)?;
            let has_stalled = last
                .as_ref()
                .is_some_and(|it| estimate.gap() > 0.9 * it.gap());
            let next = match estimate.meets(aim) || self.work == 0 {
                true => None,
                false => finer(
                    plan,
                    &chain,
                    &estimate,
                    aim,
                    has_stalled && (is_box || plan.cells > 6),
                ),
            };
            let best = match last {
                Some(last) if !estimate.meets(aim) && last.gap() < estimate.gap() => last,
                _ => estimate,
            };
            let Some(next) = next else { return Ok(best) };
            (plan, last) = (
                Plan {
                    work: self.work,
                    ..next
                },
                Some(best),
            );
        }
    }

    fn attempt(
        &mut self,
        case: &Case,
        plan: Plan,
        aim: &Aim,
    ) -> Result<(Chain, Estimate), Obstacle> {
        let chain = Chain::explore(&self.model, case, plan, self.watch)?;
        let slowness = if plan.fractions { 20 } else { 1 };
        self.work = self.work.saturating_sub(chain.work() * slowness + TRY_WORK);
        self.limit = chain
            .limit()
            .or((self.work == 0).then_some(Limit::Work))
            .map(|it| (it, chain.states()));
        let mut estimate = Estimate {
            upper: chain.upper(&[], self.watch)?,
            lower: None,
        };
        if !estimate.meets(aim) {
            let floor = chain.lower(self.watch)?;
            estimate.lower = Some(match aim {
                Aim::Compare(target) if floor.chance() > target => {
                    chain.sharpened(floor, self.watch)?
                }
                _ => floor,
            });
        }
        let short = |chance| Interval::point(Rat::clone(chance)).rounded(6);
        let to = number::show(&short(estimate.upper.chance()).hi);
        let chance = match &estimate.lower {
            Some(floor) => format!(
                "between {} and {to}",
                number::show(&short(floor.chance()).lo)
            ),
            None => format!("at {to} or less"),
        };
        let inputs = Some(case.formula()).filter(|it| !it.is_true());
        let inputs = inputs.map_or(String::new(), |it| format!(", if {it}"));
        (self.log)(&format!(
            "enumerate: {} states put the chance of failure {chance}{inputs}",
            chain.states()
        ));
        Ok((chain, estimate))
    }
}

/// The plan that takes away what most likely keeps the bounds apart.
fn finer(
    plan: Plan,
    chain: &Chain,
    estimate: &Estimate,
    aim: &Aim,
    has_stalled: bool,
) -> Option<Plan> {
    let upper = estimate.upper.chance();
    let (scale, is_tie) = match aim {
        Aim::Compare(target) => (
            halvings(target),
            number::to_f64(&(upper - target)) <= 1e-7 * number::to_f64(target),
        ),
        Aim::Within(_) => (halvings(upper).max(USUAL_HALVINGS), false),
    };
    let tails = plan.tails.max(scale + TAIL_MARGIN);
    match chain.limit() {
        Some(_) if plan.floor == NO_FLOOR && plan.work <= WHOLE_WORK => {
            return Some(Plan {
                floor: scale + FLOOR_MARGIN,
                ..plan
            });
        }
        Some(_) => return None,
        None => {}
    }
    if chain.has_cells() && !has_stalled && plan.cells < MAX_CELLS {
        let floor = if plan.floor == NO_FLOOR {
            scale + FLOOR_MARGIN
        } else {
            plan.floor + 4
        };
        return Some(Plan {
            cells: plan.cells + 1,
            tails: tails + 1,
            floor,
            ..plan
        });
    }
    if !chain.is_complete() && plan.floor < NO_FLOOR && !chain.has_cells() {
        return Some(Plan {
            floor: (2 * plan.floor).min(NO_FLOOR),
            tails: (2 * tails).min(MAX_TAILS),
            ..plan
        });
    }
    if chain.has_unknown() && !has_stalled && tails < MAX_TAILS {
        return Some(Plan {
            tails: 2 * tails,
            ..plan
        });
    }
    let is_stiff = (1..=MAX_STIFF_STATES).contains(&estimate.upper.cyclic);
    let may_help = is_stiff || (is_tie && chain.states() <= MAX_FRACTION_STATES);
    (may_help && !plan.fractions).then_some(Plan {
        fractions: true,
        ..plan
    })
}
