//! The inequalities of Markov and Chebyshev for an error, as potentials over the ghosts of its sum.

use super::Setting;
use super::backward::{Backward, Mode, Source};
use super::bounded::{Bounded, Part};
use super::coins::Coins;
use super::demands::{Demand, Drift};
use super::inequality::{Choice, Fit};
use super::series::{as_one_sum, indicated, monomials, tidy};
use crate::proof::{
    self, Concentration, Duty, Form, Inequality, Kind, Moment, Obligation, Rule, deviation,
    variance,
};
use crate::search::algebra::{expand, simplify};
use crate::term::{Map, Op, Set, Term};
use crate::theory::Lemma;
use crate::types::Type;

/// The outcomes of a sample that get lemmas of their own.
const MAX_CASES: usize = 8;

/// The potential is `(M + shift) / level`, or with `is_square` it is `((M + shift)² + V* - V) / level²`.
pub struct Moments {
    pub bounded: Bounded,
    is_square: bool,
    shift: Term,
    level: Term,
    /// That the level is positive, unless it always is. Elsewhere the potential is 0.
    has_room: Term,
    /// For Markov's inequality, by loop, how far the total is above its least value.
    totals: Map<usize, Term>,
}

impl Moments {
    /// The one that fits the claim's bound best.
    pub fn new(setting: &Setting, demands: &[Demand]) -> Option<(Fit, Moments)> {
        let drift = setting.drift(*demands.first()?, Term::int(1))?;
        (drift.record.tests.is_empty() && drift.mean.is_over(&setting.program.inputs))
            .then_some(())?;
        let ways = match demands {
            [_] => Vec::from_iter(
                Moments::markov(setting, &drift)
                    .into_iter()
                    .chain(Moments::one_sided(setting, &drift)),
            ),
            [first, second] => {
                let width = simplify(-first.error - second.error);
                let is_centred = setting
                    .inputs
                    .sign(width + drift.mean * 2)
                    .is_some_and(|it| it.is_ge());
                Vec::from_iter(Moments::chebyshev(setting, &drift).filter(|_| is_centred))
            }
            _ => Vec::new(),
        };
        let fit = |it: Moments| match setting.inputs.sign(it.level) {
            Some(sign) if sign.is_gt() => {
                (setting.compare(it.at_entry(), setting.program.bound), it)
            }
            _ => (Fit::Short, it),
        };
        ways.into_iter().map(fit).min_by_key(|it| it.0)
    }

    fn tracked(drift: &Drift, choice: Choice) -> Bounded {
        let sum = Concentration {
            form: Form::Tracked,
            cost: Term::int(0),
            radius: Term::int(0),
            limit: choice.most,
            inequality: choice.inequality,
            side: crate::distribution::Side::Above,
        };
        Bounded::new(drift, &Coins::default(), Part::new(choice, sum))
    }

    /// For a total of things that are never negative.
    fn markov(setting: &Setting, drift: &Drift) -> Option<Moments> {
        let joins = setting.joins(drift, &Coins::default());
        let has_sign = |kind| !matches!(kind, Kind::Gaussian(_) | Kind::Laplace(_));
        let is_positive = |weight: Term| setting.inputs.sign(weight).is_some_and(|it| it.is_ge());
        joins
            .values()
            .all(|it| has_sign(it.centred.kind) && is_positive(it.weight))
            .then_some(())?;
        let error = setting.code.exit.of(drift.demand.error);
        let (fixed, size) =
            expand(error).partition(|mono, _| mono.to_term().is_over(&setting.program.inputs));
        let (least, totals) = least(setting, drift)
            .unwrap_or_else(|| (fixed.to_term(), running_totals(setting, drift)));
        let threshold = simplify(-least);
        // A count that passes 0 is at least 1.
        let is_count = simplify(size.to_term() + fixed.to_term() - least).ty() == Type::INT
            && !drift.demand.strict;
        let is_sharp = is_count && (threshold.ty() == Type::INT || !setting.is_positive(threshold));
        let level = if is_sharp {
            threshold.floor() + 1
        } else {
            threshold
        };
        Some(Moments {
            bounded: Moments::tracked(drift, Choice::of_mean(joins)),
            is_square: false,
            shift: tidy(&setting.facts, drift.mean + threshold),
            level,
            has_room: Term::bool(is_sharp || setting.is_positive(level)) | level.gt(0),
            totals,
        })
    }

    fn chebyshev(setting: &Setting, drift: &Drift) -> Option<Moments> {
        let joins = setting.joins(drift, &Coins::default());
        let inequality = Inequality::Bernstein {
            scale: Term::int(0),
        };
        let level = simplify(-drift.mean);
        let excess =
            |it: &Choice| setting.compare(it.most / (level * level), setting.program.bound);
        let choice = setting
            .spreads(inequality, joins)
            .min_by_key(excess)
            .filter(|_| !drift.record.is_loose)?;
        Some(Moments {
            bounded: Moments::tracked(drift, choice),
            is_square: true,
            shift: Term::int(0),
            totals: Map::default(),
            level,
            has_room: Term::bool(true),
        })
    }

