//! The types of the language.

use std::fmt;

/// What an array holds at its innermost level.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Scalar {
    Bool,
    Int,
    Real,
}

/// A scalar inside `depth` levels of arrays.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Type {
    pub scalar: Scalar,
    pub depth: u8,
}

impl Type {
    pub const BOOL: Type = Type::scalar(Scalar::Bool);
    pub const INT: Type = Type::scalar(Scalar::Int);
    pub const REAL: Type = Type::scalar(Scalar::Real);
    pub const REALS: Type = Type {
        depth: 1,
        ..Type::REAL
    };

    const fn scalar(scalar: Scalar) -> Type {
        Type { scalar, depth: 0 }
    }

    pub fn array(self) -> Type {
        let depth = self.depth.saturating_add(1);
        Type { depth, ..self }
    }

    pub fn element(self) -> Option<Type> {
        let depth = self.depth.checked_sub(1)?;
        Some(Type { depth, ..self })
    }

    pub fn is_array(self) -> bool {
        self.depth > 0
    }

    pub fn is_number(self) -> bool {
        self == Type::INT || self == Type::REAL
    }

    /// The least type that holds values of both, if there is one.
    pub fn join(self, other: Type) -> Option<Type> {
        let comparable = (self.scalar == Scalar::Bool) == (other.scalar == Scalar::Bool);
        (comparable && self.depth == other.depth).then(|| self.max(other))
    }

    /// Whether a value of this type may stand where `wanted` is needed.
    pub fn fits(self, wanted: Type) -> bool {
        self.join(wanted) == Some(wanted)
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.element(), self.scalar) {
            (Some(element), _) => write!(f, "[{element}]"),
            (None, Scalar::Bool) => f.write_str("bool"),
            (None, Scalar::Int) => f.write_str("int"),
            (None, Scalar::Real) => f.write_str("real"),
        }
    }
}
