use super::facts::Facts;
use super::{bounds, complaint};
use crate::program::{Program, lower};
use crate::search::normalize::Problem;
use crate::syntax::{SourceFile, parse};
use crate::term::{Scope, Set, Term};
use crate::types::Type;

fn program(text: &str) -> Program {
    let file = parse(&SourceFile::new("test", text)).unwrap();
    lower(&file, 0, 0, &|_, _| false).unwrap()
}

/// Over the integers `i` and `n`, the real `q` and the flag `b`.
fn term(text: &str) -> Term {
    let types = [
        ("i", Type::INT),
        ("n", Type::INT),
        ("q", Type::REAL),
        ("b", Type::BOOL),
    ];
    let scope: Scope = types
        .into_iter()
        .map(|(name, ty)| (name.into(), Term::var(name, ty)))
        .collect();
    Term::parse(text, &scope).unwrap()
}

fn given(text: &str) -> Facts {
    Facts::new(&Set::default(), Vec::new(), 1000).and(term(text))
}

#[test]
fn facts_follow_by_elimination_and_between_integers() {
    let facts = given("(and (< i n) (< n 5) (< q 1) (=> b (<= 3 i)))");
    assert_eq!(facts.decide(term("(<= i 3)")), Some(true));
    assert_eq!(facts.decide(term("(<= i 2)")), None);
    assert_eq!(facts.decide(term("(<= q 0)")), None);
    assert_eq!(facts.and(term("b")).decide(term("(= n 4)")), Some(true));
    assert_eq!(facts.and(term("(< i 3)")).decide(term("b")), Some(false));
}

#[test]
fn a_piece_that_is_one_point_joins_a_neighbour_that_agrees() {
    let pieces = |facts, text| given(facts).closed_form(term(text)).unwrap();
    let power = "(ite (< 0 n) (* q (pow q (- n 1))) 1)";
    assert_eq!(pieces("(<= 0 n)", power), term("(pow q n)"));
    assert_eq!(pieces("true", power), term("(ite (< 0 n) (pow q n) 1)"));
    assert_eq!(
        pieces("(<= 0 n)", "(ite (< 0 n) (inv n) 0)"),
        term("(ite (< 0 n) (inv n) 0)")
    );
}

#[test]
fn no_more_is_done_once_the_fuel_is_gone() {
    let facts = given("true");
    assert_eq!(
        facts.with_fuel(1, || facts.pieces(term("(ite b 1 0)"))),
        None
    );
    assert!(facts.pieces(term("(ite b 1 0)")).is_some());
}

#[test]
fn a_count_and_its_loop_of_coins_have_one_answer() {
    let answers = |body: &str| {
        let text = format!(
            "proc f(n: int, p: real) -> (k: int) requires n >= 0 && 0 <= p <= 1 ensures k > 0 {{ {body} }}"
        );
        bounds(&Problem::new(&program(&text), 1))
            .iter()
            .map(Term::to_string)
            .collect::<Vec<_>>()
    };
    assert_eq!(answers("k ~ binomial(n, p);"), ["pow(1 - p, n)"]);
    assert_eq!(
        answers("for i in 0..n { var c ~ bernoulli(p); if c { k = k + 1; } }"),
        ["pow(1 - p, n)"]
    );
}

fn hinted(potential: &str) -> Option<String> {
    complaint(&program(&format!(
        "proc f() -> (x: int) ensures x == 0 except with probability 0.3 {{
            x = 3;
            while 0 < x && x < 10 potential {potential} {{
                var up ~ bernoulli(0.5);
                if up {{ x = x + 1; }} else {{ x = x - 1; }}
            }}
        }}"
    )))
}

#[test]
fn a_wrong_hint_is_explained_by_a_branch_and_its_values() {
    assert_eq!(hinted("x / 10"), None);
    for (potential, words) in [
        (
            "x * x / 100",
            "with x = 3: it is 0.09, but 0.1 on average after the sample at line 4",
        ),
        ("x * x / 100", "on the branch `x > 0 && x < 10` at line 3"),
        (
            "x / 5",
            "from the entry: it starts at 0.6, above the bound 0.3",
        ),
        (
            "x / 20",
            "with x = 10: it is 0.5, not 1, on a run that ends with a false postcondition",
        ),
        ("x / 5 - 1", "it gets the negative value"),
    ] {
        let message = hinted(potential).unwrap();
        assert!(message.contains(words), "{potential}: {message}");
    }
}
