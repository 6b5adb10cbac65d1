//! Which variable a name stands for.

use indexmap::IndexMap;

use super::{Checked, Checker};
use crate::syntax::ast::{VarId, Variable};
use crate::syntax::spelling::suggest;
use crate::syntax::tree::Name;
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
}

impl Scope<'_> {
    pub fn variable(&self, id: VarId) -> &Variable {
        &self.variables[id]
    }

    pub fn contains(&self, name: &str) -> bool {
        self.visible.contains_key(name)
    }

    pub fn into_variables(self) -> Vec<Variable> {
        self.variables
    }
}

impl<'a> Checker<'a> {
    pub(super) fn declare(&mut self, name: Name<'a>, ty: Type, role: Role) -> Checked<VarId> {
        let Name { text, span } = name;
        if let Some(&(earlier, earlier_role)) = self.scope.visible.get(text) {
            let line = self.scope.variable(earlier).span.line;
            let message = format!("`{text}` is already declared, on line {line}");
            let help = match (earlier_role, role) {
                (Role::Local | Role::Result, Role::Local) => {
                    "leave out `var` to change it, or choose another name"
                }
                _ => "choose another name",
            };
            return Err(self.source.error(span, message).with_help(help));
        }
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
        let (what, help) = match self.resolve(name, Some(declare))? {
            (id, Role::Local | Role::Result) => return Ok(id),
            (_, Role::Input) => ("an input", format!("change a copy: `var copy = {text};`")),
            (_, Role::Counter) => ("a `for` counter", "use a `while` loop".to_owned()),
        };
        let message = format!("`{text}` is {what}, so it is read-only");
        Err(self.source.error(name.span, message).with_help(help))
    }

    fn resolve(&self, name: Name, last_resort: Option<String>) -> Checked<(VarId, Role)> {
        let Name { text, span } = name;
        if let Some(&found) = self.scope.visible.get(text) {
            return Ok(found);
        }
        let ended = self.scope.variables.iter().rfind(|old| old.name == text);
        let help = match (ended, text) {
            (Some(old), _) => Some(format!(
                "the `{text}` of line {} lives only to the end of its block or quantifier",
                old.span.line
            )),
            (None, "e") => Some("write a power of e as `exp(x)`".to_owned()),
            _ => {
                let known = self.scope.visible.keys().copied();
                suggest(text, known.chain(["true", "false"])).or(last_resort)
            }
        };
        let diagnostic = self.source.error(span, format!("unknown name `{text}`"));
        Err(diagnostic.with_any_help(help))
    }
}
