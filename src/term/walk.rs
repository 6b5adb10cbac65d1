//! Traversal, substitution and binders.

use super::{Map, Op, Set, Term};
use crate::interrupt;
use crate::types::Type;
use rustc_hash::{FxHashMap, FxHashSet};

impl Term {
    /// The arguments if the operator is `op`, else the term alone.
    pub fn parts(self, op: &Op) -> impl Iterator<Item = Term> + Clone + use<> {
        let split = self.op() == op;
        let args = if split { self.args() } else { &[] };
        args.iter().copied().chain((!split).then_some(self))
    }

    pub fn conjuncts(self) -> impl Iterator<Item = Term> + Clone {
        self.parts(&Op::And).filter(|t| !t.is_true())
    }

    /// Visits each distinct subterm, parents first, descending where `enter` says so.
    pub fn visit(self, enter: &mut impl FnMut(Term) -> bool) {
        interrupt::poll();
        let mut seen = FxHashSet::default();
        let mut stack = vec![self];
        while let Some(term) = stack.pop() {
            if seen.insert(term) && enter(term) {
                stack.extend(term.args().iter().rev());
            }
        }
    }

    /// The distinct subterms that satisfy `wanted`, those under binders included.
    pub fn find(self, wanted: impl Fn(Term) -> bool) -> Vec<Term> {
        let mut found = Vec::new();
        self.visit(&mut |term| {
            found.extend(wanted(term).then_some(term));
            true
        });
        found
    }

    pub fn vars(self) -> Vec<Term> {
        self.find(Term::is_var)
    }

    /// Whether `part` is a subterm.
    pub fn mentions(self, part: Term) -> bool {
        let possible = |t: Term| t.0.mask & part.0.mask == part.0.mask && t.size() >= part.size();
        let mut found = false;
        if possible(self) {
            self.visit(&mut |term| {
                found |= term == part;
                !found && possible(term)
            });
        }
        found
    }

    /// Whether every free variable is one of `allowed`.
    pub fn is_over(self, allowed: &Set<Term>) -> bool {
        self.vars().iter().all(|v| allowed.contains(v))
    }

    /// Replaces the outermost subterms for which `change` has an answer. It is told how many binders enclose each.
    pub fn rewrite(self, change: &mut impl FnMut(Term, u32) -> Option<Term>) -> Term {
        interrupt::poll();
        self.rewrite_at(0, change, &mut FxHashMap::default())
    }

    fn rewrite_at(
        self,
        depth: u32,
        change: &mut impl FnMut(Term, u32) -> Option<Term>,
        done: &mut FxHashMap<(Term, u32), Term>,
    ) -> Term {
        if let Some(&known) = done.get(&(self, depth)) {
            return known;
        }
        if let Some(changed) = change(self, depth) {
            return changed;
        }
        let (op, args) = self.view();
        let below = |k: usize| depth + u32::from(op.binds() && k + 1 == args.len());
        let new: Vec<Term> = (0..args.len())
            .map(|k| args[k].rewrite_at(below(k), change, done))
            .collect();
        let result = if new == args {
            self
        } else {
            Term::apply(op, &new)
        };
        if !args.is_empty() {
            done.insert((self, depth), result);
        }
        result
    }

    /// Replaces variables, all at once, by closed terms.
    pub fn substitute(self, values: &Map<Term, Term>) -> Term {
        self.rewrite(&mut |term, _| match term.op() {
            Op::Var(..) => values.get(&term).copied(),
            _ => (term.0.mask == 0).then_some(term),
        })
    }

    /// Replaces one closed subterm by another.
    pub fn replace(self, from: Term, to: Term) -> Term {
        self.rewrite(&mut |term, _| match term == from {
            true => Some(to),
            false => (term.0.mask & from.0.mask != from.0.mask).then_some(term),
        })
    }

    /// Binds `variable` in `body`. `range` is the operator's other arguments.
    pub fn bind(op: &Op, variable: Term, range: &[Term], body: Term) -> Term {
        let body = body.rewrite(&mut |term, depth| match term == variable {
            true => Some(Term::apply(&Op::Bound(depth), &[])),
            false => (term.0.mask & variable.0.mask == 0).then_some(term),
        });
        Term::apply(op, &[range, &[body]].concat())
    }

    pub fn forall(variable: Term, start: Term, end: Term, body: Term) -> Term {
        Term::bind(&Op::Forall, variable, &[start, end], body)
    }

    /// The body of a closed binder, with the closed term `value` for its variable.
    pub fn open(self, value: Term) -> Term {
        let body = self.args()[self.args().len() - 1];
        body.rewrite(&mut |term, depth| match term.op() {
            Op::Bound(index) if *index == depth => Some(value),
            _ => (term.0.loose <= depth).then_some(term),
        })
    }

    /// An integer variable that occurs in none of `terms`, with a name that a program could use.
    pub fn fresh_index(terms: &[Term]) -> Term {
        let taken: Vec<_> = terms
            .iter()
            .flat_map(|t| t.vars())
            .filter_map(Term::name)
            .collect();
        let letters = ["j", "k", "l"].into_iter().map(String::from);
        let mut names = letters.chain((1..).map(|n| format!("j{n}")));
        let name = names.find(|name| !taken.contains(&name.as_str()));
        Term::var(&name.unwrap_or_default(), Type::INT)
    }

    /// The variable that a chain of reads starts from.
    pub fn root(self) -> Term {
        match self.view() {
            (Op::Select, &[array, _]) => array.root(),
            _ => self,
        }
    }
}
