//! An empty folder in which to run the binary.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value as Json;

pub const TAMP: &str = env!("CARGO_BIN_EXE_tamp");

pub const PROVABLE: &str = "\
proc release(x: real, eps: real, p: real) -> (y: real)
    requires eps > 0 && 0 < p <= 1
    ensures abs(y - x) <= log(1 / p) / eps except with probability p
{
    y ~ laplace(x, 1 / eps);
}
";

pub const REFUTABLE: &str = "\
proc coin() -> (heads: bool)
    ensures heads except with probability 0.25
{
    heads ~ bernoulli(0.5);
}
";

/// False for some body of `oracle`, which no counterexample may pass through.
pub const UNDECIDED: &str = "\
extern proc oracle() -> (x: int) ensures x >= 0;
proc ask() -> (x: int) ensures x >= 1 { x ~ oracle(); }
";

pub fn corpus(path: &str) -> String {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    fs::read_to_string(root.join("corpus").join(path)).unwrap()
}

pub struct Sandbox(tempfile::TempDir);

#[derive(Debug)]
pub struct Ran {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Sandbox {
    /// It holds `true.tamp`, `false.tamp` and `open.tamp`.
    pub fn new() -> Self {
        let sandbox = Sandbox(tempfile::tempdir().unwrap());
        sandbox.write("true.tamp", PROVABLE);
        sandbox.write("false.tamp", REFUTABLE);
        sandbox.write("open.tamp", UNDECIDED);
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The files in a folder, in name order.
    pub fn list(&self, name: &str) -> Vec<PathBuf> {
        let entries = fs::read_dir(self.path(name)).unwrap();
        let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
        paths.sort();
        paths
    }

    /// `line` is a command line, with `tamp` for the binary under test.
    pub fn command(&self, line: &str) -> Command {
        let words = shell_words::split(line).unwrap();
        let mut command = Command::new(if words[0] == "tamp" { TAMP } else { &words[0] });
        command.args(&words[1..]).current_dir(self.0.path());
        for variable in ["TAMP_SOLVER", "NO_COLOR", "CLICOLOR", "CLICOLOR_FORCE"] {
            command.env_remove(variable);
        }
        command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    pub fn run(&self, line: &str) -> Ran {
        finish(&mut self.command(line), "")
    }
}

pub fn finish(command: &mut Command, stdin: &str) -> Ran {
    let mut child = command.spawn().unwrap();
    if let Some(mut pipe) = child.stdin.take() {
        pipe.write_all(stdin.as_bytes()).unwrap();
    }
    let output = child.wait_with_output().unwrap();
    Ran {
        code: output.status.code(),
        stdout: String::from_utf8(output.stdout).unwrap(),
        stderr: String::from_utf8(output.stderr).unwrap(),
    }
}

impl Ran {
    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "\n{}\n{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn complains(self, words: &str) -> Self {
        assert!(
            self.stderr.contains(words),
            "no {words:?} in:\n{}",
            self.stderr
        );
        self
    }

    pub fn objects(&self) -> Vec<Json> {
        let parse = |line| serde_json::from_str(line).unwrap();
        self.stdout.lines().map(parse).collect()
    }

    /// One field of each object.
    pub fn each(&self, field: &str) -> Vec<Json> {
        self.objects().iter().map(|it| it[field].clone()).collect()
    }
}

/// The options that select each installed solver.
pub fn solver_options() -> Vec<String> {
    let option = |(_, spec): &(_, tamp::SolverSpec)| match spec.kind() {
        Some(kind) => format!("--solver {}", kind.name()),
        None => format!("--solver-cmd '{}'", spec.name()),
    };
    crate::common::solvers().iter().map(option).collect()
}
