use std::fs;
use std::process::Command;

use rand::{RngExt, SeedableRng};

use super::*;
use crate::number::Rat;

fn names(words: &str) -> Vec<String> {
    words.split(',').map(str::to_owned).collect()
}

fn after(milliseconds: u64) -> Instant {
    Instant::now() + Duration::from_millis(milliseconds)
}

fn real_solvers() -> Vec<Solver> {
    let specs = SolverSpec::installed();
    assert!(!specs.is_empty(), "{}", DiscoveryError::NoSolver);
    (specs.into_iter())
        .map(|spec| Solver::new(spec, None))
        .collect()
}

fn script(text: &str) -> Solver {
    let command = shell_words::join(["sh", "-c", text]);
    Solver::new(SolverSpec::custom(&command).unwrap(), None)
}

/// A solver that echoes properly, and runs `on_check` in place of each check.
fn mock(on_check: &str) -> Solver {
    script(&format!(
        r#"while read -r line; do case $line in
            "(echo "*) line=${{line#* }}; echo "${{line%?}}";;
            "(check-sat"*) {on_check};;
        esac; done"#
    ))
}

fn complaint<T: std::fmt::Debug>(result: Result<T, SolverError>) -> String {
    match result {
        Err(SolverError::Broke { what, .. }) => what,
        other => panic!("expected a broken solver, got {other:?}"),
    }
}

const PROBLEM: &str = "(declare-const a Bool)(declare-const b Bool)(declare-const x Real)
(declare-const y Real)(assert (= (* 3.0 x) (- 1.0)))(assert (= y 1.05))
(assert (=> a (> x 0.0)))(assert (or b (> x y)))";

#[test]
fn real_solvers_give_answers_values_and_cores() {
    for mut solver in real_solvers() {
        solver.warm_up();
        for _claim in 0..2 {
            solver.begin("claim", after(60_000));
            for _round in 0..2 {
                solver.fresh();
                solver.send(PROBLEM).unwrap();
                assert_eq!(solver.check(&[]), Ok(Answer::Sat));
                let number = |text: &str| Value::Number(text.parse::<Rat>().unwrap());
                let model = vec![number("-1/3"), number("21/20"), Value::Bool(false)];
                assert_eq!(solver.values(&names("x,y,a")), Ok(model));
                assert_eq!(solver.check(&names("a")), Ok(Answer::Unsat));
                assert_eq!(solver.core(), Ok(names("a")));
                assert_eq!(solver.check(&names("(not a),(not b)")), Ok(Answer::Unsat));
                assert!(solver.core().unwrap().contains(&"(not b)".to_owned()));
                solver.send("(assert false)").unwrap();
                assert_eq!(solver.check(&[]), Ok(Answer::Unsat));
            }
            assert_eq!(solver.queries(), 8);
        }
        assert!(solver.version().unwrap().starts_with(char::is_numeric));
    }
}

#[test]
fn long_models_and_cores_arrive_whole() {
    let symbols: Vec<String> = (0..600).map(|index| format!("flag_{index}")).collect();
    for mut solver in real_solvers() {
        for symbol in &symbols {
            solver
                .send(&format!("(declare-const {symbol} Bool)"))
                .unwrap();
        }
        solver
            .send(&format!("(assert (not (and {})))", symbols.join(" ")))
            .unwrap();
        assert_eq!(solver.check(&symbols[1..]), Ok(Answer::Sat));
        assert_eq!(
            solver.values(&symbols[1..]),
            Ok(vec![Value::Bool(true); 599])
        );
        assert_eq!(solver.check(&symbols), Ok(Answer::Unsat));
        assert_eq!(solver.core().as_ref(), Ok(&symbols));
    }
}

#[test]
fn an_error_discards_the_process_and_its_unsat() {
    for mut solver in real_solvers() {
        solver.send("(assert false)(assert undeclared)").unwrap();
        assert!(complaint(solver.check(&[])).contains("reported an error"));
        assert!(solver.check(&[]).is_err());
        solver.fresh();
        assert_eq!(solver.check(&[]), Ok(Answer::Sat));
    }
}

#[test]
fn the_log_replays() {
    let folder = tempfile::tempdir().unwrap();
    for mut solver in real_solvers() {
        solver.log_dir = Some(folder.path().to_owned());
        for label in ["first", "../second"] {
            solver.begin(label, after(60_000));
            solver.send(PROBLEM).unwrap();
            solver.check(&[]).unwrap();
            solver.check(&names("a")).unwrap();
        }
        let log = folder
            .path()
            .join(format!(".._second.{}.smt2", solver.name()));
        assert!(fs::read_to_string(&log).unwrap().ends_with("; unsat\n"));
        let replay = Command::new(solver.spec.path())
            .args(solver.spec.words().skip(1))
            .stdin(fs::File::open(log).unwrap())
            .output();
        assert_eq!(replay.unwrap().stdout, b"sat\nunsat\n");
    }
}

