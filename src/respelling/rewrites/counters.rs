//! Other ways to count the rounds of a `for` loop. There is no `continue`, so a step at the end of
//! the body is taken in every round.

use crate::respelling::effects::{accumulates, carried, completes, statements, targets};
use crate::respelling::print::Edits;
use crate::respelling::procedure::{Loop, Procedure};
use crate::syntax::ast::VarId;

/// Respells each of `loops`. `spell` gets the name of a new counter, and the body for an index.
fn recount<'a>(
    it: &Procedure<'a>,
    loops: impl Iterator<Item = Loop<'a>>,
    spell: impl Fn(&Loop, &str, &dyn Fn(&str) -> String) -> String,
) -> Vec<Edits> {
    let respell = |each: Loop| {
        let body = |index: &str| it.print.renamed(each.counter, index).block(each.body);
        each.becomes(&spell(&each, &it.fresh("k"), &body))
    };
    loops.map(respell).collect()
}

pub fn while_for_for(it: &Procedure) -> Vec<Edits> {
    recount(it, it.loops(), |Loop { start, end, .. }, k, body| {
        format!(
            "var {k} = {start}; while {k} < {end} {{ {} {k} = {k} + 1; }}",
            body(k)
        )
    })
}

pub fn shift_index(it: &Procedure) -> Vec<Edits> {
    recount(it, it.loops(), |Loop { start, end, .. }, k, body| {
        let first = if start == "0" {
            "1".into()
        } else {
            format!("{start} + 1")
        };
        format!(
            "for {k} in {first}..{end} + 1 {{ {} }}",
            body(&format!("{k} - 1"))
        )
    })
}

/// The counter is the number of rounds that are left, and the index is worked out from it.
pub fn count_down(it: &Procedure) -> Vec<Edits> {
    recount(it, it.loops(), |each, k, body| {
        let (rounds, body) = (each.offset(&each.end), body(&format!("{} - {k}", each.end)));
        format!("var {k} = {rounds}; while {k} > 0 {{ {body} {k} = {k} - 1; }}")
    })
}

/// One counter falls and ends the loop, while another rises and is the index.
pub fn count_down_beside(it: &Procedure) -> Vec<Edits> {
    let left = it.fresh("left");
    recount(it, it.loops(), |each, k, body| {
        let (start, rounds, body) = (&each.start, each.offset(&each.end), body(k));
        let steps = format!("{k} = {k} + 1; {left} = {left} - 1;");
        format!("var {k} = {start}; var {left} = {rounds}; while {left} > 0 {{ {body} {steps} }}")
    })
}

pub fn run_backwards(it: &Procedure) -> Vec<Edits> {
    let loops = it.loops().filter(|each| rounds_commute(it, each));
    recount(it, loops, |Loop { start, end, .. }, k, body| {
        format!(
            "var {k} = {end} - 1; while {k} >= {start} {{ {} {k} = {k} - 1; }}",
            body(k)
        )
    })
}

pub fn mirror_index(it: &Procedure) -> Vec<Edits> {
    let loops = it.loops().filter(|each| rounds_commute(it, each));
    recount(it, loops, |each, k, body| {
        let (rounds, body) = (
            each.offset(&each.end),
            body(&format!("{} - 1 - {k}", each.end)),
        );
        format!("for {k} in 0..{rounds} {{ {body} }}")
    })
}

/// Rounds that share only totals are independent, so their order changes no distribution.
fn rounds_commute(it: &Procedure, each: &Loop) -> bool {
    let written = || statements(each.body).into_iter().flat_map(targets);
    let is_local =
        |id: VarId| written().any(|target| target.variable == id && it.print.declares(target));
    let round = (each.body, each.counter);
    let mut shared = carried(round, round).into_iter();
    completes(each.body) && shared.all(|id| is_local(id) || accumulates(each.body, id))
}
