//! Building, rewriting and printing a term keep its value.

use super::random::{Random, parse, scope, variables};
use crate::program::lower;
use crate::syntax::{self, SourceFile};
use crate::term::reference::{State, Tree, Value, truth, value};
use crate::term::{Op, Term};
use crate::theory::normal::normalize_fully;
use crate::theory::{by_cases, enclose, normalize, sums};
use crate::types::Type;

/// On how many of the states where `needs` holds the two could be compared.
#[track_caller]
fn compare(before: &Tree, after: Term, needs: Term, states: &[State]) -> usize {
    let compared = |state: &&State| {
        truth(needs, state).filter(|&holds| holds)?;
        let (old, new) = (before.value(state)?, value(after, state)?);
        assert!(
            old.agrees_with(&new),
            "{} is {old:?}, but {after} is {new:?}, given {needs}\n{before:?}\n{state:?}",
            before.build()
        );
        Some(())
    };
    states.iter().filter(|it| compared(it).is_some()).count()
}

/// Holds `change` against 4 states for each of `count` terms, most of which must be comparable.
#[track_caller]
fn preserves_values(
    count: usize,
    draw: impl Fn(&mut Random) -> Tree,
    change: impl Fn(Term) -> (Term, Term),
) {
    let mut random = Random::new(1);
    let states = random.states(200);
    let mut compared = 0;
    for states in states.chunks(4).cycle().take(count) {
        let tree = draw(&mut random);
        let (after, needs) = change(tree.build());
        compared += compare(&tree, after, needs, states);
    }
    assert!(compared > 2 * count, "only {compared} comparisons");
}

fn always(term: Term) -> (Term, Term) {
    (term, Term::bool(true))
}

#[test]
fn the_evaluator_knows_some_values() {
    let state = State::from_iter([(parse("n"), (-7).into()), (parse("x"), 0.into())]);
    let facts = [
        "(and (= (div n 2) -4) (= (mod n 2) 1) (= (div n -2) 4) (= (mod n -2) 1))",
        "(and (= (inv x) 0) (= (pow x (+ n 7)) 1) (= (floor (/ n 2)) -4) (= (ceil (/ n 2)) -3))",
        "(and (= (sum j n -4 j) -18) (= (sum j 0 n j) 0) (= (prefix j n j) 28))",
        "(forall j n 0 (exists k j 1 (= (+ k (abs j)) (abs (* 1 j)))))",
        "(< 1.9459 (log (abs n)))",
    ];
    for fact in facts {
        assert_eq!(truth(parse(fact), &state), Some(true), "{fact}");
    }
    assert_eq!(truth(parse("(< (log (- n)) 1.9459)"), &state), Some(false));
    assert_eq!(truth(parse("(= (log (exp n)) n)"), &state), None);
}

#[test]
fn constructors_preserve_values() {
    preserves_values(20_000, |random| random.scalar(4), always);
}

#[test]
fn a_term_of_type_int_has_an_integer_value() {
    let mut random = Random::new(2);
    let states = random.states(50);
    for state in states.iter().cycle().take(10_000) {
        let term = random.tree(Type::REAL, 3).build();
        if let (Type::INT, Some(Value::Number(lo, hi))) = (term.ty(), value(term, state)) {
            assert!(lo.is_int() && hi.is_int(), "{term} is {lo} on {state:?}");
        }
    }
}

fn normal_form(term: Term) -> (Term, Term) {
    let form = normalize(term);
    (form.poly.to_term(), Term::all(form.needs.iter().copied()))
}

/// Only what normal forms look into.
fn arithmetic(random: &mut Random) -> Tree {
    use Op::*;
    random.without = &[
        Ite, Min, Max, Select, Sum, Prefix, Div, Mod, Floor, Ceil, Len,
    ];
    random.tree(Type::REAL, 4)
}

#[test]
fn normal_forms_preserve_values_where_their_needs_hold() {
    preserves_values(15_000, arithmetic, normal_form);
    preserves_values(3000, |random| random.tree(Type::REAL, 4), normal_form);
}

