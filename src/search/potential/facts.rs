//! What is known at a point, and which comparisons that settles, by Fourier–Motzkin elimination.
//!
//! It only keeps guesses short, so it works in floating point and may leave a question open.

use crate::interrupt;
use crate::number::to_f64;
use crate::search::algebra::{expand, literals, push_negation, solve};
use crate::search::trace::State;
use crate::term::{Map, Op, Set, Term};
use crate::theory::Mono;
use crate::types::Type;
use std::cell::{Cell, RefCell};
use std::rc::Rc;

/// Elimination can square the number of rows, so it gives up at this many.
const MAX_ROWS: usize = 120;
/// What is left of a cancellation, relative to its terms, is rounding if it is below this.
const ROUNDING: f64 = 1e-13;

/// `Σ a·x + constant` is positive, or not negative.
#[derive(Clone, PartialEq)]
struct Row {
    terms: Vec<(usize, f64)>,
    constant: f64,
    strict: bool,
}

impl Row {
    fn coefficient(&self, unknown: usize) -> f64 {
        let found = self.terms.iter().find(|(x, _)| *x == unknown);
        found.map_or(0.0, |(_, a)| *a)
    }

    /// The positive combination of two rows in which `unknown` cancels.
    fn eliminate(&self, other: &Row, unknown: usize) -> Row {
        let (mine, theirs) = (-other.coefficient(unknown), self.coefficient(unknown));
        let add = |a: f64, b: f64| {
            let (a, b) = (a * mine, b * theirs);
            let sum = a + b;
            if sum.abs() <= ROUNDING * a.abs() {
                0.0
            } else {
                sum
            }
        };
        let mut unknowns: Vec<usize> = self
            .terms
            .iter()
            .chain(&other.terms)
            .map(|it| it.0)
            .collect();
        unknowns.sort_unstable();
        unknowns.dedup();
        let combined = |x: usize| (x, add(self.coefficient(x), other.coefficient(x)));
        Row {
            terms: unknowns
                .into_iter()
                .map(combined)
                .filter(|it| it.1 != 0.0)
                .collect(),
            constant: add(self.constant, other.constant),
            strict: self.strict || other.strict,
        }
    }

    fn is_absurd(&self) -> bool {
        self.terms.is_empty() && (self.constant < 0.0 || (self.strict && self.constant == 0.0))
    }
}

/// Whether the rows that are connected to `row` contradict it.
fn contradict(known: &[Row], row: Row) -> bool {
    let (mut rows, mut rest) = (vec![row], known.iter().collect::<Vec<_>>());
    let mut next = 0;
    while let Some(terms) = rows.get(next).map(|it| it.terms.clone()) {
        let touches = |other: &mut &Row| terms.iter().any(|&(x, _)| other.coefficient(x) != 0.0);
        rows.extend(rest.extract_if(.., touches).cloned());
        next += 1;
    }
    while !rows.iter().any(Row::is_absurd) {
        let count = |x: usize, sign: f64| {
            rows.iter()
                .filter(|it| it.coefficient(x) * sign > 0.0)
                .count()
        };
        let unknowns = rows.iter().flat_map(|it| &it.terms).map(|it| it.0);
        let cheapest = unknowns.min_by_key(|&x| count(x, 1.0) * count(x, -1.0));
        let Some(x) = cheapest.filter(|_| rows.len() <= MAX_ROWS) else {
            return false;
        };
        let with: Vec<Row> = rows.extract_if(.., |it| it.coefficient(x) != 0.0).collect();
        for lower in with.iter().filter(|it| it.coefficient(x) > 0.0) {
            let uppers = with.iter().filter(|it| it.coefficient(x) < 0.0);
            rows.extend(uppers.map(|upper| lower.eliminate(upper, x)));
        }
    }
    true
}

/// What all the facts about one claim share.
struct Shared {
    inputs: Set<Term>,
    samples: Vec<State>,
    unknowns: RefCell<Set<Mono>>,
    rows: RefCell<Map<Term, Option<Row>>>,
    fuel: Cell<usize>,
}

#[derive(Clone)]
pub struct Facts {
    shared: Rc<Shared>,
    rows: Vec<Row>,
    /// Each literal that was assumed, as it was written.
    assumed: Vec<Term>,
    /// Disjunctions, which wait until one alternative is left.
    clauses: Vec<Vec<Term>>,
}

