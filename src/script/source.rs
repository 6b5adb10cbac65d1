//! The `source` form: an obligation in SMT-LIB's own theories, with nothing instantiated or abstracted.
//!
//! It shares no code with the encoder, so a solver's `unsat` here does not depend on that.

use super::context::Context;
use super::facing::{Facing, Order};
use super::names::{Labels, symbol};
use super::origins::Voice;
use super::page::{Assertion, Declaration, Kind, Page};
use super::terms::{Dialect, Writer, apply, atom, join, with};
use crate::sexp::Sexp;
use crate::term::{Map, Op, Set, Term};
use crate::types::{Scalar, Type};

/// A power with a literal exponent up to this is a product.
const MAX_FACTORS: i32 = 64;

/// What SMT-LIB can define. Terms are total, and `x / 0` is 0, which its own `/` leaves open.
const DEFINED: [(&str, &str); 7] = [
    (
        "divide",
        "((x Real) (y Real)) Real (ite (= y 0.0) 0.0 (/ x y))",
    ),
    ("abs.real", "((x Real)) Real (ite (>= x 0.0) x (- x))"),
    ("min", "((x Real) (y Real)) Real (ite (<= x y) x y)"),
    ("max", "((x Real) (y Real)) Real (ite (<= x y) y x)"),
    ("min.int", "((x Int) (y Int)) Int (ite (<= x y) x y)"),
    ("max.int", "((x Int) (y Int)) Int (ite (<= x y) y x)"),
    ("ceil", "((x Real)) Int (- (to_int (- x)))"),
];

struct Source<'a> {
    context: &'a Context<'a>,
    facing: &'a Facing,
    /// The indices of the enclosing quantifiers.
    bound: Vec<Term>,
    constants: Map<String, Declaration>,
    /// What SMT-LIB lacks.
    functions: Map<String, Declaration>,
    /// Each array whose lengths are read, and how many indices down.
    lengths: Set<(Term, usize)>,
    /// The function for each body of a sum.
    sums: Map<Term, String>,
    labels: Labels,
}

fn sort(ty: Type) -> String {
    match (ty.element(), ty.scalar) {
        (Some(element), _) => format!("(Array Int {})", sort(element)),
        (None, Scalar::Bool) => "Bool".into(),
        (None, Scalar::Int) => "Int".into(),
        (None, Scalar::Real) => "Real".into(),
    }
}

fn quantified(word: &str, indices: &[Term], body: Sexp) -> Sexp {
    let sorted = indices
        .iter()
        .map(|it| apply(&it.to_string(), [atom("Int")]));
    apply(word, [Sexp::List(sorted.collect()), body])
}

/// The variable that a cell or a row is of, and the indices that lead to it.
fn path(cell: Term) -> (Term, Vec<Term>) {
    let (Op::Select, &[array, index]) = cell.view() else {
        return (cell, Vec::new());
    };
    let (root, indices) = path(array);
    (root, [indices, vec![index]].concat())
}

impl Source<'_> {
    /// The indices of quantifiers are called `%j`, to keep them apart from the variables.
    fn index(&self) -> Term {
        let outer = Vec::from_iter(self.bound.iter().map(|&it| self.rename(it)));
        Term::var(&format!("%{}", self.context.names.index(&outer)), Type::INT)
    }

    fn rename(&self, term: Term) -> Term {
        let plain = |it: &Term| (*it, Term::var(&it.to_string()[1..], Type::INT));
        let renamed = self.context.names.rename(term);
        renamed.substitute(&self.bound.iter().map(plain).collect())
    }

    fn constant(&mut self, name: &str, ty: Type, note: Option<String>) -> Sexp {
        let symbol = symbol(name);
        let declaration = Declaration {
            command: format!("(declare-const {symbol} {})", sort(ty)),
            symbol: symbol.clone(),
            note,
        };
        self.constants.entry(symbol.clone()).or_insert(declaration);
        atom(symbol)
    }

    fn function(
        &mut self,
        name: &str,
        args: &[Type],
        result: Type,
        note: Option<String>,
    ) -> String {
        let (symbol, sorts) = (
            symbol(name),
            Vec::from_iter(args.iter().map(|&it| sort(it))),
        );
        let declaration = Declaration {
            command: format!(
                "(declare-fun {symbol} ({}) {})",
                sorts.join(" "),
                sort(result)
            ),
            symbol: symbol.clone(),
            note,
        };
        self.functions.entry(symbol.clone()).or_insert(declaration);
        symbol
    }

    /// The lengths at one depth of an array are an array themselves.
    fn length(&mut self, array: Term, indices: Vec<Sexp>) -> Sexp {
        self.lengths.insert((array, indices.len()));
        let ty = indices.iter().fold(Type::INT, |ty, _| ty.array());
        let table = self.constant(&self.context.names.length(array, indices.len()), ty, None);
        indices
            .into_iter()
            .fold(table, |row, index| apply("select", [row, index]))
    }

    fn never_negative(&mut self, array: Term, depth: usize) -> Assertion {
        let mut indices = Vec::new();
        (0..depth).for_each(|_| indices.push(self.context.names.index(&indices)));
        let length = self.length(
            array,
            indices.iter().map(|it| atom(it.to_string())).collect(),
        );
        let formula = apply(">=", [length, atom("0")]);
        Assertion {
            kind: Kind::Fact,
            comment: "a length is not negative".into(),
            formula: Some(if depth == 0 {
                formula
            } else {
                quantified("forall", &indices, formula)
            }),
        }
    }
}

