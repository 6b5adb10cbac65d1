//! Lemmas that show a polynomial not to be negative, by taking out one bound at a time:
//! `P = gap·Q + R`, where `gap >= 0` is known, and `Q` and `R` are simpler.
//!
//! Concrete states say which bounds are worth taking out, so there is little backtracking.

use super::facts::{Facts, difference, gap};
use super::pieces::tidy;
use crate::number::{Rat, to_f64};
use crate::search::algebra::{expand, linear_in, solve};
use crate::search::trace::State;
use crate::term::{Op, Set, Term};
use crate::theory::{Instance, Lemma, Mono, Poly, enclose, normalize};

/// Bounds that are taken out one after another, and goals that are looked at for one question.
const MAX_DEPTH: usize = 9;
const MAX_GOALS: usize = 150;
/// A sum this small, relative to its terms, may be 0.
const ROUNDING: f64 = 1e-9;

pub fn theorem(name: &str, args: &[Term]) -> Option<Lemma> {
    Instance::new(name, args).map(Lemma::Theorem)
}

/// `gap >= 0`, by `lemmas`, if each of `needs` is `>= 0`.
#[derive(Default)]
struct Bound {
    gap: Option<Term>,
    needs: Vec<Term>,
    lemmas: Vec<Lemma>,
}

impl Bound {
    fn new(gap: Term, needs: &[Term], lemma: Option<Lemma>) -> Bound {
        Bound {
            gap: Some(gap),
            needs: needs.to_vec(),
            lemmas: Vec::from_iter(lemma),
        }
    }
}

/// The goal follows by `lemmas` if each of `goals` is `>= 0`.
struct Step {
    goals: Vec<Term>,
    lemmas: Vec<Lemma>,
}

pub struct Signs<'a> {
    facts: &'a Facts,
    /// They satisfy the facts.
    states: &'a [State],
    pub lemmas: Vec<Lemma>,
    open: Vec<Term>,
    goals: usize,
}

/// The factors of the monomials of `term`, other than constants.
pub fn bases(term: Term) -> Set<Term> {
    let poly = expand(term);
    let all = poly.monos().flat_map(Mono::factors).map(|it| it.0);
    all.filter(|it| !it.is_constant()).collect()
}

/// `Q` with `term = (base - at)·Q + term[base := at]`, where only factors are replaced.
pub fn divide(term: Term, base: Term, at: Term) -> (Term, Term) {
    let (mut quotient, mut rest) = (Vec::new(), Vec::new());
    for (mono, c) in expand(term).terms() {
        let degree = mono.exponent(base).max(0);
        let others = mono
            .without(&Mono::power(base, degree))
            .filter(|_| degree > 0);
        let others = Term::number(c.clone()) * others.as_ref().unwrap_or(mono).to_term();
        let power = |x: Term, k: i32| Term::product((0..k).map(|_| x));
        quotient.extend((0..degree).map(|k| others * power(base, k) * power(at, degree - 1 - k)));
        rest.push(others * power(at, degree));
    }
    (tidy(Term::sum(quotient)), tidy(Term::sum(rest)))
}

