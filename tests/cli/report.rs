//! What the page shows of each verdict, and how a proof and a simulation open in the terminal.

use crate::sandbox::{PROVABLE, Sandbox, corpus};

fn page(source: &str, options: &str) -> String {
    let sandbox = Sandbox::new();
    sandbox.write("f.tamp", source);
    sandbox.run(&format!("tamp infer f.tamp --report r.html {options}"));
    sandbox.read("r.html")
}

#[track_caller]
fn shows(page: &str, parts: &[&str]) {
    for part in parts {
        assert!(page.contains(part), "no {part} in {page}");
    }
}

/// The points of the proved curve, and of the simulated quantiles, in the picture.
fn curve(page: &str) -> [Vec<(f64, f64)>; 2] {
    let between = |text: &'_ str, start: &str, end: &str| {
        let rest = text.split_once(start).unwrap().1;
        rest.split_once(end).unwrap().0.to_owned()
    };
    let point = |x: &str, y: &str| (x.parse().unwrap(), y.parse().unwrap());
    let line = between(page, "<polyline points=\"", "\"");
    let line = line.split(' ').map(|it| it.split_once(',').unwrap());
    let dots = between(page, "<g class=\"simulated\">", "</g>");
    let dots = dots.split("<circle").skip(1);
    let mut dots: Vec<_> = dots
        .map(|it| point(&between(it, "cx=\"", "\""), &between(it, "cy=\"", "\"")))
        .collect();
    // The last is in the legend.
    dots.pop();
    [line.map(|(x, y)| point(x, y)).collect(), dots]
}

#[test]
fn the_curve_of_an_exact_radius_runs_through_the_simulated_quantiles() {
    let open = PROVABLE.replace("log(1 / p) / eps", "?");
    let input = "--input x=0 --input eps=1 --input p=0.1";
    for (source, caption) in [
        (open.clone(), "as <code>p</code> varies"),
        (
            open.replace("probability p", "probability 0.05"),
            "is proved for any probability <code>p_</code>",
        ),
        (
            PROVABLE
                .replace("log(1 / p) / eps", "20 * p")
                .replace("probability p", "probability ?"),
            "as <code>p</code> varies",
        ),
        (
            open.replace("x, 1 / eps", "x, p / eps"),
            "by runs of its own",
        ),
    ] {
        let page = page(&source, input);
        shows(&page, &[caption]);
        let [line, dots] = curve(&page);
        let height = |x: f64| {
            let [(a, low), (b, high)] = *line
                .windows(2)
                .find(|it| (it[0].0 - x) * (it[1].0 - x) <= 0.0)?
            else {
                unreachable!()
            };
            Some(low + (high - low) * (x - a) / (b - a))
        };
        let gaps: Vec<f64> = dots
            .iter()
            .filter_map(|&(x, y)| Some(height(x)? - y))
            .collect();
        // The plot is 164 high.
        assert!(
            gaps.len() >= 4 && gaps.iter().all(|gap| gap.abs() < 12.0),
            "{source}{gaps:?}"
        );
    }
}

#[test]
fn a_design_question_is_simulated_at_its_limit() {
    let source = PROVABLE
        .replace("log(1 / p) / eps", "2")
        .replace("eps > 0", "eps >= ?")
        .replace("<= 1", "< 1");
    let page = page(&source, "--input x=7 --input p=0.1");
    shows(&page, &["x = 7, p = 0.1, eps = 1.15129"]);
}

#[test]
fn a_refuted_claim_has_one_count_of_failures() {
    let source = "proc f(counts: [real], eps: real) -> (shown: [real])
        requires len(counts) >= 1 && eps > 0 && forall j in 0..len(counts): counts[j] >= 0
        ensures forall j in 0..len(counts): abs(shown[j] - counts[j]) <= 3 / eps except with probability 0.05
    {
        shown = array(len(counts), 0.0);
        for i in 0..len(counts) { var noisy ~ laplace(counts[i], 1 / eps); shown[i] = max(noisy, 0); }
    }";
    let page = page(source, "");
    shows(&page, &["badge refuted", "Simulated error"]);
    assert!(!page.contains("of them") && page.matches("runs failed").count() == 1);
}

#[test]
fn an_unknown_claim_has_its_path_and_its_simulated_error() {
    let source = "proc smooth(n: int, p: real) -> (y: real)
        requires n >= 1 && 0 < p <= 1
        ensures abs(y) <= 4 * log(n / p) except with probability p
    {
        var x = 0.0;
        for i in 0..n { var noise ~ laplace(0, 1); y = y / 2 + x / 3; x = x / 2 + y / 2 + noise; }
    }";
    shows(
        &page(source, ""),
        &[
            "badge unknown",
            "class=\"noted path\"",
            "step 1",
            "claimed radius: ",
            "The claim fails in 0 of them",
        ],
    );
    shows(
        &page(crate::sandbox::UNDECIDED, ""),
        &["badge unknown", "the extern `oracle` has no body"],
    );
}

#[test]
fn a_proof_opens_with_its_own_argument_in_words() {
    for (path, words, absent) in [
        (
            "paper/noisy_sum.tamp",
            "holds whenever the assumptions",
            "potential",
        ),
        (
            "potentials/count_min_all_rows_collide.tamp",
            "A potential bounds",
            "assumptions",
        ),
        (
            "independence/two_coins.tamp",
            "worked out backwards",
            "invariant",
        ),
        (
            "concentration/at_least_one_six.tamp",
            "from the distributions",
            "assumptions",
        ),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write("f.tamp", corpus(path));
        let printed = sandbox.run("tamp verify f.tamp").exits(0).stdout;
        let opening =
            Vec::from_iter(printed.split("\n\n").nth(1).unwrap().split_whitespace()).join(" ");
        assert!(
            opening.starts_with("proof ") && opening.contains(words) && !opening.contains(absent),
            "{printed}"
        );
    }
}

#[test]
fn run_shortens_a_long_array_but_not_in_json() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "f.tamp",
        "proc f() -> (a: [int]) ensures len(a) <= ? { a = array(5000, 7); }",
    );
    let printed = sandbox.run("tamp run f.tamp --runs 1").exits(0).stdout;
    shows(
        &printed,
        &["a = [7, 7, 7, 7, 7, 7, 7, 7, … 4992 more]", "untested"],
    );
    let results = sandbox
        .run("tamp run f.tamp --runs 1 --json")
        .each("results");
    assert_eq!(results[0]["a"].as_array().unwrap().len(), 5000);
}

#[test]
fn a_radius_that_no_noise_always_meets_asks_for_a_probability() {
    let source = "proc f() -> (y: real) ensures abs(y) <= ? { y ~ laplace(0, 1); }";
    shows(
        &page(source, ""),
        &["may need an `except with probability`", "Simulated error"],
    );
}
