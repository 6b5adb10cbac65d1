//! Terms as polynomials in indicators and sums, which is the form in which errors cancel.

use super::code::is_round;
use super::ranges::{Cut, cut, divided, rounded_up, with_quotients};
use crate::number::Rat;
use crate::search::algebra::{Inequality, expand, linear_in, simplify};
use crate::search::potential::Facts;
use crate::term::{Op, Term};
use crate::theory::Mono;
use crate::types::Type;

/// A power is multiplied out up to this exponent.
const MAX_POWER: i32 = 4;
/// A larger term is left as it is. Nothing that large would be proved.
pub const MAX_SIZE: u32 = 3000;

/// The condition of which `term` is the indicator.
pub fn indicated(term: Term) -> Option<Term> {
    match term.view() {
        (Op::Ite, &[condition, one, zero]) if one == Term::int(1) && zero.is_zero() => {
            Some(condition)
        }
        _ => None,
    }
}

/// Each monomial of `term`, as its part that is `wanted` and the rest.
pub fn monomials(term: Term, wanted: impl Fn(Term) -> bool) -> Vec<(Term, Term)> {
    let mut found = crate::term::Map::<Term, Term>::default();
    for (mono, c) in expand(term).terms() {
        let (part, rest) = mono.partition(&wanted);
        let entry = found.entry(part.to_term()).or_insert(Term::int(0));
        *entry = *entry + Term::number(c.clone()) * rest.to_term();
    }
    found.into_iter().collect()
}

/// An index that `facts` says nothing of, and the facts with it in this range.
pub fn index_in(facts: &Facts, start: Term, end: Term) -> (Term, Facts) {
    let index = Term::var(&format!("%i{}", facts.assumed().len()), Type::INT);
    (index, facts.and(index.within(start, end)))
}

/// Equal to the number `term` wherever `facts` hold.
pub fn tidy(facts: &Facts, term: Term) -> Term {
    let is_whole = term.args().is_empty() || *term.op() == Op::Whole;
    if is_whole || term.size() > MAX_SIZE || facts.spend(1).is_none() {
        return term;
    }
    if is_plain(term) {
        return simplify(term);
    }
    let again = |it: Term| tidy(facts, it);
    let inner = || {
        Term::apply(
            term.op(),
            &Vec::from_iter(term.args().iter().map(|&it| again(it))),
        )
    };
    match term.view() {
        (Op::Add | Op::Inv, _) => simplify(inner()),
        (Op::Mul, _) => prune(facts, inner()),
        (Op::Ite, &[condition, then, otherwise]) if term.ty().is_number() => {
            match indicator(facts, condition) {
                sure if sure.is_constant() => again(if sure.is_zero() { otherwise } else { then }),
                chosen => {
                    let change = again(pinned(facts, condition, then - otherwise));
                    prune(facts, again(otherwise) + chosen * change)
                }
            }
        }
        (Op::Sum, &[start, end, _]) => {
            let (start, end) = (again(start), again(end));
            let (index, inside) = index_in(facts, start, end);
            total(facts, index, [start, end], tidy(&inside, term.open(index)))
        }
        (Op::Pow, &[base, exponent]) => match exponent.as_small() {
            Some(count @ 2..=MAX_POWER) => again(Term::product((0..count).map(|_| base))),
            _ => again(base).pow(again(exponent)),
        },
        (op @ (Op::Min | Op::Max), &[a, b]) => {
            let (a, b) = (again(a), again(b));
            let facts = with_quotients(facts, a.le(b));
            let (least, greatest) = match facts.decide(a.le(b)) {
                Some(true) => (a, b),
                _ if facts.decide(b.le(a)) == Some(true) => (b, a),
                _ => return Term::apply(op, &[a, b]),
            };
            if *op == Op::Min { least } else { greatest }
        }
        (op @ (Op::Div | Op::Mod), &[n, d]) => divided(facts, op, again(n), again(d)),
        (Op::Select, _) if term.ty().is_number() => by_choice(facts, term).unwrap_or_else(inner),
        (Op::Select, _) => inner(),
        (Op::Forall | Op::Exists, _) => term,
        _ if facts.is_over_inputs(term) => term,
        (Op::Abs, _) => by_choice(facts, term).unwrap_or_else(inner),
        _ => inner(),
    }
}

