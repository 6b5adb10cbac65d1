//! The grammar of expressions, by precedence climbing.

use nom::Parser;
use nom::combinator::{cut, opt};
use nom::sequence::preceded;

use super::tokens::{Parsed, Tokens, Wanted, after, commas, enclosed, name, nested, token};
use crate::syntax::ast::{Binder, Operator};
use crate::syntax::lexer::{self, Kind};
use crate::syntax::limits;
use crate::syntax::tree::{Expr, ExprKind};
use crate::types::Type;

/// From loosest to tightest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Any,
    Iff,
    Implies,
    Or,
    And,
    Comparison,
    Additive,
    Multiplicative,
}

fn infix(input: Tokens<'_>) -> Option<(Level, Operator)> {
    Some(match input.next().text {
        "<==>" => (Level::Iff, Operator::Iff),
        "==>" => (Level::Implies, Operator::Implies),
        "||" => (Level::Or, Operator::Or),
        "&&" => (Level::And, Operator::And),
        "<" => (Level::Comparison, Operator::Less),
        "<=" => (Level::Comparison, Operator::LessEqual),
        ">" => (Level::Comparison, Operator::Greater),
        ">=" => (Level::Comparison, Operator::GreaterEqual),
        "==" => (Level::Comparison, Operator::Equal),
        "!=" => (Level::Comparison, Operator::NotEqual),
        "+" => (Level::Additive, Operator::Add),
        "-" => (Level::Additive, Operator::Subtract),
        "*" => (Level::Multiplicative, Operator::Multiply),
        "/" => (Level::Multiplicative, Operator::Divide),
        "div" => (Level::Multiplicative, Operator::Quotient),
        "%" => (Level::Multiplicative, Operator::Remainder),
        _ => return None,
    })
}

pub fn expr(input: Tokens<'_>) -> Parsed<'_, Expr<'_>> {
    nested(|input| tighter_than(Level::Any, input)).parse(input)
}

pub fn range(input: Tokens<'_>) -> Parsed<'_, [Expr<'_>; 2]> {
    let additive = || nested(|input| tighter_than(Level::Comparison, input));
    (additive(), preceded(token(".."), additive()))
        .map(<[Expr; 2]>::from)
        .parse(input)
}

/// An expression whose outermost operators all bind tighter than `floor`.
fn tighter_than(floor: Level, input: Tokens<'_>) -> Parsed<'_, Expr<'_>> {
    let (mut rest, mut left) = operand(input)?;
    while let Some((level, operator)) = infix(rest).filter(|(level, _)| *level > floor) {
        let (later, kind) = if level == Level::Comparison {
            chain(left, rest)?
        } else {
            let (later, right) = match level {
                Level::Implies => cut(nested(|i| tighter_than(Level::Iff, i))).parse(rest.skip()),
                _ => cut(|i| tighter_than(level, i)).parse(rest.skip()),
            }?;
            (later, ExprKind::Apply(operator, vec![left, right]))
        };
        (rest, left) = node(input, later, kind)?;
    }
    Ok((rest, left))
}

fn chain<'a>(first: Expr<'a>, mut input: Tokens<'a>) -> Parsed<'a, ExprKind<'a>> {
    let rises = |operator| match operator {
        Operator::Less | Operator::LessEqual => Some(true),
        Operator::Greater | Operator::GreaterEqual => Some(false),
        _ => None,
    };
    let (mut operators, mut operands) = (Vec::new(), vec![first]);
    while let Some((Level::Comparison, operator)) = infix(input) {
        if let Some(&earlier) = operators.last()
            && (rises(operator).is_none() || rises(operator) != rises(earlier))
        {
            return Err(input.refuse(
                input.next().span,
                "a chain of comparisons must only rise or only fall",
                "join the comparisons with `&&`, or put one in parentheses",
            ));
        }
        let (rest, next) = cut(|i| tighter_than(Level::Comparison, i)).parse(input.skip())?;
        operators.push(operator);
        operands.push(next);
        input = rest;
    }
    Ok((input, ExprKind::Chain(operators, operands)))
}

