//! The choices of axiom at one site with tails: from the bound, from the claim, and last by size.

use super::budget::divide;
use super::tails::{Shape, exactly_costing, exactly_reaching, shapes};
use crate::distribution::Side;
use crate::program::{self, Site, Stmt, hole};
use crate::proof::{Axiom, Meaning, Part, Rule, TailBound, formula};
use crate::search::algebra::{
    Inequality, comparisons, expand, instantiate, linear_in, simplify, solve,
};
use crate::search::normalize::Problem;
use crate::term::{Map, Op, Set, Term};
use crate::theory::{Poly, normalize, shortest};
use crate::types::Type;

/// Costs and radii that are tried at one site.
const MAX_POOL: usize = 16;

#[derive(Clone)]
pub struct Choice {
    pub axiom: Axiom,
    /// Choices with one theme at different sites were made to go together.
    pub theme: Option<Theme>,
    /// Whether its radius has a logarithm that the claim lacks.
    pub foreign: bool,
}

/// Where a choice comes from, which side it bounds, and which of the distribution's axioms for that side it uses.
pub type Theme = (Origin, Side, usize);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Origin {
    Hint,
    /// A share of the bound with a radius of the claim, if one fits it.
    Fitted,
    /// The numbers are positions in the lists of shares, costs and radii.
    Share(usize),
    Spanning,
    Cost(usize),
    Radius(usize),
    ExactRadius(usize),
    ExactShare(usize),
    Nothing,
}

/// What is known when choosing for one site with tails.
pub struct Offer<'a> {
    pub problem: &'a Problem<'a>,
    pub id: usize,
    pub site: &'a Site,
    pub bound: Option<Term>,
    /// Its cost under each way of sharing the bound.
    pub shares: Vec<Term>,
    /// Bounds on how often it runs.
    pub counts: Vec<Term>,
    /// The scales of all such sites, in units of its own.
    pub peers: Term,
    pub sites: usize,
}

impl Offer<'_> {
    pub fn choices(&self, wide: bool) -> Vec<Choice> {
        let (site, shapes) = (self.site, shapes(self.site));
        let mut found: Map<Axiom, Option<Theme>> = Map::default();
        let mut offer = |family: Origin, make: &dyn Fn(&Shape) -> Axiom| {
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
            .for_each(|&cost| offer(Origin::Hint, &|shape| shape.costing(site, cost)));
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
            offer(Origin::Fitted, &|shape| {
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
            offer(Origin::Share(k), &|shape| shape.costing(site, cost));
        }
        if wide {
            let costs = self.costs();
            for (&radius, &cost) in radii.iter().zip(self.shares.first()) {
                offer(Origin::Spanning, &|shape| shape.spanning(radius, cost));
            }
            for k in 0..MAX_POOL {
                costs
                    .get_index(k)
                    .into_iter()
                    .for_each(|&cost| offer(Origin::Cost(k), &|shape| shape.costing(site, cost)));
                radii.get_index(k).into_iter().for_each(|&radius| {
                    offer(Origin::Radius(k), &|shape| shape.reaching(site, radius))
                });
            }
            let sides: Set<Side> = shapes.iter().map(|shape| shape.side).collect();
            for (k, &radius) in radii.iter().enumerate().take(6) {
                for &side in &sides {
                    found.extend(
                        exactly_reaching(site, side, radius)
                            .into_iter()
                            .enumerate()
                            .map(|(n, axiom)| (axiom, Some((Origin::ExactRadius(k), side, n)))),
                    );
                }
            }
            for (k, &cost) in self.shares.iter().enumerate() {
                found.extend(sides.iter().filter_map(|&side| {
                    Some((
                        exactly_costing(site, side, cost)?,
                        Some((Origin::ExactShare(k), side, 0)),
                    ))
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
        found.shift_insert(position, Vec::new(), Some((Origin::Nothing, Side::Both, 0)));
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
            choice
                .theme
                .is_some_and(|(family, ..)| !matches!(family, Origin::Radius(_)))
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
        let here = &self.problem.dataflow.sites[self.id];
        let known = |v: &Term| {
            self.problem.program.inputs.contains(v)
                || here.indices.iter().any(|index| index.mentions(*v))
        };
        term.is_closed() && term.vars().iter().all(known)
    }

    fn formulas(&self) -> Vec<Term> {
        let (program, here) = (self.problem.program, &self.problem.dataflow.sites[self.id]);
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
        let index = self.problem.dataflow.sites[self.id].indices.last().copied();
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
            let logs = [gap, shortest(gap)]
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

/// The logarithms in `term`, each in normal form and up to a factor.
fn confidences(term: Term) -> Vec<Poly> {
    let logs = [term, shortest(term)]
        .into_iter()
        .flat_map(|t| t.find(|t| *t.op() == Op::Log && t.is_closed()));

    logs.map(|log| normalize(log).poly.primitive().unsigned())
        .collect()
}

pub fn cost_of(site: &Site, axiom: &Axiom) -> Option<Term> {
    Meaning::of(site, axiom).ok().map(|meaning| meaning.cost)
}

pub fn is_affordable(problem: &Problem, cost: Term, bound: Option<Term>) -> bool {
    !cost.is_over(&problem.program.inputs)
        || bound.is_none_or(|bound| {
            problem.inputs.always(cost.le(bound) | bound.equals(0)) && !bound.is_zero()
        })
        || cost.is_zero()
}
