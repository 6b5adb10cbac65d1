//! The same rounds, shared out differently among loops.

use crate::respelling::effects::{blocks, breaks, carried, completes, statements, targets};
use crate::respelling::print::Edits;
use crate::respelling::procedure::{Loop, Procedure, zero};
use crate::syntax::ast::{Stmt, StmtKind};

/// Respells each loop with no `break`. `spell` gets the loop over a range, and the body for an index.
fn cut(
    it: &Procedure,
    spell: impl Fn(&Loop, &dyn Fn(&str, &str) -> String, &dyn Fn(&str) -> String) -> String,
) -> Vec<Edits> {
    let respell = |each: Loop| {
        let (i, body) = (it.name(each.counter), it.print.block(each.body));
        let over = |start: &str, end: &str| format!("for {i} in {start}..{end} {{ {body} }}");
        let round = |index: &str| it.print.renamed(each.counter, index).block(each.body);
        each.becomes(&spell(&each, &over, &round))
    };
    it.loops()
        .filter(|each| !breaks(each.body))
        .map(respell)
        .collect()
}

pub fn peel_first(it: &Procedure) -> Vec<Edits> {
    let mut peeled = cut(it, |Loop { start, end, .. }, over, round| {
        let second = if start == "0" {
            "1".into()
        } else {
            format!("{start} + 1")
        };
        format!(
            "if {start} < {end} {{ {} }} {}",
            round(start),
            over(&second, end)
        )
    });
    for stmt in it.statements() {
        if let StmtKind::While {
            condition, body, ..
        } = &stmt.kind
            && !breaks(body)
        {
            let first = format!(
                "if {} {{ {} }}",
                it.print.expr(condition),
                it.print.block(body)
            );
            peeled.push(vec![(stmt.span, first + &it.print.stmt(stmt))]);
        }
    }
    peeled
}

pub fn peel_last(it: &Procedure) -> Vec<Edits> {
    cut(it, |Loop { start, end, .. }, over, round| {
        let last = format!("{end} - 1");
        format!(
            "{} if {start} < {end} {{ {} }}",
            over(start, &last),
            round(&last)
        )
    })
}

/// The middle lies between the ends, so both halves of an empty range are empty.
pub fn split_range(it: &Procedure) -> Vec<Edits> {
    cut(it, |Loop { start, end, .. }, over, _| {
        let middle = if start == "0" {
            format!("{end} div 2")
        } else {
            format!("({start} + {end}) div 2")
        };
        over(start, &middle) + &over(&middle, end)
    })
}

pub fn split_body(it: &Procedure) -> Vec<Edits> {
    let splits = |each: Loop| {
        (1..each.body.len())
            .filter_map(|at| split_at(it, &each, at))
            .collect::<Vec<_>>()
    };
    it.loops()
        .filter(|each| completes(each.body))
        .flat_map(splits)
        .collect()
}

/// One loop for the first `at` statements, and one for the rest. A local that both use becomes an array.
fn split_at(it: &Procedure, each: &Loop, at: usize) -> Option<Edits> {
    let (first, second) = each.body.split_at(at);
    let (i, mut print, mut arrays) = (it.name(each.counter), it.print.clone(), String::new());
    for id in carried((first, each.counter), (second, each.counter)) {
        let declares = |stmt: &Stmt| matches!(targets(stmt), [only] if only.variable == id && it.print.declares(only));
        let ty = it.proc.variables[id].ty;
        if ty.is_array() || !first.iter().any(declares) {
            return None;
        }
        let array = it.fresh(&format!("all_{}", it.name(id)));
        arrays += &format!("var {array} = array({}, {});", each.cells(it), zero(ty));
        print = print.renamed(id, &format!("{array}[{}]", each.offset(i)));
    }
    let over = |part| {
        format!(
            "for {i} in {}..{} {{ {} }}",
            each.start,
            each.end,
            print.block(part)
        )
    };
    Some(each.becomes(&(arrays + &over(first) + &over(second))))
}

pub fn fuse_loops(it: &Procedure) -> Vec<Edits> {
    let all = it.statements().flat_map(blocks).chain([it.body]);
    let neighbours = all.flat_map(|block| block.windows(2));
    neighbours
        .filter_map(|pair| fuse(it, &it.as_loop(&pair[0])?, &it.as_loop(&pair[1])?))
        .collect()
}

fn fuse(it: &Procedure, first: &Loop, second: &Loop) -> Option<Edits> {
    let alike = (&first.start, &first.end) == (&second.start, &second.end);
    let simple = [first, second]
        .iter()
        .all(|each| each.saves.is_empty() && completes(each.body));
    let apart = carried((first.body, first.counter), (second.body, second.counter)).is_empty();
    // The two bodies come to share a scope, so the second gives up its names.
    let k = it.fresh("k");
    let declared = statements(second.body).into_iter().flat_map(targets);
    let print = declared
        .filter(|target| it.print.declares(target))
        .fold(it.print.renamed(second.counter, &k), |print, target| {
            print.renamed(target.variable, &it.fresh(it.name(target.variable)))
        });
    let body = it.print.renamed(first.counter, &k).block(first.body) + &print.block(second.body);
    let fused = format!("for {k} in {}..{} {{ {body} }}", first.start, first.end);
    (alike && simple && apart).then(|| vec![(first.span, fused), (second.span, String::new())])
}
