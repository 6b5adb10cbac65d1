//! Every file under `corpus/` is a test on each solver, driven by its comment lines:
//!
//! - `expect:` is `proved` or `refuted`.
//! - `input:` is a point at which a true claim is simulated.
//! - `reference:` is an answer for the `?` that the inferred one must match or beat. In `tight`
//!   it is the exact value, to five digits, which the answer may exceed by 5%.

mod common;

use std::fs;
use std::io::Write;
use std::num::NonZeroUsize;
use std::path::Path;
use std::process::{Command, ExitCode};
use std::sync::Arc;

use libtest_mimic::{Arguments, Failed, Trial};
use serde_json::{Value as Json, json};
use tamp::{Options, Outcome, SolverSpec, Verdict};

const RUNS: u32 = 2000;

/// Every word that a program does not choose for itself.
const BUILT_IN: &str = "assert bool break budget div else ensures except exists extern false for \
    forall if in int invariant potential probability proc real requires return sum then true var while with \
    abs array ceil exp floor len let log log2 max min normal_quantile pow sqrt \
    bernoulli binomial discrete_exponential discrete_gaussian discrete_laplace exponential \
    gaussian gumbel laplace uniform uniform_real categorical geometric hypergeometric poisson";

type Checked<T = ()> = Result<T, Failed>;

struct Example {
    /// Such as `paper/noisy_max`.
    name: String,
    text: String,
}

fn main() -> ExitCode {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus");
    let mut trials = Vec::new();
    for entry in walkdir::WalkDir::new(&root).sort_by_file_name() {
        let path = entry.unwrap().into_path();
        if path.extension().is_some_and(|it| it == "tamp") {
            let name = path.strip_prefix(&root).unwrap().with_extension("");
            trials.extend(trials_of(Arc::new(Example {
                name: name.display().to_string(),
                text: fs::read_to_string(&path).unwrap(),
            })));
        }
    }
    assert!(!trials.is_empty(), "the corpus is missing");
    libtest_mimic::run(&Arguments::from_args(), trials).exit_code()
}

fn trials_of(example: Arc<Example>) -> Vec<Trial> {
    let trial = |suffix: &str, test: fn(&Example, &SolverSpec) -> Checked, solver| {
        let example = example.clone();
        Trial::test(format!("{}::{suffix}", example.name), move || {
            test(&example, solver)
        })
    };
    let solvers = common::solvers();
    let on_each = solvers
        .iter()
        .map(|(name, solver)| trial(name, Example::meets_expectation, solver));
    let mut trials: Vec<Trial> = on_each.collect();
    let first = &solvers[0].1;
    if example.name.starts_with("paper/") {
        trials.push(trial("renamed", Example::survives_renaming, first));
    }
    // An `extern` cannot be run, and a `?` is simulated once it has been filled.
    let runnable = !example.text.contains("\nextern ") && example.notes("reference").is_empty();
    if runnable && example.notes("expect") == ["proved"] && !example.notes("input").is_empty() {
        trials.push(trial("simulated", |it, _| it.simulate(&it.text), first));
    }
    trials
}

impl Example {
    fn notes(&self, key: &str) -> Vec<&str> {
        let prefix = format!("// {key}:");
        let notes = self.text.lines().filter_map(|it| it.strip_prefix(&prefix));
        notes.map(str::trim).collect()
    }

    fn inputs(&self) -> serde_json::Result<Vec<Json>> {
        let notes = self.notes("input");
        notes.into_iter().map(serde_json::from_str).collect()
    }

    /// The source without its comments.
    fn code(&self) -> String {
        let lines = self.text.lines().filter_map(|it| it.split("//").next());
        lines.collect::<Vec<_>>().join("\n")
    }

