//! Literals such as `4e12` and `2.0`, which are reals unless an integer is needed.

use crate::syntax::ast::{Binder, Expr, ExprKind, Operator};
use crate::types::{Scalar, Type};

/// Gives `expr` the type `wanted`, if only its whole literals stand in the way. Its value is the same.
pub fn adapt(expr: &mut Expr, wanted: Type) {
    if wanted.scalar == Scalar::Int && wanted != expr.ty && wanted.fits(expr.ty) {
        let mut narrowed = expr.clone();
        if narrow(&mut narrowed) {
            *expr = narrowed;
        }
    }
}

/// Turns the reals into integers, and says whether each of them is one.
fn narrow(expr: &mut Expr) -> bool {
    use Operator::{Abs, Add, Array, If, Index, Max, Min, Multiply, Negate, Pow, Subtract};
    if expr.ty.scalar != Scalar::Real {
        return true;
    }
    expr.ty.scalar = Scalar::Int;
    match &mut expr.kind {
        ExprKind::Number(value) => value.is_int(),
        ExprKind::Apply(
            Negate | Add | Subtract | Multiply | Abs | Min | Max | Pow | If | Array | Index,
            operands,
        ) => operands.iter_mut().all(narrow),
        ExprKind::Bind {
            binder: Binder::Sum,
            body,
            ..
        } => narrow(body),
        _ => false,
    }
}
