//! A procedure over terms: its statements, with every fault spelt out, and its control-flow automaton.

mod expression;
mod flow;
mod lower;
mod outline;
mod place;
mod power;
mod prefix;
pub mod rewrite;
mod signs;

pub use flow::{Action, Flow};
pub use lower::{TooLarge, lower, lower_general, size_symbol};
pub use outline::{Outline, Stretch};
pub use prefix::Prefix;

use crate::distribution::Distribution;
use crate::term::{Map, Set, Term};
use crate::types::Type;

/// One claim of one procedure, with claimless callees inlined.
#[derive(Clone, Debug, PartialEq)]
pub struct Program {
    pub name: String,
    /// Which of the procedure's claims this is, and its line.
    pub claim: usize,
    pub line: usize,
    pub inputs: Set<Term>,
    /// The procedure's, in order.
    pub results: Vec<Term>,
    /// Inputs included.
    pub variables: Set<Term>,
    /// That each `requires` is defined and true.
    pub requires: Term,
    pub post: Term,
    pub post_defined: Vec<Check>,
    pub bound: Term,
    pub bound_defined: Vec<Check>,
    pub body: Vec<Stmt>,
    pub sites: Vec<Site>,
    /// The line of each loop.
    pub loops: Vec<usize>,
    /// The `potential` hints, by loop.
    pub potentials: Map<usize, Term>,
    /// The name and the value of each `let`, for printing.
    pub definitions: Vec<(Term, Term)>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Stmt {
    Assign {
        variable: Term,
        value: Term,
        line: usize,
    },
    Check(Check),
    /// Draws the values of this site.
    Sample(usize),
    If {
        condition: Term,
        then: Vec<Stmt>,
        otherwise: Vec<Stmt>,
        line: usize,
    },
    Loop(Loop),
    /// Statements that `Leave` with this label jumps past.
    Scope(usize, Vec<Stmt>),
    Leave(usize),
}

/// One whose condition is `false` only marks a place for a label.
#[derive(Clone, Debug, PartialEq)]
pub struct Loop {
    pub id: usize,
    /// That the condition is defined.
    pub checks: Vec<Check>,
    pub condition: Term,
    pub body: Vec<Stmt>,
    pub hints: Vec<Term>,
}

/// A run faults unless `condition` holds.
#[derive(Clone, Debug, PartialEq)]
pub struct Check {
    pub condition: Term,
    /// Completes "could not show that …".
    pub what: &'static str,
    pub line: usize,
}

pub const ASSERTION: &str = "the assertion holds";

/// A sample or a call.
#[derive(Clone, Debug, PartialEq)]
pub struct Site {
    pub line: usize,
    /// Variables of this site alone, which later statements copy into the targets.
    pub values: Vec<Term>,
    /// The variable or cell that each value goes to.
    pub targets: Vec<Term>,
    pub arguments: Vec<Term>,
    pub source: Source,
    pub budget: Option<Term>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Source {
    Distribution(&'static Distribution),
    Call {
        callee: String,
        promises: Vec<Promise>,
    },
}

/// A proved or `extern` claim of a callee, in the caller's terms.
#[derive(Clone, Debug, PartialEq)]
pub struct Promise {
    pub claim: usize,
    pub line: usize,
    pub is_extern: bool,
    /// What follows from the postcondition being defined and true.
    pub good: Term,
    pub cost: Term,
    /// What is left to show of `cost` being defined. The proof of a claim has shown all of it.
    pub cost_defined: Term,
}

impl Site {
    /// The callee's claim at this position, if the call may use it.
    pub fn promise(&self, claim: usize) -> Option<&Promise> {
        match &self.source {
            Source::Call { promises, .. } => promises.iter().find(|it| it.claim == claim),
            Source::Distribution(_) => None,
        }
    }

    /// Whether it stands for statements that were outlined. No procedure has a name with spaces.
    pub fn is_block(&self) -> bool {
        matches!(&self.source, Source::Call { callee, .. } if callee.contains(' '))
    }

    pub fn distribution(&self) -> Option<&'static Distribution> {
        match self.source {
            Source::Distribution(distribution) => Some(distribution),
            Source::Call { .. } => None,
        }
    }
}

impl std::fmt::Display for Site {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        use crate::distribution::Arguments;
        let list = |terms: &[Term], separator| {
            terms
                .iter()
                .map(Term::to_string)
                .collect::<Vec<_>>()
                .join(separator)
        };
        let (name, arguments) = match &self.source {
            Source::Call { callee, .. } => (callee.as_str(), list(&self.arguments, ", ")),
            Source::Distribution(d) => match d.arguments {
                Arguments::List(_) => (d.name, list(&self.arguments, ", ")),
                Arguments::Range(_) => (d.name, list(&self.arguments, "..")),
                Arguments::Set => (d.name, format!("{{{}}}", list(&self.arguments, ", "))),
            },
        };
        match self.is_block() {
            true => write!(f, "the block"),
            false => write!(f, "{} ~ {name}({arguments})", list(&self.targets, ", ")),
        }
    }
}

/// What a `?` stands for until it is filled.
pub fn hole() -> Term {
    Term::var("?", Type::REAL)
}

/// Visits statements in source order, nested ones included.
pub fn visit<'a>(body: &'a [Stmt], each: &mut impl FnMut(&'a Stmt)) {
    for stmt in body {
        each(stmt);
        match stmt {
            Stmt::If {
                then, otherwise, ..
            } => {
                visit(then, each);
                visit(otherwise, each);
            }
            Stmt::Loop(Loop { body, .. }) | Stmt::Scope(_, body) => visit(body, each),
            _ => {}
        }
    }
}

/// Every assignment in `body`, as variable and value.
pub fn assignments(body: &[Stmt]) -> Vec<(Term, Term)> {
    let mut found = Vec::new();
    visit(body, &mut |stmt| {
        if let Stmt::Assign {
            variable, value, ..
        } = stmt
        {
            found.push((*variable, *value));
        }
    });
    found
}

/// The sites in `body`.
pub fn sites(body: &[Stmt]) -> Vec<usize> {
    let mut found = Vec::new();
    visit(body, &mut |stmt| {
        if let Stmt::Sample(site) = stmt {
            found.push(*site);
        }
    });
    found
}
