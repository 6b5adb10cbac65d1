//! The things that a proof can pay for: one tail of a sample, one value of a coin, one claim of a callee.

use super::cuts::{cuts, missing_cuts};
use super::light;
use super::tails::shapes;
use crate::distribution::{self, Arguments};
use crate::number::Rat;
use crate::program::{Site, Source};
use crate::proof::{Meaning, Part, Rule, cases};
use crate::search::algebra::{comparisons, solve};
use crate::search::normalize::Problem;
use crate::search::plan::{Draw, Instrumented, Plan, centre};
use crate::term::{Map, Op, Set, Term};
use crate::types::Type;

#[derive(Clone, PartialEq, Eq)]
pub enum Kind {
    Tail(distribution::Side),
    /// One of the cases between the site's cuts.
    Case(usize),
    /// What this rule rules out.
    Rule(Rule),
}

pub struct Side {
    pub site: usize,
    pub kind: Kind,
    /// That a draw breaks it. A tail counts as broken once the sample leaves the centre.
    pub event: Term,
    /// `None` for a tail, whose chance depends on the radius.
    pub chance: Option<Term>,
}

impl Side {
    /// What `axiom` bounds this tail by.
    pub fn radius(&self, axiom: &[Part]) -> Option<Term> {
        axiom.iter().find_map(|part| match part.rule {
            Rule::Tail { side, radius, .. }
                if side == distribution::Side::Both || self.kind == Kind::Tail(side) =>
            {
                Some(radius)
            }
            _ => None,
        })
    }
}

/// The sides that pay, by position, each with the states in which it does.
pub type Selection = Map<usize, Term>;

pub struct Sides {
    pub all: Vec<Side>,
    cuts: Map<usize, Vec<Term>>,
}

impl Sides {
    /// Those of the sites that matter and are not `settled`.
    pub fn new(problem: &Problem, settled: &[usize]) -> Sides {
        let mut sides = Sides {
            all: Vec::new(),
            cuts: Map::default(),
        };
        for (id, site) in problem.program.sites.iter().enumerate() {
            if !settled.contains(&id) && problem.dataflow.matters(site) {
                sides.add_tails(id, site);
                sides.add_cases(problem, id, site);
                sides.add_rules(id, site, rules(problem, id, site));
            }
        }
        sides
    }

    fn add_tails(&mut self, id: usize, site: &Site) {
        let Some(centre) = centre(site) else { return };
        let offset = site.values[0] - centre;
        let near = match site.values[0].ty() {
            Type::INT => Term::number(Rat::from(2) / Rat::from(3)),
            _ => site.arguments[1] / 1000,
        };
        let sides = [
            (distribution::Side::Above, offset),
            (distribution::Side::Below, -offset),
        ];
        for (side, distance) in sides {
            self.all
                .extend((!shapes(site, side).is_empty()).then(|| Side {
                    site: id,
                    kind: Kind::Tail(side),
                    event: distance.gt(near),
                    chance: None,
                }));
        }
    }

    fn add_cases(&mut self, problem: &Problem, id: usize, site: &Site) {
        let here = &problem.dataflow.sites[id];
        // A cut that moves with a running total is no use in a loop.
        let is_total = |v: &Term| {
            v.ty() == Type::REAL && !problem.program.inputs.contains(v) && *v != site.values[0]
        };
        let tests = here.wanted.iter().flat_map(|&want| comparisons(want));
        let tests: Vec<Term> = tests
            .filter(|t| here.loops.is_empty() || !t.vars().iter().any(is_total))
            .collect();
        let Some(cuts) = cuts(site, &tests, &problem.inputs) else {
            return;
        };
        let list = cases(site, &cuts).map_or(Vec::new(), |cases| cases.list);
        let is_certain = list.len() < 2;
        for (k, case) in list.into_iter().enumerate().filter(|_| !is_certain) {
            self.all.push(Side {
                site: id,
                kind: Kind::Case(k),
                event: case.event,
                chance: Some(case.chance),
            });
        }
        self.cuts.insert(id, cuts);
    }

