//! Guesses of the form `exp(s₁·danger + s₂·companion)`, where a run that fails has both gaps `>= 0`.

use super::backward::Backward;
use super::facts::{difference, gap};
use super::heads::Head;
use super::majorant::Style;
use super::martingale::{branches, distances};
use super::pieces::tidy;
use crate::number::{self, Rat};
use crate::search::algebra::{expand, linear_in, simplify, solve};
use crate::search::trace::State;
use crate::term::{Op, Set, Term};
use crate::theory::Mono;
use crate::types::Type;

/// States with different rounds at which slopes are tried.
const STATES: usize = 8;
/// Steps of each one-dimensional search, and the range of a slope's logarithm.
const STEPS: usize = 28;
const LOG_RANGE: (f64, f64) = (-16.0, 6.0);

fn slopes() -> [Term; 2] {
    ["%s1", "%s2"].map(|it| Term::var(it, Type::REAL))
}

/// Exponentials of one gap that the rounds keep on average, away from any boundary.
pub fn martingales(backward: &Backward, head: &Head, danger: Term) -> Vec<Term> {
    let Some(tight) = linear_gap(danger) else {
        return Vec::new();
    };
    let exponent = Exponent {
        backward,
        head,
        gaps: [tight, Term::int(0)],
    };
    let mut found = walk(backward, head, tight).unwrap_or_default();
    // A log-likelihood ratio needs no slope.
    found.extend((tight.ty() != Type::INT).then(|| tidy(tight.exp())));
    found.extend(exponent.fitted(false));
    found
}

fn linear_gap(danger: Term) -> Option<Term> {
    gap(danger).filter(|it| it.find(|t| *t.op() == Op::Abs).is_empty())
}

/// Each guess comes with how its samples are to be bounded.
pub fn guesses(backward: &Backward, head: &Head, danger: Term) -> Vec<(Term, Style)> {
    let Some(tight) = linear_gap(danger) else {
        return Vec::new();
    };
    let guards = head
        .code
        .condition
        .conjuncts()
        .flat_map(|it| [difference(it).map(|it| it.0), gap(it), gap(!it)]);
    let is_apart = |it: &Term| !head.is_steady(*it) && head.moving(*it) != head.moving(tight);
    let companions: Set<Term> = guards
        .flatten()
        .chain(distances(head))
        .map(simplify)
        .filter(is_apart)
        .collect();
    let mut found = Vec::new();
    for companion in [Term::int(0)].into_iter().chain(companions) {
        // A counter that passes its limit in the next round has as good as passed it.
        let early = (tight.ty() == Type::INT).then(|| tight + 1);
        for first in early.into_iter().chain([tight]) {
            let exponent = Exponent {
                backward,
                head,
                gaps: [first, companion],
            };
            found.extend(exponent.fitted(true).map(|it| (it, Style::Smooth)));
            found.extend(exponent.hoeffding().map(|it| (it, Style::Hoeffding)));
        }
        // In a race, the lead is a walk.
        let leads =
            walk(backward, head, simplify(tight + companion)).filter(|_| !companion.is_zero());
        found.extend(leads.into_iter().flatten().map(|it| (it, Style::Smooth)));
    }
    found
}

/// On each branch, the mean of `exp(exponent)` after a round, over its value before.
fn growth(
    backward: &Backward,
    head: &Head,
    exponent: Term,
    style: Style,
    with_boundaries: bool,
) -> Option<Vec<Term>> {
    let backward = Backward {
        style,
        ..backward.clone()
    };
    let kept = branches(&backward, head, exponent.exp())?
        .into_iter()
        .filter(|it| with_boundaries || !it.is_boundary);
    Some(kept.map(|it| tidy(it.after / it.before)).collect())
}

/// The gambler's ruin: for steps of 1 up and down, a power of the ratio of their chances.
fn walk(backward: &Backward, head: &Head, gap: Term) -> Option<Vec<Term>> {
    let ([s, _], mut found) = (slopes(), Vec::new());
    (gap.ty() == Type::INT).then_some(())?;
    for factor in growth(backward, head, s * gap, Style::Smooth, false)? {
        let chance = |step: Term| {
            linear_in(factor, step.exp())
                .map(|it| it.0)
                .filter(|it| !it.is_zero() && head.is_steady(*it))
        };
        let Some((up, down)) = chance(s).zip(chance(-s)).filter(|it| it.0 != it.1) else {
            continue;
        };
        let power = |distance: Term| simplify(up / down).pow(simplify(distance));
        found.push(power(-gap));
        // With a barrier on the other side too, the power is rescaled to be 0 there.
        for width in head
            .invariant
            .iter()
            .filter_map(|&it| super::facts::gap(it))
            .map(|it| simplify(it - gap))
            .filter(|&it| head.is_steady(it))
        {
            found.push((power(-gap) - power(width)) / (-power(width) + 1));
        }
    }
    Some(found)
}