impl Facts {
    /// `samples` are valid inputs, and `fuel` is the number of questions that may be asked in all.
    pub fn new(inputs: &Set<Term>, samples: Vec<State>, fuel: usize) -> Facts {
        let shared = Shared {
            inputs: inputs.clone(),
            samples,
            unknowns: RefCell::default(),
            rows: RefCell::default(),
            fuel: Cell::new(fuel),
        };
        let (rows, assumed, clauses) = Default::default();
        Facts {
            shared: Rc::new(shared),
            rows,
            assumed,
            clauses,
        }
    }

    /// Takes some fuel. `None` once that has run out.
    pub fn spend(&self, amount: usize) -> Option<()> {
        interrupt::poll();
        let fuel = &self.shared.fuel;
        let left = fuel.get().checked_sub(amount);
        fuel.set(left.unwrap_or(0));
        left.filter(|&left| left > 0).map(drop)
    }

    /// Does `work` on fuel of its own.
    pub fn with_fuel<T>(&self, fuel: usize, work: impl FnOnce() -> T) -> T {
        let before = self.shared.fuel.replace(fuel);
        let result = work();
        self.shared.fuel.set(before);
        result
    }

    /// Whether `term` lies between two literals.
    pub fn is_bounded(&self, term: Term) -> bool {
        self.entails(term.le(i64::MAX) & term.ge(i64::MIN))
    }

    pub fn is_over_inputs(&self, term: Term) -> bool {
        term.is_over(&self.shared.inputs)
    }

    pub fn assumed(&self) -> &[Term] {
        &self.assumed
    }

    pub fn and(&self, formula: Term) -> Facts {
        let mut facts = self.clone();
        facts.assume(formula);
        facts
    }

    fn assume(&mut self, formula: Term) {
        if self.assumed.contains(&formula) {
            return;
        }
        self.assumed.push(formula);
        match push_negation(formula).view() {
            (Op::Implies, &[given, then]) => self
                .clauses
                .push(push_negation(!given).parts(&Op::Or).chain([then]).collect()),
            (Op::Or, parts) => self.clauses.push(parts.to_vec()),
            _ => match self.row(formula) {
                Some(row) => self.rows.push(row),
                None => self.assume_parts(formula),
            },
        }
        let related = formula.vars();
        let mut due = Vec::new();
        for mut clause in std::mem::take(&mut self.clauses) {
            let is_open =
                |it: &Term| !related.iter().any(|&v| it.mentions(v)) || !self.entails(!*it);
            clause.retain(is_open);
            match clause[..] {
                [] => due.push(Term::bool(false)),
                [only] => due.push(only),
                _ => self.clauses.push(clause),
            }
        }
        due.into_iter().for_each(|it| self.assume(it));
    }

    fn assume_parts(&mut self, formula: Term) {
        match (formula.view(), (!formula).view()) {
            ((Op::And, parts), _) => parts.iter().for_each(|&it| self.assume(it)),
            ((Op::Eq, &[a, b]), _) if a.ty().is_number() => self.assume(a.le(b) & b.le(a)),
            (_, (Op::Eq, &[a, b])) if a.ty().is_number() => {
                let side = [(a, b), (b, a)]
                    .into_iter()
                    .find(|&(a, b)| self.entails(a.le(b)));
                side.into_iter().for_each(|(a, b)| self.assume(a.lt(b)));
            }
            _ => literals(formula).into_iter().for_each(|it| self.assume(it)),
        }
    }

    /// The truth of a comparison, a flag or the negation of one, if the facts settle it.
    pub fn decide(&self, literal: Term) -> Option<bool> {
        let settled = [true, false]
            .into_iter()
            .find(|&value| self.entails(if value { literal } else { !literal }));
        settled.or_else(|| self.by_samples(literal))
    }

