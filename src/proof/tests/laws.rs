//! What a proof may assume of a sample, against its distribution function.

use rand::SeedableRng;

use super::program;
use crate::distribution::reference::{cdf, drawing, example_arguments};
use crate::distribution::{ALL, Distribution, Law, Rng, Side, Tail};
use crate::number::{Rat, to_f64};
use crate::program::Site;
use crate::proof::{
    Centred, Concentration, Form, Inequality, Kind, Meaning, Moment, Rule, TailBound, exact_tail,
    formula, scale, support,
};
use crate::term::Term;
use crate::term::reference::{State, Value, approximate, truth};
use crate::types::Type;

/// The error of the reference distribution functions.
const SLACK: f64 = 1e-9;
const COSTS: [f64; 9] = [1e-6, 0.001, 0.05, 0.25, 0.49, 0.5, 0.608, 0.9, 0.999];

fn exact(x: f64) -> Rat {
    Rat::try_from(x).unwrap()
}

pub fn literal(x: f64) -> Term {
    Term::number(exact(x))
}

pub fn constant(term: Term) -> f64 {
    approximate(term, &State::default())
}

/// A distribution with numbers for its arguments.
pub struct Sample {
    distribution: &'static Distribution,
    arguments: Vec<f64>,
    pub site: Site,
}

pub fn samples() -> impl Iterator<Item = Sample> {
    ALL.iter().flat_map(|distribution| {
        let lists = example_arguments(distribution).into_iter();
        lists.map(move |arguments| Sample::new(distribution, arguments))
    })
}

impl Sample {
    fn new(distribution: &'static Distribution, arguments: Vec<f64>) -> Sample {
        let draw = drawing(distribution, &arguments);
        let mut site = program(&format!("proc f() -> (r: int) ensures true {{ {draw} }}"))
            .sites
            .remove(0);
        if distribution.is_weighted() {
            let empty = Term::fill(Term::int(arguments.len() as i64), literal(0.5));
            let store = |array: Term, (k, &weight)| array.store(Term::int(k), literal(weight));
            site.arguments[0] = (0..).zip(&arguments).fold(empty, store);
        }
        Sample {
            distribution,
            arguments,
            site,
        }
    }

    /// About how far its values are apart.
    pub fn unit(&self) -> f64 {
        self.arguments.last().map_or(1.0, |it| it.abs())
    }

    fn is_continuous(&self) -> bool {
        matches!(self.distribution.law, Law::Continuous { .. })
    }

    fn formula(&self, text: &'static str, name: &str, value: f64) -> Term {
        formula(&self.site, text, &[(name, literal(value))])
    }

    pub fn centre(&self) -> f64 {
        constant(formula(&self.site, self.distribution.axioms.centre, &[]))
    }

    pub fn state(&self, v: f64) -> State {
        let value = match self.site.values[0].ty() {
            Type::BOOL => Value::Bool(v == 1.0),
            _ => exact(v).into(),
        };
        State::from_iter([(self.site.values[0], value)])
    }

    /// The line, cut at `cuts`, as a value from each piece with the piece's chance. Each value of
    /// a discrete sample is a piece of its own.
    pub fn pieces(&self, cuts: &[f64]) -> Vec<(f64, f64)> {
        let upto = |t| cdf(self.distribution, &self.arguments, t);
        let mut pieces: Vec<(f64, f64)> = if self.is_continuous() {
            let mut ends = [cuts, &[-1e4, 1e4]].concat();
            ends.sort_by(f64::total_cmp);
            let piece = |it: &[f64]| ((it[0] + it[1]) / 2.0, upto(it[1]) - upto(it[0]));
            ends.windows(2).map(piece).collect()
        } else {
            let halves = (-420..=420).map(|k| f64::from(k) / 2.0);
            let values = halves.filter(|v| v.fract() == 0.0 || self.arguments.contains(v));
            values.map(|v| (v, upto(v) - upto(v - 0.25))).collect()
        };
        assert!((pieces.iter().map(|it| it.1).sum::<f64>() - 1.0).abs() < SLACK);
        pieces.retain(|&(_, chance)| chance > 1e-15);
        pieces
    }

    fn miss(&self, good: Term, pieces: &[(f64, f64)]) -> f64 {
        let bad = |(v, _): &&(f64, f64)| !truth(good, &self.state(*v)).unwrap();
        pieces.iter().filter(bad).map(|it| it.1).sum()
    }

