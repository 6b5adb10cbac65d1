//! Each row of the Chernoff rule, against the distribution's own moment generating function.

use super::laws::{Sample, constant, literal, samples};
use crate::distribution::Side;
use crate::proof::{Centred, Concentration, Form, Inequality, Kind, Summand};
use crate::term::reference::{State, approximate, truth};
use crate::term::{Set, Term};

/// The sample, and each kind of term over it, with their values and the chances of those.
fn summands(sample: &Sample) -> Vec<(Centred, Vec<(f64, f64)>)> {
    let (site, v) = (&sample.site, sample.site.values[0].indicator());
    let centre = sample.centre();
    let unit = sample.unit();
    let cuts = (-1200..=1200).map(|k| centre + unit.max(0.25) * f64::from(k) / 50.0);
    let cuts = cuts.chain([centre.floor() + 1.0]);
    let pieces = sample.pieces(&cuts.collect::<Vec<_>>());
    let terms = [
        Summand::Event(v.lt(centre.floor() as i64 + 1)),
        Summand::Event(!v.le(literal(centre))),
        Summand::Between {
            term: v.abs().lesser(Term::int(2)),
            low: Term::int(0),
            high: Term::int(2),
        },
        Summand::Square,
    ];
    let all = terms.map(|it| it.centred(site)).into_iter();
    let law = |it: Centred| {
        let near = pieces.iter().filter(|(x, _)| x.abs() < 1000.0);
        let value = |&(x, chance): &(f64, f64)| (approximate(it.value, &sample.state(x)), chance);
        (it, near.map(value).collect())
    };
    all.chain([Centred::sample(site)])
        .flatten()
        .map(law)
        .collect()
}

/// Each inequality at the slope `t`, with the `φ(t)` that turns its `V` into `K`.
fn inequalities(t: f64) -> Vec<(Inequality, f64)> {
    let slope = literal(t);
    let mut all = vec![
        (Inequality::Azuma, t * t / 2.0),
        (Inequality::Poisson { slope }, 1.0),
        (Inequality::Exact { slope }, 1.0),
    ];
    for c in [0.0, 0.34, 1.0, 2.5, 14.0]
        .into_iter()
        .filter(|c| c * t < 1.0)
    {
        let (scale, phi) = (literal(c), t * t / (2.0 * (1.0 - c * t)));
        all.push((Inequality::Bernstein { scale }, phi));
        all.push((Inequality::Multiplicative { scale }, phi));
    }
    all
}

fn sum(inequality: Inequality, side: Side) -> Concentration {
    Concentration {
        inequality,
        side,
        form: Form::Weak,
        limit: Term::int(1),
        radius: Term::int(1),
        cost: literal(0.5),
    }
}

fn first_word(it: impl std::fmt::Debug) -> String {
    let text = format!("{it:?}");
    text.split(|c: char| !c.is_alphabetic()).take(1).collect()
}

#[test]
fn every_row_bounds_the_moment_generating_function() {
    let mut audited = Set::default();
    for sample in samples() {
        for (summand, law) in summands(&sample) {
            let (mean, place) = (constant(summand.mean), &sample.site);
            if truth(summand.requires, &State::default()) != Some(true) {
                continue;
            }
            let actual: f64 = law.iter().map(|(x, chance)| x * chance).sum();
            assert!(
                (actual - mean).abs() <= 1e-3 * (1.0 + mean.abs()),
                "{place}"
            );
            for (t, w) in [0.02, 0.3, 0.9, 2.5]
                .into_iter()
                .flat_map(|t| [(t, 1), (t, -1)])
            {
                let cumulant = |s: f64| {
                    let each = law
                        .iter()
                        .map(|(x, chance)| chance * (s * (x - mean)).exp());
                    each.sum::<f64>().ln()
                };
                let s = t * w as f64;
                let (above, below) = (cumulant(s), cumulant(-s));
                let sides = [
                    (Side::Above, above),
                    (Side::Below, below),
                    (Side::Both, above.max(below)),
                ];
                for (inequality, phi) in inequalities(t) {
                    for (side, actual) in sides {
                        let step = sum(inequality, side).step(&summand, Term::int(w));
                        let holds = |it: &[Term; 3]| truth(it[2], &State::default()) == Some(true);
                        if let Some([_, growth, _]) = step.filter(holds) {
                            let allowed = phi * constant(growth);
                            let row = (first_word(inequality), first_word(summand.kind));
                            assert!(actual <= allowed * 1.001 + 1e-4, "{row:?}: {place} at {s}");
                            audited.insert(row);
                        }
                    }
                }
            }
        }
    }
    // Three kinds for Azuma, seven each for Bernstein and the exact rows, and two for the other two.
    assert_eq!(audited.len(), 21, "{audited:?}");
}

/// Both inequalities for Laplace noise keep `(t·w·b)²` at most 1/2, and have `φ = 2t²`.
#[test]
fn the_laplace_rows_hold_halfway_to_the_pole() {
    let mut audited = 0;
    for sample in samples() {
        for (summand, law) in summands(&sample) {
            let Kind::Laplace(b) = summand.kind else {
                continue;
            };
            let step = sum(Inequality::Laplace, Side::Both).step(&summand, Term::int(1));
            let (growth, mean) = (constant(step.unwrap()[1]), constant(summand.mean));
            for t in [-0.707, -0.1, 0.1, 0.707].map(|it| it / constant(b)) {
                let each = law
                    .iter()
                    .map(|(x, chance)| chance * (t * (x - mean)).exp());
                assert!(each.sum::<f64>().ln() <= 2.0 * t * t * growth);
                audited += 1;
            }
        }
    }
    assert!(audited > 40);
}

/// The least radius that a sum accepts is what Ville's inequality gives at the best slope.
#[test]
fn each_radius_is_reached_at_some_slope() {
    for (limit, f) in [(0.01, 0.5), (1.0, 0.01), (40.0, 1e-6), (0.5, 1e-9)] {
        let slopes = (0..1500).map(|k| 1e-3 * 1.008f64.powi(k));
        let least = |wanted: Inequality| {
            let of_kind = |t| inequalities(t).into_iter().find(|it| it.0 == wanted);
            let radius = |t: f64| Some((of_kind(t)?.1 * limit - f64::ln(f)) / t);
            slopes.clone().filter_map(radius).fold(f64::MAX, f64::min)
        };
        let cases = inequalities(1e-3).into_iter().map(|(it, _)| it);
        for inequality in cases.filter(|it| least(*it) < f64::MAX) {
            for form in [Form::Limited, Form::Strict, Form::Weak] {
                let accepts = |share: f64| {
                    let sum = Concentration {
                        form,
                        limit: literal(limit),
                        radius: literal(least(inequality) * share),
                        cost: literal(f),
                        ..sum(inequality, Side::Above)
                    };
                    truth(sum.requires(), &State::default()) == Some(true)
                };
                let is_close = accepts(1.001) && !accepts(0.98) && !accepts(-1.001);
                assert!(is_close, "{inequality:?} {form:?} at {limit}, {f}");
            }
        }
    }
}
