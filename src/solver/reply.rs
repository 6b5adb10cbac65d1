//! Reads what a solver prints, accepting nothing but what was asked for.

use std::io::{BufRead, Read};

use crate::number::{Int, Rat};
use crate::sexp::{self, Sexp};

const MAX_REPLY_BYTES: usize = 16 << 20;
const MAX_DIGITS: usize = 100_000;

/// Whether the assertions have a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    Sat,
    Unsat,
    Unknown,
}

/// What a model gives to a symbol.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Value {
    Bool(bool),
    Number(Rat),
}

/// Why a process is of no further use.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub(super) enum Fault {
    #[error("ran out of time")]
    Timeout,
    #[error("died or closed its streams before it answered")]
    Closed,
    /// The rest of a sentence that starts with the solver's name.
    #[error("{0}")]
    Did(String),
}

/// The form of a reply.
#[derive(Clone, Copy)]
pub(super) enum Shape {
    Answer,
    /// Any number of lines; only the last reply of an exchange can be one.
    List,
}

/// Reads exactly one reply for each shape, and then the echo of `marker`. Each exchange has its own
/// marker, so output that is late, doubled or missing can never pass for the answer to another.
pub(super) fn read(
    input: &mut impl BufRead,
    shapes: &[Shape],
    marker: &str,
) -> Result<Vec<String>, Fault> {
    let mut lines = Lines {
        input,
        buffer: Vec::new(),
        allowance: MAX_REPLY_BYTES,
    };
    // Solvers differ on whether `echo` prints the quotes.
    let is_marker = |line: &str| line.trim_matches('"') == marker;
    let mut replies = Vec::new();
    for shape in shapes {
        let mut reply = lines.next()?.to_owned();
        match shape {
            _ if is_marker(&reply) => return Err(Fault::Did("skipped an answer".to_owned())),
            Shape::Answer => drop(answer(&reply)?),
            Shape::List if !reply.starts_with('(') => return Err(unexpected(&reply, "a list")),
            Shape::List => loop {
                let line = lines.next()?;
                if is_marker(line) {
                    replies.push(reply);
                    return Ok(replies);
                }
                reply.push('\n');
                reply.push_str(line);
            },
        }
        replies.push(reply);
    }
    match lines.next()? {
        line if is_marker(line) => Ok(replies),
        line => Err(Fault::Did(format!("printed {} unasked", excerpt(line)))),
    }
}

struct Lines<'a, R> {
    input: &'a mut R,
    buffer: Vec<u8>,
    allowance: usize,
}

impl<R: BufRead> Lines<'_, R> {
    /// The next line that is neither blank nor a comment.
    fn next(&mut self) -> Result<&str, Fault> {
        self.buffer.clear();
        while matches!(self.buffer.trim_ascii().first(), None | Some(b';')) {
            self.buffer.clear();
            let mut limited = self.input.by_ref().take(self.allowance as u64);
            let count = limited.read_until(b'\n', &mut self.buffer).unwrap_or(0);
            self.allowance -= count;
            if self.allowance == 0 {
                let size = MAX_REPLY_BYTES >> 20;
                return Err(Fault::Did(format!(
                    "flooded its output with over {size} MB"
                )));
            } else if count == 0 {
                return Err(Fault::Closed);
            }
        }
        match str::from_utf8(self.buffer.trim_ascii()) {
            Ok(line) if line.starts_with("(error") => {
                Err(Fault::Did(format!("reported an error: {}", excerpt(line))))
            }
            Ok(line) => Ok(line),
            Err(_) => Err(Fault::Did("printed bytes that are not text".to_owned())),
        }
    }
}

/// Short, and free of anything that a terminal would act on.
fn excerpt(text: &str) -> String {
    let printable = |c: char| if c.is_control() { ' ' } else { c };
    let shown: String = text.chars().take(200).map(printable).collect();
    let cut = text.chars().nth(200).map_or("", |_| "...");
    format!("`{shown}{cut}`")
}

