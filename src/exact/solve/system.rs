//! The equations of one component, and Gauss-Seidel sweeps over them.

use super::eliminate::Row;
use super::field::{Field, Solvable};
use crate::exact::Interrupted;
use crate::exact::chance::Round;
use crate::exact::graph::Edges;
use crate::exact::potential::Potential;
use crate::exact::states::State;
use rustc_hash::FxHashMap;

/// Sweeps stop short of the solution, so they aim past it by the margin for this many terms.
const SWEEP_TERMS: usize = 1 << 20;

/// `x = constant + terms`, with the terms up to `end`.
struct Equation<F> {
    constant: F,
    end: u32,
}

pub struct System<F> {
    pub round: Round,
    /// For each unknown, the first of its one or two equations; then the number of all.
    first: Vec<u32>,
    equations: Vec<Equation<F>>,
    unknowns: Vec<u32>,
    coefficients: Vec<F>,
    has_failure: bool,
}

impl<F: Field> System<F> {
    pub fn new<W: Solvable<Field = F>>(known: &Potential<W>, component: &[State]) -> System<F> {
        let positions: FxHashMap<State, u32> = component.iter().copied().zip(0..).collect();
        let mut system = System {
            round: known.round,
            first: vec![0],
            equations: Vec::new(),
            unknowns: Vec::new(),
            coefficients: Vec::new(),
            has_failure: false,
        };
        for &state in component {
            let (first, second) = known.graph.choices(state);
            for edges in [first].into_iter().chain(second) {
                system.push(known, edges, &positions);
            }
            system.first.push(system.equations.len() as u32);
        }
        system
    }

    fn push<W: Solvable<Field = F>>(
        &mut self,
        known: &Potential<W>,
        edges: Edges,
        positions: &FxHashMap<State, u32>,
    ) {
        let (factor, mut constant) = F::margin(self.round, edges.len());
        for edge in edges.iter() {
            let chance = &known.chances[edge.chance as usize];
            let coefficient = F::ZERO.plus(&factor, &chance.to_field());
            if let Some(&position) = positions.get(&edge.to) {
                self.unknowns.push(position);
                self.coefficients.push(coefficient);
            } else {
                let value = &known.values[edge.to as usize];
                self.has_failure |= *value != W::ZERO && *chance != W::ZERO;
                constant = constant.plus(&coefficient, &value.to_field());
            }
        }
        let end = self.unknowns.len() as u32;
        self.equations.push(Equation { constant, end });
    }

    pub fn never_fails(&self) -> bool {
        !self.has_failure
    }

    pub fn size(&self) -> usize {
        self.unknowns.len() + self.equations.len()
    }

    fn terms(&self, equation: usize) -> impl Iterator<Item = (u32, &F)> {
        let start = equation
            .checked_sub(1)
            .map_or(0, |it| self.equations[it].end);
        let span = start as usize..self.equations[equation].end as usize;
        self.unknowns[span.clone()]
            .iter()
            .copied()
            .zip(&self.coefficients[span])
    }

    fn value(&self, equation: usize, x: &[F]) -> F {
        let constant = self.equations[equation].constant.clone();
        self.terms(equation)
            .fold(constant, |sum, (at, c)| sum.plus(c, &x[at as usize]))
    }

    /// Whether an unknown takes its second equation, and its value then. A tie keeps the choice.
    fn choose(&self, unknown: usize, is_second: bool, x: &[F]) -> (bool, F) {
        let first = self.first[unknown] as usize;
        let present = self.value(first + usize::from(is_second), x);
        if self.first[unknown + 1] as usize == first + 1 {
            return (false, present);
        }
        let other = self.value(first + usize::from(!is_second), x);
        let is_better = if self.round == Round::Up {
            other > present
        } else {
            other < present
        };
        if is_better {
            (!is_second, other)
        } else {
            (is_second, present)
        }
    }

    /// Whether another choice somewhere changes `x` by more than its rounding.
    pub fn improve(&self, policy: &mut [bool], x: &[F]) -> bool {
        let (mut has_changed, factor) = (false, F::margin(Round::Up, 0).0);
        let exceeds =
            |a: &F, b: &F| F::ZERO.plus(a, &F::ONE.plus(&F::ONE, &F::ONE)) > b.plus(b, &factor);
        for (unknown, is_second) in policy.iter_mut().enumerate() {
            let (choice, value) = self.choose(unknown, *is_second, x);
            if choice != *is_second
                && (exceeds(&value, &x[unknown]) || exceeds(&x[unknown], &value))
            {
                (*is_second, has_changed) = (choice, true);
            }
        }
        has_changed
    }

    pub fn rows(&self, policy: &[bool]) -> impl ExactSizeIterator<Item = Row<F>> {
        policy.iter().zip(&self.first).map(|(&is_second, &first)| {
            let equation = first as usize + usize::from(is_second);
            Row {
                constant: self.equations[equation].constant.clone(),
                terms: self
                    .terms(equation)
                    .map(|(at, c)| (at, c.clone()))
                    .collect(),
            }
        })
    }

    /// Raises `x` from 0 towards the solution. Whether it came close enough within so many sweeps.
    pub fn iterate(
        &self,
        x: &mut [F],
        sweeps: usize,
        go_on: &dyn Fn() -> Result<(), Interrupted>,
    ) -> Result<bool, Interrupted> {
        let aim = F::margin(self.round, SWEEP_TERMS).0;
        let tolerance = F::margin(Round::Up, SWEEP_TERMS / 2).0;
        x.fill(F::ZERO);
        for _ in 0..if F::IS_EXACT { 0 } else { sweeps } {
            go_on()?;
            let mut is_close = true;
            for unknown in 0..x.len() {
                let value = F::ZERO.plus(&aim, &self.choose(unknown, false, x).1);
                let value = if value > F::ONE { F::ONE } else { value };
                if value > x[unknown] {
                    is_close &= value <= F::ZERO.plus(&tolerance, &x[unknown]);
                    x[unknown] = value;
                }
            }
            if is_close {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
