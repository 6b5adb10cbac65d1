//! Normal forms, which no solver has a say in.

use super::random::parse;
use crate::term::Term;
use crate::theory::normalize;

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