    fn meets_expectation(&self, solver: &SolverSpec) -> Checked {
        match (&self.notes("expect")[..], &self.notes("reference")[..]) {
            (["proved"], []) => all_proved(&self.verify(&self.text, solver)?),
            (["proved"], [reference]) => self.infers(reference, solver),
            (["refuted"], []) => refuted(&self.verify(&self.text, solver)?),
            _ => Err("it needs one line `// expect: proved` or `// expect: refuted`".into()),
        }
    }

    fn verify(&self, text: &str, solver: &SolverSpec) -> Checked<Vec<Outcome>> {
        let file = tamp::parse(&self.name, text)?;
        Ok(tamp::verify(&file, &options(solver))?)
    }

    /// Gives every name a new spelling, which also sorts differently.
    fn survives_renaming(&self, solver: &SolverSpec) -> Checked {
        let code = self.code();
        let in_word = |c: char| c.is_alphanumeric() || c == '_';
        let mut names: Vec<&str> = code.split(|c| !in_word(c)).collect();
        names.retain(|word| word.starts_with(|c| in_word(c) && !c.is_numeric()));
        names.retain(|word| BUILT_IN.split(' ').all(|known| known != *word));
        names.sort_unstable_by(|a, b| b.cmp(a));
        names.dedup();
        let rename = |piece: &str| {
            let word = piece.trim_end_matches(|c| !in_word(c));
            match names.iter().position(|name| *name == word) {
                Some(rank) => format!("w{rank:02}{}", &piece[word.len()..]),
                None => piece.to_owned(),
            }
        };
        let renamed: String = code.split_inclusive(|c| !in_word(c)).map(rename).collect();
        assert_ne!(renamed, code);
        all_proved(&self.verify(&renamed, solver)?)
    }

    fn simulate(&self, text: &str) -> Checked {
        for input in self.inputs()? {
            for claim in run(text, &input, RUNS)? {
                let (runs, failures) = (number(&claim["runs"])?, number(&claim["failures"])?);
                let allowed = runs * number(&claim["bound"])?;
                // By Bernstein's inequality, a true claim gets past this less than once in 1e6.
                let margin = (28.0 * allowed).sqrt() + if allowed > 0.0 { 10.0 } else { 0.0 };
                if failures > allowed + margin {
                    return Err(format!("the claim is false on {input}: {claim}").into());
                }
            }
        }
        Ok(())
    }

    fn infers(&self, reference: &str, solver: &SolverSpec) -> Checked {
        let code = self.code();
        let outcomes = tamp::infer(&tamp::parse(&self.name, &code)?, &options(solver))?;
        all_proved(&outcomes)?;
        let answer = outcomes.iter().find_map(|it| it.inferred.as_deref());
        let answer = answer.ok_or("nothing was inferred")?;
        let pasted = code.replace('?', answer);
        all_proved(&self.verify(&pasted, solver)?)?;
        self.simulate(&pasted)?;
        if self.name.starts_with("tight/") {
            let share = answer.parse::<f64>()? / reference.parse::<f64>()?;
            let is_tight = (0.9999..=1.05).contains(&share);
            return is_tight
                .then_some(())
                .ok_or(format!("`{answer}` is far from {reference}").into());
        }

        // `run` evaluates each bound, so the two expressions go in as the first two bounds.
        let [ours, theirs] =
            [answer, reference].map(|it| format!("ensures true except with probability {it}\n"));
        let (before, after) = pasted.split_at(pasted.rfind("ensures").ok_or("no claim")?);
        // Of two upper limits on an input, the greater asks less.
        let sign = if self.name.starts_with("design/") && !code.contains(">= ?") {
            -1.0
        } else {
            1.0
        };
        let probe = [before, &ours, &theirs, after].concat();
        let grid: Vec<Json> = self.inputs()?.iter().flat_map(around).collect();
        let mut compared = 0;
        for input in &grid {
            let claims = match run(&probe, input, 1) {
                Err(refusal) if refusal.contains("`requires`") => continue,
                other => other?,
            };
            let [.., ours, theirs, _] = &claims[..] else {
                return Err("a claim is missing".into());
            };
            let (ours, theirs) = (number(&ours["bound"])?, number(&theirs["bound"])?);
            // A bound such as `1 - pow(1 - x, n)` keeps a trace of rounding where `n * x` is 0.
            if sign * (ours - theirs) > 1e-9 * theirs.abs() + 1e-30 {
                let both = format!("`{answer}` is {ours} and `{reference}` is {theirs}");
                return Err(format!("on {input}, {both}").into());
            }
            compared += 1;
        }
        assert!(compared >= 5, "only {compared} inputs are valid");
        Ok(())
    }
}

