//! The weakest pre-expectation: a bound on what follows some statements, as a term over the state
//! before them.

use super::choices::Choices;
use super::heads::{Head, Heads};
use super::majorant::{Majorant, Style};
use super::{martingale, recurrence};
use crate::program::{Check, Loop, Stmt};
use crate::proof::{Axiom, Meaning};
use crate::term::{Map, Term};

/// A proof by potentials that may be right.
#[derive(Clone)]
pub struct Candidate {
    /// By loop, and by site.
    pub potentials: Map<usize, Term>,
    pub axioms: Map<usize, Axiom>,
    /// Its bound on the chance of failure.
    pub value: Term,
}

#[derive(Clone)]
pub struct Backward<'a> {
    pub heads: &'a Heads<'a>,
    pub choices: &'a Choices,
    pub style: Style,
    /// What the exit counts as, if that is more than whether the postcondition is false.
    pub end: Option<Term>,
    /// By loop: the potentials to use. The other loops are solved as they are met.
    pub given: Map<usize, Term>,
    /// By loop: the potentials that were found, and the value after the loop.
    pub solved: Map<usize, Term>,
    pub after: Map<usize, Term>,
    /// By site.
    pub axioms: Map<usize, Axiom>,
    /// The value after each open scope.
    pub scopes: Map<usize, Term>,
}

impl<'a> Backward<'a> {
    pub fn new(heads: &'a Heads<'a>, choices: &'a Choices) -> Backward<'a> {
        let (style, end, given, solved, after, axioms, scopes) = Default::default();
        Backward {
            heads,
            choices,
            style,
            end,
            given,
            solved,
            after,
            axioms,
            scopes,
        }
    }

    /// Ready for the body of one loop: it knows what each `break` and `return` there counts as.
    pub fn inside(
        heads: &'a Heads<'a>,
        choices: &'a Choices,
        head: &Head,
        style: Style,
    ) -> Backward<'a> {
        let mut outside = Backward::new(heads, choices);
        outside.given.insert(head.code.id, Term::int(0));
        outside.failure();
        let Backward { scopes, after, .. } = outside;
        Backward {
            style,
            scopes,
            after,
            ..Backward::new(heads, choices)
        }
    }

    /// A bound on the chance that the program fails. Afterwards every loop has a given potential.
    pub fn failure(&mut self) -> Option<Term> {
        let program = self.heads.problem.program;
        let end = self
            .end
            .unwrap_or(program.post.ite(Term::int(0), Term::int(1)));
        let end = program
            .post_defined
            .iter()
            .rfold(end, |value, it| self.check(it, value));
        loop {
            let value = self.before(&program.body, end)?;
            if self.solved.is_empty() {
                return Some(value);
            }
            // The axioms so far are over the unknowns of the recurrences.
            self.given.extend(std::mem::take(&mut self.solved));
        }
    }

    pub fn candidate(&mut self) -> Option<Candidate> {
        let value = self.failure()?;
        Some(Candidate {
            potentials: self.given.clone(),
            axioms: self.axioms.clone(),
            value,
        })
    }

    pub fn before(&mut self, body: &[Stmt], value: Term) -> Option<Term> {
        body.iter()
            .try_rfold(value, |value, stmt| self.statement(stmt, value))
    }

    fn statement(&mut self, stmt: &Stmt, value: Term) -> Option<Term> {
        self.heads.given.spend(1)?;
        Some(match stmt {
            Stmt::Assign {
                variable,
                value: new,
                ..
            } => value.replace(*variable, *new),
            Stmt::Check(check) => self.check(check, value),
            Stmt::Sample(site) => self.sample(*site, value)?,
            Stmt::If {
                condition,
                then,
                otherwise,
                ..
            } => condition.ite(self.before(then, value)?, self.before(otherwise, value)?),
            Stmt::Loop(code) => self.repeat(code, value)?,
            Stmt::Scope(label, body) => {
                self.scopes.insert(*label, value);
                self.before(body, value)?
            }
            Stmt::Leave(label) => *self.scopes.get(label)?,
        })
    }

    /// A check that no run breaks is left to the invariants.
    fn check(&self, check: &Check, value: Term) -> Term {
        match self.heads.can_fail(check) {
            true => check.condition.ite(value, Term::int(1)),
            false => value,
        }
    }

    fn sample(&mut self, id: usize, value: Term) -> Option<Term> {
        let (program, given) = (self.heads.problem.program, self.heads.before.get(&id)?);
        let majorant = Majorant {
            program,
            id,
            style: self.style,
            choices: self.choices,
        };
        let axiom = majorant.axiom(given, value)?;
        let meaning = Meaning::of(&program.sites[id], &axiom).ok()?;
        self.axioms.insert(id, axiom);
        match meaning.potential {
            Some(_) => given.pieces(meaning.cost),
            None if program.sites[id]
                .values
                .iter()
                .any(|&it| value.mentions(it)) =>
            {
                Some(Term::int(0))
            }
            None => Some(value + meaning.cost),
        }
    }

    fn repeat(&mut self, code: &Loop, after: Term) -> Option<Term> {
        let Some(head) = self.heads.loops.get(&code.id) else {
            return Some(after);
        };
        self.after.insert(code.id, after);
        if let Some(&potential) = self.given.get(&code.id) {
            self.before(&code.body, potential)?;
            return Some(potential);
        }
        let known = self.solved.clone();
        let value = recurrence::solve(self, head, after).or_else(|| {
            self.solved = known;
            martingale::carried(self, head, after)
        })?;
        self.solved.insert(code.id, value);
        Some(value)
    }
}