    /// Holds a rule to the promise of [`Meaning`], and gives both of its sides. `None` if it does
    /// not apply, or its side conditions do not hold.
    #[track_caller]
    fn audit(&self, rule: Rule, pieces: &[(f64, f64)]) -> Option<(f64, f64)> {
        let meaning = Meaning::of(&self.site, &[rule.clone().into()]).ok()?;
        truth(meaning.requires, &State::default()).filter(|&holds| holds)?;
        let mut risk = self.miss(meaning.good, pieces);
        for &(v, chance) in pieces.iter().filter(|_| !meaning.refund.is_zero()) {
            let refund = approximate(meaning.refund, &self.state(v));
            assert!(refund >= 0.0, "{}: {rule:?}", self.site);
            risk += chance * refund * f64::from(truth(meaning.good, &self.state(v)).unwrap());
        }
        let cost = constant(meaning.cost);
        assert!(risk <= cost + SLACK, "{}: {rule:?} risks {risk}", self.site);
        Some((risk, cost))
    }

    /// [`Sample::audit`] for tails. It keeps the pieces of a discrete sample, which never change.
    fn tail_auditor(&self) -> impl Fn(TailBound, Side, f64, f64) -> Option<(f64, f64)> {
        let fixed = self.pieces(&[]);
        move |bound, side, r, f| {
            let cuts = [self.centre() - r, self.centre() + r];
            let cut = self.is_continuous().then(|| self.pieces(&cuts));
            let rule = Rule::Tail {
                bound,
                side,
                radius: literal(r),
                cost: literal(f),
            };
            self.audit(rule, cut.as_ref().unwrap_or(&fixed))
        }
    }

    fn tails(&self) -> impl Iterator<Item = (&'static Tail, Side)> {
        let tails = self.distribution.axioms.tails.iter();
        tails.flat_map(|tail| tail.sides.iter().map(move |&side| (tail, side)))
    }

    /// The table's radius for the cost `f`, if it has one.
    fn radius(&self, tail: &Tail, f: f64) -> Option<f64> {
        let applies = truth(self.formula(tail.when, "f", f), &State::default()).unwrap();
        applies.then(|| constant(self.formula(tail.radius, "f", f)))
    }
}

#[test]
fn every_tail_holds_at_its_radius_and_is_refused_below_it() {
    for sample in samples() {
        let audit = sample.tail_auditor();
        for (tail, side) in sample.tails() {
            for f in COSTS {
                let allows = |r| audit(TailBound::Named(tail.name.into()), side, r, f).is_some();
                // A cost that is an axiom may allow what the radius does not. It is audited too.
                let refuses = |r| !allows(r) || tail.cost_when != "false";
                let place = format!("{} {} at {f}", sample.site, tail.name);
                match sample.radius(tail, f) {
                    Some(r) => assert!(allows(r + 1e-7) && refuses(r - 1e-7), "{place}"),
                    None => assert!(refuses(1000.0), "{place}"),
                }
            }
        }
    }
}

/// Strictness only matters where a discrete sample can land on the radius itself.
#[test]
fn every_tail_holds_at_a_radius_that_a_sample_can_hit() {
    let mut audited = 0;
    for sample in samples() {
        let audit = sample.tail_auditor();
        for (tail, side) in sample.tails() {
            for r in [-1.0, 0.0, 0.5, 1.0, 1.5, 1.75, 2.0, 3.0, 7.0] {
                let least = constant(sample.formula(tail.cost, "r", r)).max(1e-6) * (1.0 + 1e-8);
                for f in [least, least * 0.9] {
                    let bound = TailBound::Named(tail.name.into());
                    audited += usize::from(f < 1.0 && audit(bound, side, r, f).is_some());
                }
            }
        }
    }
    assert!(audited > 1000, "only {audited}");
}

#[test]
fn the_cost_of_a_tail_inverts_its_radius() {
    for sample in samples() {
        for (tail, _) in sample.tails() {
            // A sum of no trials has radius 0 at every cost.
            let certain = !sample.distribution.has_location() && sample.arguments[0] == 0.0;
            for f in COSTS
                .into_iter()
                .filter(|_| !certain && tail.cost_when == "false")
            {
                let cost = |r| constant(sample.formula(tail.cost, "r", r));
                let back = sample.radius(tail, f).map_or(f, cost);
                assert!(
                    (back / f - 1.0).abs() < 1e-7,
                    "{} {}",
                    sample.site,
                    tail.name
                );
            }
        }
    }
}

