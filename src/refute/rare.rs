//! Hill climbing on the chance of failure in closed form, which sees what is too rare to sample.

use std::sync::Arc;

use rand::{RngExt, SeedableRng};

use super::computed::case_of;
use super::location::size;
use super::propose::Proposer;
use super::referee::{Case, Referee};
use super::subject::{Input, Subject};
use super::witness::Witness;
use crate::distribution::Rng;
use crate::exact::{Bound, Formula, Level, Model, Watch};
use crate::interrupt;
use crate::number::{Rat, to_f64};

/// The most inputs that are proposed, and how many of them may have no closed form.
const MAX_INPUTS: usize = 1500;
const MAX_UNFIT: usize = 8;
/// The interpreter's steps in making inputs valid.
const MAX_SIMULATED: u64 = 6_000_000;
/// The ration of the climb, for each of the two sizes of input, and of one input.
const CLIMB_STEPS: u64 = 600_000;
const INPUT_STEPS: u64 = 100_000;
/// Small inputs go first, since they are the quickest by far. Longer data seldom has a quick closed form.
const SIZES: [usize; 2] = [6, 12];
/// The best inputs so far, of which the next are changes.
const PARENTS: usize = 3;
/// Shares of the bound: one that is worth a closer look, and one that rounding cannot explain.
const NEAR: f64 = 0.1;
const EXCESS: f64 = 1.0 + 1e-9;
/// The inputs of that closer look, each rarer than the last, and its ration.
const FURTHER: usize = 4;
const LOOK_STEPS: u64 = 1_000_000;

struct Climb<'a, 'c> {
    subject: &'a Subject<'c>,
    model: &'a Arc<Model>,
    watch: Watch<'a>,
    referee: Referee<'a, 'c>,
    proposer: Proposer<'a, 'c>,
    /// Each with its chance of failure as a share of its bound, the greatest first.
    best: Vec<(f64, Case)>,
    seen: Vec<Input>,
    unfit: usize,
}

pub fn climb(subject: &Subject, model: &Arc<Model>, watch: Watch) -> Option<Witness> {
    let mut climb = Climb {
        subject,
        model,
        watch,
        referee: Referee::new(subject, 0),
        proposer: Proposer::new(subject, Rng::seed_from_u64(0)),
        best: Vec::new(),
        seen: Vec::new(),
        unfit: 0,
    };
    SIZES.into_iter().find_map(|most| {
        interrupt::ration(CLIMB_STEPS, || climb.run(most));
        climb.confirm_best()
    })
}

impl Climb<'_, '_> {
    /// Tries inputs of at most this size, until one has a share above 1.
    fn run(&mut self, most: usize) {
        let most = most.max(2 * self.subject.code.proc.inputs.len());
        for _ in 0..MAX_INPUTS / SIZES.len() {
            let is_found = self.best.first().is_some_and(|it| it.0 > EXCESS);
            if is_found || self.unfit >= MAX_UNFIT || !self.subject.within(MAX_SIMULATED) {
                return;
            }
            let Some(input) = self.propose(most) else {
                continue;
            };
            match interrupt::ration(INPUT_STEPS, || self.share(&input)).flatten() {
                Some(share) if share > 0.0 => {
                    let place = self.best.partition_point(|it| it.0 >= share);
                    self.best.insert(place, (share, input));
                    self.best.truncate(PARENTS);
                }
                Some(_) => {}
                None => self.unfit += 1,
            }
        }
    }

    /// A glance far into a tail sees only a part of the chance, so what comes near gets a closer
    /// look, there and further out.
    fn confirm_best(&mut self) -> Option<Witness> {
        let (share, best) = self.best.first().filter(|it| it.0 > NEAR)?;
        if *share > EXCESS {
            return self.confirm(best, share.sqrt(), Level::Fine);
        }
        let mut input = best.input().clone();
        interrupt::ration(LOOK_STEPS, || {
            (0..FURTHER).find_map(|_| {
                let case = self.referee.admit(input.clone())?;
                input = self.proposer.rarer(&input)?;
                self.confirm(&case, 1.0, Level::Coarse)
            })
        })?
    }

    /// A witness, if the chance is above `share` of the bound.
    fn confirm(&self, input: &Case, share: f64, level: Level) -> Option<Witness> {
        let target = Rat::try_from(input.bound * share).ok()?;
        let case = case_of(&self.model.program, input.input());
        let (_, floor) = Bound::closed(self.model, &case, level, &target, self.watch).ok()?;
        self.referee.below(input, &floor)
    }

    fn propose(&mut self, most: usize) -> Option<Case> {
        let proposer = &mut self.proposer;
        let input = match self.best.get(proposer.rng.random_range(0..=PARENTS)) {
            // A bound with the wrong rate of decay fails by more the smaller it is.
            Some((_, parent)) if proposer.rng.random_bool(0.25) => proposer.rarer(parent.input()),
            Some((_, parent)) => proposer.mutate(parent.input()),
            None => proposer.fresh(),
        }?;
        let is_new = input.iter().map(size).sum::<usize>() <= most && !self.seen.contains(&input);
        let case = is_new
            .then(|| self.referee.admit(input))?
            .filter(|it| it.bound > 0.0)?;
        self.seen.push(case.input().clone());
        Some(case)
    }

    fn share(&self, input: &Case) -> Option<f64> {
        let case = case_of(&self.model.program, input.input());
        let mut formula = Formula::new(self.model, &case, self.watch).ok()?;
        let lower = formula.glance(&Rat::try_from(input.bound).ok()?);
        Some(to_f64(&lower) / input.bound)
    }
}
