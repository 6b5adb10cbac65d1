//! For literal numbers: a potential that is linear between knots, fitted by linear programming.
//!
//! Each counter has a knot at every value near the ends of its range, where a walk feels the
//! boundary, and none in between. So the size of the range does not matter.

use super::backward::Backward;
use super::heads::Head;
use super::pieces::tests;
use super::recurrence::{self, Equations};
use super::thresholds::Threshold;
use crate::number::Rat;
use crate::search::algebra::{range_of, simplify};
use crate::solver::{Solver, SolverError};
use crate::term::{Map, Set, Term};
use crate::theory::{Dialogue, Effort, Query, Reply};
use crate::types::Type;

/// How many values next to each end get knots, in the order tried.
const LAYERS: [i64; 4] = [0, 2, 5, 10];
/// The longest step that the fit is sure to allow for.
const LONGEST_STEP: i64 = 8;
/// Constraints in one linear program.
const MAX_POINTS: usize = 1000;

/// A potential for the loop, with which the chance of failure is within the bound.
pub fn fit(
    backward: &mut Backward,
    head: &Head,
    solver: &mut Solver,
) -> Result<Option<Term>, SolverError> {
    let Some((equations, entry)) = with_entry(backward, head) else {
        return Ok(None);
    };
    for layer in LAYERS {
        let Some(mut grid) = Grid::new(head, &equations, layer) else {
            break;
        };
        let Some(mut constraints) = grid.constraints() else {
            break;
        };
        constraints.push(
            grid.interpolated(entry)
                .le(backward.heads.problem.program.bound),
        );
        constraints.extend(grid.unknowns.values().map(|&it| it.ge(0) & it.le(1)));
        let mut dialogue = Dialogue::new(Query::refuting(&constraints, Term::bool(false), false));
        if dialogue.solve(solver, &[], Effort::Linear)? == Reply::Open {
            let values = dialogue.values(solver)?.into_iter();
            return Ok(grid.potential(
                &values
                    .map(|(it, value)| (it, Term::number(value)))
                    .collect(),
            ));
        }
    }
    Ok(None)
}

/// The loop's equations, and the chance of failure in terms of their unknown function.
fn with_entry(backward: &mut Backward, head: &Head) -> Option<(Equations, Term)> {
    let heads = backward.heads;
    (heads.loops.len() == 1).then_some(())?;
    let equations = recurrence::equations(backward, head, *backward.after.get(&head.code.id)?)?;
    backward.given.insert(head.code.id, equations.unknown);
    let entry = heads.given.pieces(backward.failure()?)?;
    let is_literal = |it: Term| {
        !heads
            .problem
            .program
            .inputs
            .iter()
            .any(|&input| it.mentions(input))
    };
    (is_literal(entry) && equations.modes.iter().all(|it| is_literal(it.1)))
        .then_some((equations, entry))
}

struct Grid<'a> {
    head: &'a Head<'a>,
    equations: &'a Equations,
    /// By counter: its least and greatest value, and how many values next to each have a knot.
    ranges: Vec<(i64, i64)>,
    layer: i64,
    /// By the arguments of the unknown function at a knot, its value.
    unknowns: Map<Vec<Term>, Term>,
}

