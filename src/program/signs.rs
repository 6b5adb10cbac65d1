//! Signs that are plain from the comparisons in force, so that a power need not be split into cases.

use crate::number::Rat;
use crate::term::{Op, Term};

/// How many comparisons are chained to reach a sign, and how many are tried at each link.
const MAX_LINKS: u32 = 2;
const MAX_FACTS: usize = 16;
/// A larger term keeps its cases.
const MAX_SIZE: u32 = 40;

/// Terms that are known not to be negative, each with whether it is known to be positive.
#[derive(Clone, Default)]
pub struct Signs(Vec<(Term, bool)>);

impl Signs {
    /// Takes in the comparisons among the conjuncts of `fact`.
    pub fn assume(&mut self, fact: Term) {
        for conjunct in fact.conjuncts() {
            match conjunct.view() {
                (Op::Le, &[a, b]) => self.0.push((b - a, false)),
                (Op::Lt, &[a, b]) => self.0.push((b - a, true)),
                (Op::Eq, &[a, b]) if a.ty().is_number() => {
                    self.0.extend([(b - a, false), (a - b, false)]);
                }
                _ => {}
            }
        }
    }

    pub fn is_positive(&self, term: Term) -> bool {
        self.sign(term, MAX_LINKS) == Some(true)
    }

    pub fn is_not_negative(&self, term: Term) -> bool {
        self.sign(term, MAX_LINKS).is_some()
    }

    /// `Some` if `term >= 0`, and `Some(true)` if `term > 0`.
    fn sign(&self, term: Term, links: u32) -> Option<bool> {
        if term.size() > MAX_SIZE {
            return None;
        }
        let by_form = self.by_form(term, links);
        if by_form == Some(true) || links == 0 {
            return by_form;
        }
        let is_related = |(fact, _): &&(Term, bool)| fact.vars().iter().any(|&v| term.mentions(v));
        let facts = self.0.iter().filter(is_related).take(MAX_FACTS);
        let by_facts =
            facts.map(|&(fact, strict)| Some(self.sign(term - fact, links - 1)? || strict));
        by_facts.fold(by_form, Option::max)
    }

    fn by_form(&self, term: Term, links: u32) -> Option<bool> {
        let parts = term.args().iter().map(|&part| self.sign(part, links));
        match term.view() {
            (Op::Number(value), _) => (*value >= Rat::ZERO).then_some(*value > Rat::ZERO),
            (Op::Exp, _) => Some(true),
            // Arrays of a negative length are never made.
            (Op::Abs | Op::Len, _) => Some(false),
            (Op::Add, _) => parts.reduce(|a, b| Some(a? | b?))?,
            (Op::Mul | Op::Inv | Op::Min | Op::Sqrt | Op::Ceil, _) => parts.min()?,
            (Op::Max, _) => parts.max()?,
            (Op::Floor, _) => parts.min()?.map(|_| false),
            (Op::Pow, &[base, count]) => self.sign(count, links).and(self.sign(base, links)),
            (Op::Log, &[x]) => self.sign(x - 1, links),
            _ => None,
        }
    }
}
