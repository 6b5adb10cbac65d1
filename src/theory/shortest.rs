//! Terms as a person would write them.
//!
//! A graph gets the term as it was written and a few spellings of its polynomial. The laws, run
//! backwards, gather logarithms, roots and powers up, and the extractor picks what reads best.
//! None of this is trusted: it takes every logarithm, root and divisor to be defined.

use super::egraph::{Math, saturate};
use super::laws::backwards;
use super::spelling::Speller;
use crate::number::{self, Rat};
use crate::term::{Op, Set, Term};
use dashu_base::{BitTest, UnsignedAbs};
use dashu_int::UBig;
use egg::{CostFunction, Extractor, Id};
use rustc_hash::FxHashMap;
use std::cell::RefCell;

/// Of a larger term only the parts are shortened.
const MAX_SIZE: u32 = 150;
/// The cache starts afresh at this size.
const MAX_CACHED: usize = 10_000;

thread_local! {
    static KNOWN: RefCell<FxHashMap<Term, Term>> = RefCell::default();
}

/// `term` with all the arithmetic in it as short as can be found. An `int` stays an `int`.
pub fn shortest(term: Term) -> Term {
    if term.args().is_empty() || !term.is_closed() {
        return term;
    }
    if let Some(known) = KNOWN.with_borrow(|known| known.get(&term).copied()) {
        return known;
    }
    let short = match term.view() {
        (Op::Whole, &[inner]) => shortest(inner),
        (op, [range @ .., _]) if op.binds() => {
            let index = Term::fresh_index(&[term]);
            let range: Vec<Term> = range.iter().map(|&end| shortest(end)).collect();
            Term::bind(op, index, &range, shortest(term.open(index)))
        }
        (op, args) => {
            let parts = Term::apply(op, &Vec::from_iter(args.iter().map(|&arg| inside(op, arg))));
            match is_arithmetic(parts.op()) && parts.size() <= MAX_SIZE {
                true => Some(extract(parts))
                    .filter(|short| short.ty().fits(term.ty()))
                    .unwrap_or(parts),
                false => parts,
            }
        }
    };
    KNOWN.with_borrow_mut(|known| {
        if known.len() >= MAX_CACHED {
            known.clear();
        }
        known.insert(term, short);
    });
    short
}

/// An argument of `op`. The sums and products of one polynomial are shortened together.
fn inside(op: &Op, arg: Term) -> Term {
    let is_ring = |op: &Op| matches!(op, Op::Add | Op::Mul | Op::Inv);
    match arg.view() {
        (inner, args) if is_ring(op) && is_ring(inner) && arg.size() < MAX_SIZE => Term::apply(
            inner,
            &Vec::from_iter(args.iter().map(|&arg| inside(inner, arg))),
        ),
        _ => shortest(arg),
    }
}

fn is_arithmetic(op: &Op) -> bool {
    matches!(
        op,
        Op::Add | Op::Mul | Op::Inv | Op::Log | Op::Exp | Op::Sqrt | Op::Pow
    )
}

fn extract(term: Term) -> Term {
    let mut speller = Speller::default();
    let root = speller.term(term);
    let graph = saturate(speller.graph, backwards());
    let written = term
        .find(|part| matches!(part.op(), Op::Log))
        .into_iter()
        .collect();
    let mut reader = Reader {
        written,
        efforts: FxHashMap::default(),
    };
    let plain = reader.effort(term);
    let (effort, short) = Extractor::new(&graph, reader).find_best_cost(root);
    if effort < plain { short } else { term }
}

/// How hard a term is to read.
struct Reader {
    /// Between `log(n / p)` and `-log(p / n)`, the one that the term had is likelier to be positive.
    written: Set<Term>,
    efforts: FxHashMap<Term, (u32, usize)>,
}

impl Reader {
    fn effort(&mut self, term: Term) -> (u32, usize) {
        fn new_logs(term: Term, written: &Set<Term>) -> usize {
            match term.op() {
                Op::Log => usize::from(!written.contains(&term)),
                _ => term.args().iter().map(|&arg| new_logs(arg, written)).sum(),
            }
        }
        *self
            .efforts
            .entry(term)
            .or_insert_with(|| (symbols(term), new_logs(term, &self.written)))
    }
}

impl CostFunction<Math> for Reader {
    /// The term is built as it goes, because the constructors join numbers and flatten products.
    type Cost = ((u32, usize), Term);

    fn cost<C: FnMut(Id) -> Self::Cost>(
        &mut self,
        Math(head, children): &Math,
        mut costs: C,
    ) -> Self::Cost {
        let term = head.apply(&Vec::from_iter(
            children.iter().map(|&child| costs(child).1),
        ));
        (self.effort(term), term)
    }
}

/// About the number of symbols in print. A function counts for more than an operator.
fn symbols(term: Term) -> u32 {
    let is_negative = |part: Term| part.split_coefficient().0 < Rat::ZERO;
    let parts = term.parts(&Op::Add);
    // A leading minus is worst before a logarithm, where it hides a positive number.
    let hides = || {
        parts
            .clone()
            .flat_map(|part| part.parts(&Op::Mul))
            .any(|f| *f.op() == Op::Log)
    };
    let minus = if parts.clone().all(is_negative) {
        1 + u32::from(hides())
    } else {
        0
    };
    parts.map(|part| 1 + product_symbols(part)).sum::<u32>() - 1 + minus
}

fn product_symbols(term: Term) -> u32 {
    let (mut above, mut below) = (0, 0);
    for factor in term.parts(&Op::Mul) {
        let [top, bottom] = match factor.view() {
            (Op::Number(value), _) => number_symbols(value),
            (Op::Inv, &[divisor]) => [0, 1 + factor_symbols(divisor)],
            _ => [1 + factor_symbols(factor), 0],
        };
        (above, below) = (above + top, below + bottom);
    }
    above.max(2) + below - 1
}

/// What a coefficient adds above and below the line. A decimal such as `1e-7` is all above.
fn number_symbols(value: &Rat) -> [u32; 2] {
    let length = |n: &UBig| {
        if n.is_one() {
            0
        } else {
            2 + n.bit_len() as u32 / 16
        }
    };
    let decimal = || Some(number::show(value)).filter(|text| !text.contains('/'));
    match (*value.denominator() >= 100u8.into())
        .then(decimal)
        .flatten()
    {
        Some(text) => [2 + text.len() as u32 / 8, 0],
        None => [
            length(&value.numerator().unsigned_abs()),
            length(value.denominator()),
        ],
    }
}

fn factor_symbols(term: Term) -> u32 {
    let inner = || term.args().iter().map(|&arg| symbols(arg)).sum::<u32>();
    match term.view() {
        (Op::Add, _) => symbols(term),
        (Op::Log, &[x]) if *x.op() == Op::Inv => 4 + symbols(x.args()[0]),
        (Op::Exp, _) => 2 + inner(),
        (Op::Sqrt, _) => 3 + inner(),
        (Op::Pow, &[base, n]) if *base.op() == Op::Mul && n.is_constant() => 6 + inner(),
        (Op::Log | Op::Pow, _) => 4 + inner(),
        _ => term.size().min(MAX_SIZE).div_ceil(2),
    }
}