impl<'a> Signs<'a> {
    pub fn new(facts: &'a Facts, states: &'a [State]) -> Signs<'a> {
        Signs {
            facts,
            states,
            lemmas: Vec::new(),
            open: Vec::new(),
            goals: 0,
        }
    }

    /// Whether `term >= 0` follows from the facts and the lemmas, as far as this can tell.
    pub fn show(&mut self, term: Term) -> bool {
        let term = tidy(term);
        if let Some(value) = enclose(term) {
            return value.lo >= Rat::ZERO;
        }
        if self.facts.entails(term.ge(0)) {
            return true;
        }
        self.goals += 1;
        if self.open.contains(&term)
            || self.open.len() >= MAX_DEPTH
            || self.goals > MAX_GOALS
            || !self.seems(term)
        {
            return false;
        }
        self.open.push(term);
        let known = self.lemmas.len();
        let shown = self.steps(term).into_iter().any(|step| {
            self.lemmas.truncate(known);
            self.lemmas.extend(step.lemmas);
            step.goals.into_iter().all(|it| self.show(it))
        });
        self.open.pop();
        self.lemmas.truncate(if shown { usize::MAX } else { known });
        shown
    }

    /// Whether `term >= 0` in every state.
    pub fn seems(&self, term: Term) -> bool {
        if let Some(value) = enclose(term) {
            return value.hi >= Rat::ZERO;
        }
        let poly = expand(term);
        let parts: Vec<(Term, f64)> = poly
            .terms()
            .map(|(mono, c)| (mono.to_term(), to_f64(c)))
            .collect();
        self.states.iter().all(|state| {
            let values = parts.iter().map(|&(mono, c)| c * state.number(mono));
            let (total, size) =
                values.fold((0.0, 0.0), |(total, size), x| (total + x, size + x.abs()));
            total >= -ROUNDING * size || total.is_nan()
        })
    }

    /// The steps that the states allow, the simplest first.
    fn steps(&self, term: Term) -> Vec<Step> {
        let mut steps = Vec::from_iter(self.without_divisor(term));
        if steps.is_empty() {
            steps.extend(without_exponential(term));
            for base in bases(term) {
                steps.extend(self.by_bounds(term, base));
                steps.extend(by_square(term, base));
            }
        }
        steps.retain(|step| {
            self.facts.spend(1).is_some() && step.goals.iter().rev().all(|&it| self.seems(it))
        });
        let weight = |it: &Term| {
            bases(*it).iter().map(|base| 4 + base.size()).sum::<u32>()
                + expand(*it).term_count() as u32
        };
        steps.sort_by_cached_key(|step| step.goals.iter().map(weight).max());
        steps
    }

    fn without_divisor(&self, term: Term) -> Option<Step> {
        let poly = expand(term);
        let mut factors = poly.monos().flat_map(Mono::factors);
        let &(divisor, _) = factors.find(|(base, e)| *e < 0 && !base.is_constant())?;
        let (over, rest) = poly.partition(|mono, _| mono.exponent(divisor) < 0);
        let inverse = Mono::power(divisor, -1);
        let over: Poly = over
            .terms()
            .filter_map(|(mono, c)| Some((mono.without(&inverse)?, c.clone())))
            .collect();
        let sign = if self.seems(divisor) { 1 } else { -1 };
        let lemmas = [
            theorem("product_sign", &[term, divisor]),
            theorem(
                "product_sign",
                &[divisor * divisor.inv() - 1, over.to_term()],
            ),
        ];
        Some(Step {
            goals: vec![
                divisor * sign,
                tidy((over.to_term() + rest.to_term() * divisor) * sign),
            ],
            lemmas: lemmas.into_iter().flatten().collect(),
        })
    }

    fn by_bounds(&self, term: Term, base: Term) -> Vec<Step> {
        let is_linear = expand(term).monos().all(|it| it.exponent(base) <= 1);
        let (mut steps, mut ends) = (Vec::new(), [Vec::new(), Vec::new()]);
        for Bound {
            gap,
            needs,
            mut lemmas,
        } in self.bounds(base, term)
        {
            let Some((gap, (at, slope))) = gap.and_then(|it| Some((it, solve_factor(it, base)?)))
            else {
                continue;
            };
            let (quotient, rest) = divide(term, base, at);
            let factor = tidy(quotient / slope);
            lemmas.extend(theorem("product_sign", &[gap, factor]));
            if is_linear
                && slope.is_constant()
                && self.seems(rest)
                && needs.iter().all(|&it| self.seems(it))
            {
                ends[usize::from(self.seems(slope))]
                    .push(([&needs[..], &[rest]].concat(), lemmas.clone()));
            }
            steps.push(Step {
                goals: [needs, vec![factor, rest]].concat(),
                lemmas,
            });
        }
        // What is linear in `base` is least at one of its ends, whichever that is.
        if let [Some(upper), Some(lower)] = ends.map(|it| it.into_iter().next()) {
            steps.push(Step {
                goals: [upper.0, lower.0].concat(),
                lemmas: [upper.1, lower.1].concat(),
            });
        }
        steps
    }

    /// What the facts say of `base`, and what is true of its function.
    fn bounds(&self, base: Term, goal: Term) -> Vec<Bound> {
        let mut found: Vec<Bound> = self
            .given(base)
            .into_iter()
            .map(|it| Bound::new(it, &[], None))
            .collect();
        let plain = |gap| Bound::new(gap, &[], None);
        match base.view() {
            (Op::Pow, &[x, n]) => found.extend([
                Bound::new(base, &[x, n], None),
                Bound::new(
                    base - n * (x - 1) - 1,
                    &[x, n],
                    theorem("pow_tangent", &[x, n]),
                ),
                Bound::new(
                    (n * (x - 1)).exp() - base,
                    &[x, n],
                    theorem("pow_exp", &[x, n]),
                ),
            ]),
            (Op::Exp, &[x]) => found.extend([plain(base), plain(base - x - 1)]),
            (Op::Log, &[x]) => found.extend([
                Bound::new(base, &[x - 1], None),
                Bound::new(-base, &[x, -x + 1], None),
            ]),
            (Op::Ceil, &[x]) => found.extend([plain(base - x), plain(x + 1 - base)]),
            (Op::Floor, &[x]) => found.extend([plain(x - base), plain(base + 1 - x)]),
            (Op::Sqrt | Op::Len, _) => found.push(plain(base)),
            (Op::Sum, &[start, end, _]) => {
                let limits = [base, end - start - base]
                    .into_iter()
                    .filter(|&it| self.seems(it));
                found.extend(limits.map(|it| Bound::new(it, &[], Some(Lemma::SumBounds))))
            }
            _ => {}
        }
        for other in self.comparable(base, goal) {
            found.extend([
                self.ordered(base, &other, true),
                self.ordered(base, &other, false),
            ]);
        }
        found
    }

    /// The facts that have `base` as a factor, as terms that are not negative.
    fn given(&self, base: Term) -> Set<Term> {
        let literals = self.facts.assumed().iter().filter(|it| it.mentions(base));
        let gaps = literals
            .flat_map(|&it| [gap(it), difference(it).map(|it| it.0)])
            .flatten();
        let signs = [base, -base]
            .into_iter()
            .filter(|&it| self.facts.entails(it.ge(0)));
        signs
            .chain(gaps.map(tidy).filter(|&it| bases(it).contains(&base)))
            .collect()
    }

    /// The arguments of other powers or exponentials that `base` may be compared with.
    fn comparable(&self, base: Term, goal: Term) -> Set<Vec<Term>> {
        let mut found = Set::default();
        match base.view() {
            (Op::Pow, &[x, _]) => found.extend([vec![x, Term::int(0)], vec![x, Term::int(1)]]),
            (Op::Exp, _) => found.extend([vec![Term::int(0)]]),
            _ => return found,
        }
        let siblings = bases(goal)
            .into_iter()
            .filter(|it| it.op() == base.op() && *it != base);
        found.extend(siblings.map(|it| it.args().to_vec()));
        let is_inner = |t: Term| {
            t.is_closed()
                && t.ty().is_number()
                && (t.is_var() || matches!(t.op(), Op::Sum | Op::Select | Op::Ceil | Op::Floor))
        };
        for inner in base.find(is_inner) {
            let limits = self
                .given(inner)
                .into_iter()
                .filter_map(|it| Some(solve_factor(it, inner)?.0));
            let rounded = matches!(inner.op(), Op::Ceil | Op::Floor).then(|| inner.args()[0]);
            let moved = limits.chain(rounded).map(|limit| {
                base.args()
                    .iter()
                    .map(|it| tidy(it.replace(inner, limit)))
                    .collect::<Vec<_>>()
            });
            found.extend(
                moved.filter(|args| args.len() == 1 || args[1].ty() == base.args()[1].ty()),
            );
        }
        found
    }

    /// That `base` is below, or above, its function at the arguments `other`.
    fn ordered(&self, base: Term, other: &[Term], is_below: bool) -> Bound {
        let value = Term::apply(base.op(), other);
        // `exp(log(x))` is `x`.
        let value = Some(normalize(value).poly.to_term())
            .filter(|it| it.size() < value.size())
            .unwrap_or(value);
        let (gap, low, high) = if is_below {
            (value - base, base.args(), other)
        } else {
            (base - value, other, base.args())
        };
        match (low, high) {
            (&[x], &[y]) => Bound::new(gap, &[y - x], theorem("exp_order", &[x, y])),
            (&[x, n], &[y, m]) => {
                let ways = [[n - m, -x + 1], [m - n, y - 1]];
                let way = ways
                    .into_iter()
                    .find(|way| way.iter().all(|&it| self.seems(it)));
                let Some(way) = way.or((n == m).then(|| [n; 2])) else {
                    return Bound::default();
                };
                let way = if n == m { [n; 2] } else { way };
                Bound::new(
                    gap,
                    &[n, m, x, y - x, way[0], way[1]],
                    theorem("pow_order", &[x, n, y, m]),
                )
            }
            _ => Bound::default(),
        }
    }
}

