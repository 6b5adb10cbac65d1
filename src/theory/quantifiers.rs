//! Instances of bounded quantifiers, at the array cells that a query reads.

use crate::term::{Map, Op, Set, Term};
use crate::types::Type;

/// An instance may read new cells, which call for further instances: up to this many times over.
const MAX_GENERATION: u32 = 2;
const MAX_INSTANCES: usize = 3000;
/// A constant range up to this long is written out.
const SHORT_RANGE: i32 = 8;

/// An array variable and one of its dimensions.
type Axis = (Term, u8);

fn axis(cell: Term) -> Axis {
    (cell.root(), cell.ty().depth)
}

/// `forall` itself, or the negation of `exists`.
struct Universal {
    quantifier: Term,
    /// The body reads each axis at `sign * index + offset`.
    reads: Vec<(Axis, i64, Term)>,
}

/// A true formula, and how many rounds of instantiation led to it.
pub struct Consequence {
    /// A quantified formula, or its negation, that `formula` follows from.
    pub given: Option<Term>,
    pub formula: Term,
    pub generation: u32,
    pub origin: &'static str,
}

#[derive(Default)]
pub struct Quantifiers {
    universals: Vec<Universal>,
    reads: Set<(Axis, Term)>,
    generations: Map<Term, u32>,
    /// Tried in bodies that read no array at their index.
    integers: Set<Term>,
    instances: Set<(Term, Term)>,
    witnesses: usize,
    reserved: Set<Term>,
    pub found: Vec<Consequence>,
}

impl Quantifiers {
    pub fn witness(&mut self) -> Term {
        loop {
            self.witnesses += 1;
            let witness = Term::var(&format!("k!{}", self.witnesses), Type::INT);
            if !self.reserved.contains(&witness) {
                return witness;
            }
        }
    }

    /// Keeps later witnesses fresh: a stored lemma may mention any name.
    pub fn reserve(&mut self, formula: Term) {
        self.reserved.extend(formula.vars());
    }

    /// Takes in a quantified formula whose truth (if `positive`) or falsity can matter.
    pub fn add(&mut self, quantifier: Term, positive: bool, generation: u32) {
        let (start, end) = (quantifier.args()[0], quantifier.args()[1]);
        let is_forall = *quantifier.op() == Op::Forall;
        if is_forall != positive {
            let witness = self.witness();
            let (holds, body) = if positive {
                (quantifier, quantifier.open(witness))
            } else {
                (!quantifier, !quantifier.open(witness))
            };
            let (given, formula) = (Some(holds), witness.within(start, end) & body);
            return self.found.push(Consequence {
                given,
                formula,
                generation,
                origin: "a witness for a quantifier",
            });
        }
        let index = Term::fresh_index(&[quantifier]);
        let body = quantifier.open(index);
        let mut reads = Vec::new();
        for cell in body.find(|t| *t.op() == Op::Select) {
            let at = cell.args()[1];
            let offsets = [1, -1].map(|sign| (axis(cell), sign, at - index * sign));
            reads.extend(
                offsets
                    .into_iter()
                    .filter(|(.., o)| at.is_closed() && !o.mentions(index)),
            );
        }
        let compared = body.find(|t| *t.op() == Op::Eq && t.args().contains(&index));
        let mut values: Vec<Term> = compared.iter().flat_map(|t| t.args()).copied().collect();
        values.retain(|v| v.is_closed() && v.ty() == Type::INT && !v.mentions(index));
        if let Some(length) = (end - start).as_small().filter(|&n| n <= SHORT_RANGE) {
            values.extend((0..length).map(|k| start + i64::from(k)));
        }
        if reads.is_empty() || !is_forall {
            values.extend([start, end - 1]);
        }
        let universal = Universal { quantifier, reads };
        values.extend(
            self.reads
                .iter()
                .flat_map(|&(axis, at)| universal.matches(axis, at)),
        );
        values.extend(self.integers.iter().filter(|_| universal.reads.is_empty()));
        self.universals.push(universal);
        for value in values {
            self.instantiate(quantifier, value, generation);
        }
    }

