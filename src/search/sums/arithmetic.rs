//! Lemmas for an obligation about the inputs alone, found with its sums and roundings as variables.

use super::inequality::ROUNDING;
use crate::proof::Obligation;
use crate::search::potential::is_curved;
use crate::search::trace::Inputs;
use crate::solver::{Solver, SolverError};
use crate::term::{Map, Op, Term};
use crate::theory::{Dialogue, Effort, Lemma, Reply, replay};

/// Empty unless the goal has such terms, and as far as its comparisons could be shown.
pub fn lemmas(
    inputs: &Inputs,
    obligation: &Obligation,
    solver: &mut Solver,
) -> Result<Vec<Lemma>, SolverError> {
    let is_opaque = |it: Term| matches!(it.op(), Op::Sum | Op::Ceil | Op::Floor) && it.is_closed();
    let mut names: Map<Term, Term> = Map::default();
    let mut named = |formula: Term| {
        formula.rewrite(&mut |it, _| {
            let count = names.len();
            let name = || Term::var(&format!("%v{count}"), it.ty());
            is_opaque(it).then(|| *names.entry(it).or_insert_with(name))
        })
    };
    let mut goals = comparisons(inputs, obligation.goal);
    goals.retain(|it| !it.find(is_opaque).is_empty() && is_curved(*it));
    let mut given = obligation.hypotheses.clone();
    given.retain(|it| !matches!(it.op(), Op::Forall | Op::Exists));
    let opaque = Term::all(goals.iter().chain(&given).copied()).find(is_opaque);
    given.extend(opaque.iter().map(|&it| known(inputs, it)));
    let given: Vec<Term> = given.into_iter().map(&mut named).collect();
    let goals: Vec<Term> = goals.into_iter().map(named).collect();
    let meanings = names.iter().map(|(&term, &name)| (name, term)).collect();

    let mut found = Vec::new();
    for goal in goals {
        let mut dialogue = Dialogue::new(replay(&given, goal, &[], false));
        if dialogue.solve(solver, &[], Effort::Normal)? != Reply::Unsatisfiable {
            break;
        }
        let restored = |it: Lemma| {
            Lemma::new(
                it.name(),
                &Vec::from_iter(it.args().iter().map(|it| it.substitute(&meanings))),
            )
        };
        found.extend(dialogue.lemmas().into_iter().filter_map(restored));
    }
    Ok(found)
}

/// What a proof may need of a sum or a rounded value. The checker finds these for itself.
fn known(inputs: &Inputs, term: Term) -> Term {
    let sign = Term::bool(!inputs.always(term.ge(0))) | term.ge(0);
    match term.view() {
        (Op::Ceil, &[x]) => sign & x.le(term) & (Term::bool(!inputs.always(x.gt(0))) | term.ge(1)),
        (Op::Floor, &[x]) => sign & term.le(x) & x.lt(term + 1),
        _ => sign,
    }
}

/// Comparisons that make `goal` true. Of alternatives, the sampled inputs choose one.
fn comparisons(inputs: &Inputs, goal: Term) -> Vec<Term> {
    let unless = |excuse: Term, goal| {
        Vec::from_iter(comparisons(inputs, goal).into_iter().map(|it| excuse | it))
    };
    match goal.view() {
        (Op::And, parts) => parts
            .iter()
            .flat_map(|&it| comparisons(inputs, it))
            .collect(),
        (Op::Implies, &[given, then]) => unless(!given, then),
        (Op::Or, parts) => match parts.iter().position(|&it| inputs.always(tolerant(it))) {
            Some(k) => unless(
                Term::any(
                    parts[..k]
                        .iter()
                        .copied()
                        .filter(|it| it.args().iter().any(|side| side.is_zero())),
                ),
                parts[k],
            ),
            None => vec![goal],
        },
        _ => vec![goal],
    }
}

/// `formula` with room for rounding in each comparison that it asserts.
fn tolerant(formula: Term) -> Term {
    let share = Term::int((1.0 / ROUNDING) as i64).inv();
    match formula.view() {
        (op @ (Op::And | Op::Or), parts) => {
            Term::apply(op, &Vec::from_iter(parts.iter().map(|&it| tolerant(it))))
        }
        (Op::Implies, &[given, then]) => given.implies(tolerant(then)),
        (Op::Le, &[a, b]) => a.le(b + b.abs() * share),
        _ => formula,
    }
}
