//! What elimination may divide by: the comparisons that a model makes true, and bounds on functions.

use super::points::Points;
use crate::number::Rat;
use crate::term::{Map, Op, Set, Term};
use crate::theory::library::Lemma;
use crate::theory::model::Model;
use crate::theory::normal::{normalize, normalize_fully, normalize_keeping_logs};
use crate::theory::poly::{Mono, Poly};
use crate::theory::query::by_cases;
use crate::types::Type;

/// A formula is walked as a tree, which sharing can make vast.
const MAX_FORMULA_SIZE: u32 = 3000;
/// The facts that are kept, those nearest to the goal first.
const MAX_FACTS: usize = 40;
/// The largest power to which a logarithm's argument is raised, to gather it with others.
const MAX_POWER: i32 = 8;

/// `gap >= 0` or `gap == 0`, by `lemma`, if no proviso is negative.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Fact {
    pub gap: Poly,
    pub is_equation: bool,
    /// Only points heed this. In a derivation it is left to the solver.
    pub is_strict: bool,
    pub provisos: Vec<Poly>,
    pub lemma: Option<Lemma>,
}

impl Fact {
    fn new(gap: Poly, is_equation: bool) -> Fact {
        Fact {
            gap,
            is_equation,
            ..Fact::default()
        }
    }

    fn strict(gap: Poly) -> Fact {
        let is_int = gap.to_term().ty() == Type::INT;
        let gap = gap - Poly::constant(u8::from(is_int).into());
        Fact {
            is_strict: !is_int,
            ..Fact::new(gap, false)
        }
    }

    /// Whether it is more than linear arithmetic.
    pub fn is_curved(&self) -> bool {
        let curved = |leaf: Term| {
            matches!(
                leaf.op(),
                Op::Log | Op::Whole | Op::Exp | Op::Sqrt | Op::Pow
            )
        };
        self.gap
            .monos()
            .any(|mono| mono.as_leaf().is_none_or(curved))
    }
}

/// Comparisons that make `formula` true in `model`, or `None` if it is false there or too large.
pub fn literals(formula: Term, model: &Model) -> Option<Vec<Fact>> {
    match formula.size() <= MAX_FORMULA_SIZE {
        true => justify(formula, true, model),
        false => None,
    }
}

fn justify(formula: Term, value: bool, model: &Model) -> Option<Vec<Fact>> {
    let again = |formula| justify(formula, value, model);
    match formula.view() {
        (Op::Bool(truth), _) => (*truth == value).then(Vec::new),
        (Op::Not, &[inner]) => justify(inner, !value, model),
        (op @ (Op::And | Op::Or), args) if (*op == Op::And) == value => Some(
            args.iter()
                .map(|&arg| again(arg))
                .collect::<Option<Vec<_>>>()?
                .concat(),
        ),
        (Op::And | Op::Or, args) => {
            let reasons = args.iter().filter_map(|&arg| again(arg));
            reasons.reduce(|all, more| [all, more].concat())
        }
        (Op::Implies, &[a, b]) => again(!a | b),
        (Op::Ite, &[c, a, b]) => again((c & a) | (!c & b)),
        (Op::Eq, &[a, b]) if a.ty() == Type::BOOL => again((a & b) | (!a & !b)),
        (Op::Lt, &[a, b]) => justify(b.le(a), !value, model),
        (Op::Le, &[a, b]) if *a.op() == Op::Abs => again(a.args()[0].le(b) & (-a.args()[0]).le(b)),
        (Op::Le, &[a, b]) if *b.op() == Op::Abs => again(a.le(b.args()[0]) | a.le(-b.args()[0])),
        (op @ (Op::Le | Op::Eq), &[a, b]) => {
            let gap = normalize_keeping_logs(b - a).poly.clone();
            let Some(sign) = model.sign(&gap) else {
                return Some(Vec::new());
            };
            let holds = sign.is_eq() || (sign.is_gt() && *op == Op::Le);
            (holds == value).then(|| match holds {
                true => vec![Fact::new(gap, *op == Op::Eq)],
                false => vec![Fact::strict(if sign.is_gt() { gap } else { -gap })],
            })
        }
        _ => Some(Vec::new()),
    }
}

