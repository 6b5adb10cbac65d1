//! A `?` in `requires`. The loop prices the claim with its bound or its radius left open, and the
//! comparison of that price with the claim's own figure is solved for the input in question.

mod ranking;
mod roots;
mod slack;

use super::algebra::{Inequality, range_of, simplify};
use super::normalize::Problem;
use super::state::{Search, Stage};
use super::trace::{Inputs, State};
use super::{Enumerated, Length};
use crate::program::{self, Program, Stmt, hole};
use crate::proof::Proved;
use crate::solver::SolverError;
use crate::term::{Op, Set, Term};
use crate::theory::shortest;
use crate::types::Type;
use roots::roots;

/// The prices of one kind that are solved.
const MAX_PRICES: usize = 6;
const MAX_LIMIT_SIZE: u32 = 200;
/// Limits are compared where the bound is as small as designers make it.
const USUAL_BOUNDS: [f64; 3] = [0.05, 0.01, 1e-4];

/// One claim, and the input whose limit is wanted.
pub struct Design {
    pub input: Term,
    pub is_lower: bool,
    /// The claim without the condition in question.
    base: Program,
    /// The same, for inputs on which the program makes sense.
    open: Program,
    samples: Vec<State>,
}

impl Design {
    pub fn new(program: &Program, input: Term, is_lower: bool) -> Design {
        let given = program
            .requires
            .conjuncts()
            .filter(|it| !it.mentions(hole()));
        let base = Program {
            requires: Term::all(given),
            ..program.clone()
        };
        let sensible = Term::all(checks(&base, input));
        let assuming = |more: Term| Program {
            requires: base.requires & more,
            ..base.clone()
        };
        let open = [sensible & input.gt(0), sensible]
            .map(assuming)
            .into_iter()
            .find(Inputs::exist);
        let open = open.unwrap_or_else(|| base.clone());
        let inputs = [1, 40].map(|stretch| Inputs::stretched(&open, 1, stretch).0);
        let states = inputs.into_iter().flatten().map(|(state, _)| state);
        let bounded = states.zip(USUAL_BOUNDS.into_iter().cycle());
        let samples = bounded
            .map(|(it, most)| with_bound_below(&open, it, most))
            .collect();
        Design {
            input,
            is_lower,
            base,
            open,
            samples,
        }
    }

    /// 1 if a greater limit is a stronger one, and otherwise -1.
    pub fn direction(&self) -> f64 {
        if self.is_lower { 1.0 } else { -1.0 }
    }

    /// The value of a limit that is the same on every input.
    pub fn constant(&self, limit: Term) -> Option<f64> {
        let mut values = self.samples.iter().map(|it| it.number(limit));
        let first = values.next().filter(|it| it.is_finite())?;
        values
            .all(|it| (it - first).abs() <= 1e-9 * first.abs())
            .then_some(first)
    }

    /// The ends that the other conditions give the input, the weak one first.
    pub fn ends(&self) -> [Option<Term>; 2] {
        let [low, high] = range_of(self.input, self.base.requires);
        if self.is_lower {
            [low, high]
        } else {
            [high, low]
        }
    }

    /// The claim for one value of the input, if the other conditions allow that value.
    pub fn at(&self, value: Term) -> Option<Program> {
        let requires = self.base.requires & self.input.equals(value);
        let is_allowed = |state: &State| self.with(state, state.number(value)).holds(requires);
        self.samples.iter().any(is_allowed).then(|| Program {
            requires,
            ..self.base.clone()
        })
    }

    /// Whether some input satisfies the `requires` of `filled`, which has a limit for the `?`.
    pub fn is_satisfiable(&self, filled: &Program, limit: Term) -> bool {
        let meets = |state: &State| {
            self.within(state, limit)
                .any(|it| it.holds(filled.requires))
        };
        self.samples.iter().any(meets) || Inputs::exist(filled)
    }

    fn with(&self, state: &State, value: f64) -> State {
        let mut state = state.clone();
        state.set_number(self.input, value);
        state
    }

    /// `state` with the input just within `limit`, and then far within it.
    fn within(&self, state: &State, limit: Term) -> impl Iterator<Item = State> {
        let edge = state.number(limit);
        let factors = [1.0 + 1e-6, 1.3, 3.0, 100.0f64].into_iter();
        factors
            .filter(move |_| edge.is_finite())
            .map(move |factor| {
                let value = edge * factor.powf(self.direction() * edge.signum());
                let whole = (value * self.direction()).ceil() * self.direction();
                self.with(
                    state,
                    if self.input.ty() == Type::INT {
                        whole
                    } else {
                        value
                    },
                )
            })
    }

