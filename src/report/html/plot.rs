//! A histogram of simulated errors, with the claim's radius marked.

use std::fmt::{self, Write};

use serde_json::Value as Json;

use super::escape::Text;
use crate::claim::Claim;
use crate::report::words::number;
use crate::simulate::{Accuracy, Simulator};

const RUNS: u64 = 10_000;
const BINS: f64 = 60.0;
/// The edges of the plotting area, in a picture of 760 by 250.
const LEFT: f64 = 56.0;
const RIGHT: f64 = 740.0;
const TOP: f64 = 44.0;
const BOTTOM: f64 = 208.0;

/// Draws nothing for a claim that bounds no error.
pub fn draw(out: &mut String, claim: &Claim, input: &Json, radius_name: &str) -> fmt::Result {
    let Ok(simulator) = Simulator::new(claim.program.file(), claim.proc, input) else {
        return Ok(());
    };
    let accuracy = simulator.accuracy(claim.index, RUNS, 0);
    let Some(mut accuracy) = accuracy.filter(|it| !it.errors.is_empty() && it.radius.is_finite())
    else {
        return Ok(());
    };
    accuracy.errors.sort_by(f64::total_cmp);
    let bound = simulator.bound(claim.index);
    let enough = bound.and_then(|bound| least_radius(&accuracy, bound));
    let Accuracy { radius, runs, .. } = accuracy;

    writeln!(out, "<h4>Simulated error</h4>")?;
    histogram(out, &accuracy, radius_name, enough)?;
    let over = accuracy
        .errors
        .iter()
        .filter(|&&error| error > radius)
        .count();
    let failures = over as u64 + accuracy.other_failures;
    write!(
        out,
        "<p class=\"caption\">The worst error in <code>{}</code> in each of {runs} runs on \
         <code>{}</code>. The claim fails in {failures} of them, at a rate of {}",
        Text(&claim.program.quote(accuracy.comparison)),
        Text(&input.to_string()),
        number(failures as f64 / runs as f64),
    )?;
    if let Some(bound) = bound {
        write!(out, ", against a bound of {}", number(bound))?;
    }
    if let Some(enough) = enough {
        write!(
            out,
            ". On this input, a radius of {} would have met the bound",
            number(enough)
        )?;
    }
    writeln!(out, ".</p>")
}

/// The least radius that keeps the share of failed runs within `bound`, if the runs can tell.
fn least_radius(accuracy: &Accuracy, bound: f64) -> Option<f64> {
    let allowed = ((bound * accuracy.runs as f64) as u64).checked_sub(accuracy.other_failures);
    let allowed = allowed.filter(|&allowed| allowed >= 10)?;
    let least = accuracy.errors.iter().rev().nth(allowed as usize)?;
    // An error below 0 is a margin to spare, which needs no radius at all.
    Some(least.max(accuracy.radius.min(0.0)))
}

/// The least of 1, 2, 5, 10, 20, ... times a power of ten that is at least `size`.
fn round_step(size: f64) -> f64 {
    let unit = 10_f64.powf(size.log10().floor());
    let steps = [1.0, 2.0, 5.0].map(|factor| factor * unit);
    steps
        .into_iter()
        .find(|&step| step >= size)
        .unwrap_or(10.0 * unit)
}

fn ticks(low: f64, high: f64, count: f64) -> impl Iterator<Item = f64> {
    let step = round_step((high - low) / count);
    let all = (0..=count as usize).map(move |index| ((low / step).ceil() + index as f64) * step);
    all.filter(move |&tick| tick <= high)
}

