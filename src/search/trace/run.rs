//! One run in which every sample lies inside its good event, often at the very edge. On a side
//! that the plan says nothing of, it is often far out.

use super::runner::Trial;
use super::satisfy::Satisfier;
use super::state::{State, Value};
use super::{Failure, Occurrence, Step, Trace};
use crate::distribution::{Arguments, Rng};
use crate::program::{Loop, Program, Site, Stmt};
use crate::proof::{Duty, spent};
use crate::search::plan::{Draw, Instrumented, width};
use crate::term::{Map, Op, Term};
use crate::types::Type;
use rand::{RngExt, SeedableRng};

/// States that are kept for each loop and each site.
const STATES: usize = 192;
/// Values that are tried before a sample is taken to have no good one.
const ATTEMPTS: usize = 12;
/// The share of a uniform range that a run can still land in.
const RAREST: f64 = 1e-13;

/// An event that one occurrence of a site, or each of them, must avoid.
#[derive(Clone, Copy)]
pub struct Exclusion {
    pub site: usize,
    pub nth: Option<usize>,
    pub event: Term,
}

enum Stop {
    Leave(usize),
    /// Too long, or no sample is good.
    Abandon,
    Fail(Failure),
}

pub struct Run<'a> {
    program: &'a Program,
    instrumented: &'a Instrumented,
    trial: Option<&'a mut Trial>,
    /// If the noise of a run is used again, that run's draws, by site and occurrence.
    earlier: Option<Map<(usize, usize), &'a State>>,
    /// By site, what must be different this time.
    excluded: Map<usize, Vec<Exclusion>>,
    trace: Trace,
    state: State,
    rng: Rng,
    /// How often a sample is at the top of its range, as against the bottom.
    lean: f64,
    /// How often a sample stays near its centre on a free side, so that a later one gets its turn.
    calm: f64,
    fuel: usize,
    visits: Vec<usize>,
    draws: Vec<usize>,
}