/// The facts that are linked to `goal`, with the sign and the case that the model gives each term.
/// A proof from these covers one case, and the next model asks for another.
pub fn with_cases(mut facts: Vec<Fact>, goal: &Poly, model: &Model) -> Vec<Fact> {
    // Constants are enclosed where they are met, and `bounds` knows when to split a logarithm.
    let splits = |fact: &Fact| {
        let has = |op: Op| fact.gap.bases().iter().any(|base| *base.op() == op);
        fact.is_equation && has(Op::Whole) && has(Op::Log)
    };
    facts.retain(|fact| !fact.gap.to_term().is_constant() && !splits(fact));
    let mut reached: Set<Term> = unknowns(goal);
    let (mut kept, mut next) = (Set::default(), 0);
    while let Some(&term) = reached.get_index(next).filter(|_| kept.len() < MAX_FACTS) {
        next += 1;
        let mut linked: Vec<Fact> = facts
            .extract_if(.., |fact| unknowns(&fact.gap).contains(&term))
            .collect();
        // What is known of a sum as a whole says more than its prefix sums do.
        let is_whole = *term.op() == Op::Sum && linked.iter().any(|fact| !fact.is_equation);
        if let Some([condition, a, b]) = by_cases(term).filter(|_| !is_whole) {
            let definition = condition.ite(term.equals(a), term.equals(b));
            linked.extend(literals(definition, model).unwrap_or_default());
        }
        linked.extend(of_count(term));
        if let Some(sign) = model
            .sign(&Poly::exact(term))
            .filter(|_| !term.is_constant())
        {
            let leaf = Poly::exact(term);
            linked.push(Fact::new(if sign.is_lt() { -leaf } else { leaf }, false));
        }
        for fact in linked
            .into_iter()
            .filter(|fact| fact.gap.as_constant().is_none())
        {
            reached.extend(unknowns(&fact.gap));
            kept.insert(Fact {
                gap: fact.gap.primitive(),
                ..fact
            });
        }
    }
    kept.into_iter().collect()
}

/// A sum that counts the indices with some property lies between 0 and their number.
fn of_count(term: Term) -> Vec<Fact> {
    let (Op::Sum, &[start, end, body]) = term.view() else {
        return Vec::new();
    };
    let counts =
        matches!(body.view(), (Op::Ite, &[_, a, b]) if a + b == Term::int(1) && (a * b).is_zero());
    let fact = |gap: Term| Fact {
        lemma: Some(Lemma::SumBounds),
        ..Fact::new(normalize(gap).poly.clone(), false)
    };
    [term, end - start - term]
        .into_iter()
        .filter(|_| counts)
        .map(fact)
        .collect()
}

/// The terms of a polynomial that are no sums or products, and those under its functions.
fn unknowns(poly: &Poly) -> Set<Term> {
    let mut found = Set::default();
    for base in poly.bases() {
        base.visit(&mut |term| {
            let is_ring = matches!(term.op(), Op::Add | Op::Mul | Op::Inv | Op::Number(_));
            found.extend((!is_ring).then_some(term));
            super::points::is_computed(term)
        });
    }
    found
}

