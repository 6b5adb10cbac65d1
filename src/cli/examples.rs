//! `example`: programs that come with the binary.

use anyhow::{Result, bail};

use super::console;
use super::exit::Status;

/// Each opens with a comment that describes it, and is named by its last procedure.
const EXAMPLES: &[&str] = &[
    include_str!("../../corpus/paper/laplace_vector.tamp"),
    include_str!("../../corpus/paper/noisy_max.tamp"),
    include_str!("../../corpus/paper/noisy_sum.tamp"),
    include_str!("../../corpus/paper/exp_mech.tamp"),
    include_str!("../../corpus/paper/above_threshold.tamp"),
    include_str!("../../corpus/paper/sparse_vector.tamp"),
    include_str!("../../corpus/paper/rand_resp.tamp"),
    include_str!("../../corpus/paper/search_ref.tamp"),
    include_str!("../../corpus/textbook/gaussian_vector.tamp"),
    include_str!("../../corpus/textbook/select_then_measure.tamp"),
    include_str!("../../corpus/textbook/birthday.tamp"),
    include_str!("../../corpus/independence/two_coins.tamp"),
    include_str!("../../corpus/independence/retry.tamp"),
    include_str!("../../corpus/independence/monte_carlo_mean.tamp"),
    include_str!("../../corpus/infer/vector_radius.tamp"),
    include_str!("../../corpus/infer/vector_confidence.tamp"),
    include_str!("../../corpus/false/missing_union_bound.tamp"),
];

fn name(example: &str) -> &str {
    let signature = example
        .lines()
        .rev()
        .find_map(|line| line.strip_prefix("proc "));
    signature
        .and_then(|it| it.split('(').next())
        .unwrap_or_default()
}

/// The first sentence of the first line.
fn description(example: &str) -> &str {
    let line = example.lines().next().unwrap_or_default();
    let sentence = line.trim_start_matches("// ").split_inclusive(". ").next();
    sentence.unwrap_or_default().trim_end()
}

pub fn show(wanted: Option<&str>) -> Result<Status> {
    let Some(wanted) = wanted else {
        let width = EXAMPLES.iter().map(|it| name(it).len()).max().unwrap_or(0);
        let row = |it: &&str| format!("{:width$}  {}\n", name(it), description(it));
        console::print(&EXAMPLES.iter().map(row).collect::<String>());
        return Ok(Status::Success);
    };
    let wanted = wanted.trim_end_matches(".tamp");
    let nearest = EXAMPLES
        .iter()
        .min_by_key(|it| strsim::levenshtein(name(it), wanted));
    let nearest = nearest.copied().unwrap_or_default();
    if name(nearest) != wanted {
        let nearest = name(nearest);
        bail!(
            "there is no example `{wanted}`; the nearest is `{nearest}`, and `tamp example` lists all"
        );
    }
    console::print(nearest);
    Ok(Status::Success)
}
