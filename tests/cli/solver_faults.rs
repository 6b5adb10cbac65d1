//! Solvers that misbehave, and interruptions: nothing is proved, and nothing is left running.

use std::os::unix::process::ExitStatusExt;
use std::process::Child;
use std::time::Duration;
use std::{fs, thread};

use rustix::process::{Pid, Signal, kill_process};

use crate::common::solvers;
use crate::sandbox::{Sandbox, finish};

/// Notes its own id and that of a child in `pids`, which `assert_all_ended` reads.
const PROLOGUE: &str = "sleep 600 >/dev/null & echo $$ $! >>pids";

/// A sandbox with `mock.sh`, a solver that is sound except that it runs `on_check` for each check.
fn with_mock(on_check: &str) -> Sandbox {
    with_script(&format!(
        r#"while read -r line; do case $line in
            "(echo "*) line=${{line#* }}; echo "${{line%?}}";;
            "(check-sat"*) {on_check};;
        esac; done"#
    ))
}

fn with_script(script: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("mock.sh", format!("{PROLOGUE}\n{script}\n"));
    sandbox
}

const VERIFY: &str = "tamp verify true.tamp --json --solver-cmd 'sh mock.sh'";

/// The command line of a real solver.
fn real_solver() -> String {
    let (name, spec) = &solvers()[0];
    let options = match *name {
        "yices" => "--incremental",
        "cvc5" => "--incremental --lang=smt2 -q",
        _ => "-in",
    };
    format!(
        "{} {options}",
        shell_words::quote(&spec.path().to_string_lossy())
    )
}

#[track_caller]
fn eventually(what: &str, condition: impl Fn() -> bool) {
    let met = (0..3000).any(|_| {
        thread::sleep(Duration::from_millis(10));
        condition()
    });
    assert!(met, "gave up waiting until {what}");
}

#[track_caller]
fn assert_all_ended(sandbox: &Sandbox) {
    let pids = sandbox.read("pids");
    assert!(pids.contains(' '));
    for pid in pids.split_whitespace() {
        // An orphan that has ended stays a zombie until the system gets round to it.
        eventually(&format!("process {pid} ends"), || {
            let state = sandbox.run(&format!("ps -o stat= -p {pid}")).stdout;
            state.trim().is_empty() || state.trim().starts_with('Z')
        });
    }
}

#[test]
fn a_broken_solver_is_named_with_what_it_did() {
    for (sandbox, words) in [
        (with_script("exit 7"), "exited with status 7"),
        (with_script("exec yes unsat"), "`unsat` unasked"),
        (with_script("exec cat"), "unasked"),
        (with_mock("kill -ABRT $$"), "died of signal 6"),
        (
            with_mock("echo unsatisfiable"),
            "`unsatisfiable` instead of",
        ),
        (
            with_mock("echo '(error \"no (\")'; echo unsat"),
            "reported an error",
        ),
        (with_mock("echo unsat; echo unsat"), "unasked"),
        (with_mock("printf '\\377\\376\\n'"), "not text"),
        (with_mock("cat /dev/zero"), "flooded"),
    ] {
        let ran = sandbox
            .run(VERIFY)
            .exits(4)
            .complains("`sh mock.sh`")
            .complains(words);
        assert_eq!(ran.each("verdict"), ["unknown"]);
        assert_eq!(ran.each("solver_failed"), [true]);
        assert_all_ended(&sandbox);
    }
}

#[test]
fn a_solver_that_hangs_meets_the_timeout() {
    for sandbox in [
        with_script("wait"),
        with_script("trap '' TERM INT; yes >&2"),
        with_mock("printf unsa; wait"),
        with_mock("timeout 600 sh -c 'echo $$ $PPID >>pids; exec sleep 600'"),
    ] {
        let ran = sandbox.run(&format!("{VERIFY} --timeout 0.7")).exits(3);
        assert!(ran.each("reason")[0].as_str().unwrap().contains("time"));
        assert_all_ended(&sandbox);
    }
}

#[test]
fn a_solver_that_never_knows_proves_nothing() {
    with_mock("echo unknown").run(VERIFY).exits(3);
}

#[test]
fn one_process_serves_many_files_whatever_it_prints_on_standard_error() {
    let sandbox = with_script(&format!(
        "head -c 999999 /dev/zero >&2; exec {}",
        real_solver()
    ));
    sandbox.write("again.tamp", sandbox.read("true.tamp"));
    let ran = sandbox
        .run(&format!("{VERIFY} again.tamp --jobs 1"))
        .exits(0);
    assert_eq!((ran.objects().len(), ran.stderr.as_str()), (2, ""));
    assert_eq!(sandbox.read("pids").lines().count(), 1);
    assert_all_ended(&sandbox);
}

#[test]
fn a_crash_costs_only_its_own_claim() {
    let sandbox = with_script(&format!("mkdir crashed && exit 1; exec {}", real_solver()));
    sandbox.write("again.tamp", sandbox.read("true.tamp"));
    let ran = sandbox
        .run(&format!("{VERIFY} again.tamp --jobs 1"))
        .exits(4);
    assert_eq!(ran.each("verdict"), ["unknown", "proved"]);
}

#[test]
fn a_cross_check_catches_a_solver_that_lies() {
    let sandbox = with_script(&format!("{} | sed -u s/^sat/unsat/", real_solver()));
    sandbox
        .run("tamp verify true.tamp --certificate c.json")
        .exits(0);
    sandbox.write(
        "wrong.tamp",
        sandbox.read("true.tamp").replace("abs(y - x)", "abs(y)"),
    );
    let check = "tamp check wrong.tamp c.json --json --solver-cmd 'sh mock.sh'";
    assert_eq!(sandbox.run(check).each("verdict"), ["proved"]);
    let ran = sandbox.run(&format!("{check} --cross-check"));
    assert!(
        ran.code != Some(0) && ran.each("verdict") != ["proved"],
        "{ran:?}"
    );
}

fn start_hanging(sandbox: &Sandbox) -> Child {
    let child = sandbox
        .command(&format!("{VERIFY} --report r.html"))
        .spawn()
        .unwrap();
    let started = || fs::read_to_string(sandbox.path("pids")).is_ok_and(|it| it.ends_with('\n'));
    eventually("the solver starts", started);
    child
}

#[test]
fn no_signal_leaves_a_process_or_a_file() {
    for signal in [Signal::INT, Signal::TERM, Signal::KILL] {
        let sandbox = with_script("trap '' INT TERM HUP; wait");
        let child = start_hanging(&sandbox);
        kill_process(Pid::from_child(&child), signal).unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!(output.status.signal(), Some(signal.as_raw()));
        assert_eq!((output.stdout.len(), output.stderr.len()), (0, 0));
        assert!(!sandbox.path("r.html").exists());
        assert_all_ended(&sandbox);
    }
}

#[test]
fn a_closed_output_ends_the_run_quietly() {
    let sandbox = with_script(&format!("exec {}", real_solver()));
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let ran = finish(sandbox.command(VERIFY).stdout(writer), "");
    assert_eq!(ran.exits(141).stderr, "");
    assert_all_ended(&sandbox);
}
