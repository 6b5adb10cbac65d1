//! Writes the name of a `let` where a printed formula has its value, however that is spelt.

use crate::program::Program;
use crate::term::{Op, Term};
use crate::theory::{Needs, Poly, normalize, shortest};

/// A larger term is searched only part by part.
const MAX_SIZE: u32 = 150;

pub fn abbreviate(program: &Program, term: Term) -> Term {
    // The last comes first, since it may contain the others.
    let useful = (program.definitions.iter().rev()).filter(|(_, value)| is_telling(*value));
    let definitions: Vec<(Term, Term)> = useful.copied().collect();
    match definitions[..] {
        [] => term,
        _ => term.rewrite(&mut |part, _| named(program, &definitions, part)),
    }
}

/// Nobody wants a name for each input, or for each 1 and 2.
fn is_telling(value: Term) -> bool {
    let is_common = value.as_small().is_some_and(|n| n.abs() <= 2);
    !(value.is_var() || value.as_bool().is_some() || is_common)
}

fn named(program: &Program, definitions: &[(Term, Term)], term: Term) -> Option<Term> {
    if let Some(&(name, _)) = definitions.iter().find(|(_, value)| *value == term) {
        return Some(name);
    }
    (term.ty().is_number() && !term.args().is_empty()).then_some(())?;
    let op = if *term.op() == Op::Add {
        Op::Add
    } else {
        Op::Mul
    };
    let is_fixed = |part: &Term| part.is_closed() && part.is_over(&program.inputs);
    let (fixed, others): (Vec<Term>, Vec<Term>) = term.parts(&op).partition(is_fixed);
    let fixed = Some(Term::apply(&op, &fixed)).filter(|it| it.size() <= MAX_SIZE)?;
    let spellings = definitions.iter().filter_map(|&it| in_terms_of(fixed, it));
    let short = spellings
        .min_by_key(|it| it.size())
        .filter(|it| it.size() < fixed.size())?;
    let parts = others.into_iter().chain([short]);
    Some(Term::apply(
        &op,
        &Vec::from_iter(parts.map(|it| abbreviate(program, it))),
    ))
}

/// `term` as `q·name + r`, if the polynomial of `value` is a part of its own.
fn in_terms_of(term: Term, (name, value): (Term, Term)) -> Option<Term> {
    (value.ty().is_number() && value.size() <= MAX_SIZE).then_some(())?;
    let (divisor, mut rest) = (&normalize(value).poly, normalize(term).poly.clone());
    let mut quotient = Poly::default();
    while let Some((factor, left)) = take_multiple(&rest, divisor) {
        (quotient, rest) = (quotient + factor, left);
    }
    let [quotient, rest] = [quotient, rest].map(|it| shortest(it.to_term()));
    (!quotient.is_zero()).then(|| quotient * name + rest)
}

/// A monomial whose product with `divisor` is among the terms of `poly`, and the other terms.
fn take_multiple(poly: &Poly, divisor: &Poly) -> Option<(Poly, Poly)> {
    let lead = divisor.monos().next_back()?;
    poly.terms().find_map(|(mono, coefficient)| {
        let factor =
            Poly::from(mono.without(lead)?).scaled(&(coefficient / divisor.coefficient(lead)));
        let left = poly.clone() - factor.times(divisor, &mut Needs::new());
        (left.term_count() + divisor.term_count() == poly.term_count()).then_some((factor, left))
    })
}
