//! A claim with its outcome, explained in notes that the text and the page both show.

use serde_json::Value as Json;

use super::{enumeration, gist, words};
use crate::claim::Claim;
use crate::outcome::{Outcome, Verdict};
use crate::proof::summary::{AutomatonSummary, AxiomSummary, BlockSummary, Summary};
use crate::refute::{Method, Witness};
use crate::simulate::Simulator;
use crate::syntax::ast::Question;
use crate::types::Type;

const SUPERMARTINGALE: &str =
    "the potential is a non-negative supermartingale, and at least 1 on failure";

pub struct Finding<'a> {
    /// With the inferred expression in place of its `?`.
    pub claim: Claim,
    pub as_written: Claim,
    pub outcome: &'a Outcome,
    /// The user's input, if the claim is about it. One that `requires` asks about may be put at its limit.
    pub input: Option<Json>,
    /// The inferred expression at `input`.
    pub value: Option<f64>,
    /// The least number that is proved for the `?` at `input`.
    pub tightest: Option<f64>,
    /// The question in `requires` that it answers.
    asked: Option<Question>,
}

/// Labelled facts about one line of the source, or about the claim as a whole.
#[derive(Default)]
pub struct Note {
    pub line: Option<usize>,
    /// For a bound on a sum, the lines of its samples.
    pub summed: Vec<usize>,
    /// The code or the part of the proof that it is about; empty for the claim as a whole.
    pub subject: String,
    pub rows: Vec<(&'static str, String)>,
}

impl Note {
    /// Whether it is a step for that line, or a bound on a sum that a sample there is in.
    pub fn is_about(&self, line: usize) -> bool {
        self.line == Some(line) || self.summed.contains(&line)
    }

    fn general(rows: Vec<(&'static str, String)>) -> Note {
        Note {
            rows,
            ..Note::default()
        }
    }
}

impl<'a> Finding<'a> {
    pub fn new(claim: &Claim, outcome: &'a Outcome, input: Option<&Json>) -> Self {
        let (asked, as_written) = (claim.procedure().question, claim.clone());
        let filled = (outcome.inferred.as_ref()).and_then(|inferred| claim.fill(inferred));
        let (claim, expression) = filled.map_or((claim.clone(), None), |(a, b)| (a, Some(b)));
        let at = |input: &Json, open: Option<usize>| {
            let simulator =
                Simulator::without(claim.program.file(), claim.proc, input, open.as_slice());
            simulator.ok()?.admitted()
        };
        let value = expression.and_then(|it| at(input?, asked.map(|it| it.input))?.evaluate(&it));
        let completed = || {
            let (question, mut input) = (asked?, input?.clone());
            let variable = &claim.procedure().variables[question.input];
            input[&variable.name] = at_limit(question, variable.ty, value?);
            Some(input)
        };
        let input =
            (input.cloned().into_iter().chain(completed())).find(|it| at(it, None).is_some());
        Finding {
            claim,
            as_written,
            outcome,
            input,
            value,
            tightest: outcome.tightest.into_iter().chain(value).reduce(f64::min),
            asked,
        }
    }

    /// Such as `file.tamp:7`.
    pub fn place(&self) -> String {
        self.claim.place()
    }

    pub fn title(&self) -> String {
        format!("{} ({})", self.outcome.proc, self.place())
    }

    pub fn summary(&self) -> Option<&Summary> {
        self.outcome.proof().map(|proof| proof.summary())
    }

    pub fn automata(&self) -> &[AutomatonSummary] {
        self.summary().map_or(&[], |summary| &summary.automata)
    }

    /// An answer in `requires` comes with its comparison, which the heading does not show.
    fn answer(&self, inferred: &str) -> String {
        let Some(Question {
            input,
            is_lower,
            is_strict,
            ..
        }) = self.asked
        else {
            return inferred.to_owned();
        };
        let name = &self.claim.procedure().variables[input].name;
        let (sign, or_equal) = (
            if is_lower { '>' } else { '<' },
            if is_strict { "" } else { "=" },
        );
        format!("requires {name} {sign}{or_equal} {inferred}")
    }

