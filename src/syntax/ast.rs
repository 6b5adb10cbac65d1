//! A program whose names are resolved and whose types are checked.

use std::fmt;

use crate::distribution::Distribution;
use crate::number::Rat;
use crate::types::Type;

/// A range of bytes in the decoded source, and the line (from 1) on which it starts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    pub start: usize,
    pub end: usize,
    pub line: usize,
}

impl Span {
    /// Whether a cursor at `offset` is in it, or at one of its ends.
    pub(crate) fn touches(self, offset: usize) -> bool {
        (self.start..=self.end).contains(&offset)
    }
}

/// An index into [`Proc::variables`].
pub type VarId = usize;

#[derive(Clone, Debug)]
pub struct File {
    pub procs: Vec<Proc>,
    /// Each use of a variable, a `let` or a procedure, with the name in its declaration.
    pub references: Vec<(Span, Span)>,
}

#[derive(Clone, Debug)]
pub struct Proc {
    pub name: String,
    pub span: Span,
    /// Every declaration: inputs, results, locals, counters and bound variables.
    /// Two in disjoint scopes may share a name.
    pub variables: Vec<Variable>,
    pub inputs: Vec<VarId>,
    pub results: Vec<VarId>,
    /// What each `let` names. Its uses hold a copy of the expression.
    pub definitions: Vec<(String, Expr)>,
    pub requires: Vec<Expr>,
    /// The `?` in `requires`. With one, no claim has its own.
    pub question: Option<Question>,
    pub claims: Vec<Claim>,
    /// `None` for an `extern`.
    pub body: Option<Vec<Stmt>>,
}

/// A design question, such as `requires eps >= ?`.
#[derive(Clone, Copy, Debug)]
pub struct Question {
    pub hole: Span,
    pub input: VarId,
    /// Whether the input must be above the `?`, and not below it.
    pub is_lower: bool,
    pub is_strict: bool,
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    pub ty: Type,
    pub span: Span,
}

/// As it is declared, such as `q: [real]`.
impl fmt::Display for Variable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.name, self.ty)
    }
}

#[derive(Clone, Debug)]
pub struct Claim {
    /// From `ensures` to the end of the clause.
    pub span: Span,
    pub post: Expr,
    /// `None` without `except with probability`.
    pub bound: Option<Expr>,
    /// Where the claim's `?` stands.
    pub hole: Option<Span>,
}

#[derive(Clone, Debug)]
pub struct Stmt {
    pub kind: StmtKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum StmtKind {
    Assign(Target, Expr),
    Sample {
        targets: Vec<Target>,
        source: Source,
        /// For a range, its two ends; for a set, its elements.
        arguments: Vec<Expr>,
        budget: Option<Expr>,
    },
    If(Expr, Vec<Stmt>, Vec<Stmt>),
    While {
        condition: Expr,
        hints: Hints,
        body: Vec<Stmt>,
    },
    For {
        counter: VarId,
        start: Expr,
        end: Expr,
        hints: Hints,
        body: Vec<Stmt>,
    },
    Assert(Expr),
    Break,
    Return,
}

/// What a loop offers the search.
#[derive(Clone, Debug, Default)]
pub struct Hints {
    pub invariants: Vec<Expr>,
    pub potential: Option<Expr>,
}

/// A variable, or a cell of one.
#[derive(Clone, Debug)]
pub struct Target {
    pub variable: VarId,
    pub indices: Vec<Expr>,
    pub span: Span,
}

/// What stands to the right of `~`.
#[derive(Clone, Copy, Debug)]
pub enum Source {
    Distribution(&'static Distribution),
    /// An index into [`File::procs`], before the caller's.
    Call(usize),
}

/// An `int` may stand wherever a `real` is needed; no node marks the conversion.
#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub ty: Type,
    pub span: Span,
}

impl Expr {
    /// The parts that `&&` joins, in source order.
    pub fn conjuncts(&self) -> Vec<&Expr> {
        match &self.kind {
            ExprKind::Apply(Operator::And, parts) => {
                parts.iter().flat_map(Expr::conjuncts).collect()
            }
            _ => vec![self],
        }
    }

    /// This expression, then everything inside it, in source order.
    pub fn descendants(&self) -> impl Iterator<Item = &Expr> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let expr = pending.pop()?;
            match &expr.kind {
                ExprKind::Apply(_, operands) => pending.extend(operands.iter().rev()),
                ExprKind::Bind {
                    start, end, body, ..
                } => pending.extend([&**body, end, start]),
                _ => {}
            }
            Some(expr)
        })
    }
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    Bool(bool),
    Number(Rat),
    Variable(VarId),
    /// A chain such as `0 < p <= 1` is the `And` of its links.
    Apply(Operator, Vec<Expr>),
    Bind {
        binder: Binder,
        variable: VarId,
        start: Box<Expr>,
        end: Box<Expr>,
        body: Box<Expr>,
    },
    Hole,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Binder {
    Forall,
    Exists,
    Sum,
}

/// Each takes a fixed number of operands, in source order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Not,
    And,
    Or,
    Implies,
    Iff,
    /// `if c then a else b`.
    If,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    /// On two values whose types have a join, arrays included.
    Equal,
    NotEqual,
    Negate,
    Add,
    Subtract,
    Multiply,
    Divide,
    /// Euclidean `div`.
    Quotient,
    /// Euclidean `%`.
    Remainder,
    Abs,
    Min,
    Max,
    Log,
    Log2,
    Exp,
    Sqrt,
    NormalQuantile,
    /// `pow(x, n)`, for a count `n`.
    Pow,
    /// `x ^ y`, for any exponent.
    Power,
    Floor,
    Ceil,
    Len,
    /// `array(length, fill)`.
    Array,
    /// `a[i]`.
    Index,
}
