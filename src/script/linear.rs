//! The `full` form: each assertion that the checker sent, tidied, with a comment on where it is from.

use super::context::Context;
use super::facing::Order;
use super::names::symbol;
use super::origins::Voice;
use super::page::{Assertion, Kind, Page};
use super::sent::{Sent, Symbol};
use super::sides::Sides;
use super::terms::{Dialect, Writer, apply, atom};
use super::tidy::{Tidy, best_values};
use crate::sexp::Sexp;
use crate::term::{Map, Op, Set, Term};
use crate::theory::{Reason, Role};

/// The comparisons whose big side goes on the left.
#[derive(Default)]
pub struct Ground(Set<(Term, Term)>);

impl Dialect for Ground {
    const HAS_INTEGERS: bool = false;

    fn is_greater(&self, order: Order) -> bool {
        self.0.contains(&(order.small, order.big))
    }

    fn other(writer: &mut Writer<Self>, term: Term) -> Sexp {
        let (mut function, mut args) = (term, Vec::new());
        while let (Op::Select, &[row, index]) = function.view() {
            args.insert(0, writer.term(index));
            function = row;
        }
        let name = symbol(&function.to_string());
        if args.is_empty() {
            atom(name)
        } else {
            apply(&name, args)
        }
    }
}

/// What kind of assertion it is, its comment, and who wrote its formula.
fn explain(context: &Context, reason: &Reason, formula: Term) -> (Kind, (String, Voice)) {
    let show = |term| context.show(term, Voice::Proof);
    let (kind, comment) = match *reason {
        Reason::Hypothesis => return (Kind::Hypothesis, context.hypothesis(formula)),
        Reason::Goal => return (Kind::Goal, context.goal()),
        Reason::Follows(given, words) => {
            let voice = context.voice_of(if *given.op() == Op::Not {
                !given
            } else {
                given
            });
            let comment = format!("{words}: {}", context.show(formula, voice));
            return (Kind::Instance, (comment, voice));
        }
        Reason::Theorem(ref instance) => {
            let args = Vec::from_iter(instance.args().iter().map(|&it| show(it)));
            (
                Kind::Lemma,
                format!("lemma {}({})", instance.name(), args.join(", ")),
            )
        }
        Reason::Fact(words) => (Kind::Fact, format!("{words}: {}", show(formula))),
        Reason::Gap => (Kind::Fact, format!("{} is an integer", show(formula))),
        Reason::Alias => (
            Kind::Fact,
            format!("a name, to take a coefficient: {}", show(formula)),
        ),
    };
    (kind, (comment, Voice::Proof))
}

fn assertion(context: &Context, sent: &Sent, best: &Map<Term, Term>, position: usize) -> Assertion {
    let (text, ref reason, formula) = sent.assertions[position];
    let (kind, (mut comment, voice)) = explain(context, reason, formula);
    let is_greater = |order: Order| {
        let [small, big] = [order.small, order.big].map(|it| context.names.rename(it));
        context.facing(voice).is_greater(Order {
            small,
            big,
            ..order
        })
    };
    // A goal is written as it stands, under one `not`.
    let holds = kind != Kind::Goal;
    let written = if holds { formula } else { !formula };
    let mut tidy = Tidy::new(Sides::new(&sent.monos, written, is_greater), best);
    let tidied = tidy.formula(text, holds);
    let mut writer = Writer::new(Ground(tidy.turned));
    let formula = match tidied.as_bool() {
        _ if holds => writer.formula(tidied),
        Some(value) => {
            let way = match context.obligation.goal.is_constant() {
                true => "by enclosures of its constants",
                false => "in normal form",
            };
            comment += &format!(", which is {value} {way}");
            writer.formula(!tidied)
        }
        None => apply("not", [writer.formula(tidied)]),
    };
    Assertion {
        kind,
        comment,
        formula: Some(formula),
    }
}

/// In the order in which they were sent.
pub fn assertions(context: &Context, sent: &Sent) -> Vec<Assertion> {
    let (best, positions) = (best_values(sent), 0..sent.assertions.len());
    positions
        .map(|it| assertion(context, sent, &best, it))
        .collect()
}

pub fn page(context: &Context, sent: &Sent) -> Page {
    let mut assertions = assertions(context, sent);
    assertions.sort_by_key(|it| (it.kind == Kind::Goal, it.kind != Kind::Hypothesis));
    // The denial of a goal that is plainly false says nothing, and is not sent.
    if assertions.last().is_none_or(|it| it.kind != Kind::Goal) {
        assertions.push(Assertion {
            kind: Kind::Goal,
            comment: context.goal().0 + ", which only a contradiction above can show",
            formula: None,
        });
    }
    let mut symbols: Vec<&Symbol> = sent.symbols.values().collect();
    symbols.sort_by_key(|it| !matches!(it.role, Role::Variable | Role::Length));
    Page {
        logic: "QF_UFLRA",
        declarations: symbols.into_iter().map(Symbol::declaration).collect(),
        assertions,
    }
}
