//! How often each side pays, and so what share of the bound one payment can have.

use crate::program::{Loop, Stmt};
use crate::proof::spent;
use crate::search::algebra::{by_conditions, simplify};
use crate::search::normalize::Problem;
use crate::search::plan::{Instrumented, Plan, width};
use crate::term::{Map, Op, Set, Term};
use crate::types::Type;

/// With more payers than this, those that draw alike have one symbol, and so one cost. A closed form
/// would otherwise grow with the program, at each of its statements.
const MANY_PAYERS: usize = 32;

/// The most that a run can spend, with a symbol for the cost of each payer.
pub struct Budget {
    /// Closed forms of it, the least first.
    totals: Vec<Term>,
    /// By payer.
    costs: Vec<Term>,
}

/// A symbol for the cost of each payer, from the finest classes of which there are few enough.
fn symbols(problem: &Problem, payers: &[(usize, Term)]) -> Vec<Term> {
    let classes = |grain: usize| {
        let (mut keys, mut earlier) = (Set::default(), Map::<usize, usize>::default());
        let class = |&(id, _): &(usize, Term)| {
            let (site, nth) = (&problem.program.sites[id], earlier.entry(id).or_default());
            *nth += 1;
            let law = site.distribution().map(|it| it.name);
            let key = (
                law,
                *nth,
                (grain < 2).then(|| width(site)),
                (grain < 1).then_some(id),
            );
            keys.insert_full(key).0
        };
        Vec::from_iter(payers.iter().map(class))
    };
    let few = (0..2)
        .map(classes)
        .find(|it| it.iter().all(|&k| k < MANY_PAYERS));
    let symbol = |k| Term::var(&format!("%cost{k}"), Type::REAL);
    few.unwrap_or_else(|| classes(2))
        .into_iter()
        .map(symbol)
        .collect()
}

impl Budget {
    /// Each payer is a site and the states in which it pays; `base` has the other axioms.
    pub fn new(problem: &Problem, base: &Plan, payers: &[(usize, Term)]) -> Budget {
        let costs = symbols(problem, payers);
        let mut charges: Map<usize, Term> = Map::default();
        for (&(site, when), &cost) in payers.iter().zip(&costs) {
            let charge = charges.entry(site).or_insert(Term::int(0));
            *charge = *charge + when.ite(cost, Term::int(0));
        }
        let Some(mut instrumented) = Instrumented::new(problem.program, base, None) else {
            return Budget {
                totals: Vec::new(),
                costs,
            };
        };
        charge(&mut instrumented.body, &charges);
        let analyses = problem.all_recurrences(&instrumented, true);
        let totals: Set<Term> = analyses.iter().filter_map(|it| it.most(spent())).collect();
        let mut budget = Budget {
            totals: Vec::new(),
            costs,
        };
        let mut totals: Vec<(Term, bool, f64)> = totals
            .into_iter()
            .map(|total| {
                // A count that depends on the data may be 0, and makes a poor divisor.
                let is_data = !total
                    .find(|t| matches!(t.op(), Op::Sum | Op::Select))
                    .is_empty();
                (
                    total,
                    is_data,
                    problem.inputs.mean(budget.spend(total, |_| Term::int(1))),
                )
            })
            .collect();
        totals.sort_by(|a, b| a.1.cmp(&b.1).then(a.2.total_cmp(&b.2)));
        budget.totals = totals.into_iter().map(|(total, ..)| total).collect();
        budget
    }

    fn spend(&self, total: Term, each: impl Fn(usize) -> Term) -> Term {
        let costs = self
            .costs
            .iter()
            .enumerate()
            .map(|(k, &cost)| (cost, each(k)));
        simplify(total.substitute(&costs.collect()))
    }

