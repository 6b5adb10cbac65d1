//! Compares limits on sampled inputs.

use super::Design;
use crate::term::Term;

/// The share by which one limit is clearly weaker than another, and by which it is worth a `min`.
const CLEARLY: f64 = 0.02;
const WORTH_A_CHOICE: f64 = 0.2;
/// A longer limit takes too long to read, and to prove, beside another.
const MAX_RIVAL_SIZE: u32 = 40;

impl Design {
    /// The greater, the stronger the condition.
    fn strengths(&self, limit: Term) -> impl Iterator<Item = f64> {
        self.samples
            .iter()
            .map(move |it| it.number(limit) * self.direction())
    }

    fn is_sometimes_weaker_by(&self, share: f64, limit: Term, other: Term) -> bool {
        let mut pairs = self.strengths(limit).zip(self.strengths(other));
        pairs.any(|(a, b)| a < b - share * b.abs())
    }

    /// The limit that meets both.
    pub fn both(&self, a: Term, b: Term) -> Term {
        if self.is_lower {
            a.greater(b)
        } else {
            a.lesser(b)
        }
    }

    /// The limit that meets at least one.
    pub fn either(&self, a: Term, b: Term) -> Term {
        if self.is_lower {
            a.lesser(b)
        } else {
            a.greater(b)
        }
    }

    /// As [`Design::both`], but without a limit that the other seems to imply.
    pub fn stronger(&self, a: Term, b: Term) -> Term {
        match [(a, b), (b, a)].map(|(it, other)| self.is_sometimes_weaker_by(1e-9, it, other)) {
            [false, _] => a,
            [_, false] => b,
            _ => self.both(a, b),
        }
    }

    /// Whether `limit` is never clearly the stronger, and is either shorter or sometimes clearly the weaker.
    fn outdoes(&self, limit: Term, other: Term) -> bool {
        !self.is_sometimes_weaker_by(CLEARLY, other, limit)
            && (limit.size() < other.size() || self.is_sometimes_weaker_by(CLEARLY, limit, other))
    }

    /// The shortest of `limits` that no other outdoes, among those that improve on `known` throughout.
    pub fn plainest(&self, limits: &[Term], known: Option<Term>) -> Option<Term> {
        let improves = |it: &Term| {
            known.is_none_or(|known| {
                self.outdoes(*it, known) && self.is_sometimes_weaker_by(CLEARLY, *it, known)
            })
        };
        let better: Vec<Term> = limits.iter().copied().filter(improves).collect();
        let rank = |&it: &Term| {
            (
                better.iter().any(|&other| self.outdoes(other, it)),
                it.size(),
            )
        };
        better.iter().copied().min_by_key(rank)
    }

    /// The one of `limits` that gains most where it is much weaker than `known`.
    pub fn rival(&self, limits: &[Term], known: Term) -> Option<Term> {
        let is_worthwhile = |it: &Term| {
            it.size() <= MAX_RIVAL_SIZE && self.is_sometimes_weaker_by(WORTH_A_CHOICE, *it, known)
        };
        let scored = limits.iter().copied().filter(is_worthwhile);
        let scored = scored.map(|it| (self.score(self.either(known, it)), it));
        Some(scored.min_by(|a, b| a.0.total_cmp(&b.0))?.1)
    }

    /// Whether `limit` is the weaker by a factor of 2 on the whole, and nowhere the stronger by as much.
    pub fn is_far_weaker(&self, limit: Term, other: Term) -> bool {
        self.score(limit) < self.score(other) - 2f64.ln()
            && !self.is_sometimes_weaker_by(0.5, other, limit)
    }

    /// The geometric mean keeps one extreme input from deciding.
    fn score(&self, limit: Term) -> f64 {
        let finite = self.strengths(limit).filter(|it| it.is_finite());
        let logs: Vec<f64> = finite.map(|it| (it * 1e12).asinh()).collect();
        logs.iter().sum::<f64>() / logs.len().max(1) as f64
    }
}
