//! Each site's choices of axiom, goal-directed ones first, and the plans that combine them.

use super::budget::{Budget, divide, has_tails};
use super::finite::{avoidances, promises};
use super::tails::{Shape, exactly_costing, exactly_reaching, shapes};
use crate::distribution::Side;

use crate::program::{self, Site, Source, Stmt, hole};
use crate::proof::{Axiom, Meaning, Part, Rule, TailBound, formula};
use crate::search::algebra::{
    Inequality, comparisons, expand, instantiate, linear_in, simplify, solve,
};
use crate::search::ledger::Plan;
use crate::search::problem::Problem;
use crate::search::tidy::tidy;
use crate::term::{Map, Op, Set, Term};
use crate::theory::{Poly, normalize};
use crate::types::Type;

/// Costs and radii that are tried at one site.
const MAX_POOL: usize = 16;
/// With more sites than this, those that draw alike choose alike.
const INDEPENDENT_SITES: usize = 5;

#[derive(Clone)]
pub struct Choice {
    pub axiom: Axiom,
    /// Choices with one theme at different sites were made to go together.
    theme: Option<(usize, Side, usize)>,
    /// Whether its radius has a logarithm that the claim lacks.
    foreign: bool,
}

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
            .filter(|k| !settled.contains(k) && problem.survey.matters(&program.sites[*k]));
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

/// The logarithms in `term`, each in normal form and up to a factor.
fn confidences(term: Term) -> Vec<Poly> {
    let logs = [term, tidy(term)]
        .into_iter()
        .flat_map(|t| t.find(|t| *t.op() == Op::Log && t.is_closed()));

    logs.map(|log| normalize(log).poly.primitive().unsigned())
        .collect()
}

fn cost_of(site: &Site, axiom: &Axiom) -> Option<Term> {
    Meaning::of(site, axiom).ok().map(|meaning| meaning.cost)
}

fn is_affordable(problem: &Problem, cost: Term, bound: Option<Term>) -> bool {
    !cost.is_over(&problem.program.inputs)
        || bound.is_none_or(|bound| {
            problem.inputs.always(cost.le(bound) | bound.equals(0)) && !bound.is_zero()
        })
        || cost.is_zero()
}

/// The cheapest first, and last of all assuming nothing.
fn fixed_choices(problem: &Problem, id: usize, bound: Option<Term>) -> Vec<Axiom> {
    let site = &problem.program.sites[id];
    if let Source::Call { promises: list, .. } = &site.source {
        return promises(list);
    }
    let in_loop = !problem.survey.sites[id].loops.is_empty();
    let wanted: Vec<Term> = problem.survey.sites[id].wanted.iter().copied().collect();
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
        &problem.survey.sites[id].indices,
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

/// What is known when choosing for one site with tails.
struct Offer<'a> {
    problem: &'a Problem<'a>,
    id: usize,
    site: &'a Site,
    bound: Option<Term>,
    /// Its cost under each way of sharing the bound.
    shares: Vec<Term>,
    /// Bounds on how often it runs.
    counts: Vec<Term>,
    /// The scales of all such sites, in units of its own.
    peers: Term,
    sites: usize,
}

