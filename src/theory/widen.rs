//! Theorem instances that bring in new terms, for when no instance over the old ones helps.

use super::encode::Encoder;
use super::library::Lemma;
use super::model::Model;
use super::normal::normalize;
use super::poly::{Mono, Needs, Poly};
use super::refine::{Focus, Scaled, is_rounded, lemma};
use crate::number::{self, Rat};
use crate::term::{Map, Op, Set, Term};
use crate::types::Type;
use dashu_base::Abs;

/// Lemmas of one family that are added in one stage.
const FAMILY: usize = 30;
const MAX_BITS: usize = 128;
/// Atoms that are multiplied by one another.
const PAIRED_ATOMS: usize = 90;
const CROSS_PRODUCTS: usize = 250;

/// Lemmas for `stage` 1, 2, and so on; later stages reach further. `is_new` filters out the known ones.
pub fn widen(
    focus: &mut Focus,
    encoder: &Encoder,
    model: &Model,
    stage: usize,
    is_new: impl Fn(&Lemma) -> bool,
) -> Vec<Lemma> {
    let mut multiples = focus.multiples(encoder, stage + 2);
    let missing = |poly: &Poly| {
        poly.monos()
            .filter(|m| !encoder.monos.contains_key(*m))
            .count()
    };
    let is_tight = |s: &Scaled| model.sign(&s.fact).is_some_and(|sign| sign.is_eq());
    let is_equation = |s: &Scaled| is_tight(s) && encoder.equations.contains(&s.fact);
    multiples.retain(|s| {
        (1..=stage + if is_equation(s) { 2 } else { 0 }).contains(&missing(&s.product))
    });
    // A fact that the model only just satisfies is the likeliest to matter.
    multiples.sort_by_cached_key(|s| (!is_equation(s), !is_tight(s), missing(&s.product)));
    // The goal's atoms are the latest.
    let mut atoms: Vec<&Poly> = focus
        .atoms
        .iter()
        .rev()
        .filter(|atom| atom.term_count() > 1)
        .collect();
    // Products of long numbers slow a solver down without bound.
    atoms.retain(|atom| atom.terms().all(|(_, c)| number::bits(c) <= MAX_BITS));
    atoms.truncate(400);

    let unwrap = |atom: &&Poly| {
        normalize(
            atom.to_term()
                .rewrite(&mut |t, _| (*t.op() == Op::Whole).then(|| t.args()[0])),
        )
        .poly
        .primitive()
    };
    let expanded: Vec<Poly> = atoms.iter().map(unwrap).collect();
    let expanded: Vec<&Poly> = expanded.iter().collect();

    let mut families: Vec<Box<dyn Iterator<Item = Lemma>>> = vec![
        Box::new(multiples.iter().filter_map(|s| s.lemma())),
        Box::new(atoms.iter().filter_map(|atom| common_factor(atom))),
        Box::new(focus.expansions().into_iter()),
        Box::new(combined_logs(&expanded, stage).into_iter()),
        Box::new(atoms.iter().filter_map(|atom| inverse_function(atom))),
        Box::new(values_at_bounds(focus, &atoms, stage).into_iter()),
        Box::new(powers(focus, stage).into_iter()),
    ];
    if stage >= 2 {
        families.push(Box::new(
            pair_products(&atoms, &missing, stage - 2).into_iter(),
        ));
        families.push(Box::new(focus.laws(true).into_iter()));
        families.push(Box::new(tangents(focus).into_iter()));
    }
    families
        .into_iter()
        .flat_map(|family| family.filter(&is_new).take(FAMILY))
        .collect()
}

/// `a·x + a·y` has the sign of `a` times that of `x + y`.
fn common_factor(atom: &Poly) -> Option<Lemma> {
    let (_, mut factors) = atom.factored(&mut Needs::new());
    let (sum, _) = factors.pop().filter(|_| !factors.is_empty())?;
    let common = factors
        .iter()
        .map(|&(base, e)| Mono::power(base, e).to_term());
    lemma("product_sign", &[sum, Term::product(common)])
}

