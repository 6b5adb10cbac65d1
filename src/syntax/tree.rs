//! A program as it is written, before names and types are checked.

use super::ast::{Binder, Operator, Span};
use crate::number::Rat;
use crate::types::Type;

#[derive(Clone, Copy)]
pub struct Name<'a> {
    pub text: &'a str,
    pub span: Span,
}

pub struct Proc<'a> {
    pub name: Name<'a>,
    pub span: Span,
    pub inputs: Vec<(Name<'a>, Type)>,
    pub results: Vec<(Name<'a>, Type)>,
    pub clauses: Vec<(Clause<'a>, Span)>,
    pub body: Option<Block<'a>>,
}

pub enum Clause<'a> {
    Let(Name<'a>, Expr<'a>),
    Requires(Expr<'a>),
    Ensures(Expr<'a>, Option<Expr<'a>>),
}

pub type Block<'a> = Vec<(Stmt<'a>, Span)>;

pub enum Stmt<'a> {
    Assign(Target<'a>, Expr<'a>),
    Sample(Sample<'a>),
    If(Expr<'a>, Block<'a>, Block<'a>),
    While(Expr<'a>, Loop<'a>),
    For(Name<'a>, [Expr<'a>; 2], Loop<'a>),
    Assert(Expr<'a>),
    Break,
    Return,
}

pub struct Loop<'a> {
    pub hints: Vec<Hint<'a>>,
    pub body: Block<'a>,
}

pub enum Hint<'a> {
    Invariant(Expr<'a>),
    Potential(Expr<'a>),
}

pub struct Sample<'a> {
    pub targets: Vec<Target<'a>>,
    pub source: Name<'a>,
    pub form: Form,
    pub arguments: Vec<Expr<'a>>,
    pub budget: Option<Expr<'a>>,
}

/// How the arguments of a sample are written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    List,
    Range,
    Set,
}

pub struct Target<'a> {
    pub name: Name<'a>,
    pub kind: TargetKind<'a>,
    pub span: Span,
}

pub enum TargetKind<'a> {
    /// With `var`, and perhaps a type.
    New(Option<Type>),
    /// With any number of indices.
    Existing(Vec<Expr<'a>>),
}

pub struct Expr<'a> {
    pub kind: ExprKind<'a>,
    pub span: Span,
    /// The number of nodes once chains are written out.
    pub size: usize,
}

pub enum ExprKind<'a> {
    Bool(bool),
    Number(Rat, Type),
    Name(&'a str),
    Hole,
    Apply(Operator, Vec<Expr<'a>>),
    Call(Name<'a>, Vec<Expr<'a>>),
    /// One comparison between each two neighbours.
    Chain(Vec<Operator>, Vec<Expr<'a>>),
    /// The start, the end and the body.
    Bind(Binder, Name<'a>, Box<[Expr<'a>; 3]>),
}

impl<'a> Expr<'a> {
    pub fn new(kind: ExprKind<'a>, span: Span) -> Expr<'a> {
        let total = |parts: &[Expr]| parts.iter().map(|part| part.size).sum::<usize>();
        let size = match &kind {
            ExprKind::Apply(_, parts) | ExprKind::Call(_, parts) => 1 + total(parts),
            ExprKind::Bind(_, _, parts) => 1 + total(&parts[..]),
            ExprKind::Chain(_, parts) => {
                let links = parts.windows(2).map(|link| 2 + total(link));
                links.sum::<usize>() - 1
            }
            _ => 1,
        };
        Expr { kind, span, size }
    }
}

/// From the start of `first` to the end of `last`.
pub fn between(first: Span, last: Span) -> Span {
    Span {
        end: last.end,
        ..first
    }
}