impl Writer<Source<'_>> {
    fn quantifier(&mut self, term: Term) -> Sexp {
        let index = self.dialect.index();
        self.dialect.bound.push(index);
        let [start, end] = [0, 1].map(|k| self.term(term.args()[k]));
        let (name, body) = (self.term(index), self.formula(term.open(index)));
        let inside = apply(
            "and",
            [apply("<=", [start, name.clone()]), apply("<", [name, end])],
        );
        let connective = if *term.op() == Op::Forall {
            "=>"
        } else {
            "and"
        };
        let plain = self.dialect.rename(index);
        self.dialect.bound.pop();
        quantified(
            term.op().name(),
            &[plain],
            apply(connective, [inside, body]),
        )
    }

    /// A function of the two ends, and of the enclosing indices that the body mentions.
    fn big_sum(&mut self, sum: Term) -> Sexp {
        let (body, source) = (sum.args()[sum.args().len() - 1], &mut self.dialect);
        let outer = Vec::from_iter(source.bound.iter().copied().filter(|&it| body.mentions(it)));
        let ends = match sum.view() {
            (Op::Prefix, &[end, _]) => [Term::int(0), end],
            (_, args) => [args[0], args[1]],
        };
        let [start, end] = ["_1", "_2"].map(|it| Term::var(it, Type::INT));
        let shape = match sum.op() {
            Op::Prefix => Term::apply(&Op::Prefix, &[end, body]),
            _ => Term::apply(&Op::Sum, &[start, end, body]),
        };
        if !source.sums.contains_key(&shape) {
            let place = |(&index, k)| (index, Term::var(&format!("_{k}"), Type::INT));
            let general = shape.substitute(&outer.iter().zip(3..).map(place).collect());
            let (name, note) = source
                .labels
                .name(&source.facing.show(source.rename(general)));
            let symbol = source.function(&name, &vec![Type::INT; 2 + outer.len()], sum.ty(), note);
            source.sums.insert(shape, symbol);
        }
        let symbol = source.sums[&shape].clone();
        apply(&symbol, self.alike(&[&ends[..], &outer].concat()))
    }

    fn quotient(&mut self, term: Term) -> Sexp {
        let (mut above, mut below) = (Vec::new(), Vec::new());
        for factor in term.parts(&Op::Mul) {
            match factor.view() {
                (Op::Inv, &[divisor]) => below.push(self.as_a(Type::REAL, divisor)),
                _ => above.push(self.as_a(Type::REAL, factor)),
            }
        }
        above.extend(above.is_empty().then(|| atom("1.0")));
        apply("divide", [join("*", above), join("*", below)])
    }

    fn power(&mut self, base: Term, exponent: Term) -> Sexp {
        let value = self.term(base);
        match exponent.as_small() {
            Some(count @ 2..=MAX_FACTORS) if value.as_atom().is_some() => {
                apply("*", vec![value; count as usize])
            }
            Some(count @ 2..=MAX_FACTORS) => with(
                atom("?x"),
                value,
                apply("*", vec![atom("?x"); count as usize]),
            ),
            _ => {
                let name = if base.ty() == Type::INT {
                    "pow.int"
                } else {
                    "pow"
                };
                let symbol = self
                    .dialect
                    .function(name, &[base.ty(), Type::INT], base.ty(), None);
                apply(&symbol, [value, self.term(exponent)])
            }
        }
    }
}

