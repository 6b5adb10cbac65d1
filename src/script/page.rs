//! The layout of one script.

use crate::sexp::Sexp;
use crate::term::Set;
use std::fmt::Write;

const WIDTH: usize = 100;
/// Arguments line up under the first one, unless that is further right than this.
const MAX_ALIGNMENT: usize = 48;

pub struct Page {
    pub logic: &'static str,
    pub declarations: Vec<Declaration>,
    /// The goal is last.
    pub assertions: Vec<Assertion>,
}

pub struct Declaration {
    pub symbol: String,
    pub command: String,
    /// What the symbol is, unless its name says that.
    pub note: Option<String>,
}

pub struct Assertion {
    pub kind: Kind,
    pub comment: String,
    /// Without one, only the comment is shown.
    pub formula: Option<Sexp>,
}

/// In the order in which a reader would part with them.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Lemma,
    Fact,
    Instance,
    Hypothesis,
    Goal,
}

impl Page {
    /// The declarations that the assertions use.
    pub fn used(&self) -> impl Iterator<Item = &Declaration> {
        let mut words = Set::default();
        let mut pending = Vec::from_iter(self.assertions.iter().flat_map(|it| &it.formula));
        while let Some(sexp) = pending.pop() {
            words.extend(sexp.as_atom());
            pending.extend(sexp.as_list().unwrap_or_default());
        }
        let all = self.declarations.iter();
        all.filter(move |it| words.contains(it.symbol.as_str()))
    }

    /// `heading` is in paragraphs, and `status` is what a solver should answer.
    pub fn text(&self, heading: &[String], status: &str) -> String {
        let mut out: String = heading.iter().map(|it| comment(it)).collect();
        let _ = writeln!(
            out,
            "(set-logic {})\n(set-info :status {status})",
            self.logic
        );
        let mut gap = "\n";
        for Declaration { command, note, .. } in self.used() {
            out += std::mem::take(&mut gap);
            let _ = match note {
                Some(note) if width(command) + width(note) + 3 <= WIDTH => {
                    write!(out, "{command} {}", comment(note))
                }
                Some(note) => writeln!(out, "{}{command}", comment(note)),
                None => writeln!(out, "{command}"),
            };
        }
        let mut last = None;
        for assertion in &self.assertions {
            let section = [Kind::Hypothesis, Kind::Goal].map(|it| it == assertion.kind);
            if last.replace(section) != Some(section) {
                out.push('\n');
            }
            out += &comment(&assertion.comment);
            if let Some(formula) = &assertion.formula {
                out += "(assert ";
                lay_out(formula, "(assert ".len(), &mut out);
                out += ")\n";
            }
        }
        out + "(check-sat)\n"
    }
}

/// One paragraph as comment lines. Nothing in `text` can end the comment.
pub fn comment(text: &str) -> String {
    let words = text.split(|c: char| c.is_whitespace() || c.is_control());
    let mut out = format!(
        ";{}",
        &text[..text.len() - text.trim_start_matches(' ').len()]
    );
    let mut column = out.len();
    for (position, word) in words.filter(|it| !it.is_empty()).enumerate() {
        if position > 0 && column + 1 + width(word) > WIDTH {
            out += "\n;  ";
            column = 3;
        }
        let _ = write!(out, " {word}");
        column += 1 + width(word);
    }
    out + "\n"
}

fn width(text: &str) -> usize {
    text.chars().count()
}

/// The room that is left after `sexp` on one line, if it fits.
fn room_after(sexp: &Sexp, room: usize) -> Option<usize> {
    match sexp {
        Sexp::Atom(word) => room.checked_sub(width(word)),
        Sexp::List(items) => items.iter().try_fold(room.checked_sub(1)?, |room, item| {
            room_after(item, room)?.checked_sub(1)
        }),
    }
}

fn lay_out(sexp: &Sexp, column: usize, out: &mut String) {
    let fits = room_after(sexp, WIDTH.saturating_sub(column)).is_some();
    let (Some([Sexp::Atom(head), args @ ..]), false) = (sexp.as_list(), fits) else {
        return out.push_str(&sexp.to_string());
    };
    let aligned = column + width(head) + 2;
    let is_binder = ["forall", "exists", "let"].contains(&head.as_str());
    let hangs = aligned > MAX_ALIGNMENT && !is_binder;
    let indent = if hangs || is_binder {
        (column + 1).min(MAX_ALIGNMENT + WIDTH / 5)
    } else {
        aligned
    };
    let _ = write!(out, "({head}");
    for (position, arg) in args.iter().enumerate() {
        let _ = match position == 0 && !hangs {
            true => write!(out, " "),
            false => write!(out, "\n{:indent$}", ""),
        };
        lay_out(arg, indent, out);
    }
    out.push(')');
}
