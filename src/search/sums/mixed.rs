//! An error whose samples are of several kinds, such as sampled rows and Laplace noise on top.
//!
//! Each kind is a sum of its own, and a sample that is drawn once gets a tail. All but the main sum
//! take their least radius, and that one has the rest of the room.

use super::Setting;
use super::backward::Source;
use super::bounded::Part;
use super::inequality::Joins;
use super::joins::Join;
use super::options::shares;
use super::series::{indicated, monomials};
use crate::distribution::Side;
use crate::proof::{self, Form, Rule, TailBound, formula};
use crate::search::algebra::simplify;
use crate::term::{Map, Op, Term};
use std::cmp::Ordering;

/// One side of a sample that enters the error at most once.
#[derive(Clone)]
pub struct Tail {
    pub site: usize,
    pub part: proof::Part,
    /// The most that it adds to the error, and what that costs.
    pub reach: Term,
    pub cost: Term,
    /// By loop, 1 if it may have been drawn and 0 if not.
    so_far: Map<usize, Term>,
}

impl Tail {
    pub fn drawn(&self, id: usize) -> Term {
        self.so_far.get(&id).copied().unwrap_or(Term::int(1))
    }
}

#[derive(Clone)]
pub struct Split {
    pub main: Joins,
    pub cost: Term,
    pub parts: Vec<Part>,
    pub tails: Vec<Tail>,
}

impl Split {
    /// The room that all but the main sum take.
    pub fn reach(&self) -> Term {
        let radii = self.parts.iter().map(|it| it.sum.radius);
        Term::sum(radii.chain(self.tails.iter().map(|it| it.reach)))
    }
}

impl Setting<'_> {
    /// One for each way to share `cost`. None if the summands are all alike, or all drawn once.
    pub fn splits(&self, joins: &Joins, cost: Term) -> Vec<Split> {
        let is_single = |it: &(&Source, &Join)| self.tail(*it.0, it.1, cost).is_some();
        let (singles, summed): (Vec<_>, Vec<_>) = joins.iter().partition(is_single);
        let mut kinds: Map<bool, Joins> = Map::default();
        for (&source, &join) in summed {
            let kind = join.centred.kind.spread().is_some();
            kinds.entry(kind).or_default().insert(source, join);
        }
        kinds.sort_keys();
        let count = kinds.len() + singles.len();
        let split = |costs: Vec<Term>| {
            let (mut costs, mut kinds) = (costs.into_iter(), kinds.values());
            let (main, cost) = (kinds.next().filter(|_| count > 1)?.clone(), costs.next()?);
            let parts = kinds
                .zip(&mut costs)
                .map(|(it, cost)| self.plainest(it, cost));
            let parts = parts.collect::<Option<_>>()?;
            let tails = singles
                .iter()
                .zip(costs)
                .map(|(it, cost)| self.tail(*it.0, it.1, cost));
            let tails = tails.collect::<Option<_>>()?;
            Some(Split {
                main,
                cost,
                parts,
                tails,
            })
        };
        shares(cost, count).into_iter().filter_map(split).collect()
    }

    fn plainest(&self, joins: &Joins, cost: Term) -> Option<Part> {
        let choice = self.choices(joins).next()?;
        let sum = choice.sum(self, Form::Weak, choice.radius(self, cost), cost);
        Some(Part::new(choice, sum))
    }

    fn tail(&self, source: Source, join: &Join, cost: Term) -> Option<Tail> {
        let Source::Site(id) = source else {
            return None;
        };
        let (site, known) = &self.code.sites[&id];
        let distribution = site.distribution().filter(|it| it.has_location())?;
        (join.centred.value == site.values[0]).then_some(())?;
        let [(chosen, weight)] = monomials(join.weight, |it| indicated(it).is_some())[..] else {
            return None;
        };
        let (count, so_far) = self.most_of(&Map::from_iter([(source, chosen)]), true)?;
        self.inputs.always(count.le(1)).then_some(())?;
        let (side, size) = match self.inputs.sign(weight)? {
            Ordering::Less => (Side::Below, -weight),
            _ => (Side::Above, weight),
        };
        let at_cost = |text| formula(site, text, &[("f", cost)]);
        let tails = distribution.axioms.tails.iter();
        let tails =
            tails.filter(|it| it.sides.contains(&side) && self.inputs.always(at_cost(it.when)));
        let radii = tails.map(|it| (it.name, at_cost(it.radius)));
        let (name, radius) =
            radii.min_by(|a, b| self.inputs.mean(a.1).total_cmp(&self.inputs.mean(b.1)))?;
        let when = known.in_counters(Term::all(chosen.parts(&Op::Mul).filter_map(indicated)));
        let bound = TailBound::Named(name.into());
        let rule = Rule::Tail {
            bound,
            side,
            radius,
            cost,
        };
        let reach = simplify(size * radius);
        reach.is_over(&self.program.inputs).then(|| Tail {
            site: id,
            part: proof::Part { when, rule },
            reach,
            cost,
            so_far,
        })
    }
}
