use rand::SeedableRng;

use super::reference::{cdf, example_arguments};
use super::{ALL, Law, Rng};
use crate::number::{Interval, Rat, to_f64};

#[test]
fn samplers_follow_their_distribution_functions() {
    const DRAWS: usize = 40_000;
    let mut rng = Rng::seed_from_u64(7);
    for distribution in ALL {
        for arguments in example_arguments(distribution) {
            let mut draws: Vec<f64> = (0..DRAWS)
                .map(|_| (distribution.sample)(&arguments, &mut rng))
                .collect();
            draws.sort_by(f64::total_cmp);
            for t in draws.iter().step_by(199).flat_map(|&t| [t, t - 0.5]) {
                let seen = draws.partition_point(|&v| v <= t) as f64 / DRAWS as f64;
                // By the Dvoretzky–Kiefer–Wolfowitz inequality, a right sampler misses this once in 1e6.
                let gap = (seen - cdf(distribution, &arguments, t)).abs();
                assert!(gap < 0.0135, "{}{arguments:?} at {t}", distribution.name);
            }
        }
    }
}

fn assert_near(enclosure: &Interval, expected: f64, name: &str) {
    for end in [&enclosure.lo, &enclosure.hi] {
        assert!(
            (to_f64(end) - expected).abs() < 1e-9,
            "{name}: {} for {expected}",
            to_f64(end)
        );
    }
}

#[test]
fn exact_laws_match_the_distribution_functions() {
    let exact = |x: f64| Rat::try_from(x).unwrap();
    for distribution in ALL {
        match distribution.law {
            Law::Discrete(outcomes) => {
                for arguments in example_arguments(distribution) {
                    let points: Vec<_> = arguments
                        .iter()
                        .map(|&x| Interval::point(exact(x)))
                        .collect();
                    let mut total = Interval::point(Rat::ZERO);
                    for (value, mass) in outcomes(&points, 1000).unwrap() {
                        let upto =
                            |gap| cdf(distribution, &arguments, value.to_f64().value() - gap);
                        assert_near(&mass, upto(0.0) - upto(1.0), distribution.name);
                        total = total.add(&mass);
                    }
                    assert_near(&total, 1.0, distribution.name);
                    assert!(total.lo <= Rat::ONE);
                }
            }
            Law::Continuous {
                above,
                window: (start, end),
            } => {
                for t in (0..=512).map(|step| start + (end - start) * f64::from(step) / 512.0) {
                    let expected = 1.0 - cdf(distribution, &[0.0, 1.0], t);
                    assert_near(&above(&exact(t)).unwrap(), expected, distribution.name);
                }
            }
            Law::Choice => {}
        }
    }
}