    fn add_rules(&mut self, id: usize, site: &Site, rules: Set<Rule>) {
        for rule in rules {
            let is_before = rule
                .terms()
                .iter()
                .all(|(term, _)| !term.mentions(site.values[0]));
            if let Some(meaning) = Meaning::of(site, &[rule.clone().into()])
                .ok()
                .filter(|_| is_before)
            {
                self.all.push(Side {
                    site: id,
                    kind: Kind::Rule(rule),
                    event: !meaning.good,
                    chance: Some(meaning.cost),
                });
            }
        }
    }

    /// What costs nothing, and the only claim of a callee, which covers its faults.
    pub fn given(&self) -> Selection {
        let is_given = |side: &Side| {
            let is_only = || {
                self.all
                    .iter()
                    .filter(|other| other.site == side.site)
                    .count()
                    == 1
            };
            side.chance.is_some_and(Term::is_zero)
                || (matches!(side.kind, Kind::Rule(Rule::Promise(_))) && is_only())
        };
        let given = self
            .all
            .iter()
            .enumerate()
            .filter(|(_, side)| is_given(side));
        given.map(|(k, _)| (k, Term::bool(true))).collect()
    }

    /// `base` with the axioms for all of `selection` but the tails.
    pub fn plan(&self, problem: &Problem, base: &Plan, selection: &Selection) -> Plan {
        let mut plan = base.clone();
        let mut excluded: Map<(usize, Term), Vec<usize>> = Map::default();
        let mut paid = Set::default();
        for (&k, &when) in selection {
            let Side { site, kind, .. } = &self.all[k];
            match kind {
                Kind::Tail(_) => {}
                Kind::Case(case) => excluded.entry((*site, when)).or_default().push(*case),
                Kind::Rule(rule) => {
                    // The claim that the base pays for was there only to cover the faults.
                    if matches!(rule, Rule::Promise(_)) && when.is_true() && paid.insert(*site) {
                        plan.axioms[*site].retain(|part| !base.axioms[*site].contains(part));
                    }
                    plan.axioms[*site].push(Part {
                        when,
                        rule: rule.clone(),
                    });
                }
            }
        }
        for ((id, when), chosen) in excluded {
            let (site, cuts) = (&problem.program.sites[id], self.cuts[&id].clone());
            let count = cases(site, &cuts).map_or(0, |cases| cases.list.len());
            let excluded = (0..count).map(|case| chosen.contains(&case)).collect();
            let free = missing_cuts(site, &cuts);
            plan.axioms[id].push(Part {
                when,
                rule: Rule::Avoid { cuts, excluded },
            });
            plan.axioms[id].extend(free);
        }
        plan
    }

    /// `unpriced`, the program under the base plan, with no side of `selection` ever broken.
    pub fn holding(
        &self,
        problem: &Problem,
        unpriced: &Instrumented,
        selection: &Selection,
    ) -> Instrumented {
        let mut held: Map<usize, Vec<Term>> = Map::default();
        for (k, side) in self.all.iter().enumerate() {
            let kept = selection.get(&k).map(|when| when.implies(!side.event));
            held.entry(side.site).or_default().extend(kept);
        }
        let mut instrumented = unpriced.clone();
        for (id, held) in held {
            let site = &problem.program.sites[id];
            let support = site.distribution().map(|_| unpriced.draws[id].good);
            instrumented.draws[id] = Draw::new(site, Term::all(support.into_iter().chain(held)));
        }
        // A held tail stays at the very centre, which even a radius of 0 allows.
        for (&k, &when) in selection {
            let id = self.all[k].site;
            let (draw, is_real) = (
                &mut instrumented.draws[id],
                problem.program.sites[id].values[0].ty() == Type::REAL,
            );
            match self.all[k].kind {
                Kind::Tail(distribution::Side::Above) if is_real => {
                    draw.limits.push((when, [None, draw.centre]))
                }
                Kind::Tail(_) if is_real => draw.limits.push((when, [draw.centre, None])),
                _ => {}
            }
        }
        self.mark(problem, &mut instrumented);
        instrumented
    }

