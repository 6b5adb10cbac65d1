//! The radius of a claim against its probability, over the quantiles of the simulated error.

use std::fmt::{self, Write};

use super::axes::{self, Axis, BOTTOM, LEFT, RIGHT, TOP, ticks};
use super::tradeoff::{Point, Tradeoff};

/// `own` is the claim on the input as it is, and `name` is that of its radius.
pub fn draw(out: &mut String, tradeoff: &Tradeoff, own: Point, name: &str) -> fmt::Result {
    let Tradeoff {
        claimed, simulated, ..
    } = tradeoff;
    let all = || claimed.iter().chain(simulated).chain([&own]);
    let decades = -all().map(|it| it.0.log10()).fold(-1.0, f64::min).floor();
    let low = all().map(|it| it.1).fold(0.0, f64::min);
    let high = all().map(|it| it.1).fold(0.0, f64::max);
    let high = if high > low { high } else { low + 1.0 };
    let x = |chance: f64| RIGHT + chance.log10() / decades * (RIGHT - LEFT);
    let y = |radius: f64| BOTTOM - (radius - low) / (high - low) * (BOTTOM - TOP);

    let powers = (0..=decades as i32).step_by((decades / 10.0).ceil() as usize);
    let across = powers
        .map(|power| 10_f64.powi(-power))
        .map(|tick| (tick, x(tick)));
    let up = ticks(low, high, 5.0).map(|tick| (tick, y(tick)));
    let across = Axis("probability of failure", across.collect());
    axes::frame(
        out,
        "radius against probability",
        across,
        Axis("radius", up.collect()),
    )?;

    let series = [
        ("radius", name, &[own][..], 5.0),
        ("simulated", "simulated quantiles", simulated, 2.5),
    ];
    for (place, (class, name, dots, size)) in series.into_iter().enumerate() {
        writeln!(out, r#"<g class="{class}">"#)?;
        let key = axes::legend(out, place, name)?;
        for (x, y) in dots
            .iter()
            .map(|it| (x(it.0), y(it.1)))
            .chain([(key.x, key.y)])
        {
            writeln!(out, r#"<circle cx="{x:.1}" cy="{y:.1}" r="{size}"/>"#)?;
        }
        writeln!(out, "</g>")?;
    }
    let line = claimed
        .iter()
        .map(|it| format!("{:.1},{:.1}", x(it.0), y(it.1)));
    writeln!(
        out,
        r#"<polyline points="{}"/></svg>"#,
        Vec::from_iter(line).join(" ")
    )
}
