//! A sure lower bound on the chance of failure with continuous samples. A region gives each sample
//! a range; the interpreter runs on the ranges, and a region it cannot decide is split.
//! This reaches probabilities too small to sample, for programs with few samples.

use std::collections::BTreeMap;

use super::masses::{Masses, OUTCOME_COST, Outcomes, Tally};
use super::subject::Subject;
use crate::distribution::{Arguments, Distribution, Law};
use crate::simulate::machine::{Machine, State};
use crate::simulate::num::Num;
use crate::simulate::stop::{Step, Stop};

/// Ranges narrower than this are left undecided.
const NARROWEST: f64 = 1e-13;
/// A longer range of integers is split like a continuous one.
const LISTED: f64 = 256.0;

/// What a region says of one sample.
#[derive(Clone)]
enum Cell {
    /// Of the standard member; for a range of integers, of the share of it that lies below.
    Between(&'static Distribution, f64, f64),
    /// The noise, and at most its probability.
    Exactly(Num, f64),
}

/// One cell for each of a run's first samples, in the order drawn.
type Region = Vec<Cell>;

struct Bisection<'a, 'c> {
    machine: &'a mut Machine<'c>,
    masses: &'a mut Masses,
    /// By mass, then by age. The bits of doubles that are not negative have their order.
    regions: BTreeMap<(u64, usize), Region>,
    added: usize,
}

/// Takes about as many steps as the machine allows one run.
pub fn bisect<'c>(
    subject: &Subject<'c>,
    machine: &mut Machine<'c>,
    masses: &mut Masses,
    bound: f64,
) -> Tally {
    let (post, until) = (&subject.goal.post, machine.work() + machine.steps);
    let mut it = Bisection {
        machine,
        masses,
        regions: BTreeMap::new(),
        added: 0,
    };
    let (mut failing, mut open, mut example) = (0.0f64, 0.0, None);
    it.add(Vec::new());
    while let Some(((mass, _), mut region)) = it.regions.pop_last() {
        let mass = f64::from_bits(mass);
        let unseen = mass * (it.regions.len() + 1) as f64;
        let answered = failing > bound || failing + unseen <= bound;
        if (answered && unseen < 0.01 * failing.max(0.01 * bound)) || it.machine.work() > until {
            open += unseen;
            break;
        }
        let (mut state, ending) = it.run(&mut region, until);
        if let Ok(Some(outcomes)) = ending {
            open += mass
                * (1.0
                    - outcomes
                        .iter()
                        .map(|outcome| outcome.1.approximate())
                        .sum::<f64>())
                .max(0.0);
            for (noise, chance) in &*outcomes {
                it.add(
                    [
                        &region[..],
                        &[Cell::Exactly(noise.clone(), chance.ends().0)],
                    ]
                    .concat(),
                );
            }
            continue;
        }
        match it.machine.judge(ending.map(|_| ()), &mut state, post) {
            Ok(false) => {}
            Ok(true) => {
                failing = (failing + it.mass(&region)).next_down().max(failing);
                example.get_or_insert_with(|| {
                    let (state, ending) =
                        it.run(&mut region.iter().map(Cell::centre).collect(), until);
                    it.machine.describe(ending.map(|_| ()), &state, post)
                });
            }
            Err(Stop::Undecided) if it.split(&region) => {}
            Err(_) => open += mass,
        }
    }
    Tally {
        failing: Num::Near(0, failing, failing),
        open,
        example,
    }
}

impl Cell {
    fn centre(&self) -> Cell {
        match *self {
            Cell::Between(law, lo, hi) => Cell::Between(law, lo.midpoint(hi), lo.midpoint(hi)),
            Cell::Exactly(..) => self.clone(),
        }
    }
}

