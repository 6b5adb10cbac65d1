//! Keeps the guesses that hold in every concrete state, giving each the guard that it needs.

use crate::search::trace::State;
use crate::term::{Set, Term};

/// Indices of one range that are tried in one state.
const MAX_INDICES: usize = 8;

pub struct Reachable {
    states: Vec<State>,
    guards: Vec<(Term, Vec<bool>)>,
    /// Keep a fact under every guard that fits, and not only the weakest ones.
    generous: bool,
}

impl Reachable {
    pub fn new(states: Vec<State>, guards: &Set<Term>, generous: bool) -> Reachable {
        let mut reachable = Reachable {
            states,
            guards: Vec::new(),
            generous,
        };
        for &guard in guards {
            let holds: Vec<bool> = reachable
                .states
                .iter()
                .map(|state| state.truth(guard) != Some(false))
                .collect();
            if holds.contains(&true) && holds.contains(&false) {
                reachable.guards.push((guard, holds));
            }
        }
        reachable
    }

    /// A reachable over the pairs of a state and an `index` in `range`.
    pub fn over(&self, index: Term, [start, end]: [Term; 2], guards: &Set<Term>) -> Reachable {
        let pairs = self.states.iter().flat_map(|state| {
            let (start, end) = (state.number(start) as i64, state.number(end) as i64);
            (start..end).rev().take(MAX_INDICES).map(move |j| {
                let mut state = state.clone();
                state.set_number(index, j as f64);
                state
            })
        });
        Reachable::new(pairs.collect(), guards, self.generous)
    }

    pub fn always(&self, fact: Term) -> bool {
        self.states.iter().all(|state| state.holds(fact))
    }

    /// `fact` itself if it always holds, else `guard ==> fact` for the guards that make it so.
    pub fn sift(&self, fact: Term) -> Vec<Term> {
        let mut fitting: Vec<&(Term, Vec<bool>)> = self
            .guards
            .iter()
            .filter(|(guard, _)| *guard != fact)
            .collect();
        let mut always = true;
        for (k, state) in self.states.iter().enumerate() {
            if !state.holds(fact) {
                always = false;
                fitting.retain(|(_, holds)| !holds[k]);
                if fitting.is_empty() {
                    return Vec::new();
                }
            }
        }
        if always {
            return vec![fact];
        }
        let covers = |a: &[bool], b: &[bool]| a.iter().zip(b).all(|(a, b)| a >= b);
        let outdone = |k: usize| {
            let mine = &fitting[k].1;
            fitting
                .iter()
                .enumerate()
                .any(|(n, (_, other))| covers(other, mine) && (n < k || other != mine))
        };
        (0..fitting.len())
            .filter(|&k| self.generous || !outdone(k))
            .map(|k| fitting[k].0.implies(fact))
            .collect()
    }
}
