//! Tail axioms for a given cost, or for a given radius.

use super::claimed::Logarithm;
use crate::distribution::{Law, Side, Tail};
use crate::number::{self, Rat};
use crate::program::Site;
use crate::proof::{Axiom, Part, QUANTILE, Rule, TailBound, exact_tail, formula, scale};
use crate::search::algebra::simplify;
use crate::term::{Op, Term};
use crate::theory::{enclose, normalize, shortest};
use crate::types::Type;

/// The tails that one axiom bounds: one entry of the table, or one for each side.
#[derive(Clone)]
pub struct Shape {
    tails: Vec<(&'static Tail, Side)>,
}

/// The ways in which the table bounds `side`.
pub fn shapes(site: &Site, side: Side) -> Vec<Shape> {
    let tails = site.distribution().map_or(&[][..], |d| d.axioms.tails);
    let on = |side: Side| {
        let fitting = tails.iter().filter(move |tail| tail.sides.contains(&side));
        fitting.map(move |tail| (tail, side))
    };
    let single: Vec<Shape> = on(side).map(|tail| Shape { tails: vec![tail] }).collect();
    if side != Side::Both || !single.is_empty() {
        return single;
    }
    let pairs = on(Side::Above).zip(on(Side::Below));
    pairs
        .map(|(above, below)| Shape {
            tails: vec![above, below],
        })
        .collect()
}

pub fn is_symmetric(site: &Site) -> bool {
    let tails = site.distribution().map_or(&[][..], |d| d.axioms.tails);
    tails.iter().any(|tail| tail.sides.len() > 1)
}

impl Shape {
    fn part(&self, (tail, side): (&Tail, Side), radius: Term, cost: Term) -> Part {
        Rule::Tail {
            bound: TailBound::Named(tail.name.into()),
            side,
            radius,
            cost,
        }
        .into()
    }

    /// `cost` is shared among the shape's tails.
    pub fn costing(&self, site: &Site, cost: Term) -> Axiom {
        let each = cost / self.tails.len() as i64;
        let cancels = !each.find(|t| *t.op() == Op::Exp).is_empty();
        let radius = |tail: &Tail| match formula(site, tail.radius, &[("f", each)]) {
            radius if cancels => shortest(radius),
            radius => radius,
        };
        self.tails
            .iter()
            .map(|&tail| self.part(tail, radius(tail.0), each))
            .collect()
    }

    /// Both are given, and the side condition says that they fit.
    pub fn spanning(&self, radius: Term, cost: Term) -> Axiom {
        self.tails
            .iter()
            .map(|&tail| self.part(tail, radius, cost / self.tails.len() as i64))
            .collect()
    }

    pub fn reaching(&self, site: &Site, radius: Term) -> Axiom {
        let cost = |tail: &Tail| {
            shortest(
                normalize(formula(site, tail.cost, &[("r", radius)]))
                    .poly
                    .to_term(),
            )
        };
        self.tails
            .iter()
            .map(|&tail| self.part(tail, radius, cost(tail.0)))
            .collect()
    }

    /// At the cost for which the radius has this logarithm.
    pub fn with_log(&self, site: &Site, (claimed, argument): Logarithm) -> Option<Axiom> {
        if let Some(beyond) = mass_beyond(claimed) {
            return self.with_quantile(site, claimed, beyond);
        }
        let cost = Term::var("%f", Type::REAL);
        let part = |tail: (&Tail, Side)| {
            let radius = formula(site, tail.0.radius, &[("f", cost)]);
            let log = radius
                .find(|t| *t.op() == Op::Log && t.mentions(cost))
                .pop()?;
            let cost = over(log.args()[0].replace(cost, Term::int(1)), argument);
            Some(self.part(tail, radius.replace(log, claimed), cost))
        };
        self.tails.iter().copied().map(part).collect()
    }

    fn with_quantile(&self, site: &Site, quantile: Term, beyond: Term) -> Option<Axiom> {
        (site.distribution()?.name == "gaussian").then_some(())?;
        let part = |&(_, side): &(&Tail, Side)| Rule::Tail {
            bound: TailBound::Named(QUANTILE.into()),
            side,
            radius: site.arguments[1] * quantile,
            cost: simplify(beyond * if side == Side::Both { 2 } else { 1 }),
        };
        Some(self.tails.iter().map(|it| part(it).into()).collect())
    }
}

/// The chance that a standard Gaussian exceeds a quantile, or its negative.
fn mass_beyond(term: Term) -> Option<Term> {
    match (term.view(), (-term).view()) {
        ((Op::Quantile, &[p]), _) => Some(-p + 1),
        (_, (Op::Quantile, &[p])) => Some(p),
        _ => None,
    }
}

/// The quotient, with the choice among phases outermost, where sums over rounds look for it.
fn over(top: Term, bottom: Term) -> Term {
    match bottom.view() {
        (Op::Ite, &[test, a, b]) => test.ite(over(top, a), over(top, b)),
        _ => top / bottom,
    }
}

fn exact_axiom(side: Side, reach: Rat, radius: Term, cost: Term) -> Axiom {
    let bound = TailBound::Exact(reach);
    vec![
        Rule::Tail {
            bound,
            side,
            radius,
            cost,
        }
        .into(),
    ]
}

fn exact(site: &Site, side: Side, reach: Rat, radius: Term) -> Option<Axiom> {
    let cost = Term::number(exact_tail(site, side, &reach)?);
    Some(exact_axiom(side, reach, radius, cost))
}

/// The exact tail, if `radius` is a constant number of scales. A `strict` bound on integer noise
/// needs the next radius down.
pub fn exactly_reaching(site: &Site, side: Side, radius: Term, strict: bool) -> Option<Axiom> {
    let reach = enclose(normalize(radius / scale(site)).poly.to_term())?
        .rounded(12)
        .lo;
    if strict && is_discrete(site) && reach.is_int() {
        return exact(site, side, reach - Rat::ONE, radius - 1);
    }
    exact(site, side, reach, radius)
}

fn is_discrete(site: &Site) -> bool {
    !site
        .distribution()
        .is_some_and(|d| matches!(d.law, Law::Continuous { .. }))
}

/// The smallest radius, to five digits, whose exact tail is at most the constant `cost`.
pub fn exactly_costing(site: &Site, side: Side, cost: Term) -> Option<Axiom> {
    let most = enclose(simplify(cost))?.lo;
    let unit = if is_discrete(site) {
        Rat::ONE
    } else {
        number::parse("1e-4")?
    };
    let enough = |steps: u64| Some(exact_tail(site, side, &(&unit * Rat::from(steps)))? <= most);
    let (mut low, mut high) = (0, if is_discrete(site) { 4 } else { 1 << 15 });
    while !enough(high)? {
        (low, high) = (high, Some(2 * high).filter(|&next| next < 1 << 22)?);
    }
    while high - low > 1 {
        let middle = (low + high) / 2;
        *(if enough(middle)? { &mut high } else { &mut low }) = middle;
    }
    let reach = unit * Rat::from(high);
    let radius = Term::number(reach.clone()) * scale(site);
    Some(exact_axiom(side, reach, radius, cost))
}
