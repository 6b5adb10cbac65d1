//! No damage to the certificate of a true claim crashes the reader, or proves its false twin.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use serde_json::{Value as Json, json};
use tamp::{Certificate, Verdict};

use crate::common::solvers;
use crate::subject::{Subject, check_on, verify};

const ROUNDS: usize = 300;

const TERMS: &str = "0,1,-1,1/0,1e400,1e-400,1e99999999999,true,false,,(,),(),(and),(+),#ω,#M0,#V7,\
    (log 0),(sqrt -1),(pow 2 1000000000),(pow 0 -1),(div 1 0),(exp 1e300),(array -1 0),(select 1 1),\
    (len 1),(forall j 0 1 j),(sum j 0 1e30 j),(prefix j -3 j),(prefix),int,[[real]],both,sum_bounds";

/// The JSON pointer of every value.
fn places(json: &Json, here: String, found: &mut Vec<String>) {
    for (k, item) in json.as_array().into_iter().flatten().enumerate() {
        places(item, format!("{here}/{k}"), found);
    }
    for (key, field) in json.as_object().into_iter().flatten() {
        places(field, format!("{here}/{key}"), found);
    }
    found.push(here);
}

fn damage(certificate: &mut Json, rng: &mut Pcg64) {
    let mut all = Vec::new();
    places(certificate, String::new(), &mut all);
    // Nearly any change to a transition is caught at once, so most changes should go elsewhere.
    all.retain(|place| !place.contains("/transitions/") || rng.random_bool(0.15));
    let donor = certificate.pointer(all.choose(rng).unwrap()).unwrap();
    let donor = donor.clone();
    let terms: Vec<&str> = TERMS.split(',').collect();
    let term = *terms.choose(rng).unwrap();
    match certificate.pointer_mut(all.choose(rng).unwrap()).unwrap() {
        Json::String(text) => {
            let words: Vec<&str> = text.split([' ', '(', ')']).collect();
            let word = *words.choose(rng).unwrap();
            *text = match rng.random_range(0..6) {
                0 => term.to_owned(),
                1 => format!("(* {text} {})", ["1/2", "2", "-1"].choose(rng).unwrap()),
                2 => format!("(not {text})"),
                3 => donor.as_str().unwrap_or(term).to_owned(),
                4 => text.replacen(word, &rng.random_range(0..30).to_string(), 1),
                _ => text.replacen(word, term, 1),
            };
        }
        Json::Array(items) if !items.is_empty() => {
            let position = rng.random_range(0..items.len());
            match rng.random_range(0..3) {
                0 => drop(items.remove(position)),
                1 => items.push(items[position].clone()),
                _ => items.swap(0, position),
            }
        }
        Json::Bool(value) => *value = !*value,
        number @ Json::Number(_) => *number = json!([0, 1, 2, 40, u64::MAX].choose(rng)),
        other => *other = donor,
    }
}

/// The twin is the program with `from` replaced by `to`.
fn fuzz(name: &str, from: &str, to: &str) {
    let subject = Subject::prove(name).expect(name);
    let twin = subject.source.replace(from, to);
    assert_eq!(verify(&twin).pop().unwrap().verdict.name(), "refuted");
    let (mut rng, mut reached_solver) = (Pcg64::seed_from_u64(4), 0);
    for _ in 0..ROUNDS {
        let mut certificate = subject.certificate();
        for _ in 0..rng.random_range(1..3) {
            damage(&mut certificate, &mut rng);
        }
        let Ok(read) = Certificate::from_json(&certificate.to_string()) else {
            continue;
        };
        // A panic while checking shows as `unknown`.
        let outcomes = check_on(&solvers()[0].1, &twin, &read);
        for (k, outcome) in outcomes.iter().enumerate() {
            match &outcome.verdict {
                Verdict::Rejected(why) => reached_solver += usize::from(why.contains("could not")),
                Verdict::Proved(_) if k + 1 < outcomes.len() => {}
                Verdict::Proved(_) => panic!("a false claim is proved by {certificate}"),
                other => panic!("{other:?} for {certificate}"),
            }
        }
    }
    assert!(reached_solver > ROUNDS / 10, "only {reached_solver}");
}

#[test]
fn tails_and_labels() {
    fuzz("paper/noisy_max", "- 4 / eps", "- 0.5 / eps");
}

#[test]
fn averaging() {
    fuzz("independence/rand_resp_two_flips", "f / 2\n", "f / 3\n");
}

#[test]
fn potentials() {
    fuzz("independence/retry", "tries < k &&", "tries + 1 < k &&");
}

#[test]
fn blocks() {
    fuzz("potentials/repeated_ruin", "x == g", "x > g");
}

#[test]
fn concentration() {
    fuzz("independence/monte_carlo_mean", "(2 * n)", "(20 * n)");
}

#[test]
fn calls() {
    fuzz("textbook/select_then_measure", "- 8 / eps", "+ 8 / eps");
}

#[test]
fn text_that_is_cut_short_or_garbled() {
    let subject = Subject::prove("paper/biased_coins").unwrap();
    let text = subject.certificate().to_string();
    for (end, _) in text.char_indices() {
        let error = Certificate::from_json(&text[..end]).unwrap_err();
        assert!(error.to_string().contains("not a tamp certificate"));
    }
    let mut rng = Pcg64::seed_from_u64(5);
    for _ in 0..5000 {
        let mut bytes = text.clone().into_bytes();
        bytes[rng.random_range(0..text.len())] = rng.random();
        if let Ok(read) = Certificate::from_json(&String::from_utf8_lossy(&bytes)) {
            assert!(Certificate::from_json(&read.to_json()).is_ok());
        }
    }
    assert!(Certificate::from_json(&"[".repeat(1_000_000)).is_err());
    let later = Certificate::from_json(r#"{"tamp_certificate": 3, "proofs": 0}"#);
    assert!(later.unwrap_err().to_string().contains("has format 3"));
}
