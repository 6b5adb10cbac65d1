//! Radii from allowances: the room that a path leaves, split among the samples on it.

use super::allowance::Allowance;
use super::budget::divide;
use super::sides::Sides;
use crate::number::Rat;
use crate::search::algebra::simplify;
use crate::search::normalize::Problem;
use crate::search::plan::width;
use crate::term::{Map, Term};

/// The steps by which one site's share is moved, in thousandths, and the moves at each step.
const STEPS: [i64; 4] = [250, 60, 15, 4];
const MOVES: usize = 6;

/// By site, how much room it takes for its scale, in thousandths. The default is 1000.
pub type Bias = Map<usize, i64>;

/// By side, the least radius that some allowance leaves it.
pub fn radii(
    problem: &Problem,
    sides: &Sides,
    allowances: &[Allowance],
    bias: &Bias,
) -> Map<usize, Term> {
    let unit = |k: usize| {
        let site = sides.all[k].site;
        let bias = Rat::from(bias.get(&site).copied().unwrap_or(1000)) / Rat::from(1000);
        width(&problem.program.sites[site]) * Term::number(bias)
    };
    let mut radii: Map<usize, (Term, f64)> = Map::default();
    for Allowance { weights, room } in allowances {
        for &k in weights.keys() {
            let parts = Term::sum(
                weights
                    .iter()
                    .map(|(&other, &weight)| weight * unit(other) / unit(k)),
            );
            let radius = divide(*room, simplify(parts));
            let size = problem.mean(radius);
            if radii
                .get(&k)
                .is_none_or(|&(_, known)| size < known * (1.0 - 1e-9))
            {
                radii.insert(k, (radius, size));
            }
        }
    }
    radii
        .into_iter()
        .map(|(k, (radius, _))| (k, radius))
        .collect()
}

/// The bias with the least `load`, by coordinate descent over `sites`.
pub fn optimum(sites: &[usize], load: &dyn Fn(&Bias) -> Option<f64>) -> Option<Bias> {
    let mut best: Bias = sites.iter().map(|&site| (site, 1000)).collect();
    let mut least = load(&best)?;
    for step in STEPS {
        for (site, step) in sites[1..]
            .iter()
            .flat_map(|site| [(site, step), (site, -step)])
        {
            for _ in 0..MOVES {
                let mut moved = best.clone();
                moved[site] += step;
                match load(&moved).filter(|&load| moved[site] > 0 && load < least) {
                    Some(load) => (best, least) = (moved, load),
                    None => break,
                }
            }
        }
    }
    Some(best)
}
