//! One application of a function, rewritten by the laws.
//!
//! Commutativity and distributivity would swamp an e-graph as rewrites. So each argument goes in
//! already in the shape that the laws match: as a product of factors, or as a sum of terms.

use super::egraph::{Build, Graph, Head, Math, saturate};
use super::laws::{Depth, forwards};
use super::poly::{Mono, Needs, Poly};
use crate::number::{Int, Rat};
use crate::term::{Op, Term};
use dashu_base::Abs;
use egg::{CostFunction, Extractor, Id};

/// Trial division stops here; a larger cofactor stays whole.
const LARGEST_PRIME: u32 = 1000;
/// A literal base with more prime factors stays whole: `pow(0.999, n)` would become ten powers.
const MAX_BASE_PRIMES: u32 = 4;
/// A term with a coefficient up to this is a sum of copies.
const MAX_COPIES: i32 = 64;

type Powers = Vec<(Term, i32)>;

/// A term equal to `op(args)` wherever `needs` hold, unless no law applies. `written` are the
/// factors of the first argument before they were multiplied out.
pub fn rewrite(
    op: &Op,
    args: &[&Poly],
    written: &[&Poly],
    depth: Depth,
    needs: &mut Needs,
) -> Option<Term> {
    let mut shape = Shape::default();
    let children = match (op, args) {
        (Op::Exp, [x]) => vec![shape.exponent_of_e(x, depth)?],
        (Op::Pow, [x, n]) if depth == Depth::Full => {
            vec![shape.product(op, x, written), shape.exponent(n)]
        }
        (Op::Log | Op::Sqrt | Op::Abs, [x]) => vec![shape.product(op, x, written)],
        _ => return None,
    };
    // Every law has an operator below its function, and most applications have none.
    if shape.graph.total_size() == 1 {
        return None;
    }
    let root = shape.graph.node(op.clone(), &children);
    let graph = saturate(shape.graph, forwards(depth));
    if graph[root].len() == 1 {
        return None;
    }
    let (_, best) = Extractor::new(&graph, Buried).find_best(root);
    let mut terms: Vec<Term> = Vec::new();
    for Math(head, children) in best.iter() {
        terms.push(head.apply(&Vec::from_iter(
            children.iter().map(|&id| terms[usize::from(id)]),
        )));
    }
    needs.extend(shape.needs.iter().chain(&graph.analysis.assumed));
    terms.pop()
}

/// How much lies under functions, and then how much there is in all.
struct Buried;

impl CostFunction<Math> for Buried {
    type Cost = (u64, u64);

    fn cost<C: FnMut(Id) -> (u64, u64)>(
        &mut self,
        Math(head, children): &Math,
        costs: C,
    ) -> (u64, u64) {
        let add = |a: (u64, u64), b: (u64, u64)| (a.0.saturating_add(b.0), a.1.saturating_add(b.1));
        let below = children.iter().copied().map(costs).fold((0, 0), add);
        match head {
            Head::Leaf(_) => below,
            // It weighs less, so that it goes inside a power.
            Head::Apply(Op::Abs) => add(below, (below.1, 1)),
            Head::Apply(op) if is_function(op) => add(below, (below.1, 2)),
            _ => add(below, (0, 1)),
        }
    }
}

pub fn is_function(op: &Op) -> bool {
    matches!(op, Op::Log | Op::Exp | Op::Sqrt | Op::Pow | Op::Abs)
}

/// A graph of arguments, each equal to its polynomial wherever `needs` hold.
#[derive(Default)]
struct Shape {
    graph: Graph,
    needs: Needs,
}

impl Shape {
    /// A function shows, but not what is in it: that is in normal form already.
    fn factor(&mut self, term: Term) -> Id {
        if !is_function(term.op()) {
            return self.graph.leaf(term);
        }
        let args: Vec<Id> = term
            .args()
            .iter()
            .map(|&arg| self.graph.leaf(arg))
            .collect();
        self.graph.node(term.op().clone(), &args)
    }

    /// `count` copies of `part`, by doubling.
    fn repeat(&mut self, op: Op, part: Id, count: u32) -> Id {
        match count {
            1 => part,
            _ => {
                let half = self.repeat(op.clone(), part, count / 2);
                self.graph
                    .tree(op, &[half, half, part][..2 + count as usize % 2])
            }
        }
    }

    /// The first argument of `op`, as a product.
    fn product(&mut self, op: &Op, x: &Poly, written: &[&Poly]) -> Id {
        let powers = sums_as_written(written).unwrap_or_else(|| powers(op, x, &mut self.needs));
        if let (Op::Sqrt, &[(base, 2)]) = (op, &powers[..]) {
            let args = [base, Term::int(2)].map(|term| self.graph.leaf(term));
            return self.graph.node(Op::Pow, &args);
        }
        let power = |&(base, e): &(Term, i32)| {
            let base = self.factor(base);
            let base = if e < 0 {
                self.graph.node(Op::Inv, &[base])
            } else {
                base
            };
            self.repeat(Op::Mul, base, e.unsigned_abs())
        };
        let factors: Vec<Id> = powers.iter().map(power).collect();
        self.graph.tree(Op::Mul, &factors)
    }