#[test]
fn exact_tails_are_upper_bounds_and_tight() {
    for sample in samples().filter(|it| it.tails().next().is_some()) {
        let (audit, unit) = (sample.tail_auditor(), constant(scale(&sample.site)));
        for side in [Side::Above, Side::Below, Side::Both] {
            for reach in [-1.0, 0.0, 0.5, 1.0, 4.25] {
                let place = format!("{} {side:?} {reach}", sample.site);
                let Some(tail) = exact_tail(&sample.site, side, &exact(reach)) else {
                    assert!(side != Side::Above || reach < 0.0, "{place}");
                    continue;
                };
                let audit = |r, f| audit(TailBound::Exact(exact(reach)), side, r, f);
                let (r, f) = (reach * unit, to_f64(&tail));
                let (risk, cost) = audit(r, f + 1e-13).expect(&place);
                assert!(cost - risk < 1e-8, "{place}: {cost} for {risk}");
                assert_eq!(audit(r - 1e-7, f + 1e-13), None, "{place}");
                assert_eq!(audit(r, f - 1e-13), None, "{place}");
            }
        }
    }
}

#[test]
fn every_sample_lies_in_its_support() {
    for sample in samples() {
        let near = sample
            .arguments
            .iter()
            .flat_map(|a| [a - 0.01, *a, a + 0.01]);
        let pieces = sample.pieces(&near.collect::<Vec<_>>());
        assert_eq!(
            sample.miss(support(&sample.site), &pieces),
            0.0,
            "{}",
            sample.site
        );
    }
}

#[test]
fn avoiding_and_averaging_cost_what_they_risk() {
    let mut audited = [0; 5];
    for sample in samples() {
        let pieces = sample.pieces(&[-2.0, 0.5, 1.0, 4.0]);
        let mut audit = |kind: usize, rule| {
            audited[kind] += usize::from(sample.audit(rule, &pieces).is_some());
        };
        let cuts = [&[][..], &[1.0], &[0.5], &[-2.0, 4.0], &[4.0, 1.0]];
        for cuts in cuts.map(|it| Vec::from_iter(it.iter().copied().map(literal))) {
            for (count, bits) in (1..=4).flat_map(|n| (0..1 << n).map(move |bits| (n, bits))) {
                let excluded: Vec<bool> = (0..count).map(|k| bits >> k & 1 == 1).collect();
                for (yes, no) in [(1.5, 0.25), (0.5, 0.0), (0.5, -0.25)] {
                    let left = excluded
                        .iter()
                        .map(|&it| literal(if it { yes } else { no }));
                    let (cuts, remaining) = (cuts.clone(), left.collect());
                    audit(0, Rule::Average { cuts, remaining });
                }
                let cuts = cuts.clone();
                audit(1, Rule::Avoid { cuts, excluded });
            }
        }
        for value in [0.0, 1.0, 3.0, -2.5] {
            audit(2, Rule::AvoidValue(literal(value)));
        }
        for cost in COSTS.map(|f| literal(0.97 * f)) {
            for of_total in [true, false] {
                audit(4, Rule::AvoidLight { cost, of_total });
            }
        }
        let array = Term::fill(3.into(), 7.into()).store(1.into(), 0.into());
        for (start, end) in [(0, 3), (1, 2), (2, 2), (2, 0)] {
            let (start, end) = (Term::int(start), Term::int(end));
            audit(3, Rule::AvoidCells { array, start, end });
        }
    }
    assert!(audited.iter().all(|&count| count > 50), "{audited:?}");
}

#[test]
fn moments_are_the_means_that_they_claim() {
    let mut audited = [0; 2];
    // The reference arithmetic takes no large powers.
    for sample in samples().filter(|it| it.arguments[0] < 24.0) {
        let v = sample.site.values[0];
        let unit = sample
            .arguments
            .get(1)
            .filter(|_| sample.distribution.has_location());
        let unit = unit.map_or(8.0, |it| {
            if sample.distribution.axioms.flat {
                it - sample.arguments[0]
            } else {
                *it
            }
        });
        let grid = (-1500..=1500).map(|k| sample.centre() + unit * f64::from(k) / 50.0);
        let ends = [-3.0, -0.5, 0.0, 1.0, 2.0, 3.0, 7.0, 8.0, 200.0];
        let mut pieces = sample.pieces(&grid.chain(ends).collect::<Vec<_>>());
        pieces.retain(|it| (it.0 - sample.centre()).abs() <= 30.0 * unit);
        let any = Moment::Any((v.indicator() - 1) * v.indicator());
        let mut moments: Vec<Moment<Box<Rule>>> =
            vec![Moment::One, Moment::First, Moment::Second, any];
        for slope in [-1.5, -0.5, 0.0, 0.25, 0.5, 1.0, 1.5]
            .map(|it| literal((it / unit * 64.0).round() / 64.0))
        {
            moments.extend([Moment::Exp(slope), Moment::Spread(slope)]);
        }
        moments.extend(ends.iter().flat_map(|&it| {
            [true, false].map(|strict| Moment::Below {
                end: literal(it),
                strict,
            })
        }));
        let states: Vec<(State, f64)> = pieces
            .iter()
            .map(|&(v, chance)| (sample.state(v), chance))
            .collect();
        for moment in moments {
            let Ok(g) = moment.averaged(&sample.site) else {
                continue;
            };
            if truth(g.requires, &State::default()) != Some(true) {
                continue;
            }
            let actual: f64 = states
                .iter()
                .map(|(state, chance)| chance * approximate(g.value, state))
                .sum();
            let (claimed, error) = (constant(g.mean), 1e-3 * (1.0 + actual.abs()));
            let place = format!("{} {moment:?}: {actual}, not {claimed}", sample.site);
            assert!(actual <= claimed + error, "{place}");
            // The pieces leave out the far tail, which weighs most near a pole.
            let is_steep =
                matches!(moment, Moment::Exp(slope) if constant(slope).abs() * unit > 0.6);
            assert!(!g.exact || is_steep || claimed <= actual + error, "{place}");
            audited[usize::from(g.exact)] += 1;
        }
    }
    assert!(audited.iter().all(|&count| count > 200), "{audited:?}");
}