#[test]
fn misbehaviour_is_named() {
    for (on_check, expected) in [
        ("exit 3", "exited with status 3"),
        ("kill -SEGV $$", "signal 11"),
        ("exec >&-; sleep 60", "closed its streams"),
        (":", "skipped an answer"),
        ("echo unsatisfied", "`unsatisfied` instead of"),
        ("echo unsat; echo unsat", "`unsat` unasked"),
        ("echo unsat; echo '(error \"late\")'", "reported an error"),
        ("echo '(error \"('; echo unsat", "reported an error"),
        ("printf '\\377\\n'", "not text"),
        ("yes unsat", "unasked"),
        ("cat /dev/zero", "flooded"),
    ] {
        let what = complaint(mock(on_check).check(&[]));
        assert!(what.contains(expected), "{on_check}: {what}");
    }
}

#[test]
fn a_late_unsat_does_not_answer_the_next_query() {
    let mut solver = script(
        r#"echo tamp-1; echo unsat; echo tamp-2; echo unsat; echo sat; echo tamp-3; cat >/dev/null"#,
    );
    assert_eq!(solver.check(&[]), Ok(Answer::Unsat));
    assert!(complaint(solver.check(&[])).contains("unasked"));
}

#[test]
fn noise_on_standard_error_is_harmless() {
    let mut solver = mock("head -c 1000000 /dev/zero >&2; echo sat");
    assert_eq!(solver.check(&[]), Ok(Answer::Sat));
}

#[test]
fn the_deadline_interrupts_reading_and_writing() {
    let long = "(assert true)\n".repeat(100_000);
    for (mut solver, text) in [
        (script("sleep 600"), ""),
        (mock("timeout 600 sleep 600"), ""),
        (script("echo tamp-1; sleep 600"), long.as_str()),
    ] {
        solver.begin("claim", after(200));
        solver.send(text).unwrap();
        assert_eq!(solver.check(&[]), Err(SolverError::Timeout));
    }
}

#[test]
fn a_solver_serves_the_claim_after_a_timeout() {
    let mut solver = mock("echo sat");
    solver.begin("late", Instant::now());
    assert_eq!(solver.check(&[]), Err(SolverError::Timeout));
    solver.begin("next", after(60_000));
    assert_eq!(solver.check(&[]), Ok(Answer::Sat));
}

#[test]
fn mangled_replies_are_refused_or_well_formed() {
    let original = b"((x (- (/ 1.0 3.0)))\n (y (/ (- 10) 3))\n (a true))\n\"tamp-1\"\n";
    let alphabet = b"()|\";-/.0 \n\xffxe";
    let mut random = rand_pcg::Pcg64::seed_from_u64(2);
    let (mut accepted, mut refused) = (0, 0);
    for _ in 0..20_000 {
        let mut bytes = original.to_vec();
        for _ in 0..random.random_range(1..4) {
            let at = random.random_range(0..bytes.len());
            let byte = alphabet[random.random_range(0..alphabet.len())];
            match random.random_range(0..3) {
                0 => bytes[at] = byte,
                1 => bytes.insert(at, byte),
                _ => drop(bytes.remove(at)),
            }
        }
        let replies = reply::read(&mut bytes.as_slice(), &[Shape::List], "tamp-1");
        match replies.and_then(|replies| reply::values(&replies[0], &names("x,y,a"))) {
            Ok(values) => {
                accepted += 1;
                assert!(matches!(
                    values[..],
                    [Value::Number(_), Value::Number(_), Value::Bool(true)]
                ));
            }
            Err(_) => refused += 1,
        }
    }
    assert!(accepted > 100 && refused > 100);
}

#[test]
fn values_and_cores_must_match_the_question() {
    for reply in [
        "((y 1))",
        "((x 1) (x 1))",
        "((x (/ 1 0)))",
        "((x 1e3))",
        "((x 1)) unsat",
    ] {
        assert!(reply::values(reply, &names("x")).is_err(), "{reply}");
    }
    assert!(reply::core("(a c)", &names("a,b")).is_err());
    assert_eq!(reply::core("(b a)", &names("a,b,c")), Ok(names("a,b")));
}
