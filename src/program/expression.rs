//! An expression of the source as a total term, and the conditions under which it is defined.

use super::signs::Signs;
use super::{Check, hole, power};
use crate::syntax::ast::{Binder, Expr, ExprKind, Operator, VarId};
use crate::term::{Map, Op, Term};
use crate::types::Type;

/// What is known at a place in one procedure.
#[derive(Default)]
pub struct Bindings {
    /// The term that each variable stands for.
    pub terms: Map<VarId, Term>,
    pub signs: Signs,
    /// The symbol that stands for a literal, where that is any size.
    pub sizes: Map<Term, Term>,
}

pub const INDEX: &str = "the index is in range";

pub fn require(checks: &mut Vec<Check>, condition: Term, what: &'static str, line: usize) {
    if !condition.is_true() && !checks.iter().any(|known| known.condition == condition) {
        checks.push(Check {
            condition,
            what,
            line,
        });
    }
}

pub fn require_index(checks: &mut Vec<Check>, array: Term, index: Term, line: usize) {
    require(checks, index.within(Term::int(0), array.len()), INDEX, line);
}

/// That `expr` is defined and true.
pub fn holds(expr: &Expr, bindings: &mut Bindings) -> Term {
    let mut checks = Vec::new();
    let value = translate(expr, bindings, &mut checks);
    Term::all(checks.iter().map(|check| check.condition).chain([value]))
}

pub fn translate(expr: &Expr, bindings: &mut Bindings, checks: &mut Vec<Check>) -> Term {
    match &expr.kind {
        ExprKind::Bool(value) => Term::bool(*value),
        ExprKind::Number(value) => {
            let literal = Term::number(value.clone());
            bindings.sizes.get(&literal).copied().unwrap_or(literal)
        }
        ExprKind::Variable(id) => bindings.terms[id],
        ExprKind::Hole => hole(),
        ExprKind::Apply(operator, operands) => {
            let mut args: Vec<Term> = Vec::new();
            for operand in operands {
                let evaluated = match (operator, &args[..]) {
                    (Operator::And | Operator::Implies | Operator::If, &[first]) => first,
                    (Operator::Or, &[first]) | (Operator::If, &[first, _]) => !first,
                    _ => Term::bool(true),
                };
                args.push(wrapped(operand, bindings, checks, |condition| {
                    evaluated.implies(condition)
                }));
            }
            apply(*operator, &args, &bindings.signs, checks, expr.span.line)
        }
        ExprKind::Bind {
            binder,
            variable,
            start,
            end,
            body,
        } => {
            let range = [
                translate(start, bindings, checks),
                translate(end, bindings, checks),
            ];
            // No other variable has this name, and it is bound again before the term is returned.
            let index = Term::var(&format!("%bound{variable}"), Type::INT);
            bindings.terms.insert(*variable, index);
            let outside = bindings.signs.clone();
            bindings.signs.assume(index.within(range[0], range[1]));
            let body = wrapped(body, bindings, checks, |condition| {
                Term::forall(index, range[0], range[1], condition)
            });
            bindings.signs = outside;
            let op = match binder {
                Binder::Forall => Op::Forall,
                Binder::Exists => Op::Exists,
                Binder::Sum => Op::Sum,
            };
            Term::bind(&op, index, &range, body)
        }
    }
}

/// Translates a part that is not always evaluated, or is evaluated many times.
fn wrapped(
    expr: &Expr,
    bindings: &mut Bindings,
    checks: &mut Vec<Check>,
    wrap: impl Fn(Term) -> Term,
) -> Term {
    let mut inner = Vec::new();
    let value = translate(expr, bindings, &mut inner);
    for check in inner {
        require(checks, wrap(check.condition), check.what, check.line);
    }
    value
}

fn apply(
    operator: Operator,
    args: &[Term],
    signs: &Signs,
    checks: &mut Vec<Check>,
    line: usize,
) -> Term {
    let (a, b) = (args[0], args[args.len() - 1]);
    let mut needs = |condition, what| require(checks, condition, what, line);
    match operator {
        Operator::Divide | Operator::Quotient | Operator::Remainder => {
            needs(!b.equals(0), "the divisor is not zero")
        }
        Operator::Power => needs(power::is_defined(a, b, signs), "the power is defined"),
        Operator::Log | Operator::Log2 => needs(a.gt(0), "the argument of `log` is positive"),
        Operator::NormalQuantile => needs(
            a.gt(0) & a.lt(1),
            "the argument of `normal_quantile` is between 0 and 1",
        ),
        Operator::Sqrt => needs(a.ge(0), "the argument of `sqrt` is not negative"),
        Operator::Pow => needs(b.ge(0), "the exponent is not negative"),
        Operator::Array => needs(a.ge(0), "the array's length is not negative"),
        Operator::Index => require_index(checks, a, b, line),
        _ => {}
    }
    match operator {
        Operator::Not => !a,
        Operator::And => a & b,
        Operator::Or => a | b,
        Operator::Implies => a.implies(b),
        Operator::Iff | Operator::Equal => equal(a, b),
        Operator::NotEqual => !equal(a, b),
        Operator::If => a.ite(args[1], b),
        Operator::Less => a.lt(b),
        Operator::LessEqual => a.le(b),
        Operator::Greater => a.gt(b),
        Operator::GreaterEqual => a.ge(b),
        Operator::Negate => -a,
        Operator::Add => a + b,
        Operator::Subtract => a - b,
        Operator::Multiply => a * b,
        Operator::Divide => a / b,
        Operator::Quotient => a.quotient(b),
        Operator::Remainder => a.remainder(b),
        Operator::Abs => a.abs(),
        Operator::Min => a.lesser(b),
        Operator::Max => a.greater(b),
        Operator::Log => a.log(),
        Operator::Log2 => power::log2(a),
        Operator::Power => power::power(a, b, signs),
        Operator::Exp => a.exp(),
        Operator::Sqrt => a.sqrt(),
        Operator::NormalQuantile => a.quantile(),
        Operator::Pow => a.pow(b),
        Operator::Floor => a.floor(),
        Operator::Ceil => Term::apply(&Op::Ceil, args),
        Operator::Len => a.len(),
        Operator::Array => Term::fill(a, b),
        Operator::Index => a.select(b),
    }
}

/// Arrays are equal if their lengths and the cells within them are.
fn equal(a: Term, b: Term) -> Term {
    if !a.ty().is_array() {
        return a.equals(b);
    }
    let index = Term::fresh_index(&[a, b]);
    a.len().equals(b.len())
        & Term::forall(
            index,
            Term::int(0),
            a.len(),
            equal(a.select(index), b.select(index)),
        )
}
