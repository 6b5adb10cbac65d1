//! Small pieces of wording that the formats share.

use serde_json::Value as Json;
use unicode_width::UnicodeWidthStr;

use crate::outcome::Verdict;
use crate::proof::summary::NodeSummary;

/// Cells that are shown of one array, with those of its rows.
const CELLS: usize = 8;

/// Replaces a character that would command a terminal or reorder a line.
pub fn harmless(c: char) -> char {
    match c {
        '\t' => c,
        '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => char::REPLACEMENT_CHARACTER,
        _ if c.is_control() => char::REPLACEMENT_CHARACTER,
        _ => c,
    }
}

pub fn printable(text: &str) -> String {
    text.chars().map(harmless).collect()
}

/// Breaks a formula at spaces, outside brackets where it can, and indents the lines after the first.
pub fn wrap(text: &str, columns: usize) -> Vec<String> {
    let text = printable(text);
    let words: Vec<&str> = text.split_whitespace().collect();
    let mut lines = Vec::new();
    let mut rest = words.as_slice();
    while !rest.is_empty() {
        let indent = if lines.is_empty() { "" } else { "  " };
        let (line, after) = rest.split_at(first_line(rest, columns - indent.len()));
        lines.push(format!("{indent}{}", line.join(" ")));
        rest = after;
    }
    lines
}

/// How many of `words` go on one line; at least one.
fn first_line(words: &[&str], columns: usize) -> usize {
    let (mut width, mut depth) = (0, 0);
    let (mut count, mut least_depth) = (1, isize::MAX);
    for (index, word) in words.iter().enumerate() {
        width += word.width() + usize::from(index > 0);
        if width > columns {
            return count;
        }
        depth += word.matches(['(', '[']).count() as isize;
        depth -= word.matches([')', ']']).count() as isize;
        if width < columns / 2 {
            count = index + 1;
        } else if depth <= least_depth {
            (count, least_depth) = (index + 1, depth);
        }
    }
    words.len()
}

/// To four significant digits.
pub fn number(x: f64) -> String {
    digits(x, 4)
}

fn digits(x: f64, count: usize) -> String {
    let rounded: f64 = format!("{x:.*e}", count - 1).parse().unwrap_or(x);
    if rounded == 0.0 {
        "0".to_owned()
    } else if (1e-4..1e9).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

/// Such as `0.141 (95% interval 0.1342 to 0.148)`.
pub fn rate(failures: u64, runs: u64, (low, high): (f64, f64)) -> String {
    let [rate, low, high] = [failures as f64 / runs as f64, low, high].map(number);
    format!("{rate} (95% interval {low} to {high})")
}

/// Two numbers, with as many digits as it takes to tell them apart.
pub fn contrast(a: f64, b: f64) -> [String; 2] {
    let count = (4..=17).find(|&count| digits(a, count) != digits(b, count));
    [a, b].map(|x| digits(x, count.unwrap_or(4)))
}

/// Such as `a = [1, 2, … 98 more], p = 0.5`, for an object by name. The JSON has every cell and digit.
pub fn values(object: &Json) -> String {
    let named = object.as_object().into_iter().flatten();
    let shown = named.map(|(name, it)| format!("{name} = {}", value(it, &mut { CELLS })));
    match shown.collect::<Vec<_>>().join(", ") {
        none if none.is_empty() => "none".to_owned(),
        some => some,
    }
}

fn value(json: &Json, room: &mut usize) -> String {
    let Json::Array(cells) = json else {
        *room = room.saturating_sub(1);
        return match (json, json.as_f64()) {
            (Json::Number(x), Some(real)) if x.as_str().contains('.') => digits(real, 6),
            (Json::String(fraction), _) => fraction.clone(),
            _ => json.to_string(),
        };
    };
    *room = room.saturating_sub(usize::from(cells.is_empty()));
    let within_room = |cell| (*room > 0).then(|| value(cell, room));
    let mut shown: Vec<String> = cells.iter().map_while(within_room).collect();
    if shown.len() < cells.len() {
        shown.push(format!("… {} more", cells.len() - shown.len()));
    }
    format!("[{}]", shown.join(", "))
}

/// Such as `2 proved, 1 refuted`.
pub fn tally<'a>(verdicts: impl Iterator<Item = &'a Verdict> + Clone) -> String {
    let counts = ["proved", "refuted", "rejected", "unknown"].map(|name| {
        let count = verdicts.clone().filter(|it| it.name() == name).count();
        (count > 0).then(|| format!("{count} {name}"))
    });
    counts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

pub enum Role {
    Title,
    Predicate,
    Cost,
}

/// What is written on a node of an automaton.
pub fn node_lines(node: &NodeSummary) -> impl Iterator<Item = (Role, String)> {
    let title = (!node.title.is_empty()).then(|| (Role::Title, node.title.clone()));
    let predicate = (node.predicate.iter()).map(|fact| (Role::Predicate, fact.clone()));
    let cost = (node.cost.iter()).map(|cost| (Role::Cost, format!("cost: {cost}")));
    let potential = (node.potential.iter()).map(|it| (Role::Cost, format!("potential: {it}")));
    title
        .into_iter()
        .chain(predicate)
        .chain(cost)
        .chain(potential)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_short_but_distinct() {
        let shown = [0.25, 1.0 / 3.0, 1.23456e-7, -0.0, 123456.0].map(number);
        assert_eq!(shown, ["0.25", "0.3333", "1.235e-7", "0", "123500"]);
        assert_eq!(contrast(0.75, 0.749999), ["0.75", "0.749999"]);
    }

    #[test]
    fn long_arrays_are_cut_short_at_any_depth() {
        let object = serde_json::json!({
            "a": vec![1; 100], "m": vec![vec![0; 5]; 70], "e": vec![[0; 0]; 9], "x": 1.23456789, "p": "1/3",
        });
        assert_eq!(
            values(&object),
            "a = [1, 1, 1, 1, 1, 1, 1, 1, … 92 more], m = [[0, 0, 0, 0, 0], [0, 0, 0, … 2 more], … 68 more], \
             e = [[], [], [], [], [], [], [], [], … 1 more], x = 1.23457, p = 1/3"
        );
    }

    #[test]
    fn wrapping_avoids_brackets() {
        assert_eq!(
            wrap("ε <= 2 * log(n / p) + 1", 16),
            ["ε <= 2 *", "  log(n / p) + 1"]
        );
    }
}
