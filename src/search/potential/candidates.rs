//! Proofs by potentials that may be right, the likeliest first.

use super::backward::{Backward, Candidate};
use super::choices::Choices;
use super::heads::{Head, Heads};
use super::majorant::Style;
use super::pieces::tests;
use super::screen::{defined, is_short, noise};
use super::{FUEL, exponential, markov, martingale, restart};
use crate::proof::Axiom;
use crate::term::{Map, Set, Term};
use std::ops::ControlFlow;

/// Combinations of choices that are tried for one set of given potentials.
const MAX_COMBINATIONS: usize = 8;

struct Candidates<'a, T> {
    heads: &'a Heads<'a>,
    /// What the chance of failure must be within, unless the bound is open.
    total: Option<Term>,
    accept: &'a mut dyn FnMut(Candidate) -> ControlFlow<T>,
    /// The value after the loop that is being guessed at.
    after: Term,
    seen: Set<(Vec<Term>, Vec<Axiom>)>,
}

#[derive(Clone, Copy)]
pub enum Origin {
    Hints,
    Recurrences,
    Guesses,
}

impl Origin {
    pub const ALL: [Origin; 3] = [Origin::Hints, Origin::Recurrences, Origin::Guesses];

    /// Offers each candidate to `accept`, until that has had enough.
    pub fn offer<T>(
        self,
        heads: &Heads,
        total: Option<Term>,
        accept: &mut dyn FnMut(Candidate) -> ControlFlow<T>,
    ) -> Option<T> {
        let mut candidates = Candidates {
            heads,
            total,
            accept,
            after: Term::int(0),
            seen: Set::default(),
        };
        let flow = heads.given.with_fuel(FUEL, || match self {
            Origin::Hints => candidates.hinted(),
            Origin::Recurrences => candidates.complete(Map::default(), Style::Exact, None),
            Origin::Guesses => candidates.guessed(),
        });
        flow.break_value()
    }
}

impl<'a, T> Candidates<'a, T> {
    fn hinted(&mut self) -> ControlFlow<T> {
        let (heads, choices) = (self.heads, Choices::default());
        let hints = &heads.problem.program.potentials;
        for style in [Style::Smooth, Style::Exact, Style::Hoeffding]
            .into_iter()
            .filter(|_| !hints.is_empty())
        {
            self.complete(hints.clone(), style, None)?;
            for (head, &hint) in hints
                .iter()
                .filter_map(|(id, hint)| Some((heads.loops.get(id)?, hint)))
            {
                if head.is_outermost && self.turn_to(head, &choices).is_some() {
                    self.stopped(head, hint, style)?;
                }
            }
        }
        ControlFlow::Continue(())
    }

    fn guessed(&mut self) -> ControlFlow<T> {
        let heads = self.heads;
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
        for quantity in markov::final_quantities(heads) {
            self.complete(Map::default(), Style::Smooth, Some(quantity))?;
        }
        ControlFlow::Continue(())
    }

    /// Makes `head` the loop to guess at, if the code after it can be solved.
    fn turn_to<'b>(&mut self, head: &Head, choices: &'b Choices) -> Option<Backward<'b>>
    where
        'a: 'b,
    {
        let inside = Backward::inside(self.heads, choices, head, Style::Smooth);
        self.after = *inside.after.get(&head.code.id)?;
        Some(inside)
    }

    /// Solves the loops that have no `given` potential.
    fn complete(
        &mut self,
        given: Map<usize, Term>,
        style: Style,
        end: Option<Term>,
    ) -> ControlFlow<T> {
        let choices = Choices::default();
        for _ in 0..MAX_COMBINATIONS {
            let mut backward = Backward {
                style,
                end,
                given: given.clone(),
                ..Backward::new(self.heads, &choices)
            };
            let candidate = backward.candidate();

            let key = |it: &Candidate| {
                (
                    it.potentials.values().copied().collect(),
                    it.axioms.values().cloned().collect(),
                )
            };
            if let Some(candidate) = candidate.filter(|it| self.seen.insert(key(it))) {
                (self.accept)(candidate)?;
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
        let Some(backward) = self.turn_to(head, &choices) else {
            return ControlFlow::Continue(());
        };
        for guess in restart::guesses(heads, head) {
            self.stopped(head, guess, Style::Smooth)?;
            self.stopped(head, guess, Style::Hoeffding)?;
        }

        let is_open = self.total.is_none();
        let dangers = markov::dangers(heads, head, self.after);
        for quantity in dangers
            .iter()
            .flat_map(|&it| markov::quantities(heads, head, it, is_open))
        {
            self.compensated(&backward, head, quantity)?;
        }
        for &danger in &dangers {
            for quantity in exponential::martingales(&backward, head, danger) {
                self.compensated(&backward, head, quantity)?;
            }
            for (guess, style) in exponential::guesses(&backward, head, danger) {
                self.stopped(head, guess, style)?;
            }
        }
        ControlFlow::Continue(())
    }

    /// Tries `quantity` as it is, and with what it is still expected to gain.
    fn compensated(&mut self, backward: &Backward, head: &Head, quantity: Term) -> ControlFlow<T> {
        if self
            .forms(head, quantity)
            .iter()
            .any(|it| self.fits_ends(head, it.0))
        {
            self.stopped(head, quantity, Style::Smooth)?;
            for guess in martingale::compensated(backward, head, quantity) {
                self.stopped(head, guess, Style::Smooth)?;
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
                self.complete(given, if exact { Style::Exact } else { style }, None)?;
            }
        }
        ControlFlow::Continue(())
    }

    /// `guess`; then with a constant where a test decides the claim; then with the exact value at
    /// the loop's end too, which is the only one that samples should follow exactly.
    fn forms(&self, head: &Head, guess: Term) -> Set<(Term, bool)> {
        let (facts, after) = (&head.facts, self.after);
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
        // Past the test that decides the claim, the exponent of a power may be negative.
        let first = if defined(guess).is_true() {
            guess
        } else {
            capped(guess, false)
        };
        Set::from_iter([
            (first, false),
            (guess, false),
            (capped(guess, false), false),
            (capped(guess, true), false),
            (capped(ended, true), true),
        ])
    }

    /// Whether a potential is never negative, and covers what follows the loop.
    fn fits_ends(&self, head: &Head, potential: Term) -> bool {
        let least = head.code.condition.ite(Term::int(0), self.after);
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
