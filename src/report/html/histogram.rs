//! A histogram of simulated errors, with the claim's radius marked.

use std::fmt::{self, Write};

use super::axes::{self, Axis, BOTTOM, LEFT, RIGHT, TOP, ticks};
use crate::report::words::number;
use crate::simulate::Accuracy;

const BINS: f64 = 60.0;

/// `data` has errors. `name` is that of its radius, and `enough` the least that these runs need.
pub fn draw(out: &mut String, data: &Accuracy, name: &str, enough: Option<f64>) -> fmt::Result {
    let Accuracy { errors, radius, .. } = data;
    // One run in a thousand on each side is left out, so that a heavy tail cannot flatten the rest.
    let trim = errors.len() / 1000;
    let least = errors[trim].min(radius.unwrap_or(0.0)).min(0.0);
    let most = errors[errors.len() - 1 - trim]
        .max(radius.unwrap_or(0.0))
        .max(0.0);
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

    let across = ticks(low, high, 10.0).map(|tick| (tick, x(tick)));
    let up = ticks(0.0, tallest, 4.0).map(|tick| (tick, y(tick)));
    let (across, up) = (Axis("error", across.collect()), Axis("runs", up.collect()));
    axes::frame(out, "histogram of the error", across, up)?;
    for (bin, &count) in counts.iter().enumerate().filter(|(_, count)| **count > 0) {
        let start = low + bin as f64 * width;
        let class = if radius.is_some_and(|radius| start + width / 2.0 > radius) {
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
    let enough = enough.filter(|it| (low..high).contains(it));
    let marks = [
        ("radius", name, *radius),
        ("enough", "least radius that fits these runs", enough),
    ];
    for (place, (class, name, value)) in marks.into_iter().enumerate() {
        let Some(value) = value else { continue };
        writeln!(
            out,
            r#"<g class="{class}"><path d="M{:.1} {TOP}V{BOTTOM}"/>"#,
            x(value)
        )?;
        let key = axes::legend(out, place, &format!("{name}: {}", number(value)))?;
        writeln!(out, r#"<path d="M{} {}v14"/></g>"#, key.x, key.y - 7.0)?;
    }
    writeln!(out, "</svg>")
}
