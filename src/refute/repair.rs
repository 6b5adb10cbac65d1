//! Moves an input until it satisfies `requires`: finds a comparison that is wrong, and solves it
//! for one of the locations that it reads.

use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};

use super::location::{Location, decimal, map_scalars, size};
use super::referee::CLAUSE_STEPS;
use super::subject::{Input, Subject};
use crate::distribution::Rng;
use crate::number::{self, Rat};
use crate::simulate::machine::Machine;
use crate::simulate::node::{Kind, Node, Slot};
use crate::simulate::num::Num;
use crate::simulate::value::Value;
use crate::syntax::ast::{Binder, Operator};
use crate::types::Type;

const MAX_REPAIRS: usize = 60;
/// The steps charged for trying one value, beyond evaluating with it.
const TRIAL_COST: u64 = 100;

/// A part of a `requires` that does not have the truth value it needs.
struct Culprit<'c> {
    node: &'c Node,
    wanted: bool,
    /// The variables bound around it.
    bindings: Vec<(Slot, i64)>,
}

/// Whether it succeeded. `aim` is a further test of the inputs, and the way that it should come out.
pub fn repair(
    subject: &Subject<'_>,
    input: &mut Input,
    aim: Option<(&Node, bool)>,
    rng: &mut Rng,
) -> bool {
    let until = subject.spent() + CLAUSE_STEPS;
    for round in 0..MAX_REPAIRS {
        let found = subject.on(input, CLAUSE_STEPS, |machine| {
            let requires = subject.code.requires.iter().map(|it| (it, true));
            let (node, wanted) =
                (requires.chain(aim)).find(|(it, wanted)| machine.satisfies(it) != Ok(*wanted))?;
            let mut culprit = Culprit {
                node,
                wanted,
                bindings: Vec::new(),
            };
            while culprit.narrow(machine, rng).is_some() {}
            let mut locations = Vec::new();
            locate(culprit.node, machine, input, rng, &mut locations);
            Some((culprit, locations))
        });
        let Some((culprit, mut locations)) = found else {
            return true;
        };
        if locations.is_empty() || !subject.within(until) {
            return false;
        }
        if let Some((from, to)) = culprit.equal_arrays(&locations, rng) {
            *to.get_mut(input) = from.get(input).clone();
            continue;
        }
        // Mostly a length or the latest cell, so that one repair does not undo the one before.
        locations.sort_by_key(|it| (it.ty.is_array(), it.path.clone()));
        let steady = rng.random_bool(0.8)
            && locations
                .iter()
                .any(|it| it.ty.is_array() || !it.path.is_empty());
        let location = &locations[if steady {
            locations.len() - 1
        } else {
            rng.random_range(0..locations.len())
        }];
        let x = culprit.solve(subject, input, location, rng);
        location.write(input, &x);
        if round > 2 && !location.path.is_empty() && rng.random_bool(0.3) {
            spread(input, location);
        }
    }
    false
}

/// What one cell or row needed, the others probably need too.
fn spread(input: &mut Input, location: &Location) {
    let (model, whole) = (location.get(input).clone(), &input[location.parameter]);
    let rows = whole.cells().len();
    if !location.ty.is_array() {
        input[location.parameter] = map_scalars(whole, &mut |_| model.clone());
    } else if location.path.len() == 1 && rows * size(&model) < 1 << 17 {
        input[location.parameter] = Value::array(vec![model; rows]);
    }
}

fn truth(node: &Node, machine: &mut Machine<'_>) -> Option<bool> {
    machine.evaluator.truth(node, &mut machine.start.slots).ok()
}

fn bind(slot: Slot, index: i64, machine: &mut Machine<'_>) -> Option<()> {
    machine
        .evaluator
        .bind(slot, index, &mut machine.start.slots)
        .ok()
}

