//! The ring's part in short forms: a few spellings of each polynomial, as one class of a graph.
//! Each puts side by side the logarithms, roots and powers that a law may gather.

use super::egraph::{Build, Graph, Head, Math};
use super::normal::normalize;
use super::shortest::shortest;
use super::{Mono, Needs, Poly};
use crate::number::Rat;
use crate::term::{Map, Op, Set, Term};
use dashu_base::Abs;
use egg::Id;

/// A polynomial with more terms than this is not the short way to write anything.
const MAX_TERMS: usize = 12;

#[derive(Default)]
pub struct Speller {
    pub graph: Graph,
    classes: Map<Poly, Id>,
}

impl Speller {
    /// The class of `term`: as written, multiplied out, and with its functions taken apart too.
    pub fn term(&mut self, term: Term) -> Id {
        let mut spellings = vec![self.graph.leaf(term)];
        for poly in [Poly::assuming_defined(term), normalize(term).poly.clone()] {
            spellings.extend((poly.term_count() <= MAX_TERMS).then(|| self.poly(&poly)));
        }
        self.join(&spellings)
    }

    fn join(&mut self, spellings: &[Id]) -> Id {
        for &other in &spellings[1..] {
            self.graph.union(spellings[0], other);
        }
        spellings[0]
    }

    fn poly(&mut self, poly: &Poly) -> Id {
        if let Some(&known) = self.classes.get(poly) {
            return known;
        }
        let mut spellings = vec![self.expanded(poly)];
        self.classes.insert(poly.clone(), spellings[0]);
        if poly.term_count() > 1 {
            spellings.extend(self.factored(poly));
            spellings.extend(self.partly_factored(poly));
        }
        self.join(&spellings)
    }

    /// Term by term, but for the logarithms that have one factor.
    fn expanded(&mut self, poly: &Poly) -> Id {
        let mut logs: Map<Mono, Poly> = Map::default();
        let mut terms = Vec::new();
        let mut in_order: Vec<_> = poly.terms().collect();
        in_order.sort_by_key(|(mono, _)| std::cmp::Reverse(mono.degree()));
        for (mono, c) in in_order {
            match mono.partition(|base| *base.op() == Op::Log) {
                (log, factor) if log.as_leaf().is_some() => {
                    logs.entry(factor).or_default().extend([(log, c.clone())])
                }
                _ => terms.push(self.product(c, mono.factors(), None)),
            }
        }
        terms.extend(
            logs.iter()
                .map(|(factor, logs)| self.logarithms(logs, factor)),
        );
        self.graph.tree(Op::Add, &terms)
    }

    /// `factor · logs`, with the scale that leaves the logarithms whole coefficients, of either sign.
    fn logarithms(&mut self, logs: &Poly, factor: &Mono) -> Id {
        let variable = logs.partition(|mono, _| !mono.to_term().is_constant()).0;
        if let Some(layer) = first_layer(&variable) {
            let parts =
                [logs.clone() - layer.clone(), layer].map(|part| self.logarithms(&part, factor));
            return self.graph.node(Op::Add, &parts);
        }
        let guides = [&variable, logs]
            .into_iter()
            .filter(|guide| !guide.is_zero());
        let mut scales: Set<Rat> = guides
            .map(Poly::content)
            .flat_map(|scale| [scale.clone(), -scale])
            .collect();
        // `2 * log(2)` is also `log(4)`.
        scales.extend(variable.is_zero().then_some(Rat::ONE));
        let mut spell = |scale: &Rat| {
            let mut term = |(log, c): (&Mono, &Rat)| {
                let (mut part, c) = (self.factor(log.to_term()), c / scale);
                let sign = Rat::from(if c < Rat::ZERO { -1 } else { 1 });
                for number in [c.abs(), sign]
                    .into_iter()
                    .filter(|number| !number.is_one())
                {
                    let number = self.graph.leaf(Term::number(number));
                    part = self.graph.node(Op::Mul, &[number, part]);
                }
                part
            };
            let terms: Vec<Id> = logs.terms().map(&mut term).collect();
            let sum = self.graph.tree(Op::Add, &terms);
            self.product(scale, factor.factors(), Some(sum))
        };
        let spellings: Vec<Id> = scales.iter().map(&mut spell).collect();
        self.join(&spellings)
    }

    /// Over one divisor, with what all terms share taken out.
    fn factored(&mut self, poly: &Poly) -> Option<Id> {
        let (coefficient, mut factors) = poly.factored(&mut Needs::new());
        let last = factors.pop_if(|(base, e)| *base.op() == Op::Add && *e == 1);
        let sum = last
            .map_or(Poly::constant(Rat::ONE), |(sum, _)| Poly::exact(sum))
            .scaled(&coefficient);
        (!sum.is_zero() && sum.term_count() <= MAX_TERMS).then_some(())?;
        let scale = sum.content();
        let mut spellings = Vec::new();
        for scale in Set::from_iter([scale.clone(), -scale, Rat::ONE]) {
            let rest = sum.scaled(&(Rat::ONE / &scale));
            let rest = if factors.is_empty() {
                self.expanded(&rest)
            } else {
                self.poly(&rest)
            };
            spellings.push(self.product(&scale, &factors, Some(rest)));
        }
        Some(self.join(&spellings))
    }

