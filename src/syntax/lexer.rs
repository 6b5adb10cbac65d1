//! Splits the text into tokens.

use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_while, take_while1};
use nom::character::complete::{anychar, char, digit1, one_of, satisfy};
use nom::combinator::{consumed, opt, recognize};
use nom::error::{Error, ErrorKind};
use nom::multi::many0_count;
use nom::sequence::preceded;
use nom::{IResult, Offset, Parser};

use super::ast::Span;
use super::source::check_size;
use super::{Diagnostic, SourceFile, limits};
use crate::number::{Int, Rat};

pub const KEYWORDS: &[&str] = &[
    "assert",
    "bool",
    "break",
    "div",
    "else",
    "ensures",
    "except",
    "exists",
    "extern",
    "false",
    "for",
    "forall",
    "if",
    "in",
    "int",
    "invariant",
    "proc",
    "real",
    "requires",
    "return",
    "then",
    "true",
    "var",
    "while",
];

/// Longest first. Some belong to other languages, and are read whole only to offer a fix.
const SYMBOLS: &[&str] = &[
    "<==>", "==>", "<=>", "<->", "===", "!==", "..=", "...", "->", "..", "<=", ">=", "==", "!=",
    "&&", "||", "=>", "=<", "<>", ":=", "+=", "-=", "*=", "/=", "++", "**", "/*",
];

/// Typeset characters, by the token they stand for.
const TYPESET: &[(&str, &str)] = &[
    ("<=", "≤⩽≦"),
    (">=", "≥⩾≧"),
    ("!=", "≠"),
    ("-", "−–‑"),
    ("*", "·×⋅∙∗"),
    ("/", "÷∕"),
    ("&&", "∧"),
    ("||", "∨"),
    ("!", "¬"),
    ("==>", "⇒⟹"),
    ("<==>", "⇔⟺"),
    ("->", "→"),
    ("~", "∼"),
    ("forall", "∀"),
    ("exists", "∃"),
    ("in", "∈"),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Name,
    Keyword,
    Number,
    /// Any other character, valid or not: the grammar knows better what was meant.
    Symbol,
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    /// In the plain spelling, for a typeset character.
    pub text: &'a str,
    pub span: Span,
}

/// Every token of the file, and then one of [`Kind::End`].
pub fn tokens(source: &SourceFile) -> Result<Vec<Token<'_>>, Diagnostic> {
    let all = source.text();
    check_size(source.name(), all.len())?;
    let mut tokens: Vec<Token> = Vec::new();
    let (mut rest, mut line) = (all, 1);
    while let Ok((after, (gap, (written, (kind, text))))) = (gap, consumed(token)).parse(rest) {
        line += gap.matches('\n').count();
        let start = all.offset(written);
        let end = start + written.len();
        let span = Span { start, end, line };
        if kind == Kind::Name && text.chars().count() > limits::NAME_LENGTH {
            let limit = limits::NAME_LENGTH;
            let message = format!("this name is longer than the limit of {limit} characters");
            return Err(source.error(span, message));
        }
        tokens.push(Token { kind, text, span });
        rest = after;
    }
    let end = all.offset(rest);
    tokens.push(Token {
        kind: Kind::End,
        text: "",
        span: Span {
            start: end,
            end,
            line,
        },
    });
    Ok(tokens)
}

/// Spaces of any width, and comments.
fn gap(input: &str) -> IResult<&str, &str> {
    let invisible = |c| matches!(c, '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}');
    let spaces = take_while1(move |c: char| c.is_whitespace() || invisible(c));
    let comment = preceded(tag("//"), take_till(|c| c == '\n'));
    recognize(many0_count(alt((spaces, comment)))).parse(input)
}

fn token(input: &str) -> IResult<&str, (Kind, &str)> {
    let number = recognize(numeral).map(|text| (Kind::Number, text));
    let word = word.map(|text| (Kind::Name, text));
    let symbol = alt((long_symbol, character)).map(|text| (Kind::Symbol, text));
    let (rest, (kind, text)) = alt((number, word, symbol)).parse(input)?;
    let reserved = KEYWORDS.contains(&text);
    Ok((rest, (if reserved { Kind::Keyword } else { kind }, text)))
}

fn word(input: &str) -> IResult<&str, &str> {
    let first = satisfy(|c| c == '_' || unicode_ident::is_xid_start(c));
    let later = take_while(|c| match c {
        // Unicode allows these in names, but here they are a product and gaps.
        '·' | '\u{200c}' | '\u{200d}' => false,
        '₀'..='₉' => true,
        _ => unicode_ident::is_xid_continue(c),
    });
    recognize((first, later)).parse(input)
}

fn long_symbol(input: &str) -> IResult<&str, &str> {
    match SYMBOLS.iter().find(|symbol| input.starts_with(**symbol)) {
        Some(symbol) => tag(*symbol).parse(input),
        None => Err(nom::Err::Error(Error::new(input, ErrorKind::Tag))),
    }
}

fn character(input: &str) -> IResult<&str, &str> {
    let (rest, (text, c)) = consumed(anychar).parse(input)?;
    let typeset = TYPESET.iter().find(|(_, forms)| forms.contains(c));
    Ok((rest, typeset.map_or(text, |(plain, _)| plain)))
}

/// The parts of a number as it is written.
struct Numeral<'a> {
    whole: &'a str,
    fraction: Option<&'a str>,
    exponent: Option<(Option<char>, &'a str)>,
}

fn numeral(input: &str) -> IResult<&str, Numeral<'_>> {
    let fraction = preceded(char('.'), digit1);
    let exponent = preceded(one_of("eE"), (opt(one_of("+-−–‑")), digit1));
    (digit1, opt(fraction), opt(exponent))
        .map(|(whole, fraction, exponent)| Numeral {
            whole,
            fraction,
            exponent,
        })
        .parse(input)
}

/// The exact value of a number token, or `None` if it is past the limits.
pub fn value(text: &str) -> Option<Rat> {
    let (_, numeral) = numeral(text).ok()?;
    let fraction = numeral.fraction.unwrap_or_default();
    let digits = [numeral.whole, fraction].concat();
    let (sign, exponent) = numeral.exponent.unwrap_or((None, "0"));
    let exponent: usize = exponent.parse().ok()?;
    if digits.len() > limits::LITERAL_DIGITS || exponent > limits::LITERAL_EXPONENT {
        return None;
    }
    let (up, down) = match sign {
        None | Some('+') => (exponent, fraction.len()),
        Some(_) => (0, fraction.len() + exponent),
    };
    let power = |exponent| Int::from(10).pow(exponent);
    let digits: Int = digits.parse().ok()?;
    Some(Rat::from_parts_signed(digits * power(up), power(down)))
}
