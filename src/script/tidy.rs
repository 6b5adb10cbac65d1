//! An assertion that was sent, as an equivalent one that a person would write.

use super::sent::Sent;
use super::sides::{Arranged, Sides};
use crate::term::{Map, Op, Set, Term};
use crate::theory::Role;
use crate::types::Type;

/// The encoder has a free symbol for a comparison where its normal form does not apply. One that
/// occurs with one sign only has a best value, and putting that in keeps the script's answer.
pub fn best_values(sent: &Sent) -> Map<Term, Term> {
    let mut seen: Set<(Term, bool)> = Set::default();
    let mut pending = Vec::from_iter(sent.assertions.iter().map(|it| (it.0, true)));
    while let Some((term, sign)) = pending.pop() {
        if !seen.insert((term, sign)) {
            continue;
        }
        let both = |&it: &Term| [(it, true), (it, false)];
        match term.view() {
            (Op::Not, &[inner]) => pending.push((inner, !sign)),
            (Op::Implies, &[a, b]) => pending.extend([(a, !sign), (b, sign)]),
            (Op::And | Op::Or, args) => pending.extend(args.iter().map(|&it| (it, sign))),
            (Op::Ite, &[test, a, b]) => {
                pending.extend(both(&test).into_iter().chain([(a, sign), (b, sign)]))
            }
            (_, args) => pending.extend(args.iter().flat_map(both)),
        }
    }
    let free = sent
        .symbols
        .values()
        .filter(|it| it.role == Role::Raw && it.variable.ty() == Type::BOOL);
    let best =
        free.filter_map(
            |it| match [true, false].map(|sign| seen.contains(&(it.variable, sign))) {
                [true, true] => None,
                [is_positive, _] => Some((it.variable, Term::bool(is_positive))),
            },
        );
    best.collect()
}

pub struct Tidy<'a> {
    sides: Sides<'a>,
    best: &'a Map<Term, Term>,
    done: Map<(Term, bool), Term>,
    /// The comparisons whose big side goes on the left, as their small and big sides.
    pub turned: Set<(Term, Term)>,
}

/// `premise ==> conclusion`, with a chain of premises as one.
fn implies(premise: Term, conclusion: Term) -> Term {
    match conclusion.view() {
        (Op::Implies, &[second, rest]) => (premise & second).implies(rest),
        _ => premise.implies(conclusion),
    }
}

impl<'a> Tidy<'a> {
    pub fn new(sides: Sides<'a>, best: &'a Map<Term, Term>) -> Self {
        Tidy {
            sides,
            best,
            done: Map::default(),
            turned: Set::default(),
        }
    }

    /// `formula`, or its negation unless it `holds`, with negations pushed into the comparisons.
    pub fn formula(&mut self, formula: Term, holds: bool) -> Term {
        if let Some(&known) = self.done.get(&(formula, holds)) {
            return known;
        }
        let signed = |it: Term| if holds { it } else { !it };
        let result = match formula.view() {
            (Op::Not, &[inner]) => self.formula(inner, !holds),
            (op @ (Op::And | Op::Or), args) => {
                let op = if (*op == Op::And) == holds {
                    Op::And
                } else {
                    Op::Or
                };
                Term::apply(
                    &op,
                    &Vec::from_iter(args.iter().map(|&it| self.formula(it, holds))),
                )
            }
            (Op::Implies, &[a, b]) => match (self.formula(a, true), self.formula(b, holds)) {
                (_, never) if holds && never.is_false() => self.formula(a, false),
                (a, b) if holds => implies(a, b),
                (a, b) => a & b,
            },
            (Op::Ite, &[test, a, b]) => {
                let [yes, no] = [true, false].map(|it| self.formula(test, it));
                let [a, b] = [a, b].map(|it| self.formula(it, holds));
                match (a.as_bool(), b.as_bool()) {
                    (_, Some(true)) => implies(yes, a),
                    (Some(true), _) => implies(no, b),
                    (Some(false), _) => no & b,
                    _ => yes.ite(a, b),
                }
            }
            (Op::Eq, &[a, b]) if a.ty() == Type::BOOL => {
                signed(self.formula(a, true).equals(self.formula(b, true)))
            }
            (Op::Eq, &[a, b]) => {
                let Arranged { left, right, .. } = self.sides.arrange(b - a);
                signed(self.inside(left).equals(self.inside(right)))
            }
            (Op::Le, &[a, b]) if holds => self.comparison(&Op::Le, b - a),
            (Op::Le, &[a, b]) => self.comparison(&Op::Lt, a - b),
            _ => signed(
                self.best
                    .get(&formula)
                    .copied()
                    .unwrap_or_else(|| self.inside(formula)),
            ),
        };
        self.done.insert((formula, holds), result);
        result
    }

    /// `0 <= difference`, or `0 < difference`.
    fn comparison(&mut self, op: &Op, difference: Term) -> Term {
        let Arranged {
            left,
            right,
            is_turned,
        } = self.sides.arrange(difference);
        let [left, right] = [left, right].map(|it| self.inside(it));
        self.turned.extend(is_turned.then_some((right, left)));
        Term::apply(
            op,
            &if is_turned {
                [right, left]
            } else {
                [left, right]
            },
        )
    }

    /// Tidies the conditions in the arguments of functions.
    fn inside(&mut self, term: Term) -> Term {
        let is_condition =
            |it: Term| it.ty() == Type::BOOL && !matches!(it.op(), Op::Var(..) | Op::Select);
        term.rewrite(&mut |part, _| {
            (part != term && is_condition(part)).then(|| self.formula(part, true))
        })
    }
}
