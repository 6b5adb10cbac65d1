//! The states that follow a sample, and their chances.

use super::Plan;
use super::chance::{Chance, Weight};
use super::cuts::Cutter;
use super::expression::Expression;
use super::graph::{CERTAIN, ChanceId, Chances};
use super::machine::{Machine, Stop};
use super::masses::Masses;
use super::range::Range;
use super::split::{Piece, Reason, Sample, Splitter, Wide};
use super::value::Value;
use crate::distribution::{self, Distribution, Domain};
use crate::number::{Interval, Rat};
use crate::term::Op;
use crate::types::Type;
use rustc_hash::FxHashMap;

/// A law with no more outcomes than this is listed, whatever follows it.
const LISTED: u8 = 8;
/// Pieces and chances that are remembered, of all laws together.
const MAX_REMEMBERED: usize = 1 << 16;
/// The work charged for setting up a listed outcome, and a law that is not listed.
const OUTCOME_WORK: u64 = 200;
const LAW_WORK: u64 = 5000;

/// Where a state leads.
#[derive(Default)]
pub struct Successors {
    pub stops: Vec<(Stop, ChanceId)>,
    /// Whether it is either the first half of them or the second.
    pub is_open: bool,
}

/// A distribution with its arguments.
#[derive(Default)]
struct Law {
    /// As they last served. Without any, and without `wide`, nothing is known of the outcomes.
    pieces: Vec<Piece>,
    is_open: bool,
    wide: Option<Wide>,
}

pub struct Laws {
    plan: Plan,
    /// By the arguments, followed by the instruction.
    known: FxHashMap<Vec<Value>, Law>,
    remembered: usize,
    arguments: Vec<Value>,
}

impl Laws {
    pub fn new(plan: Plan) -> Laws {
        Laws {
            plan,
            known: FxHashMap::default(),
            remembered: 0,
            arguments: Vec::new(),
        }
    }

    /// Draws into `slot` at the instruction `at`. Checks have shown that the arguments are valid.
    pub fn draw(
        &mut self,
        machine: &mut Machine,
        (at, slot): (usize, usize),
        (distribution, arguments): (&'static Distribution, &[Expression]),
        chances: &mut Chances,
        out: &mut Successors,
    ) {
        if self.remembered > MAX_REMEMBERED {
            self.known.clear();
            self.remembered = 0;
        }
        let key = &mut self.arguments;
        key.clear();
        key.extend(arguments.iter().map(|it| machine.evaluator.value(it)));
        let location = take_location(distribution, key, machine);
        key.push(Value::Int(at as i64));
        let law = match self.known.get_mut(&key[..]) {
            Some(law) => law,
            None => {
                let law = Law::new(distribution, &key[..arguments.len()], &self.plan, chances);
                let law = law.unwrap_or_default();
                machine.evaluator.work += law.setup_work(distribution);
                self.remembered += 4 + law.pieces.len();
                self.known.entry(key.clone()).or_insert(law)
            }
        };
        let mut sample = Sample {
            machine,
            at,
            slot,
            location,
        };
        out.is_open = law.is_open;
        if !law.follow(&mut sample, out) {
            out.stops.clear();
            self.remembered += law.split(&mut sample, &self.plan, chances, out);
        }
    }
}

/// Moves a law to 0, so that one table of chances serves wherever it lies.
fn take_location(
    law: &Distribution,
    arguments: &mut [Value],
    machine: &mut Machine,
) -> Option<Value> {
    if !law.has_location() || arguments[0] == Value::Int(0) {
        return None;
    }
    let location = std::mem::replace(&mut arguments[0], Value::Int(0));
    for (parameter, end) in law.parameters().iter().zip(arguments) {
        if parameter.domain == Domain::AboveFirst {
            let back = machine
                .evaluator
                .combine(&Op::Mul, &Value::Int(-1), &location);
            *end = machine.evaluator.combine(&Op::Add, end, &back);
        }
    }
    Some(location)
}

impl Law {
    fn new(
        law: &'static Distribution,
        arguments: &[Value],
        plan: &Plan,
        chances: &mut Chances,
    ) -> Option<Law> {
        if matches!(law.law, distribution::Law::Choice) {
            let values = distinct(arguments)?;
            let chance = Interval::point(Rat::ONE / Rat::from(values.len()));
            return Some(Law::listed(
                values.into_iter().map(|it| (it, chance.clone())),
                chances,
            ));
        }
        let cells = arguments.iter().flat_map(|it| match it {
            Value::Array(cells) => &cells[..],
            number => std::slice::from_ref(number),
        });
        let arguments: Vec<Interval> = cells
            .map(|it| it.range().bounded())
            .collect::<Option<_>>()?;
        if law.result == Some(Type::BOOL) {
            return Some(Law::coin(&arguments[0], chances));
        }
        let masses = law
            .is_valid(&arguments)
            .then(|| Masses::new(law, &arguments))??;
        let is_discrete = law.result == Some(Type::INT);
        if let (true, (Some(lo), Some(hi))) = (is_discrete, masses.support())
            && &hi - &lo < LISTED.into()
        {
            let values = (0..LISTED)
                .map(|k| &lo + Rat::from(k))
                .filter(|it| *it <= hi);
            let outcome = |x: Rat| (x.clone().into(), masses.between(Some(&x), Some(&x)));
            return Some(Law::listed(values.map(outcome), chances));
        }
        let wide = Wide {
            cutter: Cutter::new(&masses, is_discrete, plan),
            masses,
            known: FxHashMap::default(),
        };
        Some(Law {
            wide: Some(wide),
            ..Law::default()
        })
    }

