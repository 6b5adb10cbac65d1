//! Laurent polynomials over opaque terms.
//!
//! Cancelling is not always an identity, so multiplication reports what it needed to be true.

use crate::number::{Int, Rat};
use crate::term::{Op, Term};
use crate::types::Type;
use dashu_base::{Abs, Gcd};
use std::collections::{BTreeMap, BTreeSet};
use std::ops;

/// Side conditions.
pub type Needs = BTreeSet<Term>;

/// A product with more terms or a higher degree than these is left unexpanded.
const MAX_TERMS: usize = 600;
const MAX_DEGREE: u32 = 64;
/// A guess does not look into a larger term, which sharing can make vast.
const MAX_SIZE: u32 = 5000;
/// `exp(k·u)` is divided by a sum with `exp(u)` in it up to this `k`.
const MAX_EXPONENTIAL: i32 = 6;

/// A sum of products, none of which has both `x` and `1 / x`. Adding up the exponents of such a
/// product cancels nothing, so it is right at `x = 0` too.
struct Normal(Term);

impl Normal {
    fn new(term: Term) -> Option<Normal> {
        let cancels = |product: Term| {
            let factors = product.args();
            let opposed = |f: &Term| *f.op() == Op::Inv && factors.contains(&f.args()[0]);
            *product.op() == Op::Mul && factors.iter().any(opposed)
        };
        (!term.parts(&Op::Add).any(cancels)).then_some(Normal(term))
    }
}

/// A product of powers, sorted by base. It has at most one `exp`, and no power of a `sqrt`.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Mono(Vec<(Term, i32)>);

impl Mono {
    pub fn power(base: Term, exponent: i32) -> Mono {
        Mono(vec![(base, exponent)])
    }

    pub fn factors(&self) -> &[(Term, i32)] {
        &self.0
    }

    pub fn is_one(&self) -> bool {
        self.0.is_empty()
    }

    pub fn as_leaf(&self) -> Option<Term> {
        match self.0[..] {
            [(base, 1)] => Some(base),
            _ => None,
        }
    }

    pub fn degree(&self) -> u32 {
        self.0.iter().map(|(_, e)| e.unsigned_abs()).sum()
    }

    pub fn is_int(&self) -> bool {
        self.0
            .iter()
            .all(|&(base, e)| e > 0 && base.ty() == Type::INT)
    }

    pub fn exponent(&self, base: Term) -> i32 {
        self.0
            .iter()
            .find(|(b, _)| *b == base)
            .map_or(0, |(_, e)| *e)
    }

    /// The factors that satisfy `wanted`, and the others.
    pub fn partition(&self, wanted: impl Fn(Term) -> bool) -> (Mono, Mono) {
        let (yes, no) = self.0.iter().partition(|(base, _)| wanted(*base));
        (Mono(yes), Mono(no))
    }

    /// What is left after taking out `part`, if it is all there.
    pub fn without(&self, part: &Mono) -> Option<Mono> {
        let present = |&(base, e): &(Term, i32)| self.exponent(base) * e.signum() >= e.abs();
        let rest = self
            .0
            .iter()
            .map(|&(base, e)| (base, e - part.exponent(base)));
        part.0
            .iter()
            .all(present)
            .then(|| Mono(rest.filter(|(_, e)| *e != 0).collect()))
    }

    /// Its last factor, and the rest before it.
    pub fn halves(&self) -> [Mono; 2] {
        let last = Mono(
            self.0
                .last()
                .map(|&(base, e)| (base, e.signum()))
                .into_iter()
                .collect(),
        );
        [self.without(&last).unwrap_or_default(), last]
    }

    pub fn to_term(&self) -> Term {
        if let Some(leaf) = self.as_leaf() {
            return leaf;
        }
        let copies = |&(base, e): &(Term, i32)| {
            std::iter::repeat_n(
                if e < 0 { base.inv() } else { base },
                e.unsigned_abs() as usize,
            )
        };
        Term::product(self.0.iter().flat_map(copies))
    }

