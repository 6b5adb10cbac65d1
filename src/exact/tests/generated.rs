//! The enumerator against an oracle, on generated programs. `TAMP_CLAIMS` sets how many.

use super::chains::{THOROUGH, bounds, model, within};
use super::oracle::generate;
use crate::exact::Plan;
use crate::exact::range::power_of_two;
use crate::number::Rat;
use rand::SeedableRng;

#[test]
fn generated_programs_fail_with_the_chance_that_the_oracle_finds() {
    let count = std::env::var("TAMP_CLAIMS").map_or(150, |it| it.parse().unwrap());
    let (mut uncertain, mut cyclic) = (0, 0);
    for seed in 0..count {
        let (source, chances) = generate(&mut rand_pcg::Pcg64Mcg::seed_from_u64(seed));
        let (model, exact) = (model(&source), &chances[1]);
        let one = within(&model, 1, 1);

        let (lower, upper, on_cycles) = bounds(
            &model,
            &one,
            Plan {
                fractions: true,
                ..THOROUGH
            },
        );
        assert_eq!(upper, *exact, "seed {seed}\n{source}");
        assert!(
            lower <= *exact && exact - lower < power_of_two(-100),
            "seed {seed}\n{source}"
        );
        uncertain += u64::from(Rat::ZERO < *exact && *exact < Rat::ONE);
        cyclic += u64::from(on_cycles > 0);

        let (lower, upper, _) = bounds(&model, &one, THOROUGH);
        assert!(lower <= *exact && *exact <= upper, "seed {seed}\n{source}");
        // A cycle that is left once in 10^8 rounds costs as many digits.
        assert!(upper - lower < power_of_two(-12), "seed {seed}\n{source}");

        // Too little work, too high a floor and too wide an input may only loosen the bounds.
        let hasty = [
            Plan {
                work: 50 * (seed % 40),
                ..THOROUGH
            },
            Plan {
                floor: 2,
                ..THOROUGH
            },
        ];
        for (lower, upper, _) in hasty.map(|plan| bounds(&model, &one, plan)) {
            assert!(lower <= *exact && *exact <= upper, "seed {seed}\n{source}");
        }
        let (lower, upper, _) = bounds(
            &model,
            &within(&model, 0, 2),
            Plan {
                work: 200_000,
                ..THOROUGH
            },
        );
        assert!(
            chances.iter().all(|it| lower <= *it && *it <= upper),
            "seed {seed}\n{source}"
        );
    }
    println!("{count} programs: {uncertain} may pass or fail, {cyclic} have cycles");
    assert!(uncertain * 2 > count && cyclic * 5 > count);
}