/// Of a polynomial.
fn derivative(term: Term, variable: Term) -> Term {
    let each = |(mono, c): (&Mono, &Rat)| {
        Term::number(c * Rat::from(mono.exponent(variable))) * mono.to_term() / variable
    };
    simplify(Term::sum(expand(term).terms().map(each)))
}

struct Exponent<'a> {
    backward: &'a Backward<'a>,
    head: &'a Head<'a>,
    gaps: [Term; 2],
}

impl Exponent<'_> {
    fn with(&self, slopes: [Term; 2]) -> Term {
        slopes[0] * self.gaps[0] + slopes[1] * self.gaps[1]
    }

    /// The best slopes in closed form, when each sample's generating function is taken as a Gaussian's.
    fn hoeffding(&self) -> Option<Term> {
        let [s1, s2] = slopes();
        let factors = growth(
            self.backward,
            self.head,
            self.with([s1, s2]),
            Style::Hoeffding,
            false,
        )?;
        let rate = factors
            .into_iter()
            .find(|it| *it.op() == Op::Exp && self.head.is_steady(*it))?
            .args()[0];
        let exponent = if self.gaps[1].is_zero() {
            self.with([solve(rate / s1, s1)?.0, s2])
        } else {
            // Some combination of the gaps moves for certain, and its slope pays for the other's.
            let curvature = derivative(derivative(rate, s1), s1);
            let (sure, free) = if curvature.is_zero() {
                (s1, s2)
            } else {
                (s2, s1)
            };
            let sheared = s1 - simplify(derivative(derivative(rate, s1), s2) / curvature) * s2;
            let paid = solve(rate.replace(s1, sheared), sure)?.0;
            let exponent = self.with([sheared, s2]).replace(sure, paid);
            let (best, _) = solve(
                derivative(exponent.substitute(&self.head.initial), free),
                free,
            )?;
            self.head
                .is_steady(best)
                .then(|| exponent.replace(free, best))?
        };
        Some(simplify(exponent).exp()).filter(|&it| !self.head.is_steady(it))
    }

    /// The best slopes as decimals. The slopes that keep the mean from growing form a convex set.
    fn fitted(&self, with_boundaries: bool) -> Option<Term> {
        let heads = self.backward.heads;
        let is_literal = |it: &Term| it.is_constant() || heads.given.is_bounded(*it);
        let entry: Vec<&State> = heads.arrivals(self.head.code.id).take(STATES).collect();
        let sites = crate::program::sites(&self.head.code.body).into_iter();
        let mut parameters = sites.flat_map(|it| &heads.problem.program.sites[it].arguments);
        parameters
            .all(|it| is_literal(it) || !heads.given.is_over_inputs(*it))
            .then_some(())?;
        let mut fit = Fit::new(self, &entry, with_boundaries)?;
        heads.given.spend(if self.gaps[1].is_zero() {
            STEPS
        } else {
            STEPS * STEPS / 4
        })?;
        let ratio = if self.gaps[1].is_zero() {
            0.0
        } else {
            minimum(|it| fit.score(it.exp())).exp()
        };
        let scale = fit.scale(ratio)?;
        let rounded = |digits: usize| {
            let inside = scale * (1.0 - 3.0 * 0.1f64.powi(digits as i32));
            [inside, inside * ratio]
                .map(|it| number::parse(&format!("{it:.*e}", digits - 1)).unwrap_or_default())
        };
        let potential = |slopes: [Rat; 2]| simplify(self.with(slopes.map(Term::number))).exp();
        let mut safe = (2..=7)
            .map(rounded)
            .filter(|it| fit.is_safe(it.clone().map(|x| number::to_f64(&x))))
            .map(potential)
            .collect::<Vec<_>>()
            .into_iter();
        let bound = heads.problem.program.bound;
        let shortest = safe
            .clone()
            .find(|&it| entry.iter().all(|state| state.holds(it.le(bound))));
        shortest.or_else(|| safe.nth(2))
    }
}

