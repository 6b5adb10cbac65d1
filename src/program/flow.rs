//! The control-flow automaton. Its traces are the paths from the entry to the exit or the fault.

use super::{Check, Program, Stmt};
use crate::term::{Map, Term};

#[derive(Clone, Debug)]
pub enum Action {
    Assign(Term, Term),
    /// One side of a branch.
    Assume(Term),
    /// The edge past a check, and the edge from it to the fault.
    Pass(Check),
    Fault(Check),
    Sample(usize),
}

#[derive(Clone, Debug)]
pub struct Edge {
    pub from: usize,
    pub to: usize,
    pub action: Action,
    pub line: usize,
}

impl Edge {
    /// Of an edge into a loop's head: whether it comes from the body, whose locations are numbered later.
    pub fn closes_loop(&self) -> bool {
        self.from > self.to
    }
}

/// In every state exactly one edge out of a location is enabled.
#[derive(Debug)]
pub struct Flow {
    /// In source order.
    pub edges: Vec<Edge>,
    /// For each location, the edges that leave it.
    pub outgoing: Vec<Vec<usize>>,
    /// The location of each loop's head.
    pub heads: Map<usize, usize>,
}

impl Flow {
    /// No edge enters it.
    pub const ENTRY: usize = 0;
    pub const EXIT: usize = 1;
    pub const FAULT: usize = 2;

    pub fn new(program: &Program) -> Flow {
        let mut builder = Builder {
            program,
            edges: Vec::new(),
            locations: 3,
            heads: Map::default(),
            exits: Map::default(),
        };
        let end = builder.block(&program.body, Some(Flow::ENTRY));
        builder.join(end, Flow::EXIT, program.line);
        let mut outgoing = vec![Vec::new(); builder.locations];
        for (id, edge) in builder.edges.iter().enumerate() {
            outgoing[edge.from].push(id);
        }
        Flow {
            edges: builder.edges,
            outgoing,
            heads: builder.heads,
        }
    }
}

struct Builder<'a> {
    program: &'a Program,
    edges: Vec<Edge>,
    locations: usize,
    heads: Map<usize, usize>,
    /// For each open scope, the locations from which it is left.
    exits: Map<usize, Vec<usize>>,
}

impl Builder<'_> {
    fn step(&mut self, from: usize, action: Action, line: usize) -> usize {
        self.edges.push(Edge {
            from,
            to: self.locations,
            action,
            line,
        });
        self.locations += 1;
        self.locations - 1
    }

    fn join(&mut self, from: Option<usize>, to: usize, line: usize) {
        self.edges.extend(from.map(|from| Edge {
            from,
            to,
            action: Action::Assume(Term::bool(true)),
            line,
        }));
    }

    /// One location that all of `ends` lead to.
    fn meet(&mut self, ends: Vec<usize>, line: usize) -> Option<usize> {
        let (&first, rest) = ends.split_first()?;
        if rest.is_empty() {
            return Some(first);
        }
        let joined = self.step(first, Action::Assume(Term::bool(true)), line);
        rest.iter()
            .for_each(|&end| self.join(Some(end), joined, line));
        Some(joined)
    }

    fn check(&mut self, from: usize, check: &Check) -> usize {
        self.edges.push(Edge {
            from,
            to: Flow::FAULT,
            action: Action::Fault(check.clone()),
            line: check.line,
        });
        self.step(from, Action::Pass(check.clone()), check.line)
    }

    /// Where control is after `body`, unless it never gets there.
    fn block(&mut self, body: &[Stmt], start: Option<usize>) -> Option<usize> {
        body.iter()
            .try_fold(start?, |at, stmt| self.statement(stmt, at))
    }

    fn statement(&mut self, stmt: &Stmt, at: usize) -> Option<usize> {
        match stmt {
            Stmt::Assign {
                variable,
                value,
                line,
            } => Some(self.step(at, Action::Assign(*variable, *value), *line)),
            Stmt::Check(check) => Some(self.check(at, check)),
            Stmt::Sample(site) => {
                Some(self.step(at, Action::Sample(*site), self.program.sites[*site].line))
            }
            Stmt::If {
                condition,
                then,
                otherwise,
                line,
            } => {
                let ends =
                    [(*condition, then), (!*condition, otherwise)].map(|(condition, body)| {
                        let start = self.step(at, Action::Assume(condition), *line);
                        self.block(body, Some(start))
                    });
                self.meet(ends.into_iter().flatten().collect(), *line)
            }
            Stmt::Loop(inner) => {
                let line = self.program.loops[inner.id];
                let head = self.step(at, Action::Assume(Term::bool(true)), line);
                self.heads.insert(inner.id, head);
                let test = inner
                    .checks
                    .iter()
                    .fold(head, |at, check| self.check(at, check));
                if !inner.condition.is_false() {
                    let start = self.step(test, Action::Assume(inner.condition), line);
                    let end = self.block(&inner.body, Some(start));
                    self.join(end, head, line);
                }
                Some(self.step(test, Action::Assume(!inner.condition), line))
            }
            Stmt::Scope(label, body) => {
                let end = self.block(body, Some(at));
                let ends = end
                    .into_iter()
                    .chain(self.exits.swap_remove(label).unwrap_or_default());
                self.meet(ends.collect(), self.program.line)
            }
            Stmt::Leave(label) => {
                self.exits.entry(*label).or_default().push(at);
                None
            }
        }
    }
}
