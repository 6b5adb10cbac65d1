//! Solves an equation for one variable. Some of the roots may be wrong, and the caller tries them on numbers.

use crate::number::Rat;
use crate::search::algebra::{expand, simplify};
use crate::term::{Map, Op, Set, Term};
use crate::theory::{Poly, normalize};
use dashu_base::Gcd;

/// Each choice in the equation multiplies the roots.
const MAX_ROOTS: usize = 12;
/// Divisors that are multiplied away, one after another.
const MAX_DIVISORS: usize = 3;

/// Values of `x` at which `f` is `target`, which does not mention `x`.
pub fn roots(x: Term, f: Term, target: Term) -> Vec<Term> {
    let (varying, fixed): (Vec<Term>, Vec<Term>) = f.args().iter().partition(|it| it.mentions(x));
    let each = |inner: Term, targets: &[Term]| {
        let all = targets.iter().flat_map(|&it| roots(x, inner, it));
        all.collect::<Vec<_>>()
    };
    let ceiling = Term::apply(&Op::Ceil, &[target]);
    let mut found = match (f.view(), &varying[..]) {
        _ if f == x => vec![target],
        ((Op::Add, _), &[inner]) => roots(x, inner, target - Term::sum(fixed)),
        ((Op::Mul, _), &[inner]) => roots(x, inner, target / Term::product(fixed)),
        ((Op::Add, _), [_, ..]) => [
            algebraic(x, f - target),
            shared(x, &varying, target - Term::sum(fixed)),
        ]
        .concat(),
        ((Op::Mul, _), [_, ..]) => algebraic(x, f - target),
        ((Op::Whole, _), &[inner]) => roots(x, inner, target),
        ((Op::Inv, _), &[inner]) => roots(x, inner, target.inv()),
        ((Op::Exp, _), &[inner]) => roots(x, inner, target.log()),
        ((Op::Log, _), &[inner]) => roots(x, inner, target.exp()),
        ((Op::Sqrt, _), &[inner]) => roots(x, inner, target * target),
        ((Op::Abs, _), &[inner]) => each(inner, &[target, -target]),
        ((Op::Ceil | Op::Floor, _), &[inner]) => each(inner, &[target, target.floor(), ceiling]),
        ((Op::Div, &[n, d]), &[inner]) if inner == n => {
            each(n, &[d * target, d * ceiling, d * target.floor() + d - 1])
        }
        ((Op::Pow, &[base, n]), &[inner]) if inner == n => roots(x, n, target.log() / base.log()),
        ((Op::Pow, &[base, n]), &[_]) => roots(x, base, root(target, n)),
        ((Op::Min | Op::Max | Op::Ite, &[.., a, b]), [_, ..]) => {
            let [a, b] = [a, b].map(|it| roots(x, it, target));
            [&a[..], &b, &extremes(&a, &b)].concat()
        }
        _ => Vec::new(),
    };
    found.truncate(MAX_ROOTS);
    found
}

fn root(value: Term, degree: Term) -> Term {
    match degree.as_small() {
        Some(1) => value,
        Some(2) => value.sqrt(),
        _ => (value.log() / degree).exp(),
    }
}

fn extremes(a: &[Term], b: &[Term]) -> Vec<Term> {
    let pairs = a.iter().flat_map(|&a| b.iter().map(move |&b| (a, b)));
    pairs
        .flat_map(|(a, b)| [a.greater(b), a.lesser(b)])
        .collect()
}

/// Where each of `parts` is within an equal share of `target`.
fn shared(x: Term, parts: &[Term], target: Term) -> Vec<Term> {
    let each = parts
        .iter()
        .map(|&part| roots(x, part, target / parts.len() as i64));
    let both = |a: Vec<Term>, b: Vec<Term>| extremes(&a, &b).into_iter().take(MAX_ROOTS).collect();
    each.reduce(both).unwrap_or_default()
}

/// The zeros of a `gap` that is linear or quadratic in a power of one term.
fn algebraic(x: Term, gap: Term) -> Vec<Term> {
    let solve = |poly: Poly| {
        let (base, halves) = by_halves(x, &without_divisors(x, poly))?;
        let least = *halves.keys().min()?;
        let steps = halves
            .keys()
            .map(|it| it.abs_diff(least))
            .filter(|&it| it > 0);
        let step = steps.reduce(|a, b| a.gcd(b))? as i32;
        let at = |k: i32| {
            halves
                .get(&(least + k * step))
                .map_or(Term::int(0), |&it| simplify(it))
        };
        let (c, b, a) = (at(0), at(1), at(2));
        let zeros = match (halves.keys().max()? - least) / step {
            1 => vec![-c / b],
            2 => Vec::from([1, -1].map(|sign| ((b * b - a * c * 4).sqrt() * sign - b) / (a * 2))),
            _ => return None,
        };
        let degree = Term::number(Rat::from(step) / Rat::from(2));
        let values = zeros
            .into_iter()
            .map(|u| if step == 1 { u * u } else { root(u, degree) });
        // The base may be the whole of what was to be solved.
        let simpler = values.filter(|_| base.size() < gap.size() && !is_ring(base));
        Some(simpler.flat_map(|it| roots(x, base, it)).collect())
    };
    solve(expand(gap))
        .or_else(|| solve(normalize(gap).poly.clone()))
        .unwrap_or_default()
}

fn is_ring(term: Term) -> bool {
    matches!(term.op(), Op::Add | Op::Mul | Op::Inv)
}

/// `poly` times the sums that mention `x` and divide it.
fn without_divisors(x: Term, mut poly: Poly) -> Poly {
    for _ in 0..MAX_DIVISORS {
        let is_divisor = |it: &Term| is_ring(*it) && it.mentions(x);
        let Some(base) = poly.bases().into_iter().find(is_divisor) else {
            break;
        };
        let sum = if *base.op() == Op::Inv {
            base.inv()
        } else {
            base
        };
        let terms = poly.terms().map(|(mono, c)| {
            let (own, rest) = mono.partition(|it| it == base);
            let cleared = if own.is_one() {
                sum
            } else {
                simplify(own.to_term() * sum)
            };
            Term::number(c.clone()) * rest.to_term() * cleared
        });
        poly = expand(Term::sum(terms));
    }
    poly
}

/// The one term that mentions `x` in `poly`, and the coefficient of each power of its square root.
fn by_halves(x: Term, poly: &Poly) -> Option<(Term, Map<i32, Term>)> {
    let (mut bases, mut halves) = (Set::default(), Map::default());
    for (mono, c) in poly.terms() {
        let (varying, fixed) = mono.partition(|it| it.mentions(x));
        let count = |&(base, exponent): &(Term, i32)| {
            let is_root = *base.op() == Op::Sqrt && base.args()[0] == x;
            bases.insert(if is_root { x } else { base });
            exponent * if is_root { 1 } else { 2 }
        };
        let total = halves
            .entry(varying.factors().iter().map(count).sum())
            .or_insert(Term::int(0));
        *total = *total + Term::number(c.clone()) * fixed.to_term();
    }
    (bases.len() == 1).then(|| (bases[0], halves))
}
