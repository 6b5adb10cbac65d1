//! How much noise a path can take: its path condition, with the data eliminated (Fourier–Motzkin).

use super::sides::{Kind, Sides};
use crate::distribution::Side;
use crate::program::hole;
use crate::search::algebra::{linear_in, simplify};
use crate::search::normalize::Problem;
use crate::search::plan::width;
use crate::search::trace::{PathCondition, Trace};
use crate::term::{Map, Op, Set, Term};

/// Inequalities that are carried from one elimination to the next.
const MAX_GAPS: usize = 80;

/// The path cannot fail if the radii of these sides, so weighted, add up to at most `room`.
#[derive(Clone, PartialEq, Eq)]
pub struct Allowance {
    pub weights: Map<usize, Term>,
    pub room: Term,
}

/// `Σ weight · noise >= room` on the run, by position in the trace.
struct Demand {
    weights: Vec<(usize, Side, Term)>,
    room: Term,
}

/// The most lenient one that uses only sides that `pay`. `count` says how often a side is drawn.
pub fn allowance(
    problem: &Problem,
    sides: &Sides,
    (trace, path): (&Trace, &PathCondition),
    pays: &dyn Fn(usize) -> bool,
    count: &dyn Fn(usize) -> Option<Term>,
) -> Option<Allowance> {
    let side = |position: usize, tail: Side| {
        let site = trace.draws[position].site;
        sides
            .all
            .iter()
            .position(|it| it.site == site && it.kind == Kind::Tail(tail))
    };
    let mut demands: Vec<Demand> = consequences(problem, path)
        .into_iter()
        .filter_map(|gap| Demand::of(gap, path))
        .collect();
    for demand in &mut demands {
        // Where a distribution has no tail, its support ends at the centre.
        let is_bounded = |position, tail| {
            side(position, tail).is_none() && side(position, Side::Above).is_some()
        };
        demand
            .weights
            .retain(|&(position, tail, _)| !is_bounded(position, tail));
    }
    demands.retain(|demand| {
        demand
            .weights
            .iter()
            .all(|&(at, tail, _)| side(at, tail).is_some_and(pays))
    });
    let rated = demands.iter().filter_map(|demand| {
        let is_general = !path
            .data
            .iter()
            .any(|&leaf| is_eliminable(problem, leaf) && demand.room.mentions(leaf));
        Some((is_general, demand.leniency(problem, trace, path)?, demand))
    });
    let (.., best) = rated.max_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)))?;

    let mut by_side: Map<usize, Vec<Term>> = Map::default();
    for &(position, tail, weight) in &best.weights {
        by_side
            .entry(side(position, tail)?)
            .or_default()
            .push(weight);
    }
    let general = |term: Term| generalize(problem, trace, path, best, term);
    let weight = |(&k, weights): (&usize, &Vec<Term>)| {
        let drawn = trace
            .draws
            .iter()
            .filter(|it| it.site == sides.all[k].site)
            .count();
        let total = simplify(Term::sum(weights.iter().copied()));
        // What every round of a short run adds to, every round of a long one does.
        let each = count(k).filter(|_| drawn > 1 && drawn == weights.len());
        (
            k,
            general(each.map_or(total, |count| simplify(total / drawn as i64) * count)),
        )
    };
    Some(Allowance {
        weights: by_side.iter().map(weight).collect(),
        room: general(best.room),
    })
}

impl Demand {
    fn of(gap: Term, path: &PathCondition) -> Option<Demand> {
        let (mut rest, mut weights) = (gap, Vec::new());
        for (&symbol, &position) in path
            .noise
            .iter()
            .filter(|(symbol, _)| gap.mentions(**symbol))
        {
            let (slope, others) = linear_in(rest, symbol)?;
            path.noise
                .keys()
                .all(|&other| !slope.mentions(other))
                .then_some(())?;
            rest = others;
            match path.state.number(slope) {
                0.0 => {}
                sign if sign > 0.0 => weights.push((position, Side::Above, slope)),
                _ => weights.push((position, Side::Below, simplify(-slope))),
            }
        }
        Some(Demand {
            weights,
            room: simplify(-rest),
        })
    }

