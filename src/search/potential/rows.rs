//! Majorants of a term that reads the data at a random index.

use super::facts::Facts;
use super::majorant::{Majorant, Sum};
use crate::proof::Moment;
use crate::search::algebra::{expand, simplify};
use crate::term::{Op, Set, Term};
use crate::types::Type;

impl Majorant<'_> {
    /// A random row has each property with the chance of its share.
    pub(super) fn rows(&self, facts: &Facts, tree: Term) -> Option<Sum> {
        let (site, drawn) = (self.site(), self.site().values[0]);
        let reads = tree.find(|t| matches!(t.op(), Op::Select | Op::Mod) && t.mentions(drawn));
        (site.distribution()?.axioms.flat && drawn.ty() == Type::INT && !reads.is_empty())
            .then_some(())?;
        let counts = [self.program.requires, self.program.bound]
            .map(|it| it.find(|t| *t.op() == Op::Sum && t.is_closed()));
        if let Some(sum) = counts
            .concat()
            .into_iter()
            .find_map(|it| self.counted(facts, tree, it.open(drawn)))
        {
            return Some(sum);
        }
        let pieces = facts.leaves(tree);
        let base = pieces.last()?.value;
        let shares = pieces
            .iter()
            .map(|it| (Term::all(it.literals.clone()).indicator(), it.value - base));
        let mut sum = Sum::new();
        for (share, value) in shares.chain([(Term::int(1), base)]) {
            for (mono, c) in expand(value).terms() {
                let (varying, fixed) = mono.partition(|it| it.mentions(drawn));
                let g = share * varying.to_term();
                let moment = if g.is_constant() {
                    Moment::One
                } else {
                    Moment::Any(g)
                };
                sum.push((Term::number(c.clone()) * fixed.to_term(), moment));
            }
        }
        Some(sum)
    }

    /// `tree` in terms of something that is 0 or 1 for each row, and that the claim adds up.
    fn counted(&self, facts: &Facts, tree: Term, count: Term) -> Option<Sum> {
        let side = |value: i64| -> Option<Term> {
            let found: Set<Option<Term>> = match count.op() {
                Op::Ite => {
                    let leaves = facts.leaves(facts.pieces(count)?).into_iter();
                    leaves
                        .filter(|it| it.value == Term::int(value))
                        .map(|it| it.facts.pieces(tree))
                        .collect()
                }
                _ => Set::from_iter([facts.pieces(tree.replace(count, Term::int(value)))]),
            };
            found
                .first()?
                .filter(|&it| found.len() == 1 && !self.is_drawn(it))
        };
        let (yes, no) = side(1).zip(side(0)).filter(|_| count.ty() == Type::INT)?;
        Some(vec![
            (no, Moment::One),
            (simplify(yes - no), Moment::Any(count)),
        ])
    }
}
