//! Hill climbing on the failure rate. New inputs get a glance, promising ones more runs, and
//! the best become the parents of the next.

use std::hash::BuildHasher;

use rand::{RngExt, SeedableRng};
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::location::{complexity, size};
use super::propose::Proposer;
use super::referee::{Case, Referee, Sample};
use super::shrink::{Counterexample, shrink};
use super::subject::{Input, Subject};
use super::witness::Witness;
use crate::distribution::Rng;

/// The candidates kept.
const POOL: usize = 48;
/// The steps for a first look at an input.
const GLANCE_WORK: u64 = 30_000;
/// Below this bound a glance sees no failing run, so it adds up outcomes too.
const RARE: f64 = 2e-3;
/// Sampling confirms at about this many standard errors.
const CONVINCING: f64 = 8.5;
/// An excess of this many standard errors is worth a longer round.
const SUSPECT: f64 = 2.0;
/// Rounds that are made whatever the earlier ones found.
const ALWAYS: usize = 2;

struct Candidate {
    case: Case,
    sample: Sample,
    /// The chance of failure is known to be at least this.
    floor: f64,
    /// Whether it is known to be within the bound.
    settled: bool,
    /// The most steps yet given to adding up its outcomes.
    weighed: u64,
    complexity: f64,
}

impl Candidate {
    /// The odds of failure over the odds allowed; above 1, the ease of showing it.
    fn score(&self) -> f64 {
        let (failures, bound) = (self.sample.failures as f64, self.case.bound);
        let rate = (failures - 0.8 * failures.sqrt()) / self.sample.runs.max(1) as f64;
        match if self.settled {
            self.floor
        } else {
            rate.max(self.floor)
        } {
            rate if rate > bound => 1.0 + (rate.sqrt() - bound.sqrt()) / self.sample.cost().sqrt(),
            rate => rate * (1.0 - bound) / (bound * (1.0 - rate)).max(f64::MIN_POSITIVE),
        }
    }

    /// How quickly more runs might show a failure rate above the bound. Not positive if they will not.
    fn promise(&self) -> f64 {
        if self.settled || self.sample.failures == 0 {
            return 0.0;
        }
        let hope = self.sample.excess(self.case.bound) + 1.5 / (self.sample.runs as f64).sqrt();
        hope / self.sample.cost().sqrt()
    }

    /// The steps that a test on fresh runs would take, if there is reason to make one.
    fn test_cost(&self) -> Option<u64> {
        let excess = self.sample.excess(self.case.bound);
        let runs = (CONVINCING / excess).powi(2)
            + 12.0 * self.sample.runs as f64 / self.sample.failures as f64;
        let suspect = !self.settled && self.sample.significance(self.case.bound) >= 3.0;
        suspect.then(|| (runs * self.sample.cost()) as u64)
    }
}

/// A search breaks off with what it was looking for.
type Progress = std::ops::ControlFlow<Box<Counterexample>>;
const GO_ON: Progress = Progress::Continue(());

struct Search<'a, 'c> {
    subject: &'a Subject<'c>,
    referee: Referee<'a, 'c>,
    proposer: Proposer<'a, 'c>,
    /// The best first.
    pool: Vec<Candidate>,
    seen: FxHashSet<u64>,
    /// The steps of the current round.
    round: u64,
}

/// Each of `rounds` is a number of steps. Later rounds allow longer runs and deeper enumeration.
pub fn search(
    subject: &Subject<'_>,
    rounds: &[u64],
    seeds: &[serde_json::Value],
) -> Option<Witness> {
    let seed = rounds.len() as u64;
    let mut search = Search {
        subject,
        referee: Referee::new(subject, seed),
        proposer: Proposer::new(subject, Rng::seed_from_u64(!seed)),
        pool: Vec::new(),
        seen: FxHashSet::default(),
        round: *rounds.first()?,
    };
    let found = search.run(rounds, seeds).break_value()?;
    Some(shrink(
        subject,
        &mut search.referee,
        &mut search.proposer,
        *found,
    ))
}

