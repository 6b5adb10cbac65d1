//! Formulas as ground, linear SMT-LIB2.
//!
//! Arrays become functions, and every other nonlinear or quantified term becomes an opaque symbol.
//! That only forgets: any model of the formula gives a model of the text.

use super::enclose::enclose;
use super::normal::{Form, normalize_keeping_logs};
use super::poly::{Mono, Poly};
use super::sums;
use super::transcript::Reason;
use crate::number::Rat;
use crate::term::{Map, Op, Set, Term};
use crate::types::Type;
use rustc_hash::{FxHashMap, FxHashSet};
use std::fmt::Write;

/// A formula that is used again gets a name if its text is longer than this.
const SHARED_LENGTH: usize = 120;
const SYMBOL_LENGTH: usize = 40;

/// Something opaque that the text has begun to mention.
pub enum Opaque {
    Mono(Mono),
    /// An array cell or prefix sum.
    Application(Term),
    /// A quantified formula, and whether its truth (or else its falsity) can matter.
    Quantifier(Term, bool),
}

#[derive(Default)]
pub struct Encoder {
    pub text: String,
    /// If it is asked for: why each assertion was made, and of what.
    pub reasons: Option<Vec<(Reason, Term)>>,
    pub fresh: Vec<Opaque>,
    /// Each monomial's text.
    pub monos: Map<Mono, String>,
    /// The polynomials compared with 0, each primitive with a positive leading coefficient.
    pub atoms: Set<Poly>,
    /// Those of them that are equated with 0.
    pub equations: FxHashSet<Poly>,
    formulas: FxHashMap<(Term, bool), String>,
    pub symbols: FxHashMap<(&'static str, Term), String>,
    taken: FxHashSet<String>,
    gaps: FxHashSet<Poly>,
}

impl Encoder {
    /// Writes one assertion on a line of its own.
    fn write(&mut self, text: &str, why: impl FnOnce() -> (Reason, Term)) {
        let _ = writeln!(self.text, "(assert {text})");
        if let Some(reasons) = &mut self.reasons {
            reasons.push(why());
        }
    }

    pub fn assert(&mut self, formula: Term, why: impl FnOnce() -> Reason) {
        let text = self.formula(formula, true);
        if text != "true" {
            self.write(&text, || (why(), formula));
        }
    }

    /// `given` is a quantified formula that the text already has, or its negation. Mentioning it
    /// here does not make its other truth value matter.
    pub fn assert_given(&mut self, given: Term, formula: Term, why: &'static str) {
        let text = self.formula(formula, true);
        let symbol = match given.view() {
            (Op::Not, &[quantifier]) => not(self.declare("q", quantifier, 0, "Bool")),
            _ => self.declare("q", given, 0, "Bool"),
        };
        if text != "true" {
            self.write(&format!("(=> {symbol} {text})"), || {
                (Reason::Follows(given, why), formula)
            });
        }
    }

    /// A new symbol with the truth value of `formula`.
    pub fn switch(&mut self, formula: Term) -> String {
        let text = self.formula(formula, true);
        let symbol = self.name("on", "");
        let _ = writeln!(
            self.text,
            "(declare-fun {symbol} () Bool)\n(assert (= {symbol} {text}))"
        );
        symbol
    }

    pub fn switch_any(&mut self, switches: &[String]) -> String {
        let symbol = self.name("on", "");
        let _ = writeln!(
            self.text,
            "(declare-fun {symbol} () Bool)\n(assert (or (not {symbol}) false {}))",
            switches.join(" ")
        );
        symbol
    }

