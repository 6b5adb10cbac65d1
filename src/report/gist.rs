//! The argument of a proof in plain words, for a reader who does not know the method.

use crate::proof::summary::{AxiomSummary, Summary};

/// Its row is prose, where the others hold formulas.
pub const LABEL: &str = "proof";

const CERTAIN: &str = "The claim holds however the samples come out.";
const UNION: &str = "The claim holds whenever the assumptions below do. Each fails with probability \
    at most its cost, and the costs add up to the total.";
const POTENTIAL: &str = "A potential bounds the chance that a run which has come so far will fail. \
    It does not grow on average, so its value at the start, the total, bounds every failure.";
const AVERAGE: &str = "The chance of failure is worked out backwards: a sample's refund is that chance \
    once it is drawn, and its cost is the mean of that.";
const STATES: &str =
    "The chance of failure is added up over the states that the program can reach.";
const CLOSED: &str = "The chance of failure is computed from the distributions of the samples.";
const SUM: &str = "Samples that add up are bounded together, through running totals of their noise and its spread.";
const INVARIANT: &str = "An invariant holds before each round of its loop.";
const BLOCK: &str = "A block is a part of the program with a proof of its own, which comes first.";
const LEMMA: &str = "A lemma is proved first for any one index, and then used for each.";
const CASES: &str = "Each case of the inputs has a proof of its own.";
const PATHS: &str = "Each automaton stands for some of the paths through the program.";
const REWRITTEN: &str = "The program is first put in an equivalent form, as follows.";

/// The main idea, and then a sentence for each further notion that the steps use.
pub fn of(summary: &Summary) -> String {
    let all = with_blocks(summary);
    let automata = || all.iter().flat_map(|it| &it.automata);
    let loops = || automata().flat_map(|it| &it.loops);
    let any_axiom =
        |test: fn(&AxiomSummary) -> bool| automata().flat_map(|it| &it.axioms).any(test);
    let any_sum = |is_paid: bool| {
        let mut sums = automata().flat_map(|it| &it.concentration);
        sums.any(|it| !is_paid || it.cost != "0")
    };
    let any_enumeration = |has_states: bool| {
        let mut cases = all.iter().flat_map(|it| &it.enumerated);
        cases.any(|it| (it.states > 0) == has_states)
    };
    let any_block = |is_lemma: bool| {
        let mut blocks = all.iter().flat_map(|it| &it.blocks);
        blocks.any(|it| it.is_lemma == is_lemma)
    };
    let has_potential =
        loops().any(|it| it.potential.is_some()) || any_axiom(|it| !it.averaged.is_empty());
    let assumes =
        |it: &AxiomSummary| it.remaining.is_none() && (it.cost != "0" || it.assumed != "true");
    let ideas = [
        (any_axiom(assumes) || any_sum(true), UNION),
        (has_potential, POTENTIAL),
        (
            any_axiom(|it| it.remaining.is_some() && it.averaged.is_empty()),
            AVERAGE,
        ),
        (any_enumeration(true), STATES),
        (any_enumeration(false), CLOSED),
    ];
    let is_split = summary
        .automata
        .windows(2)
        .any(|it| it[0].case == it[1].case);
    let notions = [
        (ideas.iter().all(|(is_used, _)| !is_used), CERTAIN),
        (any_sum(false), SUM),
        (loops().any(|it| !it.invariant.is_empty()), INVARIANT),
        (any_block(false), BLOCK),
        (any_block(true), LEMMA),
        (automata().any(|it| it.case.is_some()), CASES),
        (is_split, PATHS),
        (!summary.rewrites.is_empty(), REWRITTEN),
    ];
    let used = ideas
        .into_iter()
        .chain(notions)
        .filter(|(is_used, _)| *is_used);
    Vec::from_iter(used.map(|(_, sentence)| sentence)).join(" ")
}

fn with_blocks(summary: &Summary) -> Vec<&Summary> {
    let inner = summary.blocks.iter().flat_map(|it| with_blocks(&it.proof));
    [summary].into_iter().chain(inner).collect()
}
