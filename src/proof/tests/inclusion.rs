//! Automata that do not have the shape of a proof.

use super::draft::{Draft, TWO_NORMALS, average, avoid, claim, heads, literal};
use crate::distribution::Side;
use crate::program::Flow;
use crate::proof::{Concentration, Inequality, Part, Rule, TailBound, spent};
use crate::term::Term;
use crate::types::Type;

fn coin() -> Draft {
    claim("true", "0.5", "c ~ bernoulli(0.5); assert n > 0;")
}

fn normals() -> Draft {
    claim("true", "0.5", TWO_NORMALS).concentrate(Inequality::Azuma, Side::Above, ["2", "4"])
}

#[test]
fn cases_totals_and_sums_are_over_the_inputs() {
    let (c, x) = (coin().term("c"), normals().term("x"));
    coin().is("proved");
    coin().edit(|it| it.when = c).is("may not mention `c`");
    coin().edit(|it| it.total = x).is("may not mention `x`");
    normals().is("proved");
    let fields: [fn(&mut Concentration) -> &mut Term; 3] =
        [|it| &mut it.limit, |it| &mut it.radius, |it| &mut it.cost];
    for field in fields {
        let draft = normals().edit(|it| *field(&mut it.concentrations[0]) = x);
        draft.is("may not mention `x`");
    }
}

#[test]
fn a_term_has_the_type_of_its_place_and_no_loose_index() {
    coin().edit(|it| it.when = literal("1")).is("wrong type");
    coin()
        .edit(|it| it.total = literal("true"))
        .is("wrong type");
    let loose = coin().term("(sum j 0 n (* j j))").args()[2];
    coin().edit(|it| it.total = loose).is("wrong type");
}

#[test]
fn a_label_is_over_the_variables_and_ghosts_and_not_at_the_entry() {
    // A name such as those that the checker gives to samples.
    let stray = Term::var("c@1", Type::BOOL);
    coin()
        .edit(|it| it.labels[3] = Some(stray))
        .is("may not mention `c@1`");
    coin()
        .edit(|it| it.labels[0] = Some(literal("false")))
        .is("the entry must be");
}

#[test]
fn transitions_are_sorted_and_not_repeated() {
    let fault =
        |it: &[crate::proof::Transition]| it.iter().position(|t| t.to == Flow::FAULT).unwrap();
    let unsafe_draft = || claim("true", "0", "assert n > 1;");
    let swapped = unsafe_draft().edit(|it| {
        let at = fault(&it.transitions);
        it.transitions.swap(at, at + 1);
    });
    swapped.is("must be sorted");
    let repeated = coin().edit(|it| it.transitions.insert(0, it.transitions[0].clone()));
    repeated.is("only once");
}

#[test]
fn transitions_follow_the_program() {
    coin()
        .edit(|it| it.transitions[0].edge = 99)
        .is("no edge 99");
    coin()
        .edit(|it| it.transitions[0].to = 99)
        .is("does not fit node 99");
    coin()
        .edit(|it| it.transitions[1].to = 0)
        .is("does not fit node 0");
    coin()
        .edit(|it| it.transitions[0].axiom.push(heads().into()))
        .is("an axiom but no sample");
}

#[test]
fn no_transition_can_be_left_out() {
    for dropped in 0..coin().automaton.transitions.len() {
        let draft = coin().edit(|it| drop(it.transitions.remove(dropped)));
        draft.is("trace inclusion fails");
    }
}

/// Each rule, with `term` in one of its places.
fn rules_with(term: Term) -> Vec<Rule> {
    let (one, cells) = (literal("1"), Term::fill(1.into(), 1.into()));
    let tail = |radius, cost| Rule::Tail {
        bound: TailBound::Named("two_sided".into()),
        side: Side::Both,
        radius,
        cost,
    };
    let avoid_cells = |array, start, end| Rule::AvoidCells { array, start, end };
    vec![
        tail(term, one),
        tail(one, term),
        Rule::Avoid {
            cuts: vec![term],
            excluded: vec![true, false],
        },
        Rule::AvoidValue(term),
        avoid_cells(Term::fill(one, term), one, one),
        avoid_cells(cells, term, one),
        avoid_cells(cells, one, term),
        average([term, one]),
        Rule::Average {
            cuts: vec![term],
            remaining: vec![one, one],
        },
        Rule::Weigh {
            sum: 0,
            weight: term,
        },
    ]
}

#[test]
fn no_term_of_an_axiom_mentions_its_own_sample() {
    let die = || claim("true", "0.5", "k ~ uniform(0..8);");
    let drawn = die().drawn(0);
    for rule in rules_with(drawn) {
        die().assume(0, rule).is("may not mention `k'`");
    }
    let (when, rule) = (drawn.lt(1), avoid(&["1"], &[true, false]));
    die()
        .assume(0, Part { when, rule })
        .is("may not mention `k'`");
}

#[test]
fn no_axiom_mentions_a_ghost() {
    let draft = coin().assume(0, average([spent(), spent()]));
    draft.is("may not mention `#ω`");
}

#[test]
fn a_sample_joins_only_a_sum_that_exists() {
    let weight = literal("1");
    normals()
        .assume(0, Rule::Weigh { sum: 1, weight })
        .is("joins no sum");
}