/// Collects the locations that `node` reads, and gives the one that it is.
fn locate(
    node: &Node,
    machine: &mut Machine<'_>,
    input: &Input,
    rng: &mut Rng,
    found: &mut Vec<Location>,
) -> Option<Location> {
    let proc = machine.code.proc;
    let location = match node.kind {
        Kind::Variable(slot) => {
            Location::parameter(proc, proc.inputs.iter().position(|&id| id == slot)?)
        }
        Kind::Apply(Operator::Index) => {
            locate(&node.children[1], machine, input, rng, found);
            let array = locate(&node.children[0], machine, input, rng, found)?;
            let index = machine
                .evaluator
                .number(&node.children[1], &mut machine.start.slots)
                .ok()?;
            let index = usize::try_from(index.saturated().ok()?)
                .ok()
                .filter(|&i| i < array.get(input).cells().len())?;
            found.pop();
            array.cell(index)
        }
        _ => {
            if let Some(slot) = node.bound_slot() {
                let range = machine
                    .evaluator
                    .range(node, &mut machine.start.slots)
                    .unwrap_or(0..0);
                bind(
                    slot,
                    if range.is_empty() {
                        range.start
                    } else {
                        rng.random_range(range)
                    },
                    machine,
                );
            }
            for child in &node.children {
                let read = locate(child, machine, input, rng, found);
                if node.operator() != Some(Operator::Len) {
                    found.extend(
                        read.filter(|it| it.ty.is_array())
                            .map(|it| it.descend(input, rng)),
                    );
                }
            }
            return None;
        }
    };
    found.push(location.clone());
    Some(location)
}