/// `log(a) + log(b) <= log(c)` exactly when `a·b <= c`.
fn combined_logs(atoms: &[&Poly], stage: usize) -> Vec<Lemma> {
    let mut groups: Set<(Poly, Mono)> = Set::default();
    for atom in atoms {
        let mut by_factor: Map<Mono, Poly> = Map::default();
        for (mono, c) in atom.terms() {
            let (log, factor) = mono.partition(|base| *base.op() == Op::Log);
            if log.as_leaf().is_some() {
                by_factor
                    .entry(factor)
                    .or_default()
                    .extend([(log, c.clone())]);
            }
        }

        groups.extend(
            by_factor
                .into_iter()
                .map(|(factor, logs)| (logs.primitive().unsigned(), factor)),
        );
    }
    if stage >= 2 {
        let known: Vec<(Poly, Mono)> = groups
            .iter()
            .filter(|(logs, _)| logs.term_count() > 1)
            .cloned()
            .collect();
        for (k, (a, factor)) in known.iter().enumerate() {
            let alike = known[..k].iter().filter(|(_, other)| other == factor);
            groups.extend(alike.map(|(b, _)| (a.clone() - b.clone(), factor.clone())));
        }
    }
    let mut found = Vec::new();
    for (logs, factor) in groups.iter().filter(|(logs, _)| logs.term_count() > 1) {
        if !factor.is_one() {
            found.extend(lemma("product_sign", &[logs.to_term(), factor.to_term()]));
        }
        if logs.terms().all(|(m, c)| {
            c.clone().abs() <= Rat::from(if m.to_term().is_constant() { 64 } else { 4 })
        }) {
            let (plus, minus) = logs.sides();
            found.extend(lemma("exp_order", &[plus.to_term(), minus.to_term()]));
        }
    }
    found
}

/// Takes logarithms of both sides to undo `exp` or `pow`, and squares them to undo `sqrt`.
fn inverse_function(atom: &Poly) -> Option<Lemma> {
    let has = |op: Op| {
        atom.monos()
            .flat_map(Mono::factors)
            .any(|(base, _)| *base.op() == op)
    };
    let (plus, minus) = atom.sides();
    let theorem = match atom.term_count() {
        _ if plus.is_zero() || minus.is_zero() => return None,
        2 if has(Op::Exp) || has(Op::Pow) => "log_order",
        2..=4 if has(Op::Sqrt) => "square_order",
        _ => return None,
    };
    let only_constants = atom.monos().all(|m| m.to_term().is_constant());
    lemma(theorem, &[plus.to_term(), minus.to_term()]).filter(|_| !only_constants)
}

/// From `n <= 50`, `log(n) <= log(50)`.
fn values_at_bounds(focus: &Focus, atoms: &[&Poly], stage: usize) -> Vec<Lemma> {
    let mut found = Vec::new();
    for leaf in focus
        .leaves(|leaf| matches!(leaf.op(), Op::Log | Op::Exp | Op::Sqrt) && !leaf.is_constant())
    {
        let argument = Poly::exact(leaf.args()[0]);
        let Some(mono) = argument.monos().next_back() else {
            continue;
        };
        for atom in atoms
            .iter()
            .filter(|atom| !atom.coefficient(mono).is_zero())
        {
            let bound = argument.clone()
                - atom.scaled(&(argument.coefficient(mono) / atom.coefficient(mono)));
            let (simple, bound) = (bound.term_count() <= stage, bound.to_term());
            if simple && (stage >= 2 || bound.is_constant()) && !bound.mentions(leaf) {
                found.extend(lemma(
                    &format!("{}_order", leaf.op().name()),
                    &[leaf.args()[0], bound],
                ));
            }
        }
    }
    found
}

fn powers(focus: &Focus, stage: usize) -> Vec<Lemma> {
    let powers = focus.leaves(|leaf| *leaf.op() == Op::Pow);
    let mut found = Vec::new();
    for a in &powers {
        let same_base = powers
            .iter()
            .filter(|b| *b != a && b.args()[0] == a.args()[0]);
        found.extend(
            same_base.filter_map(|b| lemma("pow_step", &[a.args()[0], a.args()[1], b.args()[1]])),
        );
        // A power of an integer is a multiple of it.
        if a.ty() == Type::INT && !focus.leaves(is_rounded).is_empty() {
            found.extend(lemma(
                "pow_step",
                &[a.args()[0], a.args()[1] - 1, a.args()[1]],
            ));
        }
        if stage >= 2 {
            found.extend(lemma("pow_tangent", a.args()));
        }
        if stage >= 2 && !focus.leaves(|leaf| *leaf.op() == Op::Exp).is_empty() {
            found.extend(lemma("pow_exp", a.args()));
        }
    }
    found
}

