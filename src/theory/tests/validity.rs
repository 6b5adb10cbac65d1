//! No formula with a counterexample is called valid.

use std::time::{Duration, Instant};

use rand::RngExt;

use super::random::{Random, parse};
use crate::solver::{Solver, SolverSpec};
use crate::term::reference::{State, Tree, Value, truth, value};
use crate::term::{Op, Term};
use crate::theory::{Dialogue, Effort, Lemma, Reply, replay};
use crate::types::Type;

pub fn solver() -> Solver {
    Solver::new(SolverSpec::discover().unwrap(), None)
}

pub fn is_valid(hypotheses: &[Term], goal: Term, effort: Effort, solver: &mut Solver) -> bool {
    solver.begin("test", Instant::now() + Duration::from_secs(60));
    let lemmas = Vec::from_iter((effort == Effort::Linear).then_some(Lemma::SumBounds));
    let mut dialogue = Dialogue::new(replay(hypotheses, goal, &lemmas, false));
    let reply = dialogue.solve(solver, &[], effort);
    reply.unwrap_or_else(|error| panic!("{error}: {hypotheses:?} ==> {goal}"))
        == Reply::Unsatisfiable
}

/// Something true of `term` in `state` that leaves it next to no room.
fn pin(term: Term, state: &State) -> Option<Term> {
    match value(term, state)? {
        Value::Bool(holds) => Some(if holds { term } else { !term }),
        Value::Number(lo, hi) => Some(Term::number(lo).le(term) & term.le(Term::number(hi))),
        Value::Array { .. } => None,
    }
}

/// Every fact is true of one state, so a wrong step is likely to contradict one of them. The more
/// subterms are pinned, the less room there is for it to go unnoticed.
fn true_facts_never_clash(seed: u64, draw: impl Fn(&mut Random) -> Tree) {
    let (mut random, mut solver) = (Random::new(seed), solver());
    // Looking for lemmas in vain is slow, and all that is trusted is also used without it.
    for (effort, count, terms, size) in [(Effort::Linear, 500, 3, 24), (Effort::Full, 25, 2, 9)] {
        let mut asked = 0;
        for state in random.states(count) {
            let drawn = std::iter::repeat_with(|| draw(&mut random).build());
            let modest = drawn.filter(|it| (3..=size).contains(&it.size()));
            let terms: Vec<Term> = modest.take(terms).collect();
            let share = random.pick(&[0.0, 0.5, 1.0]);
            let inner = terms.iter().flat_map(|it| it.find(Term::is_closed));
            let inner = inner.filter(|_| random.rng.random_bool(share));
            let facts = inner.chain(terms.clone()).filter_map(|it| pin(it, &state));
            let facts: Vec<Term> = facts.filter(|it| !it.is_true()).collect();
            if let [hypotheses @ .., last] = &facts[..] {
                let clash = is_valid(hypotheses, !*last, effort, &mut solver);
                assert!(!clash, "all of {facts:#?} hold on {state:?}");
                asked += 1;
            }
        }
        assert!(2 * asked > count);
    }
}

#[test]
fn no_counterexample_is_missed_in_any_mix_of_operators() {
    true_facts_never_clash(1, |random| random.scalar(3));
}

#[test]
fn no_counterexample_is_missed_among_quantifiers_and_arrays() {
    true_facts_never_clash(2, |random| {
        random.without = &[Op::Log, Op::Exp, Op::Sqrt, Op::Pow, Op::Inv, Op::Mul];
        let binder = random.pick(&[Op::Forall, Op::Exists]);
        random.apply(binder, &[Type::INT, Type::INT, Type::BOOL], 4)
    });
}

#[test]
fn no_counterexample_is_missed_among_sums() {
    true_facts_never_clash(3, |random| {
        random.apply(Op::Sum, &[Type::INT, Type::INT, Type::REAL], 3)
    });
}

#[test]
fn no_counterexample_is_missed_in_arithmetic() {
    true_facts_never_clash(4, |random| {
        random.without = &[Op::Ite, Op::Min, Op::Max, Op::Select, Op::Sum, Op::Prefix];
        random.tree(Type::REAL, 3)
    });
}

/// Each formula is valid with its side condition, and has a counterexample without it.
#[test]
fn side_conditions_are_needed_and_enough() {
    let laws = [
        ("(not (= x 0))", "(= (/ x x) 1)"),
        (
            "(and (> x 0) (> y 0))",
            "(= (log (* x y)) (+ (log x) (log y)))",
        ),
        ("(> x 0)", "(= (exp (log x)) x)"),
        ("(>= x 0)", "(= (* (sqrt x) (sqrt x)) x)"),
        ("(>= x 0)", "(= (sqrt (* x x)) x)"),
        ("(> y 0)", "(=> (<= x 1) (<= (* x y) y))"),
        ("(> x 0)", "(=> (< x y) (< (inv y) (inv x)))"),
        ("(>= n 0)", "(= (pow x (+ n 1)) (* x (pow x n)))"),
        ("(> m 0)", "(< (mod n m) m)"),
        ("(> n 0)", "(>= n 1)"),
        ("(>= n 0)", "(= (sum j 0 n x) (* n x))"),
        (
            "(>= n 0)",
            "(= (sum j 0 (+ n 1) (select a j)) (+ (sum j 0 n (select a j)) (select a n)))",
        ),
        (
            "(> n 0)",
            "(=> (forall j 0 n (> (select a j) 0)) (> (sum j 0 n (select a j)) 0))",
        ),
        (
            "(< n m)",
            "(=> (forall j n m (> (select a j) x)) (exists j n m (> (select a j) x)))",
        ),
        ("(not (= n m))", "(= (select (store a n x) m) (select a m))"),
    ];
    let (states, mut solver) = (Random::new(5).states(500), solver());
    for (condition, law) in laws.map(|(condition, law)| (parse(condition), parse(law))) {
        assert!(
            states.iter().any(|it| truth(law, it) == Some(false)),
            "{law}"
        );
        assert!(!is_valid(&[], law, Effort::Full, &mut solver), "{law}");
        assert!(
            is_valid(&[condition], law, Effort::Full, &mut solver),
            "{condition} ==> {law}"
        );
    }
}