    /// Limits under which `lesser <= greater` seems to hold.
    fn solve(&self, lesser: Term, greater: Term) -> Vec<Term> {
        let found = match (lesser.mentions(self.input), greater.mentions(self.input)) {
            (false, _) => roots(self.input, greater, lesser),
            (_, false) => roots(self.input, lesser, greater),
            _ => [(lesser - greater, 0), (lesser / greater, 1)]
                .map(|(f, target)| roots(self.input, simplify(f), Term::int(target)))
                .concat(),
        };
        let suffices = |limit: &Term| {
            let states = self.samples.iter().flat_map(|it| self.within(it, *limit));
            let sensible = states.filter(|it| it.holds(self.open.requires));
            let truths: Vec<bool> = sensible
                .filter_map(|it| it.truth(lesser.le(greater)))
                .collect();
            !truths.is_empty() && !truths.contains(&false)
        };
        let short = found.into_iter().filter(|it| it.size() <= MAX_LIMIT_SIZE);
        short
            .filter(suffices)
            .map(|it| shortest(self.decided(it)))
            .collect()
    }

    /// `limit` without the choices that always go one way.
    fn decided(&self, limit: Term) -> Term {
        let (op @ (Op::Min | Op::Max), &[a, b]) = limit.view() else {
            return limit;
        };
        let [a, b] = [a, b].map(|it| self.decided(it));
        match (self.stronger(a, b), (*op == Op::Max) == self.is_lower) {
            (strong, true) => strong,
            (strong, false) if strong == a => b,
            (strong, false) if strong == b => a,
            _ => self.either(a, b),
        }
    }

    /// The limits that keep the program from faulting, where the other conditions do not.
    pub fn guards(&self) -> Vec<Term> {
        let parts = checks(&self.base, self.input)
            .into_iter()
            .flat_map(Inequality::of);
        let guard = |it: Inequality| {
            let limit = *self.solve(Term::int(0), it.gap).first()?;
            let step =
                i64::from(it.strict && limit.ty() == Type::INT && self.input.ty() == Type::INT);
            Some(limit + step * self.direction() as i64)
        };
        let is_news = |it: &Term| self.ends()[0].is_none_or(|end| self.stronger(end, *it) != end);
        parts.filter_map(guard).filter(is_news).collect()
    }
}

/// `state`, with one input of the bound scaled down if that brings the bound to `most`.
fn with_bound_below(program: &Program, state: State, most: f64) -> State {
    let factor = most / state.number(program.bound);
    let scaled = |input: Term| {
        let mut scaled = state.clone();
        scaled.set_number(input, state.number(input) * factor);
        let is_lower = scaled.number(program.bound) < state.number(program.bound);
        (factor < 1.0 && is_lower && scaled.holds(program.requires)).then_some(scaled)
    };
    let mut reals = program
        .bound
        .vars()
        .into_iter()
        .filter(|it| it.ty() == Type::REAL);
    reals.find_map(scaled).unwrap_or(state)
}

/// What the program and its claim check of `input`, and of inputs alone.
fn checks(program: &Program, input: Term) -> Set<Term> {
    let mut all = [&program.post_defined[..], &program.bound_defined].concat();
    program::visit(&program.body, &mut |stmt| {
        if let Stmt::Check(check) = stmt {
            all.push(check.clone());
        }
    });
    let conditions = all.iter().flat_map(|it| it.condition.conjuncts());
    conditions
        .filter(|it| it.mentions(input) && it.is_over(&program.inputs))
        .collect()
}

impl Search<'_> {
    /// From the union bound alone, or from the rules that rely on `independence`.
    pub fn limits(
        &mut self,
        design: &Design,
        independence: bool,
    ) -> Result<Vec<Term>, SolverError> {
        let open = &design.open;
        let unbounded = Program {
            bound: hole(),
            bound_defined: Vec::new(),
            ..open.clone()
        };
        let by_bound = Some((unbounded, open.bound)).filter(|_| !open.bound.is_zero());
        let (problem, mut found) = (Problem::new(open, 1), Set::default());
        for (program, figure) in slack::open_radius(open).into_iter().chain(by_bound) {
            let prices = self.inner().proposals(&program, independence)?.ranked;
            for price in prices.into_iter().take(MAX_PRICES) {
                (self.log)(&format!("design: solving {price} <= {figure}"));
                found.extend(design.solve(problem.settled(price), problem.settled(figure)));
            }
        }
        // Its parts are among the others, and are proved sooner.
        found.retain(|it| *it.op() != if design.is_lower { Op::Min } else { Op::Max });
        Ok(found.into_iter().collect())
    }

    /// The first turns that `verify` takes, with no memory of earlier claims.
    pub fn prove_afresh(
        &mut self,
        program: &Program,
        stages: &[Stage],
    ) -> Result<Option<Proved>, SolverError> {
        let is_wanted = self.nearest.is_wanted;
        let mut inner = self.inner();
        inner.nearest.is_wanted = is_wanted;
        for &stage in stages {
            if let Some(proved) = inner.prove(program, stage)? {
                return Ok(Some(proved));
            }
            if stage == Stage::Quick {
                match inner.enumerate(program, Length::Short)? {
                    Enumerated::Proved(proved) => return Ok(Some(proved)),
                    Enumerated::Exceeded(_) => break,
                    _ => {}
                }
            }
        }
        let (obstacle, nearest) = (inner.obstacle, inner.nearest);
        self.nearest.absorb(nearest);
        self.obstacle = self.obstacle.take().or(obstacle);
        Ok(None)
    }
}
