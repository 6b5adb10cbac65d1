//! Which way a comparison faces. A term forgets that, so the source is asked.

use crate::number;
use crate::syntax::ast::{Expr, ExprKind, Operator, Proc, StmtKind};
use crate::term::{Op, Term};
use std::collections::BTreeSet;

/// A larger formula is left as the printer has it.
const MAX_SIZE: u32 = 2000;

/// The names in one side of a comparison, or its numbers if it has no name.
type Words = BTreeSet<String>;

struct Written {
    sides: [Words; 2],
    is_greater: bool,
    is_strict: bool,
}

/// Some comparisons of the source. One that is like none of them faces as in the printed proof.
#[derive(Default)]
pub struct Facing {
    written: Vec<Written>,
    /// How much more alike two must be, for formulas that the source need not have at all.
    pub doubt: usize,
}

/// `small < big`, or `small <= big`.
#[derive(Clone, Copy)]
pub struct Order {
    pub small: Term,
    pub big: Term,
    pub is_strict: bool,
}

impl Order {
    /// Also of a comparison that is negated.
    pub fn of(formula: Term) -> Option<Order> {
        match formula.view() {
            (op @ (Op::Le | Op::Lt), &[small, big]) => Some(Order {
                small,
                big,
                is_strict: *op == Op::Lt,
            }),
            (Op::Not, &[inner]) => Order::of(inner).map(|it| Order {
                small: it.big,
                big: it.small,
                is_strict: !it.is_strict,
            }),
            _ => None,
        }
    }

    /// The left side, the operator and the right side.
    pub fn spelt(self, is_greater: bool) -> (Term, &'static str, Term) {
        match (is_greater, self.is_strict) {
            (true, true) => (self.big, ">", self.small),
            (true, false) => (self.big, ">=", self.small),
            (false, true) => (self.small, "<", self.big),
            (false, false) => (self.small, "<=", self.big),
        }
    }
}

fn written_words(proc: &Proc, side: &Expr) -> Words {
    let (mut names, mut numbers) = (Words::new(), Words::new());
    for part in side.descendants() {
        match &part.kind {
            ExprKind::Variable(id) => _ = names.insert(proc.variables[*id].name.clone()),
            ExprKind::Number(value) => _ = numbers.insert(number::show(value)),
            _ => {}
        }
    }
    if names.is_empty() { numbers } else { names }
}

fn words(side: Term) -> Words {
    let mut names = Words::new();
    for name in side.vars().into_iter().filter_map(Term::name) {
        // Such as `callee:a[callee:i]@1`.
        let parts = name.split(['[', ']', ' ']);
        let parts = parts.filter_map(|it| it.rsplit(':').next()?.split(['.', '@', '\'']).next());
        let is_name = |it: &&str| it.starts_with(|c: char| c.is_alphabetic() || c == '_');
        names.extend(parts.filter(is_name).map(String::from));
    }
    if names.is_empty() {
        let numbers = side.find(|it| it.as_number().is_some()).into_iter();
        names.extend(numbers.map(|it| it.abs().to_string()));
    }
    names
}

/// Out of 100.
fn likeness(a: &Words, b: &Words) -> usize {
    100 * a.intersection(b).count() / a.union(b).count().max(1)
}

impl Facing {
    pub fn add<'a>(&mut self, proc: &Proc, expressions: impl IntoIterator<Item = &'a Expr>) {
        use Operator::{Greater, GreaterEqual, Less, LessEqual};
        for part in expressions.into_iter().flat_map(Expr::descendants) {
            if let ExprKind::Apply(op @ (Less | LessEqual | Greater | GreaterEqual), sides) =
                &part.kind
            {
                self.written.push(Written {
                    sides: [0, 1].map(|k| written_words(proc, &sides[k])),
                    is_greater: matches!(op, Greater | GreaterEqual),
                    is_strict: matches!(op, Less | Greater),
                });
            }
        }
    }

    pub fn add_body(&mut self, proc: &Proc) {
        for statement in super::places::statements(proc) {
            if let StmtKind::Assign(_, it)
            | StmtKind::If(it, ..)
            | StmtKind::While { condition: it, .. }
            | StmtKind::Assert(it) = &statement.kind
            {
                self.add(proc, [it]);
            }
            if let StmtKind::While { hints, .. } | StmtKind::For { hints, .. } = &statement.kind {
                self.add(proc, &hints.invariants);
            }
            if let StmtKind::For { counter, end, .. } = &statement.kind {
                self.written.push(Written {
                    sides: [
                        [proc.variables[*counter].name.clone()].into(),
                        written_words(proc, end),
                    ],
                    is_greater: false,
                    is_strict: true,
                });
            }
        }
    }

    /// Whether the big side goes on the left. Values have been put for variables since it was
    /// written, so it follows the comparison whose sides have most nearly the same names.
    pub fn is_greater(&self, order: Order) -> bool {
        let is_literal = |side: Term| side.as_number().is_some();
        if self.written.is_empty() {
            return is_literal(order.small);
        }
        let (small, big) = (words(order.small), words(order.big));
        // One side in common says little where the other is just a number.
        let least = if is_literal(order.small) || is_literal(order.big) {
            150
        } else {
            100
        };
        let mut best = None;
        for written in &self.written {
            for (is_greater, left, right) in [(false, &small, &big), (true, &big, &small)] {
                let score = likeness(left, &written.sides[0]) + likeness(right, &written.sides[1]);
                let same = (
                    is_greater == written.is_greater,
                    order.is_strict == written.is_strict,
                );
                // It is that comparison, or its negation.
                let rank = (score, same.0 == same.1, same.0);
                if score >= least + self.doubt && best.is_none_or(|(known, _)| known < rank) {
                    best = Some((rank, is_greater));
                }
            }
        }
        best.map_or(is_literal(order.small), |(_, is_greater)| is_greater)
    }

    /// A term in the language's syntax.
    pub fn show(&self, term: Term) -> String {
        self.show_within(term, &[])
    }

    fn show_within(&self, term: Term, outer: &[Term]) -> String {
        if term.size() > MAX_SIZE {
            return term.to_string();
        }
        // The printer has its own way with comparisons, so each reaches it as a variable's name.
        let mut as_name = |part: Term, _| {
            let text = self.own_text(part, outer)?;
            let is_enclosed = part.op().binds() && part != term;
            let text = if is_enclosed {
                format!("({text})")
            } else {
                text
            };
            Some(Term::var(&text, part.ty()))
        };
        term.rewrite(&mut as_name).to_string()
    }

    fn own_text(&self, term: Term, outer: &[Term]) -> Option<String> {
        let operand = |it: Term| match self.show_within(it, outer) {
            text if it.op().binds() || *it.op() == Op::Ite => format!("({text})"),
            text => text,
        };
        if let Some(order) = Order::of(term) {
            let (left, operator, right) = order.spelt(self.is_greater(order));
            return Some(format!("{} {operator} {}", operand(left), operand(right)));
        }
        let (word, start, end) = match term.view() {
            (Op::Prefix, &[end, _]) => ("sum", Term::int(0), end),
            (op, &[start, end, _]) if op.binds() => (op.name(), start, end),
            _ => return None,
        };
        let index = Term::fresh_index(&[outer, &[term]].concat());
        let body = self.show_within(term.open(index), &[outer, &[index]].concat());
        Some(format!(
            "{word} {index} in {}..{}: {body}",
            operand(start),
            operand(end)
        ))
    }
}
