//! Spelling does not matter: corpus programs are rewritten in ways that keep their claims true.

mod compare;
mod corpus;
mod effects;
mod print;
mod procedure;
mod rewrites;

use std::num::NonZeroUsize;
use std::path::Path;
use std::{env, fs};

use rayon::prelude::*;

use crate::Options;
use compare::difference;
use corpus::{Example, Respelling, examples, respellings, sample};
use rewrites::REWRITES;

/// How many respellings a test takes, unless `TAMP_SPELLINGS` says otherwise.
const SAMPLE: usize = 100;
const PERCENT_PROVED: usize = 99;

#[test]
fn printing_keeps_the_syntax_tree() {
    let without_spans = |example: &Example| {
        let tree = format!("{:?}", example.file);
        let pieces = tree
            .split("Span {")
            .map(|it| it.split_once('}').map_or(it, |it| it.1));
        pieces.collect::<String>()
    };
    for example in examples() {
        let printed = example.edited("printed", &Vec::new());
        // A `let` is printed at each use, where its binders get variables of their own.
        let has_let = (example.file.procs.iter()).any(|it| !it.definitions.is_empty());
        match has_let {
            true => assert_eq!(difference(example, &printed), None, "{}", printed.text),
            false => assert!(
                without_spans(&printed) == without_spans(example),
                "{}",
                printed.text
            ),
        }
    }
}

/// `TAMP_SPELLINGS_DIR` names a folder that gets a copy of each.
#[test]
fn every_rewrite_applies_and_every_respelling_is_a_new_program() {
    let mut unused: Vec<&str> = REWRITES.iter().map(|(label, _)| *label).collect();
    for Respelling { original, respelt } in respellings() {
        assert_ne!(
            respelt.text,
            original.edited("printed", &Vec::new()).text,
            "{}",
            respelt.name
        );
        unused.retain(|label| !respelt.name.starts_with(&format!("{label}/")));
        if let Some(folder) = env::var_os("TAMP_SPELLINGS_DIR") {
            let path = Path::new(&folder).join(respelt.name + ".tamp");
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, respelt.text).unwrap();
        }
    }
    assert!(unused.is_empty(), "these apply to no program: {unused:?}");
}

#[test]
fn a_respelling_behaves_like_its_original() {
    for Respelling { original, respelt } in sample(SAMPLE) {
        assert_eq!(
            difference(original, &respelt),
            None,
            "{}\n{}",
            respelt.name,
            respelt.text
        );
    }
}

#[test]
fn a_change_of_meaning_is_noticed() {
    let with = |end| {
        let body = format!("for i in 0..{end} {{ x ~ laplace(x + 3, 1); }}");
        Example::new(
            "sum",
            &format!("// input: {{}}\nproc f() -> (x: real) {{ {body} }}"),
        )
    };
    assert_eq!(difference(&with(2), &with(3)).unwrap(), "results.x");
}

#[test]
fn code_is_not_moved_past_what_it_depends_on() {
    let applies = |label, body: &str| {
        let text = format!(
            "proc f(n: int) -> (x: real, a: [real]) requires n >= 0 {{ a = array(n, 0.0); {} }}",
            body.replace('@', "for i in 0..n")
        );
        let (_, rewrite) = REWRITES.iter().find(|it| it.0 == label).unwrap();
        !Example::new(label, &text).places(*rewrite).is_empty()
    };
    for (label, free, bound) in [
        (
            "run_backwards",
            "@ { x = x + a[i]; }",
            "@ { x = 2 * x + a[i]; }",
        ),
        (
            "run_backwards",
            "@ { a[i] = a[i] + 1; }",
            "@ { a[i] = a[0] + 1; }",
        ),
        (
            "run_backwards",
            "@ { x = x + 1; a[i] = 1; }",
            "@ { x = x + 1; a[i] = x; }",
        ),
        ("peel_last", "@ { x = i; }", "@ { x = i; break; }"),
        (
            "split_body",
            "@ { var y = i; x = y; }",
            "@ { a[i] = x; x = i; }",
        ),
        (
            "fuse_loops",
            "@ { a[i] = 1; } @ { x = a[i]; }",
            "@ { a[i] = 1; } @ { x = a[n - 1]; }",
        ),
        (
            "draw_beforehand",
            "@ { x ~ laplace(x, 1); }",
            "@ { x ~ laplace(0, x); }",
        ),
        (
            "draw_beforehand",
            "@ { x ~ laplace(0, i + 1); }",
            "@ { if i > 0 { x ~ laplace(0, i); } }",
        ),
    ] {
        assert!(applies(label, free), "{label}: {free}");
        assert!(!applies(label, bound), "{label}: {bound}");
    }
}

#[test]
fn respellings_stay_proved() {
    let sample = sample(SAMPLE);
    let lost: Vec<String> = sample
        .par_iter()
        .filter_map(|it| unproved(&it.respelt))
        .collect();
    let (proved, all) = (sample.len() - lost.len(), sample.len());
    println!("{proved} of {all} respellings are proved");
    assert!(100 * proved >= PERCENT_PROVED * all, "{}", lost.join("\n"));
}

/// Why one of its claims is not proved. None may be refuted.
fn unproved(example: &Example) -> Option<String> {
    let file = crate::parse(&example.name, &example.text).unwrap();
    let options = Options {
        jobs: Some(NonZeroUsize::MIN),
        ..Options::default()
    };
    let outcomes = crate::verify(&file, &options).unwrap();
    let refuted = outcomes.iter().any(|it| it.verdict.name() == "refuted");
    assert!(!refuted, "{} is refuted:\n{}", example.name, example.text);
    let open = outcomes.iter().find(|it| it.proof().is_none())?;
    Some(format!("{}: {:?}", example.name, open.verdict))
}
