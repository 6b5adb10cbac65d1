//! Other ways to draw from the same law.

use crate::distribution::{Distribution, Domain};
use crate::respelling::effects::{completes, keeps, outside_loops};
use crate::respelling::print::Edits;
use crate::respelling::procedure::{Loop, Procedure, zero};
use crate::syntax::ast::{Expr, Source, Span, Stmt, StmtKind};

/// A sample with no hint.
struct Sample<'a> {
    span: Span,
    target: String,
    law: &'static Distribution,
    arguments: &'a [Expr],
}

impl<'a> Sample<'a> {
    fn of(it: &Procedure, stmt: &'a Stmt) -> Option<Sample<'a>> {
        match &stmt.kind {
            StmtKind::Sample {
                targets,
                source: Source::Distribution(law),
                arguments,
                budget: None,
            } => Some(Sample {
                span: stmt.span,
                target: it.print.target(&targets[0]),
                law,
                arguments,
            }),
            _ => None,
        }
    }

    /// The argument that only shifts the sample, unless that is 0 already.
    fn location(&self, it: &Procedure) -> Option<&'a Expr> {
        // The start of a range is no such argument, since the end does not move with it.
        let mut domains = self.law.parameters().iter().map(|it| it.domain);
        let is_shift = self.law.has_location() && !domains.any(|it| it == Domain::AboveFirst);
        let first = self.arguments.first().filter(|_| is_shift);
        first.filter(|expr| it.print.expr(expr) != "0")
    }

    /// The draw about 0.
    fn noise(&self, it: &Procedure) -> String {
        let centred = self.location(it).map(|expr| (expr.span, "0".to_owned()));
        it.print
            .edited(centred)
            .draw(Source::Distribution(self.law), self.arguments)
    }

    /// The assignment that makes the sample from its noise.
    fn assign(&self, it: &Procedure, noise: &str) -> String {
        match self.location(it) {
            Some(location) => format!("{} = {} + {noise};", self.target, it.print.atom(location)),
            None => format!("{} = {noise};", self.target),
        }
    }
}

fn samples<'a>(it: &Procedure<'a>) -> impl Iterator<Item = Sample<'a>> {
    it.statements().filter_map(|stmt| Sample::of(it, stmt))
}

pub fn add_noise(it: &Procedure) -> Vec<Edits> {
    let z = it.fresh("z");
    let respell = |sample: Sample| {
        let text = format!("var {z} ~ {}; {}", sample.noise(it), sample.assign(it, &z));
        vec![(sample.span, text)]
    };
    samples(it)
        .filter(|sample| sample.location(it).is_some())
        .map(respell)
        .collect()
}

/// `spell` gets a coin's chance, and gives another draw and the test of it that is heads.
fn recoin(it: &Procedure, spell: fn(&str) -> [String; 2]) -> Vec<Edits> {
    let u = it.fresh("u");
    let respell = |coin: Sample| {
        let [draw, heads] = spell(&it.print.atom(&coin.arguments[0]));
        vec![(
            coin.span,
            format!("var {u} ~ {draw}; {} = {u} {heads};", coin.target),
        )]
    };
    samples(it)
        .filter(|sample| sample.law.name == "bernoulli")
        .map(respell)
        .collect()
}

/// An invalid chance no longer faults, which can only help the claim.
pub fn coin_from_uniform(it: &Procedure) -> Vec<Edits> {
    recoin(it, |p| ["uniform_real(0, 1)".into(), format!("< {p}")])
}

pub fn coin_from_binomial(it: &Procedure) -> Vec<Edits> {
    recoin(it, |p| [format!("binomial(1, {p})"), "== 1".into()])
}

/// Fills an array with the noise of every round, before the loop.
pub fn draw_beforehand(it: &Procedure) -> Vec<Edits> {
    let each_sample = |each: Loop| {
        let inner = outside_loops(each.body).into_iter();
        inner
            .filter_map(|stmt| hoist(it, &each, &Sample::of(it, stmt)?))
            .collect::<Vec<_>>()
    };
    it.loops().flat_map(each_sample).collect()
}

fn hoist(it: &Procedure, each: &Loop, sample: &Sample) -> Option<Edits> {
    let (ty, noise) = (sample.law.result?, sample.noise(it));
    let mut needed = sample
        .arguments
        .iter()
        .skip(usize::from(sample.location(it).is_some()));
    let (array, i) = (it.fresh("noise"), it.name(each.counter));
    // A round that would not have drawn must not fault by drawing now.
    let always_drawn =
        completes(each.body) && each.body.iter().any(|stmt| stmt.span == sample.span);
    if !needed.all(|expr| keeps(each.body, expr))
        || !(always_drawn || it.never_faults(&format!("var {array} ~ {noise};")))
    {
        return None;
    }
    let cell = format!("{array}[{}]", each.offset(i));
    let body = it
        .print
        .edited([(sample.span, sample.assign(it, &cell))])
        .block(each.body);
    let head = format!("for {i} in {}..{}", each.start, each.end);
    let declaration = format!("var {array} = array({}, {});", each.cells(it), zero(ty));
    Some(each.becomes(&format!(
        "{declaration} {head} {{ {cell} ~ {noise}; }} {head} {{ {body} }}"
    )))
}
