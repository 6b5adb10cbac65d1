//! `bridge`: one request of the Python package, which comes in the same wheel. The two may change together.
//!
//! Standard input has a [`Request`] on one line, and then the bytes of the source. The caller keeps it
//! open while it waits, so its end means that nobody does. The reply is one line, with a `result` or an `error`.

use std::io::{self, BufRead, Read};
use std::num::{NonZeroU64, NonZeroUsize};
use std::thread;
use std::time::Duration;

use anyhow::{Context, Error, Result};
use serde::Deserialize;
use serde_json::{Value as Json, json};

use super::args::Solving;
use super::exit::{self, Status};
use super::run::{self, Experiment, NoRun};
use super::{console, input};
use crate::api::Mode;
use crate::claim::{Claim, ParsedFile};
use crate::report::html::{self, Plots};
use crate::report::{self, Finding, text};
use crate::schedule::{self, Job, Plan};
use crate::simulate::json::InputError;
use crate::solver::DiscoveryError;
use crate::syntax::{Diagnostic, SourceFile};

#[derive(Deserialize)]
struct Request {
    name: String,
    bytes: u64,
    options: Resources,
    call: Call,
}

#[derive(Deserialize)]
struct Resources {
    timeout: f64,
    solver: Option<String>,
    jobs: Option<NonZeroUsize>,
    #[serde(default)]
    cross_check: bool,
}

/// A claim, by the numbers of its procedure and of its `ensures`.
type Place = (usize, usize);

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Call {
    Settle {
        infer: bool,
        input: Option<Json>,
    },
    Run {
        proc: Option<String>,
        input: Json,
        runs: NonZeroU64,
        seed: u64,
    },
    /// The value of an answer on `input`, with each of `changes` made to it in turn.
    Evaluate {
        claim: Place,
        answer: String,
        input: Json,
        changes: Vec<serde_json::Map<String, Json>>,
    },
    Plot {
        claim: Place,
        plots: Plots,
    },
}

pub fn serve() -> Result<Status> {
    let (request, source) = read().context("this command is only for tamp's Python package")?;
    thread::Builder::new().spawn(|| {
        let _ = io::copy(&mut io::stdin(), &mut io::sink());
        exit::now(Status::Unknown.code())
    })?;
    let reply = match answer(request, &source) {
        Ok(result) => json!({"result": result}),
        Err(error) => json!({"error": describe(&error)}),
    };
    console::print_verbatim(&format!("{reply}\n"));
    Ok(Status::Success)
}

fn read() -> Result<(Request, Vec<u8>)> {
    let (mut stdin, mut line, mut source) = (io::stdin().lock(), String::new(), Vec::new());
    stdin.read_line(&mut line)?;
    let request: Request = serde_json::from_str(&line)?;
    stdin.take(request.bytes).read_to_end(&mut source)?;
    Ok((request, source))
}

/// A diagnostic that is not one of these points at a `requires` that an input breaks.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
struct Mistake(Diagnostic);

fn describe(error: &Error) -> Json {
    if let Some(Mistake(it)) = error.downcast_ref() {
        let diagnostic = json!({
            "file": it.file(), "line": it.line(), "column": it.column(), "message": it.message(), "help": it.help(),
        });
        return json!({"kind": "source", "message": it.render(false), "diagnostic": diagnostic});
    }
    let kind = match error.downcast_ref() {
        Some(DiscoveryError::UnknownName(_)) => "input",
        Some(_) => "solver",
        None if error.is::<NoRun>() || error.is::<io::Error>() => "other",
        None => "input",
    };
    let message = error
        .downcast_ref::<Diagnostic>()
        .map(|it| it.render(false));
    json!({"kind": kind, "message": message.unwrap_or_else(|| format!("{error:#}"))})
}

