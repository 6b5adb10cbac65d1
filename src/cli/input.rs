//! Whether an input fits a procedure.

use anyhow::{Context, Result, bail};
use serde_json::Value as Json;

use crate::claim::{Claim, ParsedFile};
use crate::simulate::Simulator;
use crate::simulate::json::InputError;
use crate::syntax::ast::{Expr, ExprKind};

/// Refuses an input of which the procedure's claims say nothing.
pub fn simulator<'a>(program: &'a ParsedFile, proc: usize, input: &Json) -> Result<Simulator<'a>> {
    admitted(program, proc, Simulator::new(program.file(), proc, input)?)
}

fn admitted<'a>(
    program: &ParsedFile,
    proc: usize,
    simulator: Simulator<'a>,
) -> Result<Simulator<'a>> {
    let broken = simulator.broken_requires();
    let requires = &program.file().procs[proc].requires;
    match requires.iter().find(|it| Some(it.span.line) == broken) {
        Some(condition) => {
            let message = "the input does not satisfy this `requires`";
            Err(program.source().error(condition.span, message).into())
        }
        None => Ok(simulator),
    }
}

/// An input for at least one of `claims`, and for one with a `?` if there is any.
pub fn for_claims(input: Json, claims: &[Claim]) -> Result<Json> {
    let open = |claim: &Claim| claim.hole().is_some();
    let any_open = claims.iter().any(open);
    let mut fit = Ok(());
    for claim in claims.iter().filter(|claim| open(claim) == any_open) {
        fit = fits(claim, &input);
        if fit.is_ok() {
            break;
        }
    }
    fit.map(|()| input)
}

/// The input that a `requires` asks about may be left out.
fn fits(claim: &Claim, input: &Json) -> Result<()> {
    let open = claim.procedure().question.map(|it| it.input);
    let simulator = Simulator::without(claim.program.file(), claim.proc, input, open.as_slice())?;
    admitted(&claim.program, claim.proc, simulator).map(drop)
}

/// The value of `answer`, which stands for the `?` in `filled`. The input needs only the parameters
/// that it mentions. `asked` is the one that it is a limit on, whose value is of no account.
pub fn evaluate(filled: &Claim, answer: &Expr, asked: Option<usize>, input: &Json) -> Result<f64> {
    let proc = filled.procedure();
    let mut open = proc.inputs.clone();
    open.retain(|&id| Some(id) == asked || input.get(&proc.variables[id].name).is_none());
    let simulator = Simulator::without(filled.program.file(), filled.proc, input, &open)?;
    for part in answer.descendants() {
        if let ExprKind::Variable(id) = part.kind
            && open.contains(&id)
        {
            bail!(InputError::Missing(proc.variables[id].to_string()));
        }
    }
    let simulator = admitted(&filled.program, filled.proc, simulator)?;
    simulator
        .evaluate(answer)
        .context("the answer is undefined on this input")
}
