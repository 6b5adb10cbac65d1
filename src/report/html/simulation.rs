//! What runs on one input say about a claim: plots of the error, with their captions.

use std::fmt::{self, Write};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use super::escape::Text;
use super::tradeoff::{self, Point, Tradeoff};
use super::{curve, histogram, sample};
use crate::claim::Claim;
use crate::interrupt::{self, Cancellation};
use crate::outcome::Verdict;
use crate::report::Finding;
use crate::report::words::{self, number};
use crate::simulate::{Accuracy, Simulator, statistics};
use crate::syntax::ast::{Expr, ExprKind};

const RUNS: u64 = 10_000;
const NO_TIME: &str = "The timeout left no time to simulate it.";

/// For the answer at every probability, which is only an illustration.
const MAX_INFERENCE: Duration = Duration::from_secs(5);

/// Proves an answer for a claim's `?` within a time limit.
pub type Infer<'a> = &'a dyn Fn(&Claim, Duration) -> Option<String>;

/// All that the plots need of an outcome, so that they can be drawn long after it.
#[derive(Serialize, Deserialize)]
pub struct Plots {
    /// If there is none, tamp picks one.
    input: Option<Json>,
    is_proved: bool,
    is_refuted: bool,
    answer: Option<String>,
}

impl Plots {
    pub fn of(finding: &Finding) -> Plots {
        let outcome = finding.outcome;
        let witness = match &outcome.verdict {
            Verdict::Refuted(witness) => Some(&witness.input),
            _ => None,
        };
        Plots {
            input: witness.or(finding.input.as_ref()).cloned(),
            is_proved: outcome.proof().is_some(),
            is_refuted: witness.is_some(),
            answer: outcome.inferred.clone(),
        }
    }

    /// `claim` is as it is written. What is drawn within `time` stands.
    pub fn render(&self, claim: &Claim, time: Duration, infer: Infer) -> String {
        let (mut out, started) = (String::new(), Instant::now());
        let infer = |claim: &Claim| {
            infer(
                claim,
                MAX_INFERENCE.min(time.saturating_sub(started.elapsed()) / 2),
            )
        };
        let draw = || interrupt::catch(|| self.draw(&mut out, claim, &infer));
        if interrupt::within(time, &Cancellation::default(), draw).is_err() && out.is_empty() {
            let _ = caption(&mut out, NO_TIME);
        }
        out
    }