    /// Chebyshev's inequality, and Cantelli's.
    fn one_sided(setting: &Setting, drift: &Drift) -> Vec<Moments> {
        let both = |plain: Moments| {
            let shift = plain.limit() / plain.level;
            let bounded = plain.bounded.clone();
            let sharper = Moments {
                bounded,
                shift,
                level: plain.level + shift,
                totals: Map::default(),
                ..plain
            };
            vec![plain, sharper]
        };
        Moments::chebyshev(setting, drift).map_or(Vec::new(), both)
    }

    fn limit(&self) -> Term {
        self.bounded.parts[0].sum.limit
    }

    /// The potential, before it is divided by the level or its square.
    fn top(&self, m: Term, v: Term) -> Term {
        let m = m + self.shift;
        if self.is_square {
            m * m + self.limit() - v
        } else {
            m
        }
    }

    fn at(&self, m: Term, v: Term) -> Term {
        self.top(m, v)
            / self.level
            / if self.is_square {
                self.level
            } else {
                Term::int(1)
            }
    }

    fn at_entry(&self) -> Term {
        self.at(Term::int(0), Term::int(0))
    }

    pub fn potential(&self) -> Term {
        self.if_room(self.at(deviation(0), variance(0)))
    }

    fn if_room(&self, value: Term) -> Term {
        self.has_room.ite(value, Term::int(0))
    }

    /// For Markov's inequality, that each running total is not negative. Under a threshold of 0 it is 0.
    pub fn label(&self, id: usize) -> Term {
        Term::all(
            self.totals
                .get(&id)
                .map(|&it| it.ge(0) & (self.has_room | it.le(0))),
        )
    }

    /// At each site of the sum, the potential after the sample.
    pub fn rules(&self, setting: &Setting) -> Option<Vec<(usize, proof::Part)>> {
        let Part { choice, sum, .. } = &self.bounded.parts[0];
        let mut rules = Vec::new();
        for (source, join) in &choice.joins {
            let Source::Site(id) = *source else {
                return None;
            };
            let (site, known) = &setting.code.sites[&id];
            let (w, m) = (join.weight, deviation(0));
            let grown = variance(0) + sum.step(&join.centred, w)?[1];
            let over = self.level * self.level;
            let terms = match self.is_square {
                true => [
                    self.at(m, grown),
                    (m + self.shift) * w * 2 / over,
                    w * w / over,
                ],
                false => [self.potential(), self.if_room(w / self.level), Term::int(0)],
            };
            let spelt = |(c, moment): (Term, Moment<Box<Rule>>)| {
                let moment = match moment {
                    Moment::Any(g) => Moment::Any(known.in_counters(g)),
                    Moment::Below { end, strict } => Moment::Below {
                        end: known.in_counters(end),
                        strict,
                    },
                    other => other,
                };
                (known.in_counters(c), moment)
            };
            let terms = join.moments(site, terms)?.into_iter().map(spelt);
            rules.push((id, Rule::Expect(terms.collect()).into()));
        }
        Some(rules)
    }

    /// Why the potential is at least 1 past the level, and why it is not negative.
    pub fn lemmas(&self, setting: &Setting, obligation: &Obligation) -> Vec<Lemma> {
        let scale = if self.is_square {
            self.level * self.level
        } else {
            self.level
        };
        let (m, v) = (deviation(0), variance(0));
        let mut pairs = Vec::new();
        match obligation.duty {
            Duty::Post => {
                pairs.push([self.top(m, v) - scale, scale.inv()]);
                pairs.extend(
                    self.is_square
                        .then(|| [m + self.shift - self.level, m + self.shift + self.level]),
                );
            }
            Duty::Sign => {
                for [m, v] in self
                    .after_samples(setting, obligation.goal)
                    .into_iter()
                    .chain([[m, v]])
                {
                    pairs.push([self.top(m, v), scale.inv()]);
                    pairs.extend(self.is_square.then(|| [m + self.shift; 2]));
                }
            }
            _ => return Vec::new(),
        }
        let products = pairs.iter().filter_map(|it| Lemma::new("product_sign", it));
        [
            self.variance_left(setting),
            self.rounds_left(setting),
            self.mean_left(setting),
        ]
        .concat()
        .into_iter()
        .chain(products)
        .collect()
    }

