//! A parsed file, and the claims in it that need a proof.

use std::ops::RangeInclusive;
use std::sync::Arc;

use crate::syntax::ast::{self, Expr, Source, Span, Stmt, StmtKind};
use crate::syntax::{self, Diagnostic, SourceFile};

/// A file that has been parsed and type-checked. Cloning it is cheap.
#[derive(Clone, Debug)]
pub struct ParsedFile(Arc<(SourceFile, ast::File)>);

/// Whether a claim may hold a `?`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Holes {
    Allowed,
    Refused,
}

impl ParsedFile {
    pub(crate) fn new(source: SourceFile) -> Result<Self, Diagnostic> {
        let file = syntax::parse(&source)?;
        Ok(ParsedFile(Arc::new((source, file))))
    }

    /// The name under which it was parsed.
    pub fn name(&self) -> &str {
        self.source().name()
    }

    pub(crate) fn source(&self) -> &SourceFile {
        &self.0.0
    }

    pub(crate) fn file(&self) -> &ast::File {
        &self.0.1
    }

    pub(crate) fn is(&self, other: &ParsedFile) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// A piece of the source on one line, without its comments.
    pub(crate) fn quote(&self, span: Span) -> String {
        let text = self.source().text().get(span.start..span.end);
        let code = (text.unwrap_or_default().lines()).filter_map(|line| line.split("//").next());
        let words: Vec<&str> = code.flat_map(str::split_whitespace).collect();
        words.join(" ")
    }

    /// The lines that a span touches.
    pub(crate) fn lines(&self, span: Span) -> RangeInclusive<usize> {
        let text = self.source().text().get(span.start..span.end);
        span.line..=span.line + text.unwrap_or_default().matches('\n').count()
    }

    /// The claims of one procedure, in source order.
    pub(crate) fn claims_of(&self, proc: usize) -> impl Iterator<Item = Claim> {
        (0..self.file().procs[proc].claims.len()).map(move |index| Claim {
            program: self.clone(),
            proc,
            index,
        })
    }

    /// Every claim that is not `extern`, in source order. There is at least one.
    pub(crate) fn claims(&self, holes: Holes) -> Result<Vec<Claim>, Diagnostic> {
        let procs = &self.file().procs;
        let claims: Vec<Claim> = (0..procs.len())
            .filter(|&proc| procs[proc].body.is_some())
            .flat_map(|proc| self.claims_of(proc))
            .collect();
        match claims.iter().find_map(Claim::hole) {
            Some(hole) if holes == Holes::Refused => Err((self.source())
                .error(hole, "a claim with a `?` cannot be proved as it stands")
                .with_help("`tamp infer` finds the expression to put here")),
            _ if claims.is_empty() => Err(Diagnostic::for_file(
                self.name(),
                "there is no claim to prove",
            )
            .with_help("give a procedure with a body an `ensures` clause")),
            _ => Ok(claims),
        }
    }
}

/// One `ensures` clause.
#[derive(Clone, Debug)]
pub(crate) struct Claim {
    pub program: ParsedFile,
    pub proc: usize,
    pub index: usize,
}

impl Claim {
    /// Whether it is the same clause of the same file.
    pub fn is(&self, other: &Claim) -> bool {
        self.program.is(&other.program) && (self.proc, self.index) == (other.proc, other.index)
    }

    pub fn procedure(&self) -> &ast::Proc {
        &self.program.file().procs[self.proc]
    }

    pub fn clause(&self) -> &ast::Claim {
        &self.procedure().claims[self.index]
    }

    /// Its own `?`, or the one in its procedure's `requires`.
    pub fn hole(&self) -> Option<Span> {
        let asked = self.procedure().question.map(|it| it.hole);
        self.clause().hole.or(asked)
    }

    /// Whether its `?` is in its postcondition.
    pub fn has_open_radius(&self) -> bool {
        let clause = self.clause();
        clause
            .hole
            .is_some_and(|it| clause.post.span.touches(it.start))
    }

    /// A procedure that it calls, directly or not, whose `requires` still has a `?`.
    pub fn unfinished_callee(&self) -> Option<&ast::Proc> {
        let procs = self.program.file().procs.iter().zip(self.callees());
        let mut called = procs.filter_map(|(proc, is_called)| is_called.then_some(proc));
        called.find(|proc| proc.question.is_some())
    }

    pub fn text(&self) -> String {
        self.program.quote(self.clause().span)
    }

    /// Such as `file.tamp:7`.
    pub fn place(&self) -> String {
        format!("{}:{}", self.program.name(), self.clause().span.line)
    }

    /// The claim with `text` pasted over its `?`, and the expression that `text` is there.
    pub fn fill(&self, text: &str) -> Option<(Claim, Expr)> {
        let hole = self.hole()?;
        let mut source = self.program.source().text().to_owned();
        source.replace_range(hole.start..hole.end, text);
        let filled = Claim {
            program: ParsedFile::new(SourceFile::new(self.program.name(), source)).ok()?,
            ..*self
        };
        let clause = filled.clause();
        let parts = (clause.bound.iter().chain([&clause.post])).chain(&filled.procedure().requires);
        let is_pasted =
            |it: &&Expr| hole.start <= it.span.start && it.span.end <= hole.start + text.len();
        let pasted = parts.flat_map(Expr::descendants).find(is_pasted)?.clone();
        Some((filled, pasted))
    }

    /// The claim with a new input for its bound, in a file that ends with its procedure, and that input's name.
    pub fn for_any_probability(&self) -> Option<(Claim, String)> {
        let (proc, clause) = (self.procedure(), self.clause());
        let tokens = syntax::tokens(self.program.source()).ok()?;
        let own = || tokens.iter().filter(|it| proc.span.touches(it.span.start));
        let mut name = "p".to_owned();
        while own().any(|it| it.text == name) {
            name.push('_');
        }
        let opening = own().find(|it| it.text == "(")?.span.end;
        let except = own().find(|it| it.text == "except" && clause.span.touches(it.span.start))?;
        let comma = if proc.inputs.is_empty() { "" } else { ", " };
        let mut text = self.program.source().text()[..proc.span.end].to_owned();
        let bound = format!("except with probability {name} requires 0 < {name} < 1");
        text.replace_range(except.span.start..clause.span.end, &bound);
        text.insert_str(opening, &format!("{name}: real{comma}"));
        let program = ParsedFile::new(SourceFile::new(self.program.name(), text)).ok()?;
        Some((Claim { program, ..*self }, name))
    }

    /// For each procedure of the file, whether this claim's calls it, directly or not.
    pub fn callees(&self) -> Vec<bool> {
        let procs = &self.program.file().procs;
        let mut called = vec![false; procs.len()];
        // Calls only go to earlier procedures, so one pass backwards finds them all.
        for proc in (0..=self.proc).rev() {
            if proc == self.proc || called[proc] {
                mark_calls(procs[proc].body.as_deref().unwrap_or_default(), &mut called);
            }
        }
        called
    }
}

fn mark_calls(block: &[Stmt], called: &mut [bool]) {
    for statement in block {
        match &statement.kind {
            StmtKind::Sample {
                source: Source::Call(callee),
                ..
            } => called[*callee] = true,
            StmtKind::If(_, then, otherwise) => {
                mark_calls(then, called);
                mark_calls(otherwise, called);
            }
            StmtKind::While { body, .. } | StmtKind::For { body, .. } => mark_calls(body, called),
            _ => {}
        }
    }
}
