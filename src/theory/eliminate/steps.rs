//! The ways to reduce `goal >= 0` to simpler goals.

use super::facts::Fact;
use crate::number::Rat;
use crate::term::{Op, Term};
use crate::theory::library::Lemma;
use crate::theory::normal::normalize;
use crate::theory::poly::{Mono, Needs, Poly};

/// By `lemmas`, the goal is not negative if none of `sides` and `rests` is.
#[derive(Clone, Default)]
pub struct Step {
    pub lemmas: Vec<Lemma>,
    pub sides: Vec<Poly>,
    /// These no longer have the term that the step `eliminates`.
    pub rests: Vec<Poly>,
    pub eliminates: Option<Term>,
    /// For a division by an inequality, the first of `sides` is its quotient.
    is_division: bool,
}

impl Step {
    fn new(lemmas: impl IntoIterator<Item = Option<Lemma>>, sides: Vec<Poly>) -> Step {
        let lemmas = lemmas.into_iter().flatten().collect();
        Step {
            lemmas,
            sides,
            ..Step::default()
        }
    }

    pub fn goals(&self) -> impl Iterator<Item = &Poly> {
        self.sides.iter().chain(&self.rests)
    }

    pub fn size(&self) -> u32 {
        self.goals()
            .flat_map(Poly::monos)
            .map(|mono| mono.to_term().size())
            .sum()
    }
}

fn times(a: &Poly, b: &Poly) -> Poly {
    a.times(b, &mut Needs::new())
}

/// The solver needs no lemma to multiply by a number.
fn product_sign(a: &Poly, b: &Poly) -> Option<Lemma> {
    let linear = a.as_constant().or(b.as_constant()).is_some();
    Lemma::new("product_sign", &[a.to_term(), b.to_term()]).filter(|_| !linear)
}

/// The polynomials that the powers of `base` are multiplied by, from the 0th up.
fn coefficients(poly: &Poly, base: Term) -> Option<Vec<Poly>> {
    let mut coefficients = Vec::new();
    for (mono, c) in poly.terms() {
        let power = usize::try_from(mono.exponent(base)).ok()?;
        coefficients.resize(coefficients.len().max(power + 1), Poly::default());
        coefficients[power].extend([(mono.partition(|b| b != base).0, c.clone())]);
    }
    Some(coefficients)
}

/// Clears a divisor, or takes out a factor that all terms share. Either may have either sign.
pub fn by_factors(goal: &Poly) -> Vec<Step> {
    let mut steps = Vec::new();
    for base in goal.bases().into_iter().rev() {
        let lowest = |poly: &Poly| {
            poly.terms()
                .map(|(mono, _)| mono.exponent(base))
                .min()
                .unwrap_or(0)
        };
        let factor = Poly::exact(base);
        let without = |count| -> Poly {
            let part = Mono::power(base, count);
            goal.terms()
                .filter_map(|(mono, c)| Some((mono.without(&part)?, c.clone())))
                .collect()
        };
        let (rest, lemmas) = match lowest(goal) {
            ..=-1 => {
                // Normal forms do not cancel every sum. This is `base / base - 1` as they leave it.
                let zero = times(&factor, &Mono::power(base, -1).into()) - Poly::constant(Rat::ONE);
                let rest = times(goal, &factor) - times(&zero, &without(-1));
                // Of two sums below the line, they cancel only the first.
                if lowest(&rest) <= lowest(goal) {
                    continue;
                }
                (
                    rest,
                    vec![
                        product_sign(goal, &factor),
                        product_sign(&zero, &without(-1)),
                    ],
                )
            }
            1 if without(1).as_constant().is_none() => {
                (without(1), vec![product_sign(&without(1), &factor)])
            }
            2.. => {
                let square = times(&factor, &factor);
                let lemmas = [
                    product_sign(&factor, &factor),
                    product_sign(&without(2), &square),
                ];
                return vec![Step::new(lemmas, vec![without(2)])];
            }
            _ => continue,
        };
        steps.push(Step::new(
            lemmas.clone(),
            vec![factor.clone(), rest.clone()],
        ));
        steps.push(Step::new(lemmas, vec![-factor, -rest]));
    }
    steps
}