fn operand(input: Tokens<'_>) -> Parsed<'_, Expr<'_>> {
    let prefix = |operator| {
        cut(nested(operand))
            .map(|operand| ExprKind::Apply(operator, vec![operand]))
            .parse(input.skip())
    };
    let (rest, kind) = match input.next().text {
        "-" => prefix(Operator::Negate),
        "!" => prefix(Operator::Not),
        "if" => conditional(input),
        "forall" => binding(Binder::Forall, input.skip()),
        "exists" => binding(Binder::Exists, input.skip()),
        // Anywhere else `sum` is a variable.
        "sum" if (name, token("in")).parse(input.skip()).is_ok() => {
            binding(Binder::Sum, input.skip())
        }
        _ => return power(input),
    }?;
    node(input, rest, kind)
}

fn conditional(input: Tokens<'_>) -> Parsed<'_, ExprKind<'_>> {
    after("if", (expr, after("then", expr), after("else", expr)))
        .map(|(condition, yes, no)| ExprKind::Apply(Operator::If, vec![condition, yes, no]))
        .parse(input)
}

fn binding(binder: Binder, input: Tokens<'_>) -> Parsed<'_, ExprKind<'_>> {
    cut((name, after("in", range), after(":", expr)))
        .map(|(name, [start, end], body)| {
            ExprKind::Bind(binder, name, Box::new([start, end, body]))
        })
        .parse(input)
}

/// The exponent is an operand, so `-a ^ -b ^ c` is `-(a ^ (-(b ^ c)))`.
fn power(input: Tokens<'_>) -> Parsed<'_, Expr<'_>> {
    let (rest, base) = indexed(input)?;
    match opt(after("^", nested(operand))).parse(rest)? {
        (rest, Some(exponent)) => {
            let kind = ExprKind::Apply(Operator::Power, vec![base, exponent]);
            node(input, rest, kind)
        }
        (rest, None) => Ok((rest, base)),
    }
}

fn indexed(input: Tokens<'_>) -> Parsed<'_, Expr<'_>> {
    let (mut rest, mut array) = atom(input)?;
    while let (later, Some(index)) = opt(enclosed("[", expr, "]")).parse(rest)? {
        let kind = ExprKind::Apply(Operator::Index, vec![array, index]);
        (rest, array) = node(input, later, kind)?;
    }
    Ok((rest, array))
}

fn atom(input: Tokens<'_>) -> Parsed<'_, Expr<'_>> {
    let next = input.next();
    let (rest, kind) = match (next.kind, next.text) {
        (_, "(") => enclosed("(", expr, ")").map(|e| e.kind).parse(input)?,
        (_, "true" | "false") => (input.skip(), ExprKind::Bool(next.text == "true")),
        (_, "?") => (input.skip(), ExprKind::Hole),
        (Kind::Number, _) => number(input)?,
        (Kind::Name, _) => (name, opt(enclosed("(", opt(commas(expr)), ")")))
            .map(|(name, arguments)| match arguments {
                Some(arguments) => ExprKind::Call(name, arguments.unwrap_or_default()),
                None => ExprKind::Name(name.text),
            })
            .parse(input)?,
        _ => return Err(input.expected(Wanted::Expression)),
    };
    node(input, rest, kind)
}

fn number(input: Tokens<'_>) -> Parsed<'_, ExprKind<'_>> {
    let literal = input.next();
    let Some(value) = lexer::value(literal.text) else {
        let (digits, exponent) = (limits::LITERAL_DIGITS, limits::LITERAL_EXPONENT);
        let help = format!(
            "write at most {digits} digits, and an exponent from -{exponent} to {exponent}"
        );
        return Err(input.refuse(literal.span, "this number is past the size limit", &help));
    };
    let whole = literal.text.bytes().all(|byte| byte.is_ascii_digit());
    let ty = if whole { Type::INT } else { Type::REAL };
    Ok((input.skip(), ExprKind::Number(value, ty)))
}

/// The expression that was read from `start` up to `rest`.
fn node<'a>(start: Tokens<'a>, rest: Tokens<'a>, kind: ExprKind<'a>) -> Parsed<'a, Expr<'a>> {
    let expr = Expr::new(kind, start.span_to(rest));
    if expr.size > limits::EXPRESSION_SIZE {
        let limit = limits::EXPRESSION_SIZE;
        let message =
            format!("this expression is longer than the limit of {limit} operators and operands");
        let help = "split it over several variables or clauses";
        return Err(start.refuse(expr.span, &message, help));
    }
    Ok((rest, expr))
}