impl Search<'_, '_> {
    fn run(&mut self, rounds: &[u64], seeds: &[serde_json::Value]) -> Progress {
        for seed in [&serde_json::Value::Null].into_iter().chain(seeds) {
            if !self.subject.within(self.round) {
                break;
            }
            let input = self.proposer.seeded(seed);
            self.glance(input)?;
        }
        for (k, &round) in rounds.iter().enumerate() {
            self.round = round;
            if k >= ALWAYS && self.has_peaked() {
                break;
            }
            self.climb(self.subject.spent() + round / 2)?;
            self.persist(self.subject.spent() + round / 5);
            self.weigh_leaders(round / 10 * 3)?;
        }
        // A slight excess is left for last, in case climbing finds a plain one.
        self.confirm(2 * self.round)
    }

    /// Whether climbing has found failures, and none of its inputs may yet exceed the bound.
    fn has_peaked(&self) -> bool {
        let has_failed = self.pool.first().is_some_and(|it| it.score() > 0.0);
        has_failed
            && self
                .pool
                .iter()
                .all(|it| it.settled || it.sample.significance(it.case.bound) < SUSPECT)
    }

    fn climb(&mut self, until: u64) -> Progress {
        let (start, mut refining, mut repeats) = (self.subject.spent(), 0, 0);
        while self.subject.within(until) {
            let before = self.subject.spent();
            let exhausted = repeats > 200;
            if (exhausted || refining * 5 < (before - start) * 2) && self.refine() {
                refining += self.subject.spent() - before;
            } else if exhausted {
                break;
            } else {
                let known = self.seen.len();
                let input = self.propose();
                repeats = if self
                    .glance(input.clone())
                    .map_continue(|()| input.is_some() && self.seen.len() == known)?
                {
                    repeats + 1
                } else {
                    0
                };
            }
            self.confirm(self.subject.spent().max(2_000_000))?;
        }
        GO_ON
    }

    fn propose(&mut self) -> Option<Input> {
        let rng = &mut self.proposer.rng;
        let rank = (rng.random::<f64>().powi(3) * self.pool.len() as f64) as usize;
        match self.pool.get(rank) {
            Some(parent) if rng.random_bool(if parent.score() > 0.0 { 0.7 } else { 0.3 }) => {
                self.proposer.mutate(parent.case.input())
            }
            _ => self.proposer.fresh(),
        }
    }

    fn found(&self, case: &Case, witness: Option<Witness>, since: u64) -> Progress {
        let cost = self.subject.spent() - since;
        witness.map_or(GO_ON, |witness| {
            Progress::Break(Box::new(Counterexample {
                case: case.clone(),
                witness,
                cost,
            }))
        })
    }

    fn glance(&mut self, input: Option<Input>) -> Progress {
        self.subject
            .charge(300 + input.iter().flatten().map(size).sum::<usize>() as u64 * 4);
        let input = input.filter(|input| self.seen.insert(FxBuildHasher.hash_one(input)));
        let Some(case) = input.and_then(|input| self.referee.admit(input)) else {
            return GO_ON;
        };
        self.found(
            &case,
            self.referee.improper_bound(&case),
            self.subject.spent(),
        )?;
        let complexity = complexity(case.input());
        let mut it = Candidate {
            case,
            sample: Sample::default(),
            floor: 0.0,
            settled: false,
            weighed: 0,
            complexity,
        };
        // Long runs are rarely needed, so most inputs may not have them.
        let patient = self.pool.is_empty() || self.proposer.rng.random_bool(0.05);
        let steps = if patient {
            self.round / 8
        } else {
            4 * GLANCE_WORK
        };
        let runs = (3.0 / it.case.bound).clamp(24.0, 200.0) as u64;
        self.referee.explore(&it.case, &mut it.sample, 2, 1, steps);
        if (self.subject.discrete || it.case.bound < RARE) && it.sample.work < GLANCE_WORK / 4 {
            self.weigh(&mut it, GLANCE_WORK)?;
        }
        if !it.settled && it.sample.work < GLANCE_WORK {
            self.referee
                .explore(&it.case, &mut it.sample, runs, GLANCE_WORK, steps);
        }
        self.insert(it);
        GO_ON
    }

