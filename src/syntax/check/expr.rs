//! The types of expressions.

use super::scope::Role;
use super::{Checked, Checker, counted, whole};
use crate::distribution;
use crate::syntax::ast::{Binder, Expr, ExprKind, Operator, Span};
use crate::syntax::spelling::{closest, suggest};
use crate::syntax::tree::{self, Name, between};
use crate::syntax::{Diagnostic, limits};
use crate::types::Type;

/// The name, the operator and the parameters of each function.
pub const FUNCTIONS: &[(&str, Operator, &[&str])] = &[
    ("abs", Operator::Abs, &["x"]),
    ("min", Operator::Min, &["x", "y"]),
    ("max", Operator::Max, &["x", "y"]),
    ("log", Operator::Log, &["x"]),
    ("log2", Operator::Log2, &["x"]),
    ("exp", Operator::Exp, &["x"]),
    ("sqrt", Operator::Sqrt, &["x"]),
    ("normal_quantile", Operator::NormalQuantile, &["p"]),
    ("pow", Operator::Pow, &["x", "n"]),
    ("floor", Operator::Floor, &["x"]),
    ("ceil", Operator::Ceil, &["x"]),
    ("len", Operator::Len, &["a"]),
    ("array", Operator::Array, &["length", "fill"]),
];

impl<'a> Checker<'a> {
    /// An expression that may stand where `wanted` is needed.
    pub(super) fn typed(&mut self, expr: &tree::Expr<'a>, wanted: Type) -> Checked<Expr> {
        let mut expr = self.expr(expr)?;
        whole::adapt(&mut expr, wanted);
        self.expect(&expr, wanted)?;
        Ok(expr)
    }

