//! Proofs by concentration. The sum, its side, its slope and its limit all follow from the claim.
//!
//! `lemma` fixes the index of a claim about every index, and `demands` reads off the errors that must
//! be small. `backward` carries each through the `code` to the entry, in the algebra of `series`, and
//! `joins` says how each sample enters it. `coins` takes a round for one coin where that is tighter.
//! `inequality` picks the row that fits the claim's radius, and `direct` has the proof checked, with the
//! labels of `safety` and the lemmas of `advice`.
//! `partial` leaves the samples outside a sum to the union bound, and `answers` serves `infer`.

mod advice;
mod answers;
mod backward;
mod code;
mod coins;
mod demands;
mod direct;
mod extremes;
mod inequality;
mod joins;
mod lemma;
mod partial;
mod safety;
mod series;
#[cfg(test)]
mod tests;

pub use answers::answers;
pub use partial::concentrated;

use super::Search;
use super::normalize::Problem;
use super::plan::formulas;
use super::potential::Facts;
use super::trace::{Inputs, State};
use crate::program::Program;
use crate::proof::{Proved, context};
use crate::solver::SolverError;
use crate::term::{Op, Term};
use code::Code;
use safety::Safety;

/// Steps of algebra for one claim.
const FUEL: usize = 60_000;
/// A closed form for more samples or loops than this would be too large to check.
const MAX_SITES: usize = 32;
const MAX_LOOPS: usize = 8;
/// A radius that grows with the size is only tight on inputs this many times larger.
const STRETCH: usize = 12;

/// Fractions with a greater exponential in them do not cancel in floating point.
const MAX_EXPONENTIAL: f64 = 1e5;

type Found<T = Proved> = Result<Option<T>, SolverError>;

/// One claim, with what all the steps need to know of it.
struct Setting<'a> {
    program: &'a Program,
    inputs: Inputs,
    facts: Facts,
    code: Code,
}

impl<'a> Setting<'a> {
    /// `inputs` may include some that `program` does not allow.
    fn new(program: &'a Program, inputs: &Inputs) -> Option<Setting<'a>> {
        let fits = (1..=MAX_SITES).contains(&program.sites.len());
        (fits && program.loops.len() <= MAX_LOOPS).then_some(())?;
        let plain = program.requires.conjuncts().filter(|it| !it.op().binds());
        let (plain, mut inputs) = (Term::all(plain), inputs.clone());
        inputs.0.retain(|it| it.0.truth(plain) != Some(false));
        let terms = formulas(&program.body).into_iter().chain([program.post]);
        let powers = terms.flat_map(|it| it.find(|t| *t.op() == Op::Exp && t.is_closed()));
        let powers: Vec<Term> = powers.collect();
        let is_tame = |state: &State| !powers.iter().any(|&it| state.number(it) > MAX_EXPONENTIAL);
        if inputs.0.iter().any(|it| is_tame(&it.0)) {
            inputs.0.retain(|it| is_tame(&it.0));
        }
        let samples = inputs.0.iter().map(|it| it.0.clone()).collect();
        let arrays = program.inputs.iter().filter(|it| it.ty().is_array());
        let given = context(program)
            .into_iter()
            .chain(arrays.map(|it| it.len().ge(0)));
        let facts = Facts::new(&program.inputs, samples, FUEL, None).and(Term::all(given));
        Some(Setting {
            program,
            code: Code::new(program, &facts),
            inputs,
            facts,
        })
    }
}

/// A proof of the whole claim, which the checker has accepted.
pub fn prove(search: &mut Search, problem: &Problem) -> Found {
    let program = problem.program;
    prove_with(search, program, &inputs(problem), &mut Safety::new(program))
}

/// Large arrays take too long to draw.
fn inputs(problem: &Problem) -> Inputs {
    let mut inputs = problem.inputs.clone();
    if problem.program.inputs.iter().all(|it| !it.ty().is_array()) {
        inputs
            .0
            .extend(Inputs::stretched(problem.program, 1, STRETCH).0);
    }
    inputs
}

fn prove_with(
    search: &mut Search,
    program: &Program,
    inputs: &Inputs,
    safety: &mut Safety,
) -> Found {
    search.poll()?;
    match lemma::is_indexed(program) {
        true => lemma::prove(search, program, inputs, safety),
        false => direct::prove(search, program, inputs, safety),
    }
}