impl<'a> Grid<'a> {
    fn new(head: &'a Head, equations: &'a Equations, layer: i64) -> Option<Grid<'a>> {
        let invariant = Term::all(head.invariant.iter().copied());
        let range = |&counter: &Term| {
            let own = Term::all(invariant.conjuncts().filter(|it| it.vars() == [counter]));
            let [least, greatest] =
                range_of(counter, own).map(|it| i64::try_from(it?.as_number()?.floor()).ok());
            least.zip(greatest)
        };
        let ranges = equations
            .counters
            .iter()
            .map(range)
            .collect::<Option<_>>()?;
        Some(Grid {
            head,
            equations,
            ranges,
            layer,
            unknowns: Map::default(),
        })
    }

    fn near_ends(&self, counter: usize, reach: i64) -> Set<i64> {
        let (least, greatest) = self.ranges[counter];
        let near = (least..=least + reach).chain(greatest - reach..=greatest);
        let mut values: Set<i64> = near.filter(|it| (least..=greatest).contains(it)).collect();
        values.sort();
        values
    }

    /// That the potential does not grow, at each point whose round can reach a knot. Further in,
    /// the inequality is linear, and so follows.
    fn constraints(&mut self) -> Option<Vec<Term>> {
        let equations = self.equations;
        let mut points: Vec<Map<Term, Term>> = vec![Map::default()];
        for (k, &counter) in equations.counters.iter().enumerate() {
            let mut values = self.near_ends(k, self.layer + LONGEST_STEP);
            let made = equations.modes.iter().flat_map(|it| tests(it.1));
            let ends = made.filter_map(|it| {
                Threshold::new(&self.head.facts, it, counter)?
                    .end
                    .as_number()
            });
            values.extend(
                ends.filter_map(|it| i64::try_from(it.floor()).ok())
                    .flat_map(|it| [it - 1, it]),
            );
            let extended = |it: &Map<Term, Term>| {
                values
                    .iter()
                    .map(|&v| {
                        it.clone()
                            .into_iter()
                            .chain([(counter, Term::int(v))])
                            .collect()
                    })
                    .collect::<Vec<_>>()
            };
            points = points.iter().flat_map(extended).collect();
            (points.len() * equations.modes.len() <= MAX_POINTS).then_some(())?;
        }
        let mut found = Vec::new();
        for (point, &(here, next)) in points
            .iter()
            .flat_map(|it| equations.modes.iter().map(move |mode| (it, mode)))
        {
            self.head.facts.spend(2)?;
            if self
                .head
                .invariant
                .iter()
                .all(|it| !it.substitute(point).is_false())
            {
                let [here, next] = [here, next].map(|it| self.interpolated(it.substitute(point)));
                found.push(next.le(here));
            }
        }
        Some(found)
    }

    /// `term` with the template for the unknown function, whose arguments must be literals.
    fn interpolated(&mut self, term: Term) -> Term {
        let id = self.head.code.id;
        simplify(term.rewrite(&mut |it, _| Some(self.value(&recurrence::arguments(id, it)?, 0))))
    }

    /// Counters before the `done`-th are at knots.
    fn value(&mut self, arguments: &[Term], done: usize) -> Term {
        if done == self.ranges.len() {
            let fresh = Term::var(&format!("%knot{}", self.unknowns.len()), Type::REAL);
            return *self.unknowns.entry(arguments.to_vec()).or_insert(fresh);
        }
        let at = arguments.len() - self.ranges.len() + done;
        let (low, high) = (
            self.ranges[done].0 + self.layer,
            self.ranges[done].1 - self.layer,
        );
        if low >= high || (arguments[at].le(low) | arguments[at].ge(high)).is_true() {
            return self.value(arguments, done + 1);
        }
        let [first, last] = [low, high].map(|knot| {
            let mut moved = arguments.to_vec();
            moved[at] = Term::int(knot);
            self.value(&moved, done + 1)
        });
        first + (last - first) * (arguments[at] - low) / Term::number(Rat::from(high - low))
    }

    fn potential(&mut self, values: &Map<Term, Term>) -> Option<Term> {
        let equations = self.equations;
        let state = recurrence::arguments(self.head.code.id, equations.unknown)?;
        let mut potential = Term::int(1);
        for &(here, _) in &equations.modes {
            let pattern = recurrence::arguments(self.head.code.id, here)?;
            let fits = Term::all(
                state
                    .iter()
                    .zip(&pattern)
                    .map(|(&key, &value)| key.equals(value)),
            );
            potential = fits.ite(self.cells(pattern, 0), potential);
        }
        let unset = self
            .unknowns
            .values()
            .map(|&it| (it, Term::int(1)))
            .collect();
        self.head
            .facts
            .pieces(potential.substitute(values).substitute(&unset))
    }

    /// The template of one mode, as a tree over the counters from the `done`-th on.
    fn cells(&mut self, mut arguments: Vec<Term>, done: usize) -> Term {
        let Some(&counter) = self.equations.counters.get(done) else {
            return self.value(&arguments, 0);
        };
        let at = arguments.len() - self.ranges.len() + done;
        let (low, high) = (
            self.ranges[done].0 + self.layer,
            self.ranges[done].1 - self.layer,
        );
        let mut tree = None;
        for knot in self
            .near_ends(done, self.layer)
            .into_iter()
            .rev()
            .filter(|&it| it != low || low >= high)
        {
            arguments[at] = if knot == high && low < high {
                counter
            } else {
                Term::int(knot)
            };
            let cell = self.cells(arguments.clone(), done + 1);
            tree = Some(tree.map_or(cell, |above| counter.le(knot).ite(cell, above)));
        }
        tree.unwrap_or(Term::int(1))
    }
}