    fn counts_in(&self, total: Term) -> Vec<Term> {
        let fixed = self.spend(total, |_| Term::int(0));
        let alone = |cost: Term| {
            let spent = self.spend(total, |k| Term::int((self.costs[k] == cost).into()));
            simplify(spent - fixed)
        };
        let mut known: Map<Term, Term> = Map::default();
        let count = |&cost: &Term| *known.entry(cost).or_insert_with(|| alone(cost));
        self.costs.iter().map(count).collect()
    }

    /// The most draws of each payer on one path.
    pub fn counts(&self) -> Option<Vec<Term>> {
        self.totals.first().map(|&total| self.counts_in(total))
    }

    /// The most that these costs add up to, in units of `bound`, over the inputs at their real size.
    /// `None` if it cannot be told that way.
    pub fn load(&self, problem: &Problem, costs: &[Term], bound: Term) -> Option<f64> {
        costs
            .iter()
            .all(|cost| cost.is_over(&problem.program.inputs))
            .then_some(())?;
        let costs: Map<Term, Term> = self
            .costs
            .iter()
            .copied()
            .zip(costs.iter().copied())
            .collect();
        let worst = |total: &Term| {
            problem
                .values(total.substitute(&costs) / bound)
                .into_iter()
                .reduce(f64::max)
        };
        self.totals.iter().filter_map(worst).reduce(f64::min)
    }

    /// Ways to spend `bound`, each with a cost for each payer: evenly over the statements that pay,
    /// evenly over the draws, and in proportion to `scales`. `parts` are the payers' shares of their statements.
    pub fn shares(
        &self,
        problem: &Problem,
        bound: Term,
        parts: &[Term],
        scales: &[Term],
    ) -> Vec<Vec<Term>> {
        let mut shares = Set::default();
        for &total in &self.totals {
            let fixed = self.spend(total, |_| Term::int(0));
            let left = if fixed.is_zero() {
                bound
            } else {
                simplify(bound - fixed)
            };
            let counts = self
                .counts_in(total)
                .into_iter()
                .map(|count| problem.settled(count));
            let one =
                |(count, &part): (Term, &Term)| if count.is_zero() { part } else { part / count };
            let by_statement: Vec<Term> = counts.zip(parts).map(one).collect();
            let by_scale = by_statement
                .iter()
                .zip(scales)
                .map(|(&one, &scale)| one * scale)
                .collect();
            for units in [by_statement, vec![Term::int(1); parts.len()], by_scale] {
                let spent = problem.settled(simplify(self.spend(total, |k| units[k]) - fixed));
                let share: Map<Term, Term> = self.costs.iter().copied().zip(units).collect();
                let costs = self.costs.iter().map(|it| divide(left * share[it], spent));
                shares.insert(Vec::from_iter(costs));
            }
        }
        shares.into_iter().collect()
    }
}

/// The most times that a site draws on one path.
pub fn draws(problem: &Problem, site: usize) -> Option<Term> {
    Budget::new(problem, &problem.least_plan(), &[(site, Term::bool(true))])
        .counts()?
        .pop()
}

fn charge(body: &mut Vec<Stmt>, charges: &Map<usize, Term>) {
    for mut stmt in std::mem::take(body) {
        match &mut stmt {
            Stmt::Sample(site) => body.extend(charges.get(site).map(|&cost| Stmt::Assign {
                variable: spent(),
                value: spent() + by_conditions(cost),
                line: 0,
            })),
            Stmt::If {
                then, otherwise, ..
            } => [then, otherwise]
                .into_iter()
                .for_each(|side| charge(side, charges)),
            Stmt::Loop(Loop { body, .. }) | Stmt::Scope(_, body) => charge(body, charges),
            _ => {}
        }
        body.push(stmt);
    }
}

/// The quotient as it stands, unless cancelling makes it smaller.
pub fn divide(a: Term, b: Term) -> Term {
    let (plain, cancelled) = (a / b, simplify(a / b));
    if cancelled.size() < plain.size() {
        cancelled
    } else {
        plain
    }
}
