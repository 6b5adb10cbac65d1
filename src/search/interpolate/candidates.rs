//! The guesses for one loop, without repeats, and the label that the needed ones make.

use crate::program::{self, ASSERTION, Program, Stmt};
use crate::search::algebra::{Inequality, clauses, conclusion, literals, push_negation, simplify};
use crate::term::{Map, Op, Set, Term};
use crate::types::Type;

#[derive(Default)]
pub struct Candidates {
    facts: Vec<Term>,
    /// Their parts, each in one spelling.
    covered: Set<Term>,
    /// Whether `<` between reals is taken as `<=` from now on.
    pub loosen: bool,
}

impl Candidates {
    pub fn count(&self) -> usize {
        self.facts.len()
    }

    pub fn take(mut self, most: usize) -> Vec<Term> {
        self.facts.truncate(most);
        self.facts
    }
}

impl Extend<Term> for Candidates {
    fn extend<I: IntoIterator<Item = Term>>(&mut self, facts: I) {
        for fact in facts {
            let loose = |atom: Term| match push_negation(atom).view() {
                (Op::Lt, &[a, b]) if self.loosen && (a - b).ty() == Type::REAL => {
                    vec![a.le(b)]
                }
                _ => vec![atom],
            };
            for fact in each_conclusion(fact, &loose) {
                let parts = each_conclusion(fact, &|atom| {
                    literals(atom).into_iter().flat_map(inequalities).collect()
                });
                if parts
                    .into_iter()
                    .filter(|&part| self.covered.insert(part))
                    .count()
                    > 0
                {
                    self.facts.push(fact);
                }
            }
        }
    }
}

fn inequalities(literal: Term) -> Vec<Term> {
    match *literal.op() == Op::Eq && literal.args()[0].ty().is_number() {
        true => Inequality::of(literal)
            .into_iter()
            .map(Inequality::to_term)
            .collect(),
        false => vec![literal],
    }
}

/// `clause` with each of the things that `change` makes of its conclusion.
fn each_conclusion(clause: Term, change: &dyn Fn(Term) -> Vec<Term>) -> Vec<Term> {
    let changed: Vec<Term> = match clause.view() {
        (Op::Implies, &[given, then]) => each_conclusion(then, change)
            .into_iter()
            .map(|then| given.implies(then))
            .collect(),
        (Op::Forall, &[start, end, _]) => {
            let j = Term::fresh_index(&[clause]);
            each_conclusion(clause.open(j), change)
                .into_iter()
                .map(|body| Term::forall(j, start, end, body))
                .collect()
        }
        _ => change(clause),
    };
    changed.into_iter().filter(|fact| !fact.is_true()).collect()
}

/// Whether the claim may turn on a real inequality being strict.
pub fn needs_strictness(program: &Program) -> bool {
    let mut goals = vec![program.post];
    program::visit(&program.body, &mut |stmt| {
        if let Stmt::Check(check) = stmt {
            goals.extend((check.what == ASSERTION).then_some(check.condition));
        }
    });
    let claimed = goals.into_iter().flat_map(clauses).map(conclusion);
    let atoms: Vec<Term> = claimed
        .flat_map(|clause| {
            if clause.is_closed() {
                literals(clause)
            } else {
                vec![push_negation(clause)]
            }
        })
        .collect();
    let is_loose = |atom: &Term| {
        *atom.op() == Op::Le && atom.args().iter().any(|side| side.ty() == Type::REAL)
    };
    !atoms.iter().any(is_loose)
        || atoms.iter().any(|atom| {
            *atom.op() == Op::Lt && atom.args().iter().any(|side| side.ty() == Type::REAL)
        })
}

/// The conjunction of `facts`, with those that share a guard written together.
pub fn regroup(facts: &[Term]) -> Term {
    let mut groups: Map<(Op, Vec<Term>), Vec<Term>> = Map::default();
    let j = Term::fresh_index(facts);
    for &fact in facts {
        let (key, part) = match fact.view() {
            (Op::Implies, &[given, then]) => ((Op::Implies, vec![given]), then),
            (Op::Forall, &[start, end, _]) => ((Op::Forall, vec![start, end]), fact.open(j)),
            _ => ((Op::And, Vec::new()), fact),
        };
        groups.entry(key).or_default().push(part);
    }
    groups.sort_by_key(|(op, _), _| {
        [Op::And, Op::Implies]
            .iter()
            .position(|first| first == op)
            .unwrap_or(2)
    });
    Term::all(groups.iter().map(|((op, args), parts)| {
        match op {
            Op::Implies => args[0].implies(regroup(parts)),
            Op::Forall => Term::all(
                regroup(parts)
                    .conjuncts()
                    .map(|body| Term::forall(j, args[0], args[1], body)),
            ),
            _ => Term::all(pair_up(parts)),
        }
    }))
}

/// Writes two opposite inequalities as an equation, or as a bound on a distance.
fn pair_up(atoms: &[Term]) -> Vec<Term> {
    let mut done: Vec<Term> = Vec::new();
    for &atom in atoms {
        let merged = done.iter().enumerate().find_map(|(k, &other)| {
            let (&[a, b], &[c, d]) = (atom.args(), other.args()) else {
                return None;
            };
            (atom.op() == other.op() && matches!(atom.op(), Op::Le | Op::Lt)).then_some(())?;
            let (radius, error) = (
                simplify((b - a + d - c) / 2),
                simplify((d - c - (b - a)) / 2),
            );
            let apart = radius
                .vars()
                .iter()
                .all(|&v| v.ty() != Type::REAL || !error.mentions(v) || radius.size() > 3)
                && radius.size() + error.size() < (atom.size() + other.size()) * 2 / 3;
            let is_distance = apart
                && error.ty() == Type::REAL
                && error.split_coefficient().0.is_int()
                && error
                    .parts(&Op::Add)
                    .all(|t| t.split_coefficient().0.is_int());
            match radius.is_zero() && *atom.op() == Op::Le {
                true => Some((k, c.equals(d))),
                false => is_distance.then(|| (k, Term::apply(atom.op(), &[error.abs(), radius]))),
            }
        });
        match merged {
            Some((k, both)) => done[k] = both,
            None => done.push(atom),
        }
    }
    done
}
