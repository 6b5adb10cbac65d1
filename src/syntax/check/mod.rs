//! Resolves names and checks types.

mod expr;
mod hole;
mod question;
mod sample;
mod scope;
mod stmt;
mod whole;

use indexmap::IndexMap;

pub(super) use self::expr::FUNCTIONS;
pub(super) use self::sample::usage;
use self::scope::{Role, Scope};
use super::ast::{Claim, Expr, File, Proc, Question, Span, VarId};
use super::tree::{self, Clause, Name};
use super::{Diagnostic, SourceFile};
use crate::types::Type;

type Checked<T> = Result<T, Diagnostic>;

struct Checker<'a> {
    source: &'a SourceFile,
    /// Every procedure of the file, as it is written.
    written: &'a [tree::Proc<'a>],
    /// Those that are checked, which the current one may call.
    procs: IndexMap<&'a str, Proc>,
    scope: Scope<'a>,
    /// Set in a part of a contract that may not mention results, to that part's description.
    inputs_only: Option<&'static str>,
    holes_allowed: bool,
    in_requires: bool,
    in_loop: bool,
    /// Expression nodes built so far.
    size: usize,
    references: Vec<(Span, Span)>,
}

pub fn file<'a>(source: &'a SourceFile, written: &'a [tree::Proc<'a>]) -> Checked<File> {
    let mut checker = Checker {
        source,
        written,
        procs: IndexMap::new(),
        scope: Scope::default(),
        inputs_only: None,
        holes_allowed: false,
        in_requires: false,
        in_loop: false,
        size: 0,
        references: Vec::new(),
    };
    for proc in written {
        let checked = checker.procedure(proc)?;
        checker.procs.insert(proc.name.text, checked);
    }
    let procs = checker.procs.into_values().collect();
    let references = checker.references;
    Ok(File { procs, references })
}

impl<'a> Checker<'a> {
    fn procedure(&mut self, proc: &'a tree::Proc<'a>) -> Checked<Proc> {
        let Name { text: name, span } = proc.name;
        if let Some(earlier) = self.procs.get(name) {
            let line = earlier.span.line;
            let message = format!("the procedure `{name}` is already defined, on line {line}");
            return Err(self.source.error(span, message));
        }
        let inputs = self.parameters(&proc.inputs, Role::Input)?;
        let results = self.parameters(&proc.results, Role::Result)?;
        let (mut requires, mut claims) = (Vec::new(), Vec::new());
        for (clause, span) in &proc.clauses {
            match clause {
                Clause::Let(name, value) => {
                    let value = self.over_inputs("a `let`", |this| this.expr(value))?;
                    self.define(*name, value)?;
                }
                Clause::Requires(condition) => requires.push(self.condition(condition)?),
                Clause::Ensures(post, bound) => {
                    claims.push(self.claim(post, bound.as_ref(), *span)?);
                }
            }
        }
        let question = question::find(self.source, &requires, &claims)?;
        let body = match &proc.body {
            Some(body) => Some(self.block(body)?),
            None => self.assumed(proc.name, question, &claims).map(|()| None)?,
        };
        let (variables, definitions) = std::mem::take(&mut self.scope).into_parts();
        Ok(Proc {
            name: name.to_owned(),
            span: proc.span,
            variables,
            inputs,
            results,
            definitions,
            requires,
            question,
            claims,
            body,
        })
    }

    fn parameters(&mut self, list: &[(Name<'a>, Type)], role: Role) -> Checked<Vec<VarId>> {
        let declare = |&(name, ty)| self.declare(name, ty, role);
        list.iter().map(declare).collect()
    }

    fn over_inputs(
        &mut self,
        what: &'static str,
        check: impl FnOnce(&mut Self) -> Checked<Expr>,
    ) -> Checked<Expr> {
        self.inputs_only = Some(what);
        let checked = check(self);
        self.inputs_only = None;
        checked
    }

    fn condition(&mut self, condition: &tree::Expr<'a>) -> Checked<Expr> {
        (self.holes_allowed, self.in_requires) = (true, true);
        let checked = self.over_inputs("a `requires`", |this| this.typed(condition, Type::BOOL));
        (self.holes_allowed, self.in_requires) = (false, false);
        checked
    }

    fn misplaced_hole(&self, span: Span) -> Diagnostic {
        match self.in_requires {
            true => question::misplaced(self.source, span),
            false => hole::misplaced(self.source, span),
        }
    }

    fn claim(
        &mut self,
        post: &tree::Expr<'a>,
        bound: Option<&tree::Expr<'a>>,
        span: Span,
    ) -> Checked<Claim> {
        self.holes_allowed = true;
        let post = self.typed(post, Type::BOOL)?;
        let bound =
            bound.map(|bound| self.over_inputs("a bound", |this| this.typed(bound, Type::REAL)));
        let bound = bound.transpose()?;
        self.holes_allowed = false;
        Ok(Claim {
            span,
            hole: hole::find(self.source, &post, bound.as_ref())?,
            post,
            bound,
        })
    }

    /// The claims are all that is known of an `extern`, so they must exist and be complete.
    fn assumed(&self, name: Name, question: Option<Question>, claims: &[Claim]) -> Checked<()> {
        if claims.is_empty() {
            let message = format!("the `extern` procedure `{}` has no claim", name.text);
            let help = "say what callers may assume, with `ensures`";
            return Err(self.source.error(name.span, message).with_help(help));
        }
        let asked = question.map(|it| it.hole);
        match asked.or(claims.iter().find_map(|claim| claim.hole)) {
            Some(hole) => {
                let message = "the claim of an `extern` cannot have a `?`";
                let help = "there is no body to infer it from: write the value";
                Err(self.source.error(hole, message).with_help(help))
            }
            None => Ok(()),
        }
    }

    /// The source text of `span` in backticks, or `fallback` if it is too long to quote.
    fn quote(&self, span: Span, fallback: &str) -> String {
        match &self.source.text()[span.start..span.end] {
            text if text.len() <= 40 && !text.contains('\n') => format!("`{text}`"),
            _ => fallback.to_owned(),
        }
    }
}

/// As in "1 argument" and "2 arguments".
fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
