//! Tests of the front end, through [`parse`].

mod diagnostics;
mod files;
mod fuzz;
mod language;
mod limits;

use std::fs;

use walkdir::WalkDir;

use super::ast::{Expr, ExprKind, File, Proc};
use super::{Diagnostic, SourceFile, parse};

fn parsed(text: &str) -> Result<File, Diagnostic> {
    parse(&SourceFile::new("test.tamp", text))
}

#[track_caller]
fn accepted(text: &str) -> File {
    parsed(text).unwrap_or_else(|error| panic!("{}", error.render(false)))
}

#[track_caller]
fn refused(text: &str) -> Diagnostic {
    match parsed(text) {
        Ok(_) => panic!("accepted: {text}"),
        Err(error) => error,
    }
}

const SIGNATURE: &str = "proc f(n: int, x: real, b: bool, q: [real]) -> (k: int, y: real)";

fn with_body(body: &str) -> String {
    format!("{SIGNATURE} {{\n    {body}\n}}\n")
}

fn with_clause(clause: &str) -> String {
    format!("{SIGNATURE}\n    {clause}\n{{\n}}\n")
}

/// The tree of `expr`, without its spans.
fn shape(proc: &Proc, expr: &Expr) -> String {
    let list = |head: String, parts: Vec<&Expr>| {
        let parts: Vec<_> = parts.iter().map(|part| shape(proc, part)).collect();
        format!("({head} {})", parts.join(" "))
    };
    match &expr.kind {
        ExprKind::Bool(value) => value.to_string(),
        ExprKind::Number(value) => value.to_string(),
        ExprKind::Variable(id) => proc.variables[*id].name.clone(),
        ExprKind::Hole => "?".to_owned(),
        ExprKind::Apply(operator, parts) => list(format!("{operator:?}"), parts.iter().collect()),
        ExprKind::Bind {
            binder,
            variable,
            start,
            end,
            body,
        } => {
            let head = format!("{binder:?} {}", proc.variables[*variable].name);
            list(head, vec![start, end, body])
        }
    }
}

/// Every file of the corpus, in a fixed order.
fn corpus() -> Vec<SourceFile> {
    let folder = WalkDir::new(concat!(env!("CARGO_MANIFEST_DIR"), "/corpus")).sort_by_file_name();
    let paths = folder.into_iter().map(|entry| entry.unwrap().into_path());
    let files: Vec<_> = paths
        .filter(|path| path.extension().is_some_and(|ending| ending == "tamp"))
        .map(|path| SourceFile::decode(&path.to_string_lossy(), &fs::read(&path).unwrap()).unwrap())
        .collect();
    assert!(!files.is_empty());
    files
}

#[test]
fn every_corpus_file_parses() {
    for source in corpus() {
        if let Err(error) = parse(&source) {
            panic!("{}", error.render(false));
        }
    }
}

#[test]
fn every_example_in_the_manual_parses() {
    let page = include_str!("../../../docs/language.md");
    let blocks = page.split("```tamp\n").skip(1);
    let examples: Vec<_> = blocks.filter_map(|rest| rest.split("```").next()).collect();
    assert!(!examples.is_empty());
    for example in examples {
        accepted(example);
    }
}