    /// The ghosts after each sample that `goal` speaks of, in each case of its weight and its value.
    fn after_samples(&self, setting: &Setting, goal: Term) -> Set<[Term; 2]> {
        let Part { choice, sum, .. } = &self.bounded.parts[0];
        let mut waiting = Vec::new();
        for (source, join) in &choice.joins {
            let (Source::Site(id), Some([shift, growth, _])) =
                (source, sum.step(&join.centred, join.weight))
            else {
                continue;
            };
            let (site, known) = &setting.code.sites[id];
            let stem = site.values[0].to_string().replace('\'', "") + "@";
            let drawn = goal
                .vars()
                .into_iter()
                .filter(|it| it.to_string().starts_with(&stem));
            let spelt = |term: Term, drawn| known.in_counters(term).replace(site.values[0], drawn);
            waiting.extend(drawn.map(|it| {
                [
                    deviation(0) + spelt(shift, it),
                    variance(0) + spelt(growth, it),
                ]
            }));
        }
        let mut found = Set::default();
        while let Some(ghosts) = waiting.pop().filter(|_| found.len() < MAX_CASES) {
            let tests = ghosts[0].find(|it| it.is_closed() && indicated(it).is_some());
            match tests.first() {
                Some(&test) => {
                    waiting.extend([0, 1].map(|k| ghosts.map(|it| it.replace(test, Term::int(k)))))
                }
                None => drop(found.insert(ghosts)),
            }
        }
        found
    }

    /// That the mean still to come is not negative, where a loop skips some index of the data.
    fn mean_left(&self, setting: &Setting) -> Vec<Lemma> {
        let mut found = Vec::new();
        for (id, (join, _)) in self
            .bounded
            .drift
            .record
            .joins
            .iter()
            .filter(|_| !self.is_square)
        {
            let known = &setting.code.sites[id].1;
            for (&round, &trips) in &setting.code.trips {
                let skips = |it: &Term| it.mentions(round) && *(!*it).op() == Op::Eq;
                let taken = Term::all(known.path().conjuncts().filter(skips));
                let left = |from| {
                    Term::bind(
                        &Op::Sum,
                        round,
                        &[from, trips],
                        taken.ite(join.weight, Term::int(0)),
                    )
                };
                let sums = [round, round + 1].map(|it| known.in_counters(left(it)));
                for sum in sums.into_iter().filter(|_| !taken.is_true()) {
                    found.extend(Lemma::new("sum_sign", &[sum]));
                    found.extend(Lemma::new(
                        "product_sign",
                        &[
                            sum,
                            tidy(&setting.facts.and(known.path()), join.centred.mean),
                        ],
                    ));
                }
            }
        }
        found
    }

    /// That the variance still to come is not negative, where it is a sum over the data.
    fn variance_left(&self, setting: &Setting) -> Vec<Lemma> {
        let so_far: &Map<usize, Term> = &self.bounded.parts[0].choice.so_far;
        let left = so_far.iter().flat_map(|(id, &done)| {
            let (head, round) = (&setting.code.heads[id], proof::rounds(*id));
            [round, round + 1]
                .map(|it| head.in_counters(as_one_sum(self.limit() - done.replace(round, it))))
        });
        left.filter_map(|it| Lemma::new("sum_sign", &[it]))
            .collect()
    }

    /// The same where every round adds as much.
    fn rounds_left(&self, setting: &Setting) -> Vec<Lemma> {
        let mut found = Vec::new();
        for (id, &done) in self.bounded.parts[0]
            .choice
            .so_far
            .iter()
            .filter(|_| self.is_square)
        {
            let (head, round) = (&setting.code.heads[id], proof::rounds(*id));
            let each = simplify(done.replace(round, round + 1) - done);
            let trips = setting.code.trips.get(&round);
            let left = trips
                .filter(|_| each.is_over(&setting.program.inputs))
                .map(|&it| it - round);
            let products = left
                .into_iter()
                .flat_map(|it| [it, it - 1])
                .map(|it| [head.in_counters(it), each]);
            found.extend(products.filter_map(|it| Lemma::new("product_sign", &it)));
        }
        found
    }
}

/// The least that an error can be, and by loop how far above that it is sure to end.
fn least(setting: &Setting, drift: &Drift) -> Option<(Term, Map<usize, Term>)> {
    let (growth, facts) = (&Map::default(), &setting.facts);
    let mut backward = Backward::new(
        setting,
        Mode::Worst {
            growth,
            coarse: false,
        },
    );
    let steps = &setting.code.steps[..drift.demand.after];
    let most = backward.steps(facts, steps, tidy(facts, -drift.demand.error))?;
    let above = backward
        .record
        .heads
        .iter()
        .map(|(&id, &it)| (id, simplify(most - it)));
    most.is_over(&setting.program.inputs)
        .then(|| (simplify(-most), above.collect()))
}

/// By loop, the variables of the error, for summands such as squares whose least value is 0.
fn running_totals(setting: &Setting, drift: &Drift) -> Map<usize, Term> {
    let total = |head: Term| {
        let parts = monomials(head, |it| setting.is_state(it)).into_iter();
        Term::sum(parts.filter(|it| it.0.is_var()).map(|it| it.0 * it.1))
    };
    drift
        .record
        .heads
        .iter()
        .map(|(&id, &it)| (id, total(it)))
        .collect()
}
