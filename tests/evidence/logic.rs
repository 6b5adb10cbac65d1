//! Every script keeps to the letter of `QF_UFLRA`, the logic that it declares.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::process::Command;

use tamp::Form;

use crate::common::solvers;
use crate::rules::fixtures;
use crate::subject::subjects;

#[derive(Debug)]
enum Sexp {
    Atom(String),
    List(Vec<Sexp>),
}

fn tokens(mut rest: &str) -> Vec<&str> {
    let mut found = Vec::new();
    while let Some(first) = rest.chars().next() {
        let length = match first {
            ';' => rest.find('\n').unwrap_or(rest.len()),
            '|' => rest[1..].find('|').unwrap() + 2,
            '(' | ')' | ' ' | '\n' => 1,
            _ => rest.find(['(', ')', ' ', '\n']).unwrap_or(rest.len()),
        };
        found.extend((!"; \n".contains(first)).then_some(&rest[..length]));
        rest = &rest[length..];
    }
    found
}

fn parse(script: &str) -> Vec<Sexp> {
    let mut open = vec![Vec::new()];
    for token in tokens(script) {
        let item = match token {
            "(" => {
                open.push(Vec::new());
                continue;
            }
            ")" => Sexp::List(open.pop().unwrap()),
            _ => Sexp::Atom(token.into()),
        };
        open.last_mut().unwrap().push(item);
    }
    assert_eq!(open.len(), 1);
    open.remove(0)
}

impl Sexp {
    /// The head and the arguments. An atom has none.
    fn view(&self) -> (&str, &[Sexp]) {
        match self {
            Sexp::Atom(word) => (word, &[]),
            Sexp::List(items) => match &items[..] {
                [Sexp::Atom(head), args @ ..] => (head, args),
                _ => ("", items),
            },
        }
    }

    fn is_numeral(&self) -> bool {
        matches!(self, Sexp::Atom(word) if is_digits(word) && (word == "0" || !word.starts_with('0')))
    }

    fn is_decimal(&self) -> bool {
        let parts = self.view().0.split_once('.');
        matches!(self, Sexp::Atom(_)) && parts.is_some_and(|(a, b)| is_digits(a) && is_digits(b))
    }

    /// `m`, `(- m)`, `d`, `(- d)` or `(/ c n)`, with numerals `m` and `n`, a decimal `d` and an integer `c`.
    fn is_coefficient(&self) -> bool {
        let signed = |term: &Sexp, test: fn(&Sexp) -> bool| match term.view() {
            ("-", [inner]) => test(inner),
            _ => test(term),
        };
        match self.view() {
            ("/", [c, n]) => signed(c, Sexp::is_numeral) && n.is_numeral() && n.view().0 != "0",
            _ => signed(self, Sexp::is_numeral) || signed(self, Sexp::is_decimal),
        }
    }
}

fn is_digits(word: &str) -> bool {
    !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_digit())
}

/// For each symbol, how many reals it takes and the sort that it gives.
#[derive(Default)]
struct Signature(BTreeMap<String, (usize, String)>);

impl Signature {
    /// `None` if the term is outside the logic.
    fn sort(&self, term: &Sexp) -> Option<&str> {
        if term.is_coefficient() {
            return Some("Real");
        }
        let (head, args) = term.view();
        let sorts: Vec<&str> = args
            .iter()
            .map(|arg| self.sort(arg))
            .collect::<Option<_>>()?;
        let all = |sort: &str| sorts.iter().all(|it| *it == sort);
        match (head, &sorts[..]) {
            ("true" | "false", []) | ("not", ["Bool"]) => Some("Bool"),
            ("and" | "or" | "=>" | "=" | "distinct", [_, _, ..]) if all("Bool") => Some("Bool"),
            ("<=" | "<" | ">=" | ">" | "=" | "distinct", ["Real", "Real"]) => Some("Bool"),
            ("+" | "-", [_, _, ..]) if all("Real") => Some("Real"),
            ("-", ["Real"]) if args[0].view().0 != "/" => Some("Real"),
            ("ite", &["Bool", a, b]) if a == b => Some(a),
            ("*", ["Real", "Real"]) => {
                let is_constant = matches!(&args[1], Sexp::Atom(name) if self.0.contains_key(name));
                (args[0].is_coefficient() && is_constant).then_some("Real")
            }
            _ => {
                let (arity, sort) = self.0.get(head)?;
                (*arity == args.len() && all("Real")).then_some(sort)
            }
        }
    }

