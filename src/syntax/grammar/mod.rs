//! The grammar of procedures and statements.

mod advice;
mod expr;
mod tokens;

use nom::Parser;
use nom::branch::alt;
use nom::combinator::{cut, opt};
use nom::multi::{many_till, many0};
use nom::sequence::{preceded, terminated};

use self::expr::{expr, range};
use self::tokens::{
    Parsed, Stop, Tokens, Wanted, after, commas, enclosed, name, nested, spanned, token, wanting,
};
use super::ast::Span;
use super::lexer::{Kind, Token};
use super::tree::{
    Block, Clause, Expr, Form, Hint, Loop, Name, Proc, Sample, Stmt, Target, TargetKind,
};
use super::{Diagnostic, SourceFile, limits};
use crate::types::Type;

pub fn file<'a>(
    source: &'a SourceFile,
    tokens: &'a [Token<'a>],
) -> Result<Vec<Proc<'a>>, Diagnostic> {
    let mut input = Tokens::new(source, tokens);
    let mut procs = Vec::new();
    while procs.is_empty() || input.next().kind != Kind::End {
        let (rest, proc) = procedure(input).map_err(|error| match error {
            nom::Err::Error(stop) | nom::Err::Failure(stop) => match stop {
                Stop::Expected { left, wanted } => {
                    advice::explain(source, tokens, tokens.len() - left, wanted)
                }
                Stop::Refused(diagnostic) => diagnostic,
            },
            nom::Err::Incomplete(_) => unreachable!("no parser here is a streaming one"),
        })?;
        procs.push(proc);
        input = rest;
    }
    Ok(procs)
}

fn procedure(input: Tokens<'_>) -> Parsed<'_, Proc<'_>> {
    let external = after("extern", token("proc")).map(|()| true);
    let start = alt((external, token("proc").map(|()| false)));
    let (rest, external) = wanting(Wanted::Procedure, start).parse(input)?;
    let (rest, (name, inputs, results, clauses)) = (
        name,
        parameters,
        opt(after("->", parameters)),
        many0(spanned(clause)),
    )
        .parse(rest)?;
    let (rest, body) = if external {
        wanting(Wanted::Clause(";"), token(";").map(|()| None)).parse(rest)?
    } else {
        wanting(Wanted::Clause("{"), block.map(Some)).parse(rest)?
    };
    let proc = Proc {
        name,
        span: input.span_to(rest),
        inputs,
        results: results.unwrap_or_default(),
        clauses,
        body,
    };
    Ok((rest, proc))
}