fn unexpected(text: &str, wanted: &str) -> Fault {
    Fault::Did(format!("printed {} instead of {wanted}", excerpt(text)))
}

pub(super) fn answer(reply: &str) -> Result<Answer, Fault> {
    match reply {
        "sat" => Ok(Answer::Sat),
        "unsat" => Ok(Answer::Unsat),
        "unknown" => Ok(Answer::Unknown),
        _ => Err(unexpected(reply, "sat, unsat or unknown")),
    }
}

fn list(reply: &str) -> Option<Vec<Sexp>> {
    match <[Sexp; 1]>::try_from(sexp::parse_all(reply).ok()?) {
        Ok([Sexp::List(items)]) => Some(items),
        _ => None,
    }
}

/// The reply to `get-value`.
pub(super) fn values(reply: &str, symbols: &[String]) -> Result<Vec<Value>, Fault> {
    let value = |(pair, symbol): (&Sexp, &String)| {
        let [name, value] = pair.as_list()? else {
            return None;
        };
        // A solver may respell a compound term, but not a symbol.
        if !symbol.starts_with('(') && !same_term(name.as_atom()?, symbol) {
            return None;
        }
        match value.as_atom() {
            Some("true") => Some(Value::Bool(true)),
            Some("false") => Some(Value::Bool(false)),
            _ => number(value, 3).map(Value::Number),
        }
    };
    (list(reply).filter(|pairs| pairs.len() == symbols.len()))
        .and_then(|pairs| pairs.iter().zip(symbols).map(value).collect())
        .ok_or_else(|| unexpected(reply, "the values that were asked for"))
}

fn same_term(left: &str, right: &str) -> bool {
    left.trim_matches('|') == right.trim_matches('|')
}

fn number(value: &Sexp, depth: usize) -> Option<Rat> {
    let items = match value {
        Sexp::Atom(text) => return decimal(text),
        Sexp::List(items) => items,
    };
    let depth = depth.checked_sub(1)?;
    match (items.first()?.as_atom()?, &items[1..]) {
        ("-", [operand]) => Some(-number(operand, depth)?),
        ("/", [top, bottom]) => {
            let bottom = number(bottom, depth).filter(|bottom| !bottom.is_zero())?;
            Some(number(top, depth)? / bottom)
        }
        _ => None,
    }
}

fn decimal(text: &str) -> Option<Rat> {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    let mut digits = whole.bytes().chain(fraction.bytes());
    if whole.is_empty() || text.len() > MAX_DIGITS || !digits.all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let whole = Rat::from(whole.parse::<Int>().ok()?);
    match fraction.trim_end_matches('0') {
        "" => Some(whole),
        fraction => {
            let scale = Rat::from(Int::from(10).pow(fraction.len()));
            Some(whole + Rat::from(fraction.parse::<Int>().ok()?) / scale)
        }
    }
}

/// The reply to `get-unsat-assumptions`, in the order of `assumptions`.
pub(super) fn core(reply: &str, assumptions: &[String]) -> Result<Vec<String>, Fault> {
    let wrong = || unexpected(reply, "some of the assumptions");
    let mut needed = vec![false; assumptions.len()];
    for item in list(reply).ok_or_else(wrong)? {
        let item = item.to_string();
        let position = assumptions.iter().position(|made| same_term(made, &item));
        needed[position.ok_or_else(wrong)?] = true;
    }
    let kept = assumptions.iter().zip(needed).filter(|(_, needed)| *needed);
    Ok(kept.map(|(assumption, _)| assumption.clone()).collect())
}

/// The reply to `(get-info :version)`.
pub(super) fn version(reply: &str) -> Result<String, Fault> {
    match list(reply).as_deref() {
        Some([_, Sexp::Atom(version)]) => Ok(version.trim_matches('"').escape_debug().to_string()),
        _ => Err(unexpected(reply, "its version")),
    }
}