impl Offer<'_> {
    fn choices(&self, wide: bool) -> Vec<Choice> {
        let (site, shapes) = (self.site, shapes(self.site));
        let mut found: Map<Axiom, Option<(usize, Side, usize)>> = Map::default();
        let mut offer = |family: usize, make: &dyn Fn(&Shape) -> Axiom| {
            for (k, shape) in shapes.iter().enumerate() {
                let variant = shapes[..k]
                    .iter()
                    .filter(|other| other.side == shape.side)
                    .count();
                found
                    .entry(make(shape))
                    .or_insert(Some((family, shape.side, variant)));
            }
        };
        site.budget
            .iter()
            .for_each(|&cost| offer(0, &|shape| shape.costing(site, cost)));
        let (direct, radii) = if wide || self.sites == 1 {
            self.radii()
        } else {
            Default::default()
        };
        // With the claim's own radius in the axiom, comparing it with the least one is a single side condition.
        for &cost in self.shares.iter().take(1) {
            let fits = |shape: &Shape, radius| {
                Meaning::of(site, &shape.spanning(radius, cost))
                    .is_ok_and(|m| self.problem.inputs.always(m.requires))
            };
            offer(99, &|shape| {
                direct
                    .iter()
                    .find(|&&radius| self.sites == 1 && fits(shape, radius))
                    .map_or_else(
                        || shape.costing(site, cost),
                        |&radius| shape.spanning(radius, cost),
                    )
            });
        }
        for (k, &cost) in self.shares.iter().enumerate() {
            offer(1 + k, &|shape| shape.costing(site, cost));
        }
        if wide {
            let costs = self.costs();
            for (&radius, &cost) in radii.iter().zip(self.shares.first()) {
                offer(98, &|shape| shape.spanning(radius, cost));
            }
            for k in 0..MAX_POOL {
                costs
                    .get_index(k)
                    .into_iter()
                    .for_each(|&cost| offer(100 + k, &|shape| shape.costing(site, cost)));
                radii
                    .get_index(k)
                    .into_iter()
                    .for_each(|&radius| offer(200 + k, &|shape| shape.reaching(site, radius)));
            }
            let sides: Set<Side> = shapes.iter().map(|shape| shape.side).collect();
            for (k, &radius) in radii.iter().enumerate().take(6) {
                for &side in &sides {
                    found.extend(
                        exactly_reaching(site, side, radius)
                            .into_iter()
                            .enumerate()
                            .map(|(n, axiom)| (axiom, Some((300 + k, side, n)))),
                    );
                }
            }
            for (k, &cost) in self.shares.iter().enumerate() {
                found.extend(sides.iter().filter_map(|&side| {
                    Some((exactly_costing(site, side, cost)?, Some((400 + k, side, 0))))
                }));
            }
            let conditional = self.conditional(
                &shapes,
                found.keys().take(3 * shapes.len()).cloned().collect(),
            );
            found.extend(
                conditional
                    .into_iter()
                    .chain(self.by_size(&shapes))
                    .filter(|axiom| !found.contains_key(axiom))
                    .map(|axiom| (axiom, None))
                    .collect::<Vec<_>>(),
            );
            found.retain(|axiom, _| {
                cost_of(site, axiom).is_some_and(|cost| {
                    self.counts.iter().any(|n| !n.is_constant())
                        || is_affordable(self.problem, cost, self.bound)
                })
            });
        }
        // Assuming nothing is never far down the list.
        let position = if self.shares.is_empty() && !wide {
            0
        } else {
            found.len().min(shapes.len())
        };
        found.shift_insert(position, Vec::new(), Some((usize::MAX, Side::Both, 0)));
        let claimed: Set<Poly> = self
            .formulas()
            .into_iter()
            .flat_map(comparisons)
            .flat_map(|atom| confidences(atom.args()[1] - atom.args()[0]))
            .collect();
        let is_foreign = |part: &Part| matches!(part.rule, Rule::Tail { radius, .. } if !claimed.is_empty() && confidences(radius).iter().any(|log| !claimed.contains(log)));
        let mut choices: Vec<Choice> = found
            .into_iter()
            .map(|(axiom, theme)| Choice {
                foreign: axiom.iter().any(is_foreign),
                axiom,
                theme,
            })
            .collect();
        let is_one_sided = |choice: &Choice| {
            choice
                .theme
                .is_none_or(|(_, side, _)| side != shapes[0].side)
        };
        let summands: Vec<Term> = self
            .formulas()
            .into_iter()
            .flat_map(comparisons)
            .flat_map(|atom| (atom.args()[1] - atom.args()[0]).parts(&Op::Add))
            .collect();
        let summands: Set<Poly> = summands
            .into_iter()
            .map(|summand| normalize(summand).poly.primitive().unsigned())
            .collect();
        let is_summand = |part: &Part| matches!(part.rule, Rule::Tail { radius, bound: TailBound::Named(_), .. } if summands.contains(&normalize(radius).poly.primitive().unsigned()));
        let is_direct = |choice: &Choice| {
            choice.theme.is_some_and(|(family, ..)| family < 200)
                && choice.axiom.iter().any(is_summand)
        };
        choices.sort_by_cached_key(|choice| {
            site.budget
                .is_none()
                .then(|| (choice.foreign, is_one_sided(choice), !is_direct(choice)))
        });
        choices
    }

    fn is_before(&self, term: Term) -> bool {
        let here = &self.problem.survey.sites[self.id];
        let known = |v: &Term| {
            self.problem.program.inputs.contains(v)
                || here.indices.iter().any(|index| index.mentions(*v))
        };
        term.is_closed() && term.vars().iter().all(known)
    }

    fn formulas(&self) -> Vec<Term> {
        let (program, here) = (self.problem.program, &self.problem.survey.sites[self.id]);
        let anywhere = ["%0", "%1", "%2"].map(|name| Term::var(name, Type::INT));
        here.wanted
            .iter()
            .copied()
            .chain([
                instantiate(program.post, &here.indices),
                instantiate(program.requires, &here.indices),
            ])
            .filter(|f| !f.mentions(hole()))
            .map(|f| instantiate(f, &anywhere))
            .collect()
    }

    /// The costs that make a logarithm of the claim appear, and the summands of the bound.
    fn costs(&self) -> Set<Term> {
        let mut costs = Set::default();
        let index = self.problem.survey.sites[self.id].indices.last().copied();
        for summand in self
            .bound
            .into_iter()
            .flat_map(|bound| bound.parts(&Op::Add))
        {
            let opened = summand.rewrite(&mut |t, _| {
                index
                    .filter(|_| *t.op() == Op::Sum)
                    .map(|index| t.open(index))
            });
            costs.extend(if opened == summand {
                self.counts
                    .iter()
                    .map(|&count| divide(summand, count))
                    .collect()
            } else {
                vec![opened]
            });
        }
        let mut arguments = Set::default();
        for atom in self.formulas().into_iter().flat_map(comparisons) {
            let gap = atom.args()[1] - atom.args()[0];
            let logs = [gap, tidy(gap)]
                .into_iter()
                .flat_map(|gap| gap.find(|t| *t.op() == Op::Log));
            arguments.extend(
                logs.map(|log| log.args()[0])
                    .filter(|&a| self.is_before(a) && *a.op() != Op::Log),
            );
        }
        let chances: Vec<Term> = arguments
            .into_iter()
            .map(|a| {
                if self.problem.inputs.mean(a.log()) < 0.0 {
                    a
                } else {
                    a.inv()
                }
            })
            .collect();
        for factor in [Term::int(1), Term::int(2), Term::int(2).inv()] {
            costs.extend(chances.iter().map(|&chance| chance * factor));
        }
        costs
    }

    /// The distances that later code allows the sample, and simple fractions of the claim's radii.
    fn radii(&self) -> (Vec<Term>, Set<Term>) {
        let (program, value) = (self.problem.program, self.site.values[0]);
        let centre = |site: &Site| {
            site.distribution()
                .map(|d| formula(site, d.axioms.centre, &[]))
        };
        let places: Set<Term> = program
            .sites
            .iter()
            .filter_map(centre)
            .flat_map(|c| expand(c).monos().map(|m| m.to_term()).collect::<Vec<_>>())
            .collect();
        let fixed_part = |gap: Term| {
            let is_fixed = |t: Term| {
                self.is_before(t)
                    && !places.contains(&t)
                    && *t.op() != Op::Sum
                    && (*t.op() != Op::Select || !places.iter().any(|p| p.root() == t.root()))
            };
            let part = expand(gap)
                .partition(|mono, _| is_fixed(mono.to_term()))
                .0
                .to_term();
            if self.problem.inputs.mean(part) < 0.0 {
                simplify(-part)
            } else {
                part
            }
        };
        let (mut direct, mut wholes) = (Set::default(), Set::default());
        for atom in self
            .formulas()
            .into_iter()
            .flat_map(comparisons)
            .filter(|atom| {
                *atom.op() != Op::Eq
                    && (atom.args().iter().any(|side| side.ty() == Type::REAL)
                        || atom.mentions(value))
            })
        {
            for part in [Inequality::of(atom), Inequality::of(!atom)]
                .into_iter()
                .max_by_key(Vec::len)
                .unwrap_or_default()
            {
                match solve(part.gap, value).zip(centre(self.site)) {
                    Some(((at, _), centre)) => drop(direct.insert(fixed_part(at - centre))),
                    None => drop(wholes.insert(fixed_part(part.gap))),
                }
            }
        }
        let wholes: Vec<Term> = direct
            .iter()
            .chain(&wholes)
            .copied()
            .filter(|whole| !whole.is_zero())
            .collect();
        let parts = [
            Term::int(1),
            self.peers,
            Term::int(2),
            Term::int(self.sites as i64),
        ]
        .into_iter()
        .chain(self.counts.iter().copied());
        let radii = parts
            .flat_map(|parts| wholes.iter().map(move |&whole| divide(whole, parts)))
            .collect();
        (
            direct
                .into_iter()
                .filter(|radius| !radius.is_zero())
                .collect(),
            radii,
        )
    }

    /// Axioms that depend on a test which the program makes later, or which the claim makes.
    fn conditional(&self, shapes: &[Shape], plain: Vec<Axiom>) -> Vec<Axiom> {
        let mut tests = Set::default();
        program::visit(&self.problem.program.body, &mut |stmt| match stmt {
            Stmt::If { condition, .. } => drop(tests.insert(*condition)),
            Stmt::Assign { value, .. } => tests.extend(
                value
                    .find(|t| *t.op() == Op::Ite)
                    .iter()
                    .map(|t| t.args()[0]),
            ),
            _ => {}
        });
        let claimed = self
            .formulas()
            .into_iter()
            .flat_map(|f| f.find(|t| *t.op() == Op::Implies))
            .map(|t| t.args()[0]);
        let signs = self
            .formulas()
            .into_iter()
            .flat_map(comparisons)
            .filter_map(|atom| {
                Some(linear_in(atom.args()[0] - atom.args()[1], self.site.values[0])?.0)
            });
        tests.extend(
            claimed.chain(
                signs
                    .filter(|&slope| self.problem.inputs.sign(slope).is_none())
                    .map(|slope| slope.ge(0)),
            ),
        );
        let under =
            |when: Term, axiom: Axiom| axiom.into_iter().map(move |part| Part { when, ..part });
        let mut found = Vec::new();
        for test in tests
            .into_iter()
            .filter(|&test| self.is_before(test) && !self.problem.inputs.always(test))
            .take(3)
        {
            for (shape, &cost) in shapes
                .iter()
                .flat_map(|shape| self.shares.iter().take(1).map(move |cost| (shape, cost)))
            {
                let opposite = shape
                    .mirrored()
                    .map(|other| under(!test, other.costing(self.site, cost)));
                found.extend(opposite.map(|opposite| {
                    under(test, shape.costing(self.site, cost))
                        .chain(opposite)
                        .collect::<Axiom>()
                }));
            }
            found.extend(
                plain
                    .iter()
                    .filter(|axiom| matches!(axiom[0].rule, Rule::Tail { .. }))
                    .map(|axiom| under(test, axiom.clone()).collect()),
            );
        }
        found
    }

    /// The last resort: the bound over small terms, by size.
    fn by_size(&self, shapes: &[Shape]) -> Vec<Axiom> {
        let (Some(bound), Some(shape)) = (self.bound, shapes.first()) else {
            return Vec::new();
        };
        let sizes = self
            .problem
            .program
            .inputs
            .iter()
            .map(|&v| if v.ty().is_array() { v.len() } else { v })
            .filter(|t| t.ty() == Type::INT);
        let atoms: Vec<Term> = (1..=4).map(Term::int).chain(sizes).collect();
        let pairs = atoms
            .iter()
            .flat_map(|&a| atoms.iter().flat_map(move |&b| [a * b, a + b]));
        let mut divisors: Vec<Term> = atoms
            .iter()
            .copied()
            .chain(pairs)
            .map(simplify)
            .collect::<Set<Term>>()
            .into_iter()
            .collect();
        divisors.sort_by_key(|divisor| divisor.size());
        divisors
            .into_iter()
            .take(2 * MAX_POOL)
            .map(|divisor| shape.costing(self.site, divide(bound, divisor)))
            .collect()
    }
}