impl Dialect for Source<'_> {
    const HAS_INTEGERS: bool = true;

    fn is_greater(&self, order: Order) -> bool {
        let [small, big] = [order.small, order.big].map(|it| self.rename(it));
        self.facing.is_greater(Order {
            small,
            big,
            ..order
        })
    }

    fn other(writer: &mut Writer<Self>, term: Term) -> Sexp {
        let (source, is_int) = (&mut writer.dialect, term.ty() == Type::INT);
        match term.view() {
            (Op::Var(..), _) if source.bound.contains(&term) => {
                atom(source.rename(term).to_string())
            }
            (Op::Var(..), _) => {
                let note = source.context.names.note(term);
                source.constant(&source.rename(term).to_string(), term.ty(), note)
            }
            (Op::Len, &[row]) => {
                let (array, indices) = path(row);
                let indices = writer.alike(&indices);
                writer.dialect.length(array, indices)
            }
            (Op::Forall | Op::Exists, _) => writer.quantifier(term),
            (Op::Sum | Op::Prefix, _) => writer.big_sum(term),
            (Op::Mul | Op::Inv, _) => writer.quotient(term),
            (Op::Pow, &[base, exponent]) => writer.power(base, exponent),
            (Op::Abs, args) if !is_int => apply("abs.real", writer.alike(args)),
            (op @ (Op::Min | Op::Max), args) if is_int => {
                apply(&format!("{}.int", op.name()), writer.alike(args))
            }
            (op @ (Op::Min | Op::Max), args) => apply(op.name(), writer.alike(args)),
            (Op::Floor, args) => apply("to_int", writer.alike(args)),
            (op @ (Op::Log | Op::Exp | Op::Sqrt | Op::Quantile), &[x]) => {
                let symbol = source.function(op.name(), &[Type::REAL], Type::REAL, None);
                apply(&symbol, [writer.as_a(Type::REAL, x)])
            }
            // SMT-LIB has the others under the same names. Reads have been pushed through writes.
            (op, args) => apply(
                op.name(),
                Vec::from_iter(args.iter().map(|&it| writer.term(it))),
            ),
        }
    }
}

/// The page, and whether it has no declared function, so that it says all that the obligation does.
pub fn page(context: &Context) -> (Page, bool) {
    let mut writer = Writer::new(Source {
        context,
        facing: context.facing(Voice::Proof),
        bound: Vec::new(),
        constants: Map::default(),
        functions: Map::default(),
        lengths: Set::default(),
        sums: Map::default(),
        labels: Labels::default(),
    });
    let mut assertion = |kind, formula: Term, (comment, voice)| {
        writer.dialect.facing = context.facing(voice);
        let formula = match kind {
            Kind::Goal => apply("not", [writer.formula(formula)]),
            _ => writer.formula(formula),
        };
        Assertion {
            kind,
            comment,
            formula: Some(formula),
        }
    };
    let hypotheses = context.origins.keys();
    let mut assertions: Vec<Assertion> = hypotheses
        .map(|&it| {
            assertion(
                Kind::Hypothesis,
                context.names.fold(it),
                context.hypothesis(it),
            )
        })
        .collect();
    for choice in context.names.choices() {
        let value = context.names.unfold(choice).unwrap_or(choice);
        let definition = context.names.fold(choice).equals(value);
        let spelt = context.names.spell(definition);
        let comment = format!(
            "after a branch: {}",
            context.facing(Voice::Code).show(spelt)
        );
        assertions.push(assertion(
            Kind::Hypothesis,
            definition,
            (comment, Voice::Code),
        ));
    }
    let mut goal = assertion(
        Kind::Goal,
        context.names.fold(context.obligation.goal),
        context.goal(),
    );
    goal.formula.take_if(|_| context.obligation.goal.is_false());

    let mut source = writer.dialect;
    for (array, depth) in source.lengths.clone() {
        assertions.push(source.never_negative(array, depth));
    }
    assertions.push(goal);
    let defined = DEFINED.map(|(name, definition)| Declaration {
        symbol: name.into(),
        command: format!("(define-fun {name} {definition})"),
        note: None,
    });
    let is_whole = source.functions.is_empty();
    let functions = defined.into_iter().chain(source.functions.into_values());
    let page = Page {
        logic: "AUFNIRA",
        declarations: functions.chain(source.constants.into_values()).collect(),
        assertions,
    };
    (page, is_whole)
}
