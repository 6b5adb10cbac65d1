//! A comparison of a uniform sample is a coin: the places where its range is cut into cases.

use crate::number::Rat;
use crate::program::Site;
use crate::proof::{Axiom, Rule, cases, support};
use crate::search::algebra::{Inequality, comparisons, solve};
use crate::search::trace::Inputs;
use crate::term::{Op, Set, Term};
use crate::types::Type;

/// A constant range up to this long is split into its values.
const MAX_VALUES: i32 = 64;
const MAX_CUTS: usize = 6;

/// Where `formulas` change their truth as the sample grows.
fn thresholds(site: &Site, formulas: &[Term]) -> Set<Term> {
    let value = site.values[0];
    let mut found = Set::default();
    for atom in formulas
        .iter()
        .flat_map(|&f| comparisons(f))
        .filter(|atom| atom.mentions(value))
    {
        for part in [Inequality::of(atom), Inequality::of(!atom)]
            .into_iter()
            .max_by_key(Vec::len)
            .unwrap_or_default()
        {
            let Some((at, slope)) = solve(part.gap, value) else {
                continue;
            };
            let opens_at = slope.as_number().is_some_and(|s| *s > Rat::ZERO) != part.strict;
            found.insert(match (value.ty() == Type::INT, opens_at) {
                (false, _) => at,
                (true, true) => Term::apply(&Op::Ceil, &[at]),
                (true, false) => at.floor() + 1,
            });
        }
    }
    found
}

/// Cuts that split a sample into cases within which `formulas` do not change.
pub fn cuts(site: &Site, formulas: &[Term], inputs: &Inputs) -> Option<Vec<Term>> {
    if !site.distribution()?.axioms.flat {
        // The cases of a count are whether it is 0.
        let value = site.values[0];
        let is_count = value.ty() == Type::INT && site.arguments.len() == 1;
        let is_split = !is_count || !support(site).replace(value, Term::int(0)).is_false();
        return cases(site, &[]).filter(|_| is_split).map(|_| Vec::new());
    }
    let (start, end) = (site.arguments[0], site.arguments[1]);
    if let Some(count) = (end - start)
        .as_small()
        .filter(|&n| n <= MAX_VALUES && site.values[0].ty() == Type::INT)
    {
        return Some((1..count).map(|k| start + i64::from(k)).collect());
    }
    let mut found: Vec<Term> = thresholds(site, formulas).into_iter().collect();
    found.sort_by(|a, b| inputs.mean(*a).total_cmp(&inputs.mean(*b)));
    let mut cuts: Vec<Term> = Vec::new();
    for mut cut in found {
        let previous = cuts.last().copied().unwrap_or(start);
        cut = if inputs.always(previous.le(cut)) {
            cut
        } else {
            cut.greater(previous)
        };
        cuts.push(if inputs.always(cut.le(end)) {
            cut
        } else {
            cut.lesser(end)
        });
    }
    (cuts.len() <= MAX_CUTS).then_some(cuts)
}

/// A continuous sample misses each cut, for nothing.
pub fn missing_cuts(site: &Site, cuts: &[Term]) -> Axiom {
    cuts.iter()
        .filter(|_| site.values[0].ty() == Type::REAL)
        .map(|&cut| Rule::AvoidValue(cut).into())
        .collect()
}
