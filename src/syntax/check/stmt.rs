//! The rules for statements.

use super::scope::Role;
use super::{Checked, Checker, whole};
use crate::syntax::ast::{Hints, Span, Stmt, StmtKind, Target};
use crate::syntax::tree::{self, TargetKind};
use crate::types::Type;

impl<'a> Checker<'a> {
    pub(super) fn block(&mut self, block: &tree::Block<'a>) -> Checked<Vec<Stmt>> {
        self.scoped(|this| {
            let check = |&(ref stmt, span)| {
                let kind = this.statement(stmt, span)?;
                Ok(Stmt { kind, span })
            };
            block.iter().map(check).collect()
        })
    }

    fn statement(&mut self, stmt: &tree::Stmt<'a>, span: Span) -> Checked<StmtKind> {
        Ok(match stmt {
            tree::Stmt::Assign(target, value) => {
                let mut value = self.expr(value)?;
                if let Some(wanted) = self.declared_type(target) {
                    whole::adapt(&mut value, wanted);
                }
                StmtKind::Assign(self.target(target, value.ty)?, value)
            }
            tree::Stmt::Sample(sample) => self.sample(sample)?,
            tree::Stmt::If(condition, yes, no) => {
                let condition = self.typed(condition, Type::BOOL)?;
                StmtKind::If(condition, self.block(yes)?, self.block(no)?)
            }
            tree::Stmt::While(condition, rest) => {
                let condition = self.typed(condition, Type::BOOL)?;
                let (hints, body) = self.loop_body(rest)?;
                StmtKind::While {
                    condition,
                    hints,
                    body,
                }
            }
            tree::Stmt::For(counter, [start, end], rest) => self.scoped(|this| {
                let start = this.typed(start, Type::INT)?;
                let end = this.typed(end, Type::INT)?;
                let counter = this.declare(*counter, Type::INT, Role::Counter)?;
                let (hints, body) = this.loop_body(rest)?;
                Ok(StmtKind::For {
                    counter,
                    start,
                    end,
                    hints,
                    body,
                })
            })?,
            tree::Stmt::Assert(condition) => StmtKind::Assert(self.typed(condition, Type::BOOL)?),
            tree::Stmt::Break if self.in_loop => StmtKind::Break,
            tree::Stmt::Break => {
                let diagnostic = self.source.error(span, "`break` outside a loop");
                return Err(diagnostic.with_help("leave the procedure with `return;`"));
            }
            tree::Stmt::Return => StmtKind::Return,
        })
    }

    fn loop_body(&mut self, written: &tree::Loop<'a>) -> Checked<(Hints, Vec<Stmt>)> {
        let mut hints = Hints::default();
        for hint in &written.hints {
            match hint {
                tree::Hint::Invariant(fact) => hints.invariants.push(self.typed(fact, Type::BOOL)?),
                tree::Hint::Potential(value) if hints.potential.is_some() => {
                    let diagnostic = self
                        .source
                        .error(value.span, "a loop takes one `potential`");
                    return Err(diagnostic.with_help("join the two with `if`, `min` or `+`"));
                }
                tree::Hint::Potential(value) => {
                    hints.potential = Some(self.typed(value, Type::REAL)?)
                }
            }
        }
        let outside = std::mem::replace(&mut self.in_loop, true);
        let body = self.block(&written.body)?;
        self.in_loop = outside;
        Ok((hints, body))
    }

    /// The type of `target`, unless it takes that of its value or is a mistake.
    pub(super) fn declared_type(&self, target: &tree::Target<'a>) -> Option<Type> {
        match &target.kind {
            TargetKind::New(ty) => *ty,
            TargetKind::Existing(indices) => {
                let declared = self.scope.variable(self.write(target.name).ok()?).ty;
                indices.iter().try_fold(declared, |ty, _| ty.element())
            }
        }
    }

    /// Resolves or declares a target that receives a value of type `value`.
    pub(super) fn target(&mut self, target: &tree::Target<'a>, value: Type) -> Checked<Target> {
        let (variable, written) = match &target.kind {
            TargetKind::New(ty) => {
                let ty = ty.unwrap_or(value);
                (self.declare(target.name, ty, Role::Local)?, &[][..])
            }
            TargetKind::Existing(indices) => {
                self.refer(target.name);
                (self.write(target.name)?, &indices[..])
            }
        };
        let declared = self.scope.variable(variable).ty;
        let (mut ty, mut span, mut indices) = (declared, target.name.span, Vec::new());
        for index in written {
            if declared.is_array() && !ty.is_array() {
                let message = format!("too many indices for an array of type `{declared}`");
                return Err(self.source.error(index.span, message));
            }
            ty = self.element(ty, span)?;
            indices.push(self.typed(index, Type::INT)?);
            span = target.span;
        }
        if !value.fits(ty) {
            let place = self.quote(span, "this");
            let message = format!("{place} has type `{ty}`, and cannot hold a `{value}`");
            let help = ty.fits(value).then(|| {
                let scalar = value.scalar;
                let (name, wider) = (target.name.text, Type { scalar, ..declared });
                format!("declare it as `{name}: {wider}`, or round the value with `floor`")
            });
            return Err(self.source.error(span, message).with_any_help(help));
        }
        Ok(Target {
            variable,
            indices,
            span: target.span,
        })
    }
}