    fn insert(&mut self, candidate: Candidate) {
        let key = |it: &Candidate| (-it.score(), it.complexity);
        let rank = self
            .pool
            .partition_point(|other| key(other) <= key(&candidate));
        self.pool.insert(rank, candidate);
        self.pool.truncate(POOL);
    }

    fn weigh(&mut self, it: &mut Candidate, steps: u64) -> Progress {
        let since = self.subject.spent();
        let (tally, witness) = self.referee.weigh(&it.case, steps);
        it.floor = it.floor.max(tally.failing.approximate());
        it.settled = tally.failing.approximate() + tally.open <= it.case.bound * (1.0 + 1e-6);
        it.weighed = steps;
        self.found(&it.case, witness, since)
    }

    /// Doubles the runs of the most promising candidate, if there is one.
    fn refine(&mut self) -> bool {
        let ranks = (0..self.pool.len()).filter(|&rank| self.pool[rank].promise() > 0.0);
        let Some(rank) =
            ranks.max_by(|&a, &b| self.pool[a].promise().total_cmp(&self.pool[b].promise()))
        else {
            return false;
        };
        self.double(rank);
        true
    }

    /// Stays with the strongest suspect, since long runs spread over many inputs show nothing.
    fn persist(&mut self, until: u64) {
        while self.subject.within(until) {
            let strength = |&rank: &usize| {
                self.pool[rank]
                    .sample
                    .significance(self.pool[rank].case.bound)
            };
            let suspects = (0..self.pool.len()).filter(|&rank| self.pool[rank].promise() > 0.0);
            match suspects.max_by(|a, b| strength(a).total_cmp(&strength(b))) {
                Some(rank) if (0.0..CONVINCING / 2.0).contains(&strength(&rank)) => {
                    self.double(rank)
                }
                _ => break,
            }
        }
    }

    fn double(&mut self, rank: usize) {
        let mut it = self.pool.remove(rank);
        let runs = 2 * it.sample.runs;
        self.referee.explore(
            &it.case,
            &mut it.sample,
            runs,
            self.round / 16,
            self.round / 8,
        );
        self.subject.charge(500);
        self.insert(it);
    }

    /// Tests the suspect that is cheapest to test, if that takes at most `work` steps.
    fn confirm(&mut self, work: u64) -> Progress {
        let costs = self
            .pool
            .iter()
            .enumerate()
            .filter_map(|(rank, it)| Some((it.test_cost()?, rank)));
        let Some((cost, rank)) = costs.min().filter(|&(cost, _)| cost <= work) else {
            return GO_ON;
        };
        let mut it = self.pool.remove(rank);
        if self.subject.discrete && it.weighed < cost {
            self.weigh(&mut it, cost.max(4 * GLANCE_WORK))?;
        }
        let since = self.subject.spent();
        let runs = (cost as f64 / it.sample.cost() / 8.0) as u64;
        let (sample, witness) = self.referee.test(
            &it.case,
            runs.max(16),
            (3 * cost).clamp(1_000_000, 2 * work),
        );
        self.found(&it.case, witness, since)?;
        if sample.runs > 0 {
            it.sample = sample;
            self.insert(it);
        }
        GO_ON
    }

    /// Adds up the outcomes of the best candidates in earnest.
    fn weigh_leaders(&mut self, work: u64) -> Progress {
        let until = self.subject.spent() + work;
        while self.subject.within(until - work / 8) {
            let steps = (until - self.subject.spent()) / 4 * 3;
            let plausible = |it: &Candidate| it.sample.significance(it.case.bound) > -3.0;
            let Some(rank) = self
                .pool
                .iter()
                .position(|it| !it.settled && 2 * it.weighed < steps && plausible(it))
            else {
                break;
            };
            let mut it = self.pool.remove(rank);
            self.weigh(&mut it, steps)?;
            self.insert(it);
        }
        GO_ON
    }
}