impl<'a> Run<'a> {
    pub fn new(
        program: &'a Program,
        instrumented: &'a Instrumented,
        input: State,
        scale: f64,
        seed: usize,
    ) -> Run<'a> {
        Run {
            program,
            instrumented,
            trial: None,
            earlier: None,
            excluded: Map::default(),
            trace: Trace {
                input: input.clone(),
                scale,
                ..Trace::default()
            },
            state: input,
            rng: Rng::seed_from_u64(seed as u64),
            lean: [0.5, 1.0, 0.0, 0.5, 0.5][seed % 5],
            calm: [0.0, 0.0, 0.6][seed % 3],
            fuel: 0,
            visits: vec![0; program.loops.len()],
            draws: vec![0; program.sites.len()],
        }
    }

    pub fn observed(self, trial: &'a mut Trial) -> Run<'a> {
        Run {
            trial: Some(trial),
            ..self
        }
    }

    pub fn repeating(mut self, earlier: &'a Trace, excluded: &[Exclusion]) -> Run<'a> {
        let draws = earlier.draws.iter();
        self.earlier = Some(draws.map(|it| ((it.site, it.nth), &it.state)).collect());
        for &exclusion in excluded {
            self.excluded
                .entry(exclusion.site)
                .or_default()
                .push(exclusion);
        }
        self
    }

    /// The trace, unless the run is given up, and how many statements it took.
    pub fn finish(mut self, fuel: usize) -> (Option<Trace>, usize) {
        self.fuel = fuel;
        let failure = match self.block(&self.instrumented.body) {
            Ok(()) => None,
            // A run that has spent 1 has paid for any failure.
            Err(Stop::Fail(failure))
                if failure.duty == Duty::Budget || self.state.number(spent()) < 1.0 =>
            {
                Some(failure)
            }
            Err(_) => return (None, fuel - self.fuel),
        };
        (
            Some(Trace {
                end: self.state,
                failure,
                ..self.trace
            }),
            fuel - self.fuel,
        )
    }

    fn block(&mut self, body: &[Stmt]) -> Result<(), Stop> {
        body.iter().try_for_each(|stmt| self.statement(stmt))
    }

    fn tick(&mut self) -> Result<(), Stop> {
        self.fuel = self.fuel.checked_sub(1).ok_or(Stop::Abandon)?;
        Ok(())
    }

    fn branch(&mut self, condition: Term, line: usize) -> Result<bool, Stop> {
        let taken = self.state.truth(condition).ok_or(Stop::Abandon)?;
        self.trace
            .steps
            .push((Step::Branch(condition, taken), line));
        Ok(taken)
    }

    fn statement(&mut self, stmt: &Stmt) -> Result<(), Stop> {
        self.tick()?;
        match stmt {
            &Stmt::Assign {
                variable,
                value,
                line,
            } => {
                if self.trial.is_some() && self.overflows(value) {
                    self.trial = None;
                }
                self.trace.steps.push((Step::Assign(variable, value), line));
                let value = self.state.value(value);
                self.state.set(variable, value);
                Ok(())
            }
            Stmt::Check(check) if self.state.truth(check.condition) == Some(false) => {
                self.trace
                    .steps
                    .push((Step::Branch(check.condition, false), check.line));
                Err(Stop::Fail(Failure {
                    duty: Instrumented::duty(check),
                    line: check.line,
                }))
            }
            Stmt::Check(_) => Ok(()),
            Stmt::Sample(site) => self.sample(*site),
            Stmt::If {
                condition,
                then,
                otherwise,
                line,
            } => {
                let taken = self.branch(*condition, *line)?;
                self.block(if taken { then } else { otherwise })
            }
            Stmt::Loop(inner) => self.repeat(inner),
            Stmt::Scope(label, body) => match self.block(body) {
                Err(Stop::Leave(to)) if to == *label => Ok(()),
                other => other,
            },
            Stmt::Leave(label) => Err(Stop::Leave(*label)),
        }
    }

    /// Whether it stores a cell that a state cannot hold. True guesses would fail from then on.
    fn overflows(&self, value: Term) -> bool {
        let (Op::Store, &[_, index, cell]) = value.view() else {
            return false;
        };
        let is_steep = cell.parts(&Op::Mul).any(|it| *it.op() == Op::Exp);
        self.state.number(index) >= State::MAX_CELLS as f64
            || (is_steep && !self.state.number(cell).is_finite())
    }

    fn repeat(&mut self, inner: &Loop) -> Result<(), Stop> {
        loop {
            self.tick()?;
            let visits = &mut self.visits[inner.id];
            *visits += 1;
            let goes_on = self.state.truth(inner.condition) != Some(false);
            let telling = *visits <= 8 || !goes_on || self.rng.random_range(0..*visits) < 4;
            let kept = self.trial.as_mut().map(|trial| &mut trial.heads[inner.id]);
            if let Some(kept) = kept.filter(|kept| telling && kept.len() < STATES) {
                kept.push(self.state.clone());
            }
            for check in &inner.checks {
                self.statement(&Stmt::Check(check.clone()))?;
            }
            if !self.branch(inner.condition, self.program.loops[inner.id])? {
                return Ok(());
            }
            self.block(&inner.body)?;
        }
    }

    fn sample(&mut self, id: usize) -> Result<(), Stop> {
        let (site, draw) = (&self.program.sites[id], &self.instrumented.draws[id]);
        let nth = self.draws[id];
        self.draws[id] += 1;
        let excluded = self.excluded.get(&id).into_iter().flatten();
        let excluded = excluded.filter(|it| it.nth.is_none_or(|n| n == nth));
        let good = excluded.fold(draw.good, |good, it| good & !it.event);
        let found = (self.recall(id, nth) && self.state.holds(good))
            || (0..ATTEMPTS).any(|attempt| self.choose(site, draw, good, attempt));
        if !found {
            return Err(Stop::Abandon);
        }
        let kept = self.trial.as_mut().map(|trial| &mut trial.draws[id]);
        if let Some(kept) = kept.filter(|kept| nth < 8 && kept.len() < STATES) {
            kept.push(self.state.clone());
        }
        self.trace
            .steps
            .push((Step::Draw(self.trace.draws.len()), site.line));
        self.trace.draws.push(Occurrence {
            site: id,
            nth,
            state: self.state.clone(),
        });
        Ok(())
    }

    /// Takes the values of the earlier run; noise keeps its distance from the centre.
    fn recall(&mut self, id: usize, nth: usize) -> bool {
        let Some(&then) = self.earlier.as_ref().and_then(|it| it.get(&(id, nth))) else {
            return false;
        };
        for &variable in &self.program.sites[id].values {
            let value = match self.instrumented.draws[id].centre {
                Some(centre) => {
                    let shift = self.state.number(centre) - then.number(centre);
                    let shift = if variable.ty() == Type::INT {
                        shift.round()
                    } else {
                        shift
                    };
                    Value::Number(then.number(variable) + shift)
                }
                None => then.value(variable),
            };
            self.state.set(variable, value);
        }
        true
    }

    /// Whether the values that it picks are `good`.
    fn choose(&mut self, site: &Site, draw: &Draw, good: Term, attempt: usize) -> bool {
        let Some(distribution) = site.distribution() else {
            let mut satisfier = Satisfier::new(&mut self.rng, self.trace.scale);
            return attempt < 3 && satisfier.satisfy(&mut self.state, &site.values, good);
        };
        let variable = site.values[0];
        let value = match (&distribution.arguments, variable.ty()) {
            (Arguments::Set, _) => {
                let element = site.arguments[self.rng.random_range(0..site.arguments.len())];
                self.state.value(element)
            }
            _ if distribution.is_weighted() => {
                let count = self.state.number(site.arguments[0].len());
                Value::Number((count * self.rng.random::<f64>()).floor())
            }
            (_, Type::BOOL) if attempt < 2 => Value::Number(self.rng.random_bool(self.lean).into()),
            (_, Type::BOOL) => Value::Number(attempt.is_multiple_of(2).into()),
            (_, Type::INT) => Value::Number(self.number(site, draw, true, attempt).round()),
            _ => Value::Number(self.number(site, draw, false, attempt)),
        };
        self.state.set(variable, value);
        self.state.holds(good)
    }

    fn number(&mut self, site: &Site, draw: &Draw, is_int: bool, attempt: usize) -> f64 {
        let [first, last] = [site.arguments[0], width(site)].map(|it| self.state.number(it));
        let spread = if draw.centre.is_some() {
            last
        } else {
            last - first
        }
        .abs();
        let centre = draw.centre.map(|centre| self.state.number(centre));
        // The centre itself may be a value to avoid.
        let jitter = self.rng.random_range(-1e-4..1e-4) * spread * attempt.min(1) as f64;
        if let Some(centre) = centre.filter(|_| self.earlier.is_some() && attempt < 4) {
            return centre + jitter;
        }
        if !draw.marks.is_empty() && self.rng.random_bool(0.5) {
            let mark = draw.marks[self.rng.random_range(0..draw.marks.len())];
            return self.state.number(mark);
        }
        let ends = self.ends(draw);
        let upward = self.rng.random_bool(self.lean);
        if centre == Some(ends[usize::from(upward)]) && attempt < 4 {
            return ends[usize::from(upward)] + jitter;
        }
        if let Some(centre) = centre
            && ends[usize::from(upward)].is_infinite()
            && self.rng.random_bool(self.calm)
        {
            return centre + jitter;
        }
        // Far enough to break a claim with a generous radius, but not always.
        let boost = 10f64.powf(self.rng.random_range(-2.0..3.0)).max(1.0);
        let wide = 30.0 * (self.trace.scale + spread) * boost;
        let middle = centre
            .or(ends.into_iter().find(|end| end.is_finite()))
            .unwrap_or(0.0);
        let [low, high] = [(ends[0], -wide), (ends[1], wide)]
            .map(|(end, reach)| if end.is_finite() { end } else { middle + reach });
        // A strict bound on an integer excludes the edge, which shows on a second attempt.
        let (inset, retreat) = (
            1e-5 * (high - low).min(spread).min(1.0),
            (attempt % 2) as f64,
        );
        let (low, high) = match is_int {
            true => (low.ceil() + retreat, high.floor() - retreat),
            // A rare case of a uniform sample lies at the very end of its range.
            false if centre.is_none() => (
                low + if low == first { RAREST * spread } else { inset },
                high - if high == last { RAREST * spread } else { inset },
            ),
            false => (low + inset, high - inset),
        };
        match self.rng.random_range(0..8) {
            kind if kind >= 6 && (self.lean == 0.5 || attempt >= 2) => {
                low + (high - low) * self.rng.random::<f64>()
            }
            _ if upward => high,
            _ => low,
        }
    }

    /// The least and the greatest good value in this state.
    fn ends(&self, draw: &Draw) -> [f64; 2] {
        let active = draw
            .limits
            .iter()
            .filter(|(when, _)| self.state.holds(*when));
        let value = |end: Option<Term>| end.map_or(f64::NAN, |end| self.state.number(end));
        active.fold(
            [f64::NEG_INFINITY, f64::INFINITY],
            |[low, high], (_, ends)| [low.max(value(ends[0])), high.min(value(ends[1]))],
        )
    }
}
