//! How often each site runs, and so what share of the bound one run of it can have.

use crate::program::{Loop, Site, Stmt};
use crate::proof::spent;
use crate::search::algebra::simplify;
use crate::search::normalize::Problem;
use crate::search::plan::{Instrumented, Plan};
use crate::term::{Map, Set, Term};
use crate::types::Type;

/// The most that a run can spend, with a symbol for each site's cost.
pub struct Budget {
    totals: Vec<Term>,
}

fn cost(site: usize) -> Term {
    Term::var(&format!("%cost{site}"), Type::REAL)
}

/// Whether the search chooses this site's cost, as against reading it off the program.
pub fn has_tails(site: &Site) -> bool {
    site.distribution()
        .is_some_and(|d| !d.axioms.tails.is_empty())
}

impl Budget {
    /// `sites` are those that will be charged; `base` has the axioms of the others.
    pub fn new(problem: &Problem, base: &Plan, sites: &[usize]) -> Budget {
        fn charge(body: &mut Vec<Stmt>, sites: &[usize]) {
            for mut stmt in std::mem::take(body) {
                match &mut stmt {
                    Stmt::Sample(site) if sites.contains(site) => body.push(Stmt::Assign {
                        variable: spent(),
                        value: spent() + cost(*site),
                        line: 0,
                    }),
                    Stmt::If {
                        then, otherwise, ..
                    } => [then, otherwise]
                        .into_iter()
                        .for_each(|side| charge(side, sites)),
                    Stmt::Loop(Loop { body, .. }) | Stmt::Scope(_, body) => charge(body, sites),
                    _ => {}
                }
                body.push(stmt);
            }
        }
        let Some(mut instrumented) =
            Instrumented::new(problem.program, base, None).filter(|_| !sites.is_empty())
        else {
            return Budget { totals: Vec::new() };
        };
        charge(&mut instrumented.body, sites);

        let totals: Set<Term> = problem
            .all_recurrences(&instrumented, false)
            .iter()
            .filter_map(|recurrences| recurrences.most(spent()))
            .collect();
        Budget {
            totals: totals.into_iter().rev().collect(),
        }
    }

    fn spend(total: Term, sites: &[usize], each: impl Fn(usize) -> Term) -> Term {
        let costs: Map<Term, Term> = sites.iter().map(|&site| (cost(site), each(site))).collect();
        simplify(total.substitute(&costs))
    }

    /// Ways to count the runs of each of `sites`.
    pub fn counts(&self, sites: &[usize]) -> Vec<Vec<Term>> {
        let counts = |&total: &Term| {
            let fixed = Budget::spend(total, sites, |_| Term::int(0));
            sites
                .iter()
                .map(|&site| {
                    simplify(
                        Budget::spend(total, sites, |other| Term::int(i64::from(other == site)))
                            - fixed,
                    )
                })
                .collect()
        };
        self.totals.iter().map(counts).collect()
    }

    /// Ways to spend `bound`, each with a cost for each of `sites`: evenly over the sites, evenly
    /// over the samples, and in proportion to `weights`.
    pub fn shares(&self, bound: Term, sites: &[usize], weights: &[Term]) -> Vec<Vec<Term>> {
        let mut shares = Set::default();
        for (&total, counts) in self.totals.iter().zip(self.counts(sites)) {
            let fixed = Budget::spend(total, sites, |_| Term::int(0));
            let left = if fixed.is_zero() {
                bound
            } else {
                simplify(bound - fixed)
            };
            let per_site = counts.iter().map(|&count| {
                if count.is_zero() {
                    Term::int(1)
                } else {
                    count.inv()
                }
            });
            let per_site: Vec<Term> = per_site.collect();
            let weighted = per_site
                .iter()
                .zip(weights)
                .map(|(&one, &weight)| one * weight)
                .collect();
            for units in [per_site, vec![Term::int(1); sites.len()], weighted] {
                let unit = |site| {
                    sites
                        .iter()
                        .position(|&s| s == site)
                        .map_or(Term::int(0), |k| units[k])
                };
                let spent = simplify(Budget::spend(total, sites, unit) - fixed);
                shares.insert(
                    units
                        .iter()
                        .map(|&unit| divide(left * unit, spent))
                        .collect::<Vec<Term>>(),
                );
            }
        }
        shares.into_iter().collect()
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
