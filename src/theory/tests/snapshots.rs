//! Normal forms and encodings, which no solver has a say in.

use super::random::parse;
use crate::term::Term;
use crate::theory::{Lemma, Transcript, normalize};

#[test]
fn normal_forms() {
    let show = |text: &str| {
        let (term, form) = (parse(text), normalize(parse(text)));
        let needs = Term::all(form.needs.iter().copied());
        format!("{term}\n    is {}\n    if {needs}\n", form.poly.to_term())
    };
    let terms = [
        "(* (+ x y) (- x y))",
        "(* n (/ x n))",
        "(/ (+ (* x y) y) y)",
        "(inv (+ (* 2 x) (* 2 y)))",
        "(* (/ 4 x) (log (/ (len a) y)))",
        "(log (/ 1 (* 2 x)))",
        "(- (log 12) (log 3))",
        "(log (pow x n))",
        "(log (sqrt (exp x)))",
        "(exp (- (* 2 (log x)) y))",
        "(sqrt (* 8 x x n))",
        "(sqrt (* 2 (log (inv x))))",
        "(pow (+ x 1) 3)",
        "(* (abs x) (+ (select a n) (div n 2)))",
    ];
    insta::assert_snapshot!(terms.map(show).concat());
}

fn encoding(hypotheses: &[&str], goal: &str, lemmas: &[Lemma]) -> String {
    let hypotheses: Vec<Term> = hypotheses.iter().map(|it| parse(it)).collect();
    let sent = Transcript::new(&hypotheses, parse(goal), lemmas);
    let opaque = sent.symbols.iter().filter(|(_, (_, term))| !term.is_var());
    let legend = opaque.map(|(symbol, (_, term))| format!("; {symbol} is {term}\n"));
    legend.collect::<String>() + &sent.text
}

#[test]
fn encoding_of_a_logarithm_with_a_lemma() {
    let order = Lemma::new("log_order", &[parse("x"), parse("y")]).unwrap();
    let (given, goal) = (["(< 0 x)", "(< x y)"], "(< 0 (log (/ y x)))");
    insta::assert_snapshot!(encoding(&given, goal, &[order]));
}

#[test]
fn encoding_of_quantifiers_and_a_write() {
    let given = ["(forall j 0 n (<= (select a j) x))"];
    let goal = "(forall j 0 (+ n 1) (<= (select (store a n x) j) x))";
    insta::assert_snapshot!(encoding(&given, goal, &[]));
}

#[test]
fn encoding_of_a_sum() {
    let given = ["(<= 0 n)", "(= x (sum j 0 n (select a j)))"];
    let goal = "(= (+ x (select a n)) (sum j 0 (+ n 1) (select a j)))";
    insta::assert_snapshot!(encoding(&given, goal, &[]));
}

#[test]
fn encoding_of_integer_division() {
    insta::assert_snapshot!(encoding(&["(< 0 n)"], "(< (div n 2) n)", &[]));
}
