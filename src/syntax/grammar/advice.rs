//! Words a syntax error, and offers the fix for a near miss.

use super::tokens::Wanted;
use crate::syntax::ast::Span;
use crate::syntax::lexer::{Kind, Token};
use crate::syntax::spelling::{closest, suggest};
use crate::syntax::{Diagnostic, SourceFile};

/// The token that the grammar could not take, and its neighbours.
struct Place<'a> {
    wanted: Wanted,
    before: &'a [Token<'a>],
    found: Token<'a>,
}

/// The error for `tokens[at]`, where the grammar needed `wanted`.
pub fn explain(source: &SourceFile, tokens: &[Token], at: usize, wanted: Wanted) -> Diagnostic {
    let place = Place {
        wanted,
        before: &tokens[..at],
        found: tokens[at],
    };
    if let Some(diagnostic) = place.foreign_statement(source) {
        return diagnostic;
    }
    let help = place.foreign_token();
    if help.is_none()
        && let Some(span) = place.missing_semicolon()
    {
        let diagnostic = source.error(span, "missing `;`");
        return diagnostic.with_help("add `;` at the end of the statement");
    }
    let help = help.or_else(|| place.context());
    let message = match wanted {
        // A clause has no end mark, so a slip inside it only looks like a missing next clause.
        Wanted::Clause(_) if help.is_some() => format!("unexpected {}", place.found()),
        _ => format!("expected {}, found {}", place.wanted(), place.found()),
    };
    source.error(place.found.span, message).with_any_help(help)
}

