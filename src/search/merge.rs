//! Merging: one set of sides that meets the needs of every trace so far.
//!
//! An axiom is chosen before the branches that follow it, so no path is priced alone.

use super::axioms::{Need, Sides};
use super::normalize::Problem;
use crate::search::plan::width;
use crate::term::{Map, Set, Term};

/// Partial covers that are looked at. The first complete one is the greedy choice.
const MAX_NODES: usize = 2000;
/// What a tail is taken to cost before it is priced, in units of the bound.
const TAIL: f64 = 0.25;
/// No side counts for more than this many times the bound, so that one input does not decide.
const DEAREST: f64 = 8.0;

/// The cheapest hitting set of the needs' options that has none of `banned`.
pub fn cover(
    problem: &Problem,
    sides: &Sides,
    bound: Option<Term>,
    needs: &[Need],
    banned: &Set<usize>,
) -> Option<Set<usize>> {
    let mut costs: Map<usize, f64> = Map::default();
    let mut clauses: Vec<Vec<usize>> = Vec::new();
    for need in needs {
        let mut clause: Vec<usize> = need
            .options
            .keys()
            .copied()
            .filter(|k| !banned.contains(k))
            .collect();
        for &k in &clause {
            costs
                .entry(k)
                .or_insert_with(|| cost(problem, sides, bound, needs, k));
        }
        clause.sort_by(|a, b| costs[a].total_cmp(&costs[b]));
        clauses.push(clause);
    }
    clauses.sort_by_key(Vec::len);
    let mut search = HittingSet {
        clauses: &clauses,
        costs: &costs,
        best: None,
        nodes: MAX_NODES + clauses.len(),
    };
    search.extend(&mut Set::default(), 0.0, 0);
    let mut cover = search.best?.0;
    cover.sort();
    Some(cover)
}

fn cost(problem: &Problem, sides: &Sides, bound: Option<Term>, needs: &[Need], k: usize) -> f64 {
    let side = &sides.all[k];
    let depth = problem.dataflow.sites[side.site].loops.len() as f64;
    let Some(chance) = side.chance else {
        // Of two samples, the one with less noise buys a given radius for less.
        let scale = problem
            .inputs
            .mean(width(&problem.program.sites[side.site]));
        return TAIL * (1.0 + depth + scale.atan());
    };
    let share = chance / bound.unwrap_or(Term::int(1));
    let values = match chance.is_over(&problem.program.inputs) {
        true => problem.inputs.values(share),
        false => needs
            .iter()
            .filter_map(|need| Some(need.options.get(&k)?.state.number(share)))
            .collect(),
    };
    (1.0 + depth) * values.iter().map(|x| x.min(DEAREST)).sum::<f64>() / values.len().max(1) as f64
}

/// Branch and bound.
struct HittingSet<'a> {
    clauses: &'a [Vec<usize>],
    costs: &'a Map<usize, f64>,
    best: Option<(Set<usize>, f64)>,
    nodes: usize,
}

impl HittingSet<'_> {
    fn extend(&mut self, chosen: &mut Set<usize>, spent: f64, from: usize) {
        if self.nodes == 0 || self.best.as_ref().is_some_and(|(_, least)| spent >= *least) {
            return;
        }
        self.nodes -= 1;
        let is_open = |at: &usize| self.clauses[*at].iter().all(|k| !chosen.contains(k));
        let Some(open) = (from..self.clauses.len()).find(is_open) else {
            self.best = Some((chosen.clone(), spent));
            return;
        };
        for &k in &self.clauses[open] {
            chosen.insert(k);
            self.extend(chosen, spent + self.costs[&k], open + 1);
            chosen.pop();
        }
    }
}
