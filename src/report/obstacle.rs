//! The path that is left when a claim is `unknown`.

use super::words;
use crate::search::Obstacle;

/// Lines of a path that the text shows. The JSON has them all.
const LINES: usize = 40;

pub fn rows(obstacle: &Obstacle) -> Vec<(&'static str, String)> {
    let mut lines: Vec<String> = obstacle.lines.iter().map(usize::to_string).collect();
    if lines.len() > LINES {
        lines.splice(LINES / 2..lines.len() - LINES / 2, ["…".to_owned()]);
    }
    let mut rows = vec![("path", format!("lines {}", lines.join(" ")))];
    let shrunk = obstacle
        .shrunk
        .iter()
        .map(|(size, small)| format!("with {small} for the size {size}"));
    rows.extend(shrunk.map(|text| ("path", text)));
    if !obstacle.values.is_empty() {
        rows.push(("values", words::values(&obstacle.values.clone().into())));
        rows.extend(
            (!obstacle.is_run)
                .then(|| ("values", "(from the solver; no run may reach them)".into())),
        );
    }
    rows.extend(
        obstacle
            .affords
            .iter()
            .map(|text| ("affords", text.clone())),
    );
    rows.push(("needs", obstacle.needs.clone()));
    rows
}
