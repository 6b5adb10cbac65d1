//! Counterexamples. `search` climbs through the inputs that `propose` and `repair` make, `referee`
//! confirms one by `computed`, `bisect` or fresh samples, and `shrink` makes it readable.

mod bisect;
mod computed;
mod location;
mod masses;
mod propose;
mod rare;
mod referee;
mod repair;
mod search;
mod shrink;
mod subject;
#[cfg(test)]
mod tests;
mod witness;

use std::sync::Arc;

use rand::SeedableRng;

use crate::distribution::Rng;
use crate::exact::{Case, Floor, Model, evaluate};
use crate::interrupt;
use crate::program::{Program, lower};
use crate::simulate::code::Code;
use crate::simulate::json;
use crate::syntax::ast::File;
use subject::Subject;
pub use witness::{Method, Witness};

/// How hard to look. Both are counts of steps, so the result does not depend on the machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effort {
    /// Enough for a claim that is plainly false.
    Quick,
    /// For a claim that has a plan which no trial run could fault.
    Moderate,
    Thorough,
}

impl Effort {
    fn rounds(self) -> &'static [u64] {
        match self {
            Effort::Quick => &[6_000_000],
            Effort::Moderate => &[6_000_000, 24_000_000],
            Effort::Thorough => &[6_000_000, 24_000_000, 90_000_000],
        }
    }
}

/// Looks for an input on which a claim is false. `proc` and `claim` are indices.
/// `seeds` are inputs to try first; they may be partial, or invalid.
pub fn refute(
    file: &File,
    proc: usize,
    claim: usize,
    effort: Effort,
    seeds: &[serde_json::Value],
) -> Option<Witness> {
    if file.procs[proc].body.is_none() || file.procs[proc].claims[claim].hole.is_some() {
        return None;
    }
    let code = Code::new(file, proc);
    let mut subject = Subject::new(&code, claim);
    if subject.discrete {
        let inlined = lower(file, proc, claim, &|_, _| false).ok();
        subject.model = inlined.map(|it| Model::new(&it, &[]));
    }
    search::search(&subject, effort.rounds(), seeds)
}

/// A witness from a `floor` of the claim's own program, if that is above the bound on a valid input.
pub fn confirm(file: &File, proc: usize, claim: usize, floor: &Floor) -> Option<Witness> {
    let code = Code::new(file, proc);
    let subject = Subject::new(&code, claim);
    let referee = referee::Referee::new(&subject, 0);
    let mut proposer = propose::Proposer::new(&subject, Rng::seed_from_u64(0));
    let input = proposer.seeded(&computed::seed(floor.program(), floor.case()))?;
    referee.below(&referee.admit(input)?, floor)
}

/// Looks for an input on which the chance of failure of `model`, the claim's own, is computed to be too high.
pub fn refute_rare(file: &File, proc: usize, claim: usize, model: &Arc<Model>) -> Option<Witness> {
    let code = Code::new(file, proc);
    let subject = Subject::new(&code, claim);
    let watch = |_| interrupt::check();
    (!model.program.inputs.is_empty() && code.sites().next().is_some())
        .then(|| rare::climb(&subject, model, &watch))?
}

/// The case that holds only `input`, unless that breaks the procedure's `requires`.
pub fn case_of_input(
    file: &File,
    proc: usize,
    program: &Program,
    input: &serde_json::Value,
) -> Option<Case> {
    let case = computed::case_of(program, &json::read_input(&file.procs[proc], input).ok()?);
    (evaluate(program.requires, &case).truth() != Some(false)).then_some(case)
}

/// An ordinary input that satisfies `requires`, to illustrate a claim: its bound is below 1, if
/// such an input turns up.
pub fn sample_input(file: &File, proc: usize, claim: usize) -> Option<serde_json::Value> {
    let code = Code::new(file, proc);
    let subject = Subject::new(&code, claim);
    let referee = referee::Referee::new(&subject, 0);
    let mut proposer = propose::Proposer::new(&subject, Rng::seed_from_u64(0));
    let mut valid: Option<subject::Input> = None;
    while subject.within(Effort::Quick.rounds()[0]) {
        let input = match &valid {
            Some(input) => proposer.mutate(input),
            None => proposer.typical().or_else(|| proposer.fresh()),
        };
        let Some(input) = input else { continue };
        let varies = subject.goal.bound.reads().next().is_some();
        let telling = !varies
            || referee
                .admit(input.clone())
                .is_some_and(|case| 0.0 < case.bound && case.bound <= 0.5);
        if telling || code.proc.claims[claim].hole.is_some() {
            valid = Some(input);
            break;
        }
        valid.get_or_insert(input);
    }
    Some(json::write_named(code.proc, &code.proc.inputs, &valid?))
}
