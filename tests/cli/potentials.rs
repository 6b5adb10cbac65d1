//! Potentials and blocks as a user meets them: hints, printed proofs, JSON, dumps and the report.

use serde_json::json;

use crate::sandbox::{Sandbox, corpus};

/// The share of red balls is a martingale, which the claim does not show.
fn urn(hint: &str) -> String {
    format!(
        "proc urn(n: int) -> (red: int)
            requires n >= 0
            ensures red < 99 * (n + 2) / 100 except with probability 0.51
        {{
            red = 1;
            for i in 0..n {hint} {{
                var drawn ~ bernoulli(red / (i + 2));
                if drawn {{ red = red + 1; }}
            }}
        }}"
    )
}

#[test]
fn a_hint_is_used_and_a_wrong_one_is_explained() {
    let sandbox = Sandbox::new();
    sandbox.write("right.tamp", urn("potential red / (i + 2) / 0.99"));
    let ran = sandbox.run("tamp verify --json right.tamp").exits(0);
    let object = &ran.objects()[0];
    assert!(
        object["loops"][0]["potential"]
            .as_str()
            .unwrap()
            .contains("red")
    );
    assert_eq!(object["warnings"], json!([]));

    sandbox.write("wrong.tamp", urn("potential red / 2"));
    let printed = sandbox.run("tamp verify --json wrong.tamp").objects()[0].to_string();
    for words in [
        "the `potential` of the loop at line 6 is wrong",
        "`i < n` at line 6",
        "red = 1",
    ] {
        assert!(printed.contains(words), "{printed}");
    }
}

#[test]
fn every_kind_of_output_carries_the_potentials_and_the_blocks() {
    let sandbox = Sandbox::new();
    sandbox.write("f.tamp", corpus("potentials/repeated_ruin.tamp"));
    let line =
        "tamp verify --json f.tamp --certificate c.json --dump-smt smt --report r.html --dot a.dot";
    let object = &sandbox.run(line).exits(0).objects()[0];
    let block = &object["blocks"][1];
    assert_eq!(block["event"], "x == g");
    assert_eq!(object["axioms"][0]["coins"][0]["chance"], block["chance"]);
    assert!(block["proof"]["loops"][0]["potential"].is_string());
    let dumps = format!("{:?}", sandbox.list("smt"));
    assert!(
        dumps.contains("block2-01-") && dumps.contains("-mean"),
        "{dumps}"
    );
    assert!(sandbox.read("a.dot").contains("potential: "));
    let page = sandbox.read("r.html");
    assert!(page.contains("ends with") && page.contains("supermartingale"));
    sandbox.run("tamp check f.tamp c.json").exits(0);
}
