//! Majorants of a term that changes only where its sample crosses a threshold.

use super::choices::Place;
use super::facts::Facts;
use super::majorant::{Majorant, Sum, coin};
use super::thresholds::Threshold;
use crate::distribution::Side;
use crate::proof::{Moment, Rule, TailBound, exact_tail, formula, scale};
use crate::search::algebra::simplify;
use crate::term::{Op, Term};
use crate::types::Type;

impl Majorant<'_> {
    /// A value that changes only at thresholds.
    pub(super) fn staircase(
        &self,
        facts: &Facts,
        cuts: &[Threshold],
        steps: &[Term],
    ) -> Option<Sum> {
        let site = self.site();
        let drops = cuts
            .iter()
            .zip(steps.windows(2))
            .map(|(cut, pair)| (*cut, pair[0], pair[1]));
        let drops: Vec<_> = drops.filter(|(_, below, above)| below != above).collect();
        let is_known = |cut: &Threshold| {
            let when = site.distribution()?.moments.below?.when;
            let when = formula(site, when, &[("x", cut.end)]);
            when.parts(&Op::Or).find(|&it| facts.entails(it))
        };
        if drops.iter().all(|(cut, ..)| is_known(cut).is_some()) {
            let below =
                |&(Threshold { end, strict, .. }, below, above): &(Threshold, Term, Term)| {
                    (simplify(below - above), Moment::Below { end, strict })
                };
            let last = (*steps.last()?, Moment::One);
            return Some([last].into_iter().chain(drops.iter().map(below)).collect());
        }
        let options = match drops[..] {
            _ if self.is_small() => return None,
            [(cut, below, above)] => self.one_tail(facts, cut.end, below, above),
            [(low, outside, inside), (high, _, again)] if outside == again => {
                let radius = self.radius(Side::Above, high.end);
                let even = facts.entails(radius.le(self.radius(Side::Below, low.end)));
                let tails = self.tails(Side::Both, radius).into_iter().filter(|_| even);
                tails.map(|tail| coin(inside, outside, tail)).collect()
            }
            _ => return None,
        };
        self.choices.pick(Place::Site(self.id), options)
    }

    /// How far from the centre the sample must stay, strictly, not to cross `end`.
    fn radius(&self, side: Side, end: Term) -> Term {
        let is_int = self.site().values[0].ty() == Type::INT;
        simplify(match side {
            Side::Below => self.centre() - end + i64::from(is_int),
            _ => end - self.centre(),
        })
    }

    fn one_tail(&self, facts: &Facts, end: Term, below: Term, above: Term) -> Vec<Sum> {
        let mut options = Vec::new();
        for (side, good, bad) in [(Side::Above, below, above), (Side::Below, above, below)] {
            let radius = self.radius(side, end);
            if facts.decide(radius.ge(0)) != Some(false)
                && facts.decide(good.le(bad)) != Some(false)
            {
                options.extend(
                    self.tails(side, radius)
                        .into_iter()
                        .map(|tail| coin(good, bad, tail)),
                );
            }
        }
        // Markov's inequality, for a count.
        if self
            .site()
            .distribution()
            .is_some_and(|it| !it.has_location())
        {
            let slope = simplify((above - below) / end);
            options.push(vec![
                (simplify(below + slope * self.centre()), Moment::One),
                (slope, Moment::First),
            ]);
        }
        options
    }

    /// The axioms that keep the sample strictly within `radius`, the exact one alone if there is one.
    fn tails(&self, side: Side, radius: Term) -> Vec<Rule> {
        let site = self.site();
        let tail = |bound, radius, cost| Rule::Tail {
            bound,
            side,
            radius,
            cost,
        };
        let inside = radius - i64::from(site.values[0].ty() == Type::INT);
        if let Some(reach) = simplify(inside / scale(site)).as_number()
            && let Some(cost) = exact_tail(site, side, reach)
        {
            return vec![tail(
                TailBound::Exact(reach.clone()),
                inside,
                Term::number(cost),
            )];
        }
        let named = site
            .distribution()
            .into_iter()
            .flat_map(|it| it.axioms.tails);
        let fitting = named.filter(|it| it.strict && it.sides.contains(&side));
        let cost = |text| formula(site, text, &[("r", radius)]);
        fitting
            .map(|it| tail(TailBound::Named(it.name.into()), radius, cost(it.cost)))
            .collect()
    }
}
