//! One way to bound one error: the sums and tails that it is made of, and their labels and rules.

use super::Setting;
use super::backward::Source;
use super::coins::Coins;
use super::demands::Drift;
use super::inequality::Choice;
use super::joins::Join;
use super::mixed::Tail;
use crate::distribution::Side;
use crate::proof::{self, Concentration, Inequality, Kind, deviation, variance};
use crate::search::algebra::simplify;
use crate::term::Term;

/// The summands that one inequality takes.
#[derive(Clone)]
pub struct Part {
    pub choice: Choice,
    pub sum: Concentration,
    /// Its number among the sums of the proof.
    pub number: usize,
}

impl Part {
    pub fn new(choice: Choice, sum: Concentration) -> Part {
        Part {
            choice,
            sum,
            number: 0,
        }
    }
}

#[derive(Clone)]
pub struct Bounded {
    pub drift: Drift,
    pub coins: Coins,
    /// There is at least one, and the first has the coins.
    pub parts: Vec<Part>,
    pub tails: Vec<Tail>,
}

impl Bounded {
    pub fn new(drift: &Drift, coins: &Coins, part: Part) -> Bounded {
        Bounded {
            drift: drift.clone(),
            coins: coins.clone(),
            parts: vec![part],
            tails: Vec::new(),
        }
    }

    fn is_exact(&self) -> bool {
        !self.drift.record.is_loose && self.coins.is_empty() && self.tails.is_empty()
    }

    /// What holds at the head of a loop.
    pub fn label(&self, setting: &Setting, id: usize) -> Term {
        let Some(head) = setting.code.heads.get(&id) else {
            return Term::bool(true);
        };
        let sums = self.parts.iter().map(|it| deviation(it.number));
        let most = Term::sum(sums.chain(self.tails.iter().map(|it| it.reach * it.drawn(id))));
        let strayed = self
            .drift
            .record
            .heads
            .get(&id)
            .map(|&it| simplify(it - self.drift.mean));
        let strayed = strayed.map(|it| {
            if self.is_exact() {
                most.equals(it)
            } else {
                it.le(most)
            }
        });
        let spread = |it: &Part| {
            let (so_far, variance) = (*it.choice.so_far.get(&id)?, variance(it.number));
            Some(match it.sum.inequality {
                Inequality::Gaussian => variance.equals(so_far),
                _ => variance.le(so_far),
            })
        };
        let is_square = |it: &Join| matches!(it.centred.kind, Kind::Square(_));
        // A square is about its centre only if the cell that the noise is added to is as it was.
        let has_square = self.drift.record.joins.values().any(|it| is_square(&it.0));
        let untouched = head.untouched.iter().copied().filter(|_| has_square);
        let all = strayed
            .into_iter()
            .chain(self.parts.iter().filter_map(spread));
        head.in_counters(Term::all(all.chain(untouched)))
    }

    /// What each site gets.
    pub fn rules(&self, setting: &Setting) -> Vec<(usize, proof::Part)> {
        let mut rules: Vec<_> = self
            .tails
            .iter()
            .map(|it| (it.site, it.part.clone()))
            .collect();
        for Part { choice, number, .. } in &self.parts {
            for (source, join) in &choice.joins {
                if let Source::Site(id) = *source {
                    let known = &setting.code.sites[&id].1;
                    rules.push((id, join.rule(*number, |it| known.in_counters(it)).into()));
                }
            }
        }
        rules
    }

    /// Whether it is about the same samples as `other`, each with the opposite weight.
    fn is_opposite(&self, other: &Bounded) -> bool {
        let ([mine], [theirs]) = (&self.parts[..], &other.parts[..]) else {
            return false;
        };
        let (mine, theirs) = (&mine.choice.joins, &theirs.choice.joins);
        let is_opposite = |(source, join): (&Source, &Join)| {
            (theirs.get(source)).is_some_and(|it| simplify(it.weight + join.weight).is_zero())
        };
        self.is_exact()
            && other.is_exact()
            && mine.len() == theirs.len()
            && mine.iter().all(is_opposite)
    }

    /// Whether one sum with two sides can stand for both.
    fn mirrors(&self, other: &Bounded) -> bool {
        let (
            Part {
                choice, sum: mine, ..
            },
            theirs,
        ) = (&self.parts[0], &other.parts[0].sum);
        let is_even = match mine.inequality {
            Inequality::Azuma
            | Inequality::Gaussian
            | Inequality::Laplace
            | Inequality::LaplaceSmallSteps => true,
            Inequality::Bernstein { .. } => {
                (choice.joins.values()).all(|it| !matches!(it.centred.kind, Kind::Square(_)))
            }
            _ => false,
        };
        is_even
            && mine.side == Side::Above
            && (mine.inequality, mine.form) == (theirs.inequality, theirs.form)
            && mine.terms().eq(theirs.terms())
            && self.is_opposite(other)
    }
}

/// With one sum for two that mirror each other, and with the sums numbered.
pub fn merged(all: Vec<Bounded>) -> Vec<Bounded> {
    let mut kept: Vec<Bounded> = Vec::new();
    for bounded in all {
        match kept.iter_mut().find(|it| it.mirrors(&bounded)) {
            Some(mirror) => mirror.parts[0].sum.side = Side::Both,
            None => kept.push(bounded),
        }
    }
    let parts = kept.iter_mut().flat_map(|it| &mut it.parts);
    parts.enumerate().for_each(|(k, it)| it.number = k);
    kept
}
