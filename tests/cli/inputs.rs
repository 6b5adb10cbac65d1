//! The forms of `--input`.

use crate::sandbox::{PROVABLE, Sandbox, finish};

const ECHO: &str = "\
proc echo(q: [real], on: bool, p: real) -> (r: [real], off: bool, s: real)
{ r = q; off = !on; s = p; }";
const OBJECT: &str = "{\"q\": [0.5, \"1/3\"],\r\n \"on\": true, \"p\": \"1/20\"}\r\n";

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("echo.tamp", ECHO);
    sandbox.write("in.json", OBJECT);
    sandbox.write("q.json", "[0.5, \"1/3\"]");
    sandbox
}

#[test]
fn every_form_gives_the_same_input() {
    let sandbox = sandbox();
    let wide = |mark: &str, bytes: fn(u16) -> [u8; 2]| -> Vec<u8> {
        let text = format!("{mark}{OBJECT}");
        text.encode_utf16().flat_map(bytes).collect()
    };
    sandbox.write("marked", format!("\u{feff}{OBJECT}"));
    sandbox.write("little", wide("\u{feff}", u16::to_le_bytes));
    sandbox.write("big", wide("\u{feff}", u16::to_be_bytes));
    sandbox.write("a=bare", wide("", u16::to_le_bytes));
    for form in [
        &format!("'{OBJECT}'"),
        "@in.json",
        "@marked",
        "@little",
        "@big",
        "@a=bare",
        "@-",
        "'q=[.5, 1/3]' --input on=true --input p=1/20",
        "q=@q.json --input '{\"on\": true}' --input 'p = 0.05'",
    ] {
        let line = format!("tamp run echo.tamp --json --runs 1 --input {form}");
        let stdin = if form == "@-" { OBJECT } else { "" };
        let ran = finish(&mut sandbox.command(&line), stdin).exits(0);
        let results = ran.each("results")[0].to_string();
        assert_eq!(
            results, r#"{"r":[0.5,"1/3"],"off":false,"s":0.05}"#,
            "{form}"
        );
    }
}

#[test]
fn a_bad_input_is_an_error_in_every_command() {
    let sandbox = sandbox();
    sandbox.write("twice.json", r#"{"p": 1, "\u0070": 1}"#);
    sandbox.write("binary", [0, 0, 0, 0]);
    (sandbox.run("tamp verify true.tamp --certificate c.json")).exits(0);
    for command in [
        "run true.tamp",
        "verify true.tamp",
        "infer true.tamp",
        "check true.tamp c.json",
    ] {
        for (form, words) in [
            (r#"'{"p": 1, "p": 1}'"#, "`p` is given twice"),
            ("@twice.json", "`p` is given twice"),
            ("p=1 --input p=1", "`p` is given twice"),
            ("p=1 --input @in.json", "`p` is given twice"),
            ("@missing.json", "cannot read missing.json"),
            ("@true.tamp", "not JSON"),
            ("@binary", "not text"),
            ("@", "no file"),
            ("p=", "needs a value"),
            ("p=1 --input @q.json", "NAME=@q.json"),
            ("x=1 --input eps=1 --input p=half", "`p` must be a number"),
            ("@- --input p=@-", "standard input"),
        ] {
            let ran = sandbox.run(&format!("tamp {command} --input {form}"));
            assert_eq!(ran.exits(2).complains(words).stdout, "");
        }
    }
    for command in ["run -", "verify -"] {
        let ran = sandbox.run(&format!("tamp {command} --input @-"));
        ran.exits(2).complains("standard input");
    }
}

#[test]
fn an_input_file_serves_infer_and_is_not_written_over() {
    let sandbox = Sandbox::new();
    sandbox.write("hole.tamp", PROVABLE.replace("log(1 / p) / eps", "?"));
    sandbox.write("in.json", r#"{"x": 0, "eps": 1}"#);
    let line = "tamp infer hole.tamp --json --input @in.json --input p=1/20";
    let value = sandbox.run(line).exits(0).each("value")[0].as_f64();
    assert!((value.unwrap() - 20f64.ln()).abs() < 1e-9);
    let ran = sandbox.run(&format!("{line} --report in.json"));
    ran.exits(2).complains("it is an input");
}

#[test]
fn a_certificate_may_not_give_a_key_twice() {
    let sandbox = Sandbox::new();
    (sandbox.run("tamp verify true.tamp --certificate c.json")).exits(0);
    let twice = r#""symbols": {"z": "int", "z": "real""#;
    let text = sandbox.read("c.json").replace(r#""symbols": {"#, twice);
    sandbox.write("c.json", text);
    let ran = sandbox.run("tamp check true.tamp c.json");
    ran.exits(2).complains("`z` is given twice");
}
