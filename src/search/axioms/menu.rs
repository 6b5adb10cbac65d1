//! The choices of axiom at every site, and the plans that combine them.

use super::budget::{Budget, has_tails};
use super::finite::{avoidances, promises};
use super::offer::{Choice, Offer, cost_of, is_affordable};
use crate::program::Source;
use crate::proof::{Axiom, Part, Rule};
use crate::search::algebra::simplify;
use crate::search::normalize::Problem;
use crate::search::plan::Plan;
use crate::term::{Map, Set, Term};
use crate::types::Type;

/// With more sites than this, those that draw alike choose alike.
const INDEPENDENT_SITES: usize = 5;

/// The choices at each site, on top of a plan for the rest.
pub struct Menu {
    base: Plan,
    pub choices: Map<usize, Vec<Choice>>,
}

impl Menu {
    /// Offers choices for the sites that matter and are not `settled` by `base`. `bound` is what the
    /// whole plan may spend, if that is known. A `wide` menu goes beyond sharing it evenly.
    pub fn new(
        problem: &Problem,
        base: &Plan,
        settled: &[usize],
        bound: Option<Term>,
        wide: bool,
    ) -> Menu {
        let program = problem.program;
        let open = (0..program.sites.len())
            .filter(|k| !settled.contains(k) && problem.dataflow.matters(&program.sites[*k]));
        let (tailed, fixed): (Vec<usize>, Vec<usize>) =
            open.partition(|&k| has_tails(&program.sites[k]));
        let mut menu = Menu {
            base: base.clone(),
            choices: Map::default(),
        };
        let mut likely = base.clone();
        for id in fixed {
            let axioms = fixed_choices(problem, id, bound);
            likely.axioms[id] = axioms[0].clone();
            menu.choices.insert(
                id,
                axioms
                    .into_iter()
                    .map(|axiom| Choice {
                        axiom,
                        theme: None,
                        foreign: false,
                    })
                    .collect(),
            );
        }

        let scales: Vec<Term> = tailed
            .iter()
            .map(|&k| program.sites[k].arguments[1])
            .collect();
        let ratios: Vec<Term> = scales
            .iter()
            .map(|&scale| {
                Some(simplify(scale / scales[0]))
                    .filter(|r| r.is_constant())
                    .unwrap_or(Term::int(1))
            })
            .collect();
        let budget = Budget::new(problem, &likely, &tailed);
        let mut shares = bound.map_or(Vec::new(), |bound| budget.shares(bound, &tailed, &ratios));
        if wide && !menu.choices.is_empty() {
            shares.extend(bound.map_or(Vec::new(), |bound| {
                Budget::new(problem, base, &tailed).shares(bound, &tailed, &ratios)
            }));
        }
        let counts = budget.counts(&tailed);
        for (k, &id) in tailed.iter().enumerate() {
            let shares = shares.iter().map(|share| share[k]).collect();
            let counts = counts.iter().map(|count| count[k]).collect();
            let peers = Term::sum(ratios.iter().copied()) / ratios[k];
            let offer = Offer {
                problem,
                id,
                site: &program.sites[id],
                bound,
                shares,
                counts,
                peers,
                sites: tailed.len(),
            };
            menu.choices.insert(id, offer.choices(wide));
        }
        menu.choices.sort_keys();
        menu
    }

    /// The plan with these choices, by position, in the order of [`Menu::choices`].
    pub fn plan(&self, picks: &[usize]) -> Plan {
        let mut plan = self.base.clone();
        for ((&site, choices), &pick) in self.choices.iter().zip(picks) {
            plan.axioms[site] = choices[pick.min(choices.len() - 1)].axiom.clone();
        }
        plan
    }

    /// The choices that were made to go together, those that look most like the claim first.
    pub fn themed(&self) -> Vec<Vec<usize>> {
        let themes: Set<_> = self
            .choices
            .values()
            .flatten()
            .filter_map(|choice| choice.theme)
            .collect();
        let picks = |theme| {
            self.choices
                .values()
                .map(|list| {
                    list.iter()
                        .position(|c| c.theme == Some(theme))
                        .unwrap_or(0)
                })
                .collect()
        };
        let mut all: Vec<Vec<usize>> = themes
            .into_iter()
            .map(picks)
            .chain([vec![0; self.choices.len()]])
            .collect();
        all.sort_by_key(|picks| {
            self.choices
                .values()
                .zip(picks)
                .filter(|(list, pick)| list[**pick].foreign)
                .count()
        });
        all
    }