/// With the first choice inside `term` taken out of it, if there is one.
fn by_choice(facts: &Facts, term: Term) -> Option<Term> {
    let is_choice = |it: Term| *it.op() == Op::Ite && it.is_closed() && it.ty().is_number();
    let choice = *term.find(is_choice).first()?;
    let [then, otherwise] = [1, 2].map(|k| term.replace(choice, choice.args()[k]).indicator());
    Some(tidy(facts, choice.args()[0].ite(then, otherwise)))
}

/// Whether multiplying out is all that there is to do.
fn is_plain(term: Term) -> bool {
    match term.op() {
        Op::Add | Op::Mul | Op::Inv => term.args().iter().all(|&it| is_plain(it)),
        Op::Len | Op::Whole | Op::Log | Op::Exp | Op::Sqrt => {
            term.ty().is_number()
                && term
                    .find(|it| matches!(it.op(), Op::Select | Op::Ite))
                    .is_empty()
        }
        _ => term.args().is_empty() && term.ty().is_number(),
    }
}

/// Where two integers are equal, the one that varies more is written as the other.
fn pinned(facts: &Facts, condition: Term, term: Term) -> Term {
    match condition.view() {
        (Op::Eq, &[read, at]) if read.ty() == Type::INT && !facts.is_over_inputs(at) => {
            term.replace(at, read)
        }
        _ => term,
    }
}

/// A polynomial in the indicators of comparisons and flags.
pub fn indicator(facts: &Facts, condition: Term) -> Term {
    let again = |it: Term| indicator(facts, it);
    let all = |parts: &mut dyn Iterator<Item = Term>| prune(facts, Term::product(parts.map(again)));
    match condition.view() {
        (Op::Not, &[inner]) => simplify(-again(inner) + 1),
        (Op::And, parts) => all(&mut parts.iter().copied()),
        (Op::Or, parts) => simplify(-all(&mut parts.iter().map(|&it| !it)) + 1),
        (Op::Implies, &[given, then]) => again(!given | then),
        (Op::Ite, &[test, a, b]) => tidy(facts, test.ite(a.indicator(), b.indicator())),
        (Op::Eq, &[a, b]) if a.ty() == Type::BOOL => again(a.ite(b, !b)),
        _ => comparison(facts, condition),
    }
}

fn comparison(facts: &Facts, condition: Term) -> Term {
    if let Some(lifted) = by_choice(facts, condition) {
        return lifted;
    }
    let condition = match tidy(facts, condition).view() {
        // A cell comes first, so that a tally and a count of equal cells are one sum.
        (Op::Eq, &[a, b]) if *b.op() == Op::Select && *a.op() != Op::Select => b.equals(a),
        (op, args) if !args.is_empty() => Term::apply(op, args),
        _ => tidy(facts, condition),
    };
    match with_quotients(facts, condition).decide(condition) {
        Some(known) => Term::bool(known).indicator(),
        None => of_indices(facts, condition).unwrap_or(condition.indicator()),
    }
}

/// One spelling for a comparison of indices and for its opposite, so that the two add up to 1.
fn of_indices(facts: &Facts, test: Term) -> Option<Term> {
    let is_data = |it: Term| matches!(it.op(), Op::Select | Op::Sum) || it.ty() == Type::REAL;
    test.find(is_data).is_empty().then_some(())?;
    if let (Op::Eq, &[a, b]) = test.view() {
        let (low, high) = [(a, b), (b, a)]
            .into_iter()
            .find(|&(a, b)| facts.is_over_inputs(test) && facts.entails(a.le(b)))?;
        return Some(indicator(facts, high.le(low)));
    }
    let parts = Inequality::of(test);
    let [Inequality { gap, strict }] = parts[..] else {
        // A maximum is below something if each of its arguments is.
        let each = || Term::all(parts.iter().map(|it| it.to_term()));
        return (!parts.is_empty()).then(|| indicator(facts, each()));
    };
    let gap = gap - i64::from(strict);
    let at_least_zero = |gap| Inequality { gap, strict: false }.to_term().indicator();
    let varying = expand(gap).partition(|mono, _| !mono.is_one()).0;
    Some(match varying.leading() > Rat::ZERO {
        true => at_least_zero(gap),
        false => -at_least_zero(-gap - 1) + 1,
    })
}