impl Place<'_> {
    fn previous(&self) -> &str {
        self.before.last().map_or("", |token| token.text)
    }

    fn wanted(&self) -> String {
        match self.wanted {
            Wanted::Token(text) => format!("`{text}`"),
            Wanted::Name => "a name".into(),
            Wanted::Type => "a type".into(),
            Wanted::Expression => "an expression".into(),
            Wanted::Statement => "a statement or `}`".into(),
            Wanted::Assignment => "`=` or `~`".into(),
            Wanted::Procedure => "`proc`".into(),
            Wanted::Clause(end) => format!("`requires`, `ensures` or `{end}`"),
        }
    }

    fn found(&self) -> String {
        let text = self.found.text;
        match (self.found.kind, text.chars().next()) {
            (_, None) => "the end of the file".into(),
            (Kind::Number, _) => "a number".into(),
            (Kind::Symbol, Some(c)) if c.is_control() => format!("U+{:04X}", u32::from(c)),
            (Kind::Symbol, Some(c)) if !c.is_ascii() => format!("`{c}` (U+{:04X})", u32::from(c)),
            _ => format!("`{text}`"),
        }
    }

    /// The place just after a statement that ends its line or its block without a `;`.
    fn missing_semicolon(&self) -> Option<Span> {
        let last = self.before.last()?.span;
        let found = self.found;
        let ends = match found.kind {
            Kind::Symbol | Kind::Number => found.text == "}",
            Kind::Name | Kind::Keyword => found.span.line > last.line,
            Kind::End => true,
        };
        let start = last.end;
        (ends && self.wanted == Wanted::Token(";")).then_some(Span { start, ..last })
    }

    /// A statement whose first word was read as a variable, but was meant as a keyword.
    fn foreign_statement(&self, source: &SourceFile) -> Option<Diagnostic> {
        let word = self.before.last()?;
        let assigns = self.found.text.ends_with('=') || self.found.text == "++";
        if self.wanted != Wanted::Assignment || word.kind != Kind::Name || assigns {
            return None;
        }
        let declares = self.before.iter().nth_back(1)?.text == "var";
        let keywords = [
            "var", "if", "else", "while", "for", "assert", "break", "return",
        ];
        let help = match word.text {
            _ if declares => return None,
            "elif" | "elsif" | "elseif" => "write `else if`".into(),
            "let" => "declare a variable with `var`; a `let` stands before the first `{`".into(),
            "continue" => "put the rest of the loop's body in an `if`".into(),
            text => match closest(text, keywords) {
                Some(keyword) => format!("did you mean `{keyword}`?"),
                None if self.found.text == "(" => {
                    format!("a call keeps its results, as in `var result ~ {text}(...);`")
                }
                None => return None,
            },
        };
        let message = format!("`{}` does not start a statement", word.text);
        Some(source.error(word.span, message).with_help(help))
    }

    /// A token that means something in another notation, wherever it stands.
    fn foreign_token(&self) -> Option<String> {
        let replacement = match self.found.text {
            "and" | "AND" | "&" => "&&",
            "or" | "OR" => "||",
            "|" if self.wanted != Wanted::Expression => "||",
            "mod" => "%",
            "implies" | "=>" => "==>",
            "iff" | "<=>" | "<->" => "<==>",
            "=<" => "<=",
            "===" => "==",
            "<>" | "!==" => "!=",
            ":=" | "←" => "=",
            "..." | "…" => "..",
            "∑" => "sum",
            _ => return self.foreign_construct(),
        };
        Some(format!("write `{replacement}`"))
    }

    fn foreign_construct(&self) -> Option<String> {
        let help = match self.found.text {
            "**" if self.previous() == "e" => "write a power of e as `exp(x)`",
            "**" | "²" | "³" => "write a power as `x ^ 2`",
            "√" => "write a root as `sqrt(x)`",
            "|" => "write an absolute value as `abs(x)`",
            "#" | "/*" => "a comment starts with `//` and ends with its line",
            "..=" => "a range excludes its end: write `a..b + 1`",
            "\"" | "'" | "“" => "the language has no strings, and names have no primes",
            "++" | "+=" | "-=" | "*=" | "/=" if self.wanted == Wanted::Assignment => {
                let last = self.before.last()?;
                let x = if last.kind == Kind::Name {
                    last.text
                } else {
                    "a[i]"
                };
                let (operator, rest) = self.found.text.split_at(1);
                let operand = if rest == "+" { "1" } else { "..." };
                return Some(format!("write `{x} = {x} {operator} {operand}`"));
            }
            _ if self.previous() == "not" => "write `!` for `not`",
            _ => return None,
        };
        Some(help.into())
    }

    /// A fix that follows from what was needed here.
    fn context(&self) -> Option<String> {
        let Token { kind, text, span } = self.found;
        let last = self.before.last();
        let after_number = last.is_some_and(|token| token.kind == Kind::Number);
        let same_line = last.is_some_and(|token| token.span.line == span.line);
        let help = match (self.wanted, text) {
            (Wanted::Name, "(") if self.previous() == "for" => "write `for i in 0..n { ... }`",
            (Wanted::Name, "bool" | "int" | "real") => "a type follows its name, as in `x: real`",
            (Wanted::Name, _) if kind == Kind::Keyword => {
                return Some(format!("`{text}` is a keyword: choose another name"));
            }
            (Wanted::Type, _) => {
                let all = "the types are `bool`, `int`, `real`, and arrays such as `[real]`";
                return suggest(text, ["bool", "int", "real"]).or(Some(all.into()));
            }
            (Wanted::Procedure, "}") => "this `}` closes nothing",
            (Wanted::Procedure, _) => {
                let form = "a file holds procedures: `proc name(inputs) -> (results) { ... }`";
                return suggest(text, ["proc", "extern"]).or(Some(form.into()));
            }
            (Wanted::Statement, "" | "proc" | "extern") => "an earlier `{` is not closed",
            (Wanted::Statement, "bool" | "int" | "real") => "declare a variable with `var`",
            (Wanted::Statement, ";") => "remove this `;`",
            (Wanted::Statement, "invariant") => "an `invariant` stands before the loop's `{`",
            (Wanted::Statement, "requires" | "ensures") => "a clause stands before the first `{`",
            (Wanted::Assignment, ";") => "give the variable a value, as in `var x = 0;`",
            (Wanted::Assignment, "==") => "assign with `=`",
            (Wanted::Assignment, "<") => "assign with `=`, and sample with `~`",
            (Wanted::Assignment, ":") => "declare a variable with `var`",
            (Wanted::Token("="), _) => "a term is named with `let radius = ...`, without a type",
            (Wanted::Token("~"), "=") => "only a call sets several variables, and it takes `~`",
            (Wanted::Token("("), _) if self.previous() == "->" => {
                "results have names, as in `-> (result: real)`"
            }
            (Wanted::Token(";"), _) if self.previous() == "return" => {
                "assign the results, then write `return;`"
            }
            (Wanted::Token(","), "[") => "an array type is written `[real]`",
            (Wanted::Token(".."), _) => "a range is written `0..n`, and excludes `n`",
            (Wanted::Token("in"), _) => "name a range, as in `j in 0..n`",
            (Wanted::Token("with" | "probability"), _) | (Wanted::Clause(_), "with") => {
                "a bound is written `except with probability p`"
            }
            (Wanted::Token("then"), "{") => "inside an expression, write `if c then a else b`",
            (Wanted::Token("{"), "then" | ":" | "do") => "put the statements in `{ ... }`",
            (Wanted::Clause("{"), ";") => "a clause ends without `;`; only an `extern` has no body",
            (Wanted::Clause(";"), "{") => "an `extern` has no body",
            (Wanted::Clause(_), ",") => "join conditions with `&&`",
            (Wanted::Clause(_), "except") => "a bound follows an `ensures`, once",
            (Wanted::Clause(_), "returns" | ":") => "write `-> (result: real)`",
            (Wanted::Expression, "[") => "build an array with `array(length, fill)`",
            (Wanted::Expression, ".") => "write a digit before the point, as in `0.5`",
            (Wanted::Expression, _) if self.previous() == "%" => "write 5% as `0.05`",
            (Wanted::Expression | Wanted::Name | Wanted::Assignment | Wanted::Statement, _) => {
                return None;
            }
            (_, "=") => "compare with `==`",
            (_, "->") => "write an implication with `==>`",
            (_, "?") => "write `if c then a else b`",
            (_, "~") => "a sample is a statement of its own, as in `var x ~ laplace(0, 1);`",
            (_, ".") if after_number => "write a digit after the point, as in `1.0`",
            (_, ".") => "there are no methods or fields; a length is `len(a)`",
            (Wanted::Token("]"), ",") => "index one dimension at a time, as in `a[i][j]`",
            (_, "(") if same_line => "write a product with `*`",
            _ if kind == Kind::Name => return self.stray_name(after_number && same_line),
            _ => return None,
        };
        Some(help.into())
    }

    fn stray_name(&self, after_number: bool) -> Option<String> {
        let text = self.found.text;
        let keyword = match self.wanted {
            Wanted::Clause(_) => suggest(text, ["requires", "ensures", "except"]),
            Wanted::Token("{") => suggest(text, ["invariant", "potential"]),
            Wanted::Token(";") => suggest(text, ["budget"]),
            Wanted::Token(wanted) => suggest(text, [wanted]),
            _ => None,
        };
        keyword
            .or_else(|| suggest(self.previous(), ["forall", "exists"]))
            .or_else(|| match (after_number, text.starts_with('_')) {
                (true, true) => Some("write a number without separators".into()),
                (true, false) => Some(format!("write a product with `*`, as in `2 * {text}`")),
                _ => None,
            })
    }
}