/// The value of the factor `base` at which `gap` is 0, and the slope there.
fn solve_factor(gap: Term, base: Term) -> Option<(Term, Term)> {
    let (slope, _) = linear_in(tidy(gap), base)?;
    solve(tidy(gap), base).filter(|_| expand(slope).term_count() == 1)
}

/// Divides by one exponential, if every term has one.
fn without_exponential(term: Term) -> Vec<Step> {
    let poly = expand(term);
    let exponential = |mono: &Mono| mono.partition(|it| *it.op() == Op::Exp).0.as_leaf();
    let each: Option<Set<Term>> = poly.terms().map(|(mono, _)| exponential(mono)).collect();
    let step = |factor: Term| {
        let rest = tidy(term * (-factor.args()[0]).exp());
        Step {
            goals: vec![rest],
            lemmas: Vec::from_iter(theorem("product_sign", &[rest, factor])),
        }
    };
    each.into_iter().flatten().map(step).collect()
}

/// Completes the square in `base`.
fn by_square(term: Term, base: Term) -> Option<Step> {
    let (linear, constant) = divide(term, base, Term::int(0));
    let (a, b) = divide(linear, base, Term::int(0));
    (!a.is_zero() && !bases(a).contains(&base)).then_some(())?;
    let root = tidy(base + b / (a * 2));
    let lemmas = [
        theorem("product_sign", &[root, root]),
        theorem("product_sign", &[root * root, a]),
    ];
    Some(Step {
        goals: vec![a, tidy(constant - b * b / (a * 4))],
        lemmas: lemmas.into_iter().flatten().collect(),
    })
}
