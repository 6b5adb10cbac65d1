//! Proofs by potentials that may be right, the likeliest first.

use super::backward::Backward;
use super::choices::Choices;
use super::heads::{Head, Heads};
use super::majorant::Style;
use super::pieces::tests;
use super::screen::{defined, is_short, noise};
use super::{exponential, markov, martingale, restart};
use crate::proof::Axiom;
use crate::term::{Map, Set, Term};
use std::ops::ControlFlow;

/// Combinations of choices that are tried for one set of given potentials.
const MAX_COMBINATIONS: usize = 8;

#[derive(Clone)]
pub struct Candidate {
    /// By loop, and by site.
    pub potentials: Map<usize, Term>,
    pub axioms: Map<usize, Axiom>,
    /// Its bound on the chance of failure.
    pub value: Term,
}

pub struct Candidates<'a, T> {
    heads: &'a Heads<'a>,
    /// What the chance of failure must be within, unless the bound is open.
    total: Option<Term>,
    accept: &'a mut dyn FnMut(Candidate) -> ControlFlow<T>,
    /// By loop, the value after it.
    after: Map<usize, Term>,
    seen: Set<(Vec<Term>, Vec<Axiom>)>,
}

/// Offers each candidate to `accept`, until that has had enough.
pub fn each<T>(
    heads: &Heads,
    total: Option<Term>,
    accept: &mut dyn FnMut(Candidate) -> ControlFlow<T>,
) -> Option<T> {
    let mut candidates = Candidates {
        heads,
        total,
        accept,
        after: Map::default(),
        seen: Set::default(),
    };
    candidates.all().break_value()
}

