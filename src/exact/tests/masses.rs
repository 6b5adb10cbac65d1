//! Distribution functions against their definitions, and against SciPy's where they are wide.

use crate::distribution::reference::{cdf, example_arguments};
use crate::distribution::{ALL, Distribution, Law, Part, Unit};
use crate::exact::Masses;
use crate::exact::sum::Sum;
use crate::number::{Int, Interval, Rat, parse, to_f64};

fn exact(x: f64) -> Rat {
    Rat::try_from(x).unwrap()
}

fn number(text: &str) -> Interval {
    Interval::point(parse(text).unwrap())
}

fn named(name: &str) -> &'static Distribution {
    ALL.iter().find(|it| it.name == name).unwrap()
}

fn laws() -> impl Iterator<Item = (&'static Distribution, Vec<f64>)> {
    let laws = ALL.iter().filter(|it| !matches!(it.law, Law::Choice));
    laws.flat_map(|it| example_arguments(it).into_iter().map(move |p| (it, p)))
}

fn points(arguments: &[f64]) -> Vec<Interval> {
    (arguments.iter().map(|&x| Interval::point(exact(x)))).collect()
}

/// That `bounds` hold `expected`, which has about 7 digits, and are within `share` of it.
#[track_caller]
fn assert_close(bounds: &Interval, expected: f64, share: f64) {
    let (lo, hi) = (to_f64(&bounds.lo) / expected, to_f64(&bounds.hi) / expected);
    let holds = lo <= 1.0 + 1e-6 && 1.0 - 1e-6 <= hi;
    assert!(holds && hi - lo <= share, "{lo} to {hi} of {expected}");
}

#[test]
fn each_distribution_function_matches_its_definition() {
    for (distribution, arguments) in laws() {
        let masses = Masses::new(distribution, &points(&arguments)).unwrap();
        let (middle, deviation) = masses.bulk();
        for halves in -12..=12 {
            let t = &middle + &deviation * exact(f64::from(halves) / 2.0 + 0.0078125);
            let (bounds, expected) = (
                masses.at_most(&t),
                cdf(distribution, &arguments, to_f64(&t)),
            );
            for end in [bounds.lo, bounds.hi] {
                let gap = (to_f64(&end) - expected).abs();
                assert!(gap < 1e-9, "{}{arguments:?} at {t}", distribution.name);
            }
        }
    }
}

#[test]
fn intervals_of_arguments_cover_those_inside() {
    for (distribution, first) in laws().filter(|(it, _)| it.shape.is_some()) {
        let all = example_arguments(distribution);
        let last = &all[all.len() - 1];
        let hull = points(&first).into_iter().zip(points(last));
        let hull: Vec<Interval> = hull.map(|(a, b)| a.hull(&b)).collect();
        if !distribution.is_valid(&hull) {
            continue;
        }
        let masses = Masses::new(distribution, &hull).unwrap();
        let holds = |(range, &x): (&Interval, &f64)| range.lo <= exact(x) && exact(x) <= range.hi;
        for inside in all.iter().filter(|it| hull.iter().zip(*it).all(holds)) {
            for t in [-5.0, -1.0, 0.0, 0.5, 2.0, 6.0, 30.0] {
                let (bounds, expected) = (masses.at_most(&exact(t)), cdf(distribution, inside, t));
                assert!(to_f64(&bounds.lo) - 1e-9 <= expected, "{inside:?} at {t}");
                assert!(to_f64(&bounds.hi) + 1e-9 >= expected, "{inside:?} at {t}");
            }
        }
    }
}

#[test]
fn short_fractions_stay_exact() {
    let masses = Masses::new(named("binomial"), &[number("10"), number("1/3")]).unwrap();
    assert_eq!(masses.between(Some(&exact(8.5)), None), number("21/59049"));
}