fn answer(request: Request, source: &[u8]) -> Result<Json> {
    let program = SourceFile::decode(&request.name, source)
        .and_then(ParsedFile::new)
        .map_err(Mistake)?;
    let timeout = Duration::try_from_secs_f64(request.options.timeout).unwrap_or(Duration::MAX);
    let solving = Solving {
        timeout,
        jobs: request.options.jobs,
        solver: request.options.solver.map(|it| it.parse()).transpose()?,
        solver_cmd: None,
        cross_check: request.options.cross_check,
    };
    let claim_at = |(proc, index): Place| {
        let claim = (proc < program.file().procs.len()).then(|| program.claims_of(proc).nth(index));
        claim.flatten().context("there is no such claim")
    };
    match request.call {
        Call::Settle { infer: true, input } => settle(&program, Mode::Infer, input, &solving),
        Call::Settle { input, .. } => settle(&program, Mode::Verify, input, &solving),
        Call::Run {
            proc,
            input,
            runs,
            seed,
        } => {
            let index = run::procedure(&program, proc.as_deref())?;
            let experiment = Experiment {
                program: &program,
                proc: index,
                input: &input,
                runs: runs.get(),
                seed,
                timeout,
            };
            let (simulation, warning) = experiment.conduct()?;
            let (proc, claims) = (
                &program.file().procs[index],
                Vec::from_iter(program.claims_of(index)),
            );
            let untested = claims.iter().filter(|it| it.has_open_radius());
            let untested = untested
                .map(|it| format!("the claim at {} has a `?`, so no run tests it", it.place()));
            Ok(json!({
                "objects": report::json::simulation(&program, proc, &simulation),
                "text": text::uncoloured(&text::simulation(&proc.name, &claims, &simulation)),
                "warnings": Vec::from_iter(untested.chain(warning)),
            }))
        }
        Call::Evaluate {
            claim,
            answer,
            mut input,
            changes,
        } => {
            let claim = claim_at(claim)?;
            let (filled, answer) = claim
                .fill(&answer)
                .context("the answer does not fit the claim")?;
            let asked = claim.procedure().question.map(|it| it.input);
            let value = |change: serde_json::Map<String, Json>| {
                input
                    .as_object_mut()
                    .context("the input is no object")?
                    .extend(change);
                match input::evaluate(&filled, &answer, asked, &input) {
                    Ok(value) => Ok(json!({"result": value})),
                    Err(error) if error.is::<InputError>() => Err(error),
                    Err(outside) => Ok(json!({"error": describe(&outside)})),
                }
            };
            changes.into_iter().map(value).collect()
        }
        Call::Plot { claim, plots } => {
            let infer = |claim: &Claim, time| solving.answer(claim, time);
            Ok(plots.render(&claim_at(claim)?, timeout, &infer).into())
        }
    }
}

/// For each claim: its JSON, its text, its report but for the plots, and what later calls need.
fn settle(
    program: &ParsedFile,
    mode: Mode,
    input: Option<Json>,
    solving: &Solving,
) -> Result<Json> {
    let claims = program.claims(mode.holes()).map_err(Mistake)?;
    let input = input.map(|it| input::for_claims(it, &claims)).transpose()?;
    let plan = Plan {
        input: input.clone(),
        ..solving.options()?.plan(mode)?
    };
    let jobs: Vec<Job> = claims.into_iter().map(Job::from).collect();
    let outcomes = schedule::run(plan, &jobs, |_| {})?;
    let results = jobs
        .iter()
        .zip(&outcomes)
        .map(|(Job { claim, .. }, outcome)| {
            let (finding, proc) = (
                Finding::new(claim, outcome, input.as_ref()),
                claim.procedure(),
            );
            let parameters = proc.inputs.iter().map(|&id| &proc.variables[id]);
            let ranks = parameters.map(|it| (it.name.clone(), json!(it.ty.depth)));
            json!({
                "object": report::json::finding(&finding),
                "text": text::uncoloured(&text::finding(&finding)),
                "html": html::fragment(&finding),
                "plots": Plots::of(&finding),
                "claim": (claim.proc, claim.index),
                "ranks": Json::Object(ranks.collect()),
                "is_input_used": finding.value.is_some(),
            })
        });
    Ok(results.collect())
}
