//! Inputs worth trying: small round values, and values at the boundaries that the program names.

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::location::{Location, decimal, map_scalars, scalar, size};
use super::repair::repair;
use super::subject::{Input, Subject};
use crate::distribution::Rng;
use crate::number::{self, Rat};
use crate::simulate::json;
use crate::simulate::node::{Kind, Node};
use crate::simulate::num::Num;
use crate::simulate::value::Value;
use crate::syntax::ast::Operator;
use crate::types::Type;

/// In each list, the earlier values are tried more often.
const REALS: &[f64] = &[
    1.0, 0.0, 0.5, 0.1, 2.0, -1.0, 10.0, 0.2, 0.9, 0.01, 5.0, -10.0, 100.0, 0.99, -0.1, 1e-3, 1e3,
    -1e3, 1e6, 1e-6,
];
const CHANCES: &[f64] = &[
    0.1, 0.2, 0.5, 0.05, 0.3, 0.01, 1.0, 0.7, 2.0, 0.9, 0.0, 1e-3, 5.0, -1.0, 1e-6, 1e-12,
];
const INTEGERS: &[f64] = &[
    2.0, 1.0, 3.0, 0.0, 4.0, 10.0, 5.0, -1.0, 20.0, 8.0, 50.0, 100.0, -5.0, 300.0, 1e3, 1e4,
];
const LENGTHS: &[f64] = &[2.0, 1.0, 3.0, 4.0, 0.0, 8.0, 5.0, 16.0, 30.0, 100.0, 300.0];
const FACTORS: &[f64] = &[2.0, 0.5, 1.1, 0.9, 1.3, 0.7, -1.0, 10.0, 0.1, 1.02, 0.98];
/// Just past a radius is where a failure is likeliest.
const NUDGES: &[f64] = &[1.01, 1.0, 1.05, 0.99, 0.505, 2.0, 1.5, 10.0];

/// The steps for evaluating a landmark, and those charged for a change.
const LANDMARK_STEPS: u64 = 20_000;
const CHANGE_COST: u64 = 300;

/// A sum of terms of the program, each added or taken away.
type Landmark<'c> = Vec<(bool, &'c Node)>;

pub struct Proposer<'a, 'c> {
    subject: &'a Subject<'c>,
    pub rng: Rng,
    /// The parts of the postcondition that depend on the inputs alone.
    radii: Vec<Landmark<'c>>,
    /// Every number that the program or the claim mentions.
    numbers: Vec<Landmark<'c>>,
    /// The program's tests of the inputs alone.
    tests: Vec<&'c Node>,
}

fn collect_radii<'c>(node: &'c Node, found: &mut Vec<Landmark<'c>>) {
    let terms = node.terms();
    let fixed: Landmark<'c> = terms
        .iter()
        .copied()
        .filter(|term| term.1.fixed && term.1.ty.is_number())
        .collect();
    let mut computed = fixed.clone();
    computed.retain(|term| {
        !matches!(
            term.1.kind,
            Kind::Variable(_) | Kind::Apply(Operator::Index)
        )
    });
    if !computed.is_empty() && computed.len() < fixed.len() {
        found.push(computed);
    }
    found.extend((!fixed.is_empty()).then_some(fixed));
    for (_, term) in terms
        .into_iter()
        .filter(|term| !(term.1.fixed && term.1.ty.is_number()))
    {
        let skipped = if term.bound_slot().is_some() { 2 } else { 0 };
        term.children
            .iter()
            .skip(skipped)
            .for_each(|child| collect_radii(child, found));
    }
}

impl<'a, 'c> Proposer<'a, 'c> {
    pub fn new(subject: &'a Subject<'c>, rng: Rng) -> Self {
        let (code, goal) = (subject.code, subject.goal);
        let mut radii = Vec::new();
        collect_radii(&goal.post, &mut radii);
        let roots = code
            .instructions
            .iter()
            .flat_map(|it| it.nodes())
            .chain(&code.requires)
            .chain([&goal.post, &goal.bound]);
        let numbers = roots
            .flat_map(Node::descendants)
            .filter(|node| node.ty.is_number());
        let numbers = numbers.filter(|node| {
            !matches!(
                node.kind,
                Kind::Constant(Value::Number(Num::Ratio(0 | 1, 1)))
            )
        });
        let is_input = |slot| code.proc.inputs.contains(&slot);
        let tests = (code.instructions.iter().flat_map(|it| it.nodes()))
            .flat_map(Node::descendants)
            .filter(|it| it.ty == Type::BOOL && it.reads().next().is_some())
            .filter(|it| it.reads().all(is_input));
        Proposer {
            subject,
            rng,
            radii,
            tests: tests.collect(),
            numbers: numbers.map(|node| vec![(true, node)]).collect(),
        }
    }

