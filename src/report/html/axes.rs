//! What the plots share: a frame, round numbers along it, and text.

use std::fmt::{self, Write};

use super::drawing::Point;
use super::escape::Text;
use crate::report::words::number;

/// The edges of the plotting area, in a picture of 760 by 250.
pub const LEFT: f64 = 64.0;
pub const RIGHT: f64 = 728.0;
pub const TOP: f64 = 44.0;
pub const BOTTOM: f64 = 208.0;

/// The least of 1, 2, 5, 10, 20, ... times a power of ten that is at least `size`.
fn round_step(size: f64) -> f64 {
    let unit = 10_f64.powf(size.log10().floor());
    let steps = [1.0, 2.0, 5.0].map(|factor| factor * unit);
    let step = steps.into_iter().find(|&step| step >= size);
    step.unwrap_or(10.0 * unit)
}

/// About `count` round numbers from `low` to `high`.
pub fn ticks(low: f64, high: f64, count: f64) -> impl Iterator<Item = f64> {
    let step = round_step((high - low) / count);
    let all = (0..=count as usize).map(move |index| ((low / step).ceil() + index as f64) * step);
    all.filter(move |&tick| tick <= high)
}

/// An axis has a name, and numbers that each have their place in the picture.
pub struct Axis<'a>(pub &'a str, pub Vec<(f64, f64)>);

/// Opens the picture, which the caller closes.
pub fn frame(out: &mut String, title: &str, across: Axis, up: Axis) -> fmt::Result {
    writeln!(
        out,
        r#"<svg class="plot" role="img" aria-label="{title}" viewBox="0 0 760 250">"#
    )?;
    for (tick, y) in up.1 {
        writeln!(out, r#"<path class="grid" d="M{LEFT} {y:.1}H{RIGHT}"/>"#)?;
        label(out, "end", LEFT - 6.0, y + 4.0, &number(tick))?;
    }
    for (tick, x) in across.1 {
        writeln!(out, r#"<path class="axis" d="M{x:.1} {BOTTOM}v4"/>"#)?;
        label(out, "middle", x, BOTTOM + 17.0, &number(tick))?;
    }
    writeln!(out, r#"<path class="axis" d="M{LEFT} {BOTTOM}H{RIGHT}"/>"#)?;
    label(out, "middle", (LEFT + RIGHT) / 2.0, BOTTOM + 37.0, across.0)?;
    label(out, "end", LEFT - 6.0, TOP - 14.0, up.0)
}

/// Writes an entry above the plot, and gives the place for its symbol.
pub fn legend(out: &mut String, place: usize, text: &str) -> Result<Point, fmt::Error> {
    let (x, y) = (LEFT + 40.0 + 260.0 * place as f64, TOP - 18.0);
    label(out, "start", x + 10.0, y + 4.0, text).map(|()| Point { x, y })
}

fn label(out: &mut String, anchor: &str, x: f64, y: f64, text: &str) -> fmt::Result {
    let text = Text(text);
    writeln!(
        out,
        r#"<text text-anchor="{anchor}" x="{x:.1}" y="{y:.1}">{text}</text>"#
    )
}