fn tangents(focus: &Focus) -> Vec<Lemma> {
    let logs = focus.leaves(|leaf| *leaf.op() == Op::Log && *leaf.args()[0].op() == Op::Add);
    logs.iter()
        .filter_map(|log| lemma("log_tangent", &[Term::int(1), log.args()[0]]))
        .collect()
}

fn pair_products(atoms: &[&Poly], missing: &impl Fn(&Poly) -> usize, allowed: usize) -> Vec<Lemma> {
    let short: Vec<&&Poly> = atoms
        .iter()
        .filter(|atom| atom.term_count() <= 3)
        .take(PAIRED_ATOMS)
        .collect();
    let mut found = Vec::new();
    for (k, a) in short.iter().enumerate() {
        for b in &short[..=k] {
            let product = a.times(b, &mut Needs::new());
            if missing(&product) <= allowed && product.monos().count() > 1 + allowed {
                found.push((missing(&product), a.to_term(), b.to_term()));
            }
        }
    }
    found.sort_by_key(|&(missing, ..)| missing);
    found
        .into_iter()
        .filter_map(|(_, a, b)| lemma("product_sign", &[a, b]))
        .collect()
}

/// For a comparison of quotients: the same with its denominators cleared, and the products of two
/// facts that can add up to that.
pub fn cross_multiplied(atoms: &[Poly]) -> Vec<Lemma> {
    let times = |a: &Poly, b: &Poly| a.times(b, &mut Needs::new());
    let divisors = |atom: &Poly| {
        atom.monos()
            .flat_map(Mono::factors)
            .filter(|(_, e)| *e < 0)
            .map(|(base, _)| *base)
            .collect::<Set<Term>>()
    };
    let is_long = |atom: &&Poly| atom.term_count() > 2;
    let mut found = Vec::new();
    let mut wanted: Set<Mono> = Set::default();
    for atom in atoms.iter().filter(is_long) {
        // A divisor that the facts share, such as a scale's, is better left in place.
        let own: Vec<Term> = divisors(atom)
            .into_iter()
            .filter(|d| {
                atoms
                    .iter()
                    .filter(is_long)
                    .filter(|other| divisors(other).contains(d))
                    .count()
                    <= 2
            })
            .collect();
        if own.len() >= 2 {
            let common = Term::product(own);
            wanted.extend(times(atom, &normalize(common).poly).monos().cloned());
            found.extend(lemma("product_sign", &[atom.to_term(), common]));
        }
    }
    if found.is_empty() {
        return found;
    }
    let radii = atoms.iter().map(|atom| {
        atom.partition(|m, _| {
            m.factors()
                .iter()
                .any(|(b, _)| matches!(b.op(), Op::Whole | Op::Log | Op::Sqrt))
        })
        .0
        .primitive()
    });
    let facts: Set<Poly> = atoms
        .iter()
        .cloned()
        .chain(radii)
        .filter(|fact| !fact.is_zero())
        .take(2 * PAIRED_ATOMS)
        .collect();
    let pairs = facts
        .iter()
        .enumerate()
        .flat_map(|(k, a)| facts.iter().take(k + 1).map(move |b| (a, b)));
    let products: Vec<(&Poly, &Poly, Poly)> = pairs
        .filter(|(a, b)| {
            a.term_count() + b.term_count() > 2 && divisors(a).len() + divisors(b).len() <= 2
        })
        .map(|(a, b)| (a, b, times(a, b)))
        .collect();
    let (near, far): (Vec<_>, Vec<_>) = products
        .iter()
        .partition(|(.., product)| product.monos().any(|m| wanted.contains(m)));
    let reached: Set<&Mono> = near
        .iter()
        .flat_map(|(.., product)| product.monos())
        .collect();
    let closing = far
        .into_iter()
        .filter(|(.., product)| product.monos().all(|m| reached.contains(m)));
    let useful: Vec<_> = near.iter().copied().chain(closing).collect();
    // A monomial that only one product has can never cancel.
    let cancels = |m: &Mono| {
        wanted.contains(m)
            || useful
                .iter()
                .filter(|(.., product)| !product.coefficient(m).is_zero())
                .count()
                > 1
    };
    let useful = useful
        .iter()
        .filter(|(.., product)| product.monos().all(cancels));
    found.extend(
        useful
            .filter_map(|(a, b, _)| lemma("product_sign", &[a.to_term(), b.to_term()]))
            .take(CROSS_PRODUCTS),
    );
    found
}
