//! `--timeout` outside the solver. Without it, each of these would go on for minutes.

use crate::sandbox::Sandbox;

const ENDLESS: &str = "
proc spin(n: int) -> (y: real)
    requires (sum j in 0..n: j) >= 0
    ensures abs(y) <= 1 except with probability 1 / 2
{
    for i in 0..1000000 { y ~ laplace(y, 1); }
}";

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("spin.tamp", ENDLESS);
    sandbox
}

#[test]
fn run_reports_the_runs_that_it_had_time_for() {
    let ran = sandbox().run("tamp run spin.tamp --input n=1 --timeout 0.5 --json");
    let ran = ran.exits(0).complains("timed out after 0.5 s");
    assert_eq!(ran.each("cut_off"), [1]);
    assert!(ran.each("runs")[0].as_u64().unwrap() < 10_000);
}

#[test]
fn run_says_so_if_it_had_time_for_none() {
    let ran = sandbox().run("tamp run spin.tamp --input n=1000000000 --timeout 0.001");
    assert_eq!(ran.exits(3).complains("before the first run").stdout, "");
}

#[test]
fn a_report_has_no_plot_for_a_claim_that_used_up_its_time() {
    let sandbox = sandbox();
    let line = "tamp verify spin.tamp --timeout 0.001 --input n=1 --report r.html";
    sandbox.run(line).exits(3);
    let page = sandbox.read("r.html");
    assert!(page.contains("no time to simulate") && page.ends_with("</html>\n"));
}
