//! Reads back the text that the solver was sent, so that what is shown is made from those very bytes.
//!
//! Each symbol becomes a variable under its new name, and a function an array that is read at reals.
//! The constructors of terms fold the constants.

use super::context::Context;
use super::names::{Labels, symbol};
use super::origins::Voice;
use super::page::Declaration;
use crate::number::{Int, Rat};
use crate::term::{Map, Op, Term};
use crate::theory::{Lemma, Mono, Reason, Role, Transcript};
use crate::types::Type;

const RAW: &str = "where its normal form does not apply";

pub struct Symbol {
    pub variable: Term,
    pub role: Role,
    note: Option<String>,
}

pub struct Sent {
    /// By their names in the text, in the order of their declarations.
    pub symbols: Map<String, Symbol>,
    /// Each with its reason, and the formula that it encodes.
    pub assertions: Vec<(Term, Reason, Term)>,
    /// What each summand of a comparison stands for.
    pub monos: Map<Term, Mono>,
}

impl Symbol {
    pub fn declaration(&self) -> Declaration {
        let (symbol, ty) = (symbol(&self.variable.to_string()), self.variable.ty());
        let sort = if ty.scalar == Type::BOOL.scalar {
            "Bool"
        } else {
            "Real"
        };
        let command = match usize::from(ty.depth) {
            0 => format!("(declare-const {symbol} {sort})"),
            arity => format!(
                "(declare-fun {symbol} ({}) {sort})",
                vec!["Real"; arity].join(" ")
            ),
        };
        Declaration {
            symbol,
            command,
            note: self.note.clone(),
        }
    }
}

fn declare(
    context: &mut Context,
    labels: &mut Labels,
    (role, term): (Role, Term),
    sorts: &str,
) -> Symbol {
    context.names.learn(term);
    let (arguments, result) = sorts.split_once(')').unwrap_or_default();
    let scalar = if result.contains("Bool") {
        Type::BOOL
    } else {
        Type::REAL
    };
    let ty = arguments.matches("Real").fold(scalar, |ty, _| ty.array());
    let voice = match term.op() {
        Op::Forall | Op::Exists => context.voice_of(term),
        _ => Voice::Proof,
    };
    let (name, note) = match (role, context.names.unfold(term)) {
        (Role::Variable, _) => (
            labels.unique(&context.show(term, voice)),
            context.names.note(term),
        ),
        (Role::Length, _) => (
            labels.unique(&context.names.length(term.root(), ty.depth.into())),
            None,
        ),
        (Role::Opaque, Some(choice)) => (
            labels.unique(&context.show(term, voice)),
            Some(
                context
                    .facing(Voice::Code)
                    .show(context.names.spell(choice)),
            ),
        ),
        (Role::Raw, _) => {
            let (name, whole) = labels.name(&format!("as written: {}", context.show(term, voice)));
            (
                name,
                Some(whole.map_or(RAW.into(), |it| format!("{it}, {RAW}"))),
            )
        }
        _ => labels.name(&context.show(term, voice)),
    };
    Symbol {
        variable: Term::var(&name, ty),
        role,
        note,
    }
}

fn read_word(word: &str, scope: &Map<String, Term>) -> Option<Term> {
    let number = || word.strip_suffix(".0").unwrap_or(word).parse::<Int>().ok();
    let literal = || number().map(|it| Term::number(Rat::from(it)));
    let truth = || word.parse().ok().map(Term::bool);
    scope.get(word).copied().or_else(literal).or_else(truth)
}

fn read_application(head: &str, args: &[Term], scope: &Map<String, Term>) -> Option<Term> {
    Some(match (head, args) {
        ("-", &[a]) => -a,
        ("/", &[a, b]) => a / b,
        // An equation of integers is sent as two inequalities.
        ("and", &[a, b]) if *a.op() == Op::Le && b == a.args()[1].le(a.args()[0]) => {
            a.args()[0].equals(a.args()[1])
        }
        _ => match scope.get(head) {
            Some(&function) => args.iter().fold(function, |row, &it| row.select(it)),
            None => Term::apply(Op::named(head)?, args),
        },
    })
}

/// With a stack of its own, since nothing limits how deeply a formula is nested.
fn read(text: &str, scope: &Map<String, Term>) -> Option<Term> {
    let mut open: Vec<(&str, Vec<Term>)> = vec![("", Vec::new())];
    for piece in text.split(' ') {
        let word = piece.trim_end_matches(')');
        match word.strip_prefix('(') {
            Some(head) => open.push((head, Vec::new())),
            None => open.last_mut()?.1.push(read_word(word, scope)?),
        }
        for _ in word.len()..piece.len() {
            let (head, args) = open.pop()?;
            open.last_mut()?
                .1
                .push(read_application(head, &args, scope)?);
        }
    }
    open.pop()?.1.pop()
}

impl Sent {
    pub fn new(context: &mut Context, lemmas: &[Lemma]) -> Sent {
        let obligation = context.obligation;
        let transcript = Transcript::new(&obligation.hypotheses, obligation.goal, lemmas);
        Sent::read(context, transcript).expect("the encoder's text is well formed")
    }

    fn read(context: &mut Context, transcript: Transcript) -> Option<Sent> {
        let (mut symbols, mut assertions) = (Map::default(), Vec::new());
        let (mut scope, mut labels) = (Map::default(), Labels::default());
        let mut reasons = transcript.reasons.into_iter();
        for line in transcript.text.lines() {
            let (command, rest) = line.strip_suffix(')')?.split_once(' ')?;
            if command == "(assert" {
                let (reason, formula) = reasons.next()?;
                context.names.learn(formula);
                assertions.push((read(rest, &scope)?, reason, formula));
            } else if let ("(define-fun", Some((name, body))) =
                (command, rest.split_once(" () Bool "))
            {
                scope.insert(name.to_owned(), read(body, &scope)?);
            } else {
                let (name, sorts) = rest.split_once(' ')?;
                let symbol = declare(context, &mut labels, *transcript.symbols.get(name)?, sorts);
                scope.insert(name.to_owned(), symbol.variable);
                symbols.insert(name.to_owned(), symbol);
            }
        }
        let mut monos: Map<Term, Mono> = Map::default();
        for (mono, text) in transcript.monos {
            monos.insert(read(&text, &scope)?, mono);
        }
        for (equation, ..) in assertions.iter().filter(|it| matches!(it.1, Reason::Alias)) {
            let mono = monos.get(equation.args().get(1)?)?.clone();
            monos.insert(equation.args()[0], mono);
        }
        Some(Sent {
            symbols,
            assertions,
            monos,
        })
    }
}