impl Bisection<'_, '_> {
    fn mass(&mut self, region: &Region) -> f64 {
        let work = &mut self.machine.evaluator.arithmetic.work;
        *work += 20 + 6 * region.len() as u64;
        region.iter().fold(1.0, |product, cell| {
            let mass = match *cell {
                Cell::Between(law, lo, hi) => self.masses.between(law, lo, hi, work),
                Cell::Exactly(_, mass) => mass,
            };
            (product * mass).next_down().max(0.0)
        })
    }

    fn add(&mut self, region: Region) {
        let mass = self.mass(&region);
        self.added += 1;
        if mass > 0.0 {
            self.regions.insert((mass.to_bits(), self.added), region);
        }
    }

    /// Splits the widest range, if there is one to split.
    fn split(&mut self, region: &Region) -> bool {
        let ranges = region
            .iter()
            .enumerate()
            .rev()
            .filter_map(|(i, cell)| match *cell {
                Cell::Between(law, lo, hi) if hi - lo > NARROWEST => Some((i, law, lo, hi)),
                _ => None,
            });
        let Some((i, law, lo, hi)) = ranges.max_by(|a, b| (a.3 - a.2).total_cmp(&(b.3 - b.2)))
        else {
            return false;
        };
        // Peeling both tails keeps the likely middle in one piece, however many samples there are.
        let ends: &[f64] = if lo < -1.0 && hi > 1.0 {
            &[lo, lo / 2.0, hi / 2.0, hi]
        } else {
            &[lo, lo.midpoint(hi), hi]
        };
        for pair in ends.windows(2) {
            let mut part = region.clone();
            part[i] = Cell::Between(law, pair[0], pair[1]);
            self.add(part);
        }
        true
    }

    /// Runs on a region, which grows by the whole range of each further continuous sample.
    /// At a further discrete sample it stops, and gives the outcomes.
    fn run(&mut self, region: &mut Region, until: u64) -> (State, Step<Option<Outcomes>>) {
        let machine = &mut *self.machine;
        machine.evaluator.begin(machine.steps / 2, false);
        let mut state = machine.start.clone();
        machine.evaluator.arithmetic.work += 20 + state.slots.len() as u64;
        let mut drawn = 0;
        let mut go = || {
            while let Some(draw) = machine.advance(&mut state)? {
                let (distribution, left) =
                    (draw.site.distribution, until.saturating_sub(machine.work()));
                let arithmetic = &mut machine.evaluator.arithmetic;
                let count = draw
                    .numbers()
                    .last()
                    .filter(|_| matches!(distribution.arguments, Arguments::Range(_)));
                if drawn == region.len() {
                    match distribution.law {
                        Law::Continuous {
                            window: (lo, hi), ..
                        } => region.push(Cell::Between(distribution, lo, hi)),
                        _ if count.is_some_and(|count| count.approximate() > LISTED) => {
                            region.push(Cell::Between(distribution, 0.0, 1.0))
                        }
                        _ if draw
                            .numbers()
                            .map(Num::ends)
                            .any(|(lo, hi)| hi - lo > 1e-3 * hi.abs())
                            && !matches!(distribution.law, Law::Choice) =>
                        {
                            return Err(Stop::Undecided);
                        }
                        _ => {
                            return Ok(Some(self.masses.outcomes(
                                &draw,
                                left / (16 * OUTCOME_COST),
                                arithmetic,
                            )));
                        }
                    }
                }
                let noise = match (&region[drawn], count) {
                    (Cell::Between(_, lo, hi), None) => arithmetic.between(*lo, *hi)?,
                    (Cell::Between(_, lo, hi), Some(count)) => {
                        let share = arithmetic.between(*lo, *hi)?;
                        let place = arithmetic.multiply(count, &share)?;
                        arithmetic.floor(&place)?
                    }
                    (Cell::Exactly(noise, _), _) => noise.clone(),
                };
                drawn += 1;
                machine.accept(&mut state, &draw, noise)?;
            }
            Ok(None)
        };
        let ending = go();
        (state, ending)
    }
}
