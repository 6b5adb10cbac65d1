//! From what one iteration establishes to what all the iterations so far might have.

use crate::search::algebra::{Inequality, literals, simplify, solve};
use crate::search::generalize::recurrence::Counter;
use crate::term::{Op, Set, Term};
use crate::types::Type;

/// The variable of every guess that is quantified over the iterations so far.
pub fn visited_index() -> Term {
    Term::var("%j", Type::INT)
}

/// Facts about one cell, and the cells that the loop has been to.
#[derive(Default)]
pub struct Generalized {
    pub scalar: Set<Term>,
    pub cellwise: Set<Term>,
    pub ranges: Set<[Term; 2]>,
}

impl Generalized {
    /// `facts` hold after some iteration.
    pub fn add(&mut self, facts: &Set<Term>, counter: Option<&Counter>) {
        self.scalar
            .extend(facts.iter().flat_map(|&fact| weakenings(fact)));
        let Some(counter) = counter else { return };
        let variable = counter.variable;
        let equations = facts
            .iter()
            .filter(|fact| *fact.op() == Op::Eq && fact.args()[0].ty() == Type::INT);
        let aliases = equations.filter_map(|equation| {
            Some(solve(equation.args()[0] - equation.args()[1], variable)?.0)
        });
        let aliases: Vec<Term> = aliases
            .filter(|alias| alias.ty() == Type::INT && !alias.is_constant())
            .collect();
        for &fact in facts {
            // An inner loop may have covered the next stretch of one flat array.
            if let (Op::Forall, &[low, high, _]) = fact.view()
                && counter.rising
                && low.mentions(variable)
            {
                self.ranges.insert(
                    [low.replace(variable, counter.start + counter.step), high].map(simplify),
                );
                self.cellwise.extend(literals(fact.open(visited_index())));
                continue;
            }
            let indices = fact
                .find(|t| *t.op() == Op::Select && t.is_closed())
                .into_iter()
                .map(|cell| cell.args()[1]);
            let Some((index, (at, slope))) = indices
                .filter_map(|index| Some((index, solve(index - visited_index(), variable)?)))
                .next()
            else {
                continue;
            };
            if at.ty() != Type::INT {
                continue;
            }
            self.scalar.extend(
                aliases
                    .iter()
                    .flat_map(|&alias| literals(fact.replace(variable, alias)))
                    .flat_map(weakenings),
            );
            self.cellwise.extend(
                literals(fact.replace(variable, at))
                    .into_iter()
                    .flat_map(weakenings),
            );
            let first = index.replace(variable, counter.start + counter.step);
            let rising = counter.rising == (slope == Term::int(1));
            let range = if rising {
                [first, index + 1]
            } else {
                [index, first + 1]
            };
            self.ranges.insert(range.map(simplify));
        }
    }
}

/// A fact, and those next to it that later iterations are likelier to keep.
pub fn weakenings(fact: Term) -> Vec<Term> {
    if let (Op::Forall, &[start, end, _]) = fact.view() {
        let j = Term::fresh_index(&[fact]);
        return weakenings(fact.open(j))
            .into_iter()
            .map(|body| Term::forall(j, start, end, body))
            .collect();
    }
    let loose = Inequality::of(fact)
        .into_iter()
        .filter(|part| *fact.op() == Op::Eq || part.gap.ty() != Type::INT)
        .map(|part| {
            Inequality {
                strict: false,
                ..part
            }
            .to_term()
        });
    [fact].into_iter().chain(loose).collect()
}