    /// The terms with the commonest factor apart from the others.
    fn partly_factored(&mut self, poly: &Poly) -> Option<Id> {
        let uses = |base: &Term| {
            poly.monos()
                .filter(|mono| mono.exponent(*base) != 0)
                .count()
        };
        let shared = poly
            .bases()
            .into_iter()
            .filter(|base| (2..poly.term_count()).contains(&uses(base)));
        let base = shared.max_by_key(|base| (uses(base), *base.op() != Op::Log))?;
        let (with, without) = poly.partition(|mono, _| mono.exponent(base) != 0);
        let parts = [self.poly(&without), self.poly(&with)];
        Some(self.graph.node(Op::Add, &parts))
    }

    /// `coefficient · factors · last`. With roots, the coefficient may also go under them.
    fn product(&mut self, coefficient: &Rat, factors: &[(Term, i32)], last: Option<Id>) -> Id {
        let (mut coefficient, mut powers) =
            (coefficient.clone(), Map::from_iter(factors.iter().copied()));
        for &(root, _) in factors
            .iter()
            .filter(|(base, e)| *base.op() == Op::Sqrt && *e == 1)
        {
            // `sqrt(x) / x` is `1 / sqrt(x)`.
            let square = root.args()[0];
            if let Some(e) = powers.get_mut(&square).filter(|e| **e < 0) {
                *e += 1;
            } else if let Some(n) = square
                .as_number()
                .filter(|&n| (&coefficient * n).denominator() < coefficient.denominator())
            {
                coefficient *= n;
            } else {
                continue;
            }
            powers[&root] = -1;
        }
        let mut of_kind = |wanted: &dyn Fn(&Op) -> bool| -> Vec<Id> {
            let chosen = powers
                .iter()
                .filter(|(base, e)| **e != 0 && wanted(base.op()));
            chosen.map(|(&base, &e)| self.power(base, e)).collect()
        };
        let mut outside = of_kind(&|op| !matches!(op, Op::Sqrt | Op::Pow));
        let (pows, roots) = (
            of_kind(&|op| *op == Op::Pow),
            of_kind(&|op| *op == Op::Sqrt),
        );
        outside.extend((!pows.is_empty()).then(|| self.graph.tree(Op::Mul, &pows)));
        outside.extend(last);
        let mut spellings = vec![self.scaled(coefficient.clone(), &outside, &roots)];
        if !roots.is_empty() && !coefficient.clone().abs().is_one() {
            let (size, square) = (
                coefficient.clone().abs(),
                Term::number(&coefficient * &coefficient),
            );
            let square = self.graph.leaf(square);
            let roots = [
                self.graph.node(Op::Sqrt, &[square]),
                self.graph.tree(Op::Mul, &roots),
            ];
            spellings.push(self.scaled(coefficient / size, &outside, &roots));
        }
        self.join(&spellings)
    }

    /// The coefficient is a divisor, which no law takes into a logarithm. That would never end, for
    /// a polynomial and its multiple are spelt in terms of each other.
    fn scaled(&mut self, coefficient: Rat, outside: &[Id], roots: &[Id]) -> Id {
        let mut parts = outside.to_vec();
        parts.extend((!roots.is_empty()).then(|| self.graph.tree(Op::Mul, roots)));
        let product = self.graph.tree(Op::Mul, &parts);
        if coefficient.is_one() {
            return product;
        }
        let divisor = self.graph.leaf(Term::number(coefficient).inv());
        self.graph.add(Math(Head::Divide, vec![product, divisor]))
    }

    fn power(&mut self, base: Term, exponent: i32) -> Id {
        let (base, count) = (self.factor(base), exponent.unsigned_abs());
        let mut power = self.graph.tree(Op::Mul, &vec![base; count as usize]);
        if count > 1 {
            let count = self.graph.leaf(Term::int(count.into()));
            let short = self.graph.node(Op::Pow, &[base, count]);
            power = self.join(&[power, short]);
        }
        if exponent < 0 {
            self.graph.node(Op::Inv, &[power])
        } else {
            power
        }
    }

    /// A function shows, so that laws match it. What is in it is shortened by itself.
    fn factor(&mut self, base: Term) -> Id {
        match base.view() {
            (op @ (Op::Log | Op::Exp | Op::Sqrt | Op::Pow), args) => {
                let args: Vec<Id> = args
                    .iter()
                    .map(|&arg| self.graph.leaf(shortest(arg)))
                    .collect();
                self.graph.node(op.clone(), &args)
            }
            (Op::Add, _) => self.poly(&Poly::exact(base)),
            _ => self.graph.leaf(base),
        }
    }
}

/// `2 * log(n / p) + log(1 / p)` reads better than one logarithm of a cube. If `logs` would need
/// one, this is the part in which they all have the same weight.
fn first_layer(logs: &Poly) -> Option<Poly> {
    let weights = logs.terms().map(|(_, c)| c.clone().abs());
    let (least, most) = (weights.clone().min()?, weights.max()?);
    let signed = |c: &Rat| {
        if *c < Rat::ZERO {
            -least.clone()
        } else {
            least.clone()
        }
    };
    (most > logs.content() * Rat::from(2)).then(|| {
        logs.terms()
            .map(|(log, c)| (log.clone(), signed(c)))
            .collect()
    })
}
