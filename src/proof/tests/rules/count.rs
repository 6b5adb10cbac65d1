use crate::distribution::Side;
use crate::proof::tests::draft::{Draft, avoid, claim, literal};
use crate::proof::{Concentration, Inequality, Rule};

/// Counts the low rolls among 100, each of chance 1/4. Hoeffding's radius for 0.1 is 10.73.
fn rolls(post: &str, sum: (Inequality, Side), weight: &str, event: Rule) -> Draft {
    let body = "for i in 0..100 { var roll ~ uniform(0..4); if roll < 1 { k = k + 1; } }";
    let label = format!("(and (<= i 100) (= #M0 (* {weight} (- k (/ i 4)))) (<= #V0 (/ i 4)))");
    let mut draft = claim(post, "0.2", body).label(&label);
    draft.automaton.concentrations.push(Concentration {
        form: crate::proof::Form::Limited,
        inequality: sum.0,
        side: sum.1,
        limit: literal("25"),
        radius: literal("11"),
        cost: literal("0.1"),
    });
    let (weight, event) = (literal(weight), Box::new(event));
    draft.assume(
        0,
        Rule::Count {
            sum: 0,
            weight,
            event,
        },
    )
}

const UPPER: (Inequality, Side) = (Inequality::Azuma, Side::Above);

fn low() -> Rule {
    avoid(&["1"], &[true, false])
}

#[test]
fn a_coin_joins_the_upper_side_of_a_sum() {
    rolls("k < 36", UPPER, "1", low()).is("proved");
    rolls("k < 35", UPPER, "1", low()).is("post");
    rolls("k > 14", UPPER, "-1", low()).is("axiom");
    for (sum, reason) in [
        ((Inequality::Azuma, Side::Below), "only the upper side"),
        ((Inequality::Azuma, Side::Both), "only the upper side"),
        ((Inequality::Laplace, Side::Above), "does not apply"),
    ] {
        let mut draft = rolls("true", sum, "1", low());
        draft.automaton.concentrations[0].radius = literal("99");
        draft.is(reason);
    }
}

#[test]
fn the_coin_is_a_valid_event_of_a_chance_up_to_1() {
    rolls("true", UPPER, "1", avoid(&["9"], &[true, false])).is("axiom");
    let (start, end) = (literal("0"), literal("5"));
    let array = literal("(array 5 0)");
    rolls("true", UPPER, "1", Rule::AvoidCells { array, start, end }).is("axiom");
}

#[test]
fn a_sample_joins_a_sum_once_in_whatever_form() {
    let weight = literal("1");
    let twice = rolls("true", UPPER, "1", low()).assume(0, Rule::Weigh { sum: 0, weight });
    twice.is("one sum twice");
}
