//! The search for a proof whose one case has its chance computed in closed form.

use super::Enumerated;
use super::inputs::confined;
use crate::exact::{Bound, Case, Level, Model, Obstacle, Range, Watch, evaluate};
use crate::number::{Rat, to_f64};
use crate::program::Program;
use crate::proof::{self, Enumeration, Step};
use crate::search::Search;
use crate::solver::SolverError;
use std::sync::Arc;

/// A level that leaves more than this share of the last one's gap is the last that is tried.
const PROGRESS: f64 = 0.9;

/// Whether more work is likely to narrow bounds that are this far apart.
pub struct Progress(f64);

impl Progress {
    pub fn new() -> Progress {
        Progress(1.0 / PROGRESS)
    }

    pub fn goes_on(&mut self, lower: &Rat, upper: &Rat) -> bool {
        let gap = to_f64(&(upper - lower));
        gap < PROGRESS * std::mem::replace(&mut self.0, gap)
    }
}

impl Search<'_> {
    pub(super) fn model(&self, program: &Program) -> (Arc<Model>, Case) {
        let model = Model::new(program, &proof::programs(self.callees));
        (model, confined(program, &program.inputs))
    }

    /// Tries each level up to `last`.
    pub fn compute(&mut self, program: &Program, last: Level) -> Result<Enumerated, SolverError> {
        let (model, case) = self.model(program);
        let Some(target) = evaluate(program.bound, &case)
            .range()
            .lo
            .filter(|it| *it > Rat::ZERO)
        else {
            return Ok(Enumerated::Finished(None));
        };
        let mut progress = Progress::new();
        // An input that may be anything seldom leaves a bound, and a glance tells.
        let is_open = |it| case.0.get(it).and_then(Range::bounded).is_none();
        let glance =
            (program.inputs.iter().any(is_open) && last < Level::LAST).then_some(Level::Glance);
        for level in glance
            .into_iter()
            .chain(Level::all())
            .filter(|&it| it <= last)
        {
            let found =
                self.watching(|watch| Bound::closed(&model, &case, level, &target, watch))?;
            let Some((bound, floor)) = found else { break };
            let (lower, upper) = (floor.chance(), bound.chance());
            let [from, to] = [lower, upper].map(to_f64);
            (self.log)(&format!(
                "compute: the chance of failure is between {from:.5e} and {to:.5e}"
            ));
            if *upper <= target || (*lower > target && !self.trust_runs) {
                let (inputs, steps) = (case, vec![Step::Bound(Box::new(bound))]);
                let proved = self.judge_enumeration(program, Enumeration { inputs, steps })?;
                return Ok(proved.map_or(Enumerated::Finished(None), Enumerated::Proved));
            }
            if *lower > target {
                return Ok(Enumerated::Exceeded(Box::new(floor)));
            }
            let goes_on = progress.goes_on(lower, upper);
            if !goes_on && level > Level::Glance {
                break;
            }
            if level == last || !goes_on {
                return Ok(Enumerated::Unfinished(String::new()));
            }
        }
        Ok(Enumerated::Finished(None))
    }

    /// `None` for a program that is unfit for `task`.
    pub(super) fn watching<T>(
        &self,
        task: impl FnOnce(Watch) -> Result<T, Obstacle>,
    ) -> Result<Option<T>, SolverError> {
        match task(&|_| self.poll().map_err(|_| crate::exact::Interrupted)) {
            Ok(found) => Ok(Some(found)),
            Err(Obstacle::Unfit(_)) => Ok(None),
            Err(Obstacle::Interrupted(_)) => Err(SolverError::Timeout),
        }
    }
}
