//! From the syntax tree back to source text, with some parts replaced.

use crate::distribution::Arguments;
use crate::syntax::ast::{
    Binder, Claim, Expr, ExprKind, File, Hints, Operator, Proc, Source, Span, Stmt, StmtKind,
    Target, VarId,
};
use crate::types::Type;

/// The text that stands in for the expression, statement or claim at each span.
pub type Edits = Vec<(Span, String)>;

/// Binds tighter than any operator.
const ATOM: u8 = 10;
const COMPARISON: u8 = 5;

enum Notation {
    Infix(&'static str, u8),
    Prefix(&'static str),
    Function(&'static str),
    Conditional,
    Power,
    Index,
}

fn notation(operator: Operator) -> Notation {
    use Notation::{Function, Infix, Prefix};
    match operator {
        Operator::If => Notation::Conditional,
        Operator::Iff => Infix("<==>", 1),
        Operator::Implies => Infix("==>", 2),
        Operator::Or => Infix("||", 3),
        Operator::And => Infix("&&", 4),
        Operator::Less => Infix("<", COMPARISON),
        Operator::LessEqual => Infix("<=", COMPARISON),
        Operator::Greater => Infix(">", COMPARISON),
        Operator::GreaterEqual => Infix(">=", COMPARISON),
        Operator::Equal => Infix("==", COMPARISON),
        Operator::NotEqual => Infix("!=", COMPARISON),
        Operator::Add => Infix("+", 6),
        Operator::Subtract => Infix("-", 6),
        Operator::Multiply => Infix("*", 7),
        Operator::Divide => Infix("/", 7),
        Operator::Quotient => Infix("div", 7),
        Operator::Remainder => Infix("%", 7),
        Operator::Not => Prefix("!"),
        Operator::Negate => Prefix("-"),
        Operator::Abs => Function("abs"),
        Operator::Min => Function("min"),
        Operator::Max => Function("max"),
        Operator::Log => Function("log"),
        Operator::Log2 => Function("log2"),
        Operator::Power => Notation::Power,
        Operator::Exp => Function("exp"),
        Operator::NormalQuantile => Function("normal_quantile"),
        Operator::Sqrt => Function("sqrt"),
        Operator::Pow => Function("pow"),
        Operator::Floor => Function("floor"),
        Operator::Ceil => Function("ceil"),
        Operator::Len => Function("len"),
        Operator::Array => Function("array"),
        Operator::Index => Notation::Index,
    }
}

/// The whole of `file`, which was parsed from `text`.
pub fn print(text: &str, file: &File, edits: &Edits) -> String {
    let procs = file.procs.iter();
    let printed = procs.map(|proc| {
        Printer::new(text, file, proc)
            .edited(edits.clone())
            .procedure()
    });
    printed.collect::<Vec<_>>().join("\n")
}

#[derive(Clone)]
pub struct Printer<'a> {
    text: &'a str,
    file: &'a File,
    proc: &'a Proc,
    edits: Edits,
    renamed: Vec<(VarId, String)>,
}

impl<'a> Printer<'a> {
    pub fn new(text: &'a str, file: &'a File, proc: &'a Proc) -> Printer<'a> {
        Printer {
            text,
            file,
            proc,
            edits: Vec::new(),
            renamed: Vec::new(),
        }
    }

    pub fn edited(&self, edits: impl IntoIterator<Item = (Span, String)>) -> Printer<'a> {
        let mut printer = self.clone();
        printer.edits.extend(edits);
        printer
    }

    /// Writes `text` for a variable. If that is a cell, the variable's declaration assigns it.
    pub fn renamed(&self, variable: VarId, text: &str) -> Printer<'a> {
        let mut printer = self.clone();
        printer.renamed.push((variable, text.into()));
        printer
    }

    fn edit(&self, span: Span) -> Option<String> {
        let found = self.edits.iter().find(|(place, _)| *place == span);
        found.map(|(_, text)| text.clone())
    }

    fn name(&self, variable: VarId) -> &str {
        let found = self.renamed.iter().find(|(id, _)| *id == variable);
        found.map_or(&self.proc.variables[variable].name, |(_, text)| text)
    }

    /// Up to the last `requires`, without the procedure's name.
    pub fn contract(&self, results: &[VarId]) -> String {
        let typed = |&id: &VarId| format!("{}: {}", self.name(id), self.proc.variables[id].ty);
        let [inputs, results] = [&self.proc.inputs[..], results].map(|ids| list(ids, ", ", typed));
        let requires = list(&self.proc.requires, "", |it| {
            format!("\n    requires {}", self.expr(it))
        });
        format!("({inputs}) -> ({results}){requires}")
    }

    fn procedure(&self) -> String {
        let (name, contract) = (&self.proc.name, self.contract(&self.proc.results));
        let claims = list(&self.proc.claims, "", |it| {
            format!("\n    {}", self.claim(it))
        });
        match &self.proc.body {
            Some(body) => format!("proc {name}{contract}{claims}\n{}\n", self.braced(body)),
            None => format!("extern proc {name}{contract}{claims};\n"),
        }
    }

    pub fn claim(&self, claim: &Claim) -> String {
        let except = |bound| format!("\n        except with probability {}", self.expr(bound));
        let bound = claim.bound.as_ref().map(except).unwrap_or_default();
        let whole = || format!("ensures {}{bound}", self.expr(&claim.post));
        self.edit(claim.span).unwrap_or_else(whole)
    }

    pub fn block(&self, body: &[Stmt]) -> String {
        list(body, "\n", |stmt| self.stmt(stmt))
    }

    fn braced(&self, body: &[Stmt]) -> String {
        let indented: Vec<_> = self
            .block(body)
            .lines()
            .map(|line| format!("    {line}\n"))
            .collect();
        format!("{{\n{}}}", indented.concat())
    }

    pub fn stmt(&self, stmt: &Stmt) -> String {
        if let Some(text) = self.edit(stmt.span) {
            return text;
        }
        let rest = |hints: &Hints, body| {
            let hint =
                |word, all: &[Expr]| list(all, "", |it| format!("{word} {} ", self.expr(it)));
            hint("invariant", &hints.invariants)
                + &hint("potential", hints.potential.as_slice())
                + &self.braced(body)
        };
        match &stmt.kind {
            StmtKind::Assign(target, value) => {
                format!("{} = {};", self.target(target), self.expr(value))
            }
            StmtKind::Sample {
                targets,
                source,
                arguments,
                budget,
            } => {
                let budget = list(budget.as_slice(), "", |it| {
                    format!(" budget {}", self.expr(it))
                });
                format!(
                    "{} ~ {}{budget};",
                    self.targets(targets),
                    self.draw(*source, arguments)
                )
            }
            StmtKind::If(condition, then, otherwise) => {
                let first = format!("if {} {}", self.expr(condition), self.braced(then));
                match otherwise[..] {
                    [] => first,
                    _ => format!("{first} else {}", self.braced(otherwise)),
                }
            }
            StmtKind::While {
                condition,
                hints,
                body,
            } => format!("while {} {}", self.expr(condition), rest(hints, body)),
            StmtKind::For {
                counter,
                start,
                end,
                hints,
                body,
            } => {
                format!(
                    "for {} in {} {}",
                    self.name(*counter),
                    self.range(start, end),
                    rest(hints, body)
                )
            }
            StmtKind::Assert(condition) => format!("assert {};", self.expr(condition)),
            StmtKind::Break => "break;".into(),
            StmtKind::Return => "return;".into(),
        }
    }

    pub fn declares(&self, target: &Target) -> bool {
        let declared = self.proc.variables[target.variable].span;
        (target.span.start..target.span.end).contains(&declared.start)
    }

    pub fn target(&self, target: &Target) -> String {
        let name = self.name(target.variable);
        if self.declares(target) && !name.ends_with(']') {
            return format!("var {name}: {}", self.proc.variables[target.variable].ty);
        }
        name.to_owned() + &list(&target.indices, "", |it| format!("[{}]", self.expr(it)))
    }

    fn targets(&self, targets: &[Target]) -> String {
        match targets {
            [first, _, ..] if self.declares(first) => format!(
                "var {}",
                list(targets, ", ", |it| self.name(it.variable).into())
            ),
            _ => list(targets, ", ", |it| self.target(it)),
        }
    }

    /// What stands to the right of `~`.
    pub fn draw(&self, source: Source, arguments: &[Expr]) -> String {
        let listed = list(arguments, ", ", |it| self.expr(it));
        match source {
            Source::Call(callee) => format!("{}({listed})", self.file.procs[callee].name),
            Source::Distribution(law) => match law.arguments {
                Arguments::List(_) => format!("{}({listed})", law.name),
                Arguments::Range(_) => {
                    format!("{}({})", law.name, self.range(&arguments[0], &arguments[1]))
                }
                Arguments::Set => format!("{}({{{listed}}})", law.name),
            },
        }
    }

    pub fn range(&self, start: &Expr, end: &Expr) -> String {
        format!("{}..{}", self.operand(start, 1), self.operand(end, 1))
    }

    pub fn expr(&self, expr: &Expr) -> String {
        self.operand(expr, 0)
    }

    /// As it can stand anywhere.
    pub fn atom(&self, expr: &Expr) -> String {
        self.operand(expr, ATOM)
    }

    /// In parentheses unless it binds at least as tightly as `least`.
    fn operand(&self, expr: &Expr, least: u8) -> String {
        match self.binding(expr) {
            (text, tightness) if tightness < least => format!("({text})"),
            (text, _) => text,
        }
    }

    /// Its text, and how tightly that binds.
    fn binding(&self, expr: &Expr) -> (String, u8) {
        if let Some(text) = self.edit(expr.span) {
            return (text, 0);
        }
        match &expr.kind {
            ExprKind::Bool(value) => (value.to_string(), ATOM),
            // As written, since `2.0` and `2` differ in type.
            ExprKind::Number(value) => {
                let written =
                    self.text[expr.span.start..expr.span.end].trim_matches(['(', ')', ' ']);
                match written.starts_with(|c: char| c.is_ascii_digit()) {
                    true => (written.into(), ATOM),
                    // The name of a `let`.
                    false if expr.ty == Type::REAL && value.is_int() => {
                        (format!("{value}.0"), ATOM)
                    }
                    false => (crate::number::show(value), ATOM),
                }
            }
            ExprKind::Variable(id) if self.name(*id).contains(' ') => (self.name(*id).into(), 0),
            ExprKind::Variable(id) => (self.name(*id).into(), ATOM),
            ExprKind::Hole => ("?".into(), ATOM),
            ExprKind::Apply(operator, operands) => self.apply(*operator, operands),
            ExprKind::Bind {
                binder,
                variable,
                start,
                end,
                body,
            } => {
                let word = match binder {
                    Binder::Forall => "forall",
                    Binder::Exists => "exists",
                    Binder::Sum => "sum",
                };
                let (name, range) = (self.name(*variable), self.range(start, end));
                (format!("{word} {name} in {range}: {}", self.expr(body)), 0)
            }
        }
    }

    pub fn apply(&self, operator: Operator, operands: &[Expr]) -> (String, u8) {
        let at = |k: usize, least| self.operand(&operands[k], least);
        match notation(operator) {
            Notation::Infix(sign, level) => {
                let groups_left =
                    level != COMPARISON && !matches!(operator, Operator::Implies | Operator::Iff);
                let left = at(0, level + u8::from(!groups_left));
                (format!("{left} {sign} {}", at(1, level + 1)), level)
            }
            Notation::Prefix(sign) => (format!("{sign}{}", at(0, ATOM)), ATOM - 1),
            Notation::Function(name) => (
                format!("{name}({})", list(operands, ", ", |it| self.expr(it))),
                ATOM,
            ),
            Notation::Conditional => (
                format!("if {} then {} else {}", at(0, 1), at(1, 1), at(2, 0)),
                0,
            ),
            Notation::Power => (format!("{} ^ {}", at(0, ATOM), at(1, ATOM - 1)), ATOM - 1),
            Notation::Index => (format!("{}[{}]", at(0, ATOM), at(1, 0)), ATOM),
        }
    }
}

fn list<T>(items: &[T], separator: &str, show: impl Fn(&T) -> String) -> String {
    items.iter().map(show).collect::<Vec<_>>().join(separator)
}