    fn listed(outcomes: impl Iterator<Item = (Value, Interval)>, chances: &mut Chances) -> Law {
        let piece = |(outcomes, chance)| Piece {
            outcomes,
            chance: chances.add(&chance),
            reason: Reason::Whole,
        };
        Law {
            pieces: outcomes.map(piece).collect(),
            ..Law::default()
        }
    }

    /// The mean of what follows is linear in the chance, so it is extreme at an end of `chance`.
    fn coin(chance: &Interval, chances: &mut Chances) -> Law {
        let is_open = chance.exact().is_none();
        let ends = [&chance.lo, &chance.hi]
            .into_iter()
            .take(1 + usize::from(is_open));
        let sides = ends.flat_map(|p| [(0, Rat::ONE - p), (1, p.clone())]);
        let outcomes = sides.map(|(side, p)| (Value::Int(side), Interval::point(p)));
        let mut law = Law::listed(outcomes, chances);
        law.pieces
            .retain(|it| is_open || chances.at_most(it.chance) != Chance::ZERO);
        Law { is_open, ..law }
    }

    /// The masses of a wide law on the integers are added up across its bulk, unless it is flat.
    fn setup_work(&self, law: &Distribution) -> u64 {
        match &self.wide {
            Some(wide) if wide.cutter.is_discrete && !law.axioms.flat => {
                let deviation = u64::try_from(wide.masses.bulk().1.ceil());
                LAW_WORK * deviation.unwrap_or(u64::MAX).clamp(4, 1000)
            }
            Some(_) => LAW_WORK,
            None => OUTCOME_WORK * self.pieces.len() as u64,
        }
    }

    /// Whether the pieces that it has will do.
    fn follow(&self, sample: &mut Sample, out: &mut Successors) -> bool {
        for piece in &self.pieces {
            let Some(stop) = sample.follow(piece) else {
                return false;
            };
            out.stops.push((stop, piece.chance));
        }
        !self.pieces.is_empty()
    }

    /// Gives the number of chances that it has newly remembered.
    fn split(
        &mut self,
        sample: &mut Sample,
        plan: &Plan,
        chances: &mut Chances,
        out: &mut Successors,
    ) -> usize {
        let Some(law) = &mut self.wide else {
            out.stops.push((Stop::Unknown, CERTAIN));
            return 0;
        };
        if !law.cutter.is_discrete || law.cutter.grid > 0 {
            let finest = &mut sample.machine.writer.grid;
            *finest = Some(finest.map_or(law.cutter.grid, |it| it.min(law.cutter.grid)));
        }
        let (before, negligible) = (law.known.len(), Chance::halved(plan.tails));
        let parts = Splitter {
            sample,
            law,
            chances,
            negligible,
            leaves: Vec::new(),
        }
        .split();
        out.stops
            .extend(parts.iter().map(|(piece, stop)| (*stop, piece.chance)));
        self.pieces = parts.into_iter().map(|it| it.0).collect();
        law.known.len() - before
    }
}

/// Each of `values` once, unless intervals leave open which are equal.
fn distinct(values: &[Value]) -> Option<Vec<Value>> {
    let mut sorted: Vec<(Range, &Value)> = values.iter().map(|it| (it.range(), it)).collect();
    sorted.sort_by(|a, b| a.0.lo.cmp(&b.0.lo));
    sorted.dedup_by(|a, b| a.0.exact().is_some() && a.0 == b.0);
    let is_apart = sorted
        .windows(2)
        .all(|it| it[0].0.is_below(&it[1].0, false));
    is_apart.then(|| sorted.into_iter().map(|it| it.1.clone()).collect())
}