/// The highest point of each of many walks of `steps` centred samples, and their variance `V`.
fn walks(sample: &Sample, steps: u32, rng: &mut Rng) -> (Vec<f64>, Term) {
    let centre = sample.centre();
    let walk = |_| {
        let draws = (0..steps).map(|_| (sample.distribution.sample)(&sample.arguments, rng));
        let step = |(sum, top): (f64, f64), v| (sum + v - centre, top.max(sum + v - centre));
        draws.fold((0.0, 0.0), step).1
    };
    let spread = match Centred::sample(&sample.site).unwrap().kind {
        Kind::Laplace(b) => b * b,
        kind => kind.spread().unwrap(),
    };
    let limit = spread * i64::from(steps);
    ((0..20_000).map(walk).collect(), limit)
}

#[test]
fn concentration_radii_hold_at_every_step_of_simulated_walks() {
    use Inequality::{Azuma, Laplace, LaplaceSmallSteps};
    let cases: [(&str, &[f64], &[Inequality]); 5] = [
        ("bernoulli", &[0.5], &[Azuma]),
        ("uniform", &[3.0, 5.0], &[Azuma]),
        ("gaussian", &[1.0, 2.0], &[Azuma]),
        ("laplace", &[1.0, 2.0], &[Laplace, LaplaceSmallSteps]),
        (
            "discrete_laplace",
            &[0.0, 3.0],
            &[Laplace, LaplaceSmallSteps],
        ),
    ];
    let mut rng = Rng::seed_from_u64(6);
    for (name, arguments, inequalities) in cases {
        let distribution = ALL.iter().find(|it| it.name == name).unwrap();
        let sample = Sample::new(distribution, arguments.to_vec());
        for steps in [1, 4, 60] {
            let (tops, limit) = walks(&sample, steps, &mut rng);
            let beyond = |r| tops.iter().filter(|&&top| top >= r).count() as f64 / 20_000.0;
            for &inequality in inequalities {
                for f in [0.6, 0.1, 0.005] {
                    let r = constant(inequality.radius(limit, literal(f)));
                    let place = format!("{inequality:?} on {steps} of {name} at {f}");
                    assert!(beyond(r) <= f, "{place}");
                    // A radius that is off by a small factor would be noticed.
                    assert!(steps < 60 || beyond(r / 4.0) > f, "{place}");
                }
            }
        }
    }
}

/// Far out, a Laplace tail is heavier than the Gaussian one that small steps are allowed.
#[test]
fn small_steps_refuse_one_laplace_sample_where_their_radius_is_wrong() {
    let laplace = ALL.iter().find(|it| it.name == "laplace").unwrap();
    let sample = Sample::new(laplace, vec![0.0, 1.0]);
    let mut wrong = 0;
    for inequality in [Inequality::Laplace, Inequality::LaplaceSmallSteps] {
        for f in [0.9, 0.4, 0.01, 1e-6, 1e-12] {
            let (limit, cost) = (Term::int(1), literal(f));
            let radius = inequality.radius(limit, cost);
            let sum = Concentration {
                inequality,
                side: Side::Below,
                form: Form::Limited,
                limit,
                radius,
                cost,
            };
            let [.., requires] = sum
                .step(&Centred::sample(&sample.site).unwrap(), Term::int(1))
                .unwrap();
            if cdf(laplace, &sample.arguments, -constant(radius)) > f {
                assert_eq!(truth(requires, &State::default()), Some(false));
                wrong += 1;
            }
        }
    }
    assert_eq!(wrong, 2);
}
