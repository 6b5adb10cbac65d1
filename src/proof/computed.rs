//! Puts an enumeration into words, for the printed proof and for a dump.

use super::abbreviate::abbreviate;
use super::enumeration::{Enumeration, Leaf, shortened};
use super::summary::{CaseSummary, Summary};
use crate::exact::evaluate;
use crate::number;
use crate::program::Program;
use crate::term::Term;
use crate::theory::replay;
use crate::types::Type;

fn case_summary(program: &Program, (case, bound): &Leaf) -> Option<CaseSummary> {
    let (bound, formula) = ((*bound)?, case.formula());
    Some(CaseSummary {
        case: (!formula.is_true()).then(|| formula.to_string()),
        states: bound.states,
        cyclic: bound.cyclic,
        chance: shortened(bound.chance(), program.bound, case),
    })
}

pub fn summary(program: &Program, leaves: &[Leaf]) -> Summary {
    Summary {
        enumerated: leaves
            .iter()
            .filter_map(|it| case_summary(program, it))
            .collect(),
        bound: abbreviate(program, program.bound).to_string(),
        independence: true,
        ..Summary::default()
    }
}

/// For each case, a comment on what was computed, and a query that compares the result with the bound.
pub fn steps(program: &Program, enumeration: &Enumeration) -> Vec<(String, String)> {
    let step = |leaf: &Leaf| {
        let CaseSummary {
            case,
            states,
            cyclic,
            chance,
        } = case_summary(program, leaf)?;
        let inputs = case.map_or("all inputs".into(), |it| format!("the inputs with {it}"));
        let way = match states {
            0 => "from the laws of the samples,\n; their closed form".to_owned(),
            _ => format!(
                "over {states} states, {cyclic} of them on cycles,\n; a table x with x >= P*x"
            ),
        };
        let comment = format!(
            "computed without a solver, for {inputs}: {way} is at most {} at the entry, which bounds the chance of failure",
            number::show(&chance)
        );
        // Where intervals do not show that this is within the bound, an obligation does.
        let least = evaluate(program.bound, &leaf.0).range().lo;
        let least = least.map_or(chance.clone(), |it| it.max(chance.clone()));
        let failure = Term::var("failure", Type::REAL);
        let [known, goal] = [chance, least].map(|it| failure.le(Term::number(it)));
        Some((comment, replay(&[known], goal, &[], true).text().to_owned()))
    };
    enumeration
        .leaves()
        .unwrap_or_default()
        .iter()
        .filter_map(step)
        .collect()
}