    pub(super) fn exprs(&mut self, list: &[tree::Expr<'a>]) -> Checked<Vec<Expr>> {
        list.iter().map(|expr| self.expr(expr)).collect()
    }

    pub(super) fn expr(&mut self, expr: &tree::Expr<'a>) -> Checked<Expr> {
        let before = self.size;
        let checked = self.node(expr)?;
        let (limit, place) = match self.size - before > limits::EXPRESSION_SIZE {
            true => (limits::EXPRESSION_SIZE, "with each `let` written out, this"),
            false if self.size > limits::TOTAL_SIZE => (limits::TOTAL_SIZE, "the file"),
            false => return Ok(checked),
        };
        let message = format!("{place} has more than the limit of {limit} operators and operands");
        Err(self.source.error(expr.span, message))
    }

    fn node(&mut self, expr: &tree::Expr<'a>) -> Checked<Expr> {
        let span = expr.span;
        self.size += 1;
        if let tree::ExprKind::Name(text) = expr.kind {
            self.refer(Name { text, span });
        }
        let (kind, ty) = match &expr.kind {
            tree::ExprKind::Bool(value) => (ExprKind::Bool(*value), Type::BOOL),
            tree::ExprKind::Number(value, ty) => (ExprKind::Number(value.clone()), *ty),
            tree::ExprKind::Name(text) => match self.scope.definition(text) {
                Some(value) => {
                    self.size += value.descendants().count() - 1;
                    (value.kind.clone(), value.ty)
                }
                None => {
                    let id = self.read(Name { text, span })?;
                    (ExprKind::Variable(id), self.scope.variable(id).ty)
                }
            },
            tree::ExprKind::Hole if self.holes_allowed => (ExprKind::Hole, Type::REAL),
            tree::ExprKind::Hole => return Err(self.misplaced_hole(span)),
            tree::ExprKind::Apply(operator, operands) => {
                return self.apply(*operator, operands, span);
            }
            tree::ExprKind::Call(name, arguments) => {
                let operator = self.function(*name, arguments.len(), span)?;
                return self.apply(operator, arguments, span);
            }
            tree::ExprKind::Chain(operators, operands) => {
                let chain = self.chain(operators, operands)?;
                (chain.kind, chain.ty)
            }
            tree::ExprKind::Bind(binder, name, parts) => self.bind(*binder, *name, parts)?,
        };
        Ok(Expr { kind, ty, span })
    }

    fn apply(&mut self, operator: Operator, parts: &[tree::Expr<'a>], span: Span) -> Checked<Expr> {
        let mut operands = self.exprs(parts)?;
        let integers = match operator {
            Operator::Quotient | Operator::Remainder => 0..2,
            Operator::Array => 0..1,
            Operator::Pow | Operator::Index => 1..2,
            _ => 0..0,
        };
        for operand in &mut operands[integers] {
            whole::adapt(operand, Type::INT);
        }
        let ty = self.result(operator, &operands, span)?;
        let kind = ExprKind::Apply(operator, operands);
        Ok(Expr { kind, ty, span })
    }

    fn chain(&mut self, operators: &[Operator], operands: &[tree::Expr<'a>]) -> Checked<Expr> {
        let mut link = |at: usize| {
            let span = between(operands[at].span, operands[at + 1].span);
            self.apply(operators[at], &operands[at..at + 2], span)
        };
        (1..operators.len()).try_fold(link(0)?, |earlier, at| {
            let next = link(at)?;
            Ok(Expr {
                span: between(earlier.span, next.span),
                kind: ExprKind::Apply(Operator::And, vec![earlier, next]),
                ty: Type::BOOL,
            })
        })
    }

    fn bind(
        &mut self,
        binder: Binder,
        name: Name<'a>,
        [start, end, body]: &[tree::Expr<'a>; 3],
    ) -> Checked<(ExprKind, Type)> {
        let start = Box::new(self.typed(start, Type::INT)?);
        let end = Box::new(self.typed(end, Type::INT)?);
        let wanted = match binder {
            Binder::Forall | Binder::Exists => Type::BOOL,
            Binder::Sum => Type::REAL,
        };
        self.scoped(|this| {
            let variable = this.declare(name, Type::INT, Role::Counter)?;
            let body = this.expr(body)?;
            this.expect(&body, wanted).map_err(|error| match binder {
                Binder::Sum if body.ty == Type::BOOL => error.with_help(
                    "a `sum` reaches as far right as it can, so it may need parentheses; \
                     to count, sum `if c then 1 else 0`",
                ),
                _ => error,
            })?;
            let ty = body.ty;
            let kind = ExprKind::Bind {
                binder,
                variable,
                start,
                end,
                body: Box::new(body),
            };
            Ok((kind, ty))
        })
    }

    fn function(&self, name: Name, given: usize, call: Span) -> Checked<Operator> {
        let Some((text, operator, parameters)) = FUNCTIONS.iter().find(|f| f.0 == name.text) else {
            return Err(self.unknown_function(name));
        };
        if given == parameters.len() {
            return Ok(*operator);
        }
        let wanted = counted(parameters.len(), "argument");
        let message = format!("`{text}` takes {wanted}, not {given}");
        let help = format!("write `{text}({})`", parameters.join(", "));
        Err(self.source.error(call, message).with_help(help))
    }

    fn unknown_function(&self, Name { text, span }: Name) -> Diagnostic {
        let distributions = distribution::ALL.iter().map(|entry| entry.name);
        let mut sources = distributions.chain(self.written.iter().map(|proc| proc.name.text));
        if sources.any(|source| source == text) {
            let message = format!("`{text}` is random, so it cannot be part of an expression");
            let help = format!("draw from it with `~`, as in `var x ~ {text}(...);`");
            return self.source.error(span, message).with_help(help);
        }
        let names = FUNCTIONS.iter().map(|function| function.0);
        let help = match text {
            "lg" => "write `log2(x)`".to_owned(),
            "log10" => "write `log(x) / log(10)`".to_owned(),
            "not" => "write `!`".to_owned(),
            "sum" => "write `sum j in 0..len(a): a[j]`".to_owned(),
            "round" => "write `floor(x + 0.5)`".to_owned(),
            _ if self.scope.contains(text) => {
                format!("index with `{text}[i]`, and multiply with `{text} * (...)`")
            }
            _ => suggest(text, names.clone()).unwrap_or_else(|| {
                match closest(text, distribution::ALL.iter().map(|entry| entry.name)) {
                    Some(name) => format!("to sample, write `var x ~ {name}(...);`"),
                    None => format!("the functions are {}", names.collect::<Vec<_>>().join(", ")),
                }
            }),
        };
        let message = format!("unknown function `{text}`");
        self.source.error(span, message).with_help(help)
    }

    /// The type of `operator` on `operands`, of which the grammar gave it the right number.
    fn result(&self, operator: Operator, operands: &[Expr], span: Span) -> Checked<Type> {
        use Operator as O;
        let all = |wanted| operands.iter().try_for_each(|e| self.expect(e, wanted));
        match operator {
            O::Not | O::And | O::Or | O::Implies | O::Iff => all(Type::BOOL).and(Ok(Type::BOOL)),
            O::Less | O::LessEqual | O::Greater | O::GreaterEqual => {
                all(Type::REAL).and(Ok(Type::BOOL))
            }
            O::Equal | O::NotEqual => self.common_type(operands).and(Ok(Type::BOOL)),
            O::Negate | O::Add | O::Subtract | O::Multiply | O::Abs | O::Min | O::Max => {
                all(Type::REAL)?;
                self.common_type(operands)
            }
            O::Divide | O::Log | O::Log2 | O::Exp | O::Sqrt | O::NormalQuantile | O::Power => {
                all(Type::REAL).and(Ok(Type::REAL))
            }
            O::Quotient | O::Remainder => all(Type::INT).and(Ok(Type::INT)),
            O::Floor | O::Ceil => all(Type::REAL).and(Ok(Type::INT)),
            O::If => {
                self.expect(&operands[0], Type::BOOL)?;
                self.common_type(&operands[1..])
            }
            O::Pow => {
                all(Type::REAL)?;
                let help = "for a real exponent, write `x ^ y`";
                let exponent = self.expect(&operands[1], Type::INT);
                exponent.map_err(|error| error.with_help(help))?;
                Ok(operands[0].ty)
            }
            O::Len => self
                .element(operands[0].ty, operands[0].span)
                .and(Ok(Type::INT)),
            O::Index => {
                let element = self.element(operands[0].ty, operands[0].span)?;
                self.expect(&operands[1], Type::INT).and(Ok(element))
            }
            O::Array => {
                self.expect(&operands[0], Type::INT)?;
                let limit = limits::ARRAY_DEPTH;
                if operands[1].ty.depth >= limit {
                    let message =
                        format!("this array has more than the limit of {limit} dimensions");
                    return Err(self.source.error(span, message));
                }
                Ok(operands[1].ty.array())
            }
        }
    }

    /// The type of the cells of the array at `span`.
    pub(super) fn element(&self, ty: Type, span: Span) -> Checked<Type> {
        ty.element().ok_or_else(|| {
            let found = self.quote(span, "this");
            let message = format!("expected an array, but {found} has type `{ty}`");
            self.source.error(span, message)
        })
    }

    /// The least type that holds each of one or more values.
    pub(super) fn common_type(&self, values: &[Expr]) -> Checked<Type> {
        values.iter().try_fold(values[0].ty, |ty, value| {
            ty.join(value.ty).ok_or_else(|| self.mismatch(value, ty))
        })
    }

    pub(super) fn expect(&self, expr: &Expr, wanted: Type) -> Checked<()> {
        if expr.ty.fits(wanted) {
            Ok(())
        } else {
            Err(self.mismatch(expr, wanted))
        }
    }

    fn mismatch(&self, expr: &Expr, wanted: Type) -> Diagnostic {
        let help = match (expr.ty, wanted, &expr.kind) {
            (_, _, ExprKind::Hole) => return self.misplaced_hole(expr.span),
            (Type::REAL, Type::INT, ExprKind::Apply(Operator::Divide, _)) => {
                Some("`/` always gives a real; `div` divides integers")
            }
            (Type::REAL, Type::INT, ExprKind::Apply(Operator::Power, _)) => {
                Some("`^` always gives a real; `pow(x, n)` of an integer is an integer")
            }
            (Type::REAL, Type::INT, _) => Some("round it with `floor` or `ceil`"),
            (Type::BOOL, Type::INT | Type::REAL, _) => Some("write `if c then 1 else 0`"),
            (Type::INT | Type::REAL, Type::BOOL, _) => Some("compare it, as in `x != 0`"),
            (found, _, _) if found.depth > wanted.depth => Some("pick a cell, as in `a[i]`"),
            _ => None,
        };
        let wanted = match wanted {
            Type::REAL => "a number".to_owned(),
            _ => format!("`{wanted}`"),
        };
        let (found, ty) = (self.quote(expr.span, "this"), expr.ty);
        let message = format!("expected {wanted}, but {found} has type `{ty}`");
        let diagnostic = self.source.error(expr.span, message);
        diagnostic.with_any_help(help.map(String::from))
    }
}
