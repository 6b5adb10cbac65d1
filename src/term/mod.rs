//! Hash-consed terms: the one language of programs, labels, axioms and lemmas.
//!
//! Terms are total. `1 / 0` is 0, arrays have a value at every integer, and `log`, `sqrt`,
//! `pow`, `div` and `%` have some fixed value outside their domains. Whether an expression of
//! the source is defined is a separate formula.

mod arena;
mod build;
mod notation;
mod print;
#[cfg(test)]
pub(crate) mod reference;
mod walk;

pub use arena::{Kept, STACK_BYTES, scoped};
pub use notation::Scope;

use crate::interrupt;
use crate::number::{self, Rat};
use crate::types::Type;
use rustc_hash::FxBuildHasher;
use std::cmp::Ordering;
use std::hash::{BuildHasher, Hash, Hasher};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Op {
    Bool(bool),
    Number(Rat),
    Var(Box<str>, Type),
    /// A de Bruijn index, so that terms equal up to bound names are equal.
    Bound(u32),
    Len,
    Select,
    Store,
    /// `array(length, fill)`.
    Fill,
    Not,
    And,
    Or,
    Implies,
    Ite,
    Le,
    Lt,
    /// On numbers or on truth values.
    Eq,
    Add,
    Mul,
    Inv,
    Div,
    Mod,
    Abs,
    Min,
    Max,
    Floor,
    Ceil,
    Log,
    Exp,
    Sqrt,
    Pow,
    /// Its argument, which normal forms leave in one piece.
    Whole,
    /// The binders take a start, an end and a body.
    Forall,
    Exists,
    Sum,
    /// Takes an end and a body: the `P` with `P(0) = 0` and `P(j + 1) = P(j) + body(j)` at every integer.
    Prefix,
    /// The inverse of the standard Gaussian's distribution function, between 0 and 1.
    Quantile,
}

impl Op {
    /// Whether the last argument is under a binder.
    pub fn binds(&self) -> bool {
        matches!(self, Op::Forall | Op::Exists | Op::Sum | Op::Prefix)
    }
}

struct Node {
    op: Op,
    args: Box<[Term]>,
    ty: Type,
    /// As a tree, saturating. A long number counts for more, so that limits on size limit it too.
    size: u32,
    hash: u64,
    /// One bit for each free variable, to skip subterms that cannot mention one.
    mask: u64,
    /// How many enclosing binders the term refers to.
    loose: u32,
}

/// The equal terms of one thread are one node. Its `'static` means only as long as its [`arena`].
#[derive(Clone, Copy)]
pub struct Term(&'static Node);

impl Node {
    fn new(op: Op, args: &[Term], ty: Type, hash: u64) -> Node {
        let under_binder = |k: usize| u32::from(op.binds() && k + 1 == args.len());
        let inner = args
            .iter()
            .enumerate()
            .map(|(k, a)| a.0.loose.saturating_sub(under_binder(k)));
        let (mask, loose) = match op {
            Op::Var(..) => (1 << ((hash >> 20) % 64), 0),
            Op::Bound(index) => (0, index + 1),
            _ => (
                args.iter().fold(0, |m, a| m | a.0.mask),
                inner.max().unwrap_or(0),
            ),
        };
        let own = if let Op::Number(value) = &op {
            1 + (number::bits(value) / 128) as u32
        } else {
            1
        };
        let size = args.iter().fold(own, |n, a| n.saturating_add(a.0.size));
        Node {
            op,
            args: args.into(),
            ty,
            size,
            hash,
            mask,
            loose,
        }
    }
}

impl Term {
    fn intern(op: Op, args: &[Term], ty: Type) -> Term {
        interrupt::poll();
        let hash = FxBuildHasher.hash_one((&op, args));
        arena::intern(hash, op, args, |op| Node::new(op, args, ty, hash))
    }

    pub fn op(self) -> &'static Op {
        &self.0.op
    }

    pub fn args(self) -> &'static [Term] {
        &self.0.args
    }

    /// The operator and its arguments, for matching.
    pub fn view(self) -> (&'static Op, &'static [Term]) {
        (self.op(), self.args())
    }

    /// `int` promises an integer value; `real` does not exclude one.
    pub fn ty(self) -> Type {
        self.0.ty
    }

    pub fn size(self) -> u32 {
        self.0.size
    }

    pub fn as_number(self) -> Option<&'static Rat> {
        match self.op() {
            Op::Number(value) => Some(value),
            _ => None,
        }
    }

    /// The value of an integer literal of modest size.
    pub fn as_small(self) -> Option<i32> {
        let value = self.as_number().filter(|value| value.is_int())?;
        i32::try_from(value.numerator())
            .ok()
            .filter(|n| n.unsigned_abs() < 1 << 30)
    }

    pub fn as_bool(self) -> Option<bool> {
        match self.op() {
            Op::Bool(value) => Some(*value),
            _ => None,
        }
    }

    /// The name of a variable.
    pub fn name(self) -> Option<&'static str> {
        match self.op() {
            Op::Var(name, _) => Some(name),
            _ => None,
        }
    }

    pub fn is_var(self) -> bool {
        self.name().is_some()
    }

    pub fn is_true(self) -> bool {
        self.as_bool() == Some(true)
    }

    pub fn is_false(self) -> bool {
        self.as_bool() == Some(false)
    }

    pub fn is_zero(self) -> bool {
        self.as_number().is_some_and(Rat::is_zero)
    }

    /// Whether no bound variable escapes.
    pub fn is_closed(self) -> bool {
        self.0.loose == 0
    }

    /// Whether it has no variables at all.
    pub fn is_constant(self) -> bool {
        self.0.mask == 0 && self.is_closed()
    }
}

/// A theorem or a callee's proof has the nodes of another thread, which only their structure tells.
impl PartialEq for Term {
    #[inline]
    fn eq(&self, other: &Term) -> bool {
        std::ptr::eq(self.0, other.0) || (self.0.hash == other.0.hash && self.is_like(*other))
    }
}

impl Term {
    #[cold]
    fn is_like(self, other: Term) -> bool {
        self.view() == other.view()
    }
}

impl Eq for Term {}

impl Hash for Term {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

/// By structure, so the order does not depend on what else the process has built.
impl Ord for Term {
    fn cmp(&self, other: &Term) -> Ordering {
        if self == other {
            return Ordering::Equal;
        }
        (self.size(), self.view()).cmp(&(other.size(), other.view()))
    }
}

impl PartialOrd for Term {
    fn partial_cmp(&self, other: &Term) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl std::fmt::Debug for Term {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        std::fmt::Display::fmt(self, f)
    }
}

/// A set that iterates in the order of insertion.
pub type Set<T> = indexmap::IndexSet<T, FxBuildHasher>;

/// A map that iterates in the order of insertion.
pub type Map<K, V> = indexmap::IndexMap<K, V, FxBuildHasher>;
