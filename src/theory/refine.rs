//! Theorem instances that a model violates, among those over terms that the query already has.

use super::encode::Encoder;
use super::library::{Instance, Lemma};
use super::model::{Model, times};
use super::normal::{normalize, normalize_fully};
use super::poly::{Mono, Needs, Poly};
use crate::number::Rat;
use crate::term::{Map, Op, Set, Term};
use crate::types::Type;
use rustc_hash::FxHashMap;

/// Lemmas added for one model.
const BATCH: usize = 24;

pub fn lemma(theorem: &str, args: &[Term]) -> Option<Lemma> {
    Lemma::new(theorem, args)
}

/// A linear fact multiplied by a factor.
pub struct Scaled {
    pub fact: Poly,
    pub factor: Mono,
    pub product: Poly,
}

impl Scaled {
    pub fn lemma(&self) -> Option<Lemma> {
        lemma(
            "product_sign",
            &[self.fact.to_term(), self.factor.to_term()],
        )
    }
}

/// The part of a query that lemmas are chosen for. What violated lemmas bring in stays out of it,
/// which keeps the choice finite.
#[derive(Default)]
pub struct Focus {
    pub atoms: Vec<Poly>,
    pub monos: Set<Mono>,
    seen_atoms: usize,
    seen_monos: usize,
    products: FxHashMap<Mono, FxHashMap<Mono, Poly>>,
    scaled: Vec<Scaled>,
    orders: Vec<(Instance, Term)>,
    stale: bool,
    /// How many multiples of facts have been formed or tested. This is where a long dialogue spends its time.
    pub work: usize,
}

impl Focus {
    /// Looks at what the encoder has gained, and takes it in if `keep`.
    pub fn update(&mut self, encoder: &Encoder, keep: bool) {
        if keep {
            self.stale |=
                encoder.atoms.len() > self.seen_atoms || encoder.monos.len() > self.seen_monos;
            self.atoms
                .extend(encoder.atoms.iter().skip(self.seen_atoms).cloned());
            self.monos
                .extend(encoder.monos.keys().skip(self.seen_monos).cloned());
        }
        (self.seen_atoms, self.seen_monos) = (encoder.atoms.len(), encoder.monos.len());
    }

    pub fn is_linear(&self) -> bool {
        let curved = |base: Term| {
            matches!(
                base.op(),
                Op::Log | Op::Exp | Op::Sqrt | Op::Pow | Op::Quantile
            ) || is_rounded(base)
        };
        self.monos
            .iter()
            .all(|m| m.as_leaf().is_some_and(|base| !curved(base)))
    }

    pub fn leaves(&self, wanted: impl Fn(Term) -> bool) -> Vec<Term> {
        self.monos
            .iter()
            .filter_map(Mono::as_leaf)
            .filter(|&leaf| wanted(leaf))
            .collect()
    }

    pub fn violated(&mut self, encoder: &Encoder, model: &Model) -> Vec<Lemma> {
        if std::mem::take(&mut self.stale) {
            self.scaled = self.multiples(encoder, 0);
            self.orders = self.orders();
        }
        self.work += self.scaled.len();
        let wrong = |s: &&Scaled| {
            let expected = || Some(times(model.sign(&s.fact)?, model.true_sign(&s.factor)?));
            expected()
                .zip(model.sign(&s.product))
                .is_some_and(|(a, b)| a != b)
        };
        let orders = self
            .orders
            .iter()
            .filter(|(_, formula)| model.truth(*formula) == Some(false));
        let orders = orders.map(|(instance, _)| Lemma::Theorem(instance.clone()));
        let misjudged = self.monos.iter().filter(|m| {
            m.degree() > 1
                && model
                    .true_sign(m)
                    .is_some_and(|sign| model.0.get(*m).is_some_and(|x| x.cmp(&Rat::ZERO) != sign))
        });
        let signs = misjudged
            .filter_map(|mono| lemma("product_sign", &mono.halves().map(|half| half.to_term())))
            .take(BATCH);
        orders
            .chain(signs)
            .chain(
                self.scaled
                    .iter()
                    .filter(wrong)
                    .filter_map(Scaled::lemma)
                    .take(BATCH),
            )
            .collect()
    }