/// Multiplies out, without the indicators that the others of their product settle.
fn prune(facts: &Facts, term: Term) -> Term {
    let poly = expand(term);
    let tests = |mono: &Mono| mono.partition(|it| indicated(it).is_some()).0.degree();
    if facts.spend(poly.term_count()).is_none() || poly.monos().all(|it| tests(it) < 2) {
        return poly.to_term();
    }
    let product = |(mono, c): (&Mono, &Rat)| {
        let (tests, rest) = mono.partition(|it| indicated(it).is_some());
        let mut tests: Vec<Term> = tests
            .factors()
            .iter()
            .filter_map(|it| indicated(it.0))
            .collect();
        for k in (0..tests.len()).rev() {
            if tests.len() > 1 {
                let test = tests.remove(k);
                match facts.and(Term::all(tests.iter().copied())).decide(test) {
                    Some(true) => {}
                    Some(false) => return Term::int(0),
                    None => tests.insert(k, test),
                }
            }
        }
        Term::number(c.clone())
            * rest.to_term()
            * Term::product(tests.into_iter().map(Term::indicator))
    };
    simplify(Term::sum(poly.terms().map(product)))
}

/// The sum of a tidy `body` over a range of `index`.
pub fn total(facts: &Facts, index: Term, range: [Term; 2], body: Term) -> Term {
    let body = in_full_blocks(facts, index, range, body);
    let parts = monomials(body, |it| it.mentions(index)).into_iter();
    let sums = parts.map(|(varying, fixed)| fixed * series(facts, index, range, varying));
    prune(facts, Term::sum(sums))
}

/// For a sum whose range moves on with `index`: by how much, and how far short of that it stops.
fn stride(sum: Term, index: Term) -> Option<(Term, i32)> {
    let (Op::Sum, &[start, end, body]) = sum.view() else {
        return None;
    };
    let (stride, _) = linear_in(start, index).filter(|it| !it.0.is_zero())?;
    let short = simplify(start + stride - end).as_small()?;
    (sum.is_closed() && !body.mentions(index)).then_some((stride, short))
}

/// `body` with a sum over a block but for its last term as that over the block, less that term.
fn in_full_blocks(facts: &Facts, index: Term, [first, last]: [Term; 2], body: Term) -> Term {
    let filled = body.rewrite(&mut |it, _| {
        let (start, end) = stride(it, index)
            .filter(|it| it.1 == 1)
            .map(|_| (it.args()[0], it.args()[1]))?;
        Some(Term::apply(&Op::Sum, &[start, end + 1, it.args()[2]]) - it.open(end))
    });
    match filled == body {
        true => body,
        false => tidy(&facts.and(index.within(first, last)), filled),
    }
}

/// The same for one product, all of whose factors vary.
fn series(facts: &Facts, index: Term, [start, end]: [Term; 2], body: Term) -> Term {
    if with_quotients(facts, end.le(start)).entails(end.le(start)) {
        return Term::int(0);
    }
    for factor in body.parts(&Op::Mul) {
        let rest = body.replace(factor, Term::int(1));
        match indicated(factor).and_then(|test| cut(facts, test, index)) {
            Some(Cut::At(point)) => {
                let value = rest.replace(index, point);
                return tidy(facts, point.within(start, end).indicator() * value);
            }
            Some(Cut::Within([first, limit])) => {
                let start = first.map_or(start, |it| start.greater(it));
                let end = limit.map_or(end, |it| end.lesser(it));
                return series(facts, index, [start, end].map(|it| tidy(facts, it)), rest);
            }
            Some(Cut::Every { period, phase }) => {
                let range = [start, end].map(|it| rounded_up(facts, it - phase, period));
                let (count, inside) = index_in(facts, range[0], range[1]);
                let each = tidy(&inside, rest.replace(index, period * count + phase));
                return total(facts, count, range, each);
            }
            None => {}
        }
    }
    // Blocks that follow one another make one range.
    if stride(body, index).is_some_and(|(by, short)| short == 0 && facts.entails(by.ge(0))) {
        let [from, to] = [start, end].map(|it| body.args()[0].replace(index, it));
        return tidy(facts, Term::apply(&Op::Sum, &[from, to, body.args()[2]]));
    }
    let last = tidy(facts, end.greater(start));
    let closed = power_sum(index, body).or_else(|| geometric_sum(index, body));
    match closed {
        Some(upto) => tidy(
            facts,
            upto.replace(index, last) - upto.replace(index, start),
        ),
        None => along_array(facts, index, [start, end], body),
    }
}

