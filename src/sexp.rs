//! S-expressions as SMT-LIB2 writes them.

use std::fmt;

use nom::branch::alt;
use nom::bytes::complete::{take_till, take_till1, take_while1};
use nom::character::complete::char;
use nom::combinator::{recognize, value};
use nom::multi::{many0_count, many1_count};
use nom::{IResult, Parser};

/// The deepest nesting that is read, so that code which recurses over the result has room.
pub const MAX_DEPTH: usize = 2000;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Sexp {
    /// As written: a string keeps its quotes and a quoted symbol its bars.
    Atom(String),
    List(Vec<Sexp>),
}

impl Sexp {
    pub fn as_atom(&self) -> Option<&str> {
        match self {
            Sexp::Atom(text) => Some(text),
            Sexp::List(_) => None,
        }
    }

    pub fn as_list(&self) -> Option<&[Sexp]> {
        match self {
            Sexp::Atom(_) => None,
            Sexp::List(items) => Some(items),
        }
    }
}

impl fmt::Display for Sexp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Sexp::Atom(text) => f.write_str(text),
            Sexp::List(items) => {
                f.write_str("(")?;
                for (position, item) in items.iter().enumerate() {
                    if position > 0 {
                        f.write_str(" ")?;
                    }
                    item.fmt(f)?;
                }
                f.write_str(")")
            }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum SexpError {
    #[error("a `(` is never closed")]
    Unclosed,
    #[error("the `)` at byte {0} closes nothing")]
    Unopened(usize),
    #[error("the quotation at byte {0} never ends")]
    Unterminated(usize),
    #[error("lists are nested more than {MAX_DEPTH} deep")]
    TooDeep,
}

#[derive(Clone, Copy)]
enum Token<'a> {
    Open,
    Close,
    Atom(&'a str),
}

fn blank(text: &str) -> IResult<&str, usize, ()> {
    let comment = recognize((char(';'), take_till(|c| c == '\n')));
    many0_count(alt((take_while1(char::is_whitespace), comment))).parse(text)
}

fn quoted<'a>(mark: char) -> impl Parser<&'a str, Output = &'a str, Error = ()> {
    recognize((char(mark), take_till(move |c| c == mark), char(mark)))
}

fn token(text: &str) -> IResult<&str, Token<'_>, ()> {
    let word = take_till1(|c: char| c.is_whitespace() || matches!(c, '(' | ')' | '"' | '|' | ';'));
    // Inside a string, `""` stands for one quote.
    let string = recognize(many1_count(quoted('"')));
    alt((
        value(Token::Open, char('(')),
        value(Token::Close, char(')')),
        alt((word, string, quoted('|'))).map(Token::Atom),
    ))
    .parse(text)
}

/// Reads every s-expression of `text`, in linear time and without recursion.
pub fn parse_all(text: &str) -> Result<Vec<Sexp>, SexpError> {
    let mut enclosing = Vec::new();
    let mut items = Vec::new();
    let mut rest = text;
    loop {
        rest = blank(rest).map_or(rest, |(after, _)| after);
        if rest.is_empty() {
            let closed = enclosing.is_empty();
            return closed.then_some(items).ok_or(SexpError::Unclosed);
        }
        let offset = text.len() - rest.len();
        let (after, next) = token(rest).map_err(|_| SexpError::Unterminated(offset))?;
        rest = after;
        match next {
            Token::Atom(atom) => items.push(Sexp::Atom(atom.to_owned())),
            Token::Open if enclosing.len() == MAX_DEPTH => return Err(SexpError::TooDeep),
            Token::Open => enclosing.push(std::mem::take(&mut items)),
            Token::Close => {
                let outer = enclosing.pop().ok_or(SexpError::Unopened(offset))?;
                let list = std::mem::replace(&mut items, outer);
                items.push(Sexp::List(list));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    fn printed(text: &str) -> Vec<String> {
        let items = parse_all(text).unwrap();
        items.iter().map(Sexp::to_string).collect()
    }

    #[test]
    fn reads_comments_strings_and_quoted_symbols() {
        let text = "; (\n( ε |a ) b|\"x \"\" ;(\" ()) 1.05 ; end";
        assert_eq!(printed(text), ["(ε |a ) b| \"x \"\" ;(\" ())", "1.05"]);
    }

    #[test]
    fn says_what_is_unbalanced() {
        assert_eq!(parse_all("(a (b)"), Err(SexpError::Unclosed));
        assert_eq!(parse_all("a)"), Err(SexpError::Unopened(1)));
        assert_eq!(parse_all("(a \"b)"), Err(SexpError::Unterminated(3)));
    }

    #[test]
    fn nesting_is_limited() {
        let nested = |depth| "(".repeat(depth) + &")".repeat(depth);
        assert_eq!(printed(&nested(MAX_DEPTH)), [nested(MAX_DEPTH)]);
        assert_eq!(parse_all(&nested(1_000_000)), Err(SexpError::TooDeep));
    }

    #[test]
    fn whatever_parses_survives_printing() {
        let pieces = ["(", ")", " ", "\n", ";", "\"", "|", "a", "é", "1.5", "\0"];
        let mut random = rand_pcg::Pcg64::seed_from_u64(1);
        let mut accepted = 0;
        for _ in 0..20_000 {
            let text: String = (0..random.random_range(0..12))
                .map(|_| pieces[random.random_range(0..pieces.len())])
                .collect();
            if let Ok(items) = parse_all(&text) {
                accepted += 1;
                assert_eq!(parse_all(&printed(&text).join(" ")), Ok(items), "{text:?}");
            }
        }
        assert!(accepted > 1000);
    }
}