#[test]
fn wide_and_far_tails_match_a_reference() {
    // The law, a point, and the mass above it.
    let rows = [
        ("binomial", "1e12 0.5", "500002500000", 2.8665009e-07),
        ("binomial", "4e12 1e-14", "3", 1.0330958e-07),
        ("binomial", "1e9 0.01", "10020000", 1.0453085e-10),
        ("binomial", "10000 0.5", "5600", 1.3223401e-33),
        ("binomial", "1000 0.999", "999", 3.6769542e-01),
        ("discrete_gaussian", "0 10", "30", 1.1393742e-03),
        ("discrete_gaussian", "7 100", "407", 3.1006552e-05),
        ("discrete_gaussian", "0 100000", "-50000", 6.9146070e-01),
        ("discrete_laplace", "0 1e6", "3e7", 4.6788091e-14),
        ("poisson", "1e12", "1000004000000", 3.1671509e-05),
        ("poisson", "350.5", "480", 2.3791518e-11),
        ("geometric", "1e-15", "2e16", 2.0611536e-09),
        (
            "hypergeometric",
            "10000000 3000000 100000",
            "30600",
            1.6094163e-05,
        ),
        ("gaussian", "1 2", "41", 2.7536241e-89),
        ("gumbel", "0 1", "50", 1.9287498e-22),
    ];
    for (name, arguments, t, expected) in rows {
        let arguments: Vec<Interval> = arguments.split(' ').map(number).collect();
        let masses = Masses::new(named(name), &arguments).unwrap();
        assert_close(&masses.at_most(&number(t).lo).complement(), expected, 0.002);
    }
}

#[test]
fn parts_add_up_to_their_law() {
    for (distribution, arguments) in laws() {
        let is_standard = match distribution.law {
            Law::Continuous { .. } => arguments == [0.0, 1.0],
            _ => !distribution.has_location() || arguments[0] == 0.0,
        };
        let Some(parts) = distribution.parts.filter(|_| is_standard) else {
            continue;
        };
        let sum = Sum::new(&parts(&points(&arguments)).unwrap(), 8).unwrap();
        for t in [-2.0, 0.25, 0.75, 3.0, 24.0, 150.0] {
            let (bounds, expected) = (
                sum.at_most(&exact(t)).unwrap(),
                cdf(distribution, &arguments, t),
            );
            let (lo, hi) = (to_f64(&bounds.lo), to_f64(&bounds.hi));
            let holds = lo - 1e-9 <= expected && expected <= hi + 1e-9;
            assert!(
                holds && hi - lo < 0.02,
                "{}{arguments:?} at {t}",
                distribution.name
            );
        }
    }
}

#[test]
fn tails_of_sums_match_a_reference() {
    let part = |weight, count: u64, unit| Part {
        weight: number(weight),
        count: count.into(),
        unit,
    };
    let coin = |p| Unit::Listed(Int::ZERO, vec![number(p).complement(), number(p)]);
    let gaps = Unit::Listed(
        (-1).into(),
        ["1/2", "0", "1/4", "0", "1/4"].map(number).into(),
    );
    // The parts, a point, and the mass above it.
    let rows = [
        (
            vec![
                part("1", 10, Unit::Exponential),
                part("-1", 10, Unit::Exponential),
            ],
            "20",
            3.6838164e-05,
        ),
        (
            vec![part("0.5", 1_000_000_000_000, Unit::Exponential)],
            "500002000000",
            3.1671911e-05,
        ),
        (vec![part("1", 12, Unit::Flat)], "10.5", 2.7086216e-07),
        (vec![part("1", 3, Unit::Flat)], "2.5", 2.0833333e-02),
        (
            vec![part("1", 1000, Unit::Range(6.into()))],
            "2750",
            1.7170616e-06,
        ),
        (vec![part("1", 51, Unit::Square)], "110", 3.2288385e-06),
        (
            vec![part("3", 1, Unit::Gaussian), part("-2", 4, Unit::Gaussian)],
            "20",
            3.1671242e-05,
        ),
        (
            vec![part("1", 20, Unit::Geometric(number("0.9")))],
            "400",
            2.8681780e-05,
        ),
        (
            vec![part("1", 500, Unit::Poisson(number("0.5")))],
            "320",
            9.3149093e-06,
        ),
        (
            vec![
                part("1/200", 200, coin("0.3")),
                part("-1/300", 300, coin("0.3")),
            ],
            "0.15",
            1.7220112e-04,
        ),
        (
            vec![part("1", 200, coin("0.3")), part("2", 4, Unit::Gaussian)],
            "90",
            5.6429343e-05,
        ),
        (vec![part("1", 40, gaps)], "60", 6.8110622e-05),
    ];
    for (parts, t, expected) in rows {
        let sum = Sum::new(&parts, 40).unwrap();
        assert_close(
            &sum.at_most(&number(t).lo).unwrap().complement(),
            expected,
            0.002,
        );
    }
}
