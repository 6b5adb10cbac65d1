//! The e-graph in which the laws are run.
//!
//! Congruence spreads a union to every parent, so a graph has one context for all its classes:
//! they are equalities wherever all of [`Context::assumed`] hold, and say nothing elsewhere.

use super::laws::Rules;
use super::poly::Needs;
use crate::number;
use crate::term::{Op, Term};
use egg::{Analysis, DidMerge, EGraph, FromOp, FromOpError, Id, Language, Runner, SimpleScheduler};
use std::time::Duration;

/// Each round takes a function one level through a balanced tree, so these are seldom reached.
/// A graph that is cut short is still right.
const MAX_ROUNDS: usize = 24;
const MAX_NODES: usize = 2000;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Head {
    /// A number, or a term that the laws do not look into.
    Leaf(Term),
    Apply(Op),
    Subtract,
    Divide,
}

/// An operator and its operands. Sums and products have two.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Math(pub Head, pub Vec<Id>);

impl Head {
    pub fn apply(&self, args: &[Term]) -> Term {
        match self {
            Head::Leaf(term) => *term,
            Head::Apply(op) => Term::apply(op, args),
            Head::Subtract => args[0] - args[1],
            Head::Divide => args[0] / args[1],
        }
    }
}

impl Language for Math {
    type Discriminant = Head;

    fn discriminant(&self) -> Head {
        self.0.clone()
    }

    fn matches(&self, other: &Math) -> bool {
        self.0 == other.0 && self.1.len() == other.1.len()
    }

    fn children(&self) -> &[Id] {
        &self.1
    }

    fn children_mut(&mut self) -> &mut [Id] {
        &mut self.1
    }
}

impl FromOp for Math {
    type Error = FromOpError;

    fn from_op(name: &str, children: Vec<Id>) -> Result<Math, FromOpError> {
        let literal = || Some(Head::Leaf(Term::number(number::parse(name)?)));
        let head = match name {
            "-" => Some(Head::Subtract),
            "/" => Some(Head::Divide),
            _ => Op::named(name).cloned().map(Head::Apply).or_else(literal),
        };
        match head {
            Some(head) => Ok(Math(head, children)),
            None => Err(FromOpError::new(name, children)),
        }
    }
}

#[derive(Default)]
pub struct Context {
    /// The side conditions of the laws that were used.
    pub assumed: Needs,
}

/// What side conditions need to know of a class.
#[derive(Debug)]
pub struct Class {
    /// One of its terms.
    pub term: Term,
    /// It is a positive multiple of a product of these and their reciprocals.
    pub factors: Vec<Term>,
}

pub type Graph = EGraph<Math, Context>;

impl Analysis<Math> for Context {
    type Data = Class;

    fn make(graph: &mut Graph, Math(head, children): &Math, _: Id) -> Class {
        let classes = children.iter().map(|&child| &graph[child].data);
        let term = head.apply(&Vec::from_iter(classes.clone().map(|class| class.term)));
        let mut factors = match head {
            Head::Apply(Op::Mul | Op::Inv) => classes.flat_map(|c| c.factors.clone()).collect(),
            Head::Apply(Op::Exp) => Vec::new(),
            _ => vec![term],
        };
        factors.dedup();
        Class { term, factors }
    }

    /// Either is true of the whole class.
    fn merge(&mut self, _: &mut Class, _: Class) -> DidMerge {
        DidMerge(false, false)
    }
}

/// Ways to put terms into a graph.
pub trait Build {
    fn leaf(&mut self, term: Term) -> Id;
    fn node(&mut self, op: Op, children: &[Id]) -> Id;

    /// The sum or product of `parts`, as a balanced tree.
    fn tree(&mut self, op: Op, parts: &[Id]) -> Id {
        match parts {
            [] => self.leaf(Term::apply(&op, &[])),
            [only] => *only,
            _ => {
                let (left, right) = parts.split_at(parts.len() / 2);
                let halves = [left, right].map(|half| self.tree(op.clone(), half));
                self.node(op, &halves)
            }
        }
    }
}

impl Build for Graph {
    fn leaf(&mut self, term: Term) -> Id {
        self.add(Math(Head::Leaf(term), Vec::new()))
    }

    fn node(&mut self, op: Op, children: &[Id]) -> Id {
        self.add(Math(Head::Apply(op), children.into()))
    }
}

/// Applies `rules` until they add nothing. The clock has no say, so the result is always the same.
pub fn saturate(graph: Graph, rules: &Rules) -> Graph {
    let runner: Runner<Math, Context> = Runner::default()
        .with_egraph(graph)
        .with_scheduler(SimpleScheduler)
        .with_iter_limit(MAX_ROUNDS)
        .with_node_limit(MAX_NODES)
        .with_time_limit(Duration::MAX);
    runner.run(rules).egraph
}