fn parameters(input: Tokens<'_>) -> Parsed<'_, Vec<(Name<'_>, Type)>> {
    let parameter = (name, preceded(token(":"), ty));
    let separator = |input| match token(")").parse(input) {
        Ok(_) => Ok((input, ())),
        Err(_) => token(",").parse(input),
    };
    let list = many_till(terminated(parameter, separator), token(")"));
    after("(", list).map(|(list, ())| list).parse(input)
}

fn ty(input: Tokens<'_>) -> Parsed<'_, Type> {
    let choices = alt((
        token("bool").map(|()| Type::BOOL),
        token("int").map(|()| Type::INT),
        token("real").map(|()| Type::REAL),
        enclosed("[", nested(ty), "]").map(Type::array),
    ));
    let (rest, ty) = wanting(Wanted::Type, choices).parse(input)?;
    if ty.depth > limits::ARRAY_DEPTH {
        let limit = limits::ARRAY_DEPTH;
        let message = format!("this array has more than the limit of {limit} dimensions");
        return Err(input.refuse(input.span_to(rest), &message, "flatten some of them"));
    }
    Ok((rest, ty))
}

fn clause(input: Tokens<'_>) -> Parsed<'_, Clause<'_>> {
    let bound = after(
        "except",
        preceded((token("with"), token("probability")), expr),
    );
    alt((
        // No other name can follow a clause, so `let` need not be reserved.
        after("let", (name, preceded(token("="), expr)))
            .map(|(name, value)| Clause::Let(name, value)),
        after("requires", expr).map(Clause::Requires),
        after("ensures", (expr, opt(bound))).map(|(post, bound)| Clause::Ensures(post, bound)),
    ))
    .parse(input)
}

fn block(input: Tokens<'_>) -> Parsed<'_, Block<'_>> {
    let statements = nested(many_till(statement, token("}")));
    after("{", statements).map(|(list, ())| list).parse(input)
}

fn statement(input: Tokens<'_>) -> Parsed<'_, (Stmt<'_>, Span)> {
    let counted = (name, preceded(token("in"), range), loop_body);
    let choices = alt((
        conditional,
        after("while", (expr, loop_body)).map(|(condition, body)| Stmt::While(condition, body)),
        after("for", counted).map(|(counter, ends, body)| Stmt::For(counter, ends, body)),
        enclosed("assert", expr, ";").map(Stmt::Assert),
        after("break", token(";")).map(|()| Stmt::Break),
        after("return", token(";")).map(|()| Stmt::Return),
        terminated(update, cut(token(";"))),
    ));
    spanned(wanting(Wanted::Statement, choices)).parse(input)
}

fn conditional(input: Tokens<'_>) -> Parsed<'_, Stmt<'_>> {
    let chained = nested(spanned(conditional)).map(|statement| vec![statement]);
    let otherwise = opt(after("else", alt((chained, block))));
    after("if", (expr, block, otherwise))
        .map(|(condition, yes, no)| Stmt::If(condition, yes, no.unwrap_or_default()))
        .parse(input)
}

fn loop_body(input: Tokens<'_>) -> Parsed<'_, Loop<'_>> {
    let hint = alt((
        after("invariant", expr).map(Hint::Invariant),
        after("potential", expr).map(Hint::Potential),
    ));
    (many0(hint), block)
        .map(|(hints, body)| Loop { hints, body })
        .parse(input)
}

/// An assignment or a sample, which start alike.
fn update(input: Tokens<'_>) -> Parsed<'_, Stmt<'_>> {
    let (rest, first) = target(input)?;
    if let (rest, Some(value)) = opt(after("=", expr)).parse(rest)? {
        return Ok((rest, Stmt::Assign(first, value)));
    }
    // Only the first target may be a cell, and soundness rests on it. Lowering checks every index
    // before the call and then writes the targets in turn, so `i, a[i] ~ f()` would write to a cell
    // that was never checked.
    let (rest, others) = many0(after(",", name)).parse(rest)?;
    let wanted = match others[..] {
        [] => Wanted::Assignment,
        _ => Wanted::Token("~"),
    };
    let (rest, ((), source, (form, arguments), budget)) = cut((
        wanting(wanted, token("~")),
        name,
        enclosed("(", arguments, ")"),
        opt(after("budget", expr)),
    ))
    .parse(rest)?;
    let declares = matches!(first.kind, TargetKind::New(_));
    let mut targets = vec![first];
    targets.extend(others.into_iter().map(|name| Target {
        name,
        kind: if declares {
            TargetKind::New(None)
        } else {
            TargetKind::Existing(Vec::new())
        },
        span: name.span,
    }));
    let sample = Sample {
        targets,
        source,
        form,
        arguments,
        budget,
    };
    Ok((rest, Stmt::Sample(sample)))
}

fn target(input: Tokens<'_>) -> Parsed<'_, Target<'_>> {
    let new = after("var", (name, opt(after(":", ty)).map(TargetKind::New)));
    let indices = many0(enclosed("[", expr, "]"));
    spanned(alt((new, (name, indices.map(TargetKind::Existing)))))
        .map(|((name, kind), span)| Target { name, kind, span })
        .parse(input)
}

fn arguments(input: Tokens<'_>) -> Parsed<'_, (Form, Vec<Expr<'_>>)> {
    match input.next().text {
        ")" => return Ok((input, (Form::List, Vec::new()))),
        "{" => {
            let set = enclosed("{", commas(expr), "}");
            return set.map(|elements| (Form::Set, elements)).parse(input);
        }
        _ => {}
    }
    let (rest, mut list) = commas(expr).parse(input)?;
    if list.len() == 1
        && let (rest, Some(end)) = opt(after("..", expr)).parse(rest)?
    {
        list.push(end);
        return Ok((rest, (Form::Range, list)));
    }
    Ok((rest, (Form::List, list)))
}