/// The lemmas that may bound `base` in `goal`.
pub fn bounds(goal: &Poly, base: Term, points: &Points) -> Vec<Lemma> {
    let mut found = Vec::new();
    let mut add = |name: &str, args: &[Term]| found.extend(Lemma::new(name, args));
    match base.view() {
        _ if base.is_constant() && *base.op() != Op::Whole => {}
        (Op::Log | Op::Whole, _) if goal.term_count() > 2 && is_apart(goal, base) => {}
        (Op::Log, &[own]) => {
            for x in [Some(own), gathered(goal, base).filter(|&x| x != own)]
                .into_iter()
                .flatten()
            {
                for touch in [Some(Term::int(1)), points.near_worst(goal, x)]
                    .into_iter()
                    .flatten()
                {
                    add("log_tangent", &[x, touch]);
                    add("log_tangent", &[touch, x]);
                }
                add("log_pade", &[x]);
            }
            if goal.bases().contains(&own.sqrt()) {
                add("log_sign", &[own.sqrt()]);
            }
        }
        (Op::Exp, &[x]) => {
            for name in ["exp_sign", "exp_fraction", "exp_cubic", "exp_pade"] {
                add(name, &[x]);
            }
            points
                .near_worst(goal, x)
                .into_iter()
                .for_each(|y| add("exp_tangent", &[x, y]));
            for (y, share) in other_exponents(goal, base) {
                add("exp_tangent", &[x, y]);
                share.into_iter().for_each(|p| add("exp_mean", &[p, x, y]));
            }
        }
        (Op::Pow, args) => {
            add("laws", &[base]);
            for name in ["pow_sign", "pow_tangent", "pow_exp"] {
                add(name, args);
            }
        }
        (Op::Quantile, args) => add("normal_quantile_sign", args),
        (Op::Sqrt, args) => add("sqrt_sign", args),
        (Op::Floor, args) => add("floor_bounds", args),
        (Op::Ceil, args) => add("ceil_bounds", args),
        (Op::Whole, &[inner]) => add("laws", &[inner]),
        _ => {}
    }
    found
}

/// A power that `facts` compare with the argument of a logarithm bounds that logarithm.
pub fn by_powers(base: Term, facts: &[Fact]) -> Vec<Lemma> {
    let bases = facts.iter().flat_map(|fact| fact.gap.bases());
    let powers: Set<Term> = bases
        .filter(|it| matches!(it.op(), Op::Pow | Op::Exp))
        .collect();
    let (Op::Log, &[x], false) = (base.op(), base.args(), base.is_constant()) else {
        return Vec::new();
    };
    let pairs = powers
        .into_iter()
        .flat_map(|power| [[power, x], [x, power]]);
    pairs
        .filter_map(|pair| Lemma::new("log_monotone", &pair))
        .collect()
}

/// Bounds on a power from the limits that `facts` put on a term inside it, where that makes its base
/// or its exponent a constant.
pub fn at_limits(power: Term, facts: &[Fact]) -> Vec<Fact> {
    let (Op::Pow, &[x, n]) = power.view() else {
        return Vec::new();
    };
    // A power that a hypothesis relates to other terms is to be eliminated by that.
    let relates = |fact: &Fact| fact.gap.term_count() > 2 && unknowns(&fact.gap).contains(&power);
    if facts.iter().any(relates) {
        return Vec::new();
    }
    let poly = |term: Term| normalize(term).poly.clone();
    let below = |[x, n]: [Term; 2], [y, m]: [Term; 2]| Fact {
        provisos: if n == m {
            vec![x, n, y - x]
        } else {
            vec![x, m, n - m, -x + 1]
        }
        .into_iter()
        .map(poly)
        .collect(),
        lemma: Lemma::new("pow_order", &[x, n, y, m]),
        ..Fact::new(poly(y.pow(m) - x.pow(n)), false)
    };
    let mut found = Vec::new();
    for inner in unknowns(&(Poly::exact(x) + Poly::exact(n))) {
        for fact in facts {
            let (with, rest) = fact.gap.partition(|mono, _| mono.exponent(inner) == 1);
            let limit = normalize(-rest.to_term() * inner / with.to_term())
                .poly
                .to_term();
            let [y, m] = [x, n].map(|it| poly(it.replace(inner, limit)).to_term());
            let is_constant =
                (y.is_constant() && m == n) || (m.is_constant() && y == x && m.ty() == Type::INT);
            if with.term_count() == 1 && is_constant && [y, m] != [x, n] {
                found.extend([below([x, n], [y, m]), below([y, m], [x, n])]);
            }
        }
    }
    found
}