    pub fn notes(&self) -> Vec<Note> {
        let mut notes = Vec::new();
        let inferred = self
            .outcome
            .inferred
            .iter()
            .map(|it| ("inferred", self.answer(it)));
        let exact = self.outcome.exact.iter().map(|it| ("exact", it.clone()));
        let numbers = [("value", self.value), ("tightest", self.tightest)].into_iter();
        let numbers = numbers.filter_map(|(label, x)| {
            Some((label, format!("{} on the input given", words::number(x?))))
        });
        let rows: Vec<_> = inferred.chain(exact).chain(numbers).collect();
        notes.extend((!rows.is_empty()).then(|| Note::general(rows)));
        match &self.outcome.verdict {
            Verdict::Proved(proof) => {
                let gist = gist::of(proof.summary());
                notes.push(Note::general(vec![(gist::LABEL, gist)]));
                notes.extend(proof_notes(proof.summary()));
            }
            Verdict::Refuted(witness) => notes.push(witness_note(witness)),
            Verdict::Unknown(why) | Verdict::Rejected(why) | Verdict::SolverFailed(why) => {
                let rows = why.lines().map(|line| ("reason", line.to_owned()));
                let path = self.outcome.obstacle.iter().flat_map(super::obstacle::rows);
                notes.push(Note::general(rows.chain(path).collect()));
            }
        }
        notes
    }
}

/// A value of the input in question that is just on the right side of `limit`.
fn at_limit(question: Question, ty: Type, limit: f64) -> Json {
    let inwards = if question.is_lower { 1.0 } else { -1.0 };
    match (ty == Type::INT, question.is_strict) {
        (true, true) => ((inwards * ((inwards * limit).floor() + 1.0)) as i64).into(),
        (true, false) => ((inwards * (inwards * limit).ceil()) as i64).into(),
        (false, _) => (limit + inwards * 1e-9 * limit.abs()).into(),
    }
}

fn proof_notes(summary: &Summary) -> Vec<Note> {
    let count = summary.automata.len();
    let rewrites = summary.rewrites.iter().map(|it| ("read as", it.clone()));
    let rewrites = Some(Note::general(rewrites.collect())).filter(|it| !it.rows.is_empty());
    let blocks = summary.blocks.iter().flat_map(block_notes);
    let mut notes: Vec<Note> = rewrites.into_iter().chain(blocks).collect();
    for (index, automaton) in summary.automata.iter().enumerate() {
        let mut steps = automaton_notes(automaton);
        if count > 1 {
            for note in &mut steps {
                note.rows
                    .insert(0, ("automaton", format!("{} of {count}", index + 1)));
            }
        }
        if let Some(case) = &automaton.case {
            notes.push(Note::general(vec![("case", case.clone())]));
        }
        notes.extend(steps);
    }
    notes.extend(enumeration::note(&summary.enumerated));
    let total = |same: &[AutomatonSummary]| {
        let totals: Vec<&str> = same.iter().map(|it| it.total.as_str()).collect();
        (
            "total",
            format!("{}  <=  {}", totals.join("  +  "), summary.bound),
        )
    };
    let mut rows: Vec<_> = summary
        .automata
        .chunk_by(|a, b| a.case == b.case)
        .map(total)
        .collect();
    rows.extend(enumeration::total(summary));
    let mut loops = summary.automata.iter().flat_map(|it| &it.loops);
    if loops.any(|it| it.potential.is_some()) {
        rows.push(("because", SUPERMARTINGALE.to_owned()));
    }
    if summary.independence {
        rows.push(("relies on", "the independence of the samples".to_owned()));
    }
    for (proc, line) in &summary.assumes {
        rows.push((
            "assumes",
            format!("the claim of extern {proc} at line {line}"),
        ));
    }
    notes.push(Note::general(rows));
    notes
}

/// The steps of a block's own proof, then what they show.
fn block_notes(block: &BlockSummary) -> Vec<Note> {
    let mut notes = proof_notes(&block.proof);
    notes.retain(|it| !it.subject.is_empty());
    let mut rows: Vec<_> = block
        .predicate
        .iter()
        .map(|it| (if block.is_lemma { "for" } else { "from" }, it.clone()))
        .collect();
    rows.push(match block.event.as_str() {
        "true" => ("ends with", "no fault".to_owned()),
        event => ("ends with", event.to_owned()),
    });
    rows.push(("except", format!("with probability {}", block.proof.bound)));
    if block.event == "true" && block.proof.bound == "0" {
        notes.clear();
    }
    let kind = if block.is_lemma { "lemma" } else { "block" };
    notes.push(Note {
        line: Some(block.line),
        summed: Vec::new(),
        subject: block
            .callee
            .as_ref()
            .map_or(kind.to_owned(), |it| format!("the body of {it}")),
        rows,
    });
    notes
}

/// In the order of the source, with the sums of several samples last.
fn automaton_notes(automaton: &AutomatonSummary) -> Vec<Note> {
    let loops = automaton.loops.iter().map(|it| {
        let facts = it.invariant.iter().map(|fact| ("invariant", fact.clone()));
        let spent = it
            .cost
            .iter()
            .map(|cost| ("spent", format!("at most {cost}")));
        let counter = it.counter.iter().map(|name| {
            (
                "where",
                format!("{name} counts the rounds that this loop has finished"),
            )
        });
        let potential = it.potential.iter().map(|it| ("potential", it.clone()));
        Note {
            line: Some(it.line),
            summed: Vec::new(),
            subject: "loop".to_owned(),
            rows: counter.chain(facts).chain(spent).chain(potential).collect(),
        }
    });
    let axioms = automaton.axioms.iter().map(|it| {
        let summed = (automaton.concentration.iter()).any(|sum| sum.lines.contains(&it.line));
        let mut rows = match (it.assumed.as_str(), it.cost.as_str(), &it.remaining) {
            _ if !it.averaged.is_empty() => averaged_rows(it, automaton.loops.is_empty()),
            (_, _, Some(after)) => vec![("cost", it.cost.clone()), ("refund", after.clone())],
            ("true", "0", None) if summed => vec![("assume", "only the bound on its sum".into())],
            ("true", "0", None) => vec![("assume", "nothing".to_owned())],
            _ => vec![("assume", it.assumed.clone()), ("cost", it.cost.clone())],
        };
        let coin = |(event, chance): &(String, String)| {
            ("coin", format!("{event} except with probability {chance}"))
        };
        rows.extend(it.coins.iter().map(coin));
        Note {
            line: Some(it.line),
            summed: Vec::new(),
            subject: it.statement.clone(),
            rows,
        }
    });
    let mut notes: Vec<Note> = loops
        .chain(axioms)
        .filter(|it| !it.rows.is_empty())
        .collect();
    notes.sort_by_key(|note| note.line);
    notes.extend(automaton.concentration.iter().map(|it| {
        let lines: Vec<String> = it.lines.iter().map(usize::to_string).collect();
        let noun = if lines.len() == 1 { "line" } else { "lines" };
        Note {
            line: None,
            subject: format!(
                "concentration of the samples at {noun} {}",
                lines.join(", ")
            ),
            summed: it.lines.clone(),
            rows: vec![
                ("by", it.inequality.to_owned()),
                ("where", it.ghosts.clone()),
                ("assume", it.assumed.clone()),
                ("cost", it.cost.clone()),
            ],
        }
    }));
    notes
}

/// Inside a loop, what a sample leaves is only that loop's potential one step on.
fn averaged_rows(axiom: &AxiomSummary, in_full: bool) -> Vec<(&'static str, String)> {
    let mut rows = vec![("averaged", axiom.averaged.join(" and "))];
    if in_full {
        rows.extend(axiom.remaining.iter().map(|it| ("leaves", it.clone())));
        rows.push(("mean", axiom.cost.clone()));
    }
    rows
}

fn witness_note(witness: &Witness) -> Note {
    let mut rows = vec![("input", witness.input.to_string())];
    match witness.bound {
        Some(bound) if bound >= 0.0 => {
            let [failure, bound] = words::contrast(witness.failure_at_least, bound);
            let method = match witness.method {
                Method::Exact => "exact, by adding up the outcomes that fail".to_owned(),
                Method::Sampled { runs, failures } => {
                    format!(
                        "sampled: {failures} of {runs} runs failed (chance of error at most 1e-9)"
                    )
                }
            };
            let excess = format!("with probability at least {failure}, but the bound is {bound}");
            rows.extend([("fails", excess), ("method", method)]);
            rows.push(("example", witness.explanation.clone()));
        }
        _ => rows.push(("reason", witness.explanation.clone())),
    }
    Note::general(rows)
}
