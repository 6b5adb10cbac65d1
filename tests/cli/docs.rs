//! The examples of the README and of every page in `docs/`. A page's blocks run in order, in one folder:
//!
//! - a fence with a second word, such as `tamp release.tamp`, is saved under that name;
//! - any other `tamp` block must be proved;
//! - in an `sh` block, each line that runs tamp must succeed;
//! - in a `console` block, each `$` command must print the lines after it.

use std::fs;
use std::path::Path;

use crate::sandbox::{Ran, Sandbox, TAMP, finish};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

#[test]
fn the_manual_shows_what_tamp_does() {
    let docs = fs::read_dir(Path::new(ROOT).join("docs")).unwrap();
    let mut pages: Vec<_> = docs.map(|entry| entry.unwrap().path()).collect();
    pages.push(Path::new(ROOT).join("README.md"));
    pages.retain(|path| path.extension().is_some_and(|it| it == "md"));
    pages.sort();
    for page in pages {
        println!("{}", page.display());
        let examples = follow(&fs::read_to_string(&page).unwrap());
        let is_guide = page.ends_with("README.md") || page.ends_with("tutorial.md");
        assert!(examples > 0 || !is_guide, "no example was found");
    }
}

#[test]
#[should_panic(expected = "tamp verify false.tamp")]
fn a_verdict_that_has_changed_is_noticed() {
    follow("```console\n$ tamp verify false.tamp | head -n 1\nproved coin (false.tamp:2)\n```\n");
}

/// Returns how many examples it ran.
fn follow(page: &str) -> usize {
    let sandbox = Sandbox::new();
    std::os::unix::fs::symlink(Path::new(ROOT).join("corpus"), sandbox.path("corpus")).unwrap();
    let mut examples = 0;
    for block in page.split("```").skip(1).step_by(2) {
        let (fence, body) = block.split_once('\n').unwrap();
        match fence.split(' ').collect::<Vec<_>>()[..] {
            [_, name] => sandbox.write(name, body),
            ["tamp"] => {
                finish(&mut sandbox.command("tamp infer -"), body).exits(0);
                examples += 1;
            }
            ["sh"] => {
                // The other lines install, test or measure.
                let lines = body.lines().map(|it| it.trim_start_matches("scripts/"));
                for line in lines.filter(|it| it.starts_with("tamp ")) {
                    shell(&sandbox, line).exits(0);
                    examples += 1;
                }
            }
            ["console"] => {
                for exchange in format!("\n{body}").split("\n$ ").skip(1) {
                    let (line, shown) = exchange.split_once('\n').unwrap_or((exchange, ""));
                    let Ran { stdout, stderr, .. } = shell(&sandbox, line);
                    assert_eq!(stable(&stdout), stable(shown), "{line}\n{stderr}");
                    examples += 1;
                }
            }
            _ => {}
        }
    }
    examples
}

fn shell(sandbox: &Sandbox, line: &str) -> Ran {
    // An example may name a solver's program, which a checkout keeps off `PATH`.
    let path = r#"PATH="$PATH${TAMP_SOLVER_DIR:+:$TAMP_SOLVER_DIR}""#;
    let tamp = shell_words::quote(TAMP);
    let script = format!("{path}\ntamp() {{ {tamp} \"$@\"; }}\n{line}");
    finish(&mut sandbox.command("sh"), &script)
}

/// The lines of an output, less its invariants, which depend on the solver.
fn stable(output: &str) -> Vec<&str> {
    let mut in_invariant = false;
    let keep = |line: &&str| {
        in_invariant =
            line.starts_with("    invariant ") || (in_invariant && line.starts_with("     "));
        !in_invariant
    };
    output.trim_end().lines().filter(keep).collect()
}
