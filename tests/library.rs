//! The public API, as another crate uses it.

use tamp::{Certificate, Error, Options, Verdict};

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
