//! Random claims near the edge of truth, each verdict held against exact enumeration or simulation.
//! `TAMP_CLAIMS`, `TAMP_SEED` and `TAMP_CLAIM_TIMEOUT` (seconds) change the run.

mod case;
mod finite;
mod loops;
mod stored;
mod sums;
mod union;

use std::collections::BTreeMap;
use std::io::Write;
use std::process::{Command, Stdio};

use rand::{RngExt, SeedableRng};
use rayon::prelude::*;
use serde_json::Value as Json;

use case::{Case, Rng};

const RUNS: f64 = 4000.0;
/// By Chernoff's bound, chance exceeds this evidence less than once in 1e10.
const EVIDENCE: f64 = 24.0;

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().expect(name))
}

fn generate(seed: u64) -> Case {
    let rng = &mut Rng::seed_from_u64(seed);
    match rng.random_range(0..30) {
        0..7 => finite::generate(rng),
        7..15 => union::generate(rng),
        15..19 => sums::concentration(rng),
        19 => sums::retry(rng),
        20..24 => stored::generate(rng),
        _ => loops::generate(rng),
    }
}

/// What `tamp` says of the last claim of `source`.
fn tamp(command: &str, source: &str, options: &[&str]) -> Result<Json, String> {
    let mut child = Command::new(env!("CARGO_BIN_EXE_tamp"))
        .args([command, "-", "--json"])
        .args(options)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child
        .stdin
        .take()
        .unwrap()
        .write_all(source.as_bytes())
        .unwrap();
    let output = child.wait_with_output().unwrap();
    let (out, errors) = (
        String::from_utf8_lossy(&output.stdout),
        String::from_utf8_lossy(&output.stderr),
    );
    match (output.status.code(), out.lines().last()) {
        (Some(0 | 1 | 3), Some(line)) => {
            serde_json::from_str(line).map_err(|error| error.to_string())
        }
        _ => Err(format!(
            "`tamp {command}` ended with {}: {out}{errors}",
            output.status
        )),
    }
}

fn verify(source: &str) -> Result<Json, String> {
    tamp(
        "verify",
        source,
        &[
            "--jobs",
            "1",
            "--timeout",
            &setting("TAMP_CLAIM_TIMEOUT", 2).to_string(),
        ],
    )
}

/// The share of runs that fail, and the claim's bound.
fn simulate(case: &Case, input: &Json) -> Result<(f64, f64), String> {
    let options = ["--input", &input.to_string(), "--runs", &RUNS.to_string()];
    let report = tamp("run", &case.source(), &options)?;
    Ok((
        report["failures"].as_f64().unwrap() / RUNS,
        report["bound"].as_f64().unwrap(),
    ))
}

/// Whether a `rate` over [`RUNS`] runs is too far from `chance` to be luck.
fn contradicts(rate: f64, chance: f64) -> bool {
    let term = |seen: f64, expected: f64| {
        if seen > 0.0 {
            seen * (seen / expected).ln()
        } else {
            0.0
        }
    };
    RUNS * (term(rate, chance) + term(1.0 - rate, 1.0 - chance)) > EVIDENCE
}

fn require(condition: bool, complaint: impl FnOnce() -> String) -> Result<(), String> {
    if condition { Ok(()) } else { Err(complaint()) }
}

fn audit_proof(case: &Case) -> Result<(), String> {
    require(case.holds != Some(false), || {
        "a false claim was proved".to_owned()
    })?;
    case.inputs.iter().try_for_each(|(input, exact)| {
        let (rate, bound) = simulate(case, input)?;
        require(rate <= bound || !contradicts(rate, bound), || {
            format!("proved, but {rate} of the runs on {input} fail")
        })?;
        let exact = exact.as_ref().map(|exact| exact.to_f64().value());
        require(exact.is_none_or(|exact| !contradicts(rate, exact)), || {
            format!("{rate} of the runs on {input} fail, not {exact:?}")
        })
    })
}

fn audit_witness(case: &Case, witness: &Json) -> Result<(), String> {
    require(case.holds != Some(true), || {
        format!("a true claim was refuted by {witness}")
    })?;
    let (input, at_least) = (
        &witness["input"],
        witness["failure_at_least"].as_f64().unwrap(),
    );
    let possible = match case.inputs.iter().find(|known| known.0 == *input) {
        Some((_, Some(exact))) => at_least <= exact.to_f64().value(),
        _ => simulate(case, input)
            .map(|(rate, _)| rate >= at_least || !contradicts(rate, at_least))?,
    };
    require(possible, || {
        format!("{witness} overstates the chance of failure")
    })?;
    let alone = verify(&case.unrefutable_source())?;
    require(alone["verdict"] == "unknown", || {
        format!("refuted by {witness}, but behind an extern: {alone}")
    })
}

/// The verdict, if it stands up.
fn audit(case: &Case) -> Result<&'static str, String> {
    let report = verify(&case.source())?;
    match report["verdict"].as_str() {
        Some("proved") => audit_proof(case).map(|()| "proved"),
        Some("refuted") => audit_witness(case, &report["witness"]).map(|()| "refuted"),
        _ if case.holds == Some(true) => Ok("unknown but true"),
        _ => Ok("unknown"),
    }
}

#[test]
fn verdicts_agree_with_enumeration_and_simulation() {
    let (first, count) = (setting("TAMP_SEED", 0), setting("TAMP_CLAIMS", 60));
    let audited = (first..first + count).into_par_iter().map(|seed| {
        let case = generate(seed);
        let verdict = audit(&case).unwrap_or_else(|complaint| {
            println!(
                "TAMP_SEED={seed} TAMP_CLAIMS=1: {complaint}\n{}",
                case.source()
            );
            "WRONG"
        });
        if count == 1 {
            println!("{}", case.source());
        }
        (case.family, verdict, seed)
    });
    let mut tally: BTreeMap<_, Vec<u64>> = BTreeMap::new();
    for (family, verdict, seed) in audited.collect::<Vec<_>>() {
        tally.entry((family, verdict)).or_default().push(seed);
    }
    for ((family, verdict), seeds) in &tally {
        println!(
            "{family:14} {verdict:17} {:5}   first seeds {:?}",
            seeds.len(),
            &seeds[..seeds.len().min(6)]
        );
    }
    let total = |wanted| {
        tally
            .iter()
            .filter(|it| it.0.1 == wanted)
            .map(|it| it.1.len() as u64)
            .sum::<u64>()
    };
    assert_eq!(total("WRONG"), 0);
    assert!(
        count < 50 || total("proved") * 4 >= count,
        "too few claims were proved to mean anything"
    );
}
