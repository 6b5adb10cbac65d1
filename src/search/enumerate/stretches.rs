//! Parts of a symbolic program whose numbers are all given, and what the rest asks of them.

use crate::program::{self, Program, Stmt, Stretch};
use crate::search::plan::{formulas, modified};
use crate::term::{Op, Set, Term};
use crate::types::Type;

/// Statements that run alike whatever came before, with the formulas by which their results are judged.
pub struct Literal {
    pub stretch: Stretch,
    pub tests: Vec<Term>,
}

/// The first such stretch that has a loop or a call, and is not the whole program.
/// The `given` inputs count as numbers.
pub fn find(program: &Program, given: &Set<Term>) -> Option<Literal> {
    let finder = Finder { program, given };
    finder.within(&program.body, 0, true)
}

struct Finder<'a> {
    program: &'a Program,
    given: &'a Set<Term>,
}

fn size(body: &[Stmt]) -> usize {
    let mut count = 0;
    program::visit(body, &mut |_| count += 1);
    count
}

impl Finder<'_> {
    /// `first` is the position of the first statement of `body`.
    fn within(&self, body: &[Stmt], mut first: usize, is_outermost: bool) -> Option<Literal> {
        for (index, stmt) in body.iter().enumerate() {
            let rest = &body[index..];
            let count = self.length(rest);
            let is_all = is_outermost
                && program::sites(&rest[..count]).len() == self.program.sites.len()
                && self.program.post.is_over(&self.known(rest));
            if !is_all && self.is_worthwhile(&rest[..count]) {
                let tests = self.tests(&rest[..count], &rest[count..]);
                return Some(Literal {
                    stretch: Stretch { first, count },
                    tests,
                });
            }
            let found = match stmt {
                Stmt::If {
                    then, otherwise, ..
                } => (self.within(then, first + 1, false))
                    .or_else(|| self.within(otherwise, first + 1 + size(then), false)),
                Stmt::Loop(code) => self.within(&code.body, first + 1, false),
                Stmt::Scope(_, body) => self.within(body, first + 1, false),
                _ => None,
            };
            if found.is_some() {
                return found;
            }
            first += size(&rest[..1]);
        }
        None
    }

    fn known(&self, body: &[Stmt]) -> Set<Term> {
        self.given
            .union(&modified(self.program, body))
            .copied()
            .collect()
    }

    /// Through the last literal statement that draws, and what is then computed from its results.
    /// A stretch starts with no statement whose result it does not use.
    fn length(&self, body: &[Stmt]) -> usize {
        let mut known = self.given.clone();
        let literal = body
            .iter()
            .take_while(|it| self.is_literal(it, &mut known, &[]))
            .count();
        let draws = |it: &Stmt| !program::sites(std::slice::from_ref(it)).is_empty();
        let Some(last) = body[..literal].iter().rposition(draws) else {
            return 0;
        };
        let derives = |it: &&Stmt| match it {
            Stmt::Assign { value, .. } => !value.is_constant(),
            other => matches!(other, Stmt::Check(_)),
        };
        let count = last + 1 + body[last + 1..literal].iter().take_while(derives).count();
        let mut known = self.given.clone();
        let stands_alone = body[1..count]
            .iter()
            .all(|it| self.is_literal(it, &mut known, &[]));
        if stands_alone && !draws(&body[0]) {
            0
        } else {
            count
        }
    }

    /// Whether it reads only what is `known`, and leaves only its own `scopes`. It adds what it writes.
    fn is_literal(&self, stmt: &Stmt, known: &mut Set<Term>, scopes: &[usize]) -> bool {
        let block = |body: &[Stmt], known: &Set<Term>, scopes: &[usize]| {
            let mut after = known.clone();
            body.iter()
                .all(|it| self.is_literal(it, &mut after, scopes))
                .then_some(after)
        };
        match stmt {
            Stmt::Assign {
                variable, value, ..
            } => value.is_over(known) && (known.insert(*variable), true).1,
            Stmt::Check(check) => check.condition.is_over(known),
            Stmt::Sample(site) => {
                let site = &self.program.sites[*site];
                let fits = !site.is_block() && site.arguments.iter().all(|it| it.is_over(known));
                known.extend(&site.values);
                fits
            }
            Stmt::If {
                condition,
                then,
                otherwise,
                ..
            } => {
                let ends = block(then, known, scopes).zip(block(otherwise, known, scopes));
                let fits = condition.is_over(known) && ends.is_some();
                known.extend(ends.iter().flat_map(|(a, b)| a.intersection(b)));
                fits
            }
            Stmt::Loop(code) => {
                code.condition.is_over(known) && block(&code.body, known, scopes).is_some()
            }
            Stmt::Scope(label, body) => block(body, known, &[scopes, &[*label]].concat()).is_some(),
            Stmt::Leave(label) => scopes.contains(label),
        }
    }

    /// A single sample has its axioms.
    fn is_worthwhile(&self, stretch: &[Stmt]) -> bool {
        let mut has_loop = false;
        program::visit(stretch, &mut |it| has_loop |= matches!(it, Stmt::Loop(_)));
        let sites = program::sites(stretch);
        has_loop
            || sites.len() > 2
            || sites
                .iter()
                .any(|&it| self.program.sites[it].distribution().is_none())
    }

    /// The largest formulas over the results of `stretch` alone, in what follows it and in the claim.
    fn tests(&self, stretch: &[Stmt], after: &[Stmt]) -> Vec<Term> {
        let (results, known) = (modified(self.program, stretch), self.known(stretch));
        let mut later = formulas(after);
        later.push(self.program.post);
        // A result that is stored is tested where the claim reads it.
        for (variable, value) in program::assignments(after) {
            let (is_cell, stored) = match value.view() {
                (Op::Store, &[.., cell]) => (true, cell),
                _ => (false, value),
            };
            let is_read = |it: Term| {
                if is_cell {
                    *it.op() == Op::Select && it.args()[0] == variable
                } else {
                    it == variable
                }
            };
            later.extend([
                value,
                self.program
                    .post
                    .rewrite(&mut |it, _| is_read(it).then_some(stored)),
            ]);
        }
        let mut tests = Set::default();
        for formula in later {
            formula.visit(&mut |it| {
                let is_test = it.ty() == Type::BOOL && it.is_closed() && it.is_over(&known);
                tests.extend(
                    (is_test && results.iter().any(|&result| it.mentions(result))).then_some(it),
                );
                !is_test
            });
        }
        tests.into_iter().collect()
    }
}
