//! A proof by enumeration, in words and in JSON.

use serde_json::{Value as Json, json};

use super::finding::Note;
use crate::number;
use crate::proof::summary::{CaseSummary, Summary};

/// Of more cases than this, only the worst is shown.
const SHOWN_CASES: usize = 4;
const BY_LAWS: &str = "the distribution functions of the samples, rounded up";

fn worst(cases: &[CaseSummary]) -> Option<&CaseSummary> {
    cases.iter().max_by_key(|it| &it.chance)
}

pub fn note(cases: &[CaseSummary]) -> Option<Note> {
    let worst = worst(cases)?;
    let count = |part: fn(&CaseSummary) -> usize| cases.iter().map(part).sum::<usize>();
    let mut states = count(|it| it.states).to_string();
    if count(|it| it.cyclic) > 0 {
        states += &format!(", of which {} lie on cycles", count(|it| it.cyclic));
    }
    let fails = |it: &CaseSummary| {
        let inputs = it.case.iter().map(|case| format!(", if {case}"));
        let chance = number::show(&it.chance);
        (
            "fails",
            format!(
                "with probability at most {chance}{}",
                String::from_iter(inputs)
            ),
        )
    };
    let (subject, mut rows) = match worst.states {
        0 => ("closed form", vec![("by", BY_LAWS.to_owned())]),
        _ => ("enumeration", vec![("states", states)]),
    };
    if cases.len() <= SHOWN_CASES {
        rows.extend(cases.iter().map(fails));
    } else {
        let others = format!("{}, and none is worse than this one:", cases.len());
        rows.extend([("cases", others), fails(worst)]);
    }
    Some(Note {
        subject: subject.into(),
        rows,
        ..Note::default()
    })
}

pub fn total(summary: &Summary) -> Option<(&'static str, String)> {
    let chance = number::show(&worst(&summary.enumerated)?.chance);
    Some(("total", format!("{chance}  <=  {}", summary.bound)))
}

pub fn add_to(object: &mut Json, cases: &[CaseSummary]) {
    if cases.is_empty() {
        return;
    }
    object["totals"] = cases.iter().map(|it| number::show(&it.chance)).collect();
    object["cases"] = cases.iter().map(|it| json!(it.case)).collect();
    object["enumeration"] = json!({
        "states": cases.iter().map(|it| it.states).sum::<usize>(),
        "on_cycles": cases.iter().map(|it| it.cyclic).sum::<usize>(),
    });
}