impl Culprit<'_> {
    /// Passes the blame to a part, if there is one.
    fn narrow(&mut self, machine: &mut Machine<'_>, rng: &mut Rng) -> Option<()> {
        let (children, wanted) = (&self.node.children, self.wanted);
        (self.node, self.wanted) = match self.node.kind {
            Kind::Apply(Operator::Not) => (&children[0], !wanted),
            Kind::Apply(operator @ (Operator::And | Operator::Or | Operator::Implies)) => {
                let first = (&children[0], wanted != (operator == Operator::Implies));
                let needs_both = wanted == (operator == Operator::And);
                match truth(first.0, machine) {
                    Some(value) if value == first.1 || (!needs_both && rng.random()) => {
                        (&children[1], wanted)
                    }
                    _ => first,
                }
            }
            Kind::Apply(Operator::Iff) => {
                let side = rng.random_range(0..2);
                (
                    &children[side],
                    truth(&children[side], machine) != Some(true),
                )
            }
            Kind::Apply(Operator::If) => (
                &children[2 - usize::from(truth(&children[0], machine)?)],
                wanted,
            ),
            Kind::Bind(binder, slot) => {
                let mut range = machine
                    .evaluator
                    .range(self.node, &mut machine.start.slots)
                    .ok()?;
                let index = if wanted == (binder == Binder::Forall) {
                    range.find(|&i| {
                        bind(slot, i, machine).and_then(|()| truth(&children[2], machine))
                            != Some(wanted)
                    })?
                } else {
                    Some(range)
                        .filter(|range| !range.is_empty())
                        .map(|range| rng.random_range(range))?
                };
                bind(slot, index, machine)?;
                self.bindings.push((slot, index));
                (&children[2], wanted)
            }
            _ => return None,
        };
        Some(())
    }

    /// If it asks that two arrays of the input be equal: one to copy, and one to overwrite.
    fn equal_arrays<'l>(
        &self,
        read: &'l [Location],
        rng: &mut Rng,
    ) -> Option<(&'l Location, &'l Location)> {
        let asks = if self.wanted {
            Operator::Equal
        } else {
            Operator::NotEqual
        };
        let [left, _] = &self.node.children[..] else {
            return None;
        };
        let mut arrays = read
            .iter()
            .filter(|it| it.ty.is_array() && it.ty == left.ty);
        let (a, b) = (arrays.next()?, arrays.next()?);
        (self.node.operator() == Some(asks)).then(|| if rng.random() { (a, b) } else { (b, a) })
    }

    /// With `x` at `location`: whether all is well, and by how much the left side exceeds the right.
    fn try_with(
        &self,
        subject: &Subject<'_>,
        input: &Input,
        location: &Location,
        x: &Rat,
    ) -> (bool, Option<Num>) {
        let mut input = input.clone();
        location.write(&mut input, x);
        subject.charge(TRIAL_COST + size(&input[location.parameter]) as u64);
        subject.on(&input, CLAUSE_STEPS, |machine| {
            machine.evaluator.begin(CLAUSE_STEPS, false);
            for &(slot, index) in &self.bindings {
                bind(slot, index, machine);
            }
            let good = truth(self.node, machine) == Some(self.wanted);
            let mut gap = || {
                let [left, right] = &self.node.children[..] else {
                    return None;
                };
                let (left, right) = (
                    machine.measure(left, false).ok()?,
                    machine.measure(right, false).ok()?,
                );
                machine.evaluator.arithmetic.subtract(&left, &right).ok()
            };
            (good, gap())
        })
    }

    /// A value for `location` that puts this part right, or else a random step.
    fn solve(
        &self,
        subject: &Subject<'_>,
        input: &Input,
        location: &Location,
        rng: &mut Rng,
    ) -> Rat {
        let whole = location.ty != Type::REAL;
        let fit = |x: Rat| if whole { x.round().into() } else { x };
        let attempt = |x: &Rat| self.try_with(subject, input, location, x);
        let start = location.read(input);
        let gap = attempt(&start).1;

        // The root, if the gap is linear; then values around it and around the start.
        let root = gap
            .as_ref()
            .zip(attempt(&(&start + Rat::ONE)).1)
            .and_then(|(here, next)| {
                let exactly = |x: &Num| x.exact().unwrap_or_else(|| decimal(x.approximate(), 12));
                let slope = exactly(&next) - exactly(here);
                let root = (!slope.is_zero()).then(|| &start - exactly(here) / slope)?;
                Some(if here.exact().is_some() {
                    root
                } else {
                    decimal(number::to_f64(&root), 4)
                })
            });
        let centre = root.clone().unwrap_or_else(|| start.clone());
        let mut near: Vec<_> = [-1.0, 1.0, -0.1, 0.1, -0.5, 0.5]
            .iter()
            .map(|&step| &centre + decimal(step, 1))
            .collect();
        near.shuffle(rng);
        let around = [1, -1, 2, -2, 3, -3, 4].map(|step| &start + Rat::from(step));
        let scales = (1..12).flat_map(|k| {
            [
                Rat::from(4).pow(k),
                Rat::from(10).pow(-k),
                -Rat::from(4).pow(k),
            ]
        });
        let scales =
            scales.filter(|x| !location.ty.is_array() || (Rat::ONE..Rat::from(5000)).contains(x));

        let side = |gap: &Option<Num>| gap.as_ref().map(|gap| gap.approximate() > 0.0);
        let crossed = |found: &(bool, Option<Num>)| {
            found.0 || side(&found.1).zip(side(&gap)).is_some_and(|(a, b)| a != b)
        };
        let mut trials = root
            .into_iter()
            .chain(near)
            .chain(around.clone())
            .chain(scales)
            .map(fit);
        let equation = matches!(
            self.node.operator(),
            Some(Operator::Equal | Operator::NotEqual)
        );
        let mut far = None;
        let good = trials.find(|x| {
            let found = attempt(x);
            if far.is_none() && crossed(&found) {
                far = Some(x.clone());
            }
            found.0
        });
        // The boundary is where claims break, and the only place where an equation holds.
        let steps = match good {
            Some(_) if equation || rng.random() => 0,
            _ if whole || equation => 40,
            _ => rng.random_range(2..16),
        };
        let (mut inside, mut best) = (start, good.clone());
        if let Some(mut outside) = good.or(far) {
            for _ in 0..steps {
                let middle = fit(short_between(&inside, &outside));
                if middle == inside || middle == outside {
                    break;
                }
                let found = attempt(&middle);
                best = found.0.then(|| middle.clone()).or(best);
                *(if crossed(&found) {
                    &mut outside
                } else {
                    &mut inside
                }) = middle;
            }
        }
        best.or_else(|| around.choose(rng).cloned())
            .unwrap_or_default()
    }
}

/// A short decimal near the middle.
fn short_between(a: &Rat, b: &Rat) -> Rat {
    let (a, b) = (number::to_f64(a), number::to_f64(b));
    let (middle, slack) = (a.midpoint(b), (a - b).abs() / 4.0);
    let digits = (middle.abs() / slack).log10().clamp(0.0, 15.0) as usize + 1;
    decimal(
        middle,
        digits + usize::from(digits as f64 > 1.0 || middle.abs() > 4.0 * slack),
    )
}
