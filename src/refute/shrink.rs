//! Makes a counterexample small and round.

use super::location::{Location, complexity, decimal, map_scalars, scalar};
use super::propose::Proposer;
use super::referee::{Case, Referee};
use super::repair::repair;
use super::subject::{Input, Subject};
use super::witness::{Method, Witness};
use crate::number::{self, Rat};
use crate::simulate::value::Value;
use crate::types::Type;

/// The steps for shrinking, and for the last test, which only makes the figure more telling.
const SHRINK_WORK: u64 = 12_000_000;
const POLISH_WORK: u64 = 2_000_000;
/// The cells of each array that are tried one by one.
const WIDTH: usize = 12;

pub struct Counterexample {
    pub case: Case,
    pub witness: Witness,
    /// The steps that confirming it took.
    pub cost: u64,
}

pub fn shrink(
    subject: &Subject<'_>,
    referee: &mut Referee<'_, '_>,
    proposer: &mut Proposer<'_, '_>,
    mut best: Counterexample,
) -> Witness {
    let until = subject.spent() + (4 * best.cost).clamp(SHRINK_WORK, 3 * SHRINK_WORK);
    let (allowance, mut tried) = (2 * best.cost + 100_000, Vec::new());
    // Going on from the location that last gave way keeps failed attempts from coming first again.
    let (mut next, mut idle) = (0, 0);
    while subject.within(until) {
        let locations = Location::all(subject.code.proc, best.case.input(), WIDTH);
        if idle >= locations.len() {
            break;
        }
        let limit = complexity(best.case.input());
        let location = &locations[next % locations.len()];
        let mut inputs = variants(best.case.input(), location);
        if location.path.is_empty() && !location.ty.is_array() {
            // A simpler scale works only if the data moves with it.
            for mut input in inputs.clone() {
                proposer.keep_up(best.case.input(), &mut input);
                inputs.push(input);
            }
        }
        let simpler = inputs.into_iter().find_map(|mut input| {
            if !(subject.within(until) && repair(subject, &mut input, None, &mut proposer.rng))
                || complexity(&input) >= limit
                || tried.contains(&input)
            {
                return None;
            }
            tried.push(input.clone());
            let case = referee.admit(input)?;
            let witness = referee
                .improper_bound(&case)
                .or_else(|| match best.witness.method {
                    _ if best.case.bound < 0.0 => None,
                    Method::Exact => referee.weigh(&case, allowance).1,
                    Method::Sampled { .. } => referee.test(&case, 64, allowance).1,
                })?;
            Some(Counterexample {
                case,
                witness,
                cost: best.cost,
            })
        });
        match simpler {
            Some(simpler) => (best, idle) = (simpler, 0),
            None => (next, idle) = (next + 1, idle + 1),
        }
    }
    polish(subject, referee, best)
}

fn polish(subject: &Subject<'_>, referee: &mut Referee<'_, '_>, best: Counterexample) -> Witness {
    let Counterexample {
        case,
        witness,
        cost,
    } = best;
    if case.bound < 0.0 {
        return witness;
    }
    // With continuous samples, ranges are tried only far enough to see a failure that is certain.
    let exact = referee
        .weigh(
            &case,
            if subject.discrete {
                POLISH_WORK
            } else {
                POLISH_WORK / 100
            },
        )
        .1;
    let exact = exact.filter(|exact| exact.failure_at_least >= witness.failure_at_least);
    let mut sampled = || match witness.method {
        Method::Sampled { runs, .. } if cost < POLISH_WORK => {
            let runs = 10u64.pow(
                (runs * POLISH_WORK / cost.max(1))
                    .clamp(10, 100_000)
                    .ilog10(),
            );
            referee.test(&case, runs, 4 * POLISH_WORK).1
        }
        _ => None,
    };
    match exact {
        Some(exact) if subject.discrete || exact.failure_at_least > 0.999 => exact,
        _ => sampled()
            .filter(|it| it.failure_at_least > witness.failure_at_least)
            .unwrap_or(witness),
    }
}

/// The input with something simpler at `location`, the boldest change first.
fn variants(input: &Input, location: &Location) -> Vec<Input> {
    let value = location.get(input);
    let mut values = Vec::new();
    if let Value::Array(cells) = value {
        let (half, zero) = (
            cells.len() / 2,
            scalar(
                Type {
                    depth: 0,
                    ..location.ty
                },
                &Rat::ZERO,
            ),
        );
        values.extend(
            [&cells[..0], &cells[..half], &cells[half..]].map(|part| Value::array(part.to_vec())),
        );
        values.push(map_scalars(value, &mut |_| zero.clone()));
        for digits in [1, 2] {
            values.push(map_scalars(value, &mut |cell| {
                cell.number()
                    .map_or(cell.clone(), |x| decimal(x.approximate(), digits).into())
            }));
        }
        values.extend(
            (0..cells.len().min(WIDTH))
                .map(|i| Value::array([&cells[..i], &cells[i + 1..]].concat())),
        );
    } else {
        let old = location.read(input);
        let x = number::to_f64(&old);
        let plain =
            [0.0, 1.0, -1.0, 2.0, 0.5, 0.1, x / 10.0, x * 10.0, x / 2.0].map(|x| decimal(x, 1));
        let rounded = (1..4)
            .map(|digits| number::Interval::point(old.clone()).rounded(digits))
            .flat_map(|it| [it.lo, it.hi]);
        values.extend(
            plain
                .into_iter()
                .chain(rounded)
                .chain([&old - old.signum()])
                .map(|x| scalar(location.ty, &x)),
        );
    }
    let with = |value| {
        let mut input = input.clone();
        *location.get_mut(&mut input) = value;
        input
    };
    values.into_iter().map(with).collect()
}