    fn early(&mut self, list: &[f64]) -> f64 {
        list[(self.rng.random::<f64>().powi(2) * list.len() as f64) as usize]
    }

    fn palette(&self, location: &Location) -> &'static [f64] {
        let slot = self.subject.code.proc.inputs[location.parameter];
        match location.ty {
            ty if ty.is_array() => LENGTHS,
            Type::REAL if self.subject.goal.bound.reads().any(|read| read == slot) => CHANCES,
            Type::REAL => REALS,
            _ => INTEGERS,
        }
    }

    /// Arrays of zeros, and the scalars and lengths that `choose` takes from each palette.
    fn build(&mut self, mut choose: impl FnMut(&mut Self, &Location) -> f64) -> Input {
        let proc = self.subject.code.proc;
        let mut input = Vec::new();
        for parameter in 0..proc.inputs.len() {
            let mut location = Location::parameter(proc, parameter);
            let mut lengths = Vec::new();
            while location.ty.is_array() {
                let length = choose(self, &location) as usize;
                lengths.push(length.min(1000 / lengths.iter().product::<usize>().max(1)));
                location = location.cell(0);
            }
            let x = if lengths.is_empty() {
                decimal(choose(self, &location), 3)
            } else {
                Rat::ZERO
            };
            let rows = lengths.iter().rev();
            input.push(rows.fold(scalar(location.ty, &x), |cell, &length| {
                Value::array(vec![cell; length])
            }));
        }
        self.subject.charge(CHANGE_COST);
        input
    }

    fn repaired(&mut self, mut input: Input) -> Option<Input> {
        repair(self.subject, &mut input, None, &mut self.rng).then_some(input)
    }

    /// Now and then, sends one of the program's tests a chosen way.
    fn steered(&mut self, mut input: Input) -> Option<Input> {
        let steers = !self.tests.is_empty() && self.rng.random_bool(0.2);
        let aim = steers.then(|| {
            let test = self.tests[self.rng.random_range(0..self.tests.len())];
            (test, self.rng.random())
        });
        repair(self.subject, &mut input, aim, &mut self.rng).then_some(input)
    }

    /// The plainest input, with whatever `seed` validly says of its parameters.
    pub fn seeded(&mut self, seed: &serde_json::Value) -> Option<Input> {
        let proc = self.subject.code.proc;
        let mut input = self.build(|this, location| this.palette(location)[0]);
        for (value, &id) in input.iter_mut().zip(&proc.inputs) {
            let variable = &proc.variables[id];
            if let Some(Ok(given)) = seed
                .get(&variable.name)
                .map(|json| json::read(json, variable.ty, ""))
            {
                *value = given;
            }
        }
        self.repaired(input)
    }

    /// An input with some variety in it, and arrays and counts of a telling size.
    pub fn typical(&mut self) -> Option<Input> {
        let mut input = self.build(|this, location| match location.ty {
            Type::REAL => this.palette(location)[0],
            _ => 5.0,
        });
        let proc = self.subject.code.proc;
        for (value, &id) in input
            .iter_mut()
            .zip(&proc.inputs)
            .filter(|it| matches!(it.0, Value::Array(_)))
        {
            let ty = Type {
                depth: 0,
                ..proc.variables[id].ty
            };
            *value = map_scalars(value, &mut |_| {
                scalar(ty, &self.rng.random_range(0..10).into())
            });
        }
        self.repaired(input)
    }

    pub fn fresh(&mut self) -> Option<Input> {
        let input = self.build(|this, location| this.early(this.palette(location)));
        let mut input = self.repaired(input)?;
        // Data matters in relation to the radius, which the scalars have now settled.
        for parameter in 0..input.len() {
            let location = Location::parameter(self.subject.code.proc, parameter);
            if self
                .rng
                .random_bool(if location.ty.is_array() { 0.7 } else { 0.1 })
            {
                self.change_values(&mut input, location);
            }
        }
        self.steered(input)
    }

    pub fn mutate(&mut self, parent: &Input) -> Option<Input> {
        let mut input = parent.clone();
        while !input.is_empty() {
            let parameter = self.rng.random_range(0..input.len());
            let location = Location::parameter(self.subject.code.proc, parameter);
            let before = input.clone();
            let reshapes = location.ty.is_array() && self.rng.random_bool(0.35);
            if reshapes {
                self.change_shape(&mut input, location.clone());
            } else {
                self.change_values(&mut input, location.clone());
            }
            if (reshapes || !location.ty.is_array()) && self.rng.random_bool(0.7) {
                self.keep_up(&before, &mut input);
            }
            if self.rng.random_bool(0.7) {
                break;
            }
        }
        self.repaired(input)
    }

    /// The same situation further out in the tail: the bound's inputs shrink, and the data keeps up with the radius.
    pub fn rarer(&mut self, parent: &Input) -> Option<Input> {
        let (proc, mut input) = (self.subject.code.proc, parent.clone());
        for (parameter, &id) in proc.inputs.iter().enumerate() {
            let location = Location::parameter(proc, parameter);
            if location.ty == Type::REAL && self.subject.goal.bound.reads().any(|it| it == id) {
                let smaller = location.read(&input) / Rat::from(100);
                location.write(&mut input, &smaller);
            }
        }
        self.keep_up(parent, &mut input);
        self.repaired(input)
    }

    /// A landmark that depends on the state takes its value from the end of one run.
    fn measure(&mut self, landmark: &Landmark<'_>, input: &Input) -> Option<Num> {
        self.subject.on(input, LANDMARK_STEPS, |machine| {
            if landmark.iter().any(|term| !term.1.fixed) {
                let mut run = machine.run(&mut self.rng);
                _ = machine.fails(&mut run, &self.subject.goal.post);
                machine.start = run.state;
            }
            landmark.iter().try_fold(Num::ZERO, |sum, &(added, term)| {
                let (x, arithmetic) = (
                    machine.measure(term, false).ok()?,
                    &mut machine.evaluator.arithmetic,
                );
                if added {
                    arithmetic.add(&sum, &x)
                } else {
                    arithmetic.subtract(&sum, &x)
                }
                .ok()
            })
        })
    }

    fn near_landmark(&mut self, input: &Input, location: &Location) -> Option<Rat> {
        let is_data = !location.path.is_empty() && !location.ty.is_array();
        let radius =
            !self.radii.is_empty() && self.rng.random_bool(if is_data { 0.7 } else { 0.3 });
        let landmark = if radius { &self.radii } else { &self.numbers }
            .choose(&mut self.rng)?
            .clone();
        let value = self.measure(&landmark, input)?;
        let nudge = self.early(NUDGES);
        let mut x = match value.exact() {
            Some(exact) if nudge == 1.0 || location.ty != Type::REAL && nudge < 1.1 => exact,
            _ => decimal(value.approximate() * nudge, 3),
        };
        if location.ty != Type::REAL {
            x = Rat::from(x.floor() + self.early(&[1.0, 0.0, 2.0, -1.0]) as i64);
        }
        if location.ty.is_array() {
            return Some(x).filter(|x| *x < Rat::from(5000));
        }
        if self.rng.random_bool(if radius { 0.5 } else { 0.15 }) {
            x = -x;
        }
        if self.rng.random_bool(if radius { 0.4 } else { 0.15 }) {
            let other = Location::parameter(
                self.subject.code.proc,
                self.rng.random_range(0..input.len()),
            );
            x += other.descend(input, &mut self.rng).read(input);
        }
        Some(x)
    }

    fn new_value(&mut self, input: &Input, location: &Location) -> Rat {
        let old = location.read(input);
        let choice = self.rng.random_range(0..10);
        let marked = choice < if location.path.is_empty() { 3 } else { 5 };
        if let Some(x) = marked
            .then(|| self.near_landmark(input, location))
            .flatten()
        {
            return x;
        }
        match choice {
            _ if location.ty == Type::BOOL => old + Rat::ONE,
            5..8 if !old.is_zero() => decimal(number::to_f64(&old) * self.early(FACTORS), 3),
            8 if location.ty != Type::REAL => {
                old + Rat::from(if self.rng.random() { 1 } else { -1 })
            }
            9 if location.ty == Type::REAL => decimal(self.rng.random(), 2),
            _ => decimal(self.early(self.palette(location)), 3),
        }
    }

    /// Changes a scalar; in an array, one cell or a whole pattern of them.
    fn change_values(&mut self, input: &mut Input, parameter: Location) {
        let location = parameter.clone().descend(input, &mut self.rng);
        let (x, old) = (
            self.new_value(input, &location),
            location.get(input).clone(),
        );
        self.subject
            .charge(CHANGE_COST + 10 * size(parameter.get(input)) as u64);
        let pattern = self.rng.random_range(0..12);
        if location.path.is_empty() || location.ty.is_array() || pattern < 5 {
            return location.write(input, &x);
        }
        let (new, mut position) = (scalar(location.ty, &x), 0);
        let opposite = scalar(
            location.ty,
            &if location.ty == Type::BOOL {
                &x + Rat::ONE
            } else {
                -&x
            },
        );
        *parameter.get_mut(input) = map_scalars(parameter.get(input), &mut |cell| {
            position += 1;
            match pattern {
                5 | 6 if *cell != old => cell.clone(),
                9 if position % 2 == 0 => opposite.clone(),
                10 if self.rng.random() => cell.clone(),
                11 => scalar(location.ty, &(&x * Rat::from(position - 1))),
                _ => new.clone(),
            }
        });
        if pattern == 7 {
            *location.get_mut(input) = old;
        }
    }

    fn change_shape(&mut self, input: &mut Input, mut location: Location) {
        while location.ty.depth > 1 && !location.get(input).cells().is_empty() && self.rng.random()
        {
            location = location.cell(self.rng.random_range(0..location.get(input).cells().len()));
        }
        let mut cells = location.get(input).cells().to_vec();
        let length = self.new_value(input, &location);
        match (cells.len(), usize::try_from(length.round())) {
            (old @ 1.., Ok(new)) if new.saturating_mul(size(location.get(input))) < 5000 * old => {
                // Any cell may be the one that matters, so copy or drop around a random one.
                let at = self.rng.random_range(0..old);
                if new > old {
                    cells.splice(at..at, vec![cells[at].clone(); new - old]);
                } else if new < old {
                    cells.drain(at.min(new)..at.min(new) + old - new);
                } else {
                    cells.reverse();
                }
                *location.get_mut(input) = Value::array(cells);
            }
            _ => location.write(input, &length.min(Rat::from(300))),
        }
        self.subject
            .charge(CHANGE_COST + size(location.get(input)) as u64);
    }

    /// After a change that moves a radius, stretches the data with it.
    pub fn keep_up(&mut self, before: &Input, input: &mut Input) {
        let Some(radius) = self.radii.choose(&mut self.rng).cloned() else {
            return;
        };
        let Some((old, new)) = self
            .measure(&radius, before)
            .zip(self.measure(&radius, input))
        else {
            return;
        };
        let factor = new.approximate() / old.approximate();
        if !factor.is_normal() || factor == 1.0 {
            return;
        }
        let proc = self.subject.code.proc;
        for ((value, earlier), &id) in input.iter_mut().zip(before).zip(&proc.inputs) {
            let ty = proc.variables[id].ty;
            let sets_radius = || {
                radius
                    .iter()
                    .flat_map(|term| term.1.reads())
                    .chain(self.subject.goal.bound.reads())
                    .any(|slot| slot == id)
            };
            if size(value) > 300
                || !(ty.is_array() || (ty == Type::REAL && value == earlier && !sets_radius()))
            {
                continue;
            }
            *value = map_scalars(value, &mut |cell| match cell.number() {
                Some(x) if *x != Num::ZERO => {
                    self.subject.charge(100);
                    scalar(
                        Type { depth: 0, ..ty },
                        &decimal(x.approximate() * factor, 3),
                    )
                }
                _ => cell.clone(),
            });
        }
    }
}
