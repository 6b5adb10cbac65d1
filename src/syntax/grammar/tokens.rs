//! Tokens as an input for nom, and the parsers that the whole grammar is made of.

use std::iter::Enumerate;
use std::slice;

use nom::combinator::cut;
use nom::error::{ErrorKind, ParseError};
use nom::multi::many0;
use nom::sequence::preceded;
use nom::{Input, Needed, Parser};

use crate::syntax::ast::Span;
use crate::syntax::lexer::{Kind, Token};
use crate::syntax::tree::{Name, between};
use crate::syntax::{Diagnostic, SourceFile, limits};

/// The tokens still to read. No parser consumes the last, [`Kind::End`].
#[derive(Clone, Copy)]
pub struct Tokens<'a> {
    pub source: &'a SourceFile,
    pub rest: &'a [Token<'a>],
    depth: usize,
}

/// Why a parser stopped.
pub enum Stop {
    /// `left` tokens before the end, something else was needed.
    Expected {
        left: usize,
        wanted: Wanted,
    },
    Refused(Diagnostic),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wanted {
    Token(&'static str),
    Name,
    Type,
    Expression,
    Statement,
    Assignment,
    Procedure,
    /// A clause, or the token that ends the clauses.
    Clause(&'static str),
}

pub type Parsed<'a, T> = nom::IResult<Tokens<'a>, T, Stop>;

/// A parser of tokens.
pub trait Rule<'a, T>: Parser<Tokens<'a>, Output = T, Error = Stop> {}

impl<'a, T, P: Parser<Tokens<'a>, Output = T, Error = Stop>> Rule<'a, T> for P {}

impl<'a> Tokens<'a> {
    pub fn new(source: &'a SourceFile, rest: &'a [Token<'a>]) -> Tokens<'a> {
        Tokens {
            source,
            rest,
            depth: 0,
        }
    }

    pub fn next(self) -> Token<'a> {
        self.rest[0]
    }

    pub fn skip(self) -> Tokens<'a> {
        self.take_from(1)
    }

    /// An error that lets another alternative be tried.
    pub fn expected(self, wanted: Wanted) -> nom::Err<Stop> {
        let left = self.rest.len();
        nom::Err::Error(Stop::Expected { left, wanted })
    }

    /// An error that ends the parse.
    pub fn refuse(self, span: Span, message: &str, help: &str) -> nom::Err<Stop> {
        let diagnostic = self.source.error(span, message).with_help(help);
        nom::Err::Failure(Stop::Refused(diagnostic))
    }

    /// What was read between `self` and `later`, which is at least one token.
    pub fn span_to(self, later: Tokens<'a>) -> Span {
        let last = self.rest[self.rest.len() - later.rest.len() - 1];
        between(self.next().span, last.span)
    }
}

/// A symbol, a keyword, or a name that acts as a keyword here.
pub fn token<'a>(text: &'static str) -> impl Rule<'a, ()> {
    move |input: Tokens<'a>| match input.next() {
        next if next.text == text => Ok((input.skip(), ())),
        _ => Err(input.expected(Wanted::Token(text))),
    }
}

pub fn name(input: Tokens<'_>) -> Parsed<'_, Name<'_>> {
    match input.next() {
        Token {
            kind: Kind::Name,
            text,
            span,
        } => Ok((input.skip(), Name { text, span })),
        _ => Err(input.expected(Wanted::Name)),
    }
}

/// Once `text` is read, `rule` must follow. Committing like this keeps the parse linear.
pub fn after<'a, T>(text: &'static str, rule: impl Rule<'a, T>) -> impl Rule<'a, T> {
    preceded(token(text), cut(rule))
}

pub fn enclosed<'a, T>(
    open: &'static str,
    rule: impl Rule<'a, T>,
    close: &'static str,
) -> impl Rule<'a, T> {
    after(open, (rule, token(close))).map(|(inside, ())| inside)
}

/// One or more, with commas between them.
pub fn commas<'a, T>(item: fn(Tokens<'a>) -> Parsed<'a, T>) -> impl Rule<'a, Vec<T>> {
    (item, many0(after(",", item))).map(|(first, mut items)| {
        items.insert(0, first);
        items
    })
}

/// Names what was needed when `rule` does not even start.
pub fn wanting<'a, T>(wanted: Wanted, mut rule: impl Rule<'a, T>) -> impl Rule<'a, T> {
    move |input: Tokens<'a>| match rule.parse(input) {
        Err(nom::Err::Error(_)) => Err(input.expected(wanted)),
        other => other,
    }
}

pub fn spanned<'a, T>(mut rule: impl Rule<'a, T>) -> impl Rule<'a, (T, Span)> {
    move |input: Tokens<'a>| {
        let (rest, output) = rule.parse(input)?;
        Ok((rest, (output, input.span_to(rest))))
    }
}

/// Runs `rule` one level deeper. Every cycle of the grammar passes through here.
pub fn nested<'a, T>(mut rule: impl Rule<'a, T>) -> impl Rule<'a, T> {
    move |input: Tokens<'a>| {
        let depth = input.depth;
        if depth >= limits::NESTING {
            let message = format!("nested deeper than the limit of {} levels", limits::NESTING);
            let help = "move the inner part into a variable or a procedure";
            return Err(input.refuse(input.next().span, &message, help));
        }
        let (rest, output) = rule.parse(Tokens {
            depth: depth + 1,
            ..input
        })?;
        Ok((Tokens { depth, ..rest }, output))
    }
}

impl<'a> ParseError<Tokens<'a>> for Stop {
    fn from_error_kind(input: Tokens<'a>, _: ErrorKind) -> Stop {
        Stop::Expected {
            left: input.rest.len(),
            wanted: Wanted::Expression,
        }
    }

    fn append(_: Tokens<'a>, _: ErrorKind, other: Stop) -> Stop {
        other
    }
}

impl<'a> Input for Tokens<'a> {
    type Item = &'a Token<'a>;
    type Iter = slice::Iter<'a, Token<'a>>;
    type IterIndices = Enumerate<Self::Iter>;

    fn input_len(&self) -> usize {
        self.rest.len()
    }

    fn take(&self, index: usize) -> Self {
        let rest = &self.rest[..index];
        Tokens { rest, ..*self }
    }

    fn take_from(&self, index: usize) -> Self {
        let rest = &self.rest[index..];
        Tokens { rest, ..*self }
    }

    fn take_split(&self, index: usize) -> (Self, Self) {
        (self.take_from(index), self.take(index))
    }

    fn position<P: Fn(Self::Item) -> bool>(&self, predicate: P) -> Option<usize> {
        self.rest.iter().position(predicate)
    }

    fn iter_elements(&self) -> Self::Iter {
        self.rest.iter()
    }

    fn iter_indices(&self) -> Self::IterIndices {
        self.rest.iter().enumerate()
    }

    fn slice_index(&self, count: usize) -> Result<usize, Needed> {
        match count.saturating_sub(self.rest.len()) {
            0 => Ok(count),
            missing => Err(Needed::new(missing)),
        }
    }
}