    fn merge(&self, other: &Mono, needs: &mut Needs) -> Mono {
        let mut factors = self.0.clone();
        for &(base, e) in &other.0 {
            match factors.binary_search_by_key(&base, |(b, _)| *b) {
                Ok(at) => {
                    if (factors[at].1 < 0) != (e < 0) {
                        needs.insert(!base.equals(0));
                    }
                    factors[at].1 += e;
                }
                Err(at) => factors.insert(at, (base, e)),
            }
        }
        factors.retain(|(_, e)| *e != 0);
        Mono(factors)
    }

    /// Restores the form of a monomial whose exponents have changed.
    fn settle(self, needs: &mut Needs) -> Poly {
        if let Some(&(root, e)) = self.0.iter().find(|(b, e)| *b.op() == Op::Sqrt && *e != 1) {
            let square = root.args()[0];
            needs.insert(square.ge(0));
            let rest = self
                .0
                .iter()
                .map(|&(b, k)| (b, if b == root { e.rem_euclid(2) } else { k }));
            let rest = Mono(rest.filter(|(_, k)| *k != 0).collect()).settle(needs);
            return rest.times(&Poly::exact(square).power(e.div_euclid(2), needs), needs);
        }
        let is_exp = |base: Term| *base.op() == Op::Exp;
        if self
            .0
            .iter()
            .filter(|(b, _)| is_exp(*b))
            .map(|(_, e)| if *e == 1 { 1 } else { 2 })
            .sum::<u32>()
            > 1
        {
            let (exps, rest) = self.partition(is_exp);
            let exponent: Poly = exps
                .0
                .iter()
                .map(|&(b, e)| Poly::exact(b.args()[0]).scaled(&e.into()))
                .sum();
            return rest
                .settle(needs)
                .times(&Poly::exact(exponent.to_term().exp()), needs);
        }
        let cancelled = self
            .cancel_sum(needs)
            .or_else(|| self.cancel_exponential(needs));
        cancelled.unwrap_or_else(|| self.into())
    }

    /// Each divisor that is `c·exp(u) + rest` for a plain `rest`, with `u`, `c` and `rest`.
    fn exponential_divisors(&self) -> Vec<(Term, Term, Rat, Poly)> {
        let divisors = self.0.iter().filter(|(b, e)| *e < 0 && *b.op() == Op::Add);
        let split = |&(sum, _): &(Term, i32)| {
            let (lead, rest) = Poly::exact(sum).partition(|mono, _| !mono.is_plain());
            let power = lead
                .monos()
                .next()?
                .as_leaf()
                .filter(|_| lead.term_count() == 1)?;
            (*power.op() == Op::Exp).then(|| (sum, power.args()[0], lead.leading(), rest))
        };
        divisors.filter_map(split).collect()
    }

    /// Partial fractions in `exp(u)`. Each step takes a divisor away, or lowers what is above them.
    fn cancel_exponential(&self, needs: &mut Needs) -> Option<Poly> {
        let divisors =
            Some(self.exponential_divisors()).filter(|it| !it.is_empty() && self.degree() <= 12)?;
        let without = |mono: &Mono, sum: Term, needs: &mut Needs| {
            needs.insert(!sum.equals(0));
            Some(mono.without(&Mono::power(sum, -1))?.settle(needs))
        };
        let (powers, others) = self.partition(|base| *base.op() == Op::Exp);
        for (sum, u, c, rest) in &divisors {
            // `exp(u) / s` is `(1 - rest / s) / c`.
            let Some(w) = powers.as_leaf().map(|it| Poly::exact(it.args()[0])) else {
                break;
            };
            let u = Poly::exact(*u);
            let is_multiple = |k: i32| w == u.scaled(&k.into());
            if (1..=MAX_EXPONENTIAL).any(is_multiple) {
                let lower = Poly::exact((w - u).to_term().exp());
                let reduced = without(&others, *sum, needs)? - rest.times(&others.into(), needs);
                return Some(reduced.times(&lower, needs).scaled(&(Rat::ONE / c)));
            }
        }
        let [(s, u, a, p), (t, v, b, q), ..] = &divisors[..] else {
            return None;
        };
        // `gap = a·t - b·s` has no exponential, and `gap / (s·t)` is `a / s - b / t`.
        let mut gap = Some(q.scaled(a) - p.scaled(b)).filter(|_| u == v)?;
        let lead = gap.lead()?;
        let (over_both, c) = (self.without(&lead)?, gap.0.remove(&lead)?);
        let parts =
            without(&over_both, *t, needs)?.scaled(a) - without(&over_both, *s, needs)?.scaled(b);
        Some((parts - gap.times(&over_both.into(), needs)).scaled(&(Rat::ONE / c)))
    }