    /// Quantifiers are reported as they matter when `formula` is `positive`ly asserted.
    fn formula(&mut self, formula: Term, positive: bool) -> String {
        if let Some(text) = self.formulas.get(&(formula, positive)).cloned() {
            if text.len() <= SHARED_LENGTH {
                return text;
            }
            let symbol = self.name("f", "");
            let _ = writeln!(self.text, "(define-fun {symbol} () Bool {text})");
            self.formulas.insert((formula, positive), symbol.clone());
            return symbol;
        }
        let text = match formula.view() {
            (Op::Bool(value), _) => value.to_string(),
            (Op::Not, &[inner]) => not(self.formula(inner, !positive)),
            (op @ (Op::And | Op::Or), args) => {
                let parts: Vec<String> = args.iter().map(|&a| self.formula(a, positive)).collect();
                format!("({} {})", op.name(), parts.join(" "))
            }
            (Op::Implies, &[a, b]) => format!(
                "(=> {} {})",
                self.formula(a, !positive),
                self.formula(b, positive)
            ),
            (Op::Ite, &[c, a, b]) => {
                format!(
                    "(ite {} {} {})",
                    self.both(c),
                    self.formula(a, positive),
                    self.formula(b, positive)
                )
            }
            (Op::Eq, &[a, b]) if a.ty() == Type::BOOL => {
                format!("(= {} {})", self.both(a), self.both(b))
            }
            (Op::Lt, &[a, b]) => not(self.formula(b.le(a), !positive)),
            (Op::Le, &[a, b]) if *a.op() == Op::Abs => {
                self.formula(a.args()[0].le(b) & (-a.args()[0]).le(b), positive)
            }
            (Op::Le, &[a, b]) if *b.op() == Op::Abs => {
                self.formula(a.le(b.args()[0]) | a.le(-b.args()[0]), positive)
            }
            (Op::Le | Op::Eq, &[a, b]) => self.comparison(formula, a, b),
            (Op::Forall | Op::Exists, _) => {
                self.fresh.push(Opaque::Quantifier(formula, positive));
                self.declare("q", formula, 0, "Bool")
            }
            _ => self.leaf(formula),
        };
        self.formulas.insert((formula, positive), text.clone());
        text
    }

    fn both(&mut self, formula: Term) -> String {
        self.formula(formula, false);
        self.formula(formula, true)
    }

    fn comparison(&mut self, atom: Term, left: Term, right: Term) -> String {
        let form = normalize_keeping_logs(right - left);
        // The bounds on one constant must reach the solver; a sum of several is settled here.
        match form.poly.monos().nth(1).and_then(|_| enclose(right - left)) {
            Some(gap) if gap.hi < Rat::ZERO => return "false".into(),
            Some(gap) if gap.lo > Rat::ZERO => return (*atom.op() == Op::Le).to_string(),
            _ => {}
        }
        let poly = form.poly.primitive();
        if *atom.op() == Op::Eq && poly.monos().nth(1).is_some() {
            self.equations.insert(poly.clone().unsigned());
        }
        let text = match atom.op() {
            Op::Le => self.at_least_zero(poly),
            _ if poly.monos().all(Mono::is_int) => {
                format!(
                    "(and {} {})",
                    self.at_least_zero(poly.clone()),
                    self.at_least_zero(-poly)
                )
            }
            _ => self.relation("=", &poly),
        };
        self.guarded(&form, text, atom, "Bool")
    }

    fn at_least_zero(&mut self, poly: Poly) -> String {
        if let Some(value) = poly.as_constant() {
            return (value >= Rat::ZERO).to_string();
        }
        if !poly.monos().all(Mono::is_int) {
            return self.relation("<=", &poly);
        }
        // The variable part is an integer, so the constant rounds down and the negation is `<= -1`.
        let constant = poly.coefficient(&Mono::default());
        let poly = poly + Poly::constant(Rat::from(constant.floor()) - constant);
        let opposite = -poly.clone() - Poly::constant(Rat::ONE);
        let text = self.relation("<=", &poly);
        if !self.gaps.contains(&opposite) && self.gaps.insert(poly) {
            let other = self.relation("<=", &opposite);
            self.write(&format!("(or {text} {other})"), || {
                let varying = opposite.partition(|mono, _| !mono.is_one()).0;
                (Reason::Gap, varying.unsigned().to_term())
            });
        }
        text
    }

    /// `0 relation poly`, with each term on the side where it is positive.
    fn relation(&mut self, relation: &str, poly: &Poly) -> String {
        self.atoms.insert(poly.clone().unsigned());
        let (plus, minus) = poly.sides();
        format!(
            "({relation} {} {})",
            self.linear(&minus),
            self.linear(&plus)
        )
    }

    /// `text` where the normal form applies, and an unconstrained value elsewhere.
    fn guarded(&mut self, form: &Form, text: String, original: Term, sort: &str) -> String {
        if form.needs.is_empty() {
            return text;
        }
        let needs = self.both(Term::all(form.needs.iter().copied()));
        format!(
            "(ite {needs} {text} {})",
            self.declare("raw", original, 0, sort)
        )
    }

    fn number(&mut self, term: Term) -> String {
        let form = normalize_keeping_logs(term);
        let text = self.linear(&form.poly);
        self.guarded(&form, text, term, "Real")
    }

    fn linear(&mut self, poly: &Poly) -> String {
        let term = |(mono, c): (&Mono, &Rat)| match (mono.is_one(), c.is_one()) {
            (true, _) => literal(c),
            (_, true) => self.mono(mono),
            _ => format!("(* {} {})", literal(c), self.constant(mono)),
        };
        let mut parts: Vec<String> = poly.terms().rev().map(term).collect();
        match parts.len() {
            0 => literal(&Rat::ZERO),
            1 => parts.swap_remove(0),
            _ => format!("(+ {})", parts.join(" ")),
        }
    }