    /// Multiples of facts that bring in at most `allowed` new monomials, simplest first.
    pub fn multiples(&mut self, encoder: &Encoder, allowed: usize) -> Vec<Scaled> {
        let mut factors: Map<&Mono, Vec<Mono>> = Map::default();
        let mut multiplied: Map<Mono, Vec<&Mono>> = Map::default();
        for whole in self.monos.iter().filter(|m| m.as_leaf().is_none()) {
            for part in &self.monos {
                if let Some(factor) = whole.without(part).filter(|f| !f.is_one()) {
                    factors.entry(part).or_default().push(factor.clone());
                    multiplied.entry(factor).or_default().push(part);
                }
            }
            let cancelling = whole
                .factors()
                .iter()
                .filter(|(b, e)| *e < 0 && *b.op() != Op::Add);
            factors
                .entry(whole)
                .or_default()
                .extend(cancelling.map(|&(base, _)| Mono::power(base, 1)));
        }
        let mut pairs: Set<(Poly, &Mono)> = Set::default();
        let mut consider = |fact: &Poly, factor| {
            self.work += 1;
            let mut missing = 0;
            for (mono, _) in fact.terms() {
                let product = product(&mut self.products, mono, factor);
                missing += product
                    .monos()
                    .filter(|m| !encoder.monos.contains_key(*m))
                    .count();
                if missing > allowed {
                    return false;
                }
            }
            pairs.insert((fact.clone(), factor));
            true
        };
        for atom in self.atoms.iter().rev().filter(|atom| atom.term_count() > 1) {
            for factor in atom.monos().filter_map(|m| factors.get(m)).flatten() {
                consider(atom, factor);
            }
        }
        // Normal forms cancel a sum against its leading term, which hides that term's sign.
        for whole in &self.monos {
            let sums = whole
                .factors()
                .iter()
                .filter(|(base, _)| *base.op() == Op::Add);
            for term in sums.flat_map(|&(sum, _)| sum.parts(&Op::Add)) {
                let term = Poly::exact(term);
                consider(&term, whole);
                let facts = self
                    .atoms
                    .iter()
                    .filter(|atom| term.monos().any(|m| !atom.coefficient(m).is_zero()));
                facts.for_each(|atom| _ = consider(atom, whole));
            }
        }
        let one = Poly::constant(Rat::ONE);
        for (factor, parts) in &multiplied {
            for (k, &a) in parts.iter().enumerate() {
                consider(&(Poly::from(a.clone()) - one.clone()), factor);
                for &b in &parts[..k] {
                    let difference = Poly::from(a.clone()) - b.clone().into();
                    if consider(&difference, factor) && a.is_int() && b.is_int() {
                        consider(&(difference.clone() - one.clone()), factor);
                        consider(&(difference + one.clone()), factor);
                    }
                }
            }
        }
        let scale = |(fact, factor): (Poly, &Mono)| {
            let parts = fact
                .terms()
                .map(|(mono, c)| product(&mut self.products, mono, factor).scaled(c));
            Scaled {
                product: parts.sum(),
                factor: factor.clone(),
                fact,
            }
        };
        let mut scaled: Vec<Scaled> = pairs.into_iter().map(scale).collect();
        scaled.sort_by_key(|s| s.fact.term_count());
        scaled
    }

    /// Each product with a logarithm that was kept whole, equated with its expansion.
    pub fn expansions(&self) -> Vec<Lemma> {
        let expansion = |mono: &Mono| {
            let &(whole, _) = mono
                .factors()
                .iter()
                .find(|(base, e)| *base.op() == Op::Whole && *e > 0)?;
            let rest = mono
                .without(&Mono::power(whole, 1))
                .filter(|rest| !rest.is_one())?;
            lemma(
                "product_sign",
                &[
                    whole - normalize(whole.args()[0]).poly.to_term(),
                    rest.to_term(),
                ],
            )
        };
        self.monos.iter().filter_map(expansion).collect()
    }