fn histogram(out: &mut String, data: &Accuracy, name: &str, enough: Option<f64>) -> fmt::Result {
    let Accuracy { errors, radius, .. } = data;
    // One run in a thousand on each side is left out, so that a heavy tail cannot flatten the rest.
    let trim = errors.len() / 1000;
    let least = errors[trim].min(*radius).min(0.0);
    let most = errors[errors.len() - 1 - trim].max(*radius).max(0.0);
    let span = if most > least { most - least } else { 1.0 };
    let whole = span >= 4.0 && errors.iter().all(|error| error.fract() == 0.0);
    // Whole errors sit in the middle of bins that each hold equally many integers.
    let (width, shift) = if whole {
        ((span / BINS).ceil(), 0.5)
    } else {
        (span / BINS, 0.0)
    };
    let low = (least / width).floor() * width - shift;
    let bins = (((most - low) / width) as usize).min(2 * BINS as usize) + 2;
    let mut counts = vec![0_u32; bins];
    for error in errors.iter().filter(|&&error| error >= low) {
        if let Some(count) = counts.get_mut(((error - low) / width) as usize) {
            *count += 1;
        }
    }
    let high = low + bins as f64 * width;
    let tallest = f64::from(counts.iter().copied().max().unwrap_or(0).max(4));
    let x = |value: f64| LEFT + (value - low) / (high - low) * (RIGHT - LEFT);
    let y = |count: f64| BOTTOM - count / tallest * (BOTTOM - TOP);

    writeln!(
        out,
        r#"<svg class="plot" role="img" aria-label="histogram of the error" viewBox="0 0 760 250">"#
    )?;
    for tick in ticks(0.0, tallest, 4.0) {
        writeln!(
            out,
            r#"<path class="grid" d="M{LEFT} {:.1}H{RIGHT}"/>"#,
            y(tick)
        )?;
        label(out, "end", LEFT - 6.0, y(tick) + 4.0, &number(tick))?;
    }
    for (bin, &count) in counts.iter().enumerate().filter(|(_, count)| **count > 0) {
        let start = low + bin as f64 * width;
        let class = if start + width / 2.0 > *radius {
            "bar over"
        } else {
            "bar"
        };
        let top = y(count.into()).min(BOTTOM - 1.0);
        let (left, wide, tall) = (
            x(start) + 0.5,
            x(start + width) - x(start) - 1.0,
            BOTTOM - top,
        );
        writeln!(
            out,
            r#"<rect class="{class}" x="{left:.1}" y="{top:.1}" width="{wide:.1}" height="{tall:.1}"/>"#
        )?;
    }
    for tick in ticks(low, high, 10.0) {
        writeln!(
            out,
            r#"<path class="axis" d="M{:.1} {BOTTOM}v4"/>"#,
            x(tick)
        )?;
        label(out, "middle", x(tick), BOTTOM + 17.0, &number(tick))?;
    }
    writeln!(out, r#"<path class="axis" d="M{LEFT} {BOTTOM}H{RIGHT}"/>"#)?;
    label(out, "middle", (LEFT + RIGHT) / 2.0, BOTTOM + 37.0, "error")?;
    label(out, "end", LEFT - 6.0, TOP - 14.0, "runs")?;

    let marks = [
        ("radius", name, Some(*radius), 4.0),
        (
            "enough",
            "least radius that fits these runs",
            enough.filter(|it| (low..high).contains(it)),
            22.0,
        ),
    ];
    for (class, name, value, top) in marks {
        let Some(value) = value else { continue };
        writeln!(
            out,
            r#"<g class="{class}"><path d="M{:.1} {top}V{BOTTOM}"/>"#,
            x(value)
        )?;
        let (anchor, gap) = if x(value) > RIGHT - 200.0 {
            ("end", -6.0)
        } else {
            ("start", 6.0)
        };
        label(
            out,
            anchor,
            x(value) + gap,
            top + 10.0,
            &format!("{name}: {}", number(value)),
        )?;
        writeln!(out, "</g>")?;
    }
    writeln!(out, "</svg>")
}

fn label(out: &mut String, anchor: &str, x: f64, y: f64, text: &str) -> fmt::Result {
    writeln!(
        out,
        r#"<text text-anchor="{anchor}" x="{x:.1}" y="{y:.1}">{}</text>"#,
        Text(text)
    )
}