/// The numeric problem of [`Exponent::fitted`].
struct Fit {
    /// The growth of a round, with a state that gives it its inputs.
    rounds: Vec<(Term, State)>,
    /// The two gaps on entering the loop.
    entries: Vec<[f64; 2]>,
}

impl Fit {
    fn new(exponent: &Exponent, entry: &[&State], with_boundaries: bool) -> Option<Fit> {
        let Exponent {
            backward,
            head,
            gaps,
        } = *exponent;
        let mut fit = Fit {
            rounds: Vec::new(),
            entries: entry
                .iter()
                .map(|it| gaps.map(|gap| it.number(gap)))
                .collect(),
        };
        for factor in growth(
            backward,
            head,
            exponent.with(slopes()),
            Style::Smooth,
            with_boundaries,
        )? {
            // A branch that leaves the loop has a value of its own.
            let moves = factor
                .find(|t| *t.op() == Op::Exp && !head.is_steady(t))
                .is_empty();
            let mut ranked: Vec<(f64, State)> = Vec::new();
            for mut state in backward
                .heads
                .states(head.code.id)
                .filter(|it| moves && it.holds(head.code.condition))
                .take(20 * STATES)
                .cloned()
            {
                slopes()
                    .into_iter()
                    .for_each(|it| state.set_number(it, 1e-3));
                ranked.push((state.number(factor), state));
            }
            ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
            ranked.dedup_by_key(|it| it.0);
            let last = ranked.pop();
            let extremes = ranked.into_iter().take(1).chain(last);
            fit.rounds
                .extend(extremes.map(|(_, state)| (factor, state)));
        }
        (!fit.rounds.is_empty() && !fit.entries.is_empty()).then_some(fit)
    }

    fn growth(&mut self, at: [f64; 2]) -> f64 {
        let each = |(factor, state): &mut (Term, State)| {
            slopes()
                .into_iter()
                .zip(at)
                .for_each(|(slope, value)| state.set_number(slope, value));
            // Past a pole of the generating function its formula turns negative.
            Some(state.number(*factor))
                .filter(|it| *it >= 0.0)
                .unwrap_or(f64::INFINITY)
        };
        self.rounds.iter_mut().map(each).fold(0.0, f64::max)
    }

    fn is_safe(&mut self, at: [f64; 2]) -> bool {
        self.growth(at) <= 1.0
    }

    /// The greatest first slope that is safe, with the second `ratio` times as large.
    fn scale(&mut self, ratio: f64) -> Option<f64> {
        let at = |log: f64| [1.0, ratio].map(|it| it * log.exp() / (1.0 + ratio));
        let (mut low, mut high) = LOG_RANGE;
        self.is_safe(at(low)).then_some(())?;
        for _ in 0..STEPS {
            let middle = (low + high) / 2.0;
            *if self.is_safe(at(middle)) {
                &mut low
            } else {
                &mut high
            } = middle;
        }
        (low > LOG_RANGE.0 + 1.0 && high < LOG_RANGE.1).then(|| at(low)[0])
    }

    /// The exponent at the entry. For a ratio that is of no use, how far it is from being so.
    fn score(&mut self, ratio: f64) -> f64 {
        let worst = self
            .entries
            .iter()
            .map(|it| it[0] + ratio * it[1])
            .fold(f64::MIN, f64::max);
        match self.scale(ratio) {
            _ if worst >= 0.0 => worst / (1.0 + ratio),
            Some(scale) => scale * worst,
            None => self.growth([1.0, ratio].map(|it| it * 1e-5 / (1.0 + ratio))) - 1.0,
        }
    }
}

/// Where a function of a ratio's logarithm that falls and then rises is least, by golden section.
fn minimum(mut function: impl FnMut(f64) -> f64) -> f64 {
    let share = (5f64.sqrt() - 1.0) / 2.0;
    let (mut low, mut high) = (LOG_RANGE.0, -LOG_RANGE.0);
    let mut probe = |from: f64, to: f64| {
        let at = from + share * (to - from);
        (at, function(at))
    };
    let (mut left, mut right) = (probe(high, low), probe(low, high));
    for _ in 0..STEPS {
        if left.1 < right.1 {
            (high, right) = (right.0, left);
            left = probe(high, low);
        } else {
            (low, left) = (left.0, right);
            right = probe(low, high);
        }
    }
    left.0
}
