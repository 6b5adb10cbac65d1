//! Hill climbing on the chance of failure in closed form, which sees what is too rare to sample.

use std::sync::Arc;

use rand::{RngExt, SeedableRng};

use super::computed::case_of;
use super::location::size;
use super::propose::Proposer;
use super::referee::{Case, Referee};
use super::subject::Subject;
use super::witness::Witness;
use crate::distribution::Rng;
use crate::exact::{Bound, Formula, Level, Model, Watch};
use crate::number::{Rat, to_f64};

/// The most inputs that are proposed, and the work of all their closed forms, which is a second or two.
const MAX_INPUTS: usize = 1500;
const MAX_WORK: u64 = 800_000;
/// What an input costs whose program has no closed form.
const UNFIT_WORK: u64 = 100_000;
/// Longer data seldom leaves a closed form that is quick.
const MAX_SIZE: usize = 12;
/// The best inputs so far, of which the next are changes.
const PARENTS: usize = 3;

pub fn climb(subject: &Subject, model: &Arc<Model>, watch: Watch) -> Option<Witness> {
    let (referee, mut proposer) = (
        Referee::new(subject, 0),
        Proposer::new(subject, Rng::seed_from_u64(0)),
    );
    let (mut best, mut seen, mut work): (Vec<(f64, Case)>, Vec<_>, u64) = Default::default();
    for _ in 0..MAX_INPUTS {
        (work < MAX_WORK && watch(0).is_ok()).then_some(())?;
        let parent = best.get(proposer.rng.random_range(0..=PARENTS));
        let input = match parent {
            // A bound with the wrong rate of decay fails by more the smaller it is.
            Some((_, parent)) if proposer.rng.random_bool(0.25) => proposer.rarer(parent.input()),
            Some((_, parent)) => proposer.mutate(parent.input()),
            None => proposer.fresh(),
        };
        // Small inputs go first, since they are the quickest by far.
        let most = if 2 * work < MAX_WORK {
            MAX_SIZE / 2
        } else {
            MAX_SIZE
        };
        let most = most.max(2 * subject.code.proc.inputs.len());
        let is_new = |it: &Vec<_>| it.iter().map(size).sum::<usize>() <= most && !seen.contains(it);
        let Some(input) = input
            .filter(is_new)
            .and_then(|it| referee.admit(it))
            .filter(|it| it.bound > 0.0)
        else {
            continue;
        };
        seen.push(input.input().clone());
        let case = case_of(&model.program, input.input());
        let Ok(mut formula) = Formula::new(model, &case, watch) else {
            work += UNFIT_WORK;
            continue;
        };
        let share = to_f64(&formula.worst(Level::Glance, None, None).ok()?.lower) / input.bound;
        work += formula.work();
        if share > 1.0 + 1e-9 {
            let between = Rat::try_from(input.bound * share.sqrt()).ok()?;
            let (_, floor) = Bound::closed(model, &case, Level::Fine, &between, watch).ok()?;
            return referee.below(&input, &floor);
        }
        if share > 0.0 {
            best.insert(best.partition_point(|it| it.0 >= share), (share, input));
            best.truncate(PARENTS);
        }
    }
    None
}