    pub fn entails(&self, literal: Term) -> bool {
        if literal.is_true()
            || self
                .assumed
                .iter()
                .any(|it| *it == literal || it.is_false())
        {
            return true;
        }
        match (literal.view(), (!literal).view()) {
            ((Op::And, parts), _) => parts.iter().all(|&it| self.entails(it)),
            ((Op::Eq, &[a, b]), _) if a.ty().is_number() => self.entails(a.le(b) & b.le(a)),
            (_, (Op::Eq, &[a, b])) if a.ty().is_number() => {
                self.entails(a.lt(b)) || self.entails(b.lt(a))
            }
            _ => self
                .row(!literal)
                .is_some_and(|row| contradict(&self.rows, row)),
        }
    }

    /// Elimination knows nothing of products and logarithms, so the sampled inputs speak for them.
    fn by_samples(&self, literal: Term) -> Option<bool> {
        (self.is_over_inputs(literal) && is_curved(literal)).then_some(())?;
        let mut truths = self
            .shared
            .samples
            .iter()
            .filter_map(|it| it.truth(literal));
        let first = truths.next()?;
        truths.all(|it| it == first).then_some(first)
    }

    /// A variable and its value, if `literal` leaves its two sides no room.
    pub fn pinned(&self, literal: Term) -> Option<(Term, Term)> {
        let gap = gap(literal)?;
        self.and(literal).entails(gap.le(0)).then_some(())?;
        let mut variables = gap.vars();
        variables.sort_by_key(|it| self.shared.inputs.contains(it));
        variables.into_iter().find_map(|variable| {
            let (value, slope) = solve(gap, variable)?;
            (slope.is_constant() && value.ty().fits(variable.ty())).then_some((variable, value))
        })
    }

    /// `term` with the value of each variable that the facts leave no room.
    pub fn at_pinned(&self, term: Term) -> Term {
        let pinned = self.assumed.iter().filter_map(|&it| self.pinned(it));
        pinned.fold(term, |term, (variable, value)| {
            term.replace(variable, value)
        })
    }

    fn row(&self, literal: Term) -> Option<Row> {
        if let Some(known) = self.shared.rows.borrow().get(&literal) {
            return known.clone();
        }
        let row = difference(literal).map(|(gap, strict)| self.linear(gap, strict));
        self.shared.rows.borrow_mut().insert(literal, row.clone());
        row
    }

    fn linear(&self, gap: Term, strict: bool) -> Row {
        let poly = expand(gap).primitive();
        let mut row = Row {
            terms: Vec::new(),
            constant: 0.0,
            strict,
        };
        for (mono, c) in poly.terms() {
            match mono.to_term() {
                fixed if fixed.is_constant() => {
                    row.constant += to_f64(c) * State::default().number(fixed)
                }
                _ => {
                    let unknown = self
                        .shared
                        .unknowns
                        .borrow_mut()
                        .insert_full(mono.clone())
                        .0;
                    row.terms.push((unknown, to_f64(c)));
                }
            }
        }
        if poly.monos().all(Mono::is_int) && !row.terms.is_empty() {
            row.constant = if strict {
                row.constant.ceil() - 1.0
            } else {
                row.constant.floor()
            };
            row.strict = false;
        }
        row
    }
}

/// A term that is positive, or not negative, exactly where an inequality or its negation holds.
pub fn difference(literal: Term) -> Option<(Term, bool)> {
    match (literal.view(), (!literal).view()) {
        ((op @ (Op::Le | Op::Lt), &[a, b]), _) => Some((b - a, *op == Op::Lt)),
        (_, (op @ (Op::Le | Op::Lt), &[a, b])) => Some((a - b, *op == Op::Le)),
        _ => None,
    }
}

/// A term that is not negative where `literal` holds, and as small as integers allow.
pub fn gap(literal: Term) -> Option<Term> {
    let (gap, strict) = difference(literal)?;
    Some(gap - i64::from(strict && gap.ty() == Type::INT))
}

/// Whether a solver needs lemmas to make sense of `term`.
pub fn is_curved(term: Term) -> bool {
    let is_product = |t: Term| {
        t.args()
            .iter()
            .filter(|it| it.as_number().is_none())
            .count()
            > 1
    };
    let curved = term.find(|t| match t.op() {
        Op::Mul => is_product(t),
        op => matches!(
            op,
            Op::Pow
                | Op::Exp
                | Op::Inv
                | Op::Log
                | Op::Sqrt
                | Op::Floor
                | Op::Ceil
                | Op::Div
                | Op::Mod
        ),
    });
    !curved.is_empty()
}
