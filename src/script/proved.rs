//! The scripts of a whole proof: its own obligations, what it computed, and the proofs of its blocks.

use super::author::{Author, Script};
use super::page::{Kind, Page};
use crate::number;
use crate::proof::Proved;
use crate::proof::summary::{BlockSummary, CaseSummary};

fn computation(case: &CaseSummary) -> String {
    let inputs =
        (case.case.as_ref()).map_or("all inputs".into(), |it| format!("the inputs with {it}"));
    let way = match case.states {
        0 => "from the laws of the samples, their closed form".to_owned(),
        states => format!(
            "over {states} states, {} of them on cycles, a table x with x >= P*x, which at the entry",
            case.cyclic
        ),
    };
    let chance = number::show(&case.chance);
    format!(
        "Computed without a solver, for {inputs}: {way} is at most {chance}. That bounds the chance of failure."
    )
}

fn reword_computed(page: &mut Page) {
    for assertion in page
        .assertions
        .iter_mut()
        .filter(|it| it.kind == Kind::Hypothesis)
    {
        assertion.comment = "what was computed".into();
    }
}

impl Author<'_> {
    pub(crate) fn proof(&mut self, proved: &Proved) -> Vec<Script> {
        let mut scripts = Vec::new();
        self.add(proved, "", &[], &mut scripts);
        scripts
    }

    /// The steps before the obligations, which need no solver.
    pub(crate) fn rewrites(&self, proved: &Proved) -> Vec<String> {
        let remarks = proved.summary().rewrites.iter();
        remarks
            .map(|it| format!("Rewritten without a solver: {}.", self.places.reword(it)))
            .collect()
    }

    fn purpose(&self, block: &BlockSummary) -> String {
        let region = match (&block.callee, self.places.quote(block.line, None)) {
            _ if block.is_lemma => format!(
                "the lemma that, for {}, the code",
                block.predicate.join(" && ")
            ),
            (Some(callee), _) => format!("that the body of `{callee}`"),
            (None, Some(first)) => format!("that the block at {first}"),
            (None, None) => "that a block".into(),
        };
        let event = match block.event.as_str() {
            "true" => "does not fault".into(),
            event => format!("ends with {event}"),
        };
        let of = if block.is_lemma { "of " } else { "" };
        format!(
            "In the proof {of}{region} {event}, except with probability {}.",
            block.proof.bound
        )
    }

    /// `within` says which claims about blocks this proof is for, the outermost first.
    fn add(&mut self, proved: &Proved, prefix: &str, within: &[String], scripts: &mut Vec<Script>) {
        // They are said once, in the first script.
        let mut rewrites = self.rewrites(proved);
        for (name, obligation, lemmas) in proved.asked() {
            let name = format!("{prefix}{name}");
            let mut heading = self.heading(&name, obligation);
            heading.extend(within.iter().cloned().chain(rewrites.drain(..)));
            scripts.push(self.script(name, heading, (obligation, lemmas), |_| {}));
        }
        for ((case, comparison), number) in proved.computed().iter().zip(1..) {
            let name = format!("{prefix}{number:02}-computed");
            let mut heading = self.heading(&name, comparison);
            heading.extend(within.iter().cloned().chain(rewrites.drain(..)));
            heading.push(computation(case));
            scripts.push(self.script(name, heading, (comparison, &[]), reword_computed));
        }
        for ((inner, block), number) in proved.inner().zip(&proved.summary().blocks).zip(1..) {
            let within = [
                within,
                &std::mem::take(&mut rewrites),
                &[self.purpose(block)],
            ]
            .concat();
            self.add(inner, &format!("{prefix}block{number}-"), &within, scripts);
        }
    }
}
