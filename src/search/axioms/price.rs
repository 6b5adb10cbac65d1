//! Pricing: a cost and a radius for each tail that pays. Coins and calls cost their chance.

use super::allowance::Allowance;
use super::budget::Budget;
use super::claimed::{Logarithm, logarithms};
use super::sides::{Kind, Selection, Sides};
use super::split::{self, Bias};
use super::tails::{Shape, exactly_costing, exactly_reaching, is_symmetric, shapes};
use crate::distribution::Side;
use crate::program::Site;
use crate::proof::{Axiom, Meaning, Part};
use crate::search::algebra::simplify;
use crate::search::normalize::Problem;
use crate::search::plan::{Plan, width};
use crate::term::{Map, Op, Set, Term};

/// Ways to hand the claim's logarithms to the samples that are priced, and that are kept.
const MAX_ASSIGNMENTS: usize = 256;
const KEPT_ASSIGNMENTS: usize = 10;
/// With more sites than this, those that draw alike are priced alike.
const FEW_SITES: usize = 4;
/// What a total may exceed the bound by, in floating point.
const FULL: f64 = 1.0 + 1e-9;

const FULL_LOAD: i64 = 1_000_000;

/// Where the shares come from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Method {
    /// The `budget` hints, and even shares of the rest.
    Hinted,
    /// The claim's logarithms.
    Claimed,
    Even,
    /// The room that the traces leave, in proportion to the scales or at the least total cost.
    Allowed,
}

/// One tail of a site, or both, in the states `when`.
#[derive(Clone)]
struct Payer {
    site: usize,
    when: Term,
    side: Side,
    /// Its positions among the sides.
    members: Vec<usize>,
}

pub struct Pricing<'a> {
    problem: &'a Problem<'a>,
    sides: &'a Sides,
    /// Everything but the tails.
    base: Plan,
    payers: Vec<Payer>,
    bound: Option<Term>,
    budget: Budget,
}

