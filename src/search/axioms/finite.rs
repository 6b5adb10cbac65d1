//! Choices for coins, uniform samples and calls, whose costs can be read off the program.

use crate::distribution::Arguments;
use crate::number::Rat;
use crate::program::{Promise, Site};
use crate::proof::{Axiom, Part, Rule, cases};
use crate::search::algebra::{Inequality, comparisons, solve};
use crate::search::trace::Inputs;
use crate::term::{Op, Set, Term};
use crate::types::Type;

/// A constant range up to this long is split into its values.
const MAX_VALUES: i32 = 64;
const MAX_CUTS: usize = 6;

/// All the claims first, then each with those that cost nothing.
pub fn promises(promises: &[Promise]) -> Vec<Axiom> {
    let chosen = |keep: &dyn Fn(&Promise) -> bool| {
        promises
            .iter()
            .filter(|p| keep(p))
            .map(|p| Part::from(Rule::Promise(p.claim)))
            .collect::<Axiom>()
    };
    let singles = promises
        .iter()
        .map(|one| chosen(&|p| p.claim == one.claim || p.cost.is_zero()));
    [chosen(&|_| true)]
        .into_iter()
        .chain(singles)
        .collect::<Set<Axiom>>()
        .into_iter()
        .collect()
}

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
        return cases(site, &[]).map(|_| Vec::new());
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

/// Sets of outcomes to rule out, given what later code does with the sample.
pub fn avoidances(site: &Site, wanted: &[Term], indices: &[Term], inputs: &Inputs) -> Vec<Axiom> {
    let (Some(distribution), value) = (site.distribution(), site.values[0]) else {
        return Vec::new();
    };
    let mut found: Vec<Axiom> = Vec::new();
    if let Some((cuts, list)) =
        cuts(site, wanted, inputs).and_then(|cuts| Some((cuts.clone(), cases(site, &cuts)?.list)))
    {
        let mut sets: Set<Vec<bool>> = Set::default();
        for atom in wanted
            .iter()
            .flat_map(|&want| comparisons(want).into_iter().chain([want]))
            .chain([value])
            .filter(|t| t.ty() == Type::BOOL)
        {
            let truth: Option<Vec<bool>> = list
                .iter()
                .map(|case| atom.replace(value, case.example).as_bool())
                .collect();
            sets.extend(
                truth
                    .into_iter()
                    .flat_map(|truth| [truth.iter().map(|b| !b).collect(), truth]),
            );
        }
        let each = (0..list.len()).filter(|_| list.len() <= MAX_CUTS + 1);
        sets.extend(each.flat_map(|k| {
            [true, false].map(|only| (0..list.len()).map(|n| (n == k) == only).collect())
        }));
        sets.retain(|set| set.contains(&true) && set.contains(&false));
        found.extend(sets.into_iter().map(|excluded| {
            [
                vec![
                    Rule::Avoid {
                        cuts: cuts.clone(),
                        excluded,
                    }
                    .into(),
                ],
                missing_cuts(site, &cuts),
            ]
            .concat()
        }));
    }
    if distribution.axioms.flat || matches!(distribution.arguments, Arguments::Set) {
        let equations = wanted
            .iter()
            .flat_map(|&want| comparisons(want))
            .filter(|atom| *atom.op() == Op::Eq);
        found.extend(
            equations
                .filter_map(|atom| solve(atom.args()[0] - atom.args()[1], value))
                .map(|(at, _)| vec![Rule::AvoidValue(at).into()]),
        );
        let cells = wanted
            .iter()
            .chain(&site.targets)
            .flat_map(|t| t.find(|t| *t.op() == Op::Select && t.is_closed() && t.ty().is_number()));
        for cell in cells.collect::<Set<Term>>() {
            let (array, index) = (
                cell.args()[0],
                indices.last().copied().unwrap_or(cell.args()[1]),
            );
            let ranges = [
                (Term::int(0), index),
                (index + 1, array.len()),
                (Term::int(0), array.len()),
            ];
            found.extend(
                ranges.map(|(start, end)| vec![Rule::AvoidCells { array, start, end }.into()]),
            );
        }
    }
    found
}