    fn radius_name(&self) -> &'static str {
        if self.is_proved {
            "proved radius"
        } else {
            "claimed radius"
        }
    }

    fn draw(
        &self,
        out: &mut String,
        written: &Claim,
        infer: &dyn Fn(&Claim) -> Option<String>,
    ) -> fmt::Result {
        let filled = self.answer.as_ref().and_then(|it| written.fill(it));
        let claim = filled.as_ref().map_or(written, |it| &it.0);
        let Some(input) = self.input.clone().or_else(|| sample::input(claim)) else {
            return caption(out, "No input was found to simulate it on; give one.");
        };
        let Ok(simulator) = Simulator::new(claim.program.file(), claim.proc, &input) else {
            return Ok(());
        };
        let bound = simulator.bound(claim.index);
        let accuracy = match simulator.accuracy(claim.index, RUNS) {
            Ok(accuracy) if accuracy.runs == 0 => return caption(out, NO_TIME),
            Ok(accuracy) => accuracy,
            Err(why) => {
                return caption(out, &format!("Not simulated: {}.", Text(&why.to_string())));
            }
        };
        self.errors(out, claim, &input, &accuracy, bound)?;
        let own = bound
            .filter(|it| 0.0 < *it && *it <= 1.0)
            .zip(accuracy.radius);
        let Some(own) = own.filter(|_| !self.is_refuted && !accuracy.errors.is_empty()) else {
            return Ok(());
        };
        let name = self.radius_name();
        let tradeoff = tradeoff::find(claim, &input, &accuracy);
        if let Some(varied) = &tradeoff.input {
            let varied = Text(varied);
            let line = format!(
                "The line is the {name} as <code>{varied}</code> varies, with the other inputs as above."
            );
            return self.curve(out, &tradeoff, own, &line);
        }
        let is_symbolic = |answer: &Expr| !matches!(answer.kind, ExprKind::Number(_));
        if !written.has_open_radius() || !filled.as_ref().is_some_and(|it| is_symbolic(&it.1)) {
            return Ok(());
        }
        // The claim fixes its probability, so its `?` is answered once more, for any.
        let general = written.for_any_probability().and_then(|(claim, chance)| {
            let (answer, mut input) = (infer(&claim)?, input.clone());
            input[&chance] = own.0.into();
            let tradeoff = tradeoff::find(&claim.fill(&answer)?.0, &input, &accuracy);
            let (answer, chance) = (Text(&answer), Text(&chance));
            let line = format!("The line is <code>{answer}</code>, which is proved for any probability <code>{chance}</code>.");
            tradeoff.input.is_some().then_some((tradeoff, line))
        });
        let alone = format!("The large dot is the {name}. None was found for other probabilities.");
        let (tradeoff, line) = general.unwrap_or((tradeoff, alone));
        self.curve(out, &tradeoff, own, &line)
    }

    fn errors(
        &self,
        out: &mut String,
        claim: &Claim,
        input: &Json,
        accuracy: &Accuracy,
        bound: Option<f64>,
    ) -> fmt::Result {
        let runs = accuracy.runs;
        let mut text = format!("{runs} runs");
        if input.as_object().is_some_and(|it| !it.is_empty()) {
            write!(text, " on <code>{}</code>", Text(&words::values(input)))?;
        }
        // An error below 0 is a margin to spare, which needs no radius at all.
        let floor = accuracy
            .radius
            .filter(|&it| it > 0.0)
            .map_or(f64::NEG_INFINITY, |_| 0.0);
        let enough = bound.and_then(|bound| Some(accuracy.quantile(bound)?.max(floor)));
        // The runs can miss a slight excess that was computed.
        let enough = enough
            .filter(|&it| !self.is_refuted || accuracy.radius.is_some_and(|radius| it > radius));
        match accuracy.comparison.filter(|_| !accuracy.errors.is_empty()) {
            Some(comparison) => {
                writeln!(out, "<h4>Simulated error</h4>")?;
                histogram::draw(out, accuracy, self.radius_name(), enough)?;
                let comparison = claim.program.quote(comparison);
                text = format!(
                    "The worst error in <code>{}</code> in each of {text}.",
                    Text(&comparison)
                );
            }
            None if self.is_refuted => return Ok(()),
            None => {
                writeln!(out, "<h4>Simulation</h4>")?;
                text = format!("tamp made {text}.");
            }
        }
        // A counterexample has its own count of failures, from other runs.
        if !self.is_refuted && accuracy.comparison.is_some() == accuracy.radius.is_some() {
            let failures = accuracy.failures();
            let rate = words::rate(failures, runs, statistics::interval(failures, 0, runs));
            let against = bound.map(|it| format!(", against a bound of {}", number(it)));
            let against = against.unwrap_or_default();
            write!(
                text,
                " The claim fails in {failures} of them, at a rate of {rate}{against}."
            )?;
        }
        if let Some(enough) = enough.map(number) {
            write!(
                text,
                " These runs would have met the bound with a radius of {enough}."
            )?;
        }
        caption(out, &text)
    }

    fn curve(&self, out: &mut String, tradeoff: &Tradeoff, own: Point, line: &str) -> fmt::Result {
        writeln!(out, "<h4>Radius against probability</h4>")?;
        curve::draw(out, tradeoff, own, self.radius_name())?;
        let runs = if tradeoff.is_rerun {
            "runs of its own"
        } else {
            "the runs above"
        };
        let simulated = format!(
            "Each small dot is the least radius that would do at its probability, by {runs}."
        );
        caption(out, &format!("{line} {simulated}"))
    }
}

fn caption(out: &mut String, markup: &str) -> fmt::Result {
    writeln!(out, r#"<p class="caption">{markup}</p>"#)
}