    /// The exponent of a `pow`, as a difference of sums.
    fn exponent(&mut self, n: &Poly) -> Id {
        let (plus, minus) = n.sides();
        let mut side = |side: &Poly| {
            let term = |(mono, c): (&Mono, &Rat)| match copies(c).filter(|_| !mono.is_one()) {
                Some(count) => {
                    let part = self.graph.leaf(mono.to_term());
                    self.repeat(Op::Add, part, count)
                }
                None => self.graph.leaf(Term::number(c.clone()) * mono.to_term()),
            };
            let terms: Vec<Id> = side.terms().map(term).collect();
            self.graph.tree(Op::Add, &terms)
        };
        if minus.is_zero() {
            side(&plus)
        } else if plus.is_zero() {
            self.graph.leaf(n.to_term())
        } else {
            let sides = vec![side(&plus), side(&minus)];
            self.graph.add(Math(Head::Subtract, sides))
        }
    }

    /// The argument of an `exp`, as a sum of whole multiples of logarithms and a rest, if it has any.
    fn exponent_of_e(&mut self, x: &Poly, depth: Depth) -> Option<Id> {
        let split = |mono: &Mono| mono.partition(|base| *base.op() == Op::Log);
        let (logs, rest) = x.partition(|mono, c| {
            let (log, count) = split(mono);
            let whole = count.is_one() || (depth == Depth::Full && count.is_int());
            log.as_leaf().is_some() && whole && copies(c).is_some()
        });
        let mut terms = Vec::new();
        for (mono, c) in logs.terms() {
            let (log, count) = split(mono);
            let mut part = self.factor(log.to_term());
            if !count.is_one() {
                let count = self.graph.leaf(count.to_term());
                part = self.graph.node(Op::Mul, &[count, part]);
            }
            if *c < Rat::ZERO {
                let minus = self.graph.leaf(Term::int(-1));
                part = self.graph.node(Op::Mul, &[minus, part]);
            }
            terms.push(self.repeat(Op::Add, part, copies(c)?));
        }
        terms.first()?;
        terms.extend((!rest.is_zero()).then(|| self.graph.leaf(rest.to_term())));
        Some(self.graph.tree(Op::Add, &terms))
    }
}

fn copies(coefficient: &Rat) -> Option<u32> {
    let count = Term::number(coefficient.clone().abs()).as_small()?;
    (count <= MAX_COPIES).then_some(count.unsigned_abs())
}

/// A product of several sums, which would not factor again once multiplied out.
fn sums_as_written(factors: &[&Poly]) -> Option<Powers> {
    let is_sum =
        |p: &Poly| p.term_count() > 1 || (p.leading() < Rat::ZERO && p.as_constant().is_none());
    let (sums, others): (Vec<&Poly>, Vec<&Poly>) = factors.iter().partition(|p| is_sum(p));
    (sums.len() > 1).then(|| {
        let rest = Term::product(others.iter().map(|p| p.to_term()));
        let parts = sums.iter().map(|p| p.to_term());
        parts
            .chain((rest != Term::int(1)).then_some(rest))
            .map(|part| (part, 1))
            .collect()
    })
}

/// `x` as a product of powers of primes and of terms that are likely to be positive.
fn powers(op: &Op, x: &Poly, needs: &mut Needs) -> Powers {
    let (mut coefficient, mut factors) = x.factored(needs);
    if coefficient < Rat::ZERO && *op != Op::Abs {
        // The sign most likely belongs to a logarithm: `log(1 / p)` is `-log(p)`.
        let odd = factors.iter_mut().filter(|(_, e)| e % 2 != 0);
        if let Some((base, _)) = odd.max_by_key(|(base, _)| *base.op() == Op::Log) {
            (*base, coefficient) = (-*base, -coefficient);
        }
    }
    if coefficient <= Rat::ZERO && *op != Op::Abs {
        return vec![(x.to_term(), 1)];
    }
    let mut numbers = primes(coefficient.numerator().clone(), 1);
    numbers.extend(primes(coefficient.denominator().clone().into(), -1));
    let count: u32 = numbers.iter().map(|(_, e)| e.unsigned_abs()).sum();
    if *op == Op::Abs || (*op == Op::Pow && count > MAX_BASE_PRIMES) {
        numbers = vec![(Term::number(coefficient), 1)];
    }
    [factors, numbers].concat()
}

fn primes(mut n: Int, sign: i32) -> Powers {
    let mut factors = Vec::new();
    for prime in (2..LARGEST_PRIME).map(Int::from) {
        if n < prime {
            break;
        }
        let mut count = 0;
        while (&n % &prime).is_zero() {
            n /= &prime;
            count += sign;
        }
        factors.extend((count != 0).then(|| (Term::number(prime.into()), count)));
    }
    factors.extend((!n.is_one()).then(|| (Term::number(n.into()), sign)));
    factors
}