    /// Whether every radius of these choices has only logarithms that the claim has.
    pub fn is_familiar(&self, picks: &[usize]) -> bool {
        self.choices
            .values()
            .zip(picks)
            .all(|(list, &pick)| !list[pick].foreign)
    }

    /// Every combination, by the sum of its ranks.
    pub fn combinations(&self, problem: &Problem) -> impl Iterator<Item = Vec<usize>> + use<> {
        let mut classes: Set<(String, Vec<Term>, usize)> = Set::default();
        let class = |(&id, choices): (&usize, &Vec<Choice>)| {
            let site = &problem.program.sites[id];
            let name = site.distribution().map_or("", |d| d.name);
            let alike = (
                name.to_string(),
                site.arguments.iter().skip(1).copied().collect(),
                choices.len(),
            );
            classes
                .insert_full(if self.choices.len() <= INDEPENDENT_SITES {
                    (id.to_string(), Vec::new(), choices.len())
                } else {
                    alike
                })
                .0
        };
        let class_of: Vec<usize> = self.choices.iter().map(class).collect();
        let sizes: Vec<usize> = classes.iter().map(|(.., size)| *size).collect();
        let mut seen = Set::from_iter([vec![0; sizes.len()]]);
        (0..).map_while(move |next| {
            let picks = seen.get_index(next)?.clone();
            for k in (0..picks.len()).filter(|&k| picks[k] + 1 < sizes[k]) {
                let mut further = picks.clone();
                further[k] += 1;
                seen.insert(further);
            }
            Some(class_of.iter().map(|&class| picks[class]).collect())
        })
    }
}

/// The cheapest first, and last of all assuming nothing.
fn fixed_choices(problem: &Problem, id: usize, bound: Option<Term>) -> Vec<Axiom> {
    let site = &problem.program.sites[id];
    if let Source::Call { promises: list, .. } = &site.source {
        return promises(list);
    }
    let in_loop = !problem.dataflow.sites[id].loops.is_empty();
    let wanted: Vec<Term> = problem.dataflow.sites[id].wanted.iter().copied().collect();
    // A cut that moves with a running total is no use in a loop.
    let is_steady = |part: &Part| !matches!(&part.rule, Rule::Avoid { cuts, .. } if in_loop && cuts.iter().any(|cut| cut.vars().iter().any(|v| v.ty() == Type::REAL && !problem.program.inputs.contains(v))));
    let before = |axiom: &Axiom| {
        axiom.iter().all(is_steady)
            && axiom
                .iter()
                .flat_map(|part| part.rule.terms())
                .all(|(term, _)| !term.mentions(site.values[0]))
    };
    let axioms: Set<Axiom> = avoidances(
        site,
        &wanted,
        &problem.dataflow.sites[id].indices,
        &problem.inputs,
    )
    .into_iter()
    .filter(before)
    .collect();
    let mut priced: Vec<(Term, Axiom)> = axioms
        .into_iter()
        .filter_map(|axiom| Some((cost_of(site, &axiom)?, axiom)))
        .collect();
    // In a loop that may not run at all, the bound can be below the cost of one sample.

    priced.retain(|(cost, _)| {
        is_affordable(problem, *cost, bound)
            || (in_loop && bound.is_some_and(|bound| !bound.is_constant()))
    });
    let rank = |cost: Term| {
        (
            site.budget != Some(cost),
            !is_affordable(problem, cost, bound),
            simplify(cost).size().min(4),
            problem.inputs.mean(cost),
        )
    };
    priced.sort_by(|a, b| {
        rank(a.0)
            .partial_cmp(&rank(b.0))
            .unwrap_or(std::cmp::Ordering::Equal)
    });
    priced
        .into_iter()
        .map(|(_, axiom)| axiom)
        .chain([Vec::new()])
        .collect()
}
