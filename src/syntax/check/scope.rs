//! Which variable a name stands for.

use indexmap::IndexMap;

use super::{Checked, Checker};
use crate::syntax::ast::{Expr, Span, VarId, Variable};
use crate::syntax::spelling::suggest;
use crate::syntax::tree::{Clause, Name};
use crate::types::Type;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Input,
    Result,
    Local,
    /// Of a `for`, a quantifier or a `sum`.
    Counter,
}

#[derive(Default)]
pub struct Scope<'a> {
    variables: Vec<Variable>,
    /// In order of declaration. Nothing is shadowed, so leaving a block only truncates it.
    visible: IndexMap<&'a str, (VarId, Role)>,
    /// What each `let` names, and where.
    definitions: IndexMap<&'a str, (Expr, Span)>,
}

impl Scope<'_> {
    pub fn variable(&self, id: VarId) -> &Variable {
        &self.variables[id]
    }

    pub fn contains(&self, name: &str) -> bool {
        self.visible.contains_key(name) || self.definitions.contains_key(name)
    }

    pub fn definition(&self, name: &str) -> Option<&Expr> {
        self.definitions.get(name).map(|(value, _)| value)
    }

    pub fn into_parts(self) -> (Vec<Variable>, Vec<(String, Expr)>) {
        let named = |(name, (value, _)): (&str, _)| (name.to_owned(), value);
        let definitions = self.definitions.into_iter().map(named).collect();
        (self.variables, definitions)
    }
}

impl<'a> Checker<'a> {
    /// Refuses a name that is in scope, for something new that has this `role`.
    fn reserve(&self, Name { text, span }: Name, role: Role) -> Checked<()> {
        let (earlier, is_writable) = match self.scope.visible.get(text) {
            Some(&(id, role)) => (
                self.scope.variable(id).span,
                matches!(role, Role::Local | Role::Result),
            ),
            None => match self.scope.definitions.get(text) {
                Some(&(_, span)) => (span, false),
                None => return Ok(()),
            },
        };
        let message = format!("`{text}` is already declared, on line {}", earlier.line);
        let help = match is_writable && role == Role::Local {
            true => "leave out `var` to change it, or choose another name",
            false => "choose another name",
        };
        Err(self.source.error(span, message).with_help(help))
    }

    pub(super) fn define(&mut self, name: Name<'a>, value: Expr) -> Checked<()> {
        self.reserve(name, Role::Input)?;
        self.scope.definitions.insert(name.text, (value, name.span));
        Ok(())
    }

    pub(super) fn declare(&mut self, name: Name<'a>, ty: Type, role: Role) -> Checked<VarId> {
        self.reserve(name, role)?;
        let Name { text, span } = name;
        let id = self.scope.variables.len();
        let name = text.to_owned();
        self.scope.variables.push(Variable { name, ty, span });
        self.scope.visible.insert(text, (id, role));
        Ok(id)
    }

    /// Runs `inside`, and then forgets what it declared.
    pub(super) fn scoped<T>(&mut self, inside: impl FnOnce(&mut Self) -> Checked<T>) -> Checked<T> {
        let outside = self.scope.visible.len();
        let result = inside(self);
        self.scope.visible.truncate(outside);
        result
    }

    /// Notes what a use of a variable or a `let` refers to.
    pub(super) fn refer(&mut self, Name { text, span }: Name) {
        let variable = (self.scope.visible.get(text)).map(|&(id, _)| self.scope.variable(id).span);
        let declaration = variable.or_else(|| Some(self.scope.definitions.get(text)?.1));
        self.references.extend(declaration.map(|it| (span, it)));
    }

    pub(super) fn read(&self, name: Name) -> Checked<VarId> {
        let (id, role) = self.resolve(name, None)?;
        if let (Role::Result, Some(part)) = (role, self.inputs_only) {
            let message = format!(
                "`{}` is a result, and {part} mentions only inputs",
                name.text
            );
            return Err(self.source.error(name.span, message));
        }
        Ok(id)
    }

    pub(super) fn write(&self, name: Name) -> Checked<VarId> {
        let text = name.text;
        let declare = format!("declare it with `var {text}`");
        let copy = format!("change a copy: `var copy = {text};`");
        let (what, help) = match self.scope.definition(text) {
            Some(_) => ("named by a `let`", copy),
            None => match self.resolve(name, Some(declare))? {
                (id, Role::Local | Role::Result) => return Ok(id),
                (_, Role::Input) => ("an input", copy),
                (_, Role::Counter) => ("a `for` counter", "use a `while` loop".to_owned()),
            },
        };
        let message = format!("`{text}` is {what}, so it is read-only");
        Err(self.source.error(name.span, message).with_help(help))
    }

    fn is_defined_later(&self, name: &str) -> bool {
        let mut clauses = self.written[self.procs.len()].clauses.iter();
        clauses.any(|(clause, _)| matches!(clause, Clause::Let(it, _) if it.text == name))
    }

    fn resolve(&self, name: Name, last_resort: Option<String>) -> Checked<(VarId, Role)> {
        let Name { text, span } = name;
        if let Some(&found) = self.scope.visible.get(text) {
            return Ok(found);
        }
        let ended = self.scope.variables.iter().rfind(|old| old.name == text);
        let help = match (ended, text) {
            _ if self.is_defined_later(text) => {
                Some("a `let` must come before the clauses that use it".to_owned())
            }
            (Some(old), _) => Some(format!(
                "the `{text}` of line {} lives only to the end of its block or quantifier",
                old.span.line
            )),
            (None, "e") => Some("write a power of e as `exp(x)`".to_owned()),
            _ => {
                let named = self.scope.definitions.keys();
                let known = self.scope.visible.keys().chain(named).copied();
                suggest(text, known.chain(["true", "false"])).or(last_resort)
            }
        };
        let diagnostic = self.source.error(span, format!("unknown name `{text}`"));
        Err(diagnostic.with_any_help(help))
    }
}
