//! Tail axioms for a given cost, or for a given radius.

use crate::distribution::{Law, Side, Tail};
use crate::number::{self, Rat};
use crate::program::Site;
use crate::proof::{Axiom, Part, Rule, TailBound, exact_tail, formula, scale};
use crate::search::algebra::simplify;
use crate::term::{Op, Term};
use crate::theory::{enclose, normalize, shortest};

/// The tails that one axiom bounds: one entry of the table, or one for each side.
#[derive(Clone)]
pub struct Shape {
    pub side: Side,
    tails: Vec<(&'static Tail, Side)>,
}

/// Two-sided shapes come first.
pub fn shapes(site: &Site) -> Vec<Shape> {
    let tails = site.distribution().map_or(&[][..], |d| d.axioms.tails);
    let on = |side: Side| {
        tails
            .iter()
            .filter(move |tail| tail.sides.contains(&side))
            .map(move |tail| (tail, side))
    };
    let single = |side| {
        on(side).map(move |tail| Shape {
            side,
            tails: vec![tail],
        })
    };
    let paired = on(Side::Above)
        .zip(on(Side::Below))
        .map(|(above, below)| Shape {
            side: Side::Both,
            tails: vec![above, below],
        });
    let paired = paired.filter(|_| on(Side::Both).next().is_none());
    single(Side::Both)
        .chain(paired)
        .chain(single(Side::Above))
        .chain(single(Side::Below))
        .collect()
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

    pub fn mirrored(&self) -> Option<Shape> {
        let other = if self.side == Side::Above {
            Side::Below
        } else {
            Side::Above
        };
        let &[(tail, _)] = &self.tails[..] else {
            return None;
        };
        tail.sides.contains(&other).then(|| Shape {
            side: other,
            tails: vec![(tail, other)],
        })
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

/// The exact tail, if `radius` is a constant number of scales.
pub fn exactly_reaching(site: &Site, side: Side, radius: Term) -> Vec<Axiom> {
    let Some(reach) =
        enclose(normalize(radius / scale(site)).poly.to_term()).map(|reach| reach.rounded(12).lo)
    else {
        return Vec::new();
    };
    // A strict claim about integer noise needs the next radius down.
    let below = Some(&reach - Rat::ONE)
        .filter(|_| is_discrete(site) && reach.is_int())
        .and_then(|r| exact(site, side, r.clone(), Term::number(r)));
    exact(site, side, reach, radius)
        .into_iter()
        .chain(below)
        .collect()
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