fn options(solver: &SolverSpec) -> Options {
    let mut options = Options::default();
    options.solver = Some(solver.clone());
    options.jobs = Some(NonZeroUsize::MIN);
    options
}

fn describe(outcomes: &[Outcome]) -> Failed {
    let line = |outcome: &Outcome| match &outcome.verdict {
        Verdict::Proved(_) => format!("line {}: proved\n", outcome.line),
        other => format!("line {}: {other:?}\n", outcome.line),
    };
    outcomes.iter().map(line).collect::<String>().into()
}

fn all_proved(outcomes: &[Outcome]) -> Checked {
    let proved = outcomes.iter().all(|it| it.proof().is_some());
    proved.then_some(()).ok_or_else(|| describe(outcomes))
}

/// A callee's claim may be true. If it is the false one, its caller's may be left unknown.
fn refuted(outcomes: &[Outcome]) -> Checked {
    let last = &outcomes[outcomes.len() - 1].proc;
    let mut own = outcomes.iter().filter(|it| it.proc == *last);
    let refuted = own.any(|it| it.proof().is_none())
        && outcomes.iter().any(|it| it.verdict.name() == "refuted");
    refuted.then_some(()).ok_or_else(|| describe(outcomes))
}

fn number(json: &Json) -> Checked<f64> {
    Ok(json.as_f64().ok_or(format!("{json} is not a number"))?)
}

/// What `tamp run` says of each claim of the last procedure, or its complaint.
fn run(text: &str, input: &Json, runs: u32) -> Result<Vec<Json>, String> {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(text.as_bytes()).unwrap();
    let output = Command::new(env!("CARGO_BIN_EXE_tamp"))
        .args(["run", "--json", "--runs", &runs.to_string()])
        .args(["--input", &input.to_string()])
        .arg(file.path())
        .output()
        .unwrap();
    if !output.status.success() || output.stdout.is_empty() {
        return Err(String::from_utf8_lossy(&output.stderr).into_owned());
    }
    let objects = serde_json::Deserializer::from_slice(&output.stdout).into_iter();
    Ok(objects.map(Result::unwrap).collect())
}

/// The input with each subset of its parameters rescaled, so that related ones also change together.
fn around(input: &Json) -> Vec<Json> {
    let mut grid = Vec::new();
    for factor in [1.0 / 1024.0, 0.5, 2.0, 16.0] {
        let mut inputs = vec![input.clone()];
        for (name, value) in input.as_object().unwrap() {
            for mut changed in inputs.clone() {
                changed[name] = rescaled(value, factor);
                inputs.push(changed);
            }
        }
        grid.extend(inputs);
    }
    grid.sort_by_key(Json::to_string);
    grid.dedup();
    grid
}

/// Whole numbers stay whole, since the parameter may be an `int`.
fn rescaled(value: &Json, factor: f64) -> Json {
    match (value, value.as_f64()) {
        (Json::Array(cells), _) => {
            let length = (cells.len() as f64 * factor).ceil() as usize;
            cells.iter().cycle().take(length).cloned().collect()
        }
        (_, Some(whole)) if value.is_i64() => json!((whole * factor).ceil() as i64),
        (_, Some(real)) => json!(real * factor),
        _ => value.clone(),
    }
}
