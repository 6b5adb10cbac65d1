//! What a statement writes to.

use super::expression::{Bindings, require_index, translate};
use super::{Check, Stmt};
use crate::syntax::ast::Target;
use crate::term::Term;

/// A variable, or a cell of one.
pub struct Place {
    pub variable: Term,
    indices: Vec<Term>,
}

impl Place {
    pub fn read(&self) -> Term {
        self.indices
            .iter()
            .fold(self.variable, |array, &index| array.select(index))
    }

    pub fn assign(&self, value: Term, line: usize) -> Stmt {
        fn write(array: Term, indices: &[Term], value: Term) -> Term {
            let Some((&first, rest)) = indices.split_first() else {
                return value;
            };
            array.store(first, write(array.select(first), rest, value))
        }
        Stmt::Assign {
            variable: self.variable,
            value: write(self.variable, &self.indices, value),
            line,
        }
    }
}

pub fn place(target: &Target, bindings: &mut Bindings, checks: &mut Vec<Check>) -> Place {
    let mut place = Place {
        variable: bindings.terms[&target.variable],
        indices: Vec::new(),
    };
    for index in &target.indices {
        let index = translate(index, bindings, checks);
        require_index(checks, place.read(), index, target.span.line);
        place.indices.push(index);
    }
    place
}