    pub fn add_cell(&mut self, cell: Term, generation: u32) {
        let at = cell.args()[1];
        let generation = *self.generations.entry(at).or_insert(generation);
        if generation <= MAX_GENERATION && self.reads.insert((axis(cell), at)) {
            let matches = |u: &Universal| {
                u.matches(axis(cell), at)
                    .map(|v| (u.quantifier, v))
                    .collect::<Vec<_>>()
            };
            for (quantifier, value) in self.universals.iter().flat_map(matches).collect::<Vec<_>>()
            {
                // A body that reads `a[j]` and `a[j + 1]` would otherwise walk down the array for ever.
                self.generations.entry(value).or_insert(generation + 1);
                self.instantiate(quantifier, value, generation);
            }
        }
    }

    pub fn add_integer(&mut self, variable: Term, generation: u32) {
        if generation <= 1 && self.integers.insert(variable) {
            let blind = self
                .universals
                .iter()
                .filter(|u| u.reads.is_empty())
                .map(|u| u.quantifier);
            for quantifier in blind.collect::<Vec<_>>() {
                self.instantiate(quantifier, variable, generation);
            }
        }
    }

    fn instantiate(&mut self, quantifier: Term, value: Term, generation: u32) {
        if self.instances.len() >= MAX_INSTANCES || !self.instances.insert((quantifier, value)) {
            return;
        }
        let generation = 1 + *self.generations.entry(value).or_insert(generation);
        let (inside, body) = (
            value.within(quantifier.args()[0], quantifier.args()[1]),
            quantifier.open(value),
        );
        let (given, formula) = match quantifier.op() {
            Op::Forall => (quantifier, inside.implies(body)),
            _ => (!quantifier, inside.implies(!body)),
        };
        self.found.push(Consequence {
            given: Some(given),
            formula,
            generation,
            origin: "an instance of a quantifier",
        });
    }
}

impl Universal {
    fn matches(&self, axis: Axis, at: Term) -> impl Iterator<Item = Term> {
        self.reads
            .iter()
            .filter(move |(a, ..)| *a == axis)
            .map(move |&(_, sign, offset)| (at - offset) * sign)
    }
}

/// A formula that is valid exactly when `goal` is, with constants for its outer `forall`s.
/// Conjuncts share constants, since a counterexample has to break only one of them.
pub fn generalize(goal: Term) -> Term {
    fn walk(formula: Term, positive: bool, used: &mut usize) -> Term {
        match (formula.view(), positive) {
            ((Op::Not, &[inner]), _) => !walk(inner, !positive, used),
            ((Op::Implies, &[a, b]), _) if positive => {
                walk(a, false, used).implies(walk(b, true, used))
            }
            ((op @ (Op::And | Op::Or), args), _) => {
                let (first, shared) = (*used, (*op == Op::And) == positive);
                let each = |&arg: &Term| {
                    let mut next = if shared { first } else { *used };
                    let part = walk(arg, positive, &mut next);
                    *used = next.max(*used);
                    part
                };
                Term::apply(op, &args.iter().map(each).collect::<Vec<_>>())
            }
            ((Op::Forall, &[start, end, _]), true) | ((Op::Exists, &[start, end, _]), false) => {
                *used += 1;
                let index = Term::var(&format!("j!{used}"), Type::INT);
                let (inside, body) = (
                    index.within(start, end),
                    walk(formula.open(index), positive, used),
                );
                if positive {
                    inside.implies(body)
                } else {
                    inside & body
                }
            }
            _ => formula,
        }
    }
    // The walk follows the tree, which sharing can make vast.
    if goal.size() > 20_000 {
        goal
    } else {
        walk(goal, true, &mut 0)
    }
}
