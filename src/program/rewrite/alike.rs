//! Whether some statements are a copy of a loop's round.

use super::effects::{keeps, touched};
use super::liveness::is_exposed;
use crate::program::{Check, Program, Source, Stmt};
use crate::term::{Map, Set, Term};

/// For each variable of the round, the term of the copy that has its value at this point.
type Meanings = Map<Term, Term>;

struct Comparison<'a> {
    program: &'a Program,
    /// Variables that only the round has. Each gets one meaning, at its first write.
    own: Set<Term>,
    /// Variables that only the copy has.
    renamed: Set<Term>,
    labels: Map<usize, usize>,
}

/// How many statements from the start of `block` do what `round` does when its counter has the
/// value of `index`, and the variables in which the two differ. The round may have more checks.
pub fn copy_of(
    program: &Program,
    round: &[Stmt],
    index: Option<(Term, Term)>,
    block: &[Stmt],
) -> Option<(usize, Set<Term>)> {
    let meanings: Meanings = index.into_iter().filter(|(a, b)| a != b).collect();
    let mut comparison = Comparison {
        program,
        own: meanings.keys().copied().collect(),
        renamed: Set::default(),
        labels: Map::default(),
    };
    let count = comparison.prefix(round, block, meanings)?;
    let (copy, Comparison { own, renamed, .. }) = (&block[..count], comparison);
    let are_apart = own.is_disjoint(&touched(program, copy))
        && renamed.is_disjoint(&touched(program, round))
        && index.is_none_or(|(_, index)| keeps(program, copy, index));
    // The copy can hide a read, in a check or behind a test of the index, that a later round makes.
    let is_local = |&it: &Term| {
        index.is_some_and(|(counter, _)| counter == it) || !is_exposed(program, round, it)
    };
    (are_apart && own.iter().all(is_local)).then(|| (count, &own | &renamed))
}

impl Comparison<'_> {
    fn prefix(&mut self, round: &[Stmt], block: &[Stmt], mut meanings: Meanings) -> Option<usize> {
        let mut count = 0;
        for stmt in round {
            let same = |it: &Stmt| self.is_same(stmt, it, &mut meanings);
            if block.get(count).is_some_and(same) {
                count += 1;
                continue;
            }
            match *stmt {
                Stmt::Check(_) => {}
                // Lowering gives a local that is constant in the copy no variable.
                Stmt::Assign {
                    variable, value, ..
                } => {
                    let value = value.substitute(&meanings);
                    (value.is_over(&self.program.inputs) && self.own.insert(variable))
                        .then(|| meanings.insert(variable, value))?;
                }
                _ => return None,
            }
        }
        Some(count)
    }

    fn whole(&mut self, round: &[Stmt], copy: &[Stmt], meanings: &Meanings) -> bool {
        self.prefix(round, copy, meanings.clone()) == Some(copy.len())
    }

    /// Whether the copy's write to `theirs` can stand for the round's to `ours`.
    fn pair(&mut self, ours: Term, theirs: Term, meanings: &mut Meanings) -> bool {
        if ours.substitute(meanings) == theirs {
            return true;
        }
        let is_new = !self.own.contains(&ours) && !self.renamed.contains(&theirs);
        if is_new && ours.ty() == theirs.ty() {
            self.own.insert(ours);
            self.renamed.insert(theirs);
            meanings.insert(ours, theirs);
            return true;
        }
        false
    }

    fn is_same(&mut self, ours: &Stmt, theirs: &Stmt, meanings: &mut Meanings) -> bool {
        let known = meanings.clone();
        let same = |a: &Term, b: &Term| a.substitute(&known) == *b;
        match (ours, theirs) {
            (Stmt::Check(a), Stmt::Check(b)) => same(&a.condition, &b.condition),
            (
                Stmt::Assign {
                    variable, value, ..
                },
                Stmt::Assign {
                    variable: target,
                    value: copied,
                    ..
                },
            ) => same(value, copied) && self.pair(*variable, *target, meanings),
            (Stmt::Sample(a), Stmt::Sample(b)) => {
                let [a, b] = [a, b].map(|&site| &self.program.sites[site]);
                let mut values = a.values.iter().zip(&b.values);
                is_same_source(&a.source, &b.source)
                    && a.arguments.len() == b.arguments.len()
                    && a.arguments
                        .iter()
                        .zip(&b.arguments)
                        .all(|(a, b)| same(a, b))
                    && values.all(|(&a, &b)| self.pair(a, b, meanings))
            }
            (
                Stmt::If {
                    condition,
                    then,
                    otherwise,
                    ..
                },
                Stmt::If {
                    condition: test,
                    then: yes,
                    otherwise: no,
                    ..
                },
            ) => {
                same(condition, test)
                    && self.whole(then, yes, meanings)
                    && self.whole(otherwise, no, meanings)
            }
            (Stmt::Loop(a), Stmt::Loop(b)) => {
                let is_ours =
                    |it: &Check| a.checks.iter().any(|a| same(&a.condition, &it.condition));
                same(&a.condition, &b.condition)
                    && b.checks.iter().all(is_ours)
                    && self.whole(&a.body, &b.body, meanings)
            }
            (Stmt::Scope(a, ours), Stmt::Scope(b, theirs)) => {
                self.labels.insert(*a, *b);
                self.whole(ours, theirs, meanings)
            }
            (Stmt::Leave(a), Stmt::Leave(b)) => self.labels.get(a).unwrap_or(a) == b,
            _ => false,
        }
    }
}

fn is_same_source(a: &Source, b: &Source) -> bool {
    match (a, b) {
        (Source::Call { callee: a, .. }, Source::Call { callee: b, .. }) => a == b,
        _ => a == b,
    }
}
