//! Output files never replace an input, and are never left half written.

use std::fs::{self, File, Permissions};
use std::os::unix::fs::{PermissionsExt, symlink};

use crate::sandbox::{PROVABLE, Sandbox, TAMP, finish};

#[test]
fn no_output_replaces_an_input() {
    let sandbox = Sandbox::new();
    sandbox.write("source.txt", PROVABLE);
    symlink("source.txt", sandbox.path("soft")).unwrap();
    fs::hard_link(sandbox.path("source.txt"), sandbox.path("hard")).unwrap();
    for option in ["--certificate", "--dot", "--report"] {
        for target in ["./source.txt", "soft", "hard", "true.tamp"] {
            let ran = sandbox.run(&format!("tamp verify source.txt {option} {target}"));
            assert_eq!(ran.exits(2).complains("cannot write").stdout, "");
        }
    }
    let mut redirected = sandbox.command("tamp verify - --report source.txt");
    finish(
        redirected.stdin(File::open(sandbox.path("source.txt")).unwrap()),
        "",
    )
    .exits(2);
    assert_eq!(
        [sandbox.read("source.txt"), sandbox.read("true.tamp")],
        [PROVABLE; 2]
    );

    sandbox
        .run("tamp verify true.tamp --certificate c.json")
        .exits(0);
    sandbox
        .run("tamp check true.tamp c.json --dot c.json")
        .exits(2);
}

#[test]
fn an_impossible_output_is_refused_before_the_work() {
    let sandbox = Sandbox::new();
    for (options, words) in [
        ("--report missing/r.html", "folder does not exist"),
        ("--dot .", "it is a folder"),
        ("--dot same --report ./same", "both write"),
        ("--dump-smt false.tamp", "cannot make the folder"),
        ("--log-smt /proc", "cannot write in the folder"),
        ("--dump-smt /proc", "cannot write in the folder"),
        ("--certificate /proc/c.json", "cannot write"),
        ("--log-smt -", "a folder cannot go to standard output"),
        ("--dump-smt -", "a folder cannot go to standard output"),
        ("--dot - --report /dev/stdout", "both write"),
        ("--dot - --json", "both write"),
        ("false.tamp --certificate c.json", "one source file"),
    ] {
        let ran = sandbox.run(&format!("tamp verify true.tamp {options}"));
        assert_eq!(ran.exits(2).complains(words).stdout, "");
    }
    assert_eq!(sandbox.list("").len(), 3);
}

#[test]
fn a_failed_proof_keeps_the_old_certificate() {
    let sandbox = Sandbox::new();
    sandbox.write("c.json", "old");
    sandbox
        .run("tamp verify false.tamp --certificate c.json")
        .exits(1)
        .complains("not written");
    assert_eq!(sandbox.read("c.json"), "old");
}

#[test]
fn a_write_that_fails_midway_leaves_the_old_file_and_no_other() {
    let sandbox = Sandbox::new();
    sandbox.write("r.html", "old");
    let limited = "trap '' XFSZ; ulimit -f 1; exec \"$0\" verify true.tamp --report r.html";
    let ran = sandbox.run(&shell_words::join(["sh", "-c", limited, TAMP]));
    ran.exits(2).complains("cannot write r.html");
    assert_eq!(sandbox.read("r.html"), "old");
    assert_eq!(sandbox.list("").len(), 4);
}

#[test]
fn links_and_pipes_are_written_through() {
    let sandbox = Sandbox::new();
    sandbox.write("real.html", "old");
    symlink("real.html", sandbox.path("link.html")).unwrap();
    let ran = sandbox.run("tamp verify true.tamp --report link.html --dot /dev/fd/1");
    assert!(ran.exits(0).stdout.contains("digraph"));
    assert!(sandbox.read("real.html").ends_with("</html>\n"));
}

#[test]
fn a_link_to_no_file_yet_is_written_through() {
    let sandbox = Sandbox::new();
    symlink("real.dot", sandbox.path("link.dot")).unwrap();
    sandbox.run("tamp verify true.tamp --dot link.dot").exits(0);
    assert!(sandbox.read("real.dot").starts_with("digraph"));
}

#[test]
fn a_dash_gets_standard_output_to_itself() {
    let sandbox = Sandbox::new();
    for option in ["--dot", "--report", "--certificate"] {
        let ran = sandbox.run(&format!("tamp verify true.tamp {option} -"));
        assert_eq!(sandbox.list("").len(), 3);
        sandbox.run(&format!("tamp verify true.tamp {option} file"));
        assert_eq!(
            ran.exits(0).complains("proved").stdout,
            sandbox.read("file")
        );
        fs::remove_file(sandbox.path("file")).unwrap();
    }
}

#[test]
fn a_file_that_the_shell_holds_open_is_added_to() {
    let sandbox = Sandbox::new();
    for (target, descriptor) in [("/dev/stdout", 1), ("/dev/stderr", 2), ("/dev/fd/3", 3)] {
        sandbox.write("log", "before\n");
        let script = format!(
            "{{ \"$0\" verify true.tamp --dot {target}; echo after >&{descriptor}; }} {descriptor}>>log"
        );
        (sandbox.run(&shell_words::join(["sh", "-c", &script, TAMP]))).exits(0);
        let log = sandbox.read("log");
        assert!(
            log.starts_with("before\n") && log.ends_with("}\nafter\n"),
            "{log}"
        );
    }
}

#[test]
fn a_replaced_file_keeps_its_mode() {
    let sandbox = Sandbox::new();
    let line = "tamp verify true.tamp --certificate out/c --dot out/d --report out/r \
                --dump-smt out --log-smt out";
    fs::create_dir(sandbox.path("out")).unwrap();
    sandbox.run(line).exits(0);
    for mode in [0o600, 0o666] {
        for path in sandbox.list("out") {
            fs::write(&path, "old").unwrap();
            fs::set_permissions(path, Permissions::from_mode(mode)).unwrap();
        }
        sandbox.run(line).exits(0);
        for path in sandbox.list("out") {
            let kept = fs::metadata(&path).unwrap().permissions().mode() & 0o777;
            assert_eq!(kept, mode, "{path:?}");
            assert_ne!(fs::read_to_string(path).unwrap(), "old");
        }
    }
}