    /// The more, the cheaper it is to meet. `None` if it cannot be met.
    fn leniency(&self, problem: &Problem, trace: &Trace, path: &PathCondition) -> Option<f64> {
        let spread = |&(position, _, weight): &(usize, Side, Term)| {
            let draw = &trace.draws[position];
            path.state.number(weight) * draw.state.number(width(&problem.program.sites[draw.site]))
        };
        let (noise, room) = (
            self.weights.iter().map(spread).sum::<f64>(),
            path.state.number(self.room),
        );
        if !problem.program.post.mentions(hole()) {
            return (noise > 0.0 && room > 0.0).then(|| room / noise);
        }
        // A radius is typically a few scales.
        let slope = path.state.number(linear_in(self.room, hole())?.0);
        (slope > 0.0).then(|| (room - 3.0 * noise) / slope)
    }
}

/// A cell or a centre that no scale and no bound depends on.
fn is_eliminable(problem: &Problem, leaf: Term) -> bool {
    let program = problem.program;
    let scales = program
        .sites
        .iter()
        .filter(|site| site.distribution().is_some_and(|d| d.has_location()));
    let mut parameters = scales.map(|site| site.arguments[1]).chain([program.bound]);
    let is_read = |term: Term| match leaf.op() {
        Op::Select => !term
            .find(|t| *t.op() == Op::Select && t.root() == leaf.root())
            .is_empty(),
        _ => term.mentions(leaf),
    };
    !parameters.any(is_read)
}

/// The path's inequalities, and those that follow from them without one datum after another.
fn consequences(problem: &Problem, path: &PathCondition) -> Set<Term> {
    let mut gaps: Set<Term> = path.gaps.iter().map(|&gap| simplify(gap)).collect();
    let mut all = gaps.clone();
    for &leaf in path
        .data
        .iter()
        .rev()
        .filter(|&&leaf| is_eliminable(problem, leaf))
    {
        let (mut lower, mut upper) = (Vec::new(), Vec::new());
        for (slope, rest) in gaps
            .iter()
            .filter(|gap| gap.mentions(leaf))
            .filter_map(|&gap| linear_in(gap, leaf))
        {
            match path.state.number(slope) {
                sign if sign > 0.0 => lower.push(-rest / slope),
                sign if sign < 0.0 => upper.push(-rest / slope),
                _ => {}
            }
        }
        gaps.retain(|gap| !gap.mentions(leaf));
        let pairs = lower
            .iter()
            .rev()
            .flat_map(|&low| upper.iter().rev().map(move |&high| simplify(high - low)));
        gaps.extend(
            pairs
                .filter(|gap| !gap.is_constant())
                .take(MAX_GAPS.saturating_sub(gaps.len())),
        );
        all.extend(&gaps);
    }
    all
}

/// `term` with each index of the run written as the site's own, where one of them has its value.
fn generalize(
    problem: &Problem,
    trace: &Trace,
    path: &PathCondition,
    demand: &Demand,
    term: Term,
) -> Term {
    let draws = demand
        .weights
        .iter()
        .rev()
        .map(|&(position, ..)| &trace.draws[position]);
    let own = draws.flat_map(|draw| {
        problem.dataflow.sites[draw.site]
            .indices
            .iter()
            .rev()
            .map(|&index| (index, draw.state.number(index)))
    });
    let own: Vec<(Term, f64)> = own.collect();
    let named = |value: f64| {
        own.iter()
            .find(|(_, at)| *at == value)
            .map_or(Term::int(value as i64), |(index, _)| *index)
    };
    fn rename(term: Term, path: &PathCondition, named: &dyn Fn(f64) -> Term) -> Term {
        term.rewrite(&mut |t, _| match t.view() {
            (Op::Select, &[array, at]) => {
                Some(rename(array, path, named).select(named(at.as_small()?.into())))
            }
            _ => path.indices.get(&t).map(|&value| named(value)),
        })
    }
    rename(term, path, &named)
}