    /// Has runs try a value in each case, and each value that could be avoided.
    pub fn mark(&self, problem: &Problem, instrumented: &mut Instrumented) {
        for (&id, cuts) in self.cuts.iter().filter(|(_, cuts)| !cuts.is_empty()) {
            let list = cases(&problem.program.sites[id], cuts)
                .into_iter()
                .flat_map(|cases| cases.list);
            instrumented.draws[id]
                .marks
                .extend(list.map(|case| case.example));
        }
        for side in &self.all {
            if let Kind::Rule(Rule::AvoidValue(value)) = side.kind {
                instrumented.draws[side.site].marks.push(value);
            }
        }
    }

    /// Whether `chosen` has every case of some site, which costs 1.
    pub fn exhausts_a_coin(&self, chosen: &Set<usize>) -> bool {
        let is_case = |side: &Side| matches!(side.kind, Kind::Case(_));
        let is_left = |site: usize| {
            self.all
                .iter()
                .enumerate()
                .any(|(k, side)| side.site == site && is_case(side) && !chosen.contains(&k))
        };
        chosen
            .iter()
            .map(|&k| &self.all[k])
            .any(|side| is_case(side) && !is_left(side.site))
    }

    /// Such as "the upper tail at line 7".
    pub fn describe(&self, problem: &Problem, k: usize) -> String {
        let (side, site) = (&self.all[k], &problem.program.sites[self.all[k].site]);
        let targets: Map<Term, Term> = site
            .values
            .iter()
            .copied()
            .zip(site.targets.iter().copied())
            .collect();
        let what = match side.kind {
            Kind::Tail(distribution::Side::Above) => "the upper tail".into(),
            Kind::Tail(_) => "the lower tail".into(),
            Kind::Rule(Rule::Promise(claim)) => format!("claim {} of the callee", claim + 1),
            _ => format!("`{}`", problem.as_written(!side.event).substitute(&targets)),
        };
        format!("{what} at line {}", site.line)
    }

    /// Whether two sides are the same side of statements that draw alike.
    pub fn are_alike(&self, problem: &Problem, a: usize, b: usize) -> bool {
        let [a, b] = [a, b].map(|k| (&self.all[k], &problem.program.sites[self.all[k].site]));
        let spread = |site: &Site| {
            site.distribution()
                .map(|d| (d.name, site.arguments.last().copied()))
        };
        a.0.kind == b.0.kind && a.0.chance == b.0.chance && spread(a.1) == spread(b.1)
    }
}

/// A callee's claims, and the single values that later code compares a uniform sample with.
fn rules(problem: &Problem, id: usize, site: &Site) -> Set<Rule> {
    let distribution = match &site.source {
        Source::Call { promises, .. } => {
            return promises.iter().map(|p| Rule::Promise(p.claim)).collect();
        }
        Source::Distribution(distribution) => distribution,
    };
    let here = &problem.dataflow.sites[id];
    let equations = here
        .wanted
        .iter()
        .flat_map(|&want| comparisons(want))
        .filter(|atom| *atom.op() == Op::Eq);
    let values =
        equations.filter_map(|atom| solve(atom.args()[0] - atom.args()[1], site.values[0]));
    let mut found: Set<Rule> = values.map(|(at, _)| Rule::AvoidValue(at)).collect();
    found.extend(light::rule(problem, id));
    if distribution.axioms.flat || matches!(distribution.arguments, Arguments::Set) {
        let is_cell = |t: Term| *t.op() == Op::Select && t.is_closed() && t.ty().is_number();
        for cell in here
            .wanted
            .iter()
            .chain(&site.targets)
            .flat_map(|t| t.find(is_cell))
        {
            let (array, zero) = (cell.args()[0], Term::int(0));
            let index = here.indices.last().copied().unwrap_or(cell.args()[1]);
            let ranges = [(zero, index), (index + 1, array.len()), (zero, array.len())];
            found.extend(ranges.map(|(start, end)| Rule::AvoidCells { array, start, end }));
        }
    }
    found
}