/// Whether `log` is the only logarithm of `goal`, and what is under it occurs nowhere else. It is
/// then as good as a variable.
fn is_apart(goal: &Poly, log: Term) -> bool {
    let inner = log.vars();
    let is_log = |base: Term| matches!(base.op(), Op::Log | Op::Whole);
    let meets = |base: Term| is_log(base) || inner.iter().any(|&variable| base.mentions(variable));
    !goal
        .bases()
        .into_iter()
        .any(|base| base != log && meets(base))
}

/// The argument of one logarithm for all those that have the same factor as `log` in `goal`.
fn gathered(goal: &Poly, log: Term) -> Option<Term> {
    let split = |mono: &Mono| mono.partition(|base| *base.op() == Op::Log);
    let (first, unit) = goal
        .terms()
        .find(|(mono, _)| split(mono).0.as_leaf() == Some(log))?;
    let alike = goal
        .terms()
        .filter(|(mono, _)| split(mono).1 == split(first).1);
    let powers = alike.filter_map(|(mono, c)| {
        let power = Term::number(c / unit)
            .as_small()
            .filter(|k| k.abs() <= MAX_POWER)?;
        Some(Mono::power(split(mono).0.as_leaf()?.args()[0], power).to_term())
    });
    Some(Term::product(powers))
}

/// The other exponents in `goal`, 0 among them. Where the weights of `exp` and of one of these add
/// up to a number, also the share of `exp`.
fn other_exponents(goal: &Poly, exp: Term) -> Vec<(Term, Option<Term>)> {
    let mut weights: Map<Term, Poly> = Map::default();
    for (mono, c) in goal.terms() {
        let (power, weight) = mono.partition(|base| *base.op() == Op::Exp);
        let exponent = power.as_leaf().map_or(Term::int(0), |leaf| leaf.args()[0]);
        weights
            .entry(exponent)
            .or_default()
            .extend([(weight, c.clone())]);
    }
    let own = weights.shift_remove(&exp.args()[0]).unwrap_or_default();
    let share = |weight: Poly| {
        let total = (weight + own.clone())
            .as_constant()
            .filter(|total| !total.is_zero())?;
        Some(own.scaled(&(Rat::ONE / total)).to_term())
    };
    weights
        .into_iter()
        .map(|(exponent, weight)| (exponent, share(weight)))
        .collect()
}

/// The comparisons that a lemma concludes.
pub fn of_lemma(lemma: &Lemma) -> Vec<Fact> {
    let mut facts = match lemma {
        Lemma::Theorem(instance) => conclusions(instance.formula(), &[]),
        Lemma::Laws(term) => {
            let gap =
                normalize_keeping_logs(*term).poly.clone() - normalize_fully(*term).poly.clone();
            vec![Fact::new(gap, true)]
        }
        Lemma::SumBounds | Lemma::Sum(_) => Vec::new(),
    };
    facts
        .iter_mut()
        .for_each(|fact| fact.lemma = Some(lemma.clone()));
    facts
}

fn conclusions(formula: Term, provisos: &[Poly]) -> Vec<Fact> {
    let gap = |comparison: Term| match comparison.view() {
        (Op::Le | Op::Lt, &[a, b]) => Some(normalize(b - a).poly.clone()),
        _ => None,
    };
    match formula.view() {
        (Op::And, args) => args
            .iter()
            .flat_map(|&arg| conclusions(arg, provisos))
            .collect(),
        (Op::Implies, &[given, then]) => {
            match given.conjuncts().map(gap).collect::<Option<Vec<_>>>() {
                Some(more) => conclusions(then, &[provisos, &more].concat()),
                None => Vec::new(),
            }
        }
        _ => Vec::from_iter(gap(formula).map(|gap| Fact {
            provisos: provisos.into(),
            ..Fact::new(gap, false)
        })),
    }
}