impl<'a> Pricing<'a> {
    pub fn new(
        problem: &'a Problem<'a>,
        sides: &'a Sides,
        base: &Plan,
        selection: &Selection,
        bound: Option<Term>,
    ) -> Pricing<'a> {
        let mut payers: Map<(usize, Term, Option<Side>), Payer> = Map::default();
        for (&k, &when) in selection {
            let (site, Kind::Tail(side)) = (sides.all[k].site, &sides.all[k].kind) else {
                continue;
            };
            // The two tails of a skewed distribution need not be priced alike.
            let apart = (!is_symmetric(&problem.program.sites[site])).then_some(*side);
            let payer = payers
                .entry((site, when, apart))
                .and_modify(|payer| payer.side = Side::Both);
            payer
                .or_insert(Payer {
                    site,
                    when,
                    side: *side,
                    members: Vec::new(),
                })
                .members
                .push(k);
        }
        Pricing::of(
            problem,
            sides,
            sides.plan(problem, base, selection),
            payers.into_values().collect(),
            bound,
        )
    }

    fn of(
        problem: &'a Problem<'a>,
        sides: &'a Sides,
        base: Plan,
        payers: Vec<Payer>,
        bound: Option<Term>,
    ) -> Pricing<'a> {
        let charged: Vec<(usize, Term)> = payers
            .iter()
            .map(|payer| (payer.site, payer.when))
            .collect();
        let budget = Budget::new(problem, &base, &charged);
        Pricing {
            problem,
            sides,
            base,
            payers,
            bound,
            budget,
        }
    }

    /// The most draws of a side on one path.
    pub fn count(&self, side: usize) -> Option<Term> {
        let payer = self
            .payers
            .iter()
            .position(|payer| payer.members.contains(&side))?;
        Some(self.budget.counts()?[payer])
    }

    /// Each plan comes with whether its total seems to be within the bound.
    pub fn plans(
        &self,
        method: Method,
        allowances: &dyn Fn() -> Vec<Allowance>,
    ) -> Vec<(Plan, bool)> {
        let prices = match method {
            Method::Hinted => return self.hinted(),
            Method::Even => self.even(&allowances()),
            _ if self.payers.is_empty() => Vec::new(),
            Method::Claimed => self.claimed(allowances),
            Method::Allowed => self.allowed(&allowances()),
        };
        let prices: Set<Vec<Axiom>> = prices.into_iter().collect();
        prices
            .iter()
            .map(|axioms| {
                (
                    self.plan(axioms),
                    self.load(axioms).is_none_or(|load| load <= FULL),
                )
            })
            .collect()
    }

    /// Every draw at the radius that the whole bound would buy. No union bound has narrower ones.
    pub fn narrowest(&self) -> Option<Plan> {
        let bound = self.bound.filter(|_| !self.payers.is_empty())?;
        let one_sided = |payer: &Payer| {
            let sides = payer
                .members
                .iter()
                .filter_map(|&k| match self.sides.all[k].kind {
                    Kind::Tail(side) => shapes(self.site(payer), side).pop(),
                    _ => None,
                });
            sides
                .flat_map(|shape| shape.costing(self.site(payer), bound.lesser(Term::int(4).inv())))
                .collect()
        };
        Some(self.plan(&self.payers.iter().map(one_sided).collect::<Vec<Axiom>>()))
    }

    fn site(&self, payer: &Payer) -> &'a Site {
        &self.problem.program.sites[payer.site]
    }

    /// The table has several entries for some tails. This is number `entry`, or the last.
    fn shape(&self, payer: &Payer, entry: usize) -> Shape {
        let mut all = shapes(self.site(payer), payer.side);
        all.swap_remove(entry.min(all.len() - 1))
    }

    fn entries(&self) -> std::ops::Range<usize> {
        0..self
            .payers
            .iter()
            .map(|payer| shapes(self.site(payer), payer.side).len())
            .max()
            .unwrap_or(1)
    }

    fn plan(&self, axioms: &[Axiom]) -> Plan {
        let mut plan = self.base.clone();
        for (&Payer { site, when, .. }, axiom) in self.payers.iter().zip(axioms) {
            plan.axioms[site].extend(axiom.iter().map(|part| Part {
                when,
                ..part.clone()
            }));
        }
        plan
    }

    fn load(&self, axioms: &[Axiom]) -> Option<f64> {
        // Without loops, runs see every total, and know which draws exclude each other.
        let bound = self
            .bound
            .filter(|_| !self.problem.program.loops.is_empty())?;
        self.load_of(axioms, bound)
    }

    fn load_of(&self, axioms: &[Axiom], bound: Term) -> Option<f64> {
        let cost = |(payer, axiom): (&Payer, &Axiom)| {
            Some(Meaning::of(self.site(payer), axiom).ok()?.cost)
        };
        let costs: Vec<Term> = self
            .payers
            .iter()
            .zip(axioms)
            .map(cost)
            .collect::<Option<_>>()?;
        self.budget.load(self.problem, &costs, bound)
    }

    fn hinted(&self) -> Vec<(Plan, bool)> {
        let (hinted, others): (Vec<Payer>, _) = self
            .payers
            .iter()
            .cloned()
            .partition(|payer| self.site(payer).budget.is_some());
        let mut plans = Vec::new();
        for entry in self.entries().filter(|_| !hinted.is_empty()) {
            let mut base = self.base.clone();
            for payer in &hinted {
                let site = self.site(payer);
                let parts = site
                    .budget
                    .into_iter()
                    .flat_map(|cost| self.shape(payer, entry).costing(site, cost));
                base.axioms[payer.site].extend(parts.map(|part| Part {
                    when: payer.when,
                    ..part
                }));
            }
            let rest = Pricing::of(self.problem, self.sides, base, others.clone(), self.bound);
            plans.extend(rest.plans(Method::Even, &Vec::new));
        }
        plans
    }

    /// Payers with one number take the same logarithm and the same bias.
    fn groups(&self) -> Vec<usize> {
        let sites: Set<usize> = self.payers.iter().map(|payer| payer.site).collect();
        let mut keys = Set::default();
        let key = |payer: &Payer| match sites.len() > FEW_SITES {
            true => (0, width(self.site(payer)), None),
            false => (payer.site, payer.when, Some(payer.side)),
        };
        self.payers
            .iter()
            .map(|payer| keys.insert_full(key(payer)).0)
            .collect()
    }

    /// Each way to give every group one logarithm, the likeliest first.
    fn claimed(&self, allowances: &dyn Fn() -> Vec<Allowance>) -> Vec<Vec<Axiom>> {
        let groups = self.groups();
        let mut assignments: Vec<Vec<Logarithm>> = vec![Vec::new()];
        for (k, payer) in self.payers.iter().enumerate() {
            if groups[..k].contains(&groups[k]) {
                continue;
            }
            let logs = logarithms(self.problem, payer.site);
            let longer = assignments
                .iter()
                .flat_map(|known| logs.iter().map(move |&log| [&known[..], &[log]].concat()));
            assignments = longer.take(MAX_ASSIGNMENTS).collect();
        }
        let mut prices = Vec::new();
        for (logs, entry) in assignments
            .iter()
            .flat_map(|logs| self.entries().map(move |entry| (logs, entry)))
        {
            let axiom = |(payer, &group): (&Payer, &usize)| {
                self.shape(payer, entry)
                    .with_log(self.site(payer), logs[group])
            };
            let axioms: Option<Vec<Axiom>> = self.payers.iter().zip(&groups).map(axiom).collect();
            prices.extend(axioms.map(|axioms| {
                let load = self.bound.and_then(|bound| self.load_of(&axioms, bound));
                // Rounding must not put a later entry of the table ahead of an equal, earlier one.
                (
                    load.map_or(FULL_LOAD, |load| (load * FULL_LOAD as f64).round() as i64),
                    entry,
                    axioms,
                )
            }));
        }
        let allowances = if assignments.len() > 1 {
            allowances()
        } else {
            Vec::new()
        };
        let is_known = |payer: &Payer| {
            allowances
                .iter()
                .any(|it| payer.members.iter().any(|k| it.weights.contains_key(k)))
        };
        // The widest radii that the traces allow are the claim's own. Failing that, the narrowest are the safest.
        let direction = if self.payers.iter().all(is_known) {
            1
        } else {
            -1
        };
        prices.retain(|(.., axioms)| allowances.iter().all(|it| self.respects(axioms, it)));
        prices.sort_by_key(|&(load, entry, _)| (load.max(FULL_LOAD), entry, direction * load));
        prices
            .into_iter()
            .map(|(.., axioms)| axioms)
            .take(KEPT_ASSIGNMENTS)
            .collect()
    }

    /// Whether the radii of `axioms` seem to fit in the room that a trace leaves.
    fn respects(&self, axioms: &[Axiom], allowance: &Allowance) -> bool {
        let weighted = |(k, &weight): (&usize, &Term)| {
            let payer = self
                .payers
                .iter()
                .position(|payer| payer.members.contains(k))?;
            Some(weight * self.sides.all[*k].radius(&axioms[payer])?)
        };
        let noise = Term::sum(allowance.weights.iter().filter_map(weighted));
        // An allowance does not say which phase its trace was in.
        let is_phased = noise
            .find(|t| *t.op() == Op::Ite)
            .iter()
            .any(|choice| !choice.is_over(&self.problem.program.inputs));
        is_phased || !self.problem.values(noise.le(allowance.room)).contains(&0.0)
    }

    fn even(&self, allowances: &[Allowance]) -> Vec<Vec<Axiom>> {
        let Some(first) = self.payers.first() else {
            return vec![Vec::new()];
        };
        let Some(bound) = self.bound else {
            return Vec::new();
        };
        let ratio = |payer: &Payer| simplify(width(self.site(payer)) / width(self.site(first)));
        let scales: Vec<Term> = self
            .payers
            .iter()
            .map(ratio)
            .map(|r| if r.is_constant() { r } else { Term::int(1) })
            .collect();
        let part = |payer: &Payer| {
            Term::int(
                self.payers
                    .iter()
                    .filter(|other| other.site == payer.site)
                    .count() as i64,
            )
            .inv()
        };
        let parts: Vec<Term> = self.payers.iter().map(part).collect();
        let allowed = split::radii(self.problem, self.sides, allowances, &Bias::default());
        let mut prices = Vec::new();
        for costs in self.budget.shares(self.problem, bound, &parts, &scales) {
            let each = |make: &dyn Fn(&Payer, Term) -> Option<Axiom>| -> Option<Vec<Axiom>> {
                self.payers
                    .iter()
                    .zip(&costs)
                    .map(|(payer, &cost)| make(payer, cost))
                    .collect()
            };
            prices.extend(each(&|payer, cost| {
                self.spanning(payer, self.radius(payer, &allowed)?, cost)
            }));
            for entry in self.entries() {
                prices.extend(each(&|payer, cost| {
                    Some(self.shape(payer, entry).costing(self.site(payer), cost))
                }));
            }
            prices.extend(each(&|payer, cost| {
                exactly_costing(self.site(payer), payer.side, cost)
            }));
        }
        prices
    }

    /// With the claim's own radius in the axiom, comparing it with the least one is a single side condition.
    fn spanning(&self, payer: &Payer, radius: Term, cost: Term) -> Option<Axiom> {
        let site = self.site(payer);
        let fits = |axiom: &Axiom| {
            Meaning::of(site, axiom).is_ok_and(|m| !self.problem.values(m.requires).contains(&0.0))
        };
        shapes(site, payer.side)
            .iter()
            .map(|shape| shape.spanning(radius, cost))
            .find(fits)
    }

    /// The lesser of the radii that its sides are allowed.
    fn radius(&self, payer: &Payer, allowed: &Map<usize, Term>) -> Option<Term> {
        let radii = payer.members.iter().filter_map(|k| allowed.get(k).copied());
        radii.min_by(|a, b| self.problem.mean(*a).total_cmp(&self.problem.mean(*b)))
    }

    /// The axiom for the radii that a payer's sides are allowed: `None` is the exact tail.
    fn reaching(
        &self,
        payer: &Payer,
        allowed: &Map<usize, Term>,
        entry: Option<usize>,
        strict: bool,
    ) -> Option<Axiom> {
        let site = self.site(payer);
        let least = self.radius(payer, allowed)?;
        let is_wider = |k: &usize| {
            allowed
                .get(k)
                .is_some_and(|&r| self.problem.mean(r) > 1.001 * self.problem.mean(least))
        };
        if payer.members.len() > 1 && payer.members.iter().any(is_wider) {
            let alone = |&k: &usize| match self.sides.all[k].kind {
                Kind::Tail(side) => self.reaching(
                    &Payer {
                        side,
                        members: vec![k],
                        ..*payer
                    },
                    allowed,
                    entry,
                    strict,
                ),
                _ => None,
            };
            return Some(
                payer
                    .members
                    .iter()
                    .map(alone)
                    .collect::<Option<Vec<_>>>()?
                    .concat(),
            );
        }
        match entry {
            Some(entry) => Some(self.shape(payer, entry).reaching(site, least)),
            None => exactly_reaching(site, payer.side, least, strict),
        }
    }

    fn allowed(&self, allowances: &[Allowance]) -> Vec<Vec<Axiom>> {
        let price = |bias: &Bias, entry: Option<usize>, strict: bool| -> Option<Vec<Axiom>> {
            let allowed = split::radii(self.problem, self.sides, allowances, bias);
            self.payers
                .iter()
                .map(|payer| self.reaching(payer, &allowed, entry, strict))
                .collect()
        };
        let all = |bias: &Bias| {
            let named = self
                .entries()
                .filter_map(|entry| price(bias, Some(entry), false));
            named
                .chain(
                    [false, true]
                        .into_iter()
                        .filter_map(|strict| price(bias, None, strict)),
                )
                .collect::<Vec<_>>()
        };
        let mut prices = all(&Bias::default());
        let sites: Vec<usize> = self
            .payers
            .iter()
            .map(|payer| payer.site)
            .collect::<Set<_>>()
            .into_iter()
            .collect();
        if let Some(bound) = self
            .bound
            .filter(|_| (2..=FEW_SITES).contains(&sites.len()))
        {
            let load = |axioms: &Vec<Axiom>| self.load_of(axioms, bound);
            if !prices.iter().filter_map(load).any(|load| load <= FULL) {
                let best = split::optimum(&sites, &|bias| load(&price(bias, Some(0), false)?));
                prices.extend(best.iter().flat_map(all));
            }
        }
        prices
    }
}
