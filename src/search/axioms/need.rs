//! A failing run can be ruled out only by paying for one of the sides that it breaks.

use super::sides::{Kind, Selection, Sides};
use crate::proof::Rule;
use crate::search::plan::Instrumented;
use crate::search::trace::{Exclusion, Occurrence, Runner, Trace};
use crate::term::{Map, Term};

pub struct Need {
    /// The sides, any of which would do, each with an occurrence that breaks it.
    pub options: Map<usize, Occurrence>,
    pub trace: Trace,
}

/// Cuts `trace` down until it breaks as little as it can. No side that is likelier than `bound`
/// is an option, so with none left the union bound will not do.
pub fn need(
    (sides, selection): (&Sides, &Selection),
    bound: Option<Term>,
    (runner, instrumented): (&mut Runner, &Instrumented),
    mut trace: Trace,
    by_occurrence: bool,
) -> Need {
    let unpaid =
        |k: usize| sides.all[k].event & !selection.get(&k).copied().unwrap_or(Term::bool(false));
    let events: Vec<Term> = (0..sides.all.len()).map(unpaid).collect();
    let broken = |trace: &Trace| broken(sides, &events, bound, trace);
    let mut excluded: Vec<Exclusion> = Vec::new();
    let mut exclude = |trace: &mut Trace, suspects: &[(usize, Option<usize>)]| {
        let known = excluded.len();
        let exclusion = |&(k, nth): &(usize, _)| Exclusion {
            site: sides.all[k].site,
            nth,
            event: events[k],
        };
        excluded.extend(suspects.iter().map(exclusion));
        let again = runner.replay(instrumented, trace, &excluded);
        excluded.truncate(if again.is_some() {
            excluded.len()
        } else {
            known
        });
        again.map(|again| *trace = again).is_some()
    };

    let mut suspects: Vec<(usize, Option<usize>)> =
        broken(&trace).iter().map(|(k, _)| (*k, None)).collect();
    suspects.sort_unstable();
    suspects.dedup();
    bisect(&suspects, &mut |some| exclude(&mut trace, some));
    if by_occurrence {
        let each = broken(&trace).into_iter();
        let suspects: Vec<_> = each
            .map(|(k, occurrence)| (k, Some(occurrence.nth)))
            .collect();
        bisect(&suspects, &mut |some| exclude(&mut trace, some));
    }
    Need {
        options: broken(&trace).into_iter().collect(),
        trace,
    }
}

/// Offers `accept` all of `items`, and then each half of what it refuses.
fn bisect<T>(items: &[T], accept: &mut impl FnMut(&[T]) -> bool) {
    if !items.is_empty() && !accept(items) && items.len() > 1 {
        let (first, second) = items.split_at(items.len() / 2);
        bisect(first, accept);
        bisect(second, accept);
    }
}

fn broken(
    sides: &Sides,
    events: &[Term],
    bound: Option<Term>,
    trace: &Trace,
) -> Vec<(usize, Occurrence)> {
    let most = bound.map_or(1.0, |bound| trace.input.number(bound));
    let mut found = Vec::new();
    for occurrence in &trace.draws {
        let first = sides
            .all
            .partition_point(|side| side.site < occurrence.site);
        let own = sides
            .all
            .iter()
            .enumerate()
            .skip(first)
            .take_while(|(_, side)| side.site == occurrence.site);
        for (k, side) in own {
            let affordable = match side.chance {
                // As with a tail, an open bound may pass 1 where the radius is small.
                _ if bound.is_none()
                    && matches!(side.kind, Kind::Rule(Rule::AvoidLight { .. })) =>
                {
                    true
                }
                Some(chance) => occurrence.state.number(chance) <= most * (1.0 + 1e-9),
                None => most != 0.0,
            };
            found.extend(
                (affordable && occurrence.state.holds(events[k])).then(|| (k, occurrence.clone())),
            );
        }
    }
    found
}
