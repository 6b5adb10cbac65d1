//! The public API, as another crate uses it.

use std::thread;
use std::time::Duration;

use tamp::{Certificate, Error, Options, SolverSpec, Verdict};

const RELEASE: &str = "\
proc release(x: real, eps: real, p: real) -> (y: real)
    requires eps > 0 && 0 < p <= 1
    ensures abs(y - x) <= log(1 / p) / eps except with probability p
{
    y ~ laplace(x, 1 / eps);
}";

type Fallible = Result<(), Box<dyn std::error::Error>>;

#[test]
fn a_proof_goes_through_a_certificate() -> Fallible {
    let (file, options) = (tamp::parse("release.tamp", RELEASE)?, Options::default());
    let outcomes = tamp::verify(&file, &options)?;
    let text = Certificate::new(outcomes.iter().filter_map(|it| it.proof())).to_json();
    let certificate = Certificate::from_json(&text)?;
    assert!(
        tamp::check(&file, &certificate, &options)?[0]
            .proof()
            .is_some()
    );

    let stronger = tamp::parse(
        "stronger.tamp",
        &RELEASE.replace("/ eps except", "/ eps / 2 except"),
    )?;
    let checked = tamp::check(&stronger, &certificate, &options)?;
    assert!(matches!(checked[0].verdict, Verdict::Rejected(_)));
    let Verdict::Refuted(witness) = &tamp::verify(&stronger, &options)?[0].verdict else {
        panic!("half the radius is too little");
    };
    assert!(Some(witness.failure_at_least) > witness.bound);
    Ok(())
}

#[test]
fn only_infer_takes_a_hole() -> Fallible {
    let source = RELEASE.replace("log(1 / p) / eps", "?");
    let (file, options) = (tamp::parse("hole.tamp", &source)?, Options::default());
    assert!(matches!(tamp::verify(&file, &options), Err(Error::Source(it)) if it.line() == 3));
    let inferred = tamp::infer(&file, &options)?
        .remove(0)
        .inferred
        .ok_or("no answer")?;
    let pasted = tamp::parse("pasted.tamp", &source.replace('?', &inferred))?;
    assert!(tamp::verify(&pasted, &options)?[0].proof().is_some());
    Ok(())
}

/// The example of `docs/library.md`.
#[test]
fn snapshot_of_the_encoding() -> Fallible {
    let file = tamp::parse("release.tamp", RELEASE)?;
    let certificate = Certificate::from_json(include_str!("release.certificate.json"))?;
    for outcome in tamp::check(&file, &certificate, &Options::default())? {
        let proof = outcome.proof().ok_or("the stored proof no longer holds")?;
        for script in proof.obligations() {
            insta::assert_snapshot!(format!("{}-{}", outcome.proc, script.name), script.text);
        }
    }
    Ok(())
}

#[test]
fn the_manual_shows_the_tested_example() {
    let manual = include_str!("../docs/library.md");
    let example = manual
        .split("```")
        .nth(1)
        .unwrap()
        .trim_start_matches("rust");
    let squeeze = |text: &str| text.split_whitespace().collect::<String>();
    assert!(squeeze(include_str!("library.rs")).contains(&squeeze(example)));
}

#[test]
fn a_proof_outlives_the_work_and_the_callee_that_it_rests_on() -> Fallible {
    let caller = "
proc twice(x: real, eps: real, p: real) -> (y: real)
    requires eps > 0 && 0 < p <= 1
    ensures abs(y - x) <= 2 * log(2 / p) / eps except with probability p
{
    var z ~ release(x, eps, p / 2);
    y ~ release(z, eps, p / 2);
}";
    let file = tamp::parse("twice.tamp", &format!("{RELEASE}{caller}"))?;
    let texts = |it: &tamp::Proved| Vec::from_iter(it.obligations().into_iter().map(|it| it.text));
    let mut outcomes = tamp::verify(&file, &Options::default())?;
    let proof = outcomes[1].proof().ok_or("no proof")?.clone();
    let before = texts(&proof);
    outcomes.clear();
    // This takes the memory that was given back.
    tamp::verify(&file, &Options::default())?;
    assert_eq!(thread::spawn(move || texts(&proof)).join().unwrap(), before);
    Ok(())
}

#[test]
fn a_cancellation_ends_the_running_claim_and_those_that_wait() -> Fallible {
    let folder = tempfile::tempdir()?;
    let asked = folder.path().join("asked");
    let never_answers = format!("sh -c 'read line; : >{}; exec sleep 600'", asked.display());
    let source = format!("{RELEASE}\n{}", RELEASE.replace("release", "again"));
    let (file, mut options) = (tamp::parse("two.tamp", &source)?, Options::default());
    options.solver = Some(SolverSpec::custom(&never_answers)?);
    (options.jobs, options.timeout) = (Some(1.try_into()?), Duration::MAX);
    let cancellation = options.cancellation.clone();
    thread::spawn(move || {
        while !asked.exists() {
            thread::sleep(Duration::from_millis(5));
        }
        cancellation.cancel();
    });
    let outcomes = tamp::verify(&file, &options)?;
    assert_eq!(outcomes.len(), 2);
    for outcome in outcomes {
        assert!(matches!(outcome.verdict, Verdict::Unknown(it) if it == "cancelled"));
    }
    Ok(())
}

/// Wherever the time runs out, what comes back is an answer that can be checked, or a timeout.
#[test]
fn a_timeout_can_fall_anywhere() -> Fallible {
    let source = include_str!("../corpus/infer/vector_radius.tamp");
    let (file, mut options) = (tamp::parse("radius.tamp", source)?, Options::default());
    options.timeout = Duration::ZERO;
    loop {
        let outcome = tamp::infer(&file, &options)?.remove(0);
        if let Some(answer) = &outcome.inferred {
            let pasted = tamp::parse("pasted.tamp", &source.replace('?', answer))?;
            let certificate = Certificate::new(outcome.proof());
            let checked = tamp::check(&pasted, &certificate, &Options::default())?;
            assert!(checked[0].proof().is_some());
            return Ok(());
        }
        let is_late = matches!(&outcome.verdict, Verdict::Unknown(it) if it.contains("timed out"));
        assert!(is_late && options.timeout.as_secs() < 60, "{outcome:?}");
        options.timeout = options.timeout * 5 / 4 + Duration::from_millis(1);
    }
}