    /// Among plain products the graded order is well founded, so rewriting by it ends.
    fn is_plain(&self) -> bool {
        let is_plain = |&(b, e): &(Term, i32)| e > 0 && !matches!(b.op(), Op::Sqrt | Op::Exp);
        self.0.iter().all(is_plain)
    }

    /// With `s = c·lead + rest`, rewrites `lead / s` to `(1 - rest / s) / c`.
    fn cancel_sum(&self, needs: &mut Needs) -> Option<Poly> {
        let mut divisors = self.0.iter().filter(|(b, e)| *e < 0 && *b.op() == Op::Add);
        divisors.find_map(|&(sum, _)| {
            let mut rest = Poly::exact(sum);
            rest.0.keys().all(Mono::is_plain).then_some(())?;
            let lead = rest.lead()?;
            let over_sum = self.without(&lead).filter(|_| self.degree() <= 12)?;
            let coefficient = rest.0.remove(&lead)?;
            needs.insert(!sum.equals(0));
            let whole = over_sum.without(&Mono::power(sum, -1))?.settle(needs);
            Some((whole - rest.times(&over_sum.into(), needs)).scaled(&(Rat::ONE / coefficient)))
        })
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Poly(BTreeMap<Mono, Rat>);

impl Poly {
    pub fn constant(value: Rat) -> Poly {
        Poly::from_iter([(Mono::default(), value)])
    }

    /// Equal to `term` for all values. It expands nothing, and a term that is not [`Normal`] stays whole.
    pub(super) fn exact(term: Term) -> Poly {
        Normal::new(term).map_or_else(|| Mono::power(term, 1).into(), Poly::read)
    }

    /// Any term, multiplied out and cancelled as if no divisor were 0 and no square negative. That
    /// makes it fit only for guesses. The arguments of functions stay as they were written.
    pub fn assuming_defined(term: Term) -> Poly {
        let parts = term.args().iter().map(|&arg| Poly::assuming_defined(arg));
        match term.op() {
            _ if term.size() > MAX_SIZE => Mono::power(term, 1).into(),
            Op::Add => parts.sum(),
            Op::Mul => parts
                .reduce(|a, b| a.times(&b, &mut Needs::new()))
                .unwrap_or_default(),
            Op::Inv => parts.map(|p| p.power(-1, &mut Needs::new())).sum(),
            _ => Poly::exact(term),
        }
    }

    /// The inverse of [`Poly::to_term`].
    fn read(Normal(term): Normal) -> Poly {
        let monomial = |part: Term| {
            let (coefficient, rest) = part.split_coefficient();
            let mut factors: BTreeMap<Term, i32> = BTreeMap::new();
            for factor in rest.parts(&Op::Mul).filter(|f| f.as_number().is_none()) {
                match factor.view() {
                    (Op::Inv, &[base]) => *factors.entry(base).or_default() -= 1,
                    _ => *factors.entry(factor).or_default() += 1,
                }
            }
            (Mono(factors.into_iter().collect()), coefficient)
        };
        term.parts(&Op::Add).map(monomial).collect()
    }

    pub fn to_term(&self) -> Term {
        Term::sum(self.0.iter().map(|(m, c)| match c.is_one() {
            true => m.to_term(),
            false => Term::number(c.clone()) * m.to_term(),
        }))
    }

    pub fn terms(&self) -> impl DoubleEndedIterator<Item = (&Mono, &Rat)> + Clone {
        self.0.iter()
    }

    /// Its monomials other than 1.
    pub fn monos(&self) -> impl DoubleEndedIterator<Item = &Mono> + Clone {
        self.0.keys().filter(|m| !m.is_one())
    }

    pub fn term_count(&self) -> usize {
        self.0.len()
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    pub fn coefficient(&self, mono: &Mono) -> Rat {
        self.0.get(mono).cloned().unwrap_or_default()
    }

    pub fn as_constant(&self) -> Option<Rat> {
        self.monos()
            .next()
            .is_none()
            .then(|| self.coefficient(&Mono::default()))
    }

    /// The coefficient of the last monomial, or 0.
    pub fn leading(&self) -> Rat {
        self.0.values().next_back().cloned().unwrap_or_default()
    }

    /// Itself or its negation, whichever has a positive leading coefficient.
    pub fn unsigned(self) -> Poly {
        if self.leading() < Rat::ZERO {
            -self
        } else {
            self
        }
    }

    /// The terms that satisfy `wanted`, and the others.
    pub fn partition(&self, wanted: impl Fn(&Mono, &Rat) -> bool) -> (Poly, Poly) {
        let (yes, no) = self.0.clone().into_iter().partition(|(m, c)| wanted(m, c));
        (Poly(yes), Poly(no))
    }

    /// `(a, b)` with `self = a - b` and only positive coefficients.
    pub fn sides(&self) -> (Poly, Poly) {
        let (plus, minus) = self.partition(|_, c| *c > Rat::ZERO);
        (plus, -minus)
    }

    pub fn scaled(&self, by: &Rat) -> Poly {
        self.0.iter().map(|(m, c)| (m.clone(), c * by)).collect()
    }

    /// The positive multiple whose coefficients, the constant aside, are coprime integers.
    pub fn primitive(&self) -> Poly {
        let varying = self.0.iter().filter(|(m, _)| !m.is_one());
        match common_divisor(varying.map(|(_, c)| c)) {
            unit if unit.is_one() => self.clone(),
            unit => self.scaled(&(Rat::ONE / unit)),
        }
    }

    /// The greatest number of which every coefficient is a whole multiple.
    pub fn content(&self) -> Rat {
        common_divisor(self.0.values())
    }

    /// The terms that its monomials are powers of.
    pub fn bases(&self) -> BTreeSet<Term> {
        self.0.keys().flat_map(|m| &m.0).map(|(b, _)| *b).collect()
    }

    pub fn times(&self, other: &Poly, needs: &mut Needs) -> Poly {
        let degree = |p: &Poly| p.0.keys().map(Mono::degree).max().unwrap_or(0);
        let large =
            self.0.len() * other.0.len() > MAX_TERMS || degree(self) + degree(other) > MAX_DEGREE;
        if large && degree(self) > 0 && degree(other) > 0 {
            // `max(x, 0) + min(x, 0)` is `x`, as terms that multiplication cannot see into.
            let (product, zero) = (self.to_term() * other.to_term(), Term::int(0));
            return Poly::exact(product.greater(zero) + product.lesser(zero));
        }
        let mut product = Poly::default();
        for (a, x) in &self.0 {
            for (b, y) in &other.0 {
                let scale = x * y;
                let part = a.merge(b, needs).settle(needs);
                product.extend(part.0.into_iter().map(|(m, c)| (m, c * &scale)));
            }
        }
        product
    }

    pub fn power(&self, exponent: i32, needs: &mut Needs) -> Poly {
        let base = if exponent < 0 {
            self.reciprocal(needs)
        } else {
            self.clone()
        };
        (0..exponent.abs()).fold(Poly::constant(Rat::ONE), |p, _| p.times(&base, needs))
    }

    /// The greatest monomial in the graded order.
    fn lead(&self) -> Option<Mono> {
        let monos = self.0.keys();
        monos
            .max_by_key(|m| (m.degree(), m.0.iter().rev().collect::<Vec<_>>()))
            .cloned()
    }

    fn reciprocal(&self, needs: &mut Needs) -> Poly {
        let (coefficient, factors) = self.factored(needs);
        if coefficient.is_zero() {
            return Poly::default();
        }
        factors.iter().fold(
            Poly::constant(Rat::ONE / coefficient),
            |product, &(base, e)| {
                let factor = match base.op() {
                    Op::Add if e < 0 => Poly::exact(base).power(-e, needs),
                    _ => Mono::power(base, -e).settle(needs),
                };
                product.times(&factor, needs)
            },
        )
    }

    /// A number and powers whose product this is. What has no common factor stays as one sum.
    pub fn factored(&self, needs: &mut Needs) -> (Rat, Vec<(Term, i32)>) {
        let bases = self.bases();
        let least = |base: Term| {
            (
                base,
                self.0.keys().map(|m| m.exponent(base)).min().unwrap_or(0),
            )
        };
        let mut factors: Vec<(Term, i32)> = bases
            .into_iter()
            .map(least)
            .filter(|(_, e)| *e != 0)
            .collect();
        if self.0.len() <= 1 {
            return (self.leading(), factors);
        }
        let common = Mono(factors.iter().copied().filter(|(_, e)| *e > 0).collect());
        let mut rest: Poly = self
            .0
            .iter()
            .filter_map(|(m, c)| Some((m.without(&common)?, c.clone())))
            .collect();
        for &(base, e) in factors.iter().filter(|(_, e)| *e < 0) {
            needs.insert(!base.equals(0));
            let cleared = |(mono, c): (&Mono, &Rat)| {
                let others = Poly::from(mono.partition(|b| b != base).0).scaled(c);
                others.times(
                    &Poly::exact(base).power(mono.exponent(base) - e, needs),
                    needs,
                )
            };
            rest = rest.0.iter().map(cleared).sum();
        }
        // `1 + exp(-x)` is `exp(-x) · (exp(x) + 1)`.
        let exponent = |mono: &Mono| -> Poly {
            mono.0
                .iter()
                .filter(|(b, _)| *b.op() == Op::Exp)
                .map(|(b, _)| Poly::exact(b.args()[0]))
                .sum()
        };
        let lowest = rest
            .0
            .keys()
            .map(exponent)
            .min_by(|a, b| (a.clone() - b.clone()).leading().cmp(&Rat::ZERO));
        if let Some(lowest) = lowest.filter(|lowest| !lowest.is_zero()) {
            factors.push((lowest.to_term().exp(), 1));
            rest = rest.times(&Poly::exact((-lowest).to_term().exp()), needs);
        }
        match rest.0.first_key_value() {
            None => (Rat::ZERO, Vec::new()),
            Some((mono, c)) if rest.0.len() == 1 => (c.clone(), [factors, mono.0.clone()].concat()),
            Some(_) => {
                let scale = rest.leading().abs();
                factors.push((rest.scaled(&(Rat::ONE / &scale)).to_term(), 1));
                (scale, factors)
            }
        }
    }
}

/// It is 1 if there are no numbers.
fn common_divisor<'a>(numbers: impl Iterator<Item = &'a Rat>) -> Rat {
    let gcd = |a: Rat, b: Rat| {
        let top = (a.numerator() * b.denominator()).gcd(b.numerator() * a.denominator());
        Rat::from_parts(Int::from(top), a.denominator() * b.denominator())
    };
    numbers
        .map(|c| c.clone().abs())
        .reduce(gcd)
        .unwrap_or(Rat::ONE)
}

impl From<Mono> for Poly {
    fn from(mono: Mono) -> Poly {
        Poly::from_iter([(mono, Rat::ONE)])
    }
}

impl Extend<(Mono, Rat)> for Poly {
    fn extend<I: IntoIterator<Item = (Mono, Rat)>>(&mut self, terms: I) {
        for (mono, coefficient) in terms {
            let total = coefficient + self.0.remove(&mono).unwrap_or_default();
            if !total.is_zero() {
                self.0.insert(mono, total);
            }
        }
    }
}

impl FromIterator<(Mono, Rat)> for Poly {
    fn from_iter<I: IntoIterator<Item = (Mono, Rat)>>(terms: I) -> Poly {
        let mut poly = Poly::default();
        poly.extend(terms);
        poly
    }
}

impl std::iter::Sum for Poly {
    fn sum<I: Iterator<Item = Poly>>(polys: I) -> Poly {
        polys.flat_map(|p| p.0).collect()
    }
}

impl ops::Add for Poly {
    type Output = Poly;
    fn add(mut self, other: Poly) -> Poly {
        self.extend(other.0);
        self
    }
}

impl ops::Neg for Poly {
    type Output = Poly;
    fn neg(self) -> Poly {
        Poly(self.0.into_iter().map(|(m, c)| (m, -c)).collect())
    }
}

impl ops::Sub for Poly {
    type Output = Poly;
    fn sub(self, other: Poly) -> Poly {
        self + -other
    }
}
