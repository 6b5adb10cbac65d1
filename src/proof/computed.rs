//! Puts an enumeration into words, for the printed proof and for a dump.

use super::abbreviate::abbreviate;
use super::checker::Proved;
use super::enumeration::{Leaf, shortened};
use super::obligation::{Duty, Obligation, Setting};
use super::summary::{CaseSummary, Summary};
use crate::exact::evaluate;
use crate::program::Program;
use crate::term::Term;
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

impl Proved {
    /// For each case of its enumeration, what was computed, and the comparison of that with the bound.
    pub(crate) fn computed(&self) -> Vec<(CaseSummary, Obligation)> {
        let Some(enumeration) = &self.0.enumeration else {
            return Vec::new();
        };
        let program = &self.0.program;
        let setting = Setting::new(program.clone());
        let step = |leaf: &Leaf| {
            let summary = case_summary(program, leaf)?;
            let chance = summary.chance.clone();
            // Where intervals do not show that this is within the bound, an obligation does.
            let least = evaluate(program.bound, &leaf.0).range().lo;
            let least = least.map_or(chance.clone(), |it| it.max(chance.clone()));
            let failure = Term::var("failure", Type::REAL);
            let [known, goal] = [chance, least].map(|it| failure.le(Term::number(it)));
            let comparison = Obligation {
                duty: Duty::Total,
                line: program.line,
                hypotheses: vec![known],
                goal,
                setting: setting.clone(),
            };
            Some((summary, comparison))
        };
        let leaves = enumeration.leaves().unwrap_or_default();
        leaves.iter().filter_map(step).collect()
    }
}