    /// The laws, for each product with a power or an absolute value that they take apart. Unless
    /// `all`, only where that shows what two such terms have in common.
    pub fn laws(&self, all: bool) -> Vec<Lemma> {
        let is_subject = |base: &Term| matches!(base.op(), Op::Pow | Op::Exp | Op::Abs);
        let bases = |mono: &Mono| -> Vec<Term> {
            mono.factors()
                .iter()
                .map(|(base, _)| *base)
                .filter(is_subject)
                .collect()
        };
        // All exponentials merge into one.
        let kind = |base: Term| {
            if *base.op() == Op::Exp {
                Term::int(0)
            } else {
                base
            }
        };
        let mut changed: Map<Term, Set<Term>> = Map::default();
        let mut users: Map<Term, usize> = Map::default();
        for base in self.monos.iter().flat_map(bases).collect::<Set<Term>>() {
            let form = normalize_fully(base);
            let parts: Set<Term> = form.poly.monos().flat_map(bases).map(kind).collect();
            parts
                .iter()
                .for_each(|&part| *users.entry(part).or_default() += 1);
            // The cases of an absolute value already relate it to its multiples.
            let scaled = *base.op() == Op::Abs
                && form
                    .poly
                    .monos()
                    .all(|m| m.as_leaf().is_some_and(|l| *l.op() == Op::Abs));
            if form.poly != Poly::exact(base) && !scaled {
                changed.insert(base, parts);
            }
        }
        changed
            .retain(|_, parts| all || parts.is_empty() || parts.iter().any(|part| users[part] > 1));
        let monos = self
            .monos
            .iter()
            .filter(|m| bases(m).iter().any(|b| changed.contains_key(b)));
        monos.map(|mono| Lemma::Laws(mono.to_term())).collect()
    }

    /// For each two uses of one function, that it keeps or reverses their order.
    fn orders(&self) -> Vec<(Instance, Term)> {
        let leaves = self
            .monos
            .iter()
            .filter(|m| m.degree() == 1)
            .map(Mono::to_term);
        let leaves: Vec<Term> = leaves
            .filter(|t| !t.is_var() && *t.op() != Op::Select)
            .collect();
        let mut found = Vec::new();
        for (k, &a) in leaves.iter().enumerate() {
            for &b in leaves[..k]
                .iter()
                .filter(|b| b.op() == a.op() && !(a.is_constant() && b.is_constant()))
            {
                let args = [a.args(), b.args()].concat();
                match a.op() {
                    Op::Log | Op::Exp | Op::Sqrt | Op::Inv | Op::Quantile => {
                        found.extend(Instance::new(&format!("{}_order", a.op().name()), &args))
                    }
                    Op::Div => found.extend(Instance::new("division_equal", &args)),
                    Op::Pow => {
                        for (a, b) in [(a.args(), b.args()), (b.args(), a.args())] {
                            found.extend(Instance::new("pow_order", &[a, b].concat()));
                        }
                    }
                    _ => {}
                }
            }
        }
        found
            .into_iter()
            .map(|instance| (instance.clone(), instance.formula()))
            .collect()
    }

    /// Cuts off a model that gives a fraction to a rounded term, or to its distance from another integer.
    pub fn cuts(&self, model: &Model) -> Vec<Lemma> {
        let integers = self.leaves(|leaf| leaf.ty() == Type::INT);
        let rounded = integers.iter().filter(|&&leaf| is_rounded(leaf));
        let distances =
            rounded.flat_map(|&a| [a].into_iter().chain(integers.iter().map(move |&b| a - b)));
        let cut = |term: Term| {
            let value = model
                .value(&Poly::exact(term))
                .filter(|value| !value.is_int())?;
            lemma("integer_gap", &[term - Term::number(value.ceil().into())])
        };
        distances.filter_map(cut).take(BATCH).collect()
    }
}

pub fn is_rounded(term: Term) -> bool {
    matches!(term.op(), Op::Div | Op::Mod | Op::Floor | Op::Ceil)
}

fn product<'a>(
    known: &'a mut FxHashMap<Mono, FxHashMap<Mono, Poly>>,
    mono: &Mono,
    factor: &Mono,
) -> &'a Poly {
    if !known.get(mono).is_some_and(|row| row.contains_key(factor)) {
        let product = Poly::from(mono.clone()).times(&factor.clone().into(), &mut Needs::new());
        known
            .entry(mono.clone())
            .or_default()
            .insert(factor.clone(), product);
    }
    &known[mono][factor]
}
