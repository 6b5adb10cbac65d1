//! A claim with a literal size is often the claim for every size, with one filled in.

use super::Job;
use crate::program::{self, Program, Stmt, size_symbol};
use crate::proof::Proved;
use crate::search::{Stage, is_written_out};
use crate::solver::SolverError;
use crate::term::{Op, Set, Term};

/// Below this, a literal is as likely to be some other constant.
const LEAST: u64 = 3;
/// From here on, a literal next to a size is taken to be that size, as in `1..1001`.
const LARGE: u64 = 12;

/// The program with a symbol for each size.
pub struct General {
    sizes: Vec<u64>,
    program: Program,
    /// Whether the claim is a formula in its sizes, and so likely to hold for all.
    is_likely: bool,
}

/// The literals that loops and trials count up to, or that `requires` gives to an input.
fn limits(program: &Program) -> Set<u64> {
    let trials = program
        .sites
        .iter()
        .filter(|it| it.distribution().is_some_and(|it| it.name == "binomial"));
    let mut found: Vec<Term> = trials.map(|it| it.arguments[0]).collect();
    let mut tests: Vec<Term> = program.requires.conjuncts().collect();
    tests.retain(|it| *it.op() == Op::Eq);
    program::visit(&program.body, &mut |stmt| {
        if let Stmt::Loop(inner) = stmt {
            tests.extend(inner.condition.conjuncts());
        }
    });
    found.extend(tests.iter().flat_map(|it| it.args()));
    let whole =
        |it: &Term| u64::try_from(it.as_number().filter(|it| it.is_int())?.numerator()).ok();
    found
        .iter()
        .filter_map(whole)
        .filter(|&it| it >= LEAST)
        .collect()
}

/// Whether `symbol` is in `term` other than as the end of a range.
fn is_figure(term: Term, symbol: Term) -> bool {
    let args = term.args();
    let inner = if term.op().binds() {
        &args[args.len() - 1..]
    } else {
        args
    };
    term == symbol || (term.mentions(symbol) && inner.iter().any(|&it| is_figure(it, symbol)))
}

impl Job<'_> {
    pub(super) fn general(&self, program: &Program) -> Option<General> {
        (!is_written_out(program)).then_some(())?;
        let mut sizes = limits(program);
        let is_large = sizes.iter().any(|&it| it >= LARGE);
        if is_large {
            let large = sizes.into_iter().filter(|&it| it >= LARGE);
            sizes = large
                .flat_map(|it| [it, it - 1, it.saturating_add(1)])
                .collect();
        }
        let sizes: Vec<u64> = sizes.into_iter().collect();
        let wide = self.subject.general(&sizes).filter(|_| !sizes.is_empty())?;
        let terms = crate::search::formulas(&wide.body).into_iter();
        let drawn = wide.sites.iter().flat_map(|it| it.arguments.clone());
        let terms: Vec<Term> = terms.chain(drawn).chain([wide.post, wide.bound]).collect();
        let is_written = |&size: &u64| {
            let required = wide.requires.conjuncts().filter(|it| *it.op() == Op::Eq);
            required
                .chain(terms.clone())
                .any(|it| it.mentions(size_symbol(size)))
        };
        let sizes: Vec<u64> = sizes.into_iter().filter(is_written).collect();
        let program = self.subject.general(&sizes).filter(|_| !sizes.is_empty())?;
        let is_stated = |&size: &u64| {
            is_figure(program.post, size_symbol(size)) || program.bound.mentions(size_symbol(size))
        };
        Some(General {
            is_likely: is_large && sizes.iter().any(is_stated),
            sizes,
            program,
        })
    }

    /// The claim for all sizes comes before the claim itself if it is likely, and else after the
    /// stages that usually decide.
    pub(super) fn prove(
        &mut self,
        program: &Program,
        general: Option<&General>,
        stage: Stage,
    ) -> Result<Option<Proved>, SolverError> {
        if let Some(general) = general {
            let stages: &[Stage] = match (general.is_likely, stage) {
                (true, Stage::Quick) | (false, Stage::Thorough) => &[Stage::Quick, Stage::Whole],
                _ => &[],
            };
            for &stage in stages {
                if let Some(proved) = self.prove_general(general, stage)? {
                    return Ok(Some(proved));
                }
            }
        }
        self.search.prove(program, stage)
    }

    fn prove_general(
        &mut self,
        general: &General,
        stage: Stage,
    ) -> Result<Option<Proved>, SolverError> {
        (self.task.log)(&format!("normalize: any size for {:?}", general.sizes));
        let found = self.search.inner().prove(&general.program, stage)?;
        Ok(found.and_then(|it| self.subject.instance(it, &general.sizes)))
    }
}
