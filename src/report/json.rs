//! Results for programs: one object for each claim.

use serde_json::{Value as Json, json};

use super::finding::Finding;
use crate::claim::ParsedFile;
use crate::outcome::Verdict;
use crate::proof::summary::{BlockSummary, Summary};
use crate::simulate::Simulation;
use crate::syntax::ast::Proc;

/// Changes when a field is removed or changes its meaning.
pub const FORMAT: u32 = 1;

pub fn finding(finding: &Finding) -> Json {
    let outcome = finding.outcome;
    let mut object = json!({
        "format": FORMAT,
        "file": finding.claim.program.name(),
        "proc": outcome.proc,
        "line": outcome.line,
        "verdict": outcome.verdict.name(),
        "seconds": outcome.elapsed.as_micros() as f64 / 1e6,
        "solver": outcome.solver,
        "queries": outcome.queries,
    });
    if let Some(inferred) = &outcome.inferred {
        object["inferred"] = json!(inferred);
    }
    if let Some(exact) = &outcome.exact {
        object["exact"] = json!(exact);
    }
    if let Some(value) = finding.value {
        object["value"] = json!(value);
    }
    if let Some(tightest) = finding.tightest {
        object["tightest"] = json!(tightest);
    }
    match &outcome.verdict {
        Verdict::Proved(proof) => add_proof(&mut object, proof.summary()),
        Verdict::Refuted(witness) => {
            object["witness"] = json!({
                "input": witness.input,
                "bound": witness.bound,
                "failure_at_least": witness.failure_at_least,
                "method": witness.method.name(),
                "explanation": witness.explanation,
            });
        }
        Verdict::Unknown(reason) | Verdict::Rejected(reason) => object["reason"] = json!(reason),
        Verdict::SolverFailed(reason) => {
            object["reason"] = json!(reason);
            object["solver_failed"] = json!(true);
        }
    }
    if let Some(obstacle) = &outcome.obstacle {
        object["obstacle"] = json!({"lines": obstacle.lines, "values": obstacle.values});
    }
    object["warnings"] = json!(outcome.warnings);
    object
}

fn add_proof(object: &mut Json, summary: &Summary) {
    let [mut axioms, mut loops, mut concentration] = [const { Vec::new() }; 3];
    for (number, automaton) in summary.automata.iter().enumerate() {
        axioms.extend(automaton.axioms.iter().map(|it| {
            let mut axiom = json!({
                "line": it.line,
                "statement": it.statement,
                "assumed": it.assumed,
                "cost": it.cost,
                "automaton": number,
            });
            if let Some(remaining) = &it.remaining {
                axiom["remaining"] = json!(remaining);
            }
            let coin =
                |(event, chance): &(String, String)| json!({"event": event, "chance": chance});
            if !it.coins.is_empty() {
                axiom["coins"] = it.coins.iter().map(coin).collect();
            }
            axiom
        }));
        loops.extend(automaton.loops.iter().map(|it| {
            let mut head = json!({"line": it.line, "invariant": it.invariant, "cost": it.cost, "automaton": number});
            for (field, value) in [("potential", &it.potential), ("counter", &it.counter)] {
                if let Some(value) = value {
                    head[field] = json!(value);
                }
            }
            head
        }));
        concentration.extend(automaton.concentration.iter().map(|it| {
            json!({
                "lines": it.lines,
                "inequality": it.inequality,
                "ghosts": it.ghosts,
                "assumed": it.assumed,
                "cost": it.cost,
                "automaton": number,
            })
        }));
    }
    let assumed = |(proc, line): &(String, usize)| json!({"proc": proc, "line": line});
    object["axioms"] = json!(axioms);
    object["loops"] = json!(loops);
    object["concentration"] = json!(concentration);
    object["totals"] = summary.automata.iter().map(|it| json!(it.total)).collect();
    object["cases"] = summary.automata.iter().map(|it| json!(it.case)).collect();
    object["bound"] = json!(summary.bound);
    object["independence"] = json!(summary.independence);
    object["assumes"] = summary.assumes.iter().map(assumed).collect();
    object["blocks"] = summary.blocks.iter().map(block).collect();
    object["rewrites"] = json!(summary.rewrites);
    super::enumeration::add_to(object, &summary.enumerated);
}

fn block(block: &BlockSummary) -> Json {
    let mut proof = json!({});
    add_proof(&mut proof, &block.proof);
    json!({
        "line": block.line,
        "lemma": block.is_lemma,
        "callee": block.callee,
        "predicate": block.predicate,
        "event": block.event,
        "chance": block.proof.bound,
        "proof": proof,
    })
}

/// A procedure without claims gets one object, which has no estimate.
pub fn simulation(program: &ParsedFile, proc: &Proc, simulation: &Simulation) -> Vec<Json> {
    let common = json!({
        "format": FORMAT,
        "file": program.name(),
        "proc": proc.name,
        "line": proc.span.line,
        "runs": simulation.runs,
        "results": simulation.results,
    });
    if simulation.claims.is_empty() {
        return vec![common];
    }
    let objects = simulation.claims.iter().map(|estimate| {
        let mut object = common.clone();
        object["line"] = json!(estimate.line);
        object["failures"] = json!(estimate.failures);
        object["cut_off"] = json!(estimate.cut_off);
        object["rate"] = json!(estimate.failures as f64 / simulation.runs as f64);
        object["interval"] = json!(estimate.interval);
        object["bound"] = json!(estimate.bound);
        object["failing_run"] = json!(estimate.failing_run);
        object
    });
    objects.collect()
}
