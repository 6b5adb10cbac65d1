//! Symbols that stand for uncertain values, each between two terms over earlier symbols.

use crate::number::Rat;
use crate::search::algebra::{expand, linear_in, simplify};
use crate::search::trace::Inputs;
use crate::term::{Map, Op, Set, Term};
use crate::types::Type;
use std::cmp::Ordering;

pub struct Intervals<'a> {
    pub inputs: &'a Inputs,
    symbols: Map<Term, [Option<Term>; 2]>,
    /// For each symbol that stands for a counter, its value in the last round.
    last: Map<Term, Term>,
    /// Tests that a counter waits on. Like a plain flag, a branch on one is always kept.
    pub flags: Set<Term>,
    /// Keep a branch on known values, rather than take the worse side.
    pub keep_branches: bool,
    /// Whether the other setting could give another answer.
    pub met_branch: std::cell::Cell<bool>,
}

impl<'a> Intervals<'a> {
    pub fn new(inputs: &'a Inputs, keep_branches: bool) -> Intervals<'a> {
        Intervals {
            inputs,
            symbols: Map::default(),
            last: Map::default(),
            flags: Set::default(),
            keep_branches,
            met_branch: false.into(),
        }
    }

    pub fn symbol(&mut self, ty: Type, ends: [Option<Term>; 2]) -> Term {
        let symbol = Term::var(&format!("%s{}", self.symbols.len()), ty);
        self.symbols.insert(symbol, ends);
        symbol
    }

    pub fn counter(&mut self, ends: [Option<Term>; 2], last: Option<Term>) -> Term {
        let symbol = self.symbol(Type::INT, ends);
        self.last.extend(last.map(|last| (symbol, last)));
        symbol
    }

    /// What has been spent only grows, so it is greatest in the last round of each loop. This takes
    /// the counters of at least that `age` there, where `most` could not tell which end is the worse.
    pub fn at_last(&self, mut spent: Term, age: usize) -> Term {
        for (&symbol, &last) in self.last.iter().rev() {
            if self.age(symbol) >= Some(age)
                && spent.mentions(symbol)
                && linear_in(spent, symbol).is_none()
            {
                spent = spent.replace(symbol, last);
            }
        }
        spent
    }

    pub fn count(&self) -> usize {
        self.symbols.len()
    }

    /// The symbols made before this one; `None` for any other term.
    pub fn age(&self, symbol: Term) -> Option<usize> {
        self.symbols.get_index_of(&symbol)
    }

    pub fn symbols_of(&self, term: Term) -> Vec<Term> {
        term.find(|t| self.symbols.contains_key(&t))
    }

    /// The latest symbol of `term` that is not to be kept.
    fn latest(&self, term: Term, keep: &dyn Fn(Term) -> bool) -> Option<Term> {
        self.symbols_of(term)
            .into_iter()
            .filter(|&v| !keep(v))
            .max_by_key(|&v| self.age(v))
    }

    pub fn is_certain(&self, term: Term, keep: &dyn Fn(Term) -> bool) -> bool {
        self.latest(term, keep).is_none()
    }

    pub fn both(&self, term: Term, keep: &dyn Fn(Term) -> bool) -> [Option<Term>; 2] {
        [
            self.most(-term, keep).map(|most| simplify(-most)),
            self.most(term, keep),
        ]
    }

    /// An upper bound on `term`, with no symbols but those to `keep`.
    pub fn most(&self, term: Term, keep: &dyn Fn(Term) -> bool) -> Option<Term> {
        let mut term = self.without_choices(term, keep)?;
        while let Some(symbol) = self.latest(term, keep) {
            let [low, high] = self.symbols[&symbol];
            term = match linear_in(term, symbol) {
                _ if low == high => term.replace(symbol, high?),
                Some((slope, rest)) => match self.inputs.sign(slope) {
                    Some(Ordering::Less) => rest + slope * low?,
                    Some(_) => rest + slope * high?,
                    None => rest + slope * (low? + high?) / 2 + slope.abs() * (high? - low?) / 2,
                },
                // A count that ends a sum: the last value is taken to be the worst.
                None if symbol.ty() == Type::INT => term.replace(symbol, high?),
                None => return None,
            };
            term = self.without_choices(term, keep)?;
        }
        Some(term)
    }

    fn without_choices(&self, term: Term, keep: &dyn Fn(Term) -> bool) -> Option<Term> {
        let mut parts = Vec::new();
        for (mono, c) in expand(term).terms() {
            let part = Term::number(c.clone()) * mono.to_term();
            let cases = |&(leaf, e): &(Term, i32)| match leaf.view() {
                _ if e < 1 || (e > 1 && *leaf.op() != Op::Ite) => None,
                // A cost that is paid only while it is small.
                (Op::Ite, &[condition, a, b])
                    if *condition.op() == Op::Le && condition.args()[0] == a && *c > Rat::ZERO =>
                {
                    Some((leaf, None, [condition.args()[1], b]))
                }
                (Op::Ite, &[condition, a, b]) => Some((
                    leaf,
                    Some(condition).filter(|&c| self.is_certain(c, keep)),
                    [a, b],
                )),
                _ if self.is_certain(leaf, keep) => None,
                (Op::Min | Op::Max, &[a, b]) => Some((leaf, None, [a, b])),
                (Op::Abs, &[a]) => Some((leaf, None, [a, -a])),
                (Op::Floor, &[a]) => Some((leaf, None, [a, a - 1])),
                (Op::Ceil, &[a]) => Some((leaf, None, [a, a + 1])),
                _ => None,
            };
            let Some((leaf, known, values)) = mono.factors().iter().find_map(cases) else {
                parts.push(part);
                continue;
            };
            let [a, b] = values.map(|value| self.most(part.replace(leaf, value), keep));
            self.met_branch
                .set(self.met_branch.get() || (known.is_some() && a != b));
            parts.push(
                match known.filter(|&c| {
                    self.keep_branches || self.age(c).is_some() || self.flags.contains(&c)
                }) {
                    Some(condition) => condition.ite(a?, b?),
                    None => self.greater(a?, b?),
                },
            );
        }
        Some(simplify(Term::sum(parts)))
    }

    fn greater(&self, a: Term, b: Term) -> Term {
        match self.inputs.sign(a - b) {
            Some(Ordering::Less) => b,
            Some(_) => a,
            None => {
                let others = expand(b);
                let (shared, _) = expand(a).partition(|mono, c| others.coefficient(mono) == *c);
                shared.to_term()
                    + simplify(a - shared.to_term()).greater(simplify(b - shared.to_term()))
            }
        }
    }
}
