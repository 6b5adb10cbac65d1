//! The theorems of `smtlib/` are true.

use std::fs;
use std::process::Command;

use crate::number;
use crate::solver::{SolverKind, SolverSpec};
use crate::term::reference::{State, truth};
use crate::term::{Op, Term};
use crate::theory::library::{SOURCES, THEOREMS, Theorem};
use crate::types::Type;

/// The functions that SMT-LIB2 lacks. Nothing is assumed of the last four.
const PRELUDE: &str = "
(define-fun inv ((x Real)) Real (ite (= x 0.0) 0.0 (/ 1.0 x)))
(define-fun floor ((x Real)) Real (to_real (to_int x)))
(define-fun ceil ((x Real)) Real (- (floor (- x))))
(declare-fun tamp_log (Real) Real)
(declare-fun tamp_exp (Real) Real)
(declare-fun tamp_pow (Real Int) Real)
(declare-fun normal_quantile (Real) Real)
";

/// Whether it speaks of a function that z3 cannot reason about.
fn is_transcendental(theorem: &Theorem) -> bool {
    let found = (theorem.statement)
        .find(|it| matches!(it.op(), Op::Log | Op::Exp | Op::Pow | Op::Quantile));
    !found.is_empty()
}

/// What z3 says of a counterexample to `theorem`, as the text `library` states it.
fn z3_on(library: &str, theorem: &Theorem) -> String {
    let mut script = format!("{PRELUDE}(define-fun root ((x Real)) Real (^ x 0.5))\n");
    script += &library.replace("(sqrt ", "(root ");
    for function in ["log", "exp", "pow"] {
        script = script.replace(&format!("({function} "), &format!("(tamp_{function} "));
    }
    let mut call = theorem.name.clone();
    for parameter in &theorem.parameters {
        let sort = if parameter.ty() == Type::INT {
            "Int"
        } else {
            "Real"
        };
        script += &format!("(declare-const {parameter} {sort})\n");
        call += &format!(" {parameter}");
    }
    script += &format!("(assert (not ({call})))\n(check-sat)\n");
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, script).unwrap();
    let z3 = SolverSpec::find(SolverKind::Z3).unwrap_or_else(|error| panic!("{error}"));
    let mut command = Command::new(z3.path());
    let output = command.args(["-smt2", "-T:60"]).arg(file.path()).output();
    String::from_utf8(output.unwrap().stdout).unwrap()
}

#[test]
fn z3_proves_the_algebraic_theorems() {
    let algebraic = THEOREMS.iter().filter(|it| !is_transcendental(it));
    assert!(algebraic.clone().count() >= 10);
    for theorem in algebraic {
        let answer = z3_on(&SOURCES.concat(), theorem);
        assert_eq!(answer, "unsat\n", "{}", theorem.name);
    }
}

#[test]
fn z3_refutes_a_theorem_with_a_slip_in_it() {
    let slipped = SOURCES.concat().replace("(>= ", "(> ");
    let theorem = THEOREMS.iter().find(|it| it.name == "integer_gap");
    assert_eq!(z3_on(&slipped, theorem.unwrap()), "sat\n");
}

pub fn grid(parameters: &[Term]) -> Vec<State> {
    let reals = "0 1 -1 1/2 2 -1/2 0.999 1.001 1e-6 -1e-6 3 -7/3 40";
    let mut states = vec![State::default()];
    for &parameter in parameters {
        let is_int = parameter.ty() == Type::INT;
        let values = if is_int { "0 1 -1 2 -2 3 -7 12" } else { reals };
        let extend = |state: State| {
            values.split(' ').map(move |text| {
                let mut state = state.clone();
                state.insert(parameter, number::parse(text).unwrap().into());
                state
            })
        };
        states = states.into_iter().flat_map(extend).collect();
    }
    states
}

/// This also covers the reading of the files, which z3 does for itself.
#[test]
fn every_theorem_holds_on_a_grid() {
    for theorem in THEOREMS.iter() {
        let (states, mut confirmed) = (grid(&theorem.parameters), 0);
        for state in &states {
            let holds = truth(theorem.statement, state);
            assert_ne!(holds, Some(false), "{} on {state:?}", theorem.name);
            confirmed += usize::from(holds.is_some());
        }
        // Rounding leaves open the points at which two irrational sides are equal.
        assert!(4 * confirmed >= 3 * states.len(), "{}", theorem.name);
    }
}