impl<T> Candidates<'_, T> {
    fn all(&mut self) -> ControlFlow<T> {
        let heads = self.heads;
        let hints = &heads.problem.program.potentials;
        if !hints.is_empty() {
            for style in [Style::Smooth, Style::Exact, Style::Hoeffding] {
                self.complete(hints.clone(), style)?;
            }
        }
        for (&id, &hint) in hints.iter().filter(|it| heads.loops.contains_key(it.0)) {
            self.stopped(&heads.loops[&id], hint, Style::Smooth)?;
        }
        self.complete(Map::default(), Style::Exact)?;
        let draws = |head: &&Head| !crate::program::sites(&head.code.body).is_empty();
        for head in heads
            .loops
            .values()
            .rev()
            .filter(|it| it.is_outermost)
            .filter(draws)
        {
            self.guess(head)?;
        }
        ControlFlow::Continue(())
    }

    /// Solves the loops that have no `given` potential.
    fn complete(&mut self, given: Map<usize, Term>, style: Style) -> ControlFlow<T> {
        let choices = Choices::default();
        for _ in 0..MAX_COMBINATIONS {
            let mut backward = Backward {
                style,
                given: given.clone(),
                ..Backward::new(self.heads, &choices)
            };
            let value = backward.failure();
            for (id, after) in backward.after {
                self.after.entry(id).or_insert(after);
            }
            let Backward {
                given: potentials,
                axioms,
                ..
            } = backward;
            let key = (
                potentials.values().copied().collect(),
                axioms.values().cloned().collect(),
            );
            if let Some(value) = value.filter(|_| self.seen.insert(key)) {
                (self.accept)(Candidate {
                    potentials,
                    axioms,
                    value,
                })?;
            }
            if !choices.advance() {
                break;
            }
        }
        ControlFlow::Continue(())
    }

    /// Tries potentials for one loop that do not come from solving it.
    fn guess(&mut self, head: &Head) -> ControlFlow<T> {
        let (heads, choices) = (self.heads, Choices::default());
        let Some(&after) = self.after.get(&head.code.id) else {
            return ControlFlow::Continue(());
        };
        for guess in restart::guesses(heads, head) {
            self.stopped(head, guess, Style::Smooth)?;
            self.stopped(head, guess, Style::Hoeffding)?;
        }
        let mut backward = Backward::new(heads, &choices);
        backward.given = heads
            .loops
            .keys()
            .map(|&id| (id, Term::int(0)))
            .filter(|it| it.0 == head.code.id)
            .collect();
        backward.failure();
        let backward = Backward {
            style: Style::Smooth,
            scopes: backward.scopes,
            ..Backward::new(heads, &choices)
        };
        let dangers = markov::dangers(heads, head, after);
        for quantity in dangers
            .iter()
            .flat_map(|&it| markov::quantities(heads, head, it))
        {
            if self
                .forms(head, quantity)
                .iter()
                .any(|it| self.fits_ends(head, it.0))
            {
                self.stopped(head, quantity, Style::Smooth)?;
                for guess in martingale::compensated(&backward, head, quantity) {
                    self.stopped(head, guess, Style::Smooth)?;
                }
            }
        }
        for &danger in &dangers {
            for (guess, style) in exponential::guesses(&backward, head, danger, &dangers) {
                self.stopped(head, guess, style)?;
            }
        }
        ControlFlow::Continue(())
    }

    /// Tries `guess` as it is, and stopped where the run is decided.
    fn stopped(&mut self, head: &Head, guess: Term, style: Style) -> ControlFlow<T> {
        let has_exp = !guess.find(|t| *t.op() == crate::term::Op::Exp).is_empty();
        for (potential, exact) in self.forms(head, guess) {
            if (has_exp || style != Style::Hoeffding)
                && self.fits_ends(head, potential)
                && self.fits_entry(head, potential)
            {
                let mut given = self.heads.problem.program.potentials.clone();
                given.insert(head.code.id, potential);
                self.complete(given, if exact { Style::Exact } else { style })?;
            }
        }
        ControlFlow::Continue(())
    }

    /// `guess`; then with a constant where a test decides the claim; then with the exact value at
    /// the loop's end too, which is the only one that samples should follow exactly.
    fn forms(&self, head: &Head, guess: Term) -> Set<(Term, bool)> {
        let Some(&after) = self.after.get(&head.code.id) else {
            return Set::default();
        };
        let facts = &head.facts;
        let made = tests(facts.with_plain_tests(after))
            .into_iter()
            .flat_map(|it| [it, !it]);
        let arrivals = self.heads.arrivals(head.code.id);
        let is_ahead = |it: &Term| {
            2 * arrivals.clone().filter(|state| state.holds(*it)).count()
                < arrivals.clone().count().max(1)
        };
        let decides = |it: Term| {
            Some((
                it,
                facts.and(it).pieces(after).filter(|it| it.is_constant())?,
            ))
        };
        let caps: Vec<(Term, Term)> = made
            .filter(|&it| !head.is_steady(it) && facts.decide(it).is_none())
            .filter(is_ahead)
            .filter_map(decides)
            .collect();
        let capped = |value: Term, all: bool| {
            let chosen = caps.iter().filter(|it| all || !it.1.is_zero());
            chosen.fold(value, |value, &(test, cap)| test.ite(cap, value))
        };
        let ended = head.code.condition.ite(guess, after);
        Set::from_iter([
            (guess, false),
            (capped(guess, false), false),
            (capped(guess, true), false),
            (capped(ended, true), true),
        ])
    }

    /// Whether a potential is never negative, and covers what follows the loop.
    fn fits_ends(&self, head: &Head, potential: Term) -> bool {
        let least = head
            .code
            .condition
            .ite(Term::int(0), self.after[&head.code.id]);
        let (defined, noise) = (defined(potential), noise(potential));
        self.heads.given.spend(2).is_some()
            && self.heads.states(head.code.id).all(|state| {
                state.truth(defined) != Some(false)
                    && !is_short(state.number(potential), state.number(least), noise)
            })
    }

    fn fits_entry(&self, head: &Head, potential: Term) -> bool {
        let direct = self
            .heads
            .rounds
            .iter()
            .filter(|it| it.from.is_none() && it.draws.is_empty());
        let mut states = direct
            .filter(|it| it.end == super::rounds::End::Head(head.code.id))
            .map(|it| &it.last);
        self.total.is_none_or(|total| {
            states.all(|state| !is_short(state.number(total), state.number(potential), 0.0))
        })
    }
}
