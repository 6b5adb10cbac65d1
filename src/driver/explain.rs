//! Why there is no proof, and what might help.

use super::Task;
use crate::claim::Claim;
use crate::number::{self, Rat};
use crate::program::Program;
use crate::proof::Duty;
use crate::refute::Witness;
use crate::search::{Failure, Search};
use crate::simulate::Simulator;
use crate::simulate::stop::Fault;
use crate::syntax::ast::{Expr, ExprKind, Operator, Proc};
use crate::term::Term;
use crate::types::Type;
use serde_json::{Value, json};

/// Longer arrays in a model are not worth simulating.
const MAX_SEED_LENGTH: usize = 200;

pub const CANCELLED: &str = "cancelled";

pub fn reason(program: &Program, failure: Option<Failure>, weaker: Option<String>) -> String {
    let what = failure.map_or("found no axioms for the samples".into(), |failure| {
        failure.to_string()
    });
    let help = match (weaker, failure.map(|failure| failure.duty)) {
        (Some(bound), _) => format!("the claim can be proved except with probability {bound}"),
        (_, Some(Duty::Safe(_) | Duty::BoundNotNegative)) if program.loops.is_empty() => "a `requires` that says so may be missing".into(),
        (_, Some(Duty::Safe(_) | Duty::BoundNotNegative)) => "a `requires` or a loop `invariant` that says so may be missing".into(),
        (_, Some(Duty::Axiom | Duty::Budget | Duty::Variance)) => "a `budget` on the sample, or a `requires` that bounds its parameters, may help".into(),
        _ if program.sites.is_empty() && program.loops.is_empty() => "a stronger `requires`, or an `assert` for a step of the argument, may help".into(),
        _ if program.sites.is_empty() => "an `invariant` on the loop or a stronger `requires` may help".into(),
        _ if program.loops.is_empty() => "a wider radius, a `budget` on each sample or a stronger `requires` may help".into(),
        _ => "an `invariant` on the loop, a `budget` on each sample or a stronger `requires` may help".to_string(),
    };
    format!("{what}, and found no counterexample; {help}")
}

pub fn nothing_inferred(program: &Program, failure: Option<Failure>) -> String {
    if program.bound.is_zero() && !program.sites.is_empty() {
        return "found no expression for the `?` that holds on every run; the claim may need an `except with probability`".into();
    }
    let detail = failure
        .map(|failure| format!(" (for the best guess, {failure})"))
        .unwrap_or_default();
    format!(
        "found no expression for the `?` that could be proved{detail}; a stronger `requires` or a loop `invariant` may help"
    )
}

pub fn no_limit(input: &str, failure: Option<Failure>) -> String {
    let detail = failure
        .map(|it| format!(" (for the best guess, {it})"))
        .unwrap_or_default();
    format!(
        "found no limit on `{input}` that can be met and under which every claim of the procedure is proved{detail}; \
         the comparison may point the wrong way, or another `requires` may be missing"
    )
}

pub fn unfinished(callee: &Proc) -> String {
    format!(
        "it calls `{}`, whose `requires` has a `?`; paste in the answer for that first",
        callee.name
    )
}

pub fn timeout(task: &Task, search: &Search) -> String {
    if task.cancellation.is_cancelled() {
        return CANCELLED.into();
    }
    let detail = search
        .obstacle
        .as_ref()
        .map(|obstacle| format!("; so far, {}", obstacle.failure))
        .unwrap_or_default();
    format!(
        "timed out after {} s with the solver `{}`{detail}",
        task.timeout.as_secs_f64(),
        search.solver.name()
    )
}

/// Where `pow` met a negative exponent, says how to write the power that was meant.
pub fn offer_power(claim: &Claim, mut witness: Witness) -> Witness {
    if witness.explanation.ends_with(&Fault::Exponent.to_string()) {
        let power = negative_power(claim, &witness.input).unwrap_or("x ^ -n".into());
        witness.explanation += &format!(" in `pow`; write `{power}`");
    }
    witness
}

/// The first `pow` of the claim whose exponent is negative on `input`, as a `^`.
fn negative_power(claim: &Claim, input: &Value) -> Option<String> {
    let simulator = Simulator::new(claim.program.file(), claim.proc, input).ok()?;
    let operand = |expr: &Expr| {
        let text = claim.program.quote(expr.span);
        let is_word = |text: &str| {
            text.chars()
                .all(|c| c.is_alphanumeric() || "._".contains(c))
        };
        (
            is_word(&text),
            text.strip_prefix('-').is_some_and(is_word),
            text,
        )
    };
    let clause = claim.clause();
    let parts = clause.bound.iter().chain([&clause.post]);
    parts.flat_map(Expr::descendants).find_map(|expr| {
        let ExprKind::Apply(Operator::Pow, operands) = &expr.kind else {
            return None;
        };
        simulator.evaluate(&operands[1]).filter(|&n| n < 0.0)?;
        let base = match operand(&operands[0]) {
            (true, _, text) => text,
            (.., text) => format!("({text})"),
        };
        Some(match operand(&operands[1]) {
            (false, false, text) => format!("{base} ^ ({text})"),
            (.., text) => format!("{base} ^ {text}"),
        })
    })
}

/// Inputs for the refuter to start from.
pub fn seeds(program: &Program, search: &Search) -> Vec<Value> {
    search
        .models
        .iter()
        .map(|model| seed(program, model))
        .collect()
}

/// The inputs that a solver's model suggests, as far as it has them.
fn seed(program: &Program, model: &[(Term, Rat)]) -> Value {
    let value = |term: Term| {
        model
            .iter()
            .find(|(leaf, _)| *leaf == term)
            .map(|(_, value)| value)
    };
    let input = |&input: &Term| {
        let given = match input.ty().element() {
            None => json!(number::show(value(input)?).replace(' ', "")),
            Some(Type::INT | Type::REAL) => json!(vec![
                0;
                usize::try_from(value(input.len())?.floor())
                    .ok()
                    .filter(|&n| n <= MAX_SEED_LENGTH)?
            ]),
            Some(_) => return None,
        };
        Some((input.to_string(), given))
    };
    Value::Object(program.inputs.iter().filter_map(input).collect())
}