/// An `F` with `F(index + 1) - F(index) = body`, by Faulhaber's formulas.
fn power_sum(index: Term, body: Term) -> Option<Term> {
    let pairs = index * (index - 1) / 2;
    let known = [
        (Term::int(1), index),
        (index, pairs),
        (index * index, pairs * (index * 2 - 1) / 3),
    ];
    known.into_iter().find(|it| it.0 == body).map(|it| it.1)
}

/// The same for a product of powers. No exponent in it falls below those of the range.
fn geometric_sum(index: Term, body: Term) -> Option<Term> {
    let step = |factor: Term| match factor.view() {
        (Op::Pow, &[base, exponent]) if !base.mentions(index) => {
            Some((base, linear_in(exponent, index)?.0.as_small()?))
        }
        _ => None,
    };
    let steps: Vec<(Term, i32)> = body.parts(&Op::Mul).map(step).collect::<Option<_>>()?;
    let direction = steps[0].1.signum();
    steps.iter().all(|it| it.1 * direction > 0).then_some(())?;
    let powers = steps
        .iter()
        .map(|&(base, by)| base.pow(Term::int(by.abs().into())));
    let gap = -Term::product(powers) + 1;
    Some(match direction {
        1 => -body / gap,
        _ => body.replace(index, index - 1) / gap,
    })
}

/// A `sum` whose index is that of the array which it reads, as a claim would write it.
fn along_array(facts: &Facts, index: Term, [start, end]: [Term; 2], body: Term) -> Term {
    let (value, range) = match place(index, body) {
        Some((1, offset)) => (index - offset, [start + offset, end + offset]),
        Some((_, offset)) => (offset - index, [offset - end + 1, offset - start + 1]),
        None => (index, [start, end]),
    };
    let moved = body.replace(index, value).rewrite(&mut |it, _| {
        let is_offset = *it.op() == Op::Add && it.ty() == Type::INT && it.is_closed();
        is_offset.then(|| simplify(it))
    });
    let is_filter =
        |it: &Term| indicated(*it).is_some() && !it.find(|t| *t.op() == Op::Select).is_empty();
    let (filters, rest): (Vec<Term>, Vec<Term>) = moved.parts(&Op::Mul).partition(is_filter);
    let filter = Term::all(filters.into_iter().filter_map(indicated));
    let body = filter.ite(Term::product(rest), Term::int(0));
    Term::bind(&Op::Sum, index, &range.map(|it| tidy(facts, it)), body)
}

/// The direction in which `body` reads an array as `index` grows, and the cell that it reads at 0.
pub fn place(index: Term, body: Term) -> Option<(i32, Term)> {
    let cells = body.find(|it| *it.op() == Op::Select && it.is_closed());
    let places = cells.iter().filter_map(|it| linear_in(it.args()[1], index));
    let places = places.filter_map(|(slope, offset)| Some((slope.as_small()?, offset)));
    (places.filter(|it| it.0.abs() == 1)).min_by_key(|it| !it.1.is_zero())
}

/// `Σ c·(sum over a..n) - c·(sum over a..i)` as one sum over `i..n`, and likewise with no second
/// part. Anything else is left as it is.
pub fn as_one_sum(term: Term) -> Term {
    let parts = monomials(term, |it| *it.op() == Op::Sum);
    let sums = parts.iter().filter(|it| *it.0.op() == Op::Sum);
    let Some(&[start, end, _]) = sums.clone().next().map(|it| it.0.args()) else {
        return term;
    };
    let other = sums.clone().map(|it| it.0.args()[1]).find(|&it| it != end);
    let index = Term::fresh_index(&[term]);
    let terms = sums
        .filter(|it| it.0.args()[1] == end)
        .map(|it| it.1 * it.0.open(index));
    let mut range = [other.unwrap_or(start), end];
    let is_counted = |it: &Term| it.vars().into_iter().any(is_round);
    range.sort_by_key(|it| other.is_some() && !is_counted(it));
    Term::bind(&Op::Sum, index, &range, Term::sum(terms))
}
