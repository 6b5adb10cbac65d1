//! The value of `--input`.

use anyhow::{Context, Result};
use serde_json::Value as Json;

use crate::claim::{Claim, ParsedFile};
use crate::simulate::Simulator;

pub fn parse(text: &str) -> Result<Json> {
    serde_json::from_str(text).context(r#"--input is not JSON such as '{"n": 3, "p": 0.5}'"#)
}

/// Refuses an input of which the procedure's claims say nothing.
pub fn simulator<'a>(program: &'a ParsedFile, proc: usize, input: &Json) -> Result<Simulator<'a>> {
    let simulator = Simulator::new(program.file(), proc, input)?;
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
pub fn for_claims(text: &str, claims: &[Claim]) -> Result<Json> {
    let input = parse(text)?;
    let open = |claim: &Claim| claim.clause().hole.is_some();
    let any_open = claims.iter().any(open);
    let mut fit = Ok(());
    for claim in claims.iter().filter(|claim| open(claim) == any_open) {
        fit = simulator(&claim.program, claim.proc, &input).map(drop);
        if fit.is_ok() {
            break;
        }
    }
    fit.map(|()| input)
}