    fn declare(&mut self, name: &Sexp, arity: usize, sort: &Sexp) -> bool {
        let (name, sort) = (name.view().0, sort.view().0);
        let is_plain = |c: char| c.is_ascii_alphanumeric() || "~!@$%^&*_-+=<>.?/".contains(c);
        let is_symbol = (name.starts_with('|') && !name.contains('\\'))
            || (name.chars().all(is_plain) && name.starts_with(char::is_alphabetic));
        let is_new = self.0.insert(name.into(), (arity, sort.into())).is_none();
        is_symbol && is_new && matches!(sort, "Real" | "Bool")
    }

    fn accepts(&mut self, command: &Sexp) -> bool {
        match command.view() {
            ("set-logic", [logic]) => logic.view().0 == "QF_UFLRA",
            ("declare-fun", [name, Sexp::List(sorts), sort]) => {
                sorts.iter().all(|it| it.view().0 == "Real")
                    && self.declare(name, sorts.len(), sort)
            }
            ("declare-const", [name, sort]) => self.declare(name, 0, sort),
            ("define-fun", [name, _, sort, body]) => {
                self.sort(body) == Some(sort.view().0) && self.declare(name, 0, sort)
            }
            ("assert", [formula]) => self.sort(formula) == Some("Bool"),
            ("get-value" | "check-sat-assuming", [Sexp::List(terms)]) => {
                terms.iter().all(|term| self.sort(term).is_some())
            }
            ("pop" | "reset", _) => {
                self.0.clear();
                true
            }
            ("set-info" | "set-option" | "get-info" | "push" | "echo", _) => true,
            (other, args) => {
                matches!(other, "check-sat" | "get-unsat-assumptions") && args.is_empty()
            }
        }
    }
}

fn first_breach(script: &str) -> Option<Sexp> {
    let mut signature = Signature::default();
    parse(script)
        .into_iter()
        .find(|command| !signature.accepts(command))
}

#[test]
fn the_grammar_refuses_what_solvers_merely_tolerate() {
    let conforms = |term: &str| {
        let symbols = "(declare-fun x () Real) (declare-fun f (Real) Real)";
        first_breach(&format!("{symbols} (assert (<= x {term}))")).is_none()
    };
    for term in ["(* (/ (- 1) 3) x)", "(+ (f (* 2.0 x)) (- 1.5))"] {
        assert!(conforms(term), "{term}");
    }
    for term in [
        "(/ 1.0 3.0)",
        "(* 2.0 (f x))",
        "(* x x)",
        "(- (/ 1 3))",
        "(+ x)",
        "y",
    ] {
        assert!(!conforms(term), "{term}");
    }
}

#[test]
fn every_dump_conforms() {
    let proofs = subjects().iter().flat_map(|subject| &subject.proofs);
    let mut has_fraction = false;
    let of_rules = fixtures().into_iter().flat_map(|it| it.scripts(Form::Full));
    for script in proofs.flat_map(|it| it.scripts(Form::Full)).chain(of_rules) {
        let breach = first_breach(&script.text);
        assert!(breach.is_none(), "{breach:?} in\n{}", script.text);
        has_fraction |= script.text.contains("(/ ");
    }
    assert!(has_fraction);
}

#[test]
fn the_whole_dialogue_conforms() {
    let folder = tempfile::tempdir().unwrap();
    let source = folder.path().join("cells.tamp");
    let cells =
        "proc cells(a: [real], i: int) requires 0 <= i && 2 * i < len(a) && a[i] >= a[2 * i] / 3
        ensures 3 * a[i] >= a[2 * i] {}";
    fs::write(&source, cells).unwrap();
    let corpus = Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus");
    let others = [
        "paper/noisy_sum.tamp",
        "paper/sparse_vector.tamp",
        "arithmetic/growth.tamp",
    ];
    let logs = folder.path().join("logs");
    let mut command = Command::new(env!("CARGO_BIN_EXE_tamp"));
    command.args(["verify", "--solver", solvers()[0].0, "--log-smt"]);
    command
        .arg(&logs)
        .arg(source)
        .args(others.map(|it| corpus.join(it)));
    assert!(command.output().unwrap().status.success());
    let logs = Vec::from_iter(walkdir::WalkDir::new(logs).into_iter().map(Result::unwrap));
    assert!(logs.len() > 10);
    for log in logs.iter().filter(|entry| entry.file_type().is_file()) {
        let breach = first_breach(&fs::read_to_string(log.path()).unwrap());
        assert!(breach.is_none(), "{breach:?} in {}", log.path().display());
    }
}
