//! The first statements of a procedure as a program with an index, and the place after them.

use super::outline::{fresh, renumber};
use super::{Program, Promise, Site, Source, Stmt};
use crate::term::Term;
use crate::types::Type;

/// The first `count` of the outermost statements, and a range over the inputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Prefix {
    pub count: usize,
    pub start: Term,
    pub end: Term,
}

impl Prefix {
    /// A variable that `whole` does not have.
    pub fn index(whole: &Program) -> Term {
        fresh(&mut whole.variables.clone(), "j", Type::INT)
    }

    /// Those statements, with no claim yet, and with the index as one more input.
    pub fn inner(self, whole: &Program) -> Option<Program> {
        let fits = |it: Term| it.is_of(Type::INT) && it.is_over(&whole.inputs);
        (fits(self.start) && fits(self.end)).then_some(())?;
        let index = Prefix::index(whole);
        let mut inner = Program {
            requires: whole.requires & index.within(self.start, self.end),
            post: Term::bool(true),
            post_defined: Vec::new(),
            bound: Term::int(0),
            bound_defined: Vec::new(),
            body: whole.body.get(..self.count)?.to_vec(),
            ..whole.clone()
        };
        inner.inputs.insert(index);
        inner.variables.insert(index);
        Some(renumber(inner))
    }

    /// `whole` with a call after those statements, which changes nothing and makes this promise.
    pub fn outer(self, whole: &Program, promise: Promise) -> Program {
        let mut outer = whole.clone();
        outer
            .body
            .insert(self.count, Stmt::Sample(whole.sites.len()));
        outer.sites.push(Site {
            line: whole.line,
            values: Vec::new(),
            targets: Vec::new(),
            arguments: Vec::new(),
            source: Source::Call {
                callee: "lemma for every index".into(),
                promises: vec![promise],
            },
            budget: None,
        });
        renumber(outer)
    }
}
