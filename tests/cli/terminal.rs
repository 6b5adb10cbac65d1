//! Colour and progress, on a terminal and off it.

use crate::sandbox::{Sandbox, finish};

/// Runs a shell command on a pseudo-terminal, and returns all that it printed there.
const ON_TERMINAL: &str = "import pty, sys; pty.spawn(['sh', '-c', sys.argv[1]])";
const SLOW: &str = "true.tamp --solver-cmd 'sleep 600' --timeout 1.6";

fn on_terminal(arguments: &str, variables: &[(&str, &str)]) -> String {
    let sandbox = Sandbox::new();
    let line = format!("\"$TAMP\" verify {arguments}");
    let mut command = sandbox.command(&shell_words::join(["python3", "-c", ON_TERMINAL, &line]));
    command
        .env("TAMP", crate::sandbox::TAMP)
        .env("TERM", "xterm");
    finish(command.envs(variables.iter().copied()), "")
        .exits(0)
        .stdout
}

#[test]
fn colour_follows_the_terminal_and_no_color() {
    let green = "\x1b[32m";
    assert!(on_terminal("true.tamp", &[]).contains(green));
    assert!(!on_terminal("true.tamp --json", &[]).contains(green));
    let plain = on_terminal("true.tamp", &[("NO_COLOR", "1")]);
    assert!(plain.contains("proved release") && !plain.contains(green));
    let piped = Sandbox::new().run("tamp verify true.tamp missing.tamp");
    assert!(!(piped.stdout + &piped.stderr).contains('\x1b'));
}

#[test]
fn slow_work_shows_progress_only_on_a_terminal() {
    assert!(on_terminal(SLOW, &[]).contains("0/1"));
    assert_eq!(
        Sandbox::new()
            .run(&format!("tamp verify {SLOW}"))
            .exits(3)
            .stderr,
        ""
    );
}

#[test]
fn a_file_name_cannot_command_the_terminal() {
    let sandbox = Sandbox::new();
    sandbox.write("\x1b[2J.tamp", sandbox.read("false.tamp"));
    let shown = finish(
        sandbox
            .command("tamp verify . -v")
            .env("CLICOLOR_FORCE", "1"),
        "",
    );
    assert!(shown.stdout.contains("[2J.tamp"));
    assert!(!(shown.stdout + &shown.stderr).contains("\x1b[2J"));
}