    fn mono(&mut self, mono: &Mono) -> String {
        if let Some(text) = self.monos.get(mono) {
            return text.clone();
        }
        let text = self.leaf(mono.to_term());
        self.monos.insert(mono.clone(), text.clone());
        self.fresh.push(Opaque::Mono(mono.clone()));
        text
    }

    /// The logic allows a coefficient only on a constant, so an application gets a name.
    fn constant(&mut self, mono: &Mono) -> String {
        let (text, term) = (self.mono(mono), mono.to_term());
        if !text.starts_with('(') {
            return text;
        }
        let is_new = !self.symbols.contains_key(&("t", term));
        let symbol = self.declare("t", term, 0, "Real");
        if is_new {
            self.write(&format!("(= {symbol} {text})"), || (Reason::Alias, term));
        }
        symbol
    }

    fn leaf(&mut self, term: Term) -> String {
        let sort = if term.ty() == Type::BOOL {
            "Bool"
        } else {
            "Real"
        };
        let (kind, function, args) = match term.view() {
            (Op::Var(..), _) => ("v", term, Vec::new()),
            (Op::Select, _) => ("v", term.root(), self.indices(term)),
            // The lengths at each level of an array take a different number of indices.
            (Op::Len, &[array]) => {
                let indices = self.indices(array);
                (
                    "len",
                    indices
                        .iter()
                        .fold(array.root(), |row, _| row.select(Term::int(0))),
                    indices,
                )
            }
            (Op::Prefix, &[end, _]) => {
                self.fresh.push(Opaque::Application(term));
                let (shape, parameters) = sums::shape(term);
                ("s", shape, [vec![end], parameters].concat())
            }
            _ => ("t", term, Vec::new()),
        };
        let symbol = self.declare(kind, function, args.len(), sort);
        let args: Vec<String> = args.into_iter().map(|arg| self.number(arg)).collect();
        if args.is_empty() {
            symbol
        } else {
            format!("({symbol} {})", args.join(" "))
        }
    }

    fn indices(&mut self, cell: Term) -> Vec<Term> {
        let (Op::Select, &[array, index]) = cell.view() else {
            return Vec::new();
        };
        self.fresh.push(Opaque::Application(cell));
        [self.indices(array), vec![index]].concat()
    }

    fn declare(&mut self, kind: &'static str, term: Term, arity: usize, sort: &str) -> String {
        if let Some(symbol) = self.symbols.get(&(kind, term)) {
            return symbol.clone();
        }
        let symbol = self.name(kind, term.name().unwrap_or_default());
        let _ = writeln!(
            self.text,
            "(declare-fun {symbol} ({}) {sort})",
            vec!["Real"; arity].join(" ")
        );
        self.symbols.insert((kind, term), symbol.clone());
        symbol
    }

    /// An unused ASCII symbol. The prefix keeps it clear of every name that a solver knows.
    fn name(&mut self, kind: &str, description: &str) -> String {
        let plain = |c: char| match c {
            ' ' | ')' | ']' | ',' | '#' | '\'' => String::new(),
            '(' | '[' | ':' => "_".into(),
            'ω' => "omega".into(),
            _ if c.is_ascii_alphanumeric() || "_+-*/<>=!@.%".contains(c) => c.into(),
            _ => format!("u{:x}", u32::from(c)),
        };
        let stem: String = description.chars().take(SYMBOL_LENGTH).map(plain).collect();
        let mut symbol = format!("{kind}.{stem}");
        if stem.is_empty() || self.taken.contains(&symbol) {
            // No description holds a `~`, so a numbered symbol is new.
            let _ = write!(symbol, "~{}", self.taken.len());
        }
        self.taken.insert(symbol.clone());
        symbol
    }
}

fn not(text: String) -> String {
    match text
        .strip_prefix("(not ")
        .and_then(|inner| inner.strip_suffix(')'))
    {
        Some(inner) => inner.into(),
        None => format!("(not {text})"),
    }
}

/// The logic's fractions are of numerals, with the sign inside.
fn literal(value: &Rat) -> String {
    let (top, bottom) = (value.numerator(), value.denominator());
    match (*value < Rat::ZERO, value.is_int()) {
        (false, true) => format!("{top}.0"),
        (true, true) => format!("(- {}.0)", -top),
        (false, false) => format!("(/ {top} {bottom})"),
        (true, false) => format!("(/ (- {}) {bottom})", -top),
    }
}