#[test]
fn full_normal_forms_preserve_values_where_their_needs_hold() {
    preserves_values(15_000, arithmetic, |term| {
        let form = normalize_fully(term);
        (form.poly.to_term(), Term::all(form.needs.iter().copied()))
    });
}

#[test]
fn enclosures_hold_the_values_of_constants() {
    let mut random = Random::new(3);
    let numbers = [("n", "3"), ("m", "-2"), ("x", "5/7"), ("y", "11")];
    let numbers = numbers.map(|(name, number)| (parse(name), parse(number)));
    let (numbers, mut enclosed) = (numbers.into_iter().collect(), 0);
    for _ in 0..3000 {
        let term = arithmetic(&mut random).build().substitute(&numbers);
        let real = value(term, &State::default()).filter(|_| term.as_number().is_none());
        if let Some((real, ends)) = real.and_then(|real| Some((real, enclose(term)?))) {
            assert!(real.agrees_with(&Value::Number(ends.lo, ends.hi)), "{term}");
            enclosed += 1;
        }
    }
    assert!(enclosed > 500, "only {enclosed}");
}

#[test]
fn unfolding_preserves_the_values_of_sums() {
    let draw = |random: &mut Random| {
        let body = random.pick(&[Type::INT, Type::REAL]);
        random.apply(Op::Sum, &[Type::INT, Type::INT, body], 4)
    };
    let unfold = |term: Term| match term.op() {
        Op::Sum => always(sums::unfold(term)),
        _ => always(term),
    };
    preserves_values(10_000, draw, unfold);

    let states = Random::new(4).states(300);
    for text in [
        "(sum j n (+ m 2) (select (store (store a m x) n y) j))",
        "(sum j 0 (- n 1) (* (+ j x) (ite (< (select a j) y) x 2)))",
        "(sum j (- m 2) n (/ (* x (select a j)) (* x y)))",
        "(sum j n m (sum k 0 j (ite (= j k) j (select (select g j) k))))",
    ] {
        let (after, needs) = unfold(parse(text));
        assert!(compare(&Tree::of(parse(text)), after, needs, &states) > 250);
    }
}

#[test]
fn definitions_by_cases_preserve_values() {
    let split = |term| always(by_cases(term).map_or(term, |[c, a, b]| c.ite(a, b)));
    preserves_values(5000, |random| random.tree(Type::REAL, 3), split);
}

#[test]
fn s_expressions_round_trip() {
    let reread = |term: Term| {
        let text = term.to_sexp().to_string();
        let read = Term::parse(&text, &scope()).unwrap_or_else(|e| panic!("{text}: {e}"));
        assert_eq!(read, term, "{text}");
        always(read)
    };
    preserves_values(10_000, |random| random.scalar(4), reread);
}

#[test]
fn nested_binders_are_printed_with_different_names() {
    let printed = parse("(sum j 0 n (sum k 0 m (select a k)))").to_string();
    assert_eq!(printed.matches("sum j ").count(), 1, "{printed}");
}

#[test]
fn the_front_end_reads_a_printed_term_as_the_same_value() {
    let inputs = variables().map(|it| format!("{it}: {}", it.ty()));
    let reread = |term: Term| {
        let clause = match term.ty() {
            Type::BOOL => term.to_string(),
            _ => format!("true except with probability {term}"),
        };
        let text = format!(
            "proc f({}) -> (r: int) ensures {clause} {{}}",
            inputs.join(", ")
        );
        let file = syntax::parse(&SourceFile::new("printed", text));
        let file = file.unwrap_or_else(|error| panic!("{error}"));
        let program = lower(&file, 0, 0, &|_, _| false).unwrap();
        always(match term.ty() {
            Type::BOOL => program.post,
            _ => program.bound,
        })
    };
    let draw = |random: &mut Random| {
        // The language has no way to write this.
        random.without = &[Op::Prefix];
        random.scalar(4)
    };
    preserves_values(3000, draw, reread);
}