/// `goal = quotient · fact + rest`, where `fact` is linear in `base` and `rest` is free of it.
pub fn divide(goal: &Poly, base: Term, fact: &Fact) -> Option<Step> {
    let mut with_base = fact
        .gap
        .terms()
        .filter(|(mono, _)| mono.exponent(base) != 0);
    let (lead, c) = with_base
        .next()
        .filter(|(lead, _)| lead.exponent(base) == 1)?;
    with_base.next().is_none().then_some(())?;
    // A factor of the leading term must divide out exactly, for it may be 0. Its divisors are not.
    let (above, below) = lead.partition(|b| lead.exponent(b) > 0);
    let scale = Poly::from(below)
        .power(-1, &mut Needs::new())
        .scaled(&(Rat::ONE / c));
    let (mut quotient, mut rest) = (Poly::default(), goal.clone());
    for power in (1..coefficients(goal, base)?.len() as i32).rev() {
        let top = rest
            .terms()
            .filter(|(mono, _)| mono.exponent(base) == power);
        let top: Option<Poly> = top
            .map(|(mono, c)| Some((mono.without(&above)?, c.clone())))
            .collect();
        let part = times(&top?, &scale);
        rest = rest - times(&part, &fact.gap);
        quotient = quotient + part;
    }
    let lemmas = [fact.lemma.clone(), product_sign(&fact.gap, &quotient)];
    let sides = (!fact.is_equation)
        .then_some(quotient)
        .into_iter()
        .chain(fact.provisos.clone());
    Some(Step {
        rests: vec![rest],
        eliminates: Some(base),
        is_division: !fact.is_equation,
        ..Step::new(lemmas, sides.collect())
    })
}

/// What is linear in a term is least at one of that term's bounds, whatever the sign of its slope.
pub fn between(divisions: &[Step]) -> Vec<Step> {
    let sloped = |step: &&Step| step.is_division && step.sides[0].as_constant().is_none();
    let divisions: Vec<&Step> = divisions.iter().filter(sloped).collect();
    let mut steps = Vec::new();
    for (k, a) in divisions.iter().enumerate() {
        let opposite = -a.sides[0].primitive();
        for b in divisions[..k]
            .iter()
            .filter(|b| b.sides[0].primitive() == opposite)
        {
            steps.push(Step {
                lemmas: [&a.lemmas[..], &b.lemmas].concat(),
                sides: [&a.sides[1..], &b.sides[1..]].concat(),
                rests: [&a.rests[..], &b.rests].concat(),
                eliminates: a.eliminates,
                is_division: false,
            });
        }
    }
    steps
}

/// Completes the square in `base`, or squares both sides if `base` is a root.
pub fn by_squares(goal: &Poly, base: Term) -> Vec<Step> {
    let unknown = Poly::exact(base);
    let ending = |rest: Poly, step: Step| Step {
        rests: vec![rest],
        eliminates: Some(base),
        ..step
    };
    match &coefficients(goal, base).unwrap_or_default()[..] {
        [c, b, a] => {
            let root = times(a, &unknown).scaled(&2.into()) + b.clone();
            let lemmas = [product_sign(&root, &root), product_sign(goal, a)];
            let discriminant = times(b, b) - times(a, c).scaled(&4.into());
            vec![ending(-discriminant, Step::new(lemmas, vec![a.clone()]))]
        }
        [b, a] if *base.op() == Op::Sqrt => {
            let root = times(a, &unknown);
            let outweighs = |big: &Poly, small: &Poly| {
                let lemma = Lemma::new("square_order", &[big.to_term(), -small.to_term()]);
                ending(
                    times(big, big) - times(small, small),
                    Step::new([lemma], vec![big.clone()]),
                )
            };
            vec![outweighs(&root, b), outweighs(b, &root)]
        }
        _ => Vec::new(),
    }
}

/// Compares two products by their logarithms, if that undoes an `exp` or a `pow`.
pub fn by_logarithms(goal: &Poly) -> Option<Step> {
    let (plus, minus) = goal.sides();
    let undoes = goal
        .bases()
        .iter()
        .any(|base| matches!(base.op(), Op::Exp | Op::Pow));
    (undoes && plus.term_count() == 1 && minus.term_count() == 1).then_some(())?;
    let (plus, minus) = (plus.to_term(), minus.to_term());
    let gap = normalize(plus.log() - minus.log()).poly.clone();
    Some(Step::new(
        [Lemma::new("log_order", &[plus, minus])],
        vec![gap],
    ))
}
